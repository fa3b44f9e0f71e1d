// SPDX-License-Identifier: GPL-2.0
/* What landmarkd does for a core, done on virtual time. */
#include "sim/landmark/agent.h"
#include "util/array.h"

#define LINK_MTU 1500
/* Fetching more of a core ahead of time costs as much as the misses that it saves. */
#define CORE_PREFETCH_BYTES 1280
/* From one agent's exit to the next one's start. */
#define RESTART_TIME (500 * MSEC)
/* A change counts as spreading for this long, and for two intervals between updates. */
#define SPREAD_TIME (2 * SEC)
/* A longer id would leave no room in a name for the prefix of the router's hosts. */
#define MAX_ID_AS_NAME 40

static struct sim *sim_of(const struct agent *agent)
{
	return agent->net->sim;
}

/* An id that would make a poor name gives way to one that no id can have made. */
void agent_name(const struct sim *sim, u32 node, char name[LM_NAME_MAX + 1])
{
	const char *id = sim_topology(sim)->nodes[node].id;

	if (agent_at(sim, node)->name)
		snprintf(name, LM_NAME_MAX + 1, "%s", agent_at(sim, node)->name);
	else if (strlen(id) <= MAX_ID_AS_NAME &&
		 !id[strspn(id, "abcdefghijklmnopqrstuvwxyz0123456789-")])
		snprintf(name, LM_NAME_MAX + 1, "%s", id);
	else
		snprintf(name, LM_NAME_MAX + 1, "router_%u", node);
}

void agent_new_id(struct agent *agent)
{
	agent->saved = (struct lm_saved){};
	while (!agent->saved.id || lm_map_get(&agent->net->by_id, agent->saved.id))
		agent->saved.id = sim_random(sim_of(agent));
	lm_map_put(&agent->net->by_id, agent->saved.id, agent);
}

struct lm_core *agent_input(struct agent *agent)
{
	agent->input = true;
	return agent->core;
}

static void note_change(struct agent *agent)
{
	agent->net->last_change = sim_now(sim_of(agent));
	sim_changed(agent->plane.node);
}

/*
 * Whether a change is still spreading. Work that begins later, such as renewing a name or
 * moving between two good paths when an old address expires, has no bearing on delivery.
 */
static bool change_is_spreading(const struct agent *agent)
{
	u64 last = max(agent->net->last_change, sim_last_event(sim_of(agent)));

	return sim_now(sim_of(agent)) - last <= SPREAD_TIME + 2 * MSEC * agent->settings.update_ms;
}

static void on_send(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *frame,
		    size_t len)
{
	struct agent *agent = context;
	struct sim_node *node = agent->plane.node;
	u32 peer = plane_mac_node(mac);
	struct sim_packet *packet;

	if (ethertype == ETH_P_LANDMARK_CONTROL) {
		u8 space[LM_MAX_FRAME];

		frame = fault_falsify(&agent->fault, agent->saved.id, frame, len, space);
		sim_send_to(node, ifindex - 1, peer,
			    peer == SIM_ALL ? LM_MSG_HELLO : LM_MSG_FRAMING, frame, len, len);
		return;
	}
	if (lm_hdr_is_check(frame)) {
		sim_send_to(node, ifindex - 1, peer, LM_MSG_CHECK, frame,
			    min(len, (size_t)LM_HLEN + LM_UPCALL_BYTES), len);
		return;
	}
	packet = sim_packet_new(node);
	memcpy(&plane_header(packet)->hdr, frame, LM_HLEN);
	memcpy(plane_header(packet)->data, (const u8 *)frame + LM_HLEN,
	       min(len - LM_HLEN, (size_t)LM_UPCALL_BYTES));
	sim_packet_send_to(node, ifindex - 1, peer, packet);
}

static u64 on_random(void *context)
{
	return sim_random(sim_of(context));
}

static const char *id_text(const struct sim *sim, u64 id)
{
	u32 node = sim_router_by_id(sim, id);

	return node == TOPO_NONE ? "-" : sim_topology(sim)->nodes[node].id;
}

static void count_change(struct agent *agent, bool address, bool first)
{
	struct network *net = agent->net;
	bool disturbed = sim_disturbed(net->sim);

	for (int i = 0; i < 1 + disturbed; i++) {
		struct changes *changes = i ? &net->disturbed : &net->all;

		*(address ? &changes->address : &changes->parent) += !first;
		*(address ? &changes->last_address : &changes->last_parent) = sim_now(net->sim);
	}
	agent->readdressed |= address && disturbed && !first;
}

