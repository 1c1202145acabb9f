// SPDX-License-Identifier: MIT
/* A collect or an audit that takes long holds up no other request, and its sender can be killed. */
#include <signal.h>
#include <stdlib.h>

#include "fixture.h"

#define REPEATS	4000

static const char *const commands[] = { "collect", "audit", NULL };

/* The kernel works through all of these in one system call. */
static void send_repeatedly(const struct nlmsghdr *request)
{
	char *datagram = calloc(REPEATS, request->nlmsg_len);

	CHECK(datagram);
	for (int i = 0; i < REPEATS; i++)
		memcpy(datagram + i * request->nlmsg_len, request, request->nlmsg_len);
	CHECK_SYS(write(talk_fd(), datagram, REPEATS * request->nlmsg_len));
}

TEST_EACH(sender_is_killed, commands)
{
	struct rcheap *heap = heap_new(NULL, 1, 0);
	const size_t count = sized(20000, 20000, 1000);
	const __u64 head = chain_new(heap, count);
	struct rcheap_audit audit;
	pid_t sender;
	__u64 runs;

	CHECK_OK(rcheap_configure(heap, RCHEAP_SET_SLICE, 1));
	/* Now the collector has the whole chain to free. */
	if (!variant)
		CHECK_OK(rcheap_release(heap, head));
	IN_CHILD(sender) {
		send_repeatedly(request_new(variant ? RCHEAP_CMD_AUDIT : RCHEAP_CMD_COLLECT, 0,
					    ATTRS(FD(heap)))->request);
		sleep_forever();
	}
	WAIT_UNTIL(heap_stats(heap).runs);
	CHECK_DONE(DO(HEAP_GET, FD(heap)));

	CHECK_SYS(kill(sender, SIGKILL));
	runs = heap_stats(heap).runs;
	CHECK_EQ(child_join_signal(sender), SIGKILL);
	/* Only the request in progress may finish, and an audit makes two runs. */
	CHECK_LE(heap_stats(heap).runs - runs, 2);

	CHECK_OK(rcheap_configure(heap, RCHEAP_SET_SLICE, 1000));
	CHECK_OK(rcheap_audit(heap, &audit, sizeof(audit)));
	CHECK_EQ(audit.wrong_gcounts + audit.wrong_hcounts + audit.freed, 0);
	CHECK_EQ(audit.reachable, variant ? count : 0);
}
