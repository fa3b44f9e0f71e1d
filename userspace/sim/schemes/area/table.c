// SPDX-License-Identifier: GPL-2.0
/*
 * The distance-vector protocol. The paper leaves its kind open: this one sends changes only, and
 * holds a lost entry down until its neighbours have heard, in place of counting to infinity.
 */
#include "sim/schemes/area/area.h"

/* Changes are gathered for this long, so that one update carries many. */
#define UPDATE_DELAY (10 * MSEC)
/* A lost entry is held down for this long and some round trips, until every neighbour has heard. */
#define HOLD_TIME (100 * MSEC)
/* A router that has just started waits this long to hear of its area's anchor. */
#define ANCHOR_TIMEOUT (5 * SEC)

#define HOLD_ROUND_TRIPS 4
/* Besides its name, an entry has the scope's depth, the metric and the hops. */
#define ENTRY_BYTES (sizeof(u8) + sizeof(u32) + sizeof(u16))
struct update {
	u32 name, scope;
	struct distance distance;
};

static const struct distance unreachable = { AREA_UNREACHABLE, 0 };

static u64 entry_key(u32 name, u32 scope)
{
	return (u64)name << 32 | scope;
}

struct area_entry *area_find(const struct area_router *router, u32 name, u32 scope)
{
	return lm_map_get(&router->entries, entry_key(name, scope));
}

static void set_best(struct area_router *router, struct area_entry *entry, u32 port,
		     struct distance best)
{
	if (port != entry->port && entry->name != entry->scope)
		sim_changed(router->rival.node);
	entry->port = port;
	entry->feasible = min(entry->feasible, best.metric);
	if (best.metric == entry->best.metric && best.hops == entry->best.hops)
		return;
	entry->best = best;
	list_move_tail(&entry->changed, &router->changed);
	rival_after(&router->rival, &router->update, UPDATE_DELAY);
}

static void hold_down(struct area_router *router, struct area_entry *entry)
{
	u64 rtt = 0;

	rival_for_each_neighbor(port, &router->rival)
		rtt = max(rtt, router->rival.adjacencies[port].rtt);
	rival_after(&router->rival, &entry->hold, HOLD_TIME + HOLD_ROUND_TRIPS * rtt);
	router->holding++;
}

static void choose(struct area_router *router, struct area_entry *entry)
{
	const struct sim_node *node = router->rival.node;
	u32 infinity = router->network->names.all.items[entry->scope].routers;
	struct distance best = entry->own ? (struct distance){} : unreachable;
	u32 best_port = TOPO_NONE;

	for (u32 port = 0; port < node->nr_ports && !entry->own; port++) {
		const struct distance *offer = &entry->offers[port];
		u64 metric = (u64)offer->metric + node->ports[port].cost;

		if (offer->metric >= entry->feasible || offer->hops + 1 >= infinity)
			continue;
		if (metric < best.metric || (metric == best.metric && port == entry->port)) {
			best = (struct distance){ metric, offer->hops + 1 };
			best_port = port;
		}
	}
	/* A better offer may be waiting that is not yet known to be safe. */
	if (best.metric > entry->best.metric && !lm_timer_pending(&entry->hold))
		hold_down(router, entry);
	set_best(router, entry, best_port, best);
	if (entry->name == entry->scope)
		rival_after(&router->rival, &router->review, 0);
}

static void hold_expired(void *context, struct lm_timer *timer)
{
	struct area_entry *entry = container_of(timer, struct area_entry, hold);
	struct area_router *router = area_router(context);

	router->holding--;
	entry->feasible = entry->best.metric;
	choose(router, entry);
}

/* Entries are never freed; there is at most three for each name. */
static struct area_entry *get_entry(struct area_router *router, u32 name, u32 scope)
{
	struct area_entry *entry = area_find(router, name, scope);
	u32 ports = router->rival.node->nr_ports;

	if (entry)
		return entry;
	entry = xzalloc(sizeof(*entry) + ports * sizeof(*entry->offers));
	entry->name = name;
	entry->scope = scope;
	entry->port = TOPO_NONE;
	entry->best = unreachable;
	entry->feasible = AREA_UNREACHABLE;
	entry->hold.fn = hold_expired;
	list_init(&entry->changed);
	for (u32 port = 0; port < ports; port++)
		entry->offers[port] = unreachable;
	lm_map_put(&router->entries, entry_key(name, scope), entry);
	return entry;
}

static void originate(struct area_router *router, u32 name, u32 scope, bool own)
{
	struct area_entry *entry = area_find(router, name, scope);

	if (own == (entry && entry->own))
		return;
	entry = get_entry(router, name, scope);
	entry->own = own;
	choose(router, entry);
}

/*
 * The paper forbids an area to be cut in two, and a failure does not ask. With mend=1, a part that
 * has lost the anchor stops speaking for the area, and makes its members known everywhere.
 */
