/* SPDX-License-Identifier: GPL-2.0 */
/* Shares lookups and cache entries among the senders of packets; see <landmark/share.h>. */
#ifndef LM_PROTO_BINDING_SENDER_H
#define LM_PROTO_BINDING_SENDER_H

#include <landmark/share.h>

#include "proto/binding/private.h"

void lm_senders_init(struct lm_binder *b);
void lm_senders_free(struct lm_binder *b);
/* The sender of a packet from this router, which is quoted from its IP header or not at all. */
u8 lm_sender_of(const struct lm_binder *b, struct lm_bytes packet);

/* Returns -ENOSPC if the sender has its share of the cache. */
int lm_sender_add_entry(struct lm_binder *b, u8 sender);
void lm_sender_del_entry(struct lm_binder *b, u8 sender);

/* An @optional lookup is one that packets can do without. Those leave credit for the others. */
bool lm_sender_may_ask(const struct lm_binder *b, u8 sender, bool optional);
/* An entry starts to ask, and stops. */
void lm_sender_asks(struct lm_binder *b, u8 sender);
void lm_sender_done(struct lm_binder *b, u8 sender);
/* So many of its lookups have been @in_vain. */
void lm_sender_charge(struct lm_binder *b, u8 sender, unsigned int in_vain);
/* Its packets are to be dropped, as nothing has their destination. */
void lm_sender_denied(struct lm_binder *b, u8 sender);
/* Whether that keeps happening. */
bool lm_sender_scans(const struct lm_binder *b, u8 sender);

#endif
