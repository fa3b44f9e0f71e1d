// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "name", "name" },
	{ "id", "id" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "second_address", "second address", IF_SET, AS_ADDRESS },
	{ "ip6", "ip6" },
	{ "ip4", "ip4", IF_SET },
	{ "domain", "domain", IF_SET },
	{ "level", "level" },
	{ "global", "global" },
	{ "parent", "parent", IF_SET, AS_NAME, "parent_name" },
	{ "role", "role", DETAILS },
	{ "radius", "radius", DETAILS },
	{ "weight", "weight", DETAILS },
	{ "datapath", "datapath" },
	{ "device", "device", DETAILS },
	{ "mtu", "mtu", DETAILS },
	{ "keys", "keys", DETAILS },
	{ "encrypt", "encrypt", DETAILS },
	{ "wireguard", "wireguard", DETAILS },
	{ "links", "links", STATS },
	{ "neighbors", "neighbors" },
	{ "routes", "routes" },
	{ "routers", "routers (estimate)" },
	{ "landmarks", "landmarks", STATS },
	{ "globals", "globals", STATS },
	{ "hosts", "hosts", STATS },
	{ "bindings_cached", "bindings cached", STATS },
	{ "bindings_served", "bindings served", STATS },
	{ "settled", "settled" },
	{ "release", "release", DETAILS },
	{ "pid", "pid", DETAILS },
	{ "uptime_s", "uptime", ALWAYS, AS_SECONDS },
	{},
};

static int status_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *status = NULL;
	int ret = agent_call(lm, "status", NULL, &status);
	json_t *trouble;
	size_t i;

	if (ret)
		return ret;
	show_record(lm, status, fields);
	if (lm->json)
		return 0;
	json_array_foreach(json_object_get(status, "trouble"), i, trouble) {
		fputs(i ? "trouble: " : "\ntrouble: ", stdout);
		text_print(stdout, get_name(trouble, "text", "kind"));
		putchar('\n');
	}
	return 0;
}

static const struct command commands[] = {
	{ "show", status_show, "this router's name, address and parent, and any trouble" },
	{},
};

const struct object status_object = { "status", "this router, and any trouble", commands };
