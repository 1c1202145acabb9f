/* SPDX-License-Identifier: GPL-2.0 */
/* Cells, their ids, and the chunks that they lie in. */
#ifndef RCHEAP_CORE_CELL_H
#define RCHEAP_CORE_CELL_H

#include "env.h"

#define RCH_CHUNK_SHIFT_MAX	12
#define RCH_GENERATION_MAX	U32_MAX

/* The sets that a cell can be in. Bit N of its flags says that it is in set N. */
enum rch_set_id {
	RCH_SET_ZERO,		/* dead by count, with its links still to drop */
	RCH_SET_YOUNG_A,	/* candidates: of each pair, one set fills ... */
	RCH_SET_YOUNG_B,	/* ... while a run takes its seeds from the other */
	RCH_SET_OLD_A,
	RCH_SET_OLD_B,
	RCH_SET_SPAN,		/* members of the run that may be dead */
	RCH_SET_SCANNED,	/* the same, once the scan has passed them */
	RCH_SET_LIVE,		/* members that were revived */
	RCH_SET_TODO,		/* members whose links are still to follow */
	RCH_SET_OUTSIDE,	/* may not join the run: born during its trace, or held when met */
	RCH_NR_SETS
};

#define RCH_IN(set)	(1U << RCH_SET_##set)
#define RCH_CANDIDATE	(RCH_IN(YOUNG_A) | RCH_IN(YOUNG_B) | RCH_IN(OLD_A) | RCH_IN(OLD_B))
#define RCH_ON_TRIAL	(RCH_IN(SPAN) | RCH_IN(SCANNED))

enum {
	RCH_ANCHOR	= 1 << RCH_NR_SETS,	/* its last release makes a candidate */
	RCH_AGED	= RCH_ANCHOR << 1,	/* it has survived a run */
	RCH_WATCHED	= RCH_ANCHOR << 2,
	/* These three are set only while a transaction has the lock. */
	RCH_FRESH	= RCH_ANCHOR << 3,	/* allocated, but not yet published */
	RCH_ORPHAN	= RCH_ANCHOR << 4,	/* new, and no older cell links to it */
	RCH_STAGED	= RCH_ANCHOR << 5,	/* the log has a write to it */
};

/**
 * struct rch_cell - the part of a cell that only the kernel sees
 * @gcount: holds and globals on the cell
 * @next_free: in a free cell, the offset of the next one
 * @hcount: slots that point at the cell
 * @beta: in a member of a run, the links to it that the trace has met
 * @generation: in a cell whose id is not published, its latest generation
 * @flags: the sets that it is in, and the marks above
 * @offset: its position in its chunk
 */
struct rch_cell {
	union {
		u32 gcount;
		u32 next_free;
	};
	u32 hcount;
	union {
		u32 beta;
		u32 generation;
	};
	u16 flags;
	u16 offset;
};

/* The part of a cell in the LINKS area. @id is 0 unless the cell is published. */
struct rch_links {
	u64 id;
	u64 slots[];
};

/* One chunk's share of a set. Bit N of @summary says that @words[N] is not 0. */
struct rch_bits {
	u64 summary;
	struct list_head node;
	u64 words[(1 << RCH_CHUNK_SHIFT_MAX) / 64];
};

/**
 * struct rch_chunk - the unit by which a heap grows and shrinks
 * @links: its part of the LINKS area
 * @payloads: its part of the PAYLOAD area
 * @first: the index of its first cell
 * @capacity: its cells that have generations left
 * @nr_free: those of them that are free
 * @head: the free cell that is used next
 * @tail: the one freed last. Reuse in this order spreads the generations.
 * @node: in the slab's list for its fullness
 * @memory: the pages that hold this struct and, after it, the two areas
 * @sets: which of its cells are in each set
 * @cells: the cells
 */
struct rch_chunk {
	void *links;
	void *payloads;
	u32 first;
	u32 capacity;
	u32 nr_free;
	u32 head;
	u32 tail;
	struct list_head node;
	struct rch_pages memory;
	struct rch_bits sets[RCH_NR_SETS];
	struct rch_cell cells[] __aligned(16);
};

static inline struct rch_chunk *rch_chunk_of(const struct rch_cell *cell)
{
	return (void *)(cell - cell->offset) - offsetof(struct rch_chunk, cells);
}

/* A cell by chunk and offset. The hottest loops carry this, to spare a chain of loads. */
struct rch_spot {
	struct rch_chunk *chunk;
	u32 offset;
};

static inline struct rch_spot rch_spot_of(const struct rch_cell *cell)
{
	return (struct rch_spot){ rch_chunk_of(cell), cell->offset };
}

static inline struct rch_cell *rch_cell_in(struct rch_spot spot)
{
	return &spot.chunk->cells[spot.offset];
}

static inline u32 rch_index_of(const struct rch_cell *cell)
{
	return rch_chunk_of(cell)->first + cell->offset;
}

/* The id of a cell that is not published: the one that it will have, or had last. */
static inline u64 rch_id_in(struct rch_spot spot)
{
	return (u64)rch_cell_in(spot)->generation << RCHEAP_INDEX_BITS |
	       (spot.chunk->first + spot.offset);
}

#endif
