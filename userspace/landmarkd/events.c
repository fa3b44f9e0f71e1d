// SPDX-License-Identifier: GPL-2.0
/* Takes what the core and each layer report, and passes it to the layers that it concerns. */
#include "landmarkd/base/system.h"
#include "landmarkd/router.h"

static void core_send(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *frame,
		      size_t len)
{
	struct router *router = context;

	/* A neighbour must not hear of a route before packets can take it. */
	plane_commit(router->plane);
	if (ethertype != ETH_P_LANDMARK_CONTROL ||
	    !peers_send(router->peers, ifindex, mac, (struct lm_bytes){ frame, len }))
		transport_send(router->transport, ifindex, mac, ethertype, frame, len);
}

static u64 core_random(void *context)
{
	return random_u64();
}

static void core_row(struct router *router, const struct lm_object *object, bool present)
{
	plane_write(router->plane, object, present);
	if (!plane_is_comparing(router->plane))
		monitor_row(router->server, object, present);
}

static void core_self(void *context, const struct lm_self *self)
{
	core_row(context, &(struct lm_object){ LM_OBJECT_SELF, .self = *self }, true);
}

static void core_neighbor(void *context, const struct lm_nexthop *hop, bool present)
{
	core_row(context, &(struct lm_object){ LM_OBJECT_NEIGHBOR, .neighbor = *hop }, present);
}

static void core_route(void *context, const struct lm_route *route, bool present)
{
	core_row(context, &(struct lm_object){ LM_OBJECT_ROUTE, .route = *route }, present);
}

static void core_host(void *context, u64 id, bool present)
{
	core_row(context, &(struct lm_object){ LM_OBJECT_HOST, .host = id }, present);
}

static void core_binding(void *context, const struct lm_key *key, const struct lm_binding *binding)
{
	struct lm_object object = { LM_OBJECT_BINDING, .binding.key = *key };

	if (binding)
		object.binding.value = *binding;
	core_row(context, &object, binding);
}

static bool row_used(struct router *router, struct lm_object object)
{
	return !plane_get(router->plane, &object, NULL) &&
	       (object.binding.value.flags & LM_BINDING_F_USED);
}

static bool core_binding_used(void *context, const struct lm_key *key)
{
	return row_used(context, (struct lm_object){ LM_OBJECT_BINDING, .binding.key = *key });
}

static void core_block(void *context, const struct lm_prefix *block,
		       const struct lm_binding *binding)
{
	struct lm_object object = { LM_OBJECT_BLOCK, .binding = { block->key, .len = block->len } };

	if (binding)
		object.binding.value = *binding;
	core_row(context, &object, binding);
}

static bool core_block_used(void *context, const struct lm_prefix *block)
{
	return row_used(context,
			(struct lm_object){ LM_OBJECT_BLOCK,
					    .binding = { block->key, .len = block->len } });
}

static void name_clash(struct router *router, const struct lm_name_event *event)
{
	trouble_set(&router->agent, TROUBLE_CLONE, CLONE_TROUBLE_TIME,
		    "another router, %016llx, also answers to the name \"%s\", which leads to %s; "
		    "give one a new --name",
		    event->clash.rival, event->clash.name->text,
		    event->clash.held ? "this one" : "that one");
}

static void name_event(struct router *router, const struct lm_name_event *event)
{
	switch (event->kind) {
	case LM_NAME_RESOLVED:
		ip_lookup_event(router->ip, event);
		break;
	case LM_NAME_PROBED:
		lookup_event(router->server, event);
		break;
	case LM_NAME_HOST_LOST:
		if (!trust_contest(router->trust, event->lost.name, event->lost.new_owner))
			host_lost(router->ip, event->lost.name, event->lost.new_owner);
		break;
	case LM_NAME_HOST_ELSEWHERE:
		host_doubt(router->ip, event->lost.name);
		break;
	case LM_NAME_CLASH:
		name_clash(router, event);
		break;
	case LM_NAME_ICMP:
		icmp_send(router->ip, event->icmp.failure, event->icmp.mtu, event->icmp.packet,
			  event->icmp.len);
		break;
	}
}

static void log_neighbor(struct router *router, const struct lm_neighbor_info *neighbor)
{
	/* Every neighbour is one-way and is checked for a moment, and has no name at first. */
	if (*neighbor->name && neighbor->state != LM_NEIGHBOR_CHECKING)
		log_limited(&router->agent, "neighbour %s on %s is %s", neighbor->name,
			    interface_name(router->transport, neighbor->hop.ifindex) ?: "?",
			    lm_neighbor_state_name(neighbor->state));
}

static void log_address(struct router *router)
{
	char text[LM_ADDR_STRLEN];
	struct lm_status status;

	lm_core_status(router->agent.core, &status);
	if (lm_advert_addr(status.advert))
		log_limited(&router->agent, "address is %s",
			    lm_addr_format(lm_advert_addr(status.advert), text));
}

static void clone_found(struct router *router, const char *name, bool yield)
{
	const struct state *state = store_state(router->store);

	/* Others know a router by its keys and ID, so no router's word can make it give them up. */
	if (router->config.trust != LM_TRUST_OFF) {
		trouble_set(&router->agent, TROUBLE_CLONE, CLONE_TROUBLE_TIME,
			    "router \"%s\" and this one have the same ID, %016llx; "
			    "empty %s on the one that is a copy, and restart it",
			    name, state->saved.id, store_path(router->store));
		return;
	}
	trouble_set(
		&router->agent, TROUBLE_CLONE, CLONE_TROUBLE_TIME,
		"router \"%s\" and this one, \"%s\", have the same ID, %016llx: one is a clone, "
		"so %s takes a new ID; do not copy %s between routers",
		name, state->name, state->saved.id, yield ? "this one" : "the other",
		store_path(router->store));
	if (yield)
		router_renew_id(router);
}

