// SPDX-License-Identifier: MIT
/* Requests that are wrong: each gets an errno and a reason, and changes nothing. */
#include <fcntl.h>

#include "fixture.h"

static int culprit(const struct answer *answer)
{
	CHECK(answer->culprit);
	return nla_type(answer->culprit);
}

TEST(missing_attribute)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	const __u64 id = cell_new(heap);
	const struct attr fd = FD(heap), cell = U64(CELL, id), slot = U32(SLOT, 0);
	const struct attr target = U64(TARGET, id), name = STRING(NAME, "name");
	const struct {
		int command;
		const struct attr *required;
	} cases[] = {
		{ RCHEAP_CMD_TRANSACT, ATTRS(fd) },
		{ RCHEAP_CMD_ALLOC, ATTRS(fd) },
		{ RCHEAP_CMD_LINK, ATTRS(fd, cell, slot, target) },
		{ RCHEAP_CMD_UNLINK, ATTRS(fd, cell, slot) },
		{ RCHEAP_CMD_HOLD, ATTRS(fd, cell) },
		{ RCHEAP_CMD_RELEASE, ATTRS(fd, cell) },
		{ RCHEAP_CMD_BIND, ATTRS(fd, name, cell) },
		{ RCHEAP_CMD_UNBIND, ATTRS(fd, name) },
		{ RCHEAP_CMD_LOOKUP, ATTRS(fd, name) },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (const struct attr *omitted = cases[i].required; omitted->type; omitted++) {
			struct attr attrs[4] = {}, *next = attrs;
			struct answer *answer;

			test_context("command %d without %d", cases[i].command, omitted->type);
			for (const struct attr *attr = cases[i].required; attr->type; attr++)
				if (attr != omitted)
					*next++ = *attr;
			answer = ask(cases[i].command, NLM_F_ACK, attrs);
			CHECK_REFUSED(answer, EINVAL, "is missing");
			CHECK_EQ(answer->missing, omitted->type);
		}
	}
	CHECK_REFUSED(DO(CELL_GET, fd), EINVAL, "CELL is missing");
	CHECK_REFUSED(DO(TRANSACT, fd, NEST(OP, U32(OP_AT, 0))), EINVAL, "CODE is missing");
	CHECK_EQ(heap_stats(heap).transactions, 1);
}

TEST(heap_named_in_no_way_or_two)
{
	struct rcheap *heap = heap_new("twice", 0, 0);

	CHECK_REFUSED(DO(HEAP_GET, NOTHING), EINVAL, "exactly one of");
	CHECK_REFUSED(DUMP(CELL_GET, NOTHING), EINVAL, "exactly one of");
	CHECK_REFUSED(DO(COLLECT, FD(heap), HEAP(heap)), EINVAL, "exactly one of");
	CHECK_REFUSED(DUMP(ROOT_GET, HEAP(heap), STRING(HEAP_NAME, "twice")), EINVAL,
		      "exactly one");
}

TEST(attribute_of_the_wrong_length)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	struct answer *answer;

	answer = CHECK_REFUSED(DO(HOLD, FD(heap), U32(CELL, 1)), EINVAL, "length");
	CHECK_EQ(culprit(answer), RCHEAP_A_CELL);
	CHECK_REFUSED(DO(ALLOC, U16(FD, rcheap_fd(heap))), EINVAL, "length");
	CHECK_REFUSED(DO(ALLOC, U64(FD, rcheap_fd(heap))), EINVAL, "length");
	CHECK_REFUSED(DUMP(CELL_GET, FLAG(HEAP)), EINVAL, "length");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), OP(ALLOC), OP(HOLD, U32(OP_CELL, 1))), EINVAL,
		      "length");
	CHECK_EQ(heap_stats(heap).transactions, 0);
}

TEST(unknown_attribute)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	const struct attr unknown = { .type = RCHEAP_A_MAX + 1 };

	CHECK_EQ(culprit(CHECK_REFUSED(DO(ALLOC, FD(heap), unknown), EINVAL, "Unknown attribute")),
		 unknown.type);
	CHECK_REFUSED(DUMP(CELL_GET, FD(heap), unknown), EINVAL, "Unknown attribute");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), OP(ALLOC, unknown)), EINVAL, "Unknown attribute");
	CHECK_EQ(heap_stats(heap).transactions, 0);
}

