// SPDX-License-Identifier: GPL-2.0
/* A sliding window of segments, each a frame of whole messages, with selective acks. */
#include "proto/internal.h"

#define WINDOW 32
#define MESSAGE_HLEN 3
#define SEGMENT_BYTES (LM_MAX_FRAME_BODY - LM_DATA_HLEN)
/* Most segments hold a message or two, and the allocator is much quicker with small blocks. */
#define SMALL_SEGMENT 200

/* Caps, in segments. Routing needs room for a whole table; names may not crowd it out. */
#define MAX_QUEUED 4096
#define MAX_QUEUED_BINDER 512

/* A late ack can often ride with a message; on a lossy link it would slow every repair. */
#define ACK_DELAY (50 * MSEC)
#define LOSSY_ACK_DELAY (5 * MSEC)
#define MIN_RESEND (20 * MSEC)
#define MAX_BACKOFF 3

enum data_flags {
	DATA_PROBE = 0x01,
	DATA_REPLY = 0x02,
	DATA_NOW = 0x80, /* never on the wire */
};

struct segment {
	struct list_head node;
	u64 sent_at; /* zero once resent, when an ack would not tell the round trip */
	u16 seq;
	u16 len;
	u16 room;
	u8 data[];
};

static struct lm_neighbor *owner(struct lm_session *s)
{
	return container_of(s, struct lm_neighbor, session);
}

static struct segment *first_segment(const struct list_head *list)
{
	return list_empty(list) ? NULL : list_first_entry(list, struct segment, node);
}

