// SPDX-License-Identifier: GPL-2.0
/* A sliding window of segments, each a frame of whole messages, with selective acks. */
#include "proto/link/private.h"

/* In session.owed, beside the flags of a data frame, this asks for a frame with no flag. */
#define SEND_NOW 0x80

struct segment {
	struct list_head node;
	u64 sent_at; /* zero once resent, when an ack would not tell the round trip */
	u16 seq;
	u16 len;
	u16 room;
	u8 data[];
};

static struct lm_station *owner(struct lm_session *s)
{
	return container_of(s, struct lm_station, session);
}

static struct segment *first_segment(const struct list_head *list)
{
	return list_empty(list) ? NULL : list_first_entry(list, struct segment, node);
}

/* Makes room for @more bytes in @seg, which is the last on @list, or in a new one if NULL. */
static struct segment *segment_reserve(struct list_head *list, struct segment *seg, size_t more)
{
	u16 len = seg ? seg->len : 0;
	u16 room = len + more <= LM_SMALL_SEGMENT_BYTES ? LM_SMALL_SEGMENT_BYTES : LM_MAX_SEGMENT;

	if (seg && seg->room >= room)
		return seg;
	if (seg)
		list_del(&seg->node);
	seg = xreallocarray(seg, 1, sizeof(*seg) + room);
	seg->len = len;
	seg->room = room;
	list_add_tail(&seg->node, list);
	return seg;
}

static void segment_free(struct segment *seg)
{
	list_del(&seg->node);
	free(seg);
}

static void segments_free(struct list_head *list)
{
	struct segment *seg, *next;

	list_for_each_entry_safe(seg, next, list, node)
		segment_free(seg);
}

static void want_flush(struct lm_links *links, struct lm_session *s, u8 flags)
{
	s->owed |= flags;
	list_move_tail(&s->flush, &links->to_flush);
}

void lm_links_release_bulk(struct lm_links *links)
{
	struct lm_session *s, *next;

	list_for_each_entry_safe(s, next, &links->to_flush_later, flush)
		want_flush(links, s, 0);
}

/* @seg is NULL for a bare ack. */
static void transmit(struct lm_links *links, struct lm_session *s, const struct segment *seg)
{
	struct lm_frame frame = {
		.type = LM_FRAME_DATA,
		.counter = ++s->counter,
		.data = { s->peer_cookie, .ack = s->expected, .flags = s->owed & ~SEND_NOW },
	};
	const struct segment *early;

	list_for_each_entry(early, &s->early, node)
		frame.data.held |= 1U << (u16)(early->seq - s->expected);
	if (seg) {
		frame.data.seq = seg->seq;
		frame.data.segment = (struct lm_bytes){ seg->data, seg->len };
	}
	lm_link_send(owner(s)->link, owner(s)->neighbor.hop.mac, lm_station_member(owner(s)),
		     &frame);
	s->owed = 0;
	s->unacked = 0;
	lm_disarm(links->router, &s->ack);
}

static void arm_resend(struct lm_links *links, struct lm_session *s)
{
	u64 delay = LM_MIN_RESEND + (owner(s)->missed ? 0 : LM_ACK_DELAY) + LM_RESEND_RTTS * s->rtt;

	lm_arm(links->router, &s->resend, delay << s->backoff);
}

static void resend_due(void *unused, struct lm_timer *timer)
{
	struct lm_session *s = container_of(timer, struct lm_session, resend);
	struct lm_links *links = owner(s)->link->links;
	struct segment *seg;

	list_for_each_entry(seg, &s->sent, node) {
		seg->sent_at = 0;
		transmit(links, s, seg);
		lm_count(links->router, LM_STAT_RETRANSMITS);
	}
	/* Its hellos may still arrive when nothing of ours does. */
	if (s->backoff)
		lm_station_doubt(links, owner(s));
	s->backoff = min(s->backoff + 1, LM_RESEND_BACKOFFS);
	arm_resend(links, s);
}

static void ack_due(void *unused, struct lm_timer *timer)
{
	struct lm_session *s = container_of(timer, struct lm_session, ack);

	want_flush(owner(s)->link->links, s, SEND_NOW);
}

static bool window_open(const struct lm_session *s)
{
	const struct segment *oldest = first_segment(&s->sent);

	return !oldest || (u16)(s->next_seq - oldest->seq) < LM_WINDOW;
}

static void flush(struct lm_links *links, struct lm_session *s)
{
	while (s->nr_queued && window_open(s)) {
		struct segment *seg = first_segment(&s->queued);

		list_move_tail(&seg->node, &s->sent);
		s->nr_queued--;
		seg->seq = s->next_seq++;
		seg->sent_at = links->router->now;
		transmit(links, s, seg);
		/* The messages were counted by type when they were queued. */
		links->router->stats.bytes[LM_MSG_FRAMING] -= seg->len;
		if (!lm_timer_pending(&s->resend))
			arm_resend(links, s);
	}
	if (s->owed)
		transmit(links, s, NULL);
}

