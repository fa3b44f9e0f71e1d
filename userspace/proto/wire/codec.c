// SPDX-License-Identifier: GPL-2.0
/* Reads and writes the fields that the tables of frames and messages list. */
#include "proto/wire/codec.h"

static u64 load(const void *at, unsigned int size)
{
	if (size == sizeof(u64))
		return *(const u64 *)at;
	if (size == sizeof(u32))
		return *(const u32 *)at;
	return size == sizeof(u16) ? *(const u16 *)at : *(const u8 *)at;
}

static void store(void *at, unsigned int size, u64 value)
{
	if (size == sizeof(u64))
		*(u64 *)at = value;
	else if (size == sizeof(u32))
		*(u32 *)at = value;
	else if (size == sizeof(u16))
		*(u16 *)at = value;
	else
		*(u8 *)at = value;
}

static void read_list(struct lm_reader *r, const struct lm_field *f, u8 *base)
{
	u8 count = lm_get(r, 1);

	r->bad |= count > f->most;
	base[f->count_offset] = count;
	for (unsigned int i = 0; i < count && !r->bad; i++)
		lm_fields_read(r, f->item, base + f->offset + i * f->size);
}

/*
 * An option is a type byte, a length byte and that many bytes. Release 0.1.0 ignores whatever
 * follows the fields that it knows, so anything else is ignored here too, and is no error.
 */
static struct lm_bytes read_options(struct lm_reader r)
{
	struct lm_bytes options = { r.at, lm_left(&r) };

	while (lm_left(&r)) {
		lm_get(&r, 1);
		lm_get_bytes(&r, lm_get(&r, 1));
	}
	return r.bad || options.len > LM_MAX_OPTION_BYTES ? (struct lm_bytes){} : options;
}

void lm_fields_read(struct lm_reader *r, const struct lm_field *fields, void *decoded)
{
	for (const struct lm_field *f = fields; f->kind; f++) {
		void *at = (u8 *)decoded + f->offset;
		u64 value;

		switch (f->kind) {
		case LM_FIELD_NUMBER:
			value = lm_get(r, f->size);
			r->bad |= value < f->least || value > f->most;
			store(at, f->size, value);
			break;
		case LM_FIELD_ADDRESS:
			*(u64 *)at = lm_get(r, sizeof(u64));
			r->bad |= !lm_addr_len(*(u64 *)at);
			break;
		case LM_FIELD_TEXT:
			lm_get_text(r, at, f->size);
			break;
		case LM_FIELD_PREFIX:
			lm_prefix_read(r, at);
			break;
		case LM_FIELD_LIST:
			read_list(r, f, decoded);
			break;
		case LM_FIELD_ADVERT:
			lm_advert_read(r, at);
			break;
		case LM_FIELD_REST:
			*(struct lm_bytes *)at = (struct lm_bytes){ r->at, lm_left(r) };
			break;
		case LM_FIELD_OPTIONS:
			*(struct lm_bytes *)at = read_options(*r);
			break;
		case LM_FIELD_ADDED:
			if (lm_left(r) < f[1].size)
				return;
			break;
		}
	}
}

static void write_list(struct lm_writer *w, const struct lm_field *f, const u8 *base)
{
	lm_put(w, base[f->count_offset], 1);
	for (unsigned int i = 0; i < base[f->count_offset]; i++)
		lm_fields_write(w, f->item, base + f->offset + i * f->size);
}

static void write_bytes(struct lm_writer *w, const struct lm_bytes *bytes)
{
	lm_put_bytes(w, bytes->data, bytes->len);
}

void lm_fields_write(struct lm_writer *w, const struct lm_field *fields, const void *decoded)
{
	for (const struct lm_field *f = fields; f->kind; f++) {
		const void *at = (const u8 *)decoded + f->offset;

		switch (f->kind) {
		case LM_FIELD_NUMBER:
			lm_put(w, load(at, f->size), f->size);
			break;
		case LM_FIELD_ADDRESS:
			lm_put(w, *(const u64 *)at, sizeof(u64));
			break;
		case LM_FIELD_TEXT:
			lm_put_text(w, at);
			break;
		case LM_FIELD_PREFIX:
			lm_prefix_write(w, at);
			break;
		case LM_FIELD_LIST:
			write_list(w, f, decoded);
			break;
		case LM_FIELD_ADVERT:
			lm_advert_write(w, &((const struct lm_update *)at)->advert);
			break;
		case LM_FIELD_REST:
		case LM_FIELD_OPTIONS:
			write_bytes(w, at);
			break;
		}
	}
}
