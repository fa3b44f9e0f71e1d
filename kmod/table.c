// SPDX-License-Identifier: GPL-2.0
#include <linux/slab.h>

#include "table.h"

int lm_table_init(struct lm_table *table, u32 max_rows)
{
	table->max_rows = max_rows;
	xa_init_flags(&table->slots, XA_FLAGS_ALLOC | XA_FLAGS_LOCK_BH | XA_FLAGS_ACCOUNT);
	return rhashtable_init(&table->hash, &lm_row_params);
}

static void lm_row_free(void *row, void *unused)
{
	kfree(row);
}

void lm_table_destroy(struct lm_table *table)
{
	rhashtable_free_and_destroy(&table->hash, lm_row_free, NULL);
	xa_destroy(&table->slots);
}

struct lm_row *lm_table_find(struct lm_table *table, struct lm_row_key key)
{
	return rhashtable_lookup_fast(&table->hash, &key, lm_row_params);
}

/* The slot is only reserved at first, so that no dump finds a row that then fails to go in. */
static int lm_table_insert(struct lm_table *table, struct lm_row *row)
{
	int err;

	err = __xa_alloc(&table->slots, &row->slot, NULL, XA_LIMIT(0, table->max_rows - 1),
			 GFP_ATOMIC);
	if (err)
		return err == -EBUSY ? -ENOSPC : err;

	err = rhashtable_insert_fast(&table->hash, &row->node, lm_row_params);
	if (err)
		__xa_erase(&table->slots, row->slot);
	else
		__xa_store(&table->slots, row->slot, row, GFP_ATOMIC);
	return err;
}

/* Never replaces a row, and so needs no lm_net.lock. */
int lm_table_add(struct lm_table *table, struct lm_row *row)
{
	int err;

	xa_lock_bh(&table->slots);
	err = lm_table_find(table, row->key) ? -EEXIST : lm_table_insert(table, row);
	xa_unlock_bh(&table->slots);
	return err;
}

/* Returns the row that was replaced, for the caller to free, or NULL, or an error. */
struct lm_row *lm_table_set(struct lm_table *table, struct lm_row *row)
{
	struct lm_row *old;
	int err;

	xa_lock_bh(&table->slots);
	old = lm_table_find(table, row->key);
	if (old) {
		row->slot = old->slot;
		err = rhashtable_replace_fast(&table->hash, &old->node, &row->node, lm_row_params);
		if (!err)
			__xa_store(&table->slots, row->slot, row, GFP_ATOMIC);
	} else {
		err = lm_table_insert(table, row);
	}
	xa_unlock_bh(&table->slots);
	return err ? ERR_PTR(err) : old;
}

void lm_table_remove(struct lm_table *table, struct lm_row *row)
{
	xa_lock_bh(&table->slots);
	rhashtable_remove_fast(&table->hash, &row->node, lm_row_params);
	__xa_erase(&table->slots, row->slot);
	xa_unlock_bh(&table->slots);
}
