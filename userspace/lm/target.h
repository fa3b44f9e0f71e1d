/* SPDX-License-Identifier: GPL-2.0 */
/* What lm resolve, ping, trace and route get are aimed at. */
#ifndef LM_LM_TARGET_H
#define LM_LM_TARGET_H

#include "lm/lm.h"

/* Gives the whereabouts of a name, any IP address, a router's ID or a landmark address. */
int target_resolve(struct lm *lm, const char *text, json_t **where);
/* Gives those of the router that has the landmark address @addr. */
int target_at_address(struct lm *lm, u64 addr, json_t **where);
/* Says in sentences what serves an IP address. Prints nothing for other targets, or under -j. */
void target_explain(const struct lm *lm, const json_t *where);

#endif
