// SPDX-License-Identifier: GPL-2.0
/* Edge lists: two routers and perhaps a cost on each line, and @ lines for everything else. */
#include <ctype.h>
#include <strings.h>

#include "topology/formats.h"

/* A title and the like may come before the header, within so many rows. */
#define HEADER_WITHIN 6

struct reader {
	struct topology *topo;
	struct fields row;
	struct fields header; /* empty if there is none */
	char *header_text;
	unsigned int header_line;
	u32 source, target; /* columns */
	char separator;
};

static bool is_id_number(const char *text)
{
	return isdigit((u8)*text);
}

/* "Node 1", "node_1" and "NODE1" are one heading. */
static const char *heading(const char *text, char word[32])
{
	size_t len = 0;

	for (; *text && len < 31; text++)
		if (!strchr(" _-.", *text))
			word[len++] = *text;
	word[len] = '\0';
	return word;
}

static bool find_named_columns(struct reader *r, const struct fields *row)
{
	u32 source = TOPO_NONE, target = TOPO_NONE;
	char word[32];

	for (u32 i = row->count; i--;) {
		heading(row->field[i], word);
		if (ONE_OF(word, "source", "src", "from", "sourceid", "fromid", "fromnode",
			   "fromnodeid", "sourcenode"))
			source = i;
		if (ONE_OF(word, "target", "dst", "dest", "destination", "to", "targetid", "toid",
			   "tonode", "tonodeid", "targetnode"))
			target = i;
	}
	if (source == TOPO_NONE || target == TOPO_NONE)
		return false;
	r->source = source;
	r->target = target;
	return true;
}

static bool is_directive(const char *line)
{
	return line[*line == '#'] == '@' && isalpha((u8)line[1 + (*line == '#')]);
}

/* A row of data with no cost has words only where routers have words for ids. */
static bool is_heading_row(const struct fields *row)
{
	double cost;

	return row->count >= 2 && !is_id_number(row->field[0]) && !is_id_number(row->field[1]) &&
	       (row->count == 2 || !fields_number(row->field[2], &cost));
}

struct survey {
	unsigned int rows, first_line;
	bool first_is_words, rest_are_numbers;
};

/* Returns whether the question of the header is settled. */
static bool survey_row(struct reader *r, struct survey *s, unsigned int line)
{
	const struct fields *row = &r->row;

	if (s->rows < HEADER_WITHIN && find_named_columns(r, row)) {
		r->header_line = line;
		return true;
	}
	if (!s->rows++) {
		s->first_line = line;
		s->first_is_words = is_heading_row(row);
		if (s->first_is_words && row->count > 2 && topo_is_cost(row->field[2]))
			r->header_line = line;
		return r->header_line;
	}
	for (u32 i = 0; i < min(row->count, 2U); i++)
		s->rest_are_numbers &= is_id_number(row->field[i]);
	return s->rows >= HEADER_WITHIN && !(s->first_is_words && s->rest_are_numbers);
}

/* A header has names that we know for its columns, or is the one row of words above numbers. */
static void find_header(struct reader *r, const struct lm_textfile *file)
{
	struct survey s = { .rest_are_numbers = true };
	struct lm_textfile copy = *file;
	bool done = false;
	char *line;

	copy.text = xstrdup(file->text);
	while (!done && (line = lm_textfile_line(&copy))) {
		if (fields_comment(line) || is_directive(line) || !strncasecmp(line, "sep=", 4))
			continue;
		if (!fields_split(&r->row, line, fields_separator(line), NULL))
			done = survey_row(r, &s, copy.line);
	}
	if (!done && s.first_is_words && s.rows > 1 && s.rest_are_numbers)
		r->header_line = s.first_line;
	lm_textfile_close(&copy);
}

static int read_pair(char *word, char **value, struct lm_error *err)
{
	*value = strchr(word, '=');
	if (!*value || *value == word)
		return lm_fail(err, -EINVAL, "expected KEY=VALUE, not \"%s\"", word);
	*(*value)++ = '\0';
	return 0;
}

