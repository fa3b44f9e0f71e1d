/* SPDX-License-Identifier: GPL-2.0 */
/* Tells a program which host, prefix or gateway serves an address; see lm_core_locate(). */
#ifndef LM_PROTO_BINDING_LOCATE_H
#define LM_PROTO_BINDING_LOCATE_H

#include "proto/binding/private.h"

void lm_locate_init(struct lm_binder *b);
void lm_locate_free(struct lm_binder *b);

#endif
