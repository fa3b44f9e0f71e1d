/* SPDX-License-Identifier: GPL-2.0 */
/* Arrays that grow. All zeroes is an empty one; free(vector.at) is all the cleaning it needs. */
#ifndef LM_SIM_SCHEMES_VECTOR_H
#define LM_SIM_SCHEMES_VECTOR_H

#include "util/base.h"

#define VECTOR(type)             \
	struct {                 \
		type *at;        \
		u32 count, size; \
	}

/* Appends the value that follows @v, which must not refer to @v's elements. */
#define vector_add(v, ...)                                                             \
	do {                                                                           \
		if ((v)->count == (v)->size) {                                         \
			(v)->size = (v)->size * 2 + 4;                                 \
			(v)->at = xreallocarray((v)->at, (v)->size, sizeof(*(v)->at)); \
		}                                                                      \
		(v)->at[(v)->count] = __VA_ARGS__;                                     \
		(v)->count++;                                                          \
	} while (0)

/* The last element takes its place. */
#define vector_del(v, index) ((v)->at[index] = (v)->at[--(v)->count])

#define vector_for_each(pos, v) \
	for (typeof(*(v)->at) *pos = (v)->at; pos && pos < (v)->at + (v)->count; pos++)

#endif
