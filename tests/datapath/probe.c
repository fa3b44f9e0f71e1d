// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdio.h>
#include <unistd.h>
#include <linux/if_packet.h>

#include "datapath/probe.h"

static const char *const port_names[PORTS] = { "west", "east", "narrow", "lm0" };
static const enum port port_of[NEIGHBORS] = { PORT_WEST, PORT_WEST, PORT_EAST, PORT_NARROW };

void port_mac(enum port port, u8 mac[ETH_ALEN])
{
	memcpy(mac, (u8[]){ 2, 0, 0, 0, 1, port }, ETH_ALEN);
}

void neighbor_mac(enum neighbor neighbor, u8 mac[ETH_ALEN])
{
	memcpy(mac, (u8[]){ 2, 0, 0, 0, 2, neighbor }, ETH_ALEN);
}

static void fill(u8 *packet, u32 len)
{
	for (u32 i = 0; i < len; i++)
		packet[i] = lm_mix(i);
}

static void put_ipv6(u8 *packet, u64 from, u64 to, u32 len)
{
	struct ip6_hdr ip = {
		.ip6_flow = htonl(6 << 28),
		.ip6_plen = htons(len - sizeof(ip)),
		.ip6_nxt = IPPROTO_NONE,
		.ip6_hlim = 64,
		.ip6_src = address_of(from, 0).sin6_addr,
		.ip6_dst = address_of(to, 0).sin6_addr,
	};

	fill(packet, len);
	memcpy(packet, &ip, min(sizeof(ip), len));
}

struct frame packet_to(u64 id, u32 len)
{
	struct frame packet = { PORT_HOST, len };

	put_ipv6(packet.bytes, SELF_ID, id, len);
	return packet;
}

struct frame ipv4_packet_to(u32 ip, u32 len)
{
	struct iphdr header = {
		.version = 4,
		.ihl = 5,
		.tot_len = htons(len),
		.ttl = 64,
		.protocol = IPPROTO_NONE,
		.saddr = htonl(0xc0000263),
		.daddr = htonl(ip),
	};
	struct frame packet = { PORT_HOST, len };

	fill(packet.bytes, len);
	memcpy(packet.bytes, &header, sizeof(header));
	return packet;
}

/* The source has no address, so it teaches the router nothing. */
struct frame frame_from(enum neighbor neighbor, u64 dst_addr, u64 dst_id, u32 len)
{
	struct frame frame = { port_of[neighbor], ETH_HLEN + LM_HLEN + len };

	port_mac(frame.port, frame.eth.h_dest);
	neighbor_mac(neighbor, frame.eth.h_source);
	frame.eth.h_proto = htons(ETH_P_LANDMARK);
	frame.hdr = (struct lm_hdr){
		.version_ext = LM_VERSION << 4,
		.proto = LM_PROTO_IPV6,
		.hop_limit = htons(9),
		.len = htons(len),
		.dst_addr = htobe64(dst_addr),
		.dst_id = htobe64(dst_id),
		.last_hop = htobe64(NEIGHBOR_ID(neighbor)),
		.src_id = htobe64(REMOTE_ID),
	};
	put_ipv6(frame.bytes + ETH_HLEN + LM_HLEN, REMOTE_ID, dst_id, len);
	return frame;
}

static void add_routes(struct node *router, const struct lm_nexthop *via)
{
	struct lm_object shared = route_to(ADDR_SHARED & lm_mask(16), 16, &via[EAST]);
	struct lm_nexthop far_narrow = via[EAST], gone = via[EAST];

	router_set(router, route_to(ADDR_SELF, 20, NULL));
	router_set(router, route_to(ADDR_WEST & lm_mask(16), 16, &via[WEST]));
	router_set(router, route_to(ADDR_EAST & lm_mask(16), 16, &via[EAST]));
	router_set(router, route_to(ADDR_NARROW, 24, &via[NARROW]));
	router_set(router, route_to(ADDR_DEEP, 64, &via[FOREIGN]));
	router_set(router, route_to(ADDR_FOREIGN & lm_mask(4), 4, &via[EAST]));
	shared.route.path[shared.route.nr_paths++] = via[NARROW];
	shared.route.path[shared.route.nr_paths++] = via[FOREIGN];
	router_set(router, shared);
	far_narrow.mtu = FAR_MTU;
	router_set(router, route_to(ADDR_FAR_NARROW & lm_mask(16), 16, &far_narrow));

	gone.ifindex = node_ifindex(router, "gone");
	router_set(router, (struct lm_object){ LM_OBJECT_LINK, .link.ifindex = gone.ifindex });
	router_set(router, (struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor = gone });
	router_set(router, route_to(ADDR_NO_LINK & lm_mask(16), 16, &gone));
	router_del(router, (struct lm_object){ LM_OBJECT_LINK, .link.ifindex = gone.ifindex });
}

