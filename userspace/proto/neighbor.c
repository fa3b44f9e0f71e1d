// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a neighbour. A late hello does not end an adjacency; it starts a run of
 * quick probes, and only their failure does. So a lossy link stays up, a dead one goes
 * in about three hello intervals, and a router that was itself stalled blames nobody.
 */
#include "proto/internal.h"

#define MAX_PER_LINK 1024
#define PROBES 16
#define PROBES_PER_HELLO 8
#define SILENT_HELLOS 4
#define REMEMBER_TIME (120 * SEC)

/* Past FREE_FLAPS, a neighbour must be heard for a time that doubles with each flap. */
#define FREE_FLAPS 2
#define MAX_PENALTY 8
#define FIRST_DAMPING SEC
#define FORGIVE_TIME (30 * SEC)

const char *lm_neighbor_state_name(enum lm_neighbor_state state)
{
	static const char *const names[] = {
		[LM_NEIGHBOR_DOWN] = "down",	     [LM_NEIGHBOR_ONE_WAY] = "one-way",
		[LM_NEIGHBOR_DAMPED] = "damped",     [LM_NEIGHBOR_UP] = "up",
		[LM_NEIGHBOR_CHECKING] = "checking", [LM_NEIGHBOR_NO_DATA] = "no-data",
	};

	return names[state];
}

static struct lm_neighbor_info describe(const struct lm_neighbor *n)
{
	return (struct lm_neighbor_info){
		.hop = n->hop,
		.name = n->name,
		.state = n->state,
		.domain = n->domain,
		.cost = n->cost,
		.loss_percent = lm_loss_percent(n),
		.flaps = n->flaps,
		.since = n->since,
		.full_size = min(n->ours.mtu, n->theirs.mtu),
		.small_data_passes = n->check.small_passes,
	};
}

static bool is_waiting(enum lm_neighbor_state state)
{
	return state == LM_NEIGHBOR_DAMPED || state == LM_NEIGHBOR_CHECKING;
}

static void set_state(struct lm_core *core, struct lm_neighbor *n, enum lm_neighbor_state state)
{
	struct lm_neighbor_info info;

	if (n->state == state)
		return;
	core->nr_waiting += is_waiting(state) - is_waiting(n->state);
	n->state = state;
	n->since = core->r.now;
	info = describe(n);
	lm_raise(core, &(struct lm_event){ .kind = LM_EVENT_NEIGHBOR, .neighbor = &info });
}

static unsigned int penalty(const struct lm_core *core, const struct lm_neighbor *n)
{
	return n->penalty - min((core->r.now - n->flapped_at) / FORGIVE_TIME, (u64)n->penalty);
}

static void timer_due(void *context, struct lm_timer *timer)
{
	struct lm_neighbor *n = container_of(timer, struct lm_neighbor, timer);
	struct lm_core *core = context;

	if (n->state == LM_NEIGHBOR_DOWN) {
		lm_neighbor_free(core, n);
	} else if (!lm_neighbor_has_session(n) || n->probes >= PROBES + lm_loss_percent(n) / 2) {
		lm_neighbor_down(core, n);
	} else {
		n->probes++;
		lm_session_probe(core, n);
		lm_after(core, timer, n->hello_ms * MSEC / PROBES_PER_HELLO + n->session.rtt / 4);
	}
}

void lm_neighbor_heard(struct lm_core *core, struct lm_neighbor *n, bool both_ways)
{
	if (both_ways)
		n->probes = 0;
	if (!n->probes)
		lm_after(core, &n->timer, n->hello_ms * MSEC * 9 / 8);
}

void lm_neighbor_doubt(struct lm_core *core, struct lm_neighbor *n)
{
	if (!n->probes) {
		n->probes = 1;
		lm_after(core, &n->timer, 0);
	}
}

struct lm_neighbor *lm_neighbor_find(const struct lm_link *link, const u8 mac[6])
{
	struct lm_neighbor *only = list_first_entry(&link->neighbors, struct lm_neighbor, node);

	if (link->stations.count == 1)
		return memcmp(only->hop.mac, mac, 6) ? NULL : only;
	return lm_map_get(&link->stations, lm_mac_key(mac));
}

