// SPDX-License-Identifier: GPL-2.0
/*
 * Hellos are small and go to the agent, so they pass where data does not: a filter, a shaper or
 * a narrow switch may take only data frames, or only large ones. Each end therefore sends a data
 * frame of the link's full size to the other's data plane, whose agent answers with a small one.
 *
 * Silence proves nothing, since the link may be lossy or the far agent busy. A check fails only
 * when other frames have been answered many times over while it was not.
 */
#include "proto/internal.h"

#define CHECK_LEN 15
#define CHECK_ANSWER 0x01
#define SMALL_SIZE (LM_HLEN + CHECK_LEN)

#define TRIES_PER_HELLO 8
/* A link that has failed is tried this seldom, in hello intervals, since each try is large. */
#define RETRY_HELLOS 2
/* A neighbour that has not passed within this many hello intervals is reported. */
#define REPORT_HELLOS 2

/* If loss were blind to the kind of frame, chance would give this once in 2^16 checks. */
#define MAX_SILENCE 16
/* Large frames suffer more from noise, so it takes more to blame their size. */
#define MAX_NARROWNESS (48 * PROMPT_WEIGHT)
/* A full queue has room only for small frames. It also delays them, so late answers count less. */
#define PROMPT_WEIGHT 16
#define PROMPT_SLACK (10 * MSEC)

/* Between checks of a link that is in use, and of one that is not. Its neighbours take turns. */
#define BUSY_INTERVAL (5 * SEC)
#define IDLE_INTERVAL (900 * SEC)
/* On a slow link they are at least this many round trips apart, to leave it to the traffic. */
#define BUSY_ROUND_TRIPS 32

static u64 hellos(const struct lm_core *core, u64 count)
{
	return count * core->r.settings.hello_ms * MSEC;
}

static u32 full_size(const struct lm_neighbor *n)
{
	return min(n->ours.mtu, n->theirs.mtu);
}

/* A frame of @size bytes that asks for an answer, or answers one of @answered bytes. */
static void send_frame(struct lm_core *core, struct lm_neighbor *n, u32 size, u32 stamp,
		       u16 answered)
{
	struct lm_hdr *hdr = xzalloc(size);
	struct lm_writer w = lm_writer(hdr + 1, CHECK_LEN);

	*hdr = (struct lm_hdr){
		.version_ext = LM_VERSION << 4,
		.proto = LM_PROTO_ECHO,
		.flags = LM_HDR_F_CHECK,
		.hop_limit = htobe16(1),
		.len = htobe16(size - LM_HLEN),
		.dst_id = htobe64(n->hop.id),
		.last_hop = htobe64(core->r.self.id),
		.src_id = htobe64(core->r.self.id),
	};
	lm_put(&w, n->session.peer_cookie, 8);
	lm_put(&w, answered ? CHECK_ANSWER : 0, 1);
	lm_put(&w, answered, 2);
	lm_put(&w, stamp, 4);
	core->r.stats.messages[LM_MSG_CHECK]++;
	core->r.stats.bytes[LM_MSG_CHECK] += size;
	core->r.ops->send(core->r.context, n->hop.ifindex, n->hop.mac, ETH_P_LANDMARK, hdr, size);
	free(hdr);
}

static void begin_round(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_check *c = &n->check;

	c->trying = true;
	c->began = core->r.now;
	c->size = full_size(n);
	c->silence = c->narrowness = 0;
	send_frame(core, n, c->size, core->r.now, 0);
	lm_after(core, &c->timer, hellos(core, 1) / TRIES_PER_HELLO + 2ULL * n->session.rtt);
}

/* The probe queues behind the checks, so its answer paces the tries to the link's speed. */
static void try_again(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_check *c = &n->check;

	send_frame(core, n, c->size, core->r.now, 0);
	send_frame(core, n, SMALL_SIZE, core->r.now, 0);
	lm_session_probe(core, n);
	c->probed = true;
	lm_after(core, &c->timer, hellos(core, n->state == LM_NEIGHBOR_NO_DATA ? RETRY_HELLOS : 1));
}

