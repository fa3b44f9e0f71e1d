/* SPDX-License-Identifier: GPL-2.0 */
/* An edge list says neither what separates its columns nor whether it has a header. */
#ifndef LM_TOPOLOGY_EDGES_H
#define LM_TOPOLOGY_EDGES_H

#include "topology/formats.h"

/* One way to read it. */
struct edges_plan {
	unsigned int header_line; /* zero if there is none */
	u32 source, target; /* columns */
	char separator; /* zero to judge each line by itself */
};

/* What came of reading it that way. */
struct edges_reading {
	struct topology *topo; /* NULL after a failure */
	u32 parts;
	int error;
	struct lm_error why;
	char separator; /* that of the first line, or zero if other lines have another */
	/* Whether the router in each column ends in a blank and a number: ever, and always. */
	bool source_numbered, targets_numbered;
};

void edges_read(const struct lm_textfile *file, const struct edges_plan *plan,
		struct edges_reading *reading);
bool edges_is_directive(const char *line);

/* The first row of a file in which no header is sure. */
struct edges_first_row {
	unsigned int line; /* zero unless it begins with two words */
	char *name[2];
	bool heading_like;
};

/* header.c. Fills in @plan if a header is sure, and else @first, whose names the caller frees. */
void edges_find_header(const struct lm_textfile *file, struct edges_plan *plan,
		       struct edges_first_row *first);
/* Whether @rest, which is what the other rows make, has nothing to do with the first. */
bool edges_stands_apart(const struct edges_first_row *first, const struct topology *rest);

#endif
