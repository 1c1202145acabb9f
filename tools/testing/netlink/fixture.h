/* SPDX-License-Identifier: MIT */
/* Heaps to test with, made and checked through ioctls. */
#ifndef FIXTURE_H
#define FIXTURE_H

#include <rcheap.h>

#include "talk.h"

#define DEBUGFS	"/sys/kernel/debug/rcheap"

#define ALICE	1001
#define BOB	1002
/* The group that may open the device. */
#define DEVICE_GROUP	0

/* Quotes, a blank, a newline, an escape sequence, a backslash and UTF-8, in 15 bytes. */
#define AWKWARD	"\"a' b\n\033[2J\\\xc3\xa9%s"

#define FD(heap)	U32(FD, rcheap_fd(heap))
#define HEAP(heap)	U32(HEAP, heap_number(heap))

/* Its mode is 0600, and its collector runs only on request. */
struct rcheap *heap_new(const char *name, unsigned int slots, unsigned int payload);
struct rcheap *heap_clone(struct rcheap *heap, unsigned int flags);
__u32 heap_number(const struct rcheap *heap);
/* A heap that has done something of every kind, so that its counters differ. */
struct rcheap *heap_busy(void);
/* Leave one held cell after some chunks that were given back, and return it. */
__u64 heap_leave_gap(struct rcheap *heap);

#define NR_COUNTERS	(RCHEAP_A_STATS_MAX - RCHEAP_A_STATS_PAD)

struct rcheap_stats heap_stats(struct rcheap *heap);
/* Whether the worker has counted something since @stats were read. */
bool heap_stats_differ(struct rcheap *heap, const struct rcheap_stats *stats);
__u64 stats_counter(const struct rcheap_stats *stats, size_t index);

/* Each new cell is held once. */
__u64 cell_new(struct rcheap *heap);
__u64 *cells_new(struct rcheap *heap, size_t count);
/* Returns the first of @count cells that are linked by slot 0, and the only one held. */
__u64 chain_new(struct rcheap *heap, size_t count);
struct rcheap_cell cell_counts(struct rcheap *heap, __u64 cell);
/* Leave a ring of garbage, linked by slot 0, and return its cells. */
__u64 *dead_ring(struct rcheap *heap, size_t count);

void sort_ids(__u64 *ids, size_t count);
char *format(const char *pattern, ...) PRINTF_LIKE(1);
char *debugfs_path(__u32 heap, const char *file);

#endif
