/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. Arrays of two are for IPv4 and then IPv6. */
#ifndef LANDMARKD_IP_PRIVATE_H
#define LANDMARKD_IP_PRIVATE_H

#include "landmarkd/base/system.h"
#include "landmarkd/ip/ip.h"

/* An IP address that the kernel has on some interface. */
struct local_address {
	struct lm_key ip;
	u8 len; /* as in struct lm_prefix */
	bool ours; /* the agent put it there */
	u32 ifindex;
};

/* Between which interfaces and the mesh IP packets have to pass. */
enum forwarding {
	FORWARD_NONE,
	FORWARD_ACCESS,
	FORWARD_ALL,
};

/* Someone on an access interface wants the link address of @target. */
struct question {
	struct lm_key asker, target;
	u8 mac[ETH_ALEN];
	bool stray; /* it did not ask, but sent a packet to another router's link address */
	bool for_all; /* there is no asker, and every host on the link is to be told */
	u32 ifindex;
	u64 due; /* when the router answers, unless the target has by then */
};

struct ip_layer {
	struct agent *agent;
	const struct config *config;
	const struct state *state;
	struct store *store;
	struct plane *plane;
	struct transport *transport;
	const struct ip_ops *ops;
	void *context;
	struct nl_sock *rtnl;

	struct {
		u32 ifindex, mtu; /* as last configured */
		struct lm_timer sync;
	} device;

	struct {
		struct nl_sock *events;
		struct lm_watch watch;
		bool events_lost;
		struct lm_timer sync;
		ARRAY(struct local_address) addresses; /* all but the agent's own */
		bool no_rules[2]; /* it was built without policy routing */
		enum forwarding forwarding[2]; /* as last turned on */
		bool withdrawing; /* the agent is stopping */
	} kernel;

	struct {
		struct lm_map by_id;
		struct lm_name ipv4; /* the router's own */
		ARRAY(u64) lost; /* IDs that the core has lost, until @settle runs */
		struct lm_timer settle;
	} hosts;

	struct {
		struct lm_map by_ifindex;
		ARRAY(struct question) questions; /* in the order in which they are due */
		struct lm_timer answer, tick;
		struct rate_limit searches;
	} access;

	struct rate_limit icmp;
};

/* sync.c */
int ip_sync_open(struct ip_layer *layer, struct lm_error *err);
void ip_sync_close(struct ip_layer *layer);
void ip_set_neighbor(struct ip_layer *layer, const struct host *host);
bool ip_is_local(const struct ip_layer *layer, const struct lm_key *ip);

/* host.c */
struct host *host_find(const struct ip_layer *layer, const struct lm_key *ip);
/* Finds a host or makes one. Returns NULL if the table is full. */
struct host *host_get(struct ip_layer *layer, const struct lm_name *name);
/* Claims the name, or claims it afresh. */
int host_attach(struct ip_layer *layer, const struct lm_name *name, enum host_source source);
/* Frees @host if nothing else keeps it. */
void host_detach(struct ip_layer *layer, struct host *host, unsigned int sources);
void hosts_apply(struct ip_layer *layer, bool fresh_core);
void hosts_free(struct ip_layer *layer);

/* prefix.c */
/* Whether we announce exactly @prefix or, with @covering, any prefix that holds it. */
bool prefix_announced(const struct ip_layer *layer, const struct lm_prefix *prefix, bool covering);
void prefixes_apply(struct ip_layer *layer);

/* access.c */
void access_start(struct ip_layer *layer);
void access_stop(struct ip_layer *layer);
/* Returns the interface with that index if it is an access interface, or else NULL. */
const struct interface *access_interface(const struct ip_layer *layer, u32 ifindex);
/* Another router claims @host. This learns it again if it answers, and else answers for it. */
void access_departed(struct ip_layer *layer, const struct host *host);
/* Takes up a host that an earlier agent learned, if it still answers. */
void access_adopt(struct ip_layer *layer, u32 ifindex, const struct lm_key *ip);

#endif
