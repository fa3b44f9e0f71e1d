// SPDX-License-Identifier: GPL-2.0
/* Limited flooding, as the routers that it passes see it, and what they learn from its replies. */
#include "sim/schemes/cartesian/cartesian.h"

/* A router remembers floods for at least this long, or this many of them, to pass each on once. */
#define SEEN_TIME (5 * SEC)
#define MAX_SEEN 4096

/* Purpose, limit, identifier, destination and progress limit; purpose, place and two positions. */
#define FLOOD_BYTES (2 + 2 * RIVAL_ID_BYTES + POINT_BYTES + 4)
#define REPLY_BYTES (2 + RIVAL_ID_BYTES + 2 * POINT_BYTES)

u32 seen_mark(struct cart_router *router, u32 origin, u32 id, u32 mark)
{
	struct seen *seen = &router->seen;
	u64 key = (u64)origin << 32 | id, now = rival_now(&router->rival);
	u32 before = (uintptr_t)(lm_map_get(&seen->recent, key) ?: lm_map_get(&seen->older, key));

	if (now > seen->since + SEEN_TIME || seen->recent.count >= MAX_SEEN) {
		lm_map_clear(&seen->older);
		*seen = (struct seen){ .older = seen->recent, .since = now };
	}
	if (mark > before)
		lm_map_put(&seen->recent, key, (void *)(uintptr_t)mark);
	return before;
}

static bool route_has(const struct route *route, u32 id)
{
	for (u32 i = 0; i < route->len; i++)
		if (route->hops[i] == id)
			return true;
	return false;
}

static bool is_long(const struct cart_router *router, const struct neighbor *neighbor)
{
	return point_distance(router->self.at, neighbor->is.at) > router->network->long_link;
}

/* Whether a flood may go on to @neighbor, or a reply end there. */
static bool is_open(const struct neighbor *neighbor, const struct flood *flood)
{
	return neighbor->is.router != TOPO_NONE && !route_has(&flood->trace, neighbor->is.router);
}

/* Figure 8: a step towards the destination costs nothing of the flooding limit. */
static bool is_downhill(const struct cart_router *router, const struct neighbor *neighbor,
			const struct flood *flood)
{
	return router->network->downhill && flood->purpose == FLOOD_OUTAGE && flood->progress > 0 &&
	       point_distance(neighbor->is.at, flood->to.at) <
		       point_distance(router->self.at, flood->to.at);
}

static void pass_on(struct cart_router *router, struct flood *flood, u32 spend, u32 only_port)
{
	u32 limit = flood->limit;

	/* The receiver adds itself to the list, and a terminator its neighbour too. */
	if (flood->trace.len + 2 > MAX_ROUTE)
		return;
	rival_for_each_neighbor(port, &router->rival) {
		const struct neighbor *neighbor = &router->neighbors[port];

		if (!is_open(neighbor, flood) || (only_port != TOPO_NONE && port != only_port))
			continue;
		if (flood->purpose == FLOOD_UP_LEVEL && is_long(router, neighbor))
			continue;
		flood->limit = limit - (is_downhill(router, neighbor, flood) ? 0 : spend);
		if (flood->limit)
			cart_post(router, port, CART_FLOOD, flood, &flood->trace, FLOOD_BYTES);
	}
}

void flood_start(struct cart_router *router, struct flood *flood, u32 port)
{
	flood->id = router->next_id++;
	flood->trace.len = 1;
	flood->trace.hops[0] = router->self.router;
	cart_count(router, COUNT_FLOODS);
	pass_on(router, flood, 0, port);
}

static void reply_pass_back(struct cart_router *router, struct reply *reply)
{
	u32 port = table_port(router, reply->route.hops[--reply->at]);

	if (port != TOPO_NONE)
		cart_post(router, port, CART_REPLY, reply, &reply->route, REPLY_BYTES);
}

static const struct entry *decision_for(const struct cart_router *router, struct point target)
{
	return table_choose(router, &(struct location){ target, TOPO_NONE },
			    point_distance(router->self.at, target));
}

