/* SPDX-License-Identifier: GPL-2.0 */
/* How long to wait for an answer from a distant router. */
#ifndef LM_PROTO_BINDING_PATIENCE_H
#define LM_PROTO_BINDING_PATIENCE_H

#include "proto/binding/private.h"

/* A message and its answer have taken @rtt. */
void lm_patience_sample(struct lm_binder *b, u64 rtt);
/* The time for a message and its answer, across a domain of @span hops. */
u64 lm_patience(const struct lm_binder *b, u32 span);
/* The same for an update, which a large network holds back at each hop. */
u64 lm_update_patience(const struct lm_binder *b);

#endif
