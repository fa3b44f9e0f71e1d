/* SPDX-License-Identifier: GPL-2.0 */
/* The router's tables: what a row of each holds, and how a packet finds it. */
#ifndef _LM_ROWS_H
#define _LM_ROWS_H

#include <linux/etherdevice.h>
#include <landmark/forward.h>

#include "compat.h"
#include "table.h"

struct lm_router;

enum lm_table_id {
	LM_TABLE_SELF,
	LM_TABLE_LINKS,
	LM_TABLE_NEIGHBORS,
	LM_TABLE_ROUTES,
	LM_TABLE_HOSTS,
	LM_TABLE_BINDINGS,
	LM_TABLE_BLOCKS,
	LM_NR_TABLES
};

#define LM_HEAD_SLOT_BITS 8
#define LM_HEAD_SLOTS BIT(LM_HEAD_SLOT_BITS)
#define LM_SHORTCUTS 64

/*
 * The link and the neighbour that were set last, of those whose ifindex has this slot. Most
 * links have a slot and a neighbour to themselves, and their packets need no hash for either.
 * Written under lm_net.lock, and cleared before the row's grace period begins.
 */
struct lm_shortcut {
	struct lm_row __rcu *link, *neighbor;
};

/*
 * Most routes are to globals, and only the few globals nearby have longer routes under
 * them. So the prefix lengths in use are kept by a hash of the address's head, and a packet
 * for a distant region takes one probe. The last slot is for prefixes shorter than a head.
 */
struct lm_tables {
	struct lm_table table[LM_NR_TABLES];
	struct lm_shortcut shortcuts[LM_SHORTCUTS];
	u32 lengths[LM_HEAD_SLOTS + 1];
	u32 (*routes_of_length)[LM_NR_LENGTHS];	/* for each slot; under lm_net.lock */
	DECLARE_BITMAP(block_lengths, LM_KEY_BITS);
	u16 blocks_of_length[LM_KEY_BITS];	/* under lm_net.lock */
};

struct lm_self_row {
	struct lm_row row;
	struct lm_self self;
};

/* Holds no reference: the row goes on NETDEV_UNREGISTER, a grace period before @dev does. */
struct lm_link_row {
	struct lm_row row;
	struct net_device *dev;
	u32 flags;
};

struct lm_neighbor_row {
	struct lm_row row;
	struct lm_nexthop neighbor;
};

struct lm_route_row {
	struct lm_row row;
	struct lm_route route;
};

/* Packets write @used and @stale_at with no lock; a race costs at most a spare upcall. */
struct lm_binding_row {
	struct lm_row row;
	struct lm_binding binding;
	unsigned long stale_at;
	bool used;
	u8 len;		/* of a block; zero in the table of bindings */
};

/**
 * struct lm_kind - what netlink needs to know of a table
 * @get_cmd: its GET command, which SET and DEL follow
 * @max_rows: its cap
 * @row_size: of the structure that begins with its struct lm_row
 * @full: the refusal at the cap
 * @key_attrs: a bit for each attribute of the key
 * @needed_attrs: the others that SET must have
 * @parse_key: checks the key's attributes
 * @parse: checks the rest, and fills in a zeroed row that has its key; optional
 * @fill: writes the row's attributes
 * @changed: follows a change, with NULL for a row that was not or is no longer there; optional
 *
 * All are called under lm_net.lock.
 */
struct lm_kind {
	u8 get_cmd;
	u32 max_rows;
	size_t row_size;
	const char *full;
	u32 key_attrs, needed_attrs;
	int (*parse_key)(struct genl_info *info, struct lm_row_key *key);
	int (*parse)(struct lm_router *router, struct genl_info *info, struct lm_row *row);
	int (*fill)(struct sk_buff *msg, const struct lm_row *row);
	void (*changed)(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			const struct genl_info *info);
};

extern const struct lm_kind lm_self_kind, lm_link_kind, lm_neighbor_kind, lm_route_kind,
	lm_host_kind, lm_binding_kind, lm_block_kind;
extern const struct lm_kind *const lm_kinds[LM_NR_TABLES];

/* @ptr may be NULL. */
#define lm_row_as(ptr, type) container_of(ptr, struct type, row)

static inline struct lm_row_key lm_number_key(u64 number)
{
	return (struct lm_row_key){ number };
}