static void timer_due(void *context, struct lm_timer *timer)
{
	struct lm_neighbor *n = container_of(timer, struct lm_neighbor, check.timer);
	struct lm_core *core = context;
	struct lm_check *c = &n->check;

	if (n->state == LM_NEIGHBOR_UP &&
	    (c->silence >= MAX_SILENCE || c->narrowness >= MAX_NARROWNESS)) {
		/* The next session finds the same fault, and stays short of an adjacency. */
		lm_neighbor_down(core, n);
		return;
	}
	if (n->state == LM_NEIGHBOR_CHECKING &&
	    core->r.now >= n->since + hellos(core, REPORT_HELLOS) + 4ULL * n->session.rtt)
		lm_neighbor_no_data(core, n);
	if (c->trying)
		try_again(core, n);
	else if (n->state == LM_NEIGHBOR_UP)
		begin_round(core, n);
	else
		lm_after(core, timer, hellos(core, 1));
}

void lm_check_probed(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_check *c = &n->check;

	if (!c->trying || !c->probed)
		return;
	c->probed = false;
	c->silence = min(c->silence + 1, MAX_SILENCE);
	if (n->state != LM_NEIGHBOR_NO_DATA)
		lm_by(core, &c->timer, core->r.now + hellos(core, 1) / TRIES_PER_HELLO);
}

static void take_answer(struct lm_core *core, struct lm_neighbor *n, u32 size, u32 round_trip)
{
	struct lm_check *c = &n->check;
	bool prompt;

	c->least_round_trip = min(c->least_round_trip ?: ~0U, max(round_trip, 1U));
	c->small_passes = true;
	c->silence = 0;
	if (!c->trying)
		return;
	if (size != c->size) {
		prompt = round_trip <= 2ULL * c->least_round_trip + PROMPT_SLACK;
		c->narrowness = min(c->narrowness + (prompt ? PROMPT_WEIGHT : 1), MAX_NARROWNESS);
		return;
	}
	c->trying = false;
	c->narrowness = 0;
	c->passed = size;
	c->round_trip = round_trip;
	lm_after(core, &c->timer, hellos(core, 1));
	lm_cost_review(core, n);
	lm_check_review(core, n);
}

void lm_check_review(struct lm_core *core, struct lm_neighbor *n)
{
	struct lm_check *c = &n->check;
	bool answers = n->theirs.flags & LM_VIEW_CHECKS;

	if (!n->theirs.mtu)
		return;
	if (!answers)
		lm_check_reset(core, c);
	else if (c->size != full_size(n))
		begin_round(core, n);
	if (n->state != LM_NEIGHBOR_UP &&
	    (!answers || (c->passed && (n->theirs.flags & LM_VIEW_PASSED))))
		lm_neighbor_up(core, n);
	if (answers && n->state == LM_NEIGHBOR_UP && !c->trying)
		lm_timer_set(&core->r.timers, &c->timer,
			     c->began + IDLE_INTERVAL * n->link->stations.count);
}

/* An upcall names no link, but the cookie tells apart the sessions with one router. */
void lm_check_receive(struct lm_core *core, const struct lm_upcall *upcall)
{
	struct lm_reader r = lm_reader(upcall->data, min(upcall->len, (u16)LM_UPCALL_BYTES));
	struct lm_neighbor *n = lm_map_get(&core->by_cookie, lm_get(&r, 8));
	u8 flags = lm_get(&r, 1);
	u16 answered = lm_get(&r, 2);
	u32 stamp = lm_get(&r, 4);
	u32 size = LM_HLEN + be16toh(upcall->hdr.len);

	if (r.bad || size > 0xffff)
		lm_count(core, LM_STAT_MALFORMED);
	else if (!n || n->hop.id != be64toh(upcall->hdr.last_hop))
		return;
	else if (flags & CHECK_ANSWER)
		take_answer(core, n, answered, (u32)core->r.now - stamp);
	else
		send_frame(core, n, SMALL_SIZE, stamp, size);
}

void lm_core_in_use(struct lm_core *core, u64 now)
{
	struct lm_neighbor *n;

	core->r.now = now;
	list_for_each_entry(n, &core->up, up) {
		struct lm_check *c = &n->check;
		u64 interval = max(BUSY_INTERVAL, (u64)BUSY_ROUND_TRIPS * c->round_trip);

		if (c->size && !c->trying && now >= c->began + interval * n->link->stations.count)
			begin_round(core, n);
	}
}

void lm_check_init(struct lm_check *check)
{
	*check = (struct lm_check){ .timer.fn = timer_due };
}

void lm_check_reset(struct lm_core *core, struct lm_check *check)
{
	lm_timer_cancel(&core->r.timers, &check->timer);
	lm_check_init(check);
}
