// SPDX-License-Identifier: MIT
#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "util/base.h"
#include "util/report.h"

void *must_have(void *allocated)
{
	if (!allocated)
		exit(fail(STATUS_LIMIT, "out of memory"));
	return allocated;
}

/* Never returns NULL, even for elements of no size. New elements are not initialised. */
void *grow_array(void *array, size_t *capacity, size_t needed, size_t element_size)
{
	if (array && needed <= *capacity)
		return array;
	*capacity = needed > 2 * *capacity ? needed : 2 * *capacity;
	return must_have(reallocarray(array, *capacity ?: 1, element_size ?: 1));
}

uint64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

void sleep_ms(uint64_t ms)
{
	struct timespec left = { .tv_sec = ms / 1000, .tv_nsec = ms % 1000 * 1000000 };

	while (nanosleep(&left, &left) && errno == EINTR)
		;
}
