// SPDX-License-Identifier: GPL-2.0
/*
 * From frames to sessions. Each end offers a fresh random cookie, and a session opens
 * when the other end echoes it. That proves that the link works both ways and, with
 * keys, that the frame is no replay; until then nothing disturbs an older session.
 */
#include "proto/internal.h"

#define OPEN_DONE 0x01
#define OPEN_PACE (50 * MSEC)

struct open {
	u64 cookie, echo;
	u32 instance; /* of the receiver */
	u8 flags;
	u64 id;
	u16 domain;
	u32 uptime_s;
	char name[LM_NAME_MAX + 1];
};

static u32 uptime_s(const struct lm_core *core)
{
	return (core->r.now - core->r.started) / SEC;
}

static void send_open(struct lm_core *core, struct lm_neighbor *n, u32 instance, u64 cookie,
		      u64 echo, u8 flags)
{
	u8 space[LM_MAX_FRAME];
	struct lm_writer w = lm_frame_begin(core, space, LM_FRAME_OPEN);

	lm_put(&w, cookie, 8);
	lm_put(&w, echo, 8);
	lm_put(&w, instance, 4);
	lm_put(&w, flags, 1);
	lm_put(&w, core->r.self.id, 8);
	lm_put(&w, core->r.self.domain, 2);
	lm_put(&w, uptime_s(core), 4);
	lm_put_text(&w, core->name);
	/* Hellos from before the session are thereby too old to be replayed in it. */
	lm_frame_send(core, n->link, n->hop.mac, &w, core->hello_counter);
}

static bool read_open(struct lm_reader *r, struct open *open)
{
	open->cookie = lm_get(r, 8);
	open->echo = lm_get(r, 8);
	open->instance = lm_get(r, 4);
	open->flags = lm_get(r, 1);
	open->id = lm_get(r, 8);
	open->domain = lm_get(r, 2);
	open->uptime_s = lm_get(r, 4);
	lm_get_text(r, open->name, sizeof(open->name));
	return !r->bad && open->cookie && open->id && open->domain <= LM_MAX_DOMAIN;
}

static void offer(struct lm_core *core, struct lm_neighbor *n, u32 instance, u64 echo)
{
	if (!n->offered)
		n->offered = lm_random(core) | 1;
	send_open(core, n, instance, n->offered, echo, 0);
}

/* The sender has no session with us, or has one that we do not know. */
static void invite(struct lm_core *core, const struct lm_frame *frame)
{
	struct lm_neighbor *n = lm_neighbor_admit(core, frame);

	if (!n || (n->offered && core->r.now < n->opened_at + OPEN_PACE))
		return;
	n->opened_at = core->r.now;
	offer(core, n, frame->instance, 0);
}

static void confirm(struct lm_core *core, struct lm_neighbor *n)
{
	send_open(core, n, n->instance, n->session.cookie, n->session.peer_cookie, OPEN_DONE);
}

/* Each end may see the other's age a moment late, so close ages go by instance. */
static void report_clone(struct lm_core *core, const struct lm_frame *frame,
			 const struct open *open)
{
	s64 older_by = (s64)open->uptime_s - uptime_s(core);
	struct lm_event event = { .kind = LM_EVENT_CLONE };

	event.clone.name = open->name;
	event.clone.yield = llabs(older_by) > 2 ? older_by > 0 : frame->instance > core->r.instance;
	lm_raise(core, &event);
}

static void establish(struct lm_core *core, struct lm_neighbor *n, const struct lm_frame *frame,
		      const struct open *open)
{
	bool restarted = n->instance != frame->instance;
	u64 cookie = n->offered;

	n->offered = 0;
	if (open->id == core->r.self.id) {
		if (!(open->flags & OPEN_DONE))
			send_open(core, n, frame->instance, cookie, open->cookie, OPEN_DONE);
		report_clone(core, frame, open);
		return;
	}
	if (lm_neighbor_has_session(n) && (n->hop.id != open->id || n->domain != open->domain))
		lm_neighbor_down(core, n);
	n->restarted = restarted && n->hop.id == open->id;
	n->hop.id = open->id;
	n->domain = open->domain;
	n->instance = frame->instance;
	n->hello_counter = frame->counter;
	n->greeted = false;
	memcpy(n->name, open->name, sizeof(n->name));
	lm_session_reset(core, &n->session, cookie, open->cookie);
	if (!(open->flags & OPEN_DONE))
		confirm(core, n);
	lm_neighbor_opened(core, n);
}

