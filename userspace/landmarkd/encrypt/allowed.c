// SPDX-License-Identifier: GPL-2.0
/*
 * WireGuard's allowed addresses. One table says both which peer a packet is encrypted for, and from
 * which peer a source is accepted. An address that we send to belongs to the router that its lookup
 * found, whoever else claims it. Any other prefix belongs to a router that has claimed it.
 */
#include "landmarkd/encrypt/private.h"

/* These are points of small order, with which WireGuard completes no handshake. */
static const u8 nobody[WIREGUARD_KEY_BYTES] = { 1 };
static const u8 bin[WIREGUARD_KEY_BYTES] = { 1, [WIREGUARD_KEY_BYTES - 1] = 0x80 };

/* Without this, a gateway that claims ::/0 could speak as any router that has no session. */
void allowed_init(struct encrypt *layer)
{
	struct lm_key any = lm_key_from_id(0);
	struct lm_prefix routers_and_carriers = prefix_of(&any, ID_PREFIX_BITS - 1);

	wireguard_change(layer->wireguard,
			 &(struct wireguard_change){ nobody, .allow = &routers_and_carriers });
}

/* WireGuard ignores a peer that has its own key. */
bool allowed_key(const struct encrypt *layer, const u8 *key)
{
	return memcmp(key, nobody, sizeof(nobody)) && memcmp(key, bin, sizeof(bin)) &&
	       memcmp(key, trust_keys(layer->trust)->public.wireguard.bytes, WIREGUARD_KEY_BYTES);
}

static const struct session *owner_of(const struct encrypt *layer, const struct lm_prefix *prefix,
				      const struct session *preferred)
{
	const struct session *session = destination_session(layer, prefix);

	if (session)
		return session;
	if (preferred && claims_hold(preferred, prefix))
		return preferred;
	lm_map_for_each(session, &layer->sessions)
		if (claims_hold(session, prefix))
			return session;
	return NULL;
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
	const struct session *owner = owner_of(layer, prefix, preferred);

	wireguard_change(layer->wireguard,
			 &(struct wireguard_change){ owner ? owner->key : bin, .allow = prefix });
	if (!owner)
		lm_loop_defer(&layer->agent->loop, &layer->purge, purge_due, 0);
}
