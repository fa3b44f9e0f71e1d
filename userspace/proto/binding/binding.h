/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Names: the part of the core's interface that binds them to addresses and answers
 * the data plane. The rules at the top of core.h hold here too.
 *
 * The service is keyed by ID. A router has its own, and any other name hashes to one.
 */
#ifndef LM_PROTO_BINDING_H
#define LM_PROTO_BINDING_H

#include "proto/binding/name.h"
#include "proto/core.h"

/*
 * Attaches a host, or renews the claim to one that has been seen here again. The router's own
 * ID and name are always attached. -ENOSPC past LM_MAX_HOSTS; -ENOENT for deleting a stranger,
 * and -EPERM for deleting the router's own.
 */
int lm_core_host_add(struct lm_core *core, u64 now, const struct lm_name *name);
int lm_core_host_del(struct lm_core *core, u64 now, const struct lm_name *name);
/* LM_NAME_RESOLVED follows from lm_core_run(). -ENOBUFS if too many wait. */
int lm_core_resolve(struct lm_core *core, u64 now, u64 id);
/* The same for any IP address, which a host, a prefix or a gateway may serve. */
int lm_core_locate(struct lm_core *core, u64 now, const struct lm_key *ip);
/* Replaces the ranges that this router declares. -ENOSPC past LM_MAX_RANGES. */
int lm_core_declare(struct lm_core *core, u64 now, const struct lm_prefix *ranges,
		    unsigned int count);
void lm_core_prefer(struct lm_core *core, u64 now, const struct lm_gateway_policy *policy);
/* Some verdict of ops->vet() has changed. */
void lm_core_vet_again(struct lm_core *core, u64 now);
/*
 * Sends an LM_PROTO_ECHO packet through the data planes on the way. With @hops it is
 * answered by the router that far along; with zero, by the destination. The answer may be lost.
 */
int lm_core_probe(struct lm_core *core, u64 now, const struct lm_whereabouts *to, u16 hops,
		  u32 token);
void lm_core_upcall(struct lm_core *core, u64 now, const struct lm_upcall *upcall);
/* Takes charge of a binding that an earlier agent left in the data plane. */
void lm_core_adopt_binding(struct lm_core *core, u64 now, const struct lm_key *key,
			   const struct lm_binding *binding);

/* Whether no update or handover waits. Unlike the status, it ignores an audit that is to come. */
bool lm_core_binder_settled(const struct lm_core *core);
void lm_core_binder_status(const struct lm_core *core, struct lm_binder_status *status);
void lm_core_binder_counters(const struct lm_core *core,
			     void (*fn)(void *context, const char *name, u64 value), void *context);
void lm_core_hosts(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_name *name), void *context);
/*
 * The prefixes that lead into the mesh and are in no advertisement: the ranges, and other routers'
 * prefixes inside ours. LM_EVENT_PREFIXES follows a change.
 */
void lm_core_ranges(const struct lm_core *core, lm_prefix_fn *fn, void *context);
void lm_core_range_status(const struct lm_core *core, struct lm_range_status *status);
void lm_core_bindings(const struct lm_core *core, lm_binding_fn *fn, void *context);

#endif
