// SPDX-License-Identifier: MIT
/*
 * The entries and a head form a doubly linked ring, most recently used first.
 * The heap's globals are the index from key to entry. Each change is one
 * transaction, so no process can see, or leave behind, half of one.
 */
#include <errno.h>
#include <rcheap/tx.h>

#include "lru.h"

/* Longer than any key, so that none can clash with it. */
#define HEAD_NAME "the head of the ring of cache entries"
_Static_assert(sizeof(HEAD_NAME) > LRU_KEY_MAX + 1, "a key could name the head");

enum { NEXT, PREV, NR_SLOTS };

struct head {
	__u64 count;
	__u64 capacity;
};

struct entry {
	__u64 value;
	char key[LRU_KEY_MAX + 1];
};

#define COUNT offsetof(struct head, count)
#define VALUE offsetof(struct entry, value)

static void join_cells(struct rcheap_tx *tx, __u64 first, __u64 second)
{
	rcheap_tx_link(tx, first, NEXT, second);
	rcheap_tx_link(tx, second, PREV, first);
}

static void take_out(struct rcheap_tx *tx, __u64 entry)
{
	__u64 prev = rcheap_tx_follow(tx, entry, PREV, 0);

	join_cells(tx, prev, rcheap_tx_follow(tx, entry, NEXT, 0));
}

static void put_first(struct rcheap_tx *tx, __u64 head, __u64 entry)
{
	join_cells(tx, entry, rcheap_tx_follow(tx, head, NEXT, 0));
	join_cells(tx, head, entry);
}

/* Start a transaction that moves a key's entry to the front, and return the entry. */
static __u64 touch(struct rcheap_tx *tx, const struct lru *lru, const char *key)
{
	__u64 entry;

	rcheap_tx_init(tx);
	entry = rcheap_tx_lookup(tx, key, 0);
	take_out(tx, entry);
	put_first(tx, lru->head, entry);
	return entry;
}

int lru_get(const struct lru *lru, const char *key, __u64 *out)
{
	struct rcheap_tx tx;
	__u64 value;
	int err;

	if (strlen(key) > LRU_KEY_MAX)
		return -ENAMETOOLONG;
	value = rcheap_tx_load(&tx, touch(&tx, lru, key), VALUE);
	err = rcheap_tx_commit(lru->heap, &tx);
	if (!err)
		*out = rcheap_tx_result(&tx, value);
	return err;
}

/*
 * A transaction cannot add, nor unbind a name that it has read. Such values are
 * read first, and a guard makes sure that they still hold: ECANCELED if not.
 */
static int guard_count(struct rcheap_tx *tx, const struct lru *lru, __u64 *out)
{
	int err = rcheap_read(lru->heap, lru->head, COUNT, out, sizeof(*out));

	if (!err)
		rcheap_tx_guard_word(tx, lru->head, COUNT, *out);
	return err;
}

static int evict(struct rcheap_tx *tx, const struct lru *lru)
{
	struct entry oldest;
	__u64 slots[NR_SLOTS];
	int err = rcheap_inspect(lru->heap, lru->head, slots, NR_SLOTS, NULL);

	if (err)
		return err;
	if (slots[PREV] == lru->head)
		return -ECANCELED;
	err = rcheap_read(lru->heap, slots[PREV], 0, &oldest, sizeof(oldest));
	if (err)
		return err == -ESTALE ? -ECANCELED : err;
	rcheap_tx_guard_slot(tx, lru->head, PREV, slots[PREV]);
	rcheap_tx_unbind(tx, oldest.key);
	take_out(tx, slots[PREV]);
	return 0;
}

static int insert(const struct lru *lru, const char *key, __u64 value)
{
	struct entry fresh = { .value = value };
	struct rcheap_tx tx;
	__u64 count, entry;
	int err;

	rcheap_tx_init(&tx);
	err = guard_count(&tx, lru, &count);
	if (!err && count == lru->capacity)
		err = evict(&tx, lru);
	else if (!err)
		rcheap_tx_store(&tx, lru->head, COUNT, count + 1);
	if (err)
		return err;

	strcpy(fresh.key, key);
	entry = rcheap_tx_alloc(&tx, &fresh, sizeof(fresh), 0);
	rcheap_tx_bind(&tx, key, entry, RCHEAP_OP_F_EXCL);
	put_first(&tx, lru->head, entry);
	return rcheap_tx_commit(lru->heap, &tx);
}

