// SPDX-License-Identifier: MIT
/* Watches, and the events that read() and poll() report. */
#include <poll.h>
#include <sys/epoll.h>

#include "support/support.h"

#define COOKIE 0xfedcba9876543210ULL

#define EXPECT(heap, kind, ...) \
	expect(__LINE__, heap, (struct rcheap_event){ .type = RCHEAP_EVENT_##kind, __VA_ARGS__ })

static bool has_events(struct rcheap *heap)
{
	struct pollfd request = { .fd = rcheap_fd(heap), .events = POLLIN };

	CHECK_SYS(poll(&request, 1, 0));
	CHECK_EQ(request.revents & ~POLLIN, 0);
	return request.revents;
}

static void expect(int line, struct rcheap *heap, struct rcheap_event want)
{
	struct rcheap_event event;

	test_context("line %d", line);
	CHECK(has_events(heap));
	CHECK_EQ(rcheap_read_events(heap, &event, 1), 1);
	CHECK_EQ(event.type, want.type);
	CHECK_EQ(event.slot, want.slot);
	CHECK_EQ(event.cell, want.cell);
	CHECK_EQ(event.value, want.value);
	CHECK_EQ(event.cookie, want.cookie);
}

TEST_EACH(each_change_of_a_slot_is_reported, transports)
{
	struct scene scene = scene_new(variant);
	__u64 cell = scene.held;

	CHECK_OK(rcheap_watch(scene.other, RCHEAP_EVENT_SLOT, cell, PREV, COOKIE));
	CHECK_OK(rcheap_watch(scene.heap, RCHEAP_EVENT_SLOT, cell, PREV, 1));
	CHECK(!has_events(scene.other));
	CHECK_OK(rcheap_link(scene.heap, cell, PREV, scene.foreign));
	CHECK_OK(rcheap_unlink(scene.heap, cell, PREV));
	EXPECT(scene.other, SLOT, .slot = PREV, .cell = cell, .value = scene.foreign,
	       .cookie = COOKIE);
	EXPECT(scene.other, SLOT, .slot = PREV, .cell = cell, .cookie = COOKIE);
	CHECK(!has_events(scene.other));
	EXPECT(scene.heap, SLOT, .slot = PREV, .cell = cell, .value = scene.foreign, .cookie = 1);
}

TEST(only_the_net_effect_of_a_transaction_is_reported)
{
	struct scene scene = scene_new(0);
	struct rcheap_tx tx;

	CHECK_OK(rcheap_watch(scene.other, RCHEAP_EVENT_SLOT, scene.held, NEXT, 0));
	CHECK_OK(rcheap_watch(scene.other, RCHEAP_EVENT_FREED, scene.linked, 0, 0));
	CHECK_OK(rcheap_link(scene.heap, scene.held, PREV, scene.linked));
	CHECK_OK(rcheap_link(scene.heap, scene.held, NEXT, scene.linked));
	rcheap_tx_init(&tx);
	rcheap_tx_unlink(&tx, scene.held, NEXT);
	rcheap_tx_link(&tx, scene.held, NEXT, scene.linked);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	rcheap_tx_link(&tx, scene.held, NEXT, scene.foreign);
	CHECK(!has_events(scene.other));

	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	EXPECT(scene.other, SLOT, .cell = scene.held, .value = scene.foreign);
	rcheap_tx_unlink(&tx, scene.held, NEXT);
	rcheap_tx_unlink(&tx, scene.held, PREV);
	rcheap_tx_hold(&tx, scene.stale);
	CHECK_ERR(rcheap_tx_commit(scene.heap, &tx), ESTALE);
	CHECK(!has_events(scene.other));
}

TEST(freeing_ends_every_watch)
{
	struct rcheap *heap = heap_new(2, 0);
	const __u64 firsts[] = { chain_new(heap, 2), ring_new(heap, 2, 0) };

	for (size_t i = 0; i < ARRAY_SIZE(firsts); i++) {
		struct rcheap *watcher = client_new(heap, RCHEAP_OPEN_RDONLY);
		__u64 second = slot_of(heap, firsts[i], NEXT);

		CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_FREED, second, 0, COOKIE));
		CHECK_OK(rcheap_watch(watcher, RCHEAP_EVENT_SLOT, second, PREV, 1));
		CHECK_OK(rcheap_release(heap, firsts[i]));
		WAIT_UNTIL(has_events(heap) && has_events(watcher));
		EXPECT(heap, FREED, .cell = second, .cookie = COOKIE);
		EXPECT(watcher, FREED, .slot = PREV, .cell = second, .cookie = 1);
		CHECK(!is_alive(heap, second));
		CHECK_ERR(rcheap_unwatch(watcher, RCHEAP_EVENT_SLOT, second, PREV), ENOENT);

		/* Nor does a watch pass to the cell that takes the place. */
		list_new(heap, 4);
		CHECK(!has_events(watcher));
	}
}

