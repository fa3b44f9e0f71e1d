/* SPDX-License-Identifier: GPL-2.0 */
/* A number in each advertisement that changes whenever a binding below may have gone astray. */
#ifndef LM_PROTO_BINDING_GENERATION_H
#define LM_PROTO_BINDING_GENERATION_H

#include "proto/binding/private.h"

void lm_generation_init(struct lm_binder *b);
void lm_generation_free(struct lm_binder *b);
/* An update has been resolved at this router, and its owner relies on the present generation. */
void lm_generation_relied_on(struct lm_binder *b);
/* A binding at or below this router may have been lost, or may now belong elsewhere. */
void lm_generation_end(struct lm_binder *b);
bool lm_generation_settled(const struct lm_binder *b);

/* Zero for no landmark, or if the advertisement has crossed a router of release 0.1.0. */
static inline u32 lm_generation_of(const struct lm_advert *advert)
{
	return advert ? lm_option_u32(advert->options, LM_OPTION_GENERATION) : 0;
}

#endif
