/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_CONTROL_PRIVATE_H
#define LANDMARKD_CONTROL_PRIVATE_H

#include "control/control.h"
#include "landmarkd/control/server.h"
#include "util/list.h"

struct server {
	struct agent *agent;
	const struct config *config;
	const struct state *state;
	struct plane *plane;
	struct trust *trust;
	struct transport *transport;
	struct ip_layer *ip;
	struct peers *peers;
	struct encrypt *encrypt;

	void (*reload)(void *context);
	void *context;

	struct lm_watch census;
	struct rate_limit census_limit;
	struct lm_watch listener;
	struct lm_timer pause; /* runs while the listener is out of the loop */
	struct list_head clients;
	struct lm_watch clients_ready; /* an epoll set of their own, so that they take turns */
	struct block_list blocks; /* added by hand, until the agent stops */
	u32 monitors; /* how many of the clients are monitoring */
	u32 next_token; /* matches a probe with its answer */
};

enum client_state {
	CLIENT_READING,
	CLIENT_RESOLVING,
	CLIENT_PROBING,
	CLIENT_RELOADING,
	CLIENT_MONITORING,
	CLIENT_CLOSING, /* once its output has gone */
};

/* A client is freed only from the event loop, so a reply made inside a callback frees none. */
struct client {
	struct list_head node;
	struct server *server;
	int fd;
	uid_t uid;
	bool trusted;
	enum client_state state;

	char *in;
	size_t in_len;
	char *out;
	size_t out_len, out_sent, out_size;
	u32 rows; /* of the array that is being written */
	u64 events_lost;

	struct ip_lookup lookup;
	u32 token; /* of its probe */
	u64 sent; /* when its probe was */
	struct lm_timer timeout;
};

/* Returns zero once it has replied, or has put the client in a state that will. */
typedef int request_fn(struct client *client, json_t *args, struct lm_error *err);

/* server.c */
/* Whether untrusted clients have left too much unread to be given more. */
bool server_congested(const struct server *server);
/* These take over the value, which may be NULL for null. All return zero. */
int reply(struct client *client, json_t *result);
int reply_error(struct client *client, int code, const char *text);
/* An array is written a row at a time, so that a large table never exists as a tree. */
void reply_row(struct client *client, json_t *row);
int reply_rows(struct client *client);

/* request.c */
void request_handle(struct client *client, const char *line, size_t len);
/* Works as json_unpack() does, and words a refusal. End an object's format with '!'. */
int request_unpack(json_t *args, struct lm_error *err, const char *fmt, ...);
int request_hex(const json_t *json, const char *key, u64 *value, struct lm_error *err);

/* describe.c: the objects of the protocol. Each returns a new reference. */
struct names {
	const struct server *server;
	struct lm_map by_id; /* the core's own strings: let go before it runs again */
};

static inline void put(json_t *object, const char *key, json_t *value)
{
	json_object_set_new_nocheck(object, key, value);
}

void names_init(struct names *names, const struct server *server, bool with_landmarks);
void names_free(struct names *names);
json_t *describe_name(const struct names *names, u64 id);
json_t *describe_text(const char *text);
json_t *describe_id(u64 id);
json_t *describe_ip(const struct lm_key *ip);
json_t *describe_link(const struct interface *interface, u32 neighbors);
json_t *describe_neighbor(const struct server *server, const struct lm_neighbor_info *neighbor);
json_t *describe_route(const struct names *names, const struct lm_route *route);
json_t *describe_advert(const struct lm_advert *advert);
json_t *describe_landmark(const struct names *names, const struct lm_landmark_info *landmark);
json_t *describe_host(const struct server *server, const struct host *host);
json_t *describe_whereabouts(const char *name, const struct lm_whereabouts *where);

/* show.c */
request_fn show_links, show_neighbors, show_routes, show_landmarks, show_bindings, show_hosts,
	show_prefixes, show_stats;

/* status.c */
request_fn show_status;

/* config.c */
request_fn show_config, reload_request;

/* census.c */
void census_open(struct server *server);
void census_close(struct server *server);

/* change.c */
request_fn link_add, link_set, link_del, route_get, route_add, route_del, host_add, host_del,
	prefix_add, prefix_del;

/* peer.c */
request_fn show_peers, peer_add, peer_del;

/* session.c */
request_fn show_sessions;

/* trust.c */
request_fn show_trust, show_cards, show_pins, show_revocations, card_request, card_install,
	authority_del, pin_accept, pin_forget;

/* guard.c */
request_fn show_blocks, block_add_request, block_del_request;
void describe_suspect(const struct names *names, const struct lm_suspect *suspect,
		      struct lm_error *text);

/* lookup.c */
request_fn lookup_resolve, lookup_probe;

/* lans.c */
void lans_advise(const struct server *server,
		 void (*fn)(void *context, const char *kind, const char *text), void *context);
json_t *describe_ranges(const struct server *server);

/* monitor.c */
request_fn monitor_start;
/* Tells a monitor that has caught up how much it missed. */
void monitor_drained(struct client *client);

#endif
