// SPDX-License-Identifier: GPL-2.0
/*
 * From frames to sessions. Each end offers a fresh random cookie, and a session opens
 * when the other end echoes it. That proves that the link works both ways and, with
 * keys, that the frame is no replay; until then nothing disturbs an older session.
 */
#include "proto/link/private.h"

static u32 uptime_s(const struct lm_links *links)
{
	return (links->router->now - links->router->started) / SEC;
}

/* Fills in what @open says of this router. @to is NULL unless it is for a member. */
static void send_open(struct lm_links *links, struct lm_station *st, const struct lm_member *to,
		      struct lm_open open)
{
	/* Hellos from before the session are thereby too old to be replayed in it. */
	struct lm_frame frame = { LM_FRAME_OPEN, .counter = links->hello_counter, .open = open };

	frame.open.id = links->router->self.id;
	frame.open.domain = links->router->self.domain;
	frame.open.uptime_s = uptime_s(links);
	frame.open.features = LM_FEATURES;
	memcpy(frame.open.name, links->router->name, sizeof(frame.open.name));
	lm_link_send(st->link, st->neighbor.hop.mac, to, &frame);
}

/* A cookie serves for one kind of key, or the two ends might open a session with different ones. */
static void offer(struct lm_links *links, struct lm_station *st, const struct lm_member *to,
		  u32 instance, u64 echo)
{
	if (!st->offered || st->offered_to_member != !!to)
		st->offered = lm_random(links->router) | 1;
	st->offered_to_member = to;
	send_open(links, st, to, (struct lm_open){ st->offered, echo, instance });
}

void lm_handshake_renew(struct lm_links *links, struct lm_station *st)
{
	offer(links, st, lm_station_member(st), st->instance, 0);
}

/* The sender has no session with us, or has one that we do not know. */
static void invite(struct lm_link *link, const struct lm_arrival *arrival,
		   const struct lm_member *to)
{
	struct lm_links *links = link->links;
	struct lm_station *st = lm_station_admit(links, link, arrival->src);

	if (!st || (st->offered && links->router->now < st->opened_at + LM_OPEN_GAP))
		return;
	st->opened_at = links->router->now;
	offer(links, st, to, arrival->frame.instance, 0);
}

static void confirm(struct lm_links *links, struct lm_station *st)
{
	send_open(links, st, lm_station_member(st),
		  (struct lm_open){ st->session.cookie, st->session.peer_cookie, st->instance,
				    LM_OPEN_DONE });
}

/* Each end may see the other's age a moment late, so close ages go by instance. */
static void report_clone(struct lm_links *links, const struct lm_frame *frame)
{
	const struct lm_open *open = &frame->open;
	s64 older_by = (s64)open->uptime_s - uptime_s(links);
	struct lm_event event = { .kind = LM_EVENT_CLONE };

	event.clone.name = open->name;
	event.clone.yield = llabs(older_by) > LM_CLONE_AGE_MARGIN_S ?
				    older_by > 0 :
				    frame->instance > links->router->instance;
	lm_raise(links->router, &event);
}

static void establish(struct lm_links *links, struct lm_station *st,
		      const struct lm_arrival *arrival)
{
	const struct lm_frame *frame = &arrival->frame;
	const struct lm_open *open = &frame->open;
	u64 cookie = st->offered;

	st->offered = 0;
	if (open->id == links->router->self.id) {
		if (!(open->flags & LM_OPEN_DONE))
			send_open(links, st, arrival->member,
				  (struct lm_open){ cookie, open->cookie, frame->instance,
						    LM_OPEN_DONE });
		report_clone(links, frame);
		return;
	}
	if (lm_station_has_session(st) &&
	    (st->neighbor.hop.id != open->id || st->neighbor.domain != open->domain))
		lm_station_down(links, st);
	st->neighbor.hop.id = open->id;
	st->neighbor.domain = open->domain;
	st->neighbor.features = open->features;
	st->instance = frame->instance;
	st->hello_counter = frame->counter;
	st->greeted = false;
	memcpy(st->name, open->name, sizeof(st->name));
	lm_membership_set(st, arrival);
	lm_session_reset(links, &st->session, cookie, open->cookie);
	if (!(open->flags & LM_OPEN_DONE))
		confirm(links, st);
	lm_station_opened(links, st);
}

static bool takes_our_offer(const struct lm_station *st, const struct lm_arrival *open)
{
	return st->offered && open->frame.open.echo == st->offered &&
	       st->offered_to_member == !!open->member;
}