static void trace_seat(struct agent *agent, const char *what)
{
	struct sim_node *node = agent->plane.node;
	const struct lm_advert *advert;
	char text[LM_ADDR_STRLEN];

	if (!sim_tracing(node->sim) || !agent->core)
		return;
	advert = sim_advert(node->sim, node->index);
	sim_trace(node, "new %s: address %s parent %s level %u radius %u%s", what,
		  lm_addr_format(lm_advert_addr(advert), text),
		  id_text(node->sim, lm_advert_parent(advert)), advert->level, advert->radius,
		  lm_advert_global(advert) ? " global" : "");
}

static void on_name(struct agent *agent, const struct lm_name_event *event)
{
	if (event->kind == LM_NAME_HOST_LOST)
		sim_trace(agent->plane.node, "loses host %s", event->lost.name->text);
	if (event->kind == LM_NAME_HOST_LOST || event->kind == LM_NAME_HOST_ELSEWHERE)
		hosts_doubt(agent, event->lost.name, event->kind == LM_NAME_HOST_LOST);
}

static void on_event(void *context, const struct lm_event *event)
{
	struct agent *agent = context;
	struct sim_node *node = agent->plane.node;

	switch (event->kind) {
	case LM_EVENT_NEIGHBOR:
		sim_trace(node, "neighbor %s %s", id_text(node->sim, event->neighbor->hop.id),
			  lm_neighbor_state_name(event->neighbor->state));
		break;
	case LM_EVENT_ADDRESS:
	case LM_EVENT_PARENT:
		count_change(agent, event->kind == LM_EVENT_ADDRESS, !event->old);
		trace_seat(agent, event->kind == LM_EVENT_ADDRESS ? "address" : "parent");
		break;
	case LM_EVENT_READY:
		agent->sweep = agent->warm;
		break;
	case LM_EVENT_LEFT:
		sim_halt(node);
		break;
	case LM_EVENT_CLONE:
		agent->cloned |= event->clone.yield;
		break;
	case LM_EVENT_NAME:
		on_name(agent, event->name);
		break;
	case LM_EVENT_SAVE:
		if (agent->core)
			lm_core_save(agent->core, &agent->saved);
		break;
	default:
		break;
	}
	if (agent->net->watch)
		agent->net->watch(agent->net->watch_context, node->index, event);
}

static void on_self(void *context, const struct lm_self *self)
{
	struct agent *agent = context;

	if (self->addr != agent->plane.self.addr)
		note_change(agent);
	agent->plane.self = *self;
}

static void on_neighbor(void *context, const struct lm_nexthop *neighbor, bool present)
{
	struct agent *agent = context;

	plane_set_neighbor(&agent->plane, neighbor, present);
	if (!agent->replaying)
		note_change(agent);
}

static void trace_route(struct agent *agent, const struct lm_route *route, bool present)
{
	struct sim_node *node = agent->plane.node;
	char prefix[LM_ADDR_STRLEN], via[LM_MAX_PATHS * (TOPO_MAX_ID + 1) + 8] = " ends";
	int at = 0;

	for (u32 i = 0; present && i < route->nr_paths; i++)
		at += sprintf(via + at, "%s %s", i ? "" : " via",
			      id_text(node->sim, route->path[i].id));
	sim_trace(node, "route %s%s", lm_addr_format(route->prefix, prefix),
		  present ? via : " gone");
}

static void on_route(void *context, const struct lm_route *route, bool present)
{
	struct agent *agent = context;
	enum route_change change = plane_set_route(&agent->plane, route, present);

	if (agent->replaying)
		return;
	if (change == ROUTE_NEW || (change == ROUTE_MOVED && change_is_spreading(agent)))
		note_change(agent);
	else if (change == ROUTE_MOVED)
		sim_active(agent->plane.node);
	if (sim_tracing(sim_of(agent)))
		trace_route(agent, route, present);
}

static void on_host(void *context, u64 id, bool present)
{
	struct agent *agent = context;

	plane_set_host(&agent->plane, id, present);
	if (!agent->replaying)
		note_change(agent);
}

