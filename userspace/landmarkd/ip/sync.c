// SPDX-License-Identifier: GPL-2.0
/* Makes the kernel's addresses, routes and rules agree with the plan, and touches no others. */
#include <linux/fib_rules.h>
#include <linux/neighbour.h>

#include "landmarkd/ip/plan.h"

/* Lets a burst of hosts or prefixes share one comparison. */
#define SYNC_DELAY (10 * MSEC)
/* A dump fails when its table is changing, so give that time to end. */
#define RETRY_DELAY SEC
/* A flood of events must not keep the agent from its timers and its other sockets. */
#define EVENTS_PER_TURN 256

static int compare_entries(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;
	const u32 x[] = { a->kind, a->prefix.len, a->ifindex, a->table };
	const u32 y[] = { b->kind, b->prefix.len, b->ifindex, b->table };

	for (size_t i = 0; i < ARRAY_SIZE(x); i++)
		if (x[i] != y[i])
			return x[i] < y[i] ? -1 : 1;
	return memcmp(&a->prefix.key, &b->prefix.key, sizeof(a->prefix.key)) ?:
		       memcmp(&a->source, &b->source, sizeof(a->source));
}

static void sort(struct plan *plan)
{
	if (plan->entries.count)
		qsort(plan->entries.items, plan->entries.count, sizeof(struct entry),
		      compare_entries);
}

static bool holds(const struct plan *plan, const struct entry *entry)
{
	return plan->entries.count && bsearch(entry, plan->entries.items, plan->entries.count,
					      sizeof(*entry), compare_entries);
}

static void put_ip(struct nl_msg *message, int type, const struct lm_key *ip)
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

/*
 * The device resolves no neighbours, so any gateway will do. Without one the kernel would keep
 * an entry for each destination, in a small table that all namespaces share.
 */
static void put_gateway(struct nl_msg *message, int family)
{
	struct {
		sa_family_t family;
		u8 address[16];
	} via = { AF_INET6, { 0xfe, 0x80, [15] = 1 } };

	if (family == AF_INET)
		nla_put(message, RTA_VIA, sizeof(via), &via);
	else
		nla_put(message, RTA_GATEWAY, sizeof(via.address), via.address);
}

static struct nl_msg *route_message(const struct entry *entry, bool add)
{
	struct rtmsg header = {
		.rtm_family = ip_family(&entry->prefix.key),
		.rtm_dst_len = prefix_bits(&entry->prefix),
		.rtm_protocol = RTPROT_LANDMARK,
		.rtm_scope = entry->into_mesh ? RT_SCOPE_UNIVERSE : RT_SCOPE_LINK,
		.rtm_type = RTN_UNICAST,
	};
	struct nl_msg *message =
		lm_netlink_message(add ? RTM_NEWROUTE : RTM_DELROUTE,
				   add ? NLM_F_CREATE | NLM_F_REPLACE : 0, &header, sizeof(header));

	put_ip(message, RTA_DST, &entry->prefix.key);
	nla_put_u32(message, RTA_TABLE, entry->table);
	nla_put_u32(message, RTA_OIF, entry->ifindex);
	nla_put_u32(message, RTA_PRIORITY, ROUTE_METRIC);
	if (entry->into_mesh)
		put_gateway(message, header.rtm_family);
	if (entry->source.lo)
		put_ip(message, RTA_PREFSRC, &entry->source);
	return message;
}

/* The guard keeps a packet that came out of @device from being sent back in as a last resort. */
static struct nl_msg *rule_message(const struct entry *entry, bool add, const char *device)
{
	bool guard = entry->table == GUARD_PRIORITY;
	struct fib_rule_hdr header = {
		.family = ip_family(&entry->prefix.key),
		.action = guard ? FR_ACT_UNREACHABLE : FR_ACT_TO_TBL,
	};
	struct nl_msg *message =
		lm_netlink_message(add ? RTM_NEWRULE : RTM_DELRULE,
				   add ? NLM_F_CREATE | NLM_F_EXCL : 0, &header, sizeof(header));

	nla_put_u32(message, FRA_PRIORITY, entry->table);
	nla_put_u8(message, FRA_PROTOCOL, RTPROT_LANDMARK);
	if (!guard)
		nla_put_u32(message, FRA_TABLE, LAST_RESORT_TABLE);
	else if (add)
		nla_put_string(message, FRA_IIFNAME, device);
	return message;
}

static int write_entry(struct nl_sock *rtnl, const struct entry *entry, bool add,
		       const char *device)
{
	struct nl_msg *message;

	if (entry->kind == ENTRY_ADDRESS)
		message = address_message(entry, add);
	else if (entry->kind == ENTRY_ROUTE)
		message = route_message(entry, add);
	else
		message = rule_message(entry, add, device);
	return lm_netlink_call(rtnl, message, NULL, NULL);
}

