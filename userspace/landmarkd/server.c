// SPDX-License-Identifier: GPL-2.0
/*
 * Connections to the control socket. Nothing here blocks. A client has one request in hand
 * at a time, and a turn of the event loop serves only a few clients.
 */
#include <unistd.h>

#include "landmarkd/server.h"

#define MAX_CLIENTS 128
#define MAX_CLIENTS_PER_USER 32
#define MAX_UNTRUSTED_BACKLOG (16 << 20)
#define CLIENTS_PER_TURN 4
#define ACCEPTS_PER_TURN 16
#define BIND_TRIES 50
#define BIND_PAUSE (20 * MSEC)

#define STRINGIFY(x) #x
#define HEAD(version) "{\"version\":" STRINGIFY(version) ","
#define REPLY_HEAD HEAD(LM_CONTROL_VERSION)

static void client_free(struct client *client)
{
	struct agent *agent = client->agent;

	agent->server.monitors -= client->state == CLIENT_MONITORING;
	lm_timer_cancel(&agent->timers, &client->timeout);
	/* The process that writes the state may share the descriptor for a moment. */
	epoll_ctl(agent->server.clients_ready.fd, EPOLL_CTL_DEL, client->fd, NULL);
	close(client->fd);
	list_del(&client->node);
	free(client->in);
	free(client->out);
	free(client);
}

static void client_arm(struct client *client)
{
	struct epoll_event event = { .data.ptr = client };

	if (client->out_len || client->state == CLIENT_CLOSING)
		event.events = EPOLLOUT;
	else if (client->state == CLIENT_READING)
		event.events = EPOLLIN;
	epoll_ctl(client->agent->server.clients_ready.fd, EPOLL_CTL_MOD, client->fd, &event);
}

static int append(const char *data, size_t len, void *context)
{
	struct client *client = context;

	if (client->out_len + len > client->out_size) {
		client->out_size = 2 * (client->out_len + len);
		client->out = xreallocarray(client->out, client->out_size, 1);
	}
	memcpy(client->out + client->out_len, data, len);
	client->out_len += len;
	return 0;
}

static void append_text(struct client *client, const char *text)
{
	append(text, strlen(text), client);
}

static void append_json(struct client *client, json_t *value)
{
	json_dump_callback(value ?: json_null(), append, client, JSON_COMPACT | JSON_ENCODE_ANY);
	json_decref(value);
}

static int end_reply(struct client *client, const char *tail)
{
	append_text(client, tail);
	client->rows = 0;
	if (client->state == CLIENT_RESOLVING || client->state == CLIENT_PROBING)
		client->state = CLIENT_READING;
	lm_timer_cancel(&client->agent->timers, &client->timeout);
	client_arm(client);
	return 0;
}

int reply(struct client *client, json_t *result)
{
	append_text(client, REPLY_HEAD "\"result\":");
	append_json(client, result);
	return end_reply(client, "}\n");
}

int reply_error(struct client *client, int code, const char *text)
{
	/* Nothing of a half-written array has been sent yet. */
	if (client->rows)
		client->out_len = 0;
	append_text(client, REPLY_HEAD "\"errno\":");
	append_json(client, json_integer(-code));
	append_text(client, ",\"error\":");
	append_json(client, describe_text(*text ? text : strerror(-code)));
	return end_reply(client, "}\n");
}

void reply_row(struct client *client, json_t *row)
{
	append_text(client, client->rows++ ? "," : REPLY_HEAD "\"result\":[");
	append_json(client, row);
}

int reply_rows(struct client *client)
{
	return client->rows ? end_reply(client, "]}\n") : reply(client, json_array());
}

/* These two return false when the connection is over. */
static bool client_write(struct client *client)
{
	ssize_t sent = send(client->fd, client->out + client->out_sent,
			    client->out_len - client->out_sent, MSG_NOSIGNAL);

	if (sent < 0)
		return errno == EAGAIN;
	client->out_sent += sent;
	if (client->out_sent < client->out_len)
		return true;
	free(client->out);
	client->out = NULL;
	client->out_len = client->out_sent = client->out_size = 0;
	monitor_drained(client);
	client_arm(client);
	return client->state != CLIENT_CLOSING;
}

/* Takes no more than a line, so that later requests wait in the socket, where epoll sees them. */
static bool client_read(struct client *client)
{
	char chunk[LM_CONTROL_MAX_REQUEST];
	ssize_t len = recv(client->fd, chunk, sizeof(chunk) - client->in_len, MSG_PEEK);
	const char *end;

	if (len < 0)
		return errno == EAGAIN;
	if (!len && !client->in_len)
		return false;
	end = memchr(chunk, '\n', len);
	if (end)
		len = end + 1 - chunk;
	client->in = xreallocarray(client->in, client->in_len + len, 1);
	if (len && recv(client->fd, client->in + client->in_len, len, 0) != len)
		return false;
	client->in_len += len;
	if (end || !len) {
		request_handle(client, client->in, client->in_len);
		client->in_len = 0;
		client_arm(client);
	} else if (client->in_len == sizeof(chunk)) {
		client->state = CLIENT_CLOSING;
		reply_error(client, -E2BIG, "the request is too long");
	}
	return true;
}

