/* SPDX-License-Identifier: GPL-2.0 */
/* A random network, with random settings and faults, as the text that lmsim run would be given. */
#ifndef LM_SIM_SCHEDULE_H
#define LM_SIM_SCHEDULE_H

#include "util/array.h"

/* No line is longer. None holds a character that a shell would need quoted, but for spaces. */
#define SCHEDULE_LINE 64

struct schedule_line {
	u64 when; /* of an event */
	char text[SCHEDULE_LINE];
};

struct schedule_lines {
	struct schedule_line *items;
	u32 count;
};

struct schedule {
	u64 seed;
	char topology[SCHEDULE_LINE];
	struct schedule_lines settings, events;
};

void schedule_draw(u64 seed, struct schedule *schedule);
void schedule_free(struct schedule *schedule);

#endif
