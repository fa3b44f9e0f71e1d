/* SPDX-License-Identifier: GPL-2.0 */
/* What the readers of each format share. Private to this directory. */
#ifndef LM_TOPOLOGY_FORMATS_H
#define LM_TOPOLOGY_FORMATS_H

#include "topology/topology.h"
#include "util/textfile.h"

/* input.c: a file's bytes, which may be in gzip. */
struct topo_input {
	const char *path;
	const void *data;
	size_t len, max_bytes;
	const char
		*encoding; /* of text that is not Unicode; NULL for what it says, or Windows-1252 */
};

int topo_decode(struct lm_textfile *file, const struct topo_input *in, struct lm_error *err);
int topo_open(struct lm_textfile *file, const char *path, size_t max_bytes, const char *encoding,
	      struct lm_error *err);

/* It fills in a new topology, and may cut the text up. */
typedef int topo_reader(struct topology *topo, struct lm_textfile *file, struct lm_error *err);

/* Any format, and then what its attributes mean. */
topo_reader topo_read;
topo_reader topo_read_any;
topo_reader topo_read_adjlist, topo_read_arrows, topo_read_containerlab, topo_read_dot,
	topo_read_edges, topo_read_gml, topo_read_json, topo_read_market, topo_read_matrix,
	topo_read_tgf, topo_read_xml;

bool topo_is_adjlist(const struct lm_textfile *file);
bool topo_is_arrows(const struct lm_textfile *file);
bool topo_is_containerlab(const struct lm_textfile *file);
bool topo_is_dot(const struct lm_textfile *file);
bool topo_is_inet(const struct lm_textfile *file);
bool topo_is_market(const struct lm_textfile *file);
bool topo_is_matrix(const struct lm_textfile *file);
bool topo_is_multiline_adjlist(const struct lm_textfile *file);
bool topo_is_tgf(const struct lm_textfile *file);
/* Whether the start of @text matches an extended regular expression, in either case. */
bool topo_matches(const char *text, const char *pattern);
/* @suffixes is as in ".yml.yaml.". A final ".gz" does not count. */
bool topo_has_suffix(const char *path, const char *suffixes);
int topo_refuse_format(const struct lm_textfile *file, const char *name, struct lm_error *err);

/* -ENOENT, with no message, if @spec names no generator. */
int topo_generate(struct topology *topo, const char *spec, struct lm_error *err);

/* topo_add_node() for a file that lists its routers: it counts those listed twice. */
int topo_declare_node(struct topology *topo, const char *id, struct lm_error *err);
/* topo_add_link() by id. It adds, and counts, routers that it has not heard of. */
int topo_declare_link(struct topology *topo, const char *a, const char *b, struct lm_error *err);
/* Adds routers whose ids count up from @first. */
int topo_add_numbered(struct topology *topo, u32 first, u32 count, struct lm_error *err);
/* topo_add_link() for a format that gives each link from both its ends. */
int topo_add_entry(struct topology *topo, u32 a, u32 b, double cost, struct lm_error *err);

/* Zero, or the error, for what one of those has returned. A self-loop is none. */
static inline int topo_link_status(int link)
{
	return link == -ELOOP ? 0 : min(link, 0);
}

/* Sets an attribute, and the link's cost too if @key is a word for that. */
void topo_set_link_attr(struct topo_link *link, const char *key, const char *value);
bool topo_is_cost(const char *key);
void topo_interpret_attrs(struct topology *topo);
/* It calls topo_finish(). *@largest, if given, is raised to the size of the largest part. */
u32 topo_count_parts(struct topology *topo, u32 *largest);

/* Adds a line to what topo_note() says. */
void topo_remark(struct topology *topo, const char *fmt, ...) __printf(2, 3);
/* Says that the file's @count graphs were joined, if there are several. */
void topo_remark_graphs(struct topology *topo, u32 count);
/* Counts a box that is drawn round routers, and says whether to leave it out. */
bool topo_skip_group(struct topology *topo, bool linked);
/* Turns control characters into blanks. */
void topo_blank_controls(char *text);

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
/* Makes a copy to look ahead in, or to read in more ways than one. Close it afterwards. */
void fields_copy_text(struct lm_textfile *copy, const struct lm_textfile *file);
/* The next line that is neither, or NULL. */
char *fields_next_line(struct lm_textfile *file);
/* What separates the fields of @line: ',', ';', '|', '\t', or ' ' for any white space. */
char fields_separator(const char *line);
/* Honours quotes and Python's brackets, and drops a trailing comment and trailing empty fields. */
int fields_split(struct fields *fields, char *line, char separator, struct lm_error *err);
void fields_drop_empty(struct fields *fields);
void fields_free(struct fields *fields);
/* In quotes, if fields_split() would need them. */
void fields_write(const char *text, FILE *out);
/* All of @text, with a decimal point or comma. */
bool fields_number(const char *text, double *value);
/* The number that ends @text after a blank, or NULL. */
char *fields_final_number(char *text);
/* Whether a number's comma, as in "1,500", may mark either thousands or decimals. */
bool fields_unclear_comma(const char *text);
/* @words ends with NULL. Case does not matter. */
bool fields_one_of(const char *text, const char *const *words);

#define ONE_OF(text, ...) fields_one_of(text, (const char *const[]){ __VA_ARGS__, NULL })

#endif
