// SPDX-License-Identifier: GPL-2.0
/*
 * Who is global. The globals' weights add up to N, which every router can therefore
 * see. A landmark with about the square root of that many offspring becomes global,
 * which makes about that many globals, of about equal size, with no election.
 */
#include "proto/internal.h"

#define FEW_GLOBALS 4
#define MIN_WEIGHT 3U
/* See relieves_parent(). */
#define SCARCE_PERCENT 80
#define DETOUR_HOPS 3
#define RELIEF_SPREAD 60
#define MAX_PATIENCE (10 * SEC)
/* News from this near is covered by the least patience. */
#define NEARBY_HOPS 10U

u32 lm_global_weight(const struct lm_core *core)
{
	u32 routers = lm_routers(&core->table);

	switch (core->r.settings.globals) {
	case LM_GLOBALS_ALL:
		return 1;
	case LM_GLOBALS_FEW:
		return max(routers / FEW_GLOBALS, MIN_WEIGHT);
	default:
		return max(lm_isqrt(routers), MIN_WEIGHT);
	}
}

bool lm_outweighs(const struct lm_advert *a, const struct lm_advert *b)
{
	return a->weight != b->weight ? a->weight > b->weight : a->id < b->id;
}

/* Hashed, so that a router which becomes global again has the same address again. */
static u64 free_address(const struct lm_core *core)
{
	u64 hash = core->r.self.id, addr = 0;

	for (int tries = 0; tries < 64; tries++) {
		const struct lm_landmark *holder;

		hash = lm_mix(hash + 1);
		addr = lm_addr_global(core->r.self.domain, 1 + hash % LM_MAX_GLOBAL_LABEL);
		holder = lm_map_get(&core->table.fib, addr);
		if (!holder ||
		    (holder == &core->table.self && !lm_map_get(&core->table.contested, addr)))
			break;
	}
	return addr;
}

/* Whether the globals are more than @percent of the number aimed at. */
static bool more_than(const struct lm_core *core, u32 percent)
{
	return core->r.settings.globals == LM_GLOBALS_SQRT &&
	       core->table.nr_globals * 100 > lm_global_weight(core) * percent;
}

/* Weights come in lumps, about C times apart, so aim low until there are enough globals. */
static u32 step_up_weight(const struct lm_core *core)
{
	u32 enough = lm_global_weight(core);

	return more_than(core, 100) ? 2 * enough : max(enough - enough / 3, MIN_WEIGHT);
}

/* Heavy children are about to step up too, and N would count their offspring twice. */
static u32 weight_kept(const struct lm_core *core)
{
	u32 weight = core->hierarchy.weight, heavy = step_up_weight(core);
	const struct lm_landmark *lm;

	list_for_each_entry(lm, &core->hierarchy.children, child)
		if (lm->advert && lm_advert_parent(lm->advert) == core->r.self.id &&
		    lm->advert->weight >= heavy)
			weight -= min(lm->advert->weight, weight - 1);
	return weight;
}

void lm_global_become(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;

	lm_take_seat(core, (struct lm_seat){ .addr = free_address(core) });
	h->next.seat[LM_SEAT_SECOND] = (struct lm_seat){};
	h->next.flags |= LM_ADVERT_GLOBAL;
	h->next.weight = h->heavy == LM_NEVER ? h->weight : weight_kept(core);
	h->peak_weight = h->weight;
	h->weight_off = LM_NEVER;
	h->heavy = h->light = h->orphaned = LM_NEVER;
}

/* The lighter moves, which changes fewer addresses. The address is the other's at once. */
static void resolve_collision(struct lm_core *core)
{
	struct lm_advert *next = &core->hierarchy.next;
	const struct lm_landmark *lm;

	if (!lm_map_get(&core->table.contested, lm_advert_addr(next)))
		return;
	list_for_each_entry(lm, &core->table.classes[LM_CLASS_GLOBAL], in_class)
		if (lm->advert && lm != &core->table.self &&
		    lm_advert_addr(lm->advert) == lm_advert_addr(next) &&
		    lm_outweighs(lm->advert, core->r.advert))
			next->seat[LM_SEAT_MAIN].addr = free_address(core);
}

/* A young network has little to lose by a change; an old one waits to see if it lasts. */
static u64 patience(const struct lm_core *core, u64 since)
{
	u64 age = min(since, core->r.now) - core->r.started;

	return lm_updates(core, 20) + min(age / 8, MAX_PATIENCE);
}

