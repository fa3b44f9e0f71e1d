/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the binding service share.
 *
 * lm_send() never runs a handler, not even for a message to this router itself, so any
 * table may be walked while sending.
 */
#ifndef LM_PROTO_BINDING_BINDER_H
#define LM_PROTO_BINDING_BINDER_H

#include "proto/binding/binding.h"
#include "proto/binding/choice.h"
#include "proto/router.h"
#include "util/list.h"
#include "util/map.h"

/* Caps, besides LM_MAX_HOSTS and LM_MAX_BINDINGS. */
#define LM_MAX_SERVED 65536
#define LM_MAX_LOOKUPS 4096
#define LM_MAX_POPULAR 256
#define LM_MAX_FOLLOWERS 256
#define LM_MAX_LOOPBACK 16384
#define LM_MAX_NOTICES 4096
#define LM_MAX_REPORTS_PER_SEC 1000

enum lm_binder_counter {
	LM_BC_UPDATES,
	LM_BC_UPDATE_RETRIES,
	LM_BC_HANDOVERS,
	LM_BC_MISMATCHES,
	LM_BC_LOOKUPS,
	LM_BC_LOOKUPS_FAILED,
	LM_BC_REPLIES,
	LM_BC_QUERIES_REFINED,
	LM_BC_NOTICES,
	LM_BC_HOSTS_LOST,
	LM_BC_REPORTS,
	LM_BC_UNDELIVERABLE,
	LM_BC_SENSELESS,
	LM_BC_HOSTS_FULL,
	LM_BC_SERVED_FULL,
	LM_BC_CACHE_FULL,
	LM_BC_LOOKUPS_FULL,
	LM_BC_POPULAR_FULL,
	LM_BC_NOTICES_FULL,
	LM_BC_QUEUE_FULL,
	LM_BC_REPORTS_LIMITED,
	LM_BINDER_COUNTERS
};

/* What the next review has to look at. */
enum lm_change {
	LM_CHANGE_SEAT = 0x1, /* our address or parent */
	LM_CHANGE_GLOBALS = 0x2,
	LM_CHANGE_NEIGHBOR = 0x4, /* a global has a new one */
	LM_CHANGE_NEARBY = 0x8, /* anything else that may change an update */
};

struct lm_slot {
	struct lm_peer server; /* as last acknowledged */
	u64 top; /* the landmark where resolution began */
	u32 version; /* the least that will do */
	bool crowded;
};

enum lm_host_kind {
	LM_HOST_ID,
	LM_HOST_OWN_NAME,
	LM_HOST_ATTACHED,
};

struct lm_host {
	struct lm_timer timer;
	u64 id;
	struct lm_name *name; /* NULL for the router's ID */
	enum lm_host_kind kind;
	u64 claimed;
	u64 touched; /* when it was last found to need an update */
	u64 refresh;
	u64 lazy_until; /* when @lazy becomes @pending */
	u32 claim; /* differs with each renewal */
	u32 beaten; /* the last rival claim that was told to yield */
	u32 version;
	u32 active; /* slots in use */
	u32 pending; /* slots that await an acknowledgement */
	u32 lazy; /* slots that hold an address which still works */
	u8 tries;
	bool respread; /* the last update was only to part replicas that share a server */
	bool yielded; /* another router has the router's name, until the next refresh */
	u8 nr_slots;
	struct lm_slot *slots;
};

struct lm_binder {
	struct lm_core *core;
	struct lm_router *router;
	/* Work in hand. */
	struct lm_timer review, children_timer;
	u32 busy_hosts;
	u32 handovers; /* bindings that wait to be taken */
	u32 loopback_len;

	u32 serial;
	u32 routers; /* the estimate of N at the last review */
	u32 span; /* and of the hops across the domain */
	u8 changes; /* enum lm_change */
	u64 first_change, last_change;
	u64 addr, alt_addr; /* as registered; zero before the first review */

