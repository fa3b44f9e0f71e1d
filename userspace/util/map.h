/* SPDX-License-Identifier: GPL-2.0 */
/* A hash table from u64 to a pointer that is not NULL. All zeroes is an empty map. */
#ifndef LM_UTIL_MAP_H
#define LM_UTIL_MAP_H

#include "util/base.h"

struct lm_map_slot {
	u64 key;
	void *value;
};

struct lm_map {
	struct lm_map_slot *slots;
	u32 size; /* a power of two */
	u32 count;
};

static inline u32 lm_map_home(const struct lm_map *map, u64 key)
{
	return lm_mix(key) & (map->size - 1);
}

/* The slot that has @key, or else the empty one where it would go. */
static inline struct lm_map_slot *lm_map_probe(const struct lm_map *map, u64 key)
{
	u32 i = lm_map_home(map, key);

	while (map->slots[i].value && map->slots[i].key != key)
		i = (i + 1) & (map->size - 1);
	return &map->slots[i];
}

static inline void *lm_map_get(const struct lm_map *map, u64 key)
{
	return map->count ? lm_map_probe(map, key)->value : NULL;
}

/* Lets the cache misses of several lookups overlap. */
static inline void lm_map_prefetch(const struct lm_map *map, u64 key)
{
	if (map->count)
		__builtin_prefetch(&map->slots[lm_map_home(map, key)]);
}

void lm_map_put(struct lm_map *map, u64 key, void *value);
/* Returns what was there, or NULL. */
void *lm_map_del(struct lm_map *map, u64 key);
/* These two use the map for counts in place of pointers. */
static inline u32 lm_map_tally(const struct lm_map *map, u64 key)
{
	return (uintptr_t)lm_map_get(map, key);
}

static inline void lm_map_add_one(struct lm_map *map, u64 key)
{
	lm_map_put(map, key, (void *)((uintptr_t)lm_map_tally(map, key) + 1));
}

/* Frees the table, not the values, and leaves the map empty. */
void lm_map_clear(struct lm_map *map);

/* The order depends only on the puts and dels so far. The body must do neither to @map. */
#define lm_map_for_each(pos, map)                               \
	for (u32 pos##_i = 0; pos##_i < (map)->size; pos##_i++) \
		if (!(pos = (map)->slots[pos##_i].value)) {     \
		} else

#endif
