// SPDX-License-Identifier: MIT
/* The parser, and Turner's bracket abstraction, which removes each lambda as it is parsed. */
#include <ctype.h>
#include <stdbool.h>
#include <string.h>

#include "../example.h"
#include "term.h"

#define BLANKS		" \t\r\n"
#define MAX_NESTING	200
/* Abstraction can square the size of a term. This also bounds every recursion over one. */
#define MAX_TERMS	20000

static const char *const combinator_names[NR_COMBINATORS] = {
	"S", "K", "I", "B", "C", "Y", "if", "+", "-", "*", "=",
};

struct parser {
	const char *text;
	const char *at;
	int nesting;
	int nr_variables;
	const char *variables[MAX_NESTING];
};

static unsigned int nr_terms;

static struct term *new_term(enum kind kind, __s64 word)
{
	struct term *term = malloc(sizeof(*term));

	if (!term || ++nr_terms > MAX_TERMS)
		errx(1, "the program is too large");
	*term = (struct term){ .kind = kind, .word = word };
	return term;
}

static struct term *apply(struct term *function, struct term *argument)
{
	struct term *term = new_term(APPLICATION, 0);

	term->sides[FUNCTION] = function;
	term->sides[ARGUMENT] = argument;
	return term;
}

void term_free(struct term *term)
{
	if (!term)
		return;
	term_free(term->sides[FUNCTION]);
	term_free(term->sides[ARGUMENT]);
	free(term);
	nr_terms--;
}

static bool mentions(const struct term *term, int variable)
{
	if (term->kind != APPLICATION)
		return term->kind == VARIABLE && term->word == variable;
	return mentions(term->sides[FUNCTION], variable) ||
	       mentions(term->sides[ARGUMENT], variable);
}

/* Turn @term into a function of @variable that no longer mentions it. */
static struct term *abstract(struct term *term, int variable)
{
	struct term *function = term->sides[FUNCTION], *argument = term->sides[ARGUMENT];
	bool in_function, in_argument;

	if (!mentions(term, variable))
		return apply(new_term(COMBINATOR, K), term);
	if (term->kind == VARIABLE) {
		*term = (struct term){ .kind = COMBINATOR, .word = I };
		return term;
	}

	in_function = mentions(function, variable);
	in_argument = mentions(argument, variable);
	if (!in_function && argument->kind == VARIABLE) {
		term->sides[FUNCTION] = NULL;
		term_free(term);
		return function;
	}
	if (in_function)
		function = abstract(function, variable);
	if (in_argument)
		term->sides[ARGUMENT] = abstract(argument, variable);
	term->sides[FUNCTION] = apply(new_term(COMBINATOR, !in_function ? B : in_argument ? S : C),
				      function);
	return term;
}

static __attribute__((noreturn)) void refuse(const struct parser *parser, const char *why)
{
	errx(1, "at byte %td: %s", parser->at - parser->text + 1, why);
}

static char peek(struct parser *parser)
{
	parser->at += strspn(parser->at, BLANKS);
	return *parser->at;
}

static bool accept(struct parser *parser, char mark)
{
	if (peek(parser) != mark)
		return false;
	parser->at++;
	return true;
}

static size_t word_length(const char *word)
{
	return strcspn(word, BLANKS "()\\.");
}

static bool same_word(const char *a, const char *b)
{
	return word_length(a) == word_length(b) && !memcmp(a, b, word_length(a));
}

static bool is_number(const char *word)
{
	return isdigit((unsigned char)word[*word == '-']);
}

static struct term *look_up(const struct parser *parser)
{
	long long number;
	char *end;

	if (is_number(parser->at)) {
		errno = 0;
		number = strtoll(parser->at, &end, 10);
		if (errno || word_length(end))
			refuse(parser, "not a 64-bit integer");
		return new_term(NUMBER, number);
	}
	for (int i = parser->nr_variables - 1; i >= 0; i--)
		if (same_word(parser->at, parser->variables[i]))
			return new_term(VARIABLE, i);
	for (int i = 0; i < NR_COMBINATORS; i++)
		if (same_word(parser->at, combinator_names[i]))
			return new_term(COMBINATOR, i);
	refuse(parser, word_length(parser->at) ? "unknown name" : "expected a term");
}

static struct term *parse_term(struct parser *parser);

static struct term *parse_atom(struct parser *parser)
{
	struct term *term;

	if (accept(parser, '(')) {
		term = parse_term(parser);
		if (!accept(parser, ')'))
			refuse(parser, "expected ')'");
		return term;
	}
	term = look_up(parser);
	parser->at += word_length(parser->at);
	return term;
}

static struct term *parse_lambda(struct parser *parser)
{
	int outer = parser->nr_variables;
	struct term *term;

	do {
		if (!peek(parser) || !word_length(parser->at) || is_number(parser->at))
			refuse(parser, "expected a parameter's name");
		if (parser->nr_variables == MAX_NESTING)
			refuse(parser, "too many parameters");
		parser->variables[parser->nr_variables++] = parser->at;
		parser->at += word_length(parser->at);
	} while (!accept(parser, '.'));

	term = parse_term(parser);
	while (parser->nr_variables > outer)
		term = abstract(term, --parser->nr_variables);
	return term;
}

static struct term *parse_term(struct parser *parser)
{
	struct term *term;

	if (++parser->nesting > MAX_NESTING)
		refuse(parser, "nested too deeply");
	if (accept(parser, '\\')) {
		term = parse_lambda(parser);
	} else {
		term = parse_atom(parser);
		while (peek(parser) && peek(parser) != ')')
			term = apply(term, parse_atom(parser));
	}
	parser->nesting--;
	return term;
}

struct term *term_compile(const char *text)
{
	struct parser parser = { .text = text, .at = text };
	struct term *term = parse_term(&parser);

	if (peek(&parser))
		refuse(&parser, "unmatched ')'");
	return term;
}
