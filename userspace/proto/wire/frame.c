// SPDX-License-Identifier: GPL-2.0
/* The table of control frames, and the envelope that authenticates them. */
#include <sodium.h>

#include "proto/wire/codec.h"
#include "proto/wire/frame.h"

#define TYPE_SIGNED 0x80

#define NUMBER(member) LM_NUMBER(struct lm_frame, member)
#define NONZERO(member) LM_NONZERO(struct lm_frame, member)
#define RANGE(member, least, most) LM_RANGE(struct lm_frame, member, least, most)
#define TEXT(member) LM_TEXT(struct lm_frame, member)
#define FIELD(kind, member) LM_FIELD(kind, struct lm_frame, member)

/* clang-format off */
static const struct lm_field *const formats[] = {
	[LM_FRAME_HELLO] = LM_FIELDS(
		NUMBER(hello.seq), RANGE(hello.interval_ms, LM_MIN_HELLO_MS, UINT16_MAX),
		NUMBER(hello.generation)),
	[LM_FRAME_OPEN] = LM_FIELDS(
		NONZERO(open.cookie), NUMBER(open.echo), NUMBER(open.instance), NUMBER(open.flags),
		NONZERO(open.id), RANGE(open.domain, 0, LM_MAX_DOMAIN), NUMBER(open.uptime_s),
		TEXT(open.name), LM_ADDED, NUMBER(open.features)),
	[LM_FRAME_DATA] = LM_FIELDS(
		NUMBER(data.cookie), NUMBER(data.seq), NUMBER(data.ack), NUMBER(data.held),
		NUMBER(data.flags), FIELD(REST, data.segment)),
	[LM_FRAME_CLOSE] = LM_FIELDS(NUMBER(data.cookie)),
};
/* clang-format on */

/* The source address is covered, so that a frame cannot be passed off as another station's. */
void lm_frame_tag(u8 tag[LM_FRAME_TAG_BYTES], const u8 key[LM_KEY_BYTES], const u8 src[6],
		  const u8 *frame, size_t len)
{
	crypto_generichash_blake2b_state state;

	crypto_generichash_blake2b_init(&state, key, LM_KEY_BYTES, LM_FRAME_TAG_BYTES);
	crypto_generichash_blake2b_update(&state, src, 6);
	crypto_generichash_blake2b_update(&state, frame, len);
	crypto_generichash_blake2b_final(&state, tag, LM_FRAME_TAG_BYTES);
}

static bool is_authentic(const struct lm_keys *keys, const u8 src[6], const u8 *frame,
			 const u8 *tag)
{
	u8 expected[LM_FRAME_TAG_BYTES];

	if (!tag)
		return !keys->count;
	for (unsigned int i = 0; i < keys->count; i++) {
		lm_frame_tag(expected, keys->key[i], src, frame, tag - frame);
		if (!crypto_verify_16(expected, tag))
			return true;
	}
	return false;
}

struct lm_bytes lm_frame_encode(const struct lm_frame *frame, const struct lm_keys *keys,
				const u8 src[6], u8 space[LM_MAX_FRAME])
{
	struct lm_writer w = lm_writer(space, LM_MAX_FRAME), length;
	u8 tag[LM_FRAME_TAG_BYTES];

	lm_put(&w, LM_FRAME_VERSION, 1);
	lm_put(&w, frame->type | (keys->count ? TYPE_SIGNED : 0), 1);
	length = w;
	lm_put(&w, 0, 2);
	lm_put(&w, frame->instance, 4);
	lm_fields_write(&w, formats[frame->type], frame);
	lm_put(&length, lm_written(&w) - LM_FRAME_HLEN, 2);
	if (keys->count) {
		lm_put(&w, frame->counter, 8);
		lm_frame_tag(tag, keys->key[0], src, space, lm_written(&w));
		lm_put_bytes(&w, tag, sizeof(tag));
	}
	return (struct lm_bytes){ space, lm_written(&w) };
}

static bool holds_whole_messages(struct lm_bytes segment)
{
	struct lm_raw_msg raw;

	if (segment.len > LM_MAX_SEGMENT)
		return false;
	while (segment.len)
		if (lm_msg_unpack(&segment, &raw))
			return false;
	return true;
}

static int decode_body(struct lm_reader body, struct lm_frame *frame)
{
	if (frame->type >= ARRAY_SIZE(formats) || !formats[frame->type])
		return -EOPNOTSUPP;
	lm_fields_read(&body, formats[frame->type], frame);
	if (body.bad ||
	    (frame->type == LM_FRAME_DATA && !holds_whole_messages(frame->data.segment)))
		return -EBADMSG;
	return 0;
}

bool lm_frame_is_hello(struct lm_bytes bytes)
{
	return bytes.len >= LM_FRAME_HLEN && (bytes.data[1] & ~TYPE_SIGNED) == LM_FRAME_HELLO;
}

int lm_frame_decode(struct lm_bytes bytes, const struct lm_keys *keys, const u8 src[6],
		    struct lm_frame *frame)
{
	struct lm_reader r = lm_reader(bytes.data, bytes.len);
	u8 version = lm_get(&r, 1);
	u8 type = lm_get(&r, 1);
	size_t body_len = lm_get(&r, 2);
	const u8 *body, *tag = NULL;
	bool from_group = src[0] & 1;

	*frame = (struct lm_frame){ .type = type & ~TYPE_SIGNED, .instance = lm_get(&r, 4) };
	if (!r.bad && version != LM_FRAME_VERSION)
		return -EPROTONOSUPPORT;
	body = lm_get_bytes(&r, body_len);
	if (type & TYPE_SIGNED) {
		frame->counter = lm_get(&r, 8);
		tag = lm_get_bytes(&r, LM_FRAME_TAG_BYTES);
	}
	if (r.bad || bytes.len > LM_MAX_FRAME || from_group)
		return -EBADMSG;
	frame->rest = (struct lm_bytes){ r.at, lm_left(&r) };
	if (keys && !is_authentic(keys, src, bytes.data, tag))
		return -EKEYREJECTED;
	return decode_body(lm_reader(body, body_len), frame);
}
