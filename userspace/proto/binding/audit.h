/* SPDX-License-Identifier: GPL-2.0 */
/* An owner's check that each of its names is still where a query would look. */
#ifndef LM_PROTO_BINDING_AUDIT_H
#define LM_PROTO_BINDING_AUDIT_H

#include "proto/binding/private.h"

void lm_audit_init(struct lm_binder *b);
void lm_audit_free(struct lm_binder *b);
/* Something that the audit looks at has changed. */
void lm_audit_soon(struct lm_binder *b);
bool lm_audit_settled(const struct lm_binder *b);

#endif