	struct lm_map hosts;
	u64 next_update; /* paces the hosts */
	struct lm_map served;
	struct lm_map popular;
	u32 copies; /* of those, held for a neighbour */
	struct lm_map lookups;
	struct lm_map cache;
	struct lm_timer cache_timer;

	/* This router and its children, as resolution sees them: see resolve.c. */
	struct lm_candidates children;
	struct lm_map wards;
	bool children_stale;

	struct list_head loopback;
	struct lm_timer loopback_timer;

	struct lm_map notices[2]; /* seen in this period, and in the one before */
	struct lm_timer notice_timer;
	u64 next_rebirth, next_clone;
	struct lm_clone *clone; /* that is about to be reported */
	u64 report_clock;
	u64 *report_flows;
	u64 count[LM_BINDER_COUNTERS];
};

static inline struct lm_binder *lm_binder(const struct lm_core *core)
{
	return lm_router(core)->binder;
}

static inline struct lm_binder *lm_binder_enter(struct lm_core *core, u64 now)
{
	lm_router(core)->now = now;
	return lm_binder(core);
}

static inline u64 lm_binder_now(const struct lm_binder *b)
{
	return b->router->now;
}

static inline struct lm_peer lm_binder_self(const struct lm_binder *b)
{
	return (struct lm_peer){ b->router->self.id, b->router->self.addr };
}

static inline bool lm_binder_in_domain(const struct lm_binder *b, u64 addr)
{
	return addr && lm_addr_domain(addr) == b->router->settings.domain;
}

static inline bool lm_binder_lplus(const struct lm_binder *b)
{
	return b->router->settings.location == LM_LOCATION_LPLUS;
}

static inline void lm_binder_arm(struct lm_binder *b, struct lm_timer *timer, u64 delay)
{
	lm_timer_set(&b->router->timers, timer, b->router->now + delay);
}

static inline void lm_binder_hasten(struct lm_binder *b, struct lm_timer *timer, u64 delay)
{
	lm_timer_reduce(&b->router->timers, timer, b->router->now + delay);
}

static inline void lm_binder_disarm(struct lm_binder *b, struct lm_timer *timer)
{
	lm_timer_cancel(&b->router->timers, timer);
}

#define lm_for_each_slot(slot, mask)                         \
	for (unsigned int slot = 0; slot < LM_SLOTS; slot++) \
		if (!((mask) >> slot & 1)) {                 \
		} else

typedef void lm_binding_fn(void *context, const struct lm_binding_info *binding);

/* binder.c */
u64 lm_binder_jitter(struct lm_binder *b, u64 most);
/* How long a message and its answer may take, across @span hops and back. */
u64 lm_patience(u32 span);
u64 lm_update_patience(const struct lm_binder *b);
/* Where this router is now. */
void lm_binder_record(const struct lm_binder *b, struct lm_record *record);
void lm_record_whereabouts(u64 id, const struct lm_record *record, struct lm_whereabouts *where);
void lm_record_list(u64 id, const struct lm_record *record, enum lm_binding_role role, u64 since,
		    lm_binding_fn *fn, void *context);
void lm_binder_raise(struct lm_binder *b, const struct lm_name_event *event);

/* relay.c */
void lm_relay_init(struct lm_binder *b);
void lm_relay_free(struct lm_binder *b);
/* Starts a message from this router about the name @id. */
void lm_msg_init(const struct lm_binder *b, struct lm_msg *msg, u8 type, u64 id);
/* Sends it on a new leg, to @dst. */
void lm_send(struct lm_binder *b, struct lm_msg *msg, struct lm_peer dst);
/* @to may be NULL, for a neighbour that has gone. */
void lm_send_neighbor(struct lm_binder *b, const struct lm_msg *msg, struct lm_neighbor *to);

/* view.c: the landmarks where resolution can begin. */
struct lm_globals_view {
	struct lm_candidates set;
	u32 routers;
	u32 span;
	u32 digest;
};

