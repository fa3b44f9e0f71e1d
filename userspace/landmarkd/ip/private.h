/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. Arrays of two are for IPv4 and then IPv6. */
#ifndef LANDMARKD_IP_PRIVATE_H
#define LANDMARKD_IP_PRIVATE_H

#include "landmarkd/base/system.h"
#include "landmarkd/ip/entry.h"
#include "landmarkd/ip/ip.h"

/* This is 169.254.0.1, which RFC 3927 keeps from every host. It stands in where any would do. */
#define PLACEHOLDER_IPV4 0xa9fe0001

/* An IP address that the kernel has on some interface. */
struct local_address {
	struct lm_key ip;
	u8 len; /* as in struct lm_prefix */
	u32 ifindex;
};

/* One next hop of a route that is the machine's own, and does not lead into the mesh. */
struct local_route {
	struct lm_prefix prefix;
	struct lm_key gateway; /* all zeroes if the prefix is on the link */
	u32 ifindex; /* zero if the route discards packets */
	u32 metric;
	bool ordinary; /* it applies to every packet, and not only under some policy */
};

struct ip_list {
	struct lm_key *items;
	u32 count;
};

/* Between which interfaces and the mesh IP packets have to pass. */
enum forwarding {
	FORWARD_NONE,
	FORWARD_ACCESS,
	FORWARD_ALL,
};

/* What the kernel should hold. */
struct plan {
	struct entries entries;
	enum forwarding forward[2];
};

/* A prefix that the operator wants announced. */
struct offer {
	struct lm_prefix prefix;
	const char *withheld; /* why it cannot be served now, or NULL */
	bool was_direct; /* the machine has had more than a default route to it */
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

struct ip_trouble {
	const char *kind;
	char *text;
};

struct ip_troubles {
	struct ip_trouble *items;
	u32 count;
};

struct ip_layer {
	struct agent *agent;
	const struct config *config;
	const struct state *state;
	struct store *store;
	struct plane *plane;
	struct transport *transport;
	struct trust *trust;
	const struct ip_ops *ops;
	void *context;
	struct nl_sock *rtnl;
	struct ip_diversion diversion;

	struct {
		u32 ifindex, mtu; /* as last configured */
		int error; /* from the last attempt at that */
		bool has_ipv6;
		struct lm_timer sync;
	} device;

	/* The machine's own configuration, without what the agent has added. */
	struct {
		ARRAY(struct local_address) addresses;
		ARRAY(struct local_route) routes;
		struct ip_list endpoints; /* of the tunnels that carry links */
		struct ip_list peers; /* from ip_set_peers() */
		bool changed; /* since @routes were read */
		bool crowded; /* it has too many routes, so those of routing daemons are left out */
		struct nl_sock *events;
		struct lm_watch watch;
		bool events_lost;
	} machine;

	struct {
		struct lm_timer sync, audit;
		bool no_rules[2]; /* it was built without policy routing */
		bool began_forwarding_ipv6; /* it was the agent that turned that on */
		bool withdrawing; /* the agent is stopping */
	} kernel;

	struct {
		struct lm_map by_id;
		struct lm_name ipv4; /* the router's own */
		ARRAY(u64) lost; /* IDs that the core has lost, until @settle runs */
		struct lm_timer settle;
	} hosts;

	struct {
		ARRAY(struct offer) offers;
		struct announced automatic; /* for the sake of hosts */
		struct announced announced; /* as the core was last told */
	} prefixes;

	struct {
		struct lm_map by_ifindex;
		struct lm_map unopened; /* interfaces whose socket failed at first */
		ARRAY(struct question) questions; /* in the order in which they are due */
		struct lm_timer answer, tick;
		struct rate_limit searches;
		struct {
			struct lm_key ip;
			u32 ifindex;
			u64 until;
		} foreign; /* the last address that was refused */
	} access;

