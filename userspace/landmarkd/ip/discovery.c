// SPDX-License-Identifier: GPL-2.0
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#include "landmarkd/ip/discovery.h"
#include "util/buffer.h"

#define IP4_BYTES sizeof(struct in_addr)
#define IP6_BYTES sizeof(struct in6_addr)
/* The first word of an IPv6 header, with no traffic class or flow label. */
#define IP6_VERSION_WORD (6U << 28)
/* Only a message from this link can still have the highest hop limit: RFC 4861, section 7.1. */
#define ND_HOP_LIMIT 255
/* The length of a solicitation or an advertisement, with the option that holds the link address. */
#define ND_BYTES 32
/* The flags of an advertisement. */
#define NA_ROUTER 0x80000000
#define NA_SOLICITED 0x40000000
#define NA_OVERRIDE 0x20000000

static struct lm_key get_ip(struct lm_reader *r, int family)
{
	return ip_from_bytes(family, lm_get_bytes(r, family == AF_INET ? IP4_BYTES : IP6_BYTES));
}

static bool parse_arp(struct lm_reader *r, struct discovery *message)
{
	const u8 *mac;
	u16 op;

	if (lm_get(r, 2) != ARPHRD_ETHER || lm_get(r, 2) != ETH_P_IP || lm_get(r, 1) != ETH_ALEN ||
	    lm_get(r, 1) != IP4_BYTES)
		return false;
	op = lm_get(r, 2);
	mac = lm_get_bytes(r, ETH_ALEN);
	message->sender = get_ip(r, AF_INET);
	message->router = lm_get(r, ETH_ALEN);
	message->target = get_ip(r, AF_INET);
	message->override = true;
	if (op == ARPOP_REQUEST && !lm_key_equal(&message->sender, &message->target))
		message->kind = DISCOVERY_QUESTION;
	else
		message->kind = DISCOVERY_ANSWER;
	return mac && !memcmp(mac, message->from, ETH_ALEN) &&
	       (op == ARPOP_REQUEST || op == ARPOP_REPLY);
}

static bool parse_ipv4(struct lm_reader *r, struct discovery *message)
{
	lm_get_bytes(r, offsetof(struct iphdr, saddr));
	message->kind = DISCOVERY_PACKET;
	message->sender = get_ip(r, AF_INET);
	message->target = get_ip(r, AF_INET);
	return true;
}

static bool parse_ipv6(struct lm_reader *r, struct discovery *message)
{
	struct lm_key subject;
	u8 next, hop_limit, type;
	u32 flags;

	lm_get_bytes(r, offsetof(struct ip6_hdr, ip6_nxt));
	next = lm_get(r, 1);
	hop_limit = lm_get(r, 1);
	message->kind = DISCOVERY_PACKET;
	message->sender = get_ip(r, AF_INET6);
	message->target = get_ip(r, AF_INET6);
	type = lm_get(r, 1);
	if (lm_key_is_ipv4(&message->sender) || lm_key_is_ipv4(&message->target))
		return false;
	if (next != IPPROTO_ICMPV6 || (type != ND_NEIGHBOR_SOLICIT && type != ND_NEIGHBOR_ADVERT))
		return true;

	/* Skip the code and the checksum. */
	lm_get_bytes(r, 3);
	flags = lm_get(r, 4);
	subject = get_ip(r, AF_INET6);
	if (type == ND_NEIGHBOR_SOLICIT && (message->sender.hi || message->sender.lo)) {
		message->kind = DISCOVERY_QUESTION;
		message->target = subject;
	} else {
		message->kind = DISCOVERY_ANSWER;
		message->sender = subject;
		message->override = type == ND_NEIGHBOR_SOLICIT || (flags & NA_OVERRIDE);
	}
	return hop_limit == ND_HOP_LIMIT && !lm_key_is_ipv4(&subject);
}

bool discovery_parse(const u8 *frame, size_t len, struct discovery *message)
{
	struct lm_reader r = lm_reader(frame, len);
	bool understood = false;

	*message = (struct discovery){};
	if (!lm_get_bytes(&r, 2 * ETH_ALEN))
		return false;
	memcpy(message->to, frame, ETH_ALEN);
	memcpy(message->from, frame + ETH_ALEN, ETH_ALEN);
	switch (lm_get(&r, 2)) {
	case ETH_P_ARP:
		understood = parse_arp(&r, message);
		break;
	case ETH_P_IP:
		understood = parse_ipv4(&r, message);
		break;
	case ETH_P_IPV6:
		understood = parse_ipv6(&r, message);
		break;
	}
	return understood && !r.bad && !(message->from[0] & 1);
}

