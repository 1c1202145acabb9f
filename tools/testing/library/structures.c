// SPDX-License-Identifier: MIT
/* The corners of the example map and cache, which people will copy. */
#include "../../examples/lru/lru.h"
#include "../../examples/map/map.h"
#include "../harness/harness.h"

#define OPENERS 4

static __u64 cells_left(struct rcheap *heap)
{
	struct rcheap_stats stats;

	CHECK_OK(rcheap_collect(heap, 0));
	CHECK_OK(rcheap_stats(heap, &stats, sizeof(stats)));
	return stats.cells;
}

TEST(map_lengths)
{
	static const size_t key_lens[] = { 0, 1, 8, 9, MAP_KEY_MAX };
	static const size_t lens[] = { 0, 1, 16, 17, 96, 97, 104, 105, 112, 113, MAP_VALUE_MAX };
	char bytes[MAP_VALUE_MAX + 1], got[MAP_VALUE_MAX];
	uint64_t seed = 1;
	struct map map;

	for (size_t i = 0; i < sizeof(bytes); i++)
		bytes[i] = random_below(&seed, 256);
	CHECK_OK(map_open(&map, NULL, 1));
	for (size_t i = 0; i < ARRAY_SIZE(key_lens) * ARRAY_SIZE(lens); i++) {
		size_t key_len = key_lens[i % ARRAY_SIZE(key_lens)];
		size_t len = lens[i / ARRAY_SIZE(key_lens)];

		test_context("key of %zu bytes, value of %zu", key_len, len);
		CHECK_OK(map_put(&map, bytes, key_len, bytes + 1, len));
		memset(got, 0, sizeof(got));
		CHECK_EQ(map_get(&map, bytes, key_len, got, len / 2), len);
		CHECK_EQ(got[len / 2], 0);
		CHECK_EQ(map_get(&map, bytes, key_len, got, sizeof(got)), len);
		CHECK_MEM(got, bytes + 1, len);
	}
	CHECK_ERR(map_put(&map, bytes, MAP_KEY_MAX + 1, "", 0), ENAMETOOLONG);
	CHECK_ERR(map_put(&map, bytes, 1, bytes, MAP_VALUE_MAX + 1), EMSGSIZE);
	for (size_t i = 0; i < ARRAY_SIZE(key_lens); i++)
		CHECK_OK(map_delete(&map, bytes, key_lens[i]));
	CHECK_EQ(cells_left(map.heap), 2);
	map_close(&map);
}

TEST(map_openers_agree)
{
	struct rcheap_options options = { .flags = RCHEAP_OPEN_CREATE, .slots = 2, .payload = 128 };
	struct gate *start = gate_new();
	pid_t openers[OPENERS];
	struct rcheap *keeper;
	struct map map;
	int value;

	CHECK_OK(rcheap_open("map", &options, &keeper));
	for (int i = 0; i < OPENERS; i++) {
		IN_CHILD(openers[i]) {
			gate_pass(start);
			CHECK_OK(map_open(&map, "map", 1000 + i));
			CHECK_OK(map_put(&map, &i, sizeof(i), &i, sizeof(i)));
		}
	}
	for (int i = 0; i < OPENERS; i++)
		gate_open(start);
	for (int i = 0; i < OPENERS; i++)
		child_join(openers[i]);

	CHECK_OK(map_open(&map, "map", 1));
	for (int i = 0; i < OPENERS; i++) {
		CHECK_EQ(map_get(&map, &i, sizeof(i), &value, sizeof(value)), sizeof(value));
		CHECK_EQ(value, i);
	}
	CHECK_EQ(cells_left(keeper), 1 + map.nr_buckets + OPENERS);
}

TEST(lru_of_one_entry)
{
	struct lru first, second;
	__u64 value;

	CHECK_OK(lru_open(&first, "lru", 1));
	CHECK_OK(lru_open(&second, "lru", 5));
	CHECK_EQ(lru_values(&first, &value), 0);
	CHECK_OK(lru_put(&first, "old", 1));
	CHECK_OK(lru_put(&second, "new", 2));
	CHECK_ERR(lru_get(&first, "old", &value), ENOENT);
	CHECK_ERR(lru_delete(&first, "old"), ENOENT);
	CHECK_ERR(lru_put(&first, "a key that is one byte too long.", 3), ENAMETOOLONG);
	CHECK_EQ(lru_values(&first, &value), 1);
	CHECK_EQ(value, 2);
	CHECK_OK(lru_delete(&first, "new"));
	CHECK_EQ(cells_left(first.heap), 1);
}

/* The crash example is worth only as much as this check. */
TEST(lru_sees_a_broken_ring)
{
	__u64 values[3], entry, slots[2];
	struct lru lru;

	CHECK_OK(lru_open(&lru, NULL, ARRAY_SIZE(values)));
	CHECK_OK(lru_put(&lru, "a", 1));
	CHECK_OK(lru_put(&lru, "b", 2));
	CHECK_OK(rcheap_lookup(lru.heap, "a", &entry));
	CHECK_OK(rcheap_inspect(lru.heap, entry, slots, 2, NULL));
	for (unsigned int slot = 0; slot < 2; slot++) {
		CHECK_OK(rcheap_link(lru.heap, entry, slot, entry));
		CHECK_ERR(lru_values(&lru, values), EUCLEAN);
		CHECK_OK(rcheap_unlink(lru.heap, entry, slot));
		CHECK_ERR(lru_values(&lru, values), EUCLEAN);
		CHECK_OK(rcheap_link(lru.heap, entry, slot, slots[slot]));
		CHECK_EQ(lru_values(&lru, values), 2);
	}
	CHECK_OK(rcheap_write(lru.heap, lru.head, 0, &(__u64){ 1 }, sizeof(__u64)));
	CHECK_ERR(lru_values(&lru, values), EUCLEAN);
}
