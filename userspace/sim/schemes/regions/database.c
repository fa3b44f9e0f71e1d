// SPDX-License-Identifier: GPL-2.0
/*
 * The topology database, and the flooding that keeps it. It has at most two records for each router
 * on each backbone. Those of a dead router stay, and do no harm: no link leads to it.
 */
#include "sim/schemes/regions/regions.h"

/* Records to flood, and changes of our own, are gathered for these times. */
#define FLOOD_DELAY (2 * MSEC)
#define CHANGE_DELAY (10 * MSEC)
/* The least times between two versions of the local data, and between two calculations. */
/* The least times between issues of our records, and between calculations of routes. */
#define ISSUE_GAP SEC
#define CALCULATION_GAP (250 * MSEC)

/* Scope and visibility as depths, kind and flags, a sequence number, and a count. */
#define RECORD_BYTES (3 + 4 + 2)

static u64 record_key(const struct names *names, u32 origin, u32 scope, enum record_kind kind)
{
	return (u64)origin << 16 | name_depth(names, scope) << 8 | kind;
}

const struct record *database_find(const struct regions_router *router, u32 origin, u32 scope,
				   enum record_kind kind)
{
	const struct record *record = lm_map_get(
		&router->database, record_key(&router->network->names, origin, scope, kind));

	return record && record->scope == scope ? record : NULL;
}

static void schedule(struct regions_router *router, struct lm_timer *timer, u64 earliest)
{
	lm_timer_reduce(&router->rival.timers, timer,
			max(rival_now(&router->rival) + CHANGE_DELAY, earliest));
}

static void install(struct regions_router *router, const struct record *record, u32 from)
{
	lm_map_put(&router->database,
		   record_key(&router->network->names, record->origin, record->scope, record->kind),
		   (void *)record);
	array_add(&router->pending, (struct pending_record){ record, from });
	rival_after(&router->rival, &router->flood, FLOOD_DELAY);
}

static bool on_backbone(const struct names *names, const struct greeting *who, u32 region)
{
	return name_within(names, who->name, region) && name_within(names, region, who->visibility);
}

bool database_own_link(const struct regions_router *router, u32 port, struct item *link)
{
	const struct sim_node *node = router->rival.node;
	const struct names *names = &router->network->names;
	const struct greeting *peer = &router->neighbors[port];
	const struct line *line = regions_line(router->network, sim_topology(node->sim),
					       node->ports[port].link, node->index);
	bool mutual;

	if (peer->name == NAME_NONE || line->closed)
		return false;
	mutual = name_within(names, peer->name, router->visibility) &&
		 name_within(names, router->name, peer->visibility);
	*link = (struct item){
		.kind = ITEM_LINK,
		.name = peer->name,
		.restriction = line->restriction,
		.beyond = mutual ? NAME_NONE : peer->visibility,
		.cost = { line->cost[SERVICE_FASTEST], line->cost[SERVICE_CHEAPEST] },
	};
	return true;
}

static size_t record_wire_len(const struct names *names, const struct record *record)
{
	size_t len = RECORD_BYTES + name_wire_len(names, record->origin);

	array_for_each(item, &record->entries) {
		len += 1 + name_wire_len(names, item->name);
		if (item->kind == ITEM_LINK)
			len += 2 * SERVICES + name_wire_len(names, item->restriction);
	}
	return len;
}

static bool says_the_same(const struct record *old, const struct record *draft)
{
	if (old->flags != draft->flags || old->entries.count != draft->entries.count)
		return false;
	return !old->entries.count || !memcmp(old->entries.items, draft->entries.items,
					      old->entries.count * sizeof(struct item));
}

void database_issue(struct regions_router *router, struct record *draft)
{
	const struct record *old = database_find(router, router->name, draft->scope, draft->kind);
	struct record *record;

	if (old && says_the_same(old, draft)) {
		free(draft->entries.items);
		return;
	}
	record = xzalloc(sizeof(*record));
	*record = *draft;
	record->origin = router->name;
	record->visibility = router->visibility;
	/* From the clock, so that it outranks whatever we said before a crash. */
	record->seq = max(rival_now(&router->rival), old ? old->seq + 1 : 0);
	record->wire_len = record_wire_len(&router->network->names, record);
	array_add(&router->network->records, record);
	install(router, record, TOPO_NONE);
}

static void issue_local_data(void *context, struct lm_timer *timer)
{
	struct regions_router *router = regions_router(context);
	u32 scope = router->name;
	struct item link;

	router->next_issue = rival_now(context) + ISSUE_GAP;
	do {
		struct record draft = { .kind = RECORD_LOCAL };

		scope = name_parent(&router->network->names, scope);
		draft.scope = scope;
		for (u32 port = 0; port < router->rival.node->nr_ports; port++)
			if (database_own_link(router, port, &link))
				array_add(&draft.entries, link);
		database_issue(router, &draft);
	} while (scope != router->visibility);
}

static void send_records(struct regions_router *router, u32 port,
			 const struct pending_record *records, u32 count)
{
	ARRAY(const struct record *) update = {};
	size_t wire_len = 0;
	struct item link;

	if (!database_own_link(router, port, &link))
		return;
	for (u32 i = 0; i < count; i++) {
		const struct record *record = records[i].record;

		if (records[i].from != port && record->origin != link.name &&
		    on_backbone(&router->network->names, &router->neighbors[port], record->scope)) {
			array_add(&update, record);
			wire_len += record->wire_len;
		}
	}
	if (update.count)
		rival_send(&router->rival, port, REGIONS_UPDATE, update.items,
			   update.count * sizeof(*update.items), wire_len);
	free(update.items);
}

static void flood_pending(void *context, struct lm_timer *timer)
{
	struct regions_router *router = regions_router(context);

	rival_for_each_neighbor(port, &router->rival)
		send_records(router, port, router->pending.items, router->pending.count);
	free(router->pending.items);
	memset(&router->pending, 0, sizeof(router->pending));
}

void database_receive(struct regions_router *router, u32 port, const void *data, size_t len)
{
	for (const struct record *const *at = data; len; at++, len -= sizeof(*at)) {
		const struct record *record = *at;
		const struct record *old =
			database_find(router, record->origin, record->scope, record->kind);

		if (record->origin == router->name || (old && old->seq >= record->seq))
			continue;
		install(router, record, port);
		schedule(router, &router->calculate, router->next_calculation);
	}
}

/* A new neighbour gets all that it may see at once, and need not wait for the next change. */
void database_link_changed(struct regions_router *router, u32 port)
{
	ARRAY(struct pending_record) all = {};
	const struct record *record;

	lm_map_for_each(record, &router->database)
		array_add(&all, (struct pending_record){ record, TOPO_NONE });
	send_records(router, port, all.items, all.count);
	free(all.items);
	schedule(router, &router->issue, router->next_issue);
	schedule(router, &router->calculate, router->next_calculation);
}

static void calculate(void *context, struct lm_timer *timer)
{
	struct regions_router *router = regions_router(context);

	router->next_calculation = rival_now(context) + CALCULATION_GAP;
	routes_calculate(router);
}

void database_init(struct regions_router *router)
{
	router->flood.fn = flood_pending;
	router->issue.fn = issue_local_data;
	router->calculate.fn = calculate;
	router->next_issue = rival_now(&router->rival) + ISSUE_GAP;
	router->next_calculation = router->next_issue;
}
