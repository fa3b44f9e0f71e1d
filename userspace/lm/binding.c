// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "name", ALWAYS, AS_NAME, "name" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "second_address", "second", IF_SET, AS_ADDRESS },
	{ "owner", "router", ALWAYS, AS_NAME, "owner_name" },
	{ "role", "role" },
	{ "age_s", "age", ALWAYS, AS_SECONDS },
	{ "id", "id", DETAILS },
	{},
};

static json_t *binding_row(const struct lm_object *object)
{
	const struct lm_binding *binding = &object->binding.value;

	return json_pack("{s:o,s:o,s:o,s:o,s:s}", "name", value_ip(&object->binding.key), "id",
			 value_hex(binding->id), "address", value_hex(binding->addr),
			 "second_address", value_hex(binding->alt_addr), "role",
			 binding->flags & LM_BINDING_F_STATIC ? "static" : "cached");
}

/*
 * A router is bound under its name and under its ID, and a server may hold both. They differ only
 * in their IDs, so where those are not shown, one line stands for the two.
 */
static void drop_twins(json_t *sorted)
{
	static const char *const shown[] = { "name", "role", "owner", "address" };

	for (size_t i = json_array_size(sorted); i > 1; i--) {
		const json_t *row = json_array_get(sorted, i - 1);
		const json_t *previous = json_array_get(sorted, i - 2);
		bool twin = get_text(row, "name");

		for (size_t key = 0; key < ARRAY_SIZE(shown); key++)
			twin &= json_equal(json_object_get(row, shown[key]),
					   json_object_get(previous, shown[key]));
		if (twin)
			json_array_remove(sorted, i - 1);
	}
}

static int binding_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL;
	int ret = plane_or_agent(lm, "bindings", LM_OBJECT_BINDING, binding_row, &rows);

	ret = ret ?: rows_filter(lm, rows, args);
	if (ret)
		return ret;
	rows_sort(rows, "role", "name");
	if (!lm->json && !lm->details)
		drop_twins(rows);
	show_table(lm, rows, fields);
	return 0;
}

enum {
	NAME,
	ADDRESS,
	SECOND,
	ID
};

static int binding_add(struct lm *lm, const struct arg *args)
{
	struct lm_object object = { LM_OBJECT_BINDING };
	struct lm_name name;
	int ret = plane_name(lm, args[NAME].text, &name);

	if (ret)
		return ret;
	object.binding.key = name.key;
	object.binding.value = (struct lm_binding){
		.id = args[ID].value ?: name.id,
		.addr = args[ADDRESS].value,
		.alt_addr = args[SECOND].value,
		.flags = LM_BINDING_F_STATIC,
	};
	return plane_set(lm, &object);
}

static int binding_del(struct lm *lm, const struct arg *args)
{
	struct lm_object object = { LM_OBJECT_BINDING };
	struct lm_name name;
	int ret = plane_name(lm, args[NAME].text, &name);

	if (ret)
		return ret;
	object.binding.key = name.key;
	return plane_del(lm, &object, "binding");
}

static const struct command commands[] = {
	{ "show",
	  binding_show,
	  "those cached for this router's traffic, and those it serves",
	  { FILTER(NULL, "NAME", "name", "id"),
	    FILTER("router", "NAME", "owner_name", "owner"),
	    { "role", "cached|primary|adjacent|static", PARAM_CHOICE, true,
	      .selects = { "role" } } } },
	{ "add",
	  binding_add,
	  "with no agent: send packets for IP to ADDRESS, and to ID if it is not IP's own",
	  {
		  [NAME] = { NULL, "IP" },
		  [ADDRESS] = { "address", "ADDRESS", PARAM_ADDRESS },
		  [SECOND] = { "second", "ADDRESS", PARAM_ADDRESS, true },
		  [ID] = { "id", "ID", PARAM_ID, true },
	  } },
	{ "del", binding_del, "with no agent: forget it", { { NULL, "IP" } } },
	{},
};

const struct object binding_object = { "binding", "names and their landmark addresses", commands };
