// SPDX-License-Identifier: GPL-2.0
/* An advertisement on the wire. A mask says which of its addresses follow, so it has no table. */
#include "proto/wire/codec.h"

static const struct lm_field *const address_fields =
	LM_FIELDS(LM_NUMBER(struct lm_address, parent), LM_NUMBER(struct lm_address, addr),
		  LM_RANGE(struct lm_address, label, 0, LM_MAX_LABEL));

void lm_advert_write(struct lm_writer *w, const struct lm_advert *advert)
{
	u8 present = 0;

	for (int i = 0; i < LM_ADDRESSES; i++)
		if (advert->address[i].parent || advert->address[i].addr)
			present |= 1 << i;
	lm_put(w, advert->flags, 1);
	lm_put(w, advert->level, 1);
	lm_put(w, advert->nr_parents, 1);
	lm_put(w, present, 1);
	lm_put(w, advert->domain, 2);
	lm_put(w, advert->radius, 4);
	lm_put(w, advert->weight, 4);
	for (int i = 0; i < LM_ADDRESSES; i++)
		if (present >> i & 1)
			lm_fields_write(w, address_fields, &advert->address[i]);
	lm_put_text(w, advert->name);
	lm_put(w, advert->nr_prefixes, 1);
	for (int i = 0; i < advert->nr_prefixes; i++)
		lm_prefix_write(w, &advert->prefixes[i]);
}

static void read_address(struct lm_reader *r, const struct lm_advert *advert,
			 struct lm_address *address)
{
	lm_fields_read(r, address_fields, address);
	r->bad |= address->parent == advert->id;
	if (address->addr)
		r->bad |= !lm_addr_len(address->addr) ||
			  lm_addr_domain(address->addr) != advert->domain;
}

void lm_prefix_write(struct lm_writer *w, const struct lm_prefix *prefix)
{
	lm_put_bytes(w, &prefix->key, sizeof(prefix->key));
	lm_put(w, prefix->len, 1);
}

void lm_prefix_read(struct lm_reader *r, struct lm_prefix *prefix)
{
	prefix->key.hi = htobe64(lm_get(r, 8));
	prefix->key.lo = htobe64(lm_get(r, 8));
	prefix->len = lm_get(r, 1);
	r->bad |= prefix->len > LM_MAX_PREFIX_LEN;
}

static bool is_valid(const struct lm_advert *advert)
{
	if (lm_advert_global(advert) &&
	    (lm_advert_parent(advert) || lm_addr_depth(lm_advert_addr(advert)) != 1))
		return false;
	return advert->level < LM_LEVELS && advert->domain <= LM_MAX_DOMAIN && advert->weight &&
	       advert->weight <= LM_MAX_WEIGHT;
}

void lm_advert_read(struct lm_reader *r, struct lm_update *update)
{
	struct lm_advert *advert = &update->advert;
	u8 present;

	advert->name = update->name;
	advert->prefixes = update->prefixes;
	advert->flags = lm_get(r, 1);
	advert->level = lm_get(r, 1);
	advert->nr_parents = lm_get(r, 1);
	present = lm_get(r, 1);
	advert->domain = lm_get(r, 2);
	advert->radius = lm_get(r, 4);
	advert->weight = lm_get(r, 4);
	for (int i = 0; i < LM_ADDRESSES; i++)
		if (present >> i & 1)
			read_address(r, advert, &advert->address[i]);
	lm_get_text(r, update->name, sizeof(update->name));
	advert->nr_prefixes = lm_get(r, 1);
	r->bad |= present >> LM_ADDRESSES || advert->nr_prefixes > LM_MAX_PREFIXES;
	for (int i = 0; i < advert->nr_prefixes && !r->bad; i++)
		lm_prefix_read(r, &update->prefixes[i]);
	r->bad |= !is_valid(advert);
}
