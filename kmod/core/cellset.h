/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sets of cells, as a bitmap in each chunk and a list of the chunks that have
 * members. Every operation takes constant time and allocates nothing, and
 * members come out in the order of their addresses.
 *
 * Only the first chunk of the list may have no member. It stays there so that a
 * walk which pops one cell and adds the next does not touch the list.
 */
#ifndef RCHEAP_CORE_CELLSET_H
#define RCHEAP_CORE_CELLSET_H

#include "cell.h"

struct rch_sets {
	u32 count[RCH_NR_SETS];
	struct list_head chunks[RCH_NR_SETS];
};

static __always_inline void rch_set_add_spot(struct rch_sets *sets, enum rch_set_id set,
					     struct rch_spot spot)
{
	struct rch_bits *bits = &spot.chunk->sets[set];

	if (unlikely(list_empty(&bits->node)))
		list_add_tail(&bits->node, &sets->chunks[set]);
	bits->summary |= BIT_ULL(spot.offset / 64);
	bits->words[spot.offset / 64] |= BIT_ULL(spot.offset % 64);
	rch_cell_in(spot)->flags |= BIT(set);
	sets->count[set]++;
}

static __always_inline void rch_set_add(struct rch_sets *sets, enum rch_set_id set,
					struct rch_cell *cell)
{
	rch_set_add_spot(sets, set, rch_spot_of(cell));
}

static __always_inline void rch_set_del(struct rch_sets *sets, enum rch_set_id set,
					struct rch_cell *cell)
{
	struct rch_bits *bits = &rch_chunk_of(cell)->sets[set];
	unsigned int offset = cell->offset;

	cell->flags &= ~BIT(set);
	sets->count[set]--;
	bits->words[offset / 64] &= ~BIT_ULL(offset % 64);
	if (bits->words[offset / 64])
		return;
	bits->summary &= ~BIT_ULL(offset / 64);
	if (!bits->summary)
		list_del_init(&bits->node);
}

/* Take a cell out of a set that has one. */
static __always_inline struct rch_spot rch_set_pop_spot(struct rch_sets *sets, enum rch_set_id set)
{
	struct rch_bits *bits = list_first_entry(&sets->chunks[set], struct rch_bits, node);
	struct rch_spot spot;
	unsigned int n;
	u64 word;

	if (unlikely(!bits->summary)) {
		list_del_init(&bits->node);
		bits = list_first_entry(&sets->chunks[set], struct rch_bits, node);
	}
	spot.chunk = (void *)(bits - set) - offsetof(struct rch_chunk, sets);
	n = __ffs64(bits->summary);
	word = bits->words[n];
	spot.offset = n * 64 + __ffs64(word);

	word &= word - 1;
	bits->words[n] = word;
	if (!word)
		bits->summary &= bits->summary - 1;
	rch_cell_in(spot)->flags &= ~BIT(set);
	sets->count[set]--;
	return spot;
}

static __always_inline struct rch_cell *rch_set_pop(struct rch_sets *sets, enum rch_set_id set)
{
	return rch_cell_in(rch_set_pop_spot(sets, set));
}

/* Take @cell out of the one set among @mask that it is in, if there is one. */
static __always_inline void rch_set_leave(struct rch_sets *sets, unsigned int mask,
					  struct rch_cell *cell)
{
	if (cell->flags & mask)
		rch_set_del(sets, __ffs(cell->flags & mask), cell);
}

#endif
