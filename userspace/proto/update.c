// SPDX-License-Identifier: GPL-2.0
/*
 * Routing updates. Sessions are reliable, so a landmark's scope is all that need be
 * kept of what each neighbour knows, and only the differences are sent.
 */
#include "proto/internal.h"

#define RETRACT_GENTLY 0x01
#define PINS_OFFSET 16

static u8 pins_for(const struct lm_scope *scope, const struct lm_neighbor *n)
{
	u8 pins = 0;

	for (int i = 0; i < LM_SEATS; i++)
		pins |= (scope->towards[i] == n) << i;
	return pins;
}

static bool covers(const struct lm_core *core, const struct lm_scope *scope,
		   const struct lm_advert *advert, const struct lm_neighbor *n)
{
	if (!advert || n->hop.id == advert->id)
		return false;
	/* No domain learns of itself from outside, so its own traffic stays in. */
	if (lm_is_border(core, n))
		return scope->abroad && n != scope->except && n->domain != advert->domain;
	return (scope->flood && n != scope->except) || pins_for(scope, n);
}

/* The same bytes go to every neighbour, but for the pins; @w is filled in the first time. */
static void send_update(struct lm_core *core, struct lm_neighbor *n, struct lm_writer *w,
			const struct lm_advert *advert, u32 metric, u8 pins)
{
	if (!lm_written(w)) {
		lm_put(w, advert->id, 8);
		lm_put(w, advert->seqno, 4);
		lm_put(w, metric, 4);
		lm_put(w, 0, 1);
		lm_advert_write(w, advert);
	}
	w->start[PINS_OFFSET] = pins;
	lm_send_routing(core, n, LM_MSG_UPDATE, w);
}

struct change {
	const struct lm_landmark *lm;
	const struct lm_scope *scope;
	const struct lm_advert *advert; /* NULL if nobody is to be told */
	bool news; /* even for those who were told before */
	struct lm_writer update;
};

static void tell(struct lm_core *core, struct change *c, struct lm_neighbor *n)
{
	bool knew = covers(core, &c->lm->scope, c->lm->told, n);
	u8 space[9];
	struct lm_writer w = lm_writer(space, sizeof(space));

	if (!n->told)
		return;
	if (covers(core, c->scope, c->advert, n)) {
		u8 pins = pins_for(c->scope, n);

		if (!knew || c->news || pins != pins_for(&c->lm->scope, n))
			send_update(core, n, &c->update, c->advert, c->lm->metric, pins);
	} else if (knew) {
		lm_put(&w, c->lm->id, 8);
		lm_put(&w, c->lm->advert && n != c->lm->path[0] ? RETRACT_GENTLY : 0, 1);
		lm_send_routing(core, n, LM_MSG_RETRACT, &w);
	}
}

/* Spares a hub a walk over all its neighbours for the sake of one or two. */
static void tell_few(struct lm_core *core, struct change *c)
{
	struct lm_neighbor *few[2 * LM_SEATS];

	memcpy(few, c->scope->towards, sizeof(few) / 2);
	memcpy(few + LM_SEATS, c->lm->scope.towards, sizeof(few) / 2);
	for (size_t i = 0; i < ARRAY_SIZE(few); i++) {
		size_t first = 0;

		while (few[first] != few[i])
			first++;
		if (few[i] && first == i)
			tell(core, c, few[i]);
	}
}

static bool same_scope(const struct lm_scope *a, const struct lm_scope *b)
{
	return a->flood == b->flood && a->abroad == b->abroad && a->except == b->except &&
	       !memcmp(a->towards, b->towards, sizeof(a->towards));
}

void lm_update_tell(struct lm_core *core, struct lm_landmark *lm, const struct lm_scope *scope)
{
	static const struct lm_scope nobody;
	struct lm_advert *advert = same_scope(scope, &nobody) ? NULL : lm->advert;
	bool news = advert != lm->told || (advert && lm->metric != lm->told_metric);
	u8 space[LM_MAX_MESSAGE];
	struct lm_neighbor *n;
	struct change c;

	if (!news && same_scope(scope, &lm->scope))
		return;
	c = (struct change){ lm, scope, advert, news, lm_writer(space, sizeof(space)) };
	if (advert)
		lm_select_advertised(lm);
	if (scope->flood || lm->scope.flood) {
		list_for_each_entry(n, &core->up, up)
			tell(core, &c, n);
	} else {
		tell_few(core, &c);
	}
	lm_advert_get(advert);
	lm_advert_put(lm->told);
	lm->told = advert;
	lm->told_metric = lm->metric;
	lm->scope = *scope;
}

static void tell_everything(struct lm_core *core, struct lm_neighbor *n)
{
	const struct lm_landmark *lm;
	u8 space[LM_MAX_MESSAGE];

	for (int i = LM_CLASSES - 1; i >= 0; i--) {
		list_for_each_entry(lm, &core->table.classes[i], in_class) {
			struct lm_writer w = lm_writer(space, sizeof(space));

			if (covers(core, &lm->scope, lm->told, n))
				send_update(core, n, &w, lm->told, lm->told_metric,
					    pins_for(&lm->scope, n));
		}
	}
	n->told = true;
	n->owed_synced = true;
}

/*
 * SYNCED makes a neighbour drop what we have not repeated. After a warm start that waits
 * until those who restarted along with us have filled in our table. They need it to go on,
 * and are the ones that have not sent their own.
 */
void lm_update_newcomers(struct lm_core *core)
{
	struct lm_neighbor *n;

	if (!core->table.newcomers)
		return;
	core->table.newcomers = false;
	list_for_each_entry(n, &core->up, up) {
		if (!n->told)
			tell_everything(core, n);
		if (n->owed_synced && (core->ready || !n->synced)) {
			lm_neighbor_send(core, n, LM_MSG_SYNCED, NULL, 0);
			n->owed_synced = false;
		}
		core->table.newcomers |= n->owed_synced;
	}
}

int lm_update_receive(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body)
{
	u64 id = lm_get(body, 8);
	u32 seqno = lm_get(body, 4);
	u32 metric = lm_get(body, 4);
	u8 pins = lm_get(body, 1);
	struct lm_advert *advert = lm_advert_read(body, id, seqno);

	if (!advert)
		return -EBADMSG;
	if (lm_is_border(core, from) && advert->domain == core->r.self.domain) {
		lm_advert_put(advert);
		return -EBADMSG;
	}
	if (id == core->r.self.id || metric >= LM_MAX_METRIC) {
		lm_advert_put(advert);
		lm_table_retract(core, from, id, false);
		return 0;
	}
	lm_table_offer(core, (struct lm_offer){ from, advert, metric, pins });
	return 0;
}

int lm_update_retraction(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body)
{
	u64 id = lm_get(body, 8);
	u8 flags = lm_get(body, 1);

	if (body->bad)
		return -EBADMSG;
	lm_table_retract(core, from, id, flags & RETRACT_GENTLY);
	return 0;
}
