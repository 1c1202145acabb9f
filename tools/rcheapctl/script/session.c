// SPDX-License-Identifier: MIT
#include <errno.h>
#include <sys/resource.h>

#include "heap/find.h"
#include "script/session.h"
#include "util/report.h"
#include "util/text.h"

/* The default of fs.nr_open. */
#define MOST_FILES	(1 << 20)

void session_init(struct session *session, const char *heap_name, unsigned int transport)
{
	*session = (struct session) { .heap_name = heap_name, .transport = transport };
	labels_init(&session->clients);
}

static void close_client(struct label *label, void *unused __attribute__((unused)))
{
	rcheap_close(label->client);
	label->client = NULL;
}

void session_destroy(struct session *session)
{
	labels_visit(&session->clients, close_client, NULL);
	labels_destroy(&session->clients);
	rcheap_close(session->keeper);
}

/* Returns a negative errno. */
static int open_main(struct session *session, unsigned int flags, uint32_t slots, uint32_t payload)
{
	struct rcheap_options options = {
		.flags = flags | session->transport,
		.slots = slots,
		.payload = payload,
	};
	struct label *first = labels_define(&session->clients, "main");
	int err = rcheap_open(session->heap_name, &options, &first->client);

	if (!err)
		session->current = first;
	return err;
}

static int check_open(const struct session *session, int err)
{
	return err ? heap_fail(err, "open", session->heap_name) : STATUS_OK;
}

int session_create(struct session *session, uint32_t slots, uint32_t payload)
{
	unsigned int flags = RCHEAP_OPEN_CREATE | (session->heap_name ? RCHEAP_OPEN_PERSIST : 0);

	return check_open(session, open_main(session, flags, slots, payload));
}

int session_create_tentatively(struct session *session, uint32_t slots, uint32_t payload,
			       bool *created)
{
	unsigned int flags = RCHEAP_OPEN_CREATE | (session->heap_name ? RCHEAP_OPEN_EXCL : 0);
	int err = open_main(session, flags, slots, payload);

	*created = !err;
	if (err == -EEXIST)
		err = open_main(session, RCHEAP_OPEN_CREATE, slots, payload);
	return check_open(session, err);
}

int session_attach(struct session *session)
{
	int err = open_main(session, 0, 0, 0);

	/* Who may only read can still look up, follow and read. */
	if (err == -EACCES)
		err = open_main(session, RCHEAP_OPEN_RDONLY, 0, 0);
	return check_open(session, err);
}

/* Every client is a descriptor. Only a privileged user gets past the hard limit. */
static void allow_many_files(void)
{
	struct rlimit limit, most = { MOST_FILES, MOST_FILES };

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	if (limit.rlim_max < MOST_FILES && !setrlimit(RLIMIT_NOFILE, &most))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* Made late, so that a script with one client shows as one. Until then main is open. */
static int need_keeper(struct session *session)
{
	int err;

	if (session->keeper)
		return STATUS_OK;
	allow_many_files();
	err = rcheap_clone(session->current->client, 0, &session->keeper);
	return err ? heap_fail(err, "open another client of", session->heap_name) : STATUS_OK;
}

int session_switch(struct session *session, const char *name)
{
	struct label *label = labels_define(&session->clients, name);

	if (!label->client) {
		int err, status = need_keeper(session);

		if (status)
			return status;
		err = rcheap_clone(session->keeper, 0, &label->client);
		if (err)
			return heap_fail(err, "open the client", name);
	}
	session->current = label;
	return STATUS_OK;
}

int session_close(struct session *session, const char *name)
{
	struct label *label = labels_find(&session->clients, name);
	int status;

	if (!label || !label->client)
		return fail(STATUS_SCRIPT, "the client %s is not open", text_quoted(name));
	status = need_keeper(session);
	if (!status)
		close_client(label, NULL);
	return status;
}
