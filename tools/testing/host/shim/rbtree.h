/* SPDX-License-Identifier: MIT */
/* The calls of the kernel's red-black trees, on a sorted list: the tests keep few nodes. */
#ifndef SHIM_RBTREE_H
#define SHIM_RBTREE_H

#include "base.h"

struct rb_node {
	struct rb_node *next;
};

struct rb_root {
	struct rb_node *first;
};

#define RB_ROOT				((struct rb_root){})
#define rb_entry(node, type, member)	container_of(node, type, member)
#define rb_entry_safe(node, type, member) ((node) ? rb_entry(node, type, member) : NULL)
#define rb_first(root)			((root)->first)
#define rb_next(node)			((node)->next)
#define rb_find				rb_find_first

#define rb_for_each(node, key, root, compare) \
	for ((node) = rb_find_first(key, root, compare); (node) && !(compare)(key, node); \
	     (node) = (node)->next)

static inline struct rb_node *rb_find_first(const void *key, const struct rb_root *root,
					    int (*compare)(const void *, const struct rb_node *))
{
	struct rb_node *node = root->first;

	while (node && compare(key, node) > 0)
		node = node->next;
	return node && !compare(key, node) ? node : NULL;
}

static inline void rb_add(struct rb_node *node, struct rb_root *root,
			  bool (*is_less)(struct rb_node *, const struct rb_node *))
{
	struct rb_node **link = &root->first;

	while (*link && !is_less(node, *link))
		link = &(*link)->next;
	node->next = *link;
	*link = node;
}

static inline void rb_erase(struct rb_node *node, struct rb_root *root)
{
	struct rb_node **link = &root->first;

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
}

#endif
