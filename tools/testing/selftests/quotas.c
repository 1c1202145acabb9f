// SPDX-License-Identifier: MIT
/* The per-user limits: who is charged, that others go on, and that all is given back. */
#include <sched.h>

#include "support/support.h"

#define USER		test_user(0)
#define NEIGHBOUR	test_user(1)
#define CREATE		RCHEAP_OPEN_CREATE

/* Keeps the saved uid, so that the test can change users again. */
static void act_as(uid_t uid)
{
	CHECK_SYS(setresuid(0, 0, 0));
	CHECK_SYS(setresuid(uid, uid, 0));
}

TEST(heaps)
{
	struct rcheap *anonymous;

	param_set("user_heaps", 2);
	act_as(USER);
	anonymous = heap_new(0, 0);
	CHECK_OK(try_open(heap_name(), OPTIONS(.flags = CREATE | RCHEAP_OPEN_PERSIST)));
	CHECK_ERR(try_open(NULL, OPTIONS(.flags = CREATE)), EDQUOT);
	CHECK_OK(try_open(heap_name(), OPTIONS(.flags = CREATE)));
	rcheap_close(client_new(anonymous, 0));

	act_as(NEIGHBOUR);
	CHECK_OK(try_open(NULL, OPTIONS(.flags = CREATE)));
	act_as(USER);
	CHECK_OK(rcheap_remove(heap_name()));
	heap_new(0, 0);
	rcheap_close(anonymous);
	heap_new(0, 0);
	CHECK_ERR(try_open(heap_name(), OPTIONS(.flags = CREATE)), EDQUOT);
	CHECK_ERR(try_open(heap_name(), OPTIONS(0)), ENOENT);
}

TEST(root_is_bound_too)
{
	param_set("user_heaps", 1);
	for (int i = 0; i < 2; i++) {
		struct rcheap_options options = { .flags = CREATE };
		struct rcheap *heap;

		if (rcheap_open(NULL, &options, &heap))
			break;
	}
	CHECK_ERR(try_open(NULL, OPTIONS(.flags = CREATE)), EDQUOT);
}

TEST(ids_in_a_user_namespace_share_one_allowance)
{
	struct gate *unshared = gate_new(), *mapped = gate_new();
	char path[64];
	pid_t pid;

	param_set("user_heaps", 1);
	IN_CHILD(pid) {
		become_member(USER, USER);
		CHECK_SYS(unshare(CLONE_NEWUSER));
		gate_open(unshared);
		gate_pass(mapped);
		heap_new(0, 0);
		CHECK_SYS(setresuid(1, 1, 1));
		CHECK_ERR(try_open(NULL, OPTIONS(.flags = CREATE)), EDQUOT);
	}
	gate_pass(unshared);
	snprintf(path, sizeof(path), "/proc/%d/uid_map", pid);
	CHECK_OK(file_write(path, "0 %u 1\n1 %u 1", USER, NEIGHBOUR));
	gate_open(mapped);
	child_join(pid);
}

/* Returns how many cells were allocated. */
static size_t fill(struct rcheap *heap)
{
	size_t count = 0;
	__u64 cell;
	int err;

	while (!(err = rcheap_alloc(heap, NULL, 0, &cell)))
		count++;
	CHECK_ERR(err, EDQUOT);
	CHECK_EQ(live_cells(heap), count);
	return count;
}

TEST(bytes)
{
	const __u64 limit = 16 << 20;
	struct rcheap *first, *second, *filler;
	size_t count;
	__u64 cell;

	param_set("user_bytes", limit);
	act_as(USER);
	first = heap_new(0, RCHEAP_MAX_PAYLOAD);
	second = heap_new(0, RCHEAP_MAX_PAYLOAD);

	/* The heap's owner pays, whoever allocates. */
	act_as(NEIGHBOUR);
	filler = client_new(first, 0);
	count = fill(filler);
	CHECK_LE(stats_of(first).bytes + stats_of(second).bytes, limit);
	CHECK_GE(stats_of(first).bytes, count * RCHEAP_MAX_PAYLOAD);
	CHECK_GE(count * RCHEAP_MAX_PAYLOAD, limit / 4);
	CHECK_ERR(rcheap_alloc(second, NULL, 0, &cell), EDQUOT);
	cell_new(heap_new(0, RCHEAP_MAX_PAYLOAD));

	rcheap_close(filler);
	CHECK_OK(rcheap_collect(first, RCHEAP_COLLECT_TRIM));
	CHECK_EQ(fill(second), count);
}

