/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Prefixes that are looked up. A prefix inside a range is a name, and the router that holds the
 * name is its keeper. Other routers that have the same prefix, or a longer one or a host inside
 * it, are its tenants. They tell the keeper, which can then answer for a whole block of addresses.
 *
 *	range.c		learns the ranges, and which lengths are in use
 *	own.c		decides which of our prefixes are flooded, and claims the others
 *	keeper.c	keeps a prefix's tenants, and answers for it
 *	tenant.c	tells keepers what this router has inside their prefixes
 *	search.c	finds the longest prefix of an address, and asks its keeper
 *	block.c		caches the answer
 */
#ifndef LM_PROTO_BINDING_PREFIX_H
#define LM_PROTO_BINDING_PREFIX_H

#include "proto/binding/private.h"
#include "util/list.h"

/* An IPv4 address is the last 32 bits of a key. */
#define LM_IPV4_OFFSET 96

/* A prefix, and the router that serves it. */
struct lm_way {
	struct lm_prefix prefix;
	struct lm_record record;
};

static inline struct lm_prefix lm_prefix_of(const struct lm_key *key, unsigned int len)
{
	return (struct lm_prefix){ lm_key_prefix(key, len), len };
}

static inline bool lm_prefix_equal(const struct lm_prefix *a, const struct lm_prefix *b)
{
	return a->len == b->len && lm_key_equal(&a->key, &b->key);
}

/* The length as the prefix's own family counts it. */
static inline unsigned int lm_prefix_bits(const struct lm_prefix *prefix)
{
	return prefix->len - (lm_key_is_ipv4(&prefix->key) ? LM_IPV4_OFFSET : 0);
}

static inline bool lm_prefix_is_default(const struct lm_prefix *prefix)
{
	return lm_prefix_bits(prefix) < LM_DEFAULT_ROUTE_BITS;
}

/* No IPv6 prefix holds an IPv4 address, and no prefix at all holds an ID's. */
bool lm_prefix_holds(const struct lm_prefix *prefix, const struct lm_key *key);

static inline bool lm_prefix_inside(const struct lm_prefix *inner, const struct lm_prefix *outer)
{
	return inner->len > outer->len && lm_prefix_holds(outer, &inner->key);
}

/* The largest part of @block that has @key and nothing of @hole, which must not have @key. */
struct lm_prefix lm_prefix_avoid(struct lm_prefix block, const struct lm_key *key,
				 const struct lm_prefix *hole);

/* Whether this router has a route towards either address of @record. */
static inline bool lm_record_routable(const struct lm_binder *b, const struct lm_record *record)
{
	return lm_table_match(b->table, record->owner.addr) ||
	       lm_table_match(b->table, record->alt_addr);
}

/* The name that a prefix is registered under. */
u64 lm_prefix_id(const struct lm_prefix *prefix);
/*
 * The ID that packets for a prefix are sent to. Each of its routers has that as a host, so a
 * packet that comes after the prefix has gone is reported like one for a host that has.
 */
u64 lm_prefix_dst_id(const struct lm_prefix *prefix);
/* Ends in lm_search_answer() and lm_tenant_answer(). @hint may be empty. */
int lm_prefix_look_up(struct lm_binder *b, const struct lm_prefix *prefix, struct lm_peer hint,
		      bool fresh);

/* The rest is how the binder drives all those parts. */
void lm_prefixes_init(struct lm_binder *b);
void lm_prefixes_free(struct lm_binder *b);
bool lm_prefixes_settled(const struct lm_binder *b);
/* The names have just been reviewed, perhaps because this router has @moved. */
void lm_prefixes_review(struct lm_binder *b, bool moved);
/* Takes any type from LM_MSG_BLOCK_QUERY to LM_MSG_PREFIX_NOTICE. */
void lm_prefixes_receive(struct lm_binder *b, struct lm_msg *msg);

#endif
