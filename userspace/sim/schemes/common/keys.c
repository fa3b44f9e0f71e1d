// SPDX-License-Identifier: GPL-2.0
#include "sim/schemes/common/keys.h"

int rival_number(const char *text, double min, double max, double *value, struct lm_error *err)
{
	char *end;
	double number = strtod(text, &end);

	if (end == text || *end || !(number >= min && number <= max))
		return lm_fail(err, -EINVAL, "'%s' is not a number from %.10g to %.10g", text, min,
			       max);
	*value = number;
	return 0;
}

int rival_whole(const char *text, u32 min, u32 max, u32 *value, struct lm_error *err)
{
	double number = 0;

	if (rival_number(text, min, max, &number, NULL) || number != (u32)number)
		return lm_fail(err, -EINVAL, "'%s' is not a whole number from %u to %u", text, min,
			       max);
	*value = number;
	return 0;
}

int rival_words(const char *text, char separator, unsigned int min, unsigned int max,
		const char *form, struct words *words, struct lm_error *err)
{
	const char separators[] = { separator, '\0' };
	char *rest = words->text;

	if (strlen(text) >= sizeof(words->text))
		return lm_fail(err, -EINVAL, "the value is over %zu bytes",
			       sizeof(words->text) - 1);
	memcpy(words->text, text, strlen(text) + 1);
	for (words->count = 0; rest && words->count < max; words->count++) {
		words->at[words->count] = strsep(&rest, separators);
		if (!*words->at[words->count])
			return lm_fail(err, -EINVAL, "'%s' is not %s", text, form);
	}
	if (rest || words->count < min)
		return lm_fail(err, -EINVAL, "'%s' is not %s", text, form);
	return 0;
}

static int check_use(const struct lm_setting *key, bool running, u32 node, struct lm_error *err)
{
	if (key->flags & KEY_ROUTER && node == SIM_ALL)
		return lm_fail(err, -EINVAL, "it is for one router: write ROUTER:%s=...",
			       key->name);
	if (!(key->flags & KEY_ROUTER) && node != SIM_ALL)
		return lm_fail(err, -EINVAL, "it is for the whole network: name no router");
	if (key->flags & KEY_FIXED && running)
		return lm_fail(err, -EINVAL, "it cannot change during a run: give it with --set");
	return 0;
}

int rival_set(const struct lm_setting *keys, bool running, struct sim *sim, u32 node,
	      const char *key, const char *value, struct lm_error *err)
{
	const struct lm_setting *row = lm_setting_find(keys, key);
	struct lm_error why;
	int ret;

	if (!row)
		return lm_fail(err, -ENOENT, "this scheme has no setting '%s'", key);
	ret = check_use(row, running, node, &why);
	if (!ret && !(row->flags & KEY_ROUTER))
		return row->parse(row, sim_shared(sim), value, err);
	ret = ret ?: row->parse(row, sim_node(sim, node), value, &why);
	return ret ? lm_fail(err, ret, "%s: %s", key, why.text) : 0;
}

const char *rival_key(const struct lm_setting *keys, unsigned int index, const char **help)
{
	const struct lm_setting *row = lm_setting_at(keys, index);

	if (row && help)
		*help = row->help;
	return row ? row->name : NULL;
}

int rival_event(const struct rival_event *events, struct sim *sim, struct sim_node *node,
		const char *text, struct lm_error *err)
{
	size_t verb = strcspn(text, " "), len = 0;
	char forms[256] = "";
	struct words words;

	for (const struct rival_event *e = events; e->form; e++) {
		if (strcspn(e->form, " ") == verb && !strncmp(e->form, text, verb))
			return rival_words(text, ' ', e->min + 1, e->max + 1, e->form, &words, err) ?:
				       e->run(sim, node, words.at + 1, words.count - 1, err);
		len += snprintf(forms + len, sizeof(forms) - len, "%s%s", len ? "; " : "", e->form);
	}
	return lm_fail(err, -EOPNOTSUPP, "'%s' is not one of this scheme's events: %s", text,
		       forms);
}

int rival_check_size(double work, double limit, bool force, const char *what, struct lm_error *err)
{
	if (work <= limit || force)
		return 0;
	return lm_fail(
		err, -EOPNOTSUPP,
		"too large: %.0f million %s, and the limit is %.0f million (force=1 lifts it)",
		work / 1e6, what, limit / 1e6);
}
