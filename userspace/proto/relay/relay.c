// SPDX-License-Identifier: GPL-2.0
/* Carries messages from agent to agent, and hands up those that have arrived. */
#include "proto/relay/private.h"

struct looped {
	struct list_head list;
	struct lm_raw_msg raw;
	u8 bytes[];
};

void lm_relay_compose(const struct lm_relay *relay, struct lm_msg *msg, u8 type, u64 id)
{
	const struct lm_self *self = &relay->router->self;

	*msg = (struct lm_msg){ type, .head = { .src = { self->id, self->addr }, .id = id } };
}

/* A route to the router itself is better than its address, which may be out of date. */
static const struct lm_neighbor *next_hop(const struct lm_relay *relay, u8 type, struct lm_peer dst)
{
	const struct lm_landmark *lm =
		lm_table_find(relay->table, dst.id) ?: lm_table_match(relay->table, dst.addr);

	return lm && lm->via && lm_can_carry(lm->via, type) ? lm->via : NULL;
}

void lm_relay_transmit(struct lm_relay *relay, const struct lm_neighbor *from,
		       const struct lm_neighbor *to, const struct lm_raw_msg *raw)
{
	if (from ? lm_links_forward(relay->links, from, to, raw) :
		   lm_links_send_raw(relay->links, to, raw))
		relay->router->count[LM_COUNT_QUEUE_FULL]++;
}

/* Sends the message one hop further. Its body is not decoded, and goes on as it came. */
static void send_on(struct lm_relay *relay, const struct lm_neighbor *from,
		    const struct lm_neighbor *to, const struct lm_raw_msg *raw,
		    struct lm_msg_head head)
{
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg next;

	head.hop_limit--;
	head.hops += head.hops < UINT16_MAX;
	next = lm_msg_replace_head(raw, &head, space);
	lm_relay_transmit(relay, from, to, &next);
}

static void loop_back(struct lm_relay *relay, const struct lm_raw_msg *raw)
{
	struct looped *looped;

	if (relay->loopback_len >= LM_MAX_LOOPBACK) {
		relay->router->count[LM_COUNT_QUEUE_FULL]++;
		return;
	}
	looped = xzalloc(sizeof(*looped) + raw->body.len);
	looped->raw = *raw;
	looped->raw.body.data = memcpy(looped->bytes, raw->body.data, raw->body.len);
	list_add_tail(&looped->list, &relay->loopback);
	relay->loopback_len++;
	lm_arm_within(relay->router, &relay->loopback_timer, 0);
}

void lm_relay_send(struct lm_relay *relay, struct lm_msg *msg, struct lm_peer dst)
{
	const struct lm_neighbor *via = next_hop(relay, msg->type, dst);
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw;

	msg->head.dst = dst;
	msg->head.hop_limit = relay->router->self.hop_limit;
	raw = lm_msg_encode(msg, space);
	if (via)
		send_on(relay, NULL, via, &raw, msg->head);
	else
		loop_back(relay, &raw);
}

bool lm_relay_is_adjacent(const struct lm_relay *relay, u64 id)
{
	return lm_links_find(relay->links, id);
}

void lm_relay_send_adjacent(struct lm_relay *relay, const struct lm_msg *msg, u64 id)
{
	const struct lm_neighbor *to = lm_links_find(relay->links, id);

	if (to && lm_links_send(relay->links, to, msg))
		relay->router->count[LM_COUNT_QUEUE_FULL]++;
}

static u64 id_of(const struct lm_neighbor *neighbor)
{
	return neighbor ? neighbor->hop.id : 0;
}

