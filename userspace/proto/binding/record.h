/* SPDX-License-Identifier: GPL-2.0 */
/* A record says where a name is. It is the content of a binding. */
#ifndef LM_PROTO_BINDING_RECORD_H
#define LM_PROTO_BINDING_RECORD_H

#include "proto/binding/private.h"

void lm_record_from_advert(const struct lm_advert *advert, struct lm_record *record);
/* Where this router is now. */
void lm_record_own(const struct lm_binder *b, struct lm_record *record);
/* A record only borrows its options. This copies them too, until lm_record_release(). */
void lm_record_keep(struct lm_record *kept, const struct lm_record *record);
void lm_record_release(struct lm_record *kept);
/* Whether @id is the name of the record's owner. */
bool lm_record_is_named(const struct lm_record *record, u64 id);
void lm_record_whereabouts(u64 id, const struct lm_record *record, struct lm_whereabouts *where);
void lm_record_list(u64 id, const struct lm_record *record, enum lm_binding_role role, u64 since,
		    lm_binding_fn *fn, void *context);

#endif
