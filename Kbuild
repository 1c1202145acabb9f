# SPDX-License-Identifier: GPL-2.0

obj-m := rcheap.o
ccflags-y := -I$(src)/kmod -I$(src)/uapi

rcheap-y := $(addprefix kmod/core/, audit.o chunks.o client.o collector.o counts.o globals.o \
	heap.o inspect.o pacing.o roots.o slab.o tx.o tx_check.o tx_finish.o tx_stage.o watch.o)
rcheap-y += $(addprefix kmod/netlink/, cells.o control.o dump.o family.o heaps.o notify.o \
	refusal.o request.o roots.o transact.o)
rcheap-y += $(addprefix kmod/, access.o debugfs.o device.o events.o file.o ioctl.o main.o mmap.o \
	pages.o pressure.o quota.o registry.o trace.o wait.o)

# make CONFIG_RCHEAP_KUNIT_TEST=y adds the KUnit suites, for a kernel that has KUnit.
rcheap-$(CONFIG_RCHEAP_KUNIT_TEST) += $(addprefix kmod/tests/, audit_test.o inspect_test.o \
	model.o oracle.o pacing_test.o program.o property_test.o race_test.o rig.o slab_test.o \
	tx_test.o watch_test.o work_test.o)
