// SPDX-License-Identifier: GPL-2.0
#include "sim/schemes/schemes.h"

const struct sim_scheme *const sim_schemes[] = {
	&sim_landmark, &sim_flat, &sim_cartesian, &sim_regions, &sim_area, NULL,
};

const struct sim_scheme *sim_scheme_find(const char *name, struct lm_error *err)
{
	char known[128];
	int at = 0;

	for (const struct sim_scheme *const *s = sim_schemes; *s; s++) {
		if (!strcmp((*s)->name, name))
			return *s;
		at += snprintf(known + at, sizeof(known) - at, "%s%s", at ? ", " : "", (*s)->name);
	}
	lm_fail(err, -ENOENT, "there is no scheme \"%s\"; there are %s", name, known);
	return NULL;
}
