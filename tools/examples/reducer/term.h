/* SPDX-License-Identifier: MIT */
/*
 * Programs, in private memory. The language is the lambda calculus with integers:
 *
 *	term = "\" name... "." term | atom...
 *	atom = name | integer | "(" term ")"
 *
 * Each combinator below is a predefined name.
 */
#ifndef REDUCER_TERM_H
#define REDUCER_TERM_H

#include <linux/types.h>

enum combinator { S, K, I, B, C, Y, IF, PLUS, MINUS, TIMES, EQUAL, NR_COMBINATORS };

enum kind { APPLICATION, NUMBER, COMBINATOR, VARIABLE };

/* The two sides of an application. */
enum { FUNCTION, ARGUMENT, NR_SIDES };

/**
 * struct term - a node of a program's tree
 * @kind: a compiled program has no VARIABLE
 * @word: the number, the enum combinator, or how many lambdas surround the variable's own
 * @sides: of an APPLICATION
 */
struct term {
	enum kind kind;
	__s64 word;
	struct term *sides[NR_SIDES];
};

/* Translate @text into combinators, or exit with the reason why not. */
struct term *term_compile(const char *text);
void term_free(struct term *term);

#endif /* REDUCER_TERM_H */
