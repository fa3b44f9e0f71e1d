// SPDX-License-Identifier: GPL-2.0
/* The simulator's own --set keys. Any other key is the scheme's. */
#include <math.h>
#include <strings.h>

#include "sim/engine.h"

enum value_kind {
	VALUE_TIME, /* u64 */
	VALUE_SHARE, /* double: 0.2 or 20% */
	VALUE_REAL, /* double */
	VALUE_COUNT, /* u32 */
	VALUE_WORD, /* u32 */
};

enum {
	FIXED = 1, /* it cannot change during a run */
	PER_NODE = 2,
};

#define KEY(field) #field, offsetof(struct sim_config, field)
#define TIME VALUE_TIME, 0, 0, NULL
#define SHARE VALUE_SHARE, 0, 1, NULL
#define REAL(least, most) VALUE_REAL, least, most, NULL
#define COUNT(least, most) VALUE_COUNT, least, most, NULL
#define WORDS(choices) VALUE_WORD, 0, 0, choices

static const struct key {
	const char *name;
	size_t offset;
	enum value_kind kind;
	double least, most;
	const char *choices;
	unsigned int flags;
	const char *initial, *help;
} keys[] = {
	{ KEY(delay), TIME, 0, "2ms", "a link's delay" },
	{ KEY(jitter), TIME, 0, "1ms", "the most that is added to it at random" },
	{ KEY(loss), SHARE, 0, "0", "frames that a link loses" },
	{ KEY(reorder), SHARE, 0, "0", "frames that are held back, so that others overtake" },
	{ KEY(duplicate), SHARE, 0, "0", "control frames that arrive twice" },
	{ KEY(costs), WORDS("hop|file|measured"), FIXED, "hop", "what a link costs" },
	{ KEY(carrier), WORDS("off|on"), FIXED, "on", "off: no failure shows as loss of carrier" },
	{ KEY(skew), TIME, FIXED, "1s", "routers boot at random within this time" },
	{ KEY(limit), TIME, 0, "600s", "how long after the last event to wait for it to settle" },
	{ KEY(idle), TIME, 0, "20s", "how long to listen to the idle network" },
	{ KEY(probes), COUNT(0, 10000000), 0, "5000", "probes to send once it has settled" },
	{ KEY(traffic), REAL(0, 1e6), FIXED, "50", "packets a second, in all, during a scenario" },
	{ KEY(flow), COUNT(1, 1000000), 0, "15", "packets in each of their flows" },
	{ KEY(talk), WORDS("off|on"), PER_NODE, "on", "whether a router is an end of such flows" },
	{ KEY(radio), WORDS("off|on"), FIXED, "off", "one radio channel in place of the links" },
	{ KEY(range), REAL(1e-3, 1e9), FIXED, "250", "a radio's range, in metres" },
	{ KEY(spacing), REAL(1e-3, 1e9), FIXED, "250", "metres in one unit of the coordinates" },
	{ KEY(bitrate), REAL(1e-3, 1e6), 0, "100", "the channel's megabits a second" },
	{ KEY(warmup), TIME, FIXED, "60s", "when motion starts" },
	{ KEY(motion), TIME, FIXED, "0s", "how long it lasts" },
	{ KEY(speed), REAL(0, 1000), FIXED | PER_NODE, "10", "the top speed, in metres a second" },
	{ KEY(near), REAL(0, 1e9), 0, "0", "by radio, the least metres between a flow's ends" },
	{ KEY(far), REAL(0, 1e9), 0, "0", "and the most; 0 for no limit" },
};

static int parse_word(const struct key *key, const char *text, u32 *value, struct lm_error *err)
{
	const char *at = key->choices;

	for (u32 i = 0; *at; i++) {
		size_t len = strcspn(at, "|");

		if (strlen(text) == len && !strncasecmp(at, text, len)) {
			*value = i;
			return 0;
		}
		at += len + !!at[len];
	}
	return lm_fail(err, -EINVAL, "%s is %s, not \"%s\"", key->name, key->choices, text);
}

