/* SPDX-License-Identifier: GPL-2.0 */
/* The agent's end of the control socket. Documentation/reference/control.md has the protocol. */
#ifndef LANDMARKD_CONTROL_SERVER_H
#define LANDMARKD_CONTROL_SERVER_H

#include "landmarkd/encrypt/encrypt.h"
#include "landmarkd/ip/ip.h"
#include "landmarkd/peer/peer.h"
#include "landmarkd/trust/trust.h"

struct server;

/* The layers beneath this one, which requests read and change. */
struct server_lower {
	const struct state *state;
	struct plane *plane;
	struct trust *trust;
	struct transport *transport;
	struct ip_layer *ip;
	struct peers *peers;
	struct encrypt *encrypt;
};

/* Takes the socket's name, and so fails if another agent runs in this namespace. */
int server_open(struct server **server, struct agent *agent, const struct config *config,
		struct lm_error *err);
/* Clients wait until this has been called. */
void server_start(struct server *server, const struct server_lower *lower);
void server_close(struct server *server);

bool server_blocks(const struct server *server, u64 id, const char *name);

/* A client has @reload called, and waits for one of the two functions below. */
void server_on_reload(struct server *server, void (*reload)(void *context), void *context);
/* Call this just before @config replaces the running one. */
void reload_accepted(struct server *server, const struct config *config);
void reload_refused(struct server *server, int code, const char *text);

/* Replies to the clients that are waiting for this answer from the network. */
void lookup_event(struct server *server, const struct lm_name_event *event);

/* These tell the clients that monitor. With no such client, each costs one test. */
void monitor_core(struct server *server, const struct lm_event *event);
void monitor_row(struct server *server, const struct lm_object *object, bool present);
void monitor_link(struct server *server, const struct interface *interface, bool present);
void monitor_host(struct server *server, const struct host *host, const char *action);

#endif
