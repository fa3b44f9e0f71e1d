// SPDX-License-Identifier: GPL-2.0
/*
 * Choosing next hops so that no loop forms and nothing counts to infinity.
 *
 * A router moves only to a neighbour whose offer is better than anything it has itself
 * advertised, so feasibility distances fall along every path. Staying with the present
 * next hop keeps that true whatever its offer becomes. When the best offer cannot be
 * taken, the landmark is asked for a new sequence number, which starts afresh.
 */
#include "proto/internal.h"

#define FIRST_ASK_INTERVAL (100 * MSEC)
#define MAX_ASK_INTERVAL (4 * SEC)
#define NO_OFFER (1ULL << 40)

static bool feasible(const struct lm_landmark *lm, const struct lm_offer *offer)
{
	u32 seqno = offer->advert->seqno;

	return !lm->has_distance || lm_seqno_after(seqno, lm->best_seqno) ||
	       (seqno == lm->best_seqno && offer->metric < lm->best_metric);
}

void lm_select_advertised(struct lm_landmark *lm)
{
	if (!feasible(lm, &(struct lm_offer){ .advert = lm->advert, .metric = lm->metric }))
		return;
	lm->has_distance = true;
	lm->best_seqno = lm->advert->seqno;
	lm->best_metric = lm->metric;
}

static u32 cost(const struct lm_offer *offer)
{
	return offer ? offer->metric + offer->from->cost : ~0U;
}

/*
 * Its sender counted on a plain link, and a dear one takes it past its radius. The longest
 * match would draw traffic over that link even though the way by its parent is cheaper.
 */
static bool overshoots(const struct lm_offer *offer)
{
	const struct lm_advert *advert = offer->advert;
	u32 link = offer->from->cost;

	if (link == LM_COST_HOP || offer->pins || cost(offer) >= LM_DRAIN_COST)
		return false;
	return advert->radius && cost(offer) > advert->radius && 2 * link > advert->radius &&
	       !lm_advert_wide(advert);
}

/* Lower is better. Any offer that stands is preferred to one that is withdrawn. */
static u64 rank(const struct lm_offer *offer)
{
	if (!offer)
		return NO_OFFER;
	if (offer->withdrawn)
		return 1ULL << 32 | cost(offer);
	return overshoots(offer) ? NO_OFFER + 1 : cost(offer);
}

static bool in_use(const struct lm_landmark *lm, const struct lm_neighbor *n)
{
	for (unsigned int i = 0; i < lm->nr_paths; i++)
		if (lm->path[i] == n)
			return true;
	return false;
}

static const struct lm_offer *best_offer(const struct lm_landmark *lm)
{
	const struct lm_offer *best = NULL;

	for (const struct lm_offer *o = lm->offers; o < lm->offers + lm->nr_offers; o++) {
		bool present = lm->nr_paths && o->from == lm->path[0];

		if (present ? rank(o) <= rank(best) : rank(o) < rank(best) && feasible(lm, o))
			best = o;
	}
	return best;
}

/* The offer that a new sequence number would let us take, or NULL if none is needed. */
static const struct lm_offer *blocked_offer(const struct lm_landmark *lm)
{
	const struct lm_offer *best = NULL;

	for (const struct lm_offer *o = lm->offers; o < lm->offers + lm->nr_offers; o++)
		if (!o->withdrawn && rank(o) < rank(best))
			best = o;
	if (!best || !lm_heard(lm) || cost(best) < lm->metric)
		return best;
	/* A landmark that has lost count must catch up, or no alternate will ever do. */
	return lm->has_distance && lm_seqno_after(lm->best_seqno, lm->advert->seqno) ? best : NULL;
}

static void ask(struct lm_core *core, struct lm_landmark *lm, struct lm_neighbor *to, u32 seqno,
		u16 hops)
{
	u8 space[14];
	struct lm_writer w = lm_writer(space, sizeof(space));

	if (core->r.now < lm->asked_at + FIRST_ASK_INTERVAL && lm->asked_at &&
	    !lm_seqno_after(seqno, lm->asked_seqno))
		return;
	lm->asked_seqno = seqno;
	lm->asked_at = core->r.now;
	lm_put(&w, lm->id, 8);
	lm_put(&w, seqno, 4);
	lm_put(&w, hops, 2);
	lm_send_routing(core, to, LM_MSG_SEQNO_REQUEST, &w);
}

