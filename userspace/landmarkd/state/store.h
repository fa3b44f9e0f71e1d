/* SPDX-License-Identifier: GPL-2.0 */
/* What a router remembers across restarts, kept in memory and saved in the state directory. */
#ifndef LANDMARKD_STATE_STORE_H
#define LANDMARKD_STATE_STORE_H

#include "landmarkd/base/agent.h"
#include "landmarkd/config/config.h"
#include "landmarkd/state/format.h"

struct store;

/* Fails only if another agent has the directory. A router with no disk still routes. */
int store_open(struct store **store, struct agent *agent, const struct config *config,
	       struct lm_error *err);
/* Saves and syncs before it returns, unless the disk is hung. */
void store_close(struct store *store);
/* Call this on SIGCHLD, because a child process does the syncing. */
void store_reap(struct store *store);

/* The pointer stays valid until the store is closed. The ID is zero for a new router. */
const struct state *store_state(const struct store *store);
const char *store_path(const struct store *store);
/* Returns a descriptor of the directory, or a negative number while it cannot be opened. */
int store_dir(const struct store *store);

/* These prepare the state for a new core, and are saved with whatever is saved next. */
void store_set_id(struct store *store, u64 id);
void store_set_name(struct store *store, const char *name);
void store_copy_core(struct store *store);

/* These save what they change. Deleting returns whether there was anything to delete. */
void store_add_host(struct store *store, const struct lm_name *name);
bool store_del_host(struct store *store, u64 id);
void store_add_prefix(struct store *store, const struct lm_prefix *prefix);
bool store_del_prefix(struct store *store, const struct lm_prefix *prefix);
void store_next_ipv4(struct store *store);

/* Saves before the loop sleeps. It may be called from the core's callbacks. */
void store_save_soon(struct store *store);
/*
 * Saves at once, so that the state survives the agent's death, but waits only a moment for a slow
 * disk. The sync follows at leisure.
 */
void store_save(struct store *store);
/* Saves at once and syncs promptly, for changes that the router could not work out again. */
void store_save_durably(struct store *store);
/* Saves, and then stops following the core, which is about to give up its place and leave. */
void store_freeze(struct store *store);

#endif
