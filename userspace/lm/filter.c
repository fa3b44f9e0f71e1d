// SPDX-License-Identifier: GPL-2.0
/* Filters, as in "lm neighbor show dev eth0". */
#include <net/if.h>
#include <strings.h>

#include "lm/grammar.h"

static bool names_interface(const struct param *param)
{
	return !strcmp(param->value, "IFNAME");
}

static bool member_matches(const json_t *member, const struct arg *filter)
{
	const char *text = json_string_value(member);

	if (filter->param->type == PARAM_NUMBER)
		return json_is_integer(member) && (u64)json_integer_value(member) == filter->value;
	return text && !(names_interface(filter->param) ? strcmp : strcasecmp)(text, filter->text);
}

static bool object_matches(const json_t *object, const struct arg *filter)
{
	const char *const *keys = filter->param->selects;

	return member_matches(json_object_get(object, keys[0]), filter) ||
	       (keys[1] && member_matches(json_object_get(object, keys[1]), filter));
}

/* A route is selected by any of its next hops. */
static bool row_matches(const json_t *row, const struct arg *filter)
{
	const json_t *path;
	size_t i;

	json_array_foreach(json_object_get(row, "paths"), i, path)
		if (object_matches(path, filter))
			return true;
	return object_matches(row, filter);
}

static int apply_filter(struct lm *lm, json_t *rows, const struct arg *filter)
{
	for (size_t i = json_array_size(rows); i--;)
		if (!row_matches(json_array_get(rows, i), filter))
			json_array_remove(rows, i);
	if (!json_array_size(rows) && names_interface(filter->param) &&
	    !if_nametoindex(filter->text))
		return fail(lm, -ENODEV, "there is no interface \"%s\"; \"ip link\" lists them",
			    filter->text);
	return 0;
}

int rows_filter(struct lm *lm, json_t *rows, const struct arg *args)
{
	int ret = 0;

	for (const struct arg *arg = args; !ret && arg < args + MAX_PARAMS; arg++)
		if (arg->param && arg->param->selects[0])
			ret = apply_filter(lm, rows, arg);
	return ret;
}
