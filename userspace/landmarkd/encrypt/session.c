// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a session. The caller fetches the far router's card, makes a WireGuard peer of it,
 * and calls. The router that is called does the same and sends its claims, which has WireGuard
 * begin a handshake. So both ends are ready for that handshake and only one begins it, whereas
 * WireGuard would take five seconds to recover from one that came too early or crossed another.
 */
#include "landmarkd/encrypt/private.h"

/* A message is repeated after this, and then after twice as long each time, up to the second. */
#define FIRST_RESEND_GAP (200 * MSEC)
#define MAX_RESEND_GAP SEC
/* A repeated call begins a new handshake after this, which doubles so that a slow path gets one. */
#define FIRST_ANSWER_GAP (500 * MSEC)
/* A session that hears nothing for this long while it opens has failed. */
#define STEP_TIMEOUT (5 * SEC)
/* A failure is remembered this long. A router that has come back must not wait for much more. */
#define FAILURE_TIME (500 * MSEC)
/* A router that had no card is asked again this often, while packets go to it. */
#define CLEAR_TIME (60 * SEC)
/* Calls can be forged, so those from routers never seen get only this share of the fetches. */
#define MAX_STRANGERS (LM_MAX_FETCHES / 4)
#define SHARED_KEY "its card and another router's have the same WireGuard key"

static void timer_due(void *context, struct lm_timer *timer);

static bool is_heard(const struct session *session)
{
	return session->state == SESSION_HEARD || session->state == SESSION_UP;
}

static void set_state(struct session *session, enum session_state state, u64 timeout)
{
	session->state = state;
	session->since = session->active = now(session->layer);
	session->resend_gap = FIRST_RESEND_GAP;
	rearm(session->layer, &session->timer, timer_due, timeout);
}

/* The peer goes last. Were its addresses still routed, they would fall to a gateway's peer. */
static void drop_peer(struct session *session)
{
	if (!session_has_peer(session))
		return;
	session->state = SESSION_FETCHING;
	destinations_review(session);
	claims_forget(session);
	wireguard_change(session->layer->wireguard,
			 &(struct wireguard_change){ session->key, .remove = true });
	guard_admit(session, false);
	session->received = session->sent = 0;
}

/* A peer that is made afresh also forgets the time of the far end's last handshake. */
static void make_peer(struct session *session, enum session_state state)
{
	struct endpoint carrier = { carrier_of(session->id), WIREGUARD_PORT };
	struct lm_prefix own = only(lm_key_from_id(session->id));

	if (is_heard(session))
		session->epoch = random_u64() | 1;
	drop_peer(session);
	wireguard_change(session->layer->wireguard,
			 &(struct wireguard_change){ session->key, false, &carrier, &own });
	set_state(session, state, 0);
	guard_admit(session, true);
	destinations_review(session);
}

static void fail(struct session *session, const char *why)
{
	struct lm_key ip6 = lm_key_from_id(session->id);
	char text[INET6_ADDRSTRLEN];

	agent_count(session->layer->agent, COUNT_SESSIONS_FAILED, 1);
	if (!list_empty(&session->destinations))
		trouble_set(session->layer->agent, TROUBLE_SESSION, TROUBLE_TIME,
			    "packets for router %s are dropped, because %s",
			    *session->name ? session->name : ip_format(&ip6, text), why);
	destinations_abandon(session);
	drop_peer(session);
	session->called = false;
	set_state(session, SESSION_FAILED, FAILURE_TIME);
}

static void resend(struct session *session)
{
	if (session->state == SESSION_CALLING)
		channel_send(session, &(struct message){ MESSAGE_CALL });
	else if (session->state == SESSION_ANSWERING || session->unacknowledged)
		claims_send(session);
	else if (session->state == SESSION_UP)
		return;
	rearm(session->layer, &session->timer, timer_due, session->resend_gap);
	session->resend_gap = min(2 * session->resend_gap, MAX_RESEND_GAP);
}

void session_push(struct session *session)
{
	session->unacknowledged = true;
	session->resend_gap = FIRST_RESEND_GAP;
	resend(session);
}

