// SPDX-License-Identifier: GPL-2.0
/* Graphs in XML, through libxml2 itself: igraph's reader does not say on which line one is wrong. */
#include <libxml/parser.h>

#include "topology/xml.h"
#include "util/array.h"

/* No entity is expanded, and nothing is fetched. The text is UTF-8 by now, whatever it says. */
#define OPTIONS                                                                             \
	(XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_IGNORE_ENC | \
	 XML_PARSE_BIG_LINES | XML_PARSE_COMPACT | XML_PARSE_NOBLANKS)

typedef int element_fn(struct xml_reader *r, const struct xml_dialect *dialect,
		       const xmlNode *element);

bool xml_is(const xmlNode *node, const char *tag)
{
	return node->type == XML_ELEMENT_NODE && (!tag || !strcmp((const char *)node->name, tag));
}

const xmlNode *xml_child(const xmlNode *parent, const char *tag)
{
	for_each_element(child, parent, tag)
		return child;
	return NULL;
}

static const char *text_of(const xmlNode *children)
{
	if (children &&
	    (children->type == XML_TEXT_NODE || children->type == XML_CDATA_SECTION_NODE))
		return (const char *)children->content;
	return NULL;
}

const char *xml_text(const xmlNode *element)
{
	return element ? text_of(element->children) : NULL;
}

const char *xml_property(const xmlNode *element, const char *name)
{
	for (const xmlAttr *attr = element ? element->properties : NULL; attr; attr = attr->next)
		if (!strcmp((const char *)attr->name, name))
			return text_of(attr->children);
	return NULL;
}

void xml_set_attr(struct topo_attr **attrs, const char *key, const char *value)
{
	char *copy;

	if (!key || !value)
		return;
	copy = xstrdup(value);
	topo_set_attr(attrs, key, lm_text_trim(copy));
	free(copy);
}

void xml_add_key(struct xml_keys *keys, const xmlNode *key, const char *name)
{
	xml_set_attr(&keys->names, xml_property(key, "id"), name);
	xml_set_attr(&keys->defaults, name, xml_text(xml_child(key, "default")));
}

static void free_keys(struct xml_keys *keys)
{
	topo_free_attrs(keys->names);
	topo_free_attrs(keys->defaults);
}

static void read_attrs(const struct xml_dialect *dialect, const struct xml_keys *keys,
		       const xmlNode *element, struct topo_attr **attrs)
{
	dialect->read_attrs(keys, element, attrs);
	for (const struct topo_attr *attr = keys->defaults; attr; attr = attr->next)
		if (!topo_attr(*attrs, attr->key))
			topo_set_attr(attrs, attr->key, attr->value);
}

static int note_ends(struct xml_reader *r, const struct xml_dialect *dialect, const xmlNode *edge)
{
	const char *source = xml_property(edge, "source"), *target = xml_property(edge, "target");
	int ret;

	if (!source || !target)
		return lm_fail(r->err, -EINVAL, "an <edge> has no %s",
			       source ? "target" : "source");
	ret = topo_add_node(r->linked, source, r->err);
	return min(ret < 0 ? ret : topo_add_node(r->linked, target, r->err), 0);
}

/* A group that a link ends at has to stand for a router. */
static int read_node(struct xml_reader *r, const struct xml_dialect *dialect,
		     const xmlNode *element)
{
	const char *id = xml_property(element, "id");
	int node;

	if (!id)
		return lm_fail(r->err, -EINVAL, "a <node> has no id");
	if (dialect->is_group(element) &&
	    topo_skip_group(r->topo, topo_find(r->linked, id) != TOPO_NONE))
		return 0;
	node = topo_declare_node(r->topo, id, r->err);
	if (node >= 0)
		read_attrs(dialect, &r->node_keys, element, &r->topo->nodes[node].attrs);
	return min(node, 0);
}

static int read_edge(struct xml_reader *r, const struct xml_dialect *dialect,
		     const xmlNode *element)
{
	int link = topo_declare_link(r->topo, xml_property(element, "source"),
				     xml_property(element, "target"), r->err);
	struct topo_attr *attrs = NULL;

	if (link >= 0)
		read_attrs(dialect, &r->link_keys, element, &attrs);
	for (const struct topo_attr *attr = attrs; attr; attr = attr->next)
		topo_set_link_attr(&r->topo->links[link], attr->key, attr->value);
	topo_free_attrs(attrs);
	return topo_link_status(link);
}

