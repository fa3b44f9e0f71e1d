// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses next hops so that no loop forms and nothing counts to infinity, as the routing of
 * section 4.3 did. The method is Babel's feasibility condition (RFC 8966, 3.5).
 *
 * A router moves only to a neighbour whose offer is better than anything it has itself
 * advertised, so feasibility distances fall along every path. Staying with the present
 * next hop keeps that true whatever its offer becomes. When the best offer cannot be
 * taken, the landmark is asked for a new sequence number, which starts afresh.
 */
#include "proto/routing/private.h"

/* Added to the cost of an offer, or put in its place, these rank it behind every other. */
#define WITHDRAWN (1ULL << 32)
#define NO_OFFER (1ULL << 40)

bool lm_select_feasible(const struct lm_entry *e, u32 seqno, u32 metric)
{
	return !e->feasibility.set || lm_seqno_after(seqno, e->feasibility.seqno) ||
	       (seqno == e->feasibility.seqno && metric < e->feasibility.metric);
}

static bool feasible(const struct lm_entry *e, const struct lm_offer *offer)
{
	return lm_select_feasible(e, offer->advert->seqno, offer->metric);
}

void lm_select_advertised(struct lm_entry *e)
{
	if (!lm_select_feasible(e, e->lm.advert->seqno, e->lm.metric))
		return;
	e->feasibility.set = true;
	e->feasibility.seqno = e->lm.advert->seqno;
	e->feasibility.metric = e->lm.metric;
}

static u32 cost(const struct lm_offer *offer)
{
	if (!offer)
		return ~0U;
	return offer->metric + offer->from->cost +
	       (offer->suspect && offer->metric ? LM_SUSPECT_COST : 0);
}

/*
 * Its sender counted on a plain link, and a costly one takes it past its radius. The longest
 * match would draw traffic over that link even though the way by its parent is cheaper.
 */
static bool overshoots(const struct lm_offer *offer)
{
	const struct lm_advert *advert = offer->advert;
	u32 link = offer->from->cost;

	if (link == LM_COST_HOP || offer->pins || cost(offer) >= LM_DRAIN_COST)
		return false;
	return advert->radius && cost(offer) > advert->radius &&
	       LM_COSTLY_LINK_DIVISOR * link > advert->radius && !lm_advert_wide(advert);
}

/* Lower is better. Any offer that stands is preferred to one that is withdrawn. */
static u64 rank(const struct lm_offer *offer)
{
	if (!offer)
		return NO_OFFER;
	if (offer->withdrawn)
		return WITHDRAWN | cost(offer);
	return overshoots(offer) ? NO_OFFER + 1 : cost(offer);
}

static bool in_use(const struct lm_entry *e, const struct lm_neighbor *n)
{
	for (unsigned int i = 0; i < e->nr_paths; i++)
		if (e->path[i] == n)
			return true;
	return false;
}

static const struct lm_offer *best_offer(const struct lm_entry *e)
{
	const struct lm_offer *best = NULL;

	for (const struct lm_offer *o = e->offers; o < e->offers + e->nr_offers; o++) {
		bool present = e->nr_paths && o->from == e->lm.via;

		if (present ? rank(o) <= rank(best) : rank(o) < rank(best) && feasible(e, o))
			best = o;
	}
	return best;
}

/* The offer that a new sequence number would let us take, or NULL if none is needed. */
static const struct lm_offer *blocked_offer(const struct lm_entry *e)
{
	const struct lm_offer *best = NULL;

	for (const struct lm_offer *o = e->offers; o < e->offers + e->nr_offers; o++)
		if (!o->withdrawn && rank(o) < rank(best))
			best = o;
	if (!best || !lm_heard(&e->lm) || cost(best) < e->lm.metric)
		return best;
	/* A landmark that has lost count must catch up, or no alternate will ever do. */
	return e->feasibility.set && lm_seqno_after(e->feasibility.seqno, e->lm.advert->seqno) ?
		       best :
		       NULL;
}

static void ask(struct lm_table *t, struct lm_entry *e, struct lm_neighbor *to, u32 seqno, u16 hops)
{
	if (t->router->now < e->request.at + LM_FIRST_REQUEST_GAP && e->request.at &&
	    !lm_seqno_after(seqno, e->request.seqno))
		return;
	e->request.seqno = seqno;
	e->request.at = t->router->now;
	lm_links_send(
		t->links, to,
		&(struct lm_msg){ LM_MSG_SEQNO_REQUEST, .request = { e->lm.id, seqno, hops } });
}

