// SPDX-License-Identifier: MIT
/*
 * Evaluate a program; or, given none, repeat the experiment of R. D. Lins, "Cyclic
 * reference counting with lazy mark-scan", Information Processing Letters 44(4), 1992.
 */
#include <stdbool.h>
#include <string.h>

#include "../example.h"
#include "machine.h"

/* fat 4 + fat 4 + fat 4 + fat 4. Each use of fat ties a knot, which is garbage after it. */
#define LINS_PROGRAM \
	"(\\f. + (+ (+ (Y f 4) (Y f 4)) (Y f 4)) (Y f 4))" \
	" (\\fat n. if (= n 0) 1 (* n (fat (- n 1))))"
#define LINS_CELLS_WITH		79
#define LINS_CELLS_WITHOUT	179

/* The longest delay, so that the worker's tick plays no part in the counts. */
#define NO_TICK_MS		60000

static const struct buffer {
	const char *name;
	enum rcheap_policy policy;
	unsigned int queue;
	unsigned int lins_calls;
} buffers[] = {
	{ "eager", RCHEAP_POLICY_EAGER, 1, 7020 },
	{ "1", RCHEAP_POLICY_QUEUE, 1, 4323 },
	{ "2", RCHEAP_POLICY_QUEUE, 2, 3475 },
	{ "3", RCHEAP_POLICY_QUEUE, 3, 2715 },
	{ "4", RCHEAP_POLICY_QUEUE, 4, 1907 },
	{ "5", RCHEAP_POLICY_QUEUE, 5, 1851 },
	{ "10", RCHEAP_POLICY_QUEUE, 10, 1327 },
	{ "20", RCHEAP_POLICY_QUEUE, 20, 459 },
	/* Beside his queue of variable size, which also waits for a full heap. */
	{ "adaptive", RCHEAP_POLICY_ADAPTIVE, 1, 1600 },
	{}
}, manual = { .policy = RCHEAP_POLICY_MANUAL, .queue = 1 };

struct trial {
	__s64 result;
	/* As the evaluation ended. */
	struct rcheap_stats stats;
};

/* Whether the program ran to its end in a heap of @max_cells. */
static bool try(const struct term *program, const struct buffer *buffer, unsigned int max_cells,
		struct trial *out)
{
	struct rcheap *heap = machine_heap(max_cells);
	bool fits;

	must(rcheap_configure(heap, RCHEAP_SET_POLICY, buffer->policy));
	must(rcheap_configure(heap, RCHEAP_SET_QUEUE, buffer->queue));
	must(rcheap_configure(heap, RCHEAP_SET_DELAY_MS, NO_TICK_MS));
	fits = !machine_run(heap, program, &out->result);
	out->stats = stats_of(heap);
	must(rcheap_collect(heap, 0));
	expect(!fits || stats_of(heap).cells == 1);
	rcheap_close(heap);
	return fits;
}

/* A full heap collects before it refuses, so every heap above the smallest will do too. */
static unsigned int smallest_heap(const struct term *program, unsigned int enough)
{
	unsigned int too_small = 0;
	struct trial trial;

	while (enough - too_small > 1) {
		unsigned int middle = (too_small + enough) / 2;

		if (try(program, &manual, middle, &trial))
			enough = middle;
		else
			too_small = middle;
	}
	return enough;
}

static void print_visits(const struct buffer *buffer, const struct rcheap_stats *stats)
{
	printf("%-8s %5llu %6llu %6llu %6llu %6llu %6llu %6u\n", buffer->name, stats->runs,
	       stats->visits_trace, stats->visits_scan, stats->visits_revive, stats->visits_sweep,
	       stats->visits_trace + stats->visits_scan + stats->visits_revive +
	       stats->visits_sweep, buffer->lins_calls);
}

static void repeat_lins(const struct term *program)
{
	struct trial counted, trial;
	unsigned int cells;

	/* With no limit, the manual policy leaves plain reference counting. */
	expect(try(program, &manual, 0, &counted) && counted.stats.runs == 0);
	cells = smallest_heap(program, counted.stats.peak_cells);
	printf("fat 4 + fat 4 + fat 4 + fat 4 = %lld\n\n", counted.result);
	printf("smallest heap            cells   Lins\n");
	printf("with cycle collection    %5u %6u\n", cells, LINS_CELLS_WITH);
	printf("without                  %5llu %6u\n", counted.stats.peak_cells,
	       LINS_CELLS_WITHOUT);
	/* Only the result is alive at the end. */
	printf("leaked without it        %5llu\n\n", counted.stats.cells - 1);

	printf("buffer    runs  trace   scan revive  sweep  total   Lins\n");
	for (const struct buffer *buffer = buffers; buffer->name; buffer++) {
		expect(try(program, buffer, cells, &trial) && trial.result == counted.result);
		print_visits(buffer, &trial.stats);
	}
}

static void evaluate(const struct term *program)
{
	struct rcheap *heap = machine_heap(0);
	__s64 result;

	must(machine_run(heap, program, &result));
	printf("%lld\n", result);
	rcheap_close(heap);
}

int main(int argc, char **argv)
{
	struct term *program;

	if (argc > 2 || (argc == 2 && !strcmp(argv[1], "--help"))) {
		fprintf(stderr, "usage: %s [PROGRAM]\nWith none, print Lins's table for:\n  %s\n",
			argv[0], LINS_PROGRAM);
		return 2;
	}
	program = term_compile(argc == 2 ? argv[1] : LINS_PROGRAM);
	if (argc == 2)
		evaluate(program);
	else
		repeat_lins(program);
	term_free(program);
	return 0;
}
