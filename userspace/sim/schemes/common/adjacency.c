// SPDX-License-Identifier: GPL-2.0
#include "sim/schemes/common/adjacency.h"

/* These are close to Landmark's default times, so that the comparison is fair. */
#define HELLO_TIME SEC
#define DEAD_TIME (3 * HELLO_TIME + HELLO_TIME / 4)
/* An acknowledgement waits this long for a frame to ride on. */
#define ACK_DELAY (20 * MSEC)
/* A frame is sent again after two round trips and this, which covers that wait. */
#define RESEND_MARGIN (100 * MSEC)
/* Past this many messages without an acknowledgement, the session starts again. */
#define MAX_UNACKED 65536

/* Type, length, and 16 bits for each epoch and sequence number. A hello adds the two times. */
#define HEADER_BYTES 10
#define STAMP_BYTES 4

/* Every frame serves as a hello and as an acknowledgement. */
struct header {
	u32 epoch, peer_epoch;
	u32 seq; /* zero if it need not be acknowledged */
	u32 ack;
	u64 stamp;
	u64 echo; /* the peer's last stamp, plus the time since it was heard */
};

struct frame {
	struct list_head list;
	unsigned int type;
	size_t len, wire_len; /* without the header */
	struct header header;
	u64 data[];
};

static u32 port_of(const struct rival *rival, const struct adjacency *adj)
{
	return adj - rival->adjacencies;
}

static struct frame *frame_new(unsigned int type, const void *data, size_t len, size_t wire_len)
{
	struct frame *frame = xzalloc(sizeof(*frame) + len);

	frame->type = type;
	frame->len = len;
	frame->wire_len = wire_len;
	memcpy(frame->data, data, len);
	return frame;
}

static void transmit(struct rival *rival, struct adjacency *adj, struct frame *frame)
{
	u64 now = rival_now(rival);

	frame->header.epoch = adj->epoch;
	frame->header.peer_epoch = adj->peer_epoch;
	frame->header.ack = adj->received;
	frame->header.stamp = now;
	frame->header.echo = adj->peer_stamp + (now - adj->heard);
	lm_timer_cancel(&rival->timers, &adj->ack);
	sim_send(rival->node, port_of(rival, adj), frame->type, &frame->header,
		 sizeof(frame->header) + frame->len, HEADER_BYTES + frame->wire_len);
}

static void send_hello(struct rival *rival, struct adjacency *adj)
{
	if (rival->node->ports[port_of(rival, adj)].up)
		transmit(rival, adj,
			 &(struct frame){ .type = RIVAL_HELLO, .wire_len = STAMP_BYTES });
}

static void release(struct rival *rival, struct adjacency *adj, u32 up_to)
{
	struct frame *frame, *next;

	list_for_each_entry_safe(frame, next, &adj->unacked, list) {
		if (frame->header.seq > up_to)
			break;
		list_del(&frame->list);
		free(frame);
		rival->unacked--;
		lm_timer_cancel(&rival->timers, &adj->resend);
	}
}

static void await_ack(struct rival *rival, struct adjacency *adj)
{
	if (!list_empty(&adj->unacked) && !lm_timer_pending(&adj->resend))
		rival_after(rival, &adj->resend, 2 * adj->rtt + RESEND_MARGIN);
}

static void discard_frames(struct rival *rival, struct adjacency *adj)
{
	struct frame *frame;

	release(rival, adj, adj->sent);
	lm_map_for_each(frame, &adj->early)
		free(frame);
	lm_map_clear(&adj->early);
}

static u32 new_epoch(struct rival *rival)
{
	return sim_random(rival->node->sim) | 1;
}

static void end_session(struct rival *rival, struct adjacency *adj)
{
	adj->peer_epoch = 0;
	lm_timer_cancel(&rival->timers, &adj->dead);
	if (!adj->up)
		return;
	discard_frames(rival, adj);
	lm_timer_cancel(&rival->timers, &adj->ack);
	adj->epoch = new_epoch(rival);
	adj->sent = 0;
	adj->received = 0;
	adj->up = false;
	rival->ops->down(rival, port_of(rival, adj));
}

/* Pushing the timer back for every frame would cost more than letting it fire. */
static void dead_expired(void *context, struct lm_timer *timer)
{
	struct adjacency *adj = container_of(timer, struct adjacency, dead);
	struct rival *rival = context;

	if (adj->heard + DEAD_TIME > rival_now(rival))
		lm_timer_set(&rival->timers, timer, adj->heard + DEAD_TIME);
	else
		end_session(rival, adj);
}

static void ack_expired(void *context, struct lm_timer *timer)
{
	transmit(context, container_of(timer, struct adjacency, ack),
		 &(struct frame){ .type = RIVAL_ACK });
}

static void resend_expired(void *context, struct lm_timer *timer)
{
	struct adjacency *adj = container_of(timer, struct adjacency, resend);
	struct frame *frame = list_first_entry(&adj->unacked, struct frame, list);

	if (adj->sent - frame->header.seq >= MAX_UNACKED) {
		end_session(context, adj);
		return;
	}
	list_for_each_entry(frame, &adj->unacked, list)
		transmit(context, adj, frame);
	await_ack(context, adj);
}

