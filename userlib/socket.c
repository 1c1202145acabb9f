// SPDX-License-Identifier: MIT
/* Generic netlink sockets, and one request's round trip on them. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <rcheap.h>

#include "error.h"
#include "socket.h"

/* The longest request has all operations and all data; the longest reply, a whole cell. */
#define SOCKET_BUFFER	(RCHEAP_MAX_DATA + 65536)
#define LONGEST_REPLY	(RCHEAP_MAX_PAYLOAD + 8192)

struct rcheap_socket {
	struct nl_sock *nl;
	int family;
	pid_t owner;
};

/* libnl folds many errnos into one code, but leaves the system call's in errno. */
static int fail_libnl(int error)
{
	if (error == -NLE_NOMEM)
		return rcheap_fail(-ENOMEM, "netlink", NULL);
	if (errno)
		return rcheap_fail_system(-errno, "netlink");
	return rcheap_fail(-EPROTO, "netlink", nl_geterror(error));
}

static void socket_free(struct rcheap_socket *sock)
{
	if (sock)
		nl_socket_free(sock->nl);
	free(sock);
}

static int socket_connect(struct rcheap_socket *sock)
{
	const int on = 1;
	int err, fd;

	errno = 0;
	err = genl_connect(sock->nl);
	if (!err)
		err = nl_socket_set_buffer_size(sock->nl, SOCKET_BUFFER, SOCKET_BUFFER);
	if (err)
		return fail_libnl(err);

	fd = nl_socket_get_fd(sock->nl);
	if (setsockopt(fd, SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)))
		return rcheap_fail_system(-errno, "netlink");
	nl_socket_set_msg_buf_size(sock->nl, LONGEST_REPLY);
	nl_socket_disable_msg_peek(sock->nl);

	errno = 0;
	sock->family = genl_ctrl_resolve(sock->nl, RCHEAP_FAMILY_NAME);
	if (sock->family == -NLE_OBJ_NOTFOUND)
		return rcheap_fail(-ENODEV, "netlink", "the kernel has no family \"rcheap\"");
	return sock->family < 0 ? fail_libnl(sock->family) : 0;
}

static int socket_new(struct rcheap_socket **out)
{
	struct rcheap_socket *sock = calloc(1, sizeof(*sock));
	int err;

	if (!sock)
		return fail_libnl(-NLE_NOMEM);
	sock->owner = getpid();
	sock->nl = nl_socket_alloc();
	err = sock->nl ? socket_connect(sock) : fail_libnl(-NLE_NOMEM);
	if (err)
		socket_free(sock);
	else
		*out = sock;
	return err;
}

static int socket_take(struct rcheap_sockets *sockets, struct rcheap_socket **out)
{
	for (int i = 0; i < RCHEAP_IDLE_SOCKETS; i++) {
		struct rcheap_socket *sock;

		sock = __atomic_exchange_n(&sockets->idle[i], NULL, __ATOMIC_ACQUIRE);
		/* On an inherited socket, parent and child would read each other's replies. */
		if (sock && sock->owner == getpid()) {
			*out = sock;
			return 0;
		}
		socket_free(sock);
	}
	return socket_new(out);
}

static void socket_put(struct rcheap_sockets *sockets, struct rcheap_socket *sock)
{
	for (int i = 0; sock && i < RCHEAP_IDLE_SOCKETS; i++)
		sock = __atomic_exchange_n(&sockets->idle[i], sock, __ATOMIC_ACQ_REL);
	socket_free(sock);
}

void rcheap_sockets_close(struct rcheap_sockets *sockets)
{
	for (int i = 0; i < RCHEAP_IDLE_SOCKETS; i++) {
		socket_free(sockets->idle[i]);
		sockets->idle[i] = NULL;
	}
}

/* NETLINK_CAP_ACK keeps the request out of the ack, so attributes follow its header. */
static int read_ack(struct nlmsghdr *ack, struct rcheap_exchange *exchange)
{
	const struct nlmsgerr *verdict = nlmsg_data(ack);
	struct nlattr *text, *offset;

	if (!verdict->error)
		return 0;
	text = nlmsg_find_attr(ack, sizeof(*verdict), NLMSGERR_ATTR_MSG);
	offset = nlmsg_find_attr(ack, sizeof(*verdict), NLMSGERR_ATTR_OFFS);
	if (offset)
		exchange->error_offset = nla_get_u32(offset);
	return rcheap_fail(verdict->error, exchange->call, text ? nla_get_string(text) : NULL);
}

/* The kernel sends the reply, if any, and then the ack, in a datagram each. */
static int receive(struct rcheap_socket *sock, struct rcheap_exchange *exchange)
{
	__u32 sequence = nlmsg_hdr(exchange->request)->nlmsg_seq;
	bool replied = !exchange->on_reply, acked = false;
	int err = 0;

	while (!acked) {
		struct sockaddr_nl sender;
		struct nlmsghdr *message;
		unsigned char *buffer;
		int length;

		errno = 0;
		length = nl_recv(sock->nl, &sender, &buffer, NULL);
		if (length <= 0)
			return fail_libnl(length);
		message = (struct nlmsghdr *)buffer;
		/* Skip what is not the kernel's, or is left from an exchange that broke off. */
		if (!sender.nl_pid && nlmsg_ok(message, length) && message->nlmsg_seq == sequence) {
			acked = message->nlmsg_type == NLMSG_ERROR;
			if (acked)
				err = read_ack(message, exchange);
			else if (exchange->on_reply)
				replied = exchange->on_reply(message, exchange->context);
		}
		free(buffer);
	}
	if (!err && !replied)
		return rcheap_fail(-EPROTO, exchange->call, "the kernel's reply is malformed");
	return err;
}

int rcheap_sockets_exchange(struct rcheap_sockets *sockets, struct rcheap_exchange *exchange)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK };
	struct rcheap_socket *sock = NULL;
	int err = socket_take(sockets, &sock);

	if (err)
		return err;
	nlmsg_hdr(exchange->request)->nlmsg_type = sock->family;
	/* Naming the destination shows the kernel that this is no stray write(). */
	nlmsg_set_dst(exchange->request, &kernel);
	errno = 0;
	err = nl_send_auto(sock->nl, exchange->request);
	err = err < 0 ? fail_libnl(err) : receive(sock, exchange);
	socket_put(sockets, sock);
	return err;
}
