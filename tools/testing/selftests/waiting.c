// SPDX-License-Identifier: MIT
/* Sleeping until a slot changes. */
#include "support/support.h"

#define MILLISECOND	1000000LL
#define HOUR		(3600000 * MILLISECOND)

TEST(a_slot_that_differs_returns_at_once)
{
	struct scene scene = scene_new(0);

	CHECK_OK(rcheap_wait(scene.heap, scene.held, NEXT, 0, RCHEAP_FOREVER));
	CHECK_OK(rcheap_wait(scene.heap, scene.held, PREV, scene.stale, 0));
	CHECK_UNCHANGED(&scene);
}

TEST(time_out)
{
	struct scene scene = scene_new(0);
	uint64_t start = now_ns();

	CHECK_ERR(rcheap_wait(scene.heap, scene.held, PREV, 0, 30 * MILLISECOND), ETIMEDOUT);
	CHECK_GE(now_ns() - start, 30 * MILLISECOND);
	CHECK_ERR(rcheap_wait(scene.heap, scene.held, NEXT, scene.linked, 0), ETIMEDOUT);
	CHECK_UNCHANGED(&scene);
}

TEST_EACH(a_change_wakes_every_waiter, transports)
{
	static const __s64 limits[] = { RCHEAP_FOREVER, INT64_MIN, INT64_MAX, HOUR };
	struct scene scene = scene_new(variant);
	pid_t pids[ARRAY_SIZE(limits)];

	for (size_t i = 0; i < ARRAY_SIZE(limits); i++)
		pids[i] = waiter_start(scene.other, scene.held, PREV, limits[i], 0);
	CHECK_OK(rcheap_link(scene.heap, scene.held, PREV, scene.foreign));
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++)
		child_join(pids[i]);
}

/* The waiter must still be there for the signal. */
TEST(nothing_else_ends_a_wait)
{
	struct scene scene = scene_new(0);
	pid_t pid = waiter_start(scene.other, scene.held, PREV, RCHEAP_FOREVER, EINTR);
	struct rcheap_tx tx;

	CHECK_OK(rcheap_link(scene.heap, scene.held, NEXT, scene.foreign));
	CHECK_OK(rcheap_link(scene.heap, scene.foreign, PREV, scene.held));
	CHECK_OK(rcheap_unlink(scene.heap, scene.held, PREV));
	word_set(scene.heap, scene.held, 0, 1);
	rcheap_tx_init(&tx);
	rcheap_tx_link(&tx, scene.held, PREV, scene.held);
	rcheap_tx_hold(&tx, scene.stale);
	CHECK_ERR(rcheap_tx_commit(scene.heap, &tx), ESTALE);
	CHECK_OK(rcheap_collect(scene.heap, 0));
	wait_asleep(pid);
	CHECK_SYS(kill(pid, SIGUSR1));
	child_join(pid);
}

TEST(freeing_the_cell_ends_a_wait)
{
	struct rcheap *heap = heap_new(2, 0);
	const __u64 cells[] = { cell_new(heap), ring_new(heap, 3, 0) };

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++) {
		pid_t pid = waiter_start(heap, cells[i], PREV, RCHEAP_FOREVER, ESTALE);

		CHECK_OK(rcheap_release(heap, cells[i]));
		child_join(pid);
	}
}

TEST(a_signal_interrupts_and_leaves_the_rest_of_the_time)
{
	struct rcheap *heap = heap_new(1, 0);
	struct rcheap_wait request = {
		.size = sizeof(request), .cell = cell_new(heap), .timeout_ns = HOUR,
	};
	pid_t pid;

	catch_usr1();
	IN_CHILD(pid) {
		CHECK_ERRNO(ioctl(rcheap_fd(heap), RCHEAP_IOC_WAIT, &request), EINTR);
		CHECK_LT(request.timeout_ns, HOUR - 10 * MILLISECOND);
		CHECK_GT(request.timeout_ns, HOUR / 2);
	}
	wait_asleep(pid);
	sleep_ms(30);
	CHECK_SYS(kill(pid, SIGUSR1));
	child_join(pid);
}

/* A lost wake-up would leave both asleep. */
TEST(two_processes_take_turns)
{
	const unsigned int rounds = sized(200, 100, 50);
	struct rcheap *heap = heap_new(1, 0);
	__u64 cell = cell_new(heap);
	pid_t pid;

	IN_PEER(pid, heap) {
		for (unsigned int i = 0; i < rounds; i++) {
			CHECK_OK(rcheap_wait(heap, cell, NEXT, 0, RCHEAP_FOREVER));
			CHECK_EQ(slot_of(heap, cell, NEXT), cell);
			CHECK_OK(rcheap_unlink(heap, cell, NEXT));
		}
	}
	for (unsigned int i = 0; i < rounds; i++) {
		CHECK_OK(rcheap_link(heap, cell, NEXT, cell));
		CHECK_OK(rcheap_wait(heap, cell, NEXT, cell, RCHEAP_FOREVER));
		CHECK_EQ(slot_of(heap, cell, NEXT), 0);
	}
	child_join(pid);
}