static void bind_key(struct node *router, struct lm_key key, struct lm_binding value)
{
	router_set(router, (struct lm_object){ LM_OBJECT_BINDING, .binding = { key, value } });
}

static void bind_block(struct node *router, struct lm_key key, u8 len, struct lm_binding value)
{
	router_set(router, (struct lm_object){ LM_OBJECT_BLOCK, .binding = { key, value, len } });
}

static void add_bindings(struct node *router)
{
	static const struct lm_binding bindings[] = {
		{ BOUND_EAST, ADDR_EAST, ADDR_WEST },
		{ BOUND_NARROW, ADDR_NARROW },
		{ BOUND_SECOND, ADDR_UNKNOWN, ADDR_WEST },
		{ BOUND_NO_ROUTE, ADDR_UNKNOWN },
		{ BOUND_NEGATIVE, .flags = LM_BINDING_F_NEGATIVE },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bindings); i++)
		bind_key(router, lm_key_from_id(bindings[i].id), bindings[i]);
	bind_key(router, lm_key_from_id(BOUND_HERE), (struct lm_binding){ HOST_ID, ADDR_SELF });
	bind_key(router, lm_key_from_ipv4(htonl(BOUND_IPV4)), bindings[0]);
	bind_block(router, lm_key_from_ipv4(htonl(BLOCK_IPV4)), 96 + 24, bindings[0]);
	bind_block(router, lm_key_from_ipv4(htonl(INNER_BLOCK_IPV4)), 96 + 25, bindings[1]);
	bind_block(router, lm_key_from_id(BLOCK_OF_IDS), 112, bindings[1]);
}

struct lm_nexthop probe_greet(struct probe *probe, enum neighbor neighbor)
{
	struct lm_nexthop via = { NEIGHBOR_ID(neighbor), probe->ifindex[port_of[neighbor]] };

	via.flags = neighbor == FOREIGN ? LM_NEIGHBOR_F_NO_TRANSIT : 0;
	neighbor_mac(neighbor, via.mac);
	router_set(probe->router,
		   (struct lm_object){ LM_OBJECT_LINK, .link.ifindex = via.ifindex });
	router_set(probe->router, (struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor = via });
	return via;
}

static void add_tables(struct probe *probe)
{
	struct lm_self self = { .id = SELF_ID, .addr = ADDR_SELF, .hop_limit = 300 };
	struct node *router = probe->router;
	struct lm_nexthop via[NEIGHBORS];

	router_set(router, (struct lm_object){ LM_OBJECT_SELF, .self = self });
	router_set(router, (struct lm_object){ LM_OBJECT_HOST, .host = HOST_ID });
	for (int i = NEIGHBORS; i--;)
		via[i] = probe_greet(probe, i);
	add_routes(router, via);
	add_bindings(router);
}

static int tap(const struct node *node, const char *name, int type)
{
	struct sockaddr_ll at = { AF_PACKET, htons(ETH_P_ALL), node_ifindex(node, name) };
	int fd = node_socket(node, AF_PACKET, type, 0), on = 1, room = 8 << 20;

	/* A packet that the module holds is still charged to the socket that sent it. */
	if (setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)) ||
	    setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof(room)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)) ||
	    bind(fd, (struct sockaddr *)&at, sizeof(at)))
		rig_fail("cannot tap %s: %s", name, strerror(errno));
	return fd;
}

/* Neither namespace has an IP address, so no frame is sent but ours. */
struct probe *probe_new(const struct lm_datapath_ops *ops)
{
	struct probe *probe = xzalloc(sizeof(*probe));

