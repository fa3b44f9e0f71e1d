/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LM_PROTO_RELAY_PRIVATE_H
#define LM_PROTO_RELAY_PRIVATE_H

#include "proto/relay/relay.h"
#include "util/list.h"
#include "util/map.h"

struct lm_relay {
	struct lm_router *router;
	struct lm_links *links;
	const struct lm_table *table;
	const struct lm_relay_ops *ops;
	void *context;

	struct list_head loopback; /* our own messages that have arrived, or have no route */
	u32 loopback_len;
	struct lm_timer loopback_timer;

	struct lm_map floods, older_floods; /* seen in this period, and in the one before */
	struct lm_map by_origin; /* how many of this period each router began */
	struct lm_map by_neighbor; /* and how many each has had from the reserve */
	struct lm_timer flood_timer;

	u64 report_clock; /* ahead of now by what the recent reports have used up */
	u64 *report_flows; /* when each bucket of flows may next have a report */
};

/* Release 0.1.0 drops a message of a type that it does not know. */
static inline bool lm_can_carry(const struct lm_neighbor *n, u8 type)
{
	return type < LM_FIRST_RELAYED_TYPE || (n->features & LM_FEATURE_RELAY);
}

/* relay.c */
/* @from is NULL for a message of our own. */
void lm_relay_transmit(struct lm_relay *relay, const struct lm_neighbor *from,
		       const struct lm_neighbor *to, const struct lm_raw_msg *raw);

/* flood.c */
void lm_flood_init(struct lm_relay *relay);
void lm_flood_free(struct lm_relay *relay);
/* Returns -EALREADY if the message has been seen before, and -ENOBUFS if there are too many. */
int lm_flood_pass_on(struct lm_relay *relay, const struct lm_neighbor *from,
		     const struct lm_raw_msg *raw, struct lm_msg_head head);

/* report.c */
void lm_report_receive(struct lm_relay *relay, const struct lm_msg *msg);
void lm_report_receive_echo(struct lm_relay *relay, const struct lm_msg *msg);

#endif
