// SPDX-License-Identifier: MIT
#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <sys/param.h>
#include <sys/wait.h>
#include <unistd.h>

#include "channel.h"

#define PIPE_CAPACITY	65536
#define MAX_NAP_US	50000

/* Neither side can wake the other, so both poll, ever more rarely while nothing moves. */
static void nap(unsigned int *us)
{
	*us = MIN(*us * 2 + 100, MAX_NAP_US);
	usleep(*us);
}

static void ring_put(struct ring *ring, const char *bytes, size_t len)
{
	unsigned int head = ring->head, us = 0;

	while (RING_SIZE - (head - ring->tail) < len)
		nap(&us);
	for (size_t i = 0; i < len; i++)
		ring->data[(head + i) % RING_SIZE] = bytes[i];
	ring->head = head + len;
}

static void *fill(void *arg)
{
	struct pump *pump = arg;
	struct pollfd fds[] = { { pump->fd, POLLIN, 0 }, { pump->stop, POLLIN, 0 } };
	char bytes[PIPE_CAPACITY];
	bool last = false;

	while (!last) {
		ssize_t len;

		if (poll(fds, 2, -1) < 0)
			continue;
		last = fds[1].revents;
		if (last && poll(fds, 1, 0) <= 0)
			break;
		len = read(pump->fd, bytes, sizeof(bytes));
		if (len > 0)
			ring_put(pump->ring, bytes, len);
		else if (!len || errno != EAGAIN)
			break;
	}
	pump->ring->ended = true;
	close(pump->fd);
	return NULL;
}

/* Returns how many bytes can be read in one piece, or 0 at the end of the stream. */
static size_t ring_wait(struct ring *ring)
{
	unsigned int tail = ring->tail, us = 0;

	while (!ring->ended && ring->head == tail)
		nap(&us);
	return MIN(ring->head - tail, RING_SIZE - tail % RING_SIZE);
}

static void *drain(void *arg)
{
	struct pump *pump = arg;
	struct pollfd out = { pump->fd, POLLOUT, 0 };
	struct ring *ring = pump->ring;
	ssize_t len;

	while ((len = ring_wait(ring))) {
		len = write(pump->fd, ring->data + ring->tail % RING_SIZE, len);
		if (len >= 0)
			ring->tail += len;
		else if (errno == EAGAIN)
			poll(&out, 1, -1);
		else if (errno != EPIPE)
			err(EXIT_RUNNER, "cannot pass on the command's output");
		else
			break;
	}
	close(pump->fd);
	return NULL;
}

static void start(struct pump *pump, void *(*work)(void *))
{
	errno = pthread_create(&pump->thread, NULL, work, pump);
	if (errno)
		err(EXIT_RUNNER, "pthread_create");
}

void pump_fill(struct pump *pump, struct ring *ring, int fd, int stop)
{
	*pump = (struct pump){ .ring = ring, .fd = fd, .stop = stop };
	start(pump, fill);
}

void pump_drain(struct pump *pump, struct ring *ring, int fd)
{
	*pump = (struct pump){ .ring = ring, .fd = fd };
	start(pump, drain);
}

/* The status as a shell would give it. */
int wait_for_status(pid_t child)
{
	int status;

	if (waitpid(child, &status, 0) < 0)
		err(EXIT_RUNNER, "waitpid");
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
