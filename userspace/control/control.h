/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The agent's control socket, and a client for it. Documentation/reference/control.md has the
 * requests. The client has no globals, raises no signal and never ends the program,
 * because it also runs inside other people's, as a library and an NSS module.
 */
#ifndef LM_CONTROL_H
#define LM_CONTROL_H

#include <sys/socket.h>
#include <sys/un.h>

#include <jansson.h>

#include "util/base.h"

#define LM_CONTROL_VERSION 1
/*
 * An abstract name, so each network namespace has its own. Anyone can take such a
 * name, so an agent that finds it taken adds a dot and 16 random hexadecimal digits.
 */
#define LM_CONTROL_NAME "landmark"
/* In bytes. A request names one object, but a reply may list a table that is at its cap. */
#define LM_CONTROL_MAX_REQUEST 4096
#define LM_CONTROL_MAX_REPLY (64 << 20)
/* An agent that takes this long to reply is stuck, not busy. */
#define LM_CONTROL_TIMEOUT_MS 10000
/* How long the agent waits for the answer to a probe: by default, and at most. */
#define LM_CONTROL_PROBE_MS 1000
#define LM_CONTROL_MAX_PROBE_MS 60000
/* An ID or an address is written with this many hexadecimal digits. */
#define LM_HEX_DIGITS 16

struct lm_control {
	int fd;
	int timeout_ms; /* for each reply; change it freely, and -1 waits for ever */
	pid_t pid; /* the agent's */
	char *buffer;
	size_t len, size;
};

/*
 * Connects to the agent of the calling thread's network namespace. -ECONNREFUSED if there
 * is none, and -EACCES if an untrusted user poses as one. Closing after a failure is harmless.
 */
int lm_control_open(struct lm_control *control, struct lm_error *err);
void lm_control_close(struct lm_control *control);

/*
 * Makes a request and waits for the reply. Takes over @args, an object or NULL. @result,
 * unless NULL, gets a new reference. A refusal returns the agent's errno and words.
 */
int lm_control_call(struct lm_control *control, const char *request, json_t *args, json_t **result,
		    struct lm_error *err);
/* The two halves of a call. After "monitor" has been called, each receive yields an event. */
int lm_control_send(struct lm_control *control, const char *request, json_t *args,
		    struct lm_error *err);
int lm_control_receive(struct lm_control *control, json_t **result, struct lm_error *err);
/* Opens, calls and closes. */
int lm_control_once(const char *request, json_t *args, json_t **result, struct lm_error *err);

/* An ID, an address or a prefix, as 16 hexadecimal digits. */
json_t *lm_json_hex(u64 value);
/* Null yields zero. -EINVAL, and zero, for anything else that is not 16 digits. */
int lm_json_get_hex(const json_t *json, u64 *value);

/* For both ends. */
socklen_t lm_control_address(struct sockaddr_un *address, const char *name);
/* Root and our own user are trusted: as an agent by a client, and with changes by an agent. */
bool lm_control_trusted(int fd, struct ucred *peer);

#endif
