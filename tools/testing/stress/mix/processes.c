// SPDX-License-Identifier: MIT
/* Clients, names, processes and namespaces that come and go. */
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "mix.h"

#define CHILD_ACTIONS 20

static const struct rcheap_open passing_shape = {
	.flags = RCHEAP_OPEN_CREATE,
	.mode = 0600,
	.slots = NR_SLOTS,
	.payload = sizeof(struct payload),
};

const char *passing_name(unsigned int number)
{
	static const char *const names[NR_PASSING] = { "w", "x", "y", "z/\n" };

	return names[number];
}

/* Gives a new client roots and watches to lose. */
static struct rcheap *burdened_client(struct actor *actor)
{
	struct rcheap *heap = heap_of(client_clone(rcheap_fd(actor->heap),
						   one_in(2) ? RCHEAP_OPEN_RDONLY : 0));

	for (int i = roll(8); i >= 0; i--) {
		__u64 cell = some_cell(actor);
		int err = rcheap_hold(heap, cell);

		CHECK(!err || err == -ESTALE);
		if (!err && !i)
			CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_SLOT, cell, SIDE, 0));
	}
	return heap;
}

static int clone_and_close(struct actor *actor)
{
	rcheap_close(burdened_client(actor));
	return 0;
}

static int close_in_flight(struct actor *actor)
{
	struct rcheap *heap = burdened_client(actor);
	int pair[2];

	CHECK_SYS(socketpair(AF_UNIX, SOCK_DGRAM, 0, pair));
	fd_send(pair[0], rcheap_fd(heap));
	rcheap_close(heap);
	close(pair[0]);
	return sys_result(close(pair[1]));
}

static struct rcheap *passing_heap(int device, const char *name, unsigned int flags, int *err)
{
	struct rcheap_open how = passing_shape;
	struct rcheap *heap;
	int fd;

	how.flags |= flags;
	fd = client_open(device, name, how);
	*err = fd < 0 ? fd : 0;
	if (*err)
		return NULL;
	heap = heap_of(fd);
	*err = litter(heap, 1 + roll(20));
	return heap;
}

static int open_name(struct actor *actor)
{
	static const unsigned int flags[] = { 0, 0, RCHEAP_OPEN_PERSIST, RCHEAP_OPEN_EXCL };
	const char *name = passing_name(roll(NR_PASSING));
	int err;

	rcheap_close(passing_heap(actor->device, name, PICK(flags), &err));
	return err;
}

static int remove_name(struct actor *actor)
{
	return name_remove(actor->device, passing_name(roll(NR_PASSING)));
}

static int anonymous_heap(struct actor *actor)
{
	int err;

	rcheap_close(passing_heap(actor->device, NULL, 0, &err));
	return err;
}

static void child_act(struct actor *actor)
{
	dice_seed(roll_word());
	memset(actor->holds, 0, sizeof(actor->holds));
	CHECK_OK(rcheap_after_fork(actor->heap));
	actor->remote = actor->heap;
	for (int i = 0; i < CHILD_ACTIONS; i++)
		act(actor, one_in(4) ? mapping_actions : cell_actions);
}

static int fork_and_exit(struct actor *actor)
{
	pid_t pid;

	IN_CHILD(pid)
		child_act(actor);
	child_join(pid);
	return 0;
}

static int fork_and_kill(struct actor *actor)
{
	int status;
	pid_t pid;

	IN_CHILD(pid)
		child_act(actor);
	sleep_ms(roll(100));
	CHECK_SYS(kill(pid, SIGKILL));
	CHECK_SYS(TEMP_FAILURE_RETRY(waitpid(pid, &status, 0)));
	if (!status)
		return -ESRCH;
	CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
	return 0;
}

/* The names are free again in there, and only the namespace's end removes them. */
static int exit_namespace(struct actor *actor)
{
	pid_t pid;
	int err;

	IN_CHILD(pid) {
		CHECK_SYS(unshare(CLONE_NEWNET));
		passing_heap(actor->device, actor->arena->name,
			     RCHEAP_OPEN_EXCL | RCHEAP_OPEN_PERSIST, &err);
		CHECK_OK(err);
	}
	child_join(pid);
	return 0;
}

const struct action process_actions[] = {
	{ "clone and close", clone_and_close, 12, { 0 } },
	{ "close in flight", close_in_flight, 4, { 0 } },
	{ "open a name", open_name, 12, { EEXIST, ENOSPC } },
	{ "remove a name", remove_name, 6, { ENOENT } },
	{ "anonymous heap", anonymous_heap, 3, { 0 } },
	{ "fork and exit", fork_and_exit, 1, { 0 } },
	{ "fork and kill", fork_and_kill, 2, { ESRCH } },
	{ "exit a namespace", exit_namespace, 1, { 0 } },
	{ 0 }
};
