/* SPDX-License-Identifier: GPL-2.0 */
/* A router whose own name is held by another, and that waits to have it back. */
#ifndef LM_PROTO_BINDING_STANDBY_H
#define LM_PROTO_BINDING_STANDBY_H

#include "proto/binding/host.h"

void lm_standby_start(struct lm_binder *b, struct lm_host *name, struct lm_peer holder);
/* Another router says that it waits for our name. */
void lm_standby_heard(struct lm_binder *b, struct lm_msg *msg);
void lm_standby_free(struct lm_binder *b);

#endif
