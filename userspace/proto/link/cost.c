// SPDX-License-Identifier: GPL-2.0
/* The cost of a link: measured from lost hellos or set by hand, and agreed by both ends. */
#include "proto/link/private.h"

u32 lm_loss_percent(const struct lm_station *st)
{
	return __builtin_popcountll(st->missed) * 100 / LM_LOSS_HISTORY_HELLOS;
}

/* Transmissions expected for a frame and its answer to get through. */
static u32 expected_cost(const struct lm_station *st)
{
	u32 heard = max(LM_LOSS_HISTORY_HELLOS - __builtin_popcountll(st->missed), 1);

	return min(LM_COST_HOP * LM_LOSS_HISTORY_HELLOS * LM_LOSS_HISTORY_HELLOS / (heard * heard),
		   (u32)LM_MAX_MEASURED_COST);
}

void lm_cost_hello(struct lm_links *links, struct lm_station *st, u16 seq)
{
	u16 step = seq - st->hello_seq;
	u32 cost;

	if (st->greeted && (!step || step >= (u16)-LM_MAX_GAP_HELLOS))
		return;
	st->hello_seq = seq;
	if (!st->greeted || step > LM_MAX_GAP_HELLOS)
		return;
	st->missed = st->missed << step | ((1ULL << step) - 2);

	/* So few hellos are a noisy measure, and every change of cost moves routes. */
	cost = expected_cost(st);
	if (cost * 100 > st->measured * LM_COST_REVISE_PERCENT ||
	    cost * LM_COST_REVISE_PERCENT < st->measured * 100U ||
	    (cost == LM_COST_HOP && st->measured != cost)) {
		st->measured = cost;
		lm_cost_review(links, st);
	}
}

u32 lm_cost_agreed(const struct lm_station *st)
{
	if ((st->ours.flags | st->theirs.flags) & LM_COST_LEAVING)
		return LM_DRAIN_COST;
	if ((st->ours.flags ^ st->theirs.flags) & LM_COST_FIXED)
		return st->ours.flags & LM_COST_FIXED ? st->ours.cost : st->theirs.cost;
	return max(st->ours.cost, st->theirs.cost);
}

void lm_cost_review(struct lm_links *links, struct lm_station *st)
{
	u32 fixed = st->link->config.cost;
	struct lm_cost view = {
		.cost = fixed ? min(max(fixed, (u32)LM_COST_HOP), (u32)LM_MAX_COST) : st->measured,
		.mtu = min(st->link->config.mtu, (u32)UINT16_MAX),
		.flags = (fixed ? LM_COST_FIXED : 0) |
			 (lm_leaving(links->router) ? LM_COST_LEAVING : 0) |
			 (links->router->unchecked ? 0 : LM_COST_CHECKS) |
			 (st->check.passed ? LM_COST_PASSED : 0),
	};

	if (!st->session.cookie || (view.cost == st->ours.cost && view.mtu == st->ours.mtu &&
				    view.flags == st->ours.flags))
		return;
	st->ours = view;
	lm_links_send(links, &st->neighbor, &(struct lm_msg){ LM_MSG_COST, .cost = view });
	lm_station_refresh(links, st);
	lm_check_review(links, st);
}

void lm_links_review_costs(struct lm_links *links)
{
	struct lm_station *st;

	lm_map_for_each(st, &links->by_cookie)
		lm_cost_review(links, st);
}

int lm_cost_receive(struct lm_links *links, struct lm_station *st, const struct lm_raw_msg *raw)
{
	struct lm_msg msg;
	int err = lm_msg_decode(raw, &msg);

	if (err)
		return err;
	st->theirs = msg.cost;
	lm_station_refresh(links, st);
	lm_check_review(links, st);
	return 0;
}
