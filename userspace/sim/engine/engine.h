/* SPDX-License-Identifier: GPL-2.0 */
/* The simulator's own state. Schemes and commands do without it. */
#ifndef LM_SIM_ENGINE_H
#define LM_SIM_ENGINE_H

#include "sim/engine/queue.h"
#include "sim/engine/sim.h"
#include "topology/random.h"

enum event_kind {
	EVENT_WAKE,
	EVENT_FRAME, /* data: a frame */
	EVENT_BOOT,
	EVENT_HALT,
	EVENT_SCENARIO,
	EVENT_TRAFFIC,
	EVENT_MOTION,
};

/* In place of a message's type: the frame holds a struct sim_packet. */
#define FRAME_PACKET SIM_MESSAGE_TYPES

struct frame {
	u32 from;
	u32 port; /* the receiver's */
	u32 link;
	u32 type;
	u32 len;
	u32 wire_len;
	u64 data[];
};

enum sim_costs {
	COSTS_HOP,
	COSTS_FILE,
	COSTS_MEASURED
};

/* Every field is set by the key of its name: see config.c. */
struct sim_config {
	u64 delay, jitter, skew, idle, limit, warmup, motion;
	double loss, reorder, duplicate;
	double traffic, speed, spacing, range, bitrate, near, far;
	u32 costs, probes, flow;
	bool carrier, radio, talk;
};

struct router {
	struct sim_node node;
	u64 wake; /* when its one live EVENT_WAKE is due, or LM_NEVER */
	u64 deadline; /* what run() last asked for; not before @wake */
	float speed; /* the most, in metres a second */
	u16 domain;
	bool dirty; /* it is on the list of routers to run */
	bool unbooted; /* no event has overtaken its first boot */
	bool leaving;
	bool relays, no_transit, talks;
};

/* Arrays are indexed by whether the sender, or the port's owner, is the higher-numbered end. */
struct link {
	u64 last_arrival[2];
	u32 port[2];
	bool passes[2];
	bool carrier;
};

/* How one frame crosses its link. */
struct passage {
	u64 start; /* when it has been sent */
	u64 delay;
	double loss;
};

enum probe_kind {
	PROBE_PING,
	PROBE_TRAFFIC,
	PROBE_SAMPLE,
};

/* What is known of a packet and its copies. */
struct probe {
	u64 sent;
	struct sim_path *path; /* or NULL */
	u32 copies; /* in the network; for a free probe, the next free one */
	u32 shortest; /* zero if it was not worked out */
	u32 dst;
	u8 kind;
	bool closed; /* its fate has been counted */
};

#define MAX_DROP_REASONS 24

struct tally {
	u32 sent, lost, waiting;
	double hops, shortest, latency;
	float *stretch; /* of each that arrived with a known shortest path */
	u32 nr_stretch;
	const char *reason[MAX_DROP_REASONS];
	u32 dropped[MAX_DROP_REASONS];
};

struct traffic {
	struct flow *flows;
	u32 nr_flows, next, started;
	u64 random;
	double due;
	bool running;
};

struct sim {
	struct sim_options options;
	struct sim_config config;
	const struct sim_scheme *scheme;
	void *shared;
	const struct topology *topo;
	struct router *routers;
	struct link *links;
	struct impairment *impairments; /* NULL until a link has any */
	struct sim_port *ports;
	struct radio *radio; /* NULL on a wired network */

	u64 now;
	u64 random, link_random; /* apart, so that one's use does not shift the other's */
	u32 *dirty, nr_dirty;
	u32 last_busy; /* the router that most recently kept it from settling */
	u32 next_event; /* in the scenario */
	u64 first_event, last_event; /* LM_NEVER and zero before the first */
	u64 last_change, last_activity, last_message, last_loss, quiet;
	u64 started; /* the last change before the first event */
	u64 repair_sum, repair_max;
	u32 repairs;
	u64 messages[SIM_MESSAGE_TYPES], bytes[SIM_MESSAGE_TYPES];
	u64 nr_events;

