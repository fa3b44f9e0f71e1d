// SPDX-License-Identifier: GPL-2.0
/* Formats of plain lines that would pass for edge lists: TGF, Matrix Market, adjacency lists. */
#include <ctype.h>

#include "topology/formats.h"

/* So many lines that count up from zero mark a file of Inet's even if it is cut short. */
#define INET_SURE_ROUTERS 1000

struct list {
	struct topology *topo;
	struct fields row;
	bool second_part;
};

typedef int line_fn(struct list *list, char *line, struct lm_error *err);

static int read_lines(struct topology *topo, struct lm_textfile *file, line_fn *fn,
		      struct lm_error *err)
{
	struct list list = { topo };
	char *line;
	int ret = 0;

	while (!ret && (line = lm_textfile_line(file)))
		ret = fn(&list, line, err);
	fields_free(&list.row);
	return ret ? lm_textfile_fail(file, err, ret, "%s", err->text) : 0;
}

static bool is_whole(const char *text, u32 *number)
{
	size_t len = strspn(text, "0123456789");

	*number = strtoul(text, NULL, 10);
	return len && len < strlen("4294967295") && !text[len];
}

/* Cuts the first word off *@line. */
static char *take_word(char **line)
{
	char *word = *line, *end = word + strcspn(word, " \t");

	*line = end + strspn(end, " \t");
	*end = '\0';
	return word;
}

/* An edge list may have a bare "#" too, but its second column holds routers, and not labels. */
bool topo_is_tgf(const struct lm_textfile *file)
{
	u32 count = 0, links = 0, first = 1, a, b;
	bool fits = true, words = false;
	struct lm_textfile copy;
	char *line;

	if (!strstr(file->text, "\n#"))
		return false;
	if (topo_has_suffix(file->path, ".tgf."))
		return true;
	fields_copy_text(&copy, file);
	while (fits && (line = lm_textfile_line(&copy)) && strcmp(line, "#")) {
		if (!*line)
			continue;
		fits = is_whole(take_word(&line), &a);
		first = count ? first : !!a;
		fits &= a == first + count++;
		words |= !isdigit((u8)*line) || (is_whole(line, &b) && a == b);
	}
	for (; fits && (line = fields_next_line(&copy)); links++)
		fits = is_whole(take_word(&line), &a) && is_whole(take_word(&line), &b) &&
		       a - first < count && b - first < count;
	lm_textfile_close(&copy);
	return fits && words && links;
}

/* Routers with their labels, a line with "#", and links with theirs. */
static int read_tgf_line(struct list *list, char *line, struct lm_error *err)
{
	struct topology *topo = list->topo;
	const char *first = take_word(&line);
	double cost;
	int index;

	list->second_part |= *first == '#' && topo->nr_nodes;
	if (!*first || *first == '#')
		return 0;
	if (!list->second_part) {
		index = topo_declare_node(topo, first, err);
		if (index >= 0 && *line)
			topo_set_attr(&topo->nodes[index].attrs, "label", line);
		return min(index, 0);
	}
	index = topo_declare_link(topo, first, take_word(&line), err);
	if (index >= 0 && *line)
		topo_set_link_attr(&topo->links[index],
				   fields_number(line, &cost) ? "cost" : "label", line);
	return topo_link_status(index);
}

int topo_read_tgf(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	if (!topo_has_suffix(file->path, ".tgf."))
		topo_remark(topo,
			    "took it for TGF, with routers above the \"#\" and links below it");
	return read_lines(topo, file, read_tgf_line, err);
}

bool topo_is_market(const struct lm_textfile *file)
{
	return topo_matches(file->text, "^%%?MatrixMarket");
}

/* The matrix's size, and then a row, a column and perhaps a value on each line. */
static int read_market_line(struct list *list, char *line, struct lm_error *err)
{
	u32 row, column, size = list->topo->nr_nodes;
	double cost = 0;

	if (fields_comment(line))
		return 0;
	if (!is_whole(take_word(&line), &row) || !is_whole(take_word(&line), &column) ||
	    (*line && !fields_number(line, &cost)))
		return lm_fail(err, -EINVAL, "expected a row, a column and perhaps a number");
	if (!size && row != column)
		return lm_fail(err, -EINVAL, "the matrix is not square");
	if (!size)
		return topo_add_numbered(list->topo, 1, row, err);
	if (row - 1 >= size || column - 1 >= size)
		return lm_fail(err, -EINVAL, "rows and columns run from 1 to %u", size);
	if (*line && !cost)
		return 0;
	return topo_link_status(topo_add_entry(list->topo, row - 1, column - 1, cost, err));
}

int topo_read_market(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	if (!topo_matches(file->text, "^[^\n]* coordinate "))
		return topo_refuse_format(file, "Matrix Market's dense array", err);
	return read_lines(topo, file, read_market_line, err);
}

/* NetworkX heads one with its command line, the time and the graph's name. */
bool topo_is_adjlist(const struct lm_textfile *file)
{
	return topo_has_suffix(file->path, ".adjlist.") ||
	       topo_matches(file->text, "^#[^\n]*\n# GMT [a-z]{3} [a-z]{3} [^\n]*\n#");
}

bool topo_is_multiline_adjlist(const struct lm_textfile *file)
{
	return topo_is_adjlist(file) && (strstr(file->text, "{}\n") || strstr(file->text, "{'"));
}

/* A router, and then its neighbours. */
static int read_adjlist_line(struct list *list, char *line, struct lm_error *err)
{
	struct fields *row = &list->row;
	int ret, router = 0;

	if (fields_comment(line))
		return 0;
	ret = fields_split(row, line, fields_separator(line), err);
	for (u32 i = 0; i < row->count && !ret; i++) {
		int node = topo_add_node(list->topo, row->field[i], err);

		router = i ? router : node;
		ret = node < 0 || !i ?
			      min(node, 0) :
			      topo_link_status(topo_add_entry(list->topo, router, node, 0, err));
	}
	return ret;
}

int topo_read_adjlist(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	topo_remark(topo,
		    "took it for an adjacency list, with a router and its neighbours on each line");
	return read_lines(topo, file, read_adjlist_line, err);
}

/* The numbers of routers and of links, each router's number and place, and then the links. */
bool topo_is_inet(const struct lm_textfile *file)
{
	u32 routers = 0, links = 0, seen = 0, number;
	struct lm_textfile copy;
	char *line;
	bool fits;

	fields_copy_text(&copy, file);
	line = fields_next_line(&copy);
	fits = line && is_whole(take_word(&line), &routers) && is_whole(line, &links) &&
	       routers > 1;
	for (; fits && (line = fields_next_line(&copy)); seen++)
		fits = seen >= routers || (is_whole(take_word(&line), &number) && number == seen &&
					   *take_word(&line) && *line);
	lm_textfile_close(&copy);
	return fits && seen > routers && (seen == routers + links || routers > INET_SURE_ROUTERS);
}
