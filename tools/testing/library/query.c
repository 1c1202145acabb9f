// SPDX-License-Identifier: MIT
/* A query evaluates transactions a second time, outside the kernel. The two must agree. */
#include <sys/resource.h>
#include <rcheap/view.h>

#include "../harness/harness.h"

#define SLOTS		2
#define PAYLOAD		4096
#define CELLS		8
#define MAX_OPS		6

static const char *const windows[] = { "whole", "narrow", NULL };

struct world {
	struct rcheap *heap;
	/* Live cells, then a freed one and the id 0. */
	__u64 ids[CELLS + 2];
	uint64_t seed;
};

/* The library fits its window to the address space, as it must in 32-bit programs. */
static void map_narrow(struct rcheap *heap, struct rcheap_view *view)
{
	struct rlimit limit;

	CHECK_SYS(getrlimit(RLIMIT_AS, &limit));
	CHECK_SYS(setrlimit(RLIMIT_AS, &(struct rlimit){ 16 << 20, limit.rlim_max }));
	CHECK_OK(rcheap_view_init(view, heap));
	CHECK_SYS(setrlimit(RLIMIT_AS, &limit));
}

static __u64 alloc_far(struct rcheap *heap, const struct rcheap_view *view)
{
	void *payload;
	__u64 cell;
	int err;

	do {
		CHECK_OK(rcheap_alloc(heap, NULL, 0, &cell));
		err = rcheap_view_payload(view, cell, &payload);
	} while (!err);
	CHECK_ERR(err, EOVERFLOW);
	return cell;
}

static void world_init(struct world *world, bool narrow)
{
	struct rcheap_options options = { .slots = SLOTS, .payload = PAYLOAD, .max_cells = 8192 };
	struct rcheap_view view;

	*world = (struct world){ .seed = 1 };
	CHECK_OK(rcheap_open(NULL, &options, &world->heap));
	if (narrow)
		map_narrow(world->heap, &view);
	for (int i = 0; i <= CELLS; i++) {
		__u64 words[] = { i % 3, i % 2 };

		if (narrow)
			world->ids[i] = alloc_far(world->heap, &view);
		else
			CHECK_OK(rcheap_alloc(world->heap, NULL, 0, &world->ids[i]));
		CHECK_OK(rcheap_write(world->heap, world->ids[i], 0, words, sizeof(words)));
	}
	CHECK_OK(rcheap_release(world->heap, world->ids[CELLS]));
	for (int i = 0; i < CELLS * SLOTS - 3; i++)
		CHECK_OK(rcheap_link(world->heap, world->ids[i % CELLS], i / CELLS,
				     world->ids[random_below(&world->seed, CELLS)]));
}

/* Any id, or the placeholder of any operation so far, or of the next one. */
static __u64 any_cell(struct world *world, const struct rcheap_tx *tx)
{
	unsigned int position = rcheap_tx_position(tx);

	if (position && !random_below(&world->seed, 3))
		return RCHEAP_TX_PLACEHOLDER + random_below(&world->seed, position + 1);
	return world->ids[random_below(&world->seed, ARRAY_SIZE(world->ids))];
}

static void add_any_read(struct world *world, struct rcheap_tx *tx)
{
	uint64_t *seed = &world->seed;
	unsigned int slot = random_below(seed, 32) ? random_below(seed, SLOTS) : SLOTS;
	size_t offset = slot < SLOTS ? slot * 8 : PAYLOAD - 4 * random_below(seed, 2);
	unsigned int kind = random_below(seed, 9);
	__u64 cell = any_cell(world, tx);

	if (kind < 4)
		rcheap_tx_follow(tx, cell, slot, 0);
	else if (kind < 6)
		rcheap_tx_load(tx, cell, offset);
	else if (kind == 6)
		rcheap_tx_guard_slot(tx, cell, slot, any_cell(world, tx));
	else if (kind == 7)
		rcheap_tx_guard_word(tx, cell, offset, random_below(seed, 2));
	else
		rcheap_tx_guard_result(tx, cell, offset, any_cell(world, tx));
	if (random_below(seed, kind < 6 ? 64 : 2) == 0)
		rcheap_tx_negate(tx);
	if (random_below(seed, 2))
		rcheap_tx_optional(tx);
}

/* Returns the outcome on which they agree. */
static int compare(struct rcheap *heap, struct rcheap_tx *tx)
{
	int err = rcheap_tx_query(heap, tx);
	unsigned int failed_op = rcheap_tx_failed_op(tx);
	__u64 results[MAX_OPS];

	for (unsigned int i = 0; !err && i < rcheap_tx_position(tx); i++)
		results[i] = rcheap_tx_result(tx, RCHEAP_TX_PLACEHOLDER + i);
	CHECK_EQ(rcheap_tx_commit(heap, tx), err);
	CHECK_EQ(rcheap_tx_failed_op(tx), failed_op);
	for (unsigned int i = 0; !err && i < rcheap_tx_position(tx); i++)
		CHECK_EQ(rcheap_tx_result(tx, RCHEAP_TX_PLACEHOLDER + i), results[i]);
	return err;
}

TEST_EACH(agrees_with_the_kernel, windows)
{
	static const int outcomes[] = { 0, ECANCELED, ENODATA, ESTALE, ERANGE, EINVAL };
	bool seen[EHWPOISON + 1] = {};
	struct rcheap_tx tx;
	struct world world;

	world_init(&world, variant);
	for (unsigned long round = 0; round < sized(20000, 20000, 1000); round++) {
		test_context("round %lu", round);
		rcheap_tx_init(&tx);
		for (unsigned int ops = random_below(&world.seed, MAX_OPS + 1); ops; ops--)
			add_any_read(&world, &tx);
		seen[-compare(world.heap, &tx)] = true;
	}
	for (size_t i = 0; i < ARRAY_SIZE(outcomes); i++)
		CHECK(seen[outcomes[i]]);
}

TEST_EACH(step_agrees_with_the_kernel, windows)
{
	struct rcheap_view view;
	struct rcheap_tx tx;
	struct world world;

	world_init(&world, variant);
	CHECK_OK(rcheap_view_init(&view, world.heap));
	for (size_t i = 0; i < ARRAY_SIZE(world.ids) * SLOTS; i++) {
		__u64 cell = world.ids[i / SLOTS], target = 1, word = 9, followed, loaded;
		unsigned int slot = i % SLOTS;
		int err;

		rcheap_tx_init(&tx);
		followed = rcheap_tx_follow(&tx, cell, slot, 0);
		loaded = rcheap_tx_load(&tx, cell, slot * 8);
		err = rcheap_tx_commit(world.heap, &tx);
		CHECK_EQ(rcheap_view_step(&view, cell, slot, slot * 8, &target, &word), err);
		CHECK_EQ(target, err ? 1 : rcheap_tx_result(&tx, followed));
		CHECK_EQ(word, err ? 9 : rcheap_tx_result(&tx, loaded));
		CHECK_ERR(rcheap_view_step(&view, cell, SLOTS, 0, &target, &word), ERANGE);
		CHECK_ERR(rcheap_view_step(&view, cell, 0, PAYLOAD, &target, &word), ERANGE);
		CHECK_ERR(rcheap_view_step(&view, cell, 0, 4, &target, &word), EINVAL);
	}
}
