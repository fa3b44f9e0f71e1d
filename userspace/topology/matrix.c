// SPDX-License-Identifier: GPL-2.0
/* Adjacency matrices: a square of numbers, which may have names above it and to its left. */
#include "topology/formats.h"
#include "util/array.h"

/* Two rows of two numbers are two links, and three of three may be three links with costs. */
#define LEAST_UNNAMED 3

struct matrix {
	struct lm_textfile text;
	ARRAY(struct fields) rows;
	ARRAY(unsigned int) lines;
	struct topology *names; /* a router for each column, once a shape fits */
	u32 size;
	u32 top, left; /* 1 if the first row, or column, holds names */
};

static void matrix_free(struct matrix *m)
{
	array_for_each(row, &m->rows)
		fields_free(row);
	array_free(&m->rows);
	array_free(&m->lines);
	topo_free(m->names);
	lm_textfile_close(&m->text);
}

/* Gives up as soon as there are more rows than a square could have. */
static bool read_rows(struct matrix *m, const struct lm_textfile *file)
{
	char separator = 0, *line;

	fields_copy_text(&m->text, file);
	while ((line = fields_next_line(&m->text))) {
		separator = separator ?: fields_separator(line);
		array_add(&m->rows, (struct fields){});
		array_add(&m->lines, m->text.line);
		if (fields_split(&m->rows.items[m->rows.count - 1], line, separator, NULL) ||
		    m->rows.count > m->rows.items[0].count + 1)
			return false;
	}
	return m->rows.count > 1;
}

static const char *cell(const struct matrix *m, u32 row, u32 column)
{
	const struct fields *fields = &m->rows.items[m->top + row];

	return m->left + column < fields->count ? fields->field[m->left + column] : "";
}

/* Zero is no link. */
static bool cell_value(const char *text, double *value)
{
	*value = ONE_OF(text, "x", "true", "yes");
	return *value || ONE_OF(text, "", "-", "false", "no", "inf", "nan", "na") ||
	       fields_number(text, value);
}

static double value_at(const struct matrix *m, u32 row, u32 column)
{
	double value;

	return cell_value(cell(m, row, column), &value) ? value : 0;
}

/* The names above may follow a corner, which may be empty or missing. */
static const char *name_of(const struct matrix *m, u32 index)
{
	const struct fields *first = m->rows.items;

	if (m->top)
		return first->field[first->count - m->size + index];
	return m->left ? m->rows.items[index].field[0] : NULL;
}

/* A symmetric matrix has the same first row and column, so a number in the corner is no heading. */
static bool has_corner(const struct matrix *m)
{
	const struct fields *first = m->rows.items;
	double number;

	return m->top && m->left && first->count == m->size + 1 &&
	       !fields_number(first->field[0], &number) &&
	       (m->size >= LEAST_UNNAMED || !*first->field[0]);
}

/* With a corner there may be empty cells, as a spreadsheet leaves them, which end a row early. */
static bool is_square(const struct matrix *m)
{
	u32 width = m->left + m->size, flaws = 0;
	double value;

	if (m->top && m->rows.items[0].count != m->size && !has_corner(m))
		return false;
	for (u32 i = 0; i < m->size; i++) {
		const struct fields *row = &m->rows.items[m->top + i];

		if (!row->count || (has_corner(m) ? row->count > width : row->count != width))
			return false;
		for (u32 j = 0; j < m->size; j++)
			flaws += !cell_value(cell(m, i, j), &value);
	}
	/* One slip in a large square is better reported than read as an edge list. */
	return flaws <= (m->size > LEAST_UNNAMED || has_corner(m));
}

/* The router of a row, which may stand elsewhere among the columns; or TOPO_NONE. */
static u32 router_of(const struct matrix *m, u32 row)
{
	return m->left ? topo_find(m->names, m->rows.items[m->top + row].field[0]) : row;
}

