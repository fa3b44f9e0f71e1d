// SPDX-License-Identifier: GPL-2.0
/* Runs the steps of the hierarchy algorithm in order, and publishes what comes of them. */
#include "proto/internal.h"

/* Added at each start, so the sequence number is saved only once in half as many changes. */
#define SEQNO_LEAP 0x10000
#define RESUME_HELLOS 3
/* An address that lasted less than this is in nobody's cache. */
#define FLEETING (20 * MSEC)
#define MIN_HOP_LIMIT 256
#define SPARSE_RADIUS 16

bool lm_waited(struct lm_core *core, u64 when)
{
	if (core->r.now >= when)
		return true;
	lm_by(core, &core->hierarchy.timer, when);
	return false;
}

bool lm_lasted(struct lm_core *core, u64 *since, bool condition, u64 time)
{
	*since = condition ? min(*since, core->r.now) : LM_NEVER;
	return condition && lm_waited(core, *since + time);
}

void lm_take_seat(struct lm_core *core, struct lm_seat seat)
{
	struct lm_hierarchy *h = &core->hierarchy;
	struct lm_seat *main = &h->next.seat[LM_SEAT_MAIN], *old = &h->next.seat[LM_SEAT_OLD];

	if (seat.addr != main->addr) {
		if (main->addr && (!old->addr || old->addr == seat.addr ||
				   core->r.now >= h->addressed + FLEETING)) {
			*old = *main;
			h->old_until = core->r.now + LM_OLD_ADDR_TIME;
		}
		h->addressed = core->r.now;
	}
	*main = seat;
}

/* Each change goes as far as the advertisement does, and moves some bindings. */
static void update_weight(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u32 off = abs((int)h->weight - (int)h->next.weight);
	bool global = lm_advert_global(&h->next);
	/* A name's replicas would be sent to more routers than there are, and two would share one. */
	bool overstated = h->weight < min(h->next.weight, core->r.settings.servers);

	if (h->weight < h->next.weight && !lm_waited(core, h->resume_until))
		return;
	if (lm_lasted(core, &h->weight_off, overstated || off * (global ? 3 : 8) > h->next.weight,
		      lm_updates(core, global && off < min(h->weight, h->next.weight) ? 40 : 6))) {
		if (h->weight > h->next.weight)
			h->grew = core->r.now;
		h->next.weight = h->weight;
		h->weight_off = LM_NEVER;
	}
}

/*
 * Reaches well past the parent, and a hop past the farthest child, so that it stays one.
 * Where links are few, a few hops more cost little and save the longest detours.
 */
static u32 wanted_radius(const struct lm_core *core, const struct lm_landmark *parent)
{
	u32 percent = core->r.settings.radius_percent;
	u64 radius = (u64)parent->metric * percent / 100;
	u64 least = SPARSE_RADIUS / max(core->degree, 2U) * LM_COST_HOP;
	const struct lm_landmark *lm;

	radius = max(radius, least * percent / LM_USUAL_RADIUS);
	list_for_each_entry(lm, &core->hierarchy.children, child)
		if (lm->advert && lm_advert_parent(lm->advert) == core->r.self.id &&
		    lm->metric < LM_DRAIN_COST)
			radius = max(radius, lm->metric + LM_COST_HOP);
	return min(radius, LM_MAX_METRIC);
}

static void update_radius(struct lm_core *core)
{
	struct lm_advert *next = &core->hierarchy.next;
	const struct lm_landmark *parent = lm_table_route(core, lm_advert_parent(next));
	u64 radius;

	if (core->r.settings.hierarchy == LM_POLICY_LPLUS) {
		next->radius = 2 * lm_election_radius(next->level);
	} else if (lm_advert_global(next)) {
		next->radius = 0;
	} else if (parent && parent->metric < LM_DRAIN_COST) {
		radius = wanted_radius(core, parent);
		if (radius * 8 > next->radius * 9ULL || radius * 5 < next->radius * 4ULL)
			next->radius = radius;
	}
}

/* An old address is dropped early if its parent no longer has the one above it. */
static void expire_old_seat(struct lm_core *core)
{
	struct lm_seat *old = &core->hierarchy.next.seat[LM_SEAT_OLD];
	const struct lm_landmark *parent = lm_table_route(core, old->parent);
	bool backed = !parent;

	if (!old->addr)
		return;
	for (int i = 0; i < LM_SEATS && !backed; i++)
		backed = lm_addr_under(old->addr, parent->advert->seat[i].addr);
	if (!backed || lm_waited(core, core->hierarchy.old_until))
		*old = (struct lm_seat){};
}

static u8 own_flags(const struct lm_core *core)
{
	enum lm_role role = core->r.settings.role;
	u8 flags = role == LM_ROLE_ROUTER ? 0 : LM_ADVERT_WEAK;

	if (role == LM_ROLE_CLIENT || lm_leaving(core))
		flags |= LM_ADVERT_CHILDLESS;
	return flags;
}

/* No path without a loop has more hops than there are routers; N is only an estimate. */
static u16 hop_limit(const struct lm_core *core)
{
	u64 routers = core->table.home_weight + core->table.foreign_weight;
	u32 limit = MIN_HOP_LIMIT;

	while (limit < 2 * routers && limit <= 0xffff)
		limit *= 2;
	return min(limit, 0xffffU);
}

