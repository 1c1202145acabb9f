// SPDX-License-Identifier: MIT
/* The device, mappings and requests without the library in between. */
#include <sys/wait.h>

#include "support.h"

int device_open(void)
{
	return CHECK_SYS(open(RCHEAP_DEVICE, O_RDWR | O_CLOEXEC));
}

size_t page_size(void)
{
	return sysconf(_SC_PAGESIZE);
}

void *page_of(void *address)
{
	return (char *)address - (uintptr_t)address % page_size();
}

void *try_map(struct rcheap *heap, __u64 offset, size_t size, int prot)
{
	size_t lead = offset % page_size();
	char *start = mmap(NULL, lead + size, prot, MAP_SHARED, rcheap_fd(heap), offset - lead);

	return start == MAP_FAILED ? start : start + lead;
}

void *map_area(struct rcheap *heap, __u64 offset, size_t size, int prot)
{
	void *start = try_map(heap, offset, size, prot);

	if (start == MAP_FAILED)
		FAIL("cannot map %zu bytes at %#llx: %s", size, offset, strerror(errno));
	return start;
}

__u64 *map_links(struct rcheap *heap, __u64 cell)
{
	__u32 stride = rcheap_info(heap)->out_link_stride;

	return map_area(heap, RCHEAP_MAP_LINKS + (cell & RCHEAP_INDEX_MASK) * stride, stride,
			PROT_READ);
}

__u64 *map_payload(struct rcheap *heap, __u64 cell, int prot)
{
	__u32 stride = rcheap_info(heap)->out_payload_stride;

	return map_area(heap, RCHEAP_MAP_PAYLOAD + (cell & RCHEAP_INDEX_MASK) * stride, stride,
			prot);
}

static void exit_with_signal(int signal)
{
	_exit(signal);
}

bool write_faults(void *address)
{
	int status;
	pid_t pid;

	IN_CHILD(pid) {
		/* With a handler, the kernel neither logs the fault nor dumps core. */
		signal(SIGSEGV, exit_with_signal);
		__atomic_store_n((char *)address, 1, __ATOMIC_RELAXED);
	}
	CHECK_SYS(waitpid(pid, &status, 0));
	return WIFEXITED(status) && WEXITSTATUS(status) == SIGSEGV;
}

struct rcheap_transact request_of(const struct rcheap_op *ops, unsigned int nr_ops)
{
	return (struct rcheap_transact){
		.size = sizeof(struct rcheap_transact),
		.ops = (uintptr_t)ops,
		.nr_ops = nr_ops,
	};
}

struct rcheap_transact request_of_tx(struct rcheap_tx *tx)
{
	struct rcheap_transact request = request_of(tx->ops, tx->nr_ops);

	request.results = (uintptr_t)tx->results;
	request.data = (uintptr_t)tx->data;
	request.data_len = tx->data_len;
	return request;
}
