// SPDX-License-Identifier: GPL-2.0
/*
 * A prefix inside a range is registered as a name, and any other is flooded in the advertisement.
 * Every router claims its own at first. Of several with one prefix, the contest for the name
 * leaves one as the keeper, and the others become its tenants.
 */
#include "proto/binding/cache.h"
#include "proto/binding/host.h"
#include "proto/binding/keeper.h"
#include "proto/binding/parts.h"
#include "proto/binding/patience.h"
#include "proto/binding/tenant.h"

struct lm_own_prefix *lm_own_find(const struct lm_binder *b, u64 id)
{
	array_for_each(own, &b->own->prefixes)
		if (own->named && own->id == id)
			return own;
	return NULL;
}

const struct lm_own_prefix *lm_own_match(const struct lm_binder *b, const struct lm_key *key)
{
	const struct lm_own_prefix *best = NULL;

	array_for_each(own, &b->own->prefixes)
		if (lm_prefix_holds(&own->prefix, key) &&
		    (!best || own->prefix.len > best->prefix.len))
			best = own;
	return best;
}

static void set_deliverable(struct lm_binder *b, struct lm_own_prefix *own, bool deliverable)
{
	if (own->deliverable != deliverable)
		b->router->ops->host(b->router->context, lm_prefix_dst_id(&own->prefix),
				     deliverable);
	own->deliverable = deliverable;
}

void lm_own_claim(struct lm_binder *b, struct lm_own_prefix *own)
{
	if (own->keeper || lm_host_add_prefix(b, own->id))
		return;
	own->keeper = lm_keeper_new(b, own->id);
	own->sure_at = LM_NEVER;
	lm_own_review_soon(b);
}

/* The digest tells every tenant in the mesh to look for the keeper. */
static void change_digest(struct lm_binder *b, struct lm_own_prefix *own)
{
	own->digest = lm_random(b->router);
	lm_ranges_review_soon(b);
}

void lm_own_lost(struct lm_binder *b, u64 id, struct lm_peer winner)
{
	struct lm_own_prefix *own = lm_own_find(b, id);

	lm_host_give_up(b, lm_host_find(b, id));
	lm_keeper_resign(b, own, winner);
	own->sure_at = b->router->now;
	change_digest(b, own);
	lm_own_review_soon(b);
}

static void unname(struct lm_binder *b, struct lm_own_prefix *own)
{
	if (own->keeper) {
		lm_host_give_up(b, lm_host_find(b, own->id));
		lm_keeper_resign(b, own, (struct lm_peer){});
	}
	lm_own_set_nested(b, own, NULL, 0);
	own->named = false;
	own->digest = 0;
	lm_ranges_review_soon(b);
}

/* With no room for another host, the prefix stays flooded. */
static void name(struct lm_binder *b, struct lm_own_prefix *own)
{
	lm_own_claim(b, own);
	own->named = own->keeper;
	if (!own->named)
		return;
	set_deliverable(b, own, true);
	lm_ranges_review_soon(b);
}

/* The digest has to reach a global and come down again, and a tenant to look us up and speak. */
static u64 time_to_hear_tenants(const struct lm_binder *b)
{
	return LM_TENANTS_TIME + 2 * lm_digest_gap(b) +
	       LM_TENANTS_PATIENCES * lm_patience(b, b->span);
}

static void watch_registration(struct lm_binder *b, struct lm_own_prefix *own)
{
	const struct lm_host *host = lm_host_find(b, own->id);
	u64 now = b->router->now;

	if (own->sure_at == LM_NEVER && (host->active & ~host->pending)) {
		own->sure_at = now + time_to_hear_tenants(b);
		change_digest(b, own);
	}
	if (now >= own->sure_at)
		lm_keeper_sure(b, own);
	else if (own->sure_at != LM_NEVER)
		lm_arm_by(b->router, &b->own->timer, own->sure_at);
	else if (b->addr)
		lm_arm_within(b->router, &b->own->timer, lm_patience(b, b->span) / 2);
}

/*
 * When a whole network starts, prefixes flooded before the range is heard would fill every table.
 * So one that might be in a range waits for the hierarchy to settle.
 */
static bool may_flood(const struct lm_binder *b, const struct lm_own_prefix *own)
{
	return b->addr || b->own->warm || !lm_prefix_bits(&own->prefix);
}

static void review_prefix(struct lm_binder *b, struct lm_own_prefix *own)
{
	/* A client between parts is in the summary of only one, and is heard everywhere anyway. */
	bool in_range =
		lm_range_declared(b, &own->prefix) && !lm_parts_straddles(b->router->advert);

	if (in_range && !own->named)
		name(b, own);
	else if (!in_range && own->named)
		unname(b, own);
	if (own->keeper)
		watch_registration(b, own);
	if (!own->named)
		own->flooded = may_flood(b, own);
	else if (b->router->now >= own->sure_at || b->router->phase == LM_PHASE_WARM)
		own->flooded = false;
}