static int node_directive(struct topology *topo, char **word, u32 count, struct lm_error *err)
{
	int node = topo_add_node(topo, word[0], err);
	char *value;

	for (u32 i = 1; i < count && node >= 0; i++) {
		if (read_pair(word[i], &value, err))
			return -EINVAL;
		topo_set_attr(&topo->nodes[node].attrs, word[i], value);
	}
	return min(node, 0);
}

static int link_directive(struct topology *topo, char **word, u32 count, struct lm_error *err)
{
	u32 link = topo_find_link(topo, topo_find(topo, word[0]), topo_find(topo, word[1]));
	char *value;

	if (link == TOPO_NONE)
		return lm_fail(err, -EINVAL, "no line above links %s and %s", word[0], word[1]);
	for (u32 i = 2; i < count; i++) {
		if (read_pair(word[i], &value, err))
			return -EINVAL;
		topo_set_link_attr(&topo->links[link], word[i], value);
	}
	return 0;
}

static int segment_directive(struct topology *topo, char **word, u32 count, struct lm_error *err)
{
	u32 *members = xreallocarray(NULL, count, sizeof(*members));
	int ret = 0;

	for (u32 i = 1; i < count && ret >= 0; i++) {
		ret = topo_add_node(topo, word[i], err);
		members[i - 1] = ret;
	}
	if (ret >= 0)
		ret = topo_add_segment(topo, word[0], members, count - 1, err);
	free(members);
	return ret;
}

static int read_directive(struct reader *r, char *line, struct lm_error *err)
{
	char **word;
	u32 count;

	if (fields_split(&r->row, strchr(line, '@') + 1, ' ', err))
		return -EINVAL;
	word = r->row.field;
	count = r->row.count - 1;
	if (count >= 1 && !strcasecmp(word[0], "node"))
		return node_directive(r->topo, word + 1, count, err);
	if (count >= 2 && !strcasecmp(word[0], "link"))
		return link_directive(r->topo, word + 1, count, err);
	if (count >= 1 && !strcasecmp(word[0], "segment"))
		return segment_directive(r->topo, word + 1, count, err);
	if (*line == '#')
		return 0;
	return lm_fail(
		err, -EINVAL,
		"expected @node ID [KEY=VALUE]..., @link A B [KEY=VALUE]... or @segment NAME A B...");
}

/* With no header, the third column is the cost. NetworkX writes {'weight': 2} there. */
static int read_cost(const struct fields *row, const char **cost, struct lm_error *err)
{
	double number;

	*cost = NULL;
	if (row->count < 3 || !*row->field[2])
		return 0;
	if (*row->field[2] == '{') {
		for (u32 i = 2; i + 1 < row->count; i++) {
			if (!strstr(row->field[i], "'weight':"))
				continue;
			row->field[i + 1][strcspn(row->field[i + 1], ",}")] = '\0';
			*cost = row->field[i + 1];
		}
		return 0;
	}
	*cost = row->field[2];
	if (fields_number(*cost, &number))
		return 0;
	return lm_fail(
		err, -EINVAL,
		"the cost \"%.40s\" is not a number; a line is two routers and perhaps a cost, unless a header such as source,target,type names the columns",
		*cost);
}

/* Tabs that only line columns up leave empty fields. */
static void drop_empty(struct fields *row)
{
	u32 kept = 0;

	for (u32 i = 0; i < row->count; i++)
		if (*row->field[i])
			row->field[kept++] = row->field[i];
	row->count = kept;
}

static int read_link(struct reader *r, char *line, struct lm_error *err)
{
	struct fields *row = &r->row;
	char separator = r->separator;
	const char *cost = NULL;
	int link;

	if (!separator || separator == ' ' || !strchr(line, separator))
		separator = fields_separator(line);
	r->separator = r->separator ?: separator;
	if (fields_split(row, line, separator, err))
		return -EINVAL;
	if (separator == '\t' && (!r->header.count || row->count > r->header.count))
		drop_empty(row);
	if (row->count <= max(r->source, r->target))
		return lm_fail(err, -EINVAL, "a link needs two routers, and this line has %s",
			       row->count == 1 ? "one column" : "too few columns");
	if (fields_error_cell(row->field[r->source]) || fields_error_cell(row->field[r->target]))
		return lm_fail(err, -EINVAL, "a spreadsheet's error stands where a router should");
	if (!r->header.count && read_cost(row, &cost, err))
		return -EINVAL;
	link = topo_declare_link(r->topo, row->field[r->source], row->field[r->target], err);
	if (link < 0)
		return link == -ELOOP ? 0 : link;
	if (cost)
		topo_set_link_attr(&r->topo->links[link], "cost", cost);
	for (u32 i = 0; i < min(row->count, r->header.count); i++)
		if (i != r->source && i != r->target && *row->field[i] && *r->header.field[i])
			topo_set_link_attr(&r->topo->links[link], r->header.field[i],
					   row->field[i]);
	return 0;
}

