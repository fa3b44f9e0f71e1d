// SPDX-License-Identifier: GPL-2.0
#include "proto/advert.h"

struct lm_advert *lm_advert_new(const struct lm_advert *draft)
{
	size_t prefix_bytes = draft->nr_prefixes * sizeof(*draft->prefixes);
	size_t name_bytes = strlen(draft->name) + 1;
	struct lm_advert *advert = xreallocarray(
		NULL, 1, sizeof(*advert) + prefix_bytes + name_bytes + draft->options.len);
	char *tail = (char *)(advert + 1);

	*advert = *draft;
	advert->refs = 1;
	advert->prefixes = prefix_bytes ? memcpy(tail, draft->prefixes, prefix_bytes) : NULL;
	advert->name = memcpy(tail + prefix_bytes, draft->name, name_bytes);
	tail += prefix_bytes + name_bytes;
	advert->options.data =
		draft->options.len ? memcpy(tail, draft->options.data, draft->options.len) : NULL;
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
	for (int i = 0; i < LM_ADDRESSES; i++)
		if (a->address[i].parent != b->address[i].parent ||
		    a->address[i].addr != b->address[i].addr ||
		    a->address[i].label != b->address[i].label)
			return false;
	for (int i = 0; i < a->nr_prefixes; i++)
		if (!lm_key_equal(&a->prefixes[i].key, &b->prefixes[i].key) ||
		    a->prefixes[i].len != b->prefixes[i].len)
			return false;
	return !strcmp(a->name, b->name) && lm_bytes_equal(a->options, b->options);
}