static int parse_value(const struct key *key, const char *text, struct sim_config *config,
		       struct lm_error *err)
{
	void *field = (char *)config + key->offset;
	struct lm_error cause;
	char *end;
	double number = strtod(text, &end);

	if (key->kind == VALUE_WORD)
		return parse_word(key, text, field, err);
	if (key->kind == VALUE_TIME)
		return scenario_parse_time(text, field, &cause) ?
			       lm_fail(err, -EINVAL, "%s: %s", key->name, cause.text) :
			       0;
	if (key->kind == VALUE_SHARE && end > text && *end == '%') {
		number /= 100;
		end++;
	}
	if (end == text || *end || !(number >= key->least && number <= key->most) ||
	    (key->kind == VALUE_COUNT && number != floor(number)))
		return lm_fail(err, -EINVAL, "%s is a %snumber from %.10g to %.10g%s, not \"%s\"",
			       key->name, key->kind == VALUE_COUNT ? "whole " : "", key->least,
			       key->most, key->kind == VALUE_SHARE ? " or a percentage" : "", text);
	if (key->kind == VALUE_COUNT)
		*(u32 *)field = number;
	else
		*(double *)field = number;
	return 0;
}

void config_init(struct sim_config *config)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		parse_value(&keys[i], keys[i].initial, config, NULL);
}

const char *sim_key(unsigned int index, const char **initial, const char **help)
{
	if (index >= ARRAY_SIZE(keys))
		return NULL;
	*initial = keys[index].initial;
	*help = keys[index].help;
	return keys[index].name;
}

static int set_per_node(struct sim *sim, const struct key *key, u32 node, const char *text,
			struct lm_error *err)
{
	struct sim_config parsed = sim->config;

	if (parse_value(key, text, &parsed, err))
		return -EINVAL;
	for (u32 i = node == SIM_ALL ? 0 : node; i < sim->topo->nr_nodes && i <= node; i++) {
		if (key->offset == offsetof(struct sim_config, speed))
			sim->routers[i].speed = parsed.speed;
		else
			sim->routers[i].talks = parsed.talk;
	}
	return 0;
}

static int set_key(struct sim *sim, u32 node, const char *name, const char *text, bool running,
		   struct lm_error *err)
{
	int ret;

	for (const struct key *key = keys; key < keys + ARRAY_SIZE(keys); key++) {
		if (strcmp(key->name, name))
			continue;
		if (running && key->flags & FIXED)
			return lm_fail(err, -EINVAL, "%s cannot change during a run", name);
		if (key->flags & PER_NODE)
			return set_per_node(sim, key, node, text, err);
		if (node != SIM_ALL)
			return lm_fail(err, -EINVAL, "%s is for the whole network, not one router",
				       name);
		return parse_value(key, text, &sim->config, err);
	}
	ret = sim->scheme->set ? sim->scheme->set(sim, node, name, text, err) : -ENOENT;
	if (ret == -ENOENT)
		lm_fail(err, ret, "the %s scheme has no setting \"%s\"; `lmsim keys` lists them",
			sim->scheme->name, name);
	return ret;
}

int config_apply(struct sim *sim, const char *setting, bool running, struct lm_error *err)
{
	char *copy = xstrdup(setting), *value = strchr(copy, '='), *colon;
	u32 node = SIM_ALL;
	int ret;

	if (value)
		*value++ = '\0';
	/* An id may hold colons, as a MAC address does, but a key does not. */
	colon = strrchr(copy, ':');
	if (colon) {
		*colon = '\0';
		node = topo_find(sim->topo, copy);
	}
	if (!value)
		ret = lm_fail(err, -EINVAL, "expected [NODE:]KEY=VALUE, not \"%s\"", setting);
	else if (colon && node == TOPO_NONE)
		ret = lm_fail(err, -EINVAL, "%s has no router \"%s\"", sim->topo->name, copy);
	else
		ret = set_key(sim, node, colon ? colon + 1 : copy, value, running, err);
	free(copy);
	return ret;
}
