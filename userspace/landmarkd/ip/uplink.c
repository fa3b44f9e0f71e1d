// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the routes that announced prefixes depend on, for failures that leave the route in
 * place. The kernel's neighbour table tells whether the next hop answers. What lies beyond that
 * is known only by pinging the addresses that the operator has named in uplink_probe.
 */
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip_icmp.h>
#include <unistd.h>
#include <linux/neighbour.h>

#include "landmarkd/ip/private.h"

/* More next hops than this are taken on trust. */
#define MAX_UPLINKS 32
#define CHECK_INTERVAL SEC
/* A next hop that the kernel has had no sign of for this long is asked. */
#define NEIGHBOR_QUIET_S 5
/* Once the kernel has lost a next hop, it must fail to find it again for so many checks. */
#define NEIGHBOR_FAILURES 4
/* So many rounds of pings in a row must fail, or pass, before the verdict changes. */
#define PROBE_ROUNDS 5
/* A flood of other pings must not keep the agent from its timers. */
#define REPLIES_PER_CHECK 256
/* This is from <linux/icmp.h>, which cannot be included beside <netinet/ip_icmp.h>. */
#define ICMP_FILTER 1

struct uplink {
	u32 ifindex;
	struct lm_key gateway;
	int family; /* of the default route that it carries, or zero if it carries another */
	bool wanted;
	u8 failures; /* of the next hop, since it last answered */
	int fd; /* for probes, or negative */
	u16 token; /* tells our probes from other pings */
	u8 contrary; /* rounds in a row that went against @cut_off */
	bool cut_off;
};

struct uplinks {
	struct ip_layer *layer;
	ARRAY(struct uplink) watched;
	struct lm_timer timer;
};

struct neighbor {
	u16 state;
	u32 quiet_s;
};

static const char *fault_of(const struct uplink *uplink)
{
	if (uplink->failures == NEIGHBOR_FAILURES)
		return "the next hop of its route does not answer";
	return uplink->cut_off ? "no address of uplink_probe answers" : NULL;
}

static void take_neighbor(void *context, struct nlmsghdr *message)
{
	const struct ndmsg *header = nlmsg_data(message);
	struct neighbor *neighbor = context;
	struct nda_cacheinfo ages = {};

	nla_memcpy(&ages, nlmsg_find_attr(message, sizeof(*header), NDA_CACHEINFO), sizeof(ages));
	*neighbor =
		(struct neighbor){ header->ndm_state, ages.ndm_confirmed / sysconf(_SC_CLK_TCK) };
}

static struct nl_msg *neighbor_message(const struct uplink *uplink, int type, int flags,
				       struct ndmsg header)
{
	struct nl_msg *message;

	header.ndm_family = ip_family(&uplink->gateway);
	header.ndm_ifindex = uplink->ifindex;
	message = lm_netlink_message(type, flags, &header, sizeof(header));
	put_ip(message, NDA_DST, &uplink->gateway);
	return message;
}

static void check_next_hop(struct nl_sock *rtnl, struct uplink *uplink)
{
	struct neighbor neighbor = { NUD_NONE };
	struct ndmsg prod = {};

	lm_netlink_call(rtnl, neighbor_message(uplink, RTM_GETNEIGH, 0, (struct ndmsg){}),
			take_neighbor, &neighbor);
	if (neighbor.state & (NUD_REACHABLE | NUD_PERMANENT | NUD_NOARP))
		uplink->failures = 0;
	/* Under traffic the kernel starts again at once, so a failure may never be seen as such. */
	else if ((neighbor.state & (NUD_FAILED | NUD_INCOMPLETE)) &&
		 uplink->failures < NEIGHBOR_FAILURES)
		uplink->failures++;
	if (neighbor.state == NUD_NONE || neighbor.state == NUD_FAILED)
		prod.ndm_flags = NTF_USE;
	else if ((neighbor.state & (NUD_STALE | NUD_DELAY)) ||
		 (neighbor.state == NUD_REACHABLE && neighbor.quiet_s >= NEIGHBOR_QUIET_S))
		prod.ndm_state = NUD_PROBE;
	else
		return;
	lm_netlink_call(rtnl,
			neighbor_message(uplink, RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE, prod),
			NULL, NULL);
}

/* It is bound to the uplink, because a probe that went through the mesh would prove nothing. */
static int open_probes(const struct uplink *uplink)
{
	bool v4 = uplink->family == AF_INET;
	int fd = socket(uplink->family, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK,
			v4 ? IPPROTO_ICMP : IPPROTO_ICMPV6);
	u32 blocked4 = ~(1U << ICMP_ECHOREPLY);
	struct icmp6_filter blocked6;

	if (fd < 0)
		return fd;
	ICMP6_FILTER_SETBLOCKALL(&blocked6);
	ICMP6_FILTER_SETPASS(ICMP6_ECHO_REPLY, &blocked6);
	if (v4)
		setsockopt(fd, SOL_RAW, ICMP_FILTER, &blocked4, sizeof(blocked4));
	else
		setsockopt(fd, IPPROTO_ICMPV6, ICMP6_FILTER, &blocked6, sizeof(blocked6));
	if (!setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &uplink->ifindex,
			sizeof(uplink->ifindex)))
		return fd;
	close(fd);
	return -1;
}