void lm_links_flush(struct lm_links *links)
{
	while (!list_empty(&links->to_flush)) {
		struct lm_session *s = list_first_entry(&links->to_flush, struct lm_session, flush);

		list_del(&s->flush);
		/* A change was lost, so the neighbour has to learn everything afresh. */
		if (s->overflowed)
			lm_station_down(links, owner(s));
		else
			flush(links, s);
	}
}

bool lm_links_have_output(const struct lm_links *links)
{
	return !list_empty(&links->to_flush);
}

bool lm_links_have_bulk(const struct lm_links *links)
{
	return !list_empty(&links->to_flush_later);
}

void lm_links_gather_bulk(struct lm_links *links, bool gather)
{
	links->gather_bulk = gather;
}

static void enqueue(struct lm_session *s, const struct lm_raw_msg *raw)
{
	struct segment *seg =
		s->nr_queued ? container_of(s->queued.prev, struct segment, node) : NULL;
	size_t len = lm_msg_packed_len(raw);

	if (!seg || seg->len + len > LM_MAX_SEGMENT) {
		seg = NULL;
		s->nr_queued++;
	}
	seg = segment_reserve(&s->queued, seg, len);
	lm_msg_pack(raw, seg->data + seg->len);
	seg->len += len;
}

int lm_links_send_raw(struct lm_links *links, const struct lm_neighbor *to,
		      const struct lm_raw_msg *raw)
{
	struct lm_session *s = &container_of(to, struct lm_station, neighbor)->session;
	struct lm_stats *stats = &links->router->stats;
	u8 counted_as = min(raw->type, (u8)LM_MSG_OTHER);
	bool may_be_lost = lm_msg_has_head(raw->type);

	if (!s->cookie)
		return -ENOTCONN;
	if (!links->gather_bulk || !lm_msg_has_trait(raw->type, LM_TRAIT_BULK))
		want_flush(links, s, 0);
	else if (list_empty(&s->flush))
		list_add_tail(&s->flush, &links->to_flush_later);
	if (s->nr_queued >= (may_be_lost ? LM_MAX_RELAYED_SEGMENTS : LM_MAX_QUEUED_SEGMENTS)) {
		s->overflowed |= !may_be_lost;
		lm_count(links->router, LM_STAT_QUEUE_FULL);
		return -ENOBUFS;
	}
	enqueue(s, raw);
	stats->messages[counted_as]++;
	stats->bytes[counted_as] += lm_msg_packed_len(raw);
	return 0;
}

/*
 * When the queue is nearly full, the rest is kept from whoever supplies most of it. That one is
 * found by Boyer and Moore's majority vote, which needs no count for each pair of neighbours.
 */
int lm_links_forward(struct lm_links *links, const struct lm_neighbor *from,
		     const struct lm_neighbor *to, const struct lm_raw_msg *raw)
{
	struct lm_session *s = &container_of(to, struct lm_station, neighbor)->session;
	u32 len = lm_msg_packed_len(raw);

	if (!s->nr_queued)
		s->lead = 0;
	if (!s->lead)
		s->heaviest = from->hop.id;
	if (s->heaviest == from->hop.id)
		s->lead = min(s->lead + len, (u32)(LM_MAX_RELAYED_SEGMENTS * LM_MAX_SEGMENT));
	else
		s->lead -= min(s->lead, len);
	if (s->heaviest != from->hop.id ||
	    s->nr_queued < LM_MAX_RELAYED_SEGMENTS - LM_MAX_RELAYED_SEGMENTS / LM_RESERVE_DIVISOR)
		return lm_links_send_raw(links, to, raw);
	lm_count(links->router, LM_STAT_QUEUE_FULL);
	return -ENOBUFS;
}

int lm_links_send(struct lm_links *links, const struct lm_neighbor *to, const struct lm_msg *msg)
{
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw = lm_msg_encode(msg, space);

	return lm_links_send_raw(links, to, &raw);
}

void lm_session_probe(struct lm_links *links, struct lm_station *st)
{
	want_flush(links, &st->session, LM_DATA_PROBE);
}

static void sample_rtt(struct lm_session *s, u64 rtt)
{
	s->rtt = ((LM_RTT_GAIN_DIVISOR - 1) * s->rtt + min(rtt, LM_MAX_RTT)) / LM_RTT_GAIN_DIVISOR;
}

/* Returns whether it acknowledged anything new. */
static bool take_ack(struct lm_links *links, struct lm_session *s, u16 ack, u32 held)
{
	struct segment *seg, *next;
	bool progress = false, oldest = false;

	list_for_each_entry_safe(seg, next, &s->sent, node) {
		u16 ahead = seg->seq - ack;

		if (ahead <= INT16_MAX && (ahead >= LM_WINDOW || !(held >> ahead & 1)))
			continue;
		if (seg->sent_at)
			sample_rtt(s, links->router->now - seg->sent_at);
		oldest |= seg == first_segment(&s->sent);
		segment_free(seg);
		progress = true;
	}
	if (!progress)
		return false;
	s->backoff = 0;
	/* The timer is for the oldest segment, which a trickle of later ones must not keep waiting. */
	if (list_empty(&s->sent))
		lm_disarm(links->router, &s->resend);
	else if (oldest)
		arm_resend(links, s);
	if (s->nr_queued)
		want_flush(links, s, 0);
	return true;
}

