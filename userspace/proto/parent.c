// SPDX-License-Identifier: GPL-2.0
/*
 * The child's side. A parent is the nearest landmark that is global or of a higher level.
 * A router asks for a label by naming it in its second seat, and moves when it has one.
 */
#include "proto/internal.h"

#define REFUSAL_TIME (60 * SEC)
#define PROBATION (20 * SEC)
/* A weak router takes the top only when nothing better has turned up in this long. */
#define WEAK_WAIT (5 * SEC)

static struct lm_seat *seat(struct lm_core *core, enum lm_seat_kind kind)
{
	return &core->hierarchy.next.seat[kind];
}

static bool may_be_parent(const struct lm_core *core, const struct lm_landmark *lm)
{
	const struct lm_hierarchy *h = &core->hierarchy;
	const struct lm_advert *self = &h->next, *other = lm ? lm->advert : NULL;
	bool weak = self->flags & LM_ADVERT_WEAK;

	if (!other || !lm_heard(lm) || lm == &core->table.self || lm->childless ||
	    lm->class == LM_CLASS_FOREIGN || lm->class <= self->level)
		return false;
	if (core->r.now < lm->refused_until)
		return false;
	if (lm_addr_len(lm_advert_addr(other)) == 64 || lm_advert_parent(other) == self->id ||
	    lm_addr_under(lm_advert_addr(other), lm_advert_addr(self)))
		return false;
	if (other->flags & LM_ADVERT_WEAK)
		return weak && (!lm_advert_global(self) || lm_outweighs(other, self));
	/* Globals step down only in favour of heavier ones, so one is always left. */
	return !lm_advert_global(self) || !lm_advert_global(other) || lm_outweighs(other, self) ||
	       weak || (self->flags & LM_ADVERT_CHILDLESS);
}

/* The nearest possible parent that is neither @avoid nor among its offspring. */
static struct lm_landmark *nearest_parent(const struct lm_core *core,
					  const struct lm_landmark *avoid)
{
	struct lm_landmark *lm, *best = NULL;

	/* Nearly always it is the nearest of all, which is known without a search. */
	for (int i = core->hierarchy.next.level + 1; i <= LM_CLASS_GLOBAL; i++)
		if (core->table.nearest[i] && lm_nearer(core->table.nearest[i], best))
			best = core->table.nearest[i];
	if (!best || (!avoid && may_be_parent(core, best)))
		return best;
	best = NULL;
	for (int i = core->hierarchy.next.level + 1; i <= LM_CLASS_GLOBAL; i++)
		list_for_each_entry(lm, &core->table.classes[i], in_class)
			if (lm != avoid && lm_nearer(lm, best) && may_be_parent(core, lm) &&
			    !(avoid && lm_addr_under(lm_advert_addr(lm->advert),
						     lm_advert_addr(avoid->advert))))
				best = lm;
	return best;
}

static bool clearly_nearer(const struct lm_landmark *a, const struct lm_landmark *b)
{
	return a->metric * 3ULL <= b->metric * 2ULL;
}

/*
 * An address is worth keeping. The rival must stay clearly nearer for half as long as we
 * have had the parent, up to PROBATION, so what comes and goes takes nobody's children.
 */
static bool worth_moving(struct lm_core *core, const struct lm_landmark *parent,
			 const struct lm_landmark *rival)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u64 tenure = min(h->tempted, core->r.now) - min(h->seated, h->tempted);

	if (!seat(core, LM_SEAT_MAIN)->addr)
		return rival->metric < parent->metric;
	if (parent->metric >= LM_DRAIN_COST)
		return rival->metric < LM_DRAIN_COST;
	return lm_lasted(core, &h->tempted, clearly_nearer(rival, parent),
			 min(tenure / 2, PROBATION)) &&
	       lm_waited(core, h->resume_until);
}

static void refused(struct lm_core *core, u64 parent)
{
	struct lm_landmark *lm = lm_table_route(core, parent);

	if (!lm)
		return;
	lm->refused_until = core->hierarchy.refused_until = core->r.now + REFUSAL_TIME;
	lm_waited(core, core->r.now + 1);
}

/* @seat with the address that its parent's now gives it; unchanged if that is not known. */
static struct lm_seat derive(struct lm_core *core, struct lm_seat from)
{
	const struct lm_landmark *parent = lm_table_route(core, from.parent);
	u64 addr;

	/* About to become global, it spares its offspring an address that would not last. */
	if (core->hierarchy.heavy != LM_NEVER && !seat(core, LM_SEAT_MAIN)->addr)
		return from;
	if (!may_be_parent(core, parent) || !lm_advert_addr(parent->advert) || !from.label)
		return from;
	addr = lm_addr_child(lm_advert_addr(parent->advert), from.label);
	if (addr)
		from.addr = addr;
	else
		refused(core, from.parent);
	return from;
}

