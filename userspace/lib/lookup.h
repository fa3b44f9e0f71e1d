/* SPDX-License-Identifier: GPL-2.0 */
/* What liblandmark and the NSS module ask the agent. A connection lasts for one question. */
#ifndef LM_LIB_LOOKUP_H
#define LM_LIB_LOOKUP_H

#include "control/control.h"
#include "proto/advert.h"

#define LOOKUP_SUFFIX ".lm"

/* From "alice.lm" or "alice.lm.". -EDOM if it ends otherwise, -EINVAL if too little or much is left. */
int lookup_strip_suffix(const char *hostname, char name[LM_NAME_MAX + 1]);
/* Gives whereabouts, as in Documentation/reference/control.md. */
int lookup_name(const char *name, json_t **where, struct lm_error *err);
/* The name of the router whose ID is @id. */
int lookup_router(u64 id, char name[LM_NAME_MAX + 1], struct lm_error *err);

#endif
