// SPDX-License-Identifier: MIT
/* What each command does when it succeeds, seen through ioctls. */
#include <stdlib.h>

#include "fixture.h"

TEST(alloc_hold_release)
{
	struct rcheap *heap = heap_new(NULL, 1, 8);
	char payload[8];
	__u64 cell;

	cell = NUMBER(REPLY(DO(ALLOC, FD(heap), BYTES(DATA, "abc", 3), BYTES(DATA, "de", 2))),
		      CELL);
	CHECK_OK(rcheap_read(heap, cell, 0, payload, sizeof(payload)));
	CHECK_MEM(payload, "abcde\0\0", sizeof(payload));
	CHECK_EQ(cell_counts(heap, cell).gcount, 1);

	CHECK_DONE(DO(HOLD, FD(heap), U64(CELL, cell)));
	CHECK_EQ(cell_counts(heap, cell).gcount, 2);
	CHECK_DONE(DO(RELEASE, FD(heap), U64(CELL, cell)));
	CHECK_EQ(cell_counts(heap, cell).gcount, 1);
	CHECK_DONE(DO(RELEASE, FD(heap), U64(CELL, cell)));
	CHECK_ERR(rcheap_hold(heap, cell), ESTALE);
}

TEST(link_unlink)
{
	struct rcheap *heap = heap_new(NULL, 2, 0);
	__u64 from = cell_new(heap), to = NUMBER(REPLY(DO(ALLOC, FD(heap))), CELL), slots[2];

	CHECK_DONE(DO(LINK, FD(heap), U64(CELL, from), U32(SLOT, 1), U64(TARGET, to)));
	CHECK_OK(rcheap_inspect(heap, from, slots, 2, NULL));
	CHECK_EQ(slots[0], 0);
	CHECK_EQ(slots[1], to);
	CHECK_EQ(cell_counts(heap, to).hcount, 1);

	CHECK_DONE(DO(UNLINK, FD(heap), U64(CELL, from), U32(SLOT, 1)));
	CHECK_EQ(cell_counts(heap, to).hcount, 0);
}

TEST(globals)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	__u64 cell = cell_new(heap), found;

	CHECK_DONE(DO(BIND, FD(heap), STRING(NAME, AWKWARD), U64(CELL, cell)));
	CHECK_REFUSED(DO(BIND, FD(heap), STRING(NAME, AWKWARD), U64(CELL, cell),
			 U32(FLAGS, RCHEAP_OP_F_EXCL)), EEXIST, "bound already");
	CHECK_OK(rcheap_lookup(heap, AWKWARD, &found));
	CHECK_EQ(found, cell);

	CHECK_EQ(NUMBER(REPLY(DO(LOOKUP, FD(heap), STRING(NAME, AWKWARD))), CELL), cell);
	CHECK_EQ(cell_counts(heap, cell).gcount, 3);
	CHECK_DONE(DO(LOOKUP, FD(heap), STRING(NAME, AWKWARD), U32(FLAGS, RCHEAP_OP_F_HOLD)));
	CHECK_EQ(cell_counts(heap, cell).gcount, 4);

	CHECK_DONE(DO(UNBIND, FD(heap), STRING(NAME, AWKWARD)));
	CHECK_REFUSED(DO(LOOKUP, FD(heap), STRING(NAME, AWKWARD)), ENOENT, "no such global");
	CHECK_EQ(NUMBER(REPLY(DO(LOOKUP, FD(heap), STRING(NAME, AWKWARD),
				 U32(FLAGS, RCHEAP_OP_F_OPTIONAL))), CELL), 0);
}

TEST(transaction)
{
	struct rcheap *heap = heap_new(NULL, 1, 16);
	const __u16 by_ref = RCHEAP_OP_F_CELL_REF;
	__u64 head = cell_new(heap), slot;
	struct nlattr *results;
	char payload[2];

	results = FIND(REPLY(DO(TRANSACT, FD(heap), BYTES(DATA, "xy", 2),
				OP(ALLOC, U32(OP_DATA_OFFSET, 1), U32(OP_DATA_LENGTH, 2)),
				OP(STORE, U16(OP_FLAGS, by_ref), U32(OP_AT, 8), U64(OP_VALUE, 42)),
				OP(LINK, U16(OP_FLAGS, RCHEAP_OP_F_VALUE_REF), U64(OP_CELL, head)),
				OP(LOAD, U16(OP_FLAGS, by_ref), U32(OP_AT, 8)),
				BYTES(DATA, "z", 1))), RESULTS);
	CHECK_OK(rcheap_inspect(heap, head, &slot, 1, NULL));
	CHECK_EQ(attr_element(results, 0), slot);
	CHECK_EQ(attr_element(results, 1), 0);
	CHECK_EQ(attr_element(results, 3), 42);
	CHECK_EQ(nla_len(results), 4 * sizeof(__u64));
	CHECK_OK(rcheap_read(heap, slot, 0, payload, sizeof(payload)));
	CHECK_MEM(payload, "yz", sizeof(payload));
}

