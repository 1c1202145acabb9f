// SPDX-License-Identifier: MIT
/* Prints scripts that are too large to keep in the tree; large.sh knows their outcomes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Only c0 stays held. Slot 1 links back. */
static void list(long cells)
{
	puts("alloc c0");
	for (long i = 1; i < cells; i++)
		printf("alloc c%ld\nlink c%ld 0 c%ld\nlink c%ld 1 c%ld\nrelease c%ld\n",
		       i, i - 1, i, i, i - 1, i);
}

/* Each spoke is held by the current client, and links to the hub. */
static void star(long spokes)
{
	puts("alloc hub");
	for (long i = 0; i < spokes; i++)
		printf("alloc s%ld\nlink s%ld 0 hub\n", i, i);
}

/* Each client holds the shared cell. */
static void clients(long count)
{
	puts("alloc shared");
	for (long i = 0; i < count; i++)
		printf("client k%ld\nhold shared\n", i);
	puts("show shared");
	for (long i = 0; i < count; i++)
		printf("close k%ld\n", i);
}

/*
 * A save, byte for byte as rcheapctl must write it: a binary tree, which is
 * numbered breadth first, whose leaves link back to scattered cells.
 */
static void saved_tree(long cells)
{
	long commands = 3;

	puts("rcheap-save 1\nheap 2 16\nalloc c1");
	for (long i = 1; i <= cells; i++, commands++) {
		printf("write c%ld %ld ff%012lxff\n", i, i % 9, i * 1000003);
		for (long child = 2 * i; child <= 2 * i + 1 && child <= cells; child++) {
			printf("alloc c%ld\nlink c%ld %ld c%ld\n", child, i, child % 2, child);
			commands += 2;
		}
		if (2 * i > cells && i % 4 == 0) {
			printf("link c%ld 1 c%ld\n", i, i * 7919 % cells + 1);
			commands++;
		}
	}
	printf("bind tree c1\nend %ld\n", commands);
}

int main(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*print)(long size);
	} shapes[] = {
		{ "list", list }, { "star", star }, { "clients", clients }, { "save", saved_tree },
	};

	for (size_t i = 0; argc == 3 && i < sizeof(shapes) / sizeof(*shapes); i++) {
		if (!strcmp(argv[1], shapes[i].name)) {
			shapes[i].print(atol(argv[2]));
			return fflush(stdout) != 0;
		}
	}
	fputs("usage: ctl-generate list|star|clients|save SIZE\n", stderr);
	return 2;
}
