// SPDX-License-Identifier: GPL-2.0
/* Datagrams with the paper's richer addresses: multicast, broadcast, and explicit routes. */
#include "sim/schemes/regions/regions.h"

/* A datagram is dropped after this many links, or at the end of its lifetime. */
#define MAX_HISTORY 1024
/* A router remembers this many broadcasts, so as to pass each on only once. */
#define MAX_BROADCASTS 4096
#define LIFETIME (60 * SEC)
/* Sequence number, expiry time, service and two counts. */
#define MAIL_BYTES (4 + 4 + 4)

struct mail {
	u32 origin, seq;
	u64 expiry;
	enum service service;
	struct address address;
	u32 nr_history;
	u32 history[MAX_HISTORY]; /* the link history; only what is in use is sent */
};

static void purge_broadcasts(struct regions_router *router)
{
	struct lm_map old = router->broadcasts;

	router->broadcasts = (struct lm_map){};
	for (const struct lm_map_slot *slot = old.slots; slot < old.slots + old.size; slot++)
		if ((uintptr_t)slot->value > rival_now(&router->rival) / SEC)
			lm_map_put(&router->broadcasts, slot->key, slot->value);
	lm_map_clear(&old);
}

/* Whether this is the first that we see of @mail for @name. With no room to remember, it is not. */
static bool first_sight(struct regions_router *router, const struct mail *mail, u32 name)
{
	u64 key = lm_mix((u64)mail->origin << 32 | mail->seq) + name;

	if (router->broadcasts.count >= MAX_BROADCASTS)
		purge_broadcasts(router);
	if (router->broadcasts.count >= MAX_BROADCASTS || lm_map_get(&router->broadcasts, key))
		return false;
	lm_map_put(&router->broadcasts, key, (void *)(uintptr_t)(mail->expiry / SEC + 1));
	return true;
}

/* Several targets may cover one router. */
static void deliver(struct regions_router *router, const struct mail *mail)
{
	if (!first_sight(router, mail, NAME_NONE))
		return;
	router->network->delivered++;
	sim_trace(router->rival.node, "datagram from %s after %u hops",
		  name_text(&router->network->names, mail->origin), mail->nr_history - 1);
}

static void drop(struct regions_router *router, const struct target *target)
{
	router->network->dropped++;
	sim_trace(router->rival.node, "no route to %s",
		  name_text(&router->network->names, target->name));
}

static bool has_visited(const struct mail *mail, u32 name)
{
	for (u32 i = 0; i < mail->nr_history; i++)
		if (mail->history[i] == name)
			return true;
	return false;
}

/* The broadcast routing table's row for a region: next hops to all its known, visible members. */
static void plan_broadcast(struct regions_router *router, const struct mail *mail, u32 index,
			   u32 *plan)
{
	const struct names *names = &router->network->names;
	u32 region = mail->address.targets[index].name;
	u32 port = routes_lookup(router, mail->service, region);
	bool member = name_within(names, router->name, region) &&
		      name_within(names, region, router->visibility);
	const struct record *record;

	if (member)
		deliver(router, mail);
	else if (port == TOPO_NONE)
		drop(router, &mail->address.targets[index]);
	else if (!has_visited(mail, router->neighbors[port].name))
		plan[port] |= 1U << index;

	lm_map_for_each(record, &router->database) {
		if (record->kind != RECORD_LOCAL || record->origin == router->name ||
		    !name_within(names, record->origin, region) ||
		    !name_within(names, region, record->visibility))
			continue;
		port = routes_lookup(router, mail->service, record->origin);
		if (port != TOPO_NONE && !has_visited(mail, router->neighbors[port].name))
			plan[port] |= 1U << index;
	}
}

/* Sets a bit in @plan, by port, for each target that should go that way. */
static void plan_target(struct regions_router *router, const struct mail *mail, u32 index,
			u32 *plan)
{
	const struct target *target = &mail->address.targets[index];
	u32 port;

	if (target->broadcast) {
		if (first_sight(router, mail, target->name))
			plan_broadcast(router, mail, index, plan);
		return;
	}
	if (target->name == router->name) {
		deliver(router, mail);
		return;
	}
	port = routes_lookup(router, mail->service, target->name);
	if (port == TOPO_NONE)
		drop(router, target);
	else
		plan[port] |= mail->address.in_order ? ~0U : 1U << index;
}

static void send_copy(struct regions_router *router, u32 port, struct mail *mail, u32 targets)
{
	const struct names *names = &router->network->names;
	const struct address whole = mail->address;
	size_t wire_len = MAIL_BYTES;

	mail->address.count = 0;
	for (u32 i = 0; i < whole.count; i++) {
		if (!(targets & 1U << i))
			continue;
		mail->address.targets[mail->address.count++] = whole.targets[i];
		wire_len += name_wire_len(names, whole.targets[i].name);
	}
	for (u32 i = 0; i < mail->nr_history; i++)
		wire_len += name_wire_len(names, mail->history[i]);
	rival_send(&router->rival, port, REGIONS_MAIL, mail,
		   (char *)&mail->history[mail->nr_history] - (char *)mail, wire_len);
	mail->address = whole;
}

static void route(struct regions_router *router, struct mail *mail)
{
	struct address *address = &mail->address;
	u32 *plan;

	if (mail->nr_history == MAX_HISTORY || mail->expiry < rival_now(&router->rival)) {
		drop(router, &address->targets[0]);
		return;
	}
	mail->history[mail->nr_history++] = router->name;
	while (address->in_order && address->count > 1 && address->targets[0].name == router->name)
		memmove(address->targets, address->targets + 1,
			--address->count * sizeof(*address->targets));

	plan = xzalloc((router->rival.node->nr_ports + 1) * sizeof(*plan));
	for (u32 i = 0; i < (address->in_order ? 1 : address->count); i++)
		plan_target(router, mail, i, plan);
	rival_for_each_neighbor(port, &router->rival)
		if (plan[port])
			send_copy(router, port, mail, plan[port]);
	free(plan);
}

void mail_send(struct regions_router *router, const struct address *address)
{
	struct mail mail = {
		.origin = router->name,
		.seq = router->next_seq++,
		.expiry = rival_now(&router->rival) + LIFETIME,
		.service = router->network->service,
		.address = *address,
	};

	route(router, &mail);
}

void mail_receive(struct regions_router *router, const void *data, size_t len)
{
	struct mail mail;

	memcpy(&mail, data, len);
	route(router, &mail);
}
