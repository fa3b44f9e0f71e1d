// SPDX-License-Identifier: GPL-2.0
/* GraphML, with what yEd keeps in its drawings. */
#include "topology/xml.h"

static void read_keys(struct xml_reader *r, const xmlNode *root)
{
	for_each_element(key, root, "key") {
		const char *name = xml_property(key, "attr.name"),
			   *what = xml_property(key, "for") ?: "all";

		xml_set_attr(&r->node_keys.names, xml_property(key, "id"), name);
		xml_set_attr(&r->link_keys.names, xml_property(key, "id"), name);
		if (ONE_OF(what, "node", "all"))
			xml_add_key(&r->node_keys, key, name);
		if (ONE_OF(what, "edge", "all"))
			xml_add_key(&r->link_keys, key, name);
	}
}

static void set_if_unset(struct topo_attr **attrs, const char *key, const char *value)
{
	if (value && value[strspn(value, " \t\n")] && !topo_attr(*attrs, key))
		xml_set_attr(attrs, key, value);
}

/* The desktop editor and the one on the web spell labels and places differently. */
static void read_drawing(const xmlNode *parent, struct topo_attr **attrs)
{
	for_each_element(part, parent, NULL) {
		const char *tag = (const char *)part->name;

		if (ONE_OF(tag, "NodeLabel", "EdgeLabel", "Label", "Label.Text"))
			set_if_unset(attrs, "label", xml_property(part, "Text") ?: xml_text(part));
		if (ONE_OF(tag, "Geometry", "RectD")) {
			set_if_unset(attrs, "x",
				     xml_property(part, "x") ?: xml_property(part, "X"));
			set_if_unset(attrs, "y",
				     xml_property(part, "y") ?: xml_property(part, "Y"));
		}
		read_drawing(part, attrs);
	}
}

static void read_attrs(const struct xml_keys *keys, const xmlNode *element,
		       struct topo_attr **attrs)
{
	for_each_element(data, element, "data") {
		const char *key = xml_property(data, "key");

		if (key && !xml_child(data, NULL))
			xml_set_attr(attrs, topo_attr(keys->names, key) ?: key, xml_text(data));
	}
	for_each_element(data, element, "data")
		read_drawing(data, attrs);
}

static bool is_group(const xmlNode *node)
{
	return xml_child(node, "graph") || xml_property(node, "yfiles.foldertype");
}

const struct xml_dialect xml_graphml = { read_keys, read_attrs, is_group };
