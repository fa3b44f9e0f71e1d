/* SPDX-License-Identifier: GPL-2.0 */
/* A format is a list of fields, and one list drives both reading and writing. */
#ifndef LM_PROTO_WIRE_CODEC_H
#define LM_PROTO_WIRE_CODEC_H

#include "proto/wire/message.h"
#include "util/buffer.h"

enum lm_field_kind {
	LM_FIELD_END,
	LM_FIELD_NUMBER, /* as wide as its member, and from @least to @most */
	LM_FIELD_ADDRESS, /* a landmark address that is valid and not zero */
	LM_FIELD_TEXT, /* a length byte and that much text */
	LM_FIELD_PREFIX, /* the 16 bytes of a struct lm_prefix's key, and its length */
	LM_FIELD_LIST, /* a count byte, at most @most, and that many of @item */
	LM_FIELD_ADVERT, /* what follows the pins of a struct lm_update */
	LM_FIELD_REST, /* all the bytes that are left, as a struct lm_bytes */
	LM_FIELD_OPTIONS, /* the same, if they are well-formed options, and otherwise none */
	LM_FIELD_ADDED, /* not a field: an earlier release stops before the number that follows */
};

struct lm_field {
	u8 kind;
	u8 size; /* of the member, or of one item of a list */
	u16 offset; /* of the member in the decoded structure */
	u16 count_offset; /* of a list's count, which is a u8 */
	u64 least, most;
	const struct lm_field *item;
};

#define LM_MEMBER(type, member) sizeof(((type *)0)->member), offsetof(type, member)
#define LM_FIELDS(...) ((const struct lm_field[]){ __VA_ARGS__, { LM_FIELD_END } })

/* clang-format off */
#define LM_RANGE(type, member, from, to) \
	{ LM_FIELD_NUMBER, LM_MEMBER(type, member), .least = (from), .most = (to) }
#define LM_NUMBER(type, member)		LM_RANGE(type, member, 0, ~0ULL)
#define LM_NONZERO(type, member)	LM_RANGE(type, member, 1, ~0ULL)
#define LM_FIELD(kind, type, member)	{ LM_FIELD_##kind, .offset = offsetof(type, member) }
#define LM_ADDED			{ LM_FIELD_ADDED }
#define LM_TEXT(type, member)		{ LM_FIELD_TEXT, LM_MEMBER(type, member) }
#define LM_LIST(type, array, count, ...) \
	{ LM_FIELD_LIST, LM_MEMBER(type, array[0]), offsetof(type, count), \
	  .most = ARRAY_SIZE(((type *)0)->array), .item = LM_FIELDS(__VA_ARGS__) }
/* clang-format on */

/* A field that is cut short or out of range sets r->bad. */
void lm_fields_read(struct lm_reader *r, const struct lm_field *fields, void *decoded);
void lm_fields_write(struct lm_writer *w, const struct lm_field *fields, const void *decoded);

void lm_prefix_read(struct lm_reader *r, struct lm_prefix *prefix);
void lm_prefix_write(struct lm_writer *w, const struct lm_prefix *prefix);
void lm_advert_read(struct lm_reader *r, struct lm_update *update);
void lm_advert_write(struct lm_writer *w, const struct lm_advert *advert);

#endif