TEST(attribute_that_does_not_apply)
{
	struct rcheap *heap = heap_new(NULL, 1, 8);
	__u64 cell = cell_new(heap);

	CHECK_REFUSED(DO(ALLOC, HEAP(heap)), EINVAL, "Unsupported attribute");
	CHECK_REFUSED(DO(HEAP_SET, FD(heap), U32(UID, ALICE)), EINVAL, "Unsupported attribute");
	CHECK_REFUSED(DUMP(HEAP_GET, HEAP(heap)), EINVAL, "takes no attributes");
	CHECK_REFUSED(DUMP(CELL_GET, FD(heap), U32(LENGTH, 8)), EINVAL, "a dump takes no");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), OP(ALLOC, U64(OP_VALUE, 0))), EINVAL, "no VALUE");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), OP(STORE, U64(OP_CELL, cell), U32(OP_DATA_LENGTH, 1))),
		      EINVAL, "no data");
	CHECK_REFUSED(DO(LOOKUP, FD(heap), STRING(NAME, "a"), U32(FLAGS, 1 << 16)), EINVAL, "bit");
	CHECK_EQ(heap_stats(heap).transactions, 1);
}

TEST(descriptor_that_is_not_a_client)
{
	int device = CHECK_SYS(open(RCHEAP_DEVICE, O_RDWR));

	CHECK_EQ(culprit(CHECK_REFUSED(DO(ALLOC, U32(FD, device)), EBADF, "not an rcheap client")),
		 RCHEAP_A_FD);
	CHECK_REFUSED(DUMP(CELL_GET, U32(FD, talk_fd())), EBADF, "not an rcheap client");
	CHECK_SYS(close(device));
	CHECK_REFUSED(DO(ALLOC, U32(FD, device)), EBADF, "not open");
	CHECK_REFUSED(DO(HEAP_GET, U32(FD, -1)), EBADF, "not open");
}

TEST(no_such_heap)
{
	struct rcheap *heap = heap_new("gone", 0, 0);
	__u32 number = heap_number(heap);

	rcheap_close(heap);
	CHECK_REFUSED(DO(HEAP_GET, U32(HEAP, number)), ENOENT, "no such heap");
	CHECK_REFUSED(DO(COLLECT, U32(HEAP, 0)), ENOENT, "no such heap");
	CHECK_REFUSED(DUMP(GLOBAL_GET, STRING(HEAP_NAME, "gone")), ENOENT, "no such heap");
}

TEST(bad_names)
{
	struct rcheap *heap = heap_new("a", 0, 0);
	const struct attr cell = U64(CELL, cell_new(heap));
	char name[RCHEAP_NAME_MAX + 2] = {};

	memset(name, 'n', RCHEAP_NAME_MAX + 1);
	CHECK_REFUSED(DO(HEAP_GET, STRING(HEAP_NAME, name)), ENAMETOOLONG, "longer than 255");
	CHECK_REFUSED(DO(HEAP_GET, STRING(HEAP_NAME, "")), EINVAL, "empty");
	CHECK_REFUSED(DO(HEAP_GET, BYTES(HEAP_NAME, "a\0b", 4)), EINVAL, "NUL");
	CHECK_REFUSED(DO(HEAP_GET, BYTES(HEAP_NAME, "a", 1)), EINVAL, "policy");
	CHECK_REFUSED(DO(BIND, FD(heap), cell, STRING(NAME, name)), ENAMETOOLONG, "longer");
	CHECK_REFUSED(DO(BIND, FD(heap), cell, BYTES(NAME, "a\0b", 3)), EINVAL, "NUL");
	CHECK_EQ(heap_stats(heap).globals, 0);
	CHECK_DONE(DO(BIND, FD(heap), cell, STRING(NAME, name + 1)));
}

