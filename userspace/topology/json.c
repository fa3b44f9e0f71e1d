// SPDX-License-Identifier: GPL-2.0
/* Node-link JSON: NetJSON, meshnet-lab and NetworkX. */
#include <jansson.h>

#include "topology/formats.h"

/* A number as text, so that 5 and "5" are one router. NULL for what is neither. */
static const char *scalar(const json_t *value, char text[32])
{
	if (json_is_integer(value))
		snprintf(text, 32, "%lld", json_integer_value(value));
	else if (json_is_real(value))
		snprintf(text, 32, "%.15g", json_real_value(value));
	else if (json_is_boolean(value))
		return json_is_true(value) ? "true" : "false";
	else
		return json_string_value(value);
	return text;
}

/* Members of inner objects, such as NetJSON's "properties", count as the object's own. */
static void copy_attrs(json_t *object, struct topo_node *node, struct topo_link *link)
{
	const char *key;
	json_t *value;
	char text[32];

	json_object_foreach(object, key, value) {
		const char *found = scalar(value, text);

		if (json_is_object(value))
			copy_attrs(value, node, link);
		else if (found && node && strcmp(key, "id"))
			topo_set_attr(&node->attrs, key, found);
		else if (found && link && !ONE_OF(key, "source", "target"))
			topo_set_link_attr(link, key, found);
	}
}

static int read_node(struct topology *topo, json_t *item, struct lm_error *err)
{
	char text[32];
	const char *id = scalar(json_is_object(item) ? json_object_get(item, "id") : item, text);
	int node;

	if (!id)
		return lm_fail(err, -EINVAL, "it has no \"id\" that is text or a number");
	node = topo_declare_node(topo, id, err);
	if (node >= 0)
		copy_attrs(item, &topo->nodes[node], NULL);
	return min(node, 0);
}

static int read_link(struct topology *topo, json_t *item, struct lm_error *err)
{
	char a[32], b[32];
	const char *source = scalar(json_object_get(item, "source"), a);
	const char *target = scalar(json_object_get(item, "target"), b);
	int link;

	if (!source || !target)
		return lm_fail(err, -EINVAL, "it has no \"%s\" that is text or a number",
			       source ? "target" : "source");
	link = topo_declare_link(topo, source, target, err);
	if (link >= 0)
		copy_attrs(item, NULL, &topo->links[link]);
	return link == -ELOOP ? 0 : min(link, 0);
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

static int read_array(struct topology *topo, struct lm_textfile *file, json_t *root,
		      const char *key, int (*fn)(struct topology *, json_t *, struct lm_error *),
		      struct lm_error *err)
{
	json_t *item;
	size_t i;

	json_array_foreach(json_object_get(root, key), i, item) {
		int ret = fn(topo, item, err);

		if (ret) {
			file->line = line_of(file->text, key, i);
			return lm_textfile_fail(file, err, ret, "%s[%zu]: %s", key, i, err->text);
		}
	}
	return 0;
}

int topo_read_json(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	json_error_t error;
	json_t *root = json_loadb(file->text, file->len, 0, &error);
	const char *links = json_object_get(root, "links") ? "links" : "edges";
	int ret;

	file->line = root ? 1 : error.line;
	if (!root)
		return lm_textfile_fail(file, err, -EINVAL, "broken JSON: %s", error.text);
	if (json_is_array(json_object_get(root, links)))
		ret = read_array(topo, file, root, "nodes", read_node, err) ?:
			      read_array(topo, file, root, links, read_link, err);
	else
		ret = lm_textfile_fail(file, err, -EINVAL,
				       "expected an object with an array called \"links\"");
	if (!json_object_get(root, "nodes"))
		topo->undeclared_nodes = 0;
	json_decref(root);
	return ret;
}
