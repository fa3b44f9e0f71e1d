// SPDX-License-Identifier: GPL-2.0
#include <landmark/tables.h>

#include "proto/settings.h"

#define KEY(field) LM_SETTING(struct lm_settings, field)
#define OFF_OR_ON LM_WORDS("off", "on")

static const struct lm_setting table[] = {
	{ KEY(hello_ms), LM_WHOLE(LM_MIN_HELLO_MS, 60000), .initial = "1000",
	  .help = "time between hellos" },
	{ KEY(update_ms), LM_WHOLE(1, 10000), .initial = "10",
	  .help = "least time between routing updates" },
	{ KEY(globals), LM_WORDS("sqrt", "few", "all"), .initial = "sqrt",
	  .help = "how many landmarks are global" },
	{ KEY(hierarchy), LM_WORDS("random", "lplus"), .initial = "random",
	  .help = "how levels are chosen" },
	{ KEY(role), LM_WORDS("router", "weak", "client"), .initial = "router",
	  .help = "a weak router is never promoted; a client does not forward either" },
	{ KEY(children), LM_WHOLE(2, 16), .initial = "4",
	  .help = "landmarks at one level for each at the next" },
	{ KEY(radius_percent), LM_WHOLE(100, 2000), .initial = __stringify(LM_USUAL_RADIUS),
	  .help = "radius, in percent of the distance to the parent" },
	{ KEY(quota), LM_WHOLE(0, 10000), .initial = "0",
	  .help = "landmarks of one level that a router passes on; 0 follows the network's size" },
	{ KEY(second_parent), OFF_OR_ON, .initial = "off",
	  .help = "keep a second parent and a second address" },
	{ KEY(domain), LM_WHOLE(0, LM_MAX_DOMAIN), .initial = "0",
	  .help = "administrative domain" },
	{ KEY(transit), OFF_OR_ON, .initial = "on", .help = "carry traffic between other domains" },
	{ KEY(location), LM_WORDS("adb", "lplus"), .initial = "adb",
	  .help = "how names are looked up" },
	{ KEY(servers), LM_WHOLE(1, 8), .initial = "3", .help = "binding servers for each name" },
	{ KEY(adjacent_servers), OFF_OR_ON, .initial = "on",
	  .help = "spread a popular name to adjacent servers" },
	{}
};

void lm_settings_init(struct lm_settings *settings)
{
	lm_setting_defaults(table, settings);
}

int lm_settings_set(struct lm_settings *settings, const char *key, const char *value,
		    struct lm_error *err)
{
	return lm_setting_set(table, settings, key, value, err);
}

const struct lm_setting *lm_settings_table(void)
{
	return table;
}

const char *lm_settings_key(unsigned int index, const char **help)
{
	const struct lm_setting *setting = lm_setting_at(table, index);

	if (setting && help)
		*help = setting->help;
	return setting ? setting->name : NULL;
}
