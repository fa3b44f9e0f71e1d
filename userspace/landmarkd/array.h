/* SPDX-License-Identifier: GPL-2.0 */
/* Arrays that grow. All zeroes is an empty one. */
#ifndef LANDMARKD_ARRAY_H
#define LANDMARKD_ARRAY_H

#include "util/base.h"

#define ARRAY(type)          \
	struct {             \
		type *items; \
		u32 count;   \
	}

/* There is room up to the next power of two, so the capacity needs no field. */
#define array_add(array, ...)                                                              \
	do {                                                                               \
		if (!((array)->count & ((array)->count - 1)))                              \
			(array)->items = xreallocarray((array)->items, 2 * (array)->count, \
						       sizeof(*(array)->items));           \
		(array)->items[(array)->count++] = (__VA_ARGS__);                          \
	} while (0)

/* Keeps the order. */
#define array_del(array, pos) \
	memmove(pos, (pos) + 1, ((array)->items + --(array)->count - (pos)) * sizeof(*(pos)))

#define array_free(array) (free((array)->items), (array)->items = NULL, (array)->count = 0)

#define array_for_each(pos, array) \
	for (__auto_type pos = (array)->items; pos && pos < (array)->items + (array)->count; pos++)

#endif
