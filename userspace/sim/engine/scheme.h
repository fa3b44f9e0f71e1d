/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A routing scheme, as the simulator sees it, and the simulator, as a scheme sees it.
 *
 * A router is handed its inputs (start, link, receive, event, packets), and then its run()
 * is called, and called again by the deadline that it returns. It should know only its own
 * struct sim_node and what its neighbours tell it.
 */
#ifndef LM_SIM_SCHEME_H
#define LM_SIM_SCHEME_H

#include "proto/settings.h"
#include "topology/scenario.h"

#define SIM_MESSAGE_TYPES 32
/* Every router: in set(), and as the peer of a port on a shared medium. */
#define SIM_ALL TOPO_NONE

/* Each use of random numbers has a stream of its own, so that one does not shift another. */
enum sim_stream {
	STREAM_SCHEME = 1,
	STREAM_LINKS,
	STREAM_TRAFFIC,
	STREAM_MOTION,
	STREAM_PROBES,
	STREAM_EXPERIMENT,
	STREAM_FAILURES,
};

struct sim;
struct sim_result;

#define SIM_PREFETCH_STEPS 2

/* An interface. Unless the scheme has shared_media, there is one for each neighbour. */
struct sim_port {
	u32 peer; /* the router at the other end */
	u32 link; /* in the topology */
	u32 cost; /* LM_COST_HOP, unless the user asked for the file's costs */
	bool up; /* carrier; a link that has it may still lose every frame */
};

struct sim_node {
	struct sim *sim;
	void *state; /* the scheme's; the simulator never touches it */
	struct sim_port *ports;
	u32 nr_ports;
	u32 index; /* in the topology, which has its id, label, position and attributes */
	bool alive;
};

/* A data packet. Whoever is handed one must send, deliver or drop it, now or later. */
struct sim_packet {
	u32 src, dst; /* routers */
	u32 hops; /* taken so far */
	u32 probe; /* the simulator's */
	u32 flow; /* packets that share this belong to one conversation */
	u64 header[]; /* header_size bytes for the scheme, zero at first */
};

struct sim_scheme {
	const char *name;
	const char *summary;
	size_t header_size;
	u32 periodic; /* a bit for each type of message that a settled network still sends */
	bool shared_media; /* it copes with many neighbours on one port */
	/* NULL for a type that is not in use. */
	const char *(*message_name)(unsigned int type);

	/* What the whole run shares, such as settings: sim_shared() returns it. */
	void *(*create)(struct sim *sim);
	void (*destroy)(void *shared);
	/*
	 * Optional. --set [NODE:]KEY=VALUE, for a key that is not the simulator's; -ENOENT if it is
	 * not the scheme's either. It is called before prepare(), and later by a scenario's `set`.
	 */
	int (*set)(struct sim *sim, u32 node, const char *key, const char *value,
		   struct lm_error *err);
	/* Optional. The key at @index, or NULL after the last, and a line about it. */
	const char *(*key)(unsigned int index, const char **help);
	/* Optional. What an operator does beforehand. -EOPNOTSUPP: it cannot run here, and why. */
	int (*prepare)(struct sim *sim, struct lm_error *err);

	/* The ports already show their carrier; link() reports later changes. */
	void (*start)(struct sim_node *node);
	/* A crash, or the end of the run: free the state, drop held packets and send nothing. */
	void (*stop)(struct sim_node *node);
	void (*link)(struct sim_node *node, u32 port, bool up);
	/* @data is aligned to eight bytes, and lasts until this returns. */
	void (*receive)(struct sim_node *node, u32 port, u32 from, unsigned int type,
			const void *data, size_t len);
	/* Returns the next deadline or LM_NEVER, as lm_timers_run() does. */
	u64 (*run)(struct sim_node *node);
	/* Optional. @node is soon to run, and this is called for each of SIM_PREFETCH_STEPS. */
	void (*prefetch)(const struct sim_node *node, unsigned int step);
	/*
	 * Optional. A leave, an agent's restart, or a host or scheme event at @node. If this is
	 * missing or returns false, a leave is a crash, and a restart a crash and a start.
	 */
	bool (*event)(struct sim_node *node, const struct scenario_event *event);
	/* Optional. Vets a host or scheme event before the run. Without it, they are refused. */
	int (*check)(struct sim *sim, const struct scenario_event *event, struct lm_error *err);

