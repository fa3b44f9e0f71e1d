// SPDX-License-Identifier: GPL-2.0
/* lmlab show, tree, log and list: they look, and change nothing. */
#include <ctype.h>
#include <dirent.h>
#include <stdio.h>

#include "control/control.h"
#include "lab/command/command.h"
#include "proto/address.h"

/* A value in a table is cut short to fit this. */
#define CELL_BYTES 80
/* The column at which addresses stand in a tree, unless a name pushes them further. */
#define ADDRESS_COLUMN 24

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static const char *state_of(const struct lab_router *router)
{
	if (router->crashed)
		return "crashed";
	if (!router->pid)
		return "stopped";
	return lab_agent_runs(router) ? "running" : "died";
}

json_t *describe_router(struct lab *lab, u32 r)
{
	static const char *const keys[] = {
		"address", "ip6",    "ip4",    "datapath", "level",
		"global",  "domain", "routes", "weight",   "neighbors"
	};
	const struct lab_router *router = &lab->routers[r];
	json_t *out, *status = NULL;
	char netns[NAME_MAX];

	out = json_pack("{ss ss ss ss so}", "id", router->id, "name", router->name, "state",
			state_of(router), "netns", lab_netns_name(lab, r, netns), "pid",
			lab_agent_runs(router) ? json_integer(router->pid) : json_null());
	if (router->pid)
		lab_status(lab, r, &status);
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		json_object_set(out, keys[i], json_object_get(status, keys[i]) ?: json_null());
	json_object_set(out, "router_id", json_object_get(status, "id") ?: json_null());
	json_object_set(out, "parent", json_object_get(status, "parent_name") ?: json_null());
	json_decref(status);
	return out;
}

static int describe_all(struct lab *lab, int argc, char **argv, json_t **routers)
{
	int err = plain_options(lab, argc, argv, 0) ?: open_lab(lab, false);

	if (err)
		return err;
	*routers = json_array();
	for (u32 r = 0; r < lab->nr_routers; r++)
		json_array_append_new(*routers, describe_router(lab, r));
	return 0;
}

static u64 address_of(const json_t *router)
{
	u64 addr;

	lm_json_get_hex(json_object_get(router, "address"), &addr);
	return addr;
}

static const char *cell(const json_t *row, const char *key, char text[CELL_BYTES])
{
	const json_t *value = json_object_get(row, key);

	if (!strcmp(key, "address"))
		return lm_addr_format(address_of(row), text);
	if (json_is_string(value))
		return lab_printable(json_string_value(value), text, CELL_BYTES);
	if (json_is_true(value))
		return "yes";
	if (!json_is_integer(value))
		return "-";
	snprintf(text, CELL_BYTES, "%lld", json_integer_value(value));
	return text;
}

/* Users' text goes in the last column, whose width does not matter. */
static void print_table(json_t *rows, const char *const *keys, size_t columns)
{
	int *widths = xzalloc(columns * sizeof(*widths));
	char text[CELL_BYTES];
	json_t *row;
	size_t i;

	for (size_t c = 0; c + 1 < columns; c++) {
		widths[c] = strlen(keys[c]) + 2;
		json_array_foreach(rows, i, row)
			widths[c] = max(widths[c], (int)strlen(cell(row, keys[c], text)) + 2);
	}
	for (size_t c = 0; c < columns; c++) {
		for (i = 0; keys[c][i]; i++)
			putchar(toupper(keys[c][i]));
		printf("%*s", max(widths[c] - (int)i, 0), "");
	}
	putchar('\n');
	json_array_foreach(rows, i, row) {
		for (size_t c = 0; c < columns; c++)
			printf("%-*s", widths[c], cell(row, keys[c], text));
		putchar('\n');
	}
	free(widths);
}

/* Takes over @rows. */
static void print_rows(json_t *rows, const char *const *keys, size_t columns)
{
	if (lab_json) {
		lab_print_json(rows);
		return;
	}
	print_table(rows, keys, columns);
	json_decref(rows);
}

int do_show(struct lab *lab, int argc, char **argv)
{
	static const char *const keys[] = { "name",   "state",	"address",  "level", "global",
					    "parent", "routes", "datapath", "ip6",   "id" };
	json_t *routers;
	int err = describe_all(lab, argc, argv, &routers);

	if (!err)
		print_rows(routers, keys, ARRAY_SIZE(keys));
	return err;
}

