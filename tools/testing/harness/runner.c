// SPDX-License-Identifier: MIT
/* Picks the tests, runs each in a process of its own and prints TAP. */
#include <dirent.h>
#include <fnmatch.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "harness.h"

#define TICK_NS 100000000

struct job {
	const struct test *test;
	unsigned int variant;
	char *name;
};

struct saved_param {
	char *name;
	unsigned long long value;
};

static struct test *tests, **last_test = &tests;
static struct job *jobs;
static unsigned int nr_jobs;
static struct saved_param *params;
static unsigned int nr_params;
static bool show_times;

void test_register(struct test *test)
{
	*last_test = test;
	last_test = &test->next;
}

static void *grow(void *array, unsigned int count, size_t size)
{
	array = reallocarray(array, count + 1, size);
	if (!array)
		FAIL("out of memory");
	return array;
}

static bool matches(const char *pattern, const char *name)
{
	return strstr(name, pattern) || !fnmatch(pattern, name, 0);
}

static bool wanted(const char *name, char **patterns)
{
	bool any = false, found = false;

	for (; *patterns; patterns++) {
		if (**patterns != '^') {
			any = true;
			found |= matches(*patterns, name);
		} else if (matches(*patterns + 1, name)) {
			return false;
		}
	}
	return found || !any;
}

static void add_job(const struct test *test, unsigned int variant, char **patterns)
{
	const char *file = basename(test->file);
	char *name;

	if (asprintf(&name, "%.*s.%s%s%s", (int)strcspn(file, "."), file, test->name,
		     test->variants ? "/" : "", test->variants ? test->variants[variant] : "") < 0)
		FAIL("out of memory");
	if (!wanted(name, patterns)) {
		free(name);
		return;
	}
	jobs = grow(jobs, nr_jobs, sizeof(*jobs));
	jobs[nr_jobs++] = (struct job){ test, variant, name };
}

static void pick_jobs(char **patterns)
{
	for (const struct test *test = tests; test; test = test->next) {
		unsigned int variant = 0;

		do {
			add_job(test, variant++, patterns);
		} while (test->variants && test->variants[variant]);
	}
}

static void save_params(void)
{
	DIR *directory = opendir(PARAM_DIRECTORY);
	struct dirent *entry;

	if (!directory)
		return;
	while ((entry = readdir(directory))) {
		if (entry->d_type != DT_REG)
			continue;
		params = grow(params, nr_params, sizeof(*params));
		params[nr_params].name = strdup(entry->d_name);
		params[nr_params++].value = param_get(entry->d_name);
	}
	closedir(directory);
}

static void restore_params(void)
{
	if (access(PARAM_DIRECTORY, F_OK))
		return;
	for (unsigned int i = 0; i < nr_params; i++)
		if (param_get(params[i].name) != params[i].value)
			param_set(params[i].name, params[i].value);
}

/* Returns whether the test's process exited with 0, in time, and no child of it failed first. */
static bool supervise(pid_t pid, unsigned int seconds, const sigset_t *sigchld)
{
	uint64_t deadline = now_ns() + seconds * 1000000000ULL;
	const struct timespec tick = { .tv_nsec = TICK_NS };
	int status;

	while (waitpid(pid, &status, WNOHANG) != pid) {
		if (test_outcome->failed)
			return false;
		if (now_ns() > deadline) {
			test_note("timed out after %u s", seconds);
			return false;
		}
		sigtimedwait(sigchld, NULL, &tick);
	}
	if (WIFSIGNALED(status))
		test_note("died: %s", strsignal(WTERMSIG(status)));
	return !status;
}

static bool run_job(const struct job *job)
{
	sigset_t sigchld, before;
	bool passed;
	pid_t pid;

	*test_outcome = (struct test_outcome){ 0 };
	sigemptyset(&sigchld);
	sigaddset(&sigchld, SIGCHLD);
	sigprocmask(SIG_BLOCK, &sigchld, &before);
	IN_CHILD(pid) {
		sigprocmask(SIG_SETMASK, &before, NULL);
		setpgid(0, 0);
		job->test->run(job->variant);
	}
	setpgid(pid, pid);
	passed = supervise(pid, job->test->seconds, &sigchld);

	/* Orphans come to us, so the next test starts only when all their files are closed. */
	kill(-pid, SIGKILL);
	while (waitpid(-pid, NULL, 0) > 0)
		;
	sigprocmask(SIG_SETMASK, &before, NULL);
	restore_params();
	if (passed && !test_outcome->checked)
		test_note("the test checked nothing");
	return passed && test_outcome->checked && !test_outcome->failed;
}

static int run_jobs(void)
{
	unsigned int failed = 0;

	test_outcome = shared_alloc(sizeof(*test_outcome));
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	save_params();
	printf("1..%u\n", nr_jobs);
	for (unsigned int i = 0; i < nr_jobs; i++) {
		uint64_t start = now_ns();
		bool passed = run_job(&jobs[i]);

		printf("%sok %u %s\n", passed ? "" : "not ", i + 1, jobs[i].name);
		if (show_times)
			test_note("took %.2f s", (now_ns() - start) / 1e9);
		failed += !passed;
	}
	test_note("%u passed, %u failed", nr_jobs - failed, failed);
	return failed ? 1 : 0;
}

static int show_help(FILE *to, const char *program)
{
	fprintf(to, "usage: %s [-l] [-t] [[^]PATTERN]...\n"
		"Runs the tests whose names contain or match a PATTERN; ^ leaves those out.\n"
		"  -l  only list them\n"
		"  -t  print the time that each took\n", program);
	return to == stderr ? 2 : 0;
}

int main(int argc, char **argv)
{
	bool list = false;
	int option;

	setvbuf(stdout, NULL, _IOLBF, 0);
	while ((option = getopt(argc, argv, "hlt")) != -1) {
		if (option == 'l')
			list = true;
		else if (option == 't')
			show_times = true;
		else
			return show_help(option == 'h' ? stdout : stderr, argv[0]);
	}
	pick_jobs(argv + optind);
	if (!nr_jobs) {
		fprintf(stderr, "%s: no test matches; -l lists them\n", argv[0]);
		return 2;
	}
	if (!list)
		return run_jobs();
	for (unsigned int i = 0; i < nr_jobs; i++)
		puts(jobs[i].name);
	return 0;
}
