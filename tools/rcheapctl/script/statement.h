/* SPDX-License-Identifier: MIT */
/* The syntax of a script's lines. */
#ifndef RCHEAPCTL_STATEMENT_H
#define RCHEAPCTL_STATEMENT_H

#include "script/reader.h"

#define SAVE_KEYWORD	"rcheap-save"
#define SAVE_FORMAT	1

enum verb {
	VERB_LINK,
	VERB_ALLOC,
	VERB_RELEASE,
	VERB_WRITE,
	VERB_HOLD,
	VERB_UNLINK,
	VERB_SHOW,
	VERB_BIND,
	VERB_UNBIND,
	VERB_CLIENT,
	VERB_CLOSE,
	VERB_COLLECT,
	VERB_CELLS,
	VERB_HEAP,
	VERB_READ,
	VERB_STORE,
	VERB_LOAD,
	VERB_LOOKUP,
	VERB_FOLLOW,
	VERB_ID,
	VERB_SAVE,
	VERB_END,
	NR_VERBS
};

/* The fields that the verb has are set. Pointers last until the next line is read. */
struct statement {
	enum verb verb;
	const char *cell;
	const char *target;
	/* Of a client or a global. */
	const char *name;
	const char *bytes;
	/* A slot or a payload offset. */
	uint32_t at;
	uint32_t length;
	uint32_t slots;
	uint32_t payload;
	uint64_t value;
};

/* Parse the reader's current line, which has words. */
int statement_parse(struct statement *statement, struct reader *reader);

#endif
