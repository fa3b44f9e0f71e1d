// SPDX-License-Identifier: GPL-2.0
/*
 * The binding cache: a table for single keys, and one for blocks of them. The agent fills and
 * ages both; a packet can only fill an empty slot of the first.
 */
#include "netlink.h"
#include "packet.h"

/* Sources can be forged, so hints leave half the table to the agent. */
#define LM_MAX_HINTS (LM_MAX_BINDINGS / 2)
/* A stream from a host that has moved should not use up the upcalls of everyone else. */
#define LM_STALE_INTERVAL (HZ / 10)

static void lm_binding_hint(struct lm_router *router, const struct lm_upcall_args *upcall)
{
	struct lm_table *table = &router->tables.table[LM_TABLE_BINDINGS];
	struct lm_binding_row *hint;

	/* A hint that the agent never heard of would never be aged. */
	if (lm_table_rows(table) >= LM_MAX_HINTS || !lm_upcall_allowed(router, upcall))
		return;
	hint = kzalloc(sizeof(*hint), GFP_ATOMIC | __GFP_NOWARN);
	if (!hint)
		return;
	hint->row.key = lm_binding_key(upcall->key);
	hint->binding.id = be64_to_cpu(upcall->hdr->src_id);
	hint->binding.addr = be64_to_cpu(upcall->hdr->src_addr);
	hint->binding.flags = LM_BINDING_F_HINT;
	if (lm_table_add(table, &hint->row)) {
		kfree(hint);
		return;
	}
	lm_upcall_send(router, upcall);
	lm_hold_release(router, hint);
}

static bool lm_binding_may_report(struct lm_binding_row *cached)
{
	unsigned long last = READ_ONCE(cached->stale_at);

	if (last && jiffies - last < LM_STALE_INTERVAL)
		return false;
	WRITE_ONCE(cached->stale_at, jiffies);
	return true;
}

/* Takes note of where a delivered packet, from @key, says that it came from. */
void lm_binding_learn(struct lm_router *router, const struct lm_key *key, const struct lm_hdr *hdr,
		      const struct sk_buff *payload)
{
	struct lm_binding_row *cached = lm_tables_binding(&router->tables, key);
	int reason = lm_source_upcall(hdr, key, cached ? &cached->binding : NULL);
	struct lm_upcall_args upcall = { .reason = reason, .key = key, .hdr = hdr, .skb = payload };

	/* A packet that this router sent to itself has no last hop, and says nothing new. */
	if (!hdr->last_hop)
		return;
	if (reason == LM_UPCALL_HINT)
		lm_binding_hint(router, &upcall);
	else if (reason == LM_UPCALL_STALE && lm_binding_may_report(cached))
		lm_upcall(router, &upcall);
}

static int lm_binding_parse_key(struct genl_info *info, struct lm_row_key *row_key)
{
	struct lm_key key;

	nla_memcpy(&key, info->attrs[LM_A_KEY], sizeof(key));
	*row_key = lm_binding_key(&key);
	return 0;
}

static int lm_binding_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	struct lm_binding *binding = &lm_row_as(row, lm_binding_row)->binding;
	struct nlattr **attrs = info->attrs;

	binding->id = lm_attr_u64(attrs[LM_A_ID]);
	binding->addr = lm_attr_u64(attrs[LM_A_ADDR]);
	binding->alt_addr = lm_attr_u64(attrs[LM_A_ALT_ADDR]);
	binding->flags = lm_attr_u32(attrs[LM_A_FLAGS]) & ~LM_BINDING_F_USED;
	if (!binding->id && !(binding->flags & LM_BINDING_F_NEGATIVE))
		return lm_refuse(info->extack, -EINVAL, attrs[LM_A_ID],
				 "a binding needs an ID, unless it is negative");
	return 0;
}