/* Makes room for @more bytes in @seg, which is the last on @list, or in a new one if NULL. */
static struct segment *segment_reserve(struct list_head *list, struct segment *seg, size_t more)
{
	u16 len = seg ? seg->len : 0;
	u16 room = len + more <= SMALL_SEGMENT ? SMALL_SEGMENT : SEGMENT_BYTES;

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

static void want_flush(struct lm_core *core, struct lm_session *s, u8 flags)
{
	s->owed |= flags;
	list_move_tail(&s->flush, &core->to_flush);
}

void lm_sessions_release(struct lm_core *core)
{
	struct lm_session *s, *next;

	list_for_each_entry_safe(s, next, &core->to_flush_later, flush)
		want_flush(core, s, 0);
}

/* @seg is NULL for a bare ack. */
static void transmit(struct lm_core *core, struct lm_session *s, const struct segment *seg)
{
	struct lm_neighbor *n = owner(s);
	const struct segment *early;
	u8 space[LM_MAX_FRAME];
	struct lm_writer w = lm_frame_begin(core, space, LM_FRAME_DATA);
	u32 held = 0;

	list_for_each_entry(early, &s->early, node)
		held |= 1U << (u16)(early->seq - s->expected);
	lm_put(&w, s->peer_cookie, 8);
	lm_put(&w, seg ? seg->seq : 0, 2);
	lm_put(&w, s->expected, 2);
	lm_put(&w, held, 4);
	lm_put(&w, s->owed & ~DATA_NOW, 1);
	if (seg)
		lm_put_bytes(&w, seg->data, seg->len);
	lm_frame_send(core, n->link, n->hop.mac, &w, ++s->counter);
	s->owed = 0;
	s->unacked = 0;
	lm_timer_cancel(&core->r.timers, &s->ack);
}

static void arm_resend(struct lm_core *core, struct lm_session *s)
{
	lm_after(core, &s->resend,
		 ((owner(s)->missed ? MIN_RESEND : MIN_RESEND + ACK_DELAY) + 2ULL * s->rtt)
			 << s->backoff);
}

static void resend_due(void *context, struct lm_timer *timer)
{
	struct lm_session *s = container_of(timer, struct lm_session, resend);
	struct lm_core *core = context;
	struct segment *seg;

	list_for_each_entry(seg, &s->sent, node) {
		seg->sent_at = 0;
		transmit(core, s, seg);
		lm_count(core, LM_STAT_RETRANSMITS);
	}
	/* Its hellos may still arrive when nothing of ours does. */
	if (s->backoff)
		lm_neighbor_doubt(core, owner(s));
	s->backoff = min(s->backoff + 1, MAX_BACKOFF);
	arm_resend(core, s);
}

static void ack_due(void *context, struct lm_timer *timer)
{
	want_flush(context, container_of(timer, struct lm_session, ack), DATA_NOW);
}

static bool window_open(const struct lm_session *s)
{
	const struct segment *oldest = first_segment(&s->sent);

	return !oldest || (u16)(s->next_seq - oldest->seq) < WINDOW;
}

static void flush(struct lm_core *core, struct lm_session *s)
{
	while (s->nr_queued && window_open(s)) {
		struct segment *seg = first_segment(&s->queued);

		list_move_tail(&seg->node, &s->sent);
		s->nr_queued--;
		seg->seq = s->next_seq++;
		seg->sent_at = core->r.now;
		transmit(core, s, seg);
		/* The messages were counted by type when they were queued. */
		core->r.stats.bytes[LM_MSG_FRAMING] -= seg->len;
		if (!lm_timer_pending(&s->resend))
			arm_resend(core, s);
	}
	if (s->owed)
		transmit(core, s, NULL);
}

void lm_sessions_flush(struct lm_core *core)
{
	while (!list_empty(&core->to_flush)) {
		struct lm_session *s = list_first_entry(&core->to_flush, struct lm_session, flush);

		list_del(&s->flush);
		/* A change was lost, so the neighbour has to learn everything afresh. */
		if (s->overflowed)
			lm_neighbor_down(core, owner(s));
		else
			flush(core, s);
	}
}

int lm_neighbor_send(struct lm_core *core, struct lm_neighbor *to, u8 type, const void *body,
		     size_t len)
{
	struct lm_session *s = &to->session;
	struct segment *seg =
		s->nr_queued ? container_of(s->queued.prev, struct segment, node) : NULL;
	struct lm_writer w;

	if (!s->cookie)
		return -ENOTCONN;
	if (len > LM_MAX_MESSAGE)
		return -EMSGSIZE;
	if (!(core->r.unhurried >> type % LM_MESSAGES & 1))
		want_flush(core, s, 0);
	else if (list_empty(&s->flush))
		list_add_tail(&s->flush, &core->to_flush_later);
	if (s->nr_queued >= (type >= LM_MSG_BINDER ? MAX_QUEUED_BINDER : MAX_QUEUED)) {
		s->overflowed |= type < LM_MSG_BINDER;
		lm_count(core, LM_STAT_QUEUE_FULL);
		return -ENOBUFS;
	}
	if (!seg || seg->len + MESSAGE_HLEN + len > SEGMENT_BYTES) {
		seg = NULL;
		s->nr_queued++;
	}
	seg = segment_reserve(&s->queued, seg, MESSAGE_HLEN + len);
	w = lm_writer(seg->data + seg->len, seg->room - seg->len);
	lm_put(&w, type, 1);
	lm_put(&w, len, 2);
	lm_put_bytes(&w, body, len);
	seg->len += lm_written(&w);
	core->r.stats.messages[type % LM_MESSAGES]++;
	core->r.stats.bytes[type % LM_MESSAGES] += lm_written(&w);
	return 0;
}

void lm_session_probe(struct lm_core *core, struct lm_neighbor *n)
{
	want_flush(core, &n->session, DATA_PROBE);
}

/* Returns whether it acknowledged anything new. */
static bool take_ack(struct lm_core *core, struct lm_session *s, u16 ack, u32 held)
{
	struct segment *seg, *next;
	bool progress = false;

	list_for_each_entry_safe(seg, next, &s->sent, node) {
		u16 ahead = seg->seq - ack;

		if (ahead < 0x8000 && (ahead >= WINDOW || !(held >> ahead & 1)))
			continue;
		if (seg->sent_at)
			s->rtt = (7ULL * s->rtt + min(core->r.now - seg->sent_at, SEC)) / 8;
		segment_free(seg);
		progress = true;
	}
	if (!progress)
		return false;
	s->backoff = 0;
	if (list_empty(&s->sent))
		lm_timer_cancel(&core->r.timers, &s->resend);
	else
		arm_resend(core, s);
	if (s->nr_queued)
		want_flush(core, s, 0);
	return true;
}

static bool next_message(struct lm_reader *r, u8 *type, struct lm_reader *body)
{
	const u8 *data;
	size_t len;

	if (!lm_left(r))
		return false;
	*type = lm_get(r, 1);
	len = lm_get(r, 2);
	data = lm_get_bytes(r, len);
	if (r->bad || len > LM_MAX_MESSAGE) {
		r->bad = true;
		return false;
	}
	*body = lm_reader(data, len);
	return true;
}

static bool holds_whole_messages(struct lm_reader r)
{
	struct lm_reader body;
	u8 type;

	if (lm_left(&r) > SEGMENT_BYTES)
		return false;
	while (next_message(&r, &type, &body))
		;
	return !r.bad;
}

static void deliver(struct lm_core *core, struct lm_session *s, struct lm_reader r)
{
	struct lm_reader body;
	u8 type;

	s->expected++;
	while (next_message(&r, &type, &body))
		lm_core_message(core, owner(s), type, &body);
}

static struct segment *find_early(const struct lm_session *s, u16 seq)
{
	struct segment *seg;

