/* SPDX-License-Identifier: GPL-2.0 */
/* The schemes that Landmark is measured against. */
#ifndef LM_SIM_SCHEMES_SCHEMES_H
#define LM_SIM_SCHEMES_SCHEMES_H

#include "sim/scheme.h"

extern struct sim_scheme sim_flat;
extern const struct sim_scheme sim_cartesian;
extern const struct sim_scheme sim_regions;
extern const struct sim_scheme sim_area;

#endif