/* Names are distinct, and the rows have those of the columns, but for slips that are reported. */
static bool names_fit(struct matrix *m)
{
	u32 known = 0;

	topo_free(m->names);
	m->names = topo_new("");
	for (u32 i = 0; i < m->size && (m->top || m->left); i++)
		if (topo_add_node(m->names, name_of(m, i), NULL) != (int)i)
			return false;
	for (u32 i = 0; i < m->size; i++)
		known += router_of(m, i) != TOPO_NONE;
	return known == m->size || (has_corner(m) && known);
}

static bool is_unweighted(const struct matrix *m)
{
	for (u32 i = 0; i < m->size; i++)
		for (u32 j = 0; j < m->size; j++)
			if (value_at(m, i, j) && value_at(m, i, j) != 1)
				return false;
	return true;
}

/* An edge list with as many lines as columns would have to link 0 to itself, or cost nothing. */
static bool is_no_edge_list(const struct matrix *m)
{
	bool hollow = true, symmetric = m->size > LEAST_UNNAMED;

	if (has_corner(m))
		return true;
	for (u32 i = 0; i < m->size; i++) {
		hollow &= !value_at(m, i, i);
		for (u32 j = 0; j < i; j++)
			symmetric &= value_at(m, i, j) == value_at(m, j, i);
	}
	return m->size >= LEAST_UNNAMED && (hollow || symmetric || is_unweighted(m));
}

static bool matrix_parse(struct matrix *m, const struct lm_textfile *file)
{
	static const u32 margins[][2] = { { 1, 1 }, { 0, 0 }, { 1, 0 }, { 0, 1 } };

	if (!read_rows(m, file))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(margins); i++) {
		m->top = margins[i][0];
		m->left = margins[i][1];
		m->size = m->rows.count - m->top;
		if (is_square(m) && names_fit(m) && is_no_edge_list(m))
			return true;
	}
	return false;
}

bool topo_is_matrix(const struct lm_textfile *file)
{
	struct matrix m = {};
	bool found = matrix_parse(&m, file);

	matrix_free(&m);
	return found;
}

static int copy_row(struct topology *topo, const struct matrix *m, u32 row, bool costs,
		    struct lm_error *err)
{
	u32 router = router_of(m, row);
	double value;
	int ret = 0;

	if (router == TOPO_NONE)
		return lm_fail(err, -EINVAL, "the matrix has a row \"%.60s\", but no such column",
			       m->rows.items[m->top + row].field[0]);
	for (u32 j = 0; j < m->size && !ret; j++) {
		if (!cell_value(cell(m, row, j), &value))
			return lm_fail(err, -EINVAL, "\"%.40s\" in the matrix is not a number",
				       cell(m, row, j));
		if (value)
			ret = topo_link_status(topo_add_entry(topo, router, j, costs * value, err));
	}
	return ret;
}

static int copy_matrix(struct topology *topo, const struct matrix *m, struct lm_textfile *file,
		       struct lm_error *err)
{
	bool costs = !is_unweighted(m);
	int ret = m->names->nr_nodes ? 0 : topo_add_numbered(topo, 0, m->size, err);

	for (u32 i = 0; i < m->names->nr_nodes; i++)
		topo_add_node(topo, m->names->nodes[i].id, NULL);
	for (u32 i = 0; i < m->size && !ret; i++) {
		file->line = m->lines.items[m->top + i];
		ret = copy_row(topo, m, i, costs, err);
	}
	topo_remark(topo, "took it for an adjacency matrix%s, with routers %s",
		    costs ? " of costs" : "",
		    m->top  ? "named by its first row" :
		    m->left ? "named by its first column" :
			      "numbered from 0");
	return ret;
}

int topo_read_matrix(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct matrix m = {};
	int ret = matrix_parse(&m, file) ? copy_matrix(topo, &m, file, err) :
					   lm_fail(err, -EINVAL, "expected a square of numbers");

	matrix_free(&m);
	return ret ? lm_textfile_fail(file, err, ret, "%s", err->text) : 0;
}
