// SPDX-License-Identifier: MIT
/* Transactions that only read, evaluated in the mapping. */
#include <rcheap/view.h>

#include "client.h"
#include "util.h"

/* Tries in the mapping before the kernel is asked, which no writer can make fail. */
#define QUERY_TRIES 4

static bool is_guard(const struct rcheap_op *op)
{
	return op->code == RCHEAP_OP_GUARD_SLOT || op->code == RCHEAP_OP_GUARD_WORD;
}

static bool reads_slot(const struct rcheap_op *op)
{
	return op->code == RCHEAP_OP_FOLLOW || op->code == RCHEAP_OP_GUARD_SLOT;
}

static bool is_reference(const struct rcheap_op *ops, __u32 position, __u64 to, bool word_too)
{
	return to < position &&
	       (ops[to].code == RCHEAP_OP_FOLLOW || (word_too && ops[to].code == RCHEAP_OP_LOAD));
}

/* Whatever is not a well-formed read is left to the kernel, to do or to refuse. */
static bool is_plain_read(const struct rcheap_view *view, const struct rcheap_op *ops,
			  __u32 position)
{
	unsigned int allowed = RCHEAP_OP_F_CELL_REF | RCHEAP_OP_F_OPTIONAL;
	const struct rcheap_op *op = &ops[position];

	if (is_guard(op))
		allowed |= RCHEAP_OP_F_VALUE_REF | RCHEAP_OP_F_NOT;
	else if ((op->code != RCHEAP_OP_FOLLOW && op->code != RCHEAP_OP_LOAD) || op->value)
		return false;
	if (op->flags & ~allowed)
		return false;
	if ((op->flags & RCHEAP_OP_F_CELL_REF) && !is_reference(ops, position, op->cell, false))
		return false;
	if ((op->flags & RCHEAP_OP_F_VALUE_REF) &&
	    !is_reference(ops, position, op->value, !reads_slot(op)))
		return false;
	if (reads_slot(op))
		return op->at < view->slots;
	return op->at % 8 == 0 && op->at / 8 < view->payload / 8;
}

static bool is_plain_query(const struct rcheap_view *view, const struct rcheap_transact *request)
{
	if (request->size != sizeof(*request) || request->flags || request->pad ||
	    request->data_len || request->nr_ops > RCHEAP_MAX_OPS || !request->ops ||
	    !request->results)
		return false;
	for (__u32 position = 0; position < request->nr_ops; position++)
		if (!is_plain_read(view, to_pointer(request->ops), position))
			return false;
	return true;
}

static int evaluate_op(const struct rcheap_view *view, const struct rcheap_op *op,
		       const __u64 *results, __u64 *out)
{
	__u64 cell = op->flags & RCHEAP_OP_F_CELL_REF ? results[op->cell] : op->cell;
	__u64 value = op->flags & RCHEAP_OP_F_VALUE_REF ? results[op->value] : op->value;
	bool want_equal = !(op->flags & RCHEAP_OP_F_NOT);
	__u64 found;
	int err;

	*out = 0;
	if (!cell && (op->flags & RCHEAP_OP_F_OPTIONAL))
		return 0;
	if (reads_slot(op))
		err = rcheap_view_follow(view, cell, op->at, &found);
	else
		err = rcheap_view_load(view, cell, op->at, &found);
	if (err)
		return err;
	if (is_guard(op))
		return (found == value) == want_equal ? 0 : -ECANCELED;
	*out = found;
	return 0;
}

static int evaluate(const struct rcheap_view *view, struct rcheap_transact *request)
{
	const struct rcheap_op *ops = to_pointer(request->ops);
	__u64 *results = to_pointer(request->results);

	request->out_failed_op = RCHEAP_NO_OP;
	for (__u32 position = 0; position < request->nr_ops; position++) {
		int err = evaluate_op(view, &ops[position], results, &results[position]);

		if (err) {
			request->out_failed_op = position;
			return err;
		}
	}
	return 0;
}

int rcheap_query(struct rcheap *heap, struct rcheap_transact *request)
{
	const struct rcheap_view *view;

	if (rcheap_map(heap, &view) || !is_plain_query(view, request))
		return rcheap_transact(heap, request);

	for (int tries = 0; tries < QUERY_TRIES; tries++) {
		__u64 begin = rcheap_view_begin(view);
		int err = evaluate(view, request);

		/* A failure, too, counts only if it was found in one state. */
		if (rcheap_view_retry(view, begin))
			continue;
		if (err) {
			rcheap_fail(err, "transaction", NULL);
			rcheap_blame_op(request);
		}
		return err;
	}
	return rcheap_transact(heap, request);
}
