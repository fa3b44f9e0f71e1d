// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "neighbor", ALWAYS, AS_NAME, "name" },
	{ "link", "link" },
	{ "mac", "lladdr" },
	{ "state", "state" },
	{ "cost", "cost" },
	{ "domain", "domain", IF_SET },
	{ "age_s", "age", ALWAYS, AS_SECONDS },
	{ "loss_percent", "loss", STATS, AS_PERCENT },
	{ "flaps", "flaps", STATS },
	{ "id", "id", DETAILS },
	{},
};

static json_t *neighbor_row(const struct lm_object *object)
{
	const struct lm_nexthop *hop = &object->neighbor;

	return json_pack("{s:o,s:n,s:o,s:i,s:o}", "id", value_hex(hop->id), "name", "link",
			 value_link(hop->ifindex), "ifindex", hop->ifindex, "mac",
			 value_mac(hop->mac));
}

static int neighbor_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = plane_or_agent(lm, "neighbors", LM_OBJECT_NEIGHBOR, neighbor_row, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "link", "name");
	show_table(lm, rows, fields);
	return 0;
}

enum {
	DEV,
	LLADDR,
	ID
};

static int neighbor_object_of(struct lm *lm, const struct arg *args, struct lm_object *object)
{
	*object = (struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor.id = args[ID].value };
	memcpy(object->neighbor.mac, args[LLADDR].mac, sizeof(object->neighbor.mac));
	return plane_open(lm) ?: plane_ifindex(lm, args[DEV].text, &object->neighbor.ifindex);
}

static int neighbor_add(struct lm *lm, const struct arg *args)
{
	struct lm_object object, link = { LM_OBJECT_LINK };
	int ret = neighbor_object_of(lm, args, &object);

	link.link.ifindex = object.neighbor.ifindex;
	ret = ret ?: plane_get(lm, &link);
	if (ret == -ENOENT)
		return fail(lm, ret, "%s is not a link; use \"lm link add\" first", args[DEV].text);
	return ret ?: plane_set(lm, &object);
}

static int neighbor_del(struct lm *lm, const struct arg *args)
{
	struct lm_object object;

	return neighbor_object_of(lm, args, &object) ?: plane_del(lm, &object, "neighbor");
}

static const struct command commands[] = {
	{ "show",
	  neighbor_show,
	  "the routers that are heard on each link",
	  { FILTER(NULL, "NEIGHBOR", "name", "id"),
	    FILTER("dev", "IFNAME", "link"),
	    { "state", "up|one-way|checking|no-data|damped|down", PARAM_CHOICE, true,
	      .selects = { "state" } } } },
	{ "add",
	  neighbor_add,
	  "with no agent: accept frames from this router, and let routes go by it",
	  {
		  [DEV] = { "dev", "IFNAME" },
		  [LLADDR] = { "lladdr", "LLADDR", PARAM_MAC },
		  [ID] = { "id", "ID", PARAM_ID },
	  } },
	{ "del",
	  neighbor_del,
	  "with no agent: forget it",
	  {
		  [DEV] = { "dev", "IFNAME" },
		  [LLADDR] = { "lladdr", "LLADDR", PARAM_MAC },
	  } },
	{},
};

const struct object neighbor_object = { "neighbor", "adjacent routers", commands };
