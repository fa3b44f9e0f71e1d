// SPDX-License-Identifier: GPL-2.0
/* The requests that show the running configuration, and that reload it. */
#include <sodium.h>

#include "landmarkd/control/private.h"

/* Enough to tell keys apart. A key is random, so its hash helps nobody to guess it. */
#define FINGERPRINT_BYTES 8

static void add_line(json_t *lines, const char *key, const char *value, const char *source)
{
	json_array_append_new(lines, json_pack("{s:s,s:o,s:s}", "key", key, "value",
					       describe_text(value), "source", source));
}

/* A choice is read from the structure, since its default may depend on other keys. */
static const char *default_text(const struct lm_setting *key, const void *object)
{
	if (key->words)
		return key->words[*(const u32 *)lm_setting_field(key, (void *)object)];
	if (key->initial)
		return key->initial;
	if (key->parse == lm_setting_switch)
		return "off";
	return key->parse == lm_setting_whole && !key->least ? "0" : NULL;
}

static void add_single_keys(json_t *lines, const struct config *config,
			    const struct lm_setting *table, const void *object)
{
	for (const struct lm_setting *key = table; key->name; key++) {
		const char *value = NULL;

		if (key->repeats)
			continue;
		array_for_each(given, &config->given)
			if (given->key == key)
				value = given->value;
		add_line(lines, key->name, value ?: default_text(key, object),
			 value ? "given" : "default");
	}
}

static void add_fingerprint(json_t *lines, const u8 key[LM_KEY_BYTES])
{
	u8 hash[crypto_generichash_BYTES];
	char text[2 * FINGERPRINT_BYTES + 1];

	crypto_generichash(hash, sizeof(hash), key, LM_KEY_BYTES, NULL, 0);
	sodium_bin2hex(text, sizeof(text), hash, FINGERPRINT_BYTES);
	add_line(lines, "key_fingerprint", text, "derived");
}

/* The keys that repeat stay in the order given, since that decides between rules. */
static json_t *describe_config(const struct config *config)
{
	json_t *lines = json_array();

	add_single_keys(lines, config, config_table(), config);
	add_single_keys(lines, config, lm_settings_table(), &config->settings);
	array_for_each(given, &config->given)
		if (given->key->repeats)
			add_line(lines, given->key->name, given->value, "given");
	for (unsigned int i = 0; i < config->nr_keys; i++)
		add_fingerprint(lines, config->keys[i]);
	return lines;
}

int show_config(struct client *client, json_t *args, struct lm_error *err)
{
	const struct server *server = client->server;
	json_t *lines = describe_config(server->config);
	char text[LM_FINGERPRINT_STRLEN];

	if (server->config->trust != LM_TRUST_OFF)
		add_line(lines, "identity_fingerprint",
			 lm_fingerprint(&trust_keys(server->trust)->public.sign, text), "derived");
	return reply(client, lines);
}

/* Returns an object that has, for each key, the set of its values. */
static json_t *values_by_key(const json_t *lines)
{
	json_t *keys = json_object(), *line;
	size_t i;

	json_array_foreach(lines, i, line) {
		const char *key = json_string_value(json_object_get(line, "key"));
		const char *value = json_string_value(json_object_get(line, "value"));

		if (!json_object_get(keys, key))
			put(keys, key, json_object());
		if (value)
			put(json_object_get(keys, key), value, json_true());
	}
	return keys;
}

static void add_missing(json_t *changes, const char *action, json_t *keys, const json_t *others)
{
	const char *key, *value;
	json_t *values, *unused;

	json_object_foreach(keys, key, values)
		json_object_foreach(values, value, unused)
			if (!json_object_get(json_object_get(others, key), value))
				json_array_append_new(changes,
						      json_pack("{s:s,s:s,s:s}", "action", action,
								"key", key, "value", value));
}

static bool same_order(const json_t *old, const json_t *new)
{
	const json_t *line;
	size_t i;

	json_array_foreach(old, i, line)
		if (!json_equal(json_object_get(line, "value"),
				json_object_get(json_array_get(new, i), "value")))
			return false;
	return json_array_size(old) == json_array_size(new);
}

static json_t *describe_changes(const struct config *from, const struct config *to)
{
	json_auto_t *old = describe_config(from), *new = describe_config(to);
	json_auto_t *old_values = values_by_key(old), *new_values = values_by_key(new);
	json_t *changes = json_array();

	add_missing(changes, "del", old_values, new_values);
	add_missing(changes, "set", new_values, old_values);
	return json_pack("{s:o,s:b}", "changes", changes, "reordered",
			 !json_array_size(changes) && !same_order(old, new));
}

int reload_request(struct client *client, json_t *args, struct lm_error *err)
{
	int ret = request_unpack(args, err, "{!}");

	if (ret)
		return ret;
	client->state = CLIENT_RELOADING;
	client->server->reload(client->server->context);
	return 0;
}

void reload_accepted(struct server *server, const struct config *config)
{
	json_auto_t *changes = describe_changes(server->config, config);
	struct client *client;

	list_for_each_entry(client, &server->clients, node)
		if (client->state == CLIENT_RELOADING)
			reply(client, json_incref(changes));
}

void reload_refused(struct server *server, int code, const char *text)
{
	struct client *client;

	list_for_each_entry(client, &server->clients, node)
		if (client->state == CLIENT_RELOADING)
			reply_error(client, code, text);
}
