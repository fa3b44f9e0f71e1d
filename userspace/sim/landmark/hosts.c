// SPDX-License-Identifier: GPL-2.0
/*
 * The hosts of a simulated router. They stand for machines on an access interface: landmarkd can
 * ask after one, and claims it anew whenever it is heard.
 */
#include "sim/landmark/agent.h"

/* In this time a host that is there is heard again, and one that is not is given up. */
#define HOST_PROBE_TIME (3 * SEC)

void agent_forget_host(struct agent *agent, u64 id)
{
	for (u32 i = 0; i < agent->nr_hosts; i++)
		if (agent->hosts[i].id == id)
			agent->hosts[i] = agent->hosts[--agent->nr_hosts];
}

void agent_add_host(struct agent *agent, const struct lm_name *name)
{
	agent_forget_host(agent, name->id);
	array_grow(agent->hosts, agent->nr_hosts);
	agent->hosts[agent->nr_hosts++] = *name;
	if (agent_input(agent))
		lm_core_host_add(agent->core, sim_now(agent->net->sim), name);
}

void hosts_doubt(struct agent *agent, const struct lm_name *name, bool lost)
{
	struct sim_node *node = agent->plane.node;

	/* Of two routers that both have a host, the loser lets go. */
	if (lost && names_count_owners(node->sim, name->id) > 1)
		agent_forget_host(agent, name->id);
	array_add(&agent->doubted, (struct doubt){ *name, lost });
	agent->probed_at = min(agent->probed_at, sim_now(node->sim) + HOST_PROBE_TIME);
}

static bool is_present(const struct agent *agent, u64 id)
{
	for (u32 i = 0; i < agent->nr_hosts; i++)
		if (agent->hosts[i].id == id)
			return true;
	return false;
}

void hosts_run(struct agent *agent, u64 now)
{
	if (now < agent->probed_at)
		return;
	agent->probed_at = LM_NEVER;
	array_for_each(doubt, &agent->doubted) {
		if (!is_present(agent, doubt->name.id))
			lm_core_host_del(agent_input(agent), now, &doubt->name);
		else if (doubt->lost)
			lm_core_host_add(agent_input(agent), now, &doubt->name);
	}
	array_free(&agent->doubted);
}
