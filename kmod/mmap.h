/* SPDX-License-Identifier: GPL-2.0 */
/* Mapping a heap into processes. */
#ifndef RCHEAP_MMAP_H
#define RCHEAP_MMAP_H

#include <linux/fs.h>

#include "core/heap.h"

void rch_mmap_init_mapping(struct address_space *mapping);
void rch_mmap_adopt_file(struct address_space *mapping, struct file *filp);
int rch_mmap(struct file *filp, struct vm_area_struct *vma);
void rch_mmap_unmap_chunk(struct rch_heap *heap, u32 chunk_number);

#endif
