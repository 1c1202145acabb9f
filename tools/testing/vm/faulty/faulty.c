// SPDX-License-Identifier: GPL-2.0
/* A module that makes the mistake it is asked for, to show that the VM runner notices. */
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>

#define NR_LEAKS	32

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

static void *allocate(void)
{
	void *object = kmalloc(64, GFP_KERNEL);

	OPTIMIZER_HIDE_VAR(object);
	barrier_data(object);
	return object;
}

static int make_mistake(const char *name, const struct kernel_param *param)
{
	if (sysfs_streq(name, "warning")) {
		WARN_ON(1);
	} else if (sysfs_streq(name, "inversion")) {
		lock_both(&first, &second);
		lock_both(&second, &first);
	} else if (sysfs_streq(name, "overrun")) {
		char *object = allocate();

		if (object)
			READ_ONCE(object[64]);
		kfree(object);
	} else if (sysfs_streq(name, "leak")) {
		/* Several, since a stale pointer on some stack can hide one. */
		for (int i = 0; i < NR_LEAKS; i++)
			allocate();
	} else {
		return -EINVAL;
	}
	return 0;
}

module_param_call(mistake, make_mistake, NULL, NULL, 0200);

MODULE_DESCRIPTION("Deliberate mistakes, for testing the VM runner");
MODULE_LICENSE("GPL");
