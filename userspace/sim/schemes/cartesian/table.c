// SPDX-License-Identifier: GPL-2.0
/* The routing table: neighbours, and source routes to routers that stand in for neighbours. */
#include "sim/schemes/cartesian/cartesian.h"

u32 table_port(const struct cart_router *router, u32 id)
{
	const struct neighbor *neighbor = lm_map_get(&router->by_id, id);

	return neighbor ? (u32)(neighbor - router->neighbors) : TOPO_NONE;
}

struct entry *table_find(const struct cart_router *router, u32 end, enum entry_kind kind)
{
	array_for_each(entry, &router->table)
		if (entry->kind == kind && route_end(&entry->route) == end)
			return entry;
	return NULL;
}

struct choice {
	struct entry *entry;
	double distance;
};

static void consider(struct choice *best, struct entry *entry, double distance)
{
	if (distance < best->distance || (distance == best->distance && best->entry &&
					  entry->route.len < best->entry->route.len))
		*best = (struct choice){ entry, distance };
}

struct entry *table_choose(const struct cart_router *router, const struct location *to,
			   double progress)
{
	bool far = point_distance(router->self.at, to->at) > router->network->long_link;
	struct choice best = { NULL, progress }, last_resort = best;

	array_for_each(entry, &router->table) {
		const struct neighbor *first = &router->neighbors[entry->port];
		bool shunned = first->shunned && first->is.router != to->router;

		if (far || entry->kind != ENTRY_UP_LEVEL)
			consider(shunned ? &last_resort : &best, entry,
				 point_distance(entry->at, to->at));
	}
	return best.entry ?: last_resort.entry;
}

struct entry *table_up_level(const struct cart_router *router, struct point target)
{
	struct choice best = { NULL, INFINITY };

	array_for_each(entry, &router->table)
		if (entry->kind == ENTRY_UP_LEVEL)
			consider(&best, entry, point_distance(entry->at, target));
	return best.entry;
}

void table_del(struct cart_router *router, struct entry *entry)
{
	array_del_unordered(&router->table, entry);
}

static void make_room(struct cart_router *router)
{
	struct entry *oldest = NULL;

	if (router->table.count - router->by_id.count < MAX_SOURCE_ROUTES)
		return;
	array_for_each(entry, &router->table)
		if (entry->kind != ENTRY_NEIGHBOR && (!oldest || entry->used < oldest->used))
			oldest = entry;
	table_del(router, oldest);
}

struct entry *table_add(struct cart_router *router, enum entry_kind kind, const struct route *route,
			u32 from, struct point end)
{
	struct entry *old = table_find(router, route_end(route), kind);
	struct entry entry = {
		.at = end,
		.kind = kind,
		.port = table_port(router, route->hops[from + 1]),
		.used = rival_now(&router->rival),
		.route.len = route->len - from,
	};

	if (entry.port == TOPO_NONE || (old && old->route.len <= entry.route.len))
		return NULL;
	if (kind != ENTRY_NEIGHBOR && table_port(router, route_end(route)) != TOPO_NONE)
		return NULL;
	if (old)
		table_del(router, old);
	else if (kind != ENTRY_NEIGHBOR)
		make_room(router);
	memcpy(entry.route.hops, route->hops + from, entry.route.len * sizeof(*route->hops));
	array_add(&router->table, entry);
	/* Source routes come and go with the traffic, which would never let the network settle. */
	if (kind == ENTRY_NEIGHBOR || kind == ENTRY_UP_LEVEL)
		sim_changed(router->rival.node);
	return &router->table.items[router->table.count - 1];
}

static bool uses_link(const struct route *route, u32 a, u32 b)
{
	for (const u32 *hop = route->hops; hop + 1 < route->hops + route->len; hop++)
		if ((hop[0] == a && hop[1] == b) || (hop[0] == b && hop[1] == a))
			return true;
	return false;
}

u32 table_del_link(struct cart_router *router, u32 a, u32 b)
{
	u32 before = router->table.count;

	for (u32 i = before; i--;) {
		struct entry *entry = &router->table.items[i];

		if (uses_link(&entry->route, a, b)) {
			polygon_mend(router, entry);
			table_del(router, entry);
		}
	}
	if (router->table.count < before)
		sim_changed(router->rival.node);
	return before - router->table.count;
}

/* A source route is no longer needed where the new neighbour makes progress towards its end. */
static void drop_needless_routes(struct cart_router *router, const struct location *neighbor)
{
	for (u32 i = router->table.count; i--;) {
		struct entry *entry = &router->table.items[i];
		bool progress = point_distance(neighbor->at, entry->at) <
				point_distance(router->self.at, entry->at);

		if (route_end(&entry->route) == neighbor->router ||
		    (entry->kind == ENTRY_SOURCE_ROUTE && progress)) {
			polygon_mend(router, entry);
			table_del(router, entry);
		}
	}
}

void table_add_neighbor(struct cart_router *router, u32 port, const struct location *is)
{
	const struct route route = { 2, { router->self.router, is->router } };

	drop_needless_routes(router, is);
	router->neighbors[port].is = *is;
	lm_map_put(&router->by_id, is->router, &router->neighbors[port]);
	table_add(router, ENTRY_NEIGHBOR, &route, 0, is->at);
	search_forget_outages(router);
	polygon_announce_link(router);
}

void table_del_neighbor(struct cart_router *router, u32 port)
{
	u32 id = router->neighbors[port].is.router;

	if (id == TOPO_NONE)
		return;
	congestion_released(router, port);
	table_del_link(router, router->self.router, id);
	lm_map_del(&router->by_id, id);
	router->neighbors[port] = (struct neighbor){ .is.router = TOPO_NONE };
}
