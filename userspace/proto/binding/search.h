/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the longest prefix of an address among those that are looked up. */
#ifndef LM_PROTO_BINDING_SEARCH_H
#define LM_PROTO_BINDING_SEARCH_H

#include "proto/binding/prefix.h"

struct lm_finding {
	struct lm_way way;
	struct lm_peer keeper;
	struct lm_prefix block; /* the addresses that the answer holds for */
	bool hole; /* a host or a longer prefix may have any of them */
	bool unsure; /* the keeper is new, and cannot yet tell */
	bool unvetted; /* see LM_VET_PENDING */
};

/* @found is NULL if there is no such prefix. It is never called from lm_search_start(). */
typedef void lm_search_fn(struct lm_binder *b, const struct lm_key *key,
			  const struct lm_finding *found);

struct lm_search_request {
	struct lm_key key;
	lm_search_fn *done;
	struct lm_peer suspect; /* a router that packets have failed to reach */
	/* To try only the prefix of this length, and its @keeper before any lookup. */
	u8 len;
	struct lm_peer keeper;
};

void lm_searches_init(struct lm_binder *b);
void lm_searches_free(struct lm_binder *b);
/*
 * Returns how many prefixes it will try. None are if the key is in no range, or if no length in
 * use would beat a prefix that is flooded or ours, and then there will be no call.
 */
unsigned int lm_search_start(struct lm_binder *b, const struct lm_search_request *request);
void lm_search_answer(struct lm_binder *b, u64 id, const struct lm_record *record);
void lm_search_reply(struct lm_binder *b, const struct lm_msg *reply);

#endif
