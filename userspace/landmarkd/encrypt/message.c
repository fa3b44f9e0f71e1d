// SPDX-License-Identifier: GPL-2.0
#include "landmarkd/encrypt/message.h"
#include "util/buffer.h"

size_t message_build(const struct message *message, u8 bytes[MESSAGE_MAX])
{
	struct lm_writer w = lm_writer(bytes, MESSAGE_MAX);

	lm_put(&w, message->type, 1);
	lm_put(&w, message->epoch, 8);
	lm_put(&w, message->serial, 4);
	lm_put(&w, message->offset, 2);
	lm_put(&w, message->total, 2);
	lm_put(&w, message->count, 1);
	for (unsigned int i = 0; i < message->count; i++) {
		lm_put_bytes(&w, &message->claims[i].key, sizeof(struct lm_key));
		lm_put(&w, message->claims[i].len, 1);
	}
	return lm_written(&w);
}

/* WireGuard would take a prefix with stray bits, or a short one of mapped IPv4, for another. */
static bool parse_claim(struct lm_reader *r, struct lm_prefix *claim)
{
	const u8 *ip = lm_get_bytes(r, sizeof(claim->key));
	struct lm_prefix tidy;

	*claim = (struct lm_prefix){ .len = lm_get(r, 1) };
	if (r->bad || claim->len > IP_BITS)
		return false;
	memcpy(&claim->key, ip, sizeof(claim->key));
	tidy = prefix_of(&claim->key, claim->len);
	return prefix_equal(&tidy, claim);
}

bool message_parse(const u8 *bytes, size_t len, struct message *message)
{
	struct lm_reader r = lm_reader(bytes, len);

	message->type = lm_get(&r, 1);
	message->epoch = lm_get(&r, 8);
	message->serial = lm_get(&r, 4);
	message->offset = lm_get(&r, 2);
	message->total = lm_get(&r, 2);
	message->count = lm_get(&r, 1);
	if (r.bad || message->type < MESSAGE_CALL || message->type > MESSAGE_ACK ||
	    !message->epoch || message->count > CLAIMS_PER_MESSAGE || message->total > MAX_CLAIMS ||
	    message->offset + message->count > message->total)
		return false;
	for (unsigned int i = 0; i < message->count; i++)
		if (!parse_claim(&r, &message->claims[i]))
			return false;
	return true;
}