static int by_address(const void *a, const void *b)
{
	u64 x = address_of(*(json_t *const *)a), y = address_of(*(json_t *const *)b);

	return (x > y) - (x < y);
}

/* Whether another child of @addr's ancestor at @depth follows it. */
static bool branch_goes_on(json_t *const *rest, size_t count, u64 addr, unsigned int depth)
{
	u64 branch = lm_addr_ancestor(addr, depth + 1);

	for (size_t i = 0; i < count; i++)
		if (!lm_addr_under(address_of(rest[i]), branch))
			return lm_addr_under(address_of(rest[i]), lm_addr_ancestor(addr, depth));
	return false;
}

static void print_branch(json_t *const *routers, size_t count)
{
	u64 addr = address_of(*routers);
	unsigned int depth = lm_addr_depth(addr);
	char text[LM_ADDR_STRLEN];
	int width = 0;

	for (unsigned int d = 1; d < depth; d++) {
		bool more = branch_goes_on(routers + 1, count - 1, addr, d);

		width += printf("%s", d + 1 < depth ? (more ? "|  " : "   ") :
				      more	    ? "|- " :
						      "`- ");
	}
	width += printf("%s", text_of(*routers, "name"));
	printf("%*s %s", max(ADDRESS_COLUMN - width, 0), "", lm_addr_format(addr, text));
	if (!addr)
		printf("  %s", text_of(*routers, "state"));
	else if (json_is_true(json_object_get(*routers, "global")))
		printf("  global");
	putchar('\n');
}

/* A landmark's address is the prefix of its offspring's, so sorting lays out the tree. */
int do_tree(struct lab *lab, int argc, char **argv)
{
	json_t *routers, **sorted;
	int err = describe_all(lab, argc, argv, &routers);

	if (err)
		return err;
	if (lab_json) {
		lab_print_json(routers);
		return 0;
	}
	sorted = xzalloc(lab->nr_routers * sizeof(*sorted));
	for (u32 r = 0; r < lab->nr_routers; r++)
		sorted[r] = json_array_get(routers, r);
	qsort(sorted, lab->nr_routers, sizeof(*sorted), by_address);
	for (u32 r = 0; r < lab->nr_routers; r++)
		print_branch(sorted + r, lab->nr_routers - r);
	free(sorted);
	json_decref(routers);
	return 0;
}

int do_log(struct lab *lab, int argc, char **argv)
{
	int router = plain_options(lab, argc, argv, 1) ?: open_lab(lab, false), c;
	char path[PATH_MAX];
	FILE *log;

	router = router ?: lab_find(lab, argv[optind]);
	if (router < 0)
		return router;
	log = fopen(lab_path(lab, &lab->routers[router], "log", path), "re");
	if (!log)
		return errno == ENOENT ? 0 : lab_fail(lab, -errno, "cannot read %s: %m", path);
	while ((c = getc(log)) != EOF)
		putchar(c);
	fclose(log);
	return 0;
}

static json_t *summarise(const char *name)
{
	struct lab lab = LAB_INIT;
	u32 running = 0;
	json_t *out;

	if (lab_set_name(&lab, name))
		return NULL;
	if (lab_load(&lab)) {
		out = json_pack("{ss sn sn sn sn}", "lab", name, "routers", "running", "links",
				"topology");
	} else {
		for (u32 r = 0; r < lab.nr_routers; r++)
			running += lab_agent_runs(&lab.routers[r]);
		out = json_pack("{ss si si si ss}", "lab", name, "routers", lab.nr_routers,
				"running", running, "links", lab.nr_links, "topology",
				lab.topology);
	}
	lab_free(&lab);
	return out;
}

int do_list(struct lab *lab, int argc, char **argv)
{
	static const char *const keys[] = { "lab", "routers", "running", "links", "topology" };
	int count, err = plain_options(lab, argc, argv, 0);
	struct dirent **entries = NULL;
	json_t *labs;

	if (err)
		return err;
	count = scandir(LAB_ROOT, &entries, NULL, alphasort);
	if (count < 0 && errno != ENOENT)
		return lab_fail(lab, -errno, "cannot read " LAB_ROOT ": %m");
	labs = json_array();
	for (int i = 0; i < count; i++) {
		json_array_append_new(labs, summarise(entries[i]->d_name));
		free(entries[i]);
	}
	free(entries);
	print_rows(labs, keys, ARRAY_SIZE(keys));
	return 0;
}
