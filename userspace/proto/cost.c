// SPDX-License-Identifier: GPL-2.0
/* The cost of a link: measured from lost hellos or set by hand, and agreed by both ends. */
#include "proto/internal.h"

#define HISTORY 64
/* A longer gap is an outage, which says nothing about the link when it works. */
#define MAX_GAP 8
#define MAX_MEASURED (16 * LM_COST_HOP)

u32 lm_loss_percent(const struct lm_neighbor *n)
{
	return __builtin_popcountll(n->missed) * 100 / HISTORY;
}

/* Transmissions expected for a frame and its answer to get through. */
static u32 expected_cost(const struct lm_neighbor *n)
{
	u32 heard = max(HISTORY - __builtin_popcountll(n->missed), 1);

	return min(LM_COST_HOP * HISTORY * HISTORY / (heard * heard), (u32)MAX_MEASURED);
}

void lm_cost_hello(struct lm_core *core, struct lm_neighbor *n, u16 seq)
{
	u16 step = seq - n->hello_seq;
	u32 cost;

	if (n->greeted && (!step || step >= (u16)-MAX_GAP))
		return;
	n->hello_seq = seq;
	if (!n->greeted || step > MAX_GAP)
		return;
	n->missed = n->missed << step | ((1ULL << step) - 2);

	/* So few hellos are a noisy measure, and every change of cost moves routes. */
	cost = expected_cost(n);
	if (cost * 10 > n->measured * 14U || cost * 14 < n->measured * 10U ||
	    (cost == LM_COST_HOP && n->measured != cost)) {
		n->measured = cost;
		lm_cost_review(core, n);
	}
}

u32 lm_cost_agreed(const struct lm_neighbor *n)
{
	if ((n->ours.flags | n->theirs.flags) & LM_VIEW_LEAVING)
		return LM_DRAIN_COST;
	if ((n->ours.flags ^ n->theirs.flags) & LM_VIEW_FIXED)
		return n->ours.flags & LM_VIEW_FIXED ? n->ours.cost : n->theirs.cost;
	return max(n->ours.cost, n->theirs.cost);
}

void lm_cost_review(struct lm_core *core, struct lm_neighbor *n)
{
	u32 fixed = n->link->config.cost;
	struct lm_link_view view = {
		.cost = fixed ? min(max(fixed, (u32)LM_COST_HOP), (u32)LM_MAX_COST) : n->measured,
		.mtu = min(n->link->config.mtu, 0xffffU),
		.flags = (fixed ? LM_VIEW_FIXED : 0) | (lm_leaving(core) ? LM_VIEW_LEAVING : 0) |
			 LM_VIEW_CHECKS | (n->check.passed ? LM_VIEW_PASSED : 0),
	};
	u8 space[5];
	struct lm_writer w = lm_writer(space, sizeof(space));

	if (!n->session.cookie ||
	    (view.cost == n->ours.cost && view.mtu == n->ours.mtu && view.flags == n->ours.flags))
		return;
	n->ours = view;
	lm_put(&w, view.cost, 2);
	lm_put(&w, view.mtu, 2);
	lm_put(&w, view.flags, 1);
	lm_send_routing(core, n, LM_MSG_COST, &w);
	lm_neighbor_refresh(core, n);
	lm_check_review(core, n);
}

int lm_cost_receive(struct lm_core *core, struct lm_neighbor *n, struct lm_reader *body)
{
	struct lm_link_view view;

	view.cost = lm_get(body, 2);
	view.mtu = lm_get(body, 2);
	view.flags = lm_get(body, 1);
	if (body->bad || view.cost < LM_COST_HOP || view.cost > LM_MAX_COST ||
	    view.mtu < LM_MIN_MTU)
		return -EBADMSG;
	n->theirs = view;
	lm_neighbor_refresh(core, n);
	lm_check_review(core, n);
	return 0;
}
