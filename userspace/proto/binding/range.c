// SPDX-License-Identifier: GPL-2.0
/*
 * Each router advertises a summary of itself and its children, so the summaries of the globals,
 * which everyone hears, together cover the mesh. No router has to be heard further for it.
 *
 * Even an empty summary is advertised. Release 0.1.0 sends none and strips those that it passes
 * on, so a child or a global without one shows that some router could not look prefixes up.
 */
#include "proto/binding/cache.h"
#include "proto/binding/own.h"
#include "proto/binding/range.h"
#include "proto/binding/tenant.h"
#include "util/array.h"

/* Every part of two whole summaries: that of the children, and that of the globals. */
#define MAX_GHOSTS (2 * (2 * LM_MAX_RANGES + LM_MAX_LENGTHS + 1))

/*
 * One part of the summary of a landmark that has gone. It may only be changing parents or
 * restarting, and losing a range for a moment would flood every prefix in it.
 */
struct ghost {
	struct lm_prefix range;
	u8 len, obstacles;
	bool declared, of_child;
	u64 until;
};

struct lm_ranges {
	struct lm_binder *binder;
	struct lm_timer timer, expiry;
	struct lm_summary declared; /* by this router's configuration */
	struct lm_summary heard;
	struct lm_summary told; /* in our advertisement */
	u64 told_at;
	ARRAY(struct ghost) ghosts;
};

struct gathering {
	u64 self;
	struct lm_summary below, everywhere;
};

static int compare_ranges(const struct lm_prefix *a, const struct lm_prefix *b)
{
	return a->len != b->len ? a->len - b->len : memcmp(&a->key, &b->key, sizeof(a->key));
}

/* If there are too many, every router keeps the same ones. */
static void add_range(struct lm_summary *summary, const struct lm_prefix *range, bool declared)
{
	unsigned int at = 0, before;

	while (at < summary->nr_ranges && compare_ranges(&summary->ranges[at], range) < 0)
		at++;
	if (at == LM_MAX_RANGES || !lm_prefix_bits(range))
		return;
	if (at == summary->nr_ranges || !lm_prefix_equal(&summary->ranges[at], range)) {
		summary->nr_ranges += summary->nr_ranges < LM_MAX_RANGES;
		memmove(summary->ranges + at + 1, summary->ranges + at,
			(summary->nr_ranges - at - 1) * sizeof(*range));
		summary->ranges[at] = *range;
		before = summary->declared & ((1U << at) - 1);
		summary->declared = before | (summary->declared ^ before) << 1;
	}
	summary->declared |= declared << at;
}

static bool is_declared(const struct lm_summary *summary, unsigned int at)
{
	return summary->declared >> at & 1;
}

static void add_length(struct lm_summary *summary, struct lm_length length)
{
	unsigned int at = 0;

	while (at < summary->nr_lengths && summary->lengths[at].len > length.len)
		at++;
	if (at < summary->nr_lengths && summary->lengths[at].len == length.len) {
		summary->lengths[at].digest += length.digest;
	} else if (summary->nr_lengths == LM_MAX_LENGTHS) {
		summary->obstacles |= LM_OBSTACLE_LENGTHS;
	} else {
		memmove(summary->lengths + at + 1, summary->lengths + at,
			(summary->nr_lengths++ - at) * sizeof(length));
		summary->lengths[at] = length;
	}
}

static void merge(struct lm_summary *sum, const struct lm_summary *part, bool digests)
{
	sum->obstacles |= part->obstacles;
	for (unsigned int i = 0; i < part->nr_ranges; i++)
		add_range(sum, &part->ranges[i], is_declared(part, i));
	for (unsigned int i = 0; i < part->nr_lengths; i++)
		add_length(sum, (struct lm_length){ part->lengths[i].len,
						    digests ? part->lengths[i].digest : 0 });
}

static bool same_ranges(const struct lm_summary *a, const struct lm_summary *b)
{
	bool same = a->nr_ranges == b->nr_ranges;

	for (unsigned int i = 0; same && i < a->nr_ranges; i++)
		same = lm_prefix_equal(&a->ranges[i], &b->ranges[i]);
	return same;
}

static bool same_summary(const struct lm_summary *a, const struct lm_summary *b, bool digests)
{
	bool same = a->obstacles == b->obstacles && a->declared == b->declared &&
		    a->nr_lengths == b->nr_lengths;

	for (unsigned int i = 0; same && i < a->nr_lengths; i++)
		same = a->lengths[i].len == b->lengths[i].len &&
		       (!digests || a->lengths[i].digest == b->lengths[i].digest);
	return same && same_ranges(a, b);
}

enum standing {
	STRANGER,
	CHILD,
	GLOBAL,
};

/* Only a child's or a global's summary counts, and any other reads as empty. */
static enum standing read_summary(const struct lm_advert *advert, u64 self,
				  struct lm_summary *summary)
{
	struct lm_bytes value;

