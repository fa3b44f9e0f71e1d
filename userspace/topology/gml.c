// SPDX-License-Identifier: GPL-2.0
/* GML, read by igraph. */
#include <ctype.h>
#include <math.h>

#include <igraph.h>

#include "topology/gml.h"

/* igraph reports through a callback that takes no context. It starts with the innermost cause. */
static struct lm_error first_cause;

static void keep_error(const char *reason, const char *file, int line, igraph_error_t code)
{
	if (code == IGRAPH_ENOMEM)
		lm_out_of_memory();
	if (!*first_cause.text)
		lm_fail(&first_cause, 0, "%s", reason);
	IGRAPH_FINALLY_FREE();
}

/* igraph has the line's number somewhere in its sentence. */
static int explain(struct lm_textfile *file, struct lm_error *err)
{
	const char *line = strstr(first_cause.text, "line ");

	file->line = line ? strtoul(line + 5, NULL, 10) : 1;
	return lm_textfile_fail(file, err, -EINVAL, "%s", first_cause.text);
}

struct attributes {
	igraph_strvector_t names;
	igraph_vector_int_t types;
};

/* NULL if this vertex or edge lacks the attribute. */
static const char *attribute(const igraph_t *graph, bool edge, igraph_integer_t index,
			     const char *name, igraph_integer_t type, char text[32])
{
	double number;

	if (type == IGRAPH_ATTRIBUTE_STRING) {
		const char *value = edge ? EAS(graph, name, index) : VAS(graph, name, index);

		return *value ? value : NULL;
	}
	number = edge ? EAN(graph, name, index) : VAN(graph, name, index);
	snprintf(text, 32, "%.15g", number);
	return isnan(number) ? NULL : text;
}

static bool is_idle_group(struct topology *topo, const igraph_t *graph, igraph_integer_t v)
{
	igraph_vector_int_t degree;
	bool linked;

	if (!igraph_cattribute_has_attr(graph, IGRAPH_ATTRIBUTE_VERTEX, "isGroup") ||
	    VAN(graph, "isGroup", v) != 1)
		return false;
	igraph_vector_int_init(&degree, 0);
	igraph_degree(graph, &degree, igraph_vss_1(v), IGRAPH_ALL, IGRAPH_LOOPS);
	linked = VECTOR(degree)[0];
	igraph_vector_int_destroy(&degree);
	return topo_skip_group(topo, linked);
}

/* To whichever of @node and @link is not NULL. */
static void copy_attrs(const igraph_t *graph, const struct attributes *attrs,
		       igraph_integer_t index, struct topo_node *node, struct topo_link *link)
{
	char text[32];

	for (igraph_integer_t i = 0; i < igraph_strvector_size(&attrs->names); i++) {
		const char *key = igraph_strvector_get(&attrs->names, i);
		const char *value =
			attribute(graph, link, index, key, VECTOR(attrs->types)[i], text);
		char *decoded = value ? gml_decode_entities(value) : NULL;

		if (value && link)
			topo_set_link_attr(link, key, decoded);
		else if (value && strcmp(key, "id") && (value != text || strcmp(key, "pos")))
			topo_set_attr(&node->attrs, key, decoded);
		free(decoded);
	}
}

/* @source is the file's text. @routers gets the router that each vertex has become. */
static int copy_nodes(struct topology *topo, const igraph_t *graph, const struct attributes *attrs,
		      const char *source, u32 *routers, struct lm_error *err)
{
	bool has_ids = igraph_cattribute_has_attr(graph, IGRAPH_ATTRIBUTE_VERTEX, "id");
	char text[32];
	int depth = 0;

	for (igraph_integer_t v = 0; v < igraph_vcount(graph); v++) {
		int node;

		if (!has_ids || !attribute(graph, false, v, "id", IGRAPH_ATTRIBUTE_NUMERIC, text))
			return lm_fail(err, -EINVAL, "node number %d has no id", (int)v + 1);
		gml_find_node(&source, &depth);
		if (is_idle_group(topo, graph, v)) {
			depth++;
			continue;
		}
		node = topo_declare_node(topo, text, err);
		if (node < 0)
			return node;
		routers[v] = node;
		gml_read_place(&source, &topo->nodes[node].attrs);
		copy_attrs(graph, attrs, v, &topo->nodes[node], NULL);
	}
	return 0;
}

