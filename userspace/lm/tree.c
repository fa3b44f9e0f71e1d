// SPDX-License-Identifier: GPL-2.0
/* The hierarchy as far as it is known here: a landmark hangs from its lowest known ancestor. */
#include "lm/grammar.h"
#include "lm/show.h"

/* An address has at most 16 labels, and a branch is three characters wide. */
#define INDENT_SIZE (16 * 3 + 1)

static const struct field fields[] = {
	{ "branch", "landmark" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "level", "level" },
	{ "weight", "routers" },
	{ "metric", "metric" },
	{ "via", "via", ALWAYS, AS_NAME, "via_name" },
	{ "radius", "radius", DETAILS },
	{ "id", "id", DETAILS },
	{},
};

/* In order of address, a landmark's offspring follow it. Takes those of @above from @next on. */
static json_t *take_offspring(const json_t *rows, size_t *next, u64 above)
{
	json_t *family = json_array();

	while (*next < json_array_size(rows)) {
		json_t *row = json_array_get(rows, *next);
		u64 addr = get_hex(row, "address");

		if (above && (addr == above || !lm_addr_under(addr, above)))
			break;
		++*next;
		json_object_set_new(row, "children",
				    addr ? take_offspring(rows, next, addr) : json_array());
		json_array_append(family, row);
	}
	return family;
}

/* @indent is NULL for the roots, which have no branch. */
static void draw_branches(const json_t *family, const char *indent)
{
	char deeper[INDENT_SIZE] = "";
	json_t *row;
	size_t i;

	json_array_foreach(family, i, row) {
		bool last = i + 1 == json_array_size(family);
		const char *branch = last ? "`- " : "|- ";

		json_object_set_new(row, "branch",
				    json_sprintf("%s%s%s%s", indent ?: "", indent ? branch : "",
						 get_name(row, "name", "id"),
						 get_flag(row, "self") ? " (this router)" : ""));
		if (indent)
			snprintf(deeper, sizeof(deeper), "%s%s", indent, last ? "   " : "|  ");
		draw_branches(json_object_get(row, "children"), deeper);
	}
}

static int tree_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *rows = NULL, *roots = NULL;
	int ret = agent_call(lm, "landmarks", NULL, &rows);
	size_t next = 0;

	if (ret)
		return ret;
	rows_sort(rows, "address", "name");
	roots = take_offspring(rows, &next, 0);
	if (!lm->json)
		draw_branches(roots, NULL);
	show_table(lm, lm->json ? roots : rows, fields);
	return 0;
}

static const struct command commands[] = {
	{ "show", tree_show, "the known landmarks, each below its lowest known ancestor" },
	{},
};

const struct object tree_object = { "tree", "this router's view of the hierarchy", commands };