static void core_event(void *context, const struct lm_event *event)
{
	struct router *router = context;

	switch (event->kind) {
	case LM_EVENT_NEIGHBOR:
		log_neighbor(router, event->neighbor);
		peers_neighbor_changed(router->peers, event->neighbor->hop.ifindex);
		break;
	case LM_EVENT_ADDRESS:
		if (router->agent.core)
			log_address(router);
		break;
	case LM_EVENT_PARENT:
		break;
	case LM_EVENT_PREFIXES:
		ip_sync_soon(router->ip);
		encrypt_prefixes_changed(router->encrypt);
		break;
	case LM_EVENT_SAVE:
		store_save_soon(router->store);
		break;
	case LM_EVENT_READY:
		router->agent.ready = true;
		if (router->agent.inherited)
			plane_reconcile_soon(router->plane, 0);
		ip_sync_soon(router->ip);
		break;
	case LM_EVENT_LEFT:
		router->done = true;
		break;
	case LM_EVENT_CLONE:
		clone_found(router, event->clone.name, event->clone.yield);
		break;
	case LM_EVENT_NAME:
		name_event(router, event->name);
		break;
	}
	monitor_core(router->server, event);
}

static bool core_blocks(void *context, u64 id, const char *name)
{
	return server_blocks(((struct router *)context)->server, id, name);
}

static const struct lm_leaf *core_leaf(void *context, u32 ifindex)
{
	struct router *router = context;
	const char *name = interface_name(router->transport, ifindex);

	return name ? guards_leaf(&router->config.guards, name) : NULL;
}

static enum lm_vetting core_vet(void *context, u64 owner, const struct lm_prefix *claim)
{
	return trust_vet(((struct router *)context)->trust, owner, claim);
}

const struct lm_core_ops router_core_ops = {
	.send = core_send,
	.random = core_random,
	.event = core_event,
	.blocks = core_blocks,
	.leaf = core_leaf,
	.self = core_self,
	.neighbor = core_neighbor,
	.route = core_route,
	.host = core_host,
	.binding = core_binding,
	.binding_used = core_binding_used,
	.vet = core_vet,
	.block = core_block,
	.block_used = core_block_used,
};

static void on_miss(void *context, const struct lm_key *key)
{
	struct router *router = context;

	access_search(router->ip, key);
}

static void on_plane_replaced(void *context, bool present)
{
	struct router *router = context;

	if (present)
		device_forget(router->ip);
	trust_apply(router->trust);
	/* Links count as down while there is no data plane, so that traffic goes round. */
	transport_apply(router->transport, false);
}

static void on_reconciled(void *context)
{
	struct router *router = context;

	device_sync(router->ip);
}

const struct plane_ops router_plane_ops = {
	.miss = on_miss,
	.replaced = on_plane_replaced,
	.reconciled = on_reconciled,
};

static const struct lm_name *own_ipv4(void *context)
{
	return hosts_own_ipv4(((struct router *)context)->ip);
}

static void on_card(void *context, const struct lm_card *card)
{
	encrypt_card(((struct router *)context)->encrypt, card);
}

static void on_no_card(void *context, u64 id, enum lm_refusal why)
{
	encrypt_no_card(((struct router *)context)->encrypt, id, why);
}

static void on_verdicts(void *context)
{
	struct router *router = context;

	lm_core_vet_again(router->agent.core, router->agent.loop.now);
	ip_verdicts_changed(router->ip);
	encrypt_verdicts_changed(router->encrypt);
}

static void on_judged(void *context, const struct lm_name *name, u64 rival, bool ours)
{
	struct router *router = context;
	const struct host *host = lm_map_get(hosts_all(router->ip), name->id);

	if (!ours)
		host_lost(router->ip, name, rival);
	else if ((host && host->sources) || !strcmp(name->text, store_state(router->store)->name))
		lm_core_host_add(router->agent.core, router->agent.loop.now, name);
}

const struct trust_ops router_trust_ops = {
	.own_ipv4 = own_ipv4,
	.card = on_card,
	.no_card = on_no_card,
	.verdicts = on_verdicts,
	.judged = on_judged,
};

static void on_link(void *context, const struct interface *interface, bool present)
{
	struct router *router = context;

	monitor_link(router->server, interface, present);
	device_sync_soon(router->ip);
}

static void on_access(void *context, const struct interface *interface, bool wanted)
{
	struct router *router = context;

	if (wanted)
		access_open(router->ip, interface);
	else
		access_close(router->ip, interface);
}

static void on_interface_changed(void *context, const struct interface *interface)
{
	struct router *router = context;

	ip_interface_changed(router->ip, interface);
	encrypt_interface_changed(router->encrypt, interface);
}

static void on_rescanned(void *context)
{
	struct router *router = context;

	device_sync_soon(router->ip);
	ip_sync_soon(router->ip);
}

const struct transport_ops router_transport_ops = {
	.link = on_link,
	.access = on_access,
	.changed = on_interface_changed,
	.rescanned = on_rescanned,
};

static void on_peer_addresses(void *context, const struct lm_key *addresses, size_t count)
{
	struct router *router = context;

	ip_set_peers(router->ip, addresses, count);
}

const struct peers_ops router_peers_ops = {
	.addresses = on_peer_addresses,
};

static void on_host(void *context, const struct host *host, const char *action)
{
	struct router *router = context;

	monitor_host(router->server, host, action);
	encrypt_claims_changed(router->encrypt);
}

static void on_prefixes(void *context)
{
	encrypt_claims_changed(((struct router *)context)->encrypt);
}

const struct ip_ops router_ip_ops = {
	.host = on_host,
	.prefixes = on_prefixes,
};
