// SPDX-License-Identifier: MIT
/* A client is an open file: dup, fork, exec, descriptor passing and fdinfo. */
#include <sys/resource.h>
#include <sys/socket.h>

#include "support/support.h"

static unsigned long long fdinfo_value(struct rcheap *heap, const char *key)
{
	char *text = file_read("/proc/self/fdinfo/%d", rcheap_fd(heap));

	CHECK_CONTAINS(text, key);
	return strtoull(strstr(text, key) + strlen(key), NULL, 10);
}

TEST(fdinfo_describes_the_client)
{
	struct scene scene = scene_new(0);
	struct rcheap *reader = client_new(scene.heap, RCHEAP_OPEN_RDONLY);

	for (int i = 0; i < 3; i++)
		CHECK_OK(rcheap_hold(reader, scene.held));
	CHECK_OK(rcheap_watch(reader, RCHEAP_EVENT_CLOSED, 0, 0, 0));
	CHECK_OK(rcheap_watch(reader, RCHEAP_EVENT_FREED, scene.held, 0, 0));
	CHECK_EQ(fdinfo_value(reader, "rcheap-heap:"), rcheap_info(reader)->out_heap);
	CHECK_EQ(fdinfo_value(reader, "rcheap-client:"), rcheap_info(reader)->out_client);
	CHECK_EQ(fdinfo_value(reader, "rcheap-holds:"), 3);
	CHECK_EQ(fdinfo_value(reader, "rcheap-watches:"), 2);
	CHECK_EQ(fdinfo_value(reader, "rcheap-read-only:"), 1);
	CHECK_EQ(fdinfo_value(scene.heap, "rcheap-read-only:"), 0);
}

TEST_EACH(copies_of_a_descriptor_are_one_client, transports)
{
	struct rcheap *heap = heap_new(0, 0), *first = client_new(heap, 0), *second;
	__u64 a = cell_new(first), b = cell_new(first);

	CHECK_OK(rcheap_from_fd(dup(rcheap_fd(first)), transport_flags(variant), &second));
	CHECK_EQ(rcheap_info(second)->out_client, rcheap_info(first)->out_client);
	rcheap_close(first);
	CHECK_OK(rcheap_release(second, a));
	CHECK_COUNTS(heap, b, 1, 0);
	rcheap_close(second);
	CHECK(!is_alive(heap, b));
}

TEST(other_descriptors_are_no_clients)
{
	const int fds[] = { -1, 999, device_open(), CHECK_SYS(open("/dev/null", O_RDWR)) };
	struct rcheap *heap = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		CHECK_ERR(rcheap_from_fd(fds[i], 0, &heap), EBADF);
	CHECK(!heap);
	CHECK_SYS(close(fds[2]));
}

TEST(without_a_free_descriptor_nothing_is_left)
{
	struct rcheap_open request = {
		.size = sizeof(request), .flags = RCHEAP_OPEN_CREATE | RCHEAP_OPEN_PERSIST,
		.name = (uintptr_t)heap_name(), .name_len = strlen(heap_name()),
	};
	struct rcheap *heap = heap_new(0, 0), *clone;
	struct rlimit before, none;
	int device = device_open();

	CHECK_SYS(getrlimit(RLIMIT_NOFILE, &before));
	none = (struct rlimit){ .rlim_max = before.rlim_max };
	CHECK_SYS(setrlimit(RLIMIT_NOFILE, &none));
	CHECK_ERRNO(ioctl(device, RCHEAP_IOC_OPEN, &request), EMFILE);
	CHECK_ERR(rcheap_clone(heap, 0, &clone), EMFILE);
	CHECK_SYS(setrlimit(RLIMIT_NOFILE, &before));
	CHECK_ERR(rcheap_remove(heap_name()), ENOENT);
	CHECK_EQ(stats_of(heap).clients, 1);
}