void lm_view_globals(const struct lm_binder *b, u16 domain, struct lm_globals_view *view);
/* The global for one replica, and its step. False if there is none. */
bool lm_view_replica(const struct lm_globals_view *view, u64 id, unsigned int slot,
		     struct lm_item *stop, bool *crowded);
/* The IDs of the landmarks of the tiers, the nearest tier first. Returns how many. */
unsigned int lm_view_tiers(const struct lm_binder *b, u64 id, bool as_owner,
			   u64 landmarks[LM_NEARBY]);
/* Whether an owner that is @metric from a landmark has it in its lowest tier. */
bool lm_view_is_near(u32 metric);
/* The way to a tier's landmark. False if it is out of hearing. */
bool lm_view_tier_stop(const struct lm_binder *b, u64 landmark, unsigned int slot,
		       struct lm_item *stop);
/* Calls @fn once for each other domain that has a global in sight. */
void lm_view_domains(struct lm_binder *b, void (*fn)(struct lm_binder *b, u16 domain, void *arg),
		     void *arg);

/* resolve.c: the resolution server. */
void lm_resolve_init(struct lm_binder *b);
void lm_resolve_free(struct lm_binder *b);
void lm_resolve_changed(struct lm_binder *b);
/* Sends an update or a query one level down, or returns false if this router is its server. */
bool lm_resolve_descend(struct lm_binder *b, struct lm_msg *msg);
void lm_resolve_update(struct lm_binder *b, struct lm_msg *msg);
void lm_resolve_refuse(struct lm_binder *b, const struct lm_msg *update);
void lm_resolve_recheck(struct lm_binder *b, struct lm_msg *msg);

/* host.c and register.c: the host server. */
void lm_hosts_start(struct lm_binder *b);
void lm_hosts_free(struct lm_binder *b);
/* The host @id, if this router answers for it. */
struct lm_host *lm_host_find(const struct lm_binder *b, u64 id);
void lm_host_publish(struct lm_binder *b, const struct lm_host *host, bool present);
/* Withdraws it, and frees it unless it is the router's own name. */
void lm_host_give_up(struct lm_binder *b, struct lm_host *host);

void lm_host_register(struct lm_binder *b, struct lm_host *host);
/* Leaves its timer set for the next refresh. */
void lm_host_unregister(struct lm_binder *b, struct lm_host *host);
/* Has every slot registered again, no sooner than @delay from now. */
void lm_host_reassert(struct lm_binder *b, struct lm_host *host, u64 delay);
void lm_host_ack(struct lm_binder *b, struct lm_msg *msg);
void lm_host_resend(struct lm_binder *b, struct lm_msg *msg);
void lm_hosts_review(struct lm_binder *b);
/* The servers at and below @addr, and the one called @id, have lost what they held. */
void lm_hosts_servers_lost(struct lm_binder *b, u64 addr, u64 id);

/* contest.c: two owners for one name, and two routers with one ID. */
void lm_contest_claim(struct lm_binder *b, struct lm_msg *msg);
void lm_contest_free(struct lm_binder *b);
void lm_contest_roll_call(struct lm_binder *b);
void lm_contest_reborn(struct lm_binder *b);
void lm_contest_rebirth(struct lm_binder *b, const struct lm_msg *msg);

/* notice.c: news for the whole domain. */
void lm_notice_init(struct lm_binder *b);
void lm_notice_flood(struct lm_binder *b, struct lm_msg *msg);
void lm_notice_receive(struct lm_binder *b, struct lm_msg *msg, const struct lm_neighbor *from);

/* server.c: the binding server. */
void lm_server_free(struct lm_binder *b);
const struct lm_record *lm_server_find(const struct lm_binder *b, u64 id);
void lm_server_store(struct lm_binder *b, const struct lm_msg *update);
void lm_server_ack(struct lm_binder *b, const struct lm_msg *ack);
void lm_server_withdraw(struct lm_binder *b, struct lm_msg *msg);
void lm_server_review(struct lm_binder *b, const struct lm_globals_view *view, bool moved);
void lm_server_recheck(struct lm_binder *b, const struct lm_msg *msg);
void lm_server_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);

