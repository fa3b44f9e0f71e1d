// SPDX-License-Identifier: GPL-2.0
/* The lines of the files that identity/bundle.h describes. */
#include <stdio.h>

#include <sodium.h>

#include "proto/identity/bundle.h"
#include "proto/wire/card.h"

#define BASE64 sodium_base64_VARIANT_ORIGINAL_NO_PADDING
/* The checksum is against accidents only, so it is short. */
#define CHECKSUM_BYTES 4
#define MAX_BYTES (LM_MAX_CARD + CHECKSUM_BYTES)

static const struct {
	const char *word, *noun;
} kinds[LM_ENTRY_KINDS] = {
	[LM_ENTRY_SECRET] = { "secret", "a private key" },
	[LM_ENTRY_AUTHORITY] = { "authority", "an authority" },
	[LM_ENTRY_REQUEST] = { "request", "a request" },
	[LM_ENTRY_CARD] = { "card", "a card" },
	[LM_ENTRY_REVOCATION] = { "revocation", "a revocation" },
	[LM_ENTRY_PIN] = { "pin", "a pin" },
};

const char *lm_entry_noun(enum lm_entry_kind kind)
{
	return kinds[kind].noun;
}

/* It covers the kind too, so that a line cannot be mistaken for one of another kind. */
static void checksum(u8 sum[crypto_generichash_BYTES], enum lm_entry_kind kind, const u8 *bytes,
		     size_t len)
{
	crypto_generichash_state state;

	crypto_generichash_init(&state, NULL, 0, crypto_generichash_BYTES);
	crypto_generichash_update(&state, (const u8 *)kinds[kind].word, strlen(kinds[kind].word));
	crypto_generichash_update(&state, bytes, len);
	crypto_generichash_final(&state, sum, crypto_generichash_BYTES);
	sodium_memzero(&state, sizeof(state));
}

static void write_entry(struct lm_writer *w, const struct lm_entry *entry)
{
	switch (entry->kind) {
	case LM_ENTRY_SECRET:
		lm_put_bytes(w, entry->seed, sizeof(entry->seed));
		break;
	case LM_ENTRY_AUTHORITY:
		lm_put_bytes(w, &entry->authority, sizeof(entry->authority));
		break;
	case LM_ENTRY_REVOCATION:
		lm_revocation_write(w, &entry->revocation);
		break;
	case LM_ENTRY_PIN:
		lm_put_bytes(w, &entry->pin.key, sizeof(entry->pin.key));
		lm_claim_write(w, &entry->pin.claim);
		break;
	default:
		lm_put_bytes(w, entry->card.bytes, entry->card.len);
	}
}

static int read_entry(struct lm_reader r, struct lm_entry *entry)
{
	switch (entry->kind) {
	case LM_ENTRY_SECRET:
		lm_get_copy(&r, entry->seed, sizeof(entry->seed));
		break;
	case LM_ENTRY_AUTHORITY:
		lm_get_copy(&r, &entry->authority, sizeof(entry->authority));
		break;
	case LM_ENTRY_REVOCATION:
		lm_revocation_read(&r, &entry->revocation);
		break;
	case LM_ENTRY_PIN:
		lm_get_copy(&r, &entry->pin.key, sizeof(entry->pin.key));
		lm_claim_read(&r, &entry->pin.claim);
		break;
	default:
		return lm_card_decode((struct lm_bytes){ r.at, lm_left(&r) }, &entry->card);
	}
	return r.bad || lm_left(&r) ? -EBADMSG : 0;
}

const char *lm_entry_format(const struct lm_entry *entry, char line[LM_ENTRY_STRLEN])
{
	u8 bytes[MAX_BYTES], sum[crypto_generichash_BYTES];
	struct lm_writer w = lm_writer(bytes, sizeof(bytes));
	int at = sprintf(line, "%s ", kinds[entry->kind].word);

	write_entry(&w, entry);
	checksum(sum, entry->kind, bytes, lm_written(&w));
	lm_put_bytes(&w, sum, CHECKSUM_BYTES);
	sodium_bin2base64(line + at, LM_ENTRY_STRLEN - at - 1, bytes, lm_written(&w), BASE64);
	sodium_memzero(bytes, sizeof(bytes));
	return strcat(line, "\n");
}

static int decode(const char *digits, struct lm_entry *entry)
{
	u8 bytes[MAX_BYTES], sum[crypto_generichash_BYTES];
	int ret = -EBADMSG;
	size_t len;

	if (!sodium_base642bin(bytes, sizeof(bytes), digits, strlen(digits), " \t", &len, NULL,
			       BASE64) &&
	    len > CHECKSUM_BYTES) {
		len -= CHECKSUM_BYTES;
		checksum(sum, entry->kind, bytes, len);
		if (!memcmp(sum, bytes + len, CHECKSUM_BYTES))
			ret = read_entry(lm_reader(bytes, len), entry);
	}
	sodium_memzero(bytes, sizeof(bytes));
	return ret;
}

static int parse_line(const char *line, struct lm_entry *entry, struct lm_error *err)
{
	size_t len = strcspn(line, " \t");
	int ret;

	for (entry->kind = 0; entry->kind < LM_ENTRY_KINDS; entry->kind++)
		if (!strncmp(line, kinds[entry->kind].word, len) && !kinds[entry->kind].word[len])
			break;
	if (entry->kind == LM_ENTRY_KINDS)
		return lm_fail(err, -EBADMSG, "this was not written by \"lm ca\" or \"lm trust\"");
	ret = decode(line + len, entry);
	if (ret == -EPROTONOSUPPORT)
		return lm_fail(err, -EBADMSG, "this is %s of a later release; upgrade Landmark",
			       lm_entry_noun(entry->kind));
	if (ret)
		return lm_fail(err, ret, "this is %s that is damaged or cut short",
			       lm_entry_noun(entry->kind));
	return 0;
}

int lm_bundle_next(struct lm_textfile *file, struct lm_entry *entry, struct lm_error *err)
{
	struct lm_error why;
	const char *line;

	do
		line = lm_textfile_line(file);
	while (line && (!*line || *line == '#'));
	if (!line)
		return 0;
	if (parse_line(line, entry, &why))
		return lm_textfile_fail(file, err, -EBADMSG, "%s", why.text);
	return 1;
}

int lm_entry_verify(const struct lm_entry *entry, struct lm_error *err)
{
	bool good = true;

	if (entry->kind == LM_ENTRY_REVOCATION)
		good = lm_revocation_verify(&entry->revocation);
	else if (entry->kind == LM_ENTRY_CARD || entry->kind == LM_ENTRY_REQUEST)
		good = lm_card_verify(&entry->card);
	if (entry->kind == LM_ENTRY_REQUEST)
		good &= lm_same_key(&entry->card.issuer, &entry->card.keys.sign);
	if (!good)
		return lm_fail(err, -EKEYREJECTED, "this is %s whose signature is false",
			       lm_entry_noun(entry->kind));
	return 0;
}
