// SPDX-License-Identifier: GPL-2.0
/* Open addressing with linear probing; deletion shifts entries back, so there are no tombstones. */
#include "util/map.h"

#define MIN_SLOTS 8

static void resize(struct lm_map *map, u32 size)
{
	struct lm_map old = *map;

	map->slots = xzalloc(size * sizeof(*map->slots));
	map->size = size;
	for (u32 i = 0; i < old.size; i++)
		if (old.slots[i].value)
			*lm_map_probe(map, old.slots[i].key) = old.slots[i];
	free(old.slots);
}

void lm_map_put(struct lm_map *map, u64 key, void *value)
{
	struct lm_map_slot *slot;

	if (map->count >= map->size / 4 * 3)
		resize(map, map->size ? map->size * 2 : MIN_SLOTS);
	slot = lm_map_probe(map, key);
	map->count += !slot->value;
	*slot = (struct lm_map_slot){ key, value };
}

void *lm_map_del(struct lm_map *map, u64 key)
{
	void *value = lm_map_get(map, key);
	u32 mask = map->size - 1, hole;

	if (!value)
		return NULL;
	hole = lm_map_probe(map, key) - map->slots;
	for (u32 i = (hole + 1) & mask; map->slots[i].value; i = (i + 1) & mask) {
		if (((i - lm_map_home(map, map->slots[i].key)) & mask) >= ((i - hole) & mask)) {
			map->slots[hole] = map->slots[i];
			hole = i;
		}
	}
	map->slots[hole].value = NULL;
	if (--map->count < map->size / 8 && map->size > MIN_SLOTS)
		resize(map, map->size / 2);
	return value;
}

void lm_map_clear(struct lm_map *map)
{
	free(map->slots);
	*map = (struct lm_map){};
}
