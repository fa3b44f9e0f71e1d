// SPDX-License-Identifier: GPL-2.0
/*
 * WireGuard drops a packet whose source it does not expect, and tells nobody. So each end of a
 * session sends the other all its hosts and prefixes, at the start and whenever they change. The
 * list goes in parts, each of which waits for the last to be acknowledged.
 */
#include "landmarkd/encrypt/private.h"

struct claim {
	struct lm_prefix prefix;
	u32 serial; /* of the latest list that had it */
	bool allowed;
};

static int compare_prefixes(const void *left, const void *right)
{
	const struct lm_prefix *a = left, *b = right;

	return memcmp(&a->key, &b->key, sizeof(a->key)) ?: a->len - b->len;
}

static bool same_claims(const struct encrypt *layer, const struct lm_prefix *claims, u32 count)
{
	if (count != layer->claims.count)
		return false;
	for (u32 i = 0; i < count; i++)
		if (!prefix_equal(&claims[i], &layer->claims.items[i]))
			return false;
	return true;
}

void claims_gather(struct encrypt *layer)
{
	struct announced announced = prefixes_gather(layer->ip);
	typeof(layer->claims) claims = {};
	struct session *session;
	const struct host *host;

	for (unsigned int i = 0; i < announced.count; i++)
		array_add(&claims, announced.prefixes[i]);
	lm_map_for_each(host, hosts_all(layer->ip))
		if (host->sources && host->name.is_ip && claims.count < MAX_CLAIMS)
			array_add(&claims, only(host->name.key));
	if (claims.count)
		qsort(claims.items, claims.count, sizeof(*claims.items), compare_prefixes);
	if (same_claims(layer, claims.items, claims.count)) {
		array_free(&claims);
		return;
	}
	array_free(&layer->claims);
	layer->claims = claims;
	layer->claims_serial++;
	lm_map_for_each(session, &layer->sessions) {
		session->ours.offset = 0;
		if (session->state == SESSION_HEARD || session->state == SESSION_UP)
			session_push(session);
	}
}

void claims_send(const struct session *session)
{
	const struct encrypt *layer = session->layer;
	struct message message = {
		.type = MESSAGE_CLAIMS,
		.serial = layer->claims_serial,
		.offset = session->ours.offset,
		.total = layer->claims.count,
	};

	message.count = min(message.total - message.offset, CLAIMS_PER_MESSAGE);
	for (unsigned int i = 0; i < message.count; i++)
		message.claims[i] = layer->claims.items[message.offset + i];
	channel_send(session, &message);
}

bool claims_acknowledged(struct session *session, const struct message *message)
{
	const struct encrypt *layer = session->layer;
	u16 before = session->ours.offset;

	if (message->serial != layer->claims_serial || message->total != layer->claims.count)
		return false;
	session->ours.offset = message->offset;
	session->unacknowledged = message->offset < message->total;
	session->ours.whole |= !session->unacknowledged;
	return session->unacknowledged && message->offset > before;
}

bool claims_hold(const struct session *session, const struct lm_prefix *prefix)
{
	const struct claim *claim;

	if (ip_is_landmark(&prefix->key) && prefix->len == IP_BITS)
		return be64toh(prefix->key.lo) == session->id && session_has_peer(session);
	if (!session->claims.count)
		return false;
	claim = lm_map_get(&session->claims, prefix_hash(session->layer, prefix));
	return claim && claim->allowed;
}

static void set_allowed(struct session *session, struct claim *claim, bool allowed)
{
	const struct session *rival = destination_session(session->layer, &claim->prefix);

	if (claim->allowed == allowed)
		return;
	claim->allowed = allowed;
	allowed_settle(session->layer, &claim->prefix, session);
	/* The host may have moved, but only a lookup can say so. */
	if (allowed && rival && rival != session)
		destination_doubt(session->layer, &claim->prefix);
}

static void vet(struct session *session, struct claim *claim)
{
	const struct lm_key *ip = &claim->prefix.key;

	set_allowed(session, claim,
		    !ip_is_landmark(ip) && !is_carrier(ip) &&
			    trust_vet(session->layer->trust, session->id, &claim->prefix) ==
				    LM_VET_ALLOWED);
}

void claims_vet(struct session *session)
{
	struct claim *claim;

	lm_map_for_each(claim, &session->claims)
		vet(session, claim);
}

u32 claims_refused(const struct session *session)
{
	const struct claim *claim;
	u32 refused = 0;

	lm_map_for_each(claim, &session->claims)
		refused += !claim->allowed;
	return refused;
}

/* There is room for two lists, since the old one stays until the new one is whole. */
static void take_claim(struct session *session, const struct lm_prefix *prefix)
{
	u64 hash = prefix_hash(session->layer, prefix);
	struct claim *claim = lm_map_get(&session->claims, hash);

	if (!claim && session->claims.count == 2 * MAX_CLAIMS)
		return;
	if (!claim) {
		claim = xzalloc(sizeof(*claim));
		claim->prefix = *prefix;
		lm_map_put(&session->claims, hash, claim);
		vet(session, claim);
	}
	claim->serial = session->theirs.serial;
}

/* Drops the claims that are not in the list of that serial. */
static void sweep(struct session *session, u32 serial)
{
	ARRAY(struct claim *) stale = {};
	struct claim *claim;

	lm_map_for_each(claim, &session->claims)
		if (!serial || claim->serial != serial)
			array_add(&stale, claim);
	array_for_each(each, &stale) {
		set_allowed(session, *each, false);
		free(lm_map_del(&session->claims, prefix_hash(session->layer, &(*each)->prefix)));
	}
	array_free(&stale);
}

void claims_receive(struct session *session, const struct message *message)
{
	struct progress *theirs = &session->theirs;
	struct message ack = { MESSAGE_ACK, .serial = message->serial, .total = message->total };

	if (!message->serial || message->serial < theirs->serial)
		return;
	if (message->serial > theirs->serial)
		*theirs = (struct progress){ message->serial, 0, theirs->whole };
	if (message->offset == theirs->offset) {
		for (unsigned int i = 0; i < message->count; i++)
			take_claim(session, &message->claims[i]);
		theirs->offset += message->count;
		if (theirs->offset == message->total) {
			sweep(session, theirs->serial);
			theirs->whole = true;
		}
	}
	ack.offset = theirs->offset;
	channel_send(session, &ack);
}

void claims_forget(struct session *session)
{
	sweep(session, 0);
	lm_map_clear(&session->claims);
	session->ours = session->theirs = (struct progress){};
	session->unacknowledged = false;
}