/* Names @want in the second seat, unless the one that is there is about as good. */
static void court(struct lm_core *core, const struct lm_landmark *want)
{
	struct lm_seat *second = seat(core, LM_SEAT_SECOND);
	const struct lm_landmark *have = lm_table_route(core, second->parent);

	if (!want || second->parent == seat(core, LM_SEAT_MAIN)->parent ||
	    !may_be_parent(core, have) || clearly_nearer(want, have))
		*second = (struct lm_seat){ .parent = want ? want->id : 0 };
	*second = derive(core, *second);
}

static void move(struct lm_core *core, const struct lm_landmark *to)
{
	struct lm_hierarchy *h = &core->hierarchy;
	struct lm_seat *second = seat(core, LM_SEAT_SECOND);

	court(core, to);
	if (!second->label || (!second->addr && lm_advert_global(&h->next)))
		return;
	/* Under a parent that has no address yet, the one we have is better than none. */
	if (!second->addr)
		second->addr = seat(core, LM_SEAT_MAIN)->addr;
	lm_take_seat(core, *second);
	*second = (struct lm_seat){};
	h->next.flags &= ~(LM_ADVERT_GLOBAL | LM_ADVERT_FORCED);
	h->parent_lost = h->tempted = LM_NEVER;
	h->seated = core->r.now;
	/* The second seat is empty again, and nothing else may happen to make us fill it. */
	if (core->r.settings.second_parent)
		lm_waited(core, core->r.now + 1);
}

static void step_down(struct lm_core *core)
{
	const struct lm_landmark *to = nearest_parent(core, NULL);

	move(core, to);
	if (!to)
		core->hierarchy.next.flags |= LM_ADVERT_FORCED;
}

/*
 * A global that soon steps down costs many messages, so the best-ranked speak first: a
 * low landmark is unlikely to be the top of anything large, and waits longest. High ones
 * are sparse, and wait for news from afar. A tree that is still growing is waited for too.
 */
static void consider_the_top(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	u8 level = min(h->next.level, 7);
	u64 wait = lm_updates(core, 20 + (1 << level));
	enum lm_role role = core->r.settings.role;

	if (!seat(core, LM_SEAT_MAIN)->addr)
		wait += lm_updates(core, 10 + 80 / (1 + level / 2));
	if (!core->degree)
		wait += core->r.settings.hello_ms * MSEC;
	if (role == LM_ROLE_WEAK)
		wait += WEAK_WAIT + lm_mix(core->r.self.id) % SEC;
	if (lm_lasted(core, &h->orphaned,
		      role != LM_ROLE_CLIENT && (role != LM_ROLE_WEAK || core->degree) &&
			      !lm_leaving(core) && !lm_election_pending(core),
		      wait) &&
	    lm_waited(core,
		      min(h->grew + lm_updates(core, 20 + (1 << level)), h->orphaned + 8 * wait)))
		lm_global_become(core);
}

/* A parent that is not heard may only be behind a route that is being repaired. */
static bool given_up(struct lm_core *core, const struct lm_landmark *parent)
{
	struct lm_hierarchy *h = &core->hierarchy;
	const struct lm_seat *second = seat(core, LM_SEAT_SECOND);
	bool missing = !parent && seat(core, LM_SEAT_MAIN)->parent;
	u64 hops = (u64)h->next.radius * 100 / core->r.settings.radius_percent / LM_COST_HOP;
	bool waited = lm_lasted(core, &h->parent_lost, missing,
				lm_updates(core, 10 + 2 * min(hops, 50ULL)));

	if (!missing)
		return !may_be_parent(core, parent);
	return (waited || !seat(core, LM_SEAT_MAIN)->addr || second->addr) &&
	       lm_waited(core, h->resume_until);
}

void lm_parent_run(struct lm_core *core, bool stepping_down)
{
	struct lm_hierarchy *h = &core->hierarchy;
	const struct lm_landmark *parent = lm_table_route(core, lm_advert_parent(&h->next)), *best;

	if (lm_advert_global(&h->next)) {
		if (stepping_down)
			step_down(core);
		else
			court(core, NULL);
		return;
	}
	lm_take_seat(core, derive(core, *seat(core, LM_SEAT_MAIN)));
	best = nearest_parent(core, NULL);
	if (given_up(core, parent)) {
		move(core, best);
		if (!best) {
			lm_waited(core, h->refused_until);
			consider_the_top(core);
			return;
		}
	} else if (parent && worth_moving(core, parent, best)) {
		move(core, best);
	} else if (parent) {
		court(core, core->r.settings.second_parent ? nearest_parent(core, parent) : NULL);
	}
	h->orphaned = LM_NEVER;
}

void lm_parent_adopted(struct lm_core *core, u64 parent, u16 label)
{
	for (int i = LM_SEAT_MAIN; i <= LM_SEAT_SECOND; i++) {
		if (seat(core, i)->parent != parent)
			continue;
		if (label)
			seat(core, i)->label = label;
		else
			refused(core, parent);
		lm_hierarchy_wake(core);
	}
}
