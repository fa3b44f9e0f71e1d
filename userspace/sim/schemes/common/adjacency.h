/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The link layer that the rivals' papers take for granted: hellos, and a reliable, ordered session
 * with each neighbour. Its times are Landmark's defaults, so no scheme wins by hearing sooner.
 */
#ifndef LM_SIM_SCHEMES_ADJACENCY_H
#define LM_SIM_SCHEMES_ADJACENCY_H

#include "sim/engine/scheme.h"
#include "util/list.h"
#include "util/timer.h"

/* Messages are passed as structures, and charged as if they were packed with IDs of this size. */
#define RIVAL_ID_BYTES 4

enum {
	RIVAL_HELLO,
	RIVAL_ACK,
	RIVAL_FIRST_MESSAGE,
};

struct rival;

struct rival_ops {
	void (*up)(struct rival *rival, u32 port);
	void (*down)(struct rival *rival, u32 port);
	void (*message)(struct rival *rival, u32 port, unsigned int type, const void *data,
			size_t len);
};

struct adjacency {
	bool up; /* each end hears the other */
	u32 epoch, peer_epoch; /* a new one ends the session; zero while the peer's is unknown */
	u32 sent, received; /* the last sequence numbers */
	u64 heard, peer_stamp, rtt;
	struct list_head unacked;
	struct lm_map early; /* by sequence number */
	struct lm_timer dead, ack, resend;
};

/* Embedded in a scheme's router. Timers get it as their context. */
struct rival {
	struct sim_node *node;
	const struct rival_ops *ops;
	struct adjacency *adjacencies; /* one for each port */
	struct lm_timers timers;
	struct lm_timer hello;
	u32 unacked;
};

/* Sets node->state to @rival. */
void rival_start(struct rival *rival, struct sim_node *node, const struct rival_ops *ops);
/* Call it first: no timer fires afterwards, so their owners may be freed as they are. */
void rival_stop(struct rival *rival);

/* These three are a struct sim_scheme's operations as they stand. */
void rival_link(struct sim_node *node, u32 port, bool up);
void rival_receive(struct sim_node *node, u32 port, u32 from, unsigned int type, const void *data,
		   size_t len);
u64 rival_run(struct sim_node *node);

/* It arrives once and in order, unless the session ends. */
void rival_send(struct rival *rival, u32 port, unsigned int type, const void *data, size_t len,
		size_t wire_len);
/* It is sent once, and may be lost. */
void rival_post(struct rival *rival, u32 port, unsigned int type, const void *data, size_t len,
		size_t wire_len);

static inline u64 rival_now(const struct rival *rival)
{
	return sim_now(rival->node->sim);
}

/* Sets @timer for @delay from now, unless it is due sooner. */
static inline void rival_after(struct rival *rival, struct lm_timer *timer, u64 delay)
{
	lm_timer_reduce(&rival->timers, timer, rival_now(rival) + delay);
}

#define rival_for_each_neighbor(port, rival)                       \
	for (u32 port = 0; port < (rival)->node->nr_ports; port++) \
		if (!(rival)->adjacencies[port].up) {              \
		} else

#endif
