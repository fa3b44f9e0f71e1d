/* SPDX-License-Identifier: GPL-2.0 */
/* The routing table: distance vector, keyed by landmark ID. */
#ifndef LM_PROTO_TABLE_H
#define LM_PROTO_TABLE_H

#include "proto/neighbor.h"
#include "util/map.h"

/* Each can put a route in the data plane for each of its seats. */
#define LM_MAX_LANDMARKS (LM_MAX_ROUTES / 4)
#define LM_MAX_METRIC (1U << 30)

/* Landmarks compete for quota within a class: a level, or one of these. */
enum lm_class {
	LM_CLASS_GLOBAL = LM_LEVELS,
	LM_CLASS_FOREIGN, /* of another domain */
	LM_CLASSES
};

/* A neighbour's route to a landmark. */
struct lm_offer {
	struct lm_neighbor *from;
	struct lm_advert *advert;
	u32 metric; /* the neighbour's own */
	u8 pins; /* a bit for each seat whose parent we are on the way to */
	bool stale; /* from its last session, and not yet repeated in this one */
	bool withdrawn; /* but it still works, and is used until the route has faded */
};

/* Which neighbours are told of a landmark. */
struct lm_scope {
	bool flood; /* all in our domain */
	bool abroad; /* and all across a border */
	struct lm_neighbor *except; /* our next hop, which has no use for it */
	struct lm_neighbor *towards[LM_SEATS]; /* our next hops to its parents, if it is pinned */
};

/*
 * Made by the first offer. With no offers left it lingers for a while, to keep its
 * feasibility distance and its label. The router's own entry has no offers or paths.
 */
struct lm_landmark {
	struct list_head in_class; /* on table.classes[] while it has a route */
	u64 id;
	struct lm_advert *advert; /* of the selected offer; NULL without a route */
	u32 metric;
	/* Copied from @advert, like @childless and @wide, so that scans stay in the cache. */
	u32 radius, weight;
	u8 class;
	u8 nr_paths;
	u8 pins; /* of all the offers */
	bool childless, wide;
	bool in_quota; /* and within its radius */
	bool answered; /* as our child, it has been sent its label */
	bool has_distance; /* we have advertised it */
	u16 nr_offers;
	u16 label; /* what we granted it as our child */
	struct lm_offer *offers;
	struct lm_neighbor *path[LM_MAX_PATHS]; /* the selected one, then others as good */
	u64 refused_until; /* as our parent, it had no label for us */
	u64 since; /* when the last offer went */

	/* Feasibility distance: the best that we have advertised. See RFC 8966, 3.5.1. */
	u32 best_seqno, best_metric;
	u32 asked_seqno;
	u64 asked_at;

	struct lm_advert *told; /* what the neighbours in @scope have from us */
	u32 told_metric;
	struct lm_scope scope;

	struct list_head work; /* on table.to_select, table.starving or table.lingering */
	struct list_head rescope; /* on table.to_scope, or table.pinned */
	struct list_head fading; /* on table.fading while its only offer is withdrawn */
	u64 fades_at;
	struct list_head child; /* on hierarchy.children */
};

struct lm_table {
	struct lm_map landmarks; /* by ID; our own is not among them */
	struct lm_landmark self;
	struct list_head classes[LM_CLASSES];
	u32 nr_routed;
	u32 nr_globals; /* of our domain */
	u32 nr_wide; /* of our domain, of use to every router, and not global */
	u64 home_weight, foreign_weight; /* sums over the globals */
	u32 heaviest; /* the greatest weight in @nearest */
	bool reweighed; /* which may have changed */

	struct list_head to_select;
	struct list_head starving; /* the best offer is not feasible */
	struct list_head lingering; /* oldest first */
	struct list_head fading;
	struct lm_timer ask_again, forget, fade;
	u64 ask_interval;

