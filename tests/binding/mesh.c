// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>

#include "binding/mesh.h"

#define REPLICAS 3

static void must(int ret, const struct lm_error *err)
{
	if (ret) {
		fprintf(stderr, "%s\n", err->text);
		exit(1);
	}
}

static void watch_name(struct mesh *m, struct seen *seen, const struct lm_name_event *event)
{
	switch (event->kind) {
	case LM_NAME_RESOLVED:
		seen->resolved++;
		seen->found += !!event->resolved.where;
		seen->where = *(event->resolved.where ?: &(struct lm_whereabouts){});
		seen->hops = event->resolved.hops;
		seen->resolved_at = sim_now(m->sim);
		break;
	case LM_NAME_PROBED:
		seen->probed++;
		seen->probe = *event;
		snprintf(seen->probe_name, sizeof(seen->probe_name), "%s", event->probed.name);
		break;
	case LM_NAME_HOST_LOST:
		seen->hosts_lost++;
		break;
	case LM_NAME_HOST_ELSEWHERE:
		seen->hosts_doubted++;
		break;
	case LM_NAME_CLASH:
		seen->clashes++;
		seen->holds_name = event->clash.held;
		break;
	case LM_NAME_ICMP:
		seen->icmp++;
		seen->failure = event->icmp.failure;
		seen->mtu = event->icmp.mtu;
		break;
	}
}

static void watch(void *mesh, u32 node, const struct lm_event *event)
{
	struct mesh *m = mesh;
	struct seen *seen = &m->seen[node];

	if (event->kind == LM_EVENT_NAME) {
		watch_name(m, seen, event->name);
	} else if (event->kind == LM_EVENT_ADDRESS) {
		m->last_move = sim_now(m->sim);
	} else if (event->kind == LM_EVENT_CLONE) {
		seen->clones++;
		seen->yields += event->clone.yield;
		snprintf(seen->clone_name, sizeof(seen->clone_name), "%s", event->clone.name);
	}
}

struct mesh *mesh_boot(const char *topology, const char *scenario, u64 seed, const char *settings)
{
	struct mesh *m = xzalloc(sizeof(*m));
	struct sim_options options = { .scheme = &sim_landmark,
				       .seed = seed,
				       .settings = m->setting };
	struct lm_error err;
	char *rest;

	rest = m->settings = xstrdup(settings);
	for (size_t i = 0; i < ARRAY_SIZE(m->setting) - 1; i++)
		m->setting[i] = strtok_r(rest, " ", &rest);
	must(topo_load(topology, &m->topo, &err), &err);
	options.topo = m->topo;
	if (scenario) {
		must(scenario_load(scenario, m->topo, &m->scenario, &err), &err);
		options.scenario = &m->scenario;
	}
	must(sim_new(&options, &m->sim, &err), &err);
	m->size = m->topo->nr_nodes;
	m->random = seed;
	m->seen = xzalloc(m->size * sizeof(*m->seen));
	sim_watch(m->sim, watch, m);
	return m;
}

void mesh_settle(struct mesh *m)
{
	must(!sim_settle(m->sim), &(struct lm_error){ "the network did not settle" });
}

struct mesh *mesh_new(const char *topology, u64 seed, const char *settings)
{
	struct mesh *m = mesh_boot(topology, NULL, seed, settings);

	mesh_settle(m);
	return m;
}

void mesh_free(struct mesh *m)
{
	sim_free(m->sim);
	scenario_free(&m->scenario);
	topo_free(m->topo);
	free(m->settings);
	free(m->seen);
	free(m);
}

void mesh_do(struct mesh *m, const char *fmt, ...)
{
	struct lm_error err;
	char line[256];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	must(sim_do(m->sim, &err, "%s", line), &err);
}

u32 mesh_random(struct mesh *m, u32 below)
{
	m->random += 0x9e3779b97f4a7c15ULL;
	return below ? lm_mix(m->random) % below : 0;
}

struct lm_name name_of(const char *text)
{
	struct lm_error err;
	struct lm_name name;

	must(lm_name_parse(text, &name, &err), &err);
	return name;
}

struct lm_name mesh_name(const struct mesh *m, u32 node)
{
	return name_of(sim_advert(m->sim, node)->name);
}

u64 mesh_addr(const struct mesh *m, u32 node)
{
	return lm_advert_addr(sim_advert(m->sim, node));
}

