// SPDX-License-Identifier: GPL-2.0
/*
 * Calculating, pruning and reading the routing tables.
 *
 * The paper runs one search over the whole database. Routers with different databases can then
 * disagree, and loop. Here each backbone is searched by itself, since all on it know the same of it,
 * and a name takes its route from the best rank that has one. With each hop a packet then meets a
 * longer match, or a better rank, or a shorter distance, and so cannot come back.
 */
#include "sim/schemes/regions/regions.h"

#define RANK_NONE 0xff
#define PORT_MIXED (TOPO_NONE - 2)

/* Links, then inward pseudolinks, from the smallest backbone up; then outward ones back down. */
static u8 rank_link(u32 depth)
{
	return 2 * (NAME_MAX_DEPTH - depth);
}

static u8 rank_inward(u32 depth)
{
	return rank_link(depth) + 1;
}

static u8 rank_outward(u32 depth)
{
	return rank_inward(0) + 1 + depth;
}

struct place {
	/* In one search. Timers are the priority queue, with distance for time. */
	struct lm_timer queued;
	u32 search, first_port;

	/* In one calculation. */
	bool known;
	u8 rank, class_depth;
	u32 port; /* TOPO_NONE if only something within it has a route */
	u32 children_port; /* the one that they all use, PORT_MIXED, or TOPO_NONE */
};

struct calculation {
	struct regions_router *router;
	const struct names *names;
	struct place *places;
	enum service service;
	ARRAY(u32) known;
	bool detail[NAME_MAX_DEPTH]; /* by backbone: we must name our region's members on it */

	u32 scope, depth;
	/* Each restriction met calls for a search of its own, for the names within it. */
	ARRAY(u32) classes;
	u32 class;
	struct lm_timers queue;
};

struct place *routes_scratch_new(const struct names *names)
{
	return xzalloc(names->all.count * sizeof(struct place));
}

static void make_known(struct calculation *calc, u32 name)
{
	for (; name != NAME_NONE && !calc->places[name].known;
	     name = name_parent(calc->names, name)) {
		struct place *place = &calc->places[name];

		place->known = true;
		place->rank = RANK_NONE;
		place->port = TOPO_NONE;
		place->children_port = TOPO_NONE;
		array_add(&calc->known, name);
	}
}

/* Routers are visited nearest first, so of equal offers the first is the best. */
static void offer(struct calculation *calc, u32 name, u32 port, u8 rank)
{
	struct place *place = &calc->places[name];
	u8 class_depth = name_depth(calc->names, calc->class);

	if (!name_within(calc->names, name, calc->class))
		return;
	make_known(calc, name);
	if (rank < place->rank || (rank == place->rank && class_depth > place->class_depth)) {
		place->rank = rank;
		place->class_depth = class_depth;
		place->port = port;
	}
}

static void add_class(struct calculation *calc, u32 restriction)
{
	array_for_each(class, &calc->classes)
		if (*class == restriction)
			return;
	array_add(&calc->classes, restriction);
}

static void visit(void *context, struct lm_timer *timer);

static void relax(struct calculation *calc, const struct item *link, u64 distance, u32 port)
{
	struct place *place = &calc->places[link->name];

	if (!name_within(calc->names, calc->class, link->restriction)) {
		add_class(calc, link->restriction);
		return;
	}
	if (link->beyond != NAME_NONE)
		offer(calc, link->beyond, port, rank_inward(calc->depth));
	distance += link->cost[calc->service];
	if (place->search == calc->router->network->searches && distance >= place->queued.when)
		return;
	place->search = calc->router->network->searches;
	place->first_port = port;
	place->queued.fn = visit;
	lm_timer_set(&calc->queue, &place->queued, distance);
}

/* The paper's edges of weight zero. */
static void offer_regions(struct calculation *calc, u32 name, u32 visibility, u32 port)
{
	while (name != visibility) {
		name = name_parent(calc->names, name);
		offer(calc, name, port, rank_link(calc->depth));
	}
}

