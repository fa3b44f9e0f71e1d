// SPDX-License-Identifier: GPL-2.0
/*
 * Eviction. A session is active while WireGuard receives anything from its peer. WireGuard answers
 * one-way traffic with a keepalive every ten seconds, so only a dead or unused peer is silent.
 */
#include "landmarkd/encrypt/private.h"

/* A full table gives up no session that has been active more recently than this. */
#define LEAST_IDLE_TIME (15 * SEC)

static u64 key_number(const u8 *key)
{
	u64 number;

	memcpy(&number, key, sizeof(number));
	return number;
}

static void traffic_listed(void *by_key, const struct wireguard_traffic *traffic)
{
	struct session *session = lm_map_get(by_key, key_number(traffic->key));

	if (!session || memcmp(session->key, traffic->key, sizeof(session->key)))
		return;
	if (session->received != traffic->received)
		session->active = now(session->layer);
	session->received = traffic->received;
	session->sent = traffic->sent;
}

static void read_traffic(struct encrypt *layer)
{
	struct lm_map by_key = {};
	struct session *session;

	lm_map_for_each(session, &layer->sessions)
		if (session_has_peer(session))
			lm_map_put(&by_key, key_number(session->key), session);
	if (by_key.count)
		wireguard_list(layer->wireguard, traffic_listed, &by_key);
	lm_map_clear(&by_key);
}

static void evict(struct session *session)
{
	agent_count(session->layer->agent, COUNT_SESSIONS_EVICTED, 1);
	session_free(session);
}

void sessions_expire(struct encrypt *layer)
{
	ARRAY(struct session *) idle = {};
	struct session *session;

	read_traffic(layer);
	lm_map_for_each(session, &layer->sessions)
		if (session->state == SESSION_UP &&
		    now(layer) - session->active >= layer->config->session_idle_s * SEC)
			array_add(&idle, session);
	array_for_each(each, &idle)
		evict(*each);
	array_free(&idle);
}

bool sessions_make_room(struct encrypt *layer)
{
	struct session *session, *idlest = NULL;

	if (layer->sessions.count < layer->config->max_sessions)
		return true;
	lm_map_for_each(session, &layer->sessions)
		if (!idlest || session->active < idlest->active)
			idlest = session;
	if (idlest && now(layer) - idlest->active >= LEAST_IDLE_TIME) {
		evict(idlest);
		return true;
	}
	agent_count(layer->agent, COUNT_SESSIONS_FULL, 1);
	trouble_set(layer->agent, TROUBLE_SESSION, TROUBLE_TIME,
		    "all %u sessions are in use, so other routers are out of reach; "
		    "raise max_sessions",
		    layer->config->max_sessions);
	return false;
}

void encrypt_list(struct encrypt *layer, void (*fn)(void *context, const struct session_info *info),
		  void *context)
{
	static const char *const states[] = {
		[SESSION_FETCHING] = "fetching",
		[SESSION_CALLING] = "calling",
		[SESSION_ANSWERING] = "answering",
		[SESSION_HEARD] = "opening",
		[SESSION_UP] = "up",
		[SESSION_CLEAR] = "clear",
		[SESSION_FAILED] = "failed",
	};
	const struct session *session;

	if (!layer)
		return;
	lm_map_for_each(session, &layer->sessions)
		fn(context, &(struct session_info){
				    .id = session->id,
				    .name = session->name,
				    .state = states[session->state],
				    .claims = session->claims.count,
				    .refused = claims_refused(session),
				    .received = session->received,
				    .sent = session->sent,
				    .since = session->since,
			    });
}