/* A neighbour that is only remembered gives way to one that is there. */
static bool make_room(struct lm_core *core, struct lm_link *link)
{
	struct lm_neighbor *n;

	if (core->nr_neighbors < LM_MAX_NEIGHBORS && link->stations.count < MAX_PER_LINK)
		return true;
	list_for_each_entry(n, &link->neighbors, node) {
		if (n->state == LM_NEIGHBOR_DOWN) {
			lm_neighbor_free(core, n);
			return true;
		}
	}
	lm_count(core, LM_STAT_NEIGHBORS_FULL);
	return false;
}

static struct lm_neighbor *neighbor_new(struct lm_core *core, struct lm_link *link, const u8 mac[6])
{
	struct lm_neighbor *n;

	if (!make_room(core, link))
		return NULL;
	n = xzalloc(sizeof(*n));
	n->link = link;
	n->hop.ifindex = link->config.ifindex;
	memcpy(n->hop.mac, mac, sizeof(n->hop.mac));
	n->timer.fn = timer_due;
	n->hello_ms = core->r.settings.hello_ms;
	n->measured = LM_COST_HOP;
	lm_session_init(&n->session);
	lm_check_init(&n->check);
	list_add_tail(&n->node, &link->neighbors);
	lm_map_put(&link->stations, lm_mac_key(mac), n);
	core->nr_neighbors++;
	return n;
}

void lm_neighbor_free(struct lm_core *core, struct lm_neighbor *n)
{
	lm_timer_cancel(&core->r.timers, &n->timer);
	lm_check_reset(core, &n->check);
	lm_session_reset(core, &n->session, 0, 0);
	lm_map_del(&n->link->stations, lm_mac_key(n->hop.mac));
	list_del(&n->node);
	core->nr_neighbors--;
	free(n);
}

struct lm_neighbor *lm_neighbor_admit(struct lm_core *core, const struct lm_frame *frame)
{
	struct lm_neighbor *n = lm_neighbor_find(frame->link, frame->src);
	unsigned int flaps;

	if (!n)
		n = neighbor_new(core, frame->link, frame->src);
	if (!n || lm_neighbor_has_session(n))
		return n;
	if (n->state == LM_NEIGHBOR_DOWN) {
		flaps = penalty(core, n);
		n->damped_until = core->r.now;
		if (flaps > FREE_FLAPS)
			n->damped_until += FIRST_DAMPING << (flaps - FREE_FLAPS - 1);
	}
	lm_after(core, &n->timer, SILENT_HELLOS * MSEC * n->hello_ms);
	set_state(core, n,
		  core->r.now < n->damped_until ? LM_NEIGHBOR_DAMPED : LM_NEIGHBOR_ONE_WAY);
	return n->state == LM_NEIGHBOR_DAMPED ? NULL : n;
}

static void enlist(struct lm_core *core, struct lm_neighbor *n)
{
	list_add_tail(&n->up, &core->up);
	n->twin = lm_map_get(&core->up_by_id, n->hop.id);
	lm_map_put(&core->up_by_id, n->hop.id, n);
	core->nr_up++;
	core->degree += !n->twin && !lm_is_border(core, n);
}

static void delist(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_neighbor *first = lm_map_del(&core->up_by_id, n->hop.id), **at = &first;

	while (*at != n)
		at = &(*at)->twin;
	*at = n->twin;
	if (first)
		lm_map_put(&core->up_by_id, n->hop.id, first);
	list_del(&n->up);
	core->nr_up--;
	core->degree -= !first && !lm_is_border(core, n);
}

void lm_neighbor_refresh(struct lm_core *core, struct lm_neighbor *n)
{
	u16 flags =
		lm_is_border(core, n) && !core->r.settings.transit ? LM_NEIGHBOR_F_NO_TRANSIT : 0;
	u32 mtu = n->theirs.mtu < n->ours.mtu ? n->theirs.mtu : 0;
	bool differs = flags != n->hop.flags || mtu != n->hop.mtu;
	u32 old_cost = n->cost;

	n->hop.flags = flags;
	n->hop.mtu = mtu;
	n->cost = lm_cost_agreed(n);
	if (differs || !old_cost)
		core->r.ops->neighbor(core->r.context, &n->hop, true);
	if (n->state == LM_NEIGHBOR_UP && (differs || n->cost != old_cost))
		lm_table_neighbor_changed(core, n);
}

