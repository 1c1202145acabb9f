/* SPDX-License-Identifier: GPL-2.0 */
/* The closed-cluster collector. All of it needs the heap's lock. */
#ifndef RCHEAP_CORE_COLLECTOR_H
#define RCHEAP_CORE_COLLECTOR_H

#include "cell.h"

struct rch_heap;

enum rch_phase {
	RCH_PHASE_IDLE,
	RCH_PHASE_TRACE,
	RCH_PHASE_SCAN,
	RCH_PHASE_REVIVE,
	RCH_PHASE_SWEEP,
	RCH_PHASE_AUDIT,	/* an audit is using beta */
};

enum rch_run_kind {
	RCH_RUN_NONE,
	RCH_RUN_YOUNG,
	RCH_RUN_FULL,
};

struct rch_run_report {
	u32 number;		/* it wraps */
	bool full;
	u64 members;
	u64 freed;
	u64 busy_ns;
};

/**
 * struct rch_run - the run in progress, or the last one
 * @phase: how far it is
 * @wanted: the run to begin once this one is over and no cell is dying
 * @young: the set that takes young candidates
 * @old: the set that takes old candidates
 * @barrier: the trace stops at cells with one of these flags
 * @has_exits: a link may lead from a dead member to a survivor
 * @unexplained: the sum of hcount - beta over the members on trial
 * @finished: the number of the last finished run
 * @report: what the run has done
 */
struct rch_run {
	enum rch_phase phase;
	enum rch_run_kind wanted;
	enum rch_set_id young;
	enum rch_set_id old;
	unsigned int barrier;
	bool has_exits;
	u64 unexplained;
	u32 finished;
	struct rch_run_report report;
};

void rch_collector_init(struct rch_run *run);
u32 rch_collector_request(struct rch_heap *heap, enum rch_run_kind kind);
bool rch_collector_has_finished(const struct rch_heap *heap, u32 number);
u32 rch_collector_step(struct rch_heap *heap, u32 budget);
void rch_collector_revive(struct rch_heap *heap, struct rch_cell *cell);

/* For the audit, which puts every cell on trial itself. */
void rch_collector_begin_audit(struct rch_heap *heap);
void rch_collector_enlist(struct rch_heap *heap, struct rch_cell *cell);
void rch_collector_resume(struct rch_heap *heap);

#endif