TEST(a_plain_fork_shares_the_client)
{
	struct rcheap *heap = heap_new(0, 0), *observer = client_new(heap, 0);
	struct gate *allocated = gate_new();
	pid_t pid;

	IN_CHILD(pid) {
		cell_new(heap);
		gate_open(allocated);
		sleep_forever();
	}
	gate_pass(allocated);
	CHECK_EQ(fdinfo_value(heap, "rcheap-holds:"), 1);
	rcheap_close(heap);
	CHECK_EQ(live_cells(observer), 1);
	child_kill(pid);
	CHECK_EQ(live_cells(observer), 0);
}

TEST_EACH(after_fork_gives_a_new_client_in_the_old_place, transports)
{
	struct scene scene = scene_new(variant);
	struct rcheap *heap = scene.heap;
	struct rcheap_view view = view_of(heap);
	__u64 client = rcheap_info(heap)->out_client;
	int fd = rcheap_fd(heap);
	void *payload = NULL;
	pid_t pid;

	CHECK_OK(rcheap_view_payload(&view, scene.held, &payload));
	CHECK_OK(rcheap_watch(heap, RCHEAP_EVENT_CLOSED, 0, 0, 0));
	IN_PEER(pid, heap) {
		CHECK_EQ(rcheap_fd(heap), fd);
		CHECK_EQ(fcntl(fd, F_GETFD), FD_CLOEXEC);
		CHECK_NE(rcheap_info(heap)->out_client, client);
		CHECK_EQ(fdinfo_value(heap, "rcheap-holds:"), 0);
		CHECK_EQ(fdinfo_value(heap, "rcheap-watches:"), 0);
		CHECK_ERR(rcheap_release(heap, scene.held), EPERM);
		CHECK_OK(rcheap_view_check(&view, cell_new(heap)));
		*(__u64 *)payload = 42;
	}
	child_join(pid);
	CHECK_EQ(word_of(heap, scene.held, 0), 42);
	CHECK_EQ(live_cells(heap), SCENE_CELLS);
}

static const char *const exec_cases[] = { "closed", "inherited", NULL };

TEST_EACH(exec, exec_cases)
{
	struct rcheap *heap = heap_new(0, 8);
	int started[2];
	char byte;
	pid_t pid;

	CHECK_EQ(fcntl(rcheap_fd(heap), F_GETFD), FD_CLOEXEC);
	CHECK_EQ(fcntl(rcheap_fd(client_new(heap, 0)), F_GETFD), FD_CLOEXEC);
	CHECK_SYS(pipe2(started, O_CLOEXEC));
	IN_PEER(pid, heap) {
		view_of(heap);
		cell_new(heap);
		if (variant)
			CHECK_SYS(fcntl(rcheap_fd(heap), F_SETFD, 0));
		CHECK_SYS(dup2(started[1], STDOUT_FILENO));
		CHECK_SYS(execlp("sh", "sh", "-c", "echo; exec sleep 1000", NULL));
	}
	CHECK_EQ(read(started[0], &byte, 1), 1);
	CHECK_EQ(byte, '\n');
	CHECK_EQ(live_cells(heap), variant);
	child_kill(pid);
	CHECK_EQ(live_cells(heap), 0);
}

TEST_EACH(an_anonymous_heap_travels_by_descriptor, transports)
{
	struct rcheap *heap;
	int sockets[2];
	pid_t pid;

	CHECK_SYS(socketpair(AF_UNIX, SOCK_DGRAM, 0, sockets));
	IN_CHILD(pid) {
		heap = heap_new(2, 0);
		CHECK_OK(rcheap_bind(heap, "list", list_new(heap, 5), 0));
		fd_send(sockets[1], rcheap_fd(heap));
	}
	/* For a while the message is all that keeps the heap. */
	child_join(pid);
	CHECK_OK(rcheap_from_fd(fd_receive(sockets[0]), transport_flags(variant), &heap));
	CHECK_EQ(list_check(heap, global_of(heap, "list")), 5);
	CHECK_OK(rcheap_release(heap, global_of(heap, "list")));
	CHECK_OK(rcheap_unbind(heap, "list"));
	CHECK_EQ(live_cells(heap), 0);
}
