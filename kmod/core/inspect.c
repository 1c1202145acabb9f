// SPDX-License-Identifier: GPL-2.0
#include "inspect.h"

/* Whether the request lies within a cell. The caller can then size its buffers. */
int rch_inspect_check(const struct rch_heap *heap, const struct rch_snapshot *snapshot)
{
	if (snapshot->nr_slots > heap->layout.slots ||
	    (u64)snapshot->offset + snapshot->length > heap->layout.payload)
		return -ERANGE;
	return 0;
}

/* Read a cell at one instant. The caller does not have the heap's lock. */
int rch_inspect(struct rch_heap *heap, u64 id, struct rch_snapshot *snapshot)
{
	const struct rch_layout *layout = &heap->layout;
	int err = rch_inspect_check(heap, snapshot);
	struct rch_cell *cell;
	u32 offset;

	if (err)
		return err;
	if (!id)
		return -ENODATA;
	offset = array_index_nospec(snapshot->offset, layout->payload + 1);

	rch_heap_lock(heap);
	cell = rch_heap_find(heap, id);
	if (cell) {
		snapshot->gcount = cell->gcount;
		snapshot->hcount = cell->hcount;
		snapshot->candidate = cell->flags & RCH_CANDIDATE;
		if (snapshot->nr_slots)
			memcpy(snapshot->slots, rch_links_of(layout, cell)->slots,
			       snapshot->nr_slots * sizeof(u64));
		if (snapshot->length)
			memcpy(snapshot->payload, rch_payload_of(layout, cell) + offset,
			       snapshot->length);
	}
	mutex_unlock(&heap->lock);
	return cell ? 0 : -ESTALE;
}

/* The next cell that has a valid id, or NULL when the walk or its budget is over. */
struct rch_cell *rch_walk_next(struct rch_heap *heap, struct rch_walk *walk)
{
	const struct rch_layout *layout = &heap->layout;

	lockdep_assert_held(&heap->lock);

	while (walk->budget && !rch_walk_is_over(heap, walk)) {
		struct rch_chunk *chunk = layout->places[walk->index >> layout->shift].chunk;
		struct rch_cell *cell;

		walk->budget--;
		if (!chunk || rch_chunk_is_empty(chunk)) {
			walk->index = (walk->index | layout->mask) + 1;
			continue;
		}
		cell = &chunk->cells[walk->index++ & layout->mask];
		if (rch_links_of(layout, cell)->id && !rch_is_condemned(heap, cell))
			return cell;
	}
	return NULL;
}