int lru_put(const struct lru *lru, const char *key, __u64 value)
{
	struct rcheap_tx update;
	int err;

	if (strlen(key) > LRU_KEY_MAX)
		return -ENAMETOOLONG;
	rcheap_tx_store(&update, touch(&update, lru, key), VALUE, value);
	do {
		err = rcheap_tx_commit(lru->heap, &update);
		if (err == -ENOENT)
			err = insert(lru, key, value);
	} while (err == -ECANCELED || err == -EEXIST);
	return err;
}

int lru_delete(const struct lru *lru, const char *key)
{
	struct rcheap_tx tx;
	__u64 count;
	int err;

	if (strlen(key) > LRU_KEY_MAX)
		return -ENAMETOOLONG;
	do {
		rcheap_tx_init(&tx);
		err = guard_count(&tx, lru, &count);
		if (err)
			break;
		take_out(&tx, rcheap_tx_lookup(&tx, key, 0));
		rcheap_tx_unbind(&tx, key);
		rcheap_tx_store(&tx, lru->head, COUNT, count - 1);
		err = rcheap_tx_commit(lru->heap, &tx);
	} while (err == -ECANCELED);
	return err;
}

/* One query takes as many steps as a full ring needs; a shorter ring is gone round again. */
int lru_values(const struct lru *lru, __u64 *out)
{
	__u64 cells[LRU_VALUES_MAX + 1], values[LRU_VALUES_MAX + 1], cell = lru->head, count;
	struct rcheap_tx tx;
	unsigned int found;
	int err;

	if (lru->capacity > LRU_VALUES_MAX)
		return -EMSGSIZE;
	rcheap_tx_init(&tx);
	count = rcheap_tx_load(&tx, lru->head, COUNT);
	for (unsigned int i = 0; i <= lru->capacity; cell = cells[i++]) {
		cells[i] = rcheap_tx_follow(&tx, cell, NEXT, 0);
		rcheap_tx_guard_slot(&tx, cells[i], PREV, cell);
		values[i] = rcheap_tx_load(&tx, cells[i], VALUE);
	}
	err = rcheap_tx_query(lru->heap, &tx);
	if (err)
		return err == -ECANCELED || err == -ENODATA ? -EUCLEAN : err;

	for (found = 0; rcheap_tx_result(&tx, cells[found]) != lru->head; found++) {
		if (found == lru->capacity)
			return -EUCLEAN;
		out[found] = rcheap_tx_result(&tx, values[found]);
	}
	return found == rcheap_tx_result(&tx, count) ? (int)found : -EUCLEAN;
}

/* Everyone offers a new head, and all then use the one that got there first. */
static int attach(struct lru *lru, unsigned int capacity)
{
	struct head empty = { .capacity = capacity };
	struct rcheap_tx tx;
	__u64 head;
	int err;

	rcheap_tx_init(&tx);
	head = rcheap_tx_alloc(&tx, &empty, sizeof(empty), 0);
	join_cells(&tx, head, head);
	rcheap_tx_bind(&tx, HEAD_NAME, head, RCHEAP_OP_F_EXCL);
	err = rcheap_tx_commit(lru->heap, &tx);
	if (!err || err == -EEXIST)
		err = rcheap_lookup(lru->heap, HEAD_NAME, &lru->head);
	return err ? err : rcheap_read(lru->heap, lru->head, offsetof(struct head, capacity),
				       &lru->capacity, sizeof(lru->capacity));
}

int lru_open(struct lru *lru, const char *name, unsigned int capacity)
{
	struct rcheap_options options = {
		.flags = RCHEAP_OPEN_CREATE, .slots = NR_SLOTS, .payload = sizeof(struct entry)
	};
	int err;

	*lru = (struct lru){};
	if (!capacity)
		return -EINVAL;
	err = rcheap_open(name, &options, &lru->heap);
	if (!err)
		err = attach(lru, capacity);
	if (err)
		lru_close(lru);
	return err;
}

void lru_close(struct lru *lru)
{
	rcheap_close(lru->heap);
	*lru = (struct lru){};
}