static int arrive(struct lm_relay *relay, const struct lm_neighbor *from,
		  const struct lm_raw_msg *raw, const struct lm_msg_head *head)
{
	struct lm_msg msg;
	int err = lm_msg_decode(raw, &msg);

	/* A flood goes on even if its type is unknown here. */
	if (err == -EBADMSG)
		return err;
	if (!lm_msg_has_trait(raw->type, LM_TRAIT_ANY_DOMAIN) &&
	    !lm_in_domain(relay->router, head->src.addr)) {
		relay->router->count[LM_COUNT_INVALID]++;
		return 0;
	}
	if (lm_msg_reach(raw->type) == LM_REACH_FLOODED &&
	    lm_flood_pass_on(relay, from, raw, *head))
		return 0;
	if (err)
		return err;
	if (msg.type == LM_MSG_REPORT)
		lm_report_receive(relay, &msg);
	else if (msg.type == LM_MSG_ECHO_REPLY)
		lm_report_receive_echo(relay, &msg);
	else
		relay->ops->deliver(relay->context, &msg, id_of(from));
	return 0;
}

/* The loop checks are those of section 4.2.1: no turning back, and a limit on hops. */
static int forward(struct lm_relay *relay, const struct lm_neighbor *from,
		   const struct lm_raw_msg *raw, const struct lm_msg_head *head)
{
	const struct lm_neighbor *via = next_hop(relay, raw->type, head->dst);
	struct lm_msg msg;
	int err;

	if (via && head->hop_limit && id_of(via) != id_of(from) &&
	    relay->router->settings.role != LM_ROLE_CLIENT) {
		send_on(relay, from, via, raw, *head);
		return 0;
	}
	err = lm_msg_decode(raw, &msg);
	if (err == -EBADMSG)
		return err;
	relay->router->count[LM_COUNT_UNDELIVERABLE]++;
	if (!err)
		relay->ops->undeliverable(relay->context, &msg);
	return 0;
}

/* @from is NULL for a message of our own. */
int lm_relay_receive(struct lm_relay *relay, const struct lm_neighbor *from,
		     const struct lm_raw_msg *raw)
{
	struct lm_msg_head head;
	struct lm_msg msg;
	int err = lm_msg_decode_head(raw, &head);

	if (err)
		return err;
	if (from && lm_table_is_leaf(from) && head.src.id != from->hop.id)
		return 0;
	if (lm_msg_reach(raw->type) != LM_REACH_RELAYED || head.dst.id == relay->router->self.id)
		return arrive(relay, from, raw, &head);
	if (relay->ops->may_intercept(relay->context, raw->type, &head)) {
		err = lm_msg_decode(raw, &msg);
		if (err || relay->ops->intercept(relay->context, &msg, id_of(from)))
			return err;
	}
	return forward(relay, from, raw, &head);
}

static struct looped *take_looped(struct lm_relay *relay)
{
	struct looped *looped;

	if (!relay->loopback_len)
		return NULL;
	looped = list_first_entry(&relay->loopback, struct looped, list);
	list_del(&looped->list);
	relay->loopback_len--;
	return looped;
}

static void drain_loopback(void *unused, struct lm_timer *timer)
{
	struct lm_relay *relay = container_of(timer, struct lm_relay, loopback_timer);
	struct looped *looped;

	while ((looped = take_looped(relay))) {
		lm_relay_receive(relay, NULL, &looped->raw);
		free(looped);
	}
}

bool lm_relay_settled(const struct lm_relay *relay)
{
	return !relay->loopback_len;
}

void lm_relay_gather_bulk(struct lm_relay *relay, bool gather)
{
	lm_links_gather_bulk(relay->links, gather);
}

void lm_relay_listen(struct lm_relay *relay, const struct lm_relay_ops *ops, void *context)
{
	relay->ops = ops;
	relay->context = context;
}

struct lm_relay *lm_relay_new(struct lm_router *router, struct lm_links *links,
			      const struct lm_table *table)
{
	struct lm_relay *relay = xzalloc(sizeof(*relay));

	relay->router = router;
	relay->links = links;
	relay->table = table;
	list_init(&relay->loopback);
	relay->loopback_timer.fn = drain_loopback;
	lm_flood_init(relay);
	return relay;
}

void lm_relay_free(struct lm_relay *relay)
{
	while (relay->loopback_len)
		free(take_looped(relay));
	lm_disarm(relay->router, &relay->loopback_timer);
	lm_flood_free(relay);
	free(relay->report_flows);
	free(relay);
}
