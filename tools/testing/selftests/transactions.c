// SPDX-License-Identifier: MIT
/* What the operations of a transaction do together, when it succeeds. */
#include "support/support.h"

TEST_EACH(later_operations_use_earlier_results, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap *heap = scene.heap;
	__u64 fresh, far, global, word;
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	fresh = rcheap_tx_alloc(&tx, "new", 3, 0);
	far = rcheap_tx_follow(&tx, rcheap_tx_follow(&tx, scene.held, NEXT, 0), NEXT, 0);
	global = rcheap_tx_lookup(&tx, SCENE_GLOBAL, 0);
	word = rcheap_tx_load(&tx, far, 8);
	rcheap_tx_guard_slot(&tx, scene.linked, NEXT, global);
	rcheap_tx_guard_result(&tx, global, 16, word);
	rcheap_tx_link(&tx, fresh, NEXT, far);
	rcheap_tx_link(&tx, global, PREV, fresh);
	rcheap_tx_store_result(&tx, fresh, 8, word);
	rcheap_tx_store_result(&tx, fresh, 16, fresh);
	CHECK_OK(rcheap_tx_commit(heap, &tx));

	fresh = rcheap_tx_result(&tx, fresh);
	CHECK_EQ(rcheap_tx_failed_op(&tx), RCHEAP_NO_OP);
	CHECK_EQ(rcheap_tx_result(&tx, far), scene.foreign);
	CHECK_EQ(rcheap_tx_result(&tx, word), word_of(heap, scene.foreign, 8));
	CHECK_EQ(slot_of(heap, fresh, NEXT), scene.foreign);
	CHECK_EQ(slot_of(heap, scene.foreign, PREV), fresh);
	CHECK_EQ(word_of(heap, fresh, 8), rcheap_tx_result(&tx, word));
	CHECK_EQ(word_of(heap, fresh, 16), fresh);
	CHECK_COUNTS(heap, fresh, 0, 1);
	CHECK_COUNTS(heap, scene.linked, 0, 1);
	CHECK_COUNTS(heap, scene.foreign, 2, 2);
}

TEST_EACH(operations_see_earlier_effects, transports)
{
	struct scene scene = scene_new(variant);
	__u64 slot, word, global, gone;
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	rcheap_tx_link(&tx, scene.held, PREV, scene.foreign);
	slot = rcheap_tx_follow(&tx, scene.held, PREV, 0);
	rcheap_tx_store(&tx, scene.held, 0, 0);
	rcheap_tx_write(&tx, scene.held, 6, "abcd", 4);
	rcheap_tx_write(&tx, scene.held, 7, "X", 1);
	word = rcheap_tx_load(&tx, scene.held, 0);
	rcheap_tx_store(&tx, scene.held, 8, 5);
	rcheap_tx_guard_word(&tx, scene.held, 8, 5);
	rcheap_tx_bind(&tx, SCENE_NO_GLOBAL, scene.linked, RCHEAP_OP_F_EXCL);
	global = rcheap_tx_lookup(&tx, SCENE_NO_GLOBAL, 0);
	rcheap_tx_unbind(&tx, SCENE_GLOBAL);
	gone = rcheap_tx_lookup(&tx, SCENE_GLOBAL, RCHEAP_OP_F_OPTIONAL);
	rcheap_tx_bind(&tx, SCENE_GLOBAL, scene.held, RCHEAP_OP_F_EXCL);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));

	word = rcheap_tx_result(&tx, word);
	CHECK_MEM(&word, "\0\0\0\0\0\0aX", 8);
	CHECK_EQ(word_of(scene.heap, scene.held, 0), word);
	CHECK_EQ(word_of(scene.heap, scene.held, 8), 5);
	CHECK_EQ(rcheap_tx_result(&tx, slot), scene.foreign);
	CHECK_EQ(rcheap_tx_result(&tx, global), scene.linked);
	CHECK_EQ(rcheap_tx_result(&tx, gone), 0);
	CHECK_EQ(global_of(scene.heap, SCENE_GLOBAL), scene.held);
	CHECK_COUNTS(scene.heap, scene.foreign, 1, 2);
}

TEST_EACH(hold_flag_holds_the_result, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;
	__u64 fresh;

	rcheap_tx_init(&tx);
	fresh = rcheap_tx_alloc(&tx, NULL, 0, RCHEAP_OP_F_HOLD);
	rcheap_tx_follow(&tx, scene.held, NEXT, RCHEAP_OP_F_HOLD);
	rcheap_tx_follow(&tx, scene.held, PREV, RCHEAP_OP_F_HOLD);
	rcheap_tx_lookup(&tx, SCENE_GLOBAL, RCHEAP_OP_F_HOLD);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK_COUNTS(scene.heap, scene.linked, 1, 1);
	CHECK_COUNTS(scene.heap, scene.foreign, 3, 1);

	CHECK_OK(rcheap_release(scene.heap, rcheap_tx_result(&tx, fresh)));
	CHECK_OK(rcheap_release(scene.heap, scene.linked));
	CHECK_OK(rcheap_release(scene.heap, scene.foreign));
	CHECK_EQ(live_cells(scene.heap), SCENE_CELLS);
	CHECK_UNCHANGED(&scene);
}

