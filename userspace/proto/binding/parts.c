// SPDX-License-Identifier: GPL-2.0
/*
 * Each part has globals and servers of its own, and the client has an address in only one. So it
 * has its advertisement flooded. That makes the address work in all of them, and has their routers
 * ask the client itself for any name that their servers lack.
 *
 * The parts show only in which neighbours offer which globals. A cut may change nothing that the
 * client has chosen, so it looks at the offers at regular times.
 */
#include "proto/binding/audit.h"
#include "proto/binding/parts.h"
#include "util/array.h"

/* Of each other part, the least ID among its globals. */
struct anchors {
	u64 *items;
	u32 count;
};

struct lm_parts {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 last_seen; /* a digest of the anchors at the last look */
	struct anchors others;
};

static const struct lm_landmark *own_global(const struct lm_binder *b)
{
	u64 addr = b->router->self.addr;

	return addr ? lm_table_holder(b->table, lm_addr_ancestor(addr, 1)) : NULL;
}

const struct lm_neighbor *lm_parts_home(const struct lm_binder *b)
{
	const struct lm_landmark *global = b->parts->others.count ? own_global(b) : NULL;

	return global ? global->via : NULL;
}

unsigned int lm_parts_count(const struct lm_binder *b)
{
	return b->parts->others.count;
}

const struct lm_neighbor *lm_parts_other(const struct lm_binder *b, unsigned int index)
{
	const struct lm_landmark *anchor = lm_table_find(b->table, b->parts->others.items[index]);

	return anchor ? anchor->via : NULL;
}

u64 lm_parts_stamp(const struct lm_binder *b)
{
	static const u8 classes[] = { 0, LM_CLASS_FOREIGN };
	const struct lm_landmark *lm;
	u64 stamp = 0;

	for (size_t i = 0; i < ARRAY_SIZE(classes); i++)
		lm_for_each_landmark(lm, b->table, classes[i])
			if (lm_parts_straddles(lm->advert))
				stamp += lm_mix(lm->id);
	array_for_each(anchor, &b->parts->others)
		stamp += lm_mix(*anchor);
	return stamp;
}

/* Zero if the neighbour is in our own part, or in none. */
static u64 anchor_of(const struct lm_binder *b, const struct lm_neighbor *n)
{
	const struct lm_landmark *home = own_global(b), *lm;
	u64 anchor = 0;

	if (!home || lm_table_offers(n, home))
		return 0;
	lm_for_each_landmark(lm, b->table, LM_CLASS_GLOBAL)
		if (lm_table_offers(n, lm) && (!anchor || lm->id < anchor))
			anchor = lm->id;
	return anchor;
}

/* Returns what the anchor adds to the digest. */
static u64 add_anchor(struct anchors *anchors, u64 anchor)
{
	if (!anchor || anchors->count == LM_MAX_PARTS)
		return 0;
	array_for_each(known, anchors)
		if (*known == anchor)
			return 0;
	array_add(anchors, anchor);
	return lm_mix(anchor);
}

static void adopt(struct lm_parts *p, struct anchors others, bool border)
{
	if (p->others.count != others.count)
		lm_audit_soon(p->binder);
	array_free(&p->others);
	p->others = others;
	/* Another domain may have no way to our global but through us. */
	lm_hierarchy_flood_self(p->binder->hierarchy, others.count || border);
}

static void look(void *unused, struct lm_timer *timer)
{
	struct lm_parts *p = container_of(timer, struct lm_parts, timer);
	struct lm_binder *b = p->binder;
	struct anchors others = {};
	const struct lm_neighbor *n;
	bool border = false;
	u64 seen = 0;

	if (b->router->settings.role != LM_ROLE_CLIENT) {
		adopt(p, others, false);
		return;
	}
	lm_for_each_neighbor(n, b->links) {
		border |= lm_is_border(b->router, n);
		seen ^= add_anchor(&others, anchor_of(b, n));
	}
	/* Neighbours differ for a moment at every change, so this must be seen twice running. */
	if (seen == p->last_seen)
		adopt(p, others, border);
	else
		array_free(&others);
	p->last_seen = seen;
	lm_arm(b->router, timer, LM_PARTS_PERIOD);
}

void lm_parts_watch(struct lm_binder *b)
{
	if (b->router->settings.role == LM_ROLE_CLIENT)
		lm_arm_within(b->router, &b->parts->timer, LM_PARTS_PERIOD);
}

void lm_parts_init(struct lm_binder *b)
{
	b->parts = xzalloc(sizeof(*b->parts));
	b->parts->binder = b;
	b->parts->timer.fn = look;
	lm_parts_watch(b);
}

void lm_parts_free(struct lm_binder *b)
{
	lm_disarm(b->router, &b->parts->timer);
	array_free(&b->parts->others);
	free(b->parts);
}
