/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The optional fields that may end an advertisement, a record or a query. A router of release
 * 0.1.0 strips them, so a receiver must be able to do without any.
 */
#ifndef LM_PROTO_WIRE_OPTION_H
#define LM_PROTO_WIRE_OPTION_H

#include "proto/wire/message.h"

enum lm_option {
	LM_OPTION_GENERATION = 1, /* advertisement: see binding/generation.c */
	LM_OPTION_SUMMARY = 4, /* advertisement: see summary.h */
};

/* The longest value of one option. */
#define LM_MAX_OPTION_LEN UINT8_MAX

/* Returns false if there is no such option. @value points into @options. */
bool lm_option_find(struct lm_bytes options, enum lm_option type, struct lm_bytes *value);
/*
 * Writes @options to @space, which must not overlap them, with @value in place of any of that
 * @type. A value whose data is NULL removes the option. Returns the length, or -ENOSPC.
 */
int lm_option_put(struct lm_bytes options, enum lm_option type, struct lm_bytes value,
		  u8 space[LM_MAX_OPTION_BYTES]);

/* For an option that is one number. It reads as zero if it is absent. */
u32 lm_option_u32(struct lm_bytes options, enum lm_option type);
struct lm_bytes lm_option_from_u32(u32 number, u8 space[sizeof(u32)]);

#endif
