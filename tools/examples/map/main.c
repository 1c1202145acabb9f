// SPDX-License-Identifier: MIT
/*
 * Writers replace and delete values of up to nine cells, while readers check each
 * value that they get. The readers run in seccomp's strict mode, where any system
 * call that could reach the heap would kill them.
 */
#include <linux/seccomp.h>
#include <stdatomic.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../example.h"
#include "map.h"

#define WRITERS		2
#define READERS		2
/* Few buckets make long chains, in which writers meet. */
#define BUCKETS		8
#define KEYS		64
#define MAX_WORDS	256

/* The last version of each key's value, or 0 once it is deleted. */
static struct {
	__u32 versions[KEYS];
	atomic_bool stop;
	atomic_int reading;
	atomic_int confined;
	atomic_ullong gets;
} *shared;

/* Only odd keys are ever deleted: a reader must always find the others. */
static bool is_permanent(__u32 key)
{
	return key % 2 == 0;
}

/* A value starts with its version, from which its length and all the rest follow. */
static size_t make_value(__u32 key, __u32 version, __u32 *words)
{
	size_t count = 1 + (version * 37 + key) % MAX_WORDS;

	words[0] = version;
	for (size_t i = 1; i < count; i++)
		words[i] = (version * KEYS + key) * MAX_WORDS + i;
	return count * sizeof(*words);
}

static void put(const struct map *map, __u32 key, __u32 version)
{
	__u32 words[MAX_WORDS];

	must(map_put(map, &key, sizeof(key), words, make_value(key, version, words)));
	shared->versions[key] = version;
}

/* The version of a key's value, which must be whole, or 0. */
static __u32 get(const struct map *map, __u32 key)
{
	__u32 got[MAX_WORDS], want[MAX_WORDS];
	int len = map_get(map, &key, sizeof(key), got, sizeof(got));

	if (len == -ENOENT)
		return 0;
	expect((size_t)must(len) == make_value(key, got[0], want) && !memcmp(got, want, len));
	return got[0];
}

/* Each writer has keys of its own, so that a lost update shows, but they share buckets. */
static void write_values(const struct map *map, unsigned int writer, unsigned int updates)
{
	srandom(writer + 1);
	for (__u32 version = 2; version < updates + 2; version++) {
		__u32 key = writer * (KEYS / WRITERS) + random() % (KEYS / WRITERS);

		expect(get(map, key) == shared->versions[key]);
		if (is_permanent(key) || !shared->versions[key] || random() % 2) {
			put(map, key, version);
			continue;
		}
		must(map_delete(map, &key, sizeof(key)));
		shared->versions[key] = 0;
	}
	exit(0);
}

static void read_values(const struct map *map)
{
	__u32 newest[KEYS] = {};

	if (!prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT))
		shared->confined++;
	shared->reading++;
	do {
		for (__u32 key = 0; key < KEYS; key++) {
			__u32 version = get(map, key);

			expect(version ? version >= newest[key] : !is_permanent(key));
			newest[key] = version;
		}
		shared->gets += KEYS;
	} while (!shared->stop);
	/* Strict mode forbids even the exit_group() of exit(). */
	syscall(SYS_exit, 0);
}

static void check_and_empty(const struct map *map)
{
	for (__u32 key = 0; key < KEYS; key++) {
		expect(get(map, key) == shared->versions[key]);
		expect(map_delete(map, &key, sizeof(key)) == (shared->versions[key] ? 0 : -ENOENT));
	}
	must(rcheap_collect(map->heap, 0));
	expect(stats_of(map->heap).cells == 1 + BUCKETS);
}

int main(int argc, char **argv)
{
	unsigned int updates = count_argument(argc, argv, "UPDATES", 10000);
	pid_t readers[READERS], writers[WRITERS];
	struct map map;

	shared = shared_memory(sizeof(*shared));
	must(map_open(&map, NULL, BUCKETS));
	for (__u32 key = 0; key < KEYS; key++)
		put(&map, key, 1);

	for (int i = 0; i < READERS; i++) {
		readers[i] = fork_client(map.heap);
		if (!readers[i])
			read_values(&map);
	}
	while (shared->reading < READERS)
		usleep(1000);
	for (int i = 0; i < WRITERS; i++) {
		writers[i] = fork_client(map.heap);
		if (!writers[i])
			write_values(&map, i, updates);
	}
	for (int i = 0; i < WRITERS; i++)
		join(writers[i]);
	shared->stop = true;
	for (int i = 0; i < READERS; i++)
		join(readers[i]);

	check_and_empty(&map);
	printf("%d writers made %u updates each, and %d readers %llu gets, %s\n", WRITERS, updates,
	       READERS, (unsigned long long)shared->gets,
	       shared->confined == READERS ? "with system calls forbidden" : "without seccomp");
	map_close(&map);
	return 0;
}
