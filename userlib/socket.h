/* SPDX-License-Identifier: MIT */
#ifndef LIBRCHEAP_SOCKET_H
#define LIBRCHEAP_SOCKET_H

#include <stdbool.h>
#include <linux/types.h>

#define RCHEAP_IDLE_SOCKETS 8

struct nl_msg;
struct nlmsghdr;

/* A request has a socket to itself, so a long collect never holds up another thread. */
struct rcheap_sockets {
	struct rcheap_socket *idle[RCHEAP_IDLE_SOCKETS];
};

/**
 * struct rcheap_exchange - a request and what comes of it
 * @call: its name in error texts
 * @request: the message; its type is filled in
 * @on_reply: takes the reply and says whether it was well formed; NULL if the command has none
 * @context: for @on_reply
 * @error_offset: after a refusal, where in @request the fault is, or 0
 */
struct rcheap_exchange {
	const char *call;
	struct nl_msg *request;
	bool (*on_reply)(struct nlmsghdr *reply, void *context);
	void *context;
	__u32 error_offset;
};

/* Returns 0, or -errno with the failure recorded. */
int rcheap_sockets_exchange(struct rcheap_sockets *sockets, struct rcheap_exchange *exchange);
void rcheap_sockets_close(struct rcheap_sockets *sockets);

#endif /* LIBRCHEAP_SOCKET_H */
