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

struct lm_parts {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 last_seen; /* a digest of the anchors at the last look */
	unsigned int count;
	u64 anchors[LM_MAX_PARTS]; /* of each other part, the least ID among its globals */
};

static const struct lm_landmark *own_global(const struct lm_binder *b)
{
	u64 addr = b->router->self.addr;

	return addr ? lm_table_holder(b->table, lm_addr_ancestor(addr, 1)) : NULL;
}

const struct lm_neighbor *lm_parts_home(const struct lm_binder *b)
{
	const struct lm_landmark *global = b->parts->count ? own_global(b) : NULL;

	return global ? global->via : NULL;
}

const struct lm_neighbor *lm_parts_other(const struct lm_binder *b, unsigned int index)
{
	const struct lm_landmark *anchor = NULL;

	if (index < b->parts->count)
		anchor = lm_table_find(b->table, b->parts->anchors[index]);
	return anchor ? anchor->via : NULL;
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

static unsigned int add_anchor(u64 *anchors, unsigned int count, u64 anchor)
{
	for (unsigned int i = 0; i < count; i++)
		if (anchors[i] == anchor)
			return count;
	if (anchor && count < LM_MAX_PARTS)
		anchors[count++] = anchor;
	return count;
}

static void adopt(struct lm_parts *p, const u64 *anchors, unsigned int count, bool border)
{
	if (p->count != count)
		lm_audit_soon(p->binder);
	p->count = count;
	memcpy(p->anchors, anchors, sizeof(p->anchors));
	/* Another domain may have no way to our global but through us. */
	lm_hierarchy_flood_self(p->binder->hierarchy, count || border);
}

static void look(void *unused, struct lm_timer *timer)
{
	struct lm_parts *p = container_of(timer, struct lm_parts, timer);
	u64 anchors[LM_MAX_PARTS] = {}, seen = 0;
	struct lm_binder *b = p->binder;
	const struct lm_neighbor *n;
	unsigned int count = 0;
	bool border = false;

	if (b->router->settings.role != LM_ROLE_CLIENT) {
		adopt(p, anchors, 0, false);
		return;
	}
	lm_for_each_neighbor(n, b->links) {
		border |= lm_is_border(b->router, n);
		count = add_anchor(anchors, count, anchor_of(b, n));
	}
	for (unsigned int i = 0; i < count; i++)
		seen ^= lm_mix(anchors[i]);
	/* Neighbours differ for a moment at every change, so this must be seen twice running. */
	if (seen == p->last_seen)
		adopt(p, anchors, count, border);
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
	free(b->parts);
}
