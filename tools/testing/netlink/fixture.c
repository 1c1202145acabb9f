// SPDX-License-Identifier: MIT
#include <rcheap/tx.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "fixture.h"

#define BATCH	256

struct rcheap *heap_new(const char *name, unsigned int slots, unsigned int payload)
{
	struct rcheap_options options = {
		.flags = RCHEAP_OPEN_CREATE,
		.slots = slots,
		.payload = payload,
	};
	struct rcheap *heap;

	CHECK_OK(rcheap_open(name, &options, &heap));
	CHECK_OK(rcheap_configure(heap, RCHEAP_SET_POLICY, RCHEAP_POLICY_MANUAL));
	return heap;
}

struct rcheap *heap_clone(struct rcheap *heap, unsigned int flags)
{
	struct rcheap *clone;

	CHECK_OK(rcheap_clone(heap, flags, &clone));
	return clone;
}

__u32 heap_number(const struct rcheap *heap)
{
	return rcheap_info(heap)->out_heap;
}

struct rcheap *heap_busy(void)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	__u64 *cells = cells_new(heap, 11);

	heap_clone(heap, 0);
	CHECK_OK(rcheap_bind(heap, "global", cells[0], 0));
	for (int i = 0; i < 4; i++)
		CHECK_OK(rcheap_release(heap, cells[i]));
	dead_ring(heap, 17);
	CHECK_OK(rcheap_collect(heap, 0));
	dead_ring(heap, 5);
	return heap;
}

__u64 heap_leave_gap(struct rcheap *heap)
{
	const size_t count = 3 * rcheap_info(heap)->out_chunk_cells;
	struct rcheap *filler = heap_clone(heap, 0);
	__u64 *cells = cells_new(filler, count), last = 0;

	for (size_t i = 0; i < count; i++)
		if ((cells[i] & RCHEAP_INDEX_MASK) > (last & RCHEAP_INDEX_MASK))
			last = cells[i];
	CHECK_OK(rcheap_hold(heap, last));
	rcheap_close(filler);
	CHECK_OK(rcheap_collect(heap, RCHEAP_COLLECT_TRIM));
	CHECK_EQ(heap_stats(heap).chunks, 1);
	return last;
}

struct rcheap_stats heap_stats(struct rcheap *heap)
{
	struct rcheap_stats stats;

	CHECK_OK(rcheap_stats(heap, &stats, sizeof(stats)));
	return stats;
}

bool heap_stats_differ(struct rcheap *heap, const struct rcheap_stats *stats)
{
	struct rcheap_stats now = heap_stats(heap);

	return memcmp(&now, stats, sizeof(now));
}

__u64 stats_counter(const struct rcheap_stats *stats, size_t index)
{
	const char *counters = (const char *)stats + offsetof(struct rcheap_stats, cells);

	CHECK_LT(index, NR_COUNTERS);
	return ((const __u64 *)counters)[index];
}

__u64 cell_new(struct rcheap *heap)
{
	__u64 cell;

	CHECK_OK(rcheap_alloc(heap, NULL, 0, &cell));
	return cell;
}

__u64 *cells_new(struct rcheap *heap, size_t count)
{
	__u64 *cells = calloc(count, sizeof(*cells));
	struct rcheap_tx tx;

	CHECK(cells);
	for (size_t first = 0; first < count; first += BATCH) {
		size_t end = MIN(count, first + BATCH);

		rcheap_tx_init(&tx);
		for (size_t i = first; i < end; i++)
			cells[i] = rcheap_tx_alloc(&tx, NULL, 0, RCHEAP_OP_F_HOLD);
		CHECK_OK(rcheap_tx_commit(heap, &tx));
		for (size_t i = first; i < end; i++)
			cells[i] = rcheap_tx_result(&tx, cells[i]);
	}
	return cells;
}

__u64 chain_new(struct rcheap *heap, size_t count)
{
	__u64 head = cell_new(heap);
	struct rcheap_tx tx;

	for (count--; count;) {
		size_t length = MIN(count, BATCH / 2 - 1);
		__u64 last = head, cell = 0;

		rcheap_tx_init(&tx);
		for (count -= length; length--; last = cell) {
			cell = rcheap_tx_alloc(&tx, NULL, 0, length ? 0 : RCHEAP_OP_F_HOLD);
			rcheap_tx_link(&tx, cell, 0, last);
		}
		rcheap_tx_release(&tx, head);
		CHECK_OK(rcheap_tx_commit(heap, &tx));
		head = rcheap_tx_result(&tx, cell);
	}
	return head;
}

struct rcheap_cell cell_counts(struct rcheap *heap, __u64 cell)
{
	struct rcheap_cell counts;

	CHECK_OK(rcheap_inspect(heap, cell, NULL, 0, &counts));
	return counts;
}

__u64 *dead_ring(struct rcheap *heap, size_t count)
{
	__u64 *cells = cells_new(heap, count);

	for (size_t i = 0; i < count; i++)
		CHECK_OK(rcheap_link(heap, cells[i], 0, cells[(i + 1) % count]));
	for (size_t i = 0; i < count; i++)
		CHECK_OK(rcheap_release(heap, cells[i]));
	return cells;
}

static int compare_ids(const void *a, const void *b)
{
	return (*(const __u64 *)a > *(const __u64 *)b) - (*(const __u64 *)a < *(const __u64 *)b);
}

void sort_ids(__u64 *ids, size_t count)
{
	qsort(ids, count, sizeof(*ids), compare_ids);
}

char *format(const char *pattern, ...)
{
	va_list args;
	char *text;

	va_start(args, pattern);
	CHECK_SYS(vasprintf(&text, pattern, args));
	va_end(args);
	return text;
}

char *debugfs_path(__u32 heap, const char *file)
{
	return format(DEBUGFS "/%u/%s", heap, file);
}
