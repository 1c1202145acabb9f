// SPDX-License-Identifier: MIT
/* The three mapped areas, as a program without the library meets them. */
#include "support/support.h"

#define READ_WRITE (PROT_READ | PROT_WRITE)

static const __u64 areas[] = { RCHEAP_MAP_HEADER, RCHEAP_MAP_LINKS, RCHEAP_MAP_PAYLOAD };

static __u64 peek(const __u64 *word)
{
	return __atomic_load_n(word, __ATOMIC_ACQUIRE);
}

TEST(layout_is_as_documented)
{
	struct scene scene = scene_new(0);
	const struct rcheap_info *info = rcheap_info(scene.heap);
	__u64 *sequence = map_area(scene.heap, RCHEAP_MAP_HEADER, page_size(), PROT_READ);
	__u64 *links = map_links(scene.heap, scene.linked), before = peek(sequence);

	CHECK_GE(info->out_link_stride, 8 * (1 + SCENE_SLOTS));
	CHECK_GE(info->out_payload_stride, SCENE_PAYLOAD);
	CHECK_EQ(peek(links), scene.linked);
	CHECK_EQ(peek(links + 1 + NEXT), scene.foreign);
	CHECK_EQ(peek(links + 1 + PREV), 0);
	CHECK_MEM(map_payload(scene.heap, scene.linked, PROT_READ), "llllllll", 8);

	CHECK_OK(rcheap_unlink(scene.heap, scene.held, NEXT));
	CHECK_EQ(peek(links), 0);
	CHECK_GT(peek(sequence), before);
	CHECK_EQ((before | peek(sequence)) % 2, 0);
	for (size_t i = 1; i < page_size() / sizeof(*sequence); i++)
		CHECK_EQ(peek(sequence + i), 0);
}

TEST(header_and_links_are_never_writable)
{
	struct scene scene = scene_new(0);

	for (size_t i = 0; i < 2; i++) {
		void *page = map_area(scene.heap, areas[i], page_size(), PROT_READ);

		test_context("area %#llx", areas[i]);
		CHECK(try_map(scene.heap, areas[i], page_size(), READ_WRITE) == MAP_FAILED);
		CHECK_ERRNO(mprotect(page, page_size(), READ_WRITE), EACCES);
		CHECK(write_faults(page));
		CHECK_ERR(rcheap_read(scene.heap, scene.held, 0, page, 8), EFAULT);
	}
	CHECK_UNCHANGED(&scene);
}

TEST(private_mappings_are_refused)
{
	int fd = rcheap_fd(heap_new(1, 8));

	for (size_t i = 0; i < ARRAY_SIZE(areas); i++) {
		CHECK(mmap(NULL, page_size(), PROT_READ, MAP_PRIVATE, fd, areas[i]) == MAP_FAILED);
		CHECK_EQ(errno, EINVAL);
	}
	CHECK(mmap(NULL, page_size(), PROT_READ, MAP_SHARED, device_open(), 0) == MAP_FAILED);
}

TEST(a_mapping_stays_within_one_area)
{
	struct rcheap *heap = heap_new(1, 8);
	const struct rcheap_info *info = rcheap_info(heap);
	const __u64 ends[] = {
		RCHEAP_MAP_HEADER + page_size(),
		RCHEAP_MAP_LINKS + (__u64)RCHEAP_MAX_CELLS * info->out_link_stride,
		RCHEAP_MAP_PAYLOAD + (__u64)RCHEAP_MAX_CELLS * info->out_payload_stride,
	};

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		__u64 last = ends[i] - page_size();
		void *page = map_area(heap, last, page_size(), PROT_READ);

		test_context("area %#llx", areas[i]);
		CHECK(try_map(heap, last, 2 * page_size(), PROT_READ) == MAP_FAILED);
		CHECK_EQ(errno, EINVAL);
		CHECK(try_map(heap, ends[i], page_size(), PROT_READ) == MAP_FAILED);
		CHECK(mremap(page, page_size(), 2 * page_size(), MREMAP_MAYMOVE) == MAP_FAILED);
	}
	CHECK(try_map(heap, RCHEAP_MAP_LINKS - page_size(), page_size(), PROT_READ) == MAP_FAILED);
	CHECK(try_map(heap, RCHEAP_MAP_PAYLOAD - page_size(), 2 * page_size(), PROT_READ) ==
	      MAP_FAILED);
}

TEST(holes_may_be_touched)
{
	struct scene scene = scene_new(0);
	const __u64 indexes[] = { 5 * rcheap_info(scene.heap)->out_chunk_cells, RCHEAP_INDEX_MASK };

	for (size_t i = 0; i < ARRAY_SIZE(indexes); i++) {
		memset(map_payload(scene.heap, indexes[i], READ_WRITE), 0xff, SCENE_PAYLOAD);
		CHECK_EQ(peek(map_links(scene.heap, indexes[i])), 0);
	}
	CHECK_EQ(stats_of(scene.heap).chunks, 1);
	CHECK_UNCHANGED(&scene);
}

