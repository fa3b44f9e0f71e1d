/* SPDX-License-Identifier: GPL-2.0 */
/* The part of the cache that has one entry for a whole block of addresses. Blocks never overlap. */
#ifndef LM_PROTO_BINDING_BLOCK_H
#define LM_PROTO_BINDING_BLOCK_H

#include "proto/binding/search.h"

void lm_blocks_init(struct lm_binder *b);
void lm_blocks_free(struct lm_binder *b);
/* Caches what a search for @key found. Returns -ENOSPC, or -EINVAL if that is not for a block. */
int lm_block_add(struct lm_binder *b, const struct lm_key *key, const struct lm_finding *found,
		 u8 sender);
/* If a block has @key, gives it to the data plane again and returns true. */
bool lm_block_republish(const struct lm_binder *b, const struct lm_key *key);
/* The way that packets for @key take, if a block has it. */
const struct lm_way *lm_block_way(const struct lm_binder *b, const struct lm_key *key);
void lm_block_evict(struct lm_binder *b, const struct lm_key *key);
void lm_blocks_notice(struct lm_binder *b, const struct lm_msg *notice);
/* Evicts those that routes, flooded prefixes, ranges or a vetting no longer allow. */
void lm_blocks_review(struct lm_binder *b);
void lm_blocks_replay(const struct lm_binder *b);
void lm_blocks_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);
u32 lm_blocks_count(const struct lm_binder *b);

#endif
