// SPDX-License-Identifier: GPL-2.0
/* The requests about keys, cards, authorities and pins. None gives out a private key. */
#include "landmarkd/control/private.h"

struct search {
	const char *text;
	struct lm_public_key key;
	u64 id;
	u32 found;
};

static json_t *describe_key(const struct lm_public_key *key)
{
	char text[LM_FINGERPRINT_STRLEN];

	return json_string(lm_fingerprint(key, text));
}

static json_t *describe_claim(const struct lm_claim *claim)
{
	char text[LM_NAME_MAX + 1];

	return describe_text(lm_claim_format(claim, text));
}

static json_t *describe_card(const struct lm_card *card, enum lm_refusal refusal)
{
	static const char *const states[] = {
		[LM_REFUSAL_NONE] = "good",	  [LM_REFUSAL_UNSIGNED] = "unsigned",
		[LM_REFUSAL_REVOKED] = "revoked", [LM_REFUSAL_CHANGED] = "changed",
		[LM_REFUSAL_FULL] = "unpinned",
	};
	json_t *json = json_object(), *claims = json_array();
	struct lm_claim claim;

	lm_card_for_each_claim(claim, card)
		json_array_append_new(claims, describe_claim(&claim));
	put(json, "name", describe_text(card->name));
	put(json, "id", describe_id(card->id));
	put(json, "key", describe_key(&card->keys.sign));
	put(json, "authority",
	    lm_same_key(&card->issuer, &card->keys.sign) ? json_null() :
							   describe_key(&card->issuer));
	put(json, "serial", json_integer(card->serial));
	put(json, "state", json_string(states[refusal]));
	put(json, "claims", claims);
	return json;
}

static void add_authority(void *context, const struct lm_entry *entry)
{
	json_array_append_new(context, describe_key(&entry->authority));
}

int show_trust(struct client *client, json_t *args, struct lm_error *err)
{
	static const char *const modes[] = {
		[LM_TRUST_OFF] = "off", [LM_TRUST_FIRST] = "first", [LM_TRUST_CA] = "ca"
	};
	const struct server *server = client->server;
	const struct lm_identity *identity = trust_identity(server->trust);
	const struct lm_card *card = lm_identity_enrolled(identity);
	json_t *json = json_object(), *authorities = json_array(), *own = json_null();

	if (card) {
		struct lm_card_ref ref = lm_card_ref(card);

		own = describe_card(card, lm_identity_standing(identity, &ref));
	}
	lm_identity_list(identity, LM_ENTRY_AUTHORITY, add_authority, authorities);
	put(json, "trust", json_string(modes[server->config->trust]));
	put(json, "key", describe_key(&trust_keys(server->trust)->public.sign));
	put(json, "card", own);
	put(json, "authorities", authorities);
	put(json, "revocations", json_integer(lm_identity_count(identity, LM_ENTRY_REVOCATION)));
	put(json, "pins", json_integer(lm_identity_count(identity, LM_ENTRY_PIN)));
	return reply(client, json);
}

static void card_row(void *client, const struct lm_card *card, enum lm_refusal refusal)
{
	reply_row(client, describe_card(card, refusal));
}

int show_cards(struct client *client, json_t *args, struct lm_error *err)
{
	lm_identity_cards(trust_identity(client->server->trust), card_row, client);
	return reply_rows(client);
}

static void pin_row(void *client, const struct lm_entry *entry)
{
	reply_row(client, json_pack("{s:o,s:o}", "claim", describe_claim(&entry->pin.claim), "key",
				    describe_key(&entry->pin.key)));
}

int show_pins(struct client *client, json_t *args, struct lm_error *err)
{
	lm_identity_list(trust_identity(client->server->trust), LM_ENTRY_PIN, pin_row, client);
	return reply_rows(client);
}

static void revocation_row(void *client, const struct lm_entry *entry)
{
	const struct lm_revocation *r = &entry->revocation;

	reply_row(client,
		  json_pack("{s:o,s:o,s:o}", "key", describe_key(&r->key), "authority",
			    describe_key(&r->issuer), "below",
			    r->below == LM_EVERY_SERIAL ? json_null() : json_integer(r->below)));
}

int show_revocations(struct client *client, json_t *args, struct lm_error *err)
{
	lm_identity_list(trust_identity(client->server->trust), LM_ENTRY_REVOCATION, revocation_row,
			 client);
	return reply_rows(client);
}

