/* SPDX-License-Identifier: GPL-2.0 */
/* What one user has, against what one user may have. */
#ifndef RCHEAP_CORE_ACCOUNT_H
#define RCHEAP_CORE_ACCOUNT_H

#include "env.h"

enum rch_resource {
	RCH_HEAPS,
	RCH_BYTES,
	RCH_GLOBALS,
	RCH_WATCHES,
	RCH_NR_RESOURCES
};

struct rch_account {
	atomic_long_t used[RCH_NR_RESOURCES];
	const unsigned long *limits;	/* by resource; they may change at any time */
};

static inline int rch_charge(struct rch_account *account, enum rch_resource what, size_t amount)
{
	unsigned long limit = READ_ONCE(account->limits[what]);
	long used = atomic_long_read(&account->used[what]);

	do {
		if (used + amount > limit)
			return -EDQUOT;
	} while (!atomic_long_try_cmpxchg(&account->used[what], &used, used + amount));
	return 0;
}

static inline void rch_uncharge(struct rch_account *account, enum rch_resource what, size_t amount)
{
	atomic_long_sub(amount, &account->used[what]);
}

#endif
