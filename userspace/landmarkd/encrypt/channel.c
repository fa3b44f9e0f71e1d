// SPDX-License-Identifier: GPL-2.0
/*
 * The two sockets on which agents talk. Anyone in the mesh can forge what arrives on lm0. What
 * arrives on WireGuard's device from a router's own address is that router's word.
 */
#include <unistd.h>

#include "landmarkd/encrypt/private.h"

/* A flood of messages must not keep the agent from its timers and its other sockets. */
#define MESSAGES_PER_TURN 256

static bool goes_inside(const struct message *message)
{
	return message->type == MESSAGE_CLAIMS || message->type == MESSAGE_ACK;
}

/* Only the filter's redirection brings a packet from WireGuard's port. */
static void take(struct channel *channel, const struct endpoint *from, const u8 *bytes, size_t len)
{
	struct encrypt *layer = channel->layer;
	bool inside = channel == &layer->inside;
	u64 id = be64toh(from->ip.lo);
	struct session *session = lm_map_get(&layer->sessions, id);
	struct message message;

	if (!id || id == layer->state->saved.id ||
	    !(inside ? ip_is_landmark(&from->ip) : is_carrier(&from->ip)))
		return;
	if (!inside && from->port == WIREGUARD_PORT)
		session_hear_outside(layer, id, NULL);
	else if (from->port != SESSION_PORT || !message_parse(bytes, len, &message) ||
		 goes_inside(&message) != inside)
		return;
	else if (!inside)
		session_hear_outside(layer, id, &message);
	else if (session)
		session_hear_inside(session, &message);
}

static void messages_arrived(struct lm_watch *watch)
{
	u8 bytes[MESSAGE_MAX];

	for (int i = 0; i < MESSAGES_PER_TURN; i++) {
		union socket_address address = {};
		socklen_t address_len = sizeof(address);
		ssize_t len =
			recvfrom(watch->fd, bytes, sizeof(bytes), 0, &address.any, &address_len);
		struct endpoint from = endpoint_from_socket(&address);

		if (len < 0)
			return;
		take(container_of(watch, struct channel, watch), &from, bytes, len);
	}
}

static int open_socket(u32 ifindex)
{
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), only = true, ret;
	struct sockaddr_in6 address = { AF_INET6, htons(SESSION_PORT) };

	if (fd < 0)
		return -errno;
	if (!setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &only, sizeof(only)) &&
	    !setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &ifindex, sizeof(ifindex)) &&
	    !bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return fd;
	ret = -errno;
	close(fd);
	return ret;
}

int channel_bind(struct channel *channel, u32 ifindex)
{
	struct agent *agent = channel->layer->agent;
	int fd;

	if (channel->ifindex == ifindex)
		return 0;
	if (channel->ifindex) {
		lm_loop_unwatch(&agent->loop, &channel->watch);
		close(channel->watch.fd);
		channel->ifindex = 0;
	}
	fd = ifindex ? open_socket(ifindex) : 0;
	if (!ifindex || fd < 0)
		return fd;
	channel->ifindex = ifindex;
	channel->watch = (struct lm_watch){ fd, messages_arrived };
	agent_watch(agent, &channel->watch);
	return 0;
}

/* A message that cannot be sent is as good as lost, and each is repeated or can be spared. */
void channel_send(const struct session *session, struct message *message)
{
	const struct encrypt *layer = session->layer;
	const struct channel *channel = goes_inside(message) ? &layer->inside : &layer->outside;
	struct endpoint to = { (goes_inside(message) ? lm_key_from_id : carrier_of)(session->id),
			       SESSION_PORT };
	union socket_address address;
	u8 bytes[MESSAGE_MAX];

	message->epoch = session->epoch;
	if (channel->ifindex)
		sendto(channel->watch.fd, bytes, message_build(message, bytes), 0, &address.any,
		       endpoint_to_socket(&to, &address));
}
