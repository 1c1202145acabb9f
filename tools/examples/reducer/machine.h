/* SPDX-License-Identifier: MIT */
/* Turner's graph reduction machine, with its graph in an rcheap. */
#ifndef REDUCER_MACHINE_H
#define REDUCER_MACHINE_H

#include <rcheap.h>

#include "term.h"

/* An empty heap of the machine's cells. @max_cells may be 0, for no limit. */
struct rcheap *machine_heap(unsigned int max_cells);

/*
 * Reduce @program to a number, in a cell that stays held. Returns 0, or -ENOSPC
 * if the heap is too small. Exits if the program is at fault.
 */
int machine_run(struct rcheap *heap, const struct term *program, __s64 *out);

#endif /* REDUCER_MACHINE_H */
