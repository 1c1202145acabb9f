// SPDX-License-Identifier: MIT
/* The headers as C++ uses them: threads share a client, and push on one list. */
#include <iostream>
#include <memory>
#include <stdexcept>
#include <thread>
#include <vector>
#include <rcheap/view.h>

namespace {
constexpr unsigned int nr_threads = 4, pushes = 50;

void check(int result)
{
	if (result < 0)
		throw std::runtime_error(rcheap_last_error());
}

void push_numbers(rcheap *heap, __u64 list)
{
	for (__u64 number = 1; number <= pushes; number++) {
		rcheap_tx tx;

		rcheap_tx_init(&tx);
		__u64 node = rcheap_tx_alloc(&tx, &number, sizeof(number), 0);

		rcheap_tx_link(&tx, node, 0, rcheap_tx_follow(&tx, list, 0, 0));
		rcheap_tx_link(&tx, list, 0, node);
		check(rcheap_tx_commit(heap, &tx));
	}
}

__u64 sum(rcheap *heap, __u64 cell)
{
	__u64 total = 0, number = 0;
	rcheap_view view;

	check(rcheap_view_init(&view, heap));
	while (cell) {
		check(rcheap_view_step(&view, cell, 0, 0, &cell, &number));
		total += number;
	}
	return total;
}

void run(const char *transport, unsigned int flags)
{
	std::vector<std::thread> threads;
	rcheap_options options = {};
	struct rcheap_stats stats;
	rcheap *opened;
	__u64 list;

	options.flags = flags;
	options.slots = 1;
	options.payload = sizeof(__u64);
	check(rcheap_open(nullptr, &options, &opened));
	std::unique_ptr<rcheap, decltype(&rcheap_close)> heap(opened, rcheap_close);

	check(rcheap_alloc(heap.get(), nullptr, 0, &list));
	for (unsigned int i = 0; i < nr_threads; i++)
		threads.emplace_back(push_numbers, heap.get(), list);
	for (auto &thread : threads)
		thread.join();
	check(rcheap_stats(heap.get(), &stats, sizeof(stats)));
	std::cout << transport << ": " << stats.cells << " cells, sum " << sum(heap.get(), list)
		  << '\n';
}
}

int main(void)
{
	run("ioctl", 0);
	run("netlink", RCHEAP_VIA_NETLINK);
}
