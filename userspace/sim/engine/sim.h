/* SPDX-License-Identifier: GPL-2.0 */
/* Running a simulation: whole, for lmsim's commands, or step by step, for tests. */
#ifndef LM_SIM_SIM_H
#define LM_SIM_SIM_H

#include "sim/engine/scheme.h"

#define SIM_MAX_FIGURES 192

struct sim_options {
	const struct topology *topo; /* it and the scenario outlive the simulation */
	const struct scenario *scenario; /* or NULL */
	const struct sim_scheme *scheme;
	u64 seed;
	const char *const *settings; /* "[NODE:]KEY=VALUE", up to a NULL; or NULL */
	FILE *trace; /* or NULL */
	FILE *progress; /* or NULL; a short run writes nothing */
};

struct sim_figure {
	char name[48];
	double value;
};

struct sim_result {
	bool settled; /* false if the time limit came first */
	u32 nodes, links; /* alive at the end */
	u32 probes, lost; /* between connected routers, once settled */
	double delivered;
	double table_mean, table_max;
	double stretch_mean, stretch_p99, stretch_max;
	double hops_mean, shortest_mean;
	double converge_s; /* from the last event, or from the start, to the last change */
	double start_s; /* from the start to the last change before the first event */
	double repair_mean_s, repair_max_s; /* from each event to the last change before the next */
	double control_bytes_per_node; /* until it settled */
	double idle_bytes_per_node_s;
	u32 traffic_sent, traffic_lost; /* while the scenario played, between connected routers */
	char note[256];
	/* All the numbers above, then traffic by type and the scheme's own. */
	struct sim_figure figures[SIM_MAX_FIGURES];
	u32 nr_figures;
};

/* sim_new(), sim_measure() and sim_free(). */
int sim_simulate(const struct sim_options *options, struct sim_result *result,
		 struct lm_error *err);
/* NAN if there is no such figure. */
double sim_result_get(const struct sim_result *result, const char *name);
/* The simulator's own key at @index, with its default and a line about it; or NULL. */
const char *sim_key(unsigned int index, const char **initial, const char **help);

/* -EOPNOTSUPP if the scheme cannot run here, -ENOENT for an unknown key, or -EINVAL. */
int sim_new(const struct sim_options *options, struct sim **sim, struct lm_error *err);
void sim_free(struct sim *sim);
/* Lets @time pass. */
void sim_advance(struct sim *sim, u64 time);
/* Plays what is left of the scenario and runs until all is quiet. False if it never is. */
bool sim_settle(struct sim *sim);
/* Settles, sizes up the tables, listens to the idle network, then sends probes. Time passes. */
void sim_measure(struct sim *sim, struct sim_result *result);

u64 sim_motion_start(const struct sim *sim);
u64 sim_motion_end(const struct sim *sim);
/* Starts, once, the traffic that would accompany a scenario. It stops when all is quiet. */
void sim_start_traffic(struct sim *sim);
/* An event, now. */
int sim_apply(struct sim *sim, const struct scenario_event *event, struct lm_error *err);
/* The same from text: sim_do(sim, &err, "link %u %u down", a, b). */
int sim_do(struct sim *sim, struct lm_error *err, const char *fmt, ...) __printf(3, 4);

/* Whether both are alive, and a path of working links joins them. */
bool sim_connected(struct sim *sim, u32 a, u32 b);
/* Lists the routers that are connected to @source, itself first, and the hops to each. */
u32 sim_distances(struct sim *sim, u32 source, u32 *hops, u32 *found);
/* Whether the link carries frames both ways, between routers that are alive. */
bool sim_link_works(const struct sim *sim, u32 link);
/* The same by its ends, which on a radio is whether they are in range. */
bool sim_adjacent(const struct sim *sim, u32 a, u32 b);

/* The links as they are now: the topology's, or on a radio the pairs that are in range. */
const struct topology *sim_graph(const struct sim *sim);
/* Where a router is now, in metres. It returns false, and sets nothing, on a wired network. */
bool sim_position(const struct sim *sim, u32 node, double *x, double *y);

#define SIM_MAX_PATH 4096

struct sim_path {
	u32 nodes[SIM_MAX_PATH]; /* where it was seen, its source first */
	u32 count;
	u64 latency;
	const char *dropped; /* why, or NULL */
};

/* Sends one packet and runs until its fate is known. Its hops, or -1. @path may be NULL. */
int sim_ping(struct sim *sim, u32 src, u32 dst, struct sim_path *path);

#endif
