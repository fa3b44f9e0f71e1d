/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Arrays that grow. All zeroes is an empty array. Adding an item may move the others, so a
 * pointer into an array lasts only until the next addition.
 */
#ifndef LM_UTIL_ARRAY_H
#define LM_UTIL_ARRAY_H

#include "util/base.h"

#define ARRAY(type)          \
	struct {             \
		type *items; \
		u32 count;   \
	}

/*
 * Makes room for one more item behind a plain pointer that holds @count, and that only this
 * macro has allocated. There is always room up to the next power of two, so the capacity need
 * not be stored, and the owner may lower its count freely.
 */
#define array_grow(items, count) ((items) = lm_array_grow(items, count, sizeof(*(items))))

static inline void *lm_array_grow(void *items, size_t count, size_t size)
{
	return count & (count - 1) ? items : xreallocarray(items, 2 * count, size);
}

/* Appends the value that follows @array. The value must not point into the array. */
#define array_add(array, ...)                                   \
	do {                                                    \
		array_grow((array)->items, (array)->count);     \
		(array)->items[(array)->count] = (__VA_ARGS__); \
		(array)->count++;                               \
	} while (0)

/* Removes the item that @pos points at, and keeps the others in order. */
#define array_del(array, pos) \
	memmove(pos, (pos) + 1, ((array)->items + --(array)->count - (pos)) * sizeof(*(pos)))

/* Removes the item that @pos points at in constant time, by moving the last into its place. */
#define array_del_unordered(array, pos) (*(pos) = (array)->items[--(array)->count])

#define array_free(array) (free((array)->items), (array)->items = NULL, (array)->count = 0)

/* Declares @pos, which points at each item in turn. */
#define array_for_each(pos, array) \
	for (__auto_type pos = (array)->items; pos && pos < (array)->items + (array)->count; pos++)

#endif
