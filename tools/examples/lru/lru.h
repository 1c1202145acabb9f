/* SPDX-License-Identifier: MIT */
/* A cache that processes share, and that forgets its least recently used key. */
#ifndef LRU_H
#define LRU_H

#include <rcheap.h>

#define LRU_KEY_MAX	31
/* The most entries that lru_values() can take in at one instant. */
#define LRU_VALUES_MAX	128

/* A child calls rcheap_after_fork() on @heap, and goes on using the cache. */
struct lru {
	struct rcheap *heap;
	__u64 head;
	__u64 capacity;
};

/* Open the cache in the heap @name, or in an anonymous one. A new one gets @capacity. */
int lru_open(struct lru *lru, const char *name, unsigned int capacity);
void lru_close(struct lru *lru);

/* A get or a put makes its key the most recently used. Errors are -errno. */
int lru_get(const struct lru *lru, const char *key, __u64 *out);
int lru_put(const struct lru *lru, const char *key, __u64 value);
int lru_delete(const struct lru *lru, const char *key);
/*
 * Store the values at one instant, most recently used first, and return their
 * number. @out has room for the capacity. -EUCLEAN: the ring is not well formed.
 */
int lru_values(const struct lru *lru, __u64 *out);

#endif /* LRU_H */
