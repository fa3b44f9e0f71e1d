// SPDX-License-Identifier: GPL-2.0
/* Edge lists: two routers and perhaps a cost on each line, and @ lines for everything else. */
#include <ctype.h>
#include <strings.h>

#include "topology/edges.h"

/* Two routers and a cost. */
#define PLAIN_COLUMNS 3

struct reader {
	struct topology *topo;
	const struct edges_plan *plan;
	struct edges_reading *reading;
	struct fields row;
	struct fields header; /* empty if there is none */
	char *header_text;
	char separator; /* the first line's */
	u32 titles; /* rows above the header */
	unsigned int first_long_line;
};

bool edges_is_directive(const char *line)
{
	return line[*line == '#'] == '@' && isalpha((u8)line[1 + (*line == '#')]);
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

/* NetworkX writes {'weight': 2, 'kind': 'wifi'}. What is nested deeper is passed over. */
static void read_dictionary(struct topo_link *link, char *text)
{
	char *key, *end;

	while ((key = strchr(text, '\'')) && (end = strstr(++key, "': "))) {
		char *value = end + strlen("': ");
		const char *stop = *value == '\'' ? "'" : strchr("[({", *value) ? "])}" : ",)}";

		*end = '\0';
		/* NumPy's numbers come as np.float64(1.5). */
		if (!strncmp(value, "np.", strlen("np.")) && strchr(value, '('))
			value = strchr(value, '(') + 1;
		value += *value == '\'';
		end = value + strcspn(value, stop);
		text = end + !!*end;
		*end = '\0';
		if (*stop != ']')
			topo_set_link_attr(link, strcmp(key, "weight") ? key : "cost", value);
	}
}

/* With no header, the third column is the cost. */
static int check_cost(const struct fields *row, struct lm_error *err)
{
	double number;

	if (row->count < PLAIN_COLUMNS || !*row->field[2] || *row->field[2] == '{' ||
	    fields_number(row->field[2], &number))
		return 0;
	return lm_fail(
		err, -EINVAL,
		"the cost \"%.40s\" is not a number; a line is two routers and perhaps a cost, unless a header such as source,target,type names the columns",
		row->field[2]);
}

static void set_attrs(const struct reader *r, struct topo_link *link)
{
	const struct fields *row = &r->row;

	if (!r->header.count && row->count >= PLAIN_COLUMNS && *row->field[2] == '{')
		read_dictionary(link, row->field[2]);
	else if (!r->header.count && row->count >= PLAIN_COLUMNS && *row->field[2])
		topo_set_link_attr(link, "cost", row->field[2]);
	for (u32 i = 0; i < min(row->count, r->header.count); i++)
		if (i != r->plan->source && i != r->plan->target && *row->field[i] &&
		    *r->header.field[i])
			topo_set_link_attr(link, r->header.field[i], row->field[i]);
}

static int split_row(struct reader *r, char *line, struct lm_error *err)
{
	char separator = r->plan->separator ?: r->separator;

	if (!r->plan->separator && (!separator || separator == ' ' || !strchr(line, separator)))
		separator = fields_separator(line);
	if (!r->separator)
		r->reading->separator = r->separator = separator;
	if (separator != r->separator)
		r->reading->separator = 0;
	if (fields_split(&r->row, line, separator, err))
		return -EINVAL;
	/* Tabs that only line columns up leave empty fields. */
	if (separator == '\t' && (!r->header.count || r->row.count > r->header.count))
		fields_drop_empty(&r->row);
	return 0;
}

static int read_link(struct reader *r, char *line, unsigned int number, struct lm_error *err)
{
	struct fields *row = &r->row;
	char *source, *target;
	int link;

	if (split_row(r, line, err))
		return -EINVAL;
	if (row->count <= max(r->plan->source, r->plan->target))
		return lm_fail(err, -EINVAL, "a link needs two routers, and this line has %s",
			       row->count == 1 ? "one column" : "too few columns");
	source = row->field[r->plan->source];
	target = row->field[r->plan->target];
	if (fields_error_cell(source) || fields_error_cell(target))
		return lm_fail(err, -EINVAL, "a spreadsheet's error stands where a router should");
	if (!r->header.count && check_cost(row, err))
		return -EINVAL;
	if (!r->first_long_line && row->count > (r->header.count ?: PLAIN_COLUMNS))
		r->first_long_line = number;
	r->reading->source_numbered |= !!fields_final_number(source);
	r->reading->targets_numbered &= !!fields_final_number(target);
	link = topo_declare_link(r->topo, source, target, err);
	if (link >= 0)
		set_attrs(r, &r->topo->links[link]);
	return topo_link_status(link);
}

static int read_line(struct reader *r, char *line, unsigned int number, struct lm_error *err)
{
	if (edges_is_directive(line))
		return read_directive(r, line, err);
	if (fields_comment(line))
		return 0;
	if (number > r->plan->header_line)
		return read_link(r, line, number, err);
	if (number < r->plan->header_line) {
		r->titles++;
		return 0;
	}
	r->header_text = xstrdup(line);
	r->reading->separator = r->separator = fields_separator(line);
	return fields_split(&r->header, r->header_text, r->separator, err);
}

static void note_header(const struct reader *r)
{
	const char *cost = NULL;

	for (u32 i = 0; i < r->header.count && !cost; i++)
		if (topo_is_cost(r->header.field[i]))
			cost = r->header.field[i];
	topo_remark(
		r->topo,
		"took line %u for a header, with routers under \"%.40s\" and \"%.40s\", and %s%s%s",
		r->plan->header_line, r->header.field[r->plan->source],
		r->header.field[r->plan->target], cost ? "costs under \"" : "no costs", cost ?: "",
		cost ? "\"" : "");
	if (r->titles)
		topo_remark(r->topo, "skipped %u line%s above the header", r->titles,
			    r->titles == 1 ? "" : "s");
}

void edges_read(const struct lm_textfile *file, const struct edges_plan *plan,
		struct edges_reading *reading)
{
	struct reader r = { topo_new(file->path), plan, reading };
	struct lm_error *err = &reading->why;
	struct lm_textfile copy;
	char *line;
	int ret = 0;

	*reading = (struct edges_reading){ .targets_numbered = true };
	fields_copy_text(&copy, file);
	while (!ret && (line = lm_textfile_line(&copy)))
		ret = read_line(&r, line, copy.line, err);
	if (ret) {
		reading->error = lm_textfile_fail(&copy, err, ret, "%s", err->text);
		topo_free(r.topo);
	} else {
		if (r.header.count > max(plan->source, plan->target))
			note_header(&r);
		if (r.first_long_line)
			topo_remark(r.topo,
				    "ignored columns that no header names, first on line %u",
				    r.first_long_line);
		r.topo->undeclared_nodes = 0;
		reading->topo = r.topo;
		reading->parts = topo_count_parts(r.topo, NULL);
	}
	lm_textfile_close(&copy);
	fields_free(&r.row);
	fields_free(&r.header);
	free(r.header_text);
}