static void announce_self(struct lm_core *core)
{
	struct lm_self *self = &core->r.self;
	u64 addr = lm_advert_addr(core->r.advert);
	u16 limit = hop_limit(core);

	/* A table that is only in flux should not cut short the packets that are under way. */
	if (addr == self->addr && limit <= self->hop_limit && limit > self->hop_limit / 4)
		return;
	self->addr = addr;
	self->hop_limit = limit;
	core->r.ops->self(core->r.context, self);
}

static void report(struct lm_core *core, enum lm_event_kind kind, enum lm_stat stat, u64 old,
		   u64 new)
{
	if (old == new)
		return;
	lm_count(core, stat);
	lm_raise(core, &(struct lm_event){ .kind = kind, .old = old });
}

static void install(struct lm_core *core)
{
	struct lm_advert *advert = lm_advert_new(&core->hierarchy.next);

	lm_table_install(core, &core->table.self, advert, 0, false);
	lm_advert_put(advert);
}

static void publish(struct lm_core *core)
{
	struct lm_advert *next = &core->hierarchy.next;
	const struct lm_seat was = core->r.advert->seat[LM_SEAT_MAIN];

	if (next->seqno == core->r.advert->seqno && !lm_advert_equal(next, core->r.advert))
		next->seqno++;
	if (next->seqno != core->r.advert->seqno)
		install(core);
	announce_self(core);
	report(core, LM_EVENT_PARENT, LM_STAT_PARENT_CHANGES, was.parent, lm_advert_parent(next));
	report(core, LM_EVENT_ADDRESS, LM_STAT_ADDRESS_CHANGES, was.addr, lm_advert_addr(next));
}

void lm_hierarchy_run(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;

	lm_timer_cancel(&core->r.timers, &h->timer);
	h->next.flags = (h->next.flags & LM_ADVERT_GLOBAL) | own_flags(core);
	lm_level_run(core);
	lm_children_run(core);
	update_weight(core);
	lm_parent_run(core, lm_global_run(core));
	update_radius(core);
	expire_old_seat(core);
	publish(core);
}

void lm_hierarchy_renumber(struct lm_core *core, u32 seqno)
{
	if (!lm_seqno_after(seqno, core->hierarchy.next.seqno))
		return;
	core->hierarchy.next.seqno = seqno;
	lm_hierarchy_wake(core);
}

static void timer_due(void *context, struct lm_timer *timer)
{
	lm_hierarchy_wake(context);
}

/* The state on disk is trusted no further than a neighbour's word would be. */
static void restore(struct lm_core *core, const struct lm_saved *saved)
{
	struct lm_hierarchy *h = &core->hierarchy;
	bool top = lm_addr_depth(saved->addr) == 1;

	if (!lm_addr_len(saved->addr) || lm_addr_domain(saved->addr) != core->r.self.domain ||
	    saved->global != top || saved->label > LM_MAX_LABEL || saved->parent == saved->id ||
	    (top ? core->r.settings.role == LM_ROLE_CLIENT : !saved->parent))
		return;
	h->next.seat[LM_SEAT_MAIN] =
		top ? (struct lm_seat){ .addr = saved->addr } :
		      (struct lm_seat){ saved->parent, saved->addr, saved->label };
	h->next.flags |= top ? LM_ADVERT_GLOBAL : 0;
	h->next.level = min(saved->level, LM_LEVELS - 1);
	h->next.weight = min(max(saved->weight, 1U), LM_MAX_WEIGHT);
	h->resume_until = core->r.now + RESUME_HELLOS * MSEC * core->r.settings.hello_ms;
}

void lm_hierarchy_init(struct lm_core *core, const struct lm_saved *saved)
{
	struct lm_hierarchy *h = &core->hierarchy;

	h->next = (struct lm_advert){
		.id = saved->id,
		.seqno = saved->seqno + SEQNO_LEAP,
		.weight = 1,
		.domain = core->r.self.domain,
		.flags = own_flags(core),
		.name = core->name,
	};
	h->timer.fn = timer_due;
	h->parent_lost = h->tempted = h->orphaned = LM_NEVER;
	h->heavy = h->light = h->weight_off = h->adopt_due = LM_NEVER;
	h->weight = 1;
	list_init(&h->children);
	restore(core, saved);
	install(core);
	announce_self(core);
}

void lm_core_save(const struct lm_core *core, struct lm_saved *saved)
{
	const struct lm_advert *advert = core->r.advert;
	const struct lm_seat *seat = &advert->seat[LM_SEAT_MAIN];

	*saved = (struct lm_saved){ .id = advert->id };
	saved->parent = seat->parent;
	saved->addr = seat->addr;
	saved->seqno = advert->seqno & ~(SEQNO_LEAP / 2 - 1);
	saved->weight = advert->weight;
	saved->label = seat->label;
	saved->neighbors = core->phase == LM_PHASE_WARM ? core->saved.neighbors : core->nr_up;
	saved->level = advert->level;
	saved->global = lm_advert_global(advert);
}

int lm_core_announce(struct lm_core *core, u64 now, const struct lm_prefix *prefixes,
		     unsigned int count)
{
	struct lm_hierarchy *h = &core->hierarchy;

	core->r.now = now;
	if (count > LM_MAX_PREFIXES)
		return -ENOSPC;
	for (unsigned int i = 0; i < count; i++)
		if (prefixes[i].len > 128)
			return -EINVAL;
	h->prefixes = xreallocarray(h->prefixes, count, sizeof(*prefixes));
	for (unsigned int i = 0; i < count; i++)
		h->prefixes[i] = prefixes[i];
	h->next.prefixes = h->prefixes;
	h->next.nr_prefixes = count;
	lm_hierarchy_wake(core);
	return 0;
}
