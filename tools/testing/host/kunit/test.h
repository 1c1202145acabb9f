/* SPDX-License-Identifier: MIT */
/* As much of KUnit as the suites in kmod/tests use. */
#ifndef SHIM_KUNIT_TEST_H
#define SHIM_KUNIT_TEST_H

#include "env.h"

struct kunit {
	void *priv;
	bool failed;
};

struct kunit_case {
	void (*run_case)(struct kunit *test);
	const char *name;
};

struct kunit_suite {
	const char *name;
	int (*init)(struct kunit *test);
	void (*exit)(struct kunit *test);
	struct kunit_case *test_cases;
};

#define KUNIT_CASE(function) { .run_case = function, .name = #function }

#define kunit_test_suite(suite) \
	static struct kunit_suite *suite##_entry __attribute__((used, section("suites"))) = &(suite)

void kunit_fail(struct kunit *test, bool stop, const char *file, int line, const char *format, ...)
	__attribute__((format(printf, 5, 6)));

#define KUNIT_FAIL(test, ...) kunit_fail(test, false, __FILE__, __LINE__, __VA_ARGS__)

#define KUNIT_COMPARE(test, stop, left, relation, right) ({				\
	long long left_ = (left), right_ = (right);					\
	if (!(left_ relation right_))							\
		kunit_fail(test, stop, __FILE__, __LINE__, "%s %s %s, but %lld and %lld",	\
			   #left, #relation, #right, left_, right_);			\
})

#define KUNIT_EXPECT_EQ(test, a, b)	KUNIT_COMPARE(test, false, a, ==, b)
#define KUNIT_EXPECT_NE(test, a, b)	KUNIT_COMPARE(test, false, a, !=, b)
#define KUNIT_EXPECT_LT(test, a, b)	KUNIT_COMPARE(test, false, a, <, b)
#define KUNIT_EXPECT_LE(test, a, b)	KUNIT_COMPARE(test, false, a, <=, b)
#define KUNIT_EXPECT_GT(test, a, b)	KUNIT_COMPARE(test, false, a, >, b)
#define KUNIT_EXPECT_GE(test, a, b)	KUNIT_COMPARE(test, false, a, >=, b)
#define KUNIT_EXPECT_TRUE(test, a)	KUNIT_EXPECT_NE(test, !!(a), 0)
#define KUNIT_EXPECT_FALSE(test, a)	KUNIT_EXPECT_EQ(test, !!(a), 0)
#define KUNIT_ASSERT_EQ(test, a, b)	KUNIT_COMPARE(test, true, a, ==, b)
#define KUNIT_ASSERT_TRUE(test, a)	KUNIT_ASSERT_EQ(test, !!(a), 1)

#endif
