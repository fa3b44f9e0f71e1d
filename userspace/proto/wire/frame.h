/* SPDX-License-Identifier: GPL-2.0 */
/* Control frames, decoded: see Documentation/reference/protocol.md. */
#ifndef LM_PROTO_WIRE_FRAME_H
#define LM_PROTO_WIRE_FRAME_H

#include "proto/wire/message.h"

#define LM_FRAME_VERSION 1
#define LM_FRAME_HLEN 8
#define LM_FRAME_TAG_BYTES 16
#define LM_FRAME_TRAILER (sizeof(u64) + LM_FRAME_TAG_BYTES)
/* What a data frame's body has ahead of its messages, and the room that this leaves them. */
#define LM_DATA_HLEN 17
#define LM_MAX_SEGMENT (LM_MAX_FRAME - LM_FRAME_HLEN - LM_FRAME_TRAILER - LM_DATA_HLEN)

enum lm_frame_type {
	LM_FRAME_HELLO = 1,
	LM_FRAME_OPEN = 2,
	LM_FRAME_DATA = 3,
	LM_FRAME_CLOSE = 4,
};

struct lm_hello {
	u16 seq;
	u16 interval_ms;
	u8 generation;
};

#define LM_OPEN_DONE 0x01 /* the sender has opened the session */

struct lm_open {
	u64 cookie; /* the sender's */
	u64 echo; /* the receiver's cookie, or zero */
	u32 instance; /* the receiver's */
	u8 flags;
	u64 id;
	u16 domain;
	u32 uptime_s;
	char name[LM_NAME_MAX + 1];
	u32 features; /* enum lm_feature; release 0.1.0 sends none */
};

#define LM_DATA_PROBE 0x01 /* the receiver should answer at once */
#define LM_DATA_REPLY 0x02 /* this is such an answer */

/* A close frame has the cookie alone. */
struct lm_data {
	u64 cookie; /* the receiver's */
	u16 seq;
	u16 ack; /* the next segment expected */
	u32 held; /* bit i is set if segment ack + i has arrived early */
	u8 flags;
	struct lm_bytes segment; /* whole messages, for lm_msg_unpack() */
};

struct lm_frame {
	u8 type;
	u32 instance; /* the sender's */
	u64 counter; /* against replay, and zero without keys */
	struct lm_bytes rest; /* when decoded, what follows it: padding, or a seal */
	union {
		struct lm_open open;
		struct lm_hello hello;
		struct lm_data data;
	};
};

/* The first key signs, and any verifies. With none, frames are not signed. */
struct lm_keys {
	u8 key[LM_MAX_KEYS][LM_KEY_BYTES];
	unsigned int count;
};

void lm_frame_tag(u8 tag[LM_FRAME_TAG_BYTES], const u8 key[LM_KEY_BYTES], const u8 src[6],
		  const u8 *frame, size_t len);
struct lm_bytes lm_frame_encode(const struct lm_frame *frame, const struct lm_keys *keys,
				const u8 src[6], u8 space[LM_MAX_FRAME]);
bool lm_frame_is_hello(struct lm_bytes bytes);
/*
 * A frame that decodes has passed authentication, but may still be a replay. The errors are
 * -EPROTONOSUPPORT for another version, -EBADMSG, -EKEYREJECTED, and -EOPNOTSUPP for its type.
 * If @keys is NULL, nothing is authenticated.
 */
int lm_frame_decode(struct lm_bytes bytes, const struct lm_keys *keys, const u8 src[6],
		    struct lm_frame *frame);

#endif
