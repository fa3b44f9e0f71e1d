// SPDX-License-Identifier: GPL-2.0
/*
 * A cover is a prefix, of a length in use, that would hold a prefix or a host of ours. Most covers
 * do not exist, and polling for them would cost too much. So one is looked up when it first
 * concerns us, and again when the digest of its length changes.
 */
#include "proto/binding/host.h"
#include "proto/binding/keeper.h"
#include "proto/binding/patience.h"
#include "proto/binding/tenant.h"

enum state {
	IDLE,
	DUE, /* the timer is for a lookup that something has called for */
	LOOKING,
	TELLING,
};

struct cover {
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_prefix prefix;
	u64 id;
	struct lm_peer keeper;
	struct lm_contents contents;
	u64 looked_at;
	u32 serial;
	u8 tries;
	enum state state;
	bool wanted;
	bool stale; /* the digest changed during the lookup or the telling */
	bool unconfirmed; /* a name that was not found may only be on its way to its servers */
};

struct lm_tenancies {
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_map covers; /* by their names */
};

static void cover_free(struct lm_binder *b, struct cover *c)
{
	lm_disarm(b->router, &c->timer);
	free(c);
}

static u64 refresh_period(const struct lm_binder *b)
{
	return max(b->span, 1U) * LM_TENANCY_REFRESH_PER_HOP;
}

static void look_soon(struct lm_binder *b, struct cover *c)
{
	c->unconfirmed = true;
	if (c->state == LOOKING || c->state == TELLING) {
		c->stale = true;
		return;
	}
	c->state = DUE;
	lm_arm_by(b->router, &c->timer, max(b->router->now, c->looked_at + lm_digest_gap(b)));
}

/* Frees @c if we have nothing left in it. */
static void rest(struct lm_binder *b, struct cover *c, u64 time)
{
	if (lm_contents_empty(&c->contents)) {
		cover_free(b, lm_map_del(&b->tenancies->covers, c->id));
		return;
	}
	c->state = IDLE;
	c->tries = 0;
	lm_arm(b->router, &c->timer, time);
	if (c->stale)
		look_soon(b, c);
}

static u64 backoff(const struct lm_binder *b, struct cover *c)
{
	u64 time = lm_patience(b, b->span) << c->tries;

	c->tries += c->tries < LM_UPDATE_BACKOFFS;
	return time;
}

static void tell(struct lm_binder *b, struct cover *c)
{
	struct lm_msg msg;

	lm_relay_compose(b->relay, &msg, LM_MSG_TENANCY, c->id);
	lm_contents_write(&c->contents, &msg);
	c->serial = ++b->serial;
	msg.serial = c->serial;
	msg.record.lifetime = (1 + LM_SPARE_REFRESHES) * refresh_period(b) / SEC;
	lm_relay_send(b->relay, &msg, c->keeper);
	c->state = TELLING;
	lm_arm(b->router, &c->timer, 2 * backoff(b, c));
}

static void look(void *unused, struct lm_timer *timer)
{
	struct cover *c = container_of(timer, struct cover, timer);
	struct lm_binder *b = c->binder;

	c->unconfirmed &= c->state != IDLE;
	c->stale = false;
	c->looked_at = b->router->now;
	c->state = LOOKING;
	if (!lm_prefix_look_up(b, &c->prefix, c->keeper, true))
		return;
	c->state = DUE;
	lm_arm(b->router, timer, backoff(b, c));
}

void lm_tenant_answer(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct cover *c = lm_map_get(&b->tenancies->covers, id);
	struct lm_own_prefix *own = lm_own_find(b, id);

	/* An answer that comes late, or to another's lookup, is as good if it is news. */
	if (!c || (c->state != LOOKING && (!record || record->owner.id == c->keeper.id)))
		return;
	if (record && record->owner.id != b->router->self.id) {
		c->keeper = record->owner;
		tell(b, c);
		return;
	}
	c->keeper = (struct lm_peer){};
	rest(b, c, c->unconfirmed ? LM_COVER_CONFIRM_TIME : refresh_period(b));
	if (own)
		lm_own_claim(b, own);
}

static void keeper_gone(struct lm_binder *b, struct cover *c, struct lm_peer heir)
{
	struct lm_own_prefix *own = lm_own_find(b, c->id);

	c->keeper = heir.id == b->router->self.id ? (struct lm_peer){} : heir;
	c->state = DUE;
	c->unconfirmed = true;
	lm_arm(b->router, &c->timer, backoff(b, c));
	if (own && heir.id == b->router->self.id)
		lm_own_claim(b, own);
}

