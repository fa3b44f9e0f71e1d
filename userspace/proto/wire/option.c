// SPDX-License-Identifier: GPL-2.0
/* An option is a type byte, a length byte and that many bytes. */
#include "proto/wire/option.h"
#include "util/buffer.h"

#define OPTION_HLEN 2

static bool next_option(struct lm_reader *r, u8 *type, struct lm_bytes *value)
{
	if (!lm_left(r))
		return false;
	*type = lm_get(r, 1);
	value->len = lm_get(r, 1);
	value->data = lm_get_bytes(r, value->len);
	return !r->bad;
}

bool lm_option_find(struct lm_bytes options, enum lm_option type, struct lm_bytes *value)
{
	struct lm_reader r = lm_reader(options.data ?: (const u8 *)"", options.len);
	u8 found;

	while (next_option(&r, &found, value))
		if (found == type)
			return true;
	return false;
}

static void write_option(struct lm_writer *w, u8 type, struct lm_bytes value)
{
	lm_put(w, type, 1);
	lm_put(w, value.len, 1);
	lm_put_bytes(w, value.data, value.len);
}

int lm_option_put(struct lm_bytes options, enum lm_option type, struct lm_bytes value,
		  u8 space[LM_MAX_OPTION_BYTES])
{
	struct lm_reader r = lm_reader(options.data ?: (const u8 *)"", options.len);
	struct lm_writer w = lm_writer(space, LM_MAX_OPTION_BYTES);
	struct lm_bytes kept;
	u8 other;

	while (next_option(&r, &other, &kept))
		if (other != type)
			write_option(&w, other, kept);
	if (!value.data)
		return lm_written(&w);
	if (value.len > LM_MAX_OPTION_LEN ||
	    lm_written(&w) + OPTION_HLEN + value.len > LM_MAX_OPTION_BYTES)
		return -ENOSPC;
	write_option(&w, type, value);
	return lm_written(&w);
}

u32 lm_option_u32(struct lm_bytes options, enum lm_option type)
{
	struct lm_bytes value;
	struct lm_reader r;

	if (!lm_option_find(options, type, &value) || value.len < sizeof(u32))
		return 0;
	r = lm_reader(value.data, value.len);
	return lm_get(&r, sizeof(u32));
}

struct lm_bytes lm_option_from_u32(u32 number, u8 space[sizeof(u32)])
{
	struct lm_writer w = lm_writer(space, sizeof(u32));

	lm_put(&w, number, sizeof(u32));
	return (struct lm_bytes){ space, sizeof(u32) };
}
