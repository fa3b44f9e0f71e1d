// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

/* A name that exists is found well within this, and one that does not takes far longer to fail. */
#define ROUTER_CHECK_MS 500

static const struct field fields[] = {
	{ "id", "host", ALWAYS, AS_NAME, "name" },
	{ "source", "source" },
	{ "link", "link", IF_SET },
	{ "mac", "lladdr", IF_SET },
	{ "id", "id", DETAILS },
	{},
};

static json_t *host_row(const struct lm_object *object)
{
	return json_pack("{s:n,s:o}", "name", "id", value_hex(object->host));
}

static int host_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = plane_or_agent(lm, "hosts", LM_OBJECT_HOST, host_row, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "name", "id");
	show_table(lm, rows, fields);
	return 0;
}

/* The claim would take the name from that router. The lookup has a connection of its own. */
static int check_not_router(struct lm *lm, const char *text)
{
	json_auto_t *where = NULL, *self = NULL;
	struct lm_control control;
	struct lm_name name;

	if (lm_name_parse(text, &name, NULL) || name.is_ip || lm_control_open(&control, NULL))
		return 0;
	control.timeout_ms = ROUTER_CHECK_MS;
	if (!lm_control_send(&control, "resolve", json_pack("{s:s}", "name", text), NULL))
		lm_control_receive(&control, &where, NULL);
	lm_control_close(&control);
	if (strcmp(get_text(where, "owner_name") ?: "", name.text) ||
	    agent_call(lm, "status", NULL, &self) || get_hex(self, "id") == get_hex(where, "owner"))
		return 0;
	return fail(lm, -EEXIST, "%s is the name of another router; choose another, or rename that",
		    name.text);
}

static int host_add(struct lm *lm, const struct arg *args)
{
	struct lm_name name;

	if (!agent_absent(lm))
		return check_not_router(lm, args->text) ?:
			       agent_call_name(lm, "host_add", args->text, NULL);
	return plane_name(lm, args->text, &name) ?:
		       plane_set(lm, &(struct lm_object){ LM_OBJECT_HOST, .host = name.id });
}

static int host_del(struct lm *lm, const struct arg *args)
{
	struct lm_name name;

	if (!agent_absent(lm))
		return agent_call_name(lm, "host_del", args->text, NULL);
	return plane_name(lm, args->text, &name) ?:
		       plane_del(lm, &(struct lm_object){ LM_OBJECT_HOST, .host = name.id },
				 "host");
}

static const struct command commands[] = {
	{ "show",
	  host_show,
	  "the names and IP addresses that are attached here",
	  { FILTER(NULL, "HOST", "name", "id"), FILTER("dev", "IFNAME", "link") } },
	{ "add", host_add, "attach a name, or an IPv4 or IPv6 address", { { NULL, "NAME" } } },
	{ "del", host_del, "detach it", { { NULL, "HOST" } } },
	{},
};

const struct object host_object = { "host", "names attached to this router", commands };
