// SPDX-License-Identifier: GPL-2.0
/*
 * Access interfaces, where ordinary hosts are. The agent learns them from what they say in
 * ARP and neighbour discovery, and answers for any address that nobody on the link has.
 */
#include <unistd.h>
#include <linux/if_packet.h>

#include "landmarkd/agent.h"
#include "landmarkd/discovery.h"

#define FRAMES_PER_TURN 64
#define MAX_QUESTIONS 256
/* How long the true owner of an address has to speak up before the router answers for it. */
#define ANSWER_DELAY (100 * MSEC)
#define RECLAIM_TIME SEC
#define STRAYS_PER_SEC 50
#define SEARCHES_PER_SEC 100
#define LAST_PROBES 3

static void transmit(const struct access *access, struct discovery *message)
{
	u8 frame[DISCOVERY_MAX_BYTES];

	memcpy(message->from, access->interface->mac, ETH_ALEN);
	send(access->watch.fd, frame, discovery_build(message, frame), 0);
}

static struct access *access_on(const struct agent *agent, u32 ifindex)
{
	const struct interface *interface = lm_map_get(&agent->interfaces, ifindex);

	return interface ? interface->access : NULL;
}

/* A question from no IPv6 address would tell a host that its own was taken. */
static struct lm_key link_local(const struct agent *agent, const struct interface *interface)
{
	const u8 *m = interface->mac;
	u8 eui64[16] = { 0xfe, 0x80, [8] = m[0] ^ 2, m[1], m[2], 0xff, 0xfe, m[3], m[4], m[5] };
	struct lm_key ip = ip_from_bytes(AF_INET6, eui64);

	array_for_each(address, &agent->addresses)
		if (address->ifindex == interface->ifindex && address->ip.hi == ip.hi)
			return address->ip;
	return ip;
}

