// SPDX-License-Identifier: MIT
/*
 *	table -MORE-> bucket -MORE-> bucket ...
 *	                |NEXT
 *	              entry -MORE-> rest of the value -MORE-> ...
 *	                |NEXT
 *	              entry
 *
 * A key or value never changes: a put swaps in a whole new entry. So a reader
 * needs no lock and no sequence number. If its entry is freed under it, the view
 * says ESTALE, and it starts again at the bucket.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "map.h"

#define PAYLOAD 128

enum { NEXT, MORE, NR_SLOTS };

/* An entry's first cell. A bucket's payload is zero, so it is never @retired. */
struct entry {
	__u64 retired;
	__u32 hash;
	__u16 key_len;
	__u16 value_len;
	/* The key, then from the next multiple of 8 the start of the value. */
	char bytes[PAYLOAD - 16];
};

struct key {
	const void *bytes;
	size_t len;
	__u32 hash;
	__u64 bucket;
};

/* Where a key is, or with @entry 0, where it would go: first in its bucket. */
struct place {
	__u64 before;
	__u64 after_before;
	__u64 entry;
	size_t value_len;
};

static struct key key_of(const struct map *map, const void *bytes, size_t len)
{
	__u32 hash = 2166136261U;	/* FNV-1a */

	for (size_t i = 0; i < len; i++)
		hash = (hash ^ ((const unsigned char *)bytes)[i]) * 16777619U;
	return (struct key){ bytes, len, hash, map->buckets[hash % map->nr_buckets] };
}

static size_t value_offset(const struct key *key)
{
	return offsetof(struct entry, bytes) + roundup(key->len, 8);
}

static bool has_key(const struct entry *entry, const struct key *key)
{
	if (entry->hash != key->hash || entry->key_len != key->len)
		return false;
	for (size_t i = 0; i < key->len; i++)
		if (entry->bytes[i] != ((const char *)key->bytes)[i])
			return false;
	return true;
}

static int find(const struct rcheap_view *view, const struct key *key, struct place *out)
{
	__u64 before = key->bucket, cell = 0;
	int err = rcheap_view_follow(view, before, NEXT, &cell);

	*out = (struct place){ .before = before, .after_before = cell };
	while (!err && cell) {
		struct entry *entry;

		err = rcheap_view_payload(view, cell, (void **)&entry);
		if (err)
			break;
		if (has_key(entry, key)) {
			*out = (struct place){ before, cell, cell, entry->value_len };
			return rcheap_view_recheck(view, cell);
		}
		before = cell;
		err = rcheap_view_follow(view, cell, NEXT, &cell);
	}
	return err;
}

static int read_value(const struct rcheap_view *view, __u64 cell, size_t offset, char *value,
		      size_t len)
{
	for (;;) {
		size_t part = MIN(len, PAYLOAD - offset);
		int err = rcheap_view_read(view, cell, offset, value, part);

		if (err || part == len)
			return err;
		err = rcheap_view_follow(view, cell, MORE, &cell);
		if (err)
			return err;
		value += part;
		len -= part;
		offset = 0;
	}
}

int map_get(const struct map *map, const void *key_bytes, size_t key_len, void *value, size_t size)
{
	struct key key = key_of(map, key_bytes, key_len);
	struct place place;
	int err;

	if (key_len > MAP_KEY_MAX)
		return -ENAMETOOLONG;
	do {
		err = find(&map->view, &key, &place);
		if (!err && !place.entry)
			return -ENOENT;
		if (!err)
			err = read_value(&map->view, place.entry, value_offset(&key), value,
					 MIN(size, place.value_len));
	} while (err == -ESTALE);
	return err ? err : (int)place.value_len;
}

static __u64 new_entry(struct rcheap_tx *tx, const struct key *key, const char *value, size_t len)
{
	size_t offset = value_offset(key), done = MIN(len, PAYLOAD - offset);
	struct entry head;
	__u64 entry, last;

	head.retired = 0;
	head.hash = key->hash;
	head.key_len = key->len;
	head.value_len = len;
	for (size_t i = 0; i < key->len; i++)
		head.bytes[i] = ((const char *)key->bytes)[i];
	entry = rcheap_tx_alloc(tx, &head, offsetof(struct entry, bytes) + key->len, 0);
	rcheap_tx_write(tx, entry, offset, value, done);

	for (last = entry; done < len; done += PAYLOAD) {
		__u64 more = rcheap_tx_alloc(tx, value + done, MIN(len - done, PAYLOAD), 0);

		rcheap_tx_link(tx, last, MORE, more);
		last = more;
	}
	return entry;
}

/*
 * Start a change that holds only if @place is still right, and take its entry
 * out. Returns what is to follow. An entry that was taken out may linger, while
 * a dying cell points at it; the mark keeps writers from building on it.
 */