static bool is_ip(int family)
{
	return family == AF_INET || family == AF_INET6;
}

static struct lm_prefix read_prefix(int family, struct nlattr *attr, unsigned int bits)
{
	return (struct lm_prefix){ ip_from_bytes(family, attr ? nla_data(attr) : NULL),
				   bits + (family == AF_INET ? IP4_MAPPED_BITS : 0) };
}

static bool is_marked(struct nlattr *protocol)
{
	return protocol && nla_get_u8(protocol) == RTPROT_LANDMARK;
}

static bool read_address(struct nlmsghdr *message, struct local_address *address)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	struct nlattr *attrs[IFA_MAX + 1];
	struct lm_prefix prefix;

	if (nlmsg_parse(message, sizeof(*header), attrs, IFA_MAX, NULL) ||
	    !is_ip(header->ifa_family))
		return false;
	prefix = read_prefix(header->ifa_family, attrs[IFA_LOCAL] ?: attrs[IFA_ADDRESS],
			     header->ifa_prefixlen);
	*address = (struct local_address){ prefix.key, prefix.len, is_marked(attrs[IFA_PROTO]),
					   header->ifa_index };
	return true;
}

static bool read_route(struct nlmsghdr *message, struct entry *entry)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct nlattr *attrs[RTA_MAX + 1];

	if (header->rtm_protocol != RTPROT_LANDMARK || !is_ip(header->rtm_family) ||
	    (header->rtm_flags & RTM_F_CLONED) ||
	    nlmsg_parse(message, sizeof(*header), attrs, RTA_MAX, NULL))
		return false;
	*entry = (struct entry){
		ENTRY_ROUTE,
		read_prefix(header->rtm_family, attrs[RTA_DST], header->rtm_dst_len),
		lm_netlink_u32(attrs[RTA_OIF]),
		lm_netlink_u32(attrs[RTA_TABLE]),
		.into_mesh = attrs[RTA_VIA] || attrs[RTA_GATEWAY],
	};
	if (attrs[RTA_PREFSRC])
		entry->source = ip_from_bytes(header->rtm_family, nla_data(attrs[RTA_PREFSRC]));
	return true;
}

static bool read_rule(struct nlmsghdr *message, struct entry *entry)
{
	const struct fib_rule_hdr *header = nlmsg_data(message);
	struct nlattr *attrs[FRA_MAX + 1];

	if (nlmsg_parse(message, sizeof(*header), attrs, FRA_MAX, NULL) || !is_ip(header->family) ||
	    !is_marked(attrs[FRA_PROTOCOL]))
		return false;
	*entry = (struct entry){ ENTRY_RULE, read_prefix(header->family, NULL, 0),
				 .table = lm_netlink_u32(attrs[FRA_PRIORITY]) };
	return true;
}

static void entry_dumped(void *context, struct nlmsghdr *message)
{
	struct plan *found = context;
	struct entry entry;

	if ((message->nlmsg_type == RTM_NEWROUTE ? read_route : read_rule)(message, &entry))
		array_add(&found->entries, entry);
}

/* A kernel may have no rules at all. */
static int dump_entries(struct nl_sock *rtnl, struct plan *found)
{
	struct rtmsg routes = { .rtm_protocol = RTPROT_LANDMARK };
	struct fib_rule_hdr rules = {};

	lm_netlink_call(rtnl, lm_netlink_message(RTM_GETRULE, NLM_F_DUMP, &rules, sizeof(rules)),
			entry_dumped, found);
	return lm_netlink_call(
		rtnl, lm_netlink_message(RTM_GETROUTE, NLM_F_DUMP, &routes, sizeof(routes)),
		entry_dumped, found);
}

struct address_dump {
	struct ip_layer *layer;
	struct plan *found;
};

/* The agent's own addresses are hosts, so its list need hold only the machine's. */
static void address_dumped(void *context, struct nlmsghdr *message)
{
	struct address_dump *dump = context;
	struct local_address address;

	if (!read_address(message, &address))
		return;
	if (address.ours)
		array_add(&dump->found->entries, (struct entry){ ENTRY_ADDRESS,
								 { address.ip, address.len },
								 address.ifindex });
	else
		array_add(&dump->layer->kernel.addresses, address);
}

static int dump_addresses(struct ip_layer *layer, struct plan *found)
{
	struct address_dump dump = { layer, found };
	struct ifaddrmsg all = {};

	array_free(&layer->kernel.addresses);
	return lm_netlink_call(layer->rtnl,
			       lm_netlink_message(RTM_GETADDR, NLM_F_DUMP, &all, sizeof(all)),
			       address_dumped, &dump);
}

