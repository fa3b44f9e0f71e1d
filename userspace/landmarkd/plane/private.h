/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_PLANE_PRIVATE_H
#define LANDMARKD_PLANE_PRIVATE_H

#include "landmarkd/plane/plane.h"
#include "util/map.h"

/* A data plane cannot notice every change to its tables, so they are compared this often. */
#define AUDIT_INTERVAL (60 * SEC)

/* Only for a data plane that has no table of blocks. The maps are keyed by object_key(). */
struct spread {
	struct lm_map blocks, rows;
	struct lm_key misses[LM_MAX_HELD]; /* the latest, whose packets may still be held */
	u64 nr_misses;
};

struct plane {
	struct agent *agent;
	const struct config *config;
	const struct plane_ops *ops;
	void *context;

	const struct lm_datapath_ops *provider;
	struct lm_datapath *dp; /* NULL while the data plane is gone */
	struct lm_watch upcalls;
	struct lm_timer tick;
	u64 transmitted, looped; /* packets, as of the last tick */
	bool uncommitted;

	/* These are keyed by object_key(). */
	struct lm_map links; /* the rows of the links, which the core does not keep */
	struct lm_map statics; /* the set of rows that were added by hand */
	struct lm_map *wanted; /* collects the core's rows during a comparison */
	bool reconciling;
	struct lm_timer reconcile;
	struct spread spread;
};

/* plane.c */
void plane_poll(struct plane *plane);
void plane_failed(struct plane *plane);
/* Writes the row just as it is. */
void plane_write_row(struct plane *plane, const struct lm_object *object, bool present);

static inline bool plane_spreads(const struct plane *plane)
{
	return plane->dp && plane->dp->predates_blocks;
}

/* spread.c */
void spread_write(struct plane *plane, const struct lm_object *block, bool present);
/* The core is writing this key's own row. */
void spread_yield(struct plane *plane, const struct lm_object *binding);
/* Returns whether a block has answered the miss. */
bool spread_miss(struct plane *plane, const struct lm_key *key);
int spread_get(const struct plane *plane, struct lm_object *block);
/* Leaves the rows in the data plane. */
void spread_clear(struct plane *plane);

/* reconcile.c */
u64 object_key(const struct lm_object *object);
void plane_want(struct lm_map *wanted, const struct lm_object *object);
/* It deletes nothing until the core is ready. */
void plane_reconcile(struct plane *plane);

#endif
