// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "name", "link" },
	{ "up", "up" },
	{ "mtu", "mtu" },
	{ "neighbors", "neighbors" },
	{ "cost", "cost", IF_SET },
	{ "gso", "gso" },
	{ "ifindex", "ifindex", DETAILS },
	{ "mac", "lladdr", DETAILS },
	{},
};

static json_t *link_row(const struct lm_object *object)
{
	return json_pack("{s:o,s:i,s:b}", "name", value_link(object->link.ifindex), "ifindex",
			 object->link.ifindex, "gso", object->link.flags & LM_LINK_F_GSO);
}

static int link_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = plane_or_agent(lm, "links", LM_OBJECT_LINK, link_row, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "name", "ifindex");
	show_table(lm, rows, fields);
	return 0;
}

enum {
	NAME,
	COST,
	GSO
};

static int ask_agent(struct lm *lm, const char *request, const struct arg *args)
{
	json_t *link = json_pack("{s:s}", "name", args[NAME].text);

	if (!link)
		return fail(lm, -EINVAL, "the name \"%s\" is not UTF-8", args[NAME].text);
	if (args[COST].text)
		json_object_set_new(link, "cost", json_integer(args[COST].value));
	if (args[GSO].text)
		json_object_set_new(link, "gso", json_boolean(args[GSO].value));
	return agent_call(lm, request, link, NULL);
}

static int set_by_hand(struct lm *lm, const struct arg *args, bool must_exist)
{
	struct lm_object object = { LM_OBJECT_LINK };
	int ret = plane_open(lm) ?: plane_ifindex(lm, args[NAME].text, &object.link.ifindex);

	if (ret)
		return ret;
	if (args[COST].text)
		return fail(lm, -EINVAL,
			    "only landmarkd has a use for a cost, and it is not running");
	ret = must_exist ? plane_get(lm, &object) : 0;
	if (ret == -ENOENT)
		return fail(lm, ret, "%s is not a link; use \"lm link add\"", args[NAME].text);
	if (args[GSO].text)
		object.link.flags = args[GSO].value ? LM_LINK_F_GSO : 0;
	return ret ?: plane_set(lm, &object);
}

static int link_add(struct lm *lm, const struct arg *args)
{
	return agent_absent(lm) ? set_by_hand(lm, args, false) : ask_agent(lm, "link_add", args);
}

static int link_set(struct lm *lm, const struct arg *args)
{
	return agent_absent(lm) ? set_by_hand(lm, args, true) : ask_agent(lm, "link_set", args);
}

static int link_del(struct lm *lm, const struct arg *args)
{
	struct lm_object object = { LM_OBJECT_LINK };

	if (!agent_absent(lm))
		return ask_agent(lm, "link_del", args);
	return plane_ifindex(lm, args[NAME].text, &object.link.ifindex) ?:
		       plane_del(lm, &object, "link");
}

#define LINK_PARAMS                                                                 \
	{                                                                           \
		[NAME] = { NULL, "IFNAME" }, [COST] = { "cost", "N", PARAM_NUMBER,  \
							true,	0,   LM_MAX_COST }, \
		[GSO] = { "gso", "off|on", PARAM_CHOICE, true },                    \
	}

static const struct command commands[] = {
	{ "show",
	  link_show,
	  "the interfaces in use, and those that are waited for",
	  { FILTER(NULL, "IFNAME", "name"), FILTER("dev", "IFNAME", "name") } },
	{ "add", link_add, "route over an interface, or all that match a glob", LINK_PARAMS },
	{ "set", link_set, "change a link; a hop costs 8, and cost 0 follows loss", LINK_PARAMS },
	{ "del", link_del, "stop routing over it", { { NULL, "IFNAME" } } },
	{},
};

const struct object link_object = { "link", "interfaces to route over", commands };