static int read_line(struct reader *r, char *line, unsigned int number, struct lm_error *err)
{
	if (is_directive(line))
		return read_directive(r, line, err);
	if (fields_comment(line) || number < r->header_line || !strncasecmp(line, "sep=", 4))
		return 0;
	if (number > r->header_line)
		return read_link(r, line, err);
	r->header_text = xstrdup(line);
	r->separator = fields_separator(line);
	return fields_split(&r->header, r->header_text, r->separator, err);
}

int topo_read_edges(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct reader r = { .topo = topo, .target = 1 };
	char *line;
	int ret = 0;

	fields_plain_spaces(file);
	find_header(&r, file);
	while (!ret && (line = lm_textfile_line(file)))
		ret = read_line(&r, line, file->line, err);
	if (ret)
		lm_textfile_fail(file, err, ret, "%s", err->text);
	topo->undeclared_nodes = 0;
	fields_free(&r.row);
	fields_free(&r.header);
	free(r.header_text);
	return ret;
}

static void write_attr(const char *key, const char *value, FILE *out)
{
	fputc(' ', out);
	for (; *key; key++)
		fputc(isalnum((u8)*key) || (u8)*key >= 0x80 ? *key : '_', out);
	fputc('=', out);
	fields_write(value, out);
}

static void write_node(const struct topology *topo, u32 index, FILE *out)
{
	const struct topo_node *node = &topo->nodes[index];

	fputs("#@node ", out);
	fields_write(node->id, out);
	if (node->placed && !topo->geographic && !topo_attr(node->attrs, "x"))
		fprintf(out, " x=%.9g y=%.9g", node->x, node->y);
	for (const struct topo_attr *attr = node->attrs; attr; attr = attr->next)
		write_attr(attr->key, attr->value, out);
	fputc('\n', out);
}

static void write_ends(const struct topology *topo, const struct topo_link *link, FILE *out)
{
	fields_write(topo->nodes[link->a].id, out);
	fputc(' ', out);
	fields_write(topo->nodes[link->b].id, out);
}

static void write_link(const struct topology *topo, const struct topo_link *link, FILE *out)
{
	write_ends(topo, link, out);
	if (link->cost)
		fprintf(out, " %.9g", link->cost);
	fputc('\n', out);
	if (!link->attrs || (!link->attrs->next && !strcmp(link->attrs->key, "cost")))
		return;
	fputs("#@link ", out);
	write_ends(topo, link, out);
	for (const struct topo_attr *attr = link->attrs; attr; attr = attr->next)
		write_attr(attr->key, attr->value, out);
	fputc('\n', out);
}

void topo_write(const struct topology *topo, FILE *out)
{
	fprintf(out, "# %u routers, %u links\n", topo->nr_nodes, topo->nr_links);
	/* Listing every router keeps their order, and so the results of a seed. */
	for (u32 i = 0; i < topo->nr_nodes; i++)
		write_node(topo, i, out);
	for (u32 i = 0; i < topo->nr_links; i++)
		write_link(topo, &topo->links[i], out);
	for (u32 i = 0; i < topo->nr_segments; i++) {
		fputs("#@segment ", out);
		fields_write(topo->segments[i].name, out);
		for (u32 j = 0; j < topo->segments[i].nr_members; j++) {
			fputc(' ', out);
			fields_write(topo->nodes[topo->segments[i].members[j]].id, out);
		}
		fputc('\n', out);
	}
}
