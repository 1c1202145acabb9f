/* SPDX-License-Identifier: GPL-2.0 */
/* Zeroed pages, contiguous for the kernel, that can be mapped into processes. */
#ifndef RCHEAP_PAGES_H
#define RCHEAP_PAGES_H

#include <linux/gfp.h>
#include <linux/types.h>

/* Charge the caller's cgroup, and fail rather than wake the OOM killer. */
#define RCH_GFP (GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

struct rch_pages {
	void *base;
	struct page **pages;
	unsigned int count;
};

int rch_pages_alloc(struct rch_pages *memory, size_t bytes);
void rch_pages_free(struct rch_pages memory);
unsigned long rch_pages_in_use(void);

#endif