void lm_neighbor_up(struct lm_core *core, struct lm_neighbor *n)
{
	bool was_up = n->state == LM_NEIGHBOR_UP;

	if (!was_up)
		enlist(core, n);
	set_state(core, n, LM_NEIGHBOR_UP);
	lm_table_neighbor_up(core, n, was_up);
	lm_binder_neighbor_up(core, n, n->restarted);
}

/* An adjacency outlives a restart of the far agent, and so does what is known of its link. */
void lm_neighbor_opened(struct lm_core *core, struct lm_neighbor *n)
{
	bool was_up = n->state == LM_NEIGHBOR_UP;

	if (!was_up) {
		lm_check_reset(core, &n->check);
		n->theirs = (struct lm_link_view){};
	}
	n->ours = (struct lm_link_view){};
	lm_cost_review(core, n);
	lm_neighbor_heard(core, n, true);
	if (was_up)
		lm_neighbor_up(core, n);
	else
		set_state(core, n, LM_NEIGHBOR_CHECKING);
}

void lm_neighbor_no_data(struct lm_core *core, struct lm_neighbor *n)
{
	set_state(core, n, LM_NEIGHBOR_NO_DATA);
}

void lm_neighbor_down(struct lm_core *core, struct lm_neighbor *n)
{
	bool was_up = n->state == LM_NEIGHBOR_UP, had_session = lm_neighbor_has_session(n);

	if (n->state == LM_NEIGHBOR_DOWN)
		return;
	if (was_up || n->state == LM_NEIGHBOR_DAMPED) {
		n->penalty = min(penalty(core, n) + 1, (unsigned int)MAX_PENALTY);
		n->flapped_at = core->r.now;
		n->flaps++;
	}
	if (was_up)
		delist(core, n);
	if (had_session) {
		lm_handshake_close(core, n);
		n->link->generation++;
	}
	set_state(core, n, LM_NEIGHBOR_DOWN);
	if (was_up)
		lm_table_neighbor_down(core, n);
	if (had_session)
		core->r.ops->neighbor(core->r.context, &n->hop, false);
	lm_check_reset(core, &n->check);
	n->offered = 0;
	n->cost = 0;
	n->theirs = (struct lm_link_view){};
	lm_after(core, &n->timer, REMEMBER_TIME);
}

void lm_core_unreachable(struct lm_core *core, u64 now, u32 ifindex, const u8 mac[6])
{
	const struct lm_link *link = lm_map_get(&core->links, ifindex);
	struct lm_neighbor *n = link ? lm_neighbor_find(link, mac) : NULL;

	core->r.now = now;
	if (n)
		lm_neighbor_down(core, n);
}

struct lm_neighbor *lm_neighbor_by_id(const struct lm_core *core, u64 id)
{
	struct lm_neighbor *best = lm_map_get(&core->up_by_id, id);

	for (struct lm_neighbor *n = best; n; n = n->twin)
		if (n->cost < best->cost)
			best = n;
	return best;
}

void lm_neighbors_at_home(const struct lm_core *core,
			  void (*fn)(void *context, struct lm_neighbor *neighbor), void *context)
{
	struct lm_neighbor *n;

	list_for_each_entry(n, &core->up, up)
		if (!lm_is_border(core, n))
			fn(context, n);
}

const struct lm_nexthop *lm_neighbor_hop(const struct lm_neighbor *neighbor)
{
	return &neighbor->hop;
}

bool lm_neighbors_settled(const struct lm_core *core)
{
	const struct lm_neighbor *n;

	list_for_each_entry(n, &core->up, up)
		if (!n->told || !n->synced || !lm_session_idle(&n->session))
			return false;
	return !core->nr_waiting;
}

void lm_core_neighbors(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
		       void *context)
{
	const struct lm_neighbor *n;
	const struct lm_link *link;

	lm_map_for_each(link, &core->links) {
		list_for_each_entry(n, &link->neighbors, node) {
			struct lm_neighbor_info info = describe(n);

			if (n->state != LM_NEIGHBOR_DOWN)
				fn(context, &info);
		}
	}
}