/* The client's opener pays for it, and for the buffers that it grows. */
TEST(bytes_of_clients)
{
	struct scene scene = scene_new(0);
	struct rcheap *client, *spare;
	struct rcheap_tx tx;

	act_as(USER);
	client = client_new(scene.heap, 0);
	CHECK_OK(rcheap_hold(client, scene.held));
	act_as(0);
	param_set("user_bytes", 1);

	act_as(USER);
	CHECK_ERR(rcheap_clone(client, 0, &spare), EDQUOT);
	CHECK_ERR(rcheap_watch(client, RCHEAP_EVENT_CLOSED, 0, 0, 0), EDQUOT);
	rcheap_tx_init(&tx);
	while (rcheap_tx_position(&tx) < RCHEAP_MAX_OPS)
		rcheap_tx_store(&tx, scene.held, 0, 1);
	CHECK_ERR(rcheap_tx_commit(client, &tx), EDQUOT);

	/* Letting go needs no memory. */
	CHECK_OK(rcheap_release(client, scene.held));
	CHECK_EQ(stats_of(scene.heap).clients, 3);
	CHECK_UNCHANGED(&scene);
}

TEST(globals)
{
	struct rcheap *second;
	struct rcheap_tx tx;
	struct scene scene;

	param_set("user_globals", 2);
	act_as(USER);
	scene = scene_new(0);
	second = heap_new(0, 0);
	rcheap_tx_init(&tx);
	rcheap_tx_bind(&tx, SCENE_NO_GLOBAL, scene.held, 0);
	rcheap_tx_bind(&tx, "one too many", scene.held, 0);
	CHECK_ERR(rcheap_tx_commit(scene.heap, &tx), EDQUOT);
	CHECK_EQ(rcheap_tx_failed_op(&tx), 1);
	CHECK_UNCHANGED(&scene);
	CHECK_OK(rcheap_bind(second, "last", cell_new(second), 0));
	CHECK_OK(rcheap_bind(second, "last", cell_new(second), 0));

	/* The heap's owner pays, whoever binds. */
	act_as(NEIGHBOUR);
	CHECK_ERR(rcheap_bind(client_new(scene.heap, 0), SCENE_NO_GLOBAL, scene.held, 0), EDQUOT);
	scene_new(0);

	CHECK_OK(rcheap_unbind(scene.heap, SCENE_GLOBAL));
	CHECK_OK(rcheap_bind(scene.heap, SCENE_NO_GLOBAL, scene.held, 0));
	rcheap_close(second);
	WAIT_UNTIL(!rcheap_bind(scene.heap, SCENE_GLOBAL, scene.held, 0));
}

TEST(watches)
{
	struct scene scene = scene_new(0);
	struct rcheap *first, *second;
	__u64 cell = cell_new(scene.heap);

	param_set("user_watches", 2);
	CHECK_SYS(setresuid(USER, USER, 0));
	first = client_new(scene.heap, 0);
	second = client_new(scene.heap, 0);
	CHECK_OK(rcheap_watch(first, RCHEAP_EVENT_FREED, cell, 0, 0));
	CHECK_OK(rcheap_watch(second, RCHEAP_EVENT_CLOSED, 0, 0, 0));

	/* The client's opener pays, whoever watches. */
	act_as(NEIGHBOUR);
	CHECK_ERR(rcheap_watch(first, RCHEAP_EVENT_SLOT, scene.held, NEXT, 0), EDQUOT);
	CHECK_OK(rcheap_watch(client_new(scene.heap, 0), RCHEAP_EVENT_CLOSED, 0, 0, 0));

	/* A watch ends with its cell, with its client, or on request. */
	CHECK_OK(rcheap_release(scene.heap, cell));
	CHECK_OK(rcheap_watch(first, RCHEAP_EVENT_SLOT, scene.held, NEXT, 0));
	rcheap_close(second);
	CHECK_OK(rcheap_watch(first, RCHEAP_EVENT_SLOT, scene.held, PREV, 0));
	CHECK_OK(rcheap_unwatch(first, RCHEAP_EVENT_SLOT, scene.held, PREV));
	CHECK_OK(rcheap_watch(first, RCHEAP_EVENT_CLOSED, 0, 0, 0));
	CHECK_ERR(rcheap_watch(first, RCHEAP_EVENT_FREED, scene.held, 0, 0), EDQUOT);
}
