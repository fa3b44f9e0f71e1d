/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LM_PROTO_ROUTING_PRIVATE_H
#define LM_PROTO_ROUTING_PRIVATE_H

#include "proto/routing/routing.h"
#include "util/list.h"
#include "util/map.h"

/* What a neighbour has in the table. It lasts as long as the adjacency. */
struct lm_tally {
	u32 bytes; /* of its offers, on the wire */
	u32 adjacent; /* offers of landmarks one hop from it */
	u32 reserved; /* entries made for it from the reserve */
};

/* What we make of a neighbour's own weight. */
struct lm_witness {
	u64 seen; /* its weight by the children that we hear, when they were last counted */
	u32 claimed; /* zero until it has spoken in this session */
	u32 most; /* that is passed on; zero for no limit */
	bool force; /* it is passed on as a forced global */
	bool doubts; /* the last inspection found fault, and the next is to confirm it */
};

/* How far the exchange of tables with a neighbour has come. Each session starts it afresh. */
struct lm_exchange {
	struct lm_tally tally;
	bool told; /* it has been sent our whole table */
	bool owed_synced; /* but not yet the SYNCED that says so */
	bool synced; /* we have its whole table */
	bool refused; /* there was no room for some of its offers */
	bool has_stale; /* some of its offers are from an earlier session */

	/* vet.c */
	bool leaf;
	bool outdated; /* its offers were vetted by rules that have changed */
	bool impossible; /* it has sent what cannot be true */
	u8 unlisted; /* prefixes that were taken out of its advertisement */
	u32 most_degree; /* that its level allows; zero until that is known */
	u32 peak_adjacent;

	struct lm_witness witness;
};

/* A neighbour's route to a landmark. */
struct lm_offer {
	struct lm_neighbor *from;
	struct lm_advert *advert;
	u32 metric; /* the neighbour's own */
	u8 pins; /* a bit for each of its addresses whose parent we are on the way to */
	bool stale; /* from its last session, and not yet repeated in this one */
	bool withdrawn; /* but it still works, and is used until the route has faded */
	bool suspect; /* the neighbour's distances are implausible, so it is a last resort */
};

/* The best that we have ever advertised for a landmark. See RFC 8966, 3.5.1. */
struct lm_feasibility {
	bool set;
	u32 seqno, metric;
};

/* The last request for a new sequence number that we sent or passed on. */
struct lm_last_request {
	u32 seqno;
	u64 at;
};

/* How a landmark ranks within its class. What is copied from the advertisement shows changes. */
struct lm_rank {
	struct list_head node; /* on table.classes[] while it has a route */
	u32 radius, weight; /* as claimed */
	bool childless, wide;
	bool in_quota; /* and within its radius */
};

/* Which neighbours are told of a landmark. */
struct lm_scope {
	bool flood; /* all in our domain */
	bool abroad; /* and all across a border */
	struct lm_neighbor *except; /* our next hop, which has no use for it */
	struct lm_neighbor *towards[LM_ADDRESSES]; /* our next hops to its parents, if pinned */
};

/* What the neighbours in @scope have from us. */
struct lm_told {
	struct lm_advert *advert;
	u32 metric;
	struct lm_scope scope;
};

/*
 * The first offer makes an entry. With no offers left it lingers for a while, to keep its
 * feasibility distance. The router's own entry has no offers or paths.
 */
struct lm_entry {
	struct lm_landmark lm;
	struct lm_rank rank;

	struct lm_offer *offers;
	u16 nr_offers;
	u8 pins; /* of all the offers */
	u8 nr_paths;
	bool keep; /* see lm_table_keep() */
	struct lm_neighbor *path[LM_MAX_PATHS]; /* lm.via, then others as good */

	struct lm_feasibility feasibility;
	struct lm_last_request request;
	struct lm_told told;

	struct list_head work; /* on table.to_select, table.starving or table.lingering */
	u64 lingers_since;
	struct list_head rescope; /* on table.to_scope or table.pinned */
	struct list_head fading; /* on table.fading while its only offer is withdrawn */
	u64 fades_at;
	u64 doubted_since; /* its weight; or LM_NEVER */
	struct lm_neighbor *sponsor; /* whose share of the reserve it takes up, or NULL */
};

struct lm_belief {
	u64 claimed; /* by the globals of our domain */
	u32 heaviest_global; /* none of those claims more */
	u32 most_below_global; /* the most that any other landmark is believed to weigh */
	u32 routers; /* N, when it last changed sharply */
	u32 peak; /* the most that it has been while steady */
	bool steady; /* it last changed sharply long ago */
	bool review_home, review_foreign;
	struct lm_timer timer;
};

struct lm_table {
	struct lm_router *router;
	struct lm_links *links;
	const struct lm_table_ops *ops;
	void *context;

	/* table.c */
	struct lm_map entries; /* by ID; our own is not among them */
	struct lm_entry self;
	struct list_head classes[LM_CLASSES];
	struct lm_census census;
	u64 home_weight; /* of the globals of our domain */
	u32 nr_wide; /* of our domain, of use to every router, and not global */
	struct list_head lingering; /* oldest first */
	struct list_head fading;
	struct lm_timer forget, fade;

