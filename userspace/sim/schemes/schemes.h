/* SPDX-License-Identifier: GPL-2.0 */
/* The schemes that Landmark is measured against. */
#ifndef LM_SIM_SCHEMES_SCHEMES_H
#define LM_SIM_SCHEMES_SCHEMES_H

#include "sim/landmark/landmark.h"

extern struct sim_scheme sim_flat;
extern const struct sim_scheme sim_cartesian;
extern const struct sim_scheme sim_regions;
extern const struct sim_scheme sim_area;

/* Landmark first; NULL after the last. */
extern const struct sim_scheme *const sim_schemes[];
/* NULL, and a message that lists them, if there is none. */
const struct sim_scheme *sim_scheme_find(const char *name, struct lm_error *err);

#endif