static int copy_links(struct topology *topo, const igraph_t *graph, const struct attributes *attrs,
		      const u32 *routers, struct lm_error *err)
{
	bool directed = igraph_is_directed(graph);

	for (igraph_integer_t e = 0; e < igraph_ecount(graph); e++) {
		u32 from = routers[IGRAPH_FROM(graph, e)], to = routers[IGRAPH_TO(graph, e)];
		/* An undirected igraph stores the larger end first, whatever the file said. */
		int link = topo_add_link(topo, directed ? from : to, directed ? to : from, 0, err);

		if (topo_link_status(link))
			return link;
		if (link >= 0)
			copy_attrs(graph, attrs, e, NULL, &topo->links[link]);
	}
	return 0;
}

static int copy_graph(struct topology *topo, const igraph_t *graph, const char *source,
		      struct lm_error *err)
{
	u32 *routers = xzalloc(igraph_vcount(graph) * sizeof(*routers));
	struct attributes node, link;
	int ret;

	igraph_strvector_init(&node.names, 0);
	igraph_strvector_init(&link.names, 0);
	igraph_vector_int_init(&node.types, 0);
	igraph_vector_int_init(&link.types, 0);
	igraph_cattribute_list(graph, NULL, NULL, &node.names, &node.types, &link.names,
			       &link.types);
	ret = copy_nodes(topo, graph, &node, source, routers, err) ?:
		      copy_links(topo, graph, &link, routers, err);
	free(routers);
	igraph_strvector_destroy(&node.names);
	igraph_strvector_destroy(&link.names);
	igraph_vector_int_destroy(&node.types);
	igraph_vector_int_destroy(&link.types);
	return ret;
}

static bool opens_list(const char *at, const char *key)
{
	size_t len = strlen(key);

	return !strncmp(at, key, len) && at[len + strspn(at + len, " \t\n")] == '[';
}

/*
 * Blanks out comments, which igraph takes only in the first column, and refuses a graph that is
 * too large before igraph has built it.
 */
static int scan(struct lm_textfile *file, struct lm_error *err)
{
	bool quoted = false, comment = false;
	u32 nodes = 0, links = 0;

	file->line = 1;
	for (char *at = file->text; *at; at++) {
		file->line += *at == '\n';
		comment = *at != '\n' && (comment || (!quoted && *at == '#'));
		if (comment)
			*at = ' ';
		quoted ^= *at == '"';
		if (quoted || (at > file->text && isalnum((u8)at[-1])))
			continue;
		nodes += opens_list(at, "node");
		links += opens_list(at, "edge");
		if (nodes > TOPO_MAX_NODES || links > TOPO_MAX_LINKS)
			return lm_textfile_fail(file, err, -E2BIG,
						"more than the limit of %d routers and %d links",
						TOPO_MAX_NODES, TOPO_MAX_LINKS);
	}
	return 0;
}

static int parse(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	FILE *in = fmemopen(file->text, file->len, "r");
	igraph_t graph;
	int ret;

	if (!in)
		return lm_fail(err, -errno, "%s: %m", file->path);
	*first_cause.text = '\0';
	ret = igraph_read_graph_gml(&graph, in);
	fclose(in);
	if (ret)
		return explain(file, err);
	ret = copy_graph(topo, &graph, file->text, err);
	igraph_destroy(&graph);
	return ret ? lm_textfile_fail(file, err, ret, "%s", err->text) : 0;
}

int topo_read_gml(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	igraph_attribute_table_t *table = igraph_set_attribute_table(&igraph_cattribute_table);
	igraph_warning_handler_t *warn = igraph_set_warning_handler(igraph_warning_handler_ignore);
	igraph_error_handler_t *handler = igraph_set_error_handler(keep_error);
	int ret = scan(file, err) ?: parse(topo, file, err);

	igraph_set_error_handler(handler);
	igraph_set_warning_handler(warn);
	igraph_set_attribute_table(table);
	return ret;
}
