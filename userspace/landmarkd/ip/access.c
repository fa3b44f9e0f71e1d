// SPDX-License-Identifier: GPL-2.0
/* The socket of each access interface: what is sent on it, and who takes what arrives. */
#include <unistd.h>
#include <linux/if_packet.h>

#include "landmarkd/ip/access.h"

/* Each access interface takes a socket, and there is a limit on descriptors. */
#define MAX_ACCESS 256
/* A flood of frames must not keep the agent from its timers and its other sockets. */
#define FRAMES_PER_TURN 64
/* A scan of unused addresses from the mesh must not flood the access links with questions. */
#define SEARCHES_PER_SEC 100

struct access *access_on(const struct ip_layer *layer, u32 ifindex)
{
	return lm_map_get(&layer->access.by_ifindex, ifindex);
}

const struct interface *access_interface(const struct ip_layer *layer, u32 ifindex)
{
	const struct access *access = access_on(layer, ifindex);

	return access ? access->interface : NULL;
}

void access_send(const struct access *access, struct discovery *message)
{
	u8 frame[DISCOVERY_MAX_BYTES];

	memcpy(message->from, access->interface->dev.mac, ETH_ALEN);
	send(access->watch.fd, frame, discovery_build(message, frame), 0);
}

static struct lm_key link_local(const struct ip_layer *layer, const struct interface *interface)
{
	const u8 *m = interface->dev.mac;
	u8 eui64[16] = { 0xfe, 0x80, [8] = m[0] ^ 2, m[1], m[2], 0xff, 0xfe, m[3], m[4], m[5] };
	struct lm_key ip = ip_from_bytes(AF_INET6, eui64);

	array_for_each(address, &layer->machine.addresses)
		if (address->ifindex == interface->dev.ifindex && address->ip.hi == ip.hi)
			return address->ip;
	return ip;
}

/* A question from no address would tell a host that is trying out its own that it was taken. */
struct lm_key access_asker(const struct access *access, const struct lm_key *target)
{
	const struct ip_layer *layer = access->layer;
	const struct local_address *address;

	if (!lm_key_is_ipv4(target))
		return link_local(layer, access->interface);
	address = machine_address_on(layer, access_ifindex(access), target);
	if (address)
		return address->ip;
	return layer->hosts.ipv4.id ? layer->hosts.ipv4.key :
				      lm_key_from_ipv4(htonl(PLACEHOLDER_IPV4));
}

void access_ask(const struct access *access, const struct lm_key *ip, const u8 *mac)
{
	struct discovery message = { DISCOVERY_QUESTION, access_asker(access, ip), *ip };

	if (mac)
		memcpy(message.to, mac, ETH_ALEN);
	else
		discovery_group(ip, message.to);
	access_send(access, &message);
}

void access_search(struct ip_layer *layer, const struct lm_key *ip)
{
	struct access *access;

	lm_map_for_each(access, &layer->access.by_ifindex) {
		if (!learn_allows(access, ip) ||
		    !rate_limit_allows(&layer->access.searches, layer_now(layer), SEARCHES_PER_SEC))
			continue;
		survey_greet(access);
		access_ask(access, ip, NULL);
	}
}

void access_adopt(struct ip_layer *layer, u32 ifindex, const struct lm_key *ip)
{
	const struct access *access = access_on(layer, ifindex);

	if (access)
		access_ask(access, ip, NULL);
}

/* A packet for another link address: the sign of a host that has moved and not noticed. */
static void stray_arrived(struct access *access, const struct discovery *message)
{
	const struct host *sender = host_find(access->layer, &message->sender);
	const struct host *target = host_find(access->layer, &message->target);

	/* A switch floods frames for a host or a router until it has learned where that is. */
	if (message->kind == DISCOVERY_ANSWER || survey_is_proxy(access, message->to) ||
	    survey_is_proxy(access, message->from) ||
	    (host_is_on(target, access) && !memcmp(target->mac, message->to, ETH_ALEN)))
		return;
	if (host_is_on(sender, access))
		proxy_correct_gateway(access, sender);
	else if (learn_allows(access, &message->sender))
		access_ask(access, &message->sender, message->from);
	else
		return;
	if (message->kind == DISCOVERY_PACKET && ip_is_routable(&message->target))
		proxy_question(access, message);
}

static void frame_arrived(struct access *access, const u8 *frame, size_t len)
{
	bool stray = !mac_is_group(frame) && memcmp(frame, access->interface->dev.mac, ETH_ALEN);
	struct discovery message;

	if ((stray && !filter_admits_stray(access)) || !discovery_parse(frame, len, &message))
		return;
	if (stray) {
		stray_arrived(access, &message);
	} else if (message.kind == DISCOVERY_PACKET) {
		learn_packet(access, &message);
	} else if (!survey_heard(access, &message)) {
		learn_heard(access, &message);
		/* Two routers that answered each other's questions would never stop. */
		if (message.kind == DISCOVERY_QUESTION && !survey_is_proxy(access, message.from))
			proxy_question(access, &message);
	}
}

