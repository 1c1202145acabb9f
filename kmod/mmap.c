// SPDX-License-Identifier: GPL-2.0
/*
 * Pages are mapped by frame number, so nothing but a page table entry can refer
 * to one, and a chunk is free to go once its range is unmapped. Where there is
 * no chunk a stand-in page is mapped: a stale id must not earn a SIGBUS.
 */
#include "file.h"
#include "mmap.h"

/* Faults cost far more than page table entries do. */
#define FAULT_AROUND_PAGES	16

/* The stand-in for absent payloads lies after the header. */
#define JUNK_PAGE		1

/* With large pages, the stride of the links is padded up to an eighth of one. */
static_assert(RCHEAP_MAP_LINKS + (u64)RCHEAP_MAX_CELLS * (PAGE_SIZE / 8 + SZ_4K) <=
	      RCHEAP_MAP_PAYLOAD);

static pgoff_t pages_per_chunk(const struct rch_layout *layout, u32 stride)
{
	return ((size_t)stride << layout->shift) >> PAGE_SHIFT;
}

static vm_fault_t map_page(struct vm_fault *vmf, struct page *page)
{
	return vmf_insert_pfn(vmf->vma, vmf->address, page_to_pfn(page));
}

/* Map page @at of the @count that a chunk has in an area, and its neighbours. */
static vm_fault_t map_around(struct vm_fault *vmf, struct page **pages, pgoff_t at, pgoff_t count)
{
	pgoff_t i = round_down(at, FAULT_AROUND_PAGES), end = min(i + FAULT_AROUND_PAGES, count);
	vm_fault_t ret = map_page(vmf, pages[at]);
	struct vm_area_struct *vma = vmf->vma;

	for (; i < end && ret == VM_FAULT_NOPAGE; i++) {
		unsigned long address = vmf->address + (i - at) * PAGE_SIZE;

		if (i != at && address >= vma->vm_start && address < vma->vm_end)
			vmf_insert_pfn(vma, address, page_to_pfn(pages[i]));
	}
	return ret;
}

static vm_fault_t fault_in_cells(struct vm_fault *vmf, struct rch_heap *heap, bool is_payload)
{
	const struct rch_layout *layout = &heap->layout;
	u64 start = is_payload ? RCHEAP_MAP_PAYLOAD : RCHEAP_MAP_LINKS;
	pgoff_t at = vmf->pgoff - (start >> PAGE_SHIFT);
	pgoff_t count = pages_per_chunk(layout,
					is_payload ? layout->payload_stride : layout->link_stride);
	struct rch_chunk *chunk = count ? rch_chunk_at(layout, at / count) : NULL;
	void *area;

	lockdep_assert_held_read(&heap->map_lock);

	if (!chunk)
		return map_page(vmf, is_payload ? heap->header_page.pages[JUNK_PAGE] :
						  ZERO_PAGE(0));
	area = is_payload ? chunk->payloads : chunk->links;
	return map_around(vmf, chunk->memory.pages + (area - chunk->memory.base) / PAGE_SIZE,
			  at % count, count);
}

static vm_fault_t fault(struct vm_fault *vmf)
{
	struct rch_heap *heap = vmf->vma->vm_private_data;
	u64 offset = (u64)vmf->pgoff << PAGE_SHIFT;
	vm_fault_t ret;

	if (offset == RCHEAP_MAP_HEADER)
		return map_page(vmf, heap->header_page.pages[0]);

	down_read(&heap->map_lock);
	ret = fault_in_cells(vmf, heap, offset >= RCHEAP_MAP_PAYLOAD);
	up_read(&heap->map_lock);
	return ret;
}

static const struct vm_operations_struct vm_ops = {
	.fault = fault,
};

static bool lies_in(struct vm_area_struct *vma, u64 area, u32 stride)
{
	pgoff_t first = area >> PAGE_SHIFT;
	pgoff_t count = max_t(pgoff_t, ((u64)stride * RCHEAP_MAX_CELLS) >> PAGE_SHIFT, 1);

	return vma->vm_pgoff >= first && vma_pages(vma) <= count &&
	       vma->vm_pgoff - first <= count - vma_pages(vma);
}

int rch_mmap(struct file *filp, struct vm_area_struct *vma)
{
	struct rch_client *client = rch_file_client(filp);
	const struct rch_layout *layout = &client->heap->layout;
	bool is_payload = lies_in(vma, RCHEAP_MAP_PAYLOAD, layout->payload_stride);
	bool may_write = is_payload && !client->read_only;

	if (!(vma->vm_flags & VM_MAYSHARE))
		return -EINVAL;
	if (!is_payload && !lies_in(vma, RCHEAP_MAP_LINKS, layout->link_stride) &&
	    !lies_in(vma, RCHEAP_MAP_HEADER, 0))
		return -EINVAL;
	if (!may_write && (vma->vm_flags & VM_WRITE))
		return -EACCES;

	vm_flags_mod(vma, VM_PFNMAP | VM_IO | VM_DONTEXPAND | VM_DONTDUMP | VM_NORESERVE,
		     may_write ? 0 : VM_MAYWRITE);
	vma->vm_ops = &vm_ops;
	vma->vm_private_data = client->heap;
	return 0;
}

static void unmap_part(struct rch_heap *heap, u64 area, u32 stride, u32 chunk_number)
{
	loff_t bytes = (loff_t)stride << heap->layout.shift;

	/* To unmap_mapping_range(), a length of 0 means everything. */
	if (bytes)
		unmap_mapping_range(&rch_entry_of(heap)->mapping, area + chunk_number * bytes,
				    bytes, true);
}

void rch_mmap_unmap_chunk(struct rch_heap *heap, u32 chunk_number)
{
	lockdep_assert_held_write(&heap->map_lock);

	unmap_part(heap, RCHEAP_MAP_LINKS, heap->layout.link_stride, chunk_number);
	unmap_part(heap, RCHEAP_MAP_PAYLOAD, heap->layout.payload_stride, chunk_number);
}

void rch_mmap_init_mapping(struct address_space *mapping)
{
	address_space_init_once(mapping);
	mapping->a_ops = &empty_aops;
}

/* All clients share one anonymous inode, but each heap is unmapped on its own. */
void rch_mmap_adopt_file(struct address_space *mapping, struct file *filp)
{
	WRITE_ONCE(mapping->host, file_inode(filp));
	filp->f_mapping = mapping;
}
