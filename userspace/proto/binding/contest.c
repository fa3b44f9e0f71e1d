// SPDX-License-Identifier: GPL-2.0
/*
 * Two owners for one name, and two routers with one ID.
 *
 * Routers share no clock, so they compare the ages of their claims. A claim seems younger by
 * the time that it spent on the way, so each could think that the other had won. Only one of
 * the two therefore judges: the one with the higher ID, or of clones the higher instance.
 */
#include "proto/binding/contest.h"
#include "proto/binding/host.h"
#include "proto/binding/own.h"
#include "proto/binding/patience.h"
#include "proto/binding/record.h"
#include "proto/binding/standby.h"

struct lm_contests {
	struct lm_router *router;
	u64 next_rebirth, next_clone; /* the earliest that each may be announced again */
	/* The clone that is about to be reported, while the timer is pending. */
	struct lm_timer timer;
	bool yield;
	char name[LM_NAME_MAX + 1];
};

static void send_claim(struct lm_binder *b, const struct lm_host *host, struct lm_peer to,
		       unsigned int flags, u32 echo)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_CLAIM, host->id);
	msg.flags = flags | (host->kind != LM_HOST_ATTACHED ? LM_F_OWN_NAME : 0);
	msg.serial = host->claim;
	msg.echo = echo;
	msg.age = b->router->now - host->claimed;
	lm_relay_send(b->relay, &msg, to);
}

static void lose(struct lm_binder *b, struct lm_host *host, struct lm_peer winner)
{
	struct lm_name name;

	if (host->kind == LM_HOST_ID)
		return;
	if (host->kind == LM_HOST_PREFIX) {
		lm_own_lost(b, host->id, winner);
		return;
	}
	name = *host->name;
	b->router->count[LM_COUNT_HOSTS_LOST]++;
	if (host->kind == LM_HOST_OWN_NAME)
		lm_standby_start(b, host, winner);
	lm_host_give_up(b, host);
	lm_raise_name(b->router,
		      &(struct lm_name_event){ LM_NAME_HOST_LOST, .lost = { &name, winner.id } });
}

static bool beats(const struct lm_binder *b, const struct lm_host *host, const struct lm_msg *rival)
{
	bool own = host->kind != LM_HOST_ATTACHED;

	if (host->kind == LM_HOST_ID || own != !!(rival->flags & LM_F_OWN_NAME))
		return own;
	return b->router->now - host->claimed < rival->age;
}

static void judge(struct lm_binder *b, struct lm_host *host, const struct lm_msg *rival)
{
	/* A claim that comes twice may seem younger the second time, when its owner has yielded. */
	bool won = rival->serial == host->beaten || beats(b, host, rival);

	send_claim(b, host, rival->head.src, LM_F_VERDICT | (won ? LM_F_YIELD : 0), rival->serial);
	if (!won) {
		lose(b, host, rival->head.src);
		return;
	}
	host->beaten = rival->serial;
	lm_host_reassert(b, host, 0);
}

void lm_contest_claim(struct lm_binder *b, struct lm_msg *msg)
{
	struct lm_host *host = lm_host_find(b, msg->head.id);
	u64 self = b->router->self.id;

	if (!host)
		return;
	if (msg->flags & LM_F_HEARSAY) {
		if (msg->peer.id != self)
			send_claim(b, host, msg->peer, 0, 0);
		lm_host_reassert(b, host, LM_REASSERT_DELAY + lm_patience(b, b->span));
	} else if (msg->head.src.id == self) {
		b->router->count[LM_COUNT_INVALID]++;
	} else if (!(msg->flags & LM_F_VERDICT)) {
		if (self > msg->head.src.id)
			judge(b, host, msg);
		else
			send_claim(b, host, msg->head.src, 0, 0);
	} else if ((msg->flags & LM_F_YIELD) && msg->echo == host->claim) {
		lose(b, host, msg->head.src);
	} else {
		/* We won, or have renewed the claim that lost. */
		lm_host_reassert(b, host, 0);
	}
}

/* Clones may have one address too, so only a flood is sure to reach the other. */
static void send_rebirth(struct lm_binder *b, unsigned int flags, u32 echo)
{
	struct lm_record own;
	struct lm_msg msg;

	lm_record_own(b, &own);
	lm_relay_compose(b->relay, &msg, LM_MSG_REBIRTH, 0);
	msg.head.hop_limit = flags & LM_F_ROLL_CALL ? LM_ROLL_CALL_HOPS : 0;
	msg.flags = flags;
	msg.serial = b->router->instance;
	msg.echo = echo;
	msg.age = b->router->now - b->router->started;
	memcpy(msg.text, own.name, sizeof(msg.text));
	lm_relay_flood(b->relay, &msg);
}

void lm_contest_reborn(struct lm_binder *b)
{
	if (b->router->now < b->contests->next_rebirth || !b->router->self.addr)
		return;
	b->contests->next_rebirth = b->router->now + LM_REBIRTH_GAP;
	send_rebirth(b, 0, 0);
}

/*
 * Clones that are global each take the other's offspring for their own. In a small network every
 * server of their ID may be among those, and then no server hears from both.
 */
void lm_contest_roll_call(struct lm_binder *b)
{
	if (lm_advert_global(b->router->advert) && b->routers <= LM_ROLL_CALL_ROUTERS)
		send_rebirth(b, LM_F_ROLL_CALL, 0);
}

static void report_clone(void *unused, struct lm_timer *timer)
{
	struct lm_contests *c = container_of(timer, struct lm_contests, timer);

	lm_raise(c->router, &(struct lm_event){ LM_EVENT_CLONE, .clone = { c->name, c->yield } });
}

static void raise_clone(struct lm_binder *b, const char *name, bool yield)
{
	struct lm_contests *c = b->contests;

	if (lm_timer_pending(&c->timer) || b->router->now < c->next_clone)
		return;
	c->next_clone = b->router->now + LM_REBIRTH_GAP;
	c->yield = yield;
	memcpy(c->name, name, sizeof(c->name));
	lm_arm(b->router, &c->timer, LM_CLONE_DELAY);
}

/* A notice from our earlier life may still be about, but only the living can echo our instance. */
void lm_contest_rebirth(struct lm_binder *b, const struct lm_msg *msg)
{
	u32 instance = b->router->instance;
	bool younger = b->router->now - b->router->started < msg->age;

	if (msg->serial == instance || (msg->echo && msg->echo != instance))
		return;
	if (msg->echo && (msg->flags & LM_F_VERDICT)) {
		raise_clone(b, msg->text, msg->flags & LM_F_YIELD);
	} else if (!msg->echo || instance < msg->serial) {
		send_rebirth(b, 0, msg->serial);
		return;
	} else if (b->router->now >= b->contests->next_clone) {
		send_rebirth(b, LM_F_VERDICT | (younger ? 0 : LM_F_YIELD), msg->serial);
		raise_clone(b, msg->text, younger);
	}
	/* The servers may hold the other's address. */
	if (lm_host_find(b, b->router->self.id))
		lm_host_reassert(b, lm_host_find(b, b->router->self.id), LM_CLONE_REASSERT_DELAY);
}

void lm_contest_init(struct lm_binder *b)
{
	b->contests = xzalloc(sizeof(*b->contests));
	b->contests->router = b->router;
	b->contests->timer.fn = report_clone;
}

void lm_contest_free(struct lm_binder *b)
{
	lm_disarm(b->router, &b->contests->timer);
	free(b->contests);
}
