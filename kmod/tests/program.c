// SPDX-License-Identifier: GPL-2.0
/* Races need few cells and single operations, so most programs have just those. */
#include "program.h"

struct program {
	struct oracle *oracle;
	struct dice *dice;
	u32 max_cells;
	bool uses_weak_ids;
	bool is_rich;		/* it has long transactions, globals and a second client */
	int client;
};

/* A number below @limit, which is at most 256. */
static u32 roll(struct program *program, u32 limit)
{
	struct dice *dice = program->dice;

	if (!dice->bytes) {
		dice->seed = dice->seed * 6364136223846793005ULL + 1442695040888963407ULL;
		return (dice->seed >> 33) % limit;
	}
	if (!dice->left)
		return 0;
	dice->left--;
	return *dice->bytes++ % limit;
}

static u64 pick_among(struct program *program, u32 cells)
{
	u32 count = 0, rest;

	for (rest = cells; rest; rest &= rest - 1)
		count++;
	if (!count)
		return 0;
	for (count = roll(program, count); count; count--)
		cells &= cells - 1;
	return program->oracle->model.cells[__ffs(cells)].id;
}

static u64 pick_cell(struct program *program)
{
	struct model *model = &program->oracle->model;

	return pick_among(program, program->uses_weak_ids ? BIT(model->nr_cells) - 1 :
							    model_reachable(model));
}

static u64 pick_held(struct program *program)
{
	const struct model *model = &program->oracle->model;
	u32 n, held = 0;

	for (n = 0; n < model->nr_cells; n++)
		if (model->cells[n].holds[program->client])
			held |= BIT(n);
	return pick_among(program, held);
}

static void run_one(struct program *program, struct rcheap_op op)
{
	oracle_transact(program->oracle, program->client, &op, 1, false);
}

static void link_some(struct program *program, bool to_nothing)
{
	struct rcheap_op op = OP(LINK, .cell = pick_cell(program));

	op.at = roll(program, MODEL_SLOTS);
	op.value = to_nothing ? 0 : pick_cell(program);
	run_one(program, op);
}

static bool gives_id(const struct rcheap_op *op)
{
	return op->code == RCHEAP_OP_ALLOC || op->code == RCHEAP_OP_FOLLOW ||
	       op->code == RCHEAP_OP_LOOKUP;
}

/* An operand for ops[@n]: an earlier result, which sets @ref in its flags, or an id. */
static u64 pick_operand(struct program *program, struct rcheap_op *ops, u32 n, u16 ref)
{
	u32 earlier = roll(program, n + 1);

	if (earlier < n && gives_id(&ops[earlier])) {
		ops[n].flags |= ref;
		return earlier;
	}
	return roll(program, 32) ? pick_cell(program) : program->oracle->stale;
}

static void pick_bytes(struct program *program, struct rcheap_op *op)
{
	op->at = roll(program, MODEL_PAYLOAD + 1);
	op->data.length = roll(program, MODEL_PAYLOAD + 1 - op->at);
	op->data.offset = roll(program, 8);
}

