// SPDX-License-Identifier: MIT
/* The device, and a client's life from open to close. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "client.h"
#include "mapping.h"
#include "util.h"

#define DEFAULT_MODE 0600

static int explain_device(int error)
{
	static const char call[] = "cannot open " RCHEAP_DEVICE;

	if (error == -EACCES)
		return rcheap_fail(-EACCES, call,
				   "access is denied; join the group rcheap (sudo usermod -aG rcheap $USER) and log in again, or run as root");
	if (error == -EPERM)
		return rcheap_fail(-EACCES, call,
				   "access is denied by a device policy; allow the device in this container or service");
	if (error != -ENOENT && error != -ENODEV && error != -ENXIO)
		return rcheap_fail_system(error, call);
	if (!access("/sys/module/rcheap", F_OK))
		return rcheap_fail(-ENODEV, call,
				   "the rcheap kernel module is loaded but its device is missing; mount devtmpfs, or pass the device into this container");
	return rcheap_fail(-ENODEV, call,
			   "the rcheap kernel module is not loaded; load it with 'sudo modprobe rcheap'");
}

static int device_ioctl(unsigned long command, void *arg, const char *call)
{
	int device = open(RCHEAP_DEVICE, O_RDWR | O_CLOEXEC);
	int ret;

	if (device < 0)
		return explain_device(-errno);
	ret = rcheap_ioctl(device, command, arg, call);
	close(device);
	return ret;
}

static int read_info(int fd, struct rcheap_info *out, const char *call)
{
	*out = (struct rcheap_info){ .size = sizeof(*out) };
	if (!ioctl(fd, RCHEAP_IOC_INFO, out))
		return 0;
	/* Each kind of file has its own way to refuse an ioctl that it does not know. */
	return rcheap_fail(errno == EFAULT || errno == ENOMEM ? -errno : -EBADF, call, NULL);
}

static int wrap_fd(int fd, unsigned int flags, struct rcheap **out, const char *call)
{
	struct rcheap *heap = calloc(1, sizeof(*heap));
	int err;

	if (!heap)
		return rcheap_fail(-ENOMEM, call, NULL);
	err = read_info(fd, &heap->info, call);
	if (err) {
		free(heap);
		return err;
	}
	heap->fd = fd;
	heap->netlink = flags & RCHEAP_VIA_NETLINK;
	*out = heap;
	return 0;
}

/* @fd is what an ioctl that makes a client returned, so it may be an error. */
static int wrap_new_fd(int fd, unsigned int flags, struct rcheap **out, const char *call)
{
	int err;

	if (fd < 0)
		return fd;
	err = wrap_fd(fd, flags, out, call);
	if (err)
		close(fd);
	return err;
}

int rcheap_open(const char *name, const struct rcheap_options *options, struct rcheap **out)
{
	static const struct rcheap_options defaults;
	struct rcheap_open request;

	if (!options && !name)
		return rcheap_fail(-EINVAL, "open", "an anonymous heap needs options");
	if (!options)
		options = &defaults;
	if (!is_zero(options->reserved, sizeof(options->reserved)))
		return rcheap_fail(-E2BIG, "open", NULL);
	/* To the kernel an empty name means "anonymous", which would hide the mistake. */
	if (name && !*name)
		return rcheap_fail(-EINVAL, "open", "the name is empty");

	request = (struct rcheap_open){
		.size = sizeof(request),
		.flags = (options->flags & ~RCHEAP_VIA_NETLINK) | (name ? 0 : RCHEAP_OPEN_CREATE),
		.name = (uintptr_t)name,
		.name_len = name ? saturate(strlen(name)) : 0,
		.mode = options->mode,
		.slots = options->slots,
		.payload = options->payload,
		.max_cells = options->max_cells,
	};
	if ((request.flags & RCHEAP_OPEN_CREATE) && !request.mode)
		request.mode = DEFAULT_MODE;
	return wrap_new_fd(device_ioctl(RCHEAP_IOC_OPEN, &request, "open"), options->flags, out,
			   "open");
}

int rcheap_from_fd(int fd, unsigned int flags, struct rcheap **out)
{
	int err;

	if (flags & ~RCHEAP_VIA_NETLINK)
		return rcheap_fail(-EINVAL, "from_fd", "a flag is unknown");
	err = wrap_fd(fd, flags, out, "from_fd");
	if (!err)
		fcntl(fd, F_SETFD, FD_CLOEXEC);
	return err;
}

static int clone_fd(const struct rcheap *heap, unsigned int flags, const char *call)
{
	struct rcheap_clone request = {
		.size = sizeof(request),
		.flags = flags & ~RCHEAP_VIA_NETLINK,
	};

	if (heap->info.out_flags & RCHEAP_INFO_RDONLY)
		request.flags |= RCHEAP_OPEN_RDONLY;
	return rcheap_ioctl(heap->fd, RCHEAP_IOC_CLONE, &request, call);
}

int rcheap_clone(struct rcheap *heap, unsigned int flags, struct rcheap **out)
{
	if (heap->netlink)
		flags |= RCHEAP_VIA_NETLINK;
	return wrap_new_fd(clone_fd(heap, flags, "clone"), flags, out, "clone");
}

/* Put the file of @from under the number @to, whose flags it takes. */
static int replace_fd(int from, int to)
{
	int cloexec = fcntl(to, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0;

	if (fcntl(from, F_SETFL, fcntl(to, F_GETFL) & O_NONBLOCK) || dup3(from, to, cloexec) < 0)
		return rcheap_fail_system(-errno, "after_fork");
	return 0;
}

int rcheap_after_fork(struct rcheap *heap)
{
	int fd, err;

	rcheap_sockets_close(&heap->sockets);
	fd = clone_fd(heap, 0, "after_fork");
	if (fd < 0)
		return fd;
	err = replace_fd(fd, heap->fd);
	close(fd);
	if (!err)
		err = read_info(heap->fd, &heap->info, "after_fork");
	return err ? err : rcheap_mapping_renew(heap);
}

void rcheap_close(struct rcheap *heap)
{
	if (!heap)
		return;
	rcheap_sockets_close(&heap->sockets);
	rcheap_mapping_free(heap->view);
	close(heap->fd);
	free(heap);
}

int rcheap_remove(const char *name)
{
	struct rcheap_remove request = {
		.size = sizeof(request),
		.name = (uintptr_t)name,
		.name_len = name ? saturate(strlen(name)) : 0,
	};

	return device_ioctl(RCHEAP_IOC_REMOVE, &request, "remove");
}

int rcheap_fd(const struct rcheap *heap)
{
	return heap->fd;
}

const struct rcheap_info *rcheap_info(const struct rcheap *heap)
{
	return &heap->info;
}

int rcheap_features(struct rcheap_features *out, size_t size)
{
	struct rcheap_features features = { .size = sizeof(features) };
	int err = device_ioctl(RCHEAP_IOC_FEATURES, &features, "features");

	if (!err)
		copy_struct(out, size, &features, sizeof(features));
	return err;
}