/* Junk is whatever this heap's clients wrote, never what another heap's did. */
TEST(holes_carry_nothing_between_heaps)
{
	static const char zeroes[64];
	struct rcheap *writer = heap_new(0, sizeof(zeroes)), *reader = heap_new(0, sizeof(zeroes));
	__u64 cell = cell_new(writer);

	memset(map_payload(writer, cell, READ_WRITE), 0xff, sizeof(zeroes));
	memset(map_payload(writer, RCHEAP_INDEX_MASK, READ_WRITE), 0xff, sizeof(zeroes));
	CHECK_OK(rcheap_release(writer, cell));
	CHECK_OK(rcheap_collect(writer, RCHEAP_COLLECT_TRIM));
	CHECK_MEM(map_payload(reader, RCHEAP_INDEX_MASK, PROT_READ), zeroes, sizeof(zeroes));
	cell_new(reader);
	CHECK_MEM(map_payload(reader, cell + 1, PROT_READ), zeroes, sizeof(zeroes));
}

TEST(junk_in_free_cells_does_not_reach_fresh_ones)
{
	struct rcheap *heap = heap_new(0, 8);
	const size_t count = 64, size = count * rcheap_info(heap)->out_payload_stride;
	char *payloads = map_area(heap, RCHEAP_MAP_PAYLOAD, size, READ_WRITE);

	for (size_t i = 0; i < count; i++) {
		__u64 cell;

		memset(payloads, 0xff, size);
		cell = cell_new(heap);
		CHECK_EQ(word_of(heap, cell, 0), 0);
		word_set(heap, cell, 0, cell);
		CHECK_EQ(peek(map_payload(heap, cell, PROT_READ)), cell);
	}
}

TEST(a_returned_chunk_may_be_touched_and_come_back)
{
	struct rcheap *heap = heap_new(1, 8);
	__u64 cell = cell_new(heap), again;
	__u64 *links = map_links(heap, cell), *payload = map_payload(heap, cell, READ_WRITE);

	for (__u64 round = 1; round <= 3; round++) {
		CHECK_EQ(peek(links), cell);
		CHECK_EQ(peek(payload), 0);
		*payload = round;
		CHECK_EQ(word_of(heap, cell, 0), round);
		CHECK_OK(rcheap_release(heap, cell));
		CHECK_OK(rcheap_collect(heap, RCHEAP_COLLECT_TRIM));
		CHECK_EQ(stats_of(heap).chunks, 0);
		CHECK_EQ(peek(links), 0);
		*payload = UINT64_MAX;
		do {
			again = cell_new(heap);
		} while ((again ^ cell) & RCHEAP_INDEX_MASK);
		CHECK_NE(again, cell);
		cell = again;
	}
}

static void step_grow_and_trim(struct rcheap *heap, __u64 cell UNUSED, unsigned int round UNUSED)
{
	struct rcheap_view view = view_of(heap);
	__u64 fresh = cell_new(heap);

	/* A hole that a racing fault left in place would hide the cell. */
	CHECK_OK(rcheap_view_check(&view, fresh));
	CHECK_OK(rcheap_release(heap, fresh));
	CHECK_OK(rcheap_collect(heap, RCHEAP_COLLECT_TRIM));
}

TEST(faults_race_with_chunks_that_come_and_go)
{
	const unsigned int rounds = sized(300, 150, 30);
	struct rcheap *heap = heap_new(1, 8);
	struct busy *rival = busy_start(heap, step_grow_and_trim, 0);
	__u64 *payload = map_payload(heap, 0, READ_WRITE);

	for (unsigned int own = 0; own < rounds || rival->rounds < rounds; own++) {
		__atomic_store_n(payload, own, __ATOMIC_RELAXED);
		step_grow_and_trim(heap, 0, own);
	}
	busy_stop(rival);
	check_audit(heap, 0);
}

TEST(a_mapping_keeps_its_client_open)
{
	struct rcheap *heap = heap_new(0, 8), *client = client_new(heap, 0);
	__u64 cell = cell_new(client), *payload = map_payload(client, cell, READ_WRITE);

	rcheap_close(client);
	*payload = 42;
	CHECK_EQ(word_of(heap, cell, 0), 42);
	CHECK_SYS(munmap(page_of(payload), page_size()));
	CHECK(!is_alive(heap, cell));
}

TEST(a_mapping_may_be_protected_and_moved)
{
	struct rcheap *heap = heap_new(0, 8);
	__u64 cell = cell_new(heap), *payload = map_payload(heap, cell, READ_WRITE);
	char *from = page_of(payload), *to = shared_alloc(page_size());

	*payload = 42;
	CHECK_SYS(mprotect(from, page_size(), PROT_NONE));
	CHECK_SYS(mprotect(from, page_size(), READ_WRITE));
	CHECK(mremap(from, page_size(), page_size(), MREMAP_MAYMOVE | MREMAP_FIXED, to) == to);
	payload = (__u64 *)(to + ((char *)payload - from));
	CHECK_EQ(peek(payload), 42);
	*payload = 43;
	CHECK_EQ(word_of(heap, cell, 0), 43);
}
