// SPDX-License-Identifier: GPL-2.0
/* What a reader has guessed, merged or left out, for the user to be told. */
#include <stdarg.h>

#include "topology/formats.h"
#include "util/array.h"

void topo_blank_controls(char *text)
{
	char *out = text;

	for (const u8 *c = (const u8 *)text; *c; c++) {
		bool wide = c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;

		*out++ = wide || *c < ' ' || *c == 0x7f ? ' ' : *c;
		c += wide;
	}
	*out = '\0';
}

void topo_remark(struct topology *topo, const char *fmt, ...)
{
	struct lm_error remark;
	va_list args;

	va_start(args, fmt);
	vsnprintf(remark.text, sizeof(remark.text), fmt, args);
	va_end(args);
	topo_blank_controls(remark.text);
	if (topo->nr_remarks && !strcmp(topo->remarks[topo->nr_remarks - 1], remark.text))
		return;
	array_grow(topo->remarks, topo->nr_remarks);
	topo->remarks[topo->nr_remarks++] = xstrdup(remark.text);
}

void topo_remark_graphs(struct topology *topo, u32 count)
{
	if (count > 1)
		topo_remark(topo, "joined its %u graphs into one", count);
}

bool topo_skip_group(struct topology *topo, bool linked)
{
	topo->empty_groups += !linked;
	topo->linked_groups += linked;
	return !linked;
}

void topo_note(const struct topology *topo, const char *program, FILE *out)
{
	const struct {
		u32 count;
		const char *verb, *noun, *rest;
	} notes[] = {
		{ topo->duplicate_links, "merged", "duplicate link" },
		{ topo->self_loops, "dropped", "self-loop" },
		{ topo->duplicate_nodes, "merged", "repeated router" },
		{ topo->undeclared_nodes, "added", "undeclared router" },
		{ topo->bad_costs, "ignored", "cost", " (not a positive number)" },
		{ topo->twin_ids, "kept apart", "id", " like 7.0 beside 7" },
		{ topo->empty_groups, "left out", "frame", " round a group" },
		{ topo->linked_groups, "made a router of", "group", " that a link ends at" },
	};
	bool any = false;

	for (size_t i = 0; i < ARRAY_SIZE(notes); i++) {
		if (!notes[i].count)
			continue;
		if (!any)
			fprintf(out, "%s: %s: note:", program, topo->name);
		fprintf(out, "%s %s %u %s%s%s", any ? "," : "", notes[i].verb, notes[i].count,
			notes[i].noun, notes[i].count == 1 ? "" : "s", notes[i].rest ?: "");
		any = true;
	}
	if (any)
		fputc('\n', out);
	for (u32 i = 0; i < topo->nr_remarks; i++)
		fprintf(out, "%s: %s: note: %s\n", program, topo->name, topo->remarks[i]);
}
