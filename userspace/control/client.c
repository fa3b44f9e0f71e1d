// SPDX-License-Identifier: GPL-2.0
/* Requests and replies, a line of JSON each. */
#include <poll.h>

#include "control/control.h"
#include "os/clock.h"

/* Every reply but a listing fits in this, and the buffer doubles for those. */
#define FIRST_BUFFER_BYTES 4096
/* An agent that is only waiting for the network answers another request at once. */
#define ALIVE_TIMEOUT_MS 1000

static s64 now_ms(void)
{
	return lm_clock_now() / MSEC;
}

static int await(struct lm_control *control, short events, s64 began, struct lm_error *err)
{
	struct pollfd pollfd = { control->fd, events };
	int ready;

	do {
		s64 left = max(began + control->timeout_ms - now_ms(), 0);

		ready = poll(&pollfd, 1, control->timeout_ms < 0 ? -1 : left);
	} while (ready < 0 && errno == EINTR);
	return ready > 0 ? 0 : lm_fail(err, -ETIMEDOUT, "landmarkd does not answer; see its log");
}

static int hung_up(struct lm_error *err)
{
	return lm_fail(err, -ECONNRESET, "landmarkd closed the connection; see its log");
}

static int write_all(struct lm_control *control, const char *data, size_t len, struct lm_error *err)
{
	s64 began = now_ms();

	while (len) {
		ssize_t sent = send(control->fd, data, len, MSG_NOSIGNAL);
		int ret;

		if (sent >= 0) {
			data += sent;
			len -= sent;
			continue;
		}
		/* An agent that turns us away says why first, and the receive will find that. */
		if (errno == EPIPE)
			return 0;
		ret = errno == EAGAIN ? await(control, POLLOUT, began, err) : hung_up(err);
		if (ret)
			return ret;
	}
	return 0;
}

int lm_control_send(struct lm_control *control, const char *request, json_t *args,
		    struct lm_error *err)
{
	json_auto_t *message = args ?: json_object();
	char line[LM_CONTROL_MAX_REQUEST];
	size_t len;

	if (json_object_set_new(message, "version", json_integer(LM_CONTROL_VERSION)) ||
	    json_object_set_new(message, "request", json_string(request)))
		return lm_fail(err, -EINVAL, "cannot encode the request");
	len = json_dumpb(message, line, sizeof(line), JSON_COMPACT);
	if (!len || len >= sizeof(line))
		return lm_fail(err, -E2BIG, "the request is longer than %zu bytes", sizeof(line));
	line[len++] = '\n';
	return write_all(control, line, len, err);
}

static int grow(struct lm_control *control, struct lm_error *err)
{
	size_t size = control->size ? 2 * control->size : FIRST_BUFFER_BYTES;
	char *buffer = size <= LM_CONTROL_MAX_REPLY ? realloc(control->buffer, size) : NULL;

	if (!buffer)
		return lm_fail(err, -ENOMEM, "no room for landmarkd's reply");
	control->buffer = buffer;
	control->size = size;
	return 0;
}

/* The length, with its newline, of the line that now begins the buffer. */
static ssize_t read_line(struct lm_control *control, struct lm_error *err)
{
	s64 began = now_ms();
	size_t seen = 0;

	for (;;) {
		int ret = control->len == control->size ? grow(control, err) : 0;
		const char *end;
		ssize_t got;

		if (ret)
			return ret;
		end = memchr(control->buffer + seen, '\n', control->len - seen);
		if (end)
			return end + 1 - control->buffer;
		seen = control->len;
		ret = await(control, POLLIN, began, err);
		if (ret)
			return ret;
		got = recv(control->fd, control->buffer + seen, control->size - seen, 0);
		if (got > 0)
			control->len += got;
		else if (!got || errno != EAGAIN)
			return hung_up(err);
	}
}

int lm_control_receive(struct lm_control *control, json_t **result, struct lm_error *err)
{
	ssize_t len = read_line(control, err);
	json_auto_t *reply = NULL;
	const char *message;
	json_t *value;
	int code;

	if (result)
		*result = NULL;
	if (len < 0)
		return len;
	reply = json_loadb(control->buffer, len, 0, NULL);
	control->len -= len;
	memmove(control->buffer, control->buffer + len, control->len);

	if (!json_unpack(reply, "{s:i,s:s}", "errno", &code, "error", &message) && code > 0)
		return lm_fail(err, -code, "%s", message);
	value = json_object_get(reply, "result");
	if (!value)
		return lm_fail(err, -EPROTO, "landmarkd's reply makes no sense; restart it");
	if (result)
		*result = json_incref(value);
	return 0;
}

static bool agent_is_alive(int timeout_ms)
{
	struct lm_control second;
	int ret = lm_control_open(&second, NULL);

	second.timeout_ms = min(timeout_ms, ALIVE_TIMEOUT_MS);
	ret = ret ?: lm_control_send(&second, "status", NULL, NULL);
	/* A refusal, as of one connection too many, is a sign of life too. */
	ret = ret ?: min(read_line(&second, NULL), 0);
	lm_control_close(&second);
	return !ret;
}

int lm_control_call(struct lm_control *control, const char *request, json_t *args, json_t **result,
		    struct lm_error *err)
{
	int ret = lm_control_send(control, request, args, err);
	ssize_t len;

	if (result)
		*result = NULL;
	if (ret)
		return ret;
	/* Over slow links a lookup can take minutes, and the agent always ends it. */
	do
		len = read_line(control, err);
	while (len == -ETIMEDOUT && !strcmp(request, "resolve") &&
	       agent_is_alive(control->timeout_ms));
	return len < 0 ? (int)len : lm_control_receive(control, result, err);
}

int lm_control_once(const char *request, json_t *args, json_t **result, struct lm_error *err)
{
	json_auto_t *held = args;
	struct lm_control control;
	int ret;

	if (result)
		*result = NULL;
	ret = lm_control_open(&control, err) ?:
		      lm_control_call(&control, request, json_incref(held), result, err);
	lm_control_close(&control);
	return ret;
}
