// SPDX-License-Identifier: GPL-2.0
/*
 * Access interfaces, where ordinary hosts are. The agent learns them from what they say in
 * ARP and neighbour discovery, and answers for any address that nobody on the link has.
 *
 * A "stray" is a frame for a link address other than the router's. A host that has moved here
 * without noticing sends those, because it still knows its last router's link address.
 */
#include <unistd.h>
#include <linux/if_packet.h>

#include "landmarkd/ip/discovery.h"
#include "landmarkd/ip/private.h"

/* Each access interface takes a socket, and there is a limit on descriptors. */
#define MAX_ACCESS 256
/* A flood of frames must not keep the agent from its timers and its other sockets. */
#define FRAMES_PER_TURN 64
/* The cap on questions that wait for their answers. Hosts ask again if theirs is dropped. */
#define MAX_QUESTIONS 256
/* How long the true owner of an address has to speak up before the router answers for it. */
#define ANSWER_DELAY (100 * MSEC)
/* A host's broadcasts renew the router's claim to it, but no more often than this. */
#define RECLAIM_TIME SEC
/* A hub shows the router all its traffic as strays, and a sample is enough to find a host. */
#define STRAYS_PER_SEC 50
/* A scan of unused addresses from the mesh must not flood the access links with questions. */
#define SEARCHES_PER_SEC 100
/* Hosts are aged this often, and a silent one is probed on its last few ticks. */
#define TICK_INTERVAL SEC
#define LAST_PROBES 3

struct access {
	struct lm_watch watch;
	struct ip_layer *layer;
	const struct interface *interface;
	struct rate_limit strays;
	bool deaf_to_strays; /* until the next tick */
};

/* Whether a link address is a multicast or the broadcast one. */
static bool is_group(const u8 mac[ETH_ALEN])
{
	return mac[0] & 1;
}

static void transmit(const struct access *access, struct discovery *message)
{
	u8 frame[DISCOVERY_MAX_BYTES];

	memcpy(message->from, access->interface->dev.mac, ETH_ALEN);
	send(access->watch.fd, frame, discovery_build(message, frame), 0);
}

static struct access *access_on(const struct ip_layer *layer, u32 ifindex)
{
	return lm_map_get(&layer->access.by_ifindex, ifindex);
}

const struct interface *access_interface(const struct ip_layer *layer, u32 ifindex)
{
	const struct access *access = access_on(layer, ifindex);

	return access ? access->interface : NULL;
}

/* A question from no IPv6 address would tell a host that its own was taken. */
static struct lm_key link_local(const struct ip_layer *layer, const struct interface *interface)
{
	const u8 *m = interface->dev.mac;
	u8 eui64[16] = { 0xfe, 0x80, [8] = m[0] ^ 2, m[1], m[2], 0xff, 0xfe, m[3], m[4], m[5] };
	struct lm_key ip = ip_from_bytes(AF_INET6, eui64);

	array_for_each(address, &layer->kernel.addresses)
		if (address->ifindex == interface->dev.ifindex && address->ip.hi == ip.hi)
			return address->ip;
	return ip;
}

/* Asks the host at @mac, or with NULL everyone. */
static void ask(const struct ip_layer *layer, const struct access *access, const struct lm_key *ip,
		const u8 *mac)
{
	struct discovery message = { DISCOVERY_QUESTION, .target = *ip };

	message.sender =
		lm_key_is_ipv4(ip) ? lm_key_from_ipv4(0) : link_local(layer, access->interface);
	if (mac)
		memcpy(message.to, mac, ETH_ALEN);
	else
		discovery_group(ip, message.to);
	transmit(access, &message);
}

static void answer(const struct access *access, const struct question *question)
{
	struct discovery message = { DISCOVERY_ANSWER, question->target, question->asker,
				     .override = question->stray };

	memcpy(message.to, question->mac, ETH_ALEN);
	transmit(access, &message);
}

/* Asks whether @host is still where it was last seen. */
static void probe(const struct ip_layer *layer, const struct host *host)
{
	const struct access *access = access_on(layer, host->ifindex);

	if (access)
		ask(layer, access, &host->name.key, host->mac);
}

