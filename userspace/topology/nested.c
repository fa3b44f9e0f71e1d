// SPDX-License-Identifier: GPL-2.0
/* JSON whose nesting says what is linked: a matrix, a tree, or each router's neighbours. */
#include "topology/json.h"

/* Fewer rows of numbers are more likely to be links. */
#define LEAST_MATRIX 3

static const char *id_of(json_t *item, char text[JSON_TEXT_BYTES])
{
	if (json_is_object(item))
		item = json_object_get(item, "id") ?: json_object_get(item, "name");
	return json_as_text(item, text) ?: "";
}

/* @about is an object of attributes, a cost, or anything else for neither. */
static int add_neighbor(struct topology *topo, u32 router, const char *id, json_t *about,
			struct lm_error *err)
{
	int link = topo_add_node(topo, id, err);

	if (link >= 0)
		link = topo_add_entry(topo, router, link, 0, err);
	if (link >= 0 && json_is_number(about))
		return min(topo_add_entry(topo, router, topo_find(topo, id),
					  json_number_value(about), err),
			   0);
	if (link >= 0)
		json_copy_attrs(about, NULL, &topo->links[link]);
	return topo_link_status(link);
}

int json_read_neighbors(struct topology *topo, u32 router, json_t *neighbors, struct lm_error *err)
{
	char text[JSON_TEXT_BYTES];
	const char *key;
	json_t *item;
	int ret = 0;
	size_t i;

	json_array_foreach(neighbors, i, item)
		ret = ret   ?:
			      add_neighbor(topo, router, id_of(item, text),
					   json_is_object(item) ? item : NULL, err);
	json_object_foreach(neighbors, key, item)
		ret = ret ?: add_neighbor(topo, router, key, item, err);
	return ret;
}

/* Any object of lists would do for a start, so some router must also be another's neighbour. */
static bool is_neighbor_map(json_t *root)
{
	char text[JSON_TEXT_BYTES];
	json_t *neighbors, *item;
	const char *id, *key;
	bool closed = false;
	size_t i;

	json_object_foreach(root, id, neighbors) {
		if (!json_is_array(neighbors) && !json_is_object(neighbors))
			return false;
		json_array_foreach(neighbors, i, item)
			closed |= !!json_object_get(root, id_of(item, text));
		json_object_foreach(neighbors, key, item)
			closed |= !!json_object_get(root, key);
	}
	return closed;
}

static int read_neighbor_map(struct topology *topo, json_t *root, struct lm_error *err)
{
	json_t *neighbors;
	const char *id;
	int ret = 0;

	topo_remark(topo, "took each key for a router, and its value for that router's neighbours");
	json_object_foreach(root, id, neighbors)
		ret = ret ?: min(topo_add_node(topo, id, err), 0);
	json_object_foreach(root, id, neighbors)
		ret = ret ?: json_read_neighbors(topo, topo_find(topo, id), neighbors, err);
	return ret;
}

/* Returns the router at the tree's top. jansson limits the depth. */
static int read_tree(struct topology *topo, json_t *tree, struct lm_error *err)
{
	char text[JSON_TEXT_BYTES];
	int top = topo_declare_node(topo, id_of(tree, text), err), ret = 0;
	json_t *child;
	size_t i;

	if (top < 0)
		return top;
	json_copy_attrs(tree, &topo->nodes[top], NULL);
	json_array_foreach(json_object_get(tree, "children"), i, child) {
		ret = read_tree(topo, child, err);
		ret = ret < 0 ? ret : topo_link_status(topo_add_link(topo, top, ret, 0, err));
		if (ret)
			return ret;
	}
	return top;
}

/* Links with costs may make a square too, but not one whose diagonal is empty. */
static bool is_matrix(json_t *root, bool *costs)
{
	json_t *row, *cell;
	size_t i, j;

	json_array_foreach(root, i, row) {
		if (json_array_size(row) != json_array_size(root) ||
		    (json_array_size(row) == LEAST_MATRIX &&
		     json_number_value(json_array_get(row, i))))
			return false;
		json_array_foreach(row, j, cell) {
			if (!json_is_number(cell))
				return false;
			*costs |= json_number_value(cell) && json_number_value(cell) != 1;
		}
	}
	return json_array_size(root) >= LEAST_MATRIX;
}

static int read_matrix(struct topology *topo, json_t *root, bool costs, struct lm_error *err)
{
	int ret = topo_add_numbered(topo, 0, json_array_size(root), err);
	json_t *row, *cell;
	size_t i, j;

	topo_remark(topo, "took it for an adjacency matrix, with routers numbered from 0");
	json_array_foreach(root, i, row)
		json_array_foreach(row, j, cell)
			if (!ret && json_number_value(cell))
				ret = topo_link_status(topo_add_entry(
					topo, i, j, costs * json_number_value(cell), err));
	return ret;
}

int json_read_nested(struct topology *topo, json_t *root, struct lm_error *err)
{
	bool costs = false;

	if (is_matrix(root, &costs))
		return read_matrix(topo, root, costs, err);
	if (json_is_array(json_object_get(root, "children")))
		return min(read_tree(topo, root, err), 0);
	return is_neighbor_map(root) ? read_neighbor_map(topo, root, err) : -ENOENT;
}
