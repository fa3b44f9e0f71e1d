/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hierarchy algorithm: this router's level, parent, radius and address.
 *
 * It keeps no state machine. Whenever the table changes it works out afresh what the
 * router should advertise, so parent and child confirm each other by their
 * advertisements alone, and any lost message or restart heals.
 */
#ifndef LM_PROTO_HIERARCHY_H
#define LM_PROTO_HIERARCHY_H

#include "proto/table.h"

/*
 * A landmark becomes global at lm_global_weight(), and stops below that over the first
 * of these. Others stop flooding it over the second, which leaves a margin between.
 */
#define LM_DEMOTE_DIVISOR 4
#define LM_FLOOD_DIVISOR 8

/* Times are LM_NEVER while what they time is not so. */
struct lm_hierarchy {
	struct lm_advert next; /* what we will advertise */
	struct lm_prefix *prefixes;
	bool due;
	struct lm_timer timer; /* the earliest wait that the last run began or found unfinished */

	u64 resume_until; /* a saved place is kept this long while its parent is not heard */
	u64 parent_lost; /* since when the parent has not been heard */
	u64 seated; /* when the parent was taken */
	u64 tempted; /* since when another has been clearly nearer */
	u64 orphaned; /* since when there has been no parent to be had */
	u64 heavy, light; /* since when the weight has called for a change of status */
	u64 weight_off; /* since when the advertised weight has been too far out */
	u64 grew; /* when the advertised weight last rose */
	u64 addressed; /* when the address was taken */
	u64 old_until;
	u64 refused_until; /* when the last parent that had no label for us may be asked again */
	u64 n_grew; /* when the weight that a global needs last rose by half */
	u32 enough; /* the least that it has been since */
	u32 peak_weight; /* since becoming global */
	u32 weight; /* exact */
	u64 election_due;
	int election_step; /* the change of level that it is waiting to make */

	struct list_head children; /* landmarks that have, or lately had, a seat here */
	bool children_changed;
	u64 adopt_due; /* when to repeat the labels that have not been taken up */
};

/* hierarchy.c */
void lm_hierarchy_init(struct lm_core *core, const struct lm_saved *saved);
void lm_hierarchy_run(struct lm_core *core);
/* Someone needs our sequence number to reach @seqno. */
void lm_hierarchy_renumber(struct lm_core *core, u32 seqno);
/* Whether @when has come. If not, the hierarchy is run again then. */
bool lm_waited(struct lm_core *core, u64 when);
/* Whether @condition has held for @time, which *@since keeps track of. */
bool lm_lasted(struct lm_core *core, u64 *since, bool condition, u64 time);
/* Moves to @seat; the present address stays routable as the old one. */
void lm_take_seat(struct lm_core *core, struct lm_seat seat);

/* level.c */
void lm_level_run(struct lm_core *core);
/* How near a parent must be under L+, for a landmark of @level. */
u32 lm_election_radius(unsigned int level);
/* Whether a higher landmark is yet to be elected, so that we should not take the top. */
bool lm_election_pending(const struct lm_core *core);

/* global.c */
u32 lm_global_weight(const struct lm_core *core);
/* Returns whether we are a global that should find a parent and step down. */
bool lm_global_run(struct lm_core *core);
void lm_global_become(struct lm_core *core);
bool lm_outweighs(const struct lm_advert *a, const struct lm_advert *b);

/* parent.c */
void lm_parent_run(struct lm_core *core, bool stepping_down);
void lm_parent_adopted(struct lm_core *core, u64 parent, u16 label);

/* children.c */
void lm_children_notice(struct lm_core *core, struct lm_landmark *lm);
void lm_children_run(struct lm_core *core);
int lm_children_adopt_receive(struct lm_core *core, struct lm_reader *body);

#endif
