// SPDX-License-Identifier: GPL-2.0
/* Links as people type them: "a -- b", "a -> b -> c", and perhaps a cost at the end. */
#include <ctype.h>

#include "topology/formats.h"

/* So many lines with arrows settle the matter, and a later one without is a mistake. */
#define SURE_LINES 3

/* Longer ones come first. */
static const char *const arrows[] = { "<-->",	"<->",	  "<=>",    "-->",    "<--",
				      "---",	"--",	  "->",	    "<-",     "=>",
				      "\u2192", "\u2194", "\u2014", "\u2013", "-" };

/* An arrow has blanks on both sides, unless it is more than a hyphen and the line has none. */
static char *find_arrow(char *text, size_t *len)
{
	bool quoted = false, tight = !strpbrk(text, " \t,|");

	for (char *at = text; *at; at++) {
		quoted ^= *at == '"';
		if (quoted || at == text || !(tight || isblank((u8)at[-1])))
			continue;
		for (size_t i = 0; i < ARRAY_SIZE(arrows); i++) {
			*len = strlen(arrows[i]);
			if (!strncmp(at, arrows[i], *len) && at[*len] &&
			    (tight ? *len > 1 : isblank((u8)at[*len])))
				return at;
		}
	}
	return NULL;
}

/* Without its comment, and the semicolon that may end it. */
static char *next_line(struct lm_textfile *file)
{
	char *line = fields_next_line(file), *comment = line ? strstr(line, " #") : NULL;

	if (!line)
		return NULL;
	if (comment && !strchr(comment, '"'))
		*comment = '\0';
	line = lm_text_trim(line);
	if (*line && line[strlen(line) - 1] == ';')
		line[strlen(line) - 1] = '\0';
	return line;
}

/* Names in columns may hold dashes, as in "Hall - east,Hall - west". */
static bool has_arrow(char *line)
{
	size_t len;
	const char *arrow = find_arrow(line, &len);

	return arrow && (fields_separator(line) == ' ' ||
			 (len > 1 && isascii(*arrow) && !strpbrk(line, ";|")));
}

bool topo_is_arrows(const struct lm_textfile *file)
{
	struct lm_textfile copy;
	u32 count = 0;
	char *line;

	fields_copy_text(&copy, file);
	while ((line = next_line(&copy)) && has_arrow(line) && count < SURE_LINES)
		count++;
	lm_textfile_close(&copy);
	return count == SURE_LINES || (count && !line);
}

/* If a router before an arrow is called "Site 2", a number after one is part of a name too. */
static bool names_end_in_numbers(const struct lm_textfile *file)
{
	struct lm_textfile copy;
	bool found = false;
	char *line, *arrow;
	size_t len;

	fields_copy_text(&copy, file);
	while (!found && (line = next_line(&copy)) && (arrow = find_arrow(line, &len))) {
		*arrow = '\0';
		found = fields_final_number(lm_text_trim(line));
	}
	lm_textfile_close(&copy);
	return found;
}

static int add_named(struct topology *topo, char *name, struct lm_error *err)
{
	size_t len;

	name = lm_text_trim(name);
	len = strlen(name);
	if (len > 1 && *name == '"' && name[len - 1] == '"') {
		name[len - 1] = '\0';
		name++;
	} else if (strpbrk(name, "[{;")) {
		return lm_fail(
			err, -EINVAL,
			"this looks like DOT, which needs \"graph {\" before it and \"}\" after it");
	}
	return topo_add_node(topo, name, err);
}

/* Returns whether the line had a cost, or an error. */
static int read_chain(struct topology *topo, char *line, bool costs, struct lm_error *err)
{
	size_t len = 0;
	char *arrow = find_arrow(line, &len), *cost;
	int previous = -1, node, link;

	if (!arrow)
		return lm_fail(
			err, -EINVAL,
			"expected two routers with -- or -> between them, as on the lines above");
	cost = costs ? fields_final_number(lm_text_trim(arrow + len)) : NULL;
	if (cost && strchr("->", cost[-2]))
		cost = NULL;
	if (cost)
		cost[-1] = '\0';
	for (; line; previous = node) {
		arrow = find_arrow(line, &len);
		if (arrow)
			*arrow = '\0';
		node = add_named(topo, line, err);
		line = arrow ? arrow + len : NULL;
		link = node < 0 || previous < 0 ? min(node, 0) :
						  topo_add_link(topo, previous, node, 0, err);
		if (topo_link_status(link))
			return link;
		if (cost && previous >= 0 && link >= 0)
			topo_set_link_attr(&topo->links[link], "cost", cost);
	}
	return !!cost;
}

int topo_read_arrows(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	bool costs = !names_end_in_numbers(file), any = false;
	char *line;

	fields_plain_spaces(file);
	while ((line = next_line(file))) {
		int ret = read_chain(topo, line, costs, err);

		if (ret < 0)
			return lm_textfile_fail(file, err, ret, "%s", err->text);
		any |= ret;
	}
	if (any)
		topo_remark(
			topo,
			"took a number that ends a line for a cost; put a name that ends in one in quotes");
	return 0;
}
