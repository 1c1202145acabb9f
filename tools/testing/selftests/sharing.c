// SPDX-License-Identifier: MIT
/* Ten situations in which other ways to share memory have failed their users. */
#include <sys/syscall.h>

#include "support/support.h"

#define LIST_LENGTH 20

static void sleep_a_moment(uint64_t *random)
{
	usleep(random_below(random, 2000));
}

/* Walks the list in one transaction, so that it may be in use. */
static void check_busy_list(struct rcheap *heap, __u64 head)
{
	struct rcheap_tx tx;
	__u64 cell = head;

	rcheap_tx_init(&tx);
	for (int i = 1; i <= LIST_LENGTH; i++) {
		__u64 next = rcheap_tx_follow(&tx, cell, NEXT, 0);

		rcheap_tx_guard_slot(&tx, next, PREV, cell);
		rcheap_tx_guard_slot(&tx, cell, NEXT, head);
		if (i < LIST_LENGTH)
			rcheap_tx_negate(&tx);
		cell = next;
	}
	CHECK_OK(rcheap_tx_commit(heap, &tx));
}

static void step_churn_and_drop(struct rcheap *heap, __u64 head, unsigned int round)
{
	__u64 ring = ring_new(heap, 3, head);

	step_churn_list(heap, head, round);
	CHECK_OK(rcheap_release(heap, ring));
}

TEST(S1_killed_while_allocating_or_linking)
{
	struct rcheap *heap = heap_new(2, 0);
	__u64 head = list_new(heap, LIST_LENGTH);
	struct busy *peer = busy_start(heap, step_churn_list, head);
	uint64_t random = 1;

	for (unsigned int i = 0; i < sized(40, 15, 5); i++) {
		struct busy *victim = busy_start(heap, step_churn_and_drop, head);
		unsigned int rounds;

		sleep_a_moment(&random);
		child_kill(victim->pid);
		rounds = peer->rounds;
		check_busy_list(heap, head);
		WAIT_UNTIL(peer->rounds > rounds);
	}
	busy_stop(peer);
	check_audit(heap, LIST_LENGTH);
}

/* Every opener does the same: build the structure, and publish it unless another has. */
static struct rcheap *open_and_set_up(__u32 flags)
{
	struct rcheap *heap = heap_open(heap_name(),
					OPTIONS(.flags = RCHEAP_OPEN_CREATE | flags, .slots = 2));
	__u64 head = list_new(heap, LIST_LENGTH);
	int err = rcheap_bind(heap, "list", head, RCHEAP_OP_F_EXCL);

	CHECK(!err || err == -EEXIST);
	CHECK_OK(rcheap_release(heap, head));
	return heap;
}

TEST(S2_creator_killed_while_setting_up)
{
	struct gate *started = gate_new();
	uint64_t random = 2;

	for (unsigned int i = 0; i < sized(40, 16, 6); i++) {
		__u32 flags = i % 2 ? RCHEAP_OPEN_PERSIST : 0;
		struct rcheap *heap;
		pid_t pid;

		IN_CHILD(pid) {
			gate_open(started);
			for (;;) {
				rcheap_close(open_and_set_up(flags));
				rcheap_remove(heap_name());
			}
		}
		gate_pass(started);
		sleep_a_moment(&random);
		child_kill(pid);

		heap = open_and_set_up(flags);
		CHECK_EQ(live_cells(heap), LIST_LENGTH);
		CHECK_EQ(list_check(heap, global_of(heap, "list")), LIST_LENGTH);
		CHECK_OK(rcheap_remove(heap_name()));
		rcheap_close(heap);
	}
}

TEST(S3_one_of_two_waiters_killed_and_restarted)
{
	struct rcheap *heap = heap_new(1, 0);
	__u64 cell = cell_new(heap);

	for (int round = 0; round < 2; round++) {
		pid_t waiters[2];

		for (int i = 0; i < 2; i++)
			waiters[i] = waiter_start(heap, cell, NEXT, RCHEAP_FOREVER, 0);
		child_kill(waiters[round]);
		waiters[round] = waiter_start(heap, cell, NEXT, RCHEAP_FOREVER, 0);
		CHECK_OK(rcheap_link(heap, cell, NEXT, cell));
		for (int i = 0; i < 2; i++)
			child_join(waiters[i]);
		CHECK_OK(rcheap_unlink(heap, cell, NEXT));
	}
}

