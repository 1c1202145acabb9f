// SPDX-License-Identifier: GPL-2.0
#include "counts.h"

static bool is_leaf(const struct rch_layout *layout, const struct rch_cell *cell)
{
	const struct rch_links *links = rch_links_of(layout, cell);
	u32 i;

	for (i = 0; i < layout->slots; i++)
		if (links->slots[i])
			return false;
	return true;
}

/*
 * Make @cell a candidate. A leaf is on no cycle, and dies by count when the
 * cells that point at it do. A revived leaf is not exempt: it may gain links,
 * and the sweep will not suspect it again.
 */
void rch_buffer(struct rch_heap *heap, struct rch_cell *cell)
{
	bool old = cell->flags & RCH_AGED;

	lockdep_assert_held(&heap->lock);

	if (cell->flags & RCH_CANDIDATE)
		return;
	if (!(cell->flags & RCH_IN(LIVE)) && is_leaf(&heap->layout, cell))
		return;
	rch_set_add(&heap->sets, old ? heap->run.old : heap->run.young, cell);
	trace_rcheap_candidate(heap->number, rch_links_of(&heap->layout, cell)->id, old);
}

void rch_count_hold(struct rch_heap *heap, struct rch_cell *cell)
{
	lockdep_assert_held(&heap->lock);

	if (unlikely(cell->flags & RCH_ON_TRIAL)) {
		rch_collector_revive(heap, cell);
		cell->flags |= RCH_ANCHOR;
	}
	if (likely(cell->gcount < heap->count_max))
		cell->gcount++;
}

/* A cell that is no anchor was reachable before it was held, and still is. */
void rch_count_release(struct rch_heap *heap, struct rch_cell *cell, u32 holds)
{
	lockdep_assert_held(&heap->lock);

	if (unlikely(cell->gcount == heap->count_max))
		return;
	cell->gcount -= holds;
	if (!cell->gcount && (!cell->hcount || (cell->flags & RCH_ANCHOR))) {
		cell->flags &= ~RCH_ANCHOR;
		rch_suspect(heap, cell);
	}
}

/* Drop the links of up to @budget cells at zero and free them. Returns how many. */
u32 rch_cascade(struct rch_heap *heap, u32 budget)
{
	const struct rch_layout layout = heap->layout;
	struct rch_sets *sets = &heap->sets;
	u32 visits, i;

	lockdep_assert_held(&heap->lock);

	for (visits = 0; visits < budget && sets->count[RCH_SET_ZERO]; visits++) {
		struct rch_cell *cell = rch_set_pop(sets, RCH_SET_ZERO);
		const struct rch_links *links = rch_links_of(&layout, cell);

		/* If it had life to pass on, dropping its links does that. */
		if (unlikely(cell->flags & (RCH_IN(LIVE) | RCH_IN(OUTSIDE)))) {
			rch_set_leave(sets, RCH_IN(TODO), cell);
			rch_set_leave(sets, RCH_IN(LIVE) | RCH_IN(OUTSIDE), cell);
		}
		for (i = 0; i < layout.slots; i++)
			if (links->slots[i])
				rch_count_unlink(heap, rch_cell_at(&layout, links->slots[i]));
		rch_free(heap, cell, false);
	}
	heap->stats.freed_by_count += visits;
	heap->changes += visits;
	return visits;
}
