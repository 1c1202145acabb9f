/* SPDX-License-Identifier: GPL-2.0 */
/* Growing and shrinking a heap. The caller has neither of its locks. */
#ifndef RCHEAP_CORE_CHUNKS_H
#define RCHEAP_CORE_CHUNKS_H

#include "heap.h"

int rch_chunks_grow(struct rch_heap *heap, u32 wanted);
void rch_chunks_shrink(struct rch_heap *heap, u32 keep);
void rch_chunks_destroy(struct rch_heap *heap);

#endif