static void keep_fetching(struct session *session)
{
	if (now(session->layer) - session->since >= STEP_TIMEOUT) {
		fail(session, "its card could not be fetched");
		return;
	}
	if (!session->fetching)
		session->fetching = !trust_fetch(session->layer->trust, session->id);
	rearm(session->layer, &session->timer, timer_due, FIRST_RESEND_GAP);
}

static void ask_again(struct session *session)
{
	trust_fetch(session->layer->trust, session->id);
	set_state(session, SESSION_CLEAR, CLEAR_TIME);
}

static void timer_due(void *context, struct lm_timer *timer)
{
	struct session *session = container_of(timer, struct session, timer);

	if (session->state == SESSION_CLEAR && !list_empty(&session->destinations))
		ask_again(session);
	else if (session->state == SESSION_FAILED || session->state == SESSION_CLEAR)
		session_free(session);
	else if (session->state == SESSION_FETCHING)
		keep_fetching(session);
	else if (session->state != SESSION_UP &&
		 now(session->layer) - session->active >= STEP_TIMEOUT)
		fail(session, "it does not answer; check that it has \"encrypt\" on, and that it "
			      "accepts this router's card");
	else
		resend(session);
}

/* If this fails, the session's timer or the far end's next call deals with it. */
static void fetch(struct session *session)
{
	if (!session_has_peer(session))
		set_state(session, SESSION_FETCHING, FIRST_RESEND_GAP);
	session->fetching = !trust_fetch(session->layer->trust, session->id);
	session->called &= session->fetching || !session_has_peer(session);
}

struct session *session_get(struct encrypt *layer, u64 id)
{
	struct session *session = lm_map_get(&layer->sessions, id);

	if (session || !layer->inside.ifindex || !sessions_make_room(layer))
		return session;
	session = xzalloc(sizeof(*session));
	session->layer = layer;
	session->id = id;
	session->epoch = random_u64() | 1;
	list_init(&session->destinations);
	lm_map_put(&layer->sessions, id, session);
	fetch(session);
	return session;
}

void session_free(struct session *session)
{
	struct encrypt *layer = session->layer;

	if (session_has_peer(session))
		channel_send(session, &(struct message){ MESSAGE_BYE });
	destinations_abandon(session);
	drop_peer(session);
	lm_loop_cancel(&layer->agent->loop, &session->timer);
	lm_map_del(&layer->sessions, session->id);
	free(session);
}

void sessions_free(struct encrypt *layer)
{
	ARRAY(struct session *) all = {};
	struct session *session;

	lm_map_for_each(session, &layer->sessions)
		array_add(&all, session);
	array_for_each(each, &all)
		session_free(*each);
	array_free(&all);
	lm_map_clear(&layer->sessions);
}

/* WireGuard knows a peer by its key. Any card can list one, but only its holder can be heard. */
static bool win_key(const struct session *session, const u8 *key)
{
	struct session *other;

	lm_map_for_each(other, &session->layer->sessions) {
		if (other == session || !session_has_peer(other) ||
		    memcmp(other->key, key, sizeof(other->key)) != 0)
			continue;
		if (is_heard(other))
			return false;
		fail(other, SHARED_KEY);
	}
	return allowed_key(session->layer, key);
}

void encrypt_card(struct encrypt *layer, const struct lm_card *card)
{
	struct session *session = layer ? lm_map_get(&layer->sessions, card->id) : NULL;
	const u8 *key = card->keys.wireguard.bytes;

	if (!session)
		return;
	strcpy(session->name, card->name);
	if (session_has_peer(session) && memcmp(key, session->key, sizeof(session->key))) {
		drop_peer(session);
		session->epoch = random_u64() | 1;
	}
	if (session_has_peer(session) && !session->called)
		return;
	if (!win_key(session, key)) {
		fail(session, SHARED_KEY);
		return;
	}
	memcpy(session->key, key, sizeof(session->key));
	make_peer(session, session->called ? SESSION_ANSWERING : SESSION_CALLING);
	session->called = false;
	session->answered = now(layer);
}

static const char *explain(enum lm_refusal why)
{
	switch (why) {
	case LM_REFUSAL_SILENT:
		return "it shows no card; it may be down, or have \"encrypt\" off";
	case LM_REFUSAL_UNSIGNED:
		return "no authority of this router's has signed its card";
	case LM_REFUSAL_REVOKED:
		return "its card is revoked";
	case LM_REFUSAL_CHANGED:
		return "its key is not the one that is pinned; see \"lm trust\"";
	default:
		return "its card is not accepted; see \"lm trust\"";
	}
}

