/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _LM_TABLE_H
#define _LM_TABLE_H

#include <linux/hash.h>
#include <linux/rhashtable.h>
#include <linux/xarray.h>

struct lm_row_key {
	u64 a, b;
};

/*
 * The start of every row. A published row never changes: it is replaced whole and freed
 * after a grace period, so a packet sees the old one or the new one, and never neither.
 */
struct lm_row {
	struct rcu_head rcu;
	u32 slot;
	struct rhash_head node;
	struct lm_row_key key;
};

/*
 * Packets look rows up in @hash, under RCU. Dumps walk @slots, where a row and its
 * replacements keep one place however the hash is resized. The lock of @slots, taken
 * with BHs off, covers changes to both. Only holders of lm_net.lock replace or remove
 * a row, so they may keep a pointer to one.
 */
struct lm_table {
	struct rhashtable hash;
	struct xarray slots;
	u32 max_rows;
};

/* A third of the cost of jhash. Prefixes differ only in their top bits, hence the folds. */
static __always_inline u32 lm_row_hash(const void *data, u32 len, u32 seed)
{
	const struct lm_row_key *key = data;
	u64 x = (key->a ^ seed) * GOLDEN_RATIO_64;

	x = ((x ^ x >> 32) + key->b) * GOLDEN_RATIO_64;
	return (x ^ x >> 32) * GOLDEN_RATIO_64 >> 32;
}

static __always_inline int lm_row_compare(struct rhashtable_compare_arg *arg, const void *object)
{
	const struct lm_row_key *key = arg->key;
	const struct lm_row *row = object;

	return row->key.a != key->a || row->key.b != key->b;
}

static const struct rhashtable_params lm_row_params = {
	.head_offset = offsetof(struct lm_row, node),
	.key_offset = offsetof(struct lm_row, key),
	.key_len = sizeof(struct lm_row_key),
	.hashfn = lm_row_hash,
	.obj_cmpfn = lm_row_compare,
	.nelem_hint = 8,
	.automatic_shrinking = true,
};

static __always_inline struct lm_row *lm_table_find_rcu(struct lm_table *table,
							struct lm_row_key key)
{
	return rhashtable_lookup(&table->hash, &key, lm_row_params);
}

static inline u32 lm_table_rows(const struct lm_table *table)
{
	return atomic_read(&table->hash.nelems);
}

int lm_table_init(struct lm_table *table, u32 max_rows);
void lm_table_destroy(struct lm_table *table);
struct lm_row *lm_table_find(struct lm_table *table, struct lm_row_key key);
int lm_table_add(struct lm_table *table, struct lm_row *row);
struct lm_row *lm_table_set(struct lm_table *table, struct lm_row *row);
void lm_table_remove(struct lm_table *table, struct lm_row *row);

#endif
