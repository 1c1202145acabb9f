/* SPDX-License-Identifier: MIT */
/* The save format, which Documentation/operating.rst defines. Format 1 never changes. */
#ifndef RCHEAPCTL_SAVED_H
#define RCHEAPCTL_SAVED_H

#include <stdio.h>

#include "heap/image.h"
#include "script/labels.h"
#include "script/reader.h"

/* Stops early if @file has an error, which the caller must look for. */
void saved_write(const struct image *image, FILE *file);

/*
 * Read from after the version line through the end line, into an empty image.
 * Each label is defined as its cell's number in the image.
 */
int saved_read(struct image *image, struct labels *labels, struct reader *reader);

#endif
