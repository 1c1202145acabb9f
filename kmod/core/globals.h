/* SPDX-License-Identifier: GPL-2.0 */
/* The names of a heap's globals. Counting them as roots is the caller's job. */
#ifndef RCHEAP_CORE_GLOBALS_H
#define RCHEAP_CORE_GLOBALS_H

#include "heap.h"

struct rch_global {
	struct rb_node node;
	u64 id;
	u32 name_len;
	char name[];		/* ends in a NUL */
};

int rch_name_check(const char *name, size_t len);
struct rch_global *rch_global_new(const char *name, u32 len);
void rch_globals_destroy(struct rch_heap *heap);

/* These need the heap's lock. */
int rch_global_charge(struct rch_heap *heap, const struct rch_global *global);
void rch_global_uncharge(struct rch_heap *heap, const struct rch_global *global);
void rch_global_insert(struct rch_heap *heap, struct rch_global *global);
void rch_global_erase(struct rch_heap *heap, struct rch_global *global);
struct rch_global *rch_global_find(struct rch_heap *heap, const char *name, u32 len);
/* The first global whose name sorts after @name; with @len 0, the first of all. */
struct rch_global *rch_global_after(struct rch_heap *heap, const char *name, u32 len);

#endif
