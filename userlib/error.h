/* SPDX-License-Identifier: MIT */
#ifndef LIBRCHEAP_ERROR_H
#define LIBRCHEAP_ERROR_H

#include <stdbool.h>
#include <linux/rcheap.h>

/*
 * Record this thread's last error, and return @error. @call must be a constant.
 * @cause is copied; NULL stands for the errno's meaning.
 */
int rcheap_fail(int error, const char *call, const char *cause);
/* The same for an errno from the system, which does not have rcheap's meanings. */
int rcheap_fail_system(int error, const char *call);
/* Blame the error just recorded on an operation, if @request names one. */
void rcheap_blame_op(const struct rcheap_transact *request);

#endif /* LIBRCHEAP_ERROR_H */
