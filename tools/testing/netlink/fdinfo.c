// SPDX-License-Identifier: MIT
/* What /proc says of a client's descriptor. */
#include <sys/ioctl.h>

#include "fixture.h"

static void check_fdinfo(struct rcheap *heap, int holds, int watches, bool read_only)
{
	CHECK_CONTAINS(file_read("/proc/self/fdinfo/%d", rcheap_fd(heap)),
		       format("\nrcheap-heap:\t%u\nrcheap-client:\t%llu\nrcheap-holds:\t%d\n"
			      "rcheap-watches:\t%d\nrcheap-read-only:\t%d\n", heap_number(heap),
			      rcheap_info(heap)->out_client, holds, watches, read_only));
}

TEST(each_client_has_its_own)
{
	struct rcheap *writer = heap_new(NULL, 0, 0);
	struct rcheap *reader = heap_clone(writer, RCHEAP_OPEN_RDONLY);
	struct rcheap_watch watch = {
		.size = sizeof(watch),
		.type = RCHEAP_EVENT_FREED,
		.cell = cells_new(writer, 3)[0],
	};

	CHECK_SYS(ioctl(rcheap_fd(reader), RCHEAP_IOC_WATCH, &watch));
	check_fdinfo(writer, 3, 0, false);
	check_fdinfo(reader, 0, 1, true);

	CHECK_OK(rcheap_release(writer, watch.cell));
	check_fdinfo(writer, 2, 0, false);
	check_fdinfo(reader, 0, 0, true);
}
