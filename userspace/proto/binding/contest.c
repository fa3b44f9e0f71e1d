// SPDX-License-Identifier: GPL-2.0
/*
 * Two owners for one name, and two routers with one ID.
 *
 * Routers share no clock, so they compare the ages of their claims. A claim seems younger by
 * the time that it spent on the way, so each could think that the other had won. Only one of
 * the two therefore judges: the one with the higher ID, or of clones the higher instance.
 */
#include "proto/binding/binder.h"

/* An owner that was displaced registers again, unless it has been told to yield by then. */
#define REASSERT_DELAY (400 * MSEC)
#define REBIRTH_GAP (10 * SEC)
#define ROLL_CALL_ROUTERS 32
#define ROLL_CALL_HOPS 16
/* A clone that yields starts again at once, so its verdict has to be on its way first. */
#define CLONE_DELAY (300 * MSEC)

struct lm_clone {
	struct lm_timer timer;
	bool yield;
	char name[LM_NAME_MAX + 1];
};

static void send_claim(struct lm_binder *b, const struct lm_host *host, struct lm_peer to,
		       unsigned int flags, u32 echo)
{
	struct lm_msg msg;

	lm_msg_init(b, &msg, LM_MSG_CLAIM, host->id);
	msg.flags = flags | (host->kind != LM_HOST_ATTACHED ? LM_F_OWN_NAME : 0);
	msg.serial = host->claim;
	msg.echo = echo;
	msg.age = lm_binder_now(b) - host->claimed;
	lm_send(b, &msg, to);
}

static void lose(struct lm_binder *b, struct lm_host *host, u64 winner)
{
	struct lm_name name;

	if (host->kind == LM_HOST_ID)
		return;
	name = *host->name;
	b->count[LM_BC_HOSTS_LOST]++;
	lm_host_give_up(b, host);
	lm_binder_raise(b, &(struct lm_name_event){ LM_NAME_HOST_LOST, .lost = { &name, winner } });
}

static bool beats(const struct lm_binder *b, const struct lm_host *host, const struct lm_msg *rival)
{
	bool own = host->kind != LM_HOST_ATTACHED;

	if (host->kind == LM_HOST_ID || own != !!(rival->flags & LM_F_OWN_NAME))
		return own;
	return lm_binder_now(b) - host->claimed < rival->age;
}

static void judge(struct lm_binder *b, struct lm_host *host, const struct lm_msg *rival)
{
	/* A claim that comes twice may seem younger the second time, when its owner has yielded. */
	bool won = rival->serial == host->beaten || beats(b, host, rival);

	send_claim(b, host, rival->head.src, LM_F_VERDICT | (won ? LM_F_YIELD : 0), rival->serial);
	if (!won) {
		lose(b, host, rival->head.src.id);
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
		lm_host_reassert(b, host, REASSERT_DELAY + lm_patience(b->span));
	} else if (msg->head.src.id == self) {
		b->count[LM_BC_SENSELESS]++;
	} else if (!(msg->flags & LM_F_VERDICT)) {
		if (self > msg->head.src.id)
			judge(b, host, msg);
		else
			send_claim(b, host, msg->head.src, 0, 0);
	} else if ((msg->flags & LM_F_YIELD) && msg->echo == host->claim) {
		lose(b, host, msg->head.src.id);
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

	lm_binder_record(b, &own);
	lm_msg_init(b, &msg, LM_MSG_REBIRTH, 0);
	msg.head.hop_limit = flags & LM_F_ROLL_CALL ? ROLL_CALL_HOPS : 0;
	msg.flags = flags;
	msg.serial = b->router->instance;
	msg.echo = echo;
	msg.age = lm_binder_now(b) - b->router->started;
	memcpy(msg.text, own.name, sizeof(msg.text));
	lm_notice_flood(b, &msg);
}

void lm_contest_reborn(struct lm_binder *b)
{
	if (lm_binder_now(b) < b->next_rebirth || !b->router->self.addr)
		return;
	b->next_rebirth = lm_binder_now(b) + REBIRTH_GAP;
	send_rebirth(b, 0, 0);
}

/*
 * Twins that are global each take the other's offspring for their own. In a small network every
 * server of their ID may be among those, and then no server hears from both.
 */
void lm_contest_roll_call(struct lm_binder *b)
{
	if (lm_advert_global(b->router->advert) && b->routers <= ROLL_CALL_ROUTERS)
		send_rebirth(b, LM_F_ROLL_CALL, 0);
}

void lm_contest_free(struct lm_binder *b)
{
	if (b->clone)
		lm_binder_disarm(b, &b->clone->timer);
	free(b->clone);
	b->clone = NULL;
}

static void report_clone(void *core, struct lm_timer *timer)
{
	struct lm_binder *b = lm_binder(core);
	struct lm_event event = { LM_EVENT_CLONE, .clone = { b->clone->name, b->clone->yield } };

	b->router->ops->event(b->router->context, &event);
	lm_contest_free(b);
}

static void raise_clone(struct lm_binder *b, const char *name, bool yield)
{
	if (b->clone || lm_binder_now(b) < b->next_clone)
		return;
	b->next_clone = lm_binder_now(b) + REBIRTH_GAP;
	b->clone = xzalloc(sizeof(*b->clone));
	b->clone->timer.fn = report_clone;
	b->clone->yield = yield;
	memcpy(b->clone->name, name, sizeof(b->clone->name));
	lm_binder_arm(b, &b->clone->timer, CLONE_DELAY);
}

/* A notice from our earlier life may still be about, but only the living can echo our instance. */
void lm_contest_rebirth(struct lm_binder *b, const struct lm_msg *msg)
{
	u32 instance = b->router->instance;
	bool younger = lm_binder_now(b) - b->router->started < msg->age;

	if (msg->serial == instance || (msg->echo && msg->echo != instance))
		return;
	if (msg->echo && (msg->flags & LM_F_VERDICT)) {
		raise_clone(b, msg->text, msg->flags & LM_F_YIELD);
	} else if (!msg->echo || instance < msg->serial) {
		send_rebirth(b, 0, msg->serial);
		return;
	} else if (lm_binder_now(b) >= b->next_clone) {
		send_rebirth(b, LM_F_VERDICT | (younger ? 0 : LM_F_YIELD), msg->serial);
		raise_clone(b, msg->text, younger);
	}
	/* The servers may hold the other's address. */
	if (lm_host_find(b, b->router->self.id))
		lm_host_reassert(b, lm_host_find(b, b->router->self.id), SEC);
}