/* Where only the authority's cards admit a router, every router has one. */
static bool may_go_clear(const struct encrypt *layer, u64 id)
{
	const struct config *config = layer->config;

	if (config->trust == LM_TRUST_CA && !config->nr_keys && config->admit == ADMIT_MEMBERS)
		return false;
	return config->encrypt == ENCRYPT_PREFER && !trust_expects_card(layer->trust, id);
}

void encrypt_no_card(struct encrypt *layer, u64 id, enum lm_refusal why)
{
	struct session *session = layer ? lm_map_get(&layer->sessions, id) : NULL;
	bool silent = why == LM_REFUSAL_SILENT;

	if (!session)
		return;
	session->called = false;
	/* A forged call must not end a session, and so must not a fetch that it caused. */
	if ((silent || why == LM_REFUSAL_BUSY) && session->state != SESSION_FETCHING)
		return;
	if (why == LM_REFUSAL_FORGOTTEN) {
		session_free(session);
	} else if (silent && may_go_clear(layer, id)) {
		set_state(session, SESSION_CLEAR,
			  list_empty(&session->destinations) ? 0 : CLEAR_TIME);
		destinations_review(session);
	} else {
		fail(session, explain(why));
	}
}

/* When calls cross, the lower ID answers. A call that is repeated shows a lost handshake. */
static bool should_answer(const struct session *session, u64 epoch)
{
	if (session->state == SESSION_CALLING)
		return session->layer->state->saved.id < session->id;
	if (!session_has_peer(session))
		return !session->called;
	if (is_heard(session) && epoch == session->their_epoch)
		return false;
	return now(session->layer) - session->answered >= session->answer_gap;
}

static void hear_call(struct session *session, u64 epoch)
{
	if (!should_answer(session, epoch))
		return;
	session->answer_gap = session->state == SESSION_ANSWERING ?
				      min(2 * session->answer_gap, STEP_TIMEOUT) :
				      FIRST_ANSWER_GAP;
	session->answered = now(session->layer);
	session->called = true;
	if (session->state != SESSION_FETCHING)
		fetch(session);
}

static bool admits_call(const struct encrypt *layer, u64 id, const struct session *session)
{
	u32 strangers = 0;

	if ((session && session->state != SESSION_FAILED) || trust_expects_card(layer->trust, id))
		return true;
	lm_map_for_each(session, &layer->sessions)
		strangers +=
			session->state == SESSION_FETCHING && list_empty(&session->destinations);
	return strangers < MAX_STRANGERS;
}

void session_hear_outside(struct encrypt *layer, u64 id, const struct message *message)
{
	struct session *session = lm_map_get(&layer->sessions, id);

	if (message && message->type == MESSAGE_BYE) {
		if (session && is_heard(session) && message->epoch == session->their_epoch)
			session_free(session);
		return;
	}
	if ((session && !message) || !admits_call(layer, id, session))
		return;
	session = session_get(layer, id);
	if (session && message)
		hear_call(session, message->epoch);
}

void session_hear_inside(struct session *session, const struct message *message)
{
	bool more;

	if (!session_has_peer(session))
		return;
	session->active = now(session->layer);
	/* With a new epoch, the far end has none of our claims, and counts its own afresh. */
	more = !is_heard(session) || message->epoch != session->their_epoch;
	if (more) {
		session->their_epoch = message->epoch;
		session->ours = session->theirs = (struct progress){};
		session->unacknowledged = true;
		set_state(session, SESSION_HEARD, FIRST_RESEND_GAP);
	}
	if (message->type == MESSAGE_CLAIMS)
		claims_receive(session, message);
	else
		more = claims_acknowledged(session, message);
	if (more)
		session_push(session);
	if (session->state == SESSION_HEARD && session->ours.whole && session->theirs.whole) {
		set_state(session, SESSION_UP, FIRST_RESEND_GAP);
		agent_count(session->layer->agent, COUNT_SESSIONS_OPENED, 1);
	}
	destinations_review(session);
}
