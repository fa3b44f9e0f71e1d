/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LM_PROTO_HIERARCHY_PRIVATE_H
#define LM_PROTO_HIERARCHY_PRIVATE_H

#include "proto/hierarchy/hierarchy.h"
#include "util/list.h"
#include "util/map.h"

/* How levels and radii are chosen. Parents, labels and globals are the same under every policy. */
struct lm_level_policy {
	/* It is not called for a weak router or a client, which stay at level 0. */
	void (*choose_level)(struct lm_hierarchy *h);
	void (*choose_radius)(struct lm_hierarchy *h);
	/* Optional. Whether a higher landmark is yet to appear, so that we should not be a root. */
	bool (*expects_parent)(const struct lm_hierarchy *h);
};

extern const struct lm_level_policy lm_random_policy, lm_lplus_policy;

/* A landmark that has, or lately had, an address below ours (child_entries[] in section 5.3.1). */
struct lm_child {
	struct list_head node;
	const struct lm_landmark *lm;
	u16 label; /* what we granted it, or zero */
	bool answered; /* it has been sent that label */
};

/* A time whose name ends in "since" is LM_NEVER while what it times is not so. */
struct lm_hierarchy {
	struct lm_router *router;
	struct lm_links *links;
	struct lm_table *table;
	const struct lm_level_policy *policy;

	struct lm_advert next; /* what we will advertise */
	struct lm_prefix *prefixes;
	bool flood_self; /* see lm_hierarchy_flood_self() */
	struct lm_timer timer; /* the end of the earliest wait that the last run left unfinished */
	u64 resume_until; /* a saved place is kept this long while its parent is not heard */
	u64 addressed_at; /* when the primary address was taken */
	u64 previous_until; /* when the previous address ends */

	u32 weight; /* exact, unlike next.weight */
	u64 weight_wrong_since; /* next.weight is too far from it */

	struct {
		u64 adopted_at;
		u64 lost_since; /* the parent is not heard */
		u64 nearer_since; /* another potential parent is significantly nearer */
		u64 none_since; /* there is no potential parent at all */
		struct lm_map refusals; /* by ID, when each that had no label may be asked again */
		u64 refused_until; /* the latest of those times */
	} parent;

	struct {
		struct list_head all;
		struct lm_map by_id;
		bool changed;
		u64 repeat_at; /* when to repeat the labels that have not been taken up */
	} children;

	struct {
		u64 heavy_since, light_since; /* the weight calls for promotion, or for demotion */
		u64 target_grew_at; /* when the target weight last rose sharply */
		u32 least_target; /* the least that it has been since */
		u32 peak_weight; /* since becoming global */
	} global;

	struct {
		int step; /* the change of level that we are waiting to make */
		u64 due;
	} election;
};

static inline struct lm_address *lm_primary(struct lm_hierarchy *h)
{
	return &h->next.address[LM_ADDRESS_PRIMARY];
}

static inline struct lm_address *lm_secondary(struct lm_hierarchy *h)
{
	return &h->next.address[LM_ADDRESS_SECONDARY];
}

/* NULL if we have no parent, or no route to it. */
static inline const struct lm_landmark *lm_parent(const struct lm_hierarchy *h)
{
	return lm_table_find(h->table, lm_advert_parent(&h->next));
}

/* Whether it is heard, and counts towards our weight. */
static inline bool lm_child_is_primary(const struct lm_hierarchy *h, const struct lm_child *child)
{
	return child->lm->advert && lm_advert_parent(child->lm->advert) == h->next.id;
}

/*
 * hierarchy.c
 *
 * The wait states of Table 5 become calls that do not block. A function whose name has "wait"
 * returns zero if the wait is over. Otherwise it returns -EAGAIN, having arranged for the
 * hierarchy to be run again when it may be.
 */
int lm_wait_until(struct lm_hierarchy *h, u64 when);
/* Waits until @condition has held for @time without a break, of which *@since keeps track. */
int lm_wait_steady(struct lm_hierarchy *h, u64 *since, bool condition, u64 time);
/* Makes @address the primary one. The one that it replaces stays routable as the previous one. */
void lm_take_address(struct lm_hierarchy *h, struct lm_address address);

/* global.c */
void lm_global_promote(struct lm_hierarchy *h);
/* Promotes or demotes this router if it is time to. */
void lm_global_run(struct lm_hierarchy *h);

/* parent.c */
/* Keeps or changes the parents of a router that is not global. */
void lm_parent_run(struct lm_hierarchy *h);
/* Takes a global one step towards having a parent, or with @wanted false calls that off. */
void lm_parent_seek(struct lm_hierarchy *h, bool wanted);
void lm_parent_replied(struct lm_hierarchy *h, u64 parent, u16 label);

/* children.c */
void lm_children_run(struct lm_hierarchy *h);
void lm_children_forget(struct lm_hierarchy *h, u64 id);

#endif