	summary->obstacles = summary->declared = summary->nr_ranges = summary->nr_lengths = 0;
	if (!advert || advert->id == self ||
	    (!lm_advert_global(advert) && lm_advert_parent(advert) != self))
		return STRANGER;
	if (lm_option_find(advert->options, LM_OPTION_SUMMARY, &value))
		lm_summary_decode(value, summary);
	else
		summary->obstacles = LM_OBSTACLE_OLD_ROUTER;
	return lm_advert_global(advert) ? GLOBAL : CHILD;
}

static void gather(void *gathering, const struct lm_landmark_info *landmark)
{
	struct gathering *g = gathering;
	struct lm_summary summary;
	enum standing standing = read_summary(landmark->advert, g->self, &summary);

	merge(standing == CHILD ? &g->below : &g->everywhere, &summary, true);
}

static void gather_ghosts(struct lm_ranges *r, struct gathering *g)
{
	struct lm_router *router = r->binder->router;

	for (u32 i = r->ghosts.count; i--;) {
		struct ghost *ghost = &r->ghosts.items[i];
		struct lm_summary *summary = ghost->of_child ? &g->below : &g->everywhere;

		if (ghost->until <= router->now) {
			array_del_unordered(&r->ghosts, ghost);
			continue;
		}
		add_range(summary, &ghost->range, ghost->declared);
		if (ghost->len)
			add_length(summary, (struct lm_length){ ghost->len });
		summary->obstacles |= ghost->obstacles;
		lm_arm_by(router, &r->expiry, ghost->until);
	}
}

static void add_ghost(struct lm_ranges *r, struct ghost fresh, bool of_child, u64 time)
{
	fresh.of_child = of_child;
	fresh.until = r->binder->router->now + time;
	array_for_each(ghost, &r->ghosts) {
		if (ghost->of_child == of_child && lm_prefix_equal(&ghost->range, &fresh.range) &&
		    ghost->declared == fresh.declared && ghost->len == fresh.len &&
		    ghost->obstacles == fresh.obstacles) {
			*ghost = fresh;
			return;
		}
	}
	if (r->ghosts.count < MAX_GHOSTS)
		array_add(&r->ghosts, fresh);
}

static void add_ghosts(struct lm_ranges *r, const struct lm_summary *gone, bool of_child)
{
	for (unsigned int i = 0; i < gone->nr_ranges; i++)
		add_ghost(r, (struct ghost){ gone->ranges[i], .declared = is_declared(gone, i) },
			  of_child, is_declared(gone, i) ? LM_RANGE_LINGER : LM_LENGTH_LINGER);
	for (unsigned int i = 0; i < gone->nr_lengths; i++)
		add_ghost(r, (struct ghost){ .len = gone->lengths[i].len }, of_child,
			  LM_LENGTH_LINGER);
	if (gone->obstacles)
		add_ghost(r, (struct ghost){ .obstacles = gone->obstacles }, of_child,
			  LM_LENGTH_LINGER);
}

u64 lm_digest_gap(const struct lm_binder *b)
{
	return b->span * LM_DIGEST_GAP_PER_HOP;
}

static void tell(struct lm_ranges *r, const struct lm_summary *below)
{
	struct lm_binder *b = r->binder;
	u8 space[LM_MAX_OPTION_LEN];

	r->told = *below;
	r->told_at = b->router->now;
	lm_hierarchy_set_option(b->hierarchy, LM_OPTION_SUMMARY, lm_summary_encode(below, space));
}

/* Each change of a global's summary is flooded, so those of its digests alone are gathered. */
static void tell_in_time(struct lm_ranges *r, const struct lm_summary *below)
{
	struct lm_router *router = r->binder->router;
	u64 earliest = r->told_at + lm_digest_gap(r->binder);

	if (same_summary(below, &r->told, true))
		return;
	if (lm_advert_global(router->advert) && router->now < earliest &&
	    same_summary(below, &r->told, false))
		lm_arm_by(router, &r->timer, earliest);
	else
		tell(r, below);
}

static u16 digest_of(const struct lm_summary *summary, u8 len)
{
	for (unsigned int i = 0; i < summary->nr_lengths; i++)
		if (summary->lengths[i].len == len)
			return summary->lengths[i].digest;
	return 0;
}

static void hear(struct lm_ranges *r, const struct lm_summary *heard)
{
	const struct lm_summary was = r->heard;
	struct lm_binder *b = r->binder;

	if (same_summary(heard, &was, true))
		return;
	r->heard = *heard;
	if (!same_ranges(heard, &was))
		lm_raise(b->router, &(struct lm_event){ LM_EVENT_PREFIXES });
	if (!same_summary(heard, &was, false))
		lm_own_review(b);
	for (const struct lm_length *l = heard->lengths; l < heard->lengths + heard->nr_lengths;
	     l++) {
		if (l->digest == digest_of(&was, l->len))
			continue;
		lm_own_length_changed(b, l->len);
		lm_tenant_length_changed(b, l->len);
	}
	lm_cache_ranges_changed(b);
}

