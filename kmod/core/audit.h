/* SPDX-License-Identifier: GPL-2.0 */
/* A mark and sweep from the roots that trusts no count. */
#ifndef RCHEAP_CORE_AUDIT_H
#define RCHEAP_CORE_AUDIT_H

#include "heap.h"

struct rch_audit_report {
	u64 reachable;
	u64 freed;		/* garbage that a full run had left */
	u64 wrong_gcounts;
	u64 wrong_hcounts;
	u64 restored;		/* counts that are no longer saturated */
	u64 first_wrong;	/* an id, or 0 */
};

int rch_audit(struct rch_heap *heap, struct rch_audit_report *report);

#endif
