// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <string.h>

#include "heap/image.h"

uint32_t image_add_cell(struct image *image)
{
	size_t size = image_stride(image) * sizeof(uint32_t);
	uint32_t cell = ++image->nr_cells;

	image->words = grow_array(image->words, &image->cells_capacity, cell, size);
	memset(image_slots(image, cell), 0, size);
	return cell;
}

void image_add_global(struct image *image, const char *name, uint32_t cell)
{
	image->globals = grow_array(image->globals, &image->globals_capacity,
				    image->nr_globals + 1, sizeof(*image->globals));
	image->globals[image->nr_globals++] = (struct image_global) {
		.name = must_have(strdup(name)),
		.cell = cell,
	};
}

void image_destroy(struct image *image)
{
	for (size_t i = 0; i < image->nr_globals; i++)
		free(image->globals[i].name);
	free(image->globals);
	free(image->words);
	*image = (struct image) {};
}

void image_trim(const uint8_t *payload, uint32_t *start, uint32_t *end)
{
	while (*start < *end && !payload[*end - 1])
		--*end;
	while (*start < *end && !payload[*start])
		++*start;
}
