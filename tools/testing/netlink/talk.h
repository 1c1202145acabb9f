/* SPDX-License-Identifier: MIT */
/*
 * Talking to the family directly, so that a test can send what the library
 * would not. Nothing is freed: each test is a short process.
 */
#ifndef TALK_H
#define TALK_H

#include <string.h>
#include <netlink/genl/genl.h>
#include <linux/rcheap.h>
#include <linux/rcheap_netlink.h>

#include "../harness/harness.h"

/* A list of these ends with NOTHING. */
struct attr {
	int type;
	const void *data;
	size_t length;
	const struct attr *nested;
};

#define NOTHING			{}
#define ATTRS(...)		((const struct attr[]){ __VA_ARGS__, NOTHING })
#define BYTES(name, bytes, n)	{ .type = RCHEAP_A_##name, .data = (bytes), .length = (n) }
#define U16(name, value)	BYTES(name, &(__u16){ value }, sizeof(__u16))
#define U32(name, value)	BYTES(name, &(__u32){ value }, sizeof(__u32))
#define U64(name, value)	BYTES(name, &(__u64){ value }, sizeof(__u64))
#define STRING(name, text)	BYTES(name, text, strlen(text) + 1)
#define FLAG(name)		BYTES(name, NULL, 0)
#define NEST(name, ...)		{ .type = RCHEAP_A_##name, .nested = ATTRS(__VA_ARGS__) }
#define OP(code, ...)		NEST(OP, U16(OP_CODE, RCHEAP_OP_##code), ##__VA_ARGS__)

/**
 * struct answer - all that the kernel has said to a request
 * @request: as it was sent
 * @messages: the replies
 * @count: their number
 * @pages: the datagrams that they came in
 * @done: the ack or the end of the dump has come
 * @interrupted: a message had NLM_F_DUMP_INTR
 * @error: 0 or -errno
 * @text: the extended ack's message, or ""
 * @culprit: the attribute of @request that it points at, or NULL
 * @missing: the type of the attribute that it misses, or 0
 */
struct answer {
	struct nlmsghdr *request;
	struct nlmsghdr **messages;
	size_t count;
	size_t pages;
	bool done;
	bool interrupted;
	int error;
	const char *text;
	const struct nlattr *culprit;
	__u32 missing;
};

/* The process's socket, opened on first use or by talk_reopen(). */
int talk_fd(void);
void talk_reopen(void);
/* Join the multicast group. Returns 0 or -errno. */
int talk_listen(void);

struct answer *request_new(int command, int flags, const struct attr *attrs);
struct answer *request_send(struct answer *answer);
struct answer *read_page(struct answer *answer);
struct answer *read_rest(struct answer *answer);
/* Build a request, send it and read all of the answer. */
struct answer *ask(int command, int flags, const struct attr *attrs);

#define REQUEST(cmd, ...)	request_new(RCHEAP_CMD_##cmd, NLM_F_ACK, ATTRS(__VA_ARGS__))
#define DO(cmd, ...)		ask(RCHEAP_CMD_##cmd, NLM_F_ACK, ATTRS(__VA_ARGS__))
#define BEGIN_DUMP(cmd, ...) \
	request_send(request_new(RCHEAP_CMD_##cmd, NLM_F_DUMP, ATTRS(__VA_ARGS__)))
#define DUMP(cmd, ...)		read_rest(BEGIN_DUMP(cmd, __VA_ARGS__))

#define CHECK_DONE(answer)	check_answer(__FILE__, __LINE__, answer, 0, "")
#define CHECK_REFUSED(answer, err, words) check_answer(__FILE__, __LINE__, answer, err, words)
/* The only reply of a request that must succeed. */
#define REPLY(answer)		only_reply(CHECK_DONE(answer))

struct answer *check_answer(const char *file, int line, struct answer *answer, int err,
			    const char *words);
struct nlmsghdr *only_reply(const struct answer *answer);

#define FIND(message, name)	nlmsg_find_attr(message, GENL_HDRLEN, RCHEAP_A_##name)
#define NUMBER(message, name)	attr_number(FIND(message, name))
#define TEXT(message, name)	attr_text(FIND(message, name))

/* These fail the test if @attr is NULL. */
__u64 attr_number(const struct nlattr *attr);
const char *attr_text(const struct nlattr *attr);
/* Element @index of an array of 64-bit numbers. */
__u64 attr_element(const struct nlattr *attr, size_t index);

#endif