static void ask_again_due(void *unused, struct lm_timer *timer)
{
	struct lm_table *t = container_of(timer, struct lm_table, ask_again);
	struct lm_entry *e;

	list_for_each_entry(e, &t->starving, work)
		ask(t, e, blocked_offer(e)->from, e->feasibility.seqno + 1,
		    t->router->self.hop_limit);
	t->ask_interval = min(2 * t->ask_interval, LM_MAX_REQUEST_GAP);
	if (!list_empty(&t->starving))
		lm_arm(t->router, timer,
		       t->ask_interval + lm_updates(t->router, LM_REPEAT_REQUEST_UPDATES));
}

static void starve(struct lm_table *t, struct lm_entry *e, const struct lm_offer *blocked)
{
	/*
	 * While there is a route, the offer may well go before it is needed. An older number
	 * usually means only that the new one is still on its way.
	 */
	if ((!e->lm.advert || e->lm.metric >= LM_DRAIN_COST) &&
	    blocked->advert->seqno == e->feasibility.seqno)
		ask(t, e, blocked->from, e->feasibility.seqno + 1, t->router->self.hop_limit);
	if (list_empty(&t->starving))
		lm_disarm(t->router, &t->ask_again);
	list_add_tail(&e->work, &t->starving);
	t->ask_interval = LM_FIRST_REQUEST_GAP;
	lm_arm_within(t->router, &t->ask_again,
		      t->ask_interval + lm_updates(t->router, LM_FIRST_REQUEST_UPDATES));
}

void lm_select_request(struct lm_table *t, struct lm_neighbor *from,
		       const struct lm_seqno_request *request)
{
	struct lm_entry *e = lm_entry_routed(t, request->id);

	if (request->id == t->self.lm.id)
		t->ops->seqno_request(t->context, request->seqno);
	else if (e && request->hop_limit > 1 && e->lm.via != from &&
		 lm_seqno_after(request->seqno, e->lm.advert->seqno))
		ask(t, e, e->lm.via, request->seqno, request->hop_limit - 1);
}

/*
 * Next hops as good as @best share its traffic. One that is in use stays while a new
 * sequence number reaches it, a moment after @best, so that flows are not moved.
 */
static unsigned int pick_paths(const struct lm_entry *e, const struct lm_offer *best,
			       struct lm_neighbor **path)
{
	unsigned int count = 0;

	if (!best)
		return 0;
	path[count++] = best->from;
	for (const struct lm_offer *o = e->offers; o < e->offers + e->nr_offers; o++)
		if (count < LM_MAX_PATHS && o != best && rank(o) == rank(best) &&
		    (feasible(e, o) || (in_use(e, o->from) && o->metric < e->feasibility.metric)))
			path[count++] = o->from;
	return count;
}

static void gather_pins(struct lm_table *t, struct lm_entry *e)
{
	u8 pins = 0;

	for (unsigned int i = 0; i < e->nr_offers; i++)
		pins |= e->offers[i].pins;
	if (pins != e->pins)
		lm_scope_review(t, e);
	e->pins = pins;
}

void lm_select(struct lm_table *t, struct lm_entry *e, bool new_paths)
{
	const struct lm_offer *best = best_offer(e), *blocked;
	struct lm_advert *advert = best ? best->advert : NULL;
	struct lm_neighbor *path[LM_MAX_PATHS] = {};

	e->nr_paths = pick_paths(e, best, path);
	new_paths |= !!memcmp(e->path, path, sizeof(path));
	memcpy(e->path, path, sizeof(path));
	e->lm.via = path[0];
	if (advert != e->lm.claim || (advert && (new_paths || cost(best) != e->lm.metric)))
		lm_entry_install(t, e, advert, cost(best), new_paths);
	gather_pins(t, e);
	lm_entry_fade(t, e, best && best->withdrawn);
	list_del(&e->work);
	blocked = blocked_offer(e);
	if (blocked)
		starve(t, e, blocked);
	else if (!e->nr_offers)
		lm_entry_linger(t, e);
}

void lm_table_select(struct lm_table *t)
{
	struct list_head *list = &t->to_select;

	while (!list_empty(list))
		lm_select(t, list_first_entry(list, struct lm_entry, work), false);
	lm_belief_judge(t);
}

void lm_select_init(struct lm_table *t)
{
	t->ask_again.fn = ask_again_due;
}
