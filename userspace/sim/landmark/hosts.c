// SPDX-License-Identifier: GPL-2.0
/*
 * The hosts of a simulated router. They stand for machines on an access interface: landmarkd can
 * ask after one, and claims it anew whenever it is heard.
 */
#include "sim/landmark/agent.h"

/* In this time a host that is there is heard again, and one that is not is given up. */
#define HOST_PROBE_TIME (3 * SEC)
/* With no reason to ask, it gives a silent host this long: its default host_timeout_s. */
#define HOST_TIMEOUT (60 * SEC)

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

static bool is_present(const struct agent *agent, u64 id)
{
	for (u32 i = 0; i < agent->nr_hosts; i++)
		if (agent->hosts[i].id == id)
			return true;
	return false;
}

struct doubt *hosts_find_doubt(const struct agent *agent, u64 id)
{
	array_for_each(doubt, &agent->doubted)
		if (doubt->name.id == id)
			return doubt;
	return NULL;
}

static void add_doubt(struct agent *agent, const struct lm_name *name, bool lost, u64 wait)
{
	struct doubt *doubt = hosts_find_doubt(agent, name->id);
	u64 due = sim_now(agent->net->sim) + wait;

	if (doubt)
		*doubt = (struct doubt){ *name, lost || doubt->lost, min(due, doubt->due) };
	else
		array_add(&agent->doubted, (struct doubt){ *name, lost, due });
	agent->probed_at = min(agent->probed_at, due);
}

void hosts_doubt(struct agent *agent, const struct lm_name *name, bool lost)
{
	/* Of two routers that both have a host, the loser lets go. */
	if (lost && names_count_owners(agent->net->sim, name->id) > 1)
		agent_forget_host(agent, name->id);
	add_doubt(agent, name, lost, HOST_PROBE_TIME);
}

void hosts_depart(struct agent *agent, const struct lm_name *name)
{
	if (!is_present(agent, name->id))
		return;
	agent_forget_host(agent, name->id);
	if (!agent->core)
		return;
	add_doubt(agent, name, false, HOST_TIMEOUT);
	sim_wake(agent->plane.node);
}

void hosts_run(struct agent *agent, u64 now)
{
	if (now < agent->probed_at)
		return;
	agent->probed_at = LM_NEVER;
	for (u32 i = agent->doubted.count; i--;) {
		struct doubt doubt = agent->doubted.items[i];

		if (now < doubt.due) {
			agent->probed_at = min(agent->probed_at, doubt.due);
			continue;
		}
		array_del_unordered(&agent->doubted, &agent->doubted.items[i]);
		if (!is_present(agent, doubt.name.id))
			lm_core_host_del(agent_input(agent), now, &doubt.name);
		else if (doubt.lost)
			lm_core_host_add(agent_input(agent), now, &doubt.name);
	}
}