int lm_session_dispatch(struct lm_links *links, struct lm_station *st, const struct lm_raw_msg *raw)
{
	if (raw->type == LM_MSG_COST)
		return lm_cost_receive(links, st, raw);
	if (raw->type == LM_MSG_IDENTITY)
		return lm_membership_receive(links, st, raw->body);
	/* By sending more it vouches that data passes, as it may know from before we restarted. */
	if (st->state != LM_NEIGHBOR_UP) {
		lm_station_up(links, st);
		lm_check_review(links, st);
	}
	return links->ops->message(links->context, &st->neighbor, raw);
}

static void deliver(struct lm_links *links, struct lm_session *s, struct lm_bytes segment)
{
	struct lm_raw_msg raw;

	s->expected++;
	while (!lm_msg_unpack(&segment, &raw)) {
		int err = lm_session_dispatch(links, owner(s), &raw);

		if (err == -EOPNOTSUPP)
			lm_count(links->router, LM_STAT_UNKNOWN_MESSAGE);
		else if (err == -EBADMSG)
			lm_count(links->router, LM_STAT_MALFORMED);
	}
}

static struct segment *find_early(const struct lm_session *s, u16 seq)
{
	struct segment *seg;

	list_for_each_entry(seg, &s->early, node)
		if (seg->seq == seq)
			return seg;
	return NULL;
}

static void take_segment(struct lm_links *links, struct lm_session *s, u16 seq,
			 struct lm_bytes bytes)
{
	struct segment *seg;

	if (seq != s->expected) {
		if ((u16)(seq - s->expected) < LM_WINDOW && !find_early(s, seq)) {
			seg = segment_reserve(&s->early, NULL, bytes.len);
			seg->seq = seq;
			seg->len = bytes.len;
			memcpy(seg->data, bytes.data, seg->len);
		}
		want_flush(links, s, SEND_NOW);
		return;
	}
	deliver(links, s, bytes);
	while ((seg = find_early(s, s->expected))) {
		deliver(links, s, (struct lm_bytes){ seg->data, seg->len });
		segment_free(seg);
	}
	if (++s->unacked >= LM_SEGMENTS_PER_ACK)
		want_flush(links, s, SEND_NOW);
	else
		lm_arm_within(links->router, &s->ack,
			      (owner(s)->missed ? LM_LOSSY_ACK_DELAY : LM_ACK_DELAY));
}

/* Notes the counter as seen. Returns false if it had been, or is too old to tell. */
static bool admit_counter(struct lm_session *s, u64 counter)
{
	u64 behind = s->peer_counter - counter;

	if (counter > s->peer_counter) {
		s->peer_window = -behind < LM_REPLAY_WINDOW ? s->peer_window << -behind : 0;
		s->peer_counter = counter;
		behind = 0;
	}
	if (behind >= LM_REPLAY_WINDOW || (s->peer_window >> behind & 1))
		return false;
	s->peer_window |= 1ULL << behind;
	return true;
}

void lm_session_receive(struct lm_links *links, struct lm_station *st, const struct lm_frame *frame)
{
	const struct lm_data *data = &frame->data;
	struct lm_session *s = &st->session;

	/* It cannot have received what we have not sent. */
	if ((u16)(s->next_seq - data->ack) > INT16_MAX) {
		lm_count(links->router, LM_STAT_MALFORMED);
		return;
	}
	if (lm_station_counts(st) && !admit_counter(s, frame->counter)) {
		lm_count(links->router, LM_STAT_REPLAYED);
		return;
	}
	if ((take_ack(links, s, data->ack, data->held) || (data->flags & LM_DATA_REPLY)) &&
	    st->probes)
		lm_station_heard(links, st, true);
	if (data->flags & LM_DATA_REPLY)
		lm_check_probed(links, st);
	if (data->flags & LM_DATA_PROBE)
		want_flush(links, s, LM_DATA_REPLY);
	if (data->segment.len)
		take_segment(links, s, data->seq, data->segment);
}

bool lm_session_idle(const struct lm_session *s)
{
	return !s->nr_queued && list_empty(&s->sent);
}

void lm_session_init(struct lm_session *s)
{
	*s = (struct lm_session){ .rtt = LM_MIN_RESEND,
				  .resend.fn = resend_due,
				  .ack.fn = ack_due };
	list_init(&s->sent);
	list_init(&s->queued);
	list_init(&s->early);
	list_init(&s->flush);
}

void lm_session_reset(struct lm_links *links, struct lm_session *s, u64 cookie, u64 peer_cookie)
{
	lm_disarm(links->router, &s->resend);
	lm_disarm(links->router, &s->ack);
	segments_free(&s->sent);
	segments_free(&s->queued);
	segments_free(&s->early);
	list_del(&s->flush);
	if (s->cookie)
		lm_map_del(&links->by_cookie, s->cookie);
	if (cookie)
		lm_map_put(&links->by_cookie, cookie, owner(s));
	lm_session_init(s);
	s->cookie = cookie;
	s->peer_cookie = peer_cookie;
}