TEST(a_closed_client_is_reported_after_its_roots_are_dropped)
{
	struct rcheap *heap = heap_new(0, 0), *peer = client_new(heap, 0);
	__u64 number = rcheap_info(peer)->out_client, cell = cell_new(peer);
	int copy = CHECK_SYS(dup(rcheap_fd(peer)));

	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_CLOSED, 0, 0, COOKIE));
	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_FREED, cell, 0, 0));
	rcheap_close(peer);
	rcheap_close(heap_new(0, 0));
	CHECK(!has_events(heap));
	CHECK_SYS(close(copy));
	EXPECT(heap, FREED, .cell = cell);
	EXPECT(heap, CLOSED, .value = number, .cookie = COOKIE);

	CHECK_OK(rcheap_unwatch(heap, RCHEAP_EVENT_CLOSED, 0, 0));
	rcheap_close(client_new(heap, 0));
	CHECK(!has_events(heap));
}

TEST(adding_and_removing_watches)
{
	struct scene scene = scene_new(0);
	struct rcheap *heap = scene.heap;

	CHECK_ERR(rcheap_watch(heap, 0, 0, 0, 0), EINVAL);
	CHECK_ERR(rcheap_watch(heap, RCHEAP_EVENT_OVERFLOW, 0, 0, 0), EINVAL);
	CHECK_ERR(rcheap_watch(heap, RCHEAP_EVENT_FREED, scene.held, 1, 0), EINVAL);
	CHECK_ERR(rcheap_watch(heap, RCHEAP_EVENT_CLOSED, scene.held, 0, 0), EINVAL);
	CHECK_ERR(rcheap_watch(heap, RCHEAP_EVENT_CLOSED, 0, 1, 0), EINVAL);
	CHECK_ERR(rcheap_unwatch(heap, RCHEAP_EVENT_CLOSED, 0, 0), ENOENT);
	CHECK_UNCHANGED(&scene);

	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_SLOT, scene.held, NEXT, 1));
	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_SLOT, scene.held, PREV, 2));
	CHECK_ERR(rcheap_watch(heap, RCHEAP_EVENT_SLOT, scene.held, PREV, 3), EEXIST);
	CHECK_ERR(rcheap_unwatch(scene.other, RCHEAP_EVENT_SLOT, scene.held, PREV), ENOENT);
	CHECK_ERR(rcheap_unwatch(heap, RCHEAP_EVENT_FREED, scene.held, 0), ENOENT);
	CHECK_OK(rcheap_unwatch(heap, RCHEAP_EVENT_SLOT, scene.held, NEXT));
	CHECK_OK(rcheap_link(heap, scene.held, NEXT, scene.held));
	CHECK_OK(rcheap_link(heap, scene.held, PREV, scene.held));
	EXPECT(heap, SLOT, .slot = PREV, .cell = scene.held, .value = scene.held, .cookie = 2);
	CHECK(!has_events(heap));
}

/* A new cell whose NEXT is watched. */
static __u64 cell_watched(struct rcheap *heap)
{
	__u64 cell = cell_new(heap);

	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_SLOT, cell, NEXT, 0));
	return cell;
}

