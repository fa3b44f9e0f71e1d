/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where the mesh meets IP. This layer keeps the router's hosts and prefixes, learns hosts on access
 * interfaces, and puts the addresses, routes and rules that all of those need into the kernel.
 */
#ifndef LANDMARKD_IP_IP_H
#define LANDMARKD_IP_IP_H

#include "landmarkd/base/address.h"
#include "landmarkd/state/store.h"
#include "landmarkd/transport/transport.h"
#include "landmarkd/trust/trust.h"
#include "util/list.h"

struct ip_layer;

/* Why a name is attached here. It can have several reasons at once. */
enum host_source {
	HOST_ROUTER = 0x1, /* it is the router's own */
	HOST_CONFIG = 0x2,
	HOST_MANUAL = 0x4,
	HOST_LEARNED = 0x8, /* it was heard on an access interface */
};

/* A name that is attached here. A learned one lingers, with no source, after it has moved. */
struct host {
	struct lm_name name;
	u8 sources;
	bool losing; /* the core has lost it, and the agent has yet to follow */
	u8 contests; /* claims lost to other routers in quick succession */
	u8 mac[ETH_ALEN];
	u32 ifindex; /* where it was last seen, or zero */
	u64 seen, claimed, lost; /* when each last happened */
	u64 rival; /* the router that it was last lost to */
	u64 keeper; /* a router on the same link that has it, and that it is left to; or zero */
};

struct announced {
	struct lm_prefix prefixes[LM_MAX_PREFIXES];
	unsigned int count;
};

struct ip_ops {
	/* @action is "set", "del" or "moved". */
	void (*host)(void *context, const struct host *host, const char *action);
	/* What prefixes_gather() returns has changed. It may be NULL. */
	void (*prefixes)(void *context);
};

/* Devices that stand between IP and lm0, as those that encrypt do. All zeroes is none. */
struct ip_diversion {
	u32 outlet; /* routes into the mesh lead here */
	char inlet[IFNAMSIZ]; /* packets from the mesh arrive here too */
	u32 inlet_ifindex;
	bool lasting; /* the routes stay when the agent stops, so that no other takes their packets */
};

/* The layers beneath this one. */
struct ip_lower {
	struct store *store;
	struct plane *plane;
	struct transport *transport;
	struct trust *trust;
};

int ip_open(struct ip_layer **layer, struct agent *agent, const struct config *config,
	    const struct ip_lower *lower, const struct ip_ops *ops, void *context,
	    struct lm_error *err);
/* Withdraws the routes that would swallow packets for the mesh, and leaves the addresses. */
void ip_close(struct ip_layer *layer);
/* Takes every route and rule of an earlier agent out of the kernel. */
int ip_remove(struct lm_error *err);

/* Follows a new configuration or identity. With @fresh_core, every host is claimed again. */
void ip_apply(struct ip_layer *layer, bool fresh_core);
void ip_interface_changed(struct ip_layer *layer, const struct interface *interface);
/* An earlier answer of trust_vet() may have changed. */
void ip_verdicts_changed(struct ip_layer *layer);
/* These bring the kernel's addresses, routes and rules up to date. */
void ip_sync(struct ip_layer *layer);
void ip_sync_soon(struct ip_layer *layer);
void ip_divert(struct ip_layer *layer, const struct ip_diversion *diversion);
/* Replaces the list of peers' outer addresses, which no route into the mesh may capture. */
void ip_set_peers(struct ip_layer *layer, const struct lm_key *addresses, size_t count);

/* trouble.c */
/* Hands @fn each trouble of this layer that stands now. */
void ip_troubles(const struct ip_layer *layer,
		 void (*fn)(void *context, const char *kind, const char *text), void *context);

/* machine.c */
/* The interface by which the kernel sends to @ip: zero if none, and lm0 for all the mesh's. */
u32 ip_egress(const struct ip_layer *layer, const struct lm_key *ip);

/* device.c */
/* These bring up the device that carries IP traffic, with the MTU that the links allow. */
void device_sync(struct ip_layer *layer);
void device_sync_soon(struct ip_layer *layer);
/* The device is a new one, even if it has the old one's index. */
void device_forget(struct ip_layer *layer);

/* host.c */
/* Every host, by its ID. */
const struct lm_map *hosts_all(const struct ip_layer *layer);
/* The router's own IPv4 address. It is all zeroes if there is none. */
const struct lm_name *hosts_own_ipv4(const struct ip_layer *layer);
int host_add_manual(struct ip_layer *layer, const struct lm_name *name, struct lm_error *err);
int host_del_manual(struct ip_layer *layer, const struct lm_name *name, struct lm_error *err);
/* The core has lost a name to another router. It may be called from the core's callbacks. */
void host_lost(struct ip_layer *layer, const struct lm_name *name, u64 owner);

/* learn.c */
/* The name has been seen elsewhere, so a learned host has a few seconds in which to answer. */
void host_doubt(struct ip_layer *layer, const struct lm_name *name);

/* prefix.c */
/* The prefixes that this router announces now. */
struct announced prefixes_gather(const struct ip_layer *layer);
/* Hands @fn those, and with the reason the ones that it withholds. */
void prefixes_list(const struct ip_layer *layer,
		   void (*fn)(void *context, const struct lm_prefix *prefix, const char *source,
			      const char *withheld),
		   void *context);
int prefix_add_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err);
int prefix_del_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err);

/* access.c */
/* These start and stop listening for hosts on an interface. Repeating either does nothing. */
void access_open(struct ip_layer *layer, const struct interface *interface);
void access_close(struct ip_layer *layer, const struct interface *interface);
/* Asks on every access interface for a host that has not spoken yet. */
void access_search(struct ip_layer *layer, const struct lm_key *ip);

/* lookup.c */
/* What answers for a name. */
enum ip_server {
	SERVED_BY_ROUTER, /* it is the router's own name or address */
	SERVED_BY_HOST,
	SERVED_BY_PREFIX,
	SERVED_BY_GATEWAY, /* the prefix is a default route */
};

/* Embed it in its owner, and set @name and @done. */
struct ip_lookup {
	struct lm_name name;
	/* Runs once, from the event loop, unless the lookup is cancelled. It may free @lookup. */
	void (*done)(struct ip_lookup *lookup);

	/* It is -ENOENT, -EKEYREJECTED for an impostor, or -EAGAIN if the core was replaced. */
	int error;
	struct lm_whereabouts where;
	u32 hops;
	enum ip_server server;
	struct lm_prefix prefix; /* that serves it, if one does */
	struct lm_key ip6, ip4; /* the router's; @ip4 is sought only for a name that is text */
	bool has_ip4;

	/* The rest is private. */
	struct ip_layer *layer; /* NULL unless it is under way */
	struct list_head node;
	struct lm_timer timer;
	u8 step, asked;
	u64 started, took;
};

/* Finds the router for a name or for any IP address. Returns -ENOBUFS if too many wait. */
int ip_lookup_start(struct ip_layer *layer, struct ip_lookup *lookup);
/* Cancelling one that is all zeroes, or that has ended, does nothing. */
void ip_lookup_cancel(struct ip_lookup *lookup);
/* Takes the core's answers. It may be called from the core's callbacks. */
void ip_lookup_event(struct ip_layer *layer, const struct lm_name_event *event);

/* icmp.c */
void icmp_send(struct ip_layer *layer, enum lm_failure failure, u32 mtu, const u8 *packet,
	       size_t len);

#endif