static bool could_be_host(const struct ip_layer *layer, const struct lm_key *ip)
{
	const struct lm_prefix *routers = &layer->config->ipv4_range;

	return ip_is_routable(ip) && !ip_is_landmark(ip) && !ip_is_local(layer, ip) &&
	       !(routers->len && prefix_holds(routers, ip));
}

void access_search(struct ip_layer *layer, const struct lm_key *ip)
{
	const struct access *access;

	if (!layer->access.by_ifindex.count || !could_be_host(layer, ip) ||
	    !rate_limit_allows(&layer->access.searches, layer->agent->loop.now, SEARCHES_PER_SEC))
		return;
	lm_map_for_each(access, &layer->access.by_ifindex)
		ask(layer, access, ip, NULL);
}

void access_adopt(struct ip_layer *layer, u32 ifindex, const struct lm_key *ip)
{
	const struct access *access = access_on(layer, ifindex);

	if (access)
		ask(layer, access, ip, NULL);
}

static bool is_here(const struct host *host, const struct access *access)
{
	return host && (host->sources & HOST_LEARNED) &&
	       host->ifindex == access->interface->dev.ifindex;
}

/* A host that has moved here may still hold the last router's link address for its gateway. */
static void correct_gateway(const struct ip_layer *layer, const struct access *access,
			    const struct host *host)
{
	struct question question = { .asker = host->name.key, .stray = true };

	memcpy(question.mac, host->mac, ETH_ALEN);
	array_for_each(address, &layer->kernel.addresses) {
		question.target = address->ip;
		if (address->ifindex == host->ifindex &&
		    lm_key_is_ipv4(&address->ip) == lm_key_is_ipv4(&question.asker))
			answer(access, &question);
	}
}

static void drop_questions(struct ip_layer *layer, u32 ifindex, const struct lm_key *target)
{
	array_for_each(question, &layer->access.questions)
		if (question->ifindex == ifindex && lm_key_equal(&question->target, target))
			question->ifindex = 0;
}

static void host_heard(struct ip_layer *layer, const struct access *access,
		       const struct discovery *message)
{
	bool unprompted = is_group(message->to), arrived;
	struct lm_name name;
	struct host *host;

	drop_questions(layer, access->interface->dev.ifindex, &message->sender);
	if (!could_be_host(layer, &message->sender))
		return;
	lm_name_from_key(&message->sender, &name);
	host = host_get(layer, &name);
	if (!host)
		return;
	arrived = !is_here(host, access) || memcmp(host->mac, message->from, ETH_ALEN);
	/* Another router's proxy answers do not override, and tell of no host. */
	if (arrived && message->kind == DISCOVERY_ANSWER && !message->override) {
		host_detach(layer, host, 0);
		return;
	}
	host->seen = layer->agent->loop.now;
	host->ifindex = access->interface->dev.ifindex;
	memcpy(host->mac, message->from, ETH_ALEN);
	/* It may have been away and back, with no word of it from the other router. */
	if (arrived || host->losing ||
	    (unprompted && layer->agent->loop.now - host->claimed >= RECLAIM_TIME))
		host_attach(layer, &name, HOST_LEARNED);
	if (!arrived)
		return;
	agent_count(layer->agent, COUNT_HOSTS_LEARNED, 1);
	ip_set_neighbor(layer, host);
	ip_sync_soon(layer);
	correct_gateway(layer, access, host);
}

/* The hosts that it has left behind may still send to it directly. */
static void answer_all(const struct ip_layer *layer, const struct access *access,
		       struct question question)
{
	const struct host *host;

	lm_map_for_each(host, &layer->hosts.by_id) {
		if (!is_here(host, access) ||
		    lm_key_is_ipv4(&host->name.key) != lm_key_is_ipv4(&question.target))
			continue;
		question.asker = host->name.key;
		memcpy(question.mac, host->mac, ETH_ALEN);
		answer(access, &question);
	}
}

static void answers_due(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, access.answer);

	while (layer->access.questions.count) {
		struct question *first = layer->access.questions.items;
		const struct access *access = access_on(layer, first->ifindex);

		if (first->due > layer->agent->loop.now) {
			lm_loop_defer(&layer->agent->loop, timer, answers_due,
				      first->due - layer->agent->loop.now);
			return;
		}
		if (access && first->for_all)
			answer_all(layer, access, *first);
		else if (access)
			answer(access, first);
		array_del(&layer->access.questions, first);
	}
}

