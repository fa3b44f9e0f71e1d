// SPDX-License-Identifier: GPL-2.0
/*
 * WireGuard's allowed addresses. One table says both which peer a packet is encrypted for, and from
 * which peer a source is accepted. An address that we send to belongs to the router that its lookup
 * found, whoever else claims it. Any other prefix belongs to a router that has claimed it.
 *
 * What is left falls to any shorter claim, such as a gateway's default route. A fence prevents that,
 * by giving a prefix to a peer that is nobody.
 */
#include "landmarkd/encrypt/private.h"

/* Packets that took a route before it was deleted have left WireGuard's queue by then. */
#define DRAIN_TIME (250 * MSEC)
/* The IP layer routes no more of other routers' prefixes than this. */
#define MAX_LASTING_FENCES 16384

/* These are points of small order, with which WireGuard completes no handshake. */
static const u8 nobody[WIREGUARD_KEY_BYTES] = { 1 };
static const u8 bin[WIREGUARD_KEY_BYTES] = { 1, [WIREGUARD_KEY_BYTES - 1] = 0x80 };

struct fence {
	struct lm_prefix prefix;
	bool lasting; /* the prefix is known to lie in the mesh */
	u64 until; /* if it is not, the fence goes then */
};

/* WireGuard ignores a peer that has its own key. */
bool allowed_key(const struct encrypt *layer, const u8 *key)
{
	return memcmp(key, nobody, sizeof(nobody)) != 0 && memcmp(key, bin, sizeof(bin)) != 0 &&
	       memcmp(key, trust_keys(layer->trust)->public.wireguard.bytes, WIREGUARD_KEY_BYTES) !=
		       0;
}

static const u8 *owner_of(const struct encrypt *layer, const struct lm_prefix *prefix,
			  const struct session *preferred)
{
	const struct session *session = destination_session(layer, prefix);

	if (session)
		return session->key;
	if (preferred && claims_hold(preferred, prefix))
		return preferred->key;
	lm_map_for_each(session, &layer->sessions)
		if (claims_hold(session, prefix))
			return session->key;
	return lm_map_get(&layer->fences, prefix_hash(layer, prefix)) ? nobody : bin;
}

static void purge_due(void *context, struct lm_timer *timer)
{
	struct encrypt *layer = container_of(timer, struct encrypt, purge);

	wireguard_change(layer->wireguard, &(struct wireguard_change){ bin, .remove = true });
}

/* WireGuard cannot delete one prefix, but it can move it to a peer that is then deleted. */
void allowed_settle(struct encrypt *layer, const struct lm_prefix *prefix,
		    const struct session *preferred)
{
	const u8 *owner = owner_of(layer, prefix, preferred);

	wireguard_change(layer->wireguard, &(struct wireguard_change){ owner, .allow = prefix });
	if (owner == bin)
		lm_loop_defer(&layer->agent->loop, &layer->purge, purge_due, 0);
}

static struct fence *fence_get(struct encrypt *layer, const struct lm_prefix *prefix)
{
	struct fence *fence = lm_map_get(&layer->fences, prefix_hash(layer, prefix));

	if (fence)
		return fence;
	fence = xzalloc(sizeof(*fence));
	fence->prefix = *prefix;
	lm_map_put(&layer->fences, prefix_hash(layer, prefix), fence);
	if (owner_of(layer, prefix, NULL) == nobody)
		allowed_settle(layer, prefix, NULL);
	return fence;
}

static void unfence_due(void *context, struct lm_timer *timer)
{
	struct encrypt *layer = container_of(timer, struct encrypt, unfence);
	ARRAY(struct fence *) over = {};
	struct fence *fence;

	lm_map_for_each(fence, &layer->fences) {
		if (fence->until > now(layer))
			lm_loop_defer(&layer->agent->loop, timer, unfence_due, DRAIN_TIME);
		else if (!fence->lasting)
			array_add(&over, fence);
	}
	array_for_each(each, &over) {
		lm_map_del(&layer->fences, prefix_hash(layer, &(*each)->prefix));
		if (owner_of(layer, &(*each)->prefix, NULL) == bin)
			allowed_settle(layer, &(*each)->prefix, NULL);
		free(*each);
	}
	array_free(&over);
}

void allowed_drain(struct encrypt *layer, const struct lm_prefix *address)
{
	fence_get(layer, address)->until = now(layer) + DRAIN_TIME;
	lm_loop_defer(&layer->agent->loop, &layer->unfence, unfence_due, DRAIN_TIME);
}

static void fence_off(void *context, const struct lm_prefix *prefix)
{
	struct encrypt *layer = context;

	if (prefix_bits(prefix) && prefix_valid(prefix) &&
	    layer->nr_lasting_fences++ < MAX_LASTING_FENCES)
		fence_get(layer, prefix)->lasting = true;
}

static void fence_off_announced(void *layer, const struct lm_landmark_info *landmark)
{
	for (unsigned int i = 0; i < landmark->advert->nr_prefixes; i++)
		fence_off(layer, &landmark->advert->prefixes[i]);
}

/* Without these, a gateway could speak as any router or LAN that has no session with us. */
void allowed_review(struct encrypt *layer)
{
	struct lm_key any = lm_key_from_id(0);
	struct lm_prefix routers_and_carriers = prefix_of(&any, ID_PREFIX_BITS - 1);
	struct announced ours = prefixes_gather(layer->ip);
	struct fence *fence;

	if (!layer->devices.inlet_ifindex)
		return;
	lm_map_for_each(fence, &layer->fences)
		fence->lasting = false;
	layer->nr_lasting_fences = 0;
	fence_get(layer, &routers_and_carriers)->lasting = true;
	if (layer->config->ipv4_range.len)
		fence_off(layer, &layer->config->ipv4_range);
	for (unsigned int i = 0; i < ours.count; i++)
		fence_off(layer, &ours.prefixes[i]);
	lm_core_ranges(layer->agent->core, fence_off, layer);
	lm_core_landmarks(layer->agent->core, fence_off_announced, layer);
	lm_loop_defer(&layer->agent->loop, &layer->unfence, unfence_due, 0);
}

void allowed_forget(struct encrypt *layer)
{
	struct fence *fence;

	lm_loop_cancel(&layer->agent->loop, &layer->purge);
	lm_loop_cancel(&layer->agent->loop, &layer->unfence);
	lm_map_for_each(fence, &layer->fences)
		free(fence);
	lm_map_clear(&layer->fences);
}
