// SPDX-License-Identifier: MIT
/* A small heap whose whole visible state can be compared before and after a call. */
#include "support.h"

static __u64 cell_filled(struct rcheap *heap, char letter)
{
	char payload[SCENE_PAYLOAD];
	__u64 cell;

	memset(payload, letter, sizeof(payload));
	CHECK_OK(rcheap_alloc(heap, payload, sizeof(payload), &cell));
	return cell;
}

struct scene scene_with(const char *name, struct rcheap_options options)
{
	struct scene scene;

	options.flags |= RCHEAP_OPEN_CREATE;
	options.slots = SCENE_SLOTS;
	options.payload = SCENE_PAYLOAD;
	scene.heap = heap_open(name, options);
	scene.other = client_new(scene.heap, 0);
	scene.stale = cell_stale(scene.heap);
	scene.held = cell_filled(scene.heap, 'h');
	scene.linked = cell_filled(scene.heap, 'l');
	scene.foreign = cell_filled(scene.other, 'f');
	CHECK_OK(rcheap_link(scene.heap, scene.held, NEXT, scene.linked));
	CHECK_OK(rcheap_link(scene.heap, scene.linked, NEXT, scene.foreign));
	CHECK_OK(rcheap_release(scene.heap, scene.linked));
	CHECK_OK(rcheap_bind(scene.heap, SCENE_GLOBAL, scene.foreign, 0));
	/* With no candidate left, the collector has no cause to change anything either. */
	CHECK_EQ(live_cells(scene.heap), SCENE_CELLS);
	scene.before = scene_describe(&scene);
	return scene;
}

struct scene scene_new(unsigned int variant)
{
	return scene_with(NULL, OPTIONS(.flags = transport_flags(variant)));
}

/* The mapping must agree with the kernel, so only one of the two is printed. */
static void describe_cell(FILE *out, struct rcheap *heap, __u64 cell)
{
	struct rcheap_view view = view_of(heap);
	char payload[SCENE_PAYLOAD], mapped[SCENE_PAYLOAD];
	__u64 slots[SCENE_SLOTS], target = 0;
	struct rcheap_cell counts;
	int err = rcheap_inspect(heap, cell, slots, SCENE_SLOTS, &counts);

	CHECK_EQ(rcheap_view_read(&view, cell, 0, mapped, sizeof(mapped)), err);
	fprintf(out, "\n%llx: error %d", cell, err);
	if (err)
		return;
	fprintf(out, " gcount %u hcount %u flags %u", counts.gcount, counts.hcount, counts.flags);
	for (unsigned int slot = 0; slot < SCENE_SLOTS; slot++) {
		CHECK_OK(rcheap_view_follow(&view, cell, slot, &target));
		CHECK_EQ(target, slots[slot]);
		fprintf(out, " -> %llx", target);
	}
	CHECK_OK(rcheap_read(heap, cell, 0, payload, sizeof(payload)));
	CHECK_MEM(mapped, payload, sizeof(payload));
	fputc(' ', out);
	for (size_t i = 0; i < sizeof(payload); i++)
		fprintf(out, "%02hhx", payload[i]);
}

static void describe_client(FILE *out, struct rcheap *client)
{
	char *fdinfo = file_read("/proc/self/fdinfo/%d", rcheap_fd(client));

	CHECK_CONTAINS(fdinfo, "rcheap-");
	fputs(strstr(fdinfo, "rcheap-"), out);
	free(fdinfo);
}

char *scene_describe(const struct scene *scene)
{
	struct rcheap_stats stats = stats_of(scene->other);
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	CHECK(out);
	describe_client(out, scene->heap);
	fprintf(out, "cells %llu holds %llu globals %llu candidates %llu dying %llu", stats.cells,
		stats.holds, stats.globals, stats.candidates, stats.dying);
	fprintf(out, " names %llx %llx", global_of(scene->other, SCENE_GLOBAL),
		global_of(scene->other, SCENE_NO_GLOBAL));
	describe_cell(out, scene->other, scene->held);
	describe_cell(out, scene->other, scene->linked);
	describe_cell(out, scene->other, scene->foreign);
	describe_cell(out, scene->other, scene->stale);
	fclose(out);
	return text;
}

void scene_check(const char *file, int line, const struct scene *scene)
{
	char *after = scene_describe(scene);

	check_string(file, line, "the heap", after, scene->before, true);
	free(after);
}
