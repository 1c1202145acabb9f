// SPDX-License-Identifier: MIT
/* The files in debugfs. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "fixture.h"

#define AWKWARD_ESCAPED	"\\042a\\047\\040b\\012\\033[2J\\134\\303\\251%s"
#define CELLS_HEADING	"id gcount hcount candidate slots\n"

static char *read_file(struct rcheap *heap, const char *name)
{
	return file_read("%s", debugfs_path(heap_number(heap), name));
}

TEST(stats_are_those_of_the_ioctl)
{
	struct rcheap *heap = heap_busy();
	struct rcheap_stats stats;
	char *text, *rest;
	size_t lines = 0;

	do {
		stats = heap_stats(heap);
		text = read_file(heap, "stats");
	} while (heap_stats_differ(heap, &stats));

	CHECK_CONTAINS(text,
		       format("cells %llu\npeak_cells %llu\n", stats.cells, stats.peak_cells));
	CHECK_CONTAINS(text, format("\nfreed_by_cluster %llu\n", stats.freed_by_cluster));
	for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		CHECK_STR(strchr(line, ' '), format(" %llu", stats_counter(&stats, lines++)));
	CHECK_EQ(lines, NR_COUNTERS);
}

TEST(slices_add_up)
{
	struct rcheap *heap = heap_busy();
	double bound, last_bound = 0, longest_bound = 0;
	unsigned long long count, sum = 0;
	struct rcheap_stats stats;
	char *text;
	int used;

	do {
		stats = heap_stats(heap);
		text = read_file(heap, "slices");
	} while (heap_stats_differ(heap, &stats));

	CHECK_CONTAINS(text, "under_us slices\n1 ");
	CHECK_CONTAINS(text, "\ninf ");
	for (text = strchr(text, '\n'); sscanf(text, "%lf %llu%n", &bound, &count, &used) == 2;
	     text += used) {
		CHECK(bound > last_bound);
		last_bound = bound;
		sum += count;
		if (count)
			longest_bound = bound;
	}
	CHECK_GT(sum, 0);
	CHECK_EQ(sum, stats.slices);
	CHECK(stats.longest_slice_ns < longest_bound * 1024);
}

TEST(name_stays_text)
{
	struct rcheap *heap = heap_new(AWKWARD, 2, 24);

	CHECK_STR(read_file(heap, "info"),
		  "name " AWKWARD_ESCAPED "\nuid 0\nslots 2\npayload 24\n");
	CHECK_OK(rcheap_remove(AWKWARD));
	CHECK_STR(read_file(heap, "info"), "uid 0\nslots 2\npayload 24\n");
}

TEST(clients_and_their_commands)
{
	struct rcheap *heap, *reader;
	__u64 cell;

	CHECK_SYS(prctl(PR_SET_NAME, "plain"));
	heap = heap_new(NULL, 0, 0);
	cell = cells_new(heap, 3)[0];
	rcheap_close(heap_clone(heap, 0));

	CHECK_SYS(prctl(PR_SET_NAME, AWKWARD));
	reader = heap_clone(heap, RCHEAP_OPEN_RDONLY);
	CHECK_OK(rcheap_hold(reader, cell));
	CHECK_OK(rcheap_hold(reader, cell));
	CHECK_STR(read_file(heap, "clients"),
		  format("client pid uid access roots holds command\n"
			 "%llu %d 0 rw 3 3 plain\n%llu %d 0 ro 1 2 %s\n",
			 rcheap_info(heap)->out_client, getpid(), rcheap_info(reader)->out_client,
			 getpid(), AWKWARD_ESCAPED));
}

TEST(cell_with_counts_and_slots)
{
	struct rcheap *heap = heap_new(NULL, 2, 0);
	__u64 cell;

	CHECK_STR(read_file(heap, "cells"), CELLS_HEADING);
	cell = dead_ring(heap, 1)[0];
	CHECK_STR(read_file(heap, "cells"),
		  format(CELLS_HEADING "%#llx 0 1 1 %#llx 0x0\n", cell, cell));
}

TEST(widest_row)
{
	struct rcheap *heap = heap_new(NULL, RCHEAP_MAX_SLOTS, 0);
	__u64 cell = cell_new(heap);
	char *want = format(CELLS_HEADING "%#llx 1 %d 0", cell, RCHEAP_MAX_SLOTS);

	for (int slot = 0; slot < RCHEAP_MAX_SLOTS; slot++) {
		CHECK_OK(rcheap_link(heap, cell, slot, cell));
		want = format("%s %#llx", want, cell);
	}
	CHECK_STR(read_file(heap, "cells"), format("%s\n", want));
}

TEST(cell_beyond_a_long_gap)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	__u64 cell = heap_leave_gap(heap);

	CHECK_STR(read_file(heap, "cells"), format(CELLS_HEADING "%#llx 1 0 0\n", cell));
}

/* Between reads, the heap takes transactions. */
TEST(every_cell_once_while_others_work)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	const size_t count = sized(200000, 50000, 5000);
	__u64 *cells = cells_new(heap, count), *got = calloc(count, sizeof(*got));
	FILE *file = fopen(debugfs_path(heap_number(heap), "cells"), "r");
	size_t rows = 0;
	char line[128];

	CHECK(file && fgets(line, sizeof(line), file));
	for (; rows < count && fgets(line, sizeof(line), file); rows++) {
		got[rows] = strtoull(line, NULL, 16);
		if (rows % 1000 == 0)
			CHECK_OK(rcheap_link(heap, cells[rows], 0, cells[0]));
	}
	CHECK(!fgets(line, sizeof(line), file));
	sort_ids(got, count);
	sort_ids(cells, count);
	CHECK_MEM(got, cells, count * sizeof(*cells));
}

