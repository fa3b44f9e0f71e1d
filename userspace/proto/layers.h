/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A core is a stack of layers, listed here from the bottom. Each keeps its state to itself, calls
 * those below it directly, and reaches those above only through callbacks that core.c wires up.
 */
#ifndef LM_PROTO_LAYERS_H
#define LM_PROTO_LAYERS_H

#include "proto/binding/binder.h"
#include "proto/core.h"

struct lm_core {
	struct lm_router router;
	struct lm_links *links;
	struct lm_table *table;
	struct lm_hierarchy *hierarchy;
	struct lm_relay *relay;
	struct lm_binder *binder;

	struct lm_timer phase_end;
	struct lm_timer update; /* pending while it is too soon for another */
	u64 updated_at;
	bool prefixes_changed;
	struct lm_saved saved; /* as of the last LM_EVENT_SAVE */
};

#endif
