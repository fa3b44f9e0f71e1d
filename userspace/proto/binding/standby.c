// SPDX-License-Identifier: GPL-2.0
/*
 * The holder may be renamed, die or be cut off without a word to anyone, so the router that stands
 * by keeps looking the name up. It takes the name back as soon as nobody answers to it.
 */
#include "proto/binding/lookup.h"
#include "proto/binding/record.h"
#include "proto/binding/standby.h"

struct lm_standby {
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_host *name;
	struct lm_peer holder;
	u64 next_notice;
};

static void raise_clash(struct lm_binder *b, const struct lm_host *name, u64 rival, bool held)
{
	lm_raise_name(b->router, &(struct lm_name_event){ LM_NAME_CLASH,
							  .clash = { name->name, rival, held } });
}

static void tell_both(struct lm_binder *b, struct lm_standby *s)
{
	struct lm_msg msg;

	s->next_notice = b->router->now + LM_CLASH_NOTICE_PERIOD;
	raise_clash(b, s->name, s->holder.id, false);
	lm_relay_compose(b->relay, &msg, LM_MSG_STANDBY, s->name->id);
	lm_relay_send(b->relay, &msg, s->holder);
}

static void answered(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct lm_standby *s = b->standby;

	if (!s)
		return;
	/* Neither a router of another domain nor a mere host can keep the name from us. */
	if (!record || !lm_in_domain(b->router, record->owner.addr) ||
	    !lm_record_is_named(record, id)) {
		lm_host_take_back(b, s->name);
		return;
	}
	if (s->holder.id != record->owner.id)
		s->next_notice = 0;
	s->holder = record->owner;
	if (b->router->now >= s->next_notice)
		tell_both(b, s);
	lm_arm(b->router, &s->timer, LM_STANDBY_PERIOD);
}

static void poll_due(void *unused, struct lm_timer *timer)
{
	struct lm_standby *s = container_of(timer, struct lm_standby, timer);
	struct lm_lookup_request request = { .hint = s->holder, .fresh = true, .done = answered };

	if (lm_lookup_start(s->binder, s->name->id, &request))
		lm_arm(s->binder->router, timer, LM_STANDBY_PERIOD);
}

void lm_standby_start(struct lm_binder *b, struct lm_host *name, struct lm_peer holder)
{
	struct lm_standby *s = b->standby = xzalloc(sizeof(*s));

	*s = (struct lm_standby){ b, { poll_due }, name, holder };
	tell_both(b, s);
	/* The holder may not be listening yet, so the first poll tells it again. */
	s->next_notice = 0;
	lm_arm(b->router, &s->timer, LM_STANDBY_PERIOD);
}

void lm_standby_heard(struct lm_binder *b, struct lm_msg *msg)
{
	const struct lm_host *host = lm_host_find(b, msg->head.id);

	if (host && host->kind == LM_HOST_OWN_NAME)
		raise_clash(b, host, msg->head.src.id, true);
}

void lm_standby_free(struct lm_binder *b)
{
	if (b->standby)
		lm_disarm(b->router, &b->standby->timer);
	free(b->standby);
	b->standby = NULL;
}