static bool is_up(const struct mesh *m, u32 node)
{
	return sim_advert(m->sim, node);
}

struct lm_binder_status mesh_status(struct mesh *m, u32 node)
{
	struct lm_binder_status status = {};

	if (is_up(m, node))
		lm_core_binder_status(sim_core(m->sim, node), &status);
	return status;
}

struct tally {
	const char *name;
	u64 sum;
	bool exists;
};

static void add_counter(void *context, const char *name, u64 value)
{
	struct tally *tally = context;

	if (!strcmp(name, tally->name)) {
		tally->sum += value;
		tally->exists = true;
	}
}

u64 mesh_count(struct mesh *m, const char *counter)
{
	struct tally tally = { counter };

	for (u32 i = 0; i < m->size; i++)
		if (is_up(m, i))
			lm_core_binder_counters(sim_core(m->sim, i), add_counter, &tally);
	must(!tally.exists, &(struct lm_error){ "there is no such counter" });
	return tally.sum;
}

u64 mesh_bytes(struct mesh *m, bool binder_only)
{
	u64 sum = 0;

	for (u32 i = 0; i < m->size; i++)
		for (int type = binder_only ? LM_MSG_BINDER : 0; is_up(m, i) && type < LM_MESSAGES;
		     type++)
			sum += lm_core_stats(sim_core(m->sim, i))->bytes[type];
	return sum;
}

struct search {
	u64 id;
	enum lm_binding_role role;
	bool found;
};

static void match_binding(void *context, const struct lm_binding_info *binding)
{
	struct search *search = context;

	search->found |= binding->role == search->role && binding->where->id == search->id;
}

u32 mesh_holders(struct mesh *m, u64 id, enum lm_binding_role role, u32 *nodes)
{
	u32 count = 0;

	for (u32 i = 0; i < m->size; i++) {
		struct search search = { id, role };

		if (is_up(m, i))
			lm_core_bindings(sim_core(m->sim, i), match_binding, &search);
		if (search.found && nodes)
			nodes[count] = i;
		count += search.found;
	}
	return count;
}

static void start_lookup(struct mesh *m, u32 from, u64 id)
{
	m->seen[from].resolved = 0;
	must(lm_core_resolve(sim_core(m->sim, from), sim_now(m->sim), id),
	     &(struct lm_error){ "a lookup was refused" });
}

static u32 await_lookup(struct mesh *m, u32 from)
{
	for (int i = 0; !m->seen[from].resolved; i++) {
		must(i * 2 * MSEC > LM_LOOKUP_LIMIT, &(struct lm_error){ "a lookup never ended" });
		sim_advance(m->sim, 2 * MSEC);
	}
	return sim_router_by_id(m->sim, m->seen[from].where.owner);
}

u32 mesh_resolve(struct mesh *m, u32 from, u64 id)
{
	start_lookup(m, from, id);
	return await_lookup(m, from);
}

/* Looks up each router's target, where it has one. */
static u32 resolve_all(struct mesh *m, const u32 *target)
{
	u32 wrong = 0;

	for (u32 i = 0; i < m->size; i++)
		if (target[i] != TOPO_NONE)
			start_lookup(m, i, mesh_name(m, target[i]).id);
	for (u32 i = 0; i < m->size; i++)
		wrong += target[i] != TOPO_NONE &&
			 (await_lookup(m, i) != target[i] ||
			  m->seen[i].where.addr != mesh_addr(m, target[i]));
	return wrong;
}

u32 mesh_resolve_round(struct mesh *m)
{
	u32 *target = xzalloc(m->size * sizeof(*target)), shift = 1 + mesh_random(m, m->size - 1);
	u32 wrong;

	for (u32 i = 0; i < m->size; i++) {
		target[i] = (i + shift) % m->size;
		if (!is_up(m, i) || !is_up(m, target[i]) || !sim_connected(m->sim, i, target[i]))
			target[i] = TOPO_NONE;
	}
	wrong = resolve_all(m, target);
	free(target);
	return wrong;
}

struct attached {
	u32 owner, servers;
};

struct auditor {
	struct mesh *m;
	struct lm_map names;
	struct audit audit;
	u32 node;
};

static void enrol_id(struct auditor *a, u64 id)
{
	struct attached *name = lm_map_get(&a->names, id) ?: xzalloc(sizeof(*name));

	name->owner = a->node;
	lm_map_put(&a->names, id, name);
}

