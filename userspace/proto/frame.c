// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>

#include "proto/internal.h"

#define TYPE_SIGNED 0x80

/* The source address is covered, so that a frame cannot be passed off as another station's. */
static void sign(u8 tag[LM_FRAME_TAG_BYTES], const u8 key[LM_KEY_BYTES], const u8 src[6],
		 const u8 *frame, size_t len)
{
	crypto_generichash_blake2b_state state;

	crypto_generichash_blake2b_init(&state, key, LM_KEY_BYTES, LM_FRAME_TAG_BYTES);
	crypto_generichash_blake2b_update(&state, src, 6);
	crypto_generichash_blake2b_update(&state, frame, len);
	crypto_generichash_blake2b_final(&state, tag, LM_FRAME_TAG_BYTES);
}

static bool verify(const struct lm_core *core, const u8 src[6], const u8 *frame, const u8 *tag)
{
	u8 expected[LM_FRAME_TAG_BYTES];

	for (unsigned int i = 0; i < core->nr_keys; i++) {
		sign(expected, core->keys[i], src, frame, tag - frame);
		if (!crypto_verify_16(expected, tag))
			return true;
	}
	return false;
}

int lm_core_set_keys(struct lm_core *core, const u8 (*keys)[LM_KEY_BYTES], unsigned int count)
{
	if (count > LM_MAX_KEYS)
		return -ENOSPC;
	sodium_memzero(core->keys, sizeof(core->keys));
	if (count)
		memcpy(core->keys, keys, count * sizeof(*keys));
	core->nr_keys = count;
	return 0;
}

struct lm_writer lm_frame_begin(const struct lm_core *core, u8 space[LM_MAX_FRAME], u8 type)
{
	struct lm_writer w = lm_writer(space, LM_MAX_FRAME);

	lm_put(&w, LM_FRAME_VERSION, 1);
	lm_put(&w, type | (core->nr_keys ? TYPE_SIGNED : 0), 1);
	lm_put(&w, 0, 2);
	lm_put(&w, core->r.instance, 4);
	return w;
}

void lm_frame_send(struct lm_core *core, const struct lm_link *link, const u8 mac[6],
		   struct lm_writer *w, u64 counter)
{
	u8 kind = (w->start[1] & ~TYPE_SIGNED) == LM_FRAME_HELLO ? LM_MSG_HELLO : LM_MSG_FRAMING;
	struct lm_writer length = lm_writer(w->start + 2, 2);
	u8 tag[LM_FRAME_TAG_BYTES];

	lm_put(&length, lm_written(w) - LM_FRAME_HLEN, 2);
	if (core->nr_keys) {
		lm_put(w, counter, 8);
		sign(tag, core->keys[0], link->config.mac, w->start, lm_written(w));
		lm_put_bytes(w, tag, sizeof(tag));
	}
	lm_count(core, LM_STAT_FRAMES_SENT);
	core->r.stats.messages[kind]++;
	core->r.stats.bytes[kind] += lm_written(w);
	core->r.ops->send(core->r.context, link->config.ifindex, mac, ETH_P_LANDMARK_CONTROL,
			  w->start, lm_written(w));
}

static bool refuse(struct lm_core *core, enum lm_stat why)
{
	lm_count(core, why);
	return false;
}

bool lm_frame_parse(struct lm_core *core, struct lm_frame *frame, const void *data, size_t len)
{
	struct lm_reader r = lm_reader(data, len);
	u8 version = lm_get(&r, 1);
	u8 type = lm_get(&r, 1);
	size_t body_len = lm_get(&r, 2);
	const u8 *body, *tag = NULL;

	frame->instance = lm_get(&r, 4);
	if (!r.bad && version != LM_FRAME_VERSION) {
		frame->link->trouble[LM_TROUBLE_VERSION] = core->r.now;
		return refuse(core, LM_STAT_BAD_VERSION);
	}
	body = lm_get_bytes(&r, body_len);
	if (type & TYPE_SIGNED) {
		frame->counter = lm_get(&r, 8);
		tag = lm_get_bytes(&r, LM_FRAME_TAG_BYTES);
	}
	if (r.bad || len > LM_MAX_FRAME || (frame->src[0] & 1))
		return refuse(core, LM_STAT_MALFORMED);
	if (tag ? !verify(core, frame->src, data, tag) : core->nr_keys) {
		frame->link->trouble[LM_TROUBLE_KEY] = core->r.now;
		return refuse(core, LM_STAT_BAD_KEY);
	}
	frame->type = type & ~TYPE_SIGNED;
	frame->body = lm_reader(body, body_len);
	return true;
}
