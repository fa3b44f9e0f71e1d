// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>

#include "sim/schemes/common/cluster.h"
#include "sim/schemes/common/keys.h"
#include "sim/schemes/common/names.h"

#define MAX_TEXT 1024
/* Agglomeration stops short of its limit, by about this much on average. */
#define CLUSTER_SLACK 1.4

/* The key that holds @text, or else a free one for it. */
static u64 text_key(const struct names *names, const char *text)
{
	u64 key = 0;
	void *found;

	for (const char *c = text; *c; c++)
		key = lm_mix(key + (u8)*c);
	while ((found = lm_map_get(&names->by_text, key)) &&
	       strcmp(name_text(names, (uintptr_t)found - 1), text))
		key++;
	return key;
}

static u32 find_text(const struct names *names, const char *text)
{
	return (uintptr_t)lm_map_get(&names->by_text, text_key(names, text)) - 1;
}

static u32 add_name(struct names *names, const char *text, u32 parent)
{
	u32 depth = parent == NAME_NONE ? 0 : name_depth(names, parent) + 1;

	array_add(&names->all, (struct name){ xstrdup(text), parent, depth, 0, TOPO_NONE });
	lm_map_put(&names->by_text, text_key(names, text), (void *)(uintptr_t)names->all.count);
	return names->all.count - 1;
}

static u32 intern(struct names *names, const char *text)
{
	const char *dot = strchr(text, '.');
	u32 name = find_text(names, text);

	if (name != NAME_NONE)
		return name;
	return add_name(names, text, dot ? intern(names, dot + 1) : NAME_ROOT);
}

static int name_router(struct names *names, const struct topology *topo, u32 router,
		       const char *text, struct lm_error *err)
{
	const char *id = topo->nodes[router].id;
	struct words labels;
	u32 name;

	if (rival_words(text, '.', 1, NAME_MAX_DEPTH, "", &labels, NULL))
		return lm_fail(err, -EOPNOTSUPP,
			       "router %s: its name is not 1 to %u labels with dots between", id,
			       NAME_MAX_DEPTH);
	name = intern(names, text);
	for (u32 n = name; n != NAME_NONE; n = name_parent(names, n)) {
		struct name *entry = &names->all.items[n];

		if (entry->router != TOPO_NONE || (n == name && entry->routers))
			return lm_fail(err, -EOPNOTSUPP,
				       "router %s: the name %s is taken; try --set names=cluster",
				       id, entry->text);
		entry->routers++;
	}
	names->all.items[name].router = router;
	names->of_router[router] = name;
	return 0;
}

/* Appends @part, without what would break an address in a scenario or upset a terminal. */
static void append(char *text, const char *part, bool keep_dots)
{
	size_t len = strlen(text);

	if (len && len < MAX_TEXT - 1)
		text[len++] = '.';
	for (; *part && len < MAX_TEXT - 1; part++) {
		bool plain = (u8)*part > ' ' && !strchr("\x7f,!*#", *part);

		text[len++] = plain && (*part != '.' || keep_dots) ? *part : '-';
	}
	text[len] = '\0';
}

static int name_by_clustering(struct names *names, const struct topology *topo,
			      struct lm_error *err)
{
	u32 nodes = topo->nr_nodes, levels = names->levels;
	u32 *clusters = xzalloc((size_t)levels * nodes * sizeof(*clusters));
	double size = names->cluster_size ?: CLUSTER_SLACK * pow(nodes, 1.0 / levels);
	double growth = pow(CLUSTER_SLACK * nodes / size, 1.0 / (levels - 1));
	int ret = 0;

	snprintf(names->how, sizeof(names->how),
		 "named beforehand by clustering the graph into %u levels", levels);
	for (u32 n = 0; n < nodes; n++)
		clusters[n] = n;
	for (u32 level = 1; level < levels; level++, size *= growth) {
		u32 *cluster = clusters + (size_t)level * nodes;

		memcpy(cluster, cluster - nodes, nodes * sizeof(*cluster));
		cluster_merge(topo, ceil(size), cluster);
		if (levels == 2 && !names->cluster_size)
			cluster_absorb(topo, cluster);
	}
	for (u32 n = 0; n < nodes && !ret; n++) {
		char text[MAX_TEXT] = "", label[16];

		append(text, topo->nodes[n].id, false);
		for (u32 level = 1; level < levels; level++) {
			snprintf(label, sizeof(label), "r%u", clusters[(size_t)level * nodes + n]);
			append(text, label, false);
		}
		ret = name_router(names, topo, n, text, err);
	}
	free(clusters);
	return ret;
}