void lm_tenant_notice(struct lm_binder *b, const struct lm_msg *notice)
{
	struct cover *c = lm_map_get(&b->tenancies->covers, notice->head.id);
	struct lm_own_prefix *own = lm_own_find(b, notice->head.id);

	if (!c || !(notice->flags & LM_F_TENANT) || notice->head.src.id != c->keeper.id)
		return;
	if (notice->flags & LM_F_ABSENT) {
		keeper_gone(b, c, notice->peer);
	} else if (!(notice->flags & LM_F_STORED)) {
		c->stale |= c->state == DUE || c->state == LOOKING;
		c->keeper = notice->head.src;
		tell(b, c);
	} else {
		if (own && !own->keeper)
			lm_own_set_nested(b, own, notice->prefixes, notice->nr_items);
		if (c->state == TELLING && notice->serial == c->serial)
			rest(b, c, refresh_period(b));
	}
}

static void want(struct lm_binder *b, struct lm_prefix prefix)
{
	u64 id = lm_prefix_id(&prefix);
	const struct lm_own_prefix *own = lm_own_find(b, id);
	struct cover *c = lm_map_get(&b->tenancies->covers, id);

	if ((own && own->keeper) || !lm_range_has(b, &prefix))
		return;
	if (!c) {
		c = xzalloc(sizeof(*c));
		*c = (struct cover){ b, .timer.fn = look, .prefix = prefix, .id = id };
		lm_map_put(&b->tenancies->covers, id, c);
		look_soon(b, c);
	}
	c->wanted = true;
}

static void want_covers(struct lm_binder *b, const struct lm_prefix *inner)
{
	const struct lm_summary *heard = lm_ranges_heard(b);

	for (unsigned int i = 0; i < heard->nr_lengths; i++)
		if (heard->lengths[i].len <= inner->len)
			want(b, lm_prefix_of(&inner->key, heard->lengths[i].len));
}

static void review_cover(struct lm_binder *b, struct cover *c)
{
	struct lm_contents contents = {};
	bool same;

	if (c->wanted)
		lm_contents_gather(b, &c->prefix, &contents);
	same = lm_contents_equal(&contents, &c->contents);
	c->contents = contents;
	c->wanted = false;
	if (!c->keeper.id && lm_contents_empty(&contents))
		rest(b, c, 0);
	else if (!same && c->keeper.id && (c->state == IDLE || c->state == TELLING))
		tell(b, c);
}

static void review(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_tenancies, timer)->binder;
	ARRAY(struct cover *) covers = {};
	const struct lm_host *host;
	struct cover *c;

	array_for_each(own, &b->own->prefixes) {
		if (own->named)
			want_covers(b, &own->prefix);
		if (own->keeper)
			lm_keeper_review(b, own);
	}
	/* A host is found before any prefix, even one that is no more than its address. */
	lm_map_for_each(host, &b->hosts->by_id)
		if (lm_host_ip(host))
			want_covers(b, &(struct lm_prefix){ *lm_host_ip(host), LM_KEY_BITS });
	lm_map_for_each(c, &b->tenancies->covers)
		array_add(&covers, c);
	array_for_each(at, &covers)
		review_cover(b, *at);
	array_free(&covers);
}

/* Until this router's own names are registered, lookups would be in vain. */
void lm_tenant_review_soon(struct lm_binder *b)
{
	if (b->addr && (lm_ranges_heard(b)->nr_lengths || b->tenancies->covers.count))
		lm_arm_within(b->router, &b->tenancies->timer, LM_TENANCY_DELAY);
}

void lm_tenant_moved(struct lm_binder *b)
{
	struct cover *c;

	lm_tenant_review_soon(b);
	lm_map_for_each(c, &b->tenancies->covers)
		if (c->keeper.id)
			look_soon(b, c);
}

void lm_tenant_length_changed(struct lm_binder *b, u8 len)
{
	struct cover *c;

	lm_map_for_each(c, &b->tenancies->covers)
		if (c->prefix.len == len)
			look_soon(b, c);
}

struct lm_peer lm_tenant_keeper(const struct lm_binder *b, u64 id)
{
	const struct cover *c = lm_map_get(&b->tenancies->covers, id);

	return c ? c->keeper : (struct lm_peer){};
}

bool lm_tenant_settled(const struct lm_binder *b)
{
	const struct cover *c;

	lm_map_for_each(c, &b->tenancies->covers)
		if (c->state != IDLE)
			return false;
	return !lm_timer_pending(&b->tenancies->timer);
}

void lm_tenant_init(struct lm_binder *b)
{
	b->tenancies = xzalloc(sizeof(*b->tenancies));
	b->tenancies->binder = b;
	b->tenancies->timer.fn = review;
}

void lm_tenant_free(struct lm_binder *b)
{
	struct cover *c;

	lm_map_for_each(c, &b->tenancies->covers)
		cover_free(b, c);
	lm_map_clear(&b->tenancies->covers);
	lm_disarm(b->router, &b->tenancies->timer);
	free(b->tenancies);
}
