// SPDX-License-Identifier: GPL-2.0
/*
 * What a neighbour is believed about. The papers trust every router. Here an offer is refused if
 * it cannot be true, if it is more than the neighbour's share, or if a leaf makes it for another.
 */
#include "proto/routing/private.h"
#include "proto/wire/summary.h"

static const struct lm_leaf *leaf_link(const struct lm_table *t, const struct lm_neighbor *n)
{
	const struct lm_router *router = t->router;

	return router->ops->leaf ? router->ops->leaf(router->context, n->hop.ifindex) : NULL;
}

bool lm_table_is_leaf(const struct lm_neighbor *n)
{
	return lm_exchange(n)->leaf;
}

void lm_vet_neighbor_up(struct lm_table *t, struct lm_neighbor *n)
{
	lm_exchange(n)->leaf = leaf_link(t, n);
}

/* What was refused was not kept, so the neighbour has to say everything again. */
void lm_table_review_leaves(struct lm_table *t)
{
	struct lm_neighbor *n;

	lm_for_each_neighbor(n, t->links)
		lm_exchange(n)->outdated |= lm_exchange(n)->leaf || leaf_link(t, n);
}

bool lm_table_wants_resync(const struct lm_table *t, const struct lm_neighbor *n)
{
	const struct lm_exchange *x = lm_exchange(n);

	return x->outdated || (x->refused && t->entries.count < LM_RESYNC_LANDMARKS &&
			       x->tally.bytes < LM_RESYNC_OFFER_BYTES);
}

void lm_table_malformed(struct lm_neighbor *from)
{
	lm_exchange(from)->impossible = true;
}

static u32 wire_bytes(const struct lm_advert *advert)
{
	return LM_UPDATE_BYTES + strlen(advert->name) + advert->options.len +
	       advert->nr_prefixes * sizeof(*advert->prefixes);
}

/* Whether it says that the landmark counts towards its own degree. */
static bool says_adjacent(const struct lm_offer *offer)
{
	return offer->metric == LM_COST_HOP && !offer->withdrawn && !offer->stale &&
	       offer->advert->domain == offer->from->domain;
}

void lm_vet_count(const struct lm_offer *offer, int sign)
{
	struct lm_tally *tally = &lm_exchange(offer->from)->tally;

	tally->bytes += sign * wire_bytes(offer->advert);
	tally->adjacent += sign * says_adjacent(offer);
}

/*
 * A router that draws traffic by putting everything one hop from itself shows more neighbours than
 * its level allows. Its routes then come and go, so it is judged by the most that it has shown.
 * An honest router's new level may follow its new neighbours by a frame or two, and clears it.
 */
void lm_vet_distances(struct lm_table *t, struct lm_offer *offer)
{
	struct lm_neighbor *n = offer->from;
	struct lm_exchange *x = lm_exchange(n);
	bool was = x->peak_adjacent > x->most_degree;

	if (offer->advert->id == n->hop.id) {
		u32 most = lm_most_degree(t->router, offer->advert);
		bool first = !x->most_degree;

		x->most_degree = max(x->most_degree, most);
		if (first)
			x->peak_adjacent = x->tally.adjacent;
	} else if (x->most_degree) {
		x->peak_adjacent = max(x->peak_adjacent, x->tally.adjacent);
	}
	offer->suspect = x->peak_adjacent > x->most_degree;
	if (offer->suspect != was)
		lm_offers_suspect(t, n, offer->suspect);
}

static bool is_possible(const struct lm_neighbor *from, const struct lm_update *update)
{
	const struct lm_advert *advert = &update->advert;

	if (advert->radius > LM_MAX_METRIC ||
	    (!lm_advert_global(advert) && lm_addr_depth(lm_advert_addr(advert)) == 1))
		return false;
	if (advert->id == from->hop.id)
		return !update->metric && advert->domain == from->domain;
	return update->metric >= LM_COST_HOP;
}

static bool is_ipv4(const struct lm_prefix *prefix)
{
	struct lm_key first = lm_key_from_ipv4(0);

	return !prefix->key.hi && !(be64toh(prefix->key.lo ^ first.lo) >> 32);
}

static bool lies_within(const struct lm_prefix *inner, const struct lm_prefix *outer)
{
	u32 len = outer->len;

	/* The IPv4 addresses are mapped into IPv6, but ::/0 is not meant to hold them. */
	if (inner->len < len || is_ipv4(inner) != is_ipv4(outer))
		return false;
	return !(be64toh(inner->key.hi ^ outer->key.hi) & lm_mask(min(len, 64U))) &&
	       !(be64toh(inner->key.lo ^ outer->key.lo) & lm_mask(max(len, 64U) - 64));
}

static bool is_listed(const struct lm_leaf *leaf, const struct lm_prefix *prefix)
{
	for (u32 i = 0; i < leaf->count; i++)
		if (lies_within(prefix, &leaf->prefixes[i]))
			return true;
	return false;
}

/* Returns how many it has copied. @to may be @from. */
static u8 keep_listed(const struct lm_leaf *leaf, const struct lm_prefix *from, u8 count,
		      struct lm_prefix *to)
{
	u8 kept = 0;

