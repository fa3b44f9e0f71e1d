// SPDX-License-Identifier: GPL-2.0
/* The layer as a whole. One review brings its tunnels, peers and dials into agreement. */
#include "landmarkd/peer/private.h"

/* A peer that falls silent has its name looked up again within this time. */
#define REVIEW_INTERVAL (500 * MSEC)

/* The tunnel for IPv4 is there even while no name resolves, so that the router has a link. */
static bool is_needed(const struct tunnel *tunnel)
{
	const struct peers *peers = tunnel->peers;

	if (tunnel->family == AF_INET)
		return peers->config->listen || peers->dials.count;
	return peers->config->listen || dials_need(peers, tunnel->family);
}

static void take_down(struct tunnel *tunnel)
{
	peer_drop_all(tunnel);
	tunnel_close(tunnel);
}

static void review_tunnel(struct tunnel *tunnel)
{
	struct peers *peers = tunnel->peers;
	u16 port = peers->config->listen;
	struct lm_error err;

	if (tunnel->ifindex &&
	    (!is_needed(tunnel) || (port && port != tunnel->port) || tunnel_is_broken(tunnel)))
		take_down(tunnel);
	if (tunnel->ifindex)
		peer_review(tunnel);
	else if (is_needed(tunnel) && tunnel_open(tunnel, port, &err))
		trouble_set(peers->agent, TROUBLE_PEERS, 4 * REVIEW_INTERVAL, "%s", err.text);
}

static void report_addresses(struct peers *peers)
{
	ARRAY(struct lm_key) all = {};
	const struct peer *peer;

	array_for_each(dial, &peers->dials)
		for (u32 i = 0; i < (*dial)->found.count; i++)
			array_add(&all, (*dial)->found.addresses[i]);
	for_each_tunnel(tunnel, peers)
		lm_map_for_each(peer, &tunnel->by_mac)
			array_add(&all, peer->endpoint.ip);
	peers->addresses_changed = false;
	peers->ops->addresses(peers->context, all.items, all.count);
	array_free(&all);
}

static void review(void *context, struct lm_timer *timer)
{
	struct peers *peers = container_of(timer, struct peers, review);

	for_each_tunnel(tunnel, peers)
		review_tunnel(tunnel);
	if (peers->addresses_changed)
		report_addresses(peers);
	dials_review(peers);
	if (peers->config->listen || peers->dials.count)
		lm_loop_defer(&peers->agent->loop, timer, review, REVIEW_INTERVAL);
}

void peers_review_soon(struct peers *peers)
{
	lm_loop_defer(&peers->agent->loop, &peers->review, review, 0);
}

void peers_neighbor_changed(struct peers *peers, u32 ifindex)
{
	for_each_tunnel(tunnel, peers)
		if (tunnel->ifindex == ifindex)
			peers_review_soon(peers);
}

void peers_apply(struct peers *peers)
{
	dials_apply(peers);
	for_each_tunnel(tunnel, peers) {
		if (tunnel->ifindex)
			tunnel_reset_mtu(tunnel);
		else if (!is_needed(tunnel) && !peers->dials.count)
			tunnel_close(tunnel);
	}
	review(NULL, &peers->review);
}

struct peers *peers_open(struct agent *agent, const struct config *config,
			 struct transport *transport, const struct peers_ops *ops, void *context)
{
	struct peers *peers = xzalloc(sizeof(*peers));

	*peers = (struct peers){ agent, config, transport, ops, context };
	tunnel_init(&peers->tunnels[0], peers, AF_INET);
	tunnel_init(&peers->tunnels[1], peers, AF_INET6);
	return peers;
}

void peers_close(struct peers *peers)
{
	for_each_tunnel(tunnel, peers)
		take_down(tunnel);
	dials_free(peers);
	if (lm_timer_pending(&peers->review))
		lm_loop_cancel(&peers->agent->loop, &peers->review);
	nl_socket_free(peers->rtnl);
	free(peers);
}

void peers_remove(const struct config *config)
{
	peers_close(peers_open(NULL, config, NULL, NULL, NULL));
}
