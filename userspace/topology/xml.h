/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of GraphML and GEXF share. Private to this directory. */
#ifndef LM_TOPOLOGY_XML_H
#define LM_TOPOLOGY_XML_H

#include <libxml/tree.h>

#include "topology/formats.h"

/* What the file says of the attributes of routers, or of those of links. */
struct xml_keys {
	struct topo_attr *names; /* by the ids of their keys */
	struct topo_attr *defaults; /* by their names */
};

struct xml_reader {
	struct topology *topo;
	struct topology *linked; /* has a router for each id that a link ends at */
	struct xml_keys node_keys, link_keys;
	struct lm_textfile *file;
	unsigned int skipped_lines;
	struct lm_error *err;
	bool failed;
};

/* How one format spells a graph. */
struct xml_dialect {
	void (*read_keys)(struct xml_reader *r, const xmlNode *root);
	/* Adds what a <node> or an <edge> says to @attrs. */
	void (*read_attrs)(const struct xml_keys *keys, const xmlNode *element,
			   struct topo_attr **attrs);
	/* Whether a <node> is a box that is drawn round others. */
	bool (*is_group)(const xmlNode *node);
};

extern const struct xml_dialect xml_graphml, xml_gexf;

#define for_each_element(child, parent, tag)                                        \
	for (const xmlNode *child = (parent)->children; child; child = child->next) \
		if (!xml_is(child, tag)) {                                          \
		} else

/* Whether it is an element, and is called @tag unless that is NULL. */
bool xml_is(const xmlNode *node, const char *tag);
/* These return NULL if there is none. */
const xmlNode *xml_child(const xmlNode *parent, const char *tag);
const char *xml_text(const xmlNode *element);
const char *xml_property(const xmlNode *element, const char *name);
/* Trims @value, and does nothing if that or @key is NULL. */
void xml_set_attr(struct topo_attr **attrs, const char *key, const char *value);
/* Notes a key, whose element may hold a <default>. */
void xml_add_key(struct xml_keys *keys, const xmlNode *key, const char *name);

#endif
