// SPDX-License-Identifier: GPL-2.0
/*
 * The module of release 0.1.0 has no table of blocks. There a block is kept here, and is spread:
 * each of its keys that the module misses is given a row of its own, with no lookup.
 */
#include "landmarkd/plane/private.h"

/* Most of the module's table is left to the core. */
#define MAX_SPREAD_ROWS (LM_MAX_BINDINGS / 4)

struct spread_row {
	struct lm_object row;
	const struct lm_object *block;
};

static bool covers(const struct lm_object *block, const struct lm_key *key)
{
	struct lm_key first = lm_key_prefix(key, block->binding.len);

	return lm_key_equal(&first, &block->binding.key);
}

static void forget_rows(struct plane *plane, const struct lm_object *block)
{
	ARRAY(struct spread_row *) rows = {};
	struct spread_row *row;

	lm_map_for_each(row, &plane->spread.rows)
		if (row->block == block)
			array_add(&rows, row);
	array_for_each(at, &rows) {
		plane_write_row(plane, &(*at)->row, false);
		free(lm_map_del(&plane->spread.rows, object_key(&(*at)->row)));
	}
	array_free(&rows);
}

static void add_row(struct plane *plane, const struct lm_object *block, const struct lm_key *key)
{
	struct spread_row *row = xzalloc(sizeof(*row));

	/* The keys that are still in use will be missed again. */
	if (plane->spread.rows.count >= MAX_SPREAD_ROWS)
		forget_rows(plane, block);
	row->row =
		(struct lm_object){ LM_OBJECT_BINDING, .binding = { *key, block->binding.value } };
	row->block = block;
	free(lm_map_del(&plane->spread.rows, object_key(&row->row)));
	lm_map_put(&plane->spread.rows, object_key(&row->row), row);
	plane_write_row(plane, &row->row, true);
}

static void add_block(struct plane *plane, const struct lm_object *object)
{
	struct lm_object *block = memcpy(xzalloc(sizeof(*block)), object, sizeof(*block));

	lm_map_put(&plane->spread.blocks, object_key(block), block);
	for (u32 i = 0; i < min(plane->spread.nr_misses, (u64)LM_MAX_HELD); i++) {
		struct lm_object row = { LM_OBJECT_BINDING,
					 .binding.key = plane->spread.misses[i] };

		if (covers(block, &row.binding.key) && plane_get(plane, &row, NULL) == -ENOENT)
			add_row(plane, block, &row.binding.key);
	}
}

void spread_write(struct plane *plane, const struct lm_object *object, bool present)
{
	struct lm_object *block = lm_map_get(&plane->spread.blocks, object_key(object));
	struct spread_row *row;

	if (block && present) {
		*block = *object;
		lm_map_for_each(row, &plane->spread.rows) {
			if (row->block != block)
				continue;
			row->row.binding.value = block->binding.value;
			plane_write_row(plane, &row->row, true);
		}
	} else if (block) {
		forget_rows(plane, block);
		free(lm_map_del(&plane->spread.blocks, object_key(block)));
	} else if (present) {
		add_block(plane, object);
	}
}

void spread_yield(struct plane *plane, const struct lm_object *binding)
{
	free(lm_map_del(&plane->spread.rows, object_key(binding)));
}

bool spread_miss(struct plane *plane, const struct lm_key *key)
{
	const struct lm_object *block, *best = NULL;

	lm_map_for_each(block, &plane->spread.blocks)
		if (covers(block, key) && (!best || block->binding.len > best->binding.len))
			best = block;
	if (best)
		add_row(plane, best, key);
	else
		plane->spread.misses[plane->spread.nr_misses++ % LM_MAX_HELD] = *key;
	return best;
}

int spread_get(const struct plane *plane, struct lm_object *object)
{
	const struct lm_object *block = lm_map_get(&plane->spread.blocks, object_key(object));
	const struct spread_row *row;

	if (!block)
		return -ENOENT;
	*object = *block;
	lm_map_for_each(row, &plane->spread.rows) {
		struct lm_object found = row->row;

		if (row->block == block && !plane_get(plane, &found, NULL) &&
		    (found.binding.value.flags & LM_BINDING_F_USED)) {
			object->binding.value.flags |= LM_BINDING_F_USED;
			break;
		}
	}
	return 0;
}

void spread_clear(struct plane *plane)
{
	void *value;

	lm_map_for_each(value, &plane->spread.rows)
		free(value);
	lm_map_for_each(value, &plane->spread.blocks)
		free(value);
	lm_map_clear(&plane->spread.rows);
	lm_map_clear(&plane->spread.blocks);
}
