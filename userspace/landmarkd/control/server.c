// SPDX-License-Identifier: GPL-2.0
/*
 * Connections to the control socket. Nothing here blocks. A client has one request in hand
 * at a time, and a turn of the event loop serves only a few clients.
 */
#include <sys/epoll.h>
#include <unistd.h>

#include "landmarkd/base/system.h"
#include "landmarkd/control/private.h"
#include "os/clock.h"

/* Trusted clients and the others each have this many places, so nobody can lock root out. */
#define MAX_CLIENTS 128
/* No one untrusted user can take all of their places. */
#define MAX_CLIENTS_PER_USER 32
/* The bytes that untrusted clients, all together, can make the agent hold by not reading. */
#define MAX_UNTRUSTED_BACKLOG (16 << 20)
/* A listing can take milliseconds, and hellos must still leave on time. */
#define CLIENTS_PER_TURN 4
#define ACCEPTS_PER_TURN 16
/* How long the listener is ignored when there are no descriptors to accept with. */
#define ACCEPT_PAUSE (100 * MSEC)
/* An agent that has just been killed gets a second to let go of the socket's name. */
#define BIND_TRIES 50
#define BIND_PAUSE (20 * MSEC)

/* How a reply whose result is an array ends. */
#define ROWS_END "]}"

static void client_free(struct client *client)
{
	struct server *server = client->server;

	server->monitors -= client->state == CLIENT_MONITORING;
	lm_loop_cancel(&server->agent->loop, &client->timeout);
	ip_lookup_cancel(&client->lookup);
	/* The process that writes the state may share the descriptor for a moment. */
	epoll_ctl(server->clients_ready.fd, EPOLL_CTL_DEL, client->fd, NULL);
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
	epoll_ctl(client->server->clients_ready.fd, EPOLL_CTL_MOD, client->fd, &event);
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
	json_dump_callback(value, append, client, JSON_COMPACT);
	json_decref(value);
}

static int end_reply(struct client *client)
{
	append_text(client, "\n");
	client->rows = 0;
	if (client->state != CLIENT_MONITORING && client->state != CLIENT_CLOSING)
		client->state = CLIENT_READING;
	lm_loop_cancel(&client->server->agent->loop, &client->timeout);
	client_arm(client);
	return 0;
}

static json_t *result_message(json_t *result)
{
	return json_pack("{s:i,s:o?}", "version", LM_CONTROL_VERSION, "result", result);
}

int reply(struct client *client, json_t *result)
{
	append_json(client, result_message(result));
	return end_reply(client);
}

int reply_error(struct client *client, int code, const char *text)
{
	/* Nothing of a half-written array has been sent yet. */
	if (client->rows)
		client->out_len = 0;
	append_json(client,
		    json_pack("{s:i,s:i,s:o}", "version", LM_CONTROL_VERSION, "errno", -code,
			      "error", describe_text(*text ? text : strerror(-code))));
	return end_reply(client);
}

/* The first row is written as a whole reply, and each later one is slipped in before its end. */
void reply_row(struct client *client, json_t *row)
{
	if (!client->rows++) {
		append_json(client, result_message(json_pack("[o]", row)));
		return;
	}
	client->out_len -= strlen(ROWS_END);
	append_text(client, ",");
	append_json(client, row);
	append_text(client, ROWS_END);
}

