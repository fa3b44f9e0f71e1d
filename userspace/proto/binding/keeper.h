/* SPDX-License-Identifier: GPL-2.0 */
/* What the router that holds a prefix's name does for it. */
#ifndef LM_PROTO_BINDING_KEEPER_H
#define LM_PROTO_BINDING_KEEPER_H

#include "proto/binding/own.h"

struct lm_keeper *lm_keeper_new(struct lm_binder *b, u64 id);
/* Accepts NULL. */
void lm_keeper_free(struct lm_keeper *keeper);
/* Sends everyone concerned to @heir, or if that is empty to a tenant with the same prefix. */
void lm_keeper_resign(struct lm_binder *b, struct lm_own_prefix *own, struct lm_peer heir);
/* Every tenant has had time to speak, so answers may be for whole blocks. */
void lm_keeper_sure(struct lm_binder *b, struct lm_own_prefix *own);
/* This router's own hosts or prefixes may have changed. */
void lm_keeper_review(struct lm_binder *b, struct lm_own_prefix *own);
/* Drops router @id, or if that is zero each that shares the prefix, unless it soon speaks. */
void lm_keeper_call_roll(struct lm_binder *b, struct lm_own_prefix *own, u64 id);
void lm_keeper_query(struct lm_binder *b, const struct lm_msg *query);
/* Says that the keeper is not where @query was sent, which saves waiting out the silence. */
void lm_keeper_undeliverable(struct lm_binder *b, const struct lm_msg *query);
void lm_keeper_tenancy(struct lm_binder *b, const struct lm_msg *msg);

#endif
