// SPDX-License-Identifier: MIT
/* Checks, and what they print when they fail. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "harness.h"

#define NOTE_MAX 2048

static struct test_outcome without_runner;
struct test_outcome *test_outcome = &without_runner;

static _Thread_local char context[256];

/* Every line is a comment, so that no text of the test's can pass for a verdict. */
static void print_comment(const char *text)
{
	do {
		int length = strcspn(text, "\n");

		dprintf(STDOUT_FILENO, "# %.*s\n", length, text);
		text += length;
	} while (*text && *++text);
}

void test_note(const char *format, ...)
{
	char text[NOTE_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	print_comment(text);
}

void test_context(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(context, sizeof(context), format, args);
	va_end(args);
}

void test_fail(const char *file, int line, const char *format, ...)
{
	char text[NOTE_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	test_note("%s:%d: %s", file, line, text);
	if (*context)
		test_note("  in: %s", context);
	test_outcome->failed = true;
	_exit(1);
}

void check_true(const char *file, int line, const char *text, bool cond)
{
	if (!cond)
		test_fail(file, line, "expected %s", text);
	/* Writing each time would make busy processes fight over the cache line. */
	if (!test_outcome->checked)
		test_outcome->checked = true;
}

void check_compare(const char *file, int line, const char *text, long long a, int how, long long b)
{
	int found = a == b ? IS_EQUAL : a < b ? IS_LESS : IS_GREATER;

	if (!(found & how))
		test_fail(file, line, "expected %s\n  left:  %lld (%#llx)\n  right: %lld (%#llx)",
			  text, a, a, b, b);
	check_true(file, line, text, true);
}

void check_string(const char *file, int line, const char *text, const char *got, const char *want,
		  bool whole)
{
	if (!got || (whole ? strcmp(got, want) != 0 : !strstr(got, want)))
		test_fail(file, line, "expected %s to %s \"%s\"\n  got: \"%s\"", text,
			  whole ? "be" : "contain", want, got ? got : "(null)");
	check_true(file, line, text, true);
}

void check_memory(const char *file, int line, const char *text, const void *got, const void *want,
		  size_t size)
{
	const unsigned char *a = got, *b = want;
	size_t at = 0;

	if (memcmp(a, b, size)) {
		while (at < size - 1 && a[at] == b[at])
			at++;
		test_fail(file, line, "byte %zu of %s is %#04x, expected %#04x", at, text, a[at],
			  b[at]);
	}
	check_true(file, line, text, true);
}

static const char *result_name(long result)
{
	const char *name = result < 0 ? strerrorname_np(-result) : "success";

	return name ? name : "an unknown error";
}

long check_result(const char *file, int line, const char *text, long result, int err)
{
	if (err ? result != -err : result < 0)
		test_fail(file, line, "%s gave %s (%ld), expected %s", text, result_name(result),
			  result, result_name(-err));
	check_true(file, line, text, true);
	return result;
}

bool wait_again(const char *file, int line, const char *text, bool done, struct patience *patience)
{
	if (done) {
		check_true(file, line, text, true);
		return false;
	}
	if (!patience->rounds++)
		patience->start_ns = now_ns();
	if (now_ns() - patience->start_ns > WAIT_SECONDS * 1000000000ULL)
		test_fail(file, line, "waited %d s in vain for %s", WAIT_SECONDS, text);
	sleep_ms(patience->rounds < 20 ? patience->rounds : 20);
	return true;
}
