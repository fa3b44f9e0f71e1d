/* SPDX-License-Identifier: GPL-2.0 */
/* The prefixes that this router serves. */
#ifndef LM_PROTO_BINDING_OWN_H
#define LM_PROTO_BINDING_OWN_H

#include "proto/binding/range.h"
#include "util/array.h"

struct lm_own_prefix {
	struct lm_prefix prefix;
	u64 id;
	bool flooded;
	bool named; /* it is looked up; both hold while the name is still new */
	bool deliverable; /* the data plane takes packets for its lm_prefix_dst_id() */
	struct lm_keeper *keeper; /* NULL unless its name is ours */
	u64 sure_at; /* when every tenant will have spoken; LM_NEVER until it is registered */
	u16 digest;
	ARRAY(struct lm_prefix) nested; /* other routers' prefixes inside it */
};

struct lm_own {
	struct lm_binder *binder;
	struct lm_timer timer;
	ARRAY(struct lm_own_prefix) prefixes;
	bool warm; /* the last agent's prefixes may still be flooded, and must not blink */
};

void lm_own_init(struct lm_binder *b);
void lm_own_free(struct lm_binder *b);
bool lm_own_settled(const struct lm_binder *b);
void lm_own_replay(const struct lm_binder *b);
/* Decides again how each prefix is made known. */
void lm_own_review(struct lm_binder *b);
void lm_own_review_soon(struct lm_binder *b);
void lm_own_summarize(const struct lm_binder *b, struct lm_summary *summary);
void lm_own_length_changed(struct lm_binder *b, u8 len);

/* The prefix of ours that is looked up by the name @id, or NULL. */
struct lm_own_prefix *lm_own_find(const struct lm_binder *b, u64 id);
/* The longest prefix of ours that has @key, or NULL. */
const struct lm_own_prefix *lm_own_match(const struct lm_binder *b, const struct lm_key *key);
/* Makes this router its keeper. */
void lm_own_claim(struct lm_binder *b, struct lm_own_prefix *own);
/* Another router has won the name @id. */
void lm_own_lost(struct lm_binder *b, u64 id, struct lm_peer winner);
void lm_own_set_nested(struct lm_binder *b, struct lm_own_prefix *own,
		       const struct lm_prefix *nested, unsigned int count);
void lm_own_list_nested(const struct lm_binder *b, lm_prefix_fn *fn, void *context);
/* How many of our hosts are the names of prefixes. */
u32 lm_own_names(const struct lm_binder *b);

#endif
