/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An advertisement is what a landmark says about itself: the hier_update_msg of section 5.3.2.
 * It is immutable once made, and shared by reference count.
 */
#ifndef LM_PROTO_ADVERT_H
#define LM_PROTO_ADVERT_H

#include "proto/address.h"
#include "proto/bytes.h"

#define LM_NAME_MAX 63
#define LM_LEVELS 16
#define LM_MAX_PREFIXES 16
#define LM_MAX_PREFIX_LEN 128
#define LM_MAX_WEIGHT (1U << 24)

enum lm_advert_flags {
	LM_ADVERT_GLOBAL = 0x01,
	LM_ADVERT_FORCED = 0x02, /* global from need or by setting, however few its offspring */
	LM_ADVERT_CHILDLESS = 0x04, /* takes no children: a client, or a router that is leaving */
	LM_ADVERT_WEAK = 0x08, /* serves no bindings if it can be spared */
};

/* A landmark has up to three addresses, and each is a route to it. */
enum lm_address_kind {
	LM_ADDRESS_PRIMARY,
	LM_ADDRESS_SECONDARY, /* under a secondary parent (L+ 4.1), or one that it is moving to */
	LM_ADDRESS_PREVIOUS, /* stays routable for LM_OLD_ADDR_TIME */
	LM_ADDRESSES
};

/* An address and where it comes from. A field is zero until it is known; a global has no parent. */
struct lm_address {
	u64 parent;
	u64 addr;
	u16 label;
};

/* An announced IP prefix. An IPv4 prefix is IPv4-mapped, with 96 added to its length. */
struct lm_prefix {
	struct lm_key key;
	u8 len;
};

struct lm_advert {
	u32 refs;
	u32 seqno;
	u64 id;
	u32 radius;
	u32 weight; /* routers whose addresses begin with its own, itself included */
	u16 domain;
	u8 level;
	u8 flags;
	u8 nr_parents; /* L+ election: potential parents in reach */
	u8 nr_prefixes;
	struct lm_address address[LM_ADDRESSES];
	const struct lm_prefix *prefixes;
	const char *name;
	struct lm_bytes options; /* fields of later releases, which are passed on unchanged */
};

static inline u64 lm_advert_addr(const struct lm_advert *advert)
{
	return advert->address[LM_ADDRESS_PRIMARY].addr;
}

static inline u64 lm_advert_parent(const struct lm_advert *advert)
{
	return advert->address[LM_ADDRESS_PRIMARY].parent;
}

static inline bool lm_advert_global(const struct lm_advert *advert)
{
	return advert->flags & LM_ADVERT_GLOBAL;
}

/* Whether it is of use to every router, not only to those nearby. */
static inline bool lm_advert_wide(const struct lm_advert *advert)
{
	const struct lm_address *old = &advert->address[LM_ADDRESS_PREVIOUS];

	return lm_advert_global(advert) || advert->nr_prefixes || (old->addr && !old->parent);
}

/* Every router breaks a tie in weight alike. */
static inline bool lm_advert_outweighs(const struct lm_advert *a, const struct lm_advert *b)
{
	return a->weight != b->weight ? a->weight > b->weight : a->id < b->id;
}

/* Sequence numbers wrap. */
static inline bool lm_seqno_after(u32 a, u32 b)
{
	return (s32)(a - b) > 0;
}

/* A copy of @draft, with its name, prefixes and options, that holds one reference. */
struct lm_advert *lm_advert_new(const struct lm_advert *draft);
/* Both accept NULL. */
struct lm_advert *lm_advert_get(struct lm_advert *advert);
void lm_advert_put(struct lm_advert *advert);
/* Whether they say the same, whatever their sequence numbers. */
bool lm_advert_equal(const struct lm_advert *a, const struct lm_advert *b);

#endif
