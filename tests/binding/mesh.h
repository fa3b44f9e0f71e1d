/* SPDX-License-Identifier: GPL-2.0 */
/* A simulated network, seen through its binding service. A broken set-up ends the program. */
#ifndef LM_TESTS_BINDING_MESH_H
#define LM_TESTS_BINDING_MESH_H

#include "sim/landmark/landmark.h"

/* What one router's core has raised. The details are of the last event of each kind. */
struct seen {
	u32 resolved, found;
	struct lm_whereabouts where;
	u32 hops;
	u64 resolved_at;
	u32 probed;
	struct lm_name_event probe; /* its pointers are stale */
	char probe_name[LM_NAME_MAX + 1];
	u32 hosts_lost, hosts_doubted;
	u32 clashes;
	bool holds_name;
	u32 icmp;
	enum lm_failure failure;
	u32 mtu;
	u32 clones, yields;
	char clone_name[LM_NAME_MAX + 1];
};

struct mesh {
	struct topology *topo;
	struct scenario scenario;
	struct sim *sim;
	u32 size;
	u64 random;
	struct seen *seen;
	u64 last_move; /* when an address last changed */
	char *settings;
	const char *setting[32];
};

/* @settings are lmsim's, with spaces between. @scenario may be NULL. Nothing has booted yet. */
struct mesh *mesh_boot(const char *topology, const char *scenario, u64 seed, const char *settings);
/* The same with no scenario, once it has settled. */
struct mesh *mesh_new(const char *topology, u64 seed, const char *settings);
void mesh_free(struct mesh *m);
void mesh_settle(struct mesh *m);
/* A line of a scenario, without its time. */
void mesh_do(struct mesh *m, const char *fmt, ...) __printf(2, 3);
u32 mesh_random(struct mesh *m, u32 below);

struct lm_name name_of(const char *text);
struct lm_name mesh_name(const struct mesh *m, u32 node);
u64 mesh_addr(const struct mesh *m, u32 node);
struct lm_binder_status mesh_status(struct mesh *m, u32 node);
/* One of the binding service's counters, summed over the routers that are up. */
u64 mesh_count(struct mesh *m, const char *counter);
/* What those routers have sent for the binding service, or in all. */
u64 mesh_bytes(struct mesh *m, bool binder_only);
/* The routers that hold @id in that role; @nodes, if given, has room for all. */
u32 mesh_holders(struct mesh *m, u64 id, enum lm_binding_role role, u32 *nodes);

/* Runs until the lookup ends. The router that has @id, or TOPO_NONE; m->seen has the rest. */
u32 mesh_resolve(struct mesh *m, u32 from, u64 id);
/* Has every router that is up look up a random one's name at once. The number that go wrong. */
u32 mesh_resolve_round(struct mesh *m);

/* Over the names of the routers that are up, and the servers that they are connected to. */
struct audit {
	u32 names;
	u32 scarce; /* names with fewer than three servers, where there are routers enough */
	u32 lost; /* names with none */
	u32 stale; /* bindings with the wrong address */
	u32 bindings;
};

struct audit mesh_audit(struct mesh *m);
/* The most that any router has, over the mean. */
double mesh_load_ratio(struct mesh *m);
/* Every router asks for @id once a second. The busiest router's replies, over the mean. */
double mesh_popular_ratio(struct mesh *m, u64 id, unsigned int seconds);
/* The mean hops of lookups for names 5 to 10 hops away; negative if one fails. */
double mesh_local_hops(struct mesh *m, unsigned int lookups);
/* Pings every 10 ms until one arrives. The time that took, or LM_NEVER. */
u64 mesh_time_to_reach(struct mesh *m, u32 from, const struct lm_name *name, u32 owner);

#endif
