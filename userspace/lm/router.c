// SPDX-License-Identifier: GPL-2.0
#include "lm/census.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "router", ALWAYS, AS_NAME, "name" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "ip6", "ipv6" },
	{ "ip4", "ipv4", IF_SET },
	{ "release", "release" },
	{ "answer", "answer" },
	{ "uptime_s", "uptime", STATS, AS_SECONDS },
	{ "level", "level", DETAILS },
	{ "datapath", "datapath", DETAILS },
	{ "id", "id", DETAILS },
	{},
};

static int router_show(struct lm *lm, const struct arg *args)
{
	struct census census;
	int ret = census_take(lm, args, &census);

	ret = ret ?: rows_filter(lm, census.routers, args);
	if (!ret)
		show_table(lm, census.routers, fields);
	census_free(&census);
	return ret;
}

static const struct command commands[] = {
	{ "show",
	  router_show,
	  "ask every router for its name, addresses and release",
	  { CENSUS_PARAMS,
	    FILTER("name", "NAME", "name", "id"),
	    FILTER("release", "RELEASE", "release"),
	    { "answer", "full|probe|none", PARAM_CHOICE, true, .selects = { "answer" } } } },
	{},
};

const struct object router_object = { "router", "every router of the network", commands };