	for (u8 i = 0; leaf && i < count; i++)
		if (is_listed(leaf, &from[i]))
			to[kept++] = from[i];
	return kept;
}

static bool takes_a_globals_address(const struct lm_table *t, const struct lm_advert *advert)
{
	for (int i = 0; i < LM_ADDRESSES; i++) {
		u64 addr = advert->address[i].addr;
		const struct lm_landmark *holder = lm_table_holder(t, addr);

		if (holder && holder->id != advert->id && lm_addr_depth(addr) == 1)
			return true;
	}
	return false;
}

/* A range would give every router a route into the mesh, so it has to be listed too. */
static u8 trim_ranges(const struct lm_leaf *leaf, struct lm_bytes *options,
		      u8 space[LM_MAX_OPTION_BYTES])
{
	u8 encoded[LM_MAX_OPTION_LEN], declared;
	struct lm_summary summary;
	struct lm_bytes value;

	if (!lm_option_find(*options, LM_OPTION_SUMMARY, &value))
		return 0;
	lm_summary_decode(value, &summary);
	declared = summary.nr_ranges;
	summary.nr_ranges = keep_listed(leaf, summary.ranges, declared, summary.ranges);
	if (summary.nr_ranges == declared)
		return 0;
	value = lm_summary_encode(&summary, encoded);
	*options = (struct lm_bytes){ space,
				      lm_option_put(*options, LM_OPTION_SUMMARY, value, space) };
	return declared - summary.nr_ranges;
}

/* A leaf is passed on as the client that it is taken for, with its listed prefixes alone. */
static bool trim_to_leaf(struct lm_table *t, struct lm_neighbor *from, struct lm_update *update,
			 u8 space[LM_MAX_OPTION_BYTES])
{
	const struct lm_leaf *leaf = leaf_link(t, from);
	struct lm_advert *advert = &update->advert;
	u8 kept;

	if (advert->id != from->hop.id || takes_a_globals_address(t, advert))
		return false;
	kept = keep_listed(leaf, advert->prefixes, advert->nr_prefixes, update->prefixes);
	lm_exchange(from)->unlisted =
		advert->nr_prefixes - kept + trim_ranges(leaf, &advert->options, space);
	advert->prefixes = update->prefixes;
	advert->nr_prefixes = kept;
	advert->flags |= LM_ADVERT_CHILDLESS | LM_ADVERT_WEAK;
	advert->level = 0;
	advert->weight = 1;
	return true;
}

static bool fits_in_share(struct lm_table *t, struct lm_neighbor *from,
			  const struct lm_advert *advert)
{
	struct lm_exchange *x = lm_exchange(from);
	const struct lm_entry *e;
	const struct lm_offer *last;

	if (x->tally.bytes + wire_bytes(advert) <= LM_MAX_OFFER_BYTES)
		return true;
	e = lm_map_get(&t->entries, advert->id);
	last = e ? lm_offer_find(e, from) : NULL;
	if (last && wire_bytes(advert) <= wire_bytes(last->advert))
		return true;
	lm_count(t->router, LM_STAT_LANDMARKS_FULL);
	x->refused = true;
	return false;
}

bool lm_vet_update(struct lm_table *t, struct lm_neighbor *from, struct lm_update *update,
		   u8 space[LM_MAX_OPTION_BYTES])
{
	struct lm_exchange *x = lm_exchange(from);

	if (!is_possible(from, update)) {
		lm_count(t->router, LM_STAT_IMPOSSIBLE);
		x->impossible = true;
		return false;
	}
	if (x->leaf && !trim_to_leaf(t, from, update, space))
		return false;
	if (update->advert.id == from->hop.id)
		lm_witness_heard(t, from, &update->advert);
	return fits_in_share(t, from, &update->advert);
}

static void list_neighbor(const struct lm_table *t, const struct lm_neighbor *n, lm_suspect_fn *fn,
			  void *context)
{
	const struct lm_exchange *x = lm_exchange(n);
	const struct lm_witness *w = &x->witness;
	bool gross = w->most && w->claimed > (u64)LM_SUSPECT_UNSEEN_FACTOR * w->most;
	const struct lm_suspect all[] = {
		{ LM_SUSPECT_IMPOSSIBLE, x->impossible },
		{ LM_SUSPECT_SHARE, x->refused },
		{ LM_SUSPECT_PREFIXES, x->unlisted },
		{ LM_SUSPECT_DISTANCES, x->peak_adjacent, x->most_degree },
		{ LM_SUSPECT_WEIGHT, gross ? w->claimed : 0, w->most },
	};

	for (size_t i = 0; i < ARRAY_SIZE(all); i++) {
		struct lm_suspect suspect = all[i];

		suspect.id = n->hop.id;
		suspect.ifindex = n->hop.ifindex;
		if (suspect.claimed > suspect.believed)
			fn(context, &suspect);
	}
}

void lm_table_suspects(const struct lm_table *t, lm_suspect_fn *fn, void *context)
{
	const struct lm_neighbor *n;

	lm_for_each_neighbor(n, t->links)
		list_neighbor(t, n, fn, context);
	lm_belief_suspects(t, fn, context);
}