/* popular.c: adjacent servers. */
void lm_popular_free(struct lm_binder *b);
const struct lm_record *lm_popular_find(const struct lm_binder *b, u64 id);
/* A query that came through the neighbour @from, or zero, was answered with @record. */
void lm_popular_hit(struct lm_binder *b, u64 id, const struct lm_record *record, u64 from);
/* What this router holds or owns has changed; @record is NULL if it is gone. */
void lm_popular_changed(struct lm_binder *b, u64 id, const struct lm_record *record);
void lm_popular_receive(struct lm_binder *b, const struct lm_msg *msg, u64 from);
void lm_popular_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);

/* query.c: a query on its way. */
/* Whether this router answers a query for @id that is only passing through. */
bool lm_query_stops_here(const struct lm_binder *b, u64 id);
bool lm_query_answer(struct lm_binder *b, const struct lm_msg *query, u64 from);
void lm_query_arrived(struct lm_binder *b, struct lm_msg *query, u64 from);
void lm_query_undeliverable(struct lm_binder *b, struct lm_msg *query);
/* Appends the tiers around this router to the query's stops. */
void lm_query_add_tiers(const struct lm_binder *b, struct lm_msg *query);
/* Sends it to the first of its stops, or returns false if there is none. */
bool lm_query_next_stop(struct lm_binder *b, struct lm_msg *query);

/* lookup.c: the querier. */
struct lm_lookup_request {
	const struct lm_key *key; /* the cache entry that waits, or NULL for lm_core_resolve() */
	struct lm_peer hint; /* a router to ask before the servers */
	bool fresh; /* only the owner may answer */
	bool once; /* the servers' first "no" is final */
};

void lm_lookups_free(struct lm_binder *b);
int lm_lookup_start(struct lm_binder *b, u64 id, const struct lm_lookup_request *request);
void lm_lookup_reply(struct lm_binder *b, struct lm_msg *msg);

/* cache.c: the data plane's bindings. */
void lm_cache_init(struct lm_binder *b);
void lm_cache_free(struct lm_binder *b);
/* Ends a lookup; @record is NULL if it failed. */
void lm_cache_answer(struct lm_binder *b, const struct lm_key *key, const struct lm_record *record);
void lm_cache_miss(struct lm_binder *b, const struct lm_key *key);
void lm_cache_hint(struct lm_binder *b, const struct lm_key *key, struct lm_peer source);
void lm_cache_stale(struct lm_binder *b, const struct lm_key *key, struct lm_peer source);
void lm_cache_bad_addr(struct lm_binder *b, const struct lm_key *key, const struct lm_msg *report);
/* The landmark at @addr has gone, so its offspring are moving. */
void lm_cache_landmark_lost(struct lm_binder *b, u64 addr);
void lm_cache_replay(const struct lm_binder *b);
void lm_cache_list(const struct lm_binder *b, lm_binding_fn *fn, void *context);

/* gateway.c */
/* Whether a host may have this address at all. */
bool lm_key_is_unicast(const struct lm_key *key);
/* The nearest router that announces the longest prefix of @key. */
bool lm_gateway_find(const struct lm_binder *b, const struct lm_key *key, struct lm_record *record);
void lm_advert_record(const struct lm_advert *advert, struct lm_record *record);

/* report.c: upcalls, reports and echo. */
void lm_report_receive(struct lm_binder *b, struct lm_msg *msg);
void lm_report_echo_reply(struct lm_binder *b, struct lm_msg *msg);
void lm_report_icmp(struct lm_binder *b, enum lm_failure failure, u32 mtu, const u8 *packet,
		    size_t len);

#endif
