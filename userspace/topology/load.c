// SPDX-License-Identifier: GPL-2.0
/* Tells the formats apart, and gives attributes that every format has their meaning. */
#include <ctype.h>
#include <strings.h>

#include "topology/formats.h"

/* A GML file is known by "graph [" within this many lines. */
#define GML_PREAMBLE_LINES 8

int topo_declare_node(struct topology *topo, const char *id, struct lm_error *err)
{
	u32 before = topo->nr_nodes;
	int node = topo_add_node(topo, id, err);

	topo->duplicate_nodes += topo->nr_nodes == before;
	return node;
}

int topo_declare_link(struct topology *topo, const char *a, const char *b, struct lm_error *err)
{
	u32 before = topo->nr_nodes;
	int source = topo_add_node(topo, a, err);
	int target = source < 0 ? source : topo_add_node(topo, b, err);

	topo->undeclared_nodes += topo->nr_nodes - before;
	return target < 0 ? target : topo_add_link(topo, source, target, 0, err);
}

bool topo_is_cost(const char *key)
{
	return ONE_OF(key, "cost", "weight", "metric", "etx");
}

void topo_set_link_attr(struct topo_link *link, const char *key, const char *value)
{
	double cost;

	topo_set_attr(&link->attrs, key, value);
	if (topo_is_cost(key) && fields_number(value, &cost) && cost > 0 &&
	    (!link->cost || cost < link->cost))
		link->cost = cost;
}

/* meshnet-lab gives the share of frames that pass each way, and ETX follows from that. */
static void cost_from_quality(struct topo_link *link)
{
	double there, back;

	if (!link->cost && fields_number(topo_attr(link->attrs, "source_tq"), &there) &&
	    fields_number(topo_attr(link->attrs, "target_tq"), &back) && there * back > 0)
		link->cost = 1 / (there * back);
}

static bool place(struct topology *topo, const char *x_key, const char *y_key)
{
	bool any = false;

	for (struct topo_node *n = topo->nodes; n < topo->nodes + topo->nr_nodes; n++) {
		n->placed = fields_number(topo_attr(n->attrs, x_key), &n->x) &&
			    fields_number(topo_attr(n->attrs, y_key), &n->y);
		any |= n->placed;
	}
	return any;
}

static bool has_bad_cost(const struct topo_link *link)
{
	for (const struct topo_attr *attr = link->attrs; attr; attr = attr->next)
		if (!link->cost && topo_is_cost(attr->key))
			return true;
	return false;
}

/* Ids are text, so 7.0 is not 7, but a file that has both was probably mangled. */
static bool has_twin(const struct topology *topo, const char *id)
{
	char whole[32];
	double number;

	if (!strpbrk(id, ".eE") || !fields_number(id, &number))
		return false;
	snprintf(whole, sizeof(whole), "%.15g", number);
	return !strpbrk(whole, ".e") && topo_find(topo, whole) != TOPO_NONE;
}

static void interpret_attrs(struct topology *topo)
{
	topo->geographic = place(topo, "longitude", "latitude") || place(topo, "lon", "lat") ||
			   place(topo, "lng", "lat");
	if (!topo->geographic)
		place(topo, "x", "y");
	for (struct topo_node *n = topo->nodes; n < topo->nodes + topo->nr_nodes; n++) {
		const char *label = topo_attr(n->attrs, "label") ?: topo_attr(n->attrs, "name");

		n->label = label ? xstrdup(label) : NULL;
		topo->twin_ids += has_twin(topo, n->id);
	}
	for (u32 i = 0; i < topo->nr_links; i++) {
		cost_from_quality(&topo->links[i]);
		topo->bad_costs += has_bad_cost(&topo->links[i]);
	}
}

static bool has_suffix(const char *path, const char *suffix)
{
	const char *dot = strrchr(path, '.');

	return dot && !strcasecmp(dot, suffix);
}

static const char *skip_comments(const char *text)
{
	for (;;) {
		text += strspn(text, " \t\n");
		if (*text != '#')
			return text;
		text = strchrnul(text, '\n');
	}
}

/* Lines such as Creator "..." may come before "graph [". */
static bool looks_like_gml(const char *text)
{
	for (int line = 0; line < GML_PREAMBLE_LINES && *text; line++) {
		if (!strncmp(text, "graph", strlen("graph")) &&
		    *skip_comments(text + strlen("graph")) == '[')
			return true;
		text = skip_comments(strchrnul(text, '\n'));
	}
	return false;
}

/* The contents decide, since a pipe has no suffix; a suffix keeps a broken file's error apt. */
static int read_any(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	const char *start = skip_comments(file->text);

	if (*start == '<')
		return topo_read_graphml(topo, file, err);
	if (*start == '{' || *start == '[')
		return topo_read_json(topo, file, err);
	if (looks_like_gml(start) || (*start && has_suffix(file->path, ".gml")))
		return topo_read_gml(topo, file, err);
	if (*start && has_suffix(file->path, ".graphml"))
		return topo_read_graphml(topo, file, err);
	if (*start && has_suffix(file->path, ".json"))
		return topo_read_json(topo, file, err);
	return topo_read_edges(topo, file, err);
}

static int read_file(struct topology *topo, const char *path, struct lm_error *err)
{
	struct lm_textfile file;
	int ret = lm_textfile_open(&file, path, TOPO_MAX_FILE_BYTES, err);

	if (ret == -ENOENT && !strpbrk(path, "/."))
		return lm_fail(
			err, ret,
			"%s: no such file, nor a generator such as grid:10x10, line:9, ring:20 or disk:100",
			path);
	if (ret)
		return ret;
	ret = read_any(topo, &file, err);
	if (!ret && !topo->nr_nodes) {
		file.line = max(file.line, 1U);
		ret = lm_textfile_fail(&file, err, -EINVAL, "the file has no routers");
	}
	if (!ret)
		interpret_attrs(topo);
	lm_textfile_close(&file);
	return ret;
}

int topo_load(const char *spec, struct topology **result, struct lm_error *err)
{
	struct topology *topo = topo_new(spec);
	struct lm_error unwanted;
	int ret;

	err = err ?: &unwanted;
	ret = topo_generate(topo, spec, err);
	if (ret == -ENOENT)
		ret = read_file(topo, spec, err);
	if (ret) {
		topo_free(topo);
		topo = NULL;
	} else {
		topo_finish(topo);
	}
	*result = topo;
	return ret;
}

void topo_note(const struct topology *topo, const char *program, FILE *out)
{
	const struct {
		u32 count;
		const char *verb, *noun, *rest;
	} notes[] = {
		{ topo->duplicate_links, "merged", "duplicate link" },
		{ topo->self_loops, "dropped", "self-loop" },
		{ topo->duplicate_nodes, "merged", "repeated router" },
		{ topo->undeclared_nodes, "added", "undeclared router" },
		{ topo->bad_costs, "ignored", "cost", " (not a positive number)" },
		{ topo->twin_ids, "kept apart", "id", " like 7.0 beside 7" },
	};
	bool any = false;

	for (size_t i = 0; i < ARRAY_SIZE(notes); i++) {
		if (!notes[i].count)
			continue;
		if (!any)
			fprintf(out, "%s: %s: note:", program, topo->name);
		fprintf(out, "%s %s %u %s%s%s", any ? "," : "", notes[i].verb, notes[i].count,
			notes[i].noun, notes[i].count == 1 ? "" : "s", notes[i].rest ?: "");
		any = true;
	}
	if (any)
		fputc('\n', out);
}
