/* SPDX-License-Identifier: GPL-2.0 */
/* The landmarks where resolution can begin: the globals (section 7.1), and tiers (L+ 3.1). */
#ifndef LM_PROTO_BINDING_VIEW_H
#define LM_PROTO_BINDING_VIEW_H

#include "proto/binding/choice.h"
#include "proto/binding/private.h"

struct lm_globals_view {
	struct lm_candidates set; /* the caller frees it */
	u32 span;
	u32 digest;
};

void lm_view_globals(const struct lm_binder *b, u16 domain, struct lm_globals_view *view);
/* The globals of our own domain that are in the same part as the neighbour @via. */
void lm_view_part(const struct lm_binder *b, const struct lm_neighbor *via,
		  struct lm_globals_view *view);
/* The global for one replica, and its step. False if there is none. */
bool lm_view_replica(const struct lm_globals_view *view, u64 id, unsigned int slot,
		     struct lm_item *stop, bool *crowded);
/* A value that stays the same for as long as @stop leads to a server that has lost nothing. */
u64 lm_view_stamp(const struct lm_binder *b, const struct lm_item *stop);
/* The IDs of the landmarks of the tiers, the nearest tier first. Returns how many. */
unsigned int lm_view_tiers(const struct lm_binder *b, u64 id, bool as_owner,
			   u64 landmarks[LM_NEARBY]);
/* Whether an owner that is @metric from a landmark has it in its lowest tier. */
bool lm_view_is_near(u32 metric);
/* The way to a tier's landmark. False if it is out of hearing. */
bool lm_view_tier_stop(const struct lm_binder *b, u64 landmark, unsigned int slot,
		       struct lm_item *stop);
/* Calls @fn once for each other domain that has a global in sight. */
void lm_view_domains(struct lm_binder *b, void (*fn)(struct lm_binder *b, u16 domain, void *arg),
		     void *arg);

#endif
