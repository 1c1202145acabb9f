// SPDX-License-Identifier: MIT
/*
 * Processes build one ring together and are killed, one by one. The ring lives as
 * long as any of them does, and then the kernel frees it without being asked.
 */
#include <time.h>
#include <unistd.h>
#include <rcheap/tx.h>

#include "example.h"

#define BUILDERS	3
#define BATCH		50
#define PATIENCE_MS	60000

enum { NEXT, PREV };

static void insert_after(struct rcheap_tx *tx, __u64 place, __u64 cell)
{
	__u64 next = rcheap_tx_follow(tx, place, NEXT, 0);

	rcheap_tx_link(tx, cell, NEXT, next);
	rcheap_tx_link(tx, next, PREV, cell);
	rcheap_tx_link(tx, cell, PREV, place);
	rcheap_tx_link(tx, place, NEXT, cell);
}

/* Add cells to the ring, holding only the first of them, and wait to be killed. */
static void build(struct rcheap *heap, __u64 ring, unsigned int cells, int done)
{
	unsigned int flags = RCHEAP_OP_F_HOLD;
	struct rcheap_tx tx;

	while (cells) {
		rcheap_tx_init(&tx);
		for (int i = 0; i < BATCH && cells; i++, cells--, flags = 0)
			insert_after(&tx, ring, rcheap_tx_alloc(&tx, NULL, 0, flags));
		must(rcheap_tx_commit(heap, &tx));
	}
	close(done);
	for (;;)
		pause();
}

/* Leaves the ring to the builders: this process keeps no hold on it. */
static void start_builders(struct rcheap *heap, pid_t *builders, unsigned int cells_each)
{
	int done[2];
	__u64 ring;
	char byte;

	if (pipe(done))
		err(1, "pipe");
	must(rcheap_alloc(heap, NULL, 0, &ring));
	must(rcheap_link(heap, ring, NEXT, ring));
	must(rcheap_link(heap, ring, PREV, ring));
	for (int i = 0; i < BUILDERS; i++) {
		builders[i] = fork_client(heap);
		if (!builders[i])
			build(heap, ring, cells_each, done[1]);
	}
	close(done[1]);
	expect(read(done[0], &byte, 1) == 0);
	close(done[0]);
	must(rcheap_release(heap, ring));
}

static long long now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

static void show(const char *what, struct rcheap_stats stats)
{
	printf("%-42s %7llu %7llu %16llu\n", what, stats.holds, stats.cells,
	       stats.freed_by_cluster);
}

int main(int argc, char **argv)
{
	unsigned int cells_each = count_argument(argc, argv, "CELLS-EACH", 10000);
	unsigned int cells = 1 + BUILDERS * cells_each;
	struct rcheap_options options = { .slots = 2 };
	pid_t builders[BUILDERS];
	struct rcheap *heap;
	long long start;
	char what[64];

	must(rcheap_open(NULL, &options, &heap));
	start_builders(heap, builders, cells_each);
	printf("%-42s %7s %7s %16s\n", "", "holds", "cells", "freed as cycles");
	snprintf(what, sizeof(what), "%d processes build a doubly linked ring", BUILDERS);
	show(what, stats_of(heap));

	for (int i = 0; i < BUILDERS; i++) {
		expect(stats_of(heap).cells == cells);
		kill_and_join(builders[i]);
		snprintf(what, sizeof(what), "kill -9 %d", builders[i]);
		show(what, stats_of(heap));
	}

	for (start = now_ms(); stats_of(heap).cells; usleep(10000))
		expect(now_ms() - start < PATIENCE_MS);
	snprintf(what, sizeof(what), "%lld ms later, with nobody asking", now_ms() - start);
	show(what, stats_of(heap));
	expect(stats_of(heap).freed_by_cluster == cells);
	rcheap_close(heap);
	return 0;
}
