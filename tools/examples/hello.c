// SPDX-License-Identifier: MIT
#include <err.h>
#include <stdio.h>
#include <rcheap.h>

int main(void)
{
	struct rcheap_options cell = { .slots = 1, .payload = 8 };
	struct rcheap_stats stats;
	struct rcheap *heap;
	char text[8];
	__u64 a, b;

	if (rcheap_open(NULL, &cell, &heap) ||
	    rcheap_alloc(heap, "hello", 6, &a) || rcheap_alloc(heap, "world", 6, &b) ||
	    rcheap_link(heap, a, 0, b) || rcheap_link(heap, b, 0, a) ||		/* a cycle */
	    rcheap_release(heap, b) || rcheap_read(heap, b, 0, text, 8) ||	/* a keeps b */
	    rcheap_release(heap, a) || rcheap_collect(heap, 0) ||		/* both go */
	    rcheap_stats(heap, &stats, sizeof(stats)))
		errx(1, "%s", rcheap_last_error());
	printf("hello, %s: %llu freed, %llu left\n", text, stats.freed_by_cluster, stats.cells);
}
