// SPDX-License-Identifier: GPL-2.0
/* containerlab's YAML. A bridge is a shared segment, and any other node a router. */
#include <yaml.h>

#include "topology/formats.h"
#include "util/array.h"

/* Mappings that are searched for one key. An alias can make a mapping merge itself. */
#define MAX_MERGED 64

struct reader {
	struct topology *topo;
	struct topology *wiring; /* every node, bridges too, and the cables among them */
	struct lm_textfile *file;
	struct lm_error *err;
	yaml_document_t document;
	const yaml_node_t *topology;
	u32 outside; /* links that leave the lab */
};

bool topo_is_containerlab(const struct lm_textfile *file)
{
	const char *key = strstr(file->text, "\ntopology:");

	return topo_matches(key ? key + 1 : file->text, "^topology: *([#{\n]|$)");
}

static const char *text_of(const yaml_node_t *node)
{
	return node && node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value :
							NULL;
}

static u32 size_of(const yaml_node_t *node, yaml_node_type_t type)
{
	if (!node || node->type != type)
		return 0;
	if (type == YAML_MAPPING_NODE)
		return node->data.mapping.pairs.top - node->data.mapping.pairs.start;
	return node->data.sequence.items.top - node->data.sequence.items.start;
}

static const yaml_node_t *item_at(struct reader *r, const yaml_node_t *sequence, u32 i)
{
	return yaml_document_get_node(&r->document, sequence->data.sequence.items.start[i]);
}

static const yaml_node_t *key_at(struct reader *r, const yaml_node_t *mapping, u32 i)
{
	return yaml_document_get_node(&r->document, mapping->data.mapping.pairs.start[i].key);
}

static const yaml_node_t *value_at(struct reader *r, const yaml_node_t *mapping, u32 i)
{
	return yaml_document_get_node(&r->document, mapping->data.mapping.pairs.start[i].value);
}

static const yaml_node_t *own_value(struct reader *r, const yaml_node_t *mapping, const char *key)
{
	for (u32 i = 0; key && i < size_of(mapping, YAML_MAPPING_NODE); i++)
		if (!strcmp(key, text_of(key_at(r, mapping, i)) ?: ""))
			return value_at(r, mapping, i);
	return NULL;
}

/* It also looks in what "<<" merges into @mapping. */
static const yaml_node_t *get(struct reader *r, const yaml_node_t *mapping, const char *key)
{
	const yaml_node_t *queue[MAX_MERGED] = { mapping }, *found = NULL;

	for (u32 head = 0, tail = 1; head < tail && !found; head++) {
		const yaml_node_t *merged = own_value(r, queue[head], "<<");

		found = own_value(r, queue[head], key);
		if (merged && tail < MAX_MERGED)
			queue[tail++] = merged;
		for (u32 i = 0; i < size_of(merged, YAML_SEQUENCE_NODE) && tail < MAX_MERGED; i++)
			queue[tail++] = item_at(r, merged, i);
	}
	return found;
}

static int fail_at(struct reader *r, const yaml_node_t *node, int code)
{
	r->file->line = node->start_mark.line + 1;
	return lm_textfile_fail(r->file, r->err, code, "%s", r->err->text);
}

static bool is_bridge(struct reader *r, const yaml_node_t *node)
{
	const yaml_node_t *group =
		get(r, get(r, r->topology, "groups"), text_of(get(r, node, "group")));
	const yaml_node_t *kind = get(r, node, "kind")		?:
					  get(r, group, "kind") ?:
					  get(r, get(r, r->topology, "defaults"), "kind");

	return ONE_OF(text_of(kind) ?: "", "bridge", "ovs-bridge") ||
	       get(r, get(r, node, "labels"), TOPO_SEGMENT_LABEL);
}

/* The editor for containerlab keeps a node's place among its labels. */
static void copy_labels(struct reader *r, const yaml_node_t *labels, struct topo_attr **attrs)
{
	for (u32 i = 0; i < size_of(labels, YAML_MAPPING_NODE); i++) {
		const char *key = text_of(key_at(r, labels, i)),
			   *value = text_of(value_at(r, labels, i));

		if (key && value)
			topo_set_attr(attrs,
				      ONE_OF(key, "graph-posX") ? "x" :
				      ONE_OF(key, "graph-posY") ? "y" :
								  key,
				      value);
	}
}

static int read_node(struct reader *r, const char *name, const yaml_node_t *node)
{
	int index = topo_add_node(r->wiring, name, r->err);

	if (index < 0 || is_bridge(r, node))
		return min(index, 0);
	index = topo_declare_node(r->topo, name, r->err);
	if (index >= 0)
		copy_labels(r, get(r, node, "labels"), &r->topo->nodes[index].attrs);
	return min(index, 0);
}

/* An endpoint is "NODE:INTERFACE", or a mapping. *@node is TOPO_NONE for one outside the lab. */
static int find_end(struct reader *r, const yaml_node_t *endpoint, u32 *node)
{
	const char *text = text_of(endpoint) ?: text_of(get(r, endpoint, "node")) ?: "";
	char name[TOPO_MAX_ID + 2];

	snprintf(name, sizeof(name), "%.*s", (int)strcspn(text, ":"), text);
	*node = topo_find(r->wiring, name);
	if (*node != TOPO_NONE || ONE_OF(name, "host", "mgmt-net", "macvlan"))
		return 0;
	return lm_fail(r->err, -ENOENT, "a link ends at \"%s\", which is not among the nodes",
		       name);
}