/* The reader is stopped at whatever point it has reached, and never goes on. */
TEST_SLOW(reader_of_a_huge_heap_holds_nobody_up, 1200)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	const size_t count = sized(10000000, 500000, 20000);
	const __u64 head = chain_new(heap, count);
	const char *path = debugfs_path(heap_number(heap), "cells");
	struct gate *reading = gate_new();
	static char buffer[1 << 20];
	pid_t reader;

	CHECK_CONTAINS(read_file(heap, "stats"), format("cells %zu\npeak", count));
	IN_CHILD(reader) {
		int fd = CHECK_SYS(open(path, O_RDONLY));

		rcheap_close(heap);
		/* However much is asked for, one call does a page's worth of work. */
		CHECK_LE(CHECK_SYS(read(fd, buffer, sizeof(buffer))), getpagesize());
		gate_open(reading);
		while (CHECK_SYS(read(fd, buffer, sizeof(buffer))))
			;
		sleep_forever();
	}
	gate_pass(reading);
	for (int i = 0; i < 100; i++)
		CHECK_OK(rcheap_hold(heap, head));
	child_stop(reader);
	CHECK_OK(rcheap_bind(heap, "head", head, 0));
	rcheap_close(heap);
	CHECK_ERRNO(access(path, F_OK), ENOENT);
	child_kill(reader);
}

TEST(open_file_does_not_keep_the_heap)
{
	struct rcheap *heap = heap_new(NULL, 0, 0);
	const __u32 number = heap_number(heap);
	int fd = CHECK_SYS(open(debugfs_path(number, "cells"), O_RDONLY));
	char buffer[100];

	cells_new(heap, 1000);
	CHECK_EQ(CHECK_SYS(read(fd, buffer, sizeof(buffer))), sizeof(buffer));
	CHECK_ERRNO(lseek(fd, 5000, SEEK_SET), ESPIPE);
	rcheap_close(heap);
	CHECK_ERRNO(access(debugfs_path(number, ""), F_OK), ENOENT);
	CHECK_ERRNO(read(fd, buffer, sizeof(buffer)), EIO);
	CHECK_SYS(close(fd));
}

/* The bytes that count against Alice and are not those of @heap, her only one. */
static long long other_bytes(struct rcheap *heap, unsigned int want_globals)
{
	const char *row = strstr(file_read(DEBUGFS "/users"), format("\n%d ", ALICE));
	unsigned int heaps, globals, watches;
	long long bytes;

	if (!row || sscanf(row, "%*d %u %lld %u %u", &heaps, &bytes, &globals, &watches) != 4)
		FAIL("there is no row of five numbers for Alice");
	CHECK_EQ(heaps, 1);
	CHECK_EQ(globals, want_globals);
	CHECK_EQ(watches, 0);
	return bytes - heap_stats(heap).bytes;
}

TEST(what_each_user_has)
{
	struct rcheap *heap;
	long long for_client;

	CHECK_SYS(seteuid(ALICE));
	heap = heap_new(NULL, 0, 0);
	CHECK_SYS(seteuid(0));
	for_client = other_bytes(heap, 0);
	CHECK_GT(for_client, 0);
	CHECK_OK(rcheap_bind(heap, "global", cell_new(heap), 0));
	CHECK_EQ(other_bytes(heap, 1), for_client);
}
