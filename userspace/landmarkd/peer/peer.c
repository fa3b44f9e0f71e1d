// SPDX-License-Identifier: GPL-2.0
/*
 * Peers, and the control frames to and from them. Only a frame that the core finds to be fresh
 * makes a peer or moves one. An older frame may be a replay, and gets at most the core's one answer.
 */
#include "landmarkd/peer/private.h"
#include "proto/wire/frame.h"

static void peer_free(struct peer *peer)
{
	tunnel_connect(peer, false);
	dials_note(peer->tunnel, peer->mac, false);
	lm_map_del(&peer->tunnel->by_mac, mac_number(peer->mac));
	free(peer);
}

static void end_adjacency(const struct peer *peer)
{
	struct agent *agent = peer->tunnel->peers->agent;

	lm_core_unreachable(agent->core, agent->loop.now, peer->tunnel->ifindex, peer->mac);
}

/* The core's cap on the neighbours of a link is the cap on peers, for each has a session there. */
static struct peer *peer_new(struct tunnel *tunnel, const u8 mac[ETH_ALEN])
{
	struct peer *peer = xzalloc(sizeof(*peer));

	peer->tunnel = tunnel;
	peer->since = tunnel->peers->agent->loop.now;
	memcpy(peer->mac, mac, ETH_ALEN);
	lm_map_put(&tunnel->by_mac, mac_number(mac), peer);
	return peer;
}

static struct peer *follow(struct peer *peer, const struct arrival *arrival)
{
	char text[ENDPOINT_STRLEN];

	if (peer && endpoint_equal(&peer->endpoint, &arrival->from))
		return peer;
	if (peer) {
		log_limited(arrival->tunnel->peers->agent, "peer %s has moved to %s", peer->name,
			    endpoint_format(&arrival->from, text));
		gate_change(peer, false);
	} else {
		peer = peer_new(arrival->tunnel, arrival->envelope.mac);
	}
	peer->endpoint = arrival->from;
	tunnel_connect(peer, true);
	peers_review_soon(arrival->tunnel->peers);
	return peer;
}

/* A router that lists itself hears its own call. */
static bool is_own_call(const struct arrival *arrival)
{
	struct dial *dial = dial_by_token(arrival->tunnel->peers, arrival->envelope.call);

	if (!dial || memcmp(arrival->envelope.mac, arrival->tunnel->mac, ETH_ALEN))
		return false;
	dial->reaches_self = true;
	return true;
}

/*
 * Every neighbour of a router gets the same hello, and could pass it on, so a hello moves nobody.
 * The core is not shown it either. It then misses the peer and probes, and the answer does.
 */
static bool is_stray_hello(const struct peer *peer, const struct arrival *arrival)
{
	return lm_frame_is_hello(arrival->envelope.frame) &&
	       (!peer || !endpoint_equal(&peer->endpoint, &arrival->from));
}

void peer_receive(const struct arrival *arrival)
{
	const struct envelope *envelope = &arrival->envelope;
	struct tunnel *tunnel = arrival->tunnel;
	struct peers *peers = tunnel->peers;
	struct agent *agent = peers->agent;
	struct peer *peer = peer_find(tunnel, envelope->mac);
	struct dial *dial = dial_by_token(peers, envelope->answer);
	bool welcome = peer || (envelope->call && peers->config->listen);
	enum lm_screening screening = LM_SCREEN_STRANGER;

	if (is_own_call(arrival))
		return;
	if (welcome || dial)
		screening =
			lm_core_screen(agent->core, agent->loop.now, tunnel->ifindex, envelope->mac,
				       envelope->frame.data, envelope->frame.len);
	if (screening == LM_SCREEN_STRANGER) {
		agent_count(agent, COUNT_PEER_STRANGERS, 1);
		return;
	}
	if (screening == LM_SCREEN_FRESH && is_stray_hello(peer, arrival))
		return;
	if (!(dial && dial_take_answer(dial, arrival)) && !welcome)
		return;
	if (screening == LM_SCREEN_FRESH) {
		peer = follow(peer, arrival);
		dials_note(tunnel, peer->mac, true);
	}
	if (peer && envelope->call)
		peer->caller = envelope->call;
	peers->arrival = arrival;
	lm_core_receive(agent->core, agent->loop.now, tunnel->ifindex, envelope->mac,
			envelope->frame.data, envelope->frame.len);
	peers->arrival = NULL;
}

