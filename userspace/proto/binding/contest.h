/* SPDX-License-Identifier: GPL-2.0 */
/* Two owners for one name, and two routers with one ID. The papers assume neither. */
#ifndef LM_PROTO_BINDING_CONTEST_H
#define LM_PROTO_BINDING_CONTEST_H

#include "proto/binding/private.h"

void lm_contest_init(struct lm_binder *b);
void lm_contest_free(struct lm_binder *b);
void lm_contest_claim(struct lm_binder *b, struct lm_msg *msg);
/* Looks for a clone, if this router is a global of a small network. */
void lm_contest_roll_call(struct lm_binder *b);
/* A server has shown that it knew another instance of this router. */
void lm_contest_reborn(struct lm_binder *b);
/* Takes a flood that has this router's ID as its source. */
void lm_contest_rebirth(struct lm_binder *b, const struct lm_msg *msg);

#endif
