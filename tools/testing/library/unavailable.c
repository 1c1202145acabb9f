// SPDX-License-Identifier: MIT
/* Where the device cannot be used, the error says why and what to do. */
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/syscall.h>
#include <rcheap.h>

#include "../harness/harness.h"

#define NOBODY 65534

static void expect_advice(int error, const char *cause, const char *remedy)
{
	struct rcheap_options options = { .slots = 1 };
	struct rcheap_features features;
	struct rcheap *heap = NULL;

	CHECK_ERR(rcheap_features(&features, sizeof(features)), error);
	CHECK_ERR(rcheap_remove("name"), error);
	CHECK_ERR(rcheap_open(NULL, &options, &heap), error);
	CHECK(!heap);
	CHECK_CONTAINS(rcheap_last_error(), RCHEAP_DEVICE);
	CHECK_CONTAINS(rcheap_last_error(), cause);
	CHECK_CONTAINS(rcheap_last_error(), remedy);
}

TEST(access_denied)
{
	become_user(NOBODY, NOBODY);
	expect_advice(EACCES, "access is denied", "usermod -aG rcheap");
}

TEST(device_missing)
{
	CHECK_SYS(unshare(CLONE_NEWNS));
	CHECK_SYS(mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL));
	CHECK_SYS(mount("none", "/dev", "tmpfs", 0, NULL));
	expect_advice(ENODEV, "loaded but its device is missing", "container");
}

TEST(module_absent)
{
	int module = CHECK_SYS(open("/lib/modules/rcheap.ko", O_RDONLY));
	struct rcheap_features features;
	char text[512];
	struct rcheap *heap;
	int err;

	/* Nothing is checked until the module is back, since later tests need it. */
	WAIT_UNTIL(!syscall(SYS_delete_module, "rcheap", O_NONBLOCK));
	err = rcheap_open("name", NULL, &heap);
	snprintf(text, sizeof(text), "%s", rcheap_last_error());
	CHECK_SYS(syscall(SYS_finit_module, module, "", 0));

	CHECK_ERR(err, ENODEV);
	CHECK_CONTAINS(text, "module is not loaded");
	CHECK_CONTAINS(text, "modprobe rcheap");
	CHECK_OK(rcheap_features(&features, sizeof(features)));
}
