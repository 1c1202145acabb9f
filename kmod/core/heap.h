/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A heap, as the core knows it: no name, no owner and no transport.
 *
 * The heap's lock nests inside all others here. Whoever has it does a bounded
 * amount of work and takes no page fault. See Documentation/locking.rst.
 */
#ifndef RCHEAP_CORE_HEAP_H
#define RCHEAP_CORE_HEAP_H

#include "account.h"
#include "cellset.h"
#include "collector.h"
#include "pacing.h"
#include "slab.h"

#define RCH_SLICE_MAX		65536
#define RCH_DELAY_MS_MAX	60000

/* Bucket 0 counts slices under 1 us; bucket N, those under 2^N us; the last, the rest. */
#define RCH_SLICE_BUCKETS	20

/* <linux/rcheap_netlink.h> has their meanings and ranges. */
struct rch_settings {
	u32 max_cells;
	u32 max_roots;
	u32 policy;
	u32 queue;
	u32 slice;
	u32 delay_ms;
	u32 cpu_percent;
};

/**
 * struct rch_heap_ops - what the core tells the code that owns a heap
 * @unmap: remove the cells of this chunk number from all mappings. Called with
 *	map_lock held for writing.
 * @run_finished: called without the heap's lock, and may sleep
 */
struct rch_heap_ops {
	void (*unmap)(struct rch_heap *heap, u32 chunk_number);
	void (*run_finished)(struct rch_heap *heap, const struct rch_run_report *report);
};

/**
 * struct rch_heap - a heap
 * @lock: guards the cells, and every field that says nothing else
 * @waiters: clients that wait for @lock
 * @paused: an audit is running; changes wait for @audit_lock
 * @count_max: a count that gets here stays here. Tests lower it, to 2 or more.
 * @number: names the heap in tracepoints; constant
 * @layout: the shape of the cells, and the directory of chunks
 * @slab: the free cells
 * @sets: candidates, dying cells and the members of the run
 * @run: the collector's state
 * @settings: limits and pacing
 * @header: the page that processes map; only the kernel writes it
 * @changes: grows whenever a cell, root, global or client comes, goes or changes
 * @stats: the counters that nothing else here implies
 * @bytes: the kernel memory that is charged for it; needs no lock
 * @slice_times: histogram of the times that slices took
 * @pacer: the worker's state
 * @clients: by number
 * @last_client: the number of the newest
 * @globals: by name
 * @watches: by cell and slot
 * @audit_lock: written by an audit; read by a close, and by a change that has to
 *	wait. Those then get their turn between two audits.
 * @map_lock: keeps the directory still for page faults
 * @first_vacancy: no place before this one can take a chunk; under @map_lock
 * @reserved: free cells that transactions are waiting for, which shrinking leaves
 * @header_page: holds @header, and after it a page of junk for absent payloads
 * @account: pays for the heap, its chunks and its globals; constant
 * @ops: constant
 */
struct rch_heap {
	struct mutex lock;	/* nests inside the others */
	atomic_t waiters;
	bool paused;
	u32 count_max;
	u32 number;
	struct rch_layout layout;
	struct rch_slab slab;
	struct rch_sets sets;
	struct rch_run run;
	struct rch_settings settings;
	struct rcheap_header *header;
	u64 changes;
	struct rcheap_stats stats;
	atomic_long_t bytes;
	u64 slice_times[RCH_SLICE_BUCKETS];
	struct rch_pacer pacer;
	struct rb_root clients;
	u64 last_client;
	struct rb_root globals;
	struct rb_root watches;
	struct rw_semaphore audit_lock;
	struct rw_semaphore map_lock;
	u32 first_vacancy;
	atomic_long_t reserved;
	struct rch_pages header_page;
	struct rch_account *account;
	const struct rch_heap_ops *ops;
};

struct rch_heap_params {
	u32 slots;
	u32 payload;
	u32 max_cells;
	u32 max_roots;
	struct rch_account *account;
	const struct rch_heap_ops *ops;
};

int rch_heap_init(struct rch_heap *heap, const struct rch_heap_params *params);
void rch_heap_destroy(struct rch_heap *heap);
bool rch_settings_are_valid(const struct rch_settings *settings);
int rch_heap_configure(struct rch_heap *heap, const struct rch_settings *settings);
struct rch_settings rch_heap_settings(struct rch_heap *heap);
void rch_heap_read_stats(struct rch_heap *heap, struct rcheap_stats *stats);

int rch_heap_charge(struct rch_heap *heap, struct rch_account *account, size_t bytes);
void rch_heap_uncharge(struct rch_heap *heap, struct rch_account *account, size_t bytes);

void rch_heap_lock_contended(struct rch_heap *heap);
int rch_heap_await_resume(struct rch_heap *heap);
u64 rch_heap_count_slice(struct rch_heap *heap, u64 start_ns, u32 visits);
void rch_heap_breathe(struct rch_heap *heap);

/* Take the lock for a client, who then goes ahead of the collector's next slice. */
static inline void rch_heap_lock(struct rch_heap *heap)
{
	might_lock(&heap->lock);
	if (unlikely(!mutex_trylock(&heap->lock)))
		rch_heap_lock_contended(heap);
}

/* The same, in order to change the heap. Only a fatal signal makes it fail. */
static inline int rch_heap_lock_for_change(struct rch_heap *heap)
{
	rch_heap_lock(heap);
	return unlikely(heap->paused) ? rch_heap_await_resume(heap) : 0;
}

static inline bool rch_is_condemned(const struct rch_heap *heap, const struct rch_cell *cell)
{
	return unlikely(cell->flags & RCH_ON_TRIAL) && heap->run.phase == RCH_PHASE_SWEEP;
}

/* The cell of an id from a client, or NULL if the id is stale. */
static inline struct rch_cell *rch_heap_find(struct rch_heap *heap, u64 id)
{
	struct rch_cell *cell = rch_cell_find(&heap->layout, id);

	lockdep_assert_held(&heap->lock);
	return cell && !rch_is_condemned(heap, cell) ? cell : NULL;
}

static inline u32 rch_young_candidates(const struct rch_heap *heap)
{
	return heap->sets.count[RCH_SET_YOUNG_A] + heap->sets.count[RCH_SET_YOUNG_B];
}

static inline u32 rch_old_candidates(const struct rch_heap *heap)
{
	return heap->sets.count[RCH_SET_OLD_A] + heap->sets.count[RCH_SET_OLD_B];
}

static inline u32 rch_candidates(const struct rch_heap *heap)
{
	return rch_young_candidates(heap) + rch_old_candidates(heap);
}

/* Whether rch_collector_step() has anything to do. */
static inline bool rch_collector_is_busy(const struct rch_heap *heap)
{
	if (heap->run.phase != RCH_PHASE_IDLE)
		return heap->run.phase != RCH_PHASE_AUDIT;
	return heap->run.wanted || heap->sets.count[RCH_SET_ZERO];
}

#endif
