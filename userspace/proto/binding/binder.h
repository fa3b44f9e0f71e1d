/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Binding Algorithm of section 7, Assured Destination Binding, which finds the address for a
 * name. As in Figure 29 each router has a host server, a resolution server and a binding server.
 * This is the layer's interface within the core, and binding.h describes what its functions do.
 */
#ifndef LM_PROTO_BINDING_BINDER_H
#define LM_PROTO_BINDING_BINDER_H

#include "proto/binding/name.h"
#include "proto/hierarchy/hierarchy.h"
#include "proto/relay/relay.h"

struct lm_binder;

struct lm_binder *lm_binder_new(struct lm_router *router, const struct lm_links *links,
				const struct lm_table *table, struct lm_hierarchy *hierarchy,
				struct lm_relay *relay);
void lm_binder_free(struct lm_binder *b);

/* A landmark's advertisement changed. @old is NULL if it appeared, and @next if it went. */
void lm_binder_changed(struct lm_binder *b, const struct lm_advert *old,
		       const struct lm_advert *next);
/* A session with the router @id has opened, perhaps in place of another, or has ended. */
void lm_binder_neighbor_up(struct lm_binder *b, u64 id);
void lm_binder_neighbor_down(struct lm_binder *b, u64 id);
/* Returns -EOPNOTSUPP for an upcall that is not about the binding cache. */
int lm_binder_upcall(struct lm_binder *b, const struct lm_upcall *upcall);
int lm_binder_host_add(struct lm_binder *b, const struct lm_name *name);
int lm_binder_host_del(struct lm_binder *b, const struct lm_name *name);
int lm_binder_resolve(struct lm_binder *b, u64 id);
int lm_binder_locate(struct lm_binder *b, const struct lm_key *ip);
int lm_binder_announce(struct lm_binder *b, const struct lm_prefix *prefixes, unsigned int count);
int lm_binder_declare(struct lm_binder *b, const struct lm_prefix *ranges, unsigned int count);
void lm_binder_prefer(struct lm_binder *b, const struct lm_gateway_policy *policy);
void lm_binder_vet_again(struct lm_binder *b);
void lm_binder_adopt(struct lm_binder *b, const struct lm_key *key,
		     const struct lm_binding *binding);

/* Whether the name @id is attached to this router. */
bool lm_binder_owns(const struct lm_binder *b, u64 id);
bool lm_binder_settled(const struct lm_binder *b);
void lm_binder_status(const struct lm_binder *b, struct lm_binder_status *status);
void lm_binder_range_status(const struct lm_binder *b, struct lm_range_status *status);
void lm_binder_list_ranges(const struct lm_binder *b, lm_prefix_fn *fn, void *context);
void lm_binder_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);
void lm_binder_list_hosts(const struct lm_binder *b,
			  void (*fn)(void *context, const struct lm_name *name), void *context);
/* Gives the data plane every host and binding again. */
void lm_binder_replay(const struct lm_binder *b);

#endif