static void ask_again_due(void *context, struct lm_timer *timer)
{
	struct lm_core *core = context;
	struct lm_table *t = &core->table;
	struct lm_landmark *lm;

	list_for_each_entry(lm, &t->starving, work)
		ask(core, lm, blocked_offer(lm)->from, lm->best_seqno + 1, core->r.self.hop_limit);
	t->ask_interval = min(2 * t->ask_interval, MAX_ASK_INTERVAL);
	if (!list_empty(&t->starving))
		lm_after(core, timer, t->ask_interval + lm_updates(core, 4));
}

static void starve(struct lm_core *core, struct lm_landmark *lm, const struct lm_offer *blocked)
{
	struct lm_table *t = &core->table;

	/*
	 * While there is a route, the offer may well go before it is needed. An older number
	 * usually means only that the new one is still on its way.
	 */
	if ((!lm->advert || lm->metric >= LM_DRAIN_COST) &&
	    blocked->advert->seqno == lm->best_seqno)
		ask(core, lm, blocked->from, lm->best_seqno + 1, core->r.self.hop_limit);
	if (list_empty(&t->starving))
		lm_timer_cancel(&core->r.timers, &t->ask_again);
	list_add_tail(&lm->work, &t->starving);
	t->ask_interval = FIRST_ASK_INTERVAL;
	lm_by(core, &t->ask_again, core->r.now + t->ask_interval + lm_updates(core, 10));
}

int lm_select_request(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body)
{
	u64 id = lm_get(body, 8);
	u32 seqno = lm_get(body, 4);
	u16 hops = lm_get(body, 2);
	struct lm_landmark *lm;

	if (body->bad)
		return -EBADMSG;
	if (id == core->r.self.id) {
		lm_hierarchy_renumber(core, seqno);
		return 0;
	}
	lm = lm_table_route(core, id);
	if (lm && hops > 1 && lm->path[0] != from && lm_seqno_after(seqno, lm->advert->seqno))
		ask(core, lm, lm->path[0], seqno, hops - 1);
	return 0;
}

/*
 * Next hops as good as @best share its traffic. One that is in use stays while a new
 * sequence number reaches it, a moment after @best, so that flows are not moved.
 */
static unsigned int pick_paths(const struct lm_landmark *lm, const struct lm_offer *best,
			       struct lm_neighbor **path)
{
	unsigned int count = 0;

	if (!best)
		return 0;
	path[count++] = best->from;
	for (const struct lm_offer *o = lm->offers; o < lm->offers + lm->nr_offers; o++)
		if (count < LM_MAX_PATHS && o != best && rank(o) == rank(best) &&
		    (feasible(lm, o) || (in_use(lm, o->from) && o->metric < lm->best_metric)))
			path[count++] = o->from;
	return count;
}

static void gather_pins(struct lm_core *core, struct lm_landmark *lm)
{
	u8 pins = 0;

	for (unsigned int i = 0; i < lm->nr_offers; i++)
		pins |= lm->offers[i].pins;
	if (pins != lm->pins)
		lm_scope_review(core, lm);
	lm->pins = pins;
}

void lm_select(struct lm_core *core, struct lm_landmark *lm, bool new_paths)
{
	const struct lm_offer *best = best_offer(lm), *blocked;
	struct lm_advert *advert = best ? best->advert : NULL;
	struct lm_neighbor *path[LM_MAX_PATHS] = {};

	lm->nr_paths = pick_paths(lm, best, path);
	new_paths |= !!memcmp(lm->path, path, sizeof(path));
	memcpy(lm->path, path, sizeof(path));
	if (advert != lm->advert || (advert && (new_paths || cost(best) != lm->metric)))
		lm_table_install(core, lm, advert, cost(best), new_paths);
	gather_pins(core, lm);
	lm_table_fade(core, lm, best && best->withdrawn);
	list_del(&lm->work);
	blocked = blocked_offer(lm);
	if (blocked)
		starve(core, lm, blocked);
	else if (!lm->nr_offers)
		lm_table_linger(core, lm);
}

void lm_select_run(struct lm_core *core)
{
	struct list_head *list = &core->table.to_select;

	while (!list_empty(list))
		lm_select(core, list_first_entry(list, struct lm_landmark, work), false);
}

void lm_select_init(struct lm_core *core)
{
	core->table.ask_again.fn = ask_again_due;
}