void lm_own_review(struct lm_binder *b)
{
	struct lm_prefix flooded[LM_MAX_PREFIXES];
	unsigned int count = 0;

	array_for_each(own, &b->own->prefixes) {
		review_prefix(b, own);
		if (own->flooded)
			flooded[count++] = own->prefix;
	}
	lm_hierarchy_announce(b->hierarchy, flooded, count);
	lm_tenant_review_soon(b);
}

static void review_due(void *unused, struct lm_timer *timer)
{
	lm_own_review(container_of(timer, struct lm_own, timer)->binder);
}

void lm_own_review_soon(struct lm_binder *b)
{
	if (b->own->prefixes.count)
		lm_arm_within(b->router, &b->own->timer, 0);
}

static bool is_among(const struct lm_prefix *prefix, const struct lm_prefix *all, u32 count)
{
	for (u32 i = 0; i < count; i++)
		if (lm_prefix_equal(&all[i], prefix))
			return true;
	return false;
}

static void add_prefix(struct lm_binder *b, const struct lm_prefix *given)
{
	struct lm_prefix prefix = lm_prefix_of(&given->key, given->len);

	array_for_each(own, &b->own->prefixes)
		if (lm_prefix_equal(&own->prefix, &prefix))
			return;
	array_add(&b->own->prefixes, (struct lm_own_prefix){ prefix, lm_prefix_id(&prefix) });
}

int lm_binder_announce(struct lm_binder *b, const struct lm_prefix *prefixes, unsigned int count)
{
	if (count > LM_MAX_PREFIXES)
		return -ENOSPC;
	for (unsigned int i = 0; i < count; i++)
		if (prefixes[i].len > LM_MAX_PREFIX_LEN)
			return -EINVAL;
	for (u32 i = b->own->prefixes.count; i--;) {
		struct lm_own_prefix *own = &b->own->prefixes.items[i];

		if (is_among(&own->prefix, prefixes, count))
			continue;
		if (own->named)
			unname(b, own);
		set_deliverable(b, own, false);
		array_del(&b->own->prefixes, own);
	}
	for (unsigned int i = 0; i < count; i++)
		add_prefix(b, &prefixes[i]);
	lm_own_review(b);
	lm_cache_routes_changed(b);
	return 0;
}

void lm_own_summarize(const struct lm_binder *b, struct lm_summary *summary)
{
	array_for_each(own, &b->own->prefixes)
		if (own->named)
			lm_summary_add_prefix(b, summary, &own->prefix, own->digest);
}

void lm_own_length_changed(struct lm_binder *b, u8 len)
{
	array_for_each(own, &b->own->prefixes)
		if (own->keeper && own->prefix.len == len)
			lm_keeper_call_roll(b, own, 0);
}

void lm_own_set_nested(struct lm_binder *b, struct lm_own_prefix *own,
		       const struct lm_prefix *nested, unsigned int count)
{
	bool same = count == own->nested.count;

	for (unsigned int i = 0; same && i < count; i++)
		same = lm_prefix_equal(&nested[i], &own->nested.items[i]);
	if (same)
		return;
	array_free(&own->nested);
	for (unsigned int i = 0; i < count; i++)
		array_add(&own->nested, nested[i]);
	lm_raise(b->router, &(struct lm_event){ LM_EVENT_PREFIXES });
}

void lm_own_list_nested(const struct lm_binder *b, lm_prefix_fn *fn, void *context)
{
	array_for_each(own, &b->own->prefixes)
		array_for_each(nested, &own->nested)
			if (lm_prefix_inside(nested, &own->prefix))
				fn(context, nested);
}

u32 lm_own_names(const struct lm_binder *b)
{
	u32 count = 0;

	array_for_each(own, &b->own->prefixes)
		count += !!own->keeper;
	return count;
}

void lm_own_replay(const struct lm_binder *b)
{
	array_for_each(own, &b->own->prefixes)
		if (own->deliverable)
			b->router->ops->host(b->router->context, lm_prefix_dst_id(&own->prefix),
					     true);
}

bool lm_own_settled(const struct lm_binder *b)
{
	return !lm_timer_pending(&b->own->timer);
}

void lm_own_init(struct lm_binder *b)
{
	b->own = xzalloc(sizeof(*b->own));
	b->own->binder = b;
	b->own->timer.fn = review_due;
	b->own->warm = b->router->phase == LM_PHASE_WARM;
}

void lm_own_free(struct lm_binder *b)
{
	array_for_each(own, &b->own->prefixes) {
		lm_keeper_free(own->keeper);
		array_free(&own->nested);
	}
	array_free(&b->own->prefixes);
	lm_disarm(b->router, &b->own->timer);
	free(b->own);
}
