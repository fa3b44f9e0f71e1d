// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a neighbour. A late hello does not end an adjacency; it starts a run of
 * quick probes, and only their failure does. So a lossy link stays up, a dead one goes
 * in about three hello intervals, and a router that was itself stalled blames nobody.
 */
#include "proto/link/private.h"

static struct lm_neighbor_info describe(const struct lm_station *st)
{
	return (struct lm_neighbor_info){
		.hop = st->neighbor.hop,
		.name = st->name,
		.state = st->state,
		.domain = st->neighbor.domain,
		.cost = st->neighbor.cost,
		.loss_percent = lm_loss_percent(st),
		.flaps = st->flaps,
		.since = st->since,
		.features = st->neighbor.features,
		.full_size = min(st->ours.mtu, st->theirs.mtu),
		.small_data_passes = st->check.small_passes,
		.member = st->membership,
	};
}

static bool is_waiting(enum lm_neighbor_state state)
{
	return state == LM_NEIGHBOR_DAMPED || state == LM_NEIGHBOR_CHECKING;
}

static void set_state(struct lm_links *links, struct lm_station *st, enum lm_neighbor_state state)
{
	struct lm_neighbor_info info;

	if (st->state == state)
		return;
	links->nr_waiting += is_waiting(state) - is_waiting(st->state);
	st->state = state;
	st->since = links->router->now;
	info = describe(st);
	lm_raise(links->router, &(struct lm_event){ .kind = LM_EVENT_NEIGHBOR, .neighbor = &info });
}

static unsigned int penalty(const struct lm_links *links, const struct lm_station *st)
{
	return st->penalty -
	       min((links->router->now - st->flapped_at) / LM_FLAP_FORGIVE_TIME, (u64)st->penalty);
}

static void timer_due(void *unused, struct lm_timer *timer)
{
	struct lm_station *st = container_of(timer, struct lm_station, timer);
	struct lm_links *links = st->link->links;

	if (st->state == LM_NEIGHBOR_DOWN) {
		lm_station_free(links, st);
	} else if (!lm_station_has_session(st) ||
		   st->probes >= LM_PROBES + lm_loss_percent(st) / LM_LOSS_PER_PROBE_PERCENT) {
		lm_station_down(links, st);
	} else {
		st->probes++;
		lm_session_probe(links, st);
		lm_arm(links->router, timer,
		       st->hello_ms * MSEC / LM_PROBES_PER_HELLO +
			       st->session.rtt / LM_PROBE_RTT_DIVISOR);
	}
}

void lm_station_heard(struct lm_links *links, struct lm_station *st, bool both_ways)
{
	u64 interval = st->hello_ms * MSEC;

	if (both_ways)
		st->probes = 0;
	if (!st->probes)
		lm_arm(links->router, &st->timer, interval + interval / LM_HELLO_GRACE_DIVISOR);
}

void lm_station_doubt(struct lm_links *links, struct lm_station *st)
{
	if (!st->probes) {
		st->probes = 1;
		lm_arm(links->router, &st->timer, 0);
	}
}

static u64 mac_key(const u8 mac[6])
{
	u64 key = 0;

	memcpy(&key, mac, 6);
	return key;
}

struct lm_station *lm_station_find(const struct lm_link *link, const u8 mac[6])
{
	struct lm_station *only = list_first_entry(&link->stations, struct lm_station, node);

	if (link->by_mac.count == 1)
		return memcmp(only->neighbor.hop.mac, mac, 6) ? NULL : only;
	return lm_map_get(&link->by_mac, mac_key(mac));
}

/* A neighbour that is only remembered gives way to one that is there. */
static bool make_room(struct lm_links *links, struct lm_link *link)
{
	struct lm_station *st;

	if (links->nr_stations < LM_MAX_NEIGHBORS && link->by_mac.count < LM_MAX_NEIGHBORS_PER_LINK)
		return true;
	list_for_each_entry(st, &link->stations, node) {
		if (st->state == LM_NEIGHBOR_DOWN) {
			lm_station_free(links, st);
			return true;
		}
	}
	lm_count(links->router, LM_STAT_NEIGHBORS_FULL);
	return false;
}

static struct lm_station *station_new(struct lm_links *links, struct lm_link *link, const u8 mac[6])
{
	struct lm_station *st;

