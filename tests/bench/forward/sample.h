/* SPDX-License-Identifier: GPL-2.0 */
/* A routing table of any size, the same in every run, with an address behind each route. */
#ifndef LM_BENCH_SAMPLE_H
#define LM_BENCH_SAMPLE_H

#include "util/base.h"

struct sample {
	u64 prefix;
	u64 addr; /* longer than the prefix, so that longer routes are tried first */
	u8 len;
};

/* The caller frees it. */
struct sample *sample_table(u32 routes);

/* Sorts @values. */
double median(double *values, int count);

#endif
