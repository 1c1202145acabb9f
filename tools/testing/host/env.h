/* SPDX-License-Identifier: MIT */
/*
 * Stands in for kmod/env.h, so that the core and its KUnit suites compile as a
 * program. There is one thread: locks only check their use, and work runs when
 * it is flushed.
 */
#ifndef RCHEAP_ENV_H
#define RCHEAP_ENV_H

#include <linux/rcheap.h>
#include <linux/rcheap_netlink.h>

#include "shim/base.h"
#include "shim/list.h"
#include "shim/memory.h"
#include "shim/rbtree.h"
#include "shim/sched.h"

#define trace_rcheap_alloc(...)		((void)0)
#define trace_rcheap_candidate(...)	((void)0)
#define trace_rcheap_free(...)		((void)0)
#define trace_rcheap_free_enabled()	false
#define trace_rcheap_phase(...)		((void)0)

#endif
