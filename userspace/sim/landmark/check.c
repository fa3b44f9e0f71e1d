// SPDX-License-Identifier: GPL-2.0
/* The invariants of a settled hierarchy. */
#include "sim/landmark/agent.h"

/* A router's table is fetched this many routers early, to hide the wait for memory. */
#define PREFETCH_AHEAD 2

enum mark {
	UNSEEN,
	ON_PATH,
	ARRIVES
};

struct step {
	u32 node, next;
};

struct checker {
	struct sim *sim;
	u32 count;
	u8 *marks;
	struct step *path;
	struct lm_error *err;
};

static const char *id_of(const struct checker *c, u32 node)
{
	return sim_topology(c->sim)->nodes[node].id;
}

static u64 addr_of(const struct checker *c, u32 node)
{
	return agent_at(c->sim, node)->plane.self.addr;
}

struct search {
	u64 id;
	bool found;
};

static void look_for(void *context, const struct lm_landmark_info *landmark)
{
	struct search *search = context;

	search->found |= landmark->advert->id == search->id;
}

static bool hears(const struct checker *c, u32 listener, u32 landmark)
{
	struct search search = { sim_router_id(c->sim, landmark) };

	lm_core_landmarks(agent_at(c->sim, listener)->core, look_for, &search);
	return search.found;
}

static bool is_stranded_client(const struct checker *c, u32 node)
{
	if (agent_at(c->sim, node)->settings.role != LM_ROLE_CLIENT)
		return false;
	for (u32 other = 0; other < c->count; other++)
		if (other != node && sim_connected(c->sim, node, other))
			return false;
	return true;
}

static int check_family(const struct checker *c, u32 node)
{
	const struct lm_advert *advert = sim_advert(c->sim, node);
	u32 parent = sim_router_by_id(c->sim, lm_advert_parent(advert));
	u64 addr = addr_of(c, node);
	const char *fault = NULL;

	if (is_stranded_client(c, node))
		return 0;
	if (!lm_addr_len(addr))
		fault = "has no address";
	else if (addr != lm_advert_addr(advert))
		fault = "advertises an address that its data plane lacks";
	else if (lm_advert_global(advert))
		fault = lm_addr_depth(addr) == 1 ? NULL : "is global, with more than one label";
	else if (parent == TOPO_NONE || !agent_at(c->sim, parent)->core)
		fault = "has no living parent";
	else if (lm_addr_ancestor(addr, lm_addr_depth(addr) - 1) != addr_of(c, parent))
		fault = "has an address that is not directly below its parent's";
	else if (!hears(c, node, parent))
		fault = "does not hear its parent";
	else if (!hears(c, parent, node))
		fault = "is not heard by its parent";
	return fault ? lm_fail(c->err, -EPROTO, "router %s %s", id_of(c, node), fault) : 0;
}

/* Routers in different parts may well share an address, so those that do are chained. */
static int check_unique(const struct checker *c)
{
	u32 *previous = xzalloc(c->count * sizeof(*previous));
	struct lm_map last = {};
	int ret = 0;

	for (u32 node = 0; node < c->count && !ret; node++) {
		const u32 *seen = lm_map_get(&last, addr_of(c, node));

		if (!addr_of(c, node))
			continue;
		previous[node] = seen ? (u32)(seen - previous) : TOPO_NONE;
		lm_map_put(&last, addr_of(c, node), &previous[node]);
		for (u32 other = previous[node]; other != TOPO_NONE && !ret;
		     other = previous[other])
			if (sim_connected(c->sim, node, other))
				ret = lm_fail(c->err, -EPROTO, "routers %s and %s share an address",
					      id_of(c, other), id_of(c, node));
	}
	lm_map_clear(&last);
	free(previous);
	return ret;
}

static int fail_walk(const struct checker *c, u32 dst, u32 at, const char *fault)
{
	return lm_fail(c->err, -EPROTO, "the path from %s to %s %s at %s",
		       id_of(c, c->path[0].node), id_of(c, dst), fault, id_of(c, at));
}

/* Depth first through every next hop. A router that is known to lead there ends a branch. */
static int walk(struct checker *c, u32 src, u32 dst)
{
	u32 depth = 1;

	c->path[0] = (struct step){ src };
	while (depth) {
		struct step *step = &c->path[depth - 1];
		const struct lm_route *route =
			plane_match(&agent_at(c->sim, step->node)->plane, addr_of(c, dst));
		u32 paths = route ? route->nr_paths : 0, next;

		c->marks[step->node] = ON_PATH;
		if (!paths)
			return fail_walk(c, dst, step->node, "ends");
		if (step->next == paths) {
			c->marks[step->node] = ARRIVES;
			depth--;
			continue;
		}
		next = plane_mac_node(route->path[step->next++].mac);
		if (!sim_adjacent(c->sim, step->node, next))
			return fail_walk(c, dst, step->node, "takes a dead link");
		if (c->marks[next] == ON_PATH)
			return fail_walk(c, dst, next, "loops");
		if (c->marks[next] == UNSEEN)
			c->path[depth++] = (struct step){ next };
	}
	return 0;
}

static int check_paths(struct checker *c, u32 dst)
{
	int ret = 0;

	memset(c->marks, UNSEEN, c->count);
	c->marks[dst] = ARRIVES;
	for (u32 src = 0; src < c->count && !ret; src++) {
		if (src + PREFETCH_AHEAD < c->count)
			plane_prefetch(&agent_at(c->sim, src + PREFETCH_AHEAD)->plane,
				       addr_of(c, dst));
		if (c->marks[src] == UNSEEN && sim_connected(c->sim, src, dst))
			ret = walk(c, src, dst);
	}
	return ret;
}

int sim_check(struct sim *sim, u32 destinations, struct lm_error *err)
{
	struct checker c = { sim, sim_topology(sim)->nr_nodes, .err = err };
	int ret = 0;

	for (u32 node = 0; node < c.count && !ret; node++)
		if (agent_at(sim, node)->core)
			ret = check_family(&c, node);
	ret = ret ?: check_unique(&c);
	c.marks = xzalloc(c.count);
	c.path = xzalloc(c.count * sizeof(*c.path));
	destinations = min(destinations, c.count);
	for (u32 i = 0; i < destinations && !ret; i++)
		ret = check_paths(&c, (u64)i * c.count / destinations);
	free(c.marks);
	free(c.path);
	return ret;
}