static void on_open(struct lm_core *core, struct lm_frame *frame)
{
	struct open open = {};
	struct lm_neighbor *n;

	if (!read_open(&frame->body, &open)) {
		lm_count(core, LM_STAT_MALFORMED);
		return;
	}
	if (open.instance != core->r.instance) {
		lm_count(core, LM_STAT_REPLAYED);
		return;
	}
	n = lm_neighbor_admit(core, frame);
	if (!n)
		return;
	if (open.echo && open.echo == n->offered) {
		establish(core, n, frame, &open);
	} else if (open.cookie == n->session.peer_cookie) {
		if (!(open.flags & OPEN_DONE))
			confirm(core, n);
	} else if (!open.echo) {
		offer(core, n, frame->instance, open.cookie);
	}
}

static void on_hello(struct lm_core *core, struct lm_neighbor *n, struct lm_frame *frame)
{
	u16 seq = lm_get(&frame->body, 2);
	u16 hello_ms = lm_get(&frame->body, 2);
	u8 generation = lm_get(&frame->body, 1);

	if (frame->body.bad || hello_ms < LM_MIN_HELLO_MS) {
		lm_count(core, LM_STAT_MALFORMED);
		return;
	}
	if (!n) {
		invite(core, frame);
		return;
	}
	if (core->nr_keys && frame->counter <= n->hello_counter) {
		lm_count(core, LM_STAT_REPLAYED);
		return;
	}
	n->hello_counter = frame->counter;
	n->hello_ms = hello_ms;
	lm_cost_hello(core, n, seq);
	lm_neighbor_heard(core, n, false);
	/* The first hello has no generation to be compared with. */
	if (!n->greeted || generation != n->generation)
		lm_neighbor_doubt(core, n);
	n->generation = generation;
	n->greeted = true;
	/* Nothing is ever repeated, so it takes a new session to hear those offers again. */
	if (n->refused && core->table.landmarks.count < LM_MAX_LANDMARKS / 8 * 7)
		offer(core, n, n->instance, 0);
}

static void on_session_frame(struct lm_core *core, struct lm_neighbor *n, struct lm_frame *frame)
{
	u64 cookie = lm_get(&frame->body, 8);

	if (frame->body.bad) {
		lm_count(core, LM_STAT_MALFORMED);
	} else if (!n) {
		if (frame->type == LM_FRAME_DATA)
			invite(core, frame);
	} else if (cookie != n->session.cookie) {
		/* It has opened a newer session than we have, and we missed its last word. */
		if (cookie == n->offered)
			invite(core, frame);
		else
			lm_count(core, LM_STAT_REPLAYED);
	} else if (frame->type == LM_FRAME_DATA) {
		lm_session_receive(core, n, &frame->body, frame->counter);
	} else {
		n->session.peer_cookie = 0;
		lm_neighbor_down(core, n);
	}
}

void lm_handshake_receive(struct lm_core *core, struct lm_frame *frame)
{
	struct lm_neighbor *n = lm_neighbor_find(frame->link, frame->src);

	if (n && (!lm_neighbor_has_session(n) || n->instance != frame->instance))
		n = NULL;
	switch (frame->type) {
	case LM_FRAME_HELLO:
		on_hello(core, n, frame);
		break;
	case LM_FRAME_OPEN:
		on_open(core, frame);
		break;
	case LM_FRAME_DATA:
	case LM_FRAME_CLOSE:
		on_session_frame(core, n, frame);
		break;
	default:
		lm_count(core, LM_STAT_UNKNOWN_MESSAGE);
	}
}

/* Sent once: if it is lost, the link's generation or our silence tells the neighbour. */
void lm_handshake_close(struct lm_core *core, struct lm_neighbor *n)
{
	u8 space[LM_MAX_FRAME];
	struct lm_writer w = lm_frame_begin(core, space, LM_FRAME_CLOSE);

	if (n->session.peer_cookie && lm_link_usable(n->link)) {
		lm_put(&w, n->session.peer_cookie, 8);
		lm_frame_send(core, n->link, n->hop.mac, &w, 0);
	}
	lm_session_reset(core, &n->session, 0, 0);
}
