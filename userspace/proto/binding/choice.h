/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Weighted rendezvous hashing, in place of the Intermediate Hash Space of section 7.1. Every
 * router that has the same candidates makes the same choice.
 */
#ifndef LM_PROTO_BINDING_CHOICE_H
#define LM_PROTO_BINDING_CHOICE_H

#include "proto/wire/message.h"
#include "util/array.h"

/* Who chooses, when it is not a landmark choosing among its children. */
#define LM_CHOOSER_GLOBALS 0
#define LM_CHOOSER_TIERS 1

struct lm_candidate {
	struct lm_peer peer;
	u32 weight; /* zero: never chosen */
	u32 metric;
};

/* All zeroes is an empty set. It is an array for util/array.h. */
struct lm_candidates {
	struct lm_candidate *items;
	u32 count;
};

/* The best candidate so far in one draw. */
struct lm_draw {
	u64 seed;
	u64 id;
	u64 cost;
	u32 weight;
};

/* The landmark's share of the bindings, rounded so that small changes move none. */
u32 lm_choice_weight(const struct lm_advert *advert);

struct lm_draw lm_draw_start(u64 name, u64 chooser, unsigned int slot);
/* Whether the candidate beats those offered before it. */
bool lm_draw_offer(struct lm_draw *draw, u64 id, u32 weight);

/*
 * The candidate that @step of @name goes to, or NULL if none has any weight. It narrows
 * step->group to suit, and sets *@crowded if lower replicas had used up the first choice.
 */
const struct lm_candidate *lm_choose(const struct lm_candidates *set, u64 name, u64 chooser,
				     struct lm_step *step, bool *crowded);

#endif
