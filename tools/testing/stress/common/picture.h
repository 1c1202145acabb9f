/* SPDX-License-Identifier: MIT */
/*
 * All that a call could change, as sorted lines of text: the heaps of this
 * namespace and their settings; one heap's clients, roots, globals, cells and
 * payloads; the caller's account and descriptors, and which of those have events.
 *
 * Garbage is collected first, and heap numbers are left out.
 */
#ifndef STRESS_PICTURE_H
#define STRESS_PICTURE_H

#include "channel.h"

struct picture {
	char **lines;
	size_t nr_lines;
};

/* An undone transaction uses up ids, so two heaps can be compared only by payloads. */
enum naming { BY_ID, BY_PAYLOAD };

/* The caller's user must own the heaps of this namespace, and no others. */
struct picture picture_take(struct channel *channel, struct rcheap *heap, enum naming naming);
void picture_free(struct picture *picture);
bool picture_equal(const struct picture *a, const struct picture *b);
/* Fails the test, and shows the lines that differ, unless the two are equal. */
void check_picture(const struct picture *got, const struct picture *want);

#endif
