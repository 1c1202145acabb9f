// SPDX-License-Identifier: MIT
/* Who may do what: users, read-only clients, namespaces and inherited sockets. */
#include <sched.h>
#include <sys/prctl.h>

#include "fixture.h"

#define OVERFLOW_ID	65534

static bool is_listed(const struct answer *dump, __u32 heap)
{
	for (size_t i = 0; i < dump->count; i++)
		if (NUMBER(dump->messages[i], HEAP) == heap)
			return true;
	return false;
}

static void check_allowed(struct answer *answer, bool allowed)
{
	if (allowed)
		CHECK_DONE(answer);
	else
		CHECK_REFUSED(answer, EACCES, "owner and mode");
}

static void check_access(struct rcheap *heap, __u64 cell, bool read, bool write)
{
	CHECK_EQ(is_listed(CHECK_DONE(DUMP(HEAP_GET, NOTHING)), heap_number(heap)), read);
	check_allowed(DO(HEAP_GET, STRING(HEAP_NAME, "guarded")), read);
	check_allowed(DO(CELL_GET, HEAP(heap), U64(CELL, cell)), read);
	check_allowed(DUMP(CLIENT_GET, HEAP(heap)), read);
	check_allowed(DUMP(ROOT_GET, HEAP(heap)), read);
	check_allowed(DUMP(GLOBAL_GET, HEAP(heap)), read);
	check_allowed(DUMP(CELL_GET, HEAP(heap)), read);
	check_allowed(DO(COLLECT, HEAP(heap)), read);
	check_allowed(DO(AUDIT, HEAP(heap)), write);
	CHECK_REFUSED(DO(HEAP_SET, HEAP(heap), U32(MODE, 0666)), EACCES, "only the owner");
}

TEST(mode_decides_for_other_users)
{
	static const struct {
		__u32 mode;
		gid_t group;
		bool read, write;
	} cases[] = {
		{ 0600, BOB, false, false },
		{ 0640, BOB, true, false },
		{ 0660, BOB, true, true },
		{ 0660, ALICE, false, false },
		{ 0604, ALICE, true, false },
		{ 0606, ALICE, true, true },
	};
	struct rcheap *heap = heap_new("guarded", 1, 0);
	__u64 cell = cell_new(heap);
	pid_t child;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		CHECK_DONE(DO(HEAP_SET, FD(heap), U32(MODE, cases[i].mode),
			      U32(GID, cases[i].group)));
		IN_CHILD(child) {
			test_context("mode %o, group %u", cases[i].mode, cases[i].group);
			become_user(BOB, BOB);
			talk_reopen();
			check_access(heap, cell, cases[i].read, cases[i].write);
		}
		child_join(child);
	}
}

TEST(owner_sees_and_configures_whatever_the_mode)
{
	struct rcheap *heap;

	become_user(ALICE, DEVICE_GROUP);
	heap = heap_new(NULL, 0, 0);
	CHECK_DONE(DO(HEAP_SET, HEAP(heap), U32(MODE, 0)));
	CHECK(is_listed(DUMP(HEAP_GET, NOTHING), heap_number(heap)));
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, HEAP(heap))), UID), ALICE);
	check_allowed(DUMP(CELL_GET, HEAP(heap)), false);

	CHECK_REFUSED(DO(HEAP_SET, HEAP(heap), U32(GID, BOB)), EACCES, "group");
	CHECK_DONE(DO(HEAP_SET, HEAP(heap), U32(MODE, 0400)));
	check_allowed(DUMP(CELL_GET, HEAP(heap)), true);
}

TEST(descriptor_gives_its_clients_access)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);

	become_user(BOB, BOB);
	CHECK_DONE(DO(ALLOC, FD(heap)));
	CHECK_EQ(CHECK_DONE(DUMP(CELL_GET, FD(heap)))->count, 1);
	CHECK_DONE(DO(AUDIT, FD(heap)));
	CHECK_REFUSED(DO(HEAP_SET, FD(heap), U32(MODE, 0666)), EACCES, "only the owner");
}

TEST(read_only_client)
{
	struct rcheap *writer = heap_new(NULL, 1, 8);
	struct rcheap *heap = heap_clone(writer, RCHEAP_OPEN_RDONLY);
	__u64 id = cell_new(writer);
	const struct attr cell = U64(CELL, id), name = STRING(NAME, "name");

	CHECK_OK(rcheap_bind(writer, "name", id, 0));
	CHECK_REFUSED(DO(ALLOC, FD(heap)), EROFS, "read-only");
	CHECK_REFUSED(DO(LINK, FD(heap), cell, U32(SLOT, 0), U64(TARGET, id)), EROFS, "read-only");
	CHECK_REFUSED(DO(UNLINK, FD(heap), cell, U32(SLOT, 0)), EROFS, "read-only");
	CHECK_REFUSED(DO(BIND, FD(heap), cell, name), EROFS, "read-only");
	CHECK_REFUSED(DO(UNBIND, FD(heap), name), EROFS, "read-only");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), OP(STORE, U64(OP_CELL, id))), EROFS, "read-only");
	CHECK_REFUSED(DO(AUDIT, FD(heap)), EROFS, "read-only");
	CHECK_REFUSED(DO(HEAP_SET, FD(heap), U32(QUEUE, 1)), EROFS, "read-only");

	CHECK_DONE(DO(HOLD, FD(heap), cell));
	CHECK_DONE(DO(RELEASE, FD(heap), cell));
	CHECK_DONE(DO(LOOKUP, FD(heap), name));
	CHECK_DONE(DO(COLLECT, FD(heap)));
}

