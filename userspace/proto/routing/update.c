// SPDX-License-Identifier: GPL-2.0
/*
 * Routing updates. Sessions are reliable, so a landmark's scope is all that need be
 * kept of what each neighbour knows, and only the differences are sent.
 */
#include "proto/routing/private.h"

static u8 pins_for(const struct lm_scope *scope, const struct lm_neighbor *n)
{
	u8 pins = 0;

	for (int i = 0; i < LM_ADDRESSES; i++)
		pins |= (scope->towards[i] == n) << i;
	return pins;
}

static bool covers(const struct lm_table *t, const struct lm_told *told,
		   const struct lm_neighbor *n)
{
	const struct lm_scope *scope = &told->scope;

	if (!told->advert || n->hop.id == told->advert->id)
		return false;
	/* No domain learns of itself from outside, so its own traffic stays in. */
	if (lm_is_border(t->router, n))
		return scope->abroad && n != scope->except && n->domain != told->advert->domain;
	return (scope->flood && n != scope->except) || pins_for(scope, n);
}

/* Sends what @told says to one of the neighbours in its scope. */
static void send_update(struct lm_table *t, const struct lm_neighbor *n, const struct lm_told *told)
{
	struct lm_msg msg;

	/* This is the hottest path in the core, so the rest of the union is left unset. */
	msg.type = LM_MSG_UPDATE;
	msg.update.advert = *told->advert;
	msg.update.metric = told->metric;
	msg.update.pins = pins_for(&told->scope, n);
	lm_links_send(t->links, n, &msg);
}

static bool is_news(const struct lm_told *was, const struct lm_told *now)
{
	return now->advert != was->advert || (now->advert && now->metric != was->metric);
}

/* Brings one neighbour from what e->told gave it to what @now does. */
static void tell(struct lm_table *t, const struct lm_entry *e, const struct lm_told *now,
		 const struct lm_neighbor *n)
{
	const struct lm_told *was = &e->told;
	bool knew = covers(t, was, n);

	if (!lm_exchange(n)->told)
		return;
	if (covers(t, now, n)) {
		if (!knew || is_news(was, now) ||
		    pins_for(&now->scope, n) != pins_for(&was->scope, n))
			send_update(t, n, now);
	} else if (knew) {
		u8 flags = e->lm.advert && n != e->lm.via ? LM_RETRACT_GENTLY : 0;

		lm_links_send(t->links, n,
			      &(struct lm_msg){ LM_MSG_RETRACT, .retract = { e->lm.id, flags } });
	}
}

/* Spares a hub a walk over all its neighbours for the sake of one or two. */
static void tell_few(struct lm_table *t, const struct lm_entry *e, const struct lm_told *now)
{
	struct lm_neighbor *few[2 * LM_ADDRESSES];

	memcpy(few, now->scope.towards, sizeof(few) / 2);
	memcpy(few + LM_ADDRESSES, e->told.scope.towards, sizeof(few) / 2);
	for (size_t i = 0; i < ARRAY_SIZE(few); i++) {
		size_t first = 0;

		while (few[first] != few[i])
			first++;
		if (few[i] && first == i)
			tell(t, e, now, few[i]);
	}
}

static bool same_scope(const struct lm_scope *a, const struct lm_scope *b)
{
	return a->flood == b->flood && a->abroad == b->abroad && a->except == b->except &&
	       !memcmp(a->towards, b->towards, sizeof(a->towards));
}

void lm_update_tell(struct lm_table *t, struct lm_entry *e, const struct lm_scope *scope)
{
	static const struct lm_scope nobody;
	struct lm_told now = { same_scope(scope, &nobody) ? NULL : e->lm.claim, e->lm.metric,
			       *scope };
	const struct lm_neighbor *n;

	if (!is_news(&e->told, &now) && same_scope(scope, &e->told.scope))
		return;
	if (now.advert)
		lm_select_advertised(e);
	if (scope->flood || e->told.scope.flood) {
		lm_for_each_neighbor(n, t->links)
			tell(t, e, &now, n);
	} else {
		tell_few(t, e, &now);
	}
	lm_advert_get(now.advert);
	lm_advert_put(e->told.advert);
	e->told = now;
}

static void tell_everything(struct lm_table *t, const struct lm_neighbor *n)
{
	const struct lm_entry *e;

	for (int i = LM_CLASSES - 1; i >= 0; i--)
		list_for_each_entry(e, &t->classes[i], rank.node)
			if (covers(t, &e->told, n))
				send_update(t, n, &e->told);
	lm_exchange(n)->told = true;
	lm_exchange(n)->owed_synced = true;
}

/*
 * SYNCED makes a neighbour drop what we have not repeated. After a warm start that waits
 * until those who restarted along with us have filled in our table. They need it to go on,
 * and are the ones that have not sent their own.
 */
void lm_update_newcomers(struct lm_table *t)
{
	struct lm_neighbor *n;

	if (!t->newcomers)
		return;
	t->newcomers = false;
	lm_for_each_neighbor(n, t->links) {
		if (!lm_exchange(n)->told)
			tell_everything(t, n);
		if (lm_exchange(n)->owed_synced && (t->router->ready || !lm_exchange(n)->synced)) {
			lm_links_send(t->links, n, &(struct lm_msg){ LM_MSG_SYNCED });
			lm_exchange(n)->owed_synced = false;
		}
		t->newcomers |= lm_exchange(n)->owed_synced;
	}
}

static int receive_update(struct lm_table *t, struct lm_neighbor *from, struct lm_update *update)
{
	u8 space[LM_MAX_OPTION_BYTES];

	if (lm_is_border(t->router, from) && update->advert.domain == t->router->self.domain)
		return -EBADMSG;
	if (update->advert.id == t->self.lm.id || update->metric >= LM_MAX_METRIC ||
	    !lm_vet_update(t, from, update, space))
		lm_offer_retract(t, from, update->advert.id, false);
	else
		lm_offer_set(t, from, update);
	return 0;
}

int lm_table_receive(struct lm_table *t, struct lm_neighbor *from, struct lm_msg *msg)
{
	switch (msg->type) {
	case LM_MSG_UPDATE:
		return receive_update(t, from, &msg->update);
	case LM_MSG_RETRACT:
		lm_offer_retract(t, from, msg->retract.id, msg->retract.flags & LM_RETRACT_GENTLY);
		return 0;
	case LM_MSG_SYNCED:
		lm_exchange(from)->synced = true;
		lm_offers_drop_stale(t, from);
		lm_want_update(t->router);
		return 0;
	case LM_MSG_SEQNO_REQUEST:
		/* It is passed on, and must find the routes that were sent ahead of it. */
		lm_table_select(t);
		lm_select_request(t, from, &msg->request);
		return 0;
	default:
		return -EOPNOTSUPP;
	}
}