static void hello_expired(void *context, struct lm_timer *timer)
{
	struct rival *rival = context;

	for (u32 port = 0; port < rival->node->nr_ports; port++)
		send_hello(rival, &rival->adjacencies[port]);
	rival_after(rival, timer, HELLO_TIME);
}

void rival_start(struct rival *rival, struct sim_node *node, const struct rival_ops *ops)
{
	node->state = rival;
	rival->node = node;
	rival->ops = ops;
	rival->adjacencies = xzalloc((node->nr_ports + 1) * sizeof(*rival->adjacencies));
	for (u32 port = 0; port < node->nr_ports; port++) {
		struct adjacency *adj = &rival->adjacencies[port];

		adj->epoch = new_epoch(rival);
		list_init(&adj->unacked);
		adj->dead.fn = dead_expired;
		adj->ack.fn = ack_expired;
		adj->resend.fn = resend_expired;
	}
	rival->hello.fn = hello_expired;
	rival_after(rival, &rival->hello, 0);
}

void rival_stop(struct rival *rival)
{
	for (u32 port = 0; port < rival->node->nr_ports; port++)
		discard_frames(rival, &rival->adjacencies[port]);
	lm_timers_free(&rival->timers);
	free(rival->adjacencies);
	rival->node->state = NULL;
}

void rival_link(struct sim_node *node, u32 port, bool up)
{
	struct rival *rival = node->state;

	if (up)
		send_hello(rival, &rival->adjacencies[port]);
	else
		end_session(rival, &rival->adjacencies[port]);
}

u64 rival_run(struct sim_node *node)
{
	struct rival *rival = node->state;

	return lm_timers_run(&rival->timers, rival_now(rival), rival);
}

/* The three-way handshake. Returns whether @header belongs to a session that is up. */
static bool shake_hands(struct rival *rival, struct adjacency *adj, const struct header *header)
{
	bool stranger = header->epoch != adj->peer_epoch;
	bool hears_us = header->peer_epoch == adj->epoch;

	if (stranger || (adj->up && !hears_us)) {
		end_session(rival, adj);
		hears_us = header->peer_epoch == adj->epoch;
	}
	adj->peer_epoch = header->epoch;
	adj->peer_stamp = header->stamp;
	adj->heard = rival_now(rival);
	if (!lm_timer_pending(&adj->dead))
		rival_after(rival, &adj->dead, DEAD_TIME);
	if (stranger || (hears_us && !adj->up))
		send_hello(rival, adj);
	if (!hears_us)
		return false;
	adj->rtt = adj->heard - header->echo;
	if (!adj->up) {
		adj->up = true;
		rival->ops->up(rival, port_of(rival, adj));
	}
	return true;
}

static void accept_in_order(struct rival *rival, u32 port, unsigned int type,
			    const struct header *header, size_t len)
{
	struct adjacency *adj = &rival->adjacencies[port];
	struct frame *frame;

	rival_after(rival, &adj->ack, ACK_DELAY);
	if (header->seq != adj->received + 1) {
		if (header->seq > adj->received && !lm_map_get(&adj->early, header->seq))
			lm_map_put(&adj->early, header->seq, frame_new(type, header + 1, len, 0));
		return;
	}
	adj->received++;
	rival->ops->message(rival, port, type, header + 1, len);
	while ((frame = lm_map_del(&adj->early, adj->received + 1))) {
		adj->received++;
		rival->ops->message(rival, port, frame->type, frame->data, frame->len);
		free(frame);
	}
}

void rival_receive(struct sim_node *node, u32 port, u32 from, unsigned int type, const void *data,
		   size_t len)
{
	struct rival *rival = node->state;
	struct adjacency *adj = &rival->adjacencies[port];
	const struct header *header = data;

	/* A frame that was overtaken may speak of a session that has ended since. */
	if (header->stamp < adj->peer_stamp) {
		if (!adj->up || header->epoch != adj->peer_epoch ||
		    header->peer_epoch != adj->epoch)
			return;
	} else if (!shake_hands(rival, adj, header)) {
		return;
	}
	release(rival, adj, header->ack);
	await_ack(rival, adj);
	if (header->seq)
		accept_in_order(rival, port, type, header, len - sizeof(*header));
	else if (type >= RIVAL_FIRST_MESSAGE)
		rival->ops->message(rival, port, type, header + 1, len - sizeof(*header));
}

void rival_send(struct rival *rival, u32 port, unsigned int type, const void *data, size_t len,
		size_t wire_len)
{
	struct adjacency *adj = &rival->adjacencies[port];
	struct frame *frame = frame_new(type, data, len, wire_len);

	frame->header.seq = ++adj->sent;
	list_add_tail(&frame->list, &adj->unacked);
	rival->unacked++;
	transmit(rival, adj, frame);
	await_ack(rival, adj);
}

void rival_post(struct rival *rival, u32 port, unsigned int type, const void *data, size_t len,
		size_t wire_len)
{
	struct frame *frame = frame_new(type, data, len, wire_len);

	transmit(rival, &rival->adjacencies[port], frame);
	free(frame);
}
