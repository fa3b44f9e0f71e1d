// SPDX-License-Identifier: GPL-2.0
/* lm ca: an authority, which needs no agent and no network. Its results go to standard output. */
#include "lm/authority.h"
#include "lm/grammar.h"
#include "lm/show.h"

/* The default ipv4_range, in which each router picks an address for itself. */
#define AUTOMATIC_RANGE "100.64.0.0/10"

#define DIR_PARAM                              \
	{                                      \
		"dir", "DIR", PARAM_TEXT, true \
	}

typedef int ca_fn(struct lm *lm, struct authority *ca, const struct arg *args);

static int with_authority(struct lm *lm, const char *dir, ca_fn *fn, const struct arg *args)
{
	struct authority ca;
	int ret = authority_open(lm, dir ?: AUTHORITY_DIR, &ca) ?: fn(lm, &ca, args);

	authority_close(&ca);
	return ret;
}

static void print_entry(const struct lm_entry *entry)
{
	char line[LM_ENTRY_STRLEN];

	fputs(lm_entry_format(entry, line), stdout);
}

/* Every file carries all the revocations, so that a new router knows them from the start. */
static void print_bundle(const struct authority *ca, const struct lm_entry *card)
{
	print_entry(&ca->ledger.lines.items->entry);
	if (card)
		print_entry(card);
	authority_for_each(line, ca, LM_ENTRY_REVOCATION)
		print_entry(&line->entry);
}

static json_t *card_row(const struct authority *ca, const struct lm_card *card)
{
	char key[LM_FINGERPRINT_STRLEN], issuer[LM_FINGERPRINT_STRLEN], text[LM_NAME_MAX + 1];
	json_t *claims = json_array();
	struct lm_claim claim;

	lm_card_for_each_claim(claim, card)
		json_array_append_new(claims, json_string(lm_claim_format(&claim, text)));
	return json_pack("{s:s,s:o,s:s,s:s,s:I,s:s,s:o}", "name", card->name, "id",
			 value_hex(card->id), "key", lm_fingerprint(&card->keys.sign, key),
			 "authority", lm_fingerprint(&card->issuer, issuer), "serial",
			 (json_int_t)card->serial, "state",
			 authority_has_revoked(ca, card) ? "revoked" : "good", "claims", claims);
}

static int list_cards(struct lm *lm, struct authority *ca, const struct arg *args)
{
	json_auto_t *rows = json_array();

	authority_for_each(line, ca, LM_ENTRY_CARD)
		json_array_append_new(rows, card_row(ca, &line->entry.card));
	bundle_show_cards(lm, rows);
	return 0;
}

static int show_key(struct lm *lm, const struct authority *ca)
{
	char key[LM_FINGERPRINT_STRLEN];
	json_auto_t *json =
		json_pack("{s:s}", "authority", lm_fingerprint(&ca->keys.public.sign, key));

	show_record(lm, json, (const struct field[]){ { "authority", "authority" }, {} });
	return 0;
}

static int export(struct lm *lm, struct authority *ca, const struct arg *args)
{
	print_bundle(ca, NULL);
	return 0;
}

/* Any card of another key that is still good, and that has a claim in the same place. */
static const struct lm_card *rival_for(const struct authority *ca, const struct lm_card *card,
				       const struct lm_claim *claim, struct lm_claim *theirs)
{
	authority_for_each(line, ca, LM_ENTRY_CARD) {
		const struct lm_card *other = &line->entry.card;

		if (!lm_same_key(&other->keys.sign, &card->keys.sign) &&
		    lm_card_includes(other, claim, theirs) && !authority_has_revoked(ca, other))
			return other;
	}
	return NULL;
}

