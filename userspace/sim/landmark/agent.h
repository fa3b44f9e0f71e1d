/* SPDX-License-Identifier: GPL-2.0 */
/* Landmark as a scheme: a real core and a simulated data plane in each router. */
#ifndef LM_SIM_AGENT_H
#define LM_SIM_AGENT_H

#include "sim/landmark/fault.h"
#include "sim/landmark/landmark.h"
#include "sim/landmark/plane.h"
#include "util/array.h"

/* A host that has left without a word, or that another router claims too. */
struct doubt {
	struct lm_name name;
	bool lost; /* the core has given it up */
	u64 due; /* when the agent will know whether it is here */
};

/* It outlives crashes, as a router's disk does. */
struct agent {
	struct lm_core *core; /* NULL while the router or its agent is down */
	struct network *net;
	struct plane plane;
	u64 next_tick;
	u64 deadline; /* the core's, or when to start one */
	bool warm; /* the data plane holds what an earlier agent left */
	bool sweep; /* and the core is ready to replace it */
	bool replaying;
	bool leaving; /* the router is about to be switched off */
	bool cloned; /* it must start again with a new ID */
	bool input; /* the core has had some since it last ran */
	bool registering; /* a change has given its binding service work */
	bool auditing; /* and that work is the audit's */
	u64 audited; /* the core's count of such updates, when it was last read */
	bool readdressed; /* since the first event */
	struct fault fault;
	struct lm_saved saved;
	struct lm_settings settings;
	char *name; /* NULL unless one has been set */
	struct lm_name *hosts;
	u32 nr_hosts;
	u32 hosts_wanted;
	ARRAY(struct doubt) doubted;
	u64 probed_at; /* when the first of them is due */
};

/* Counted over the whole run, and since the first event. */
struct changes {
	u64 parent, address;
	u64 last_parent, last_address;
};

struct network {
	struct sim *sim;
	struct agent *agents;
	struct lm_map by_id;
	struct plane_shared planes;
	struct lm_stats past; /* of cores that are gone */
	struct changes all, disturbed;
	u64 last_change; /* when an address, a route or a host last changed */
	u8 no_transit[LM_MAX_DOMAIN + 1];
	u32 prefixes; /* for each router */
	bool perfect_binding, amnesia, prepared;
	u64 heal; /* the setting */
	ARRAY(struct lm_name) former_names; /* each that has been set, added or replaced */
	const struct lm_name *ping_name; /* for the next packet alone */
	sim_watch_fn *watch;
	void *watch_context;
};

static inline struct network *network_of(const struct sim *sim)
{
	return sim_shared(sim);
}

static inline struct agent *agent_at(const struct sim *sim, u32 node)
{
	return &network_of(sim)->agents[node];
}

/* Visits each router whose agent is running. */
#define for_each_agent(agent, sim)                                                   \
	for (struct agent *agent = agent_at(sim, 0);                                 \
	     agent < network_of(sim)->agents + sim_topology(sim)->nr_nodes; agent++) \
		if (!agent->core) {                                                  \
		} else

/* agent.c */
void agent_name(const struct sim *sim, u32 node, char name[LM_NAME_MAX + 1]);
void agent_new_id(struct agent *agent);
/* The core, or NULL, for a caller that is about to give it input. */
struct lm_core *agent_input(struct agent *agent);
void agent_start(struct sim_node *node);
void agent_stop(struct sim_node *node);
void agent_restart(struct agent *agent);
void agent_link(struct sim_node *node, u32 port, bool up);
void agent_receive(struct sim_node *node, u32 port, u32 from, unsigned int type, const void *data,
		   size_t len);
u64 agent_run(struct sim_node *node);
void agent_prefetch(const struct sim_node *node, unsigned int step);
void stats_add(struct lm_stats *sum, const struct lm_stats *stats);

/* hosts.c */
void agent_add_host(struct agent *agent, const struct lm_name *name);
void agent_forget_host(struct agent *agent, u64 id);
void hosts_doubt(struct agent *agent, const struct lm_name *name, bool lost);
void hosts_depart(struct agent *agent, const struct lm_name *name);
struct doubt *hosts_find_doubt(const struct agent *agent, u64 id);
/* Ends the doubts that are due. */
void hosts_run(struct agent *agent, u64 now);

/* names.c */
/* Whether the router is up and has the name @id, and how many are. */
bool names_has(const struct sim *sim, u32 node, u64 id);
u32 names_count_owners(const struct sim *sim, u64 id);

/* lans.c */
#define MAX_LANS_EACH LM_MAX_PREFIXES
void lans_announce(struct agent *agent);
/* An address in one of that router's LANs. */
struct lm_key lans_address(const struct network *net, u32 node, u32 flow);

/* survey.c */
u32 survey_table_size(const struct sim_node *node);
void survey_traffic(struct sim *sim, u64 *messages, u64 *bytes);
void survey_hierarchy(struct sim *sim, struct sim_result *result);
void survey_load(struct sim *sim, struct sim_result *result);

#endif