static void on_binding(void *context, const struct lm_key *key, const struct lm_binding *binding)
{
	struct agent *agent = context;

	plane_set_binding(&agent->plane, key, LM_KEY_BITS, binding);
}

static bool on_binding_used(void *context, const struct lm_key *key)
{
	struct agent *agent = context;
	const struct lm_binding *binding = plane_binding(&agent->plane, key, LM_KEY_BITS);

	return binding && binding->flags & LM_BINDING_F_USED;
}

static void on_block(void *context, const struct lm_prefix *block, const struct lm_binding *binding)
{
	struct agent *agent = context;

	plane_set_binding(&agent->plane, &block->key, block->len, binding);
}

static bool on_block_used(void *context, const struct lm_prefix *block)
{
	struct agent *agent = context;
	const struct lm_binding *binding = plane_binding(&agent->plane, &block->key, block->len);

	return binding && binding->flags & LM_BINDING_F_USED;
}

static const struct lm_core_ops core_ops = {
	.send = on_send,
	.random = on_random,
	.event = on_event,
	.blocks = fault_blocks,
	.leaf = fault_leaf,
	.self = on_self,
	.neighbor = on_neighbor,
	.route = on_route,
	.host = on_host,
	.binding = on_binding,
	.binding_used = on_binding_used,
	.block = on_block,
	.block_used = on_block_used,
};

void agent_link(struct sim_node *node, u32 port, bool up)
{
	struct agent *agent = node->state;
	struct lm_link_config link = {
		.ifindex = port + 1,
		.mtu = LINK_MTU,
		.cost = node->ports[port].cost,
		.up = up,
	};

	plane_mac(node->index, link.mac);
	if (agent_input(agent))
		lm_core_link_set(agent->core, sim_now(node->sim), &link);
}

/* The core may change the table as it hears of each, so it is told from a copy. */
static void adopt_bindings(struct agent *agent, u64 now)
{
	struct plane_binding *copy = xzalloc(agent->plane.bindings.count * sizeof(*copy)), *entry;
	u32 count = 0;

	lm_map_for_each(entry, &agent->plane.bindings)
		if (entry->len == LM_KEY_BITS)
			copy[count++] = *entry;
	for (u32 i = 0; i < count; i++)
		lm_core_adopt_binding(agent->core, now, &copy[i].key, &copy[i].binding);
	free(copy);
}

static void launch_core(struct agent *agent)
{
	struct sim_node *node = agent->plane.node;
	u64 now = sim_now(node->sim);
	char name[LM_NAME_MAX + 1];
	struct lm_core_config config = { name, agent->settings, agent->saved, agent->warm };

	agent_name(node->sim, node->index, name);
	agent->input = true;
	agent->probed_at = LM_NEVER;
	if (!lm_map_get(&agent->net->by_id, agent->saved.id))
		lm_map_put(&agent->net->by_id, agent->saved.id, agent);
	agent->core = lm_core_new(&config, &core_ops, agent, now);
	for (u32 port = 0; port < node->nr_ports; port++)
		agent_link(node, port, node->ports[port].up);
	for (u32 i = 0; i < agent->nr_hosts; i++)
		lm_core_host_add(agent->core, now, &agent->hosts[i]);
	lans_announce(agent);
	adopt_bindings(agent, now);
}

void stats_add(struct lm_stats *sum, const struct lm_stats *stats)
{
	for (int i = 0; i < LM_STATS; i++)
		sum->count[i] += stats->count[i];
	for (int i = 0; i < LM_MESSAGES; i++) {
		sum->messages[i] += stats->messages[i];
		sum->bytes[i] += stats->bytes[i];
	}
}

static void kill_core(struct agent *agent)
{
	if (!agent->core)
		return;
	stats_add(&agent->net->past, lm_core_stats(agent->core));
	lm_core_free(agent->core);
	agent->core = NULL;
	agent->sweep = false;
	agent->registering = false;
	array_free(&agent->doubted);
	agent->probed_at = LM_NEVER;
}

void agent_start(struct sim_node *node)
{
	struct agent *agent = agent_at(node->sim, node->index);

	node->state = agent;
	plane_init(&agent->plane, node, &agent->net->planes);
	agent->warm = false;
	agent->leaving = false;
	if (agent->net->amnesia)
		agent->saved = (struct lm_saved){ .id = agent->saved.id };
	launch_core(agent);
}

