// SPDX-License-Identifier: MIT
/* Processes take turns at one cache, and then use it all at once to remember squares. */
#include "../example.h"
#include "lru.h"

#define CAPACITY	3
#define USERS		4

static void expect_values(const struct lru *lru, __u64 first, __u64 second, __u64 third)
{
	__u64 values[CAPACITY];

	expect(must(lru_values(lru, values)) == CAPACITY);
	expect(values[0] == first && values[1] == second && values[2] == third);
}

static void take_turns(const struct lru *lru)
{
	__u64 value = 0;
	pid_t child;

	must(lru_put(lru, "one", 1));
	must(lru_put(lru, "two", 2));
	must(lru_put(lru, "three", 3));
	expect_values(lru, 3, 2, 1);

	child = fork_client(lru->heap);
	if (!child) {
		must(lru_get(lru, "one", &value));
		expect(value == 1);
		must(lru_put(lru, "four", 4));
		exit(0);
	}
	join(child);
	expect_values(lru, 4, 1, 3);
	expect(lru_get(lru, "two", &value) == -ENOENT);
	printf("another process used \"one\" and added \"four\", so \"two\" was forgotten\n");

	must(lru_put(lru, "three", 33));
	expect_values(lru, 33, 4, 1);
	must(lru_delete(lru, "four"));
	must(lru_put(lru, "five", 5));
	expect_values(lru, 5, 33, 1);
}

static void remember_squares(const struct lru *lru, unsigned int seed, unsigned int lookups)
{
	srandom(seed);
	while (lookups--) {
		__u64 number = random() % (2 * CAPACITY), square = 0;
		char key[LRU_KEY_MAX + 1];
		int err;

		snprintf(key, sizeof(key), "%llu", number);
		err = lru_get(lru, key, &square);
		if (err == -ENOENT)
			must(lru_put(lru, key, number * number));
		else
			expect(!must(err) && square == number * number);
	}
	exit(0);
}

int main(int argc, char **argv)
{
	unsigned int lookups = count_argument(argc, argv, "LOOKUPS", 5000);
	__u64 values[CAPACITY];
	pid_t users[USERS];
	struct lru lru;

	must(lru_open(&lru, NULL, CAPACITY));
	take_turns(&lru);
	for (int i = 0; i < USERS; i++) {
		users[i] = fork_client(lru.heap);
		if (!users[i])
			remember_squares(&lru, i + 1, lookups);
	}
	for (int i = 0; i < USERS; i++)
		join(users[i]);

	expect(must(lru_values(&lru, values)) == CAPACITY);
	must(rcheap_collect(lru.heap, 0));
	expect(stats_of(lru.heap).cells == 1 + CAPACITY);
	printf("%d processes made %u lookups each; of %llu cells ever made, %llu are left\n", USERS,
	       lookups, stats_of(lru.heap).allocations, stats_of(lru.heap).cells);
	lru_close(&lru);
	return 0;
}
