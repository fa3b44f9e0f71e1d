// SPDX-License-Identifier: GPL-2.0
#include <linux/fib_rules.h>

#include "landmarkd/ip/entry.h"

int entry_compare_places(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;
	const u32 x[] = { a->kind, b->prefix.len, a->table };
	const u32 y[] = { b->kind, a->prefix.len, b->table };

	for (size_t i = 0; i < ARRAY_SIZE(x); i++)
		if (x[i] != y[i])
			return x[i] < y[i] ? -1 : 1;
	return memcmp(&a->prefix.key, &b->prefix.key, sizeof(a->prefix.key)) ?:
		       strcmp(a->inlet, b->inlet);
}

bool entry_equal(const struct entry *a, const struct entry *b)
{
	return !entry_compare_places(a, b) && a->ifindex == b->ifindex &&
	       lm_key_equal(&a->gateway, &b->gateway) && lm_key_equal(&a->source, &b->source);
}

void put_ip(struct nl_msg *message, int type, const struct lm_key *ip)
{
	nla_put(message, type, ip_size(ip), ip_bytes(ip));
}

static struct nl_msg *address_message(const struct entry *entry, bool add)
{
	const struct lm_key *ip = &entry->prefix.key;
	struct ifaddrmsg header = {
		.ifa_family = ip_family(ip),
		.ifa_prefixlen = prefix_bits(&entry->prefix),
		.ifa_index = entry->ifindex,
	};
	struct nl_msg *message =
		lm_netlink_message(add ? RTM_NEWADDR : RTM_DELADDR,
				   add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	put_ip(message, IFA_LOCAL, ip);
	nla_put_u32(message, IFA_FLAGS,
		    IFA_F_NOPREFIXROUTE | (lm_key_is_ipv4(ip) ? 0 : IFA_F_NODAD));
	nla_put_u8(message, IFA_PROTO, RTPROT_LANDMARK);
	return message;
}

static void put_gateway(struct nl_msg *message, int family, const struct lm_key *gateway)
{
	struct {
		sa_family_t family;
		u8 address[sizeof(*gateway)];
	} via = { AF_INET6 };

	memcpy(via.address, gateway, sizeof(via.address));
	if (family == ip_family(gateway))
		put_ip(message, RTA_GATEWAY, gateway);
	else
		nla_put(message, RTA_VIA, sizeof(via), &via);
}

static struct nl_msg *route_message(const struct entry *entry, bool add)
{
	bool direct = entry->ifindex && !ip_is_set(&entry->gateway);
	struct rtmsg header = {
		.rtm_family = ip_family(&entry->prefix.key),
		.rtm_dst_len = prefix_bits(&entry->prefix),
		.rtm_protocol = RTPROT_LANDMARK,
		.rtm_scope = direct ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE,
		.rtm_type = entry->ifindex ? RTN_UNICAST : RTN_UNREACHABLE,
		.rtm_flags = lm_key_is_ipv4(&entry->gateway) ? RTNH_F_ONLINK : 0,
	};
	struct nl_msg *message =
		lm_netlink_message(add ? RTM_NEWROUTE : RTM_DELROUTE,
				   add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof(header));

	put_ip(message, RTA_DST, &entry->prefix.key);
	nla_put_u32(message, RTA_TABLE, entry->table);
	nla_put_u32(message, RTA_PRIORITY, ROUTE_METRIC);
	if (entry->ifindex)
		nla_put_u32(message, RTA_OIF, entry->ifindex);
	if (ip_is_set(&entry->gateway))
		put_gateway(message, header.rtm_family, &entry->gateway);
	if (ip_is_set(&entry->source))
		put_ip(message, RTA_PREFSRC, &entry->source);
	return message;
}

/* A guard keeps a packet that came out of the mesh from being sent back in as a last resort. */
static struct nl_msg *rule_message(const struct entry *entry, bool add)
{
	struct fib_rule_hdr header = {
		.family = ip_family(&entry->prefix.key),
		.action = *entry->inlet ? FR_ACT_UNREACHABLE : FR_ACT_TO_TBL,
	};
	struct nl_msg *message =
		lm_netlink_message(add ? RTM_NEWRULE : RTM_DELRULE,
				   add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	nla_put_u32(message, FRA_PRIORITY, entry->table);
	nla_put_u8(message, FRA_PROTOCOL, RTPROT_LANDMARK);
	if (*entry->inlet)
		nla_put_string(message, FRA_IIFNAME, entry->inlet);
	else
		nla_put_u32(message, FRA_TABLE, LAST_RESORT_TABLE);
	return message;
}

static struct nl_msg *entry_message(const struct entry *entry, bool add)
{
	if (entry->kind == ENTRY_ADDRESS)
		return address_message(entry, add);
	return entry->kind == ENTRY_ROUTE ? route_message(entry, add) : rule_message(entry, add);
}

int entry_add(struct nl_sock *rtnl, const struct entry *entry)
{
	return lm_netlink_call(rtnl, entry_message(entry, true), NULL, NULL);
}

int entry_del(struct nl_sock *rtnl, const struct entry *entry)
{
	return lm_netlink_call(rtnl, entry_message(entry, false), NULL, NULL);
}

static struct lm_key ip_of_size(const void *bytes, size_t size)
{
	if (size != sizeof(struct in_addr) && size != sizeof(struct in6_addr))
		return (struct lm_key){};
	return ip_from_bytes(size == sizeof(struct in_addr) ? AF_INET : AF_INET6, bytes);
}

struct lm_key read_ip(const struct nlattr *attr)
{
	return attr ? ip_of_size(nla_data(attr), nla_len(attr)) : (struct lm_key){};
}

struct lm_prefix read_prefix(int family, const struct nlattr *attr, unsigned int bits)
{
	return (struct lm_prefix){ ip_from_bytes(family, attr ? nla_data(attr) : NULL),
				   bits + (family == AF_INET ? IP4_MAPPED_BITS : 0) };
}

struct lm_key read_gateway(struct nlattr *attrs[RTA_MAX + 1])
{
	const struct rtvia *via;

