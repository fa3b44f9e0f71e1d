// SPDX-License-Identifier: GPL-2.0
/* The arithmetic of prefixes, and the joints between the parts that look them up. */
#include "proto/binding/block.h"
#include "proto/binding/keeper.h"
#include "proto/binding/locate.h"
#include "proto/binding/lookup.h"
#include "proto/binding/own.h"
#include "proto/binding/range.h"
#include "proto/binding/search.h"
#include "proto/binding/tenant.h"

bool lm_prefix_holds(const struct lm_prefix *prefix, const struct lm_key *key)
{
	struct lm_key a = lm_key_prefix(&prefix->key, prefix->len);
	struct lm_key b = lm_key_prefix(key, prefix->len);

	if (be64toh(key->hi) == LM_IP6_PREFIX ||
	    (lm_key_is_ipv4(key) && prefix->len < LM_IPV4_OFFSET))
		return false;
	return lm_key_equal(&a, &b);
}

struct lm_prefix lm_prefix_avoid(struct lm_prefix block, const struct lm_key *key,
				 const struct lm_prefix *hole)
{
	u64 hi = be64toh(key->hi ^ hole->key.hi), lo = be64toh(key->lo ^ hole->key.lo);
	unsigned int common = hi ? __builtin_clzll(hi) : 64 + __builtin_clzll(lo | 1);

	return common < block.len ? block : lm_prefix_of(key, common + 1);
}

u64 lm_prefix_id(const struct lm_prefix *prefix)
{
	u64 id = lm_mix(lm_mix(prefix->len) + be64toh(prefix->key.hi));

	return lm_mix(id + be64toh(prefix->key.lo)) ?: 1;
}

u64 lm_prefix_dst_id(const struct lm_prefix *prefix)
{
	return ~lm_prefix_id(prefix) ?: 1;
}

static void answered(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	lm_tenant_answer(b, id, record);
	lm_search_answer(b, id, record);
}

/* Most of the prefixes that an address might have do not exist, so the first "no" is final. */
int lm_prefix_look_up(struct lm_binder *b, const struct lm_prefix *prefix, struct lm_peer hint,
		      bool fresh)
{
	struct lm_lookup_request request = {
		.hint = hint, .fresh = fresh, .once = true, .done = answered
	};

	return lm_lookup_start(b, lm_prefix_id(prefix), &request);
}

void lm_prefixes_receive(struct lm_binder *b, struct lm_msg *msg)
{
	if (msg->type == LM_MSG_BLOCK_QUERY) {
		lm_keeper_query(b, msg);
	} else if (msg->type == LM_MSG_BLOCK_REPLY) {
		lm_search_reply(b, msg);
	} else if (msg->type == LM_MSG_TENANCY) {
		lm_keeper_tenancy(b, msg);
	} else {
		lm_tenant_notice(b, msg);
		if (!(msg->flags & LM_F_TENANT))
			lm_blocks_notice(b, msg);
	}
}

void lm_prefixes_review(struct lm_binder *b, bool moved)
{
	lm_own_review_soon(b);
	if (moved)
		lm_tenant_moved(b);
}

bool lm_prefixes_settled(const struct lm_binder *b)
{
	return lm_ranges_settled(b) && lm_own_settled(b) && lm_tenant_settled(b);
}

void lm_prefixes_init(struct lm_binder *b)
{
	lm_own_init(b);
	lm_tenant_init(b);
	lm_searches_init(b);
	lm_blocks_init(b);
	lm_ranges_init(b);
	lm_locate_init(b);
}

void lm_prefixes_free(struct lm_binder *b)
{
	lm_locate_free(b);
	lm_ranges_free(b);
	lm_blocks_free(b);
	lm_searches_free(b);
	lm_tenant_free(b);
	lm_own_free(b);
}