static void take_pseudolinks(struct calculation *calc, const struct record *table, u32 port)
{
	u32 our_part = name_suffix(calc->names, calc->router->name, calc->depth + 1);

	if (table->flags & RECORD_F_DETAIL ||
	    (table->flags & RECORD_F_SPLIT && name_within(calc->names, table->origin, our_part)))
		calc->detail[calc->depth] = true;
	array_for_each(item, &table->entries)
		offer(calc, item->name, port,
		      item->kind == ITEM_INWARD ? rank_inward(calc->depth) :
						  rank_outward(calc->depth));
}

static void visit(void *context, struct lm_timer *timer)
{
	struct place *place = container_of(timer, struct place, queued);
	struct calculation *calc = context;
	u32 name = place - calc->places, port = place->first_port;
	const struct record *record = database_find(calc->router, name, calc->scope, RECORD_LOCAL);

	offer(calc, name, port, rank_link(calc->depth));
	if (!record)
		return;
	offer_regions(calc, name, record->visibility, port);
	array_for_each(link, &record->entries)
		relax(calc, link, timer->when, port);
	record = database_find(calc->router, name, calc->scope, RECORD_TABLE);
	if (record)
		take_pseudolinks(calc, record, port);
}

static void search(struct calculation *calc)
{
	struct regions_router *router = calc->router;
	struct place *self = &calc->places[router->name];
	struct item link;

	self->search = ++router->network->searches;
	self->queued.when = 0;
	offer(calc, router->name, PORT_SELF, 0);
	offer_regions(calc, router->name, router->visibility, PORT_SELF);
	for (u32 port = 0; port < router->rival.node->nr_ports; port++)
		if (database_own_link(router, port, &link))
			relax(calc, &link, 0, port);
	lm_timers_run(&calc->queue, LM_NEVER, calc);
}

static int by_number(const void *left, const void *right)
{
	const u32 *l = left, *r = right;

	return (*l > *r) - (*l < *r);
}

static void search_backbones(struct calculation *calc)
{
	calc->scope = calc->router->name;
	do {
		calc->scope = name_parent(calc->names, calc->scope);
		calc->depth = name_depth(calc->names, calc->scope);
		calc->classes.count = 0;
		add_class(calc, NAME_ROOT);
		for (u32 i = 0; i < calc->classes.count; i++) {
			calc->class = calc->classes.items[i];
			search(calc);
		}
	} while (calc->scope != calc->router->visibility);
	qsort(calc->known.items, calc->known.count, sizeof(u32), by_number);
}

static bool ranks_between(const struct calculation *calc, u32 name, u8 best, u8 worst)
{
	const struct place *place = &calc->places[name];

	return place->port != PORT_SELF && place->rank >= best && place->rank <= worst;
}

/* Whether the backbone at @depth leads to a member of @part that no smaller backbone does. */
static bool is_split(const struct calculation *calc, u32 part, u32 depth)
{
	array_for_each(name, &calc->known)
		if (ranks_between(calc, *name, rank_link(depth), rank_link(depth)) &&
		    name_within(calc->names, *name, part))
			return true;
	return false;
}

/* Outsiders take any of a region's visible routers for the way in, unless they are told more. */
static void issue_pseudolinks(struct calculation *calc, u32 depth, bool detail_above)
{
	const struct names *names = calc->names;
	u32 part = name_suffix(names, calc->router->name, depth + 1);
	u8 best = rank_inward(depth) + 1, worst = rank_outward(depth) - 1;
	struct record draft = { .kind = RECORD_TABLE, .scope = name_parent(names, part) };

	draft.flags = (is_split(calc, part, depth) ? RECORD_F_SPLIT : 0) |
		      (detail_above ? RECORD_F_DETAIL : 0);
	calc->detail[depth] |= draft.flags;
	array_for_each(name, &calc->known) {
		if (calc->detail[depth] && ranks_between(calc, *name, 0, rank_link(depth) - 1) &&
		    name_within(names, *name, part))
			array_add(&draft.entries, (struct item){ ITEM_INWARD, *name });
		else if (*name != NAME_ROOT && ranks_between(calc, *name, best, worst) &&
			 !ranks_between(calc, name_parent(names, *name), best, worst))
			array_add(&draft.entries, (struct item){ ITEM_OUTWARD, *name });
	}
	database_issue(calc->router, &draft);
}

