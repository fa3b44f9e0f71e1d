// SPDX-License-Identifier: GPL-2.0
#include "proto/binding/record.h"

void lm_record_from_advert(const struct lm_advert *advert, struct lm_record *record)
{
	*record = (struct lm_record){ { advert->id, lm_advert_addr(advert) },
				      advert->address[LM_ADDRESS_SECONDARY].addr };
	if (advert->name)
		strncpy(record->name, advert->name, LM_NAME_MAX);
}

void lm_record_own(const struct lm_binder *b, struct lm_record *record)
{
	lm_record_from_advert(b->router->advert, record);
	record->instance = b->router->instance;
	if (!b->router->settings.second_parent)
		record->alt_addr = 0;
}

void lm_record_keep(struct lm_record *kept, const struct lm_record *record)
{
	struct lm_bytes options = kept->options, wanted = record->options;

	/* The record may be a copy of the kept one, and borrow the very same bytes. */
	if (!lm_bytes_equal(options, wanted)) {
		lm_record_release(kept);
		options.data =
			wanted.len ? memcpy(xzalloc(wanted.len), wanted.data, wanted.len) : NULL;
		options.len = wanted.len;
	}
	*kept = *record;
	kept->options = options;
}

void lm_record_release(struct lm_record *kept)
{
	free((void *)kept->options.data);
	kept->options = (struct lm_bytes){};
}

bool lm_record_is_named(const struct lm_record *record, u64 id)
{
	struct lm_name name;

	return !lm_name_parse(record->name, &name, NULL) && name.id == id;
}

void lm_record_whereabouts(u64 id, const struct lm_record *record, struct lm_whereabouts *where)
{
	*where = (struct lm_whereabouts){ id, record->owner.id, record->owner.addr,
					  record->alt_addr };
	memcpy(where->owner_name, record->name, sizeof(where->owner_name));
}

void lm_record_list(u64 id, const struct lm_record *record, enum lm_binding_role role, u64 since,
		    lm_binding_fn *fn, void *context)
{
	struct lm_whereabouts where;
	bool named = id == record->owner.id || lm_record_is_named(record, id);

	lm_record_whereabouts(id, record, &where);
	fn(context, &(struct lm_binding_info){ role, named ? record->name : "", &where, since });
}
