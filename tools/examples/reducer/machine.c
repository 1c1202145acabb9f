// SPDX-License-Identifier: MIT
/*
 * Every cell is an application. Each of its two sides is a number, a combinator,
 * or a link to another cell. The machine reads the graph through a view, and each
 * reduction is one transaction that overwrites the root of its redex.
 *
 * There is no memory management here. Only the program's root is held; the ids on
 * the spine are weak, and stay valid because that root reaches them.
 */
#include <rcheap/view.h>

#include "../example.h"
#include "machine.h"

#define MAX_ARITY	3
#define MAX_SPINE	16384

static const unsigned int arities[NR_COMBINATORS] = {
	[S] = 3, [K] = 2, [I] = 1, [B] = 3, [C] = 3, [Y] = 1,
	[IF] = 3, [PLUS] = 2, [MINUS] = 2, [TIMES] = 2, [EQUAL] = 2,
};

/* A payload has one for each side. An APPLICATION's @word is an id, and its slot has it. */
struct value {
	__u64 kind;
	__s64 word;
};

struct machine {
	struct rcheap *heap;
	struct rcheap_view view;
	struct rcheap_tx tx;
	/* Once the heap is full, the machine only unwinds. */
	bool full;
	unsigned int depth;
	__u64 spine[MAX_SPINE];
};

static const struct value identity = { COMBINATOR, I };

static struct value cell_value(__u64 cell)
{
	return (struct value){ APPLICATION, cell };
}

static struct value get(struct machine *m, __u64 cell, unsigned int side)
{
	struct value value;
	__u64 target = 0;

	if (rcheap_view_read(&m->view, cell, side * sizeof(value), &value, sizeof(value)) ||
	    rcheap_view_follow(&m->view, cell, side, &target))
		errx(1, "a cell on the spine was freed");
	return target ? cell_value(target) : value;
}

static void set(struct machine *m, __u64 cell, unsigned int side, struct value value)
{
	rcheap_tx_link(&m->tx, cell, side, value.kind == APPLICATION ? value.word : 0);
	if (value.kind != APPLICATION)
		rcheap_tx_write(&m->tx, cell, side * sizeof(value), &value, sizeof(value));
}

static void overwrite(struct machine *m, __u64 cell, struct value function, struct value argument)
{
	set(m, cell, FUNCTION, function);
	set(m, cell, ARGUMENT, argument);
}

static struct value apply(struct machine *m, struct value function, struct value argument)
{
	__u64 cell = rcheap_tx_alloc(&m->tx, NULL, 0, 0);

	overwrite(m, cell, function, argument);
	return cell_value(cell);
}

/* Commit the step, and return the id that @placeholder stood for. */
static __u64 commit(struct machine *m, __u64 placeholder)
{
	int err = m->full ? -ENOSPC : rcheap_tx_commit(m->heap, &m->tx);
	__u64 cell = err ? 0 : rcheap_tx_result(&m->tx, placeholder);

	m->full = err == -ENOSPC;
	if (!m->full)
		must(err);
	rcheap_tx_init(&m->tx);
	return cell;
}

static __s64 calculate(enum combinator operator, __s64 a, __s64 b)
{
	__s64 result = a == b;

	if ((operator == PLUS && __builtin_add_overflow(a, b, &result)) ||
	    (operator == MINUS && __builtin_sub_overflow(a, b, &result)) ||
	    (operator == TIMES && __builtin_mul_overflow(a, b, &result)))
		errx(1, "the result does not fit in 64 bits");
	return result;
}

static __s64 evaluate(struct machine *m, struct value value);

