// SPDX-License-Identifier: GPL-2.0
/* GraphML, through libxml2 itself: igraph's reader does not say on which line a file is wrong. */
#include <libxml/parser.h>

#include "topology/formats.h"

/* No entity is expanded, and nothing is fetched. The text is UTF-8 by now, whatever it says. */
#define OPTIONS                                                                             \
	(XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_IGNORE_ENC | \
	 XML_PARSE_BIG_LINES | XML_PARSE_COMPACT | XML_PARSE_NOBLANKS)

struct reader {
	struct topology *topo;
	struct lm_textfile *file;
	struct topo_attr *names; /* of attributes, by the ids of their keys */
	unsigned int skipped_lines;
	struct lm_error *err;
	bool failed;
};

#define for_each_element(child, parent, tag)                                                     \
	for (const xmlNode *child = (parent)->children; child; child = child->next)              \
		if (child->type != XML_ELEMENT_NODE || strcmp((const char *)child->name, tag)) { \
		} else

static const char *text_of(const xmlNode *children)
{
	if (children &&
	    (children->type == XML_TEXT_NODE || children->type == XML_CDATA_SECTION_NODE))
		return (const char *)children->content;
	return NULL;
}

static const char *property(const xmlNode *element, const char *name)
{
	for (const xmlAttr *attr = element->properties; attr; attr = attr->next)
		if (!strcmp((const char *)attr->name, name))
			return text_of(attr->children);
	return NULL;
}

/* The value of a <data>, which the caller frees; or NULL. */
static char *datum(const struct reader *r, const xmlNode *data, const char **name)
{
	const char *key = property(data, "key"), *text = text_of(data->children);

	if (!key || !text)
		return NULL;
	*name = topo_attr(r->names, key) ?: key;
	return xstrdup(text);
}

static int read_node(struct reader *r, const xmlNode *element)
{
	const char *id = property(element, "id"), *name;
	int node;

	if (!id)
		return lm_fail(r->err, -EINVAL, "a <node> has no id");
	node = topo_declare_node(r->topo, id, r->err);
	if (node < 0)
		return node;
	for_each_element(data, element, "data") {
		char *value = datum(r, data, &name);

		if (value)
			topo_set_attr(&r->topo->nodes[node].attrs, name, lm_text_trim(value));
		free(value);
	}
	return 0;
}

static int read_edge(struct reader *r, const xmlNode *element)
{
	const char *source = property(element, "source"), *target = property(element, "target");
	const char *name;
	int link;

	if (!source || !target)
		return lm_fail(r->err, -EINVAL, "an <edge> has no %s",
			       source ? "target" : "source");
	link = topo_declare_link(r->topo, source, target, r->err);
	if (link < 0)
		return link == -ELOOP ? 0 : link;
	for_each_element(data, element, "data") {
		char *value = datum(r, data, &name);

		if (value)
			topo_set_link_attr(&r->topo->links[link], name, lm_text_trim(value));
		free(value);
	}
	return 0;
}

/* Calls @fn for each @tag in @graph, and in the graphs that its nodes hold. */
static int read_all(struct reader *r, const xmlNode *graph, const char *tag,
		    int (*fn)(struct reader *r, const xmlNode *element))
{
	int ret;

	for_each_element(element, graph, tag) {
		ret = fn(r, element);
		if (ret) {
			r->file->line = xmlGetLineNo(element) + r->skipped_lines;
			return lm_textfile_fail(r->file, r->err, ret, "%s", r->err->text);
		}
	}
	for_each_element(node, graph, "node") {
		for_each_element(inner, node, "graph") {
			ret = read_all(r, inner, tag, fn);
			if (ret)
				return ret;
		}
	}
	return 0;
}

static int read_document(struct reader *r, const xmlNode *root)
{
	for_each_element(key, root, "key") {
		if (property(key, "id") && property(key, "attr.name"))
			topo_set_attr(&r->names, property(key, "id"), property(key, "attr.name"));
	}
	for_each_element(graph, root, "graph") {
		return read_all(r, graph, "node", read_node) ?:
							       read_all(r, graph, "edge", read_edge);
	}
	r->file->line = xmlGetLineNo(root) + r->skipped_lines;
	return lm_textfile_fail(r->file, r->err, -EINVAL, "XML with no <graph>, so not GraphML");
}

/* Later errors only follow from the first. */
static void keep_error(void *context, xmlError *error)
{
	struct reader *r = ((xmlParserCtxt *)context)->_private;

	if (r->failed || error->level != XML_ERR_FATAL)
		return;
	r->failed = true;
	r->file->line = error->line + r->skipped_lines;
	lm_textfile_fail(r->file, r->err, 0, "broken XML: %.*s", (int)strcspn(error->message, "\n"),
			 error->message);
}

int topo_read_graphml(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct reader r = { .topo = topo, .file = file, .err = err };
	xmlParserCtxt *parser = xmlNewParserCtxt();
	const char *text = file->text;
	int ret = -EINVAL;
	xmlDoc *doc;

	if (!parser)
		return lm_fail(err, -ENOMEM, "%s: out of memory", file->path);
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
	topo_free_attrs(r.names);
	xmlFreeDoc(doc);
	xmlFreeParserCtxt(parser);
	return ret;
}
