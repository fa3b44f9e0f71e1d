/* SPDX-License-Identifier: GPL-2.0 */
/* The option in which a landmark says what it and its offspring have to do with ranges. */
#ifndef LM_PROTO_WIRE_SUMMARY_H
#define LM_PROTO_WIRE_SUMMARY_H

#include "proto/wire/option.h"

/* With LM_MAX_RANGES, so many fit in one option. */
#define LM_MAX_LENGTHS 32

struct lm_length {
	u8 len;
	u16 digest; /* changes when a prefix of this length comes, goes or changes hands */
};

struct lm_summary {
	u8 obstacles; /* enum lm_range_obstacle */
	u8 declared; /* a bit for each range that is declared, and not merely still in use */
	u8 nr_ranges, nr_lengths;
	struct lm_prefix ranges[LM_MAX_RANGES];
	struct lm_length lengths[LM_MAX_LENGTHS]; /* of the prefixes that are looked up */
};

struct lm_bytes lm_summary_encode(const struct lm_summary *summary, u8 space[LM_MAX_OPTION_LEN]);
/* One that is malformed reads as empty. */
void lm_summary_decode(struct lm_bytes value, struct lm_summary *summary);

#endif
