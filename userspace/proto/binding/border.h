/* SPDX-License-Identifier: GPL-2.0 */
/* Hosts that move to where their old servers cannot hear of it. */
#ifndef LM_PROTO_BINDING_BORDER_H
#define LM_PROTO_BINDING_BORDER_H

#include "proto/binding/private.h"

/* Asks the other domains after each host, unless they have been asked and have not changed. */
void lm_border_audit(struct lm_binder *b);
/* A router of another domain also has the host @id, which may be one of ours. */
void lm_border_rival(struct lm_binder *b, u64 id, u64 rival);

#endif