/* Two cards may share a claim on purpose, but not one that only hashes alike, nor @exclusive ones. */
static bool collides(const struct lm_card *other, const struct lm_claim *claim, bool exclusive)
{
	struct lm_claim theirs;

	lm_card_for_each_claim(theirs, other)
		if (theirs.prefix.len == LM_MAX_PREFIX_LEN &&
		    lm_key_id(&theirs.prefix.key) == lm_key_id(&claim->prefix.key) &&
		    (exclusive || !lm_claim_same_place(&theirs, claim) ||
		     strcmp(theirs.name, claim->name)))
			return true;
	return false;
}

/* A router chooses its own ID and what it requests, and can make either hash as it likes. */
static int check_unique(struct lm *lm, const struct authority *ca, const struct lm_card *card,
			const struct lm_claim *claim)
{
	bool exclusive = *claim->name ? !strcmp(claim->name, card->name) : lm_claim_is_id(claim);
	char text[LM_NAME_MAX + 1], key[LM_FINGERPRINT_STRLEN];

	authority_for_each(line, ca, LM_ENTRY_CARD) {
		const struct lm_card *other = &line->entry.card;

		if (claim->prefix.len == LM_MAX_PREFIX_LEN &&
		    !lm_same_key(&other->keys.sign, &card->keys.sign) &&
		    collides(other, claim, exclusive) && !authority_has_revoked(ca, other))
			return fail(
				lm, -EEXIST,
				"%s is taken by router \"%s\"; to replace that, first run \"lm ca revoke %s\"",
				lm_claim_format(claim, text), other->name,
				lm_fingerprint(&other->keys.sign, key));
	}
	return 0;
}

static int grant(struct lm *lm, struct lm_card *card, const struct lm_claim *claim)
{
	char text[LM_NAME_MAX + 1];

	if (lm_card_includes(card, claim, NULL))
		return 0;
	if (lm_claim_is_id(claim) && !*claim->name)
		return fail(lm, -EINVAL, "%s is for routers' own addresses, and cannot be granted",
			    lm_claim_format(claim, text));
	if (lm_card_add(card, claim))
		return fail(lm, -ENOSPC,
			    "there is no room on the card for %s; allow a prefix instead",
			    lm_claim_format(claim, text));
	return 0;
}

/* The first address that a request lists in that range is the router's own. */
static int grant_own_ipv4(struct lm *lm, const struct authority *ca, const struct lm_card *request,
			  struct lm_card *card)
{
	struct lm_claim range, claim, theirs;

	lm_claim_parse(AUTOMATIC_RANGE, &range, NULL);
	lm_card_for_each_claim(claim, request)
		if (claim.prefix.len == LM_MAX_PREFIX_LEN && lm_claim_includes(&range, &claim))
			return rival_for(ca, card, &claim, &theirs) ? 0 : grant(lm, card, &claim);
	return 0;
}

static int grant_word(struct lm *lm, const struct lm_card *request, const char *word,
		      struct lm_card *card)
{
	struct lm_claim claim;
	int ret = 0;

	if (strcmp(word, "requested"))
		return lm_claim_parse(word, &claim, &lm->error) ?: grant(lm, card, &claim);
	lm_card_for_each_claim(claim, request)
		ret = ret ?: grant(lm, card, &claim);
	return ret;
}

static int grant_list(struct lm *lm, const struct lm_card *request, const char *list,
		      struct lm_card *card)
{
	char *words = xstrdup(list ?: ""), *rest;
	int ret = 0;

	for (char *word = strtok_r(words, ",", &rest); word && !ret;
	     word = strtok_r(NULL, ",", &rest))
		ret = grant_word(lm, request, lm_text_trim(word), card);
	free(words);
	return ret;
}

