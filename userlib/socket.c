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
	union {
		struct nlmsghdr message;
		char buffer[LONGEST_REPLY];
	};
};

/* With one request at a time, ENOBUFS means that the kernel could not allocate a message. */
static int fail_errno(int number)
{
	if (number == ENOMEM || number == ENOBUFS)
		return rcheap_fail(-ENOMEM, "netlink", NULL);
	return rcheap_fail_system(-number, "netlink");
}

static int fail_malformed(const struct rcheap_exchange *exchange)
{
	return rcheap_fail(-EPROTO, exchange->call, "the kernel's reply is malformed");
}

/* libnl folds many errnos into one code, but leaves the system call's in errno. */
static int fail_libnl(int error)
{
	if (error == -NLE_NOMEM)
		return fail_errno(ENOMEM);
	if (errno)
		return fail_errno(errno);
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
		return fail_errno(errno);

	/* libnl calls any failure "not found", but the open client keeps the family there. */
	errno = 0;
	sock->family = genl_ctrl_resolve(sock->nl, RCHEAP_FAMILY_NAME);
	if (sock->family < 0)
		return fail_errno(errno ?: ENOMEM);
	nl_socket_disable_auto_ack(sock->nl);
	return 0;
}

static int socket_new(struct rcheap_socket **out)
{
	struct rcheap_socket *sock = malloc(sizeof(*sock));
	int err;

	if (!sock)
		return fail_errno(ENOMEM);
	sock->owner = getpid();
	sock->nl = nl_socket_alloc();
	err = sock->nl ? socket_connect(sock) : fail_errno(ENOMEM);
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
		return exchange->on_reply ? fail_malformed(exchange) : 0;
	text = nlmsg_find_attr(ack, sizeof(*verdict), NLMSGERR_ATTR_MSG);
	offset = nlmsg_find_attr(ack, sizeof(*verdict), NLMSGERR_ATTR_OFFS);
	if (offset)
		exchange->error_offset = nla_get_u32(offset);
	return rcheap_fail(verdict->error, exchange->call, text ? nla_get_string(text) : NULL);
}

/*
 * Not nl_recv(), which allocates its buffer: failing now would hide a change
 * that the kernel has made. Returns the length, or -errno.
 */
static int receive_datagram(struct rcheap_socket *sock)
{
	for (;;) {
		struct sockaddr_nl sender;
		socklen_t size = sizeof(sender);
		int length = recvfrom(nl_socket_get_fd(sock->nl), sock->buffer,
				      sizeof(sock->buffer), 0, (struct sockaddr *)&sender, &size);

		if (length < 0 && errno != EINTR)
			return -errno;
		if (length >= 0 && !sender.nl_pid)
			return length;
	}
}

static int receive(struct rcheap_socket *sock, struct rcheap_exchange *exchange)
{
	struct nlmsghdr *message = &sock->message;
	int length = receive_datagram(sock);

	if (length < 0)
		return fail_errno(-length);
	if (!nlmsg_ok(message, length) ||
	    message->nlmsg_seq != nlmsg_hdr(exchange->request)->nlmsg_seq)
		return fail_malformed(exchange);
	if (message->nlmsg_type == NLMSG_ERROR)
		return read_ack(message, exchange);
	if (!exchange->on_reply || !exchange->on_reply(message, exchange->context))
		return fail_malformed(exchange);
	return 0;
}

/*
 * The answer is one datagram: a refusal, the reply or, if there is none, an ack.
 * An ack after the reply could be lost, and make a success look like a failure.
 */
int rcheap_sockets_exchange(struct rcheap_sockets *sockets, struct rcheap_exchange *exchange)
{
	struct nlmsghdr *header = nlmsg_hdr(exchange->request);
	struct rcheap_socket *sock = NULL;
	int err = socket_take(sockets, &sock);

	if (err)
		return err;
	header->nlmsg_type = sock->family;
	if (!exchange->on_reply)
		header->nlmsg_flags |= NLM_F_ACK;
	errno = 0;
	err = nl_send_auto(sock->nl, exchange->request);
	err = err < 0 ? fail_libnl(err) : receive(sock, exchange);

	/* After these, an answer may be left unread. */
	if (err == -ENOMEM || err == -EPROTO)
		socket_free(sock);
	else
		socket_put(sockets, sock);
	return err;
}
