/* SPDX-License-Identifier: GPL-2.0 */
/* A client's holds: a hash table from cell index to count, with linear probing. */
#ifndef RCHEAP_CORE_ROOTS_H
#define RCHEAP_CORE_ROOTS_H

#include "env.h"

struct rch_root {
	u32 index;
	u32 holds;		/* 0 marks a vacant entry */
};

struct rch_roots {
	struct rch_root *table;
	u32 size;		/* a power of two, or 0 */
	u32 used;		/* entries */
	u32 holds;		/* the sum over them */
	u32 seed;
};

u32 rch_roots_size_for(const struct rch_roots *roots, u32 more);
int rch_roots_copy(struct rch_roots *to, const struct rch_roots *from, u32 size);
void rch_roots_add(struct rch_roots *roots, u32 index, u32 holds);
bool rch_roots_remove(struct rch_roots *roots, u32 index);

#endif
