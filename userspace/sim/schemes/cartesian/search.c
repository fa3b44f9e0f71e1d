// SPDX-License-Identifier: GPL-2.0
/* Limited flooding, as its initiator sees it: the held packets, the timeout, the outage table. */
#include "sim/schemes/cartesian/cartesian.h"

/* A router has at most so many searches, and each holds at most so many datagrams. */
#define MAX_SEARCHES 4096
#define MAX_HELD 4096
/* A search waits for the round trips of its longest path, and for this. */
#define TIMEOUT_MARGIN (10 * MSEC)
/* A repair beyond the flooding limit sends no news, so an outage is only believed for so long. */
#define OUTAGE_TIME (5 * SEC)

enum search_state {
	SEARCH_OPEN,
	SEARCH_ANSWERED, /* a better reply may yet come */
	SEARCH_FAILED,
};

struct search {
	enum search_state state;
	enum flood_purpose purpose;
	struct location to;
	u32 host, limit;
	double progress;
	u32 best_end, best_len; /* best_end is TOPO_NONE unless this search added it to the table */
	double best_distance;
	ARRAY(struct datagram *) held;
	struct lm_timer timer;
};

static u64 search_key(struct point target, u32 host)
{
	u64 bits[2];

	memcpy(bits, &target, sizeof(bits));
	return lm_mix(lm_mix(lm_mix(bits[0]) + bits[1]) + host);
}

static void search_del(struct cart_router *router, struct search *search)
{
	lm_map_del(&router->searches, search_key(search->to.at, search->host));
	lm_timer_cancel(&router->rival.timers, &search->timer);
	free(search);
}

static void send_flood(struct cart_router *router, struct search *search)
{
	struct flood flood = {
		.purpose = search->purpose,
		.limit = search->limit,
		.host = search->host,
		.to = search->to,
		.progress = search->progress,
	};
	u64 rtt = 0;

	rival_for_each_neighbor(port, &router->rival)
		rtt = max(rtt, router->rival.adjacencies[port].rtt);
	rival_after(&router->rival, &search->timer, 2 * (search->limit + 1) * rtt + TIMEOUT_MARGIN);
	flood_start(router, &flood, TOPO_NONE);
}

/* Routing a held datagram may replace @search, so the caller must not touch it afterwards. */
static void conclude(struct cart_router *router, struct search *search, enum search_state state,
		     const struct route *direct)
{
	typeof(search->held) held = search->held;
	double progress = search->progress;

	memset(&search->held, 0, sizeof(search->held));
	router->searching -= search->state == SEARCH_OPEN;
	search->state = state;
	array_for_each(datagram, &held) {
		if (direct)
			datagram_follow(router, *datagram, direct);
		else if (state == SEARCH_FAILED && (*datagram)->progress <= progress)
			datagram_give_up(router, *datagram);
		else
			datagram_route(router, TOPO_NONE, *datagram);
	}
	free(held.items);
}

static void search_expired(void *context, struct lm_timer *timer)
{
	struct search *search = container_of(timer, struct search, timer);
	struct cart_router *router = cart_router(context);
	u32 widest = router->network->flood_max;
	/* Not a hypothetical destination, nor a host that has left: those may well not be found. */
	bool needed = search->purpose == FLOOD_OUTAGE && search->progress > 0;

	if (search->state != SEARCH_OPEN) {
		search_del(router, search);
	} else if (needed && search->limit < widest) {
		search->limit = min(2 * search->limit, widest);
		send_flood(router, search);
	} else {
		if (needed) {
			cart_count(router, COUNT_FLOODS_FAILED);
			sim_trace(router->rival.node, "no progress within %u hops", search->limit);
		}
		rival_after(context, timer, needed ? OUTAGE_TIME : 0);
		conclude(router, search, SEARCH_FAILED, NULL);
	}
}

static struct search *search_new(struct cart_router *router, enum flood_purpose purpose,
				 const struct location *to, u32 host, double progress)
{
	struct search *search = xzalloc(sizeof(*search));

	search->purpose = purpose;
	search->to = *to;
	search->host = host;
	search->limit = router->network->flood_limit;
	search->progress = progress;
	search->best_end = TOPO_NONE;
	search->best_distance = INFINITY;
	search->timer.fn = search_expired;
	lm_map_put(&router->searches, search_key(to->at, host), search);
	router->searching++;
	send_flood(router, search);
	return search;
}

void search_for_route(struct cart_router *router, struct datagram *datagram)
{
	struct search *search =
		lm_map_get(&router->searches, search_key(datagram->to.at, datagram->host));

	if (search && search->state == SEARCH_FAILED && datagram->progress <= search->progress) {
		datagram_give_up(router, datagram);
		return;
	}
	if (search && search->state != SEARCH_OPEN) {
		search_del(router, search);
		search = NULL;
	}
	if (search ? search->held.count >= MAX_HELD : router->searches.count >= MAX_SEARCHES) {
		datagram_drop(router, datagram, "queue_full");
		return;
	}
	if (!search)
		search = search_new(router, FLOOD_OUTAGE, &datagram->to, datagram->host,
				    datagram->progress);
	array_add(&search->held, datagram);
}

void search_for_face(struct cart_router *router, struct point target)
{
	struct search *search = lm_map_get(&router->searches, search_key(target, NO_HOST));

	if (search && search->state == SEARCH_OPEN)
		return;
	if (search)
		search_del(router, search);
	search_new(router, FLOOD_POLYGON, &(struct location){ target, TOPO_NONE }, NO_HOST,
		   point_distance(router->self.at, target));
}

/* The closest approach wins, and then the fewest hops. */
static bool take_if_better(struct cart_router *router, struct search *search,
			   const struct reply *reply)
{
	double distance = point_distance(reply->end, search->to.at);
	struct entry *old = table_find(router, search->best_end, ENTRY_SOURCE_ROUTE);

	if (distance >= search->progress || distance > search->best_distance ||
	    (distance == search->best_distance && reply->route.len >= search->best_len))
		return false;
	if (old)
		table_del(router, old);
	search->best_distance = distance;
	search->best_len = reply->route.len;
	search->best_end = TOPO_NONE;
	if (table_add(router, ENTRY_SOURCE_ROUTE, &reply->route, 0, reply->end))
		search->best_end = route_end(&reply->route);
	return true;
}

void search_answered(struct cart_router *router, const struct reply *reply)
{
	struct search *search =
		lm_map_get(&router->searches, search_key(reply->target, reply->host));

	if (!search)
		return;
	if (reply->direct) {
		conclude(router, search, SEARCH_ANSWERED, &reply->route);
	} else if (take_if_better(router, search, reply)) {
		/* One face may not be enough; look again once the better replies are in. */
		if (search->purpose == FLOOD_POLYGON && search->best_end != TOPO_NONE)
			lm_timer_reduce(&router->rival.timers, &router->polygon,
					search->timer.when);
		conclude(router, search, SEARCH_ANSWERED, NULL);
	}
}

void search_forget_outages(struct cart_router *router)
{
	struct search *search;

	lm_map_for_each(search, &router->searches)
		if (search->state == SEARCH_FAILED)
			search->state = SEARCH_ANSWERED;
}

void search_free_all(struct cart_router *router)
{
	struct search *search;

	lm_map_for_each(search, &router->searches) {
		array_for_each(datagram, &search->held)
			datagram_drop(router, *datagram, "crash");
		free(search->held.items);
		free(search);
	}
	lm_map_clear(&router->searches);
}