/* Figure 8 again: a router that would have sent the packet up the cul-de-sac learns better. */
static void learn_from_reply(struct cart_router *router, const struct reply *reply)
{
	const struct cart_network *network = router->network;
	const struct entry *now = decision_for(router, reply->target);
	const struct entry *for_end = decision_for(router, reply->end);
	bool retraces = for_end && route_end(&for_end->route) == reply->route.hops[reply->at - 1];
	bool known = table_find(router, route_end(&reply->route), ENTRY_SOURCE_ROUTE);

	if (retraces ? !network->retrace : !network->implicit_add || (now && !known))
		return;
	if (table_add(router, ENTRY_SOURCE_ROUTE, &reply->route, reply->at, reply->end))
		cart_count(router, retraces ? COUNT_RETRACES_CUT : COUNT_IMPLICIT_ADDITIONS);
}

void reply_receive(struct cart_router *router, struct reply *reply)
{
	bool beyond_us = reply->at + 1 < reply->route.len;

	if (reply->purpose == FLOOD_CONGESTION && reply->at == 1) {
		if (beyond_us)
			congestion_take_detour(router, reply);
	} else if (reply->at) {
		if (reply->purpose == FLOOD_OUTAGE && !reply->direct && beyond_us)
			learn_from_reply(router, reply);
		reply_pass_back(router, reply);
	} else if (reply->purpose == FLOOD_UP_LEVEL) {
		polygon_take_up_level(router, reply);
	} else {
		search_answered(router, reply);
	}
}

/* @end is ourselves or a neighbour. */
static void send_reply(struct cart_router *router, const struct flood *flood,
		       const struct location *end, bool direct)
{
	struct reply reply = {
		.purpose = flood->purpose,
		.host = flood->host,
		.direct = direct,
		.target = flood->to.at,
		.end = end->at,
		.at = flood->trace.len - 1,
		.route = flood->trace,
	};

	if (end->router != router->self.router)
		reply.route.hops[reply.route.len++] = end->router;
	reply_receive(router, &reply);
}

/* Replies, and returns true, if we or a neighbour are closer than the initiator got. */
static bool terminate(struct cart_router *router, const struct flood *flood)
{
	double best = point_distance(router->self.at, flood->to.at);
	const struct location *end = &router->self;

	if (host_in_contact(router, flood->host)) {
		send_reply(router, flood, end, true);
		return true;
	}
	if (flood->purpose == FLOOD_CONGESTION && flood->trace.len == 2)
		best = INFINITY;
	rival_for_each_neighbor(port, &router->rival) {
		const struct neighbor *neighbor = &router->neighbors[port];
		double distance = point_distance(neighbor->is.at, flood->to.at);

		if (distance < best && is_open(neighbor, flood) &&
		    (!neighbor->shunned || neighbor->is.router == flood->to.router)) {
			best = distance;
			end = &neighbor->is;
		}
	}
	if (best < flood->progress)
		send_reply(router, flood, end, false);
	return best < flood->progress;
}

/* The paper's better choice of up-level nodes: the far ends of the cluster's long links. */
static void offer_long_links(struct cart_router *router, const struct flood *flood)
{
	u32 left = router->network->uplinks;

	rival_for_each_neighbor(port, &router->rival) {
		const struct neighbor *neighbor = &router->neighbors[port];

		if (left && is_open(neighbor, flood) && is_long(router, neighbor)) {
			send_reply(router, flood, &neighbor->is, false);
			left--;
		}
	}
}

/* Flooding denial: a congested router takes on no traffic for which it is not the terminus. */
static bool deny(struct cart_router *router, u32 port, const struct flood *flood)
{
	if (!router->congested || flood->purpose == FLOOD_NEWS ||
	    flood->to.router == router->self.router || host_in_contact(router, flood->host))
		return false;
	cart_count(router, COUNT_DENIALS);
	if (flood->purpose == FLOOD_CONGESTION && flood->trace.len == 1)
		rival_send(&router->rival, port, CART_DENIAL, "", 0, 0);
	return true;
}

void flood_receive(struct cart_router *router, u32 port, struct flood *flood)
{
	/* The paper lets every copy go on. One with no more reach than an earlier adds only cost. */
	if (seen_mark(router, flood->trace.hops[0], flood->id, flood->limit) >= flood->limit ||
	    deny(router, port, flood))
		return;
	flood->trace.hops[flood->trace.len++] = router->self.router;
	if (flood->purpose == FLOOD_NEWS)
		polygon_hear_news(router, flood);
	else if (flood->purpose == FLOOD_UP_LEVEL)
		offer_long_links(router, flood);
	else if (terminate(router, flood))
		return;
	pass_on(router, flood, 1, TOPO_NONE);
}
