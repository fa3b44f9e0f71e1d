// SPDX-License-Identifier: GPL-2.0
/*
 * The UDP socket on which distant routers exchange cards and revocations. Routers of release 0.1.0
 * relay no message that they do not know, but they forward this like any other traffic.
 */
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include "landmarkd/trust/private.h"

/* So many datagrams are taken before the loop's other work gets its turn. */
#define BATCH 32
/* If another program has the port, it is tried again this often. */
#define REOPEN_DELAY (3 * SEC)

static struct sockaddr_in6 address_of(u64 id)
{
	struct sockaddr_in6 address = { AF_INET6, htons(TRUST_PORT) };
	struct lm_key key = lm_key_from_id(id);

	memcpy(&address.sin6_addr, &key, sizeof(key));
	return address;
}

/* Returns zero unless it is a router's own address and the agent's port. */
static u64 id_of(const struct sockaddr_in6 *address)
{
	struct lm_key key;

	memcpy(&key, &address->sin6_addr, sizeof(key));
	if (address->sin6_port != htons(TRUST_PORT) || be64toh(key.hi) != LM_IP6_PREFIX)
		return 0;
	return be64toh(key.lo);
}

/* An ICMP error about an earlier datagram makes the next call fail once. */
void exchange_send(struct trust *trust, u64 to, struct lm_bytes datagram)
{
	struct sockaddr_in6 address = address_of(to);

	for (int tries = 0; tries < 2; tries++)
		if (sendto(trust->socket.fd, datagram.data, datagram.len, 0,
			   (struct sockaddr *)&address, sizeof(address)) >= 0)
			return;
	agent_count(trust->agent, COUNT_SEND_ERRORS, 1);
}

/* With MSG_ERRQUEUE, it takes one of our own datagrams that an ICMP error has quoted. */
static bool take(struct trust *trust, int flags)
{
	struct sockaddr_in6 peer = {};
	socklen_t peer_len = sizeof(peer);
	u8 data[LM_MAX_NOTE];
	u64 now = trust->agent->loop.now;
	ssize_t len = recvfrom(trust->socket.fd, data, sizeof(data), flags,
			       (struct sockaddr *)&peer, &peer_len);

	if (len < 0)
		return false;
	if (flags)
		lm_identity_unreachable(trust->identity, now, id_of(&peer),
					(struct lm_bytes){ data, len });
	else
		lm_identity_receive(trust->identity, now, id_of(&peer),
				    (struct lm_bytes){ data, len });
	return true;
}

static void readable(struct lm_watch *watch)
{
	struct trust *trust = container_of(watch, struct trust, socket);

	for (int i = 0; i < BATCH; i++)
		if (!take(trust, MSG_ERRQUEUE) && !take(trust, 0))
			break;
}

/* It is bound to the device, so it hears nothing from an uplink, and no other route draws it. */
static int open_socket(u64 id, u32 ifindex)
{
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1, ret;
	struct sockaddr_in6 address = address_of(id);

	if (fd < 0)
		return -errno;
	if (!setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof(ifindex)) &&
	    !setsockopt(fd, IPPROTO_IPV6, IPV6_FREEBIND, &on, sizeof(on)) &&
	    !setsockopt(fd, IPPROTO_IPV6, IPV6_RECVERR, &on, sizeof(on)) &&
	    !bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	ret = -errno;
	close(fd);
	return ret;
}

void exchange_close(struct trust *trust)
{
	lm_loop_cancel(&trust->agent->loop, &trust->reopen);
	trust->socket_trouble = (struct lm_error){};
	if (trust->socket.fd < 0)
		return;
	lm_loop_unwatch(&trust->agent->loop, &trust->socket);
	close(trust->socket.fd);
	trust->socket.fd = -1;
}

static void reopen_due(void *context, struct lm_timer *timer)
{
	exchange_apply(container_of(timer, struct trust, reopen));
}

void exchange_apply(struct trust *trust)
{
	u32 ifindex = trust->config->trust == LM_TRUST_OFF ? 0 : plane_ifindex(trust->plane);
	u64 id = store_state(trust->store)->saved.id;

	if (trust->socket.fd >= 0 && trust->bound_id == id && trust->bound_ifindex == ifindex)
		return;
	exchange_close(trust);
	if (!ifindex)
		return;
	trust->socket = (struct lm_watch){ open_socket(id, ifindex), readable };
	trust->bound_id = id;
	trust->bound_ifindex = ifindex;
	if (trust->socket.fd >= 0) {
		agent_watch(trust->agent, &trust->socket);
		return;
	}
	lm_fail(&trust->socket_trouble, 0,
		"cannot exchange cards on UDP port %d, so other routers cannot check this one: %s",
		TRUST_PORT, strerror(-trust->socket.fd));
	lm_loop_defer(&trust->agent->loop, &trust->reopen, reopen_due, REOPEN_DELAY);
}
