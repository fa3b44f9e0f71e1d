/* SPDX-License-Identifier: GPL-2.0 */
/* What a router remembers across restarts, and its format. landmarkd(8) describes the bytes. */
#ifndef LANDMARKD_STATE_FORMAT_H
#define LANDMARKD_STATE_FORMAT_H

#include "proto/binding/binding.h"
#include "util/array.h"
#include "util/buffer.h"

#define STATE_VERSION 1
#define STATE_MAX_BYTES (1 << 20)

struct state {
	u64 generation; /* of two copies, the higher is the later; it wraps */
	struct lm_saved saved;
	char name[LM_NAME_MAX + 1];
	u32 ipv4_attempt; /* how many IPv4 addresses it has lost to other routers */
	ARRAY(struct lm_name) hosts; /* added by hand */
	ARRAY(struct lm_prefix) prefixes; /* added by hand */
};

/* The caller frees the result. */
u8 *state_encode(const struct state *state, size_t *len);
/* Bytes after the checksum are ignored. A failure leaves @state empty. */
int state_decode(struct state *state, const u8 *data, size_t len, struct lm_error *err);
/* Decodes the records alone, once the checksum has vouched for them. */
int state_decode_records(struct state *state, struct lm_reader *r);
void state_free(struct state *state);

#endif