static bool should_step_down(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u32 enough = lm_global_weight(core);
	bool light = h->weight * (more_than(core, 120) ? 2 : LM_DEMOTE_DIVISOR) < enough;

	if (core->r.settings.role != LM_ROLE_ROUTER || lm_leaving(core))
		return true;
	h->peak_weight = max(h->peak_weight, h->next.weight);
	if (h->peak_weight * LM_FLOOD_DIVISOR < enough && lm_waited(core, h->resume_until))
		return true;
	/* It has served as a global, so it stays reachable until it has somewhere to go. */
	if (h->next.weight * LM_DEMOTE_DIVISOR < enough)
		h->next.flags |= LM_ADVERT_FORCED;
	return lm_lasted(core, &h->light, light, 2 * patience(core, h->light)) &&
	       lm_waited(core, h->resume_until);
}

/* One that would be left light when its heavy children step up would only step down again. */
static bool is_heavy(const struct lm_core *core)
{
	u32 weight = core->hierarchy.weight, enough = step_up_weight(core);

	return core->table.nr_globals && weight >= enough && 2 * weight_kept(core) >= enough;
}

/*
 * The lottery of levels may leave a region with no landmark that is heavy enough. Its global is
 * then a detour for too many, and lighter children step up, to grow from what is near them.
 */
static bool relieves_parent(const struct lm_core *core, const struct lm_landmark *parent)
{
	u32 enough = lm_global_weight(core);

	if (core->r.settings.globals != LM_GLOBALS_SQRT || more_than(core, SCARCE_PERCENT))
		return false;
	if (!parent || parent->class != LM_CLASS_GLOBAL || 2 * parent->weight <= 3 * enough)
		return false;
	/* A hub is heavy too, but it is near all its offspring, and no detour for them. */
	return parent->metric >= DETOUR_HOPS * LM_COST_HOP && parent->metric < LM_DRAIN_COST &&
	       lm_advert_addr(&core->hierarchy.next) && core->hierarchy.weight >= MIN_WEIGHT &&
	       3 * weight_kept(core) >= enough;
}

/* One at a time, and the farthest first, so that no more go than are needed. */
static u64 turn_to_relieve(const struct lm_core *core, const struct lm_landmark *parent)
{
	return lm_updates(core, lm_mix(~core->r.self.id) % RELIEF_SPREAD +
					2 * RELIEF_SPREAD * LM_COST_HOP / parent->metric);
}

/* Long enough for news to come from the farthest of the landmarks above us, and from beyond. */
static u64 time_to_learn_n(const struct lm_core *core)
{
	const struct lm_table *t = &core->table;
	u32 hops = 0;

	for (int i = core->hierarchy.next.level + 1; i <= LM_CLASS_GLOBAL; i++)
		if (t->nearest[i])
			hops = max(hops, t->nearest[i]->metric / LM_COST_HOP);
	/* Dear links make a few hops look like many. */
	hops = min(hops, lm_routers(t) / 4);
	hops -= min(hops, NEARBY_HOPS);
	return min(4 * MSEC * hops * core->r.settings.update_ms, MAX_PATIENCE);
}

/* While globals are still being heard of, N is too low and too many would step up. */
static bool should_step_up(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u32 enough = lm_global_weight(core);
	const struct lm_landmark *parent;
	u64 wait;

	if (core->r.settings.role != LM_ROLE_ROUTER || lm_leaving(core))
		return false;
	if (core->r.settings.globals == LM_GLOBALS_ALL)
		return true;
	if (enough > h->enough + h->enough / 2) {
		h->heavy = LM_NEVER;
		h->n_grew = core->r.now;
		h->enough = enough;
	}
	h->enough = min(h->enough, enough);
	wait = patience(core, h->heavy);
	if (!is_heavy(core)) {
		parent = lm_table_route(core, lm_advert_parent(&h->next));
		if (!relieves_parent(core, parent)) {
			h->heavy = LM_NEVER;
			return false;
		}
		wait += turn_to_relieve(core, parent);
	}
	return lm_lasted(core, &h->heavy, true, wait) &&
	       lm_waited(core, h->n_grew + time_to_learn_n(core));
}

bool lm_global_run(struct lm_core *core)
{
	if (!lm_advert_global(&core->hierarchy.next)) {
		if (should_step_up(core))
			lm_global_become(core);
		return false;
	}
	resolve_collision(core);
	return should_step_down(core);
}