	u32 to_rank; /* a bit for each class in which something has come, gone or moved */
	struct lm_landmark *nearest[LM_CLASSES]; /* that takes children */
	u32 leading; /* a bit for each of those that is nearer than all above it */
	struct list_head to_scope;
	struct list_head pinned; /* their scopes follow our routes to their parents */
	bool rerouted; /* one of which may have changed */
	bool newcomers; /* some neighbour has not been told */
	u32 base_quota, extra_quota, least_weight; /* as the scopes were last worked out */

	struct lm_map fib; /* address to the landmark that has its route */
	struct lm_map contested; /* addresses that more than one landmark claims */
};

/* Whether there is a route to it that is going to last. */
static inline bool lm_heard(const struct lm_landmark *lm)
{
	return lm->advert && list_empty(&lm->fading);
}

/*
 * N, the routers in our domain. The globals' weights fall short of it while a tree has yet to
 * find its top, but a landmark high in that tree is in sight everywhere in it.
 */
static inline u32 lm_routers(const struct lm_table *t)
{
	return min(max(t->home_weight, (u64)t->heaviest), (u64)LM_MAX_WEIGHT);
}

/* Whether @a is nearer than @b, which may be NULL. Every router breaks ties alike. */
static inline bool lm_nearer(const struct lm_landmark *a, const struct lm_landmark *b)
{
	if (!b || a->metric != b->metric)
		return !b || a->metric < b->metric;
	return a->class != b->class ? a->class > b->class : a->id < b->id;
}

/* table.c */
void lm_table_init(struct lm_core *core);
void lm_table_free(struct lm_core *core);
/* NULL unless there is a route to it. */
struct lm_landmark *lm_table_route(const struct lm_core *core, u64 id);
/* Takes over the reference to the advertisement. */
void lm_table_offer(struct lm_core *core, struct lm_offer heard);
/* @gently: the neighbour still has the route, but it is no longer ours to know. */
void lm_table_retract(struct lm_core *core, struct lm_neighbor *from, u64 id, bool gently);
void lm_table_synced(struct lm_core *core, struct lm_neighbor *n);
void lm_table_neighbor_up(struct lm_core *core, struct lm_neighbor *n, bool was_up);
void lm_table_neighbor_changed(struct lm_core *core, struct lm_neighbor *n);
void lm_table_neighbor_down(struct lm_core *core, struct lm_neighbor *n);
/* Makes @advert, which may be NULL, the one in use, now that its paths are set. */
void lm_table_install(struct lm_core *core, struct lm_landmark *lm, struct lm_advert *advert,
		      u32 metric, bool new_paths);
void lm_table_fade(struct lm_core *core, struct lm_landmark *lm, bool fading);
void lm_table_linger(struct lm_core *core, struct lm_landmark *lm);

/* select.c */
void lm_select_init(struct lm_core *core);
void lm_select_run(struct lm_core *core);
/* @new_paths: tell the data plane even if the same neighbours are selected. */
void lm_select(struct lm_core *core, struct lm_landmark *lm, bool new_paths);
void lm_select_advertised(struct lm_landmark *lm);
int lm_select_request(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body);

/* scope.c */
void lm_scope_review(struct lm_core *core, struct lm_landmark *lm);
void lm_scope_review_all(struct lm_core *core);
/* Call before and after a change to its class, distance or radius, or to whether it is heard. */
void lm_scope_moved(struct lm_core *core, struct lm_landmark *lm);
/* Brings table.nearest[] up to date. */
void lm_scope_rank(struct lm_core *core);
void lm_scope_run(struct lm_core *core);

/* update.c */
void lm_update_tell(struct lm_core *core, struct lm_landmark *lm, const struct lm_scope *scope);
void lm_update_newcomers(struct lm_core *core);
int lm_update_receive(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body);
int lm_update_retraction(struct lm_core *core, struct lm_neighbor *from, struct lm_reader *body);

/* fib.c */
void lm_fib_update(struct lm_core *core, struct lm_landmark *lm, const struct lm_advert *old,
		   bool new_paths);
const struct lm_landmark *lm_fib_match(const struct lm_core *core, u64 addr);
void lm_fib_replay(const struct lm_core *core);

#endif
