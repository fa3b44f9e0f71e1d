// SPDX-License-Identifier: GPL-2.0
/* Node-link JSON: NetJSON, meshnet-lab, NetworkX, d3, Cytoscape, vis and Graphviz. */
#include "topology/json.h"

#define MEMBER(object, ...) first_member(object, (const char *const[]){ __VA_ARGS__, NULL })

struct reader {
	struct topology *topo;
	struct lm_textfile *file;
	struct lm_error *err;
	json_t *graph, *nodes;
	const char *id_key; /* NULL if routers are known only by their places in the list */
	bool by_place; /* a link's ends are such places */
};

static json_t *first_member(const json_t *object, const char *const *keys)
{
	while (*keys && !json_object_get(object, *keys))
		keys++;
	return *keys ? json_object_get(object, *keys) : NULL;
}

static const char *tuple(const json_t *list, char text[JSON_TEXT_BYTES])
{
	char part[JSON_TEXT_BYTES];
	json_t *item;
	size_t i;

	*text = '\0';
	json_array_foreach(list, i, item) {
		const char *found = json_as_text(item, part);
		size_t len = strlen(text);

		if (!found)
			return NULL;
		if (snprintf(text + len, JSON_TEXT_BYTES - len, "%s%s%s", i ? ", " : "(", found,
			     i + 1 == json_array_size(list) ? ")" : "") >=
		    (int)(JSON_TEXT_BYTES - len))
			return NULL;
	}
	return text;
}

const char *json_as_text(const json_t *value, char text[JSON_TEXT_BYTES])
{
	if (json_is_integer(value))
		snprintf(text, JSON_TEXT_BYTES, "%lld", json_integer_value(value));
	else if (json_is_real(value))
		snprintf(text, JSON_TEXT_BYTES, "%.15g", json_real_value(value));
	else if (json_is_boolean(value))
		return json_is_true(value) ? "true" : "false";
	else if (json_is_array(value))
		return tuple(value, text);
	else
		return json_string_value(value);
	return text;
}

/* Members of inner objects, such as NetJSON's "properties", count as the object's own. */
void json_copy_attrs(json_t *object, struct topo_node *node, struct topo_link *link)
{
	char text[JSON_TEXT_BYTES];
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value) {
		const char *found = json_as_text(value, text);

		if (node ? !strcmp(key, "id") : ONE_OF(key, "source", "target"))
			continue;
		if (json_is_object(value))
			json_copy_attrs(value, node, link);
		else if (!found || (json_is_array(value) && !ONE_OF(key, "pos", "position")))
			continue;
		else if (node)
			topo_set_attr(&node->attrs, key, found);
		else
			topo_set_link_attr(link, key, found);
	}
}

/* Cytoscape wraps what it knows of a router or a link in "data". */
static json_t *unwrap(json_t *item)
{
	json_t *data = json_object_get(item, "data");

	return json_is_object(data) && !MEMBER(item, "id", "name", "source", "from") ? data : item;
}

/* The key that names the routers: "id" if any has it, or else one that all have, each its own. */
static const char *choose_id_key(json_t *nodes)
{
	static const char *const keys[] = { "id", "key", "name", "label" };
	char text[JSON_TEXT_BYTES];
	json_t *item;
	size_t i;

	for (size_t k = 0; k < ARRAY_SIZE(keys); k++) {
		json_auto_t *seen = json_object();

		json_array_foreach(nodes, i, item) {
			const char *id = json_as_text(json_object_get(unwrap(item), keys[k]), text);

			if (id)
				json_object_set_nocheck(seen, id, json_null());
		}
		if (json_object_size(seen) == json_array_size(nodes) ||
		    (!k && json_object_size(seen)))
			return keys[k];
	}
	return NULL;
}

static const char *id_at(const struct reader *r, size_t place, char text[JSON_TEXT_BYTES])
{
	json_t *item = unwrap(json_array_get(r->nodes, place));

	if (!json_is_object(item))
		return json_as_text(item, text);
	if (r->id_key)
		return json_as_text(json_object_get(item, r->id_key), text);
	snprintf(text, JSON_TEXT_BYTES, "%zu", place);
	return text;
}

