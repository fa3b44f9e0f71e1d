/* SPDX-License-Identifier: GPL-2.0 */
/* A query on its way (section 7.2.2, and L+ 3.2). */
#ifndef LM_PROTO_BINDING_QUERY_H
#define LM_PROTO_BINDING_QUERY_H

#include "proto/binding/private.h"

/* Whether this router answers a query for @id that is only passing through. */
bool lm_query_stops_here(const struct lm_binder *b, u64 id);
bool lm_query_answer(struct lm_binder *b, const struct lm_msg *query, u64 from);
void lm_query_arrived(struct lm_binder *b, struct lm_msg *query, u64 from);
void lm_query_undeliverable(struct lm_binder *b, struct lm_msg *query);
/* Appends the tiers around this router to the query's stops. */
void lm_query_add_tiers(const struct lm_binder *b, struct lm_msg *query);
/* Sends it to the first of its stops, or returns false if there is none. */
bool lm_query_next_stop(struct lm_binder *b, struct lm_msg *query);

#endif
