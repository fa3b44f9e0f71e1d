/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Names: the part of the core's interface that binds them to addresses and answers
 * the data plane. The rules at the top of core.h hold here too.
 *
 * The service is keyed by ID. A router has its own, and any other name hashes to one.
 */
#ifndef LM_PROTO_BINDING_H
#define LM_PROTO_BINDING_H

#include "proto/core.h"

struct lm_name {
	u64 id;
	bool is_ip;
	struct lm_key key; /* the IP address, or else the ID's own */
	char text[LM_NAME_MAX + 1]; /* canonical: ASCII in lower case, an address as inet_ntop() */
};

/* Refuses what is empty, too long, not UTF-8 or holds a control character, and says why. */
int lm_name_parse(const char *text, struct lm_name *name, struct lm_error *err);
/* An address under LM_IP6_PREFIX names the ID that it holds. */
void lm_name_from_key(const struct lm_key *key, struct lm_name *name);
u64 lm_key_id(const struct lm_key *key);
bool lm_key_is_ipv4(const struct lm_key *key);

/* Where a name is. */
struct lm_whereabouts {
	u64 id;
	u64 owner; /* the ID of the router that it is attached to */
	u64 addr;
	u64 alt_addr;
	char owner_name[LM_NAME_MAX + 1];
};

enum lm_name_event_kind {
	LM_NAME_RESOLVED, /* .resolved: ends an lm_core_resolve() */
	LM_NAME_PROBED, /* .probed: an answer to lm_core_probe() */
	LM_NAME_HOST_LOST, /* .lost: another router has a fresher claim, so the host is gone */
	LM_NAME_ICMP, /* .icmp: the sender of this IP packet is owed an error */
};

enum lm_failure {
	LM_FAILURE_NONE,
	LM_FAILURE_UNKNOWN_NAME,
	LM_FAILURE_BAD_ADDR,
	LM_FAILURE_HOP_LIMIT,
	LM_FAILURE_NO_TRANSIT,
	LM_FAILURE_TOO_BIG,
};

struct lm_name_event {
	enum lm_name_event_kind kind;
	union {
		struct {
			u64 id;
			const struct lm_whereabouts *where; /* NULL if the name is unknown */
			u32 hops; /* taken by the queries and replies, failed ones included */
		} resolved;
		struct {
			u32 token;
			enum lm_failure failure; /* NONE from the destination itself */
			u32 hops; /* taken on the way there */
			u64 id, addr; /* of the router that answers */
			const char *name;
			u64 steering_id, steering_addr; /* the landmark that it steers for */
			const char *steering_name;
		} probed;
		struct {
			const struct lm_name *name;
			u64 new_owner;
		} lost;
		struct {
			enum lm_failure failure;
			u32 mtu; /* TOO_BIG */
			const u8 *packet; /* from its IP header, cut short */
			size_t len;
		} icmp;
	};
};

/*
 * Attaches a host, or renews the claim to one that has been seen here again. The router's own
 * ID and name are always attached. -ENOSPC past LM_MAX_HOSTS; -ENOENT for deleting a stranger,
 * and -EPERM for deleting the router's own.
 */
int lm_core_host_add(struct lm_core *core, u64 now, const struct lm_name *name);
int lm_core_host_del(struct lm_core *core, u64 now, const struct lm_name *name);
/* LM_NAME_RESOLVED follows from lm_core_run(), within two seconds. -ENOBUFS if too many wait. */
int lm_core_resolve(struct lm_core *core, u64 now, u64 id);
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

enum lm_binding_role {
	LM_BINDING_CACHED, /* in the data plane, for our own traffic */
	LM_BINDING_PRIMARY, /* held as a binding server */
	LM_BINDING_ADJACENT, /* held for a neighbour, because the name is popular */
};

struct lm_binding_info {
	enum lm_binding_role role;
	const char *name; /* empty if only the ID is known */
	const struct lm_whereabouts *where; /* addr is zero for a name known not to exist */
	u64 since;
};

struct lm_binder_status {
	u32 hosts;
	u32 cached;
	u32 served; /* primary and adjacent */
	u64 replies; /* to queries, as a server */
	bool settled; /* every host is registered, and no update or handover waits */
};

/* The same as the status has, for a caller that asks after every input. */
bool lm_core_binder_settled(const struct lm_core *core);
void lm_core_binder_status(const struct lm_core *core, struct lm_binder_status *status);
void lm_core_binder_counters(const struct lm_core *core,
			     void (*fn)(void *context, const char *name, u64 value), void *context);
void lm_core_hosts(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_name *name), void *context);
void lm_core_bindings(const struct lm_core *core,
		      void (*fn)(void *context, const struct lm_binding_info *binding),
		      void *context);

#endif