static u32 token_for(const struct tunnel *tunnel, const u8 mac[ETH_ALEN])
{
	const struct dial *dial = dial_reaching(tunnel, mac);

	return dial ? dial->token : 0;
}

static void send_to_peer(const struct peer *peer, struct lm_bytes frame)
{
	socket_send(peer->tunnel, &peer->endpoint, token_for(peer->tunnel, peer->mac), peer->caller,
		    frame);
}

static void send_hello(struct tunnel *tunnel, struct lm_bytes frame)
{
	const struct peer *peer;

	memcpy(tunnel->hello, frame.data, frame.len);
	tunnel->hello_len = frame.len;
	lm_map_for_each(peer, &tunnel->by_mac)
		send_to_peer(peer, frame);
	dials_call(tunnel);
}

static void send_frame(struct tunnel *tunnel, const u8 mac[ETH_ALEN], struct lm_bytes frame)
{
	const struct arrival *arrival = tunnel->peers->arrival;
	const struct peer *peer = peer_find(tunnel, mac);

	if (mac[0] & 1)
		send_hello(tunnel, frame);
	else if (arrival && arrival->tunnel == tunnel &&
		 !memcmp(mac, arrival->envelope.mac, ETH_ALEN))
		socket_send(tunnel, &arrival->from, token_for(tunnel, mac), arrival->envelope.call,
			    frame);
	else if (peer)
		send_to_peer(peer, frame);
}

bool peers_send(struct peers *peers, u32 ifindex, const u8 mac[ETH_ALEN], struct lm_bytes frame)
{
	for_each_tunnel(tunnel, peers) {
		if (tunnel->ifindex == ifindex) {
			send_frame(tunnel, mac, frame);
			return true;
		}
	}
	return false;
}

static void neighbor_listed(void *context, const struct lm_neighbor_info *neighbor)
{
	struct tunnel *tunnel = context;
	struct peer *peer = peer_find(tunnel, neighbor->hop.mac);

	if (!peer || neighbor->hop.ifindex != tunnel->ifindex)
		return;
	peer->state = neighbor->state;
	peer->id = neighbor->hop.id;
	strcpy(peer->name, neighbor->name);
}

static bool has_session(const struct peer *peer)
{
	return peer->state != LM_NEIGHBOR_DOWN && peer->state != LM_NEIGHBOR_ONE_WAY &&
	       peer->state != LM_NEIGHBOR_DAMPED;
}

static bool is_wanted(const struct peer *peer)
{
	return (peer->caller && peer->tunnel->peers->config->listen) ||
	       dial_reaching(peer->tunnel, peer->mac);
}

/*
 * A router that has rebooted comes back with a new MAC address. Its routes would lead to the old
 * one until that had been silent for long enough.
 */
static struct peer *superseded(struct lm_map *by_id, struct peer *peer)
{
	struct peer *other = lm_map_get(by_id, peer->id);

	if (other && other->since > peer->since)
		return peer;
	lm_map_put(by_id, peer->id, peer);
	return other;
}

void peer_review(struct tunnel *tunnel)
{
	ARRAY(struct peer *) gone = {};
	struct lm_map by_id = {};
	struct peer *peer;

	lm_map_for_each(peer, &tunnel->by_mac)
		peer->state = LM_NEIGHBOR_DOWN;
	lm_core_neighbors(tunnel->peers->agent->core, neighbor_listed, tunnel);
	lm_map_for_each(peer, &tunnel->by_mac) {
		struct peer *loser =
			has_session(peer) && is_wanted(peer) ? superseded(&by_id, peer) : peer;

		if (loser)
			array_add(&gone, loser);
	}
	array_for_each(loser, &gone) {
		if (has_session(*loser))
			end_adjacency(*loser);
		peer_free(*loser);
	}
	array_free(&gone);
	lm_map_clear(&by_id);
}

void peer_drop_all(struct tunnel *tunnel)
{
	struct peer *peer;

	lm_map_for_each(peer, &tunnel->by_mac)
		end_adjacency(peer);
	lm_map_for_each(peer, &tunnel->by_mac) {
		dials_note(tunnel, peer->mac, false);
		free(peer);
	}
	lm_map_clear(&tunnel->by_mac);
	tunnel->peers->addresses_changed = true;
}
