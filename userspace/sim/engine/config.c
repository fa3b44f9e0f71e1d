// SPDX-License-Identifier: GPL-2.0
/* The simulator's own --set keys. Any other key is the scheme's. */
#include "sim/engine/engine.h"
#include "util/setting.h"

enum {
	FIXED = 1, /* it cannot change during a run */
	PER_NODE = 2,
};

static int parse_time(const struct lm_setting *key, void *config, const char *text,
		      struct lm_error *err)
{
	struct lm_error cause;

	if (scenario_parse_time(text, lm_setting_field(key, config), &cause))
		return lm_fail(err, -EINVAL, "%s: %s", key->name, cause.text);
	return 0;
}

#define KEY(field) LM_SETTING(struct sim_config, field)
#define TIME .parse = parse_time

static const struct lm_setting keys[] = {
	{ KEY(delay), TIME, .initial = "2ms", .help = "a link's delay" },
	{ KEY(jitter), TIME, .initial = "1ms", .help = "the most that is added to it at random" },
	{ KEY(loss), LM_SHARE, .initial = "0", .help = "frames that a link loses" },
	{ KEY(reorder), LM_SHARE, .initial = "0",
	  .help = "frames that are held back, so that others overtake" },
	{ KEY(duplicate), LM_SHARE, .initial = "0", .help = "control frames that arrive twice" },
	{ KEY(costs), LM_WORDS("hop", "file", "measured"), .initial = "hop",
	  .help = "what a link costs", .flags = FIXED },
	{ KEY(carrier), LM_SWITCH, .initial = "on",
	  .help = "off: no failure shows as loss of carrier", .flags = FIXED },
	{ KEY(skew), TIME, .initial = "1s", .help = "routers boot at random within this time",
	  .flags = FIXED },
	{ KEY(limit), TIME, .initial = "600s",
	  .help = "how long after the last event to wait for it to settle" },
	{ KEY(idle), TIME, .initial = "20s", .help = "how long to listen to the idle network" },
	{ KEY(probes), LM_COUNT(0, 10000000), .initial = "5000",
	  .help = "probes to send once it has settled" },
	{ KEY(traffic), LM_REAL(0, 1e6), .initial = "50",
	  .help = "packets a second, in all, during a scenario", .flags = FIXED },
	{ KEY(flow), LM_COUNT(1, 1000000), .initial = "15",
	  .help = "packets in each of their flows" },
	{ KEY(talk), LM_SWITCH, .initial = "on", .help = "whether a router is an end of such flows",
	  .flags = PER_NODE },
	{ KEY(radio), LM_SWITCH, .initial = "off",
	  .help = "one radio channel in place of the links", .flags = FIXED },
	{ KEY(range), LM_REAL(1e-3, 1e9), .initial = "250", .help = "a radio's range, in metres",
	  .flags = FIXED },
	{ KEY(spacing), LM_REAL(1e-3, 1e9), .initial = "250",
	  .help = "metres in one unit of the coordinates", .flags = FIXED },
	{ KEY(bitrate), LM_REAL(1e-3, 1e6), .initial = "100",
	  .help = "the channel's megabits a second" },
	{ KEY(warmup), TIME, .initial = "60s", .help = "when motion starts", .flags = FIXED },
	{ KEY(motion), TIME, .initial = "0s", .help = "how long it lasts", .flags = FIXED },
	{ KEY(speed), LM_REAL(0, 1000), .initial = "10",
	  .help = "the top speed, in metres a second", .flags = FIXED | PER_NODE },
	{ KEY(near), LM_REAL(0, 1e9), .initial = "0",
	  .help = "by radio, the least metres between a flow's ends" },
	{ KEY(far), LM_REAL(0, 1e9), .initial = "0", .help = "and the most; 0 for no limit" },
	{}
};

void config_init(struct sim_config *config)
{
	lm_setting_defaults(keys, config);
}

const char *sim_key(unsigned int index, const char **initial, const char **help)
{
	const struct lm_setting *key = lm_setting_at(keys, index);

	if (!key)
		return NULL;
	*initial = key->initial;
	*help = key->help;
	return key->name;
}

static int set_per_node(struct sim *sim, const struct lm_setting *key, u32 node, const char *text,
			struct lm_error *err)
{
	struct sim_config parsed = sim->config;

	if (key->parse(key, &parsed, text, err))
		return -EINVAL;
	for (u32 i = node == SIM_ALL ? 0 : node; i < sim->topo->nr_nodes && i <= node; i++) {
		if (key->offset == offsetof(struct sim_config, speed))
			sim->routers[i].speed = parsed.speed;
		else
			sim->routers[i].talks = parsed.talk;
	}
	return 0;
}

static int set_scheme_key(struct sim *sim, u32 node, const char *name, const char *text,
			  struct lm_error *err)
{
	int ret = sim->scheme->set ? sim->scheme->set(sim, node, name, text, err) : -ENOENT;

	if (ret == -ENOENT)
		lm_fail(err, ret, "the %s scheme has no setting \"%s\"; `lmsim keys` lists them",
			sim->scheme->name, name);
	return ret;
}

static int set_key(struct sim *sim, u32 node, const char *name, const char *text, bool running,
		   struct lm_error *err)
{
	const struct lm_setting *key = lm_setting_find(keys, name);

	if (!key)
		return set_scheme_key(sim, node, name, text, err);
	if (running && key->flags & FIXED)
		return lm_fail(err, -EINVAL, "%s cannot change during a run", name);
	if (key->flags & PER_NODE)
		return set_per_node(sim, key, node, text, err);
	if (node != SIM_ALL)
		return lm_fail(err, -EINVAL, "%s is for the whole network, not one router", name);
	return key->parse(key, &sim->config, text, err);
}

int config_apply(struct sim *sim, const char *setting, bool running, struct lm_error *err)
{
	char *name, *value;
	u32 node;
	int ret = topo_split_setting(sim->topo, setting, &node, &setting, err);

	if (ret)
		return ret;
	name = xstrdup(setting);
	value = strchr(name, '=');
	*value++ = '\0';
	ret = set_key(sim, node == TOPO_NONE ? SIM_ALL : node, name, value, running, err);
	free(name);
	return ret;
}
