// SPDX-License-Identifier: MIT
/*
 * Print the rate of the time-stamp counter, which the guest shares with the host.
 * On a busy host the debug kernel fails to measure it, and is left with a clock
 * that ticks every 4 ms.
 */
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define MAX_GAP_NS	10000
#define INTERVAL_US	50000

struct reading {
	unsigned long long ns;
	unsigned long long ticks;
};

static unsigned long long now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static unsigned long long now_ticks(void)
{
	unsigned int low, high;

	asm volatile("rdtsc" : "=a" (low), "=d" (high));
	return (unsigned long long)high << 32 | low;
}

/* Tries again if we were preempted between the two clocks. */
static struct reading read_both(void)
{
	struct reading reading;
	int tries = 1000;

	do {
		reading.ns = now_ns();
		reading.ticks = now_ticks();
	} while (now_ns() - reading.ns > MAX_GAP_NS && --tries);
	return reading;
}

int main(void)
{
	struct reading start = read_both(), end;

	usleep(INTERVAL_US);
	end = read_both();
	printf("%.0f\n", 1e6 * (end.ticks - start.ticks) / (end.ns - start.ns));
	return 0;
}
