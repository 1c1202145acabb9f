// SPDX-License-Identifier: GPL-2.0
/* /dev/rcheap has no state of its own: it opens heaps and removes their names. */
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/nsproxy.h>

#include "core/globals.h"
#include "file.h"
#include "ioctl.h"
#include "quota.h"
#include "usercopy.h"

#define OPEN_FLAGS \
	(RCHEAP_OPEN_CREATE | RCHEAP_OPEN_EXCL | RCHEAP_OPEN_PERSIST | RCHEAP_OPEN_RDONLY)

static u32 per_user_u32(enum rch_resource what)
{
	return min_t(unsigned long, rch_limit_per_user(what), U32_MAX);
}

int rch_ioctl_features(void __user *arg)
{
	struct rcheap_features features;
	int err = rch_copy_request(&features, sizeof(features), arg, 0);

	if (err)
		return err;
	if (features.pad)
		return -EINVAL;

	features.out_features = 0;
	features.out_abi_version = RCHEAP_ABI_VERSION;
	features.out_max_slots = RCHEAP_MAX_SLOTS;
	features.out_max_payload = RCHEAP_MAX_PAYLOAD;
	features.out_max_cells = rch_limit_cells();
	features.out_max_ops = RCHEAP_MAX_OPS;
	features.out_max_data = RCHEAP_MAX_DATA;
	features.out_max_roots = rch_limit_roots();
	features.out_max_events = RCH_MAX_EVENTS;
	features.out_user_bytes = rch_limit_per_user(RCH_BYTES);
	features.out_user_heaps = per_user_u32(RCH_HEAPS);
	features.out_user_globals = per_user_u32(RCH_GLOBALS);
	features.out_user_watches = per_user_u32(RCH_WATCHES);
	return rch_copy_out(arg, &features, sizeof(features));
}

static int copy_name(char name[RCHEAP_NAME_MAX + 1], u64 from, u32 len)
{
	if (len > RCHEAP_NAME_MAX)
		return -ENAMETOOLONG;
	if (copy_from_user(name, u64_to_user_ptr(from), len))
		return -EFAULT;
	name[len] = 0;
	return rch_name_check(name, len);
}

static bool open_is_well_formed(const struct rcheap_open *how)
{
	if (how->pad || (!how->name_len && (how->flags & RCHEAP_OPEN_PERSIST)))
		return false;
	if (how->flags & RCHEAP_OPEN_CREATE)
		return how->mode <= 0777 && how->slots <= RCHEAP_MAX_SLOTS &&
		       how->payload <= RCHEAP_MAX_PAYLOAD && how->max_cells <= rch_limit_cells();
	return how->name_len && !(how->flags & ~RCHEAP_OPEN_RDONLY) &&
	       !(how->mode | how->slots | how->payload | how->max_cells);
}

static int ioctl_open(void __user *arg)
{
	char name[RCHEAP_NAME_MAX + 1];
	struct rcheap_open how;
	int err = rch_copy_request(&how, sizeof(how), arg, OPEN_FLAGS);

	if (err)
		return err;
	if (!open_is_well_formed(&how))
		return -EINVAL;
	if (!how.name_len)
		return rch_file_open(&how, NULL);
	return copy_name(name, how.name, how.name_len) ?: rch_file_open(&how, name);
}

static int ioctl_remove(void __user *arg)
{
	char name[RCHEAP_NAME_MAX + 1];
	struct rcheap_remove request;
	int err = rch_copy_request(&request, sizeof(request), arg, 0);

	if (err)
		return err;
	if (request.pad)
		return -EINVAL;
	return copy_name(name, request.name, request.name_len) ?:
	       rch_registry_remove(current->nsproxy->net_ns, name);
}

static long device_ioctl(struct file *filp, unsigned int command, unsigned long argument)
{
	void __user *arg = (void __user *)argument;

	switch (command) {
	case RCHEAP_IOC_FEATURES:
		return rch_ioctl_features(arg);
	case RCHEAP_IOC_OPEN:
		return ioctl_open(arg);
	case RCHEAP_IOC_REMOVE:
		return ioctl_remove(arg);
	default:
		return -ENOTTY;
	}
}

static const struct file_operations device_fops = {
	.owner = THIS_MODULE,
	.open = nonseekable_open,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &device_fops,
	.mode = 0660,
};

int rch_device_init(void)
{
	return misc_register(&device);
}

void rch_device_exit(void)
{
	misc_deregister(&device);
}
