/* SPDX-License-Identifier: MIT */
#ifndef LIBRCHEAP_CLIENT_H
#define LIBRCHEAP_CLIENT_H

#include <errno.h>
#include <stdbool.h>
#include <sys/ioctl.h>
#include <rcheap.h>

#include "error.h"
#include "socket.h"

/*
 * The library takes no lock, so a fork() or a stopped thread never leaves one
 * held: @view and @sockets are filled on first use, by atomic exchange.
 */
struct rcheap {
	int fd;
	bool netlink;
	struct rcheap_info info;
	struct rcheap_view *view;
	struct rcheap_sockets sockets;
};

/* Returns what the ioctl does, or -errno with the failure recorded under @call. */
static inline int rcheap_ioctl(int fd, unsigned long command, void *arg, const char *call)
{
	int ret = ioctl(fd, command, arg);

	return ret < 0 ? rcheap_fail(-errno, call, NULL) : ret;
}

#endif /* LIBRCHEAP_CLIENT_H */
