// SPDX-License-Identifier: GPL-2.0
/* DOT, read by Graphviz's own library. */
#include <graphviz/cgraph.h>

#include "topology/formats.h"
#include "util/array.h"

/* cgraph reports a piece at a time, through a callback that takes no context. */
static struct lm_error complaint;

static int keep_complaint(char *text)
{
	size_t len = strlen(complaint.text);

	snprintf(complaint.text + len, sizeof(complaint.text) - len, "%s", text);
	return 0;
}

static const char *skip_comments(const char *text)
{
	for (;;) {
		text += strspn(text, " \t\n");
		if (*text == '#' || !strncmp(text, "//", 2))
			text = strchrnul(text, '\n');
		else if (!strncmp(text, "/*", 2) && strstr(text + 2, "*/"))
			text = strstr(text + 2, "*/") + 2;
		else
			return text;
	}
}

/* An edge list may link "graph" to "G", and NetworkX would then write a dictionary in braces. */
bool topo_is_dot(const struct lm_textfile *file)
{
	return topo_matches(skip_comments(file->text),
			    "^(strict[[:space:]]+)?(di)?graph([[:space:]]+[^[:space:]{\"]+|"
			    "[[:space:]]*\"[^\"]*\")?[[:space:]]*(//[^\n]*[[:space:]]+)*\\{[^'}]");
}

/* In a label, \N stands for the node's name, and \n, \l and \r end a line. */
static void set_label(struct topo_node *node, const char *text)
{
	char *label = xstrdup(text), *out = label;

	for (; *text; text++) {
		bool escaped = *text == '\\' && text[1];

		text += escaped;
		if (escaped && *text == 'N')
			break;
		*out++ = escaped && strchr("nlr", *text) ? ' ' : *text;
	}
	*out = '\0';
	if (!*text)
		topo_set_attr(&node->attrs, "label", label);
	free(label);
}

/* NULL if it is unset, or only says how to draw: xdot's operations, and HTML. */
static const char *value_of(void *object, Agsym_t *key)
{
	char *value = agxget(object, key);

	return *value && *key->name != '_' && !aghtmlstr(value) ? value : NULL;
}

static int copy_node(struct topology *topo, Agraph_t *graph, Agnode_t *node, struct lm_error *err)
{
	int index = topo_add_node(topo, agnameof(node), err);

	for (Agsym_t *key = NULL; index >= 0 && (key = agnxtattr(graph, AGNODE, key));) {
		const char *value = value_of(node, key);

		if (value && !strcmp(key->name, "label"))
			set_label(&topo->nodes[index], value);
		else if (value)
			topo_set_attr(&topo->nodes[index].attrs, key->name, value);
	}
	return min(index, 0);
}

static int copy_edge(struct topology *topo, Agraph_t *graph, Agedge_t *edge, struct lm_error *err)
{
	/* agnameof() may return a buffer that its next call overwrites. */
	u32 tail = topo_find(topo, agnameof(agtail(edge)));
	int index = topo_add_link(topo, tail, topo_find(topo, agnameof(aghead(edge))), 0, err);

	for (Agsym_t *key = NULL; index >= 0 && (key = agnxtattr(graph, AGEDGE, key));)
		if (value_of(edge, key) && strcmp(key->name, "pos"))
			topo_set_link_attr(&topo->links[index], key->name, value_of(edge, key));
	return topo_link_status(index);
}

static int by_sequence(const void *left, const void *right)
{
	u32 a = AGSEQ(*(Agedge_t *const *)left), b = AGSEQ(*(Agedge_t *const *)right);

	return (a > b) - (a < b);
}

/* Links keep the file's order, so that a seed gives what it gives for the same edge list. */
static int copy_graph(struct topology *topo, Agraph_t *graph, struct lm_error *err)
{
	ARRAY(Agedge_t *) edges = {};
	int ret = 0;

	for (Agnode_t *node = agfstnode(graph); node && !ret; node = agnxtnode(graph, node)) {
		ret = copy_node(topo, graph, node, err);
		for (Agedge_t *edge = agfstout(graph, node); edge; edge = agnxtout(graph, edge))
			array_add(&edges, edge);
	}
	if (edges.count)
		qsort(edges.items, edges.count, sizeof(Agedge_t *), by_sequence);
	for (u32 i = 0; i < edges.count && !ret; i++)
		ret = copy_edge(topo, graph, edges.items[i], err);
	array_free(&edges);
	return ret;
}

/* A warning is refused too: it means that 1a was split into two nodes, or the like. */
static int explain(struct lm_textfile *file, struct lm_error *err)
{
	const char *line = strstr(complaint.text, "line "), *colon = strstr(complaint.text, ": ");
	const char *cause = colon ? colon + 2 : complaint.text;

	file->line = line ? strtoul(line + strlen("line "), NULL, 10) : 1;
	return lm_textfile_fail(file, err, -EINVAL, "broken DOT: %.*s", (int)strcspn(cause, "\n"),
				cause);
}

/* The scanner is global, so it is run to the end of the file even after a failure. */
static int read_graphs(struct topology *topo, FILE *in, struct lm_error *err)
{
	Agraph_t *graph;
	u32 count = 0;
	int ret = 0;

	for (; (graph = agread(in, NULL)); count++) {
		ret = ret ?: copy_graph(topo, graph, err);
		agclose(graph);
	}
	topo_remark_graphs(topo, count);
	return ret;
}

int topo_read_dot(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	FILE *in = fmemopen(file->text, file->len, "r");
	agusererrf handler;
	int ret;

	if (!in)
		lm_out_of_memory();
	*complaint.text = '\0';
	handler = agseterrf(keep_complaint);
	agreadline(1);
	ret = read_graphs(topo, in, err);
	agseterrf(handler);
	fclose(in);
	if (*complaint.text)
		return explain(file, err);
	return ret ? lm_textfile_fail(file, err, ret, "%s", err->text) : 0;
}