int reply_rows(struct client *client)
{
	return client->rows ? end_reply(client) : reply(client, json_array());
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

static void clients_ready(struct lm_watch *watch)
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

bool server_congested(const struct server *server)
{
	const struct client *client;
	size_t bytes = 0;

	list_for_each_entry(client, &server->clients, node)
		bytes += client->trusted ? 0 : client->out_len;
	return bytes > MAX_UNTRUSTED_BACKLOG;
}

static bool has_room(const struct server *server, const struct client *newcomer)
{
	unsigned int alike = 0, same_user = 0;
	const struct client *client;

	list_for_each_entry(client, &server->clients, node) {
		alike += client->trusted == newcomer->trusted;
		same_user += client->uid == newcomer->uid;
	}
	return alike <= MAX_CLIENTS && (newcomer->trusted || same_user <= MAX_CLIENTS_PER_USER);
}

static void client_new(struct server *server, int fd)
{
	struct client *client = xzalloc(sizeof(*client));
	struct epoll_event event = { EPOLLIN, .data.ptr = client };
	struct ucred peer;

	client->server = server;
	client->fd = fd;
	client->trusted = lm_control_trusted(fd, &peer);
	client->uid = peer.uid;
	list_add_tail(&client->node, &server->clients);
	if (has_room(server, client) &&
	    !epoll_ctl(server->clients_ready.fd, EPOLL_CTL_ADD, fd, &event))
		return;
	agent_count(server->agent, COUNT_CLIENTS_REFUSED, 1);
	reply_error(client, -EBUSY, "landmarkd has too many clients; close some and try again");
	client_write(client);
	client_free(client);
}

static void listen_again(void *context, struct lm_timer *timer)
{
	struct server *server = container_of(timer, struct server, pause);

	agent_watch(server->agent, &server->listener);
}

static void clients_arrived(struct lm_watch *watch)
{
	struct server *server = container_of(watch, struct server, listener);

	for (int i = 0; i < ACCEPTS_PER_TURN; i++) {
		int fd = accept4(watch->fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);

		if (fd >= 0) {
			client_new(server, fd);
			continue;
		}
		/* Out of descriptors, the listener would stay readable and the loop spin. */
		if (errno != EAGAIN) {
			lm_loop_unwatch(&server->agent->loop, watch);
			lm_loop_defer(&server->agent->loop, &server->pause, listen_again,
				      ACCEPT_PAUSE);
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

/* Returns the process ID of this namespace's agent, zero if that is hidden, or -1 for none. */
static pid_t running_agent(void)
{
	struct lm_control control;
	pid_t pid = lm_control_open(&control, NULL) ? -1 : control.pid;

	lm_control_close(&control);
	return pid;
}

static int take_name(int fd, struct lm_error *err)
{
	char name[sizeof(LM_CONTROL_NAME ".") + LM_HEX_DIGITS];
	pid_t other;
	int ret;

	/* Either may be an agent that is just starting, or that has just been killed. */
	for (int tries = 0;; tries++) {
		other = running_agent();
		ret = other < 0 ? bind_name(fd, LM_CONTROL_NAME) : -EADDRINUSE;
		if (ret != -EADDRINUSE || tries == BIND_TRIES)
			break;
		lm_clock_sleep(BIND_PAUSE);
	}
	if (other >= 0)
		return lm_fail(err, ret,
			       "landmarkd is already running in this network namespace, "
			       "as process %d; stop it first",
			       other);
	if (ret == -EADDRINUSE) {
		snprintf(name, sizeof(name), LM_CONTROL_NAME ".%016llx", random_u64());
		log_line("another program holds the control socket's name; using @%s", name);
		ret = bind_name(fd, name);
	}
	return ret ? lm_fail(err, ret, "cannot name the control socket: %s", strerror(-ret)) : 0;
}

int server_open(struct server **opened, struct agent *agent, const struct config *config,
		struct lm_error *err)
{
	struct server *server = xzalloc(sizeof(*server));
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), ret;

	*opened = server;
	server->agent = agent;
	server->config = config;
	list_init(&server->clients);
	server->next_token = random_u64();
	server->listener = (struct lm_watch){ fd, clients_arrived };
	server->clients_ready = (struct lm_watch){ epoll_create1(EPOLL_CLOEXEC), clients_ready };
	if (fd < 0 || server->clients_ready.fd < 0)
		return lm_fail(err, -errno, "cannot open the control socket: %m");
	ret = take_name(fd, err);
	if (ret)
		return ret;
	if (listen(fd, SOMAXCONN))
		return lm_fail(err, -errno, "cannot listen on the control socket: %m");
	return 0;
}

void server_start(struct server *server, const struct server_lower *lower)
{
	server->state = lower->state;
	server->plane = lower->plane;
	server->trust = lower->trust;
	server->transport = lower->transport;
	server->ip = lower->ip;
	server->peers = lower->peers;
	server->encrypt = lower->encrypt;
	agent_watch(server->agent, &server->listener);
	agent_watch(server->agent, &server->clients_ready);
	census_open(server);
}

void server_on_reload(struct server *server, void (*reload)(void *context), void *context)
{
	server->reload = reload;
	server->context = context;
}

void server_close(struct server *server)
{
	struct client *client, *next;

	list_for_each_entry_safe(client, next, &server->clients, node) {
		if (client->out_len)
			client_write(client);
		client_free(client);
	}
	lm_loop_cancel(&server->agent->loop, &server->pause);
	census_close(server);
	close(server->clients_ready.fd);
	close(server->listener.fd);
	array_free(&server->blocks);
	free(server);
}