static void frames_arrived(struct lm_watch *watch)
{
	struct access *access = container_of(watch, struct access, watch);
	u8 frame[DISCOVERY_MAX_BYTES];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		ssize_t len = recv(watch->fd, frame, sizeof(frame), 0);

		if (len < ETH_HLEN)
			break;
		frame_arrived(access, frame, len);
	}
	filter_update(access);
}

static void tick(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, access.tick);
	struct access *access;

	learn_tick(layer);
	lm_map_for_each(access, &layer->access.by_ifindex) {
		filter_tick(access);
		survey_tick(access);
	}
	lm_loop_defer(&layer->agent->loop, timer, tick, ACCESS_TICK);
}

static int open_socket(struct access *access)
{
	struct sockaddr_ll address = { AF_PACKET, htons(ETH_P_ALL), access_ifindex(access) };
	/* Solicitations go to a group for each address. */
	struct packet_mreq groups = { access_ifindex(access), PACKET_MR_ALLMULTI };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1, ret;

	if (fd < 0)
		return -errno;
	access->watch.fd = fd;
	setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on));
	if (!filter_update(access) && !bind(fd, (struct sockaddr *)&address, sizeof(address)) &&
	    !setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &groups, sizeof(groups)))
		return 0;
	ret = -errno;
	close(fd);
	return ret;
}

static int access_new(struct ip_layer *layer, const struct interface *interface)
{
	struct access *access = xzalloc(sizeof(*access));
	int ret;

	*access =
		(struct access){ { -1, frames_arrived }, layer, interface, .filter.changed = true };
	ret = layer->access.by_ifindex.count < MAX_ACCESS ? open_socket(access) : -EMFILE;
	if (ret) {
		free(access);
		return ret;
	}
	lm_map_put(&layer->access.by_ifindex, interface->dev.ifindex, access);
	agent_watch(layer->agent, &access->watch);
	return 0;
}

static void follow_carrier(struct access *access)
{
	if (access->interface->dev.carrier && !access->had_carrier)
		survey_restart(access->layer, access_ifindex(access));
	access->had_carrier = access->interface->dev.carrier;
}

void access_open(struct ip_layer *layer, const struct interface *interface)
{
	struct access *access = access_on(layer, interface->dev.ifindex);

	if (access) {
		follow_carrier(access);
		return;
	}
	if (access_new(layer, interface))
		lm_map_put(&layer->access.unopened, interface->dev.ifindex, (void *)interface);
	else
		follow_carrier(access_on(layer, interface->dev.ifindex));
	ip_sync_soon(layer);
}

void access_retry(struct ip_layer *layer)
{
	const struct interface *interface;

	lm_map_for_each(interface, &layer->access.unopened) {
		int ret =
			access_on(layer, interface->dev.ifindex) ? 0 : access_new(layer, interface);

		if (ret)
			trouble_report(layer, "access", "cannot listen for hosts on %s: %s",
				       interface->dev.name,
				       ret == -EMFILE ? "too many access interfaces; bridge some" :
							strerror(-ret));
		else
			follow_carrier(access_on(layer, interface->dev.ifindex));
	}
}

static void access_free(struct access *access)
{
	lm_loop_cancel(&access->layer->agent->loop, &access->survey.timer);
	lm_loop_unwatch(&access->layer->agent->loop, &access->watch);
	close(access->watch.fd);
	array_free(&access->filter.muted);
	array_free(&access->survey.proxies);
	free(access);
}

/* Its hosts stay until they age out or turn up elsewhere, so that a move leaves no gap. */
void access_close(struct ip_layer *layer, const struct interface *interface)
{
	struct access *access = lm_map_del(&layer->access.by_ifindex, interface->dev.ifindex);

	lm_map_del(&layer->access.unopened, interface->dev.ifindex);
	if (!access)
		return;
	access_free(access);
	ip_sync_soon(layer);
}

void access_start(struct ip_layer *layer)
{
	lm_loop_defer(&layer->agent->loop, &layer->access.tick, tick, ACCESS_TICK);
}

void access_stop(struct ip_layer *layer)
{
	struct access *access;

	lm_loop_cancel(&layer->agent->loop, &layer->access.tick);
	lm_loop_cancel(&layer->agent->loop, &layer->access.answer);
	lm_map_for_each(access, &layer->access.by_ifindex)
		access_free(access);
	lm_map_clear(&layer->access.by_ifindex);
	lm_map_clear(&layer->access.unopened);
	array_free(&layer->access.questions);
}