	if (!attrs[RTA_VIA])
		return read_ip(attrs[RTA_GATEWAY]);
	via = nla_data(attrs[RTA_VIA]);
	return ip_of_size(via->rtvia_addr, nla_len(attrs[RTA_VIA]) - sizeof(*via));
}

static bool is_marked(struct nlattr *protocol)
{
	return protocol && nla_get_u8(protocol) == RTPROT_LANDMARK;
}

static bool read_address(struct nlmsghdr *message, struct entry *entry)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	struct nlattr *attrs[IFA_MAX + 1];

	if (nlmsg_parse(message, sizeof(*header), attrs, IFA_MAX, NULL) ||
	    !is_ip_family(header->ifa_family) || !is_marked(attrs[IFA_PROTO]))
		return false;
	*entry = (struct entry){
		ENTRY_ADDRESS,
		read_prefix(header->ifa_family, attrs[IFA_LOCAL] ?: attrs[IFA_ADDRESS],
			    header->ifa_prefixlen),
		header->ifa_index,
	};
	return true;
}

static bool read_route(struct nlmsghdr *message, struct entry *entry)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct nlattr *attrs[RTA_MAX + 1];

	if (header->rtm_protocol != RTPROT_LANDMARK || !is_ip_family(header->rtm_family) ||
	    (header->rtm_flags & RTM_F_CLONED) ||
	    nlmsg_parse(message, sizeof(*header), attrs, RTA_MAX, NULL))
		return false;
	*entry = (struct entry){
		ENTRY_ROUTE,
		read_prefix(header->rtm_family, attrs[RTA_DST], header->rtm_dst_len),
		header->rtm_type == RTN_UNICAST ? lm_netlink_u32(attrs[RTA_OIF]) : 0,
		lm_netlink_u32(attrs[RTA_TABLE]),
		read_gateway(attrs),
		read_ip(attrs[RTA_PREFSRC]),
	};
	return true;
}

static bool read_rule(struct nlmsghdr *message, struct entry *entry)
{
	const struct fib_rule_hdr *header = nlmsg_data(message);
	struct nlattr *attrs[FRA_MAX + 1];

	if (nlmsg_parse(message, sizeof(*header), attrs, FRA_MAX, NULL) ||
	    !is_ip_family(header->family) || !is_marked(attrs[FRA_PROTOCOL]))
		return false;
	*entry = (struct entry){ ENTRY_RULE, read_prefix(header->family, NULL, 0),
				 .table = lm_netlink_u32(attrs[FRA_PRIORITY]) };
	if (attrs[FRA_IIFNAME])
		nla_strlcpy(entry->inlet, attrs[FRA_IIFNAME], sizeof(entry->inlet));
	return true;
}

bool entry_read(struct nlmsghdr *message, struct entry *entry)
{
	switch (message->nlmsg_type) {
	case RTM_NEWADDR:
	case RTM_DELADDR:
		return read_address(message, entry);
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		return read_route(message, entry);
	case RTM_NEWRULE:
	case RTM_DELRULE:
		return read_rule(message, entry);
	default:
		return false;
	}
}

static void entry_dumped(void *context, struct nlmsghdr *message)
{
	struct entries *found = context;
	struct entry entry;

	if (entry_read(message, &entry))
		array_add(found, entry);
}

/* A kernel may have no rules at all. */
int entries_dump(struct nl_sock *rtnl, struct entries *found)
{
	struct rtmsg routes = { .rtm_protocol = RTPROT_LANDMARK };
	struct fib_rule_hdr rules = {};

	lm_netlink_call(rtnl, lm_netlink_message(RTM_GETRULE, NLM_F_DUMP, &rules, sizeof(rules)),
			entry_dumped, found);
	return lm_netlink_call(
		rtnl, lm_netlink_message(RTM_GETROUTE, NLM_F_DUMP, &routes, sizeof(routes)),
		entry_dumped, found);
}
