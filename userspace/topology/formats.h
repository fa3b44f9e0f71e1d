/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of each format share. Private to this directory. */
#ifndef LM_TOPOLOGY_FORMATS_H
#define LM_TOPOLOGY_FORMATS_H

#include "topology/topology.h"
#include "util/textfile.h"

int topo_read_edges(struct topology *topo, struct lm_textfile *file, struct lm_error *err);
int topo_read_gml(struct topology *topo, struct lm_textfile *file, struct lm_error *err);
int topo_read_graphml(struct topology *topo, struct lm_textfile *file, struct lm_error *err);
int topo_read_json(struct topology *topo, struct lm_textfile *file, struct lm_error *err);
/* -ENOENT, with no message, if @spec names no generator. */
int topo_generate(struct topology *topo, const char *spec, struct lm_error *err);

/* topo_add_node() for a file that lists its routers: it counts those listed twice. */
int topo_declare_node(struct topology *topo, const char *id, struct lm_error *err);
/* topo_add_link() by id. It adds, and counts, routers that it has not heard of. */
int topo_declare_link(struct topology *topo, const char *a, const char *b, struct lm_error *err);
/* Sets an attribute, and the link's cost too if @key is a word for that. */
void topo_set_link_attr(struct topo_link *link, const char *key, const char *value);
bool topo_is_cost(const char *key);

/* Fields of a line of text, which is cut up in place. */
struct fields {
	char **field;
	u32 count;
};

/* Whether @text begins with what a spreadsheet writes for a formula that failed. */
bool fields_error_cell(const char *text);
/* Text that was pasted from a web page has no-break spaces between its words. */
void fields_plain_spaces(struct lm_textfile *file);
/* Whether the line is blank or a comment. */
bool fields_comment(const char *line);
/* What separates the fields of @line: ',', ';', '|', '\t', or ' ' for any white space. */
char fields_separator(const char *line);
/* Honours quotes, and drops a trailing comment and trailing empty fields. */
int fields_split(struct fields *fields, char *line, char separator, struct lm_error *err);
void fields_free(struct fields *fields);
/* In quotes, if fields_split() would need them. */
void fields_write(const char *text, FILE *out);
/* All of @text, with a decimal point or comma. */
bool fields_number(const char *text, double *value);
/* Whether a number's comma, as in "1,500", may mark either thousands or decimals. */
bool fields_unclear_comma(const char *text);
/* @words ends with NULL. Case does not matter. */
bool fields_one_of(const char *text, const char *const *words);

#define ONE_OF(text, ...) fields_one_of(text, (const char *const[]){ __VA_ARGS__, NULL })

#endif
