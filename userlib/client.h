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
 * The library has no lock that a fork() or a stopped thread could leave held:
 * @view and @sockets are filled on first use, by atomic exchange. (libnl has one,
 * which it holds for a moment as a socket comes or goes.)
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