	if (!make_room(links, link))
		return NULL;
	st = xzalloc(sizeof(*st));
	st->link = link;
	st->neighbor.hop.ifindex = link->config.ifindex;
	memcpy(st->neighbor.hop.mac, mac, sizeof(st->neighbor.hop.mac));
	st->timer.fn = timer_due;
	st->hello_ms = links->router->settings.hello_ms;
	st->measured = LM_COST_HOP;
	lm_session_init(&st->session);
	lm_check_init(&st->check);
	list_add_tail(&st->node, &link->stations);
	lm_map_put(&link->by_mac, mac_key(mac), st);
	links->nr_stations++;
	return st;
}

void lm_station_free(struct lm_links *links, struct lm_station *st)
{
	lm_disarm(links->router, &st->timer);
	lm_check_reset(links, &st->check);
	lm_session_reset(links, &st->session, 0, 0);
	lm_membership_set(st, NULL);
	lm_map_del(&st->link->by_mac, mac_key(st->neighbor.hop.mac));
	list_del(&st->node);
	links->nr_stations--;
	free(st);
}

struct lm_station *lm_station_admit(struct lm_links *links, struct lm_link *link, const u8 mac[6])
{
	struct lm_station *st = lm_station_find(link, mac);
	unsigned int flaps;

	if (!st)
		st = station_new(links, link, mac);
	if (!st || lm_station_has_session(st))
		return st;
	if (st->state == LM_NEIGHBOR_DOWN) {
		flaps = penalty(links, st);
		st->damped_until = links->router->now;
		if (flaps > LM_FREE_FLAPS)
			st->damped_until += LM_FIRST_DAMPING << (flaps - LM_FREE_FLAPS - 1);
	}
	lm_arm(links->router, &st->timer, LM_SILENT_HELLOS * MSEC * st->hello_ms);
	if (st->state == LM_NEIGHBOR_BLOCKED)
		return st;
	set_state(links, st,
		  links->router->now < st->damped_until ? LM_NEIGHBOR_DAMPED : LM_NEIGHBOR_ONE_WAY);
	return st->state == LM_NEIGHBOR_DAMPED ? NULL : st;
}

static bool is_blocked(const struct lm_router *router, u64 id, const char *name)
{
	return router->ops->blocks && router->ops->blocks(router->context, id, name);
}

/* An open proves nothing yet, so it does not disturb a session. */
bool lm_station_blocks(struct lm_links *links, struct lm_station *st, const struct lm_open *open)
{
	if (!is_blocked(links->router, open->id, open->name))
		return false;
	if (!lm_station_has_session(st)) {
		st->neighbor.hop.id = open->id;
		memcpy(st->name, open->name, sizeof(st->name));
		set_state(links, st, LM_NEIGHBOR_BLOCKED);
	}
	return true;
}

void lm_links_review_blocks(struct lm_links *links)
{
	struct lm_station *st;
	struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex)
		list_for_each_entry(st, &link->stations, node)
			if (is_blocked(links->router, st->neighbor.hop.id, st->name) ?
				    lm_station_has_session(st) :
				    st->state == LM_NEIGHBOR_BLOCKED)
				lm_station_down(links, st);
}

static void enlist(struct lm_links *links, struct lm_station *st)
{
	list_add_tail(&st->up, &links->up);
	st->twin = lm_map_get(&links->up_by_id, st->neighbor.hop.id);
	lm_map_put(&links->up_by_id, st->neighbor.hop.id, st);
	links->nr_up++;
	links->degree += !st->twin && !lm_is_border(links->router, &st->neighbor);
}

static void delist(struct lm_links *links, struct lm_station *st)
{
	struct lm_station *first = lm_map_del(&links->up_by_id, st->neighbor.hop.id), **at = &first;

	while (*at != st)
		at = &(*at)->twin;
	*at = st->twin;
	if (first)
		lm_map_put(&links->up_by_id, st->neighbor.hop.id, first);
	list_del(&st->up);
	links->nr_up--;
	links->degree -= !first && !lm_is_border(links->router, &st->neighbor);
}

void lm_station_refresh(struct lm_links *links, struct lm_station *st)
{
	u16 flags = lm_is_border(links->router, &st->neighbor) && !links->router->settings.transit ?
			    LM_NEIGHBOR_F_NO_TRANSIT :
			    0;
	u32 mtu = st->theirs.mtu < st->ours.mtu ? st->theirs.mtu : 0;
	bool differs = flags != st->neighbor.hop.flags || mtu != st->neighbor.hop.mtu;
	u32 old_cost = st->neighbor.cost;

	st->neighbor.hop.flags = flags;
	st->neighbor.hop.mtu = mtu;
	st->neighbor.cost = lm_cost_agreed(st);
	if (differs || !old_cost)
		links->router->ops->neighbor(links->router->context, &st->neighbor.hop, true);
	if (st->state == LM_NEIGHBOR_UP && (differs || st->neighbor.cost != old_cost))
		links->ops->changed(links->context, &st->neighbor);
}

