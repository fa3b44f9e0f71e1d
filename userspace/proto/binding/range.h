/* SPDX-License-Identifier: GPL-2.0 */
/* The mesh's ranges, and the lengths of the prefixes that are looked up in them. */
#ifndef LM_PROTO_BINDING_RANGE_H
#define LM_PROTO_BINDING_RANGE_H

#include "proto/binding/prefix.h"
#include "proto/wire/summary.h"

void lm_ranges_init(struct lm_binder *b);
void lm_ranges_free(struct lm_binder *b);
bool lm_ranges_settled(const struct lm_binder *b);
/* Takes what lm_binder_changed() is given. */
void lm_ranges_changed(struct lm_binder *b, const struct lm_advert *old,
		       const struct lm_advert *next);
/* What lm_own_summarize() gives has changed. */
void lm_ranges_review_soon(struct lm_binder *b);

/* The summary of the whole mesh. Its lengths are in order, from the longest. */
const struct lm_summary *lm_ranges_heard(const struct lm_binder *b);
/* Whether such a prefix may be among those that are looked up. */
bool lm_range_has(const struct lm_binder *b, const struct lm_prefix *prefix);
/* Changes of a digest are passed on, and acted on, no more often than this. */
u64 lm_digest_gap(const struct lm_binder *b);
/* The declared range that a prefix of ours lies in, or NULL if it has to be flooded. */
const struct lm_prefix *lm_range_declared(const struct lm_binder *b,
					  const struct lm_prefix *prefix);
void lm_summary_add_prefix(const struct lm_binder *b, struct lm_summary *summary,
			   const struct lm_prefix *prefix, u16 digest);

static inline bool lm_range_has_key(const struct lm_binder *b, const struct lm_key *key)
{
	return lm_range_has(b, &(struct lm_prefix){ *key, LM_KEY_BITS });
}

#endif
