/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Delivery from this agent to a distant one, hop by hop through the sessions between neighbours,
 * and the reports about dropped packets that travel that way. The paper forwards such messages
 * like data (section 4.2.1). A message may be lost, so those who send one have timers.
 */
#ifndef LM_PROTO_RELAY_H
#define LM_PROTO_RELAY_H

#include "proto/routing/routing.h"

struct lm_relay;

/* @from is the ID of the neighbour that a message came through, or zero if it is our own. */
struct lm_relay_ops {
	void (*deliver)(void *context, struct lm_msg *msg, u64 from);
	/* The message can go no further than this router, and has not arrived. */
	void (*undeliverable)(void *context, struct lm_msg *msg);
	/* Whether a message that is only passing is worth decoding for intercept(). */
	bool (*may_intercept)(void *context, u8 type, const struct lm_msg_head *head);
	/* Returns true if it has dealt with the message, which then goes no further. */
	bool (*intercept)(void *context, const struct lm_msg *msg, u64 from);
	/* A packet of ours, bound by @key, was dropped for its address (HOST_BAD_ADDR). */
	void (*bad_address)(void *context, const struct lm_key *key, const struct lm_msg *report);
};

struct lm_relay *lm_relay_new(struct lm_router *router, struct lm_links *links,
			      const struct lm_table *table);
void lm_relay_free(struct lm_relay *relay);
/* Names the receiver of all but reports. It must be called before the core first runs. */
void lm_relay_listen(struct lm_relay *relay, const struct lm_relay_ops *ops, void *context);
bool lm_relay_settled(const struct lm_relay *relay);
/* Lets bulk messages wait for the next routing update, or not. */
void lm_relay_gather_bulk(struct lm_relay *relay, bool gather);

/* Takes a message that has a head. -EBADMSG if it is malformed, -EOPNOTSUPP if unknown. */
int lm_relay_receive(struct lm_relay *relay, const struct lm_neighbor *from,
		     const struct lm_raw_msg *raw);

/* Starts a message from this router about the name @id. */
void lm_relay_compose(const struct lm_relay *relay, struct lm_msg *msg, u8 type, u64 id);
/*
 * Sends a message on a new leg, to @dst. No callback runs meanwhile, not even for a message to
 * this router itself, so any table may be walked while sending.
 */
void lm_relay_send(struct lm_relay *relay, struct lm_msg *msg, struct lm_peer dst);
/* Does nothing if router @id is no longer a neighbour. */
void lm_relay_send_adjacent(struct lm_relay *relay, const struct lm_msg *msg, u64 id);
bool lm_relay_is_adjacent(const struct lm_relay *relay, u64 id);
/* Floods the domain, as far as head.hop_limit if that is set, and delivers it here at once. */
void lm_relay_flood(struct lm_relay *relay, struct lm_msg *msg);

/* Reports a packet that the data plane dropped, or answers an echo request. */
void lm_relay_upcall(struct lm_relay *relay, const struct lm_upcall *upcall);
/* Sends an echo request, as lm_core_probe() describes. @here says that @to is at this router. */
int lm_relay_probe(struct lm_relay *relay, const struct lm_whereabouts *to, bool here, u16 hops,
		   u32 token);
/* Has the agent send an ICMP error about @packet, unless that is empty. */
void lm_relay_raise_icmp(struct lm_relay *relay, enum lm_failure failure, u32 mtu,
			 struct lm_bytes packet);

#endif
