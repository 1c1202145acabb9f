// SPDX-License-Identifier: MIT
/* The multicast group. */
#include <sched.h>

#include "fixture.h"

static struct nlmsghdr *next_event(int command)
{
	struct answer events = {};
	struct nlmsghdr *event = only_reply(read_page(&events));

	CHECK_EQ(genlmsg_hdr(event)->cmd, command);
	return event;
}

static void check_quiet(void)
{
	char byte;

	CHECK_ERRNO(recv(talk_fd(), &byte, 1, MSG_DONTWAIT), EAGAIN);
}

static void check_identity(struct nlmsghdr *event, __u32 number, const char *name)
{
	CHECK_EQ(NUMBER(event, HEAP), number);
	CHECK_STR(TEXT(event, HEAP_NAME), name);
	CHECK_EQ(NUMBER(event, UID), ALICE);
	CHECK_EQ(NUMBER(event, SLOTS), 3);
	CHECK_EQ(NUMBER(event, PAYLOAD_SIZE), 40);
}

TEST(heap_comes_and_goes)
{
	char name[RCHEAP_NAME_MAX + 1] = AWKWARD;
	struct rcheap *heap, *second;
	__u32 number;

	memset(name + strlen(name), 'n', RCHEAP_NAME_MAX - strlen(name));
	CHECK_OK(talk_listen());
	become_user(ALICE, DEVICE_GROUP);
	heap = heap_new(name, 3, 40);
	number = heap_number(heap);
	check_identity(next_event(RCHEAP_CMD_HEAP_NEW_NTF), number, name);

	second = heap_new(name, 3, 40);
	rcheap_close(heap);
	CHECK_OK(rcheap_remove(name));
	check_quiet();
	rcheap_close(second);
	check_identity(next_event(RCHEAP_CMD_HEAP_DEL_NTF), number, name);
	check_quiet();
}

TEST(run_of_a_collect)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	struct nlmsghdr *event;

	dead_ring(heap, 5);
	CHECK_OK(talk_listen());
	CHECK_OK(rcheap_collect(heap, 0));
	event = next_event(RCHEAP_CMD_RUN_NTF);
	CHECK_EQ(NUMBER(event, HEAP), heap_number(heap));
	CHECK_EQ(NUMBER(event, RUN), 1);
	CHECK(FIND(event, FULL));
	CHECK_EQ(NUMBER(event, MEMBERS), 5);
	CHECK_EQ(NUMBER(event, FREED), 5);
	CHECK(FIND(event, BUSY_NS));
}

TEST(run_of_the_worker)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);

	dead_ring(heap, 4);
	CHECK_OK(talk_listen());
	CHECK_OK(rcheap_configure(heap, RCHEAP_SET_POLICY, RCHEAP_POLICY_ADAPTIVE));
	CHECK_EQ(NUMBER(next_event(RCHEAP_CMD_RUN_NTF), FREED), 4);
}

TEST(listening_needs_privilege)
{
	become_user(BOB, BOB);
	CHECK_ERR(talk_listen(), EPERM);
}

TEST(events_stay_in_their_namespace)
{
	pid_t child;

	CHECK_OK(talk_listen());
	IN_CHILD(child) {
		struct rcheap *heap;

		CHECK_SYS(unshare(CLONE_NEWNET));
		talk_reopen();
		CHECK_OK(talk_listen());
		heap = heap_new(NULL, 1, 0);
		CHECK(!FIND(next_event(RCHEAP_CMD_HEAP_NEW_NTF), HEAP_NAME));
		dead_ring(heap, 2);
		CHECK_OK(rcheap_collect(heap, 0));
		next_event(RCHEAP_CMD_RUN_NTF);
	}
	child_join(child);
	check_quiet();
}

/* The heap's last event then comes from the namespace's exit, when nobody is left in it. */
TEST(namespace_exits_with_a_persistent_heap)
{
	__u32 *number = shared_alloc(sizeof(*number));
	pid_t child;

	CHECK_OK(talk_listen());
	IN_CHILD(child) {
		struct rcheap *heap;

		CHECK_SYS(unshare(CLONE_NEWNET));
		talk_reopen();
		heap = heap_new("left", 1, 0);
		*number = heap_number(heap);
		dead_ring(heap, 2);
		CHECK_DONE(DO(HEAP_SET, FD(heap), U32(PERSISTENT, 1), U32(DELAY_MS, 1),
			      U32(POLICY, RCHEAP_POLICY_ADAPTIVE)));
		CHECK_SYS(access(debugfs_path(*number, ""), F_OK));
	}
	child_join(child);
	WAIT_UNTIL(access(debugfs_path(*number, ""), F_OK));
	check_quiet();
}