TEST_EACH(optional_operations_skip_what_is_absent, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;
	__u64 none;

	memset(tx.results, 0xff, sizeof(tx.results));
	rcheap_tx_init(&tx);
	none = rcheap_tx_lookup(&tx, SCENE_NO_GLOBAL, RCHEAP_OP_F_HOLD);
	rcheap_tx_link(&tx, none, NEXT, scene.held);
	rcheap_tx_unlink(&tx, none, NEXT);
	rcheap_tx_hold(&tx, rcheap_tx_follow(&tx, none, NEXT, RCHEAP_OP_F_HOLD));
	rcheap_tx_release(&tx, 0);
	rcheap_tx_load(&tx, none, 0);
	rcheap_tx_store(&tx, none, 0, 1);
	rcheap_tx_write(&tx, none, 0, "x", 1);
	rcheap_tx_guard_slot(&tx, none, NEXT, scene.held);
	rcheap_tx_guard_word(&tx, none, 0, 1);
	rcheap_tx_bind(&tx, SCENE_GLOBAL, none, 0);
	rcheap_tx_unbind(&tx, SCENE_NO_GLOBAL);
	for (unsigned int i = 0; i < tx.nr_ops; i++)
		tx.ops[i].flags |= RCHEAP_OP_F_OPTIONAL;
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	for (unsigned int i = 0; i < tx.nr_ops; i++)
		CHECK_EQ(tx.results[i], 0);
	CHECK_UNCHANGED(&scene);

	rcheap_tx_init(&tx);
	rcheap_tx_hold(&tx, scene.linked);
	rcheap_tx_optional(&tx);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK_COUNTS(scene.heap, scene.linked, 1, 1);
}

TEST_EACH(guards_that_hold_change_nothing, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	rcheap_tx_guard_slot(&tx, scene.held, NEXT, scene.linked);
	rcheap_tx_guard_slot(&tx, scene.held, PREV, 0);
	rcheap_tx_guard_slot(&tx, scene.held, NEXT, scene.stale);
	rcheap_tx_negate(&tx);
	rcheap_tx_guard_word(&tx, scene.held, 24, word_of(scene.heap, scene.held, 24));
	rcheap_tx_guard_word(&tx, scene.held, 24, 0);
	rcheap_tx_negate(&tx);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK_UNCHANGED(&scene);
}

TEST_EACH(nothing_is_freed_before_the_end, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	rcheap_tx_unlink(&tx, scene.held, NEXT);
	rcheap_tx_release(&tx, scene.held);
	rcheap_tx_guard_slot(&tx, scene.linked, NEXT, scene.foreign);
	rcheap_tx_link(&tx, scene.held, NEXT, scene.linked);
	rcheap_tx_hold(&tx, scene.held);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK_EQ(live_cells(scene.heap), SCENE_CELLS);
	CHECK_UNCHANGED(&scene);
}

TEST_EACH(cells_born_without_a_root_are_freed, transports)
{
	struct scene scene = scene_new(variant);
	__u64 alone, a, b;
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	alone = rcheap_tx_alloc(&tx, NULL, 0, 0);
	a = rcheap_tx_alloc(&tx, NULL, 0, 0);
	b = rcheap_tx_alloc(&tx, NULL, 0, 0);
	rcheap_tx_link(&tx, alone, NEXT, scene.held);
	rcheap_tx_link(&tx, a, NEXT, b);
	rcheap_tx_link(&tx, b, NEXT, a);
	rcheap_tx_link(&tx, b, PREV, scene.linked);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK(!is_alive(scene.heap, rcheap_tx_result(&tx, alone)));
	CHECK_EQ(live_cells(scene.heap), SCENE_CELLS);
	CHECK_COUNTS(scene.heap, scene.held, 1, 0);
	CHECK_COUNTS(scene.heap, scene.linked, 0, 1);
}

TEST_EACH(alloc_places_its_data, transports)
{
	struct rcheap *heap = heap_via(variant, 0, 8);
	const struct rcheap_op alloc = {
		.code = RCHEAP_OP_ALLOC, .flags = RCHEAP_OP_F_HOLD, .at = 3, .data = { 1, 2 },
	};
	struct rcheap_transact request = request_of(&alloc, 1);
	__u64 cell, word;

	request.data = (uintptr_t)"abcd";
	request.data_len = 4;
	CHECK_OK(rcheap_transact(heap, &request));
	CHECK_EQ(stats_of(heap).holds, 1);
	request.results = (uintptr_t)&cell;
	CHECK_OK(rcheap_transact(heap, &request));
	word = word_of(heap, cell, 0);
	CHECK_MEM(&word, "\0\0\0bc\0\0\0", 8);
}

/* Words 0 and 1 of the cell are a counter and its copy. */
static void step_increment(struct rcheap *heap, __u64 cell, unsigned int round UNUSED)
{
	struct rcheap_tx tx;
	int err;

	do {
		__u64 seen = word_of(heap, cell, 0);

		rcheap_tx_init(&tx);
		rcheap_tx_guard_word(&tx, cell, 0, seen);
		rcheap_tx_store(&tx, cell, 0, seen + 1);
		rcheap_tx_guard_word(&tx, cell, 8, seen);
		rcheap_tx_store(&tx, cell, 8, seen + 1);
		err = rcheap_tx_commit(heap, &tx);
	} while (err == -ECANCELED && rcheap_tx_failed_op(&tx) == 0);
	CHECK_OK(err);
}

TEST_EACH(guards_make_a_compare_and_swap, transports)
{
	const unsigned int rounds = sized(1000, 500, 50);
	struct rcheap *heap = heap_via(variant, 0, 16);
	__u64 cell = cell_new(heap);
	struct busy *rival = busy_start(heap, step_increment, cell);
	unsigned int own = 0;

	while (own < rounds || rival->rounds < rounds)
		step_increment(heap, cell, own++);
	busy_stop(rival);
	CHECK_EQ(word_of(heap, cell, 0), own + rival->rounds);
	CHECK_EQ(word_of(heap, cell, 8), own + rival->rounds);
}