static int draft(struct lm *lm, const struct authority *ca, const struct lm_card *request,
		 const char *allow, struct lm_card *card)
{
	struct lm_claim claim;
	int ret = 0;

	*card = *request;
	card->serial = 1;
	authority_for_each(line, ca, LM_ENTRY_CARD)
		card->serial = max(card->serial, line->entry.card.serial + 1);
	lm_card_begin(card, &ca->keys.public.sign);
	if (authority_has_revoked(ca, card))
		return fail(
			lm, -EKEYREVOKED,
			"the key of \"%s\" has been revoked; remove the file \"secret\" from its "
			"state directory, restart it, and make a new request",
			card->name);
	ret = grant_own_ipv4(lm, ca, request, card) ?: grant_list(lm, request, allow, card);
	lm_card_for_each_claim(claim, card)
		ret = ret ?: check_unique(lm, ca, card, &claim);
	return ret;
}

static void tell(const char *lead, const struct lm_claim *claim)
{
	char text[LM_NAME_MAX + 1];

	fprintf(stderr, "  %s ", lead);
	text_print(stderr, lm_claim_format(claim, text));
	fputc('\n', stderr);
}

/* Returns whether an earlier card of the same key allows something that this one does not. */
static bool tell_losses(const struct authority *ca, const struct lm_card *card)
{
	struct lm_claim claim;
	bool any = false;

	authority_for_each(line, ca, LM_ENTRY_CARD) {
		const struct lm_card *old = &line->entry.card;

		if (!lm_same_key(&old->keys.sign, &card->keys.sign) ||
		    authority_has_revoked(ca, old))
			continue;
		lm_card_for_each_claim(claim, old) {
			if (!lm_card_includes(card, &claim, NULL)) {
				tell("no longer", &claim);
				any = true;
			}
		}
	}
	return any;
}

static void tell_grants(const struct authority *ca, const struct lm_card *request,
			const struct lm_card *card)
{
	char key[LM_FINGERPRINT_STRLEN];
	struct lm_claim claim, theirs;

	fprintf(stderr, "lm: a card for key %s\n", lm_fingerprint(&card->keys.sign, key));
	lm_card_for_each_claim(claim, card)
		tell(rival_for(ca, card, &claim, &theirs) ? "allows, as another card does," :
							    "allows",
		     &claim);
	lm_card_for_each_claim(claim, request)
		if (!lm_card_includes(card, &claim, NULL))
			tell("does not allow the requested", &claim);
}

/* The ledger keeps a key's last card, which allows all that its earlier good ones do. */
static void drop_earlier(struct authority *ca, const struct lm_card *card)
{
	authority_for_each(line, ca, LM_ENTRY_CARD) {
		if (lm_same_key(&line->entry.card.keys.sign, &card->keys.sign)) {
			array_del(&ca->ledger.lines, line);
			return;
		}
	}
}

static int issue(struct lm *lm, struct authority *ca, const struct lm_card *request,
		 const char *allow)
{
	struct lm_entry entry = { LM_ENTRY_CARD };
	struct lm_card *card = &entry.card;
	int ret = draft(lm, ca, request, allow, card);

	if (ret)
		return ret;
	lm_card_sign(card, &ca->keys);
	tell_grants(ca, request, card);
	if (tell_losses(ca, card))
		ret = authority_revoke(lm, ca, &card->keys.sign, card->serial);
	drop_earlier(ca, card);
	authority_add(ca, &entry);
	ret = ret ?: authority_save(lm, ca);
	if (!ret)
		print_bundle(ca, &entry);
	return ret;
}

static int sign(struct lm *lm, struct authority *ca, const struct arg *args)
{
	struct bundle request;
	int ret = bundle_read(lm, args[0].text, 1 << LM_ENTRY_REQUEST,
			      "sign what \"lm trust request\" prints", &request);

	if (!ret && request.lines.count > 1)
		ret = fail(lm, -EINVAL, "%s holds several requests; sign one at a time",
			   request.path);
	if (!ret)
		ret = issue(lm, ca, &request.lines.items->entry.card, args[1].text);
	bundle_free(&request);
	return ret;
}