	list_for_each_entry(seg, &s->early, node)
		if (seg->seq == seq)
			return seg;
	return NULL;
}

static void take_segment(struct lm_core *core, struct lm_session *s, u16 seq, struct lm_reader r)
{
	struct segment *seg;

	if (seq != s->expected) {
		if ((u16)(seq - s->expected) < WINDOW && !find_early(s, seq)) {
			seg = segment_reserve(&s->early, NULL, lm_left(&r));
			seg->seq = seq;
			seg->len = lm_left(&r);
			memcpy(seg->data, r.at, seg->len);
		}
		want_flush(core, s, DATA_NOW);
		return;
	}
	deliver(core, s, r);
	while ((seg = find_early(s, s->expected))) {
		deliver(core, s, lm_reader(seg->data, seg->len));
		segment_free(seg);
	}
	if (++s->unacked >= WINDOW / 4)
		want_flush(core, s, DATA_NOW);
	else
		lm_by(core, &s->ack,
		      core->r.now + (owner(s)->missed ? LOSSY_ACK_DELAY : ACK_DELAY));
}

static bool fresh(struct lm_session *s, u64 counter)
{
	u64 behind = s->peer_counter - counter;

	if (counter > s->peer_counter) {
		s->peer_window = -behind < 64 ? s->peer_window << -behind : 0;
		s->peer_counter = counter;
		behind = 0;
	}
	if (behind >= 64 || (s->peer_window >> behind & 1))
		return false;
	s->peer_window |= 1ULL << behind;
	return true;
}

void lm_session_receive(struct lm_core *core, struct lm_neighbor *n, struct lm_reader *body,
			u64 counter)
{
	struct lm_session *s = &n->session;
	u16 seq = lm_get(body, 2);
	u16 ack = lm_get(body, 2);
	u32 held = lm_get(body, 4);
	u8 flags = lm_get(body, 1);

	if (body->bad || (u16)(s->next_seq - ack) >= 0x8000 || !holds_whole_messages(*body)) {
		lm_count(core, LM_STAT_MALFORMED);
		return;
	}
	if (core->nr_keys && !fresh(s, counter)) {
		lm_count(core, LM_STAT_REPLAYED);
		return;
	}
	if ((take_ack(core, s, ack, held) || (flags & DATA_REPLY)) && n->probes)
		lm_neighbor_heard(core, n, true);
	if (flags & DATA_REPLY)
		lm_check_probed(core, n);
	if (flags & DATA_PROBE)
		want_flush(core, s, DATA_REPLY);
	if (lm_left(body))
		take_segment(core, s, seq, *body);
}

bool lm_session_idle(const struct lm_session *s)
{
	return !s->nr_queued && list_empty(&s->sent);
}

void lm_session_init(struct lm_session *s)
{
	*s = (struct lm_session){ .rtt = MIN_RESEND, .resend.fn = resend_due, .ack.fn = ack_due };
	list_init(&s->sent);
	list_init(&s->queued);
	list_init(&s->early);
	list_init(&s->flush);
}

void lm_session_reset(struct lm_core *core, struct lm_session *s, u64 cookie, u64 peer_cookie)
{
	lm_timer_cancel(&core->r.timers, &s->resend);
	lm_timer_cancel(&core->r.timers, &s->ack);
	segments_free(&s->sent);
	segments_free(&s->queued);
	segments_free(&s->early);
	list_del(&s->flush);
	if (s->cookie)
		lm_map_del(&core->by_cookie, s->cookie);
	if (cookie)
		lm_map_put(&core->by_cookie, cookie, owner(s));
	lm_session_init(s);
	s->cookie = cookie;
	s->peer_cookie = peer_cookie;
}
