// SPDX-License-Identifier: MIT
/* A transaction that fails leaves nothing behind, and nobody ever saw it. */
#include "support/support.h"

#define POISON 0xdeadULL

/* Every operation, on old and on new cells, with some words and names changed twice. */
static void build_upheaval(struct rcheap_tx *tx, const struct scene *scene)
{
	__u64 fresh, loose, old;

	rcheap_tx_init(tx);
	fresh = rcheap_tx_alloc(tx, "fresh", 5, RCHEAP_OP_F_HOLD);
	loose = rcheap_tx_alloc(tx, NULL, 0, 0);
	old = rcheap_tx_follow(tx, scene->held, NEXT, RCHEAP_OP_F_HOLD);
	rcheap_tx_link(tx, scene->held, NEXT, fresh);
	rcheap_tx_link(tx, scene->held, NEXT, loose);
	rcheap_tx_link(tx, fresh, PREV, scene->foreign);
	rcheap_tx_link(tx, scene->foreign, PREV, scene->held);
	rcheap_tx_unlink(tx, old, NEXT);
	rcheap_tx_store(tx, scene->held, 0, POISON);
	rcheap_tx_write(tx, scene->held, 3, "over two words", 14);
	rcheap_tx_store_result(tx, old, 24, rcheap_tx_load(tx, scene->held, 0));
	rcheap_tx_guard_slot(tx, scene->held, NEXT, loose);
	rcheap_tx_guard_word(tx, loose, 0, 0);
	rcheap_tx_hold(tx, scene->foreign);
	rcheap_tx_lookup(tx, SCENE_GLOBAL, RCHEAP_OP_F_HOLD);
	rcheap_tx_bind(tx, SCENE_GLOBAL, fresh, 0);
	rcheap_tx_bind(tx, SCENE_NO_GLOBAL, old, RCHEAP_OP_F_EXCL);
	rcheap_tx_unbind(tx, SCENE_GLOBAL);
	rcheap_tx_bind(tx, SCENE_GLOBAL, scene->held, RCHEAP_OP_F_EXCL);
	rcheap_tx_unbind(tx, SCENE_NO_GLOBAL);
	rcheap_tx_release(tx, old);
	rcheap_tx_release(tx, scene->held);
	rcheap_tx_release(tx, fresh);
}

/* Inserts a guard that fails, but only when the kernel comes to it. */
static void spoil(struct rcheap_tx *tx, unsigned int position, __u64 cell)
{
	for (unsigned int i = tx->nr_ops++; i > position; i--) {
		struct rcheap_op *op = &tx->ops[i];

		*op = op[-1];
		op->cell += (op->flags & RCHEAP_OP_F_CELL_REF) && op->cell >= position;
		op->value += (op->flags & RCHEAP_OP_F_VALUE_REF) && op->value >= position;
	}
	tx->ops[position] = (struct rcheap_op){
		.code = RCHEAP_OP_GUARD_SLOT, .cell = cell, .value = POISON,
	};
}

TEST_EACH(failure_at_every_position, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;
	unsigned int length;

	build_upheaval(&tx, &scene);
	length = rcheap_tx_position(&tx);
	for (unsigned int position = 0; position <= length; position++) {
		test_context("position %u", position);
		spoil(&tx, position, scene.foreign);
		CHECK_ERR(rcheap_tx_commit(scene.heap, &tx), ECANCELED);
		CHECK_EQ(rcheap_tx_failed_op(&tx), position);
		CHECK_UNCHANGED(&scene);
		build_upheaval(&tx, &scene);
	}
	CHECK_EQ(stats_of(scene.heap).allocations, SCENE_CELLS + 1);
	CHECK_OK(rcheap_tx_commit(scene.heap, &tx));
	CHECK(!is_alive(scene.heap, scene.linked));
	check_audit(scene.heap, 3);
}

TEST_EACH(failure_at_the_end_of_the_longest_transaction, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap_tx tx;

	rcheap_tx_init(&tx);
	for (unsigned int i = 0; i < RCHEAP_MAX_OPS - 1; i++)
		rcheap_tx_alloc(&tx, "poison", 6, RCHEAP_OP_F_HOLD);
	rcheap_tx_release(&tx, scene.foreign);
	CHECK_ERR(rcheap_tx_commit(scene.heap, &tx), EPERM);
	CHECK_EQ(rcheap_tx_failed_op(&tx), RCHEAP_MAX_OPS - 1);
	CHECK_UNCHANGED(&scene);
	for (unsigned int i = 0; i < RCHEAP_MAX_OPS; i++)
		CHECK_EQ(word_of(scene.heap, cell_new(scene.heap), 0), 0);
}

TEST(results_that_cannot_be_written_undo_everything)
{
	char *pages = shared_alloc(2 * page_size()), *read_only = pages + page_size();
	const char *const targets[] = { (char *)BAD_POINTER, read_only, read_only - 16 };
	struct scene scene = scene_new(0);
	struct rcheap_transact request;
	struct rcheap_tx tx;

	CHECK_SYS(mprotect(read_only, page_size(), PROT_READ));
	build_upheaval(&tx, &scene);
	for (size_t i = 0; i < ARRAY_SIZE(targets); i++) {
		test_context("target %zu", i);
		request = request_of_tx(&tx);
		request.results = (uintptr_t)targets[i];
		CHECK_ERRNO(ioctl(rcheap_fd(scene.heap), RCHEAP_IOC_TRANSACT, &request), EFAULT);
		CHECK_EQ(request.out_failed_op, RCHEAP_NO_OP);
		CHECK_UNCHANGED(&scene);
	}
}

