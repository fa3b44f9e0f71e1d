/* SPDX-License-Identifier: GPL-2.0 */
/* A client whose neighbours cannot reach each other, since it forwards nothing between them. */
#ifndef LM_PROTO_BINDING_PARTS_H
#define LM_PROTO_BINDING_PARTS_H

#include "proto/binding/private.h"

void lm_parts_init(struct lm_binder *b);
void lm_parts_free(struct lm_binder *b);
/* Starts to watch for parts if this router is a client. */
void lm_parts_watch(struct lm_binder *b);
/* The neighbour in the part that our address is from, or NULL if there is only that part. */
const struct lm_neighbor *lm_parts_home(const struct lm_binder *b);
/* The number of other parts, and the neighbour in each, which is NULL if that has just gone. */
unsigned int lm_parts_count(const struct lm_binder *b);
const struct lm_neighbor *lm_parts_other(const struct lm_binder *b, unsigned int index);
/* Changes with the other parts, and with the clients that lie between any. Zero if none do. */
u64 lm_parts_stamp(const struct lm_binder *b);

/* Whether the landmark is such a client, which has to be asked for its names directly. */
static inline bool lm_parts_straddles(const struct lm_advert *advert)
{
	return (advert->flags & LM_ADVERT_FORCED) && !lm_advert_global(advert) &&
	       lm_advert_addr(advert);
}

#endif
