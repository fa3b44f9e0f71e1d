// SPDX-License-Identifier: GPL-2.0
/* News for the whole domain. A flood is known by the random number in place of its name. */
#include "proto/relay/private.h"

/* A router that has used up the table is stopped by its name, or failing that by its neighbours. */
static bool take_share(struct lm_relay *relay, const struct lm_neighbor *from, u64 origin)
{
	if (from && lm_in_reserve(relay->floods.count, LM_MAX_FLOODS)) {
		if (lm_map_tally(&relay->by_origin, origin) >= LM_FLOODS_PER_ORIGIN ||
		    lm_map_tally(&relay->by_neighbor, from->hop.id) >=
			    lm_reserve_share(relay->links, LM_MAX_FLOODS))
			return false;
		lm_map_add_one(&relay->by_neighbor, from->hop.id);
	}
	lm_map_add_one(&relay->by_origin, origin);
	return true;
}

static int remember(struct lm_relay *relay, const struct lm_neighbor *from, u64 origin, u64 nonce)
{
	if (lm_map_get(&relay->floods, nonce) || lm_map_get(&relay->older_floods, nonce))
		return -EALREADY;
	if (relay->floods.count >= LM_MAX_FLOODS || !take_share(relay, from, origin)) {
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
	lm_map_clear(&relay->by_origin);
	lm_map_clear(&relay->by_neighbor);
	if (relay->older_floods.count)
		lm_arm(relay->router, timer, LM_FLOOD_MEMORY);
}

int lm_flood_pass_on(struct lm_relay *relay, const struct lm_neighbor *from,
		     const struct lm_raw_msg *raw, struct lm_msg_head head)
{
	int err = remember(relay, from, head.src.id, head.id);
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
			lm_relay_transmit(relay, from, n, &next);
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
	lm_map_clear(&relay->by_origin);
	lm_map_clear(&relay->by_neighbor);
	lm_disarm(relay->router, &relay->flood_timer);
}