static void clients_ready(struct agent *agent, struct watch *watch)
{
	struct epoll_event events[CLIENTS_PER_TURN];
	int count = epoll_wait(watch->fd, events, ARRAY_SIZE(events), 0);

	for (int i = 0; i < count; i++) {
		struct client *client = events[i].data.ptr;
		bool alive = !(events[i].events & (EPOLLHUP | EPOLLERR));

		if (events[i].events & EPOLLIN)
			alive = client_read(client);
		if (alive && client->out_len)
			alive = client_write(client);
		if (!alive)
			client_free(client);
	}
}

bool server_congested(const struct agent *agent)
{
	const struct client *client;
	size_t bytes = 0;

	list_for_each_entry(client, &agent->server.clients, node)
		bytes += client->trusted ? 0 : client->out_len;
	return bytes > MAX_UNTRUSTED_BACKLOG;
}

static bool has_room(const struct agent *agent, const struct client *newcomer)
{
	unsigned int alike = 0, same_user = 0;
	const struct client *client;

	list_for_each_entry(client, &agent->server.clients, node) {
		alike += client->trusted == newcomer->trusted;
		same_user += client->uid == newcomer->uid;
	}
	return alike <= MAX_CLIENTS && (newcomer->trusted || same_user <= MAX_CLIENTS_PER_USER);
}

static void client_new(struct agent *agent, int fd)
{
	struct client *client = xzalloc(sizeof(*client));
	struct epoll_event event = { EPOLLIN, .data.ptr = client };
	struct ucred peer;

	client->agent = agent;
	client->fd = fd;
	client->trusted = lm_control_trusted(fd, &peer);
	client->uid = peer.uid;
	list_add_tail(&client->node, &agent->server.clients);
	if (has_room(agent, client) &&
	    !epoll_ctl(agent->server.clients_ready.fd, EPOLL_CTL_ADD, fd, &event))
		return;
	agent->count[COUNT_CLIENTS_REFUSED]++;
	reply_error(client, -EBUSY, "landmarkd has too many clients; close some and try again");
	client_write(client);
	client_free(client);
}

static void listen_again(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	watch_add(agent, &agent->server.listener);
}

static void clients_arrived(struct agent *agent, struct watch *watch)
{
	for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
		int fd = accept4(watch->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);

		if (fd >= 0) {
			client_new(agent, fd);
			continue;
		}
		/* Out of descriptors, the listener would stay readable and the loop spin. */
		if (errno != EAGAIN) {
			watch_del(agent, watch);
			defer(agent, &agent->server.pause, listen_again, 100 * MSEC);
		}
		return;
	}
}

static int bind_name(int fd, const char *name)
{
	struct sockaddr_un address;
	socklen_t len = lm_control_address(&address, name);

	return bind(fd, (struct sockaddr *)&address, len) ? -errno : 0;
}

/* The process ID of the agent that runs in this namespace, zero if it is hidden, or -1. */
static pid_t running_agent(void)
{
	struct lm_control control;
	pid_t pid = lm_control_open(&control, NULL) ? -1 : control.pid;

	lm_control_close(&control);
	return pid;
}

static int take_name(int fd, struct lm_error *err)
{
	char name[sizeof(LM_CONTROL_NAME) + 17];
	pid_t other;
	int ret;

	/* Either may be an agent that is just starting, or that has just been killed. */
	for (int tries = 0;; tries++) {
		other = running_agent();
		ret = other < 0 ? bind_name(fd, LM_CONTROL_NAME) : -EADDRINUSE;
		if (ret != -EADDRINUSE || tries == BIND_TRIES)
			break;
		usleep(BIND_PAUSE);
	}
	if (other >= 0)
		return lm_fail(err, ret,
			       "landmarkd is already running in this network namespace, "
			       "as process %d; stop it first",
			       other);
	if (ret == -EADDRINUSE) {
		snprintf(name, sizeof(name), LM_CONTROL_NAME ".%016llx", random_u64());
		say("another program holds the control socket's name; using @%s", name);
		ret = bind_name(fd, name);
	}
	return ret ? lm_fail(err, ret, "cannot name the control socket: %s", strerror(-ret)) : 0;
}

int server_open(struct agent *agent, struct lm_error *err)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), ret;
	struct server *server = &agent->server;

	list_init(&server->clients);
	server->next_token = random_u64();
	server->listener = (struct watch){ fd, clients_arrived };
	server->clients_ready = (struct watch){ epoll_create1(EPOLL_CLOEXEC), clients_ready };
	if (fd < 0 || server->clients_ready.fd < 0)
		return lm_fail(err, -errno, "cannot open the control socket: %m");
	ret = take_name(fd, err);
	if (ret)
		return ret;
	if (listen(fd, SOMAXCONN))
		return lm_fail(err, -errno, "cannot listen on the control socket: %m");
	watch_add(agent, &server->listener);
	watch_add(agent, &server->clients_ready);
	return 0;
}

void server_close(struct agent *agent)
{
	struct client *client, *next;

	list_for_each_entry_safe(client, next, &agent->server.clients, node) {
		if (client->out_len)
			client_write(client);
		client_free(client);
	}
}
