/* SPDX-License-Identifier: MIT */
/* Small helpers that every file uses. Running out of memory ends the program. */
#ifndef RCHEAPCTL_BASE_H
#define RCHEAPCTL_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define __printf(string, first)	__attribute__((format(printf, string, first)))

void *must_have(void *allocated);
void *grow_array(void *array, size_t *capacity, size_t needed, size_t element_size);

uint64_t now_ms(void);
void sleep_ms(uint64_t ms);

#endif
