/* SPDX-License-Identifier: GPL-2.0 */
/* Random programs for the oracle, drawn from a seed or from a fuzzer's bytes. */
#ifndef RCHEAP_TESTS_PROGRAM_H
#define RCHEAP_TESTS_PROGRAM_H

#include "oracle.h"

/* With @bytes, a program lasts until they are used up; otherwise @seed decides it. */
struct dice {
	const u8 *bytes;
	size_t left;
	u64 seed;
};

void program_run(struct oracle *oracle, struct dice *dice, u32 moves);

#endif