TEST(longest_transaction)
{
	static struct attr attrs[RCHEAP_MAX_OPS + 3];
	const struct attr op = OP(ALLOC, U16(OP_FLAGS, RCHEAP_OP_F_HOLD));
	struct rcheap *heap = heap_new(NULL, 0, 0);
	struct nlattr *results;

	attrs[0] = (struct attr)FD(heap);
	for (int i = 1; i <= RCHEAP_MAX_OPS; i++)
		attrs[i] = op;
	results = FIND(REPLY(ask(RCHEAP_CMD_TRANSACT, NLM_F_ACK, attrs)), RESULTS);
	CHECK_EQ(cell_counts(heap, attr_element(results, RCHEAP_MAX_OPS - 1)).gcount, 1);

	attrs[RCHEAP_MAX_OPS + 1] = op;
	CHECK_REFUSED(ask(RCHEAP_CMD_TRANSACT, NLM_F_ACK, attrs), EMSGSIZE, "too many operations");
	CHECK_EQ(heap_stats(heap).cells, RCHEAP_MAX_OPS);
}

TEST(undelivered_reply_leaves_no_root)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	const struct attr *attrs = ATTRS(FD(heap));
	const int sent = 64, least = 1;
	int delivered = 0;
	char reply[256];

	CHECK_SYS(setsockopt(talk_fd(), SOL_SOCKET, SO_RCVBUF, &least, sizeof(least)));
	for (int i = 0; i < sent; i++)
		request_send(request_new(RCHEAP_CMD_ALLOC, 0, attrs));
	CHECK_ERRNO(recv(talk_fd(), reply, sizeof(reply), MSG_DONTWAIT), ENOBUFS);
	while (recv(talk_fd(), reply, sizeof(reply), MSG_DONTWAIT) > 0)
		delivered++;
	CHECK_GT(delivered, 0);
	CHECK_LT(delivered, sent);
	CHECK_EQ(heap_stats(heap).holds, delivered);
	CHECK_EQ(heap_stats(heap).cells, delivered);
}

TEST(inspect)
{
	struct rcheap *heap = heap_new(NULL, 2, 8);
	__u64 cell = dead_ring(heap, 1)[0];
	struct nlmsghdr *reply;

	CHECK_OK(rcheap_write(heap, cell, 0, "payload", 8));
	reply = REPLY(DO(CELL_GET, HEAP(heap), U64(CELL, cell), U32(OFFSET, 3), U32(LENGTH, 5)));
	CHECK_EQ(NUMBER(reply, CELL), cell);
	CHECK_EQ(NUMBER(reply, GCOUNT), 0);
	CHECK_EQ(NUMBER(reply, HCOUNT), 1);
	CHECK(FIND(reply, CANDIDATE));
	CHECK_EQ(attr_element(FIND(reply, LINKS), 0), cell);
	CHECK_EQ(attr_element(FIND(reply, LINKS), 1), 0);
	CHECK_STR(TEXT(reply, PAYLOAD), "load");

	reply = REPLY(DO(CELL_GET, FD(heap), U64(CELL, cell_new(heap))));
	CHECK(!FIND(reply, CANDIDATE) && !FIND(reply, PAYLOAD));
}

TEST(largest_cell_travels_in_pieces)
{
	static char data[RCHEAP_MAX_PAYLOAD];
	struct rcheap *heap = heap_new(NULL, RCHEAP_MAX_SLOTS, sizeof(data));
	struct nlmsghdr *reply;
	struct nlattr *attr;
	uint64_t seed = 1;
	size_t done = 0;
	int left;

	for (size_t i = 0; i < sizeof(data); i++)
		data[i] = random_below(&seed, 256);
	reply = REPLY(DO(ALLOC, FD(heap), BYTES(DATA, data, RCHEAP_PIECE_MAX),
			 BYTES(DATA, data + RCHEAP_PIECE_MAX, sizeof(data) - RCHEAP_PIECE_MAX)));
	reply = REPLY(DO(CELL_GET, FD(heap), U64(CELL, NUMBER(reply, CELL)),
			 U32(LENGTH, sizeof(data))));
	nlmsg_for_each_attr(attr, reply, GENL_HDRLEN, left) {
		if (nla_type(attr) != RCHEAP_A_PAYLOAD)
			continue;
		CHECK_EQ(nla_len(attr), RCHEAP_PIECE_MAX);
		CHECK_MEM(nla_data(attr), data + done, RCHEAP_PIECE_MAX);
		done += RCHEAP_PIECE_MAX;
	}
	CHECK_EQ(done, sizeof(data));
}

