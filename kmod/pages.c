// SPDX-License-Identifier: GPL-2.0
/*
 * vmalloc() does not support __GFP_RETRY_MAYFAIL, without which a cgroup at its
 * limit gets a process killed instead of an error. So the pages are taken one
 * by one. Page faults need the array of them anyway.
 */
#include <linux/kmemleak.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "pages.h"

static atomic_long_t pages_in_use;

static void release(struct page **pages, unsigned int count)
{
	while (count--)
		__free_page(pages[count]);
	kfree(pages);
}

int rch_pages_alloc(struct rch_pages *memory, size_t bytes)
{
	unsigned int i, count = DIV_ROUND_UP(bytes, PAGE_SIZE);
	struct page **pages = kmalloc_array(count, sizeof(*pages), RCH_GFP);
	void *base = NULL;

	if (!pages)
		return -ENOMEM;
	for (i = 0; i < count; i++) {
		pages[i] = alloc_page(RCH_GFP | __GFP_ZERO);
		if (!pages[i])
			break;
	}
	if (i == count)
		base = vmap(pages, count, VM_MAP, PAGE_KERNEL);
	if (!base) {
		release(pages, i);
		return -ENOMEM;
	}

	/* A chunk keeps the only pointer to the array in these pages, which are not scanned. */
	kmemleak_not_leak(pages);
	atomic_long_add(count, &pages_in_use);
	*memory = (struct rch_pages){ .base = base, .pages = pages, .count = count };
	return 0;
}

/* It takes a copy, because the original may lie in the pages. */
void rch_pages_free(struct rch_pages memory)
{
	vunmap(memory.base);
	release(memory.pages, memory.count);
	atomic_long_sub(memory.count, &pages_in_use);
}

unsigned long rch_pages_in_use(void)
{
	return atomic_long_read(&pages_in_use);
}
