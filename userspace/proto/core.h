/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The protocol core: one router, with no I/O, no clock and no globals.
 *
 * Hand it inputs, then call lm_core_run(), and call that again by the deadline it
 * returns. Outputs are callbacks. They may use the functions that take a const core,
 * and no others. Names, hosts and the data plane's upcalls are in binding/binding.h.
 */
#ifndef LM_PROTO_CORE_H
#define LM_PROTO_CORE_H

#include "proto/types.h"

struct lm_core;

struct lm_core *lm_core_new(const struct lm_core_config *config, const struct lm_core_ops *ops,
			    void *context, u64 now);
/* Makes no callback. */
void lm_core_free(struct lm_core *core);
u64 lm_core_run(struct lm_core *core, u64 now);

/* Adds or changes a link. -ENOSPC past LM_MAX_LINKS. */
int lm_core_link_set(struct lm_core *core, u64 now, const struct lm_link_config *config);
void lm_core_link_del(struct lm_core *core, u64 now, u32 ifindex);
/* A control frame, after its Ethernet header and perhaps padded. */
void lm_core_receive(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6], const void *frame,
		     size_t len);
/* Looks at such a frame, and neither answers it nor keeps anything for a stranger. */
enum lm_screening lm_core_screen(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6],
				 const void *frame, size_t len);
/*
 * The data plane is carrying traffic, or someone wants to know that it can. Links are
 * checked every few seconds while this is called, and otherwise seldom.
 */
void lm_core_in_use(struct lm_core *core, u64 now);
/* The link layer could not reach @mac, as a radio can tell. */
void lm_core_unreachable(struct lm_core *core, u64 now, u32 ifindex, const u8 mac[6]);

/* -EBUSY, changing nothing, for a new domain, hierarchy or location: those need a new core. */
int lm_core_configure(struct lm_core *core, u64 now, const struct lm_settings *settings);
/* The first key signs and any verifies; with none, nothing is authenticated. */
int lm_core_set_keys(struct lm_core *core, const u8 (*keys)[LM_KEY_BYTES], unsigned int count);
/* Lends the core an identity. Call it again after LM_CHANGED_MEMBERS and LM_COMPARE_DUE. */
void lm_core_set_identity(struct lm_core *core, u64 now, struct lm_identity *identity);
/* ops->blocks() or ops->leaf() may now answer otherwise. */
void lm_core_review_neighbors(struct lm_core *core, u64 now);
/* Replaces the prefixes that this router announces. -ENOSPC past LM_MAX_PREFIXES. */
int lm_core_announce(struct lm_core *core, u64 now, const struct lm_prefix *prefixes,
		     unsigned int count);
/* Hands traffic and children over, then says goodbye and raises LM_EVENT_LEFT. */
void lm_core_leave(struct lm_core *core, u64 now);

void lm_core_save(const struct lm_core *core, struct lm_saved *saved);
void lm_core_status(const struct lm_core *core, struct lm_status *status);
const struct lm_stats *lm_core_stats(const struct lm_core *core);

void lm_core_links(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context);
void lm_core_neighbors(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
		       void *context);
/* The other landmarks that this router has a route to. */
void lm_core_landmarks(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_landmark_info *landmark),
		       void *context);
void lm_core_suspects(const struct lm_core *core, lm_suspect_fn *fn, void *context);
/* The landmark, perhaps ourselves, that a packet for @addr is steered towards; or NULL. */
const struct lm_advert *lm_core_steering_for(const struct lm_core *core, u64 addr);
/* Repeats the self, neighbor, route, host and binding callbacks for all that should be there. */
void lm_core_replay(const struct lm_core *core);

#endif
