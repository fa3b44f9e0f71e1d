/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Bounds-checked reading and writing of big-endian fields. Running off the end sets
 * @bad and yields zeroes, so a caller handles all its fields and then checks once.
 */
#ifndef LM_UTIL_BUFFER_H
#define LM_UTIL_BUFFER_H

#include "util/base.h"

struct lm_reader {
	const u8 *at, *end;
	bool bad;
};

struct lm_writer {
	u8 *start, *at, *end;
	bool bad;
};

static inline struct lm_reader lm_reader(const void *data, size_t len)
{
	return (struct lm_reader){ data, (const u8 *)data + len, false };
}

static inline size_t lm_left(const struct lm_reader *r)
{
	return r->end - r->at;
}

/* The next @len bytes, or NULL. */
static inline const u8 *lm_get_bytes(struct lm_reader *r, size_t len)
{
	if (lm_left(r) < len) {
		r->at = r->end;
		r->bad = true;
		return NULL;
	}
	r->at += len;
	return r->at - len;
}

static inline void lm_get_copy(struct lm_reader *r, void *to, size_t len)
{
	const u8 *p = lm_get_bytes(r, len);

	if (p)
		memcpy(to, p, len);
	else
		memset(to, 0, len);
}

/* An unsigned integer of @bytes bytes. */
static inline u64 lm_get(struct lm_reader *r, unsigned int bytes)
{
	const u8 *p = lm_get_bytes(r, bytes);
	u64 value = 0;

	if (!p)
		return 0;
	memcpy((u8 *)&value + 8 - bytes, p, bytes);
	return be64toh(value);
}

/* A length byte and that much text with no NUL in it, into a string of @size bytes. */
static inline void lm_get_text(struct lm_reader *r, char *text, size_t size)
{
	size_t len = lm_get(r, 1);
	const u8 *p = lm_get_bytes(r, len);

	text[0] = '\0';
	if (!p || len >= size || memchr(p, 0, len)) {
		r->bad = true;
		return;
	}
	memcpy(text, p, len);
	text[len] = '\0';
}

static inline struct lm_writer lm_writer(void *space, size_t size)
{
	return (struct lm_writer){ space, space, (u8 *)space + size, false };
}

static inline size_t lm_written(const struct lm_writer *w)
{
	return w->at - w->start;
}

static inline void lm_put_bytes(struct lm_writer *w, const void *data, size_t len)
{
	if ((size_t)(w->end - w->at) < len) {
		w->bad = true;
	} else if (len) {
		memcpy(w->at, data, len);
		w->at += len;
	}
}

static inline void lm_put(struct lm_writer *w, u64 value, unsigned int bytes)
{
	value = htobe64(value);
	lm_put_bytes(w, (u8 *)&value + 8 - bytes, bytes);
}

static inline void lm_put_text(struct lm_writer *w, const char *text)
{
	size_t len = strlen(text);

	w->bad |= len > 255;
	lm_put(w, len, 1);
	lm_put_bytes(w, text, len);
}

#endif
