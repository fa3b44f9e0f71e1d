/* SPDX-License-Identifier: GPL-2.0 */
/* Repeatable random numbers. The state is any u64, such as a seed. */
#ifndef LM_TOPOLOGY_RANDOM_H
#define LM_TOPOLOGY_RANDOM_H

#include "util/base.h"

static inline u64 random_next(u64 *state)
{
	*state += 0x9e3779b97f4a7c15ULL;
	return lm_mix(*state);
}

/* From zero up to, but not including, @limit. */
static inline u32 random_below(u64 *state, u32 limit)
{
	return (random_next(state) >> 32) * limit >> 32;
}

/* From zero up to, but not including, one. */
static inline double random_unit(u64 *state)
{
	return (random_next(state) >> 11) * 0x1p-53;
}

/* The state of a stream that is independent of @seed's other streams. */
static inline u64 random_stream(u64 seed, u64 stream)
{
	return lm_mix(lm_mix(seed + 1) + stream);
}

#endif
