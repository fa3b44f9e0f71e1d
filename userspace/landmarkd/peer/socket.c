// SPDX-License-Identifier: GPL-2.0
/*
 * Control frames share the data's port, so that they keep its way through a NAT open. VXLAN owns
 * that port, so they use a raw socket, whose filter leaves the data in the kernel.
 */
#include <netinet/ip.h>
#include <unistd.h>
#include <linux/filter.h>

#include "landmarkd/peer/private.h"

/* This is only a limit. A listener's peers all speak at once after it restarts. */
#define QUEUE_BYTES (4 << 20)
/* A flood of frames must not keep the agent from its timers and its other sockets. */
#define FRAMES_PER_TURN 256

static void frames_arrived(struct lm_watch *watch)
{
	struct tunnel *tunnel = container_of(watch, struct tunnel, socket);
	u8 packet[sizeof(struct iphdr) + MAX_IPOPTLEN + ENVELOPE_MAX];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		union socket_address from = {};
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(watch->fd, packet, sizeof(packet), 0, &from.any, &from_len);
		struct arrival arrival = { tunnel, endpoint_from_socket(&from) };
		ssize_t ip_len;

		if (len <= 0)
			return;
		ip_len = tunnel->family == AF_INET ? (packet[0] & 0xf) * 4 : 0;
		if (len < ip_len ||
		    !envelope_parse(packet + ip_len, len - ip_len, &arrival.envelope) ||
		    ip_family(&arrival.from.ip) != tunnel->family)
			continue;
		arrival.from.port = arrival.envelope.from_port;
		peer_receive(&arrival);
	}
}

/* Only a raw socket of IPv4 is given the IP header. */
static int attach_filter(int fd, const struct tunnel *tunnel)
{
	const struct sock_filter skip_ip4 = BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0),
				 skip_nothing = BPF_STMT(BPF_LDX | BPF_IMM, 0);
	struct sock_filter code[] = {
		tunnel->family == AF_INET ? skip_ip4 : skip_nothing,
		BPF_STMT(BPF_LD | BPF_H | BPF_IND, offsetof(struct udphdr, dest)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, tunnel->port, 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_IND, VNI_OFFSET),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, VNI_CONTROL << 8, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};
	struct sock_fprog program = { ARRAY_SIZE(code), code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program));
}

static int set_option(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value));
}

static int prepare(int fd, const struct tunnel *tunnel)
{
	/* Forcing is not allowed in a user namespace, where the usual queues have to do. */
	set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, QUEUE_BYTES);
	set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, QUEUE_BYTES);
	if (attach_filter(fd, tunnel))
		return -1;
	if (tunnel->family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);
	return set_option(fd, IPPROTO_IPV6, IPV6_CHECKSUM, offsetof(struct udphdr, check));
}

int socket_open(struct tunnel *tunnel, struct lm_error *err)
{
	int fd = socket(tunnel->family, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, IPPROTO_UDP), ret;

	if (fd < 0 || prepare(fd, tunnel)) {
		ret = lm_fail(err, -errno, "cannot open a raw socket for %s: %m", tunnel->name);
		if (fd >= 0)
			close(fd);
		return ret;
	}
	tunnel->socket = (struct lm_watch){ fd, frames_arrived };
	agent_watch(tunnel->peers->agent, &tunnel->socket);
	return 0;
}

void socket_close(struct tunnel *tunnel)
{
	if (!tunnel->socket.fn)
		return;
	lm_loop_unwatch(&tunnel->peers->agent->loop, &tunnel->socket);
	close(tunnel->socket.fd);
	tunnel->socket.fn = NULL;
}

int socket_send(struct tunnel *tunnel, const struct endpoint *to, u32 call, u32 answer,
		struct lm_bytes frame)
{
	struct envelope envelope = { tunnel->port, to->port, call, answer, .frame = frame };
	union socket_address address;
	socklen_t address_len = endpoint_to_socket(&(struct endpoint){ to->ip }, &address);
	u8 packet[ENVELOPE_MAX];

	memcpy(envelope.mac, tunnel->mac, ETH_ALEN);
	if (sendto(tunnel->socket.fd, packet, envelope_build(&envelope, packet), 0, &address.any,
		   address_len) >= 0)
		return 0;
	agent_count(tunnel->peers->agent, COUNT_SEND_ERRORS, 1);
	return -errno;
}