int card_request(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_entry entry = { LM_ENTRY_REQUEST,
				  .card = *trust_own_card(client->server->trust) };
	char line[LM_ENTRY_STRLEN];

	return reply(client, json_pack("{s:s}", "request", lm_entry_format(&entry, line)));
}

int card_install(struct client *client, json_t *args, struct lm_error *err)
{
	const char *path = "the text", *text;
	int add_authority = false, line = 1;
	struct lm_textfile file;
	int ret = request_unpack(args, err, "{s:s,s?s,s?i,s?b!}", "text", &text, "file", &path,
				 "line", &line, "add_authority", &add_authority);

	ret = ret ?: lm_textfile_decode(&file, path, text, strlen(text), err);
	if (ret)
		return ret;
	file.line = line - 1U;
	ret = trust_install(client->server->trust, &file, add_authority, err);
	lm_textfile_close(&file);
	return ret ?: reply(client, NULL);
}

static void match_authority(void *context, const struct lm_entry *entry)
{
	struct search *search = context;

	if (lm_fingerprint_matches(&entry->authority, search->text)) {
		search->key = entry->authority;
		search->found++;
	}
}

int authority_del(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_identity *identity = trust_identity(client->server->trust);
	struct search search = {};
	int ret = request_unpack(args, err, "{s:s!}", "authority", &search.text);

	if (ret)
		return ret;
	lm_identity_list(identity, LM_ENTRY_AUTHORITY, match_authority, &search);
	if (search.found != 1)
		return lm_fail(err, -ENOENT, "\"%s\" is none of the authorities in \"lm trust\"",
			       search.text);
	ret = lm_identity_distrust(identity, client->server->agent->loop.now, &search.key);
	if (ret)
		return lm_fail(
			err, ret,
			"it signed this router's card; first install one from another authority");
	return reply(client, NULL);
}

static bool is_called(const struct lm_card *card, const char *text)
{
	return !strcmp(card->name, text) || lm_fingerprint_matches(&card->keys.sign, text);
}

static void match_card(void *context, const struct lm_card *card, enum lm_refusal refusal)
{
	struct search *search = context;

	if (is_called(card, search->text)) {
		search->id = card->id;
		search->found++;
	}
}

static int pins_changed(struct client *client)
{
	trust_clear_notices(client->server->trust);
	return reply(client, NULL);
}

int pin_accept(struct client *client, json_t *args, struct lm_error *err)
{
	const struct server *server = client->server;
	struct lm_identity *identity = trust_identity(server->trust);
	struct search search = {};
	int ret = request_unpack(args, err, "{s:s!}", "name", &search.text);

	if (ret)
		return ret;
	if (server->config->trust != LM_TRUST_FIRST)
		return lm_fail(err, -EOPNOTSUPP, "pins decide only under \"trust first\"");
	lm_identity_cards(identity, match_card, &search);
	if (search.found != 1)
		return lm_fail(err, -ENOENT, "%s called \"%s\"; give a key from \"lm trust cards\"",
			       search.found ? "several cards are" : "no card is", search.text);
	ret = lm_identity_accept(identity, server->agent->loop.now, search.id);
	return ret ? lm_fail(err, ret, "a router has at most %d pins", LM_MAX_PINS) :
		     pins_changed(client);
}

/* A router whose name was never looked up has a pin only for its ID, which its card gives. */
int pin_forget(struct client *client, json_t *args, struct lm_error *err)
{
	struct lm_identity *identity = trust_identity(client->server->trust);
	u64 now = client->server->agent->loop.now;
	struct search search = {};
	struct lm_claim claim;
	int ret = request_unpack(args, err, "{s:s!}", "name", &search.text);

	ret = ret ?: lm_claim_parse(search.text, &claim, err);
	if (ret)
		return ret;
	if (lm_identity_forget(identity, now, &claim))
		return pins_changed(client);
	lm_identity_cards(identity, match_card, &search);
	claim = lm_claim_of_id(search.id);
	if (search.found == 1 && lm_identity_forget(identity, now, &claim))
		return pins_changed(client);
	return lm_fail(err, -ENOENT, "\"%s\" is not pinned; see \"lm trust pins\"", search.text);
}