static void enrol(void *auditor, const struct lm_name *name)
{
	enrol_id(auditor, name->id);
}

static void inspect(void *auditor, const struct lm_binding_info *binding)
{
	struct auditor *a = auditor;
	struct attached *name = lm_map_get(&a->names, binding->where->id);

	if (binding->role != LM_BINDING_PRIMARY || !name ||
	    !sim_connected(a->m->sim, a->node, name->owner))
		return;
	a->audit.bindings++;
	if (binding->where->addr == mesh_addr(a->m, name->owner))
		name->servers++;
	else
		a->audit.stale++;
}

static u32 routers_in_reach(struct mesh *m, u32 node)
{
	u32 count = 0;

	for (u32 i = 0; i < m->size && count < REPLICAS; i++)
		count += sim_connected(m->sim, node, i);
	return count;
}

struct audit mesh_audit(struct mesh *m)
{
	struct auditor a = { m };
	struct attached *name;

	for (a.node = 0; a.node < m->size; a.node++) {
		if (!is_up(m, a.node))
			continue;
		enrol_id(&a, sim_router_id(m->sim, a.node));
		lm_core_hosts(sim_core(m->sim, a.node), enrol, &a);
	}
	for (a.node = 0; a.node < m->size; a.node++)
		if (is_up(m, a.node))
			lm_core_bindings(sim_core(m->sim, a.node), inspect, &a);
	lm_map_for_each(name, &a.names) {
		a.audit.names++;
		a.audit.lost += !name->servers;
		a.audit.scarce += name->servers < routers_in_reach(m, name->owner);
		free(name);
	}
	lm_map_clear(&a.names);
	return a.audit;
}

double mesh_load_ratio(struct mesh *m)
{
	double sum = 0, most = 0;

	for (u32 i = 0; i < m->size; i++) {
		sum += mesh_status(m, i).served;
		most = max(most, (double)mesh_status(m, i).served);
	}
	return most * m->size / sum;
}

double mesh_popular_ratio(struct mesh *m, u64 id, unsigned int seconds)
{
	u64 *before = xzalloc(m->size * sizeof(*before));
	double sum = 0, most = 0;

	for (u32 i = 0; i < m->size; i++)
		before[i] = mesh_status(m, i).replies;
	for (u32 i = 0; i < seconds * m->size; i++) {
		start_lookup(m, mesh_random(m, m->size), id);
		sim_advance(m->sim, SEC / m->size);
	}
	for (u32 i = 0; i < m->size; i++) {
		double replies = mesh_status(m, i).replies - before[i];

		sum += replies;
		most = max(most, replies);
	}
	free(before);
	return most * m->size / sum;
}

double mesh_local_hops(struct mesh *m, unsigned int lookups)
{
	u32 *target = xzalloc(m->size * sizeof(*target)), *hops = xzalloc(m->size * sizeof(*hops));
	double sum = 0, count = 0;

	/* Each name is asked for about once a round, too seldom for it to become popular. */
	while (count < lookups && sum >= 0) {
		for (u32 i = 0; i < m->size; i++) {
			target[i] = TOPO_NONE;
			if (mesh_random(m, m->size) >= lookups)
				continue;
			topo_distances(m->topo, i, NULL, hops);
			do
				target[i] = mesh_random(m, m->size);
			while (hops[target[i]] < 5 || hops[target[i]] > 10);
		}
		if (resolve_all(m, target)) {
			sum = -1;
			count = 1;
			break;
		}
		for (u32 i = 0; i < m->size; i++) {
			sum += target[i] != TOPO_NONE ? m->seen[i].hops : 0;
			count += target[i] != TOPO_NONE;
		}
		sim_advance(m->sim, count < lookups ? 20 * SEC : 0);
	}
	free(target);
	free(hops);
	return sum / count;
}

u64 mesh_time_to_reach(struct mesh *m, u32 from, const struct lm_name *name, u32 owner)
{
	u64 start = sim_now(m->sim);

	while (sim_now(m->sim) < start + 20 * SEC) {
		if (sim_ping_name(m->sim, from, name, owner, NULL) >= 0)
			return sim_now(m->sim) - start;
		sim_advance(m->sim, 10 * MSEC);
	}
	return LM_NEVER;
}
