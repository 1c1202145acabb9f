/* SPDX-License-Identifier: MIT */
#ifndef LIBRCHEAP_UTIL_H
#define LIBRCHEAP_UTIL_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <linux/types.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

static inline void *to_pointer(__u64 address)
{
	return (void *)(uintptr_t)address;
}

/* A size too wide for the ABI stays too large, instead of wrapping to a valid one. */
static inline __u32 saturate(size_t size)
{
	return size < UINT32_MAX ? size : UINT32_MAX;
}

static inline bool is_zero(const void *start, size_t size)
{
	const char *bytes = start;

	while (size && !bytes[size - 1])
		size--;
	return !size;
}

/* Fill a caller's struct, which may be older or newer than the library's. */
static inline void copy_struct(void *to, size_t to_size, const void *from, size_t from_size)
{
	memset(to, 0, to_size);
	memcpy(to, from, to_size < from_size ? to_size : from_size);
}

#endif /* LIBRCHEAP_UTIL_H */
