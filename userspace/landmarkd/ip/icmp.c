// SPDX-License-Identifier: GPL-2.0
/* ICMP errors for packets that entered the mesh here. The kernel routes them to their senders. */
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>
#include <unistd.h>

#include "landmarkd/ip/private.h"

/* The kernel's own default for ICMP errors, net.ipv4.icmp_msgs_per_sec, is the same. */
#define ERRORS_PER_SEC 1000
#define IP6_MIN_MTU 1280

struct icmp_error {
	u8 type, code;
	__be16 checksum;
	__be32 mtu;
	u8 quoted[LM_UPCALL_BYTES];
};

/* The type and code of each failure, in ICMP and in ICMPv6. */
static const struct {
	u8 type4, code4, type6, code6;
} kinds[] = {
	[LM_FAILURE_UNKNOWN_NAME] = { ICMP_DEST_UNREACH, ICMP_HOST_UNREACH, ICMP6_DST_UNREACH,
				      ICMP6_DST_UNREACH_ADDR },
	[LM_FAILURE_BAD_ADDR] = { ICMP_DEST_UNREACH, ICMP_NET_UNREACH, ICMP6_DST_UNREACH,
				  ICMP6_DST_UNREACH_NOROUTE },
	[LM_FAILURE_HOP_LIMIT] = { ICMP_TIME_EXCEEDED, ICMP_EXC_TTL, ICMP6_TIME_EXCEEDED,
				   ICMP6_TIME_EXCEED_TRANSIT },
	[LM_FAILURE_NO_TRANSIT] = { ICMP_DEST_UNREACH, ICMP_PKT_FILTERED, ICMP6_DST_UNREACH,
				    ICMP6_DST_UNREACH_ADMIN },
	[LM_FAILURE_TOO_BIG] = { ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED, ICMP6_PACKET_TOO_BIG, 0 },
};

/* No error answers an error, a later fragment or a multicast: RFC 1122, section 3.2.2. */
static bool sender_of_ipv4(const u8 *packet, size_t len, struct lm_key *sender)
{
	struct lm_key destination;
	struct iphdr ip;
	size_t header_len;

	if (len < sizeof(ip))
		return false;
	memcpy(&ip, packet, sizeof(ip));
	header_len = ip.ihl * 4;
	*sender = lm_key_from_ipv4(ip.saddr);
	destination = lm_key_from_ipv4(ip.daddr);
	if (ip.protocol == IPPROTO_ICMP &&
	    (len <= header_len || !ICMP_INFOTYPE(packet[header_len])))
		return false;
	return !(ntohs(ip.frag_off) & IP_OFFMASK) && ip_is_routable(&destination);
}

static bool sender_of_ipv6(const u8 *packet, size_t len, struct lm_key *sender)
{
	struct ip6_hdr ip;

	if (len <= sizeof(ip))
		return false;
	memcpy(&ip, packet, sizeof(ip));
	*sender = ip_from_bytes(AF_INET6, &ip.ip6_src);
	if (ip.ip6_nxt == IPPROTO_ICMPV6 && !(packet[sizeof(ip)] & ICMP6_INFOMSG_MASK))
		return false;
	return !lm_key_is_ipv4(sender) && !IN6_IS_ADDR_MULTICAST(&ip.ip6_dst);
}

bool icmp_transmit(int fd, const struct lm_key *to, const void *message, size_t len)
{
	struct sockaddr_in6 to6 = { AF_INET6 };
	struct sockaddr_in to4 = { AF_INET };

	if (lm_key_is_ipv4(to)) {
		memcpy(&to4.sin_addr, ip_bytes(to), sizeof(to4.sin_addr));
		return sendto(fd, message, len, 0, (struct sockaddr *)&to4, sizeof(to4)) > 0;
	}
	memcpy(&to6.sin6_addr, to, sizeof(to6.sin6_addr));
	return sendto(fd, message, len, 0, (struct sockaddr *)&to6, sizeof(to6)) > 0;
}

/* A raw socket that stayed open would be handed a copy of every ping. */
static bool transmit(const struct lm_key *to, const struct icmp_error *error, size_t len)
{
	int fd = socket(ip_family(to), SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK,
			lm_key_is_ipv4(to) ? IPPROTO_ICMP : IPPROTO_ICMPV6);
	bool sent;

	if (fd < 0)
		return false;
	sent = icmp_transmit(fd, to, error, len);
	close(fd);
	return sent;
}

/* If the address turns out to be the provider's, the sender had better try again than give up. */
static bool is_bypassed(struct ip_layer *layer, const struct lm_key *sender, const u8 *packet)
{
	struct lm_key to = ip_from_bytes(AF_INET, packet + offsetof(struct iphdr, daddr));

	return bypass_add(layer, sender, &to);
}

void icmp_send(struct ip_layer *layer, enum lm_failure failure, u32 mtu, const u8 *packet,
	       size_t len)
{
	bool v4 = len && *packet >> 4 == 4;
	struct icmp_error error = {};
	struct lm_key sender;

	if (!failure || failure >= ARRAY_SIZE(kinds) ||
	    !(v4 ? sender_of_ipv4 : sender_of_ipv6)(packet, len, &sender) ||
	    !ip_is_routable(&sender))
		return;
	if (!rate_limit_allows(&layer->icmp, layer->agent->loop.now, ERRORS_PER_SEC)) {
		agent_count(layer->agent, COUNT_ICMP_LIMITED, 1);
		return;
	}
	if (v4 && failure == LM_FAILURE_UNKNOWN_NAME && is_bypassed(layer, &sender, packet))
		return;
	len = min(len, sizeof(error.quoted));
	memcpy(error.quoted, packet, len);
	len += offsetof(struct icmp_error, quoted);
	error.type = v4 ? kinds[failure].type4 : kinds[failure].type6;
	error.code = v4 ? kinds[failure].code4 : kinds[failure].code6;
	/* No link of the mesh takes less, so a report that says so is false. */
	if (failure == LM_FAILURE_TOO_BIG)
		error.mtu = htonl(min(max(mtu, (u32)IP6_MIN_MTU), (u32)IP_MAXPACKET));
	/* The kernel fills in ICMPv6's. */
	if (v4)
		error.checksum = ip_checksum(0, &error, len);
	agent_count(layer->agent, COUNT_ICMP_SENT, transmit(&sender, &error, len));
}
