/* SPDX-License-Identifier: GPL-2.0 */
/* Tells the keepers of other routers' prefixes what this router has inside them. */
#ifndef LM_PROTO_BINDING_TENANT_H
#define LM_PROTO_BINDING_TENANT_H

#include "proto/binding/contents.h"

void lm_tenant_init(struct lm_binder *b);
void lm_tenant_free(struct lm_binder *b);
bool lm_tenant_settled(const struct lm_binder *b);
/* Our hosts or prefixes, or the lengths in use, have changed. */
void lm_tenant_review_soon(struct lm_binder *b);
void lm_tenant_moved(struct lm_binder *b);
/* Somewhere a prefix of that length has come, gone or changed hands. */
void lm_tenant_length_changed(struct lm_binder *b, u8 len);
void lm_tenant_answer(struct lm_binder *b, u64 id, const struct lm_record *record);
void lm_tenant_notice(struct lm_binder *b, const struct lm_msg *notice);
/* The keeper of the prefix @id, if we are its tenant. */
struct lm_peer lm_tenant_keeper(const struct lm_binder *b, u64 id);

#endif
