// SPDX-License-Identifier: GPL-2.0
/* Carries messages from agent to agent, and hands those that have arrived to their servers. */
#include "proto/binding/binder.h"

/* A message that cannot leave this router, because it has arrived or has no route. */
struct looped {
	struct list_head list;
	u8 type;
	u16 len;
	u8 bytes[];
};

void lm_msg_init(const struct lm_binder *b, struct lm_msg *msg, u8 type, u64 id)
{
	*msg = (struct lm_msg){ .type = type, .head = { .src = lm_binder_self(b), .id = id } };
}

/* A route to the router itself is better than its address, which may be out of date. */
static struct lm_neighbor *next_hop(const struct lm_binder *b, struct lm_peer dst)
{
	struct lm_known known;

	if (lm_known_by_id(b->core, dst.id, &known) ||
	    (dst.addr && lm_known_by_addr(b->core, dst.addr, &known)))
		return known.via;
	return NULL;
}

static void transmit(struct lm_binder *b, struct lm_neighbor *to, u8 type, const void *bytes,
		     size_t len)
{
	if (lm_neighbor_send(b->core, to, type, bytes, len))
		b->count[LM_BC_QUEUE_FULL]++;
}

static void loop_back(struct lm_binder *b, u8 type, const void *bytes, size_t len)
{
	struct looped *looped;

	if (b->loopback_len >= LM_MAX_LOOPBACK) {
		b->count[LM_BC_QUEUE_FULL]++;
		return;
	}
	looped = xzalloc(sizeof(*looped) + len);
	looped->type = type;
	looped->len = len;
	memcpy(looped->bytes, bytes, len);
	list_add_tail(&looped->list, &b->loopback);
	b->loopback_len++;
	lm_binder_hasten(b, &b->loopback_timer, 0);
}

void lm_send(struct lm_binder *b, struct lm_msg *msg, struct lm_peer dst)
{
	struct lm_neighbor *via = next_hop(b, dst);
	u8 bytes[LM_MAX_MESSAGE];
	struct lm_writer w = lm_writer(bytes, sizeof(bytes));

	msg->head.dst = dst;
	msg->head.hop_limit = b->router->self.hop_limit;
	lm_msg_write(&w, msg);
	if (!via) {
		loop_back(b, msg->type, bytes, lm_written(&w));
		return;
	}
	lm_msg_write_hop(bytes, &msg->head);
	transmit(b, via, msg->type, bytes, lm_written(&w));
}

void lm_send_neighbor(struct lm_binder *b, const struct lm_msg *msg, struct lm_neighbor *to)
{
	u8 bytes[LM_MAX_MESSAGE];
	struct lm_writer w = lm_writer(bytes, sizeof(bytes));

	if (!to)
		return;
	lm_msg_write(&w, msg);
	transmit(b, to, msg->type, bytes, lm_written(&w));
}

static u64 id_of(const struct lm_neighbor *neighbor)
{
	return neighbor ? lm_neighbor_hop(neighbor)->id : 0;
}

static void deliver(struct lm_binder *b, struct lm_msg *msg, const struct lm_neighbor *from)
{
	static void (*const handlers[])(struct lm_binder *, struct lm_msg *) = {
		[LM_MSG_REGISTER] = lm_resolve_update, [LM_MSG_ACK] = lm_host_ack,
		[LM_MSG_RESEND] = lm_host_resend,      [LM_MSG_WITHDRAW] = lm_server_withdraw,
		[LM_MSG_REPLY] = lm_lookup_reply,      [LM_MSG_NO_REPLY] = lm_lookup_reply,
		[LM_MSG_RECHECK] = lm_resolve_recheck, [LM_MSG_CLAIM] = lm_contest_claim,
		[LM_MSG_REPORT] = lm_report_receive,   [LM_MSG_ECHO_REPLY] = lm_report_echo_reply,
	};
	bool crosses_borders = msg->type == LM_MSG_QUERY || msg->type == LM_MSG_REPLY ||
			       msg->type == LM_MSG_NO_REPLY || msg->type == LM_MSG_REPORT ||
			       msg->type == LM_MSG_ECHO_REPLY;

	if (!crosses_borders && !lm_binder_in_domain(b, msg->head.src.addr))
		b->count[LM_BC_SENSELESS]++;
	else if (msg->type == LM_MSG_QUERY)
		lm_query_arrived(b, msg, id_of(from));
	else if (msg->type == LM_MSG_ACK && (msg->flags & (LM_F_TAKEN | LM_F_NOTED)))
		lm_server_ack(b, msg);
	else if (msg->type == LM_MSG_ADJACENT || msg->type == LM_MSG_ADJACENT_DELETE)
		lm_popular_receive(b, msg, id_of(from));
	else if (!lm_msg_relayed(msg->type))
		lm_notice_receive(b, msg, from);
	else
		handlers[msg->type](b, msg);
}

