// SPDX-License-Identifier: GPL-2.0
/*
 * VXLAN takes a frame from anywhere, and a data plane sees only the MAC address inside. This filter
 * stands before both, and passes data only from the endpoint at which that address proved itself.
 */
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "landmarkd/peer/private.h"

#define TABLE_NAME "landmark-peers"
#define INNER(member) (sizeof(struct udphdr) + VXLAN_HLEN + offsetof(struct ethhdr, member))

/* What follows the source address in a key. */
struct key_tail {
	__be16 port, pad;
	u8 mac[ETH_ALEN], more_pad[2];
};

#define KEY_MAX (sizeof(struct in6_addr) + sizeof(struct key_tail))

static void make_key(const struct peer *peer, u8 key[KEY_MAX])
{
	const struct lm_key *ip = &peer->endpoint.ip;
	struct key_tail tail = { htons(peer->endpoint.port) };

	memcpy(tail.mac, peer->mac, ETH_ALEN);
	memcpy(key, ip_bytes(ip), ip_size(ip));
	memcpy(key + ip_size(ip), &tail, sizeof(tail));
}

static void if_to_tunnel(struct filter *filter, const struct tunnel *tunnel)
{
	static const struct filter_field port = { FILTER_UDP, offsetof(struct udphdr, dest), 2 };

	filter_if_udp(filter);
	filter_if_number(filter, port, FILTER_EQUAL, tunnel->port);
}

/* The last rule reads nothing past the UDP header, so a short first fragment cannot slip by. */
static void describe(void *context, struct filter *filter)
{
	static const struct filter_field vni = { FILTER_UDP, VNI_OFFSET, VNI_BYTES },
					 ethertype = { FILTER_UDP, INNER(h_proto), 2 },
					 ip4 = { FILTER_IP, offsetof(struct iphdr, saddr), 4 },
					 ip6 = { FILTER_IP, offsetof(struct ip6_hdr, ip6_src), 16 };
	const struct tunnel *tunnel = context;
	const struct filter_field sender[] = {
		tunnel->family == AF_INET ? ip4 : ip6,
		{ FILTER_UDP, offsetof(struct udphdr, source), 2 },
		{ FILTER_UDP, INNER(h_source), ETH_ALEN },
		{},
	};
	const struct peer *peer;
	u8 key[KEY_MAX];

	filter_chain(filter, "input", FILTER_INPUT);
	if_to_tunnel(filter, tunnel);
	filter_if_number(filter, ethertype, FILTER_EQUAL, ETH_P_LANDMARK);
	filter_if_in_set(filter, sender);
	filter_accept(filter);
	if_to_tunnel(filter, tunnel);
	filter_if_number(filter, vni, FILTER_UNEQUAL, VNI_DATA);
	filter_accept(filter);
	if_to_tunnel(filter, tunnel);
	filter_drop(filter);
	lm_map_for_each(peer, &tunnel->by_mac) {
		make_key(peer, key);
		filter_element(filter, key);
	}
}

#define KEY_TYPE(ip) FILTER_CONCAT(FILTER_CONCAT(ip, FILTER_PORT), FILTER_MAC)

const struct filter_table *gate_table(int family)
{
	static const struct filter_table tables[] = {
		{ TABLE_NAME, AF_INET, KEY_TYPE(FILTER_IP4),
		  sizeof(struct in_addr) + sizeof(struct key_tail), describe },
		{ TABLE_NAME, AF_INET6, KEY_TYPE(FILTER_IP6), KEY_MAX, describe },
	};

	return &tables[family == AF_INET6];
}

void gate_change(const struct peer *peer, bool present)
{
	u8 key[KEY_MAX];

	make_key(peer, key);
	filter_change(peer->tunnel->filter, key, present);
}