	/* A scheme with no name service may read the address of packet->dst from that router. */
	void (*originate)(struct sim_node *node, struct sim_packet *packet);
	void (*forward)(struct sim_node *node, u32 port, u32 from, struct sim_packet *packet);

	/* Whether it has nothing left to do but send periodic messages. */
	bool (*settled)(const struct sim_node *node);
	/* Forwarding entries that lead to other routers. */
	u32 (*table_size)(const struct sim_node *node);
	/* Optional. Adds figures of its own with sim_result_add(), after the probes. */
	void (*report)(struct sim *sim, struct sim_result *result);

	/* The rest are optional, and of use to a scheme that does its own framing on a radio. */
	/* Adds what it has sent so far, by type, in place of the simulator's count of frames. */
	void (*traffic)(struct sim *sim, u64 *messages, u64 *bytes);
	/* The network has settled, and no probe has been sent yet. */
	void (*survey)(struct sim *sim, struct sim_result *result);
};

u64 sim_now(const struct sim *sim);
u64 sim_random(struct sim *sim);
void *sim_shared(const struct sim *sim);
const struct topology *sim_topology(const struct sim *sim);
struct sim_node *sim_node(const struct sim *sim, u32 index);

/*
 * Sends a copy of @data, which counts as @wire_len bytes of control traffic. It arrives after the
 * link's delay, in order and once, unless the link has failed or is set to do worse.
 */
void sim_send(struct sim_node *node, u32 port, unsigned int type, const void *data, size_t len,
	      size_t wire_len);
/* The same to one router on a shared medium, or to SIM_ALL. */
void sim_send_to(struct sim_node *node, u32 port, u32 peer, unsigned int type, const void *data,
		 size_t len, size_t wire_len);
/* Has run() called soon, for a router that was changed from outside these callbacks. */
void sim_wake(struct sim_node *node);
/* A change that bears on delivery. The last of these is when the network converged. */
void sim_changed(struct sim_node *node);
/* A change that does not, though the network has not settled while they go on. */
void sim_active(struct sim_node *node);
/* How long a network that shows no sign of work may yet find some: 6 s unless this raises it. */
void sim_need_quiet(struct sim *sim, u64 time);
/* Whether routers may count as connected by a path through @node. They may by default. */
void sim_set_relay(struct sim_node *node, bool relays);
/* A path that counts never returns to the domain of either end, and crosses others by leave. */
void sim_set_domain(struct sim_node *node, u16 domain, bool transit);
/* Stops a router that has finished leaving, once its last frames have arrived. */
void sim_halt(struct sim_node *node);
/* Whether the first event has happened, or motion has begun. */
bool sim_disturbed(const struct sim *sim);
/* When the last event happened or motion ended; zero before any. */
u64 sim_last_event(const struct sim *sim);
bool sim_tracing(const struct sim *sim);
/* A line for --trace, with the time and the router's id in front. */
void sim_trace(const struct sim_node *node, const char *fmt, ...) __printf(2, 3);
/* Tells the user of a choice that the scheme made: it becomes the result's note. */
void sim_note(struct sim *sim, const char *fmt, ...) __printf(2, 3);

/* These four take the packet over. One that loops is dropped in the end. */
void sim_packet_send(struct sim_node *node, u32 port, struct sim_packet *packet);
void sim_packet_send_to(struct sim_node *node, u32 port, u32 peer, struct sim_packet *packet);
/* It counts only at packet->dst, and only for the first copy. */
void sim_packet_deliver(struct sim_node *node, struct sim_packet *packet);
/* @why is a constant, such as "no_route". */
void sim_packet_drop(struct sim_node *node, struct sim_packet *packet, const char *why);
/* A packet of the scheme's own, which counts for nothing. */
struct sim_packet *sim_packet_new(struct sim_node *node);
struct sim_packet *sim_packet_copy(struct sim_node *node, const struct sim_packet *packet);

/* @name is copied. A name with a dot is a member of an object in JSON. */
void sim_result_add(struct sim_result *result, const char *name, double value);
void sim_result_add_in(struct sim_result *result, const char *group, const char *name,
		       double value);

#endif