static inline struct lm_row_key lm_neighbor_key(u32 ifindex, const u8 *mac)
{
	return (struct lm_row_key){
		(u64)get_unaligned((u32 *)mac) << 16 | get_unaligned((u16 *)(mac + 4)), ifindex
	};
}

static inline struct lm_row_key lm_route_key(u64 prefix, u32 len)
{
	return (struct lm_row_key){ prefix, len };
}

static inline struct lm_row_key lm_binding_key(const struct lm_key *key)
{
	return (struct lm_row_key){ be64_to_cpu(key->hi), be64_to_cpu(key->lo) };
}

/* A block's key has no room for its length, so a bit is set just after its prefix. */
static inline struct lm_row_key lm_block_key(const struct lm_key *key, u32 len)
{
	struct lm_key first = lm_key_prefix(key, len);
	struct lm_row_key marked = lm_binding_key(&first);

	*(len < 64 ? &marked.a : &marked.b) |= BIT_ULL(63 - len % 64);
	return marked;
}

static inline u32 lm_head_slot(u64 addr)
{
	return hash_32(addr >> (64 - LM_HEAD_BITS), LM_HEAD_SLOT_BITS);
}

lm_inline u32 lm_tables_lengths(struct lm_tables *tables, u64 addr)
{
	return READ_ONCE(tables->lengths[lm_head_slot(addr)]) |
	       READ_ONCE(tables->lengths[LM_HEAD_SLOTS]);
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, u64 prefix, u32 len)
{
	struct lm_row *row;

	row = lm_table_find_rcu(&tables->table[LM_TABLE_ROUTES], lm_route_key(prefix, len));
	return row ? &lm_row_as(row, lm_route_row)->route : NULL;
}

lm_inline bool lm_tables_has_host(struct lm_tables *tables, u64 id)
{
	return lm_table_find(&tables->table[LM_TABLE_HOSTS], lm_number_key(id));
}

static inline struct lm_shortcut *lm_shortcut(struct lm_tables *tables, u32 ifindex)
{
	return &tables->shortcuts[ifindex % LM_SHORTCUTS];
}

lm_inline struct lm_row *lm_find_likely(struct lm_table *table, struct lm_row_key key,
					struct lm_row *guess)
{
	if (likely(guess && guess->key.a == key.a && guess->key.b == key.b))
		return guess;
	return lm_table_find(table, key);
}

lm_inline struct lm_link_row *lm_tables_link(struct lm_tables *tables, u32 ifindex)
{
	struct lm_row *row = rcu_dereference(lm_shortcut(tables, ifindex)->link);

	row = lm_find_likely(&tables->table[LM_TABLE_LINKS], lm_number_key(ifindex), row);
	return lm_row_as(row, lm_link_row);
}

lm_inline struct lm_neighbor_row *lm_tables_neighbor(struct lm_tables *tables, u32 ifindex,
						     const u8 *mac)
{
	struct lm_row *row = rcu_dereference(lm_shortcut(tables, ifindex)->neighbor);

	row = lm_find_likely(&tables->table[LM_TABLE_NEIGHBORS], lm_neighbor_key(ifindex, mac),
			     row);
	return lm_row_as(row, lm_neighbor_row);
}

lm_inline struct lm_binding_row *lm_tables_binding(struct lm_tables *tables,
						   const struct lm_key *key)
{
	return lm_row_as(lm_table_find_rcu(&tables->table[LM_TABLE_BINDINGS], lm_binding_key(key)),
			 lm_binding_row);
}

/* binding.c */
struct lm_binding_row *lm_tables_block(struct lm_tables *tables, const struct lm_key *key);
void lm_binding_learn(struct lm_router *router, const struct lm_key *key, const struct lm_hdr *hdr,
		      const struct sk_buff *payload);

/* Where a packet for @key goes: by its own binding, or else by that of the smallest block. */
lm_inline struct lm_binding_row *lm_tables_bound(struct lm_tables *tables, const struct lm_key *key)
{
	return lm_tables_binding(tables, key) ?: lm_tables_block(tables, key);
}

/* link.c */
extern struct notifier_block lm_link_notifier;
int lm_nexthop_parse(struct lm_router *router, struct nlattr **attrs, struct lm_nexthop *hop,
		     struct netlink_ext_ack *extack);
int lm_nexthop_fill(struct sk_buff *msg, const struct lm_nexthop *hop);

#endif
