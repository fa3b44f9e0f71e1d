// SPDX-License-Identifier: GPL-2.0
#include "proto/binding/gateway.h"
#include "proto/binding/record.h"

/* An IPv4 address is the last 32 bits of a key. */
#define IPV4_OFFSET 96

struct search {
	const struct lm_key *key;
	const struct lm_advert *best;
	int len;
	u32 metric;
};

bool lm_key_is_unicast(const struct lm_key *key)
{
	if (lm_key_is_ipv4(key))
		return (u32)be64toh(key->lo) >> 28 < 0xe;
	return be64toh(key->hi) >> 56 != 0xff;
}

static bool covers(const struct lm_prefix *prefix, const struct lm_key *key)
{
	unsigned int len = min(prefix->len, (u8)LM_MAX_PREFIX_LEN);

	/* ::/0 is not a default route for IPv4. */
	if (lm_key_is_ipv4(key) && len < IPV4_OFFSET)
		return false;
	return !(be64toh(prefix->key.hi ^ key->hi) & lm_mask(min(len, 64U))) &&
	       !(be64toh(prefix->key.lo ^ key->lo) & lm_mask(max(len, 64U) - 64));
}

static int longest(const struct lm_advert *advert, const struct lm_key *key)
{
	int len = -1;

	for (unsigned int i = 0; i < advert->nr_prefixes; i++)
		if (covers(&advert->prefixes[i], key))
			len = max(len, (int)advert->prefixes[i].len);
	return len;
}

static void consider(void *context, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct search *s = context;
	int len = longest(advert, s->key);

	if (len < 0 || len < s->len || !lm_advert_addr(advert))
		return;
	if (s->best && len == s->len &&
	    (landmark->metric > s->metric ||
	     (landmark->metric == s->metric && advert->id > s->best->id)))
		return;
	*s = (struct search){ s->key, advert, len, landmark->metric };
}

bool lm_gateway_find(const struct lm_binder *b, const struct lm_key *key, struct lm_record *record)
{
	struct search s = { key };

	if (be64toh(key->hi) == LM_IP6_PREFIX || !lm_key_is_unicast(key))
		return false;
	/* What is ours must not go to a shorter prefix, whose router would send it back. */
	s.len = longest(b->router->advert, key);
	lm_table_list(b->table, consider, &s);
	if (s.best)
		lm_record_from_advert(s.best, record);
	return s.best;
}