TEST(errors_of_the_core_have_words)
{
	struct rcheap *heap = heap_new(NULL, 1, 8), *other = heap_clone(heap, 0);
	__u64 id = cell_new(heap);
	const struct attr cell = U64(CELL, id);

	CHECK_REFUSED(DO(HOLD, FD(heap), U64(CELL, id + 1)), ESTALE, "names no cell");
	CHECK_REFUSED(DO(CELL_GET, FD(heap), U64(CELL, id + 1)), ESTALE, "names no cell");
	CHECK_REFUSED(DO(HOLD, FD(heap), U64(CELL, 0)), ENODATA, "the id is 0");
	CHECK_REFUSED(DO(RELEASE, FD(other), cell), EPERM, "does not hold");
	CHECK_REFUSED(DO(UNLINK, FD(heap), cell, U32(SLOT, 1)), ERANGE, "outside the cell");
	CHECK_REFUSED(DO(ALLOC, FD(heap), BYTES(DATA, "too long", 9)), ERANGE, "outside the cell");
	CHECK_REFUSED(DO(CELL_GET, FD(heap), cell, U32(OFFSET, 1), U32(LENGTH, -1)), ERANGE,
		      "outside the cell");
	CHECK_REFUSED(DO(TRANSACT, FD(heap), NEST(OP, U16(OP_CODE, 999))), EINVAL, "bad code");

	CHECK_DONE(DO(HEAP_SET, FD(heap), U32(MAX_CELLS, 1), U32(MAX_ROOTS, 1)));
	CHECK_REFUSED(DO(ALLOC, FD(other)), ENOSPC, "heap is full");
	CHECK_REFUSED(DO(HOLD, FD(heap), cell), ETOOMANYREFS, "as many holds");
	param_set("user_globals", 1);
	CHECK_DONE(DO(BIND, FD(heap), cell, STRING(NAME, "one")));
	CHECK_REFUSED(DO(BIND, FD(heap), cell, STRING(NAME, "two")), EDQUOT, "per-user limit");
}

TEST(failed_operation_is_pointed_at)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	__u64 cell = cell_new(heap);
	const struct attr holds = OP(HOLD, U64(OP_CELL, cell));
	const struct attr fails = OP(GUARD_SLOT, U64(OP_CELL, cell), U64(OP_VALUE, cell));

	for (int position = 0; position < 3; position++) {
		struct attr attrs[] = { holds, holds, holds, FD(heap), {} };
		struct answer *answer;
		struct nlattr *attr;
		int left, seen = 0;

		attrs[position] = fails;
		answer = ask(RCHEAP_CMD_TRANSACT, NLM_F_ACK, attrs);
		CHECK_REFUSED(answer, ECANCELED, "guard");
		nlmsg_for_each_attr(attr, answer->request, GENL_HDRLEN, left)
			CHECK_EQ(attr == answer->culprit, seen++ == position);
		CHECK_EQ(cell_counts(heap, cell).gcount, 1);
	}
}

TEST(setting_out_of_range)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	const struct attr *bad = ATTRS(U32(MODE, 01000), U32(PERSISTENT, 2), U32(MAX_CELLS, 0),
				       U32(MAX_CELLS, param_get("max_cells") + 1),
				       U32(MAX_ROOTS, 0),
				       U32(MAX_ROOTS, param_get("max_roots") + 1),
				       U32(POLICY, RCHEAP_POLICY_MANUAL + 1), U32(QUEUE, 0),
				       U32(SLICE, 0), U32(SLICE, 65537), U32(DELAY_MS, 0),
				       U32(DELAY_MS, 60001), U32(CPU_PERCENT, 0),
				       U32(CPU_PERCENT, 101));
	const struct attr good = U32(GID, BOB);

	for (; bad->type; bad++) {
		struct answer *answer = DO(HEAP_SET, FD(heap), good, *bad);

		CHECK_EQ(culprit(CHECK_REFUSED(answer, EINVAL, "must be")), bad->type);
	}
	CHECK_REFUSED(DO(HEAP_SET, FD(heap), good, U32(PERSISTENT, 1)), EINVAL, "without a name");
	CHECK_REFUSED(DO(HEAP_SET, FD(heap), U32(GID, -1)), EINVAL, "group does not exist");
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, FD(heap))), GID), getegid());
}