void agent_stop(struct sim_node *node)
{
	struct agent *agent = node->state;

	kill_core(agent);
	plane_destroy(&agent->plane);
}

void agent_restart(struct agent *agent)
{
	if (agent->leaving)
		return;
	kill_core(agent);
	agent->warm = true;
	agent->deadline = sim_now(sim_of(agent)) + RESTART_TIME;
}

void agent_receive(struct sim_node *node, u32 port, u32 from, unsigned int type, const void *data,
		   size_t len)
{
	struct agent *agent = node->state;
	u8 mac[6];

	plane_mac(from, mac);
	if (type == LM_MSG_CHECK)
		plane_receive_check(&agent->plane, port, from, data, len);
	else if (agent_input(agent))
		lm_core_receive(agent->core, sim_now(node->sim), port + 1, mac, data, len);
}

static void read_upcalls(struct agent *agent, u64 now)
{
	struct plane *plane = &agent->plane;

	if (!plane->nr_upcalls)
		return;
	for (u32 i = 0; agent_input(agent) && i < plane->nr_upcalls; i++)
		lm_core_upcall(agent->core, now, &plane->upcalls[i]);
	free(plane->upcalls);
	plane->upcalls = NULL;
	plane->nr_upcalls = 0;
}

static void sweep(struct agent *agent)
{
	agent->sweep = false;
	agent->warm = false;
	agent->replaying = true;
	plane_flush(&agent->plane);
	lm_core_replay(agent->core);
	agent->replaying = false;
}

static void note_audited(void *audited, const char *name, u64 value)
{
	if (!strcmp(name, "binding_updates_audited"))
		*(u64 *)audited = value;
}

/* Whether the audit has repeated any update since this was last asked. */
static bool has_audited(struct agent *agent)
{
	u64 before = agent->audited;

	lm_core_binder_counters(agent->core, note_audited, &agent->audited);
	return agent->audited > before;
}

/*
 * The network has not converged until names lead to the new addresses. An audit follows every
 * change, whether or not it was needed; a name that did need it shows as packets lost.
 */
static void watch_binder(struct agent *agent)
{
	bool settled;

	if (!agent->registering && !change_is_spreading(agent))
		return;
	settled = lm_core_binder_settled(agent->core);
	if (!agent->registering && !settled)
		agent->auditing = has_audited(agent);
	if (agent->registering && settled && !agent->auditing)
		sim_changed(agent->plane.node);
	agent->registering = !settled;
}

static void run_core(struct agent *agent, u64 now)
{
	struct sim_node *node = agent->plane.node;

	if (agent->cloned) {
		agent->cloned = false;
		agent_stop(node);
		agent_new_id(agent);
		agent_start(node);
	}
	agent->input = false;
	agent->deadline = lm_core_run(agent->core, now);
	if (agent->cloned)
		agent->deadline = now;
	if (agent->sweep)
		sweep(agent);
	if (!agent->net->perfect_binding)
		watch_binder(agent);
}

/* landmarkd reads its data plane's counters once a second. */
static void notice_traffic(struct agent *agent, u64 now)
{
	if (!agent->plane.transmitted || now < agent->next_tick || !agent_input(agent))
		return;
	agent->plane.transmitted = false;
	agent->next_tick = now + SEC;
	lm_core_in_use(agent->core, now);
}

/* The core is opaque here, but every input begins at its start. */
void agent_prefetch(const struct sim_node *node, unsigned int step)
{
	const struct agent *agent = node->state;

	if (!step)
		lm_prefetch(agent, offsetof(struct agent, saved));
	else if (agent->core)
		lm_prefetch(agent->core, CORE_PREFETCH_BYTES);
}

/* A packet that is only forwarded does not disturb the core. */
u64 agent_run(struct sim_node *node)
{
	struct agent *agent = node->state;
	u64 now = sim_now(node->sim), held;

	if (!agent->core && now >= agent->deadline)
		launch_core(agent);
	notice_traffic(agent, now);
	hosts_run(agent, now);
	do {
		read_upcalls(agent, now);
		if (agent->core && (agent->input || now >= agent->deadline))
			run_core(agent, now);
		held = plane_run(&agent->plane, agent->core);
	} while (agent->plane.nr_upcalls);
	return min(min(agent->deadline, held), agent->probed_at);
}
