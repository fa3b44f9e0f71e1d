// SPDX-License-Identifier: GPL-2.0
/* Tells the formats apart. The contents decide, since a pipe has no suffix. */
#include <regex.h>
#include <strings.h>

#include "topology/formats.h"

/* A format shows itself within this much of its start, not counting comments. */
#define HEAD_BYTES 1024
/* A GML file is known by "graph [" within this many lines. */
#define GML_PREAMBLE_LINES 8

#define SPACE "[[:space:]]"

static const char *skip_comments(const char *text)
{
	for (;;) {
		text += strspn(text, " \t\n");
		if (*text != '#' && *text != '%')
			return text;
		text = strchrnul(text, '\n');
	}
}

/* Lines such as Creator "..." may come before "graph [". */
static bool is_gml(const struct lm_textfile *file)
{
	const char *text = skip_comments(file->text);

	for (int line = 0; line < GML_PREAMBLE_LINES && *text; line++) {
		if (!strncmp(text, "graph", strlen("graph")) &&
		    *skip_comments(text + strlen("graph")) == '[')
			return true;
		text = skip_comments(strchrnul(text, '\n'));
	}
	return false;
}

/*
 * One with no reader is refused by its name, since it might pass for an edge list. A suffix only
 * keeps a broken file's error apt.
 */
static const struct format {
	const char *name;
	topo_reader *read;
	const char *start; /* a pattern for what follows the first comments */
	bool (*fits)(const struct lm_textfile *file);
	const char *suffixes;
} formats[] = {
	{ "XML", topo_read_xml, "^<", .suffixes = ".graphml.gexf." },
	{ "JSON", topo_read_json, "^[[{]", .suffixes = ".json." },
	{ "DOT", topo_read_dot, NULL, topo_is_dot, ".dot.gv." },
	{ "GML", topo_read_gml, NULL, is_gml, ".gml." },
	{ "containerlab", topo_read_containerlab, NULL, topo_is_containerlab, ".yml.yaml." },
	{ "Matrix Market", topo_read_market, NULL, topo_is_market },
	{ "a multiline adjacency list of NetworkX", NULL, NULL, topo_is_multiline_adjlist },
	{ "an adjacency list", topo_read_adjlist, NULL, topo_is_adjlist },
	{ "Inet's", NULL, NULL, topo_is_inet },
	{ "BRITE's", NULL, "^Topology: *\\( *[0-9]+ Nodes" },
	{ "GT-ITM's", NULL, "^GRAPH \\(#nodes|^\\* GraphBase graph" },
	{ "Rocketfuel's", NULL, "^-?[0-9]+ +@[^\n]*\\([0-9]+\\)[^\n]* ->" },
	{ "SNDlib's", NULL, "^\\?SNDlib" },
	{ "Pajek's", NULL, "^\\*(vertices|network)" SPACE },
	{ "LEDA's", NULL, "^LEDA\\.GRAPH" },
	{ "DIMACS", NULL, "^(c( [^\n]*)?\n)*p [a-z]+ +[0-9]+ +[0-9]+" },
	{ "UCINET's DL", NULL, "^dl[[:space:],]+n[a-z]? *=" },
	{ "GUESS's GDF", NULL, "^nodedef>" },
	{ "Tulip's", NULL, "^\\(tlp" SPACE },
	{ "graph6 or sparse6", NULL, "^>>(graph|sparse|digraph)6<<", .suffixes = ".g6.s6." },
	{ "LGL", .suffixes = ".lgl." },
	{ "METIS's", .suffixes = ".metis." },
	{ "Mermaid's", NULL, "^(graph|flowchart) +(TB|TD|BT|LR|RL)[;\n].*--" },
	{ "PlantUML's", NULL, "^@start[a-z]+" },
	{ "the plain output of Graphviz", NULL, "^graph [0-9.]+ [0-9.]+ [0-9.]+\nnode " },
	{ "TGF", topo_read_tgf, NULL, topo_is_tgf },
	{ "an adjacency matrix", topo_read_matrix, NULL, topo_is_matrix },
	{ "lines with arrows", topo_read_arrows, NULL, topo_is_arrows },
};

bool topo_matches(const char *text, const char *pattern)
{
	char head[HEAD_BYTES];
	regex_t regex;
	bool found;

	if (regcomp(&regex, pattern, REG_EXTENDED | REG_ICASE | REG_NOSUB))
		lm_out_of_memory();
	snprintf(head, sizeof(head), "%.*s", HEAD_BYTES - 1, text);
	found = !regexec(&regex, head, 0, NULL, 0);
	regfree(&regex);
	return found;
}

bool topo_has_suffix(const char *path, const char *suffixes)
{
	const char *end = strchr(path, '\0'), *dot = strrchr(path, '.');
	char suffix[16];

	if (dot && !strcasecmp(dot, ".gz")) {
		end = dot;
		dot = memrchr(path, '.', end - path);
	}
	return dot &&
	       snprintf(suffix, sizeof(suffix), "%.*s.", (int)(end - dot), dot) <
		       (int)sizeof(suffix) &&
	       strcasestr(suffixes, suffix);
}

static const struct format *detect(const struct lm_textfile *file)
{
	const struct format *format, *end = formats + ARRAY_SIZE(formats);
	const char *start = skip_comments(file->text);

	for (format = formats; format < end; format++)
		if (format->start ? topo_matches(start, format->start) :
				    format->fits && format->fits(file))
			return format;
	for (format = formats; *start && format < end; format++)
		if (format->suffixes && topo_has_suffix(file->path, format->suffixes))
			return format;
	return NULL;
}

int topo_refuse_format(const struct lm_textfile *file, const char *name, struct lm_error *err)
{
	return lm_fail(
		err, -ENOTSUP,
		"%s: its format is %s, which is not read; convert it to an edge list, GraphML, GML, GEXF, DOT or node-link JSON",
		file->path, name);
}

int topo_read_any(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	const struct format *format = detect(file);

	if (!format)
		return topo_read_edges(topo, file, err);
	if (!format->read)
		return topo_refuse_format(file, format->name, err);
	return format->read(topo, file, err);
}
