// SPDX-License-Identifier: GPL-2.0
/* Gives attributes that every format has their meaning. */
#include <math.h>

#include "topology/formats.h"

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

/* "1,2" or "1,2!" from Graphviz, and "(1, 2)" or "[1 2]" from Python. */
static bool place_by_pair(struct topo_node *node)
{
	const char *text = topo_attr(node->attrs, "pos")	      ?:
				   topo_attr(node->attrs, "position") ?:
									"";
	char *middle, *end;

	text += strspn(text, "([ ");
	node->x = strtod(text, &middle);
	if (middle == text || !strspn(middle, ", "))
		return false;
	middle += strspn(middle, ", ");
	node->y = strtod(middle, &end);
	return end > middle && isfinite(node->x) && isfinite(node->y);
}

/* A drawn label may run over several lines, and must not drive a terminal. */
static char *label_of(const struct topo_node *node)
{
	const char *text = topo_attr(node->attrs, "label") ?: topo_attr(node->attrs, "name");
	char *copy, *label;

	if (!text)
		return NULL;
	copy = xstrdup(text);
	topo_blank_controls(copy);
	label = xstrdup(lm_text_trim(copy));
	free(copy);
	return label;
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

void topo_interpret_attrs(struct topology *topo)
{
	topo->geographic = place(topo, "longitude", "latitude") || place(topo, "lon", "lat") ||
			   place(topo, "lng", "lat");
	if (!topo->geographic)
		place(topo, "x", "y");
	for (struct topo_node *n = topo->nodes; n < topo->nodes + topo->nr_nodes; n++) {
		if (!topo->geographic && !n->placed)
			n->placed = place_by_pair(n);
		n->label = label_of(n);
		topo->twin_ids += has_twin(topo, n->id);
	}
	for (u32 i = 0; i < topo->nr_links; i++) {
		cost_from_quality(&topo->links[i]);
		topo->bad_costs += has_bad_cost(&topo->links[i]);
	}
}
