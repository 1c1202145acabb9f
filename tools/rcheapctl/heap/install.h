/* SPDX-License-Identifier: MIT */
/* Put an image into a heap. */
#ifndef RCHEAPCTL_INSTALL_H
#define RCHEAPCTL_INSTALL_H

#include <rcheap.h>

#include "heap/image.h"

/*
 * Allocate what the image's globals reach, breadth first, and then bind them.
 * A global that exists is a failure, and a failure leaves the heap as it was.
 * @ids has nr_cells + 1 zeroes, and receives the id of each cell allocated.
 */
int image_install(const struct image *image, struct rcheap *client, __u64 *ids);

#endif
