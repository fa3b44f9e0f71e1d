// SPDX-License-Identifier: GPL-2.0
/* Names, addresses and prefixes as one kind of thing, and which of them include which. */
#include <stdio.h>

#include "proto/identity/card.h"

struct lm_claim lm_claim_of_id(u64 id)
{
	return (struct lm_claim){ { lm_key_from_id(id), LM_MAX_PREFIX_LEN } };
}

struct lm_claim lm_claim_of_name(const struct lm_name *name)
{
	struct lm_claim claim = { { name->key, LM_MAX_PREFIX_LEN } };

	if (!name->is_ip)
		strcpy(claim.name, name->text);
	return claim;
}

bool lm_claim_is_id(const struct lm_claim *claim)
{
	return be64toh(claim->prefix.key.hi) == LM_IP6_PREFIX;
}

unsigned int lm_claim_shortest(const struct lm_claim *claim)
{
	return lm_key_is_ipv4(&claim->prefix.key) ? LM_CLAIM_IPV4_OFFSET : 0;
}

bool lm_claim_is_default(const struct lm_claim *claim)
{
	return claim->prefix.len == lm_claim_shortest(claim);
}

struct lm_claim lm_claim_shorten(const struct lm_claim *claim, unsigned int len)
{
	struct lm_claim shorter = { { claim->prefix.key, len } };

	shorter.prefix.key.hi &= htobe64(lm_mask(min(len, 64U)));
	shorter.prefix.key.lo &= htobe64(lm_mask(max(len, 64U) - 64));
	return shorter;
}

bool lm_claim_same_place(const struct lm_claim *a, const struct lm_claim *b)
{
	return a->prefix.len == b->prefix.len && lm_key_equal(&a->prefix.key, &b->prefix.key);
}

bool lm_claim_valid(const struct lm_claim *claim)
{
	struct lm_claim masked;

	if (claim->prefix.len > LM_MAX_PREFIX_LEN)
		return false;
	masked = lm_claim_shorten(claim, claim->prefix.len);
	return lm_claim_same_place(claim, &masked);
}

/* Names hash by a mixer that is not cryptographic, so their text counts wherever it is known. */
static bool includes_id(const struct lm_claim *held, const struct lm_claim *wanted)
{
	if (held->prefix.len != LM_MAX_PREFIX_LEN || wanted->prefix.len != LM_MAX_PREFIX_LEN)
		return false;
	if (*wanted->name)
		return !strcmp(held->name, wanted->name);
	return lm_key_id(&held->prefix.key) == lm_key_id(&wanted->prefix.key);
}

bool lm_claim_includes(const struct lm_claim *held, const struct lm_claim *wanted)
{
	struct lm_claim shorter;

	if (lm_claim_is_id(wanted))
		return includes_id(held, wanted);
	if (lm_claim_is_default(held))
		return lm_claim_same_place(held, wanted);
	if (held->prefix.len > wanted->prefix.len || held->prefix.len < lm_claim_shortest(wanted))
		return false;
	shorter = lm_claim_shorten(wanted, held->prefix.len);
	return lm_claim_same_place(held, &shorter);
}

static int parse_length(const char *text, const char *digits, struct lm_claim *claim,
			struct lm_error *err)
{
	unsigned int offset = strchr(text, ':') ? 0 : LM_CLAIM_IPV4_OFFSET;
	char *end;
	unsigned long len = strtoul(digits, &end, 10);

	if (*digits < '0' || *digits > '9' || *end || len > LM_MAX_PREFIX_LEN - offset)
		return lm_fail(err, -EINVAL, "the length of \"%s\" must be from 0 to %u", text,
			       LM_MAX_PREFIX_LEN - offset);
	claim->prefix.len = offset + len;
	if (!lm_claim_valid(claim))
		return lm_fail(err, -EINVAL, "\"%s\" has bits set beyond its length", text);
	return 0;
}

int lm_claim_parse(const char *text, struct lm_claim *claim, struct lm_error *err)
{
	const char *slash = strchr(text, '/');
	char address[LM_NAME_MAX + 1];
	struct lm_name name;
	int ret;

	if (!slash) {
		ret = lm_name_parse(text, &name, err);
		if (!ret)
			*claim = lm_claim_of_name(&name);
		return ret;
	}
	snprintf(address, sizeof(address), "%.*s", (int)(slash - text), text);
	if (lm_name_parse(address, &name, NULL) || !name.is_ip)
		return lm_fail(err, -EINVAL, "\"%s\" is no IP prefix, such as 10.1.0.0/16", text);
	*claim = lm_claim_of_name(&name);
	return parse_length(text, slash + 1, claim, err);
}

const char *lm_claim_format(const struct lm_claim *claim, char text[LM_NAME_MAX + 1])
{
	struct lm_name name;
	size_t len;

	if (*claim->name)
		return strcpy(text, claim->name);
	lm_name_from_key(&claim->prefix.key, &name);
	len = strlen(strcpy(text, name.text));
	if (claim->prefix.len != LM_MAX_PREFIX_LEN)
		snprintf(text + len, LM_NAME_MAX + 1 - len, "/%u",
			 claim->prefix.len - lm_claim_shortest(claim));
	return text;
}
