/* SPDX-License-Identifier: GPL-2.0 */
/* What one router has in a prefix, in a form that fits one message. */
#ifndef LM_PROTO_BINDING_CONTENTS_H
#define LM_PROTO_BINDING_CONTENTS_H

#include "proto/binding/prefix.h"

struct lm_contents {
	bool shares; /* it has the prefix itself */
	u8 count;
	u8 nr_prefixes; /* the first holes are prefixes of its own, and the rest have its hosts */
	struct lm_prefix holes[LM_MSG_ITEMS];
};

/* Those of this router. */
void lm_contents_gather(const struct lm_binder *b, const struct lm_prefix *prefix,
			struct lm_contents *contents);
bool lm_contents_equal(const struct lm_contents *a, const struct lm_contents *b);
void lm_contents_write(const struct lm_contents *contents, struct lm_msg *tenancy);
/* Returns -EINVAL unless they all lie in @prefix. */
int lm_contents_read(const struct lm_msg *tenancy, const struct lm_prefix *prefix,
		     struct lm_contents *contents);

static inline bool lm_contents_empty(const struct lm_contents *contents)
{
	return !contents->shares && !contents->count;
}

#endif