static void undeliverable(struct lm_binder *b, struct lm_msg *msg)
{
	b->count[LM_BC_UNDELIVERABLE]++;
	if (msg->type == LM_MSG_REGISTER)
		lm_resolve_refuse(b, msg);
	else if (msg->type == LM_MSG_QUERY)
		lm_query_undeliverable(b, msg);
}

/* Passes a message on as it is, with no need to decode its body. */
static bool forward(struct lm_binder *b, u8 type, const struct lm_msg_head *head,
		    const struct lm_reader *whole, const struct lm_neighbor *from)
{
	struct lm_neighbor *via = next_hop(b, head->dst);
	u8 bytes[LM_MAX_MESSAGE];

	if (!via || !head->hop_limit || id_of(via) == id_of(from) ||
	    b->router->settings.role == LM_ROLE_CLIENT)
		return false;
	memcpy(bytes, whole->at, lm_left(whole));
	lm_msg_write_hop(bytes, head);
	transmit(b, via, type, bytes, lm_left(whole));
	return true;
}

/* @from is NULL for a message of our own. */
static int receive(struct lm_binder *b, const struct lm_neighbor *from, u8 type,
		   struct lm_reader *r)
{
	const struct lm_reader whole = *r;
	struct lm_msg_head head;
	bool arrived, stops;
	struct lm_msg msg;

	if (lm_left(r) > LM_MAX_MESSAGE || lm_msg_read_head(r, &head))
		return -EBADMSG;
	arrived = !lm_msg_relayed(type) || head.dst.id == b->router->self.id;
	stops = arrived || (type == LM_MSG_QUERY && lm_query_stops_here(b, head.id));
	if (!stops && forward(b, type, &head, &whole, from))
		return 0;
	if (lm_msg_read_body(r, type, &head, &msg))
		return -EBADMSG;
	if (arrived)
		deliver(b, &msg, from);
	else if (!stops ||
		 (!lm_query_answer(b, &msg, id_of(from)) && !forward(b, type, &head, &whole, from)))
		undeliverable(b, &msg);
	return 0;
}

int lm_binder_receive(struct lm_core *core, struct lm_neighbor *from, u8 type,
		      struct lm_reader *body)
{
	if (!lm_binder_message_name(type))
		return -EOPNOTSUPP;
	return receive(lm_binder(core), from, type, body);
}

static struct looped *take_looped(struct lm_binder *b)
{
	struct looped *looped;

	if (!b->loopback_len)
		return NULL;
	looped = list_first_entry(&b->loopback, struct looped, list);
	list_del(&looped->list);
	b->loopback_len--;
	return looped;
}

static void drain_loopback(void *core, struct lm_timer *timer)
{
	struct lm_binder *b = lm_binder(core);
	struct looped *looped;

	while ((looped = take_looped(b))) {
		struct lm_reader r = lm_reader(looped->bytes, looped->len);

		receive(b, NULL, looped->type, &r);
		free(looped);
	}
}

void lm_relay_init(struct lm_binder *b)
{
	list_init(&b->loopback);
	b->loopback_timer.fn = drain_loopback;
}

void lm_relay_free(struct lm_binder *b)
{
	while (b->loopback_len)
		free(take_looped(b));
	lm_binder_disarm(b, &b->loopback_timer);
}