static void originate_all(struct area_router *router)
{
	const struct names *names = &router->network->names;

	for (u32 name = router->name; name != NAME_ROOT; name = name_parent(names, name)) {
		u32 parent = name_parent(names, name), depth = name_depth(names, name);
		bool ours = !(router->cut_off & 1U << depth);
		bool cut = router->cut_off & 1U << (depth - 1);

		originate(router, name, parent, ours && !cut);
		if (parent != NAME_ROOT)
			originate(router, name, NAME_ROOT, ours && cut);
	}
}

static void review_anchors(void *context, struct lm_timer *timer)
{
	struct area_router *router = area_router(context);
	const struct names *names = &router->network->names;
	u32 cut_off = 0;

	for (u32 area = name_parent(names, router->name); area != NAME_ROOT;
	     area = name_parent(names, area)) {
		const struct area_entry *anchor = area_find(router, area, area);

		if (anchor &&
		    (anchor->best.metric != AREA_UNREACHABLE || lm_timer_pending(&anchor->hold)))
			continue;
		if (!anchor && rival_now(context) < router->anchor_deadline)
			lm_timer_reduce(&router->rival.timers, timer, router->anchor_deadline);
		else
			cut_off |= 1U << name_depth(names, area);
	}
	if (cut_off != router->cut_off)
		sim_trace(router->rival.node,
			  cut_off ? "cut off from its area" : "rejoins its area");
	router->cut_off = cut_off;
	originate_all(router);
}

struct batch {
	ARRAY(struct update) updates;
	size_t wire_len;
};

static void batch_add(const struct area_router *router, u32 port, const struct area_entry *entry,
		      struct batch *batch)
{
	const struct names *names = &router->network->names;

	if (!name_within(names, router->neighbors[port], entry->scope))
		return;
	array_add(&batch->updates, (struct update){ entry->name, entry->scope, entry->best });
	batch->wire_len += name_wire_len(names, entry->name) + ENTRY_BYTES;
}

static void batch_send(struct area_router *router, u32 port, struct batch *batch)
{
	if (batch->updates.count)
		rival_send(&router->rival, port, AREA_UPDATE, batch->updates.items,
			   batch->updates.count * sizeof(struct update), batch->wire_len);
	free(batch->updates.items);
}

static void send_changes(void *context, struct lm_timer *timer)
{
	struct area_router *router = area_router(context);
	struct area_entry *entry, *next;

	rival_for_each_neighbor(port, &router->rival) {
		struct batch batch = {};

		if (router->neighbors[port] == NAME_NONE)
			continue;
		list_for_each_entry(entry, &router->changed, changed)
			batch_add(router, port, entry, &batch);
		batch_send(router, port, &batch);
	}
	list_for_each_entry_safe(entry, next, &router->changed, changed)
		list_del(&entry->changed);
}

static void send_table(struct area_router *router, u32 port)
{
	const struct area_entry *entry;
	struct batch batch = {};

	lm_map_for_each(entry, &router->entries)
		if (entry->best.metric != AREA_UNREACHABLE)
			batch_add(router, port, entry, &batch);
	batch_send(router, port, &batch);
}

static void take_offer(struct area_router *router, u32 port, struct area_entry *entry,
		       struct distance offer)
{
	entry->offers[port] = offer;
	if (port == entry->port || offer.metric < entry->best.metric)
		choose(router, entry);
}

static void area_message(struct rival *rival, u32 port, unsigned int type, const void *data,
			 size_t len)
{
	struct area_router *router = area_router(rival);

	if (type == AREA_ADDRESS) {
		router->neighbors[port] = *(const u32 *)data;
		send_table(router, port);
		return;
	}
	for (const struct update *update = data; len; update++, len -= sizeof(*update))
		take_offer(router, port, get_entry(router, update->name, update->scope),
			   update->distance);
}

static void area_up(struct rival *rival, u32 port)
{
	const struct area_router *router = area_router(rival);

	rival_send(rival, port, AREA_ADDRESS, &router->name, sizeof(router->name),
		   name_wire_len(&router->network->names, router->name));
}

static void area_down(struct rival *rival, u32 port)
{
	struct area_router *router = area_router(rival);
	struct area_entry *entry;

	router->neighbors[port] = NAME_NONE;
	lm_map_for_each(entry, &router->entries)
		take_offer(router, port, entry, unreachable);
}

const struct rival_ops area_ops = { area_up, area_down, area_message };

void area_table_init(struct area_router *router)
{
	const struct area_network *network = router->network;

	list_init(&router->changed);
	router->update.fn = send_changes;
	router->review.fn = review_anchors;
	router->anchor_deadline = rival_now(&router->rival) + ANCHOR_TIMEOUT;
	originate_all(router);
	if (!network->mend)
		return;
	for (u32 area = name_parent(&network->names, router->name); area != NAME_ROOT;
	     area = name_parent(&network->names, area))
		originate(router, area, area, network->anchor[area] == router->rival.node->index);
	rival_after(&router->rival, &router->review, 0);
}

void area_table_free(struct area_router *router)
{
	struct area_entry *entry;

	lm_map_for_each(entry, &router->entries)
		free(entry);
	lm_map_clear(&router->entries);
}
