/* SPDX-License-Identifier: GPL-2.0 */
/* The binding server (section 7.2.3). */
#ifndef LM_PROTO_BINDING_SERVER_H
#define LM_PROTO_BINDING_SERVER_H

#include "proto/binding/view.h"

void lm_server_init(struct lm_binder *b);
void lm_server_free(struct lm_binder *b);
const struct lm_record *lm_server_find(const struct lm_binder *b, u64 id);
void lm_server_store(struct lm_binder *b, const struct lm_msg *update);
void lm_server_ack(struct lm_binder *b, const struct lm_msg *ack);
void lm_server_withdraw(struct lm_binder *b, struct lm_msg *msg);
/* Hands over what no longer resolves here, which is everything if this router has @moved. */
void lm_server_review(struct lm_binder *b, const struct lm_globals_view *view, bool moved);
void lm_server_recheck(struct lm_binder *b, const struct lm_msg *msg);
void lm_server_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);
u32 lm_server_count(const struct lm_binder *b);
bool lm_server_settled(const struct lm_binder *b);

#endif
