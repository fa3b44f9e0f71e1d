/* SPDX-License-Identifier: GPL-2.0 */
/* The resolution server (section 7.2.2). */
#ifndef LM_PROTO_BINDING_RESOLVE_H
#define LM_PROTO_BINDING_RESOLVE_H

#include "proto/binding/private.h"

void lm_resolve_init(struct lm_binder *b);
void lm_resolve_free(struct lm_binder *b);
/* This router's children, or their weights, have changed. */
void lm_resolve_changed(struct lm_binder *b);
bool lm_resolve_settled(const struct lm_binder *b);
/* Sends an update or a query one level down, or returns false if this router is its server. */
bool lm_resolve_descend(struct lm_binder *b, struct lm_msg *msg);
void lm_resolve_update(struct lm_binder *b, struct lm_msg *msg);
/* Tells the update's owner that it did not get through. */
void lm_resolve_refuse(struct lm_binder *b, const struct lm_msg *update);
void lm_resolve_recheck(struct lm_binder *b, struct lm_msg *msg);

#endif