static void on_open(struct lm_link *link, const struct lm_arrival *arrival)
{
	const struct lm_open *open = &arrival->frame.open;
	struct lm_links *links = link->links;
	struct lm_station *st;

	if (open->instance != links->router->instance) {
		lm_count(links->router, LM_STAT_REPLAYED);
		return;
	}
	st = lm_station_admit(links, link, arrival->src);
	if (!st || lm_station_blocks(links, st, open))
		return;
	if (takes_our_offer(st, arrival)) {
		establish(links, st, arrival);
	} else if (open->cookie == st->session.peer_cookie) {
		if (!(open->flags & LM_OPEN_DONE))
			confirm(links, st);
	} else if (!open->echo) {
		offer(links, st, arrival->member, arrival->frame.instance, open->cookie);
	}
}

static void on_hello(struct lm_links *links, struct lm_station *st, const struct lm_frame *frame)
{
	const struct lm_hello *hello = &frame->hello;

	if (lm_station_counts(st) && frame->counter <= st->hello_counter) {
		lm_count(links->router, LM_STAT_REPLAYED);
		return;
	}
	st->hello_counter = frame->counter;
	st->hello_ms = hello->interval_ms;
	lm_cost_hello(links, st, hello->seq);
	lm_station_heard(links, st, false);
	/* The first hello has no generation to be compared with. */
	if (!st->greeted || hello->generation != st->generation)
		lm_station_doubt(links, st);
	st->generation = hello->generation;
	st->greeted = true;
	if (st->state == LM_NEIGHBOR_UP &&
	    links->ops->wants_new_session(links->context, &st->neighbor))
		lm_handshake_renew(links, st);
}

static void on_data_or_close(struct lm_links *links, struct lm_station *st,
			     const struct lm_arrival *arrival)
{
	const struct lm_frame *frame = &arrival->frame;

	if (frame->data.cookie != st->session.cookie) {
		/* It has opened a newer session than we have, and we missed its last word. */
		if (frame->data.cookie == st->offered)
			invite(st->link, arrival, lm_station_member(st));
		else
			lm_count(links->router, LM_STAT_REPLAYED);
	} else if (frame->type == LM_FRAME_DATA) {
		lm_session_receive(links, st, frame);
	} else {
		st->session.peer_cookie = 0;
		lm_station_down(links, st);
	}
}

/* A session is replaced when cards can take over from a shared key, or to pass on a hello key. */
static bool could_be_better(const struct lm_station *st, const struct lm_arrival *hello)
{
	return hello->member && (!st->membership || st->membership->lacks_our_key);
}

static bool in_session(const struct lm_arrival *arrival)
{
	const struct lm_station *st = arrival->station;

	return st && lm_station_has_session(st) && st->instance == arrival->frame.instance;
}

void lm_handshake_receive(struct lm_link *link, const struct lm_arrival *arrival)
{
	const struct lm_frame *frame = &arrival->frame;
	struct lm_station *st = arrival->station;

	if (frame->type == LM_FRAME_OPEN) {
		on_open(link, arrival);
	} else if (!in_session(arrival)) {
		if (frame->type != LM_FRAME_CLOSE)
			invite(link, arrival, arrival->member);
	} else if (frame->type == LM_FRAME_HELLO) {
		if (arrival->authentic)
			on_hello(link->links, st, frame);
		if (could_be_better(st, arrival))
			invite(link, arrival, arrival->member);
	} else if (arrival->authentic) {
		on_data_or_close(link->links, st, arrival);
	}
}

bool lm_handshake_is_fresh(const struct lm_link *link, const struct lm_arrival *arrival)
{
	const struct lm_frame *frame = &arrival->frame;
	const struct lm_station *st = arrival->station;

	if (frame->type == LM_FRAME_OPEN)
		return st && frame->open.instance == link->links->router->instance &&
		       takes_our_offer(st, arrival);
	if (!in_session(arrival) || !arrival->authentic)
		return false;
	if (frame->type == LM_FRAME_HELLO)
		return frame->counter > st->hello_counter;
	return frame->data.cookie == st->session.cookie &&
	       frame->counter > st->session.peer_counter;
}

/* It is sent once. If it is lost, the link's generation or our silence tells the neighbour. */
void lm_handshake_close(struct lm_links *links, struct lm_station *st)
{
	struct lm_frame frame = { LM_FRAME_CLOSE, .data.cookie = st->session.peer_cookie };

	if (st->session.peer_cookie && lm_link_usable(st->link))
		lm_link_send(st->link, st->neighbor.hop.mac, lm_station_member(st), &frame);
	lm_session_reset(links, &st->session, 0, 0);
	lm_membership_set(st, NULL);
}