TEST(collect_and_trim)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);

	dead_ring(heap, 5);
	CHECK_EQ(heap_stats(heap).cells, 5);
	CHECK_DONE(DO(COLLECT, HEAP(heap)));
	CHECK_EQ(heap_stats(heap).freed_by_cluster, 5);
	CHECK_DONE(DO(COLLECT, FD(heap), FLAG(TRIM)));
	CHECK_EQ(heap_stats(heap).chunks, 0);
}

TEST(audit)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	struct nlmsghdr *reply;

	cells_new(heap, 7);
	dead_ring(heap, 3);
	reply = REPLY(DO(AUDIT, HEAP(heap)));
	CHECK_EQ(NUMBER(reply, REACHABLE), 7);
	CHECK_EQ(NUMBER(reply, FREED), 0);
	CHECK_EQ(NUMBER(reply, WRONG_GCOUNTS), 0);
	CHECK_EQ(NUMBER(reply, WRONG_HCOUNTS), 0);
	CHECK_EQ(NUMBER(reply, RESTORED), 0);
	CHECK(!FIND(reply, CELL));
	CHECK_EQ(heap_stats(heap).cells, 7);
}

TEST(describe)
{
	struct rcheap *heap = heap_new(AWKWARD, 3, 24);
	struct nlmsghdr *reply = REPLY(DO(HEAP_GET, STRING(HEAP_NAME, AWKWARD)));

	CHECK_EQ(NUMBER(reply, HEAP), heap_number(heap));
	CHECK_EQ(NUMBER(reply, SLOTS), 3);
	CHECK_EQ(NUMBER(reply, PAYLOAD_SIZE), 24);
	CHECK_EQ(NUMBER(reply, MODE), 0600);
	CHECK_STR(TEXT(REPLY(DO(HEAP_GET, HEAP(heap))), HEAP_NAME), AWKWARD);

	CHECK_OK(rcheap_remove(AWKWARD));
	CHECK(!FIND(REPLY(DO(HEAP_GET, FD(heap))), HEAP_NAME));
}

TEST(statistics_are_those_of_the_ioctl)
{
	struct rcheap *heap = heap_busy();
	struct rcheap_stats stats;
	struct nlattr *nest;

	do {
		stats = heap_stats(heap);
		nest = FIND(REPLY(DO(HEAP_GET, FD(heap))), STATS);
	} while (heap_stats_differ(heap, &stats));

	CHECK(nest);
	for (int type = RCHEAP_A_STATS_CELLS; type <= RCHEAP_A_STATS_MAX; type++)
		CHECK_EQ(attr_number(nla_find(nla_data(nest), nla_len(nest), type)),
			 stats_counter(&stats, type - RCHEAP_A_STATS_CELLS));
}

TEST(each_setting_changes_alone)
{
	struct rcheap *heap = heap_new("settings", 1, 0);
	const struct attr *settings = ATTRS(U32(GID, BOB), U32(MODE, 0640), U32(MAX_CELLS, 1000),
					    U32(MAX_ROOTS, 500), U32(POLICY, RCHEAP_POLICY_QUEUE),
					    U32(QUEUE, 7), U32(SLICE, 65536), U32(DELAY_MS, 60000),
					    U32(CPU_PERCENT, 100));
	struct nlmsghdr *reply;

	for (const struct attr *setting = settings; setting->type; setting++)
		CHECK_DONE(DO(HEAP_SET, HEAP(heap), *setting));
	reply = REPLY(DO(HEAP_GET, HEAP(heap)));
	for (const struct attr *setting = settings; setting->type; setting++)
		CHECK_EQ(attr_number(nlmsg_find_attr(reply, GENL_HDRLEN, setting->type)),
			 *(const __u32 *)setting->data);
}

TEST(concurrent_settings_are_not_lost)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	const __u32 rounds = sized(500, 500, 50);
	pid_t child;

	IN_CHILD(child) {
		talk_reopen();
		for (__u32 i = 1; i <= rounds; i++) {
			CHECK_DONE(DO(HEAP_SET, FD(heap), U32(QUEUE, i)));
			CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, FD(heap))), QUEUE), i);
		}
	}
	for (__u32 i = 1; i <= rounds; i++) {
		CHECK_DONE(DO(HEAP_SET, FD(heap), U32(SLICE, i)));
		CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, FD(heap))), SLICE), i);
	}
	child_join(child);
}

TEST(persistence)
{
	struct rcheap *heap = heap_new("kept", 0, 0);

	CHECK_DONE(DO(HEAP_SET, FD(heap), U32(PERSISTENT, 1)));
	rcheap_close(heap);
	CHECK_EQ(NUMBER(REPLY(DO(HEAP_GET, STRING(HEAP_NAME, "kept"))), PERSISTENT), 1);
	CHECK_DONE(DO(HEAP_SET, STRING(HEAP_NAME, "kept"), U32(PERSISTENT, 0)));
	CHECK_REFUSED(DO(HEAP_GET, STRING(HEAP_NAME, "kept")), ENOENT, "no such heap");
}
