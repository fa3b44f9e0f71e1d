// SPDX-License-Identifier: GPL-2.0
/*
 * The tun device to which routes into the mesh lead. It is persistent, so while the agent is down
 * those routes stay, and their packets are dropped there.
 */
#include <fcntl.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <linux/if_packet.h>
#include <linux/if_tun.h>

#include "landmarkd/encrypt/private.h"

/* A flood of packets must not keep the agent from its timers and its other sockets. */
#define PACKETS_PER_TURN 256

void hold_name(const struct config *config, char name[IFNAMSIZ])
{
	snprintf(name, IFNAMSIZ, "%.11s-new", config->device);
}

static bool is_ip4(struct lm_bytes packet)
{
	return *packet.data >> 4 == IPVERSION;
}

static void take_packet(struct encrypt *layer, struct lm_bytes packet)
{
	struct lm_key to;

	if (packet.len < (is_ip4(packet) ? sizeof(struct iphdr) : sizeof(struct ip6_hdr)))
		return;
	to = is_ip4(packet) ?
		     ip_from_bytes(AF_INET, packet.data + offsetof(struct iphdr, daddr)) :
		     ip_from_bytes(AF_INET6, packet.data + offsetof(struct ip6_hdr, ip6_dst));
	if (ip_is_routable(&to) && !is_carrier(&to) && lm_key_is_ipv4(&to) == is_ip4(packet))
		destination_packet(layer, &to, packet);
}

static void packets_arrived(struct lm_watch *watch)
{
	struct encrypt *layer = container_of(watch, struct encrypt, hold);
	u8 packet[IP_MAXPACKET];

	for (int i = 0; i < PACKETS_PER_TURN; i++) {
		ssize_t len = read(watch->fd, packet, sizeof(packet));

		/* Someone has deleted the device. The news of that has it made again. */
		if (len < 0 && errno == EBADFD)
			hold_close(layer);
		if (len <= 0)
			return;
		take_packet(layer, (struct lm_bytes){ packet, len });
	}
}

/* A packet socket passes by the firewall and NAT, which the packet has been through already. */
void hold_release(struct encrypt *layer, u32 ifindex, struct lm_bytes packet)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(is_ip4(packet) ? ETH_P_IP : ETH_P_IPV6),
		.sll_ifindex = (int)ifindex,
		.sll_halen = ETH_ALEN,
	};
	ssize_t sent = ifindex == layer->devices.outlet ?
			       write(layer->hold.fd, packet.data, packet.len) :
			       sendto(layer->packets, packet.data, packet.len, 0,
				      (struct sockaddr *)&to, sizeof(to));

	agent_count(layer->agent, COUNT_SEND_ERRORS, sent < 0);
}

static void prepare(struct encrypt *layer, const char *name)
{
	lm_netdev_no_link_local(layer->rtnl, layer->devices.outlet);
	/* With no agent there is no carrier, and no other route may then take the packets. */
	sysctl_set(AF_INET6, name, "ignore_routes_with_linkdown", '0');
	sysctl_set(AF_INET, name, "ignore_routes_with_linkdown", '0');
	/* A packet for a host that turns out to be here comes back in by this device. */
	sysctl_set(AF_INET, name, "accept_local", '1');
	sysctl_set(AF_INET, name, "forwarding", '1');
}

int hold_open(struct encrypt *layer, struct lm_error *err)
{
	int fd = open("/dev/net/tun", O_RDWR | O_CLOEXEC | O_NONBLOCK), ret;
	struct ifreq request = { .ifr_flags = IFF_TUN | IFF_NO_PI };

	hold_name(layer->config, request.ifr_name);
	if (fd < 0 || ioctl(fd, TUNSETIFF, &request) || ioctl(fd, TUNSETPERSIST, 1)) {
		ret = lm_fail(err, -errno, "cannot make the device %s with /dev/net/tun: %m",
			      request.ifr_name);
		if (fd >= 0)
			close(fd);
		return ret;
	}
	layer->devices.outlet = if_nametoindex(request.ifr_name);
	prepare(layer, request.ifr_name);
	layer->hold = (struct lm_watch){ fd, packets_arrived };
	agent_watch(layer->agent, &layer->hold);
	return 0;
}

void hold_close(struct encrypt *layer)
{
	if (layer->hold.fd < 0)
		return;
	lm_loop_unwatch(&layer->agent->loop, &layer->hold);
	close(layer->hold.fd);
	layer->hold.fd = -1;
}
