/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Inside a simulation of Landmark, for tests, experiments and pictures.
 * @sim must run sim_landmark, or a scheme that borrows its callbacks.
 */
#ifndef LM_SIM_LANDMARK_H
#define LM_SIM_LANDMARK_H

#include "proto/binding/binding.h"
#include "sim/engine/sim.h"

/* Its create() may be followed by set(sim, SIM_ALL, "globals", "all", NULL), and so on. */
extern const struct sim_scheme sim_landmark;

bool sim_is_landmark(const struct sim_scheme *scheme);
/*
 * NULL while the router or its agent is down. The core may be given input at sim_now(), since
 * this has it run at the next sim_advance().
 */
struct lm_core *sim_core(struct sim *sim, u32 node);
/* What it says of itself, or NULL while it is down. It lasts until time passes. */
const struct lm_advert *sim_advert(const struct sim *sim, u32 node);
u64 sim_router_id(const struct sim *sim, u32 node);
/* TOPO_NONE if no router has that ID. */
u32 sim_router_by_id(const struct sim *sim, u64 id);
/* The router's disk. Change it while the router is down, to lose or to clone its state. */
struct lm_saved *sim_saved(struct sim *sim, u32 node);
/* What its data plane holds for @key, or NULL. */
const struct lm_binding *sim_cached(const struct sim *sim, u32 node, const struct lm_key *key);

/* @fn sees every event of every core, under the rules for a core's callbacks. */
typedef void sim_watch_fn(void *context, u32 node, const struct lm_event *event);
void sim_watch(struct sim *sim, sim_watch_fn *fn, void *context);
/* Like sim_ping(), to any name. It has arrived only if it reaches router @owner. */
int sim_ping_name(struct sim *sim, u32 src, const struct lm_name *name, u32 owner,
		  struct sim_path *path);

/*
 * What must hold in a settled network: every router has an address that none connected to it
 * shares, below that of a parent that it hears and is heard by; and every path that the tables
 * allow to it ends there. Paths are walked to @destinations routers. -EPROTO says what is wrong.
 */
int sim_check(struct sim *sim, u32 destinations, struct lm_error *err);
/*
 * Looks up the names of so many @routers, and those that nobody has any longer. Each must lead to a
 * router that has it, if one is within reach, and to no other. Time passes.
 */
int sim_check_names(struct sim *sim, u32 routers, struct lm_error *err);
/* How soon after the last event that must hold, or zero for no limit. */
u64 sim_heal_time(const struct sim *sim);
/* The forwarding tables, as JSON. */
void sim_dump(const struct sim *sim, FILE *out);

#endif
