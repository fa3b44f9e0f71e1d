/* SPDX-License-Identifier: GPL-2.0 */
/* Where an IP address goes when no host has it: flooded prefixes, and the choice among routers. */
#ifndef LM_PROTO_BINDING_GATEWAY_H
#define LM_PROTO_BINDING_GATEWAY_H

#include "proto/binding/prefix.h"

void lm_gateways_init(struct lm_binder *b);
void lm_gateways_free(struct lm_binder *b);
/* Whether a host may have this address at all. */
bool lm_key_is_unicast(const struct lm_key *key);
/* Whether it is one of those that are set aside for private networks. */
bool lm_key_is_private(const struct lm_key *key);

/*
 * Both of these choose a router, and return -ENOENT if there is none or -EAGAIN if it has yet to
 * be vetted. The first looks among those that flood the longest prefix of @key.
 */
int lm_gateway_find(const struct lm_binder *b, const struct lm_key *key, struct lm_way *way);
/* The second looks among @routers, which serve way->prefix, and takes @suspect only as a last resort. */
int lm_gateway_choose(const struct lm_binder *b, const struct lm_item *routers, unsigned int count,
		      struct lm_peer suspect, struct lm_way *way);
/* Packets for the name @id are going to router @gateway, and should keep to it. */
void lm_gateway_remember(struct lm_binder *b, u64 id, u64 gateway, u8 sender);

/* The length of the longest prefix of @key that is flooded or ours, or -1. */
int lm_gateway_longest(const struct lm_binder *b, const struct lm_key *key);
/* The largest part of @block that has @key, and no flooded prefix without it. */
struct lm_prefix lm_gateway_avoid(const struct lm_binder *b, struct lm_prefix block,
				  const struct lm_key *key);

static inline enum lm_vetting lm_vet(const struct lm_binder *b, u64 owner,
				     const struct lm_prefix *claim)
{
	const struct lm_router *router = b->router;

	return router->ops->vet ? router->ops->vet(router->context, owner, claim) : LM_VET_ALLOWED;
}

#endif
