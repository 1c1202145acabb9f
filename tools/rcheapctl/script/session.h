/* SPDX-License-Identifier: MIT */
/* The heap that a script works on, and its clients. */
#ifndef RCHEAPCTL_SESSION_H
#define RCHEAPCTL_SESSION_H

#include <rcheap.h>

#include "script/labels.h"

struct session {
	/* NULL for an anonymous heap. */
	const char *heap_name;
	/* 0 or RCHEAP_VIA_NETLINK. */
	unsigned int transport;
	struct labels clients;
	/* NULL until the heap is open. Its client is NULL once closed. */
	struct label *current;
	/* Holds nothing. It keeps the heap while the script has no client open. */
	struct rcheap *keeper;
};

void session_init(struct session *session, const char *heap_name, unsigned int transport);
void session_destroy(struct session *session);

/* Open the heap with this cell size, or create it; a named one is then persistent. */
int session_create(struct session *session, uint32_t slots, uint32_t payload);
/* The same, but a new heap is not persistent yet. */
int session_create_tentatively(struct session *session, uint32_t slots, uint32_t payload,
			       bool *created);
/* Open the named heap, whatever its cell size. */
int session_attach(struct session *session);

int session_switch(struct session *session, const char *name);
int session_close(struct session *session, const char *name);

/* For what needs no holds of its own, and so works when the current client is closed. */
static inline struct rcheap *session_any_client(const struct session *session)
{
	return session->current->client ?: session->keeper;
}

#endif
