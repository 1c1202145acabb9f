// SPDX-License-Identifier: MIT
/* Chains, rings and lists, built in large transactions. */
#include <sys/param.h>

#include "support.h"

/* No shape takes more than four operations for a cell. */
#define BATCH (RCHEAP_MAX_OPS / 4 - 1)

/* Hangs @count cells on @last, and moves its hold to the new last cell. */
static __u64 extend(struct rcheap *heap, __u64 last, size_t count, __u64 outside, bool backwards)
{
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	rcheap_tx_release(&tx, last);
	while (count--) {
		__u64 cell = rcheap_tx_alloc(&tx, NULL, 0, count ? 0 : RCHEAP_OP_F_HOLD);

		rcheap_tx_link(&tx, last, NEXT, cell);
		if (backwards || outside)
			rcheap_tx_link(&tx, cell, PREV, backwards ? last : outside);
		last = cell;
	}
	CHECK_OK(rcheap_tx_commit(heap, &tx));
	return rcheap_tx_result(&tx, last);
}

static __u64 build(struct rcheap *heap, size_t length, __u64 outside, bool closed, bool backwards)
{
	__u64 first = cell_new(heap), last = first;

	CHECK_OK(rcheap_hold(heap, last));
	for (size_t done = 1; done < length; done += BATCH)
		last = extend(heap, last, MIN(length - done, BATCH), outside, backwards);
	if (closed)
		CHECK_OK(rcheap_link(heap, last, NEXT, first));
	if (backwards || outside)
		CHECK_OK(rcheap_link(heap, first, PREV, backwards ? last : outside));
	CHECK_OK(rcheap_release(heap, last));
	return first;
}

__u64 chain_new(struct rcheap *heap, size_t length)
{
	return build(heap, length, 0, false, false);
}

__u64 ring_new(struct rcheap *heap, size_t length, __u64 outside)
{
	return build(heap, length, outside, true, false);
}

__u64 list_new(struct rcheap *heap, size_t length)
{
	return build(heap, length, 0, true, true);
}

void ring_drop(struct rcheap *heap, size_t length, __u64 outside)
{
	CHECK_OK(rcheap_release(heap, ring_new(heap, length, outside)));
}

static void list_join(struct rcheap_tx *tx, __u64 left, __u64 right)
{
	rcheap_tx_link(tx, left, NEXT, right);
	rcheap_tx_link(tx, right, PREV, left);
}

__u64 list_append(struct rcheap_tx *tx, __u64 head)
{
	__u64 cell = rcheap_tx_alloc(tx, NULL, 0, 0);

	list_join(tx, rcheap_tx_follow(tx, head, PREV, 0), cell);
	list_join(tx, cell, head);
	return cell;
}

void list_remove_first(struct rcheap_tx *tx, __u64 head)
{
	list_join(tx, head, rcheap_tx_follow(tx, rcheap_tx_follow(tx, head, NEXT, 0), NEXT, 0));
}

size_t list_check(struct rcheap *heap, __u64 head)
{
	struct rcheap_view view = view_of(heap);
	__u64 cell = head, next = 0, back = 0;
	size_t length = 0;

	/* No cell can be met twice before the head is, as each has only one predecessor. */
	do {
		CHECK_OK(rcheap_view_follow(&view, cell, NEXT, &next));
		CHECK_OK(rcheap_view_follow(&view, next, PREV, &back));
		CHECK_EQ(back, cell);
		cell = next;
		length++;
	} while (cell != head);
	return length;
}

static __u64 *ids_alloc(size_t count)
{
	__u64 *ids = calloc(count, sizeof(*ids));

	CHECK(ids);
	return ids;
}

__u64 *ids_along(struct rcheap *heap, __u64 first, size_t count)
{
	struct rcheap_view view = view_of(heap);
	__u64 *ids = ids_alloc(count);

	ids[0] = first;
	for (size_t i = 1; i < count; i++)
		CHECK_OK(rcheap_view_follow(&view, ids[i - 1], NEXT, &ids[i]));
	return ids;
}

__u64 *pairs_new(struct rcheap *heap, size_t count)
{
	__u64 *ids = ids_alloc(count);
	struct rcheap_tx tx;

	for (size_t start = 0; start < count; start += BATCH) {
		size_t end = MIN(start + BATCH, count);

		rcheap_tx_init(&tx);
		for (size_t i = start; i < end; i++) {
			__u64 partner = rcheap_tx_alloc(&tx, NULL, 0, 0);

			ids[i] = rcheap_tx_alloc(&tx, NULL, 0, RCHEAP_OP_F_HOLD);
			rcheap_tx_link(&tx, ids[i], NEXT, partner);
			rcheap_tx_link(&tx, partner, NEXT, ids[i]);
		}
		CHECK_OK(rcheap_tx_commit(heap, &tx));
		for (size_t i = start; i < end; i++)
			ids[i] = rcheap_tx_result(&tx, ids[i]);
	}
	return ids;
}

static void apply_all(struct rcheap *heap, const __u64 *cells, size_t count,
		      void (*add)(struct rcheap_tx *tx, __u64 cell))
{
	struct rcheap_tx tx;

	for (size_t i = 0; i < count;) {
		rcheap_tx_init(&tx);
		while (i < count && rcheap_tx_position(&tx) < RCHEAP_MAX_OPS)
			add(&tx, cells[i++]);
		CHECK_OK(rcheap_tx_commit(heap, &tx));
	}
}

void hold_all(struct rcheap *heap, const __u64 *cells, size_t count)
{
	apply_all(heap, cells, count, rcheap_tx_hold);
}

void release_all(struct rcheap *heap, const __u64 *cells, size_t count)
{
	apply_all(heap, cells, count, rcheap_tx_release);
}

void ring_of_two(struct rcheap_tx *tx, __u64 outside)
{
	__u64 a = rcheap_tx_alloc(tx, NULL, 0, 0), b = rcheap_tx_alloc(tx, NULL, 0, 0);

	rcheap_tx_link(tx, a, NEXT, b);
	rcheap_tx_link(tx, b, NEXT, a);
	rcheap_tx_link(tx, b, PREV, outside);
}
