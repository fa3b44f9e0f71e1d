// SPDX-License-Identifier: GPL-2.0
/*
 * The filter on lm0. In both modes it hands the agent any WireGuard packet from a router that has
 * no session, which is how a restart is noticed. Under "encrypt require" it also drops all but
 * WireGuard, calls and cards, and goes on doing so while the agent is down.
 */
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include "landmarkd/encrypt/private.h"

#define SOURCE offsetof(struct ip6_hdr, ip6_src)
#define DESTINATION offsetof(struct ip6_hdr, ip6_dst)

/* Begins a rule for packets on lm0 that have both addresses in one prefix of 64 bits. */
static void if_within(struct filter *filter, const struct encrypt *layer, u64 prefix)
{
	__be64 bytes = htobe64(prefix);

	filter_if_device(filter, layer->config->device);
	filter_if_ip6(filter);
	filter_if_bytes(filter, (struct filter_field){ FILTER_IP, SOURCE, sizeof(bytes) },
			FILTER_EQUAL, &bytes);
	filter_if_bytes(filter, (struct filter_field){ FILTER_IP, DESTINATION, sizeof(bytes) },
			FILTER_EQUAL, &bytes);
}

/* The same, for UDP that has @port at both ends. */
static void if_service(struct filter *filter, const struct encrypt *layer, u64 prefix, u16 port)
{
	static const struct filter_field from = { FILTER_UDP, offsetof(struct udphdr, source), 2 },
					 to = { FILTER_UDP, offsetof(struct udphdr, dest), 2 };

	if_within(filter, layer, prefix);
	filter_if_udp(filter);
	filter_if_number(filter, from, FILTER_EQUAL, port);
	filter_if_number(filter, to, FILTER_EQUAL, port);
}

/* A later fragment has no ports, and comes to nothing without a first one that passed. */
static void allow_only_agents(struct filter *filter, const struct encrypt *layer)
{
	if_service(filter, layer, CARRIER_PREFIX, SESSION_PORT);
	filter_accept(filter);
	if_service(filter, layer, LM_IP6_PREFIX, TRUST_PORT);
	filter_accept(filter);
	if_within(filter, layer, CARRIER_PREFIX);
	filter_if_later_fragment(filter);
	filter_accept(filter);
	filter_if_device(filter, layer->config->device);
	filter_drop(filter);
}

static void describe(void *context, struct filter *filter)
{
	static const struct filter_field sender[] = { { FILTER_IP, SOURCE, sizeof(struct lm_key) },
						      {} };
	const struct encrypt *layer = context;
	const struct session *session;

	lm_map_for_each(session, &layer->sessions) {
		struct lm_key carrier = carrier_of(session->id);

		if (session_has_peer(session))
			filter_element(filter, &carrier);
	}
	filter_chain(filter, "in", FILTER_PREROUTING);
	if_service(filter, layer, CARRIER_PREFIX, WIREGUARD_PORT);
	filter_if_in_set(filter, sender);
	filter_accept(filter);
	if_service(filter, layer, CARRIER_PREFIX, WIREGUARD_PORT);
	filter_redirect(filter, SESSION_PORT);
	if (layer->config->encrypt != ENCRYPT_REQUIRE)
		return;
	allow_only_agents(filter, layer);

	filter_chain(filter, "out", FILTER_POSTROUTING);
	if_service(filter, layer, CARRIER_PREFIX, WIREGUARD_PORT);
	filter_accept(filter);
	allow_only_agents(filter, layer);
}

const struct filter_table guard_table = {
	"landmark-encrypt", AF_UNSPEC, FILTER_IP6, sizeof(struct lm_key), describe,
};

void guard_admit(const struct session *session, bool admitted)
{
	struct lm_key carrier = carrier_of(session->id);

	filter_change(session->layer->filter, &carrier, admitted);
}