	probe->router = node_new();
	probe->wire = node_new();
	node_sysctl(probe->router, "ipv6/conf/default/disable_ipv6", "1");
	node_sysctl(probe->wire, "ipv6/conf/default/disable_ipv6", "1");
	router_open(probe->router, ops, false);
	node_run(probe->router, "ip link set lm0 mtu %d up", ETH_DATA_LEN);
	node_connect(probe->router, "gone", probe->wire, "gone");
	for (int port = 0; port < PORT_HOST; port++) {
		const char *name = port_names[port];

		node_connect(probe->router, name, probe->wire, name);
		node_run(probe->router, "ip link set %s address 2:0:0:0:1:%x mtu %d", name, port,
			 port == PORT_NARROW ? NARROW_MTU : ETH_DATA_LEN);
		probe->ifindex[port] = node_ifindex(probe->router, name);
		probe->sockets[port] = tap(probe->wire, name, SOCK_RAW);
	}
	probe->ifindex[PORT_HOST] = probe->router->dp->ifindex;
	probe->sockets[PORT_HOST] = tap(probe->router, "lm0", SOCK_DGRAM);
	add_tables(probe);
	router_poll(probe->router);
	return probe;
}

void probe_free(struct probe *probe)
{
	if (!probe)
		return;
	for (int port = 0; port < PORTS; port++)
		close(probe->sockets[port]);
	node_free(probe->router);
	node_free(probe->wire);
	free(probe);
}

void probe_inject(struct probe *probe, const struct frame *frame)
{
	u16 version = frame->bytes[0] >> 4;
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(version == 4 ? ETH_P_IP :
				      version == 6 ? ETH_P_IPV6 :
						     ETH_P_X25),
		.sll_ifindex = probe->ifindex[PORT_HOST],
		.sll_halen = ETH_ALEN,
	};
	bool host = frame->port == PORT_HOST;

	/* A device may own up to a drop, which the counters will show. */
	if (sendto(probe->sockets[frame->port], frame->bytes, frame->len, 0,
		   host ? (struct sockaddr *)&to : NULL, host ? sizeof(to) : 0) < 0 &&
	    errno != ENOBUFS)
		rig_fail("cannot send %u bytes: %s", frame->len, strerror(errno));
}

bool probe_take(struct probe *probe, struct frame *frame)
{
	memset(frame, 0, sizeof(*frame));
	for (frame->port = 0; frame->port < PORTS; frame->port++) {
		ssize_t len = recv(probe->sockets[frame->port], frame->bytes, sizeof(frame->bytes),
				   MSG_DONTWAIT);

		if (len >= 0) {
			frame->len = len;
			return true;
		}
	}
	return false;
}

/* Whether the frame has met its fate, which is counted after anything else about it. */
static bool settled(struct probe *probe, const u64 *before, u64 *counted)
{
	struct lm_datapath *dp = probe->router->dp;
	u64 fates = 0;

	if (dp->ops->counters(dp, counted))
		rig_fail("%s", dp->error.text);
	for (int i = 0; i < __LM_CNT_MAX; i++) {
		counted[i] -= before[i];
		if (i != LM_CNT_SECOND_ADDR && i != LM_CNT_UPCALLS && i != LM_CNT_UPCALLS_LIMITED)
			fates += counted[i];
	}
	return fates;
}

static u32 upcalls_so_far(struct node *router)
{
	router_poll(router);
	return router->nr_upcalls;
}

void probe_send(struct probe *probe, const struct frame *frame, struct outcome *outcome)
{
	bool echo = frame->port != PORT_HOST && frame->eth.h_proto == htons(ETH_P_LANDMARK) &&
		    frame->hdr.proto == LM_PROTO_ECHO;
	u64 before[__LM_CNT_MAX], *counted = outcome->counted;
	struct node *router = probe->router;

	memset(outcome, 0, sizeof(*outcome));
	router->nr_upcalls = 0;
	settled(probe, outcome->counted, before);
	probe_inject(probe, frame);
	rig_wait(settled(probe, before, counted));
	if (counted[LM_CNT_SENT] || counted[LM_CNT_FORWARDED] ||
	    (counted[LM_CNT_DELIVERED] && !echo))
		rig_wait(probe_take(probe, &outcome->out));
	else
		probe_take(probe, &outcome->out);
	rig_wait(upcalls_so_far(router) >= counted[LM_CNT_UPCALLS]);
	outcome->nr_upcalls = router->nr_upcalls;
	if (router->nr_upcalls)
		outcome->upcall = router->upcalls[0];
}
