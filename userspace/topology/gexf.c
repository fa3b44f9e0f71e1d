// SPDX-License-Identifier: GPL-2.0
/* GEXF, which Gephi writes. */
#include "topology/xml.h"

static void read_keys(struct xml_reader *r, const xmlNode *root)
{
	for_each_element(list, xml_child(root, "graph"), "attributes") {
		bool links = ONE_OF(xml_property(list, "class") ?: "", "edge");

		for_each_element(key, list, "attribute")
			xml_add_key(links ? &r->link_keys : &r->node_keys, key,
				    xml_property(key, "title"));
	}
}

static void read_attrs(const struct xml_keys *keys, const xmlNode *element,
		       struct topo_attr **attrs)
{
	const xmlNode *position = xml_child(element, "position");

	xml_set_attr(attrs, "label", xml_property(element, "label"));
	xml_set_attr(attrs, "weight", xml_property(element, "weight"));
	xml_set_attr(attrs, "x", xml_property(position, "x"));
	xml_set_attr(attrs, "y", xml_property(position, "y"));
	for_each_element(list, element, "attvalues") {
		for_each_element(value, list, "attvalue") {
			const char *key = xml_property(value, "for") ?: xml_property(value, "id");

			if (key)
				xml_set_attr(attrs, topo_attr(keys->names, key) ?: key,
					     xml_property(value, "value"));
		}
	}
}

static bool is_group(const xmlNode *node)
{
	return xml_child(node, "nodes");
}

const struct xml_dialect xml_gexf = { read_keys, read_attrs, is_group };