	/* Who is connected to whom: see reach.c. */
	const struct topology *graph;
	bool *usable;
	u32 *part; /* each is inside one domain */
	struct lm_map crossings; /* pairs of parts, to whether they are connected */
	bool reach_known;

	struct probe *probes;
	u32 nr_probes, free_probe;
	struct tally tally[PROBE_SAMPLE + 1];
	struct traffic traffic;

	const char *phase;
	double progress_due;
	bool progress_shown;
	char note[256];
	struct queue queue;
};

static inline struct router *router_of(const struct sim_node *node)
{
	return container_of(node, struct router, node);
}

static inline bool chance(struct sim *sim, double probability)
{
	return probability > 0 && random_unit(&sim->link_random) < probability;
}

/* Where the 99th percentile lies among @count sorted values. */
static inline u32 index_of_p99(u32 count)
{
	return (u64)count * 99 / 100;
}

/* engine.c */
void engine_schedule(struct sim *sim, u64 when, enum event_kind kind, u32 node, void *data);
/* Runs the routers that have had input. */
void engine_flush(struct sim *sim);
void engine_progress_end(struct sim *sim);

/* lookahead.c */
/* Call it before event @next of the batch is run. */
void look_ahead(const struct sim *sim, const struct batch *batch, u32 next);

/* hugepages.c */
/* Call it now and then. It acts on the whole process. */
void use_huge_pages(void);

/* config.c */
void config_init(struct sim_config *config);
/* @running: the network is built, so the keys that shape it are refused. */
int config_apply(struct sim *sim, const char *setting, bool running, struct lm_error *err);

/* network.c */
void network_build(struct sim *sim);
void network_boot(struct sim *sim, u32 node);
void network_crash(struct sim *sim, u32 node);
void network_set_link(struct sim *sim, const struct scenario_event *event);
struct frame *frame_new(u32 type, const void *data, size_t len, size_t wire_len);
/* These take @frame over. */
void network_send(struct sim_node *node, u32 port, u32 peer, struct frame *frame);
void network_arrive(struct sim *sim, u32 node, struct frame *frame);
void network_lose(struct sim *sim, struct frame *frame, const char *why);

/* impair.c */
/* Plays any event of a link. */
void impair_link(struct sim *sim, const struct scenario_event *event);
/* Queues @frame at the link's end @side, and amends @passage. Returns why it is lost, or NULL. */
const char *impair_frame(struct sim *sim, u32 link, bool side, const struct frame *frame,
			 struct passage *passage);
/* The most that impairments can add to the time that any path takes. */
u64 impair_longest_wait(const struct sim *sim);

/* play.c */
int play_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err);
void play_due(struct sim *sim);
/* Marks a disturbance, and ends the repair of the one before. */
void play_mark(struct sim *sim);
bool play_finished(const struct sim *sim);

/* reach.c */
void reach_changed(struct sim *sim);

/* packet.c */
void packet_launch(struct sim *sim, u32 src, u32 flow, const struct probe *probe);
void packet_arrive(struct sim_node *node, struct frame *frame);
bool packet_may_be_lost(const struct sim *sim, const struct frame *frame);
/* Runs until no probe of @kind is under way, and gives up on those that take too long. */
void packet_drain(struct sim *sim, enum probe_kind kind);

/* traffic.c */
void traffic_start(struct sim *sim, u64 when);
void traffic_tick(struct sim *sim);

/* radio.c */
int radio_new(struct sim *sim, struct lm_error *err);
void radio_free(struct radio *radio);
void radio_send(struct sim_node *node, u32 peer, struct frame *frame);
void radio_move(struct sim *sim);
bool radio_moving(const struct sim *sim);
/* In metres. */
double radio_distance(const struct sim *sim, u32 a, u32 b);
void radio_report(const struct sim *sim, struct sim_result *result);

#endif
