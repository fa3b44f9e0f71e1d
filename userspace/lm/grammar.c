// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"

const struct object *const objects[] = {
	&status_object,	  &config_object,   &reload_object, &link_object,
	&neighbor_object, &block_object,    &peer_object,   &session_object,
	&route_object,	  &landmark_object, &tree_object,   &router_object,
	&binding_object,  &host_object,	    &prefix_object, &stats_object,
	&monitor_object,  &resolve_object,  &ping_object,   &trace_object,
	&metrics_object,  &export_object,   &dns_object,    &key_object,
	&trust_object,	  &ca_object,	    &self_object,   NULL,
};

/* Other spellings, and the short forms that fingers know from ip(8). */
static const struct {
	const char *alias, *word;
} aliases[] = {
	{ "neighbour", "neighbor" },
	{ "neighbours", "neighbor" },
	{ "neighbors", "neighbor" },
	{ "b", "binding" },
	{ "l", "link" },
	{ "r", "route" },
	{ "ro", "route" },
	{ "rou", "route" },
	{ "rout", "route" },
	{ "re", "resolve" },
	{ "s", "status" },
	{ "list", "show" },
	{ "ls", "show" },
	{ "delete", "del" },
};

/* A word may be cut short while only one candidate begins so, whatever their order. */
struct match {
	const char *word;
	const void *exact, *partial;
	const char *first, *second;
};

static struct match match_begin(const char *word)
{
	return (struct match){ .word = word };
}

static bool is_alias(const char *word, const char *candidate)
{
	for (size_t i = 0; i < ARRAY_SIZE(aliases); i++)
		if (!strcmp(word, aliases[i].alias))
			return !strcmp(candidate, aliases[i].word);
	return false;
}

static void match_offer(struct match *m, const char *candidate, const void *meaning)
{
	if (!candidate || !*m->word)
		return;
	if (!strcmp(m->word, candidate) || is_alias(m->word, candidate)) {
		m->exact = meaning;
	} else if (!strncmp(m->word, candidate, strlen(m->word))) {
		m->partial = meaning;
		*(m->first ? &m->second : &m->first) = candidate;
	}
}

static const void *match_end(const struct match *m, const char *kind, struct lm_error *err)
{
	if (m->exact)
		return m->exact;
	if (m->first && !m->second)
		return m->partial;
	if (m->second)
		lm_fail(err, 0, "\"%s\" could be %s or %s", m->word, m->first, m->second);
	else
		lm_fail(err, 0, "unknown %s \"%s\"%s", kind, m->word,
			*m->word == '-' ? ": options go before the object" : "");
	return NULL;
}

static int take_object(struct sentence *s, const char *word, struct lm_error *err)
{
	struct match m = match_begin(word);

	for (const struct object *const *object = objects; *object; object++)
		match_offer(&m, (*object)->name, *object);
	s->object = match_end(&m, "object", err);
	return s->object ? 0 : -EINVAL;
}

static int take_verb(struct sentence *s, const char *word, struct lm_error *err)
{
	struct match m = match_begin(word);

	for (const struct command *command = s->object->commands; command->run; command++)
		match_offer(&m, command->verb, command);
	s->command = match_end(&m, "command", err);
	return s->command ? 0 : -EINVAL;
}

/* An optional parameter that goes by position does not swallow a keyword. */
static bool goes_by_position(const struct sentence *s, const char *word)
{
	const struct param *first = s->command->params;

	if (!first->value || first->keyword || s->args[0].text)
		return false;
	for (const struct param *param = first + 1; first->optional && param->value; param++)
		if (!strcmp(word, param->keyword))
			return false;
	return true;
}

static int take_argument(struct sentence *s, const char *word, struct lm_error *err)
{
	const struct param *params = s->command->params, *param = s->awaited;
	struct match m = match_begin(word);

	if (!param && goes_by_position(s, word))
		param = params;
	if (param) {
		struct arg *arg = &s->args[param - params];
		int ret = grammar_value(param, word, arg, err);

		arg->param = param;
		s->awaited = NULL;
		return ret;
	}
	for (param = params; param->value; param++)
		match_offer(&m, param->keyword, param);
	param = match_end(&m, "argument", err);
	if (!param)
		return -EINVAL;
	if (s->args[param - params].text)
		return lm_fail(err, -EINVAL, "%s is given twice", param->keyword);
	s->awaited = param;
	return 0;
}

int grammar_take(struct sentence *s, const char *word, struct lm_error *err)
{
	if (!strcmp(word, "help") || !strcmp(word, "--help") || !strcmp(word, "-h")) {
		s->help = true;
		return 0;
	}
	if (!s->object)
		return take_object(s, word, err);
	if (!s->command && s->object->commands->verb)
		return take_verb(s, word, err);
	if (!s->command)
		s->command = s->object->commands;
	return take_argument(s, word, err);
}

int grammar_finish(struct sentence *s, struct lm_error *err)
{
	if (!s->object)
		return lm_fail(err, -EINVAL, "name an object, as in \"lm status\"");
	if (!s->command)
		s->command = s->object->commands;
	if (s->awaited)
		return lm_fail(err, -EINVAL, "%s needs %s after it", s->awaited->keyword,
			       s->awaited->value);
	for (const struct param *param = s->command->params; param->value; param++)
		if (!param->optional && !s->args[param - s->command->params].text)
			return lm_fail(err, -EINVAL, "%s%s%s is missing", param->keyword ?: "",
				       param->keyword ? " " : "", param->value);
	return 0;
}