/* A name stands for its latest card, since an earlier key with that name was revoked first. */
static int revoke(struct lm *lm, struct authority *ca, const struct arg *args)
{
	const struct lm_card *by_name = NULL, *by_key = NULL;
	char text[LM_FINGERPRINT_STRLEN];
	struct lm_public_key key;
	struct lm_name name;
	int ret = lm_name_parse(args->text, &name, &lm->error);

	if (ret)
		return ret;
	authority_for_each(line, ca, LM_ENTRY_CARD) {
		const struct lm_card *card = &line->entry.card;
		bool matches = lm_fingerprint_matches(&card->keys.sign, name.text);

		if (matches && by_key)
			return fail(lm, -EINVAL, "several keys begin with %s", name.text);
		by_key = matches ? card : by_key;
		if (!strcmp(card->name, name.text) &&
		    strlen(name.text) != LM_FINGERPRINT_STRLEN - 1)
			by_name = card;
	}
	if (!by_key && !by_name)
		return fail(lm, -ENOENT, "no card has the name or key \"%s\"; see \"lm ca\"",
			    name.text);
	if (by_key && by_name && by_key != by_name)
		return fail(
			lm, -EINVAL,
			"%s is one router's name and begins another's key; give a whole key from \"lm ca\"",
			name.text);
	key = (by_key ?: by_name)->keys.sign;
	ret = authority_revoke(lm, ca, &key, LM_EVERY_SERIAL) ?: authority_save(lm, ca);
	if (ret)
		return ret;
	fprintf(stderr, "lm: key %s is revoked once any router has installed this\n",
		lm_fingerprint(&key, text));
	return export(lm, ca, args);
}

static int ca_show(struct lm *lm, const struct arg *args)
{
	return with_authority(lm, args[0].text, list_cards, args);
}

/* Until a router is enrolled again, its old card keeps others from asking for its ID or name. */
static int inherit(struct lm *lm, struct authority *ca, const struct authority *old)
{
	authority_for_each(line, old, LM_ENTRY_CARD)
		if (!authority_has_revoked(old, &line->entry.card))
			authority_add(ca, &line->entry);
	return authority_save(lm, ca);
}

static int ca_init(struct lm *lm, const struct arg *args)
{
	struct authority ca = { .dir = -1 }, old = { .dir = -1 };
	const char *dir = args[0].text ?: AUTHORITY_DIR;
	int ret = args[1].text ? authority_read_ledger(lm, args[1].text, &old) : 0;

	ret = ret ?: authority_create(lm, dir) ?: authority_open(lm, dir, &ca);
	ret = ret ?: inherit(lm, &ca, &old) ?: show_key(lm, &ca);
	authority_close(&old);
	authority_close(&ca);
	return ret;
}

static int ca_sign(struct lm *lm, const struct arg *args)
{
	return with_authority(lm, args[2].text, sign, args);
}

static int ca_revoke(struct lm *lm, const struct arg *args)
{
	return with_authority(lm, args[1].text, revoke, args);
}

static int ca_export(struct lm *lm, const struct arg *args)
{
	return with_authority(lm, args[0].text, export, args);
}

static const struct command commands[] = {
	{ "show", ca_show, "the cards that it has signed", { DIR_PARAM } },
	{ "init",
	  ca_init,
	  "make an authority in DIR, which is ./" AUTHORITY_DIR " by default",
	  { DIR_PARAM, { "from", "DIR", PARAM_TEXT, true } } },
	{ "sign",
	  ca_sign,
	  "print a card for a request; LIST has names, addresses, prefixes or \"requested\"",
	  { { NULL, "FILE" }, { "allow", "LIST", PARAM_TEXT, true }, DIR_PARAM } },
	{ "revoke",
	  ca_revoke,
	  "revoke the router that has this name or key, and print the news",
	  { { NULL, "NAME" }, DIR_PARAM } },
	{ "export", ca_export, "print its public key and its revocations", { DIR_PARAM } },
	{},
};

const struct object ca_object = { "ca", "an authority, which signs and revokes cards", commands };
