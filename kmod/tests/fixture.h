/* SPDX-License-Identifier: GPL-2.0 */
/* A rig for each KUnit case, which is checked for leaks when the case ends. */
#ifndef RCHEAP_TESTS_FIXTURE_H
#define RCHEAP_TESTS_FIXTURE_H

#include <kunit/test.h>

#include "rig.h"

static inline void fixture_exit(struct kunit *test)
{
	if (test->priv)
		KUNIT_EXPECT_TRUE(test, rig_destroy(test->priv));
	test->priv = NULL;
}

/* It replaces the case's earlier rig, if there is one. */
static inline struct rig *fixture(struct kunit *test, u32 slots, u32 payload, bool worker)
{
	fixture_exit(test);
	test->priv = rig_create(slots, payload, worker);
	KUNIT_ASSERT_TRUE(test, test->priv);
	return test->priv;
}

#endif