static void answer_unless_present(struct ip_layer *layer, const struct access *access,
				  const struct question *question)
{
	array_for_each(other, &layer->access.questions)
		if (other->ifindex == question->ifindex &&
		    lm_key_equal(&other->asker, &question->asker) &&
		    lm_key_equal(&other->target, &question->target))
			return;
	if (layer->access.questions.count == MAX_QUESTIONS) {
		agent_count(layer->agent, COUNT_QUESTIONS_FULL, 1);
		return;
	}
	array_add(&layer->access.questions, *question);
	lm_loop_defer(&layer->agent->loop, &layer->access.answer, answers_due, ANSWER_DELAY);
	ask(layer, access, &question->target, NULL);
}

void access_departed(struct ip_layer *layer, const struct host *host)
{
	const struct access *access = access_on(layer, host->ifindex);
	struct question question = {
		.target = host->name.key,
		.stray = true,
		.for_all = true,
		.ifindex = host->ifindex,
		.due = layer->agent->loop.now + ANSWER_DELAY,
	};

	if (access)
		answer_unless_present(layer, access, &question);
}

static void question_heard(struct ip_layer *layer, const struct access *access,
			   const struct discovery *message)
{
	struct question question = {
		.asker = message->sender,
		.target = message->target,
		.stray = message->kind == DISCOVERY_PACKET,
		.ifindex = access->interface->dev.ifindex,
		.due = layer->agent->loop.now + ANSWER_DELAY,
	};
	bool refresh = !memcmp(message->to, access->interface->dev.mac, ETH_ALEN);
	bool here = is_here(host_find(layer, &question.target), access);

	/* Answering a host that checks whether an address is free would deny it that address. */
	if (lm_key_is_ipv4(&question.asker) && !ip_is_routable(&question.asker))
		return;
	memcpy(question.mac, message->from, ETH_ALEN);
	/* A stray for a neighbour on this link is relayed until the host next checks its cache. */
	if (ip_is_local(layer, &question.target) || (here ? question.stray : refresh))
		answer(access, &question);
	else if (!refresh)
		answer_unless_present(layer, access, &question);
}

/* A packet for another link address: the sign of a host that has moved and not noticed. */
static void stray_arrived(struct ip_layer *layer, struct access *access,
			  const struct discovery *message)
{
	const struct host *sender = host_find(layer, &message->sender);
	const struct host *target = host_find(layer, &message->target);

	/* A switch floods frames between two hosts until it has learned where they are. */
	if (message->kind == DISCOVERY_ANSWER || !could_be_host(layer, &message->sender) ||
	    (is_here(target, access) && !memcmp(target->mac, message->to, ETH_ALEN)))
		return;
	if (is_here(sender, access))
		correct_gateway(layer, access, sender);
	else
		ask(layer, access, &message->sender, message->from);
	if (message->kind == DISCOVERY_PACKET && ip_is_routable(&message->target))
		question_heard(layer, access, message);
}

static void frame_arrived(struct ip_layer *layer, struct access *access, const u8 *frame,
			  size_t len)
{
	bool stray = !is_group(frame) && memcmp(frame, access->interface->dev.mac, ETH_ALEN);
	struct discovery message;

	if (stray && !rate_limit_allows(&access->strays, layer->agent->loop.now, STRAYS_PER_SEC)) {
		if (!access->deaf_to_strays)
			discovery_filter(access->watch.fd, false);
		access->deaf_to_strays = true;
		return;
	}
	if (!discovery_parse(frame, len, &message))
		return;
	if (stray) {
		stray_arrived(layer, access, &message);
		return;
	}
	if (message.kind != DISCOVERY_PACKET)
		host_heard(layer, access, &message);
	if (message.kind == DISCOVERY_QUESTION)
		question_heard(layer, access, &message);
}

