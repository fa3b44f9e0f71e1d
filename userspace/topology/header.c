// SPDX-License-Identifier: GPL-2.0
/* Finds an edge list's header. */
#include <ctype.h>
#include <strings.h>

#include "topology/edges.h"

/* A title and the like may come before the header, within so many rows. */
#define HEADER_WITHIN 6
/* Shorter words with 1 and 2 after them, such as pc1 and pc2, are routers. */
#define LEAST_STEM 4

struct survey {
	struct edges_plan *plan;
	struct edges_first_row *first;
	unsigned int rows, titles;
	bool third_is_word, rest_are_numbers;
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

static bool find_named_columns(struct edges_plan *plan, const struct fields *row)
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
	plan->source = source;
	plan->target = target;
	return true;
}

/* A row of data with no cost has words only where routers have words for ids. */
static bool is_heading_row(const struct fields *row)
{
	double cost;

	return row->count >= 2 && !is_id_number(row->field[0]) && !is_id_number(row->field[1]) &&
	       (row->count == 2 || !fields_number(row->field[2], &cost));
}

/* How much "Site A" and "Site B", or "node1" and "node2", have in common. Zero for other pairs. */
static size_t common_stem(const char *left, const char *right)
{
	static const char *const endings[][2] = {
		{ "a", "b" }, { "a", "z" }, { "1", "2" }, { "0", "1" }
	};
	size_t len = strlen(left) - 1;

	if (!*left || strncmp(left, right, len))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		if (!strcasecmp(left + len, endings[i][0]) &&
		    !strcasecmp(right + len, endings[i][1]))
			return len >= LEAST_STEM ? len : 0;
	return 0;
}

/* A heading is made of such words, and perhaps a letter or a digit that tells it from the other. */
static bool is_heading(const char *text)
{
	char word[32];

	return topo_matches(
		heading(text, word),
		"^[abz]?(node|router|site|host|device|switch|station|vertex|end|endpoint|name|id|ip|"
		"address|peer|neighbou?r|local|remote|left|right|parent|child|start|origin|head|tail|"
		"first|second|source|src|from|target|dest|destination|dst|to|link|side|col|column|"
		"von|nach|quelle|ziel|origen|destino|origine)+[abz012]?$");
}

static void survey_first(struct survey *s, const struct fields *row, unsigned int line)
{
	const char *left = row->field[0], *right = row->field[1];
	char word[32];

	*s->first = (struct edges_first_row){ line, { xstrdup(left), xstrdup(right) } };
	s->first->heading_like = common_stem(left, right) ||
				 (is_heading(left) && is_heading(right)) ||
				 (ONE_OF(left, "u") && ONE_OF(right, "v"));
	s->third_is_word = row->count > 2 && *heading(row->field[2], word) && *word != '{';
	if (row->count > 2 && topo_is_cost(row->field[2]))
		s->plan->header_line = line;
}

/* Returns whether more rows would tell nothing new. */
static bool survey_row(struct survey *s, const struct fields *row, unsigned int line)
{
	double number;

	if (s->rows < HEADER_WITHIN && find_named_columns(s->plan, row)) {
		s->plan->header_line = line;
		return true;
	}
	if (!s->rows && row->count == 1 && ++s->titles < HEADER_WITHIN)
		return false;
	if (!s->rows++) {
		if (is_heading_row(row))
			survey_first(s, row, line);
		return s->plan->header_line;
	}
	if (s->rows == 2 && s->third_is_word && row->count > 2)
		s->first->heading_like |= fields_number(row->field[2], &number);
	for (u32 i = 0; i < min(row->count, 2U); i++)
		s->rest_are_numbers &= is_id_number(row->field[i]);
	return s->rows >= HEADER_WITHIN && !(s->first->line && s->rest_are_numbers);
}

/* A sure header has names that we know for its columns, or is the one row of words above numbers. */
void edges_find_header(const struct lm_textfile *file, struct edges_plan *plan,
		       struct edges_first_row *first)
{
	struct survey s = { plan, first, .rest_are_numbers = true };
	struct lm_textfile copy;
	struct fields row = {};
	bool done = false;
	char *line;

	fields_copy_text(&copy, file);
	while (!done && (line = fields_next_line(&copy)))
		if (!edges_is_directive(line) &&
		    !fields_split(&row, line, fields_separator(line), NULL))
			done = survey_row(&s, &row, copy.line);
	if (!done && s.rows > 1 && s.rest_are_numbers)
		plan->header_line = first->line;
	fields_free(&row);
	lm_textfile_close(&copy);
}

/* Above "Site C,Site D", "Site A,Site B" is a link too. */
static bool same_family(const char *id, const char *name)
{
	size_t stem = strlen(name) - 1;

	return !strcmp(id, name) ||
	       (*name && stem && strchr("abzABZ012", name[stem]) && !strncmp(id, name, stem) &&
		(isdigit((u8)name[stem]) ? isdigit((u8)id[stem]) : strlen(id) == stem + 1));
}

bool edges_stands_apart(const struct edges_first_row *first, const struct topology *rest)
{
	for (u32 i = 0; i < rest->nr_nodes; i++)
		if (same_family(rest->nodes[i].id, first->name[0]) ||
		    same_family(rest->nodes[i].id, first->name[1]))
			return false;
	return rest->nr_links;
}
