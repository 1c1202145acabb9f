// SPDX-License-Identifier: MIT
/* When the collector runs, when it rests, and when memory goes back. */
#include "support/support.h"

#define TICK_MS		5
#define MANY_TICKS_MS	(30 * TICK_MS)

static struct rcheap *heap_with_policy(enum rcheap_policy policy)
{
	struct rcheap *heap = heap_new(2, 8);

	configure(heap, RCHEAP_SET_POLICY, policy);
	configure(heap, RCHEAP_SET_DELAY_MS, TICK_MS);
	return heap;
}

static bool worker_sleeps(struct rcheap *heap)
{
	__u64 wakeups = stats_of(heap).wakeups;

	sleep_ms(MANY_TICKS_MS);
	return stats_of(heap).wakeups == wakeups;
}

TEST(garbage_goes_unasked_with_the_default_settings)
{
	struct rcheap *heap = heap_new(2, 0);

	ring_drop(heap, 3, 0);
	WAIT_UNTIL(stats_of(heap).cells == 0);
	CHECK_GT(stats_of(heap).wakeups, 0);
}

TEST(a_quiet_heap_causes_no_wake_ups)
{
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_ADAPTIVE);
	__u64 head = list_new(heap, 100), wakeups;

	ring_drop(heap, 100, slot_of(heap, head, NEXT));
	WAIT_UNTIL(stats_of(heap).cells == 100 && !stats_of(heap).candidates);
	WAIT_UNTIL(worker_sleeps(heap));

	/* Nor does use that makes no garbage for it. */
	wakeups = stats_of(heap).wakeups;
	CHECK_EQ(list_check(heap, head), 100);
	word_set(heap, head, 0, 1);
	cell_stale(heap);
	sleep_ms(MANY_TICKS_MS);
	CHECK_EQ(stats_of(heap).wakeups, wakeups);

	/* The list has survived runs by now, so only a full one finds it. */
	CHECK_OK(rcheap_release(heap, head));
	WAIT_UNTIL(stats_of(heap).cells == 0);
}

TEST(eager_policy_frees_before_the_call_returns)
{
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_EAGER);
	struct rcheap *client = client_new(heap, 0);

	configure(heap, RCHEAP_SET_DELAY_MS, LONGEST_DELAY_MS);
	for (size_t length = 1; length <= 1000; length *= 10) {
		ring_drop(heap, length, 0);
		CHECK_EQ(stats_of(heap).cells, 0);
	}
	ring_new(client, 3, 0);
	rcheap_close(client);
	CHECK_EQ(stats_of(heap).cells, 0);
}

TEST(queue_policy_waits_for_a_full_queue)
{
	const unsigned int queue = 8;
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_QUEUE);
	__u64 *ids = pairs_new(heap, queue);
	struct rcheap_stats stats;

	configure(heap, RCHEAP_SET_QUEUE, queue);
	CHECK_EQ(live_cells(heap), 2 * queue);
	release_all(heap, ids, queue - 1);
	sleep_ms(MANY_TICKS_MS);
	stats = stats_of(heap);
	CHECK_EQ(stats.candidates, queue - 1);
	CHECK_EQ(stats.cells, 2 * queue);
	CHECK_OK(rcheap_release(heap, ids[queue - 1]));
	CHECK_EQ(stats_of(heap).cells, 0);
}

TEST(manual_policy_waits_to_be_asked)
{
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_MANUAL);
	__u64 ring = ring_new(heap, 3, 0);

	CHECK_OK(rcheap_release(heap, ring));
	CHECK_OK(rcheap_release(heap, chain_new(heap, 2000)));
	WAIT_UNTIL(stats_of(heap).cells == 3);
	sleep_ms(MANY_TICKS_MS);
	CHECK_EQ(stats_of(heap).runs, 0);
	CHECK_EQ(counts_of(heap, ring).flags, RCHEAP_CELL_CANDIDATE);
	CHECK_EQ(live_cells(heap), 0);

	/* What has piled up goes when the policy changes. */
	ring_drop(heap, 3, 0);
	configure(heap, RCHEAP_SET_POLICY, RCHEAP_POLICY_ADAPTIVE);
	WAIT_UNTIL(stats_of(heap).cells == 0);
}

TEST(only_cells_with_links_become_candidates_and_only_once)
{
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_MANUAL);
	__u64 *ids = ids_along(heap, chain_new(heap, 3), 3);

	CHECK_EQ(live_cells(heap), 3);
	for (int round = 0; round < 2; round++) {
		for (int i = 1; i < 3; i++) {
			CHECK_OK(rcheap_link(heap, ids[0], PREV, ids[i]));
			CHECK_OK(rcheap_unlink(heap, ids[0], PREV));
		}
	}
	CHECK_EQ(counts_of(heap, ids[1]).flags, RCHEAP_CELL_CANDIDATE);
	CHECK_EQ(stats_of(heap).candidates, 1);

	/* A candidate may reach zero before its turn. */
	CHECK_OK(rcheap_unlink(heap, ids[0], NEXT));
	CHECK(!is_alive(heap, ids[1]));
	check_audit(heap, 1);
}