static u32 router_of(const struct reader *r, u32 node)
{
	return topo_find(r->topo, r->wiring->nodes[node].id);
}

static int read_link(struct reader *r, const yaml_node_t *link)
{
	const yaml_node_t *ends = get(r, link, "endpoints");
	const yaml_node_t *labels = get(r, link, "labels") ?: get(r, link, "vars");
	u32 a = TOPO_NONE, b = TOPO_NONE;
	const char *cost = text_of(get(r, labels, "cost"));
	int index;

	if (size_of(ends, YAML_SEQUENCE_NODE) != 2 && !get(r, link, "endpoint"))
		return lm_fail(r->err, -EINVAL, "a link needs two endpoints");
	if (size_of(ends, YAML_SEQUENCE_NODE) == 2 &&
	    (find_end(r, item_at(r, ends, 0), &a) || find_end(r, item_at(r, ends, 1), &b)))
		return -ENOENT;
	if (a == TOPO_NONE || b == TOPO_NONE) {
		r->outside++;
		return 0;
	}
	if (router_of(r, a) == TOPO_NONE || router_of(r, b) == TOPO_NONE)
		return topo_link_status(topo_add_link(r->wiring, a, b, 0, r->err));
	index = topo_add_link(r->topo, router_of(r, a), router_of(r, b), 0, r->err);
	if (index >= 0 && cost)
		topo_set_link_attr(&r->topo->links[index], "cost", cost);
	return topo_link_status(index);
}

/* Bridges that are cabled together are one segment. @seen has the first bridge of each node's. */
static int add_segment(struct reader *r, u32 first, u32 *seen)
{
	ARRAY(u32) bridges = {}, members = {};
	int ret = 0;

	array_add(&bridges, first);
	seen[first] = first;
	for (u32 i = 0; i < bridges.count; i++) {
		u32 bridge = bridges.items[i];

		topo_for_each_arc(arc, r->wiring, bridge) {
			if (seen[arc->peer] == first)
				continue;
			seen[arc->peer] = first;
			if (router_of(r, arc->peer) == TOPO_NONE)
				array_add(&bridges, arc->peer);
			else
				array_add(&members, router_of(r, arc->peer));
		}
	}
	if (members.count > 1)
		ret = topo_add_segment(r->topo, r->wiring->nodes[first].id, members.items,
				       members.count, r->err);
	array_free(&bridges);
	array_free(&members);
	return ret;
}

static int add_segments(struct reader *r)
{
	u32 count = r->wiring->nr_nodes, *seen = xreallocarray(NULL, count, sizeof(*seen));
	int ret = 0;

	memset(seen, 0xff, count * sizeof(*seen));
	topo_finish(r->wiring);
	for (u32 i = 0; i < count && !ret; i++)
		if (seen[i] == TOPO_NONE && router_of(r, i) == TOPO_NONE)
			ret = add_segment(r, i, seen);
	free(seen);
	return ret ? fail_at(r, r->topology, ret) : 0;
}

static int read_document(struct reader *r)
{
	const yaml_node_t *nodes, *links;
	int ret;

	r->topology = get(r, yaml_document_get_root_node(&r->document), "topology");
	nodes = get(r, r->topology, "nodes");
	links = get(r, r->topology, "links");
	if (!size_of(nodes, YAML_MAPPING_NODE))
		return topo_refuse_format(
			r->file, "YAML without containerlab's \"topology\" and its \"nodes\"",
			r->err);
	for (u32 i = 0; i < size_of(nodes, YAML_MAPPING_NODE); i++) {
		ret = read_node(r, text_of(key_at(r, nodes, i)) ?: "", value_at(r, nodes, i));
		if (ret)
			return fail_at(r, key_at(r, nodes, i), ret);
	}
	if (size_of(links, YAML_MAPPING_NODE))
		return fail_at(r, links,
			       lm_fail(r->err, -EINVAL, "each link must begin with a dash"));
	for (u32 i = 0; i < size_of(links, YAML_SEQUENCE_NODE); i++) {
		ret = read_link(r, item_at(r, links, i));
		if (ret)
			return fail_at(r, item_at(r, links, i), ret);
	}
	if (r->outside)
		topo_remark(r->topo, "left out %u link%s with an end outside the lab", r->outside,
			    r->outside == 1 ? "" : "s");
	return add_segments(r);
}

int topo_read_containerlab(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct reader r = { topo, topo_new(topo->name), file, err };
	yaml_parser_t parser;
	int ret;

	if (!yaml_parser_initialize(&parser))
		lm_out_of_memory();
	yaml_parser_set_input_string(&parser, (const u8 *)file->text, file->len);
	if (yaml_parser_load(&parser, &r.document)) {
		ret = read_document(&r);
		yaml_document_delete(&r.document);
	} else {
		if (parser.error == YAML_MEMORY_ERROR)
			lm_out_of_memory();
		file->line = parser.problem_mark.line + 1;
		ret = lm_textfile_fail(
			file, err, -EINVAL, "broken YAML: %s%s", parser.problem,
			strstr(file->text, "{{") ? "; a template must be filled in first" : "");
	}
	yaml_parser_delete(&parser);
	topo_free(r.wiring);
	return ret;
}