bool ip_is_local(const struct ip_layer *layer, const struct lm_key *ip)
{
	array_for_each(address, &layer->kernel.addresses)
		if (lm_key_equal(&address->ip, ip))
			return true;
	return false;
}

static void add_entry(struct ip_layer *layer, const struct entry *entry)
{
	static const char *const kinds[] = {
		[ENTRY_ADDRESS] = "address", [ENTRY_RULE] = "rule for", [ENTRY_ROUTE] = "route to"
	};
	int ret = write_entry(layer->rtnl, entry, true, layer->config->device);
	char text[PREFIX_STRLEN];

	if (entry->kind == ENTRY_RULE && (ret == -EOPNOTSUPP || ret == -EAFNOSUPPORT)) {
		layer->kernel.no_rules[!lm_key_is_ipv4(&entry->prefix.key)] = true;
		ip_sync_soon(layer);
		return;
	}
	/* An interface that has just gone, or gone down, brings another comparison anyway. */
	if (ret && ret != -EEXIST && ret != -ENODEV && ret != -ENETDOWN)
		trouble_set(layer->agent, TROUBLE_DATAPATH, TROUBLE_TIME,
			    "the kernel refused the %s %s: %s", kinds[entry->kind],
			    prefix_format(&entry->prefix, text), strerror(-ret));
}

/*
 * IPv4 forwards what arrives on an interface that allows it. IPv6 has one switch for the
 * machine, and a prefix may lie behind any interface, so those need the switch for all.
 */
static int enable_forwarding(struct ip_layer *layer, int family, bool everywhere)
{
	const struct interface *interface;
	int ret;

	if (everywhere || family == AF_INET6) {
		/* Forwarding would make the machine forget the routers that it has heard from. */
		lm_map_for_each(interface, transport_interfaces(layer->transport))
			if (family == AF_INET6 &&
			    !access_interface(layer, interface->dev.ifindex) &&
			    sysctl_get(family, interface->dev.name, "forwarding") == '0' &&
			    sysctl_get(family, interface->dev.name, "accept_ra") == '1')
				sysctl_set(family, interface->dev.name, "accept_ra", '2');
		return sysctl_set(family, "all", "forwarding", '1') ?:
			       sysctl_set(family, layer->config->device, "forwarding", '1');
	}
	ret = sysctl_set(family, layer->config->device, "forwarding", '1');
	lm_map_for_each(interface, transport_interfaces(layer->transport))
		if (access_interface(layer, interface->dev.ifindex))
			ret = sysctl_set(family, interface->dev.name, "forwarding", '1') ?: ret;
	return ret;
}

static void sync_forwarding(struct ip_layer *layer, const struct plan *plan, int family)
{
	bool v6 = family == AF_INET6;
	int ret;

	if (plan->forward[v6] == FORWARD_NONE || layer->kernel.forwarding[v6] == plan->forward[v6])
		return;
	layer->kernel.forwarding[v6] = plan->forward[v6];
	ret = enable_forwarding(layer, family, plan->forward[v6] == FORWARD_ALL);
	if (ret && ret != -ENOENT)
		trouble_set(layer->agent, TROUBLE_DATAPATH, TROUBLE_TIME,
			    "cannot turn on forwarding: %s; set net.ipv%d.conf.all.forwarding=1",
			    strerror(-ret), v6 ? 6 : 4);
}

static void apply(struct ip_layer *layer, const struct plan *plan, const struct plan *found)
{
	/* Until the core has learned its tables again, the plan is not whole. */
	bool sweep = layer->agent->ready || !layer->agent->inherited || layer->kernel.withdrawing;

	array_for_each(entry, &plan->entries)
		if (!holds(found, entry) &&
		    (entry == plan->entries.items || compare_entries(entry - 1, entry)))
			add_entry(layer, entry);
	for (u32 i = found->entries.count; i--;) {
		const struct entry *entry = &found->entries.items[i];

		if (holds(plan, entry))
			continue;
		if (sweep)
			write_entry(layer->rtnl, entry, false, NULL);
		else if (entry->kind == ENTRY_ROUTE && !entry->into_mesh)
			access_adopt(layer, entry->ifindex, &entry->prefix.key);
	}
}

static void sync_due(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, kernel.sync);

	ip_sync(layer);
}

void ip_sync_soon(struct ip_layer *layer)
{
	lm_loop_defer(&layer->agent->loop, &layer->kernel.sync, sync_due, SYNC_DELAY);
}

