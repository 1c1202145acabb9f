// SPDX-License-Identifier: MIT
/*
 * Usage: ctl-writer HEAP links|in-place
 *
 * Changes the cell of the global "first" and the last cell of its list until it
 * is killed, in ways that a save of mixed states would betray.
 */
#include <err.h>
#include <rcheap/view.h>
#include <stdio.h>

static void check(int error)
{
	if (error)
		errx(1, "%s", rcheap_last_error());
}

static void announce(void)
{
	puts("writing");
	fflush(stdout);
}

/* In each state, exactly one of the two has a link in slot 1. */
static void pass_link(struct rcheap *heap, const __u64 *ends)
{
	for (unsigned long turn = 0;; turn++) {
		struct rcheap_tx tx;

		rcheap_tx_init(&tx);
		rcheap_tx_unlink(&tx, ends[turn % 2], 1);
		rcheap_tx_link(&tx, ends[1 - turn % 2], 1, ends[0]);
		check(rcheap_tx_commit(heap, &tx));
		if (!turn)
			announce();
	}
}

/* In each state, the first cell's word equals the last one's or is one ahead. */
static void count_in_place(const struct rcheap_view *view, const __u64 *ends)
{
	void *words[2];

	for (int i = 0; i < 2; i++)
		check(rcheap_view_payload(view, ends[i], &words[i]));
	announce();
	for (__u64 count = 1;; count++)
		for (int i = 0; i < 2; i++)
			__atomic_store_n((__u64 *)words[i], count, __ATOMIC_SEQ_CST);
}

int main(int argc, char **argv)
{
	struct rcheap_view view;
	struct rcheap *heap;
	__u64 ends[2];

	if (argc != 3)
		errx(2, "usage: ctl-writer HEAP links|in-place");
	check(rcheap_open(argv[1], NULL, &heap));
	check(rcheap_view_init(&view, heap));
	check(rcheap_lookup(heap, "first", &ends[0]));
	for (__u64 next = ends[0]; next;) {
		ends[1] = next;
		check(rcheap_view_follow(&view, next, 0, &next));
	}
	check(rcheap_hold(heap, ends[1]));

	if (!strcmp(argv[2], "links"))
		pass_link(heap, ends);
	else
		count_in_place(&view, ends);
}
