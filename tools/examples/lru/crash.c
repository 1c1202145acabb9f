// SPDX-License-Identifier: MIT
/*
 * Kill processes at random moments while they work on the cache's ring. After
 * each kill the ring must be well formed and the other workers must go on. At the
 * end, the heap must have just the cells that can be reached.
 */
#include <sched.h>
#include <stdatomic.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "../example.h"
#include "lru.h"

#define WORKERS		3
#define CAPACITY	32
#define KEYS		64
/* A worker that finishes no step in this time hangs. */
#define PATIENCE_S	60

struct worker {
	pid_t pid;
	atomic_uint steps;
};

static const char *key_name(__u64 number)
{
	static char key[LRU_KEY_MAX + 1];

	snprintf(key, sizeof(key), "%llu", number);
	return key;
}

/* Work in progress, call by call: a cycle of the worker's own that pins an entry. */
static void pin_entry(struct rcheap *heap, const char *key)
{
	__u64 entry, a, b;
	int err = rcheap_lookup(heap, key, &entry);

	if (err == -ENOENT)
		return;
	must(err);
	must(rcheap_alloc(heap, NULL, 0, &a));
	must(rcheap_alloc(heap, NULL, 0, &b));
	must(rcheap_link(heap, a, 0, b));
	must(rcheap_link(heap, b, 0, a));
	must(rcheap_link(heap, b, 1, entry));
	/* Where CPUs are few, let the others run, and at a bad moment to be killed. */
	sched_yield();
	must(rcheap_release(heap, entry));
	must(rcheap_release(heap, b));
	must(rcheap_release(heap, a));
}

static void step(const struct lru *lru)
{
	__u64 number = random() % KEYS, value = number;
	const char *key = key_name(number);
	int choice = random() % 8, err = 0;

	if (choice < 3)
		must(lru_put(lru, key, number));
	else if (choice < 6)
		err = lru_get(lru, key, &value);
	else if (choice < 7)
		err = lru_delete(lru, key);
	else
		pin_entry(lru->heap, key);
	expect((err == -ENOENT || !must(err)) && value == number);
}

static void start(struct worker *worker, const struct lru *lru)
{
	unsigned int seed = random();
	pid_t pid = fork_client(lru->heap);

	if (pid) {
		worker->pid = pid;
		return;
	}
	srandom(seed);
	setpriority(PRIO_PROCESS, 0, 19);
	for (;; worker->steps++)
		step(lru);
}

/* Wait until every worker has finished another step. */
static void expect_progress(struct worker *workers)
{
	time_t deadline = time(NULL) + PATIENCE_S;
	unsigned int before[WORKERS];

	for (int i = 0; i < WORKERS; i++)
		before[i] = workers[i].steps;
	for (int i = 0; i < WORKERS; i++) {
		while (workers[i].steps == before[i]) {
			if (time(NULL) > deadline)
				errx(1, "process %d hangs, or has died", workers[i].pid);
			usleep(200);
		}
	}
}

/* lru_values() checks both directions and the count. Returns the number of entries. */
static unsigned int check_ring(const struct lru *lru, __u64 *values)
{
	int count = lru_values(lru, values);
	__u64 seen = 0;

	if (count == -EUCLEAN)
		errx(1, "the ring is not well formed");
	for (int i = 0; i < must(count); i++) {
		expect(values[i] < KEYS && !(seen & 1ULL << values[i]));
		seen |= 1ULL << values[i];
	}
	return count;
}

static void check_heap(const struct lru *lru)
{
	__u64 values[CAPACITY], value = 0;
	unsigned int reachable = 1 + check_ring(lru, values);
	struct rcheap_stats stats;

	for (unsigned int i = 0; i < reachable - 1; i++)
		expect(!must(lru_get(lru, key_name(values[i]), &value)) && value == values[i]);
	must(rcheap_collect(lru->heap, 0));
	stats = stats_of(lru->heap);
	printf("%llu transactions made %llu cells; %u are reachable, and the kernel has %llu\n",
	       stats.transactions, stats.allocations, reachable, stats.cells);
	expect(stats.cells == reachable && stats.globals == reachable);
	expect(stats.clients == 1 && stats.holds == 1);
}

int main(int argc, char **argv)
{
	unsigned int kills = count_argument(argc, argv, "KILLS", 1000);
	struct worker *workers = shared_memory(WORKERS * sizeof(*workers));
	__u64 values[CAPACITY];
	struct lru lru;

	must(lru_open(&lru, NULL, CAPACITY));
	for (int i = 0; i < WORKERS; i++)
		start(&workers[i], &lru);
	for (unsigned int i = 0; i < kills; i++) {
		struct worker *victim = &workers[random() % WORKERS];

		usleep(random() % 1000);
		kill_and_join(victim->pid);
		check_ring(&lru, values);
		start(victim, &lru);
		expect_progress(workers);
	}
	for (int i = 0; i < WORKERS; i++)
		kill_and_join(workers[i].pid);

	printf("%u kills among %d workers: the ring was well formed after each, and nobody hung\n",
	       kills, WORKERS);
	check_heap(&lru);
	lru_close(&lru);
	return 0;
}
