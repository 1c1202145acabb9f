/* SPDX-License-Identifier: GPL-2.0 */
/* Telling those who asked that a slot changed, a cell died or a client closed. */
#ifndef RCHEAP_CORE_WATCH_H
#define RCHEAP_CORE_WATCH_H

#include "heap.h"

/* In place of a slot: only the death of the cell. With cell 0: closing clients. */
#define RCH_NO_SLOT	U32_MAX

struct rch_watch_key {
	u64 cell;
	u32 slot;
	const void *owner;	/* tells the watches on one slot apart */
};

/*
 * @notify runs under the heap's lock. By the time of RCHEAP_EVENT_FREED, the
 * watch has been removed.
 */
struct rch_watch {
	struct rb_node node;
	struct rch_watch_key key;
	void (*notify)(struct rch_watch *watch, enum rcheap_event_type type, u64 value);
};

/* All of these need the heap's lock. */
int rch_watch_add(struct rch_heap *heap, struct rch_watch *watch);
void rch_watch_remove(struct rch_heap *heap, struct rch_watch *watch);
struct rch_watch *rch_watch_find(struct rch_heap *heap, const struct rch_watch_key *key);

void rch_notify_slot(struct rch_heap *heap, u64 id, u32 slot, u64 value);
void rch_notify_freed(struct rch_heap *heap, u64 id);
void rch_notify_closed(struct rch_heap *heap, u64 client);

#endif
