/* SPDX-License-Identifier: GPL-2.0 */
/* The half of the host server that sends queries (section 7.2.1). */
#ifndef LM_PROTO_BINDING_LOOKUP_H
#define LM_PROTO_BINDING_LOOKUP_H

#include "proto/binding/private.h"

/* @record is NULL if the name was not found. */
typedef void lm_lookup_fn(struct lm_binder *b, u64 id, const struct lm_record *record);

/* A lookup that has given up still takes a late answer, so @key or @done may be told twice. */
struct lm_lookup_request {
	const struct lm_key *key; /* the cache entry that waits, or NULL for lm_core_resolve() */
	struct lm_peer hint; /* a router to ask before the servers */
	bool fresh; /* only the owner may answer */
	bool once; /* the servers' first "no" is final, and silence is not waited out */
	bool abroad; /* the name is one of ours, and only other domains and parts are asked */
	lm_lookup_fn *done; /* called at the end, in place of the cache or lm_core_resolve() */
};

void lm_lookups_init(struct lm_binder *b);
void lm_lookups_free(struct lm_binder *b);
int lm_lookup_start(struct lm_binder *b, u64 id, const struct lm_lookup_request *request);
void lm_lookup_reply(struct lm_binder *b, struct lm_msg *msg);

#endif
