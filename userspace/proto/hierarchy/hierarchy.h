/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Hierarchy Algorithm of section 5: it chooses this router's level, parent, radius and
 * address, and whether it is global.
 *
 * Unlike Figure 9 it keeps no state machine. Whenever the table changes it works out afresh what
 * the router should advertise. Parent and child confirm each other by their advertisements alone,
 * so any lost message or restart heals.
 */
#ifndef LM_PROTO_HIERARCHY_H
#define LM_PROTO_HIERARCHY_H

#include "proto/routing/routing.h"
#include "proto/wire/option.h"

struct lm_hierarchy;

struct lm_hierarchy *lm_hierarchy_new(struct lm_router *router, struct lm_links *links,
				      struct lm_table *table);
/* Publishes the first advertisement, with the saved place if that is valid. */
void lm_hierarchy_start(struct lm_hierarchy *h, const struct lm_saved *saved);
void lm_hierarchy_free(struct lm_hierarchy *h);
void lm_hierarchy_save(const struct lm_hierarchy *h, struct lm_saved *saved);

/* Inputs. They take effect at the next lm_hierarchy_run(). */
void lm_hierarchy_changed(struct lm_hierarchy *h, const struct lm_landmark *lm);
void lm_hierarchy_forget(struct lm_hierarchy *h, u64 id);
void lm_hierarchy_raise_seqno(struct lm_hierarchy *h, u32 seqno);
void lm_hierarchy_receive(struct lm_hierarchy *h, const struct lm_adopt *adopt);
int lm_hierarchy_announce(struct lm_hierarchy *h, const struct lm_prefix *prefixes,
			  unsigned int count);
/* Has our advertisement flooded as a global's is, or no longer. */
void lm_hierarchy_flood_self(struct lm_hierarchy *h, bool flood);
/* Changes one option of our advertisement, as lm_option_put() does. */
int lm_hierarchy_set_option(struct lm_hierarchy *h, enum lm_option type, struct lm_bytes value);

void lm_hierarchy_run(struct lm_hierarchy *h);
bool lm_hierarchy_settled(const struct lm_hierarchy *h);
/* The least weight at which a global is worth flooding. */
u32 lm_hierarchy_flood_weight(const struct lm_hierarchy *h);
/* Calls @fn for each landmark whose primary parent this router is. It hears all of them. */
void lm_hierarchy_list_children(const struct lm_hierarchy *h,
				void (*fn)(void *context, const struct lm_advert *child),
				void *context);

#endif
