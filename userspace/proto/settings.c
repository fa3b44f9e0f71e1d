// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include <landmark/tables.h>

#include "proto/settings.h"

#define KEY(field) #field, offsetof(struct lm_settings, field)
#define WORDS(...) 0, 0, ((const char *const[]){ __VA_ARGS__, NULL })
#define RANGE(least, most) least, most, NULL
#define SWITCH WORDS("off", "on")

static const struct setting {
	const char *key;
	size_t offset;
	u32 initial;
	u32 least, most;
	const char *const *words;
	const char *help;
} table[] = {
	{ KEY(hello_ms), 1000, RANGE(LM_MIN_HELLO_MS, 60000), "time between hellos" },
	{ KEY(update_ms), 10, RANGE(1, 10000), "least time between routing updates" },
	{ KEY(globals), LM_GLOBALS_SQRT, WORDS("sqrt", "few", "all"),
	  "how many landmarks are global" },
	{ KEY(hierarchy), LM_POLICY_RANDOM, WORDS("random", "lplus"), "how levels are chosen" },
	{ KEY(role), LM_ROLE_ROUTER, WORDS("router", "weak", "client"),
	  "a weak router is never promoted; a client does not forward either" },
	{ KEY(children), 4, RANGE(2, 16), "landmarks at one level for each at the next" },
	{ KEY(radius_percent), LM_USUAL_RADIUS, RANGE(100, 2000),
	  "radius, in percent of the distance to the parent" },
	{ KEY(quota), 0, RANGE(0, 10000),
	  "landmarks of one level that a router passes on; 0 follows the network's size" },
	{ KEY(second_parent), 0, SWITCH, "keep a second parent and a second address" },
	{ KEY(domain), 0, RANGE(0, LM_MAX_DOMAIN), "administrative domain" },
	{ KEY(transit), 1, SWITCH, "carry traffic between other domains" },
	{ KEY(location), LM_LOCATION_ADB, WORDS("adb", "lplus"), "how names are looked up" },
	{ KEY(servers), 3, RANGE(1, 8), "binding servers for each name" },
	{ KEY(adjacent_servers), 1, SWITCH, "spread a popular name to adjacent servers" },
};

static u32 *field(struct lm_settings *settings, const struct setting *s)
{
	return (u32 *)((char *)settings + s->offset);
}

void lm_settings_init(struct lm_settings *settings)
{
	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		*field(settings, &table[i]) = table[i].initial;
}

static int parse_word(const struct setting *s, const char *value, u32 *out, struct lm_error *err)
{
	char choices[128];
	int at = 0;

	for (u32 i = 0; s->words[i]; i++) {
		const char *before = s->words[i + 1] ? ", " : " or ";

		if (!strcasecmp(value, s->words[i])) {
			*out = i;
			return 0;
		}
		at += snprintf(choices + at, sizeof(choices) - at, "%s%s", i ? before : "",
			       s->words[i]);
	}
	return lm_fail(err, -EINVAL, "%s is %s, not \"%s\"", s->key, choices, value);
}

static int parse_number(const struct setting *s, const char *value, u32 *out, struct lm_error *err)
{
	char *end;
	u64 number = strtoull(value, &end, 10);

	if (!isdigit((unsigned char)*value) || *end || number < s->least || number > s->most)
		return lm_fail(err, -EINVAL, "%s is a whole number from %u to %u, not \"%s\"",
			       s->key, s->least, s->most, value);
	*out = number;
	return 0;
}

int lm_settings_set(struct lm_settings *settings, const char *key, const char *value,
		    struct lm_error *err)
{
	for (const struct setting *s = table; s < table + ARRAY_SIZE(table); s++)
		if (!strcmp(key, s->key))
			return (s->words ? parse_word : parse_number)(s, value, field(settings, s),
								      err);
	return lm_fail(err, -ENOENT, "there is no setting \"%s\"", key);
}

const char *lm_settings_key(unsigned int index, const char **help)
{
	if (index >= ARRAY_SIZE(table))
		return NULL;
	if (help)
		*help = table[index].help;
	return table[index].key;
}
