// SPDX-License-Identifier: GPL-2.0
/*
 * Chunks are filed by how full they are. Cells come from the fullest chunk that
 * has room, so that the emptier ones drain and can go back to the kernel.
 */
#include "slab.h"

#define CHUNK_SHIFT_MIN	3
#define CHUNK_BYTES	SZ_1M

void rch_layout_init(struct rch_layout *layout, u32 slots, u32 payload)
{
	u32 link_bytes = sizeof(struct rch_links) + slots * sizeof(u64);
	size_t cell_bytes = sizeof(struct rch_cell) + link_bytes + payload;
	u32 shift = clamp_t(u32, ilog2(CHUNK_BYTES / cell_bytes), CHUNK_SHIFT_MIN,
			    RCH_CHUNK_SHIFT_MAX);
	/* A chunk fills whole pages of each area, so addresses are linear in the index. */
	u32 align = max_t(u32, sizeof(u64), PAGE_SIZE >> shift);

	*layout = (struct rch_layout){
		.shift = shift,
		.mask = BIT(shift) - 1,
		.slots = slots,
		.payload = payload,
		.link_stride = ALIGN(link_bytes, align),
		.payload_stride = ALIGN(payload, align),
	};
}

void rch_slab_init(struct rch_slab *slab, const struct rch_layout *layout)
{
	int i;

	slab->quarter_mask = layout->mask >> RCH_QUARTER_SHIFT;
	for (i = 0; i < RCH_NR_CHUNK_LISTS; i++)
		INIT_LIST_HEAD(&slab->lists[i]);
}

void rch_slab_refile(struct rch_slab *slab, struct rch_chunk *chunk)
{
	unsigned int list;

	if (chunk == slab->active)
		return;
	if (rch_chunk_is_empty(chunk))
		list = chunk->capacity ? RCH_CHUNKS_EMPTY : RCH_CHUNKS_SPENT;
	else if (chunk->nr_free)
		list = (chunk->nr_free - 1) / (slab->quarter_mask + 1);
	else
		list = RCH_CHUNKS_FULL;
	list_move(&chunk->node, &slab->lists[list]);
}

static void end_lease(struct rch_slab *slab)
{
	struct rch_chunk *chunk = slab->active;

	slab->active = NULL;
	slab->lease = 0;
	if (chunk)
		rch_slab_refile(slab, chunk);
}

bool rch_slab_renew_lease(struct rch_slab *slab)
{
	int i;

	end_lease(slab);
	for (i = 0; i <= RCH_CHUNKS_EMPTY; i++) {
		slab->active = list_first_entry_or_null(&slab->lists[i], struct rch_chunk, node);
		if (slab->active) {
			list_del_init(&slab->active->node);
			slab->lease = slab->active->nr_free;
			return true;
		}
	}
	return false;
}

void rch_slab_add(struct rch_slab *slab, struct rch_chunk *chunk)
{
	slab->nr_chunks++;
	slab->capacity += chunk->capacity;
	list_add_tail(&chunk->node, &slab->lists[RCH_CHUNKS_EMPTY]);
}

/* Take an empty chunk away if that leaves @keep free cells. */
struct rch_chunk *rch_slab_remove_spare(struct rch_slab *slab, u32 keep)
{
	struct rch_chunk *chunk;

	end_lease(slab);
	chunk = list_first_entry_or_null(&slab->lists[RCH_CHUNKS_SPENT], struct rch_chunk, node);
	if (!chunk) {
		if (list_empty(&slab->lists[RCH_CHUNKS_EMPTY]))
			return NULL;
		chunk = list_last_entry(&slab->lists[RCH_CHUNKS_EMPTY], struct rch_chunk, node);
		if (slab->capacity - slab->nr_cells - chunk->capacity < keep)
			return NULL;
	}
	list_del(&chunk->node);
	slab->nr_chunks--;
	slab->capacity -= chunk->capacity;
	return chunk;
}
