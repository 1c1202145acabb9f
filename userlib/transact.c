// SPDX-License-Identifier: MIT
/* Transactions, and the calls that are a transaction of one operation. */
#include <rcheap/tx.h>

#include "client.h"
#include "netlink.h"
#include "util.h"

/* Inlined into each call, so that a single operation costs little beyond its ioctl. */
__attribute__((always_inline))
static inline int submit(struct rcheap *heap, struct rcheap_transact *request, const char *call)
{
	if (heap->netlink)
		return rcheap_netlink_transact(heap, request, call);
	return rcheap_ioctl(heap->fd, RCHEAP_IOC_TRANSACT, request, call);
}

int rcheap_transact(struct rcheap *heap, struct rcheap_transact *request)
{
	int err;

	if (request->size < sizeof(*request))
		return rcheap_fail(-EINVAL, "transaction", "its size is not set");
	request->out_failed_op = RCHEAP_NO_OP;
	err = submit(heap, request, "transaction");
	if (err)
		rcheap_blame_op(request);
	return err;
}

/* @data is NULL, or has the length that @op gives. */
__attribute__((always_inline))
static inline int submit_one(struct rcheap *heap, const struct rcheap_op *op, const void *data,
			     __u64 *out, const char *call)
{
	__u64 result = 0;
	struct rcheap_transact request = {
		.size = sizeof(request),
		.ops = (uintptr_t)op,
		.results = out ? (uintptr_t)&result : 0,
		.data = (uintptr_t)data,
		.nr_ops = 1,
		.data_len = data ? op->data.length : 0,
	};
	int err = submit(heap, &request, call);

	if (!err && out)
		*out = result;
	return err;
}

int rcheap_alloc(struct rcheap *heap, const void *data, size_t length, __u64 *out)
{
	struct rcheap_op op = {
		.code = RCHEAP_OP_ALLOC, .flags = RCHEAP_OP_F_HOLD, .data.length = saturate(length)
	};

	return submit_one(heap, &op, data, out, "alloc");
}

int rcheap_link(struct rcheap *heap, __u64 cell, unsigned int slot, __u64 target)
{
	struct rcheap_op op = { .code = RCHEAP_OP_LINK, .at = slot, .cell = cell, .value = target };

	return submit_one(heap, &op, NULL, NULL, "link");
}

int rcheap_unlink(struct rcheap *heap, __u64 cell, unsigned int slot)
{
	struct rcheap_op op = { .code = RCHEAP_OP_UNLINK, .at = slot, .cell = cell };

	return submit_one(heap, &op, NULL, NULL, "unlink");
}

int rcheap_hold(struct rcheap *heap, __u64 cell)
{
	struct rcheap_op op = { .code = RCHEAP_OP_HOLD, .cell = cell };

	return submit_one(heap, &op, NULL, NULL, "hold");
}

int rcheap_release(struct rcheap *heap, __u64 cell)
{
	struct rcheap_op op = { .code = RCHEAP_OP_RELEASE, .cell = cell };

	return submit_one(heap, &op, NULL, NULL, "release");
}

int rcheap_follow(struct rcheap *heap, __u64 cell, unsigned int slot, __u64 *out)
{
	struct rcheap_op op = {
		.code = RCHEAP_OP_FOLLOW, .flags = RCHEAP_OP_F_HOLD, .at = slot, .cell = cell
	};

	return submit_one(heap, &op, NULL, out, "follow");
}

int rcheap_write(struct rcheap *heap, __u64 cell, size_t offset, const void *data, size_t length)
{
	struct rcheap_op op = {
		.code = RCHEAP_OP_WRITE,
		.at = saturate(offset),
		.cell = cell,
		.data.length = saturate(length),
	};

	return submit_one(heap, &op, data, NULL, "write");
}

static int submit_named(struct rcheap *heap, struct rcheap_op *op, const char *name, __u64 *out,
			const char *call)
{
	/* One byte too many is enough for the kernel to refuse a long name as such. */
	op->data.length = name ? strnlen(name, RCHEAP_NAME_MAX + 1) : 0;
	return submit_one(heap, op, name, out, call);
}

int rcheap_bind(struct rcheap *heap, const char *name, __u64 cell, unsigned int flags)
{
	struct rcheap_op op = { .code = RCHEAP_OP_BIND, .flags = flags, .cell = cell };

	if (flags & ~RCHEAP_OP_F_EXCL)
		return rcheap_fail(-EINVAL, "bind", "a flag is unknown");
	return submit_named(heap, &op, name, NULL, "bind");
}

int rcheap_lookup(struct rcheap *heap, const char *name, __u64 *out)
{
	struct rcheap_op op = { .code = RCHEAP_OP_LOOKUP, .flags = RCHEAP_OP_F_HOLD };

	return submit_named(heap, &op, name, out, "lookup");
}

int rcheap_unbind(struct rcheap *heap, const char *name)
{
	struct rcheap_op op = { .code = RCHEAP_OP_UNBIND };

	return submit_named(heap, &op, name, NULL, "unbind");
}
