// SPDX-License-Identifier: MIT
/* A client's mapping, which all its views share. It costs address space only. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

#include "client.h"
#include "mapping.h"

enum { AREA_HEADER, AREA_LINKS, AREA_PAYLOAD, NR_AREAS };

static const off_t area_offsets[NR_AREAS] = {
	RCHEAP_MAP_HEADER, RCHEAP_MAP_LINKS, RCHEAP_MAP_PAYLOAD
};

struct area {
	void *start;
	size_t length;
};

static struct area area_of(const struct rcheap_view *view, int which)
{
	size_t cells = view->mask + 1;

	if (which == AREA_HEADER)
		return (struct area){ (void *)view->header, sizeof(*view->header) };
	if (which == AREA_LINKS)
		return (struct area){ (void *)view->links, cells * view->link_stride };
	return (struct area){ view->payloads, cells * view->payload_stride };
}

static void unmap_areas(const struct rcheap_view *view, int count)
{
	for (int which = 0; which < count; which++) {
		struct area area = area_of(view, which);

		if (area.length)
			munmap(area.start, area.length);
	}
}

static void *map_area(const struct rcheap_view *view, int which)
{
	bool read_only = view->heap->info.out_flags & RCHEAP_INFO_RDONLY;
	int prot = PROT_READ | (which == AREA_PAYLOAD && !read_only ? PROT_WRITE : 0);
	struct area area = area_of(view, which);
	void *start;

	if (!area.length)
		return NULL;
	start = mmap(area.start, area.length, prot, MAP_SHARED | (area.start ? MAP_FIXED : 0),
		     view->heap->fd, area_offsets[which]);
	/* A core dump would read the whole window, which is larger than memory. */
	if (start != MAP_FAILED)
		madvise(start, area.length, MADV_DONTDUMP);
	return start;
}

/* Map all areas or none. */
static int map_window(struct rcheap_view *out, size_t cells)
{
	struct rcheap_view view = *out;

	view.mask = cells - 1;
	for (int which = 0; which < NR_AREAS; which++) {
		void *start = map_area(&view, which);
		int err = -errno;

		if (start == MAP_FAILED) {
			unmap_areas(&view, which);
			return err;
		}
		if (which == AREA_HEADER)
			view.header = start;
		else if (which == AREA_LINKS)
			view.links = start;
		else
			view.payloads = start;
	}
	*out = view;
	return 0;
}

/* Enough cells to fill the machine's memory, within a small share of the address space. */
static size_t window_cells(const struct rcheap_view *view)
{
	__u64 bytes = 2ULL * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	__u64 cell_bytes = view->link_stride + view->payload_stride;
	size_t cells = RCHEAP_MAX_CELLS;
	struct rlimit limit;

	bytes = MIN(bytes, (__u64)SIZE_MAX / 16 + 1);
	if (!getrlimit(RLIMIT_AS, &limit))
		bytes = MIN(bytes, limit.rlim_cur / 4);
	while (cells > 1 && cells * cell_bytes > bytes)
		cells /= 2;
	return cells;
}

static int mapping_new(struct rcheap *heap, struct rcheap_view **out)
{
	struct rcheap_view *view = malloc(sizeof(*view));
	int err = -ENOMEM;

	if (!view)
		return err;
	*view = (struct rcheap_view){
		.heap = heap,
		.link_stride = heap->info.out_link_stride,
		.payload_stride = heap->info.out_payload_stride,
		.slots = heap->info.out_slots,
		.payload = heap->info.out_payload,
	};
	for (size_t cells = window_cells(view); cells && err == -ENOMEM; cells /= 2)
		err = map_window(view, cells);
	if (err)
		free(view);
	else
		*out = view;
	return err;
}

int rcheap_map(struct rcheap *heap, const struct rcheap_view **out)
{
	struct rcheap_view *view = __atomic_load_n(&heap->view, __ATOMIC_ACQUIRE);

	if (!view) {
		struct rcheap_view *ours = NULL;
		int err = mapping_new(heap, &ours);

		if (err)
			return rcheap_fail_system(err, "map");
		if (__atomic_compare_exchange_n(&heap->view, &view, ours, false, __ATOMIC_ACQ_REL,
						__ATOMIC_ACQUIRE))
			view = ours;
		else
			rcheap_mapping_free(ours);
	}
	*out = view;
	return 0;
}

int rcheap_mapping_renew(struct rcheap *heap)
{
	for (int which = 0; heap->view && which < NR_AREAS; which++)
		if (map_area(heap->view, which) == MAP_FAILED)
			return rcheap_fail_system(-errno, "after_fork");
	return 0;
}

void rcheap_mapping_free(struct rcheap_view *view)
{
	if (view)
		unmap_areas(view, NR_AREAS);
	free(view);
}