static void reduce(struct machine *m, enum combinator head, __u64 root, const struct value *x)
{
	struct value result = { .kind = NUMBER };

	switch (head) {
	case S:
		result = apply(m, x[0], x[2]);
		overwrite(m, root, result, apply(m, x[1], x[2]));
		break;
	case K:
		overwrite(m, root, identity, x[0]);
		break;
	case B:
		overwrite(m, root, x[0], apply(m, x[1], x[2]));
		break;
	case C:
		overwrite(m, root, apply(m, x[0], x[2]), x[1]);
		break;
	case Y:
		/* Y f = f (Y f), and the root is Y f already: it becomes its own argument. */
		overwrite(m, root, x[0], cell_value(root));
		break;
	case IF:
		overwrite(m, root, identity, evaluate(m, x[0]) ? x[1] : x[2]);
		break;
	default:
		result.word = evaluate(m, x[0]);
		result.word = calculate(head, result.word, evaluate(m, x[1]));
		overwrite(m, root, identity, result);
	}
	commit(m, 0);
}

/* Take the redex at the end of the spine off it, and return what is to be unwound next. */
static struct value step(struct machine *m, enum combinator head, unsigned int base)
{
	unsigned int arity = arities[head];
	struct value x[MAX_ARITY];
	__u64 root;

	if (m->depth - base < arity)
		errx(1, "a function stands where a number is needed");
	for (unsigned int i = 0; i < arity; i++)
		x[i] = get(m, m->spine[m->depth - 1 - i], ARGUMENT);
	root = m->spine[m->depth - arity];

	if (head != I) {
		reduce(m, head, root, x);
		m->depth -= arity;
		return cell_value(root);
	}
	/* I x is an indirection, which the application above it can skip for good. */
	if (--m->depth > base) {
		set(m, m->spine[m->depth - 1], FUNCTION, x[0]);
		commit(m, 0);
	}
	return x[0];
}

static __s64 evaluate(struct machine *m, struct value value)
{
	unsigned int base = m->depth;

	while (!m->full && value.kind != NUMBER) {
		if (value.kind == COMBINATOR) {
			value = step(m, value.word, base);
			continue;
		}
		if (m->depth == MAX_SPINE)
			errx(1, "the recursion is too deep");
		m->spine[m->depth++] = value.word;
		value = get(m, value.word, FUNCTION);
	}
	if (!m->full && m->depth != base)
		errx(1, "a number stands where a function is needed");
	m->depth = base;
	return m->full ? 0 : value.word;
}

/* From the top down, so that each new cell is reachable at once and needs no hold. */
static void load(struct machine *m, __u64 parent, unsigned int side, const struct term *term)
{
	__u64 cell;

	if (term->kind != APPLICATION) {
		set(m, parent, side, (struct value){ term->kind, term->word });
		commit(m, 0);
		return;
	}
	cell = rcheap_tx_alloc(&m->tx, NULL, 0, 0);
	set(m, parent, side, cell_value(cell));
	cell = commit(m, cell);
	load(m, cell, FUNCTION, term->sides[FUNCTION]);
	load(m, cell, ARGUMENT, term->sides[ARGUMENT]);
}

struct rcheap *machine_heap(unsigned int max_cells)
{
	struct rcheap_options options = {
		.flags = RCHEAP_OPEN_CREATE,
		.slots = NR_SIDES,
		.payload = NR_SIDES * sizeof(struct value),
		.max_cells = max_cells,
	};
	struct rcheap *heap;

	must(rcheap_open(NULL, &options, &heap));
	return heap;
}

int machine_run(struct rcheap *heap, const struct term *program, __s64 *out)
{
	struct machine m = { .heap = heap };
	__u64 root;

	must(rcheap_view_init(&m.view, heap));
	rcheap_tx_init(&m.tx);
	root = rcheap_tx_alloc(&m.tx, &identity, sizeof(identity), RCHEAP_OP_F_HOLD);
	root = commit(&m, root);
	load(&m, root, ARGUMENT, program);

	*out = evaluate(&m, cell_value(root));
	set(&m, root, ARGUMENT, (struct value){ NUMBER, *out });
	commit(&m, 0);
	return m.full ? -ENOSPC : 0;
}
