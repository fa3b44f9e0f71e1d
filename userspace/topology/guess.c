// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses how to read an edge list. In "Paris,TX Dallas,TX 2.5" one line cannot tell a name's
 * comma from a separator, but the whole file can: cut in the wrong places, it either does not
 * parse or falls into more parts, because names no longer recur.
 */
#include <strings.h>

#include "topology/edges.h"

#define SEPARATORS "\t;|, "

static const char *separator_name(char separator)
{
	static const char *const names[] = { "tabs", "semicolons", "bars", "commas", "blanks" };

	return names[strchr(SEPARATORS, separator) - SEPARATORS];
}

/* Spreadsheets know a first line such as "sep=;". With nothing after it, it means white space. */
static char declared_separator(const char *text)
{
	if (strncasecmp(text, "sep=", strlen("sep=")))
		return 0;
	text += strlen("sep=");
	return *text == '\n' ? ' ' : strchr(SEPARATORS, *text) ? *text : 0;
}

/* A name that begins or ends with a separator, or holds two, is what is left of broken columns. */
static bool names_are_whole(const struct topology *topo)
{
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		const char *id = topo->nodes[i].id, *inner = strpbrk(id, "\t;|,");

		if (inner && (inner == id || !inner[1] || strpbrk(inner + 1, "\t;|,")))
			return false;
	}
	return true;
}

/* "Site 1,Site 2" is not "Site", "1,Site" and a cost, however well that would hang together. */
static bool is_doubtful(const struct edges_reading *usual)
{
	return !usual->separator || (usual->targets_numbered && !usual->source_numbered);
}

static bool is_better(const struct edges_reading *other, const struct edges_reading *usual)
{
	if (!other->topo || !names_are_whole(other->topo))
		return false;
	return !usual->topo ||
	       (other->parts < usual->parts && other->topo->nr_links >= usual->topo->nr_links);
}

static void try_separator(const struct lm_textfile *file, const struct edges_plan *plan,
			  struct edges_reading *best)
{
	struct edges_reading other;

	edges_read(file, plan, &other);
	if (!is_better(&other, best)) {
		topo_free(other.topo);
	} else if (best->topo && !is_doubtful(best)) {
		topo_remark(
			best->topo,
			"cut its lines at %s; to cut them at %s, begin it with a line \"sep=%.*s\"",
			separator_name(best->separator), separator_name(plan->separator),
			plan->separator != ' ', &plan->separator);
		topo_free(other.topo);
	} else {
		topo_remark(other.topo,
			    "cut its lines at %s only, so names may hold other separators",
			    separator_name(plan->separator));
		topo_free(best->topo);
		*best = other;
	}
}

static void read_best(const struct lm_textfile *file, struct edges_plan plan,
		      struct edges_reading *best)
{
	plan.separator = declared_separator(file->text);
	if (plan.separator) {
		edges_read(file, &plan, best);
		if (best->topo)
			return;
	}
	plan.separator = 0;
	edges_read(file, &plan, best);
	for (const char *each = SEPARATORS; *each && best->parts != 1 && best->error != -E2BIG;
	     each++) {
		plan.separator = *each;
		if (*each != best->separator || !best->topo)
			try_separator(file, &plan, best);
	}
}

/* A first row that reads like headings is a header, unless the other rows know its names. */
static bool try_header(const struct lm_textfile *file, struct edges_plan plan,
		       const struct edges_first_row *first, struct edges_reading *reading)
{
	if (plan.header_line || !first->heading_like)
		return false;
	plan.header_line = first->line;
	read_best(file, plan, reading);
	if (reading->topo && edges_stands_apart(first, reading->topo))
		return true;
	topo_free(reading->topo);
	return false;
}

static bool is_lone_link(const struct topology *topo, const struct topo_link *link)
{
	return topo->nr_links > 1 && topo_degree(topo, link->a) == 1 &&
	       topo_degree(topo, link->b) == 1;
}

/* Some programs write the numbers of routers and of links on the first line. */
static bool may_be_counts(const struct topology *topo, const struct topo_link *link)
{
	u32 lines = topo->nr_links + topo->duplicate_links + topo->self_loops;
	u32 others = topo->nr_nodes - (topo_degree(topo, link->a) == 1) -
		     (topo_degree(topo, link->b) == 1);
	double routers, links;

	return fields_number(topo->nodes[link->a].id, &routers) &&
	       fields_number(topo->nodes[link->b].id, &links) && links == lines - 1 &&
	       routers == others && lines > 2;
}

static void note_first_link(struct topology *topo, const struct edges_first_row *first)
{
	const struct topo_link *link = topo->links;

	if (topo->nr_links && (first->line ? is_lone_link(topo, link) : may_be_counts(topo, link)))
		topo_remark(
			topo,
			"took the first row for a link from \"%.40s\" to \"%.40s\"; if it is a header, put # before it",
			topo->nodes[link->a].id, topo->nodes[link->b].id);
}

int topo_read_edges(struct topology *topo, struct lm_textfile *file, struct lm_error *err)
{
	struct edges_plan plan = { .target = 1 };
	struct edges_first_row first = {};
	struct edges_reading reading;
	struct topology empty = *topo;

	fields_plain_spaces(file);
	edges_find_header(file, &plan, &first);
	if (!try_header(file, plan, &first, &reading)) {
		read_best(file, plan, &reading);
		if (reading.topo && !plan.header_line)
			note_first_link(reading.topo, &first);
	}
	free(first.name[0]);
	free(first.name[1]);
	if (!reading.topo)
		return lm_fail(err, reading.error, "%s", reading.why.text);
	*topo = *reading.topo;
	*reading.topo = empty;
	topo_free(reading.topo);
	return 0;
}
