/* SPDX-License-Identifier: GPL-2.0 */
/* Adjacent servers, which share the queries for a popular name (sections 7.1 and 7.2.3). */
#ifndef LM_PROTO_BINDING_ADJACENT_H
#define LM_PROTO_BINDING_ADJACENT_H

#include "proto/binding/private.h"

void lm_adjacent_init(struct lm_binder *b);
void lm_adjacent_free(struct lm_binder *b);
/* Drops the copies that came from a neighbour which has gone or restarted. */
void lm_adjacent_neighbor_lost(struct lm_binder *b, u64 neighbor);
const struct lm_record *lm_adjacent_find(const struct lm_binder *b, u64 id);
/* A query that came through the neighbour @from, or zero, was answered with @record. */
void lm_adjacent_hit(struct lm_binder *b, u64 id, const struct lm_record *record, u64 from);
/* What this router holds or owns has changed; @record is NULL if it is gone. */
void lm_adjacent_changed(struct lm_binder *b, u64 id, const struct lm_record *record);
void lm_adjacent_receive(struct lm_binder *b, const struct lm_msg *msg, u64 from);
void lm_adjacent_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);
/* The copies that are held for a neighbour. */
u32 lm_adjacent_count(const struct lm_binder *b);

#endif
