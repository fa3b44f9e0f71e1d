// SPDX-License-Identifier: GPL-2.0
/* Dials and peers, in words. */
#include <netdb.h>

#include "landmarkd/peer/private.h"

/* A handshake and a restart of the far end are both over in fewer hellos than this. */
#define PATIENCE_HELLOS 3

static struct peer_info describe_peer(const struct peer *peer)
{
	return (struct peer_info){
		.source = "incoming",
		.state = lm_neighbor_state_name(peer->state),
		.endpoint = &peer->endpoint,
		.ifindex = peer->tunnel->ifindex,
		.id = peer->id,
		.name = peer->name,
		.since = peer->since,
	};
}

/* Returns the state of a dial that has no peer, and explains it in @why if it is a trouble. */
static const char *diagnose(const struct dial *dial, const char *name, struct lm_error *why)
{
	const struct peers *peers = dial->peers;
	u64 patience = PATIENCE_HELLOS * MSEC * peers->config->settings.hello_ms;

	/* This is no trouble, so that all routers may share one list. */
	if (dial->reaches_self)
		return "self";
	if (dial->found.error) {
		lm_fail(why, 0, "peer %s does not resolve: %s", name,
			gai_strerror(dial->found.error));
		return "unresolved";
	}
	if (peers->agent->loop.now - dial->since < patience)
		return dial->found.count ? "calling" : "resolving";
	if (!dial->found.count) {
		lm_fail(why, 0, "peer %s does not resolve: no name server has answered yet", name);
		return "resolving";
	}
	if (dial->send_error)
		lm_fail(why, 0, "peer %s cannot be called: %s", name, strerror(-dial->send_error));
	else
		lm_fail(why, 0,
			"peer %s does not answer; check that it listens on that port, that UDP "
			"reaches it, and that both have the same key or authority",
			name);
	return "no-answer";
}

static void list_dial(const struct dial *dial, void (*fn)(void *, const struct peer_info *),
		      void *context)
{
	struct endpoint called = { dial->found.addresses[0], dial->name.port };
	const struct peer *peer = dial_peer(dial);
	char name[PEER_STRLEN], other[PEER_STRLEN];
	struct peer_info info = {};
	struct lm_error why = {};

	peer_name_format(&dial->name, name);
	if (peer) {
		const struct dial *first = dial_reaching(peer->tunnel, peer->mac);

		info = describe_peer(peer);
		if (first != dial)
			lm_fail(&why, 0, "peer %s is listed twice: it is also %s", name,
				peer_name_format(&first->name, other));
	} else {
		info.state = diagnose(dial, name, &why);
		info.endpoint = dial->found.count ? &called : NULL;
	}
	if (dial->repeated && !*why.text)
		lm_fail(&why, 0, "peer %s is listed twice", name);
	info.dialled = name;
	info.source = dial->manual ? "manual" : "config";
	info.trouble = *why.text ? why.text : NULL;
	fn(context, &info);
}

void peers_list(const struct peers *peers, void (*fn)(void *context, const struct peer_info *info),
		void *context)
{
	const struct peer *peer;

	array_for_each(dial, &peers->dials)
		list_dial(*dial, fn, context);
	for_each_tunnel(tunnel, peers) {
		lm_map_for_each(peer, &tunnel->by_mac) {
			struct peer_info info = describe_peer(peer);

			if (!dial_reaching(tunnel, peer->mac))
				fn(context, &info);
		}
	}
}
