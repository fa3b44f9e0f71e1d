// SPDX-License-Identifier: GPL-2.0
/*
 * News that servers have lost their bindings. Nobody else knows whose bindings those were, so
 * it is flooded through the domain: a few dozen bytes on each link, for each crash.
 */
#include "proto/binding/binder.h"

#define MEMORY (30 * SEC)

struct flood {
	struct lm_binder *b;
	const struct lm_msg *msg;
	const struct lm_neighbor *from;
};

/* By adjacency and not by ID, since two neighbours may be clones. */
static void pass_on(void *context, struct lm_neighbor *neighbor)
{
	const struct flood *flood = context;

	if (neighbor != flood->from)
		lm_send_neighbor(flood->b, flood->msg, neighbor);
}

static bool is_news(struct lm_binder *b, u64 nonce)
{
	if (lm_map_get(&b->notices[0], nonce) || lm_map_get(&b->notices[1], nonce))
		return false;
	if (b->notices[0].count >= LM_MAX_NOTICES) {
		b->count[LM_BC_NOTICES_FULL]++;
		return false;
	}
	lm_map_put(&b->notices[0], nonce, b);
	lm_binder_hasten(b, &b->notice_timer, MEMORY);
	return true;
}

static void forget(void *core, struct lm_timer *timer)
{
	struct lm_binder *b = lm_binder(core);

	lm_map_clear(&b->notices[1]);
	b->notices[1] = b->notices[0];
	b->notices[0] = (struct lm_map){};
	if (b->notices[1].count)
		lm_binder_arm(b, timer, MEMORY);
}

void lm_notice_receive(struct lm_binder *b, struct lm_msg *msg, const struct lm_neighbor *from)
{
	if (!is_news(b, msg->head.id))
		return;
	if (msg->head.hop_limit && (!from || b->router->settings.role != LM_ROLE_CLIENT)) {
		msg->head.hop_limit--;
		lm_neighbors_at_home(b->core, pass_on, &(struct flood){ b, msg, from });
	}
	for (unsigned int i = 0; i < msg->nr_items; i++) {
		lm_hosts_servers_lost(b, msg->items[i].peer.addr, 0);
		lm_cache_landmark_lost(b, msg->items[i].peer.addr);
	}
	if (msg->type != LM_MSG_REBIRTH)
		return;
	if (!msg->echo && !(msg->flags & LM_F_ROLL_CALL))
		lm_hosts_servers_lost(b, msg->head.src.addr, msg->head.src.id);
	if (msg->head.src.id == b->router->self.id)
		lm_contest_rebirth(b, msg);
}

void lm_notice_flood(struct lm_binder *b, struct lm_msg *msg)
{
	msg->head.id = b->router->ops->random(b->router->context) | 1;
	msg->head.hop_limit = msg->head.hop_limit ?: b->router->self.hop_limit;
	b->count[LM_BC_NOTICES]++;
	lm_notice_receive(b, msg, NULL);
}

void lm_notice_init(struct lm_binder *b)
{
	b->notice_timer.fn = forget;
}