/* One of our own regions takes the next hop of its members, if they all have the same. */
static void label_own_regions(struct calculation *calc)
{
	for (u32 i = calc->known.count; i--;) {
		u32 name = calc->known.items[i];
		struct place *place = &calc->places[name], *parent;

		if (place->port == PORT_SELF && place->children_port < PORT_MIXED)
			place->port = place->children_port;
		if (name == NAME_ROOT || place->port >= PORT_SELF)
			continue;
		parent = &calc->places[name_parent(calc->names, name)];
		if (parent->children_port == TOPO_NONE)
			parent->children_port = place->port;
		else if (parent->children_port != place->port)
			parent->children_port = PORT_MIXED;
	}
}

static u32 inherited_port(const struct calculation *calc, u32 name)
{
	while ((name = name_parent(calc->names, name)) != NAME_NONE)
		if (calc->places[name].port != TOPO_NONE)
			return calc->places[name].port;
	return TOPO_NONE;
}

/* A name needs no entry where the longest match would give the same next hop without one. */
static void prune_into_table(struct calculation *calc)
{
	struct regions_router *router = calc->router;
	struct lm_map *old = &router->tables[calc->service], table = {};
	bool changed = false;

	label_own_regions(calc);
	array_for_each(name, &calc->known) {
		u32 port = calc->places[*name].port;
		void *entry = port < PORT_SELF ? (void *)&router->neighbors[port] : router;

		if (port == TOPO_NONE || port == inherited_port(calc, *name))
			continue;
		lm_map_put(&table, *name, entry);
		changed |= lm_map_get(old, *name) != entry;
	}
	if ((changed || table.count != old->count) && calc->service == router->network->service)
		sim_changed(router->rival.node);
	lm_map_clear(old);
	*old = table;
	router->stale[calc->service] = false;
}

static void calculate(struct regions_router *router, enum service service, bool issue)
{
	const struct names *names = &router->network->names;
	u32 top = name_depth(names, router->visibility);
	struct calculation calc = { router, names, router->network->places, service };

	search_backbones(&calc);
	for (u32 depth = top; issue && depth < name_depth(names, router->name); depth++)
		issue_pseudolinks(&calc, depth, depth > top && calc.detail[depth - 1]);
	prune_into_table(&calc);
	array_for_each(name, &calc.known)
		calc.places[*name].known = false;
	free(calc.known.items);
	free(calc.classes.items);
	lm_timers_free(&calc.queue);
}

/* The other table is left until a datagram asks for it. */
void routes_calculate(struct regions_router *router)
{
	for (u32 service = 0; service < SERVICES; service++)
		router->stale[service] = true;
	calculate(router, router->network->service, true);
}

u32 routes_lookup(struct regions_router *router, enum service service, u32 name)
{
	const struct names *names = &router->network->names;
	const struct greeting *entry = NULL;
	struct item link;

	if (router->stale[service])
		calculate(router, service, false);
	for (u32 suffix = name; suffix != NAME_NONE && !entry; suffix = name_parent(names, suffix))
		entry = lm_map_get(&router->tables[service], suffix);
	if (!entry || entry == (void *)router)
		return TOPO_NONE;
	/* Pruning may have widened an entry beyond what its link will carry. */
	if (!database_own_link(router, entry - router->neighbors, &link) ||
	    !name_within(names, name, link.restriction))
		return TOPO_NONE;
	return entry - router->neighbors;
}

u32 routes_count(const struct regions_router *router)
{
	const void *entry;
	u32 count = 0;

	lm_map_for_each(entry, &router->tables[router->network->service])
		count += entry != router;
	return count;
}