static int add_node(struct reader *r, const char *id, json_t *item)
{
	int node = topo_declare_node(r->topo, id, r->err);

	if (node >= 0)
		json_copy_attrs(item, &r->topo->nodes[node], NULL);
	return min(node, 0);
}

static json_t *end_of(json_t *link, int side)
{
	if (json_is_array(link))
		return json_array_get(link, side);
	return side ? MEMBER(unwrap(link), "target", "to", "head", "dst") :
		      MEMBER(unwrap(link), "source", "from", "tail", "src");
}

/* Cytoscape may keep routers and links in one list. Graphviz lists its subgraphs first. */
static int read_node(struct reader *r, json_t *item, size_t place)
{
	char text[JSON_TEXT_BYTES];
	const char *id = id_at(r, place, text);

	if (r->nodes == json_object_get(r->graph, "elements") && end_of(item, 0))
		return 0;
	if ((json_int_t)place < json_integer_value(json_object_get(r->graph, "_subgraph_cnt")))
		return 0;
	if (!id)
		return lm_fail(r->err, -EINVAL, "it has no \"id\" that is text or a number");
	return add_node(r, id, item);
}

/* The place in the list of routers that a number, however it is written, stands for; or -1. */
static json_int_t place_of(const json_t *end)
{
	char text[JSON_TEXT_BYTES];
	double number;

	if (!fields_number(json_as_text(end, text), &number) || number < 0 ||
	    number > TOPO_MAX_NODES)
		return -1;
	return number == (u32)number ? number : -1;
}

/* Once d3 has drawn a graph, a link holds copies of its routers. */
static const char *end_id(const struct reader *r, json_t *end, char text[JSON_TEXT_BYTES])
{
	if (json_is_object(end))
		return json_as_text(json_object_get(end, r->id_key ?: "index"), text);
	return r->by_place ? id_at(r, place_of(end), text) : json_as_text(end, text);
}

static int read_link(struct reader *r, json_t *item, size_t place)
{
	char a[JSON_TEXT_BYTES], b[JSON_TEXT_BYTES];
	const char *source = end_id(r, end_of(item, 0), a), *target = end_id(r, end_of(item, 1), b);
	json_t *third = json_array_get(item, 2);
	int link;

	if (!source && !target && r->nodes && r->nodes == json_object_get(r->graph, "elements"))
		return 0;
	if (!source || !target)
		return lm_fail(
			r->err, -EINVAL, "it has no \"%s\" that %s", source ? "target" : "source",
			r->by_place ? "is a place in the list of nodes" : "is text or a number");
	link = topo_declare_link(r->topo, source, target, r->err);
	if (link >= 0 && json_is_number(third))
		topo_set_link_attr(&r->topo->links[link], "cost", json_as_text(third, a));
	else if (link >= 0)
		json_copy_attrs(third ?: item, NULL, &r->topo->links[link]);
	return topo_link_status(link);
}

static int read_adjacency(struct reader *r, json_t *neighbors, size_t place)
{
	char text[JSON_TEXT_BYTES];
	u32 router = topo_find(r->topo, id_at(r, place, text) ?: "");

	if (router == TOPO_NONE)
		return lm_fail(r->err, -EINVAL, "there are more lists than nodes");
	return json_read_neighbors(r->topo, router, neighbors, r->err);
}

/* d3 counts along the list of routers. Then every end is a whole number, and none is an id. */
static bool links_by_place(const struct reader *r, json_t *links)
{
	bool has_ids =
		r->id_key ? !strcmp(r->id_key, "id") : !json_is_object(json_array_get(r->nodes, 0));
	char text[JSON_TEXT_BYTES];
	json_t *link;
	size_t i;

	json_array_foreach(links, i, link) {
		for (int side = 0; side < 2; side++) {
			json_t *end = end_of(link, side);

			if (place_of(end) < 0 ||
			    (has_ids && !json_array_get(r->nodes, place_of(end))))
				return false;
			if ((has_ids || json_is_string(end)) &&
			    topo_find(r->topo, json_as_text(end, text)) != TOPO_NONE)
				return false;
		}
	}
	return json_array_size(links) && json_array_size(r->nodes);
}

