/* SPDX-License-Identifier: MIT */
/* Seeded choices. Each thread has dice of its own. */
#ifndef STRESS_DICE_H
#define STRESS_DICE_H

#include "../../harness/harness.h"

#define PICK(array) ((array)[roll(ARRAY_SIZE(array))])

void dice_seed(uint64_t seed);
/* A number below @bound, or 0 if that is 0. */
uint32_t roll(uint32_t bound);
uint64_t roll_word(void);

static inline bool one_in(uint32_t chances)
{
	return !roll(chances);
}

#endif
