/* SPDX-License-Identifier: GPL-2.0 */
/* The envelope of a control frame: version, type, sender's instance and authentication. */
#ifndef LM_PROTO_FRAME_H
#define LM_PROTO_FRAME_H

#include "proto/router.h"

#define LM_FRAME_VERSION 1
#define LM_FRAME_HLEN 8
#define LM_FRAME_TAG_BYTES 16
#define LM_FRAME_TRAILER (8 + LM_FRAME_TAG_BYTES)
#define LM_MAX_FRAME_BODY (LM_MAX_FRAME - LM_FRAME_HLEN - LM_FRAME_TRAILER)

enum lm_frame_type {
	LM_FRAME_HELLO = 1,
	LM_FRAME_OPEN = 2,
	LM_FRAME_DATA = 3,
	LM_FRAME_CLOSE = 4,
};

struct lm_link;

/* A frame that has passed authentication, but may still be a replay. */
struct lm_frame {
	struct lm_link *link;
	const u8 *src;
	u8 type;
	u32 instance;
	u64 counter; /* zero without keys */
	struct lm_reader body;
};

/* The caller writes the body. */
struct lm_writer lm_frame_begin(const struct lm_core *core, u8 space[LM_MAX_FRAME], u8 type);
void lm_frame_send(struct lm_core *core, const struct lm_link *link, const u8 mac[6],
		   struct lm_writer *w, u64 counter);
/* Fills in the rest of @frame from its link and source, or counts why not. */
bool lm_frame_parse(struct lm_core *core, struct lm_frame *frame, const void *data, size_t len);

#endif