/* The line where item @index of the outer array @key starts. jansson keeps no positions. */
static unsigned int line_of(const char *text, const char *key, size_t index)
{
	unsigned int line = 1, depth = 0;
	size_t len = strlen(key), item = 0;
	bool inside = false;

	for (const char *at = text; *at; at++) {
		line += *at == '\n';
		if (inside && depth == 2 && item == index && !strchr(" \t\n", *at))
			break;
		if (*at == '"') {
			if (depth == 1)
				inside = !strncmp(at + 1, key, len) && at[len + 1] == '"';
			for (at++; *at != '"'; at++)
				at += *at == '\\';
		}
		item += inside && depth == 2 && *at == ',';
		depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
	}
	return line;
}

static int read_array(struct reader *r, json_t *array,
		      int (*fn)(struct reader *r, json_t *item, size_t place))
{
	const char *key = "", *each;
	json_t *item;
	size_t i;

	json_object_foreach(r->graph, each, item)
		key = item == array ? each : key;
	json_array_foreach(array, i, item) {
		int ret = fn(r, item, i);

		if (ret) {
			r->file->line = line_of(r->file->text, key, i);
			return lm_textfile_fail(r->file, r->err, ret, "%s[%zu]: %s", key, i,
						r->err->text);
		}
	}
	return 0;
}

static json_t *links_of(json_t *graph)
{
	json_t *links = json_is_array(graph) ?
				graph :
				MEMBER(graph, "links", "edges", "elements", "adjacency");

	return json_is_array(links) ? links : NULL;
}

static int read_graph(struct reader *r, json_t *graph)
{
	json_t *links = links_of(graph), *item;
	const char *id;
	int ret;

	r->graph = graph;
	r->nodes = MEMBER(graph, "nodes", "vertices", "objects", "elements");
	r->id_key = choose_id_key(r->nodes);
	ret = read_array(r, r->nodes, read_node);
	json_object_foreach(r->nodes, id, item)
		if (!ret && add_node(r, id, item))
			ret = lm_textfile_fail(r->file, r->err, -EINVAL, "%s", r->err->text);
	if (ret || links == json_object_get(graph, "adjacency"))
		return ret ?: read_array(r, links, read_adjacency);
	r->by_place = links_by_place(r, links);
	if (r->by_place && r->id_key)
		topo_remark(r->topo,
			    "took the numbers in links for places in the list of nodes, from 0");
	ret = read_array(r, links, read_link);
	if (!r->nodes)
		r->topo->undeclared_nodes = 0;
	return ret;
}

static bool is_graph(json_t *json)
{
	return json_is_object(json) ? !!links_of(json) : json_array_size(json);
}

/* NetJSON's collection may hold other things than graphs. */
static int read_collection(struct reader *r, json_t *collection)
{
	u32 count = 0;
	json_t *item;
	int ret = 0;
	size_t i;

	json_array_foreach(collection, i, item) {
		if (ret || !json_is_object(item) || !is_graph(item))
			continue;
		ret = read_graph(r, item);
		count++;
	}
	topo_remark_graphs(r->topo, count);
	return ret;
}

static int read_root(struct reader *r, json_t *root)
{
	json_t *inner = MEMBER(root, "elements", "graph"),
	       *collection = MEMBER(root, "collection", "graphs");
	int ret;

	if (json_is_object(root) && is_graph(root))
		return read_graph(r, root);
	if (is_graph(inner))
		return read_graph(r, inner);
	if (json_is_array(collection))
		return read_collection(r, collection);
	ret = json_read_nested(r->topo, root, r->err);
	if (ret != -ENOENT)
		return ret ? lm_textfile_fail(r->file, r->err, ret, "%s", r->err->text) : 0;
	if (is_graph(root))
		return read_graph(r, root);
	if (json_object_get(root, "features"))
		return topo_refuse_format(r->file, "GeoJSON", r->err);
	return lm_textfile_fail(r->file, r->err, -EINVAL,
				"expected an object with an array called \"links\" or \"edges\"");
}

int topo_read_json(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct reader r = { topo, file, err };
	json_error_t error;
	json_auto_t *root = json_loadb(file->text, file->len, 0, &error);

	file->line = root ? 1 : error.line;
	if (!root)
		return lm_textfile_fail(file, err, -EINVAL, "broken JSON: %s", error.text);
	return read_root(&r, root);
}