static void build_arp(struct lm_writer *w, const struct discovery *message)
{
	bool question = message->kind == DISCOVERY_QUESTION;
	/* Linux takes a new link address at once only from a reply that names its own sender. */
	bool gratuitous = !question && message->override;

	lm_put(w, ETH_P_ARP, 2);
	lm_put(w, ARPHRD_ETHER, 2);
	lm_put(w, ETH_P_IP, 2);
	lm_put(w, ETH_ALEN, 1);
	lm_put(w, IP4_BYTES, 1);
	lm_put(w, question ? ARPOP_REQUEST : ARPOP_REPLY, 2);
	lm_put_bytes(w, message->from, ETH_ALEN);
	lm_put_bytes(w, ip_bytes(&message->sender), IP4_BYTES);
	if (question)
		lm_put(w, message->router, ETH_ALEN);
	else
		lm_put_bytes(w, gratuitous ? message->from : message->to, ETH_ALEN);
	lm_put_bytes(w, ip_bytes(gratuitous ? &message->sender : &message->target), IP4_BYTES);
}

/* The group is ff02::1:ff00:0/104 and then the address's last three bytes. */
static struct lm_key solicited_node(const struct lm_key *ip)
{
	return (struct lm_key){ htobe64(0xff02ULL << 48),
				htobe64(0x1ff000000ULL | (be64toh(ip->lo) & 0xffffff)) };
}

/* A question goes to the group even in a frame for one host, so that its answer overrides. */
static void build_nd(struct lm_writer *w, const struct discovery *message)
{
	bool question = message->kind == DISCOVERY_QUESTION;

	lm_put(w, question ? ND_NEIGHBOR_SOLICIT : ND_NEIGHBOR_ADVERT, 1);
	lm_put(w, 0, 3);
	lm_put(w, question ? 0 : NA_ROUTER | (message->override ? NA_OVERRIDE : NA_SOLICITED), 4);
	lm_put_bytes(w, question ? &message->target : &message->sender, IP6_BYTES);
	lm_put(w, question ? ND_OPT_SOURCE_LINKADDR : ND_OPT_TARGET_LINKADDR, 1);
	lm_put(w, 1, 1); /* the option's length, in units of 8 bytes */
	lm_put_bytes(w, message->from, ETH_ALEN);
}

static void build_ping(struct lm_writer *w)
{
	lm_put(w, ICMP6_ECHO_REQUEST, 1);
	lm_put(w, 0, sizeof(struct icmp6_hdr) - 1);
}

static void build_icmp6(struct lm_writer *w, const struct discovery *message)
{
	bool question = message->kind == DISCOVERY_QUESTION;
	struct lm_key to = question ? solicited_node(&message->target) : message->target;
	size_t len = message->kind == DISCOVERY_PACKET ? sizeof(struct icmp6_hdr) : ND_BYTES;
	u8 *addresses, *icmp;
	u16 checksum;

	lm_put(w, ETH_P_IPV6, 2);
	lm_put(w, IP6_VERSION_WORD, 4);
	lm_put(w, len, 2);
	lm_put(w, IPPROTO_ICMPV6, 1);
	lm_put(w, ND_HOP_LIMIT, 1);
	addresses = w->at;
	lm_put_bytes(w, &message->sender, sizeof(message->sender));
	lm_put_bytes(w, &to, sizeof(to));

	icmp = w->at;
	if (message->kind == DISCOVERY_PACKET)
		build_ping(w);
	else
		build_nd(w, message);
	checksum = ip_checksum(len + IPPROTO_ICMPV6, addresses, w->at - addresses);
	memcpy(icmp + offsetof(struct icmp6_hdr, icmp6_cksum), &checksum, sizeof(checksum));
}

size_t discovery_build(const struct discovery *message, u8 frame[DISCOVERY_MAX_BYTES])
{
	struct lm_writer w = lm_writer(frame, DISCOVERY_MAX_BYTES);

	lm_put_bytes(&w, message->to, ETH_ALEN);
	lm_put_bytes(&w, message->from, ETH_ALEN);
	if (lm_key_is_ipv4(&message->target))
		build_arp(&w, message);
	else
		build_icmp6(&w, message);
	return lm_written(&w);
}

void discovery_group(const struct lm_key *target, u8 mac[ETH_ALEN])
{
	memset(mac, 0xff, ETH_ALEN);
	if (lm_key_is_ipv4(target))
		return;
	/* The link address of an IPv6 group is 33:33 and then the group's last four bytes. */
	mac[0] = mac[1] = 0x33;
	memcpy(mac + 3, (const u8 *)(target + 1) - 3, 3);
}