static void pick_op(struct program *program, struct rcheap_op *ops, u32 n)
{
	u32 code = 1 + roll(program, RCHEAP_OP_LOOKUP + 8);
	struct rcheap_op *op = &ops[n];

	if (code > RCHEAP_OP_LOOKUP)
		code = code % 3 ? RCHEAP_OP_LINK : RCHEAP_OP_ALLOC;
	*op = (struct rcheap_op){ .code = code };
	if (gives_id(op) && !roll(program, 4))
		op->flags |= RCHEAP_OP_F_HOLD;
	if (code != RCHEAP_OP_ALLOC && roll(program, 4))
		op->flags |= RCHEAP_OP_F_OPTIONAL;
	if (code != RCHEAP_OP_ALLOC && code < RCHEAP_OP_UNBIND)
		op->cell = pick_operand(program, ops, n, RCHEAP_OP_F_CELL_REF);

	if (code == RCHEAP_OP_ALLOC || code == RCHEAP_OP_WRITE)
		pick_bytes(program, op);
	else if (code <= RCHEAP_OP_FOLLOW || code == RCHEAP_OP_GUARD_SLOT)
		op->at = roll(program, MODEL_SLOTS);
	else if (code == RCHEAP_OP_LOAD || code == RCHEAP_OP_STORE || code == RCHEAP_OP_GUARD_WORD)
		op->at = roll(program, MODEL_PAYLOAD / sizeof(u64)) * sizeof(u64);

	if (code == RCHEAP_OP_GUARD_SLOT || code == RCHEAP_OP_GUARD_WORD)
		op->flags |= roll(program, 4) ? RCHEAP_OP_F_NOT : 0;
	if (code == RCHEAP_OP_LINK || code == RCHEAP_OP_STORE || code == RCHEAP_OP_GUARD_SLOT ||
	    code == RCHEAP_OP_GUARD_WORD)
		op->value = pick_operand(program, ops, n, RCHEAP_OP_F_VALUE_REF);
	if (code == RCHEAP_OP_BIND && !roll(program, 4))
		op->flags |= RCHEAP_OP_F_EXCL;
	if (code >= RCHEAP_OP_BIND) {
		op->data.offset = roll(program, 2);
		op->data.length = 1 + roll(program, 2);
	}
}

static void run_long(struct program *program)
{
	u32 n, nr_ops = 1 + roll(program, MODEL_OPS), damage = 0;
	struct rcheap_op ops[MODEL_OPS];

	for (n = 0; n < nr_ops; n++)
		pick_op(program, ops, n);
	for (; !roll(program, 8) && damage < 4; damage++) {
		u8 *bytes = (u8 *)&ops[roll(program, nr_ops)];

		bytes += roll(program, sizeof(*ops));
		*bytes = roll(program, 256);
	}
	oracle_transact(program->oracle, program->client, ops, nr_ops, damage);
}

static void step_collector(struct program *program)
{
	struct oracle *oracle = program->oracle;

	if (!rch_collector_is_busy(&oracle->rig->heap) || !roll(program, 64))
		oracle_request(oracle, roll(program, 3) ? RCH_RUN_FULL : RCH_RUN_YOUNG);
	oracle_step(oracle);
}

static void move_richly(struct program *program)
{
	u32 choice = roll(program, 32);

	if (choice == 0)
		oracle_reopen(program->oracle, program->client);
	else if (choice == 1)
		oracle_audit(program->oracle);
	else if (choice < 6)
		program->client = roll(program, RIG_CLIENTS);
	else if (program->oracle->model.nr_cells < 2 * program->max_cells)
		run_long(program);
}

static void move(struct program *program)
{
	struct oracle *oracle = program->oracle;
	u32 choice = roll(program, program->is_rich ? 125 : 100);

	if (choice >= 100)
		move_richly(program);
	else if (!oracle->model.nr_cells ||
		 (choice < 10 && oracle->model.nr_cells < program->max_cells))
		run_one(program, OP(ALLOC, .flags = RCHEAP_OP_F_HOLD));
	else if (choice < 40)
		link_some(program, choice >= 35);
	else if (choice < 46)
		run_one(program, OP(HOLD, .cell = pick_cell(program)));
	else if (choice < 60)
		run_one(program, OP(RELEASE, .cell = pick_held(program)));
	else if (choice < 63)
		oracle_cascade(oracle);
	else if (choice < 64)
		oracle_collect(oracle);
	else
		step_collector(program);
}

/* Run at most @moves moves on an empty heap, and leave it empty. */
void program_run(struct oracle *oracle, struct dice *dice, u32 moves)
{
	static const u32 sizes[] = { 3, 4, 6, 12 };
	struct program program = { .oracle = oracle, .dice = dice };

	program.max_cells = sizes[roll(&program, ARRAY_SIZE(sizes))];
	program.uses_weak_ids = roll(&program, 2);
	program.is_rich = roll(&program, 2);
	oracle->rig->heap.count_max = roll(&program, 8) == 7 ? 3 : U32_MAX;

	while (moves-- && (!dice->bytes || dice->left) && !oracle->failure)
		move(&program);
	oracle_collect(oracle);
	oracle_reset(oracle);
}
