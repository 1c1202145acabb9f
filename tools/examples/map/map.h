/* SPDX-License-Identifier: MIT */
/*
 * A hash map that processes share. A get makes no system call, and a put or a
 * delete makes one, unless it meets another writer. Errors are -errno.
 */
#ifndef MAP_H
#define MAP_H

#include <rcheap/view.h>

#define MAP_KEY_MAX	96
#define MAP_VALUE_MAX	4096

/* A child calls rcheap_after_fork() on @heap, and goes on using the map. */
struct map {
	struct rcheap *heap;
	struct rcheap_view view;
	__u64 *buckets;
	size_t nr_buckets;
};

/*
 * Open the map in the heap @name, or in an anonymous one if that is NULL. A new
 * map gets @nr_buckets for good: give about as many as there will be keys.
 */
int map_open(struct map *map, const char *name, size_t nr_buckets);
void map_close(struct map *map);

/* Copy at most @size bytes of the value and return its whole length, or -ENOENT. */
int map_get(const struct map *map, const void *key, size_t key_len, void *value, size_t size);
int map_put(const struct map *map, const void *key, size_t key_len, const void *value, size_t len);
int map_delete(const struct map *map, const void *key, size_t key_len);

#endif /* MAP_H */
