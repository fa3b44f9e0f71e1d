/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The Routing Algorithm of section 4.3: distance vector, keyed by landmark ID, in which each
 * advertisement goes only as far as its radius. It keeps the data plane's routes up to date, and
 * shows the layers above which landmarks there are (lm_entries[] in section 5.3.1).
 */
#ifndef LM_PROTO_ROUTING_H
#define LM_PROTO_ROUTING_H

#include "proto/link/link.h"

struct lm_table;

/* The table sorts landmarks into classes. A landmark's class is its level, or one of these. */
enum lm_class {
	LM_CLASS_GLOBAL = LM_LEVELS,
	LM_CLASS_FOREIGN, /* of another domain */
	LM_CLASSES
};

/* What the layers above may read of a landmark. It is valid until ops->forgotten() names it. */
struct lm_landmark {
	u64 id;
	struct lm_advert *advert; /* as far as it is believed; NULL while there is no route */
	struct lm_advert
		*claim; /* as it came, and as it is passed on; only the weight may differ */
	struct lm_neighbor *via; /* the next hop; NULL for this router itself */
	u32 metric;
	u8 class;
	bool fading; /* the route still works, but has gone out of scope and will not last */
};

/* Totals over the landmarks that have routes, this router included. */
struct lm_census {
	u32 routes;
	u32 globals; /* of our domain */
	u64 foreign_weight; /* of the globals of other domains */
};

struct lm_table_ops {
	/*
	 * A landmark, perhaps this router, has come, gone, or changed in more than its sequence
	 * number. The table is still being updated, so note the change and act on it later.
	 */
	void (*changed)(void *context, const struct lm_landmark *lm, const struct lm_advert *old);
	void (*forgotten)(void *context, u64 id);
	/* Another router needs our own sequence number to reach @seqno. */
	void (*seqno_request)(void *context, u32 seqno);
};

struct lm_table *lm_table_new(struct lm_router *router, struct lm_links *links,
			      const struct lm_table_ops *ops, void *context);
void lm_table_free(struct lm_table *t);

/* Inputs. They change offers, and the routes follow at the next lm_table_select(). */
void lm_table_neighbor_up(struct lm_table *t, struct lm_neighbor *n);
void lm_table_neighbor_changed(struct lm_table *t, struct lm_neighbor *n);
void lm_table_neighbor_down(struct lm_table *t, struct lm_neighbor *n);
/* It may write to @msg. */
int lm_table_receive(struct lm_table *t, struct lm_neighbor *from, struct lm_msg *msg);
/* The neighbour has sent a routing message that could not be decoded. */
void lm_table_malformed(struct lm_neighbor *from);
/* Links may have become leaves or ceased to be, or their prefixes may have changed. */
void lm_table_review_leaves(struct lm_table *t);
/* Makes a copy of @advert this router's own advertisement. */
void lm_table_originate(struct lm_table *t, const struct lm_advert *advert);
/* Keeps the landmark's entry for a while after its route has gone, even if routing need not. */
void lm_table_keep(struct lm_table *t, u64 id, bool keep);

/* The steps of the algorithm, in order. The first chooses next hops and tells the data plane. */
void lm_table_select(struct lm_table *t);
/* Works out which landmarks are nearest, and which are within the quota. */
void lm_table_rank(struct lm_table *t);
/* Tells the neighbours what has changed. Globals lighter than @flood_weight are not flooded. */
void lm_table_advertise(struct lm_table *t, u32 flood_weight);
/* Has the next lm_table_advertise() work out every scope afresh. */
void lm_table_review_scopes(struct lm_table *t);
/* Gives the data plane every route again. */
void lm_table_replay(const struct lm_table *t);

/* These return NULL unless there is a route. This router is among the landmarks. */
const struct lm_landmark *lm_table_find(const struct lm_table *t, u64 id);
/* The longest match for @addr, as the data plane would make it (section 4.2.1.2). */
const struct lm_landmark *lm_table_match(const struct lm_table *t, u64 addr);
/* The landmark that has the route for exactly @addr, and whether another claims it too. */
const struct lm_landmark *lm_table_holder(const struct lm_table *t, u64 addr);
bool lm_table_contested(const struct lm_table *t, u64 addr);
/* Whether the neighbour offers a route to the landmark, chosen or not. */
bool lm_table_offers(const struct lm_neighbor *n, const struct lm_landmark *lm);
/* The nearest of a class that takes children, as of the last lm_table_rank(). */
const struct lm_landmark *lm_table_nearest(const struct lm_table *t, unsigned int class);
/* The landmark of a class that follows @lm, or the first if that is NULL. */
const struct lm_landmark *lm_table_next(const struct lm_table *t, unsigned int class,
					const struct lm_landmark *lm);
/* Calls @fn for every landmark but this router. */
void lm_table_list(const struct lm_table *t,
		   void (*fn)(void *context, const struct lm_landmark_info *landmark),
		   void *context);
const struct lm_census *lm_table_census(const struct lm_table *t);
/* N, the number of routers in our domain. Every layer uses this one estimate. */
u32 lm_table_routers(const struct lm_table *t);
/* As much of N as no faulty router can have made up. It is less only while N is in flux. */
u32 lm_table_proven_routers(const struct lm_table *t);
/* The most that N has been since it became steady. */
u32 lm_table_peak_routers(const struct lm_table *t);
/* The weight that a global should have. By default it is also how many there should be. */
u32 lm_target_weight(const struct lm_settings *settings, u64 routers);
void lm_table_suspects(const struct lm_table *t, lm_suspect_fn *fn, void *context);
/* Whether the neighbour is believed only about itself. */
bool lm_table_is_leaf(const struct lm_neighbor *n);

/* Whether every neighbour has sent its whole table. */
bool lm_table_synced(const struct lm_table *t);
/* Whether some of the neighbour's offers were refused, and might now be taken. */
bool lm_table_wants_resync(const struct lm_table *t, const struct lm_neighbor *n);
bool lm_table_settled(const struct lm_table *t);

#define lm_for_each_landmark(lm, t, class) for (lm = NULL; (lm = lm_table_next(t, class, lm));)

/* The lot from which a router draws its level, from 1 to 2^32. Anyone can check the draw. */
static inline u64 lm_level_lot(u64 id)
{
	return (lm_mix(id) >> 32) + 1;
}

/* Whether so much of @cap is @used that the rest is kept for each neighbour's own share. */
static inline bool lm_in_reserve(u32 used, u32 cap)
{
	return used >= cap - cap / LM_RESERVE_DIVISOR;
}

static inline u32 lm_reserve_share(const struct lm_links *links, u32 cap)
{
	return max(cap / LM_RESERVE_DIVISOR / max(lm_links_neighbors(links), 1U), 1U);
}

/* Whether there is a route to it that is going to last. */
static inline bool lm_heard(const struct lm_landmark *lm)
{
	return lm->advert && !lm->fading;
}

/* Whether @a is nearer than @b, which may be NULL. Every router breaks ties alike. */
static inline bool lm_nearer(const struct lm_landmark *a, const struct lm_landmark *b)
{
	if (!b || a->metric != b->metric)
		return !b || a->metric < b->metric;
	return a->class != b->class ? a->class > b->class : a->id < b->id;
}

#endif
