// SPDX-License-Identifier: GPL-2.0
/*
 * Hellos are small and go to the agent, so they pass where data does not: a filter, a shaper or
 * a narrow switch may take only data frames, or only large ones. Each end therefore sends a data
 * frame of the link's full size to the other's data plane, whose agent answers with a small one.
 *
 * Silence proves nothing, since the link may be lossy or the far agent busy. A check fails only
 * when other frames have been answered many times over while it was not. Nor does it prove that a
 * link is narrow if only small frames pass, since noise and full queues favour those too. But they
 * do not favour the same number of bytes sent in pieces, and a narrow link does.
 */
#include "proto/link/private.h"
#include "proto/wire/packet.h"

static u32 full_size(const struct lm_station *st)
{
	return min(st->ours.mtu, st->theirs.mtu);
}

/* A frame of @size bytes that asks for an answer, or answers one of @answered bytes. */
static void send_frame(struct lm_links *links, struct lm_station *st, u32 size, u32 stamp,
		       u16 answered)
{
	struct lm_check_packet check = { st->session.peer_cookie, answered ? LM_CHECK_ANSWER : 0,
					 answered, stamp, size };
	const struct lm_nexthop *hop = &st->neighbor.hop;
	struct lm_router *router = links->router;
	void *frame = lm_check_encode(&check, router->self.id, hop->id);

	router->stats.messages[LM_MSG_CHECK]++;
	router->stats.bytes[LM_MSG_CHECK] += size;
	router->ops->send(router->context, hop->ifindex, hop->mac, ETH_P_LANDMARK, frame, size);
	free(frame);
}

static u64 try_pause(const struct lm_router *router)
{
	return lm_hellos(router, 1) / LM_CHECKS_PER_HELLO;
}

static void begin_round(struct lm_links *links, struct lm_station *st)
{
	struct lm_check *c = &st->check;

	c->trying = true;
	c->began = links->router->now;
	c->size = full_size(st);
	c->silence = c->narrowness = 0;
	send_frame(links, st, c->size, links->router->now, 0);
	lm_arm(links->router, &c->timer,
	       try_pause(links->router) + LM_CHECK_ANSWER_RTTS * st->session.rtt);
}

static u32 nr_pieces(const struct lm_check *c)
{
	return (c->size + LM_CHECK_PIECE - 1) / LM_CHECK_PIECE;
}

/* The probe queues behind the checks, so its answer paces the tries to the link's speed. */
static void try_again(struct lm_links *links, struct lm_station *st)
{
	struct lm_check *c = &st->check;

	c->stamp = links->router->now;
	c->pieces = 0;
	send_frame(links, st, LM_SMALL_CHECK_SIZE, c->stamp, 0);
	send_frame(links, st, c->size, c->stamp, 0);
	/* There is no verdict to reach on a link that is not in use. */
	for (u32 i = 0; st->state == LM_NEIGHBOR_UP && i < nr_pieces(c); i++)
		send_frame(links, st, LM_CHECK_PIECE, c->stamp, 0);
	lm_session_probe(links, st);
	c->probed = true;
	lm_arm(links->router, &c->timer,
	       lm_hellos(links->router,
			 st->state == LM_NEIGHBOR_NO_DATA ? LM_CHECK_RETRY_HELLOS : 1));
}

static void timer_due(void *unused, struct lm_timer *timer)
{
	struct lm_station *st = container_of(timer, struct lm_station, check.timer);
	struct lm_links *links = st->link->links;
	struct lm_check *c = &st->check;

	if (st->state == LM_NEIGHBOR_UP && max(c->silence, c->narrowness) >= LM_CHECK_FAILURES) {
		/* The next session finds the same fault, and stays short of an adjacency. */
		lm_station_down(links, st);
		return;
	}
	if (st->state == LM_NEIGHBOR_CHECKING &&
	    links->router->now >= st->since + lm_hellos(links->router, LM_CHECK_REPORT_HELLOS) +
					  LM_CHECK_REPORT_RTTS * st->session.rtt)
		lm_station_no_data(links, st);
	if (c->trying)
		try_again(links, st);
	else if (st->state == LM_NEIGHBOR_UP)
		begin_round(links, st);
	else
		lm_arm(links->router, timer, lm_hellos(links->router, 1));
}

