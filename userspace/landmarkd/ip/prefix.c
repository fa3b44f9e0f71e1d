// SPDX-License-Identifier: GPL-2.0
/* The IP prefixes that this router offers, configured or added by hand, and those it announces. */
#include "landmarkd/ip/private.h"

bool announced_has(const struct announced *set, const struct lm_prefix *prefix)
{
	for (unsigned int i = 0; i < set->count; i++)
		if (prefix_equal(&set->prefixes[i], prefix))
			return true;
	return false;
}

static bool announced_equal(const struct announced *a, const struct announced *b)
{
	for (unsigned int i = 0; i < a->count; i++)
		if (!announced_has(b, &a->prefixes[i]))
			return false;
	return a->count == b->count;
}

static void add(struct announced *set, const struct lm_prefix *prefix)
{
	if (set->count < LM_MAX_PREFIXES && !announced_has(set, prefix))
		set->prefixes[set->count++] = *prefix;
}

static struct announced wanted(const struct ip_layer *layer)
{
	struct announced all = {};

	array_for_each(prefix, &layer->config->prefixes)
		add(&all, prefix);
	array_for_each(prefix, &layer->state->prefixes)
		add(&all, prefix);
	return all;
}

static const struct offer *offer_find(const struct ip_layer *layer, const struct lm_prefix *prefix)
{
	array_for_each(offer, &layer->prefixes.offers)
		if (prefix_equal(&offer->prefix, prefix))
			return offer;
	return NULL;
}

static void update_offers(struct ip_layer *layer)
{
	struct announced all = wanted(layer);
	typeof(layer->prefixes.offers) offers = {};
	char text[PREFIX_STRLEN];

	for (unsigned int i = 0; i < all.count; i++) {
		const struct offer *old = offer_find(layer, &all.prefixes[i]);

		array_add(&offers, old ? *old : (struct offer){ all.prefixes[i] });
	}
	array_free(&layer->prefixes.offers);
	layer->prefixes.offers = offers;
	array_for_each(prefix, &layer->state->prefixes)
		if (!announced_has(&all, prefix))
			trouble_report(layer, "prefix",
				       "%s is not announced: a router has at most %d prefixes",
				       prefix_format(prefix, text), LM_MAX_PREFIXES);
}

static void announce(struct ip_layer *layer)
{
	const struct announced *all = &layer->prefixes.announced;

	lm_core_announce(layer->agent->core, layer_now(layer), all->prefixes, all->count);
}

void prefixes_review(struct ip_layer *layer)
{
	struct announced all = {};
	char text[PREFIX_STRLEN];

	update_offers(layer);
	array_for_each(offer, &layer->prefixes.offers) {
		serve_judge(layer, offer);
		if (offer->withheld)
			trouble_report(layer, "prefix", "%s is not announced while %s",
				       prefix_format(&offer->prefix, text), offer->withheld);
		else
			add(&all, &offer->prefix);
	}
	uplinks_prune(layer);
	expose_hosts(layer, &all);
	if (announced_equal(&all, &layer->prefixes.announced))
		return;
	layer->prefixes.announced = all;
	announce(layer);
	if (layer->ops->prefixes)
		layer->ops->prefixes(layer->context);
}

void prefixes_apply(struct ip_layer *layer)
{
	announce(layer);
	ip_sync_soon(layer);
}

struct announced prefixes_gather(const struct ip_layer *layer)
{
	return layer->prefixes.announced;
}

static const char *source_of(const struct ip_layer *layer, const struct lm_prefix *prefix)
{
	array_for_each(configured, &layer->config->prefixes)
		if (prefix_equal(configured, prefix))
			return "config";
	return "manual";
}

void prefixes_list(const struct ip_layer *layer,
		   void (*fn)(void *context, const struct lm_prefix *prefix, const char *source,
			      const char *withheld),
		   void *context)
{
	array_for_each(offer, &layer->prefixes.offers)
		fn(context, &offer->prefix, source_of(layer, &offer->prefix), offer->withheld);
	for (unsigned int i = 0; i < layer->prefixes.automatic.count; i++)
		fn(context, &layer->prefixes.automatic.prefixes[i], "hosts", NULL);
}

struct remote_walk {
	struct trust *trust;
	void (*fn)(void *context, u64 router, const struct lm_prefix *prefix);
	void *context;
};

static void walk_landmark(void *context, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	const struct remote_walk *walk = context;

	for (unsigned int i = 0; i < advert->nr_prefixes; i++)
		if (prefix_valid(&advert->prefixes[i]) &&
		    trust_vet(walk->trust, advert->id, &advert->prefixes[i]) == LM_VET_ALLOWED)
			walk->fn(walk->context, advert->id, &advert->prefixes[i]);
}

void prefixes_remote(const struct ip_layer *layer,
		     void (*fn)(void *context, u64 router, const struct lm_prefix *prefix),
		     void *context)
{
	lm_core_landmarks(layer->agent->core, walk_landmark,
			  &(struct remote_walk){ layer->trust, fn, context });
}

/* What the mesh has around one address. */
struct surroundings {
	const struct lm_key *ip;
	unsigned int len;
	bool gateway;
};

static void consider(void *context, const struct lm_prefix *prefix)
{
	struct surroundings *around = context;

	if (!prefix_holds(prefix, around->ip))
		return;
	if (prefix_is_default(prefix))
		around->gateway = true;
	else
		around->len = max(around->len, (unsigned int)prefix->len);
}

static void consider_remote(void *around, u64 router, const struct lm_prefix *prefix)
{
	consider(around, prefix);
}

bool prefix_has_gateway(const struct ip_layer *layer, const struct lm_key *ip)
{
	struct surroundings around = { ip };

	prefixes_remote(layer, consider_remote, &around);
	return around.gateway;
}

unsigned int prefix_len_on_mesh(const struct ip_layer *layer, const struct lm_key *ip)
{
	struct surroundings around = { ip };

	prefixes_remote(layer, consider_remote, &around);
	lm_core_ranges(layer->agent->core, consider, &around);
	array_for_each(prefix, &layer->config->routes)
		consider(&around, prefix);
	array_for_each(offer, &layer->prefixes.offers)
		consider(&around, &offer->prefix);
	return around.len;
}

/* The route to the prefix may be so new that the kernel's report of it is still unread. */
static void changed(struct ip_layer *layer)
{
	machine_changed(layer);
	ip_sync(layer);
}

int prefix_add_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err)
{
	struct announced all = wanted(layer);

	if (announced_has(&all, prefix))
		return 0;
	if (all.count == LM_MAX_PREFIXES)
		return lm_fail(err, -ENOSPC, "a router announces at most %d prefixes; merge some",
			       LM_MAX_PREFIXES);
	store_add_prefix(layer->store, prefix);
	changed(layer);
	return 0;
}

int prefix_del_manual(struct ip_layer *layer, const struct lm_prefix *prefix, struct lm_error *err)
{
	char text[PREFIX_STRLEN];

	if (store_del_prefix(layer->store, prefix)) {
		changed(layer);
		return 0;
	}
	prefix_format(prefix, text);
	if (offer_find(layer, prefix))
		return lm_fail(err, -EBUSY,
			       "%s is in the configuration; remove it there and reload", text);
	if (announced_has(&layer->prefixes.automatic, prefix))
		return lm_fail(err, -EBUSY,
			       "%s is announced for this router's hosts; see announce_hosts in "
			       "landmarkd.conf(5)",
			       text);
	return lm_fail(err, -ENOENT, "this router does not announce %s", text);
}
