// SPDX-License-Identifier: MIT
#include "dice.h"

static _Thread_local uint64_t state;

/* Neighbouring seeds would start with similar rolls. */
void dice_seed(uint64_t seed)
{
	state = seed;
	roll_word();
	state = roll_word();
}

uint32_t roll(uint32_t bound)
{
	return random_below(&state, bound);
}

uint64_t roll_word(void)
{
	uint64_t high = roll(UINT32_MAX);

	return high << 32 | roll(UINT32_MAX);
}