static int read_hyperedge(struct xml_reader *r, const struct xml_dialect *dialect,
			  const xmlNode *element)
{
	ARRAY(u32) members = {};
	int ret = 0;

	for_each_element(end, element, "endpoint") {
		ret = topo_add_node(r->topo, xml_property(end, "node") ?: "", r->err);
		if (ret < 0)
			break;
		array_add(&members, ret);
	}
	if (ret >= 0)
		ret = topo_add_segment(r->topo, xml_property(element, "id") ?: "hyperedge",
				       members.items, members.count, r->err);
	array_free(&members);
	return ret;
}

/* Calls @fn for each @tag in @parent, and then for those in the lists and graphs that it holds. */
static int read_all(struct xml_reader *r, const struct xml_dialect *dialect, const xmlNode *parent,
		    const char *tag, element_fn *fn)
{
	int ret;

	for_each_element(element, parent, tag) {
		ret = fn(r, dialect, element);
		if (ret) {
			r->file->line = xmlGetLineNo(element) + r->skipped_lines;
			return lm_textfile_fail(r->file, r->err, ret, "%s", r->err->text);
		}
	}
	for_each_element(inner, parent, NULL) {
		if (!ONE_OF((const char *)inner->name, "graph", "node", "nodes", "edges"))
			continue;
		ret = read_all(r, dialect, inner, tag, fn);
		if (ret)
			return ret;
	}
	return 0;
}

static const char *foreign_format(const xmlNode *root)
{
	static const char *const formats[][2] = {
		{ "gxl", "GXL" },	   { "svg", "SVG" },
		{ "mxfile", "draw.io's" }, { "mxGraphModel", "draw.io's" },
		{ "network", "SNDlib's" }, { "kml", "KML" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (xml_is(root, formats[i][0]))
			return formats[i][1];
	return xml_is(root, "graph") ? "XGMML" : NULL;
}

static int read_document(struct xml_reader *r, const xmlNode *root)
{
	const struct xml_dialect *dialect = xml_is(root, "gexf") ? &xml_gexf : &xml_graphml;
	u32 graphs = 0;

	if (foreign_format(root))
		return topo_refuse_format(r->file, foreign_format(root), r->err);
	for_each_element(graph, root, "graph")
		graphs++;
	r->file->line = xmlGetLineNo(root) + r->skipped_lines;
	if (!graphs)
		return lm_textfile_fail(r->file, r->err, -EINVAL,
					"XML with no <graph>, so neither GraphML nor GEXF");
	if (graphs > 1)
		topo_remark(r->topo, "read only the first of its %u graphs", graphs);
	dialect->read_keys(r, root);
	root = xml_child(root, "graph");
	return read_all(r, dialect, root, "edge", note_ends)	     ?:
		       read_all(r, dialect, root, "node", read_node) ?:
		       read_all(r, dialect, root, "edge", read_edge) ?:
		       read_all(r, dialect, root, "hyperedge", read_hyperedge);
}

/* Later errors only follow from the first. */
static void keep_error(void *context, xmlError *error)
{
	struct xml_reader *r = ((xmlParserCtxt *)context)->_private;

	if (error->code == XML_ERR_NO_MEMORY && !error->message)
		lm_out_of_memory();
	if (r->failed || error->level != XML_ERR_FATAL)
		return;
	r->failed = true;
	r->file->line = error->line + r->skipped_lines;
	lm_textfile_fail(r->file, r->err, 0, "broken XML: %.*s", (int)strcspn(error->message, "\n"),
			 error->message);
}

int topo_read_xml(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct xml_reader r = {
		.topo = topo, .linked = topo_new(topo->name), .file = file, .err = err
	};
	xmlParserCtxt *parser = xmlNewParserCtxt();
	const char *text = file->text;
	int ret = -EINVAL;
	xmlDoc *doc;

	if (!parser)
		lm_out_of_memory();
	/* XML allows nothing before its declaration, but editors leave blank lines there. */
	for (; *text && strchr(" \t\n", *text); text++)
		r.skipped_lines += *text == '\n';
	parser->_private = &r;
	parser->sax->serror = (xmlStructuredErrorFunc)keep_error;
	doc = xmlCtxtReadMemory(parser, text, strlen(text), NULL, "UTF-8", OPTIONS);
	if (doc)
		ret = read_document(&r, xmlDocGetRootElement(doc));
	else if (!r.failed)
		lm_fail(err, ret, "%s: broken XML", file->path);
	free_keys(&r.node_keys);
	free_keys(&r.link_keys);
	topo_free(r.linked);
	xmlFreeDoc(doc);
	xmlFreeParserCtxt(parser);
	return ret;
}