TEST(a_survivor_waits_for_a_full_run)
{
	struct rcheap *heap = heap_with_policy(RCHEAP_POLICY_MANUAL);
	__u64 root = chain_new(heap, 3), cell = slot_of(heap, root, NEXT);

	for (int survived = 0; survived < 2; survived++) {
		CHECK_OK(rcheap_link(heap, root, PREV, cell));
		CHECK_OK(rcheap_unlink(heap, root, PREV));
		CHECK_EQ(stats_of(heap).candidates, 1);
		CHECK_EQ(stats_of(heap).old_candidates, survived);
		CHECK_EQ(live_cells(heap), 3);
	}
}

TEST_EACH(a_full_heap_collects_before_it_fails, transports)
{
	const unsigned int room = 50;
	struct rcheap *heap = heap_via(variant, 2, 0);
	__u64 cell;

	configure(heap, RCHEAP_SET_POLICY, RCHEAP_POLICY_MANUAL);
	configure(heap, RCHEAP_SET_MAX_CELLS, room);
	for (int round = 0; round < 5; round++) {
		ring_drop(heap, room, 0);
		CHECK_EQ(stats_of(heap).cells, room);
	}
	list_new(heap, room);
	CHECK_ERR(rcheap_alloc(heap, NULL, 0, &cell), ENOSPC);
	CHECK_EQ(stats_of(heap).peak_cells, room);
	check_audit(heap, room);
}

static size_t resident_bytes(void)
{
	char *statm = file_read("/proc/self/statm");
	size_t pages = strtoul(strchr(statm, ' '), NULL, 10);

	free(statm);
	return pages * page_size();
}

TEST(empty_chunks_go_back_unasked_while_mapped)
{
	const size_t payload = 4096, count = sized(8192, 4096, 2048);
	struct rcheap *heap = heap_new(1, payload);
	struct rcheap_view view = view_of(heap);
	__u64 kept = cell_new(heap), *ids = ids_along(heap, ring_new(heap, count, 0), count);
	struct rcheap_stats full = stats_of(heap);
	__u64 word = 0;
	size_t resident;

	word_set(heap, kept, 0, 42);
	for (size_t i = 0; i < count; i++)
		CHECK_OK(rcheap_view_load(&view, ids[i], 0, &word));
	resident = resident_bytes();
	CHECK_GE(full.bytes, count * payload);
	CHECK_GE(full.chunks, 4);

	CHECK_OK(rcheap_release(heap, ids[0]));
	WAIT_UNTIL(stats_of(heap).chunks == 1);
	CHECK_LT(stats_of(heap).bytes, full.bytes / 3);
	WAIT_UNTIL(resident_bytes() < resident - count * payload / 2);
	for (size_t i = 0; i < count; i++)
		CHECK_ERR(rcheap_view_load(&view, ids[i], 0, &word), ESTALE);
	CHECK_OK(rcheap_view_load(&view, kept, 0, &word));
	CHECK_EQ(word, 42);
}

static __u64 chunk_of(struct rcheap *heap, __u64 cell)
{
	return (cell & RCHEAP_INDEX_MASK) / rcheap_info(heap)->out_chunk_cells;
}

TEST(allocation_favours_the_fuller_chunk)
{
	struct rcheap *heap = heap_new(0, 16384);
	const size_t size = rcheap_info(heap)->out_chunk_cells;
	__u64 *ids = calloc(3 * size, sizeof(*ids));

	for (size_t i = 0; i < 3 * size; i++)
		ids[i] = cell_new(heap);
	CHECK_EQ(stats_of(heap).chunks, 3);
	/* The fullest is neither the first nor the last, by place or by time. */
	release_all(heap, ids + 1, size - 1);
	release_all(heap, ids + size, 1);
	release_all(heap, ids + 2 * size + 1, size - 1);
	CHECK_EQ(chunk_of(heap, cell_new(heap)), chunk_of(heap, ids[size]));
}

TEST(an_audit_counts_what_every_kind_of_root_reaches)
{
	struct scene scene = scene_new(0);
	struct rcheap *gone = client_new(scene.heap, 0);

	check_audit(scene.heap, SCENE_CELLS);
	CHECK_UNCHANGED(&scene);
	CHECK_OK(rcheap_bind(gone, "list", list_new(gone, 10), 0));
	ring_new(gone, 20, scene.linked);
	ring_new(scene.other, 40, scene.linked);
	rcheap_close(gone);
	check_audit(scene.heap, SCENE_CELLS + 10 + 40);

	/* The audit must leave the collector able to find all this dead. */
	CHECK_OK(rcheap_unbind(scene.heap, "list"));
	rcheap_close(scene.other);
	check_audit(scene.heap, SCENE_CELLS);
}