static void review(struct lm_ranges *r)
{
	struct lm_binder *b = r->binder;
	struct gathering g = { b->router->self.id, r->declared };

	lm_own_summarize(b, &g.below);
	lm_table_list(b->table, gather, &g);
	gather_ghosts(r, &g);
	tell_in_time(r, &g.below);
	/* What is below us comes back in our global's digests, and must not count twice. */
	merge(&g.everywhere, &g.below, lm_advert_global(b->router->advert));
	hear(r, &g.everywhere);
}

static void review_due(void *unused, struct lm_timer *timer)
{
	review(container_of(timer, struct lm_ranges, timer));
}

static void expiry_due(void *unused, struct lm_timer *timer)
{
	review(container_of(timer, struct lm_ranges, expiry));
}

/* The first range is acted on at once, before any prefix is flooded for want of it. */
void lm_ranges_review_soon(struct lm_binder *b)
{
	lm_arm_within(b->router, &b->ranges->timer, b->ranges->heard.nr_ranges ? LM_QUIET_BASE : 0);
}

void lm_ranges_changed(struct lm_binder *b, const struct lm_advert *old,
		       const struct lm_advert *next)
{
	static const struct lm_summary empty;
	struct lm_summary was, is;
	enum standing stood = read_summary(old, b->router->self.id, &was);
	enum standing stands = read_summary(next, b->router->self.id, &is);

	if (old && next && next->id == b->router->self.id && old->flags != next->flags) {
		lm_ranges_review_soon(b);
		lm_own_review_soon(b);
	}
	if (same_summary(&was, &is, true) && (stood == stands || same_summary(&is, &empty, true)))
		return;
	if (stood != stands)
		add_ghosts(b->ranges, &was, stood == CHILD);
	lm_ranges_review_soon(b);
}

const struct lm_summary *lm_ranges_heard(const struct lm_binder *b)
{
	return &b->ranges->heard;
}

bool lm_range_has(const struct lm_binder *b, const struct lm_prefix *prefix)
{
	const struct lm_summary *heard = &b->ranges->heard;

	for (unsigned int i = 0; i < heard->nr_ranges && !heard->obstacles; i++)
		if (lm_prefix_inside(prefix, &heard->ranges[i]))
			return true;
	return false;
}

const struct lm_prefix *lm_range_declared(const struct lm_binder *b, const struct lm_prefix *prefix)
{
	const struct lm_summary *heard = &b->ranges->heard;

	for (unsigned int i = 0; i < heard->nr_ranges && !heard->obstacles; i++)
		if (is_declared(heard, i) && lm_prefix_inside(prefix, &heard->ranges[i]))
			return &heard->ranges[i];
	return NULL;
}

/* Routers may forget a range at different times, so each that relies on one says so itself. */
void lm_summary_add_prefix(const struct lm_binder *b, struct lm_summary *summary,
			   const struct lm_prefix *prefix, u16 digest)
{
	const struct lm_prefix *range = lm_range_declared(b, prefix);

	if (range)
		add_range(summary, range, false);
	add_length(summary, (struct lm_length){ prefix->len, digest });
}

int lm_binder_declare(struct lm_binder *b, const struct lm_prefix *ranges, unsigned int count)
{
	struct lm_summary declared = {};

	if (count > LM_MAX_RANGES)
		return -ENOSPC;
	for (unsigned int i = 0; i < count; i++) {
		struct lm_prefix range;

		if (ranges[i].len > LM_MAX_PREFIX_LEN)
			return -EINVAL;
		range = lm_prefix_of(&ranges[i].key, ranges[i].len);
		add_range(&declared, &range, true);
	}
	b->ranges->declared = declared;
	lm_arm_within(b->router, &b->ranges->timer, 0);
	return 0;
}

void lm_binder_list_ranges(const struct lm_binder *b, lm_prefix_fn *fn, void *context)
{
	for (unsigned int i = 0; i < b->ranges->heard.nr_ranges; i++)
		fn(context, &b->ranges->heard.ranges[i]);
	lm_own_list_nested(b, fn, context);
}

void lm_binder_range_status(const struct lm_binder *b, struct lm_range_status *status)
{
	const struct lm_summary *heard = &b->ranges->heard;

	*status = (struct lm_range_status){ heard->ranges, heard->nr_ranges, heard->obstacles };
}

bool lm_ranges_settled(const struct lm_binder *b)
{
	return !lm_timer_pending(&b->ranges->timer);
}

void lm_ranges_init(struct lm_binder *b)
{
	struct lm_ranges *r = xzalloc(sizeof(*r));

	b->ranges = r;
	r->binder = b;
	r->timer.fn = review_due;
	r->expiry.fn = expiry_due;
	tell(r, &r->declared);
}

void lm_ranges_free(struct lm_binder *b)
{
	lm_disarm(b->router, &b->ranges->timer);
	lm_disarm(b->router, &b->ranges->expiry);
	array_free(&b->ranges->ghosts);
	free(b->ranges);
}
