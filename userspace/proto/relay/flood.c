// SPDX-License-Identifier: GPL-2.0
/* News for the whole domain. A flood is known by the random number in place of its name. */
#include "proto/relay/private.h"

static int remember(struct lm_relay *relay, u64 nonce)
{
	if (lm_map_get(&relay->floods, nonce) || lm_map_get(&relay->older_floods, nonce))
		return -EALREADY;
	if (relay->floods.count >= LM_MAX_FLOODS) {
		relay->router->count[LM_COUNT_FLOODS_FULL]++;
		return -ENOBUFS;
	}
	lm_map_put(&relay->floods, nonce, relay);
	lm_arm_within(relay->router, &relay->flood_timer, LM_FLOOD_MEMORY);
	return 0;
}

static void forget_due(void *unused, struct lm_timer *timer)
{
	struct lm_relay *relay = container_of(timer, struct lm_relay, flood_timer);

	lm_map_clear(&relay->older_floods);
	relay->older_floods = relay->floods;
	relay->floods = (struct lm_map){};
	if (relay->older_floods.count)
		lm_arm(relay->router, timer, LM_FLOOD_MEMORY);
}

int lm_flood_pass_on(struct lm_relay *relay, const struct lm_neighbor *from,
		     const struct lm_raw_msg *raw, struct lm_msg_head head)
{
	int err = remember(relay, head.id);
	const struct lm_neighbor *n;
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg next;

	if (err || !head.hop_limit || (from && relay->router->settings.role == LM_ROLE_CLIENT))
		return err;
	head.hop_limit--;
	next = lm_msg_replace_head(raw, &head, space);
	/* It goes by adjacency and not by ID, since two neighbours may be clones. */
	lm_for_each_neighbor(n, relay->links)
		if (n != from && !lm_is_border(relay->router, n) && lm_can_carry(n, raw->type))
			lm_relay_transmit(relay, n, &next);
	return 0;
}

void lm_relay_flood(struct lm_relay *relay, struct lm_msg *msg)
{
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw;

	msg->head.id = lm_random(relay->router) | 1;
	msg->head.hop_limit = msg->head.hop_limit ?: relay->router->self.hop_limit;
	relay->router->count[LM_COUNT_FLOODS]++;
	raw = lm_msg_encode(msg, space);
	if (!lm_flood_pass_on(relay, NULL, &raw, msg->head))
		relay->ops->deliver(relay->context, msg, 0);
}

void lm_flood_init(struct lm_relay *relay)
{
	relay->flood_timer.fn = forget_due;
}

void lm_flood_free(struct lm_relay *relay)
{
	lm_map_clear(&relay->floods);
	lm_map_clear(&relay->older_floods);
	lm_disarm(relay->router, &relay->flood_timer);
}
