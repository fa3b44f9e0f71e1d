// SPDX-License-Identifier: GPL-2.0
/* The canonical form of a name, and the ID that it hashes to. */
#include <arpa/inet.h>

#include "proto/binding/name.h"

/* Seeds that keep a text from hashing like the address with the same bytes. */
#define SEED_TEXT 1
#define SEED_IP 2
/* 2^64 over the golden ratio, which keeps a zero byte from leaving the hash as it was. */
#define HASH_STEP 0x9e3779b97f4a7c15ULL

static u64 hash(u64 seed, const void *data, size_t len)
{
	const u8 *bytes = data;

	for (size_t i = 0; i < len; i++)
		seed = lm_mix(seed + HASH_STEP + ((u64)bytes[i] << 32));
	return seed ?: 1;
}

/* The character at *@at, which is moved past it; or -1 if that is not UTF-8. */
static s32 take_character(const u8 **at)
{
	static const s32 least[] = { 0, 0x80, 0x800, 0x10000 };
	s32 c = *(*at)++;
	int more;

	if (c < 0x80)
		return c;
	if (c < 0xc0 || c >= 0xf8)
		return -1;
	more = 1 + (c >= 0xe0) + (c >= 0xf0);
	c &= 0x3f >> more;
	for (int i = 0; i < more; i++) {
		if ((**at & 0xc0) != 0x80)
			return -1;
		c = c << 6 | (*(*at)++ & 0x3f);
	}
	return c < least[more] || c > 0x10ffff || (c >= 0xd800 && c <= 0xdfff) ? -1 : c;
}

static int check_text(const char *text, struct lm_error *err)
{
	const u8 *at = (const u8 *)text;
	size_t len = strlen(text);

	if (!len)
		return lm_fail(err, -EINVAL, "the name is empty");
	if (len > LM_NAME_MAX)
		return lm_fail(err, -ENAMETOOLONG,
			       "the name is too long: it has %zu bytes, and the limit is %d", len,
			       LM_NAME_MAX);
	while (*at) {
		size_t byte = at - (const u8 *)text + 1;
		s32 c = take_character(&at);

		if (c < 0)
			return lm_fail(err, -EILSEQ, "the name is not UTF-8 at byte %zu", byte);
		if (c < 0x20 || (c >= 0x7f && c < 0xa0))
			return lm_fail(err, -EINVAL, "the name has a control character at byte %zu",
				       byte);
	}
	return 0;
}

bool lm_key_is_ipv4(const struct lm_key *key)
{
	return !key->hi && be64toh(key->lo) >> 32 == 0xffff;
}

u64 lm_key_id(const struct lm_key *key)
{
	if (be64toh(key->hi) == LM_IP6_PREFIX && key->lo)
		return be64toh(key->lo);
	return hash(SEED_IP, key, sizeof(*key));
}

void lm_name_from_key(const struct lm_key *key, struct lm_name *name)
{
	*name = (struct lm_name){ lm_key_id(key), true, *key };
	if (lm_key_is_ipv4(key))
		inet_ntop(AF_INET, (const u8 *)key + 12, name->text, sizeof(name->text));
	else
		inet_ntop(AF_INET6, key, name->text, sizeof(name->text));
}

static bool parse_ip(const char *text, struct lm_key *key)
{
	__be32 ipv4;

	if (inet_pton(AF_INET, text, &ipv4) != 1)
		return inet_pton(AF_INET6, text, key) == 1;
	*key = lm_key_from_ipv4(ipv4);
	return true;
}

int lm_name_parse(const char *text, struct lm_name *name, struct lm_error *err)
{
	struct lm_name parsed = {};
	int ret = check_text(text, err);
	size_t len;

	if (ret)
		return ret;
	if (parse_ip(text, &parsed.key)) {
		lm_name_from_key(&parsed.key, name);
		return 0;
	}
	/* Not tolower(), which follows the locale. */
	for (len = 0; text[len]; len++)
		parsed.text[len] =
			text[len] + (text[len] >= 'A' && text[len] <= 'Z' ? 'a' - 'A' : 0);
	parsed.id = hash(SEED_TEXT, parsed.text, len);
	parsed.key = lm_key_from_id(parsed.id);
	*name = parsed;
	return 0;
}
