// SPDX-License-Identifier: MIT
/*
 * A work queue for any number of producers and consumers.
 *
 * The jobs form a list. HEAD is the job that was taken last and TAIL the one
 * that was added last, so neither is ever empty. Both operations find their
 * cells inside the transaction: they need no guard and never conflict.
 */
#include <stdatomic.h>
#include <rcheap/view.h>

#include "example.h"

enum { HEAD, TAIL };	/* slots of the queue */
enum { NEXT };		/* slot of a job */

static int queue_create(struct rcheap *heap, const char *name, __u64 *out)
{
	struct rcheap_tx tx;
	__u64 queue, taken;
	int err;

	rcheap_tx_init(&tx);
	queue = rcheap_tx_alloc(&tx, NULL, 0, 0);
	taken = rcheap_tx_alloc(&tx, NULL, 0, 0);
	rcheap_tx_link(&tx, queue, HEAD, taken);
	rcheap_tx_link(&tx, queue, TAIL, taken);
	rcheap_tx_bind(&tx, name, queue, RCHEAP_OP_F_EXCL);
	err = rcheap_tx_commit(heap, &tx);
	if (!err)
		*out = rcheap_tx_result(&tx, queue);
	return err;
}

static int queue_push(struct rcheap *heap, __u64 queue, __u64 work)
{
	struct rcheap_tx tx;
	__u64 job;

	rcheap_tx_init(&tx);
	job = rcheap_tx_alloc(&tx, &work, sizeof(work), 0);
	rcheap_tx_link(&tx, rcheap_tx_follow(&tx, queue, TAIL, 0), NEXT, job);
	rcheap_tx_link(&tx, queue, TAIL, job);
	return rcheap_tx_commit(heap, &tx);
}

/* Sleep until there is a job after HEAD, or HEAD has moved on and is freed. */
static int queue_wait(struct rcheap *heap, __u64 queue)
{
	struct rcheap_view view;
	__u64 taken;
	int err = rcheap_view_init(&view, heap);

	if (!err)
		err = rcheap_view_follow(&view, queue, HEAD, &taken);
	if (err)
		return err;
	err = rcheap_wait(heap, taken, NEXT, 0, RCHEAP_FOREVER);
	return err == -ESTALE ? 0 : err;
}

static int queue_pop(struct rcheap *heap, __u64 queue, __u64 *out)
{
	struct rcheap_tx tx;
	__u64 job, work;
	int err;

	rcheap_tx_init(&tx);
	job = rcheap_tx_follow(&tx, rcheap_tx_follow(&tx, queue, HEAD, 0), NEXT, 0);
	work = rcheap_tx_load(&tx, job, 0);
	rcheap_tx_link(&tx, queue, HEAD, job);

	/* In an empty queue the job is 0, so the load fails with ENODATA. */
	while ((err = rcheap_tx_commit(heap, &tx)) == -ENODATA) {
		err = queue_wait(heap, queue);
		if (err)
			break;
	}
	if (!err)
		*out = rcheap_tx_result(&tx, work);
	return err;
}

#define PRODUCERS	3
#define CONSUMERS	3
#define STOP		(~0ULL)

static void produce(struct rcheap *heap, __u64 queue, unsigned int first, unsigned int jobs)
{
	for (unsigned int work = first; work < jobs; work += PRODUCERS)
		must(queue_push(heap, queue, work));
	exit(0);
}

static void consume(struct rcheap *heap, __u64 queue, atomic_uint *times_done)
{
	__u64 work = 0, least[PRODUCERS] = {};

	for (;;) {
		must(queue_pop(heap, queue, &work));
		if (work == STOP)
			exit(0);
		/* Each producer's jobs come in its order. */
		expect(work >= least[work % PRODUCERS]);
		least[work % PRODUCERS] = work + 1;
		times_done[work]++;
	}
}

int main(int argc, char **argv)
{
	struct rcheap_options options = { .slots = 2, .payload = sizeof(__u64) };
	unsigned int jobs = count_argument(argc, argv, "JOBS", 30000);
	atomic_uint *times_done = shared_memory(jobs * sizeof(*times_done));
	pid_t producers[PRODUCERS], consumers[CONSUMERS];
	struct rcheap *heap;
	__u64 queue = 0;

	must(rcheap_open(NULL, &options, &heap));
	must(queue_create(heap, "jobs", &queue));
	for (int i = 0; i < CONSUMERS; i++) {
		consumers[i] = fork_client(heap);
		if (!consumers[i])
			consume(heap, queue, times_done);
	}
	for (int i = 0; i < PRODUCERS; i++) {
		producers[i] = fork_client(heap);
		if (!producers[i])
			produce(heap, queue, i, jobs);
	}
	for (int i = 0; i < PRODUCERS; i++)
		join(producers[i]);
	for (int i = 0; i < CONSUMERS; i++)
		must(queue_push(heap, queue, STOP));
	for (int i = 0; i < CONSUMERS; i++)
		join(consumers[i]);

	for (unsigned int work = 0; work < jobs; work++)
		expect(times_done[work] == 1);
	must(rcheap_collect(heap, 0));
	expect(stats_of(heap).cells == 2);
	printf("%d producers, %d consumers: each of %u jobs was done once, in order\n", PRODUCERS,
	       CONSUMERS, jobs);
	rcheap_close(heap);
	return 0;
}
