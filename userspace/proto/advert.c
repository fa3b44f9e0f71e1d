// SPDX-License-Identifier: GPL-2.0
#include "proto/advert.h"

struct lm_advert *lm_advert_new(const struct lm_advert *draft)
{
	size_t prefix_bytes = draft->nr_prefixes * sizeof(*draft->prefixes);
	size_t name_bytes = strlen(draft->name) + 1;
	struct lm_advert *advert =
		xreallocarray(NULL, 1, sizeof(*advert) + prefix_bytes + name_bytes);
	char *tail = (char *)(advert + 1);

	*advert = *draft;
	advert->refs = 1;
	advert->prefixes = prefix_bytes ? memcpy(tail, draft->prefixes, prefix_bytes) : NULL;
	advert->name = memcpy(tail + prefix_bytes, draft->name, name_bytes);
	return advert;
}

struct lm_advert *lm_advert_get(struct lm_advert *advert)
{
	if (advert)
		advert->refs++;
	return advert;
}

void lm_advert_put(struct lm_advert *advert)
{
	if (advert && !--advert->refs)
		free(advert);
}

bool lm_advert_equal(const struct lm_advert *a, const struct lm_advert *b)
{
	if (a->id != b->id || a->radius != b->radius || a->weight != b->weight ||
	    a->domain != b->domain || a->level != b->level || a->flags != b->flags ||
	    a->nr_parents != b->nr_parents || a->nr_prefixes != b->nr_prefixes)
		return false;
	for (int i = 0; i < LM_SEATS; i++)
		if (a->seat[i].parent != b->seat[i].parent || a->seat[i].addr != b->seat[i].addr ||
		    a->seat[i].label != b->seat[i].label)
			return false;
	for (int i = 0; i < a->nr_prefixes; i++)
		if (!lm_key_equal(&a->prefixes[i].key, &b->prefixes[i].key) ||
		    a->prefixes[i].len != b->prefixes[i].len)
			return false;
	return !strcmp(a->name, b->name);
}

void lm_advert_write(struct lm_writer *w, const struct lm_advert *advert)
{
	u8 seats = 0;

	for (int i = 0; i < LM_SEATS; i++)
		if (advert->seat[i].parent || advert->seat[i].addr)
			seats |= 1 << i;
	lm_put(w, advert->flags, 1);
	lm_put(w, advert->level, 1);
	lm_put(w, advert->nr_parents, 1);
	lm_put(w, seats, 1);
	lm_put(w, advert->domain, 2);
	lm_put(w, advert->radius, 4);
	lm_put(w, advert->weight, 4);
	for (int i = 0; i < LM_SEATS; i++) {
		if (!(seats >> i & 1))
			continue;
		lm_put(w, advert->seat[i].parent, 8);
		lm_put(w, advert->seat[i].addr, 8);
		lm_put(w, advert->seat[i].label, 2);
	}
	lm_put_text(w, advert->name);
	lm_put(w, advert->nr_prefixes, 1);
	for (int i = 0; i < advert->nr_prefixes; i++) {
		lm_put_bytes(w, &advert->prefixes[i].key, sizeof(struct lm_key));
		lm_put(w, advert->prefixes[i].len, 1);
	}
}

static bool read_seat(struct lm_reader *r, const struct lm_advert *advert, struct lm_seat *seat)
{
	seat->parent = lm_get(r, 8);
	seat->addr = lm_get(r, 8);
	seat->label = lm_get(r, 2);
	if (seat->addr &&
	    (!lm_addr_len(seat->addr) || lm_addr_domain(seat->addr) != advert->domain))
		return false;
	return seat->parent != advert->id && seat->label <= LM_MAX_LABEL;
}

static bool read_prefix(struct lm_reader *r, struct lm_prefix *prefix)
{
	prefix->key.hi = htobe64(lm_get(r, 8));
	prefix->key.lo = htobe64(lm_get(r, 8));
	prefix->len = lm_get(r, 1);
	return prefix->len <= 128;
}

static bool makes_sense(const struct lm_advert *advert)
{
	if (lm_advert_global(advert) &&
	    (lm_advert_parent(advert) || lm_addr_depth(lm_advert_addr(advert)) != 1))
		return false;
	return advert->id && advert->level < LM_LEVELS && advert->domain <= LM_MAX_DOMAIN &&
	       advert->weight && advert->weight <= LM_MAX_WEIGHT;
}

struct lm_advert *lm_advert_read(struct lm_reader *r, u64 id, u32 seqno)
{
	struct lm_prefix prefixes[LM_MAX_PREFIXES];
	char name[LM_NAME_MAX + 1];
	struct lm_advert draft = { .id = id, .seqno = seqno, .name = name, .prefixes = prefixes };
	u8 seats;

	draft.flags = lm_get(r, 1);
	draft.level = lm_get(r, 1);
	draft.nr_parents = lm_get(r, 1);
	seats = lm_get(r, 1);
	draft.domain = lm_get(r, 2);
	draft.radius = lm_get(r, 4);
	draft.weight = lm_get(r, 4);
	for (int i = 0; i < LM_SEATS; i++)
		if ((seats >> i & 1) && !read_seat(r, &draft, &draft.seat[i]))
			return NULL;
	lm_get_text(r, name, sizeof(name));
	draft.nr_prefixes = lm_get(r, 1);
	if (seats >> LM_SEATS || draft.nr_prefixes > LM_MAX_PREFIXES)
		return NULL;
	for (int i = 0; i < draft.nr_prefixes; i++)
		if (!read_prefix(r, &prefixes[i]))
			return NULL;
	return !r->bad && makes_sense(&draft) ? lm_advert_new(&draft) : NULL;
}