static int name_by_field(struct names *names, const struct topology *topo, bool label,
			 struct lm_error *err)
{
	int ret = 0;

	snprintf(names->how, sizeof(names->how), "named by the file's %s",
		 label ? "labels" : "ids");
	for (u32 n = 0; n < topo->nr_nodes && !ret; n++) {
		char text[MAX_TEXT] = "";

		append(text, (label ? topo->nodes[n].label : NULL) ?: topo->nodes[n].id, true);
		ret = name_router(names, topo, n, text, err);
	}
	return ret;
}

static bool has_attr(const struct topology *topo, const char *key)
{
	for (u32 n = 0; n < topo->nr_nodes; n++)
		if (topo_attr(topo->nodes[n].attrs, key))
			return true;
	return false;
}

static int name_by_attrs(struct names *names, const struct topology *topo, const char *source,
			 struct lm_error *err)
{
	struct words keys;
	int ret = rival_words(source, '.', 1, NAME_MAX_DEPTH - 1, NAMES_HELP, &keys, err);

	for (u32 k = 0; !ret && k < keys.count; k++)
		if (!has_attr(topo, keys.at[k]))
			ret = lm_fail(err, -EOPNOTSUPP,
				      "names=%s: no router has the attribute '%s'", source,
				      keys.at[k]);
	snprintf(names->how, sizeof(names->how), "named by the file's attribute %s", source);
	for (u32 n = 0; n < topo->nr_nodes && !ret; n++) {
		char text[MAX_TEXT] = "";

		append(text, topo->nodes[n].id, false);
		for (u32 k = 0; k < keys.count; k++) {
			const char *value = topo_attr(topo->nodes[n].attrs, keys.at[k]);

			append(text, value && *value ? value : "other",
			       !strcasecmp(keys.at[k], "region"));
		}
		ret = name_router(names, topo, n, text, err);
	}
	return ret;
}

/* An IPv4 address has dots too, and its hierarchy runs the other way. */
static bool ids_are_names(const struct topology *topo)
{
	for (u32 n = 0; n < topo->nr_nodes; n++) {
		const char *dot = strrchr(topo->nodes[n].id, '.');

		if (!dot || !isalpha((u8)dot[1]))
			return false;
	}
	return true;
}

int names_set_source(struct names *names, const char *value)
{
	free(names->source);
	names->source = strcmp(value, "auto") ? xstrdup(value) : NULL;
	return 0;
}

int names_assign(struct names *names, const struct topology *topo, struct lm_error *err)
{
	const char *source = names->source;

	if (!source && has_attr(topo, "region"))
		source = "region";
	else if (!source)
		source = ids_are_names(topo) ? "id" : "cluster";

	add_name(names, ".", NAME_NONE);
	names->of_router = xzalloc(topo->nr_nodes * sizeof(*names->of_router));
	if (!strcmp(source, "cluster"))
		return name_by_clustering(names, topo, err);
	if (!strcmp(source, "id") || !strcmp(source, "label"))
		return name_by_field(names, topo, !strcmp(source, "label"), err);
	return name_by_attrs(names, topo, source, err);
}

void names_free(struct names *names)
{
	array_for_each(name, &names->all)
		free(name->text);
	free(names->all.items);
	free(names->of_router);
	free(names->source);
	lm_map_clear(&names->by_text);
}

u32 names_find(const struct names *names, const struct topology *topo, const char *text)
{
	u32 name = find_text(names, text), router = topo_lookup(topo, text);

	return name == NAME_NONE && router != TOPO_NONE ? names->of_router[router] : name;
}

u32 name_common(const struct names *names, u32 a, u32 b)
{
	while (a != b) {
		if (a > b)
			a = name_parent(names, a);
		else
			b = name_parent(names, b);
	}
	return a;
}
