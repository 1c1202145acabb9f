// SPDX-License-Identifier: MIT
/* A read-only client can read, hold and wait, and by no route change the heap's data. */
#include "support/support.h"

TEST_EACH(calls_that_change_are_refused, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap *reader = client_new(scene.heap, RCHEAP_OPEN_RDONLY);
	struct rcheap_audit audit;
	struct rcheap_tx tx;
	__u64 cell;

	CHECK_ERR(rcheap_alloc(reader, NULL, 0, &cell), EROFS);
	CHECK_ERR(rcheap_link(reader, scene.held, PREV, scene.held), EROFS);
	CHECK_ERR(rcheap_unlink(reader, scene.held, NEXT), EROFS);
	CHECK_ERR(rcheap_write(reader, scene.held, 0, "x", 1), EROFS);
	CHECK_ERR(rcheap_bind(reader, SCENE_NO_GLOBAL, scene.held, 0), EROFS);
	CHECK_ERR(rcheap_unbind(reader, SCENE_GLOBAL), EROFS);
	CHECK_ERR(rcheap_release(reader, scene.held), EPERM);
	CHECK_ERR(rcheap_audit(reader, &audit, sizeof(audit)), EROFS);
	CHECK_ERR(rcheap_configure(reader, RCHEAP_SET_MAX_CELLS, 1), EROFS);

	rcheap_tx_init(&tx);
	rcheap_tx_hold(&tx, scene.held);
	rcheap_tx_store(&tx, scene.held, 0, 1);
	CHECK_ERR(rcheap_tx_commit(reader, &tx), EROFS);
	CHECK_EQ(rcheap_tx_failed_op(&tx), 1);
	CHECK_ERR(rcheap_tx_query(reader, &tx), EROFS);
	CHECK_UNCHANGED(&scene);
}

TEST_EACH(other_calls_work, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap *reader = client_new(scene.heap, RCHEAP_OPEN_RDONLY);
	struct rcheap_tx tx;
	__u64 cell;

	rcheap_tx_init(&tx);
	rcheap_tx_guard_slot(&tx, scene.held, NEXT, scene.linked);
	rcheap_tx_guard_result(&tx, scene.held, 0, rcheap_tx_load(&tx, scene.held, 8));
	CHECK_OK(rcheap_tx_commit(reader, &tx));
	CHECK_OK(rcheap_lookup(reader, SCENE_GLOBAL, &cell));
	CHECK_OK(rcheap_release(reader, cell));
	CHECK_OK(rcheap_watch(reader, RCHEAP_EVENT_SLOT, scene.held, NEXT, 0));
	CHECK_ERR(rcheap_wait(reader, scene.held, PREV, 0, 0), ETIMEDOUT);

	CHECK_OK(rcheap_follow(reader, scene.held, NEXT, &cell));
	CHECK_OK(rcheap_release(scene.heap, scene.held));
	CHECK_EQ(live_cells(reader), 2);
	CHECK_EQ(word_of(reader, cell, 0), word_of(scene.heap, scene.linked, 0));
}

static void check_read_only(struct rcheap *client, __u64 cell)
{
	struct rcheap_clone clone = { .size = sizeof(clone) };

	CHECK_EQ(rcheap_info(client)->out_flags, RCHEAP_INFO_RDONLY);
	CHECK_ERR(rcheap_unlink(client, cell, NEXT), EROFS);
	CHECK_ERRNO(ioctl(rcheap_fd(client), RCHEAP_IOC_CLONE, &clone), EROFS);
}

TEST(no_client_made_from_it_can_write)
{
	struct scene scene = scene_with(heap_name(), OPTIONS(0));
	struct rcheap *reader = heap_open(heap_name(), OPTIONS(.flags = RCHEAP_OPEN_RDONLY)), *copy;
	char path[32];
	pid_t pid;

	check_read_only(reader, scene.held);
	check_read_only(client_new(reader, 0), scene.held);
	CHECK_OK(rcheap_from_fd(dup(rcheap_fd(reader)), RCHEAP_VIA_NETLINK, &copy));
	check_read_only(copy, scene.held);
	IN_PEER(pid, reader)
		check_read_only(reader, scene.held);
	child_join(pid);

	CHECK_SYS(fcntl(rcheap_fd(reader), F_SETFL, O_RDWR));
	check_read_only(reader, scene.held);
	CHECK_LT(write(rcheap_fd(reader), "x", 1), 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", rcheap_fd(reader));
	CHECK_LT(open(path, O_RDWR), 0);
	CHECK_UNCHANGED(&scene);
}

static void check_not_writable(struct scene *scene, void *address)
{
	int memory = CHECK_SYS(open("/proc/self/mem", O_RDWR));

	CHECK_ERRNO(mprotect(page_of(address), page_size(), PROT_READ | PROT_WRITE), EACCES);
	CHECK(write_faults(address));
	/* The kernel must not write there on our behalf, not even as it does for a debugger. */
	CHECK_ERR(rcheap_read(scene->heap, scene->foreign, 0, address, 8), EFAULT);
	CHECK_LT(pwrite(memory, "x", 1, (uintptr_t)address), 0);
	close(memory);
	CHECK_UNCHANGED(scene);
}

TEST(no_mapping_can_write)
{
	struct scene scene = scene_new(0);
	struct rcheap *reader = client_new(scene.heap, RCHEAP_OPEN_RDONLY);
	struct rcheap_view view = view_of(reader);
	void *payload = NULL;

	CHECK(try_map(reader, RCHEAP_MAP_PAYLOAD, 8, PROT_READ | PROT_WRITE) == MAP_FAILED);
	CHECK(try_map(reader, RCHEAP_MAP_LINKS, 8, PROT_READ | PROT_WRITE) == MAP_FAILED);
	CHECK(try_map(reader, RCHEAP_MAP_HEADER, 8, PROT_WRITE) == MAP_FAILED);
	CHECK_OK(rcheap_view_payload(&view, scene.held, &payload));
	CHECK_MEM(payload, "hhhh", 4);
	check_not_writable(&scene, payload);
	check_not_writable(&scene, map_payload(reader, scene.held, PROT_READ));
	check_not_writable(&scene, map_payload(reader, scene.held, PROT_NONE));
	check_not_writable(&scene, map_links(reader, scene.held) + 1);
	check_not_writable(&scene, map_area(reader, RCHEAP_MAP_HEADER, 8, PROT_READ));
}
