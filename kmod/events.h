/* SPDX-License-Identifier: GPL-2.0 */
/* A client's watches, and the queue that read() and poll() see. */
#ifndef RCHEAP_EVENTS_H
#define RCHEAP_EVENTS_H

#include <linux/kfifo.h>
#include <linux/poll.h>

#include "core/client.h"

#define RCH_MAX_EVENTS	256

/**
 * struct rch_events - under the heap's lock, but for the reading end of @queue
 * @queue: allocated with the first watch
 * @overflowed: the last event in @queue says so, and no more are taken
 * @watches: all that the client has
 * @nr_watches: their number
 * @readers: wait for @queue to fill
 * @read_lock: admits one reader at a time; nests outside the heap's lock
 */
struct rch_events {
	DECLARE_KFIFO_PTR(queue, struct rcheap_event);
	bool overflowed;
	struct list_head watches;
	unsigned int nr_watches;
	wait_queue_head_t readers;
	struct mutex read_lock;
};

struct rch_file;

void rch_events_init(struct rch_events *events);
void rch_events_destroy(struct rch_file *file);
int rch_events_watch(struct rch_file *file, const struct rcheap_watch *request);
ssize_t rch_events_read(struct file *filp, char __user *buf, size_t count, loff_t *pos);
__poll_t rch_events_poll(struct file *filp, poll_table *wait);

#endif