static void frames_arrived(struct lm_watch *watch)
{
	struct access *access = container_of(watch, struct access, watch);
	u8 frame[DISCOVERY_MAX_BYTES];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		ssize_t len = recv(watch->fd, frame, sizeof(frame), 0);

		if (len < ETH_HLEN)
			return;
		frame_arrived(access->layer, access, frame, len);
	}
}

static void age_hosts(struct ip_layer *layer)
{
	u64 timeout = layer->config->host_timeout_s * SEC;
	/* However short the timeout, a host is left in peace for the first third of it. */
	u64 quiet = timeout - min(LAST_PROBES * TICK_INTERVAL, timeout * 2 / 3);
	ARRAY(struct host *) expired = {};
	struct host *host;

	lm_map_for_each(host, &layer->hosts.by_id) {
		if (host->ifindex && layer->agent->loop.now - host->seen >= timeout)
			array_add(&expired, host);
		else if ((host->sources & HOST_LEARNED) &&
			 layer->agent->loop.now - host->seen >= quiet)
			probe(layer, host);
	}
	array_for_each(gone, &expired) {
		(*gone)->ifindex = 0;
		host_detach(layer, *gone, HOST_LEARNED);
	}
	array_free(&expired);
}

static void tick(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, access.tick);
	struct access *access;

	age_hosts(layer);
	lm_map_for_each(access, &layer->access.by_ifindex) {
		if (access->deaf_to_strays)
			discovery_filter(access->watch.fd, true);
		access->deaf_to_strays = false;
	}
	lm_loop_defer(&layer->agent->loop, timer, tick, TICK_INTERVAL);
}

static int open_socket(u32 ifindex)
{
	struct sockaddr_ll address = { AF_PACKET, htons(ETH_P_ALL), ifindex };
	/* Solicitations go to a group for each address. */
	struct packet_mreq groups = { ifindex, PACKET_MR_ALLMULTI };
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1, ret;

	if (fd < 0)
		return -errno;
	setsockopt(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on));
	if (!discovery_filter(fd, true) &&
	    !bind(fd, (struct sockaddr *)&address, sizeof(address)) &&
	    !setsockopt(fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &groups, sizeof(groups)))
		return fd;
	ret = -errno;
	close(fd);
	return ret;
}

void access_open(struct ip_layer *layer, const struct interface *interface)
{
	struct access *access;
	int fd;

	if (access_on(layer, interface->dev.ifindex))
		return;
	fd = layer->access.by_ifindex.count < MAX_ACCESS ? open_socket(interface->dev.ifindex) :
							   -EMFILE;
	if (fd < 0) {
		log_limited(layer->agent, "cannot listen for hosts on %s: %s", interface->dev.name,
			    fd == -EMFILE ? "too many access interfaces; bridge some" :
					    strerror(-fd));
		return;
	}
	access = xzalloc(sizeof(*access));
	*access = (struct access){ { fd, frames_arrived }, layer, interface };
	lm_map_put(&layer->access.by_ifindex, interface->dev.ifindex, access);
	agent_watch(layer->agent, &access->watch);
	/* IPv4 forwarding is turned on for each interface, so it has to be done again. */
	layer->kernel.forwarding[0] = FORWARD_NONE;
	ip_sync_soon(layer);
}

static void access_free(struct access *access)
{
	lm_loop_unwatch(&access->layer->agent->loop, &access->watch);
	close(access->watch.fd);
	free(access);
}

/* Its hosts stay until they age out or turn up elsewhere, so that a move leaves no gap. */
void access_close(struct ip_layer *layer, const struct interface *interface)
{
	struct access *access = lm_map_del(&layer->access.by_ifindex, interface->dev.ifindex);

	if (!access)
		return;
	access_free(access);
	ip_sync_soon(layer);
}

void access_start(struct ip_layer *layer)
{
	lm_loop_defer(&layer->agent->loop, &layer->access.tick, tick, TICK_INTERVAL);
}

void access_stop(struct ip_layer *layer)
{
	struct access *access;

	lm_loop_cancel(&layer->agent->loop, &layer->access.tick);
	lm_loop_cancel(&layer->agent->loop, &layer->access.answer);
	lm_map_for_each(access, &layer->access.by_ifindex)
		access_free(access);
	lm_map_clear(&layer->access.by_ifindex);
	array_free(&layer->access.questions);
}
