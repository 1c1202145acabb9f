// SPDX-License-Identifier: GPL-2.0
/*
 * A chunk's memory is allocated, prepared and freed outside the heap's lock,
 * which is taken only to enter the chunk in the directory or to strike it out.
 */
#include "chunks.h"

#define PLACES_MIN	8

static size_t private_bytes(const struct rch_layout *layout)
{
	return PAGE_ALIGN(sizeof(struct rch_chunk) + (sizeof(struct rch_cell) << layout->shift));
}

static size_t chunk_bytes(const struct rch_layout *layout)
{
	return private_bytes(layout) +
	       ((size_t)(layout->link_stride + layout->payload_stride) << layout->shift);
}

static struct rch_chunk *alloc_chunk(struct rch_heap *heap)
{
	const struct rch_layout *layout = &heap->layout;
	struct rch_chunk *chunk;
	struct rch_pages memory;
	int err;

	err = rch_heap_charge(heap, heap->account, chunk_bytes(layout));
	if (err)
		return ERR_PTR(err);
	err = rch_pages_alloc(&memory, chunk_bytes(layout));
	if (err) {
		rch_heap_uncharge(heap, heap->account, chunk_bytes(layout));
		return ERR_PTR(err);
	}

	chunk = memory.base;
	chunk->memory = memory;
	chunk->links = memory.base + private_bytes(layout);
	chunk->payloads = chunk->links + (layout->link_stride << layout->shift);
	return chunk;
}

static void free_chunk(struct rch_heap *heap, struct rch_chunk *chunk)
{
	rch_pages_free(chunk->memory);
	rch_heap_uncharge(heap, heap->account, chunk_bytes(&heap->layout));
}

static void format_chunk(const struct rch_layout *layout, struct rch_chunk *chunk, u32 number)
{
	u32 i, floor = layout->places[number].floor;

	chunk->first = number << layout->shift;
	chunk->capacity = layout->mask + 1;
	chunk->nr_free = chunk->capacity;
	chunk->tail = layout->mask;
	for (i = 0; i < RCH_NR_SETS; i++)
		INIT_LIST_HEAD(&chunk->sets[i].node);
	for (i = 0; i < chunk->capacity; i++) {
		chunk->cells[i].next_free = i + 1;
		chunk->cells[i].generation = floor;
		chunk->cells[i].offset = i;
	}
}

static u32 newest_generation(const struct rch_layout *layout, const struct rch_chunk *chunk)
{
	u32 i, newest = 0;

	for (i = 0; i <= layout->mask; i++)
		newest = max(newest, chunk->cells[i].generation);
	return newest;
}

static void free_directory(struct rch_heap *heap, struct rch_place *places, u32 count)
{
	kvfree(places);
	rch_heap_uncharge(heap, heap->account, count * sizeof(*places));
}

static int double_directory(struct rch_heap *heap)
{
	struct rch_layout *layout = &heap->layout;
	u32 count = max_t(u32, 2 * layout->nr_places, PLACES_MIN);
	struct rch_place *places;
	int err;

	if (count > RCHEAP_MAX_CELLS >> layout->shift)
		return -ENOSPC;
	err = rch_heap_charge(heap, heap->account, count * sizeof(*places));
	if (err)
		return err;
	places = kvcalloc(count, sizeof(*places), RCH_GFP);
	if (!places) {
		free_directory(heap, NULL, count);
		return -ENOMEM;
	}
	if (layout->places)
		memcpy(places, layout->places, layout->nr_places * sizeof(*places));

	rch_heap_lock(heap);
	swap(layout->places, places);
	swap(layout->nr_places, count);
	mutex_unlock(&heap->lock);

	free_directory(heap, places, count);
	return 0;
}

/* Move first_vacancy to a place that has no chunk and has generations left. */
static int find_vacancy(struct rch_heap *heap)
{
	lockdep_assert_held_write(&heap->map_lock);

	for (; heap->first_vacancy < heap->layout.nr_places; heap->first_vacancy++) {
		const struct rch_place *place = &heap->layout.places[heap->first_vacancy];

		if (!place->chunk && place->floor < RCH_GENERATION_MAX)
			return 0;
	}
	return double_directory(heap);
}

static int add_chunk(struct rch_heap *heap)
{
	struct rch_chunk *chunk = alloc_chunk(heap);
	int err;

	if (IS_ERR(chunk))
		return PTR_ERR(chunk);

	down_write(&heap->map_lock);
	err = find_vacancy(heap);
	if (!err) {
		format_chunk(&heap->layout, chunk, heap->first_vacancy);
		/* A process that looked here has a stand-in page mapped. */
		heap->ops->unmap(heap, heap->first_vacancy);

		rch_heap_lock(heap);
		heap->layout.places[heap->first_vacancy].chunk = chunk;
		rch_slab_add(&heap->slab, chunk);
		rch_pacing_reschedule(heap);
		mutex_unlock(&heap->lock);
	}
	up_write(&heap->map_lock);

	if (err)
		free_chunk(heap, chunk);
	return err;
}

static bool has_room(struct rch_heap *heap, u32 wanted)
{
	const struct rch_slab *slab = &heap->slab;
	bool enough;

	rch_heap_lock(heap);
	enough = slab->capacity >= min(slab->nr_cells + wanted, heap->settings.max_cells);
	mutex_unlock(&heap->lock);
	return enough;
}

/* Add chunks until @wanted cells are free, or as many as the heap may have. */
int rch_chunks_grow(struct rch_heap *heap, u32 wanted)
{
	int err = 0;

	while (!err && !has_room(heap, wanted)) {
		err = fatal_signal_pending(current) ? -EINTR : add_chunk(heap);
		cond_resched();
	}
	return err;
}

static struct rch_chunk *detach_spare(struct rch_heap *heap, u32 keep)
{
	struct rch_chunk *chunk;
	int i;

	rch_heap_lock(heap);
	keep = clamp_t(long, atomic_long_read(&heap->reserved), keep, RCHEAP_MAX_CELLS);
	chunk = rch_slab_remove_spare(&heap->slab, keep);
	if (chunk) {
		heap->layout.places[chunk->first >> heap->layout.shift].chunk = NULL;
		for (i = 0; i < RCH_NR_SETS; i++)
			list_del(&chunk->sets[i].node);
	}
	mutex_unlock(&heap->lock);
	return chunk;
}

static bool remove_spare(struct rch_heap *heap, u32 keep)
{
	struct rch_chunk *chunk;

	down_write(&heap->map_lock);
	chunk = detach_spare(heap, keep);
	if (chunk) {
		u32 number = chunk->first >> heap->layout.shift;

		heap->layout.places[number].floor = newest_generation(&heap->layout, chunk);
		heap->first_vacancy = min(heap->first_vacancy, number);
		heap->ops->unmap(heap, number);
	}
	up_write(&heap->map_lock);

	if (chunk)
		free_chunk(heap, chunk);
	return chunk;
}

/* Give empty chunks back for as long as that leaves @keep free cells. */
void rch_chunks_shrink(struct rch_heap *heap, u32 keep)
{
	/* The bound matters when clients add chunks as fast as they go. */
	u32 most = READ_ONCE(heap->slab.nr_chunks);

	while (most-- && remove_spare(heap, keep))
		cond_resched();
}

void rch_chunks_destroy(struct rch_heap *heap)
{
	struct rch_layout *layout = &heap->layout;
	u32 i;

	for (i = 0; i < layout->nr_places; i++) {
		if (layout->places[i].chunk)
			free_chunk(heap, layout->places[i].chunk);
		cond_resched();
	}
	free_directory(heap, layout->places, layout->nr_places);
}