static int lm_binding_fill(struct sk_buff *msg, const struct lm_row *row)
{
	const struct lm_binding_row *entry = lm_row_as(row, lm_binding_row);
	struct lm_key key = { cpu_to_be64(row->key.a), cpu_to_be64(row->key.b) };
	u32 used = READ_ONCE(entry->used) ? LM_BINDING_F_USED : 0;

	key = lm_key_prefix(&key, entry->len ?: LM_KEY_BITS);
	return nla_put(msg, LM_A_KEY, sizeof(key), &key) ?:
	       lm_put_u64(msg, LM_A_ID, entry->binding.id) ?:
	       lm_put_u64(msg, LM_A_ADDR, entry->binding.addr) ?:
	       lm_put_u64(msg, LM_A_ALT_ADDR, entry->binding.alt_addr) ?:
	       nla_put_u32(msg, LM_A_FLAGS, entry->binding.flags | used);
}

static void lm_binding_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			       const struct genl_info *info)
{
	if (!new)
		return;
	local_bh_disable();
	rcu_read_lock();
	lm_hold_release(router, lm_row_as(new, lm_binding_row));
	rcu_read_unlock();
	local_bh_enable();
}

const struct lm_kind lm_binding_kind = {
	.get_cmd = LM_CMD_BINDING_GET,
	.max_rows = LM_MAX_BINDINGS,
	.row_size = sizeof(struct lm_binding_row),
	.full = "the table is full, with " __stringify(LM_MAX_BINDINGS) " bindings",
	.key_attrs = BIT(LM_A_KEY),
	.parse_key = lm_binding_parse_key,
	.parse = lm_binding_parse,
	.fill = lm_binding_fill,
	.changed = lm_binding_changed,
};

/* Under RCU. Few lengths are in use, and with no block this reads two words. */
struct lm_binding_row *lm_tables_block(struct lm_tables *tables, const struct lm_key *key)
{
	struct lm_table *table = &tables->table[LM_TABLE_BLOCKS];
	unsigned int len, below = LM_KEY_BITS;
	struct lm_row *row = NULL;

	while (!row && (len = find_last_bit(tables->block_lengths, below)) < below) {
		row = lm_table_find(table, lm_block_key(key, len));
		below = len;
	}
	return lm_row_as(row, lm_binding_row);
}

static int lm_block_parse_key(struct genl_info *info, struct lm_row_key *row_key)
{
	u8 len = nla_get_u8(info->attrs[LM_A_PREFIX_LEN]);
	struct lm_key key;

	nla_memcpy(&key, info->attrs[LM_A_KEY], sizeof(key));
	if (!lm_block_valid(&key, len))
		return lm_refuse(info->extack, -EINVAL, info->attrs[LM_A_PREFIX_LEN],
				 "a block has 1 to 127 bits, and its key none set beyond them");
	*row_key = lm_block_key(&key, len);
	return 0;
}

static int lm_block_parse(struct lm_router *router, struct genl_info *info, struct lm_row *row)
{
	lm_row_as(row, lm_binding_row)->len = nla_get_u8(info->attrs[LM_A_PREFIX_LEN]);
	return lm_binding_parse(router, info, row);
}

static int lm_block_fill(struct sk_buff *msg, const struct lm_row *row)
{
	return lm_binding_fill(msg, row) ?:
	       nla_put_u8(msg, LM_A_PREFIX_LEN, lm_row_as(row, lm_binding_row)->len);
}

static void lm_block_changed(struct lm_router *router, struct lm_row *old, struct lm_row *new,
			     const struct genl_info *info)
{
	u8 len = lm_row_as(new ?: old, lm_binding_row)->len;
	struct lm_tables *tables = &router->tables;

	tables->blocks_of_length[len] += !old - !new;
	assign_bit(len, tables->block_lengths, tables->blocks_of_length[len]);
	lm_binding_changed(router, old, new, info);
}

const struct lm_kind lm_block_kind = {
	.get_cmd = LM_CMD_BLOCK_GET,
	.max_rows = LM_MAX_BLOCKS,
	.row_size = sizeof(struct lm_binding_row),
	.full = "the table is full, with " __stringify(LM_MAX_BLOCKS) " blocks",
	.key_attrs = BIT(LM_A_KEY) | BIT(LM_A_PREFIX_LEN),
	.parse_key = lm_block_parse_key,
	.parse = lm_block_parse,
	.fill = lm_block_fill,
	.changed = lm_block_changed,
};
