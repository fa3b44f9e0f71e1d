// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>

#include "proto/wire/seal.h"
#include "util/buffer.h"

/* Padding is zeroes. */
#define MARK 1
#define BOXED_BYTES (crypto_secretbox_MACBYTES + LM_KEY_BYTES)

static void put_box(struct lm_writer *w, const struct lm_seal_secret *secret)
{
	u8 boxed[BOXED_BYTES];

	crypto_secretbox_easy(boxed, secret->hello_key, LM_KEY_BYTES, (const u8 *)secret->nonce,
			      secret->box_key);
	lm_put_bytes(w, secret->nonce, sizeof(secret->nonce));
	lm_put_bytes(w, boxed, sizeof(boxed));
}

struct lm_bytes lm_seal_append(const struct lm_seal *seal, const struct lm_seal_secret *secret,
			       const u8 key[LM_KEY_BYTES], const u8 src[6], u8 space[LM_MAX_FRAME],
			       size_t len)
{
	struct lm_writer w = lm_writer(space, LM_MAX_FRAME);
	u8 tag[LM_FRAME_TAG_BYTES];

	w.at += len;
	lm_put(&w, MARK, 1);
	lm_put(&w, seal->card.len, sizeof(u16));
	lm_put_bytes(&w, seal->card.data, seal->card.len);
	lm_put(&w, seal->counter, sizeof(seal->counter));
	if (secret)
		put_box(&w, secret);
	else
		lm_put_bytes(&w, seal->voucher, LM_SEAL_VOUCHER_BYTES);
	lm_frame_tag(tag, key, src, space, lm_written(&w));
	lm_put_bytes(&w, tag, sizeof(tag));
	return (struct lm_bytes){ space, lm_written(&w) };
}

bool lm_seal_find(const struct lm_frame *frame, struct lm_seal *seal)
{
	struct lm_reader r = lm_reader(frame->rest.data, frame->rest.len);

	*seal = (struct lm_seal){};
	if ((frame->type != LM_FRAME_HELLO && frame->type != LM_FRAME_OPEN) ||
	    lm_get(&r, 1) != MARK)
		return false;
	seal->card.len = lm_get(&r, sizeof(u16));
	seal->card.data = lm_get_bytes(&r, seal->card.len);
	seal->counter = lm_get(&r, sizeof(seal->counter));
	if (frame->type == LM_FRAME_OPEN)
		seal->box = lm_get_bytes(&r, LM_SEAL_NONCE_BYTES + BOXED_BYTES);
	else
		seal->voucher = lm_get_bytes(&r, LM_SEAL_VOUCHER_BYTES);
	seal->tag = lm_get_bytes(&r, LM_FRAME_TAG_BYTES);
	if (r.bad)
		*seal = (struct lm_seal){};
	return !r.bad;
}

bool lm_seal_authentic(const struct lm_seal *seal, const u8 key[LM_KEY_BYTES], const u8 src[6],
		       const u8 *start)
{
	u8 expected[LM_FRAME_TAG_BYTES];

	lm_frame_tag(expected, key, src, start, seal->tag - start);
	return !crypto_verify_16(expected, seal->tag);
}

bool lm_seal_unbox(const struct lm_seal *seal, const u8 box_key[LM_KEY_BYTES],
		   u8 hello_key[LM_KEY_BYTES])
{
	return !crypto_secretbox_open_easy(hello_key, seal->box + LM_SEAL_NONCE_BYTES, BOXED_BYTES,
					   seal->box, box_key);
}
