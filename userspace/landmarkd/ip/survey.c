// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out who is on an access link without waiting for them to speak.
 *
 * A greeting is an ARP question for an address that nobody can have, with the low bits of the
 * router's ID where the answer would go. Whoever sends one is a router like this one, and whoever
 * answers one would answer for anything, as an older router or an ARP proxy does.
 *
 * A round greets, pings all IPv6 hosts, and then asks for each IPv4 address of the subnets.
 */
#include "landmarkd/ip/access.h"

/* This is 192.0.0.8, the dummy address of RFC 7600. */
#define GREETING_TARGET 0xc0000008
#define ROUTER_BITS ((1ULL << 8 * ETH_ALEN) - 1)
/* Greetings are no closer than this, and routers that share a link send one at each tick. */
#define GREETING_GAP (ACCESS_TICK / 2)
/* A router that has missed this many ticks has gone, and its hosts are taken over. */
#define ROUTER_TIMEOUT (4 * ACCESS_TICK)
#define MAX_PROXIES 16

/* The addresses of an interface are set up in a burst, which one round should follow. */
#define START_DELAY (100 * MSEC)
/* The kernel's ARP proxy takes up to 0.8 s to answer the greeting. */
#define SWEEP_DELAY SEC
/* Broadcasts are slow on a radio, so they are spread out. */
#define SWEEP_GAP (10 * MSEC)
/* Of a wider subnet, only so many bits around the router's own address are swept. */
#define SWEEP_BITS 10
/* A switch may block its port for half a minute, so the first rounds are close together. */
#define FIRST_PAUSE (10 * SEC)
#define PAUSE_GROWTH 4
#define LONGEST_PAUSE (600 * SEC)
#define PROXY_TIMEOUT (3 * LONGEST_PAUSE)

static void greet(struct access *access)
{
	struct lm_key target = lm_key_from_ipv4(htonl(GREETING_TARGET));
	struct discovery greeting = { DISCOVERY_QUESTION, access_asker(access, &target), target,
				      .router = access->layer->state->saved.id & ROUTER_BITS };

	discovery_group(&target, greeting.to);
	access_send(access, &greeting);
	access->survey.greeted = layer_now(access->layer);
}

void survey_greet(struct access *access)
{
	if (layer_now(access->layer) - access->survey.greeted >= GREETING_GAP)
		greet(access);
}

static struct proxy *find_proxy(const struct access *access, const u8 mac[ETH_ALEN])
{
	array_for_each(proxy, &access->survey.proxies)
		if (!memcmp(proxy->mac, mac, ETH_ALEN))
			return proxy;
	return NULL;
}

bool survey_is_proxy(const struct access *access, const u8 mac[ETH_ALEN])
{
	return find_proxy(access, mac);
}

bool survey_has_router(const struct access *access, u64 id)
{
	array_for_each(proxy, &access->survey.proxies)
		if (proxy->router && proxy->router == (id & ROUTER_BITS))
			return true;
	return false;
}

bool survey_heard(struct access *access, const struct discovery *message)
{
	struct lm_key target = lm_key_from_ipv4(htonl(GREETING_TARGET));
	bool question = message->kind == DISCOVERY_QUESTION;
	struct proxy heard = { .router = question ? message->router : 0,
			       .seen = layer_now(access->layer) };
	struct proxy *known = find_proxy(access, message->from);

	if (!lm_key_equal(question ? &message->target : &message->sender, &target))
		return false;
	memcpy(heard.mac, message->from, ETH_ALEN);
	if (known) {
		heard.router = heard.router ?: known->router;
		*known = heard;
	} else if (access->survey.proxies.count < MAX_PROXIES) {
		array_add(&access->survey.proxies, heard);
		if (heard.router)
			greet(access);
	}
	/* The other router's own address on the link is a host like any other. */
	if (heard.router && question && !host_find(access->layer, &message->sender))
		learn_heard(access, message);
	return true;
}

void survey_tick(struct access *access)
{
	for (u32 i = access->survey.proxies.count; i--;) {
		struct proxy *proxy = &access->survey.proxies.items[i];

		if (proxy->router)
			survey_greet(access);
		if (layer_now(access->layer) - proxy->seen >=
		    (proxy->router ? ROUTER_TIMEOUT : PROXY_TIMEOUT))
			array_del_unordered(&access->survey.proxies, proxy);
	}
}

/* A host replies from its address in the subnet of @from, and is learned from that. */
static void ping_all_hosts(const struct access *access, const struct lm_key *from)
{
	static const u8 all_nodes[16] = { 0xff, 0x02, [15] = 1 };
	struct discovery ping = { DISCOVERY_PACKET, *from, ip_from_bytes(AF_INET6, all_nodes),
				  .to = { 0x33, 0x33, 0, 0, 0, 1 } };

	access_send(access, &ping);
}

static void call_ipv6_hosts(const struct access *access)
{
	struct lm_key own = lm_key_from_id(access->layer->state->saved.id);

	array_for_each(address, &access->layer->machine.addresses)
		if (address->ifindex == access_ifindex(access) && ip_is_routable(&address->ip) &&
		    !lm_key_is_ipv4(&address->ip))
			ping_all_hosts(access, &address->ip);
	if (!machine_address_on(access->layer, access_ifindex(access), &own))
		ping_all_hosts(access, &own);
}

/* Finds the IPv4 address that comes @position-th in a round. Returns false past the last. */
static bool sweep_address(const struct access *access, u32 position, struct lm_key *ip)
{
	array_for_each(address, &access->layer->machine.addresses) {
		unsigned int bits = min(IP_BITS - address->len, SWEEP_BITS);

		if (address->ifindex != access_ifindex(access) || !lm_key_is_ipv4(&address->ip))
			continue;
		if (position < 1U << bits) {
			*ip = prefix_of(&address->ip, IP_BITS - bits).key;
			ip->lo |= htobe64(position);
			return true;
		}
		position -= 1U << bits;
	}
	return false;
}

static void begin_round(void *context, struct lm_timer *timer);

static void sweep(void *context, struct lm_timer *timer)
{
	struct access *access = container_of(timer, struct access, survey.timer);
	struct ip_layer *layer = access->layer;
	struct lm_key ip;

	if (!sweep_address(access, access->survey.next++, &ip)) {
		lm_loop_defer(&layer->agent->loop, timer, begin_round, access->survey.pause);
		access->survey.pause = min(access->survey.pause * PAUSE_GROWTH, LONGEST_PAUSE);
		return;
	}
	if (!host_is_on(host_find(layer, &ip), access) && learn_allows(access, &ip))
		access_ask(access, &ip, NULL);
	lm_loop_defer(&layer->agent->loop, timer, sweep, SWEEP_GAP);
}

static void begin_round(void *context, struct lm_timer *timer)
{
	struct access *access = container_of(timer, struct access, survey.timer);

	greet(access);
	call_ipv6_hosts(access);
	access->survey.next = 0;
	lm_loop_defer(&access->layer->agent->loop, timer, sweep, SWEEP_DELAY);
}

void survey_restart(struct ip_layer *layer, u32 ifindex)
{
	struct access *access = access_on(layer, ifindex);

	if (!access)
		return;
	access->survey.pause = FIRST_PAUSE;
	lm_loop_cancel(&layer->agent->loop, &access->survey.timer);
	lm_loop_defer(&layer->agent->loop, &access->survey.timer, begin_round, START_DELAY);
}
