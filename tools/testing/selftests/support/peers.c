// SPDX-License-Identifier: MIT
/* Other processes on a heap, and other users. */
#include <sys/stat.h>

#include "support.h"

#define FIRST_USER	100000
#define USERS_PER_TEST	8

pid_t peer_fork(struct rcheap *heap)
{
	pid_t pid = child_fork();

	if (!pid)
		CHECK_OK(rcheap_after_fork(heap));
	return pid;
}

struct busy *busy_start(struct rcheap *heap, busy_step *step, __u64 cell)
{
	struct busy *busy = shared_alloc(sizeof(*busy));
	pid_t pid;

	IN_PEER(pid, heap) {
		for (; !busy->stop; busy->rounds++)
			step(heap, cell, busy->rounds);
	}
	busy->pid = pid;
	WAIT_UNTIL(busy->rounds);
	return busy;
}

void busy_stop(struct busy *busy)
{
	busy->stop = true;
	child_join(busy->pid);
}

void step_collect(struct rcheap *heap, __u64 cell UNUSED, unsigned int round UNUSED)
{
	CHECK_OK(rcheap_collect(heap, 0));
}

void step_churn_list(struct rcheap *heap, __u64 cell, unsigned int round UNUSED)
{
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	list_append(&tx, cell);
	list_remove_first(&tx, cell);
	CHECK_OK(rcheap_tx_commit(heap, &tx));
}

unsigned int test_user(unsigned int nth)
{
	return FIRST_USER + getpgrp() * USERS_PER_TEST + nth;
}

void become_member(uid_t uid, gid_t gid)
{
	struct stat device;

	CHECK_SYS(stat(RCHEAP_DEVICE, &device));
	become_user_in(uid, gid, device.st_gid);
}

bool user_fork(uid_t uid, gid_t gid)
{
	pid_t pid = child_fork();

	if (pid)
		child_join(pid);
	else
		become_member(uid, gid);
	return !pid;
}

static void do_nothing(int signal UNUSED)
{
}

void catch_usr1(void)
{
	struct sigaction action = { .sa_handler = do_nothing };

	CHECK_SYS(sigaction(SIGUSR1, &action, NULL));
}

pid_t waiter_start(struct rcheap *heap, __u64 cell, unsigned int slot, __s64 timeout_ns, int err)
{
	struct gate *ready = gate_new();
	pid_t pid;

	IN_PEER(pid, heap) {
		catch_usr1();
		gate_open(ready);
		CHECK_ERR(rcheap_wait(heap, cell, slot, 0, timeout_ns), err);
	}
	gate_pass(ready);
	wait_asleep(pid);
	return pid;
}