static void step_hold_and_churn(struct rcheap *heap, __u64 head, unsigned int round)
{
	static __u64 own;

	if (!round)
		own = ring_new(heap, 5, 0);
	CHECK_COUNTS(heap, own, 1, 1);
	step_churn_list(heap, head, round);
}

TEST(S4_holder_stopped)
{
	const uint64_t stop_ns = sized(5000, 300, 300) * 1000000ULL;
	struct rcheap *heap = heap_new(2, 0);
	__u64 head = list_new(heap, LIST_LENGTH);
	struct busy *holder = busy_start(heap, step_hold_and_churn, head);
	unsigned int rounds;
	uint64_t start;

	child_stop(holder->pid);
	rounds = holder->rounds;
	for (start = now_ns(); now_ns() - start < stop_ns; sleep_ms(100)) {
		step_churn_and_drop(heap, head, 0);
		CHECK_EQ(live_cells(heap), LIST_LENGTH + 5);
	}
	CHECK_SYS(kill(holder->pid, SIGCONT));
	WAIT_UNTIL(holder->rounds > rounds + 1);
	busy_stop(holder);
	check_audit(heap, LIST_LENGTH);
}

/* Holds the cell whose id comes through @from, or a new one, and sends the id to @to. */
static pid_t relay_start(struct rcheap *heap, int from, int to)
{
	__u64 cell;
	pid_t pid;

	IN_PEER(pid, heap) {
		if (from < 0) {
			cell = ring_new(heap, 2, 0);
			word_set(heap, slot_of(heap, cell, NEXT), 0, 42);
		} else {
			CHECK_EQ(read(from, &cell, sizeof(cell)), sizeof(cell));
			CHECK_OK(rcheap_hold(heap, cell));
		}
		CHECK_EQ(write(to, &cell, sizeof(cell)), sizeof(cell));
		sleep_forever();
	}
	return pid;
}

TEST(S5_handed_on_by_two_who_die)
{
	struct rcheap *heap = heap_new(1, 8);
	int to_b[2], to_c[2];
	pid_t a, b;
	__u64 cell;

	CHECK_SYS(pipe(to_b));
	CHECK_SYS(pipe(to_c));
	a = relay_start(heap, -1, to_b[1]);
	b = relay_start(heap, to_b[0], to_c[1]);
	CHECK_EQ(read(to_c[0], &cell, sizeof(cell)), sizeof(cell));
	child_kill(a);
	CHECK_EQ(live_cells(heap), 2);
	CHECK_OK(rcheap_hold(heap, cell));
	child_kill(b);
	CHECK_EQ(live_cells(heap), 2);
	CHECK_COUNTS(heap, cell, 1, 1);
	CHECK_EQ(word_of(heap, slot_of(heap, cell, NEXT), 0), 42);
}

TEST(S6_client_attaches_and_exits)
{
	struct scene scene = scene_with(heap_name(), OPTIONS(0));

	for (int orderly = 0; orderly < 2; orderly++) {
		pid_t pid;

		IN_CHILD(pid) {
			struct rcheap *heap = heap_open(heap_name(), OPTIONS(0));
			__u64 cell;

			view_of(heap);
			CHECK_OK(rcheap_lookup(heap, SCENE_GLOBAL, &cell));
			CHECK_OK(rcheap_hold(heap, scene.held));
			if (orderly)
				rcheap_close(heap);
		}
		child_join(pid);
		CHECK_EQ(live_cells(scene.heap), SCENE_CELLS);
		CHECK_UNCHANGED(&scene);
		CHECK_OK(try_open(heap_name(), OPTIONS(0)));
	}
}

TEST_SLOW(S7_dying_before_publishing, 600)
{
	const unsigned int deaths = sized(1000, 50, 10);
	struct rcheap *heap = heap_new(2, 1000);
	__u64 head = list_new(heap, 2);
	struct rcheap_stats before, after;

	CHECK_OK(rcheap_collect(heap, RCHEAP_COLLECT_TRIM));
	before = stats_of(heap);
	for (unsigned int i = 0; i < deaths; i++) {
		pid_t pid;

		IN_PEER(pid, heap) {
			ring_new(heap, 10, head);
			chain_new(heap, 10);
			raise(SIGKILL);
		}
		CHECK_EQ(child_join_signal(pid), SIGKILL);
	}
	WAIT_UNTIL(stats_of(heap).cells == before.cells);
	CHECK_OK(rcheap_collect(heap, RCHEAP_COLLECT_TRIM));
	after = stats_of(heap);
	CHECK_EQ(after.allocations - before.allocations, deaths * 20);
	CHECK_EQ(after.clients, before.clients);
	CHECK_EQ(after.holds, before.holds);
	CHECK_EQ(after.chunks, before.chunks);
	CHECK_EQ(after.bytes, before.bytes);
}

