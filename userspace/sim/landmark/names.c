// SPDX-License-Identifier: GPL-2.0
/* The invariant of the binding service: a name leads to a router that has it, or to none. */
#include "sim/landmark/agent.h"
#include "topology/random.h"

/* Lookups are started this far apart, so that no router runs into its cap. */
#define ASK_GAP (MSEC / 4)
#define WAIT_STEP (50 * MSEC)
/* Each name is looked up from so many routers. */
#define ASKERS 3
/* No more routers' names are added past this, since each answer is sought among all. */
#define MAX_QUESTIONS 4096

struct question {
	u32 node;
	struct lm_name name;
	bool open;
	u64 owner; /* as answered */
};

struct inquiry {
	struct sim *sim;
	ARRAY(struct question) questions;
	u32 open;
	u64 random;
};

static void own_name(const struct sim *sim, u32 node, struct lm_name *name)
{
	char text[LM_NAME_MAX + 1];

	agent_name(sim, node, text);
	lm_name_parse(text, name, NULL);
}

bool names_has(const struct sim *sim, u32 node, u64 id)
{
	const struct agent *agent = agent_at(sim, node);
	struct lm_name name;

	if (!sim_node(sim, node)->alive)
		return false;
	for (u32 i = 0; i < agent->nr_hosts; i++)
		if (agent->hosts[i].id == id)
			return true;
	own_name(sim, node, &name);
	return id == agent->saved.id || id == name.id;
}

u32 names_count_owners(const struct sim *sim, u64 id)
{
	u32 count = 0;

	for (u32 node = 0; node < sim_topology(sim)->nr_nodes; node++)
		count += names_has(sim, node, id);
	return count;
}

/* With @owner TOPO_NONE, any router that is up will do to ask. */
static void plan(struct inquiry *in, const struct lm_name *name, u32 owner)
{
	u32 count = sim_topology(in->sim)->nr_nodes;

	for (int i = 0; i < ASKERS; i++) {
		u32 first = random_below(&in->random, count);

		for (u32 j = 0, node = first; j < count; j++, node = (node + 1) % count) {
			if (!agent_at(in->sim, node)->core || node == owner ||
			    (owner != TOPO_NONE && !sim_connected(in->sim, node, owner)))
				continue;
			array_add(&in->questions, (struct question){ node, *name });
			break;
		}
	}
}

static void plan_router(struct inquiry *in, u32 node)
{
	const struct agent *agent = agent_at(in->sim, node);
	u32 owner = sim_node(in->sim, node)->alive ? node : TOPO_NONE;
	struct lm_key key = lm_key_from_id(agent->saved.id);
	struct lm_name name;

	lm_name_from_key(&key, &name);
	plan(in, &name, owner);
	own_name(in->sim, node, &name);
	if (owner == node || !names_count_owners(in->sim, name.id))
		plan(in, &name, owner);
	for (u32 i = 0; i < agent->nr_hosts; i++)
		if (owner == node || !names_count_owners(in->sim, agent->hosts[i].id))
			plan(in, &agent->hosts[i], owner);
}

static void on_event(void *context, u32 node, const struct lm_event *event)
{
	struct inquiry *in = context;
	const struct lm_whereabouts *where;

	if (event->kind != LM_EVENT_NAME || event->name->kind != LM_NAME_RESOLVED)
		return;
	where = event->name->resolved.where;
	array_for_each(q, &in->questions) {
		if (!q->open || q->node != node || q->name.id != event->name->resolved.id)
			continue;
		q->open = false;
		q->owner = where ? where->owner : 0;
		in->open--;
		return;
	}
}

static void ask_all(struct inquiry *in)
{
	struct network *net = network_of(in->sim);
	sim_watch_fn *watch = net->watch;
	void *context = net->watch_context;
	u64 limit;

	sim_watch(in->sim, on_event, in);
	array_for_each(q, &in->questions) {
		struct lm_core *core = sim_core(in->sim, q->node);

		q->open = core && !lm_core_resolve(core, sim_now(in->sim), q->name.id);
		in->open += q->open;
		sim_advance(in->sim, ASK_GAP);
	}
	for (limit = sim_now(in->sim) + LM_LOOKUP_LIMIT; in->open && sim_now(in->sim) <= limit;)
		sim_advance(in->sim, WAIT_STEP);
	sim_watch(in->sim, watch, context);
}

/* A client may have yielded a name to a router that only the client can reach. */
static bool within_reach(struct sim *sim, const struct question *q)
{
	bool shared = names_count_owners(sim, q->name.id) > 1;

	for (u32 node = 0; node < sim_topology(sim)->nr_nodes; node++)
		if (names_has(sim, node, q->name.id) && sim_connected(sim, q->node, node) &&
		    !(shared && agent_at(sim, node)->settings.role == LM_ROLE_CLIENT))
			return true;
	return false;
}

/* A router that a host has left can only time it out, unless it can hear from the new one. */
static bool cannot_know(struct sim *sim, u32 old, u64 id)
{
	for (u32 node = 0; node < sim_topology(sim)->nr_nodes; node++)
		if (names_has(sim, node, id) && sim_connected(sim, old, node))
			return false;
	return hosts_find_doubt(agent_at(sim, old), id);
}

static int judge(struct sim *sim, const struct question *q, struct lm_error *err)
{
	const struct topo_node *nodes = sim_topology(sim)->nodes;
	u32 owner = sim_router_by_id(sim, q->owner);

	if (q->open)
		return lm_fail(err, -EPROTO, "router %s never ends its lookup of %s",
			       nodes[q->node].id, q->name.text);
	if (!q->owner && within_reach(sim, q))
		return lm_fail(err, -EPROTO, "router %s cannot find the name %s", nodes[q->node].id,
			       q->name.text);
	if (q->owner && (owner == TOPO_NONE || !(names_has(sim, owner, q->name.id) ||
						 cannot_know(sim, owner, q->name.id))))
		return lm_fail(err, -EPROTO, "router %s finds the name %s at %s, which lacks it",
			       nodes[q->node].id, q->name.text,
			       owner == TOPO_NONE ? "an unknown router" : nodes[owner].id);
	return 0;
}

int sim_check_names(struct sim *sim, u32 routers, struct lm_error *err)
{
	struct inquiry in = { sim, .random = sim_now(sim) };
	u32 count = sim_topology(sim)->nr_nodes;
	int ret = 0;

	if (network_of(sim)->perfect_binding)
		return 0;
	routers = min(routers, count);
	for (u32 i = 0; i < routers && in.questions.count < MAX_QUESTIONS; i++)
		plan_router(&in, (u64)i * count / routers);
	array_for_each(name, &network_of(sim)->former_names)
		if (!names_count_owners(sim, name->id))
			plan(&in, name, TOPO_NONE);
	ask_all(&in);
	for (u32 i = 0; i < in.questions.count && !ret; i++)
		ret = judge(sim, &in.questions.items[i], err);
	array_free(&in.questions);
	return ret;
}
