// SPDX-License-Identifier: MIT
/* Child processes, and the means to keep in step with them. */
#include <grp.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "harness.h"

struct gate {
	sem_t semaphore;
};

struct fd_message {
	struct msghdr header;
	struct iovec vector;
	/* After the vector, this is aligned as a struct cmsghdr must be. */
	char control[CMSG_SPACE(sizeof(int))];
	char byte;
};

pid_t child_fork(void)
{
	pid_t pid = fork();

	if (pid < 0)
		FAIL("fork: %s", strerror(errno));
	return pid;
}

static int child_status(pid_t pid, int options)
{
	int status;

	if (TEMP_FAILURE_RETRY(waitpid(pid, &status, options)) < 0)
		FAIL("waitpid %d: %s", pid, strerror(errno));
	return status;
}

void child_join(pid_t pid)
{
	int status = child_status(pid, 0);

	if (WIFSIGNALED(status))
		FAIL("child %d died: %s", pid, strsignal(WTERMSIG(status)));
	if (WEXITSTATUS(status))
		FAIL("child %d exited with %d", pid, WEXITSTATUS(status));
}

int child_join_signal(pid_t pid)
{
	int status = child_status(pid, 0);

	if (!WIFSIGNALED(status))
		FAIL("child %d exited with %d, expected a signal", pid, WEXITSTATUS(status));
	return WTERMSIG(status);
}

void child_kill(pid_t pid)
{
	CHECK_SYS(kill(pid, SIGKILL));
	CHECK_EQ(child_join_signal(pid), SIGKILL);
}

void child_stop(pid_t pid)
{
	int status;

	CHECK_SYS(kill(pid, SIGSTOP));
	status = child_status(pid, WUNTRACED);
	CHECK(WIFSTOPPED(status));
}

static char task_state(pid_t pid)
{
	char *stat = file_read("/proc/%d/stat", pid);
	char state = strrchr(stat, ')')[2];

	free(stat);
	return state;
}

void wait_asleep(pid_t pid)
{
	WAIT_UNTIL(task_state(pid) == 'S');
}

void sleep_forever(void)
{
	for (;;)
		pause();
}

void *shared_alloc(size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		FAIL("mmap of %zu bytes: %s", size, strerror(errno));
	return memory;
}

struct gate *gate_new(void)
{
	struct gate *gate = shared_alloc(sizeof(*gate));

	CHECK_SYS(sem_init(&gate->semaphore, 1, 0));
	return gate;
}

void gate_open(struct gate *gate)
{
	CHECK_SYS(sem_post(&gate->semaphore));
}

void gate_pass(struct gate *gate)
{
	CHECK_SYS(TEMP_FAILURE_RETRY(sem_wait(&gate->semaphore)));
}

static struct msghdr *fd_message_init(struct fd_message *message)
{
	memset(message, 0, sizeof(*message));
	message->vector.iov_base = &message->byte;
	message->vector.iov_len = 1;
	message->header.msg_iov = &message->vector;
	message->header.msg_iovlen = 1;
	message->header.msg_control = message->control;
	message->header.msg_controllen = sizeof(message->control);
	return &message->header;
}

void fd_send(int socket, int fd)
{
	struct fd_message message;
	struct msghdr *header = fd_message_init(&message);
	struct cmsghdr *control = CMSG_FIRSTHDR(header);

	control->cmsg_level = SOL_SOCKET;
	control->cmsg_type = SCM_RIGHTS;
	control->cmsg_len = CMSG_LEN(sizeof(fd));
	memcpy(CMSG_DATA(control), &fd, sizeof(fd));
	CHECK_SYS(sendmsg(socket, header, 0));
}

int fd_receive(int socket)
{
	struct fd_message message;
	struct msghdr *header = fd_message_init(&message);
	struct cmsghdr *control;
	int fd;

	CHECK_SYS(recvmsg(socket, header, MSG_CMSG_CLOEXEC));
	control = CMSG_FIRSTHDR(header);
	if (!control)
		FAIL("the message carries no descriptor");
	memcpy(&fd, CMSG_DATA(control), sizeof(fd));
	return fd;
}

void become_user_in(uid_t uid, gid_t gid, gid_t group)
{
	CHECK_SYS(setgroups(1, &group));
	CHECK_SYS(setresgid(gid, gid, gid));
	CHECK_SYS(setresuid(uid, uid, uid));
	/* Otherwise /proc/self would stay root's. */
	CHECK_SYS(prctl(PR_SET_DUMPABLE, 1));
}

void become_user(uid_t uid, gid_t gid)
{
	become_user_in(uid, gid, gid);
}
