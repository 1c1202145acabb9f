/* SPDX-License-Identifier: GPL-2.0 */
/* Finding, taking and freeing cells in the chunks that a heap has. */
#ifndef RCHEAP_CORE_SLAB_H
#define RCHEAP_CORE_SLAB_H

#include "cell.h"

/* Chunks are filed by the quarters that they have free. */
#define RCH_QUARTER_SHIFT	2

enum {
	RCH_CHUNKS_EMPTY = 1 << RCH_QUARTER_SHIFT,
	RCH_CHUNKS_FULL,
	RCH_CHUNKS_SPENT,	/* empty, with no generations left */
	RCH_NR_CHUNK_LISTS
};

/* A range of indexes. @floor outlives its chunks, so that no id is issued twice. */
struct rch_place {
	struct rch_chunk *chunk;
	u32 floor;
};

/**
 * struct rch_layout - the way from an index to a cell's three parts
 * @places: the directory, by chunk number
 * @nr_places: its length
 * @shift: log2 of the cells in a chunk
 * @mask: the cells in a chunk, less one
 * @slots: links in a cell
 * @payload: payload bytes in a cell
 * @link_stride: bytes from cell to cell in the LINKS area
 * @payload_stride: the same in the PAYLOAD area
 *
 * Only the directory ever changes. That takes both the heap's map_lock and its
 * lock, so either is enough to read it.
 */
struct rch_layout {
	struct rch_place *places;
	u32 nr_places;
	u32 shift;
	u32 mask;
	u32 slots;
	u32 payload;
	u32 link_stride;
	u32 payload_stride;
};

/**
 * struct rch_slab - which cells are free; under the heap's lock
 * @nr_cells: cells in use
 * @capacity: cells in use or free
 * @nr_chunks: chunks
 * @quarter_mask: the cells in a quarter of a chunk, less one
 * @lease: cells to take from @active before looking for a fuller chunk
 * @active: the chunk that cells come from; it is in no list
 * @lists: the other chunks, those with the least room first
 */
struct rch_slab {
	u32 nr_cells;
	u32 capacity;
	u32 nr_chunks;
	u32 quarter_mask;
	u32 lease;
	struct rch_chunk *active;
	struct list_head lists[RCH_NR_CHUNK_LISTS];
};

void rch_layout_init(struct rch_layout *layout, u32 slots, u32 payload);
void rch_slab_init(struct rch_slab *slab, const struct rch_layout *layout);
void rch_slab_add(struct rch_slab *slab, struct rch_chunk *chunk);
struct rch_chunk *rch_slab_remove_spare(struct rch_slab *slab, u32 keep);
bool rch_slab_renew_lease(struct rch_slab *slab);
void rch_slab_refile(struct rch_slab *slab, struct rch_chunk *chunk);

static inline struct rch_links *rch_links_in(const struct rch_layout *layout, struct rch_spot spot)
{
	return spot.chunk->links + spot.offset * layout->link_stride;
}

static inline struct rch_links *rch_links_of(const struct rch_layout *layout,
					     const struct rch_cell *cell)
{
	return rch_links_in(layout, rch_spot_of(cell));
}

static inline void *rch_payload_in(const struct rch_layout *layout, struct rch_spot spot)
{
	return spot.chunk->payloads + spot.offset * layout->payload_stride;
}

static inline void *rch_payload_of(const struct rch_layout *layout, const struct rch_cell *cell)
{
	return rch_payload_in(layout, rch_spot_of(cell));
}

/* The cell of an id or index that is known to be in use, as one in a slot is. */
static inline struct rch_cell *rch_cell_at(const struct rch_layout *layout, u64 id)
{
	u32 index = id & RCHEAP_INDEX_MASK;

	return &layout->places[index >> layout->shift].chunk->cells[index & layout->mask];
}

/* The same for a link from a cell of @chunk. Most stay within it, and need no directory. */
static inline struct rch_spot rch_spot_near(const struct rch_layout *layout,
					    struct rch_chunk *chunk, u64 id)
{
	u32 index = id & RCHEAP_INDEX_MASK;

	if (unlikely(index - chunk->first > layout->mask))
		chunk = layout->places[index >> layout->shift].chunk;
	return (struct rch_spot){ chunk, index & layout->mask };
}

/* The chunk of any chunk number, or NULL. */
static inline struct rch_chunk *rch_chunk_at(const struct rch_layout *layout, unsigned long number)
{
	if (unlikely(number >= layout->nr_places))
		return NULL;
	return layout->places[array_index_nospec(number, layout->nr_places)].chunk;
}

/* The published cell of any id, or NULL. */
static inline struct rch_cell *rch_cell_find(const struct rch_layout *layout, u64 id)
{
	struct rch_chunk *chunk = rch_chunk_at(layout, (id & RCHEAP_INDEX_MASK) >> layout->shift);
	u32 offset = id & layout->mask;
	struct rch_links *links;

	if (unlikely(!chunk || !id))
		return NULL;
	links = chunk->links + offset * layout->link_stride;
	return links->id == id ? &chunk->cells[offset] : NULL;
}

static inline bool rch_chunk_is_empty(const struct rch_chunk *chunk)
{
	return chunk->nr_free == chunk->capacity;
}

static inline bool rch_slab_has_spare(const struct rch_slab *slab)
{
	return !list_empty(&slab->lists[RCH_CHUNKS_EMPTY]) ||
	       !list_empty(&slab->lists[RCH_CHUNKS_SPENT]) ||
	       (slab->active && rch_chunk_is_empty(slab->active));
}

static inline bool rch_slab_has_cell(struct rch_slab *slab)
{
	return likely(slab->lease) || rch_slab_renew_lease(slab);
}

/* Take the cell that the slab has, with its next generation. Its slots and payload are stale. */
static inline struct rch_spot rch_slab_take(struct rch_slab *slab)
{
	struct rch_spot spot = { slab->active, slab->active->head };
	struct rch_cell *cell = rch_cell_in(spot);

	spot.chunk->head = cell->next_free;
	spot.chunk->nr_free--;
	slab->lease--;
	slab->nr_cells++;

	cell->gcount = 0;
	cell->hcount = 0;
	cell->generation++;
	return spot;
}

/* Free a cell that is not published and is in no set. */
static inline void rch_slab_put(struct rch_slab *slab, struct rch_spot spot)
{
	struct rch_cell *cell = rch_cell_in(spot);
	struct rch_chunk *chunk = spot.chunk;
	u32 offset = spot.offset, had = chunk->nr_free;

	cell->flags = 0;
	slab->nr_cells--;
	if (unlikely(cell->generation == RCH_GENERATION_MAX)) {
		slab->capacity--;
		chunk->capacity--;
		rch_slab_refile(slab, chunk);
		return;
	}

	if (had)
		chunk->cells[chunk->tail].next_free = offset;
	else
		chunk->head = offset;
	chunk->tail = offset;
	chunk->nr_free = had + 1;
	if (unlikely(!(had & slab->quarter_mask) || rch_chunk_is_empty(chunk)))
		rch_slab_refile(slab, chunk);
}

#endif
