/* SPDX-License-Identifier: GPL-2.0 */
/* A run of bytes that someone else owns. Only wire/ looks inside one. */
#ifndef LM_PROTO_BYTES_H
#define LM_PROTO_BYTES_H

#include "util/base.h"

struct lm_bytes {
	const u8 *data;
	size_t len;
};

static inline bool lm_bytes_equal(struct lm_bytes a, struct lm_bytes b)
{
	return a.len == b.len && (!a.len || !memcmp(a.data, b.data, a.len));
}

#endif