void lm_station_up(struct lm_links *links, struct lm_station *st)
{
	if (st->state != LM_NEIGHBOR_UP)
		enlist(links, st);
	set_state(links, st, LM_NEIGHBOR_UP);
	links->ops->up(links->context, &st->neighbor);
}

/* An adjacency outlives a restart of the far agent, and so does what is known of its link. */
void lm_station_opened(struct lm_links *links, struct lm_station *st)
{
	bool was_up = st->state == LM_NEIGHBOR_UP;

	if (!was_up) {
		lm_check_reset(links, &st->check);
		st->theirs = (struct lm_cost){};
	}
	st->ours = (struct lm_cost){};
	lm_cost_review(links, st);
	lm_membership_opened(links, st);
	lm_station_heard(links, st, true);
	if (was_up)
		lm_station_up(links, st);
	else
		set_state(links, st, LM_NEIGHBOR_CHECKING);
}

void lm_station_no_data(struct lm_links *links, struct lm_station *st)
{
	set_state(links, st, LM_NEIGHBOR_NO_DATA);
}

void lm_station_down(struct lm_links *links, struct lm_station *st)
{
	bool was_up = st->state == LM_NEIGHBOR_UP, had_session = lm_station_has_session(st);

	if (st->state == LM_NEIGHBOR_DOWN)
		return;
	if (was_up || st->state == LM_NEIGHBOR_DAMPED) {
		st->penalty = min(penalty(links, st) + 1, LM_MAX_FLAPS);
		st->flapped_at = links->router->now;
		st->flaps++;
	}
	if (was_up)
		delist(links, st);
	if (had_session) {
		lm_handshake_close(links, st);
		st->link->generation++;
	}
	set_state(links, st, LM_NEIGHBOR_DOWN);
	if (was_up)
		links->ops->down(links->context, &st->neighbor);
	if (had_session)
		links->router->ops->neighbor(links->router->context, &st->neighbor.hop, false);
	lm_check_reset(links, &st->check);
	st->offered = 0;
	st->neighbor.cost = 0;
	st->theirs = (struct lm_cost){};
	lm_arm(links->router, &st->timer, LM_NEIGHBOR_MEMORY);
}

void lm_links_unreachable(struct lm_links *links, u32 ifindex, const u8 mac[6])
{
	const struct lm_link *link = lm_map_get(&links->by_ifindex, ifindex);
	struct lm_station *st = link ? lm_station_find(link, mac) : NULL;

	if (st)
		lm_station_down(links, st);
}

struct lm_neighbor *lm_links_find(const struct lm_links *links, u64 id)
{
	struct lm_neighbor *best = NULL;

	for (struct lm_station *st = lm_map_get(&links->up_by_id, id); st; st = st->twin)
		if (!best || st->neighbor.cost < best->cost)
			best = &st->neighbor;
	return best;
}

struct lm_neighbor *lm_links_next(const struct lm_links *links, const struct lm_neighbor *n)
{
	const struct list_head *at =
		n ? &container_of(n, struct lm_station, neighbor)->up : &links->up;

	return at->next == &links->up ? NULL :
					&container_of(at->next, struct lm_station, up)->neighbor;
}

u32 lm_links_neighbors(const struct lm_links *links)
{
	return links->nr_up;
}

u32 lm_links_degree(const struct lm_links *links)
{
	return links->degree;
}

void lm_links_replay(const struct lm_links *links)
{
	const struct lm_station *st;

	lm_map_for_each(st, &links->by_cookie)
		links->router->ops->neighbor(links->router->context, &st->neighbor.hop, true);
}

bool lm_links_settled(const struct lm_links *links)
{
	const struct lm_station *st;

	list_for_each_entry(st, &links->up, up)
		if (!lm_session_idle(&st->session))
			return false;
	return !links->nr_waiting;
}

void lm_links_list_neighbors(const struct lm_links *links,
			     void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
			     void *context)
{
	const struct lm_station *st;
	const struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex) {
		list_for_each_entry(st, &link->stations, node) {
			struct lm_neighbor_info info = describe(st);

			if (st->state != LM_NEIGHBOR_DOWN)
				fn(context, &info);
		}
	}
}