TEST(S8_roots_without_end)
{
	const unsigned int limit = sized(20000, 5000, 500);
	struct rcheap *heap = heap_new(1, 0), *greedy = client_new(heap, 0);
	unsigned int taken = 0;
	__u64 cell;
	int err;

	configure(heap, RCHEAP_SET_MAX_ROOTS, limit);
	while (!(err = rcheap_alloc(greedy, NULL, 0, &cell)))
		taken++;
	CHECK_ERR(err, ETOOMANYREFS);
	CHECK_EQ(taken, limit);
	CHECK_OK(rcheap_hold(heap, cell));
	pairs_new(heap, limit - 1);
	rcheap_close(greedy);
	CHECK_EQ(live_cells(heap), 1 + 2 * (limit - 1));
}

static const char *const victims[] = { "parent", "child", NULL };

struct family {
	struct gate *ready;
	pid_t pids[2];
	__u64 rings[2];
};

/* Each side has a ring and a mapping; the parent had its own before it forked. */
static _Noreturn void run_family(struct rcheap *heap, struct family *family)
{
	pid_t child;

	view_of(heap);
	family->rings[0] = ring_new(heap, 3, 0);
	family->pids[0] = getpid();
	IN_PEER(child, heap) {
		family->rings[1] = ring_new(heap, 3, 0);
		family->pids[1] = getpid();
		gate_open(family->ready);
		sleep_forever();
	}
	sleep_forever();
}

TEST_EACH(S9_killed_after_a_fork, victims)
{
	struct family *family = shared_alloc(sizeof(*family));
	struct rcheap *heap = heap_new(1, 8);
	pid_t parent;

	family->ready = gate_new();
	IN_PEER(parent, heap)
		run_family(heap, family);
	gate_pass(family->ready);
	CHECK_EQ(live_cells(heap), 6);
	CHECK_SYS(kill(family->pids[variant], SIGKILL));
	WAIT_UNTIL(live_cells(heap) == 3);
	CHECK_COUNTS(heap, family->rings[!variant], 1, 1);
	CHECK_SYS(kill(family->pids[!variant], SIGKILL));
	WAIT_UNTIL(live_cells(heap) == 0);
}

static long module_users(void)
{
	char *text = file_read("/sys/module/rcheap/refcnt");
	long users = strtol(text, NULL, 10);

	free(text);
	return users;
}

static void check_unload_refused(void)
{
	CHECK_GT(module_users(), 0);
	CHECK_ERRNO(syscall(SYS_delete_module, "rcheap", O_NONBLOCK), EWOULDBLOCK);
}

/* Each starts from a module that nothing else pins, or the refusal would show nothing. */
TEST(S10_rmmod_with_something_left)
{
	struct rcheap *heap;
	__u64 *payload, cell;

	WAIT_UNTIL(module_users() == 0);
	heap = heap_new(0, 8);
	cell = cell_new(heap);
	word_set(heap, cell, 0, 42);
	check_unload_refused();
	CHECK_EQ(word_of(heap, cell, 0), 42);

	payload = map_payload(heap, cell, PROT_READ);
	rcheap_close(heap);
	check_unload_refused();
	CHECK_EQ(*payload, 42);
	CHECK_SYS(munmap(page_of(payload), page_size()));
	WAIT_UNTIL(module_users() == 0);

	rcheap_close(open_and_set_up(RCHEAP_OPEN_PERSIST));
	check_unload_refused();
	heap = heap_open(heap_name(), OPTIONS(0));
	CHECK_EQ(list_check(heap, global_of(heap, "list")), LIST_LENGTH);
	CHECK_OK(rcheap_remove(heap_name()));
	rcheap_close(heap);
	WAIT_UNTIL(module_users() == 0);
}
