// SPDX-License-Identifier: GPL-2.0
/* Control frames, on one packet socket for all links. */
#include <sys/socket.h>
#include <linux/if_packet.h>

#include "landmarkd/transport/private.h"

/* This is only a limit. A hub's neighbours all speak at once, and an idle queue takes no memory. */
#define QUEUE_BYTES (8 << 20)
/* A flood of frames must not keep the agent from its timers and its other sockets. */
#define FRAMES_PER_TURN 256

static void frames_arrived(struct lm_watch *watch)
{
	struct transport *transport = container_of(watch, struct transport, wire);
	/* The spare byte lets the core see that a frame is too long. */
	u8 frame[LM_MAX_FRAME + 1];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		struct sockaddr_ll from = {};
		socklen_t from_len = sizeof(from);
		ssize_t len = recvfrom(watch->fd, frame, sizeof(frame), 0, (struct sockaddr *)&from,
				       &from_len);
		const struct interface *interface;

		if (len < 0)
			return;
		interface = lm_map_get(&transport->interfaces, from.sll_ifindex);
		if (interface && interface->is_link && from.sll_pkttype <= PACKET_BROADCAST)
			lm_core_receive(transport->agent->core, transport->agent->loop.now,
					from.sll_ifindex, from.sll_addr, frame, len);
	}
}

void transport_send(struct transport *transport, u32 ifindex, const u8 mac[ETH_ALEN], u16 ethertype,
		    const void *frame, size_t len)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(ethertype),
		.sll_ifindex = ifindex,
		.sll_halen = ETH_ALEN,
	};

	memcpy(to.sll_addr, mac, ETH_ALEN);
	if (sendto(transport->wire.fd, frame, len, 0, (struct sockaddr *)&to, sizeof(to)) < 0)
		agent_count(transport->agent, COUNT_SEND_ERRORS, 1);
}

static void set_queue(int fd, int forced, int capped)
{
	int size = QUEUE_BYTES;

	/* Forcing is not allowed in a user namespace. */
	if (setsockopt(fd, SOL_SOCKET, forced, &size, sizeof(size)))
		setsockopt(fd, SOL_SOCKET, capped, &size, sizeof(size));
}

int wire_open(struct transport *transport, struct lm_error *err)
{
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK,
			htons(ETH_P_LANDMARK_CONTROL));

	if (fd < 0)
		return lm_fail(err, -errno,
			       "cannot open a packet socket: %m; the kernel needs CONFIG_PACKET");
	set_queue(fd, SO_RCVBUFFORCE, SO_RCVBUF);
	set_queue(fd, SO_SNDBUFFORCE, SO_SNDBUF);
	transport->wire = (struct lm_watch){ fd, frames_arrived };
	agent_watch(transport->agent, &transport->wire);
	return 0;
}
