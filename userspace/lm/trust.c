// SPDX-License-Identifier: GPL-2.0
/* lm trust: this router's keys and card, and what it believes of others. */
#include "lm/bundle.h"
#include "lm/grammar.h"
#include "lm/show.h"

/* A request has to hold this much text, in JSON, and the file's name. */
#define PIECE_BYTES (LM_CONTROL_MAX_REQUEST * 3 / 4)
#define PATH_SHOWN 128

static int trust_show(struct lm *lm, const struct arg *args)
{
	static const struct field fields[] = {
		{ "trust", "trust" },
		{ "key", "key" },
		{ "authorities", "authorities", IF_SET },
		{ "state", "card", IF_SET },
		{ "authority", "signed by", IF_SET },
		{ "serial", "serial", DETAILS },
		{ "claims", "may claim", IF_SET },
		{ "revocations", "revocations" },
		{ "pins", "pins" },
		{},
	};
	json_auto_t *trust = NULL;
	int ret = agent_call(lm, "trust", NULL, &trust);

	if (ret)
		return ret;
	if (!lm->json)
		json_object_update_missing(trust, json_object_get(trust, "card"));
	bundle_join(lm, trust, "authorities");
	bundle_join(lm, trust, "claims");
	show_record(lm, trust, fields);
	return 0;
}

static int trust_request(struct lm *lm, const struct arg *args)
{
	json_auto_t *json = NULL;
	int ret = agent_call(lm, "card_request", NULL, &json);

	if (!ret && lm->json)
		show_json(lm, json);
	else if (!ret)
		fputs(get_text(json, "request") ?: "", stdout);
	return ret;
}

/* Sends as many lines from *@at as fit in a request. They keep their numbers, for messages. */
static int send_piece(struct lm *lm, const struct bundle *bundle, u32 *at, bool add_authority)
{
	char text[PIECE_BYTES + 1] = "", line[LM_ENTRY_STRLEN], path[PATH_SHOWN];
	unsigned int first = bundle->lines.items[*at].number, next = first;
	size_t len = 0;

	for (; *at < bundle->lines.count; ++*at) {
		const struct bundle_line *item = &bundle->lines.items[*at];
		size_t gap = item->number - next;

		if (len + 2 * gap + strlen(lm_entry_format(&item->entry, line)) > PIECE_BYTES)
			break;
		memset(text + len, '\n', gap);
		len = stpcpy(text + len + gap, line) - text;
		next = item->number + 1;
	}
	snprintf(path, sizeof(path), "%s", bundle->path);
	return agent_call(lm, "card_install",
			  json_pack("{s:s,s:o,s:i,s:b}", "text", text, "file",
				    json_string(path) ?: json_string("the file"), "line", first,
				    "add_authority", add_authority),
			  NULL);
}

static int send_file(struct lm *lm, const char *path, unsigned int kinds, const char *instead,
		     bool add_authority)
{
	struct bundle bundle;
	int ret = bundle_read(lm, path, kinds, instead, &bundle);
	json_auto_t *trust = NULL;

	for (u32 at = 0; !ret && at < bundle.lines.count;)
		ret = send_piece(lm, &bundle, &at, add_authority);
	bundle_free(&bundle);
	ret = ret ?: agent_call(lm, "trust", NULL, &trust);
	if (!ret && strcmp(get_text(trust, "trust") ?: "", "ca"))
		fputs("lm: it is installed, and takes effect with \"trust ca\" in landmarkd.conf\n",
		      stderr);
	return ret;
}

static int trust_install(struct lm *lm, const struct arg *args)
{
	return send_file(lm, args->text,
			 1 << LM_ENTRY_AUTHORITY | 1 << LM_ENTRY_CARD | 1 << LM_ENTRY_REVOCATION,
			 "install what \"lm ca sign\" or \"lm ca revoke\" prints", false);
}

static int trust_add(struct lm *lm, const struct arg *args)
{
	return send_file(lm, args->text, 1 << LM_ENTRY_AUTHORITY | 1 << LM_ENTRY_REVOCATION,
			 "add what \"lm ca export\" prints", true);
}

static int call_with(struct lm *lm, const char *request, const char *key, const char *text)
{
	json_t *args = json_pack("{s:s}", key, text);

	if (!args)
		return fail(lm, -EILSEQ, "\"%s\" is not UTF-8", text);
	return agent_call(lm, request, args, NULL);
}

static int trust_del(struct lm *lm, const struct arg *args)
{
	return call_with(lm, "authority_del", "authority", args->text);
}

static int trust_forget(struct lm *lm, const struct arg *args)
{
	return call_with(lm, "pin_forget", "name", args->text);
}

static int trust_accept(struct lm *lm, const struct arg *args)
{
	return call_with(lm, "pin_accept", "name", args->text);
}

static int trust_cards(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, "cards", NULL, &rows);

	if (!ret)
		bundle_show_cards(lm, rows);
	return ret;
}

static int list(struct lm *lm, const char *request, const struct field *fields)
{
	json_auto_t *rows = NULL;
	int ret = agent_call(lm, request, NULL, &rows);

	if (ret)
		return ret;
	rows_sort(rows, fields[0].key, fields[1].key);
	show_table(lm, rows, fields);
	return 0;
}

static int trust_pins(struct lm *lm, const struct arg *args)
{
	return list(lm, "pins",
		    (const struct field[]){ { "claim", "claim" }, { "key", "key" }, {} });
}

static int trust_revocations(struct lm *lm, const struct arg *args)
{
	return list(lm, "revocations",
		    (const struct field[]){ { "key", "key" },
					    { "authority", "authority" },
					    { "below", "serials below", IF_SET },
					    {} });
}

static const struct command commands[] = {
	{ "show", trust_show, "this router's key and card, and the authorities that it trusts" },
	{ "request", trust_request, "print a request for \"lm ca sign\"" },
	{ "install",
	  trust_install,
	  "take in a card or revocations; - is standard input",
	  { { NULL, "FILE" } } },
	{ "add",
	  trust_add,
	  "trust another authority, from \"lm ca export\"",
	  { { NULL, "FILE" } } },
	{ "del", trust_del, "stop trusting the authority that has this key", { { NULL, "KEY" } } },
	{ "cards", trust_cards, "the cards that have been fetched from other routers" },
	{ "revocations", trust_revocations, "the keys that the authorities have revoked" },
	{ "pins", trust_pins, "the keys that names, addresses and prefixes are pinned to" },
	{ "forget",
	  trust_forget,
	  "remove every pin of the key that has this name, address or prefix",
	  { { NULL, "NAME" } } },
	{ "accept",
	  trust_accept,
	  "pin all that this router's card lists, beside any other key",
	  { { NULL, "NAME" } } },
	{},
};

const struct object trust_object = { "trust", "this router's keys, card, authorities and pins",
				     commands };