	/* select.c */
	struct list_head to_select;
	struct list_head starving; /* the best offer is not feasible */
	struct lm_timer ask_again;
	u64 ask_interval;

	/* scope.c */
	u32 to_rank; /* a bit for each class in which something has come, gone or moved */
	u32 heaviest; /* the greatest weight in @nearest */
	bool reweighed; /* which may have changed */
	struct lm_entry *nearest[LM_CLASSES]; /* that takes children */
	u32 leading; /* a bit for each of those that is nearer than all above it */
	struct list_head to_scope;
	struct list_head pinned; /* their scopes follow our routes to their parents */
	bool rerouted; /* one of those routes may have changed */
	u32 base_quota, extra_quota, flood_weight; /* as the scopes were last worked out */

	/* belief.c */
	struct lm_belief belief;

	/* witness.c */
	struct lm_timer inspection;
	bool doubts; /* about some neighbour */

	/* update.c */
	bool newcomers; /* some neighbour has not been told */

	/* fib.c */
	struct lm_map fib; /* from an address to the entry that has its route */
	struct lm_map contested; /* addresses that more than one landmark claims */
};

static inline struct lm_exchange *lm_exchange(const struct lm_neighbor *n)
{
	return n->upper;
}

/* table.c */
void lm_census_count(struct lm_table *t, const struct lm_advert *advert, int sign);
/* NULL unless there is a route to it, and it is another router. */
struct lm_entry *lm_entry_routed(const struct lm_table *t, u64 id);
/* Makes @advert, which may be NULL, the one in use, now that the entry's paths are set. */
void lm_entry_install(struct lm_table *t, struct lm_entry *e, struct lm_advert *advert, u32 metric,
		      bool new_paths);
void lm_entry_fade(struct lm_table *t, struct lm_entry *e, bool fading);
void lm_entry_linger(struct lm_table *t, struct lm_entry *e);
struct lm_offer *lm_offer_find(const struct lm_entry *e, const struct lm_neighbor *from);
void lm_offer_set(struct lm_table *t, struct lm_neighbor *from, const struct lm_update *update);
/* @gently says that the neighbour still has the route, but that we are now outside its scope. */
void lm_offer_retract(struct lm_table *t, struct lm_neighbor *from, u64 id, bool gently);
void lm_offers_drop_stale(struct lm_table *t, struct lm_neighbor *n);
void lm_offers_suspect(struct lm_table *t, const struct lm_neighbor *n, bool suspect);

/* vet.c */
void lm_vet_neighbor_up(struct lm_table *t, struct lm_neighbor *n);
/* Whether @update is to be taken. It may have been cut down, and then may point to @space. */
bool lm_vet_update(struct lm_table *t, struct lm_neighbor *from, struct lm_update *update,
		   u8 space[LM_MAX_OPTION_BYTES]);
/* Adds an offer to its neighbour's tally, or takes it off. */
void lm_vet_count(const struct lm_offer *offer, int sign);
/* Call it for each offer that has been set. */
void lm_vet_distances(struct lm_table *t, struct lm_offer *offer);

/* witness.c */
/* Call it for each advertisement that a neighbour makes of itself. */
void lm_witness_heard(struct lm_table *t, const struct lm_neighbor *from, struct lm_advert *advert);
/* The table has changed, so the neighbours are to be inspected. */
void lm_witness_watch(struct lm_table *t);

/* belief.c */
/* The most neighbours that the landmark can have in its domain, given its level. */
u32 lm_most_degree(const struct lm_router *router, const struct lm_advert *advert);
/* The entry has a new claim, or none, in place of @old, whose weight counted as @believed. */
void lm_belief_installed(struct lm_table *t, struct lm_entry *e, const struct lm_advert *old,
			 u32 believed);
/* Weighs the globals against each other, if any has changed. */
void lm_belief_judge(struct lm_table *t);
/* Does that, and follows N. */
void lm_belief_review(struct lm_table *t);
bool lm_belief_settled(const struct lm_table *t);
void lm_belief_suspects(const struct lm_table *t, lm_suspect_fn *fn, void *context);

/* select.c */
void lm_select_init(struct lm_table *t);
/* With @new_paths, the data plane is told even if the same neighbours are selected. */
void lm_select(struct lm_table *t, struct lm_entry *e, bool new_paths);
bool lm_select_feasible(const struct lm_entry *e, u32 seqno, u32 metric);
void lm_select_advertised(struct lm_entry *e);
void lm_select_request(struct lm_table *t, struct lm_neighbor *from,
		       const struct lm_seqno_request *request);

/* scope.c */
void lm_scope_review(struct lm_table *t, struct lm_entry *e);
/* Whether it is a global of our domain that is not flooded. */
bool lm_scope_too_light(const struct lm_table *t, const struct lm_advert *advert);
/* Call it before and after a change of class, distance or radius, or in whether it is heard. */
void lm_scope_moved(struct lm_table *t, struct lm_entry *e);

/* update.c */
void lm_update_tell(struct lm_table *t, struct lm_entry *e, const struct lm_scope *scope);
void lm_update_newcomers(struct lm_table *t);

/* fib.c */
void lm_fib_update(struct lm_table *t, struct lm_entry *e, const struct lm_advert *old,
		   bool new_paths);

#endif
