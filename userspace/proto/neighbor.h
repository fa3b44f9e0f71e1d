/* SPDX-License-Identifier: GPL-2.0 */
/* A station heard on a link, and the adjacency with it. */
#ifndef LM_PROTO_NEIGHBOR_H
#define LM_PROTO_NEIGHBOR_H

#include "proto/check.h"
#include "proto/frame.h"
#include "proto/session.h"

enum lm_view_flags {
	LM_VIEW_FIXED = 0x01, /* the cost is set by hand, not measured */
	LM_VIEW_LEAVING = 0x02,
	LM_VIEW_CHECKS = 0x04, /* this end makes and answers checks; release 0.1.0 does not */
	LM_VIEW_PASSED = 0x08, /* its data frames have reached the other end at full size */
};

/* What one end of a link says of it. */
struct lm_link_view {
	u16 cost;
	u16 mtu;
	u8 flags;
};

/* The cost of a link to a router that is leaving: more than any way round it. */
#define LM_DRAIN_COST (1U << 26)

/*
 * Made when a station is first heard. It outlives the adjacency, to remember flaps,
 * and is freed by its timer or with its link. Routing refers to it only while it is up.
 */
struct lm_neighbor {
	struct lm_nexthop hop;
	struct lm_link *link;
	enum lm_neighbor_state state;
	u32 instance;
	struct lm_timer timer;

	u64 hello_counter;
	u64 missed; /* a bit for each of its last hellos */
	u32 hello_ms;
	u16 hello_seq;
	u8 generation;
	bool greeted; /* the two fields above come from a hello */
	u8 probes; /* sent and not answered */

	u32 cost; /* the same at both ends */
	u16 measured;
	struct lm_link_view ours, theirs;

	u16 domain;
	bool told; /* it has been sent our whole table */
	bool synced; /* and we have its */
	bool owed_synced; /* it has been sent all but the word that that is all */
	bool refused; /* there was no room for some of its offers */
	bool has_stale; /* some of its offers are from an earlier session */
	bool restarted; /* its present session is with a new instance of the same router */
	struct lm_session session;
	struct lm_check check;
	struct list_head node; /* on its link */
	struct list_head up; /* on core->up */
	struct lm_neighbor *twin; /* the next adjacency with the same router */

	u64 offered; /* our cookie for a session that is not open yet */
	u64 opened_at; /* when we last offered it unasked */
	u64 since;
	u64 damped_until;
	u64 flapped_at;
	u32 flaps;
	u8 penalty;
	char name[LM_NAME_MAX + 1];
};

static inline bool lm_neighbor_has_session(const struct lm_neighbor *n)
{
	return n->session.cookie;
}

/* neighbor.c */
struct lm_neighbor *lm_neighbor_find(const struct lm_link *link, const u8 mac[6]);
/* Finds or makes the sender of @frame. NULL if there is no room or it has to wait. */
struct lm_neighbor *lm_neighbor_admit(struct lm_core *core, const struct lm_frame *frame);
/* The session is open and the neighbour's identity is filled in. */
void lm_neighbor_opened(struct lm_core *core, struct lm_neighbor *n);
/* Data passes, so routing may use it. */
void lm_neighbor_up(struct lm_core *core, struct lm_neighbor *n);
void lm_neighbor_no_data(struct lm_core *core, struct lm_neighbor *n);
void lm_neighbor_down(struct lm_core *core, struct lm_neighbor *n);
void lm_neighbor_free(struct lm_core *core, struct lm_neighbor *n);
/* @both_ways: the frame shows that it hears us too. */
void lm_neighbor_heard(struct lm_core *core, struct lm_neighbor *n, bool both_ways);
void lm_neighbor_doubt(struct lm_core *core, struct lm_neighbor *n);
/* Tells the data plane and routing if its flags, MTU or cost should change. */
void lm_neighbor_refresh(struct lm_core *core, struct lm_neighbor *n);
bool lm_neighbors_settled(const struct lm_core *core);

/* handshake.c */
void lm_handshake_receive(struct lm_core *core, struct lm_frame *frame);
void lm_handshake_close(struct lm_core *core, struct lm_neighbor *n);

/* cost.c */
void lm_cost_hello(struct lm_core *core, struct lm_neighbor *n, u16 seq);
/* Tells the neighbour if our view of the link has changed. */
void lm_cost_review(struct lm_core *core, struct lm_neighbor *n);
int lm_cost_receive(struct lm_core *core, struct lm_neighbor *n, struct lm_reader *body);
u32 lm_cost_agreed(const struct lm_neighbor *n);
u32 lm_loss_percent(const struct lm_neighbor *n);

#endif