/* Either answer will do, if it is the truth. */
TEST(a_request_in_read_only_memory_is_whole_or_nothing)
{
	struct rcheap_transact *request = shared_alloc(page_size());
	struct rcheap *heap = heap_new(0, 0);
	struct rcheap_tx tx;
	int result;

	rcheap_tx_init(&tx);
	rcheap_tx_alloc(&tx, NULL, 0, RCHEAP_OP_F_HOLD);
	*request = request_of_tx(&tx);
	CHECK_SYS(mprotect(request, page_size(), PROT_READ));
	result = ioctl(rcheap_fd(heap), RCHEAP_IOC_TRANSACT, request);
	CHECK_EQ(stats_of(heap).holds, result == 0);
}

/* The kernel faults on the very heap that it is working on. */
TEST(buffers_may_lie_in_the_heap)
{
	struct rcheap *heap = heap_new(1, 64);
	__u64 buffer = cell_new(heap), *results = map_payload(heap, buffer, PROT_READ | PROT_WRITE);
	struct rcheap_transact request;
	struct rcheap_tx tx;

	word_set(heap, buffer, 0, 42);
	rcheap_tx_init(&tx);
	rcheap_tx_alloc(&tx, "replaced", 8, RCHEAP_OP_F_HOLD);
	request = request_of_tx(&tx);
	request.data = (uintptr_t)map_payload(heap, buffer, PROT_READ);
	request.results = (uintptr_t)(results + 1);
	CHECK_SYS(ioctl(rcheap_fd(heap), RCHEAP_IOC_TRANSACT, &request));
	CHECK_EQ(word_of(heap, word_of(heap, buffer, 8), 0), 42);

	results = map_payload(heap, buffer, PROT_READ | PROT_WRITE);
	CHECK_OK(rcheap_read(heap, buffer, 0, results + 2, 8));
	CHECK_EQ(word_of(heap, buffer, 16), 42);
	CHECK_EQ(stats_of(heap).holds, 2);
}

/* Shared memory keeps its bytes when its pages are unmapped, so each buffer must be faulted in. */
TEST(buffers_that_are_paged_out_count_once)
{
	struct rcheap_tx *tx = shared_alloc(sizeof(*tx));
	struct rcheap *heap = heap_new(0, 8);
	struct rcheap_transact request;
	__u64 cell;

	rcheap_tx_init(tx);
	cell = rcheap_tx_alloc(tx, "payload", 8, RCHEAP_OP_F_HOLD);
	request = request_of_tx(tx);
	CHECK_SYS(madvise(tx, sizeof(*tx), MADV_DONTNEED));
	CHECK_SYS(ioctl(rcheap_fd(heap), RCHEAP_IOC_TRANSACT, &request));
	cell = rcheap_tx_result(tx, cell);
	CHECK_STR((char *)map_payload(heap, cell, PROT_READ), "payload");
	CHECK_COUNTS(heap, cell, 1, 0);
	check_audit(heap, 1);
}

static struct scene shared_scene;

static void step_fail_late(struct rcheap *heap, __u64 cell, unsigned int round)
{
	struct rcheap_transact request;
	struct rcheap_tx tx;

	CHECK_OK(rcheap_hold(heap, cell));
	build_upheaval(&tx, &shared_scene);
	/* Time in which the effects so far could be seen. */
	while (rcheap_tx_position(&tx) < RCHEAP_MAX_OPS - 1)
		rcheap_tx_load(&tx, cell, 0);
	if (round % 2)
		rcheap_tx_guard_slot(&tx, cell, NEXT, POISON);
	request = request_of_tx(&tx);
	if (round % 2 == 0)
		request.results = BAD_POINTER;
	CHECK_ERRNO(ioctl(rcheap_fd(heap), RCHEAP_IOC_TRANSACT, &request),
		    round % 2 ? ECANCELED : EFAULT);
}

/* Not even a reader that never retries: no id comes or goes, and no live cell changes a byte. */
TEST(no_mapped_reader_sees_a_failed_transaction)
{
	const unsigned int rounds = sized(2000, 1000, 100), cells = 16;
	__u64 *links, *links_before, *payload, before[SCENE_PAYLOAD / 8];
	struct busy *writer;
	size_t stride;

	shared_scene = scene_new(0);
	stride = rcheap_info(shared_scene.heap)->out_link_stride;
	links = map_area(shared_scene.heap, RCHEAP_MAP_LINKS, cells * stride, PROT_READ);
	links_before = memcpy(shared_alloc(cells * stride), links, cells * stride);
	CHECK_LT(shared_scene.foreign & RCHEAP_INDEX_MASK, cells / 2);
	payload = map_payload(shared_scene.heap, shared_scene.held, PROT_READ);
	memcpy(before, payload, sizeof(before));

	writer = busy_start(shared_scene.heap, step_fail_late, shared_scene.held);
	for (unsigned int reads = 0; reads < rounds || writer->rounds < rounds; reads++) {
		for (size_t at = 0; at < cells * stride / 8; at += stride / 8)
			CHECK_MEM(links + at, links_before + at, links_before[at] ? stride : 8);
		CHECK_MEM(payload, before, sizeof(before));
	}
	busy_stop(writer);
	CHECK_EQ(live_cells(shared_scene.heap), SCENE_CELLS);
	CHECK_UNCHANGED(&shared_scene);
}
