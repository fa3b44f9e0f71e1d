/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The data plane, as the agent sees it. This layer chooses the module or BPF, writes rows to it,
 * sets it up again if it is removed, and keeps its tables in agreement with the core's.
 */
#ifndef LANDMARKD_PLANE_PLANE_H
#define LANDMARKD_PLANE_PLANE_H

#include "datapath/datapath.h"
#include "landmarkd/base/agent.h"
#include "landmarkd/config/config.h"

struct plane;

struct plane_ops {
	/* A packet is waiting for the binding of @key. The core hears of it next. */
	void (*miss)(void *context, const struct lm_key *key);
	/* The data plane was removed. It has been set up afresh if it is @present. */
	void (*replaced)(void *context, bool present);
	/* The tables have been compared, and the device may need the same attention. */
	void (*reconciled)(void *context);
};

int plane_open(struct plane **plane, struct agent *agent, const struct config *config,
	       const struct plane_ops *ops, void *context, struct lm_error *err);
/* Leaves the data plane forwarding. */
void plane_close(struct plane *plane);
/* Takes either data plane out of this namespace. */
int plane_remove(const struct config *config, struct lm_error *err);

/* Which data plane this is. That stays the same even while it is gone. */
const struct lm_datapath_ops *plane_provider(const struct plane *plane);
/* Returns -ENODEV, with words for the user, while the data plane is gone. */
int plane_require(const struct plane *plane, struct lm_error *err);
/* Returns the index of the device that carries IP traffic, or zero while the data plane is gone. */
u32 plane_ifindex(const struct plane *plane);
/* Whether an earlier agent left the data plane there. */
bool plane_was_adopted(const struct plane *plane);
/* Whether it is the module of release 0.1.0, as it is until the first reboot after an upgrade. */
bool plane_predates_checks(const struct plane *plane);

static inline bool plane_is_present(const struct plane *plane)
{
	return !plane_require(plane, NULL);
}

/* Changes take effect by the next plane_commit(). One that fails is made good later. */
void plane_write(struct plane *plane, const struct lm_object *object, bool present);
void plane_set_link(struct plane *plane, u32 ifindex, bool gso);
void plane_del_link(struct plane *plane, u32 ifindex);
void plane_commit(struct plane *plane);
/* Adds or deletes, at once, a row that the user asked for. While there, it hides the core's. */
int plane_write_static(struct plane *plane, const struct lm_object *object, bool present,
		       struct lm_error *err);

/* These read the data plane itself, and not a copy. */
int plane_get(const struct plane *plane, struct lm_object *object, struct lm_error *err);
int plane_dump(const struct plane *plane, enum lm_object_kind kind, lm_object_fn *fn, void *context,
	       struct lm_error *err);
u32 plane_count(const struct plane *plane, enum lm_object_kind kind);
int plane_counters(const struct plane *plane, u64 counters[__LM_CNT_MAX]);
/* Hands @fn a sentence about each thing on a link that may keep frames from the data plane. */
void plane_advise(const struct plane *plane,
		  void (*fn)(void *context, u32 ifindex, const char *text), void *context);

/* Compares the data plane with the core within @delay, and repairs what differs. */
void plane_reconcile_soon(struct plane *plane, u64 delay);
/* Whether the rows that the core is now giving to plane_write() are repeats, for a comparison. */
bool plane_is_comparing(const struct plane *plane);
/* Notes the static rows that are there, and hands the other bindings to a new core. */
void plane_adopt(struct plane *plane);

#endif