static struct answer *by_write(struct answer *answer)
{
	CHECK_SYS(write(talk_fd(), answer->request, answer->request->nlmsg_len));
	return read_rest(answer);
}

/* Root stands for a set-uid program that was given a user's socket as its output. */
TEST(write_to_a_socket_of_another_user)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);

	CHECK_SYS(seteuid(BOB));
	talk_reopen();
	CHECK_DONE(by_write(REQUEST(ALLOC, FD(heap))));
	CHECK_SYS(seteuid(0));

	CHECK_REFUSED(by_write(REQUEST(HEAP_SET, HEAP(heap), U32(MODE, 0666))), EACCES,
		      "destination");
	CHECK_REFUSED(by_write(REQUEST(ALLOC, FD(heap))), EACCES, "destination");
	CHECK_REFUSED(by_write(request_new(RCHEAP_CMD_HEAP_GET, NLM_F_DUMP, ATTRS(NOTHING))),
		      EACCES, "destination");
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, HEAP(heap))), MODE), 0600);
	CHECK_EQ(heap_stats(heap).cells, 1);
}

TEST(later_pages_are_judged_as_the_sender)
{
	const size_t count = 120;
	struct answer *dump;

	/* The private ones come last, well beyond the first page. */
	for (size_t i = 0; i < count; i++)
		CHECK_DONE(DO(HEAP_SET, FD(heap_new(NULL, 0, 0)), U32(MODE, 0644)));
	heap_new(NULL, 0, 0);

	CHECK_SYS(seteuid(BOB));
	dump = BEGIN_DUMP(HEAP_GET, NOTHING);
	CHECK_SYS(seteuid(0));
	CHECK_EQ(CHECK_DONE(read_rest(dump))->count, count);
	CHECK_GT(dump->pages, 1);

	dump = BEGIN_DUMP(HEAP_GET, NOTHING);
	CHECK_SYS(seteuid(BOB));
	CHECK_EQ(CHECK_DONE(read_rest(dump))->count, count + 1);
}

TEST(other_network_namespace)
{
	struct rcheap *outer = heap_new("name", 0, 0), *inner;

	CHECK_SYS(unshare(CLONE_NEWNET));
	talk_reopen();
	CHECK_REFUSED(DO(ALLOC, FD(outer)), EXDEV, "another network namespace");
	CHECK_REFUSED(DUMP(CELL_GET, FD(outer)), EXDEV, "another network namespace");
	CHECK_REFUSED(DO(HEAP_GET, HEAP(outer)), ENOENT, "this network namespace");
	CHECK_REFUSED(DO(HEAP_GET, STRING(HEAP_NAME, "name")), ENOENT, "this network namespace");
	CHECK_EQ(CHECK_DONE(DUMP(HEAP_GET, NOTHING))->count, 0);

	inner = heap_new("name", 0, 0);
	CHECK_EQ(NUMBER(REPLY(DUMP(HEAP_GET, NOTHING)), HEAP), heap_number(inner));
}

TEST(root_of_a_user_namespace)
{
	struct rcheap *roots = heap_new(NULL, 0, 0), *own;

	become_user(ALICE, DEVICE_GROUP);
	own = heap_new(NULL, 0, 0);
	CHECK_SYS(prctl(PR_SET_DUMPABLE, 1));
	CHECK_SYS(unshare(CLONE_NEWUSER));
	CHECK_OK(file_write("/proc/self/uid_map", "0 %d 1", ALICE));

	check_allowed(DO(HEAP_GET, HEAP(roots)), false);
	CHECK_REFUSED(DO(HEAP_SET, HEAP(roots), U32(MODE, 0666)), EACCES, "only the owner");
	CHECK_ERR(talk_listen(), EPERM);

	CHECK_EQ(NUMBER(REPLY(DUMP(HEAP_GET, NOTHING)), UID), 0);
	CHECK_EQ(NUMBER(REPLY(DUMP(CLIENT_GET, HEAP(own))), UID), 0);
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, FD(roots))), UID), OVERFLOW_ID);
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, FD(own))), GID), OVERFLOW_ID);
}

TEST(pids_are_those_of_the_senders_namespace)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	struct answer *dump;
	pid_t child;

	CHECK_SYS(unshare(CLONE_NEWPID));
	IN_CHILD(child) {
		heap_clone(heap, 0);
		dump = CHECK_DONE(DUMP(CLIENT_GET, FD(heap)));
		CHECK_EQ(dump->count, 2);
		CHECK_EQ(NUMBER(dump->messages[0], PID), 0);
		CHECK_EQ(NUMBER(dump->messages[1], PID), 1);
	}
	child_join(child);
}