void ip_sync(struct ip_layer *layer)
{
	struct plan found = {}, plan;

	lm_loop_cancel(&layer->agent->loop, &layer->kernel.sync);
	if (!plane_is_present(layer->plane))
		return;
	/* An unsound dump can miss entries, which is harmless as long as another follows. */
	if (dump_addresses(layer, &found) | dump_entries(layer->rtnl, &found))
		lm_loop_defer(&layer->agent->loop, &layer->kernel.sync, sync_due, RETRY_DELAY);
	ip_plan(layer, &plan);
	sort(&plan);
	sort(&found);
	apply(layer, &plan, &found);
	sync_forwarding(layer, &plan, AF_INET);
	sync_forwarding(layer, &plan, AF_INET6);
	array_free(&plan.entries);
	array_free(&found.entries);
}

static void event_arrived(void *context, struct nlmsghdr *message)
{
	struct ip_layer *layer = context;
	struct local_address address;
	struct entry entry;
	bool matters = false;

	switch (message->nlmsg_type) {
	case RTM_NEWADDR:
	case RTM_DELADDR:
		/* Links come and go with their link-local addresses, which change nothing. */
		matters = read_address(message, &address) &&
			  (address.ours ?
				   message->nlmsg_type == RTM_DELADDR :
				   ip_is_routable(&address.ip) || layer->access.by_ifindex.count);
		break;
	case RTM_DELROUTE:
		matters = read_route(message, &entry);
		break;
	case RTM_DELRULE:
		matters = read_rule(message, &entry);
		break;
	}
	if (matters)
		ip_sync_soon(layer);
}

static void events_arrived(struct lm_watch *watch)
{
	struct ip_layer *layer = container_of(watch, struct ip_layer, kernel.watch);
	int ret = 0;

	for (int i = 0; i < EVENTS_PER_TURN && !ret; i++)
		ret = lm_netlink_receive(layer->kernel.events, event_arrived, layer);
	if (ret == -ENOBUFS) {
		agent_count(layer->agent, COUNT_NETLINK_OVERFLOWS, 1);
		layer->kernel.events_lost = true;
	}
	/* The kernel reports an overflow once, and drops events until the queue is empty. */
	if (layer->kernel.events_lost) {
		layer->kernel.events_lost = ret != -EAGAIN;
		ip_sync_soon(layer);
	}
}

/* The machine may have very many routes, so let the kernel pick out ours. */
static int open_requests(struct nl_sock **rtnl, struct lm_error *err)
{
	int ret = lm_netlink_open(NETLINK_ROUTE, rtnl, err);

	if (!ret)
		lm_netlink_filter_dumps(*rtnl);
	return ret;
}

int ip_sync_open(struct ip_layer *layer, struct lm_error *err)
{
	static const int groups[] = { RTNLGRP_IPV4_IFADDR,
				      RTNLGRP_IPV6_IFADDR,
				      RTNLGRP_IPV4_ROUTE,
				      RTNLGRP_IPV6_ROUTE,
				      RTNLGRP_IPV4_RULE,
				      RTNLGRP_IPV6_RULE,
				      0 };
	int ret = open_requests(&layer->rtnl, err);

	ret = ret ?: lm_netlink_listen(groups, &layer->kernel.events, err);
	if (ret)
		return ret;
	layer->kernel.watch =
		(struct lm_watch){ nl_socket_get_fd(layer->kernel.events), events_arrived };
	agent_watch(layer->agent, &layer->kernel.watch);
	return 0;
}

void ip_sync_close(struct ip_layer *layer)
{
	layer->kernel.withdrawing = true;
	ip_sync(layer);
	lm_loop_cancel(&layer->agent->loop, &layer->kernel.sync);
	nl_socket_free(layer->kernel.events);
	nl_socket_free(layer->rtnl);
	array_free(&layer->kernel.addresses);
}

int ip_remove(struct lm_error *err)
{
	struct plan found = {};
	struct nl_sock *rtnl;
	int ret = open_requests(&rtnl, NULL) ?: dump_entries(rtnl, &found);

	array_for_each(entry, &found.entries)
		ret = write_entry(rtnl, entry, false, NULL) ?: ret;
	array_free(&found.entries);
	nl_socket_free(rtnl);
	return ret ? lm_fail(err, ret, "cannot remove routes and rules: %s", strerror(-ret)) : 0;
}

/* The kernel may have given up on the host, or remember another link address for it. */
void ip_set_neighbor(struct ip_layer *layer, const struct host *host)
{
	struct ndmsg header = {
		.ndm_family = ip_family(&host->name.key),
		.ndm_ifindex = host->ifindex,
		.ndm_state = NUD_STALE,
	};
	struct nl_msg *message = lm_netlink_message(RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE,
						    &header, sizeof(header));

	put_ip(message, NDA_DST, &host->name.key);
	nla_put(message, NDA_LLADDR, ETH_ALEN, host->mac);
	lm_netlink_call(layer->rtnl, message, NULL, NULL);
}
