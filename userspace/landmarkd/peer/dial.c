// SPDX-License-Identifier: GPL-2.0
/* The routers that this one calls. A call is a hello, repeated until it is answered. */
#include "landmarkd/base/system.h"
#include "landmarkd/peer/private.h"

/* A name that brings no answer is looked up again after this, and then twice as long each time. */
#define FIRST_LOOKUP_GAP (500 * MSEC)
/* This is about the shortest time to live that dynamic DNS services give. */
#define MAX_LOOKUP_GAP (16 * SEC)
/* A dial calls again once a hello is late by this part of the interval. */
#define LATE_DIVISOR 4

static bool is_silent(const struct dial *dial)
{
	u64 interval = MSEC * dial->peers->config->settings.hello_ms;

	return !dial->tunnel ||
	       dial->peers->agent->loop.now - dial->heard > interval + interval / LATE_DIVISOR;
}

static bool reaches(const struct dial *dial, const struct tunnel *tunnel, const u8 mac[ETH_ALEN])
{
	return dial->tunnel == tunnel && !memcmp(dial->mac, mac, ETH_ALEN);
}

struct dial *dial_reaching(const struct tunnel *tunnel, const u8 mac[ETH_ALEN])
{
	array_for_each(dial, &tunnel->peers->dials)
		if (reaches(*dial, tunnel, mac))
			return *dial;
	return NULL;
}

struct dial *dial_by_token(const struct peers *peers, u32 token)
{
	array_for_each(dial, &peers->dials)
		if ((*dial)->token == token)
			return *dial;
	return NULL;
}

struct peer *dial_peer(const struct dial *dial)
{
	return dial->tunnel ? peer_find(dial->tunnel, dial->mac) : NULL;
}

/* Of a name's several addresses, the first to answer wins. A reboot changes only the MAC address. */
bool dial_take_answer(struct dial *dial, const struct arrival *arrival)
{
	const struct peer *peer = dial_peer(dial);

	if (reaches(dial, arrival->tunnel, arrival->envelope.mac))
		return true;
	if (!is_silent(dial) && !(peer && endpoint_equal(&peer->endpoint, &arrival->from)))
		return false;
	dial->tunnel = arrival->tunnel;
	memcpy(dial->mac, arrival->envelope.mac, ETH_ALEN);
	dial->heard = dial->peers->agent->loop.now;
	dial->reaches_self = false;
	return true;
}

void dials_note(struct tunnel *tunnel, const u8 mac[ETH_ALEN], bool present)
{
	array_for_each(each, &tunnel->peers->dials) {
		struct dial *dial = *each;

		if (!reaches(dial, tunnel, mac))
			continue;
		dial->heard = dial->since = tunnel->peers->agent->loop.now;
		dial->next_lookup = dial->lookup_gap = 0;
		if (!present)
			dial->tunnel = NULL;
	}
}

static void call(struct dial *dial, struct tunnel *tunnel)
{
	struct lm_bytes hello = { tunnel->hello, tunnel->hello_len };

	if (!hello.len || (dial_peer(dial) && !is_silent(dial)))
		return;
	for (u32 i = 0; i < dial->found.count; i++) {
		struct endpoint to = { dial->found.addresses[i], dial->name.port };

		if (ip_family(&to.ip) == tunnel->family)
			dial->send_error = socket_send(tunnel, &to, dial->token, 0, hello);
	}
	dial->resolved_anew = false;
}

void dials_call(struct tunnel *tunnel)
{
	array_for_each(dial, &tunnel->peers->dials)
		call(*dial, tunnel);
}

bool dials_need(const struct peers *peers, int family)
{
	array_for_each(dial, &peers->dials)
		for (u32 i = 0; i < (*dial)->found.count; i++)
			if (ip_family(&(*dial)->found.addresses[i]) == family)
				return true;
	return false;
}

static void look_up_if_due(struct dial *dial)
{
	u64 now = dial->peers->agent->loop.now;

	if (dial->literal || dial->resolver.pid || now < dial->next_lookup || !is_silent(dial))
		return;
	dial->lookup_gap = min(2 * dial->lookup_gap ?: FIRST_LOOKUP_GAP, MAX_LOOKUP_GAP);
	dial->next_lookup = now + dial->lookup_gap;
	resolver_start(dial);
}

void dials_review(struct peers *peers)
{
	array_for_each(each, &peers->dials) {
		struct dial *dial = *each;
		const struct peer *peer = dial_peer(dial);

		if (peer)
			tunnel_fit_mtu(peer->tunnel, &peer->endpoint);
		if (dial->resolved_anew) {
			for_each_tunnel(tunnel, peers)
				call(dial, tunnel);
		}
		look_up_if_due(dial);
	}
}

static struct dial **dial_find(const struct peers *peers, const struct peer_name *name)
{
	array_for_each(dial, &peers->dials)
		if (peer_name_equal(&(*dial)->name, name))
			return dial;
	return NULL;
}

static struct dial *dial_new(struct peers *peers, const struct peer_name *name)
{
	struct dial *dial = xzalloc(sizeof(*dial));

	dial->peers = peers;
	dial->name = *name;
	dial->token = random_u64() | 1;
	dial->since = peers->agent->loop.now;
	array_add(&peers->dials, dial);
	look_up_if_due(dial);
	return dial;
}

static void dial_free(struct peers *peers, struct dial **dial)
{
	child_stop(peers->agent, &(*dial)->resolver);
	free(*dial);
	array_del(&peers->dials, dial);
	peers->addresses_changed = true;
}

static u32 times_listed(const struct config *config, const struct peer_name *name)
{
	u32 times = 0;

	array_for_each(listed, &config->peers)
		times += peer_name_equal(listed, name);
	return times;
}

void dials_apply(struct peers *peers)
{
	const struct config *config = peers->config;
	char text[PEER_STRLEN];

	for (u32 i = peers->dials.count; i--;) {
		struct dial **dial = &peers->dials.items[i];

		if (!times_listed(config, &(*dial)->name) &&
		    !((*dial)->manual && config_authenticates(config)))
			dial_free(peers, dial);
	}
	array_for_each(name, &config->peers) {
		struct dial **old = dial_find(peers, name);
		struct dial *dial = old ? *old : dial_new(peers, name);
		bool repeated = times_listed(config, name) > 1;

		if (repeated && !dial->repeated)
			log_line("peer %s is listed twice", peer_name_format(name, text));
		dial->repeated = repeated;
		dial->manual = false;
	}
}

void dials_free(struct peers *peers)
{
	while (peers->dials.count)
		dial_free(peers, peers->dials.items);
	array_free(&peers->dials);
}

int peers_add(struct peers *peers, const struct peer_name *name, struct lm_error *err)
{
	if (!config_authenticates(peers->config))
		return lm_fail(err, -ENOKEY, PEERS_NEED_A_KEY);
	if (dial_find(peers, name))
		return 0;
	if (peers->dials.count >= MAX_DIALS)
		return lm_fail(err, -ENOSPC, "this router calls %d peers already", MAX_DIALS);
	dial_new(peers, name)->manual = true;
	peers_review_soon(peers);
	return 0;
}

int peers_del(struct peers *peers, const struct peer_name *name, struct lm_error *err)
{
	struct dial **dial = dial_find(peers, name);
	char text[PEER_STRLEN];

	if (!dial)
		return lm_fail(err, -ENOENT, "this router does not call %s; see \"lm peer\"",
			       peer_name_format(name, text));
	dial_free(peers, dial);
	peers_review_soon(peers);
	return 0;
}
