// SPDX-License-Identifier: GPL-2.0
/* Packets that wait while the agent resolves their destination, as they would for ARP. */
#include "packet.h"

static_assert(LM_HOLD_MSECS / LM_ASK_MSECS <= U8_MAX);

static bool lm_held_for(const struct sk_buff *skb, const struct lm_binding_row *row)
{
	const struct lm_key *key = &lm_send_cb(skb)->key;
	struct lm_row_key own = row->len ? lm_block_key(key, row->len) : lm_binding_key(key);

	return own.a == row->row.key.a && own.b == row->row.key.b;
}

static unsigned int lm_hold_count(struct sk_buff_head *queue, const struct lm_key *key)
{
	unsigned int count = 0;
	struct sk_buff *skb;

	skb_queue_walk(queue, skb)
		count += lm_key_equal(&lm_send_cb(skb)->key, key);
	return count;
}

static bool lm_hold_has_room(struct lm_hold *hold, const struct lm_send_cb *cb)
{
	return lm_share_allows(cb->sender, hold->by_sender[cb->sender],
			       skb_queue_len(&hold->queue), LM_MAX_HELD) &&
	       lm_hold_count(&hold->queue, &cb->key) < LM_MAX_HELD_PER_KEY;
}

int lm_hold(struct lm_router *router, struct sk_buff *skb)
{
	struct lm_send_cb *cb = lm_send_cb(skb);
	struct lm_hold *hold = &router->hold;
	struct lm_binding_row *row;
	bool room;

	/*
	 * Every packet that its key has room for asks, so that one lost upcall, or an agent
	 * that was restarting, does not strand the rest. Once queued it is no longer ours to
	 * quote, hence the two visits to the queue.
	 */
	spin_lock(&hold->queue.lock);
	room = lm_hold_count(&hold->queue, &cb->key) < LM_MAX_HELD_PER_KEY;
	spin_unlock(&hold->queue.lock);
	if (room)
		lm_upcall_unsent(router, LM_UPCALL_MISS, skb);

	/* A binding set since the caller looked has already released what was held for it. */
	spin_lock(&hold->queue.lock);
	row = lm_tables_bound(&router->tables, &cb->key);
	room = room && !row && lm_hold_has_room(hold, cb);
	if (room) {
		cb->due = jiffies + msecs_to_jiffies(LM_ASK_MSECS);
		cb->waited = 0;
		hold->by_sender[cb->sender]++;
		__skb_queue_tail(&hold->queue, skb);
		timer_reduce(&hold->timer, cb->due);
	}
	spin_unlock(&hold->queue.lock);

	if (row)
		return lm_send_bound(router, skb, row);
	if (!room)
		return lm_drop(router, skb, LM_CNT_DROP_HOLD_FULL, NULL);
	lm_count(router, LM_CNT_HELD);
	return 0;
}

static void lm_hold_move(struct lm_hold *hold, struct sk_buff *skb, struct sk_buff_head *to)
{
	hold->by_sender[lm_send_cb(skb)->sender]--;
	__skb_unlink(skb, &hold->queue);
	__skb_queue_tail(to, skb);
}

void lm_hold_release(struct lm_router *router, struct lm_binding_row *row)
{
	struct lm_hold *hold = &router->hold;
	struct sk_buff_head ready;
	struct sk_buff *skb, *next;

	__skb_queue_head_init(&ready);
	spin_lock(&hold->queue.lock);
	skb_queue_walk_safe(&hold->queue, skb, next)
		if (lm_held_for(skb, row))
			lm_hold_move(hold, skb, &ready);
	spin_unlock(&hold->queue.lock);

	while ((skb = __skb_dequeue(&ready))) {
		if (row->binding.flags & LM_BINDING_F_NEGATIVE)
			lm_datagram_unreachable(router, skb);
		lm_send_bound(router, skb, row);
	}
}

/* Adds a clone of @skb to @asks, unless its key is there already. */
static void lm_hold_note_ask(struct sk_buff *skb, struct sk_buff_head *asks)
{
	struct sk_buff *clone;

	if (lm_hold_count(asks, &lm_send_cb(skb)->key))
		return;
	clone = skb_clone(skb, GFP_ATOMIC);
	if (clone)
		__skb_queue_tail(asks, clone);
}

/* TCP sends nothing again while we hold its packet, so only this makes up for a lost upcall. */
static void lm_hold_timer(struct timer_list *timer)
{
	struct lm_router *router = timer_container_of(router, timer, hold.timer);
	unsigned int patience = lm_upcall_heard(router) ? LM_HOLD_MSECS : LM_UNHEARD_HOLD_MSECS;
	struct lm_hold *hold = &router->hold;
	struct sk_buff_head expired, asks;
	struct sk_buff *skb, *next;

	__skb_queue_head_init(&expired);
	__skb_queue_head_init(&asks);
	spin_lock(&hold->queue.lock);
	skb_queue_walk_safe(&hold->queue, skb, next) {
		struct lm_send_cb *cb = lm_send_cb(skb);

		if (time_after_eq(jiffies, cb->due)) {
			if (++cb->waited * LM_ASK_MSECS >= patience) {
				lm_hold_move(hold, skb, &expired);
				continue;
			}
			cb->due += msecs_to_jiffies(LM_ASK_MSECS);
			lm_hold_note_ask(skb, &asks);
		}
		timer_reduce(timer, cb->due);
	}
	spin_unlock(&hold->queue.lock);

	rcu_read_lock();
	while ((skb = __skb_dequeue(&asks))) {
		lm_upcall_unsent(router, LM_UPCALL_MISS, skb);
		consume_skb(skb);
	}
	while ((skb = __skb_dequeue(&expired))) {
		lm_datagram_unreachable(router, skb);
		lm_drop(router, skb, LM_CNT_DROP_UNRESOLVED, NULL);
	}
	rcu_read_unlock();
}

void lm_hold_init(struct lm_hold *hold)
{
	skb_queue_head_init(&hold->queue);
	timer_setup(&hold->timer, lm_hold_timer, 0);
}

/* In process context. */
void lm_hold_destroy(struct lm_hold *hold)
{
	struct sk_buff *skb;

	timer_delete_sync(&hold->timer);
	while ((skb = __skb_dequeue(&hold->queue)))
		kfree_skb_reason(skb, SKB_DROP_REASON_NEIGH_DEAD);
}