	struct uplinks *uplinks;
	ARRAY(struct bypass *) bypasses;
	struct list_head lookups;
	struct ip_troubles troubles, troubles_found;
	struct rate_limit icmp;
};

static inline u64 layer_now(const struct ip_layer *layer)
{
	return layer->agent->loop.now;
}

/* Whether it is a default route, or a share of one such as 0.0.0.0/1. */
static inline bool prefix_is_default(const struct lm_prefix *prefix)
{
	return prefix_bits(prefix) < MIN_NETWORK_BITS;
}

static inline bool prefix_covers(const struct lm_prefix *outer, const struct lm_prefix *inner)
{
	return outer->len <= inner->len && prefix_holds(outer, &inner->key);
}

static inline bool prefixes_overlap(const struct lm_prefix *a, const struct lm_prefix *b)
{
	return prefix_covers(a, b) || prefix_covers(b, a);
}

/* sync.c */
int ip_sync_open(struct ip_layer *layer, struct lm_error *err);
void ip_sync_close(struct ip_layer *layer);
/* Gives the kernel the route and the link address of a host, without waiting for a sync. */
void ip_reach_host(struct ip_layer *layer, const struct host *host);
/* Shows that the kernel has refused something, and has it tried again soon. */
void ip_refused(struct ip_layer *layer, int error, const char *what, const char *which);

/* trouble.c */
/* Each sync reports all that stands, and then publishes it, which ends what it left out. */
void trouble_report(struct ip_layer *layer, const char *kind, const char *fmt, ...) __printf(3, 4);
void troubles_publish(struct ip_layer *layer);
void troubles_free(struct ip_layer *layer);
/* The name of an interface that may have gone. */
const char *trouble_interface(const struct ip_layer *layer, u32 ifindex);

/* machine.c */
int machine_open(struct ip_layer *layer, struct lm_error *err);
void machine_close(struct ip_layer *layer);
/* Reads the machine's configuration, and appends the agent's own addresses to @found. */
int machine_read(struct ip_layer *layer, struct entries *found);
void machine_changed(struct ip_layer *layer);
bool machine_uses(const struct ip_layer *layer, u32 ifindex);
bool machine_has_carrier(const struct ip_layer *layer, u32 ifindex);
bool ip_is_local(const struct ip_layer *layer, const struct lm_key *ip);
/* The route that the machine would take without the agent, or NULL. */
const struct local_route *machine_route_to(const struct ip_layer *layer, const struct lm_key *ip);
/* A routable address of the interface in the family of @near, at best in its subnet; or NULL. */
const struct local_address *machine_address_on(const struct ip_layer *layer, u32 ifindex,
					       const struct lm_key *near);

/* endpoint.c */
void endpoints_read(struct ip_layer *layer);
bool ip_is_endpoint(const struct ip_layer *layer, const struct lm_key *ip);

/* sysctl.c */
void sysctls_keep_device(struct ip_layer *layer);
void sysctls_keep_forwarding(struct ip_layer *layer, const struct plan *plan);
bool sysctl_filters_strictly(const char *interface);

/* plan.c */
void ip_plan(struct ip_layer *layer, struct plan *plan);

/* device.c */
/* Tries again if the kernel has refused to bring the device up. */
void device_retry(struct ip_layer *layer);

/* host.c */
struct host *host_find(const struct ip_layer *layer, const struct lm_key *ip);
/* Finds a host or makes one. Returns NULL if the table is full. */
struct host *host_get(struct ip_layer *layer, const struct lm_name *name);
/* Claims the name, or claims it afresh. */
int host_attach(struct ip_layer *layer, const struct lm_name *name, enum host_source source);
/* Frees @host if nothing else keeps it. */
void host_detach(struct ip_layer *layer, struct host *host, unsigned int sources);
/* The IPv4 address of the router @id, once it has lost @attempt others. */
struct lm_name host_derive_ipv4(const struct ip_layer *layer, u64 id, u32 attempt);
void hosts_apply(struct ip_layer *layer, bool fresh_core);
void hosts_free(struct ip_layer *layer);

/* Whether it is on one of our access interfaces, even if another router there speaks for it. */
static inline bool host_is_present(const struct host *host)
{
	return (host->sources & HOST_LEARNED) || host->keeper;
}

/* prefix.c */
/* Decides which prefixes can be announced now, and tells the core if that is news. */
void prefixes_review(struct ip_layer *layer);
void prefixes_apply(struct ip_layer *layer);
bool announced_has(const struct announced *set, const struct lm_prefix *prefix);
/* Hands @fn each prefix that another router has in its advertisement, and has the right to. */
void prefixes_remote(const struct ip_layer *layer,
		     void (*fn)(void *context, u64 router, const struct lm_prefix *prefix),
		     void *context);
/* The length of the longest network around @ip that is known to be on the mesh, or zero. */
unsigned int prefix_len_on_mesh(const struct ip_layer *layer, const struct lm_key *ip);
/* Whether another router announces a default route that holds @ip. */
bool prefix_has_gateway(const struct ip_layer *layer, const struct lm_key *ip);

/* expose.c */
/* Adds to @all what it takes for machines with a default route to reach this router's hosts. */
void expose_hosts(struct ip_layer *layer, struct announced *all);

/* serve.c */
/* Sets @offer->withheld. */
void serve_judge(struct ip_layer *layer, struct offer *offer);

/* uplink.c */
void uplinks_start(struct ip_layer *layer);
void uplinks_stop(struct ip_layer *layer);
/* Returns why the route is of no use, or NULL. The route is watched from then on. */
const char *uplink_fault(struct ip_layer *layer, const struct local_route *route);
/* Stops watching the routes that have not been asked about since the last call. */
void uplinks_prune(struct ip_layer *layer);

/* overlap.c */
/* Whether the machine has an address or a route of its own in ipv4_range. */
bool overlap_ipv4_range(const struct ip_layer *layer);
void overlaps_report(struct ip_layer *layer);
/* No router has @to. Returns whether packets from @from will take the machine's own route now. */
bool bypass_add(struct ip_layer *layer, const struct lm_key *from, const struct lm_key *to);
void bypasses_list(const struct ip_layer *layer, struct ip_list *list);
void bypasses_free(struct ip_layer *layer);

/* access.c */
void access_start(struct ip_layer *layer);
void access_stop(struct ip_layer *layer);
void access_retry(struct ip_layer *layer);
/* Returns the interface with that index if it is an access interface, or else NULL. */
const struct interface *access_interface(const struct ip_layer *layer, u32 ifindex);
/* Takes up a host that an earlier agent learned, if it still answers. */
void access_adopt(struct ip_layer *layer, u32 ifindex, const struct lm_key *ip);

/* learn.c */
/* Another router has taken @host, which was learned here. */
void learn_lost(struct ip_layer *layer, struct host *host);
/* Lets go of hosts whose addresses have turned out to belong elsewhere. */
void learn_review(struct ip_layer *layer);

/* lookup.c */
/* Ends every lookup with -EAGAIN. */
void ip_lookups_abandon(struct ip_layer *layer);
void ip_lookups_vet(struct ip_layer *layer);
void ip_lookups_cancel(struct ip_layer *layer);

/* icmp.c */
/* Sends on a raw socket of the family of @to. */
bool icmp_transmit(int fd, const struct lm_key *to, const void *message, size_t len);

/* survey.c */
/* The interface has new addresses or a new link, so its hosts are looked for afresh. */
void survey_restart(struct ip_layer *layer, u32 ifindex);

#endif
