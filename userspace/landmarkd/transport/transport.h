/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How the core reaches its neighbours. This layer follows the kernel's interfaces, makes links of
 * those that the rules name, and carries control frames over them.
 */
#ifndef LANDMARKD_TRANSPORT_TRANSPORT_H
#define LANDMARKD_TRANSPORT_TRANSPORT_H

#include "landmarkd/plane/plane.h"
#include "os/netdev.h"
#include "util/map.h"

struct transport;

/* An interface of this namespace, whether or not the agent uses it. */
struct interface {
	struct lm_netdev dev;
	bool is_link, gso;
	struct lm_link_config link; /* as the core was last told */
	bool seen; /* in the dump that is under way */
};

struct transport_ops {
	/* A link was added or changed, or is about to be removed. */
	void (*link)(void *context, const struct interface *interface, bool present);
	/*
	 * Says, often again, whether hosts are @wanted on an interface. While they are,
	 * the pointer stays valid.
	 */
	void (*access)(void *context, const struct interface *interface, bool wanted);
	/* The kernel reported a change to an interface. */
	void (*changed)(void *context, const struct interface *interface);
	/* Reports were lost, so any interface may have changed. */
	void (*rescanned)(void *context);
};

int transport_open(struct transport **transport, struct agent *agent, const struct config *config,
		   struct plane *plane, const struct transport_ops *ops, void *context,
		   struct lm_error *err);
void transport_close(struct transport *transport);

/* Reads every interface from the kernel, and applies the rules. It needs the core. */
void transport_scan(struct transport *transport);
/* Applies the rules again. With @fresh_core, the core is told of every link, changed or not. */
void transport_apply(struct transport *transport, bool fresh_core);
void transport_send(struct transport *transport, u32 ifindex, const u8 mac[ETH_ALEN], u16 ethertype,
		    const void *frame, size_t len);

/* Every interface, by its index. */
const struct lm_map *transport_interfaces(const struct transport *transport);
u32 transport_nr_links(const struct transport *transport);
/* These return NULL if there is no such interface. */
const struct interface *interface_find(const struct transport *transport, u32 ifindex);
const char *interface_name(const struct transport *transport, u32 ifindex);
/* Returns why it cannot be used, as the end of a sentence that lasts until the next call, or NULL. */
const char *interface_unusable(const struct transport *transport,
			       const struct interface *interface);

/* Adds a rule that follows the configured ones until the agent stops, and applies it. */
int link_rule_add(struct transport *transport, struct link_rule rule, struct lm_error *err);
/* Merges the rules that match @name. */
struct link_rule link_rule_for(const struct transport *transport, const char *name);
/* Hands @fn each rule that names links, none of which exists yet. */
void link_rules_awaited(const struct transport *transport,
			void (*fn)(void *context, const struct link_rule *rule), void *context);

#endif
