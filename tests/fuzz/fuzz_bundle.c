// SPDX-License-Identifier: GPL-2.0
/* Cards, revocation lists and pins, as bytes and as the lines of a file. */
#include "fuzz/mutate.h"

static struct lm_entry good[LM_ENTRY_KINDS];

static void prepare(void)
{
	struct members *all = members_new(1, LM_TRUST_OFF, 1);

	good[LM_ENTRY_CARD].card = members_card(all, 0, &all->authority, "web 10.1.0.0/16 ::/0");
	good[LM_ENTRY_REQUEST].card = all->member[0].own;
	good[LM_ENTRY_REVOCATION] = members_revocation(all, &all->authority.public.link, 7);
	good[LM_ENTRY_PIN].pin.claim = test_claim("web");
	for (enum lm_entry_kind kind = 0; kind < LM_ENTRY_KINDS; kind++)
		good[kind].kind = kind;
	members_free(all);
}

/* A card that can be read can be written again, and only the true one is believed. */
static void try_card(struct lm_reader *r)
{
	const struct lm_card *original = &good[LM_ENTRY_CARD].card;
	struct lm_card edited = *original, card;
	char text[LM_NAME_MAX + 1];
	size_t len = edited.len;
	struct lm_claim claim;

	mutate(r, edited.bytes, &len, LM_MAX_CARD);
	if (lm_card_decode((struct lm_bytes){ edited.bytes, len }, &card))
		return;
	lm_card_for_each_claim(claim, &card) {
		assert(lm_claim_valid(&claim) && *lm_claim_format(&claim, text));
		assert(lm_claim_is_id(&claim) || lm_card_includes(&card, &claim, NULL));
	}
	assert(lm_card_verify(&card) ==
	       lm_bytes_equal(lm_card_bytes(&card), lm_card_bytes(original)));
}

/* The checksum lets no edit through, so whatever is read is one of the lines that were written. */
static void try_file(struct lm_reader *r)
{
	char text[LM_ENTRY_KINDS * LM_ENTRY_STRLEN], line[LM_ENTRY_STRLEN], again[LM_ENTRY_STRLEN];
	struct lm_textfile file;
	struct lm_entry entry;
	struct lm_error err;
	size_t len = 0;
	int got;

	for (enum lm_entry_kind kind = 0; kind < LM_ENTRY_KINDS; kind++)
		len += strlen(lm_entry_format(&good[kind], text + len));
	mutate(r, (u8 *)text, &len, sizeof(text));
	if (lm_textfile_decode(&file, "file", text, len, &err))
		return;
	while ((got = lm_bundle_next(&file, &entry, &err))) {
		if (got < 0)
			assert(!strncmp(err.text, "file:", strlen("file:")));
		else
			assert(!strcmp(lm_entry_format(&entry, line),
				       lm_entry_format(&good[entry.kind], again)));
	}
	lm_textfile_close(&file);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_reader r = lm_reader(data, size);

	if (!good[LM_ENTRY_CARD].kind)
		prepare();
	if (lm_get(&r, 1) & 1)
		try_card(&r);
	else
		try_file(&r);
	return 0;
}