/* Asks the host at @mac, or with NULL everyone. */
static void ask(const struct agent *agent, const struct access *access, const struct lm_key *ip,
		const u8 *mac)
{
	struct discovery message = { DISCOVERY_QUESTION, .target = *ip };

	message.sender =
		lm_key_is_ipv4(ip) ? lm_key_from_ipv4(0) : link_local(agent, access->interface);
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
static void probe(const struct agent *agent, const struct host *host)
{
	const struct access *access = access_on(agent, host->ifindex);

	if (access)
		ask(agent, access, &host->name.key, host->mac);
}

static bool could_be_host(const struct agent *agent, const struct lm_key *ip)
{
	const struct lm_prefix *routers = &agent->config.ipv4_range;

	return ip_is_routable(ip) && !ip_is_landmark(ip) && !ip_is_local(agent, ip) &&
	       !(routers->len && prefix_holds(routers, ip));
}

void access_search(struct agent *agent, const struct lm_key *ip)
{
	struct interface *interface;

	if (!agent->nr_access || !could_be_host(agent, ip) ||
	    !ration_take(&agent->searches, agent->now, SEARCHES_PER_SEC))
		return;
	lm_map_for_each(interface, &agent->interfaces)
		if (interface->access)
			ask(agent, interface->access, ip, NULL);
}

void access_adopt(struct agent *agent, u32 ifindex, const struct lm_key *ip)
{
	const struct access *access = access_on(agent, ifindex);

	if (access)
		ask(agent, access, ip, NULL);
}

static bool is_here(const struct host *host, const struct access *access)
{
	return host && (host->sources & HOST_LEARNED) &&
	       host->ifindex == access->interface->ifindex;
}

/* A host that has moved here may still hold the last router's link address for its gateway. */
static void greet(const struct agent *agent, const struct access *access, const struct host *host)
{
	struct question question = { .asker = host->name.key, .stray = true };

	memcpy(question.mac, host->mac, ETH_ALEN);
	array_for_each(address, &agent->addresses) {
		question.target = address->ip;
		if (address->ifindex == host->ifindex &&
		    lm_key_is_ipv4(&address->ip) == lm_key_is_ipv4(&question.asker))
			answer(access, &question);
	}
}

static void drop_questions(struct agent *agent, u32 ifindex, const struct lm_key *target)
{
	array_for_each(question, &agent->questions)
		if (question->ifindex == ifindex && lm_key_equal(&question->target, target))
			question->ifindex = 0;
}

static void sighted(struct agent *agent, const struct access *access,
		    const struct discovery *message)
{
	bool unprompted = message->to[0] & 1, arrived;
	struct lm_name name;
	struct host *host;

	drop_questions(agent, access->interface->ifindex, &message->sender);
	if (!could_be_host(agent, &message->sender))
		return;
	lm_name_from_key(&message->sender, &name);
	host = host_get(agent, &name);
	if (!host)
		return;
	arrived = !is_here(host, access) || memcmp(host->mac, message->from, ETH_ALEN);
	/* Another router's proxy answers do not override, and tell of no host. */
	if (arrived && message->kind == DISCOVERY_ANSWER && !message->override) {
		host_detach(agent, host, 0);
		return;
	}
	host->seen = agent->now;
	host->ifindex = access->interface->ifindex;
	memcpy(host->mac, message->from, ETH_ALEN);
	/* It may have been away and back, with no word of it from the other router. */
	if (arrived || host->losing || (unprompted && agent->now - host->claimed >= RECLAIM_TIME))
		host_attach(agent, &name, HOST_LEARNED);
	if (!arrived)
		return;
	agent->count[COUNT_HOSTS_LEARNED]++;
	ip_set_neighbor(agent, host);
	ip_sync_soon(agent);
	greet(agent, access, host);
}

/* The hosts that it has left behind may still send to it directly. */
static void answer_all(const struct agent *agent, const struct access *access,
		       struct question question)
{
	const struct host *host;

	lm_map_for_each(host, &agent->hosts) {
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
	struct agent *agent = context;

	while (agent->questions.count) {
		struct question *first = agent->questions.items;
		const struct access *access = access_on(agent, first->ifindex);

		if (first->due > agent->now) {
			defer(agent, timer, answers_due, first->due - agent->now);
			return;
		}
		if (access && first->for_all)
			answer_all(agent, access, *first);
		else if (access)
			answer(access, first);
		array_del(&agent->questions, first);
	}
}

static void answer_unless_present(struct agent *agent, const struct access *access,
				  const struct question *question)
{
	array_for_each(other, &agent->questions)
		if (other->ifindex == question->ifindex &&
		    lm_key_equal(&other->asker, &question->asker) &&
		    lm_key_equal(&other->target, &question->target))
			return;
	if (agent->questions.count == MAX_QUESTIONS) {
		agent->count[COUNT_QUESTIONS_FULL]++;
		return;
	}
	array_add(&agent->questions, *question);
	defer(agent, &agent->answer, answers_due, ANSWER_DELAY);
	ask(agent, access, &question->target, NULL);
}

void access_departed(struct agent *agent, const struct host *host)
{
	const struct access *access = access_on(agent, host->ifindex);
	struct question question = {
		.target = host->name.key,
		.stray = true,
		.for_all = true,
		.ifindex = host->ifindex,
		.due = agent->now + ANSWER_DELAY,
	};

	if (access)
		answer_unless_present(agent, access, &question);
}

static void questioned(struct agent *agent, const struct access *access,
		       const struct discovery *message)
{
	struct question question = {
		.asker = message->sender,
		.target = message->target,
		.stray = message->kind == DISCOVERY_PACKET,
		.ifindex = access->interface->ifindex,
		.due = agent->now + ANSWER_DELAY,
	};
	bool refresh = !memcmp(message->to, access->interface->mac, ETH_ALEN);
	bool here = is_here(host_find(agent, &question.target), access);

	/* Answering a host that checks whether an address is free would deny it that address. */
	if (lm_key_is_ipv4(&question.asker) && !ip_is_routable(&question.asker))
		return;
	memcpy(question.mac, message->from, ETH_ALEN);
	/* A stray for a neighbour on this link is relayed until the host next checks its cache. */
	if (ip_is_local(agent, &question.target) || (here ? question.stray : refresh))
		answer(access, &question);
	else if (!refresh)
		answer_unless_present(agent, access, &question);
}

/* A packet for another link address: the sign of a host that has moved and not noticed. */
static void stray_arrived(struct agent *agent, struct access *access,
			  const struct discovery *message)
{
	const struct host *sender = host_find(agent, &message->sender);
	const struct host *target = host_find(agent, &message->target);

	/* A switch floods frames between two hosts until it has learned where they are. */
	if (message->kind == DISCOVERY_ANSWER || !could_be_host(agent, &message->sender) ||
	    (is_here(target, access) && !memcmp(target->mac, message->to, ETH_ALEN)))
		return;
	if (is_here(sender, access))
		greet(agent, access, sender);
	else
		ask(agent, access, &message->sender, message->from);
	if (message->kind == DISCOVERY_PACKET && ip_is_routable(&message->target))
		questioned(agent, access, message);
}

static void frame_arrived(struct agent *agent, struct access *access, const u8 *frame, size_t len)
{
	bool stray = !(frame[0] & 1) && memcmp(frame, access->interface->mac, ETH_ALEN);
	struct discovery message;

	if (stray && !ration_take(&access->strays, agent->now, STRAYS_PER_SEC)) {
		if (!access->deaf_to_strays)
			discovery_filter(access->watch.fd, false);
		access->deaf_to_strays = true;
		return;
	}
	if (!discovery_parse(frame, len, &message))
		return;
	if (stray) {
		stray_arrived(agent, access, &message);
		return;
	}
	if (message.kind != DISCOVERY_PACKET)
		sighted(agent, access, &message);
	if (message.kind == DISCOVERY_QUESTION)
		questioned(agent, access, &message);
}

static void frames_arrived(struct agent *agent, struct watch *watch)
{
	struct access *access = container_of(watch, struct access, watch);
	u8 frame[DISCOVERY_MAX_BYTES];

	for (int i = 0; i < FRAMES_PER_TURN; i++) {
		ssize_t len = recv(watch->fd, frame, sizeof(frame), 0);

		if (len < ETH_HLEN)
			return;
		frame_arrived(agent, access, frame, len);
	}
}

void access_tick(struct agent *agent)
{
	u64 timeout = agent->config.host_timeout_s * SEC;
	u64 quiet = timeout - min(LAST_PROBES * SEC, timeout * 2 / 3);
	ARRAY(struct host *) expired = {};
	struct interface *interface;
	struct host *host;

	lm_map_for_each(host, &agent->hosts) {
		if (host->ifindex && agent->now - host->seen >= timeout)
			array_add(&expired, host);
		else if ((host->sources & HOST_LEARNED) && agent->now - host->seen >= quiet)
			probe(agent, host);
	}
	array_for_each(gone, &expired) {
		(*gone)->ifindex = 0;
		host_detach(agent, *gone, HOST_LEARNED);
	}
	array_free(&expired);

	lm_map_for_each(interface, &agent->interfaces) {
		if (interface->access && interface->access->deaf_to_strays) {
			interface->access->deaf_to_strays = false;
			discovery_filter(interface->access->watch.fd, true);
		}
	}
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

void access_open(struct agent *agent, struct interface *interface)
{
	int fd;

	if (interface->access)
		return;
	fd = agent->nr_access < MAX_ACCESS ? open_socket(interface->ifindex) : -EMFILE;
	if (fd < 0) {
		grumble(agent, "cannot listen for hosts on %s: %s", interface->name,
			fd == -EMFILE ? "too many access interfaces; bridge some" : strerror(-fd));
		return;
	}
	interface->access = xzalloc(sizeof(*interface->access));
	*interface->access = (struct access){ { fd, frames_arrived }, interface };
	watch_add(agent, &interface->access->watch);
	agent->nr_access++;
	agent->forwarding[0] = FORWARD_NONE;
	ip_sync_soon(agent);
}

/* Its hosts stay until they age out or turn up elsewhere, so that a move leaves no gap. */
void access_close(struct agent *agent, struct interface *interface)
{
	if (!interface->access)
		return;
	watch_del(agent, &interface->access->watch);
	close(interface->access->watch.fd);
	free(interface->access);
	interface->access = NULL;
	agent->nr_access--;
	ip_sync_soon(agent);
}
