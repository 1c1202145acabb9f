// SPDX-License-Identifier: MIT
/* Opening clients and looking at their cells. */
#include "support.h"

const char *const transports[] = { "ioctl", "netlink", NULL };

unsigned int transport_flags(unsigned int variant)
{
	return variant ? RCHEAP_VIA_NETLINK : 0;
}

struct rcheap *heap_open(const char *name, struct rcheap_options options)
{
	struct rcheap *heap;

	if (rcheap_open(name, &options, &heap))
		FAIL("cannot open a heap: %s", rcheap_last_error());
	return heap;
}

int try_open(const char *name, struct rcheap_options options)
{
	struct rcheap *heap = NULL;
	int err = rcheap_open(name, &options, &heap);

	CHECK_EQ(!heap, err != 0);
	rcheap_close(heap);
	return err;
}

struct rcheap *heap_via(unsigned int variant, unsigned int slots, unsigned int payload)
{
	return heap_open(NULL, OPTIONS(.flags = RCHEAP_OPEN_CREATE | transport_flags(variant),
				       .slots = slots, .payload = payload));
}

struct rcheap *heap_new(unsigned int slots, unsigned int payload)
{
	return heap_via(0, slots, payload);
}

struct rcheap *client_new(struct rcheap *heap, unsigned int flags)
{
	struct rcheap *client;

	CHECK_OK(rcheap_clone(heap, flags, &client));
	return client;
}

void configure(struct rcheap *heap, enum rcheap_setting setting, unsigned int value)
{
	if (rcheap_configure(heap, setting, value))
		FAIL("cannot set %u to %u: %s", setting, value, rcheap_last_error());
}

const char *heap_name(void)
{
	static char name[32];

	snprintf(name, sizeof(name), "selftest-%d", getpgrp());
	return name;
}

__u64 cell_new(struct rcheap *heap)
{
	__u64 cell;

	CHECK_OK(rcheap_alloc(heap, NULL, 0, &cell));
	return cell;
}

__u64 cell_stale(struct rcheap *heap)
{
	__u64 cell = cell_new(heap);

	CHECK_OK(rcheap_release(heap, cell));
	return cell;
}

bool is_alive(struct rcheap *heap, __u64 cell)
{
	int err = rcheap_inspect(heap, cell, NULL, 0, NULL);

	if (err)
		CHECK_ERR(err, ESTALE);
	return !err;
}

struct rcheap_cell counts_of(struct rcheap *heap, __u64 cell)
{
	struct rcheap_cell counts;

	CHECK_OK(rcheap_inspect(heap, cell, NULL, 0, &counts));
	return counts;
}

void check_counts(const char *file, int line, const char *text, struct rcheap_cell counts,
		  unsigned int gcount, unsigned int hcount)
{
	if (counts.gcount != gcount || counts.hcount != hcount)
		test_fail(file, line, "%s has gcount %u and hcount %u, expected %u and %u", text,
			  counts.gcount, counts.hcount, gcount, hcount);
}

__u64 slot_of(struct rcheap *heap, __u64 cell, unsigned int slot)
{
	__u64 slots[RCHEAP_MAX_SLOTS];

	CHECK_OK(rcheap_inspect(heap, cell, slots, slot + 1, NULL));
	return slots[slot];
}

__u64 word_of(struct rcheap *heap, __u64 cell, size_t offset)
{
	__u64 word;

	CHECK_OK(rcheap_read(heap, cell, offset, &word, sizeof(word)));
	return word;
}

void word_set(struct rcheap *heap, __u64 cell, size_t offset, __u64 word)
{
	CHECK_OK(rcheap_write(heap, cell, offset, &word, sizeof(word)));
}

__u64 global_of(struct rcheap *heap, const char *name)
{
	struct rcheap_tx tx;
	__u64 cell;

	rcheap_tx_init(&tx);
	cell = rcheap_tx_lookup(&tx, name, RCHEAP_OP_F_OPTIONAL);
	CHECK_OK(rcheap_tx_commit(heap, &tx));
	return rcheap_tx_result(&tx, cell);
}

struct rcheap_features features(void)
{
	struct rcheap_features found;

	CHECK_OK(rcheap_features(&found, sizeof(found)));
	return found;
}

struct rcheap_stats stats_of(struct rcheap *heap)
{
	struct rcheap_stats stats;

	CHECK_OK(rcheap_stats(heap, &stats, sizeof(stats)));
	return stats;
}

__u64 visits_of(struct rcheap *heap)
{
	struct rcheap_stats stats = stats_of(heap);

	return stats.visits_trace + stats.visits_scan + stats.visits_revive + stats.visits_sweep;
}

__u64 live_cells(struct rcheap *heap)
{
	CHECK_OK(rcheap_collect(heap, 0));
	return stats_of(heap).cells;
}

void check_audit(struct rcheap *heap, __u64 reachable)
{
	struct rcheap_audit audit;

	CHECK_OK(rcheap_audit(heap, &audit, sizeof(audit)));
	CHECK_EQ(audit.wrong_gcounts, 0);
	CHECK_EQ(audit.wrong_hcounts, 0);
	CHECK_EQ(audit.first_wrong, 0);
	CHECK_EQ(audit.restored, 0);
	CHECK_EQ(audit.freed, 0);
	CHECK_EQ(audit.reachable, reachable);
	CHECK_EQ(stats_of(heap).cells, reachable);
}

struct rcheap_view view_of(struct rcheap *heap)
{
	struct rcheap_view view = { 0 };

	CHECK_OK(rcheap_view_init(&view, heap));
	return view;
}