/* An echo has the same layout in both families. */
static void send_probe(const struct uplink *uplink, const struct lm_key *to)
{
	struct icmphdr echo = { uplink->family == AF_INET ? ICMP_ECHO : ICMP6_ECHO_REQUEST,
				.un.echo.id = uplink->token };

	if (uplink->family == AF_INET)
		echo.checksum = ip_checksum(0, &echo, sizeof(echo));
	icmp_transmit(uplink->fd, to, &echo, sizeof(echo));
}

static bool probe_was_answered(const struct uplink *uplink)
{
	bool answered = false;
	struct icmphdr echo;
	u8 packet[128];

	for (int i = 0; i < REPLIES_PER_CHECK; i++) {
		ssize_t len = recv(uplink->fd, packet, sizeof(packet), 0);
		size_t at;

		if (len <= 0)
			break;
		/* Only IPv4 hands over its header, whose length is in words. */
		at = uplink->family == AF_INET ? (packet[0] & 0xf) * sizeof(u32) : 0;
		if ((size_t)len < at + sizeof(echo))
			continue;
		memcpy(&echo, packet + at, sizeof(echo));
		answered |= echo.un.echo.id == uplink->token;
	}
	return answered;
}

static void check_beyond(const struct config *config, struct uplink *uplink)
{
	bool answered = uplink->fd >= 0 && probe_was_answered(uplink), probing = false;

	array_for_each(probe, &config->uplink_probes) {
		if (ip_family(&probe->key) != uplink->family)
			continue;
		if (uplink->fd < 0)
			uplink->fd = open_probes(uplink);
		send_probe(uplink, &probe->key);
		probing = uplink->fd >= 0;
	}
	uplink->contrary = probing && answered == uplink->cut_off ? uplink->contrary + 1 : 0;
	if (uplink->contrary == PROBE_ROUNDS) {
		uplink->contrary = 0;
		uplink->cut_off = !uplink->cut_off;
	}
	uplink->cut_off &= probing;
}

static void check(void *context, struct lm_timer *timer)
{
	struct uplinks *uplinks = container_of(timer, struct uplinks, timer);
	struct ip_layer *layer = uplinks->layer;

	array_for_each(uplink, &uplinks->watched) {
		const char *before = fault_of(uplink);

		if (ip_is_set(&uplink->gateway))
			check_next_hop(layer->rtnl, uplink);
		check_beyond(layer->config, uplink);
		if (fault_of(uplink) != before)
			ip_sync_soon(layer);
	}
	if (uplinks->watched.count)
		lm_loop_defer(&layer->agent->loop, timer, check, CHECK_INTERVAL);
}

const char *uplink_fault(struct ip_layer *layer, const struct local_route *route)
{
	int family = prefix_is_default(&route->prefix) ? ip_family(&route->prefix.key) : 0;
	struct uplinks *uplinks = layer->uplinks;

	array_for_each(uplink, &uplinks->watched) {
		if (uplink->ifindex == route->ifindex && uplink->family == family &&
		    lm_key_equal(&uplink->gateway, &route->gateway)) {
			uplink->wanted = true;
			return fault_of(uplink);
		}
	}
	if ((family || ip_is_set(&route->gateway)) && uplinks->watched.count < MAX_UPLINKS) {
		array_add(&uplinks->watched,
			  (struct uplink){ route->ifindex, route->gateway, family, true, .fd = -1,
					   .token = random_u64() });
		lm_loop_defer(&layer->agent->loop, &uplinks->timer, check, CHECK_INTERVAL);
	}
	return NULL;
}

void uplinks_prune(struct ip_layer *layer)
{
	struct uplinks *uplinks = layer->uplinks;

	for (u32 i = uplinks->watched.count; i--;) {
		struct uplink *uplink = &uplinks->watched.items[i];

		if (uplink->wanted) {
			uplink->wanted = false;
			continue;
		}
		if (uplink->fd >= 0)
			close(uplink->fd);
		array_del_unordered(&uplinks->watched, uplink);
	}
}

void uplinks_start(struct ip_layer *layer)
{
	layer->uplinks = xzalloc(sizeof(*layer->uplinks));
	layer->uplinks->layer = layer;
}

/* Between two reviews no uplink is marked as wanted. */
void uplinks_stop(struct ip_layer *layer)
{
	uplinks_prune(layer);
	lm_loop_cancel(&layer->agent->loop, &layer->uplinks->timer);
	array_free(&layer->uplinks->watched);
	free(layer->uplinks);
}
