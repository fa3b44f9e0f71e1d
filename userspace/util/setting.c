// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <strings.h>

#include "util/setting.h"

/* It is false for NaN, which strtod() accepts. */
static bool in_range(const struct lm_setting *setting, double number)
{
	return number >= setting->least && number <= setting->most;
}

static int refuse_number(const struct lm_setting *setting, const char *kind, const char *other_form,
			 const char *text, struct lm_error *err)
{
	return lm_fail(err, -EINVAL, "%s is a %s from %.10g to %.10g%s, not \"%s\"", setting->name,
		       kind, setting->least, setting->most, other_form, text);
}

int lm_setting_whole(const struct lm_setting *setting, void *object, const char *text,
		     struct lm_error *err)
{
	if (text[strspn(text, "0123456789")])
		return refuse_number(setting, "whole number", "", text, err);
	return lm_setting_count(setting, object, text, err);
}

int lm_setting_count(const struct lm_setting *setting, void *object, const char *text,
		     struct lm_error *err)
{
	char *end;
	double number = strtod(text, &end);

	if (end == text || *end || !in_range(setting, number) || number != (u32)number)
		return refuse_number(setting, "whole number", "", text, err);
	*(u32 *)lm_setting_field(setting, object) = number;
	return 0;
}

int lm_setting_real(const struct lm_setting *setting, void *object, const char *text,
		    struct lm_error *err)
{
	char *end;
	double number = strtod(text, &end);

	if (end == text || *end || !in_range(setting, number))
		return refuse_number(setting, "number", "", text, err);
	*(double *)lm_setting_field(setting, object) = number;
	return 0;
}

int lm_setting_share(const struct lm_setting *setting, void *object, const char *text,
		     struct lm_error *err)
{
	char *end;
	double number = strtod(text, &end);

	if (end > text && *end == '%') {
		number /= 100;
		end++;
	}
	if (end == text || *end || !in_range(setting, number))
		return refuse_number(setting, "number", " or a percentage", text, err);
	*(double *)lm_setting_field(setting, object) = number;
	return 0;
}

int lm_setting_word(const struct lm_setting *setting, void *object, const char *text,
		    struct lm_error *err)
{
	const char *const *words = setting->words;
	char choices[sizeof(err->text)] = "";

	for (u32 i = 0; words[i]; i++) {
		const char *separator = words[i + 1] ? ", " : " or ";
		size_t len = strlen(choices);

		if (!strcasecmp(text, words[i])) {
			*(u32 *)lm_setting_field(setting, object) = i;
			return 0;
		}
		snprintf(choices + len, sizeof(choices) - len, "%s%s", i ? separator : "",
			 words[i]);
	}
	return lm_fail(err, -EINVAL, "%s is %s, not \"%s\"", setting->name, choices, text);
}

int lm_setting_switch(const struct lm_setting *setting, void *object, const char *text,
		      struct lm_error *err)
{
	bool on = !strcasecmp(text, "on");

	if (!on && strcasecmp(text, "off"))
		return lm_fail(err, -EINVAL, "%s is on or off, not \"%s\"", setting->name, text);
	*(bool *)lm_setting_field(setting, object) = on;
	return 0;
}

void lm_setting_defaults(const struct lm_setting *table, void *object)
{
	/* A default that its own row refuses is a mistake in the program. */
	for (const struct lm_setting *setting = table; setting->name; setting++)
		if (setting->initial && setting->parse(setting, object, setting->initial, NULL))
			abort();
}

const struct lm_setting *lm_setting_find(const struct lm_setting *table, const char *name)
{
	while (table->name && strcmp(table->name, name))
		table++;
	return table->name ? table : NULL;
}

const struct lm_setting *lm_setting_at(const struct lm_setting *table, unsigned int index)
{
	for (; table->name && index; index--)
		table++;
	return table->name ? table : NULL;
}

int lm_setting_set(const struct lm_setting *table, void *object, const char *name, const char *text,
		   struct lm_error *err)
{
	const struct lm_setting *setting = lm_setting_find(table, name);

	if (!setting)
		return lm_fail(err, -ENOENT, "there is no setting \"%s\"", name);
	return setting->parse(setting, object, text, err);
}
