/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Access interfaces, where ordinary hosts are. The agent learns them from what they send, and
 * answers in ARP and neighbour discovery for any address that nobody on the link has.
 *
 * A "stray" is a frame for a link address other than the router's. A host that has moved here
 * without noticing sends those, because it still knows its last router's link address.
 */
#ifndef LANDMARKD_IP_ACCESS_H
#define LANDMARKD_IP_ACCESS_H

#include "landmarkd/ip/discovery.h"
#include "landmarkd/ip/private.h"

/* Hosts are aged, and limits on frames start afresh, this often. */
#define ACCESS_TICK SEC

/* Another machine on the link that answers for addresses that are not its own. */
struct proxy {
	u8 mac[ETH_ALEN];
	u64 router; /* from its greeting, or zero if it sends none */
	u64 seen;
};

/* A sender whose packets the socket leaves out. */
struct muted {
	u32 digest;
	u64 until;
};

struct access {
	struct lm_watch watch;
	struct ip_layer *layer;
	const struct interface *interface;
	bool had_carrier;

	struct {
		struct rate_limit strays, packets;
		bool no_strays, no_packets; /* until the next tick */
		ARRAY(struct muted) muted;
		bool changed; /* since the socket was last given it */
	} filter;

	struct {
		struct lm_timer timer;
		u64 pause; /* after this round */
		u32 next; /* how many addresses this round has asked for */
		u64 greeted;
		ARRAY(struct proxy) proxies;
	} survey;
};

static inline u32 access_ifindex(const struct access *access)
{
	return access->interface->dev.ifindex;
}

static inline bool host_is_on(const struct host *host, const struct access *access)
{
	return host && host_is_present(host) && host->ifindex == access_ifindex(access);
}

/* Whether a link address is a multicast or the broadcast one. */
static inline bool mac_is_group(const u8 mac[ETH_ALEN])
{
	return mac[0] & 1;
}

/* access.c */
struct access *access_on(const struct ip_layer *layer, u32 ifindex);
void access_send(const struct access *access, struct discovery *message);
/* The address from which the router asks for @target. */
struct lm_key access_asker(const struct access *access, const struct lm_key *target);
/* Asks the host at @mac, or with NULL everyone. */
void access_ask(const struct access *access, const struct lm_key *ip, const u8 *mac);

/* filter.c */
/* Gives the socket its filter, if that has changed. */
int filter_update(struct access *access);
/* These count a frame, and return whether it is to be looked at. */
bool filter_admits_stray(struct access *access);
bool filter_admits_packet(struct access *access, const struct lm_key *sender, u64 mute_for);
void filter_unmute(struct access *access, const struct lm_key *sender);
void filter_tick(struct access *access);

/* learn.c */
/* Whether the address may be learned on this interface. */
bool learn_allows(const struct access *access, const struct lm_key *ip);
/* Takes a question or an answer. */
void learn_heard(struct access *access, const struct discovery *message);
/* Takes a packet that was sent to the router. */
void learn_packet(struct access *access, const struct discovery *message);
void learn_tick(struct ip_layer *layer);

/* proxy.c */
/* Takes a question, or a stray packet that stands for one. */
void proxy_question(struct access *access, const struct discovery *message);
/* The owner of @target has spoken, so the router need not. */
void proxy_cancel(struct access *access, const struct lm_key *target);
/* A host that has moved here may still hold the last router's link address for its gateway. */
void proxy_correct_gateway(const struct access *access, const struct host *host);
/* Asks whether @host is still here, and if not answers for it to the hosts that are. */
void proxy_departed(struct access *access, const struct host *host);

/* survey.c */
/* Greets the other routers on the link, unless that was done a moment ago. */
void survey_greet(struct access *access);
/* Returns whether the message was a greeting, or an answer to one. */
bool survey_heard(struct access *access, const struct discovery *message);
bool survey_is_proxy(const struct access *access, const u8 mac[ETH_ALEN]);
bool survey_has_router(const struct access *access, u64 id);
void survey_tick(struct access *access);

#endif
