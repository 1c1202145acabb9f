// SPDX-License-Identifier: MIT
/* Who may open the device, open a heap, and remove or configure it. */
#include <sched.h>
#include <sys/stat.h>

#include "support/support.h"

#define OWNER		test_user(0)
#define GROUP		test_user(1)
#define STRANGER	test_user(2)

enum right { NONE, READ, WRITE };

/* A persistent heap of OWNER and GROUP, made under @mask. */
static void create_as_owner(__u32 mode, mode_t mask)
{
	const __u32 flags = RCHEAP_OPEN_CREATE | RCHEAP_OPEN_EXCL | RCHEAP_OPEN_PERSIST;

	AS_USER(OWNER, GROUP) {
		umask(mask);
		cell_new(heap_open(heap_name(), OPTIONS(.flags = flags, .mode = mode)));
	}
}

static void check_right(enum right right)
{
	int to_write = right == WRITE ? 0 : -EACCES, to_read = right == NONE ? -EACCES : 0;

	CHECK_EQ(try_open(heap_name(), OPTIONS(0)), to_write);
	CHECK_EQ(try_open(heap_name(), OPTIONS(.flags = RCHEAP_OPEN_CREATE)), to_write);
	CHECK_EQ(try_open(heap_name(), OPTIONS(.flags = RCHEAP_OPEN_RDONLY)), to_read);
}

TEST(the_device_is_closed_to_the_world)
{
	struct stat device;
	pid_t pid;

	CHECK_SYS(stat(RCHEAP_DEVICE, &device));
	CHECK_EQ(device.st_mode, S_IFCHR | 0660);
	CHECK_EQ(device.st_uid, 0);
	IN_CHILD(pid) {
		become_user(STRANGER, STRANGER);
		CHECK_ERRNO(open(RCHEAP_DEVICE, O_RDONLY), EACCES);
		CHECK_ERR(try_open(NULL, OPTIONS(.flags = RCHEAP_OPEN_CREATE)), EACCES);
		CHECK_CONTAINS(rcheap_last_error(), "group");
	}
	child_join(pid);
}

TEST(a_missing_device_is_explained)
{
	CHECK_SYS(chroot("/proc/self/fdinfo"));
	CHECK_ERR(try_open(NULL, OPTIONS(.flags = RCHEAP_OPEN_CREATE)), ENODEV);
	CHECK_CONTAINS(rcheap_last_error(), "modprobe");
}

TEST(mode_and_umask_work_as_for_files)
{
	static const struct {
		__u32 mode;
		mode_t mask;
		enum right owner, group, other;
	} cases[] = {
		{ 0, 0, WRITE, NONE, NONE },
		{ 0600, 0, WRITE, NONE, NONE },
		{ 0664, 0, WRITE, WRITE, READ },
		{ 0666, 0027, WRITE, READ, NONE },
		{ 0426, 0, READ, NONE, WRITE },
		{ 0161, 0, NONE, WRITE, NONE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		test_context("mode %#o, umask %#o", cases[i].mode, cases[i].mask);
		create_as_owner(cases[i].mode, cases[i].mask);
		AS_USER(OWNER, GROUP)
			check_right(cases[i].owner);
		AS_USER(STRANGER, GROUP)
			check_right(cases[i].group);
		AS_USER(STRANGER, STRANGER)
			check_right(cases[i].other);
		check_right(WRITE);
		CHECK_OK(rcheap_remove(heap_name()));
	}
}

TEST(a_supplementary_group_counts)
{
	umask(0);
	heap_open(heap_name(), OPTIONS(.flags = RCHEAP_OPEN_CREATE, .mode = 0640));
	/* The device's group, which AS_USER() adds, is root's and so this heap's too. */
	AS_USER(STRANGER, STRANGER)
		check_right(READ);
}

TEST(only_the_owner_removes_and_configures)
{
	create_as_owner(0666, 0);
	AS_USER(STRANGER, GROUP) {
		struct rcheap *heap = heap_open(heap_name(), OPTIONS(0));

		CHECK_ERR(rcheap_remove(heap_name()), EACCES);
		CHECK_ERR(rcheap_configure(heap, RCHEAP_SET_MAX_CELLS, 1), EACCES);
		cell_new(heap);
		cell_new(heap);
	}
	AS_USER(OWNER, STRANGER) {
		configure(heap_open(heap_name(), OPTIONS(0)), RCHEAP_SET_SLICE, 1);
		CHECK_OK(rcheap_remove(heap_name()));
	}
	CHECK_ERR(try_open(heap_name(), OPTIONS(0)), ENOENT);
}

TEST(root_of_a_user_namespace_gains_nothing)
{
	pid_t pid;

	create_as_owner(0600, 0);
	IN_CHILD(pid) {
		become_member(STRANGER, STRANGER);
		CHECK_SYS(unshare(CLONE_NEWUSER));
		CHECK_OK(file_write("/proc/self/uid_map", "0 %u 1", STRANGER));
		CHECK_EQ(geteuid(), 0);
		check_right(NONE);
		CHECK_ERR(rcheap_remove(heap_name()), EACCES);
	}
	child_join(pid);
	CHECK_OK(rcheap_remove(heap_name()));
}

TEST_EACH(a_descriptor_carries_its_access, transports)
{
	struct scene scene = scene_new(variant);

	AS_USER(STRANGER, STRANGER) {
		CHECK_OK(rcheap_after_fork(scene.heap));
		word_set(scene.heap, scene.held, 0, 42);
	}
	CHECK_EQ(word_of(scene.heap, scene.held, 0), 42);
}
