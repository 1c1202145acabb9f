/* SPDX-License-Identifier: MIT */
/* An allocator that counts, and that fails on request. */
#ifndef SHIM_MEMORY_H
#define SHIM_MEMORY_H

#include "base.h"

/* The tests are also built for pages of 64 KiB. */
#ifndef PAGE_SHIFT
#define PAGE_SHIFT		12
#endif
#define PAGE_SIZE		BIT(PAGE_SHIFT)
#define PAGE_ALIGN(bytes)	ALIGN(bytes, PAGE_SIZE)

#define kzalloc(bytes, gfp)		shim_alloc(bytes)
#define kvzalloc(bytes, gfp)		shim_alloc(bytes)
#define kvcalloc(count, size, gfp)	shim_alloc((size_t)(count) * (size))
#define kfree				shim_free
#define kvfree				shim_free

struct rch_pages {
	void *base;
};

/* Allocations so far, and those not yet freed. */
extern unsigned long shim_allocations, shim_live_allocations;
/* The allocation that brings shim_allocations to this number fails. */
extern unsigned long shim_failing_allocation;

void *shim_alloc(size_t bytes);
void shim_free(const void *memory);
int rch_pages_alloc(struct rch_pages *memory, size_t bytes);
void rch_pages_free(struct rch_pages memory);

#endif
