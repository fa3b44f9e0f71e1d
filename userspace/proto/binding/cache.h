/* SPDX-License-Identifier: GPL-2.0 */
/* The data plane's cache of bindings (section 4.2.1.1). */
#ifndef LM_PROTO_BINDING_CACHE_H
#define LM_PROTO_BINDING_CACHE_H

#include "proto/binding/private.h"

void lm_cache_init(struct lm_binder *b);
void lm_cache_free(struct lm_binder *b);
/* Ends a lookup; @record is NULL if it failed. */
void lm_cache_answer(struct lm_binder *b, const struct lm_key *key, const struct lm_record *record);
void lm_cache_miss(struct lm_binder *b, const struct lm_upcall *upcall);
void lm_cache_hint(struct lm_binder *b, const struct lm_upcall *upcall);
void lm_cache_stale(struct lm_binder *b, const struct lm_key *key, struct lm_peer source);
void lm_cache_bad_addr(struct lm_binder *b, const struct lm_key *key, const struct lm_msg *report);
/* The landmark at @addr has gone, so its offspring are moving. */
void lm_cache_landmark_lost(struct lm_binder *b, u64 addr);
/* A global has gone, or prefixes have changed. */
void lm_cache_routes_changed(struct lm_binder *b);
/* Some prefix in a range has come or gone, or the ranges themselves have changed. */
void lm_cache_ranges_changed(struct lm_binder *b);
/* The keeper of the prefix @id says that its answer may have changed. */
void lm_cache_prefix_changed(struct lm_binder *b, u64 id);
void lm_cache_replay(const struct lm_binder *b);
void lm_cache_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);
u32 lm_cache_count(const struct lm_binder *b);

#endif