static void toggle(struct rcheap *heap, __u64 cell, unsigned int times)
{
	for (unsigned int i = 0; i < times; i++)
		CHECK_OK(rcheap_link(heap, cell, NEXT, i % 2 ? 0 : cell));
}

TEST(read_returns_whole_events_and_loses_none)
{
	struct rcheap *heap = heap_new(1, 0);
	__u64 cell = cell_watched(heap);
	struct rcheap_event events[4];
	int fd = rcheap_fd(heap);
	void *unwritable = map_links(heap, cell);

	CHECK_SYS(fcntl(fd, F_SETFL, O_NONBLOCK));
	CHECK_ERR(rcheap_read_events(heap, events, 4), EAGAIN);
	toggle(heap, cell, 3);
	CHECK_ERRNO(read(fd, events, sizeof(events[0]) - 1), EINVAL);
	CHECK_ERRNO(read(fd, unwritable, sizeof(events[0])), EFAULT);
	CHECK_EQ(read(fd, events, 2 * sizeof(events[0]) - 1), sizeof(events[0]));
	CHECK_EQ(events[0].value, cell);
	CHECK_EQ(rcheap_read_events(heap, events, 4), 2);
	CHECK_EQ(events[0].value, 0);
	CHECK_EQ(events[1].value, cell);
	CHECK_ERRNO(read(fd, events, sizeof(events)), EAGAIN);
}

TEST(a_full_queue_reports_the_overflow_and_recovers)
{
	const unsigned int capacity = features().out_max_events;
	struct rcheap_event *events = calloc(2 * capacity, sizeof(*events));
	struct rcheap *heap = heap_new(1, 0);
	__u64 cell = cell_watched(heap);
	unsigned int count = 0;

	toggle(heap, cell, 2 * capacity);
	while (has_events(heap))
		count += CHECK_OK(rcheap_read_events(heap, events + count, 2 * capacity - count));
	CHECK_EQ(count, capacity + 1);
	CHECK_EQ(events[capacity].type, RCHEAP_EVENT_OVERFLOW);
	for (unsigned int i = 0; i < capacity; i++) {
		CHECK_EQ(events[i].type, RCHEAP_EVENT_SLOT);
		CHECK_EQ(events[i].value, i % 2 ? 0 : cell);
	}
	toggle(heap, cell, 1);
	EXPECT(heap, SLOT, .cell = cell, .value = cell);
}

TEST(a_blocked_read_is_woken_or_interrupted)
{
	struct rcheap *heap = heap_new(1, 0);
	struct gate *interrupted = gate_new();
	__u64 cell = cell_watched(heap);
	struct rcheap_event event;
	pid_t pid;

	catch_usr1();
	IN_CHILD(pid) {
		CHECK_ERR(rcheap_read_events(heap, &event, 1), EINTR);
		gate_open(interrupted);
		CHECK_EQ(rcheap_read_events(heap, &event, 1), 1);
		CHECK_EQ(event.value, cell);
	}
	wait_asleep(pid);
	CHECK_SYS(kill(pid, SIGUSR1));
	gate_pass(interrupted);
	wait_asleep(pid);
	toggle(heap, cell, 1);
	child_join(pid);
}

TEST(epoll_wakes_for_the_death_of_a_peer)
{
	struct epoll_event ready = { .events = EPOLLIN | EPOLLET };
	struct rcheap *heap = heap_new(0, 0);
	int epoll = CHECK_SYS(epoll_create1(0));
	struct rcheap_event event;
	pid_t pid;

	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_CLOSED, 0, 0, 0));
	CHECK_SYS(epoll_ctl(epoll, EPOLL_CTL_ADD, rcheap_fd(heap), &ready));
	for (int round = 0; round < 2; round++) {
		IN_PEER(pid, heap) {
			wait_asleep(getppid());
			raise(SIGKILL);
		}
		CHECK_EQ(epoll_wait(epoll, &ready, 1, -1), 1);
		CHECK_EQ(rcheap_read_events(heap, &event, 1), 1);
		CHECK_EQ(event.type, RCHEAP_EVENT_CLOSED);
		CHECK_EQ(child_join_signal(pid), SIGKILL);
	}
}