static __u64 open_gap(struct rcheap_tx *tx, const struct place *place)
{
	rcheap_tx_init(tx);
	rcheap_tx_guard_slot(tx, place->before, NEXT, place->after_before);
	if (!place->entry)
		return place->after_before;
	rcheap_tx_guard_word(tx, place->before, offsetof(struct entry, retired), false);
	rcheap_tx_store(tx, place->entry, offsetof(struct entry, retired), true);
	return rcheap_tx_follow(tx, place->entry, NEXT, 0);
}

int map_put(const struct map *map, const void *key_bytes, size_t key_len, const void *value,
	    size_t len)
{
	struct key key = key_of(map, key_bytes, key_len);
	struct rcheap_tx tx;
	struct place place;
	__u64 rest, entry;
	int err;

	if (key_len > MAP_KEY_MAX)
		return -ENAMETOOLONG;
	if (len > MAP_VALUE_MAX)
		return -EMSGSIZE;
	do {
		err = find(&map->view, &key, &place);
		if (err)
			continue;
		rest = open_gap(&tx, &place);
		entry = new_entry(&tx, &key, value, len);
		rcheap_tx_link(&tx, entry, NEXT, rest);
		rcheap_tx_link(&tx, place.before, NEXT, entry);
		err = rcheap_tx_commit(map->heap, &tx);
	} while (err == -ESTALE || err == -ECANCELED);
	return err;
}

int map_delete(const struct map *map, const void *key_bytes, size_t key_len)
{
	struct key key = key_of(map, key_bytes, key_len);
	struct rcheap_tx tx;
	struct place place;
	int err;

	if (key_len > MAP_KEY_MAX)
		return -ENAMETOOLONG;
	do {
		err = find(&map->view, &key, &place);
		if (err)
			continue;
		if (!place.entry)
			return -ENOENT;
		rcheap_tx_link(&tx, place.before, NEXT, open_gap(&tx, &place));
		err = rcheap_tx_commit(map->heap, &tx);
	} while (err == -ESTALE || err == -ECANCELED);
	return err;
}

/*
 * Build a table in private, and publish it only when it is whole. If this process
 * dies meanwhile, or another one is quicker, the kernel frees it.
 */
static int create_table(struct rcheap *heap, __u64 nr_buckets)
{
	struct rcheap_tx tx;
	__u64 table, bucket;
	int err = rcheap_alloc(heap, &nr_buckets, sizeof(nr_buckets), &table);

	if (err)
		return err;
	while (!err && nr_buckets) {
		rcheap_tx_init(&tx);
		for (int i = 0; i < RCHEAP_MAX_OPS / 4 && nr_buckets; i++, nr_buckets--) {
			bucket = rcheap_tx_alloc(&tx, NULL, 0, 0);
			rcheap_tx_link(&tx, bucket, MORE, rcheap_tx_follow(&tx, table, MORE, 0));
			rcheap_tx_link(&tx, table, MORE, bucket);
		}
		err = rcheap_tx_commit(heap, &tx);
	}
	if (!err)
		err = rcheap_bind(heap, "table", table, RCHEAP_OP_F_EXCL);
	rcheap_release(heap, table);
	return err == -EEXIST ? 0 : err;
}

/* Buckets never move or go, so each process keeps their ids in an array of its own. */
static int index_buckets(struct map *map, __u64 table)
{
	__u64 cell = table, nr_buckets;
	int err = rcheap_view_load(&map->view, table, 0, &nr_buckets);

	if (err)
		return err;
	map->nr_buckets = nr_buckets;
	map->buckets = calloc(nr_buckets, sizeof(*map->buckets));
	if (!map->buckets)
		return -ENOMEM;
	for (size_t i = 0; !err && i < map->nr_buckets; i++) {
		err = rcheap_view_follow(&map->view, cell, MORE, &cell);
		map->buckets[i] = cell;
	}
	return err;
}

static int attach(struct map *map, size_t nr_buckets)
{
	__u64 table;
	int err = rcheap_lookup(map->heap, "table", &table);

	if (err == -ENOENT) {
		err = create_table(map->heap, nr_buckets);
		if (!err)
			err = rcheap_lookup(map->heap, "table", &table);
	}
	if (!err)
		err = rcheap_view_init(&map->view, map->heap);
	return err ? err : index_buckets(map, table);
}

int map_open(struct map *map, const char *name, size_t nr_buckets)
{
	struct rcheap_options options = {
		.flags = RCHEAP_OPEN_CREATE, .slots = NR_SLOTS, .payload = PAYLOAD
	};
	int err;

	*map = (struct map){};
	if (!nr_buckets)
		return -EINVAL;
	err = rcheap_open(name, &options, &map->heap);
	if (!err)
		err = attach(map, nr_buckets);
	if (err)
		map_close(map);
	return err;
}

void map_close(struct map *map)
{
	rcheap_close(map->heap);
	free(map->buckets);
	*map = (struct map){};
}
