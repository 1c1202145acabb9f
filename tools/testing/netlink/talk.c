// SPDX-License-Identifier: MIT
#include <stdlib.h>
#include <netlink/genl/ctrl.h>

#include "talk.h"

#define LONGEST_REQUEST	(RCHEAP_MAX_DATA + 65536)
#define LONGEST_REPLY	(RCHEAP_MAX_PAYLOAD + 8192)

static struct nl_sock *sock;
static int family, group;
static __u32 sequence;

void talk_reopen(void)
{
	const int on = 1;

	sock = nl_socket_alloc();
	CHECK(sock);
	CHECK_EQ(genl_connect(sock), 0);
	CHECK_EQ(nl_socket_set_buffer_size(sock, LONGEST_REQUEST, LONGEST_REQUEST), 0);
	CHECK_SYS(setsockopt(talk_fd(), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)));
	CHECK_SYS(setsockopt(talk_fd(), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)));
	family = genl_ctrl_resolve(sock, RCHEAP_FAMILY_NAME);
	group = genl_ctrl_resolve_grp(sock, RCHEAP_FAMILY_NAME, RCHEAP_MCGRP_EVENTS);
	CHECK(family > 0 && group > 0);
}

int talk_fd(void)
{
	if (!sock)
		talk_reopen();
	return nl_socket_get_fd(sock);
}

int talk_listen(void)
{
	int fd = talk_fd();

	return sys_result(setsockopt(fd, SOL_NETLINK, NETLINK_ADD_MEMBERSHIP, &group,
				     sizeof(group)));
}

static void put_attrs(struct nl_msg *msg, const struct attr *attr)
{
	for (; attr->type; attr++) {
		if (attr->nested) {
			struct nlattr *nest = nla_nest_start(msg, attr->type | NLA_F_NESTED);

			put_attrs(msg, attr->nested);
			CHECK_EQ(nla_nest_end(msg, nest), 0);
		} else {
			CHECK_EQ(nla_put(msg, attr->type, attr->length, attr->data), 0);
		}
	}
}

struct answer *request_new(int command, int flags, const struct attr *attrs)
{
	struct nl_msg *msg = nlmsg_alloc_size(LONGEST_REQUEST);
	struct answer *answer = calloc(1, sizeof(*answer));

	talk_fd();
	CHECK(msg && answer);
	CHECK(genlmsg_put(msg, 0, ++sequence, family, 0, NLM_F_REQUEST | flags,
			  command, RCHEAP_FAMILY_VERSION));
	put_attrs(msg, attrs);
	answer->request = nlmsg_hdr(msg);
	answer->text = "";
	return answer;
}

struct answer *request_send(struct answer *answer)
{
	struct sockaddr_nl kernel = { .nl_family = AF_NETLINK };

	CHECK_SYS(sendto(talk_fd(), answer->request, answer->request->nlmsg_len, 0,
			 (struct sockaddr *)&kernel, sizeof(kernel)));
	return answer;
}

static void take_verdict(struct answer *answer, struct nlmsghdr *message)
{
	size_t skip = message->nlmsg_type == NLMSG_ERROR ? sizeof(struct nlmsgerr) : sizeof(int);
	struct nlattr *text = nlmsg_find_attr(message, skip, NLMSGERR_ATTR_MSG);
	struct nlattr *offset = nlmsg_find_attr(message, skip, NLMSGERR_ATTR_OFFS);
	struct nlattr *missing = nlmsg_find_attr(message, skip, NLMSGERR_ATTR_MISS_TYPE);

	answer->done = true;
	answer->error = *(int *)nlmsg_data(message);
	if (text)
		answer->text = nla_get_string(text);
	if (offset)
		answer->culprit = (void *)((char *)answer->request + nla_get_u32(offset));
	if (missing)
		answer->missing = nla_get_u32(missing);
}

static void take_reply(struct answer *answer, struct nlmsghdr *message)
{
	/* The array doubles whenever the count is a power of two. */
	if (!(answer->count & (answer->count - 1)))
		answer->messages = reallocarray(answer->messages, 2 * answer->count + 1,
						sizeof(message));
	CHECK(answer->messages);
	answer->messages[answer->count++] = message;
}

/* Without a request, an answer takes notifications. */
struct answer *read_page(struct answer *answer)
{
	static char buffer[LONGEST_REPLY];
	int length = CHECK_SYS(recv(talk_fd(), buffer, sizeof(buffer), 0));
	struct nlmsghdr *message = malloc(length);

	CHECK(length && message);
	memcpy(message, buffer, length);
	answer->pages++;
	for (; nlmsg_ok(message, length); message = nlmsg_next(message, &length)) {
		CHECK(!answer->done);
		CHECK_EQ(message->nlmsg_seq, answer->request ? answer->request->nlmsg_seq : 0);
		answer->interrupted |= !!(message->nlmsg_flags & NLM_F_DUMP_INTR);
		if (message->nlmsg_type == NLMSG_ERROR || message->nlmsg_type == NLMSG_DONE) {
			take_verdict(answer, message);
			continue;
		}
		if (answer->request)
			CHECK_EQ(genlmsg_hdr(message)->cmd, genlmsg_hdr(answer->request)->cmd);
		take_reply(answer, message);
	}
	CHECK_EQ(length, 0);
	return answer;
}

struct answer *read_rest(struct answer *answer)
{
	while (!answer->done)
		read_page(answer);
	return answer;
}

struct answer *ask(int command, int flags, const struct attr *attrs)
{
	return read_rest(request_send(request_new(command, flags, attrs)));
}

struct answer *check_answer(const char *file, int line, struct answer *answer, int err,
			    const char *words)
{
	check_result(file, line, answer->text, answer->error, err);
	check_string(file, line, "the extended ack", answer->text, words, !err);
	if (err)
		check_true(file, line, "a refusal has no reply", !answer->count);
	return answer;
}

struct nlmsghdr *only_reply(const struct answer *answer)
{
	CHECK_EQ(answer->count, 1);
	return answer->messages[0];
}

__u64 attr_number(const struct nlattr *attr)
{
	CHECK(attr);
	if (nla_len(attr) == sizeof(__u32))
		return nla_get_u32(attr);
	CHECK_EQ(nla_len(attr), sizeof(__u64));
	return nla_get_u64(attr);
}

const char *attr_text(const struct nlattr *attr)
{
	CHECK(attr);
	CHECK_EQ(strnlen(nla_data(attr), nla_len(attr)) + 1, nla_len(attr));
	return nla_data(attr);
}

__u64 attr_element(const struct nlattr *attr, size_t index)
{
	__u64 element;

	CHECK(attr);
	CHECK_LT(index, nla_len(attr) / sizeof(element));
	memcpy(&element, (char *)nla_data(attr) + index * sizeof(element), sizeof(element));
	return element;
}