void lm_check_probed(struct lm_links *links, struct lm_station *st)
{
	struct lm_check *c = &st->check;

	if (!c->trying || !c->probed)
		return;
	c->probed = false;
	c->silence = min(c->silence + 1, LM_CHECK_FAILURES);
	if (st->state != LM_NEIGHBOR_NO_DATA)
		lm_arm_within(links->router, &c->timer, try_pause(links->router));
}

static void take_answer(struct lm_links *links, struct lm_station *st, u32 size, u32 stamp)
{
	struct lm_check *c = &st->check;

	c->small_passes = true;
	c->silence = 0;
	if (!c->trying)
		return;
	if (size == LM_CHECK_PIECE && stamp == c->stamp && ++c->pieces == nr_pieces(c))
		c->narrowness++;
	if (size != c->size)
		return;
	c->trying = false;
	c->narrowness = 0;
	c->passed = size;
	c->round_trip = (u32)links->router->now - stamp;
	lm_arm(links->router, &c->timer, lm_hellos(links->router, 1));
	lm_cost_review(links, st);
	lm_check_review(links, st);
}

void lm_check_review(struct lm_links *links, struct lm_station *st)
{
	struct lm_check *c = &st->check;
	bool answers = st->ours.flags & st->theirs.flags & LM_COST_CHECKS;

	if (!st->theirs.mtu)
		return;
	if (!answers)
		lm_check_reset(links, c);
	else if (c->size != full_size(st))
		begin_round(links, st);
	if (st->state != LM_NEIGHBOR_UP &&
	    (!answers || (c->passed && (st->theirs.flags & LM_COST_PASSED))))
		lm_station_up(links, st);
	if (answers && st->state == LM_NEIGHBOR_UP && !c->trying)
		lm_arm_at(links->router, &c->timer,
			  c->began + LM_CHECK_IDLE_INTERVAL * st->link->by_mac.count);
}

/* An upcall names no link, but the cookie tells apart the sessions with one router. */
int lm_links_upcall(struct lm_links *links, const struct lm_upcall *upcall)
{
	struct lm_check_packet check;
	struct lm_station *st;
	int err = lm_check_decode(upcall, &check);

	if (err == -EBADMSG)
		lm_count(links->router, LM_STAT_MALFORMED);
	if (err)
		return err;
	st = lm_map_get(&links->by_cookie, check.cookie);
	if (!st || st->neighbor.hop.id != lm_packet_decode_head(&upcall->hdr).last_hop)
		return -ENOTCONN;
	if (check.flags & LM_CHECK_ANSWER)
		take_answer(links, st, check.answered, check.stamp);
	else
		send_frame(links, st, LM_SMALL_CHECK_SIZE, check.stamp, check.size);
	return 0;
}

void lm_links_in_use(struct lm_links *links)
{
	struct lm_station *st;

	list_for_each_entry(st, &links->up, up) {
		struct lm_check *c = &st->check;
		u64 interval = max(LM_CHECK_BUSY_INTERVAL, (u64)LM_CHECK_BUSY_RTTS * c->round_trip);

		if (c->size && !c->trying &&
		    links->router->now >= c->began + interval * st->link->by_mac.count)
			begin_round(links, st);
	}
}

void lm_check_init(struct lm_check *check)
{
	*check = (struct lm_check){ .timer.fn = timer_due };
}

void lm_check_reset(struct lm_links *links, struct lm_check *check)
{
	lm_disarm(links->router, &check->timer);
	lm_check_init(check);
}
