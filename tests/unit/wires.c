// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>

#include "proto/binding/binding.h"
#include "unit/wires.h"

static u64 draw(struct wires *net)
{
	return lm_mix(++net->seed * 0x9e3779b97f4a7c15ULL);
}

static u64 on_random(void *context)
{
	return draw(((struct node *)context)->net);
}

static void queue(struct list_head *list, const struct frame *frame)
{
	struct frame *copy = memcpy(xzalloc(sizeof(*copy)), frame, sizeof(*copy));

	list_add_tail(&copy->node, list);
}

static void on_send(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *data,
		    size_t len)
{
	struct node *node = context;
	struct wires *net = node->net;
	struct frame frame = { .from = node->index, .to = ifindex - 1, .len = len };

	frame.is_data = ethertype == ETH_P_LANDMARK;
	if (frame.is_data && len > (net->data_limit[frame.from][frame.to] ?: len))
		return;
	if (draw(net) % 100 < net->loss[frame.from][frame.to])
		return;
	frame.due = net->now + WIRES_DELAY;
	frame.len = min(len, sizeof(frame.data));
	memcpy(frame.data, data, frame.len);
	queue(&net->flying, &frame);
	if (net->recording && !frame.is_data)
		queue(&net->recorded, &frame);
}

static void on_event(void *context, const struct lm_event *event)
{
	struct node *node = context;

	node->events[event->kind]++;
	if (event->kind == LM_EVENT_CLONE)
		node->yield = event->clone.yield;
}

static void on_route(void *context, const struct lm_route *route, bool present)
{
	struct node *node = context;
	struct lm_route *old = lm_map_del(&node->routes, route->prefix);

	node->route_changes += !present || !old || old->nr_paths != route->nr_paths ||
			       old->path[0].id != route->path[0].id;
	node->route_removals += !present;
	free(old);
	if (present)
		lm_map_put(&node->routes, route->prefix,
			   memcpy(xzalloc(sizeof(*route)), route, sizeof(*route)));
}

static void on_self(void *context, const struct lm_self *self)
{
}

static void on_neighbor(void *context, const struct lm_nexthop *neighbor, bool present)
{
	((struct node *)context)->accepts[neighbor->ifindex - 1] = present;
}

static void on_host(void *context, u64 id, bool present)
{
}

static void on_binding(void *context, const struct lm_key *key, const struct lm_binding *binding)
{
}

static bool on_binding_used(void *context, const struct lm_key *key)
{
	return false;
}

static const struct lm_leaf *on_leaf(void *context, u32 ifindex)
{
	return ((struct node *)context)->leaf[ifindex - 1];
}

static const struct lm_core_ops ops = {
	.send = on_send,
	.random = on_random,
	.event = on_event,
	.leaf = on_leaf,
	.self = on_self,
	.neighbor = on_neighbor,
	.route = on_route,
	.host = on_host,
	.binding = on_binding,
	.binding_used = on_binding_used,
};

struct wires *wires_new(unsigned int count, u64 seed)
{
	struct wires *net = xzalloc(sizeof(*net));

	net->count = count;
	net->seed = seed << 32;
	net->now = SEC;
	list_init(&net->flying);
	list_init(&net->recorded);
	for (unsigned int i = 0; i < count; i++) {
		struct node *node = &net->node[i];

		node->net = net;
		node->index = i;
		snprintf(node->name, sizeof(node->name), "n%u", i % WIRES_MAX_NODES);
		node->config.name = node->name;
		node->config.saved.id = draw(net);
		lm_settings_init(&node->config.settings);
	}
	return net;
}

static void flush_routes(struct node *node)
{
	struct lm_route *route;

	lm_map_for_each(route, &node->routes)
		free(route);
	lm_map_clear(&node->routes);
}

static void frames_free(struct list_head *list)
{
	struct frame *frame, *next;

	list_for_each_entry_safe(frame, next, list, node)
		free(frame);
}

void wires_free(struct wires *net)
{
	for (unsigned int i = 0; i < net->count; i++) {
		lm_core_free(net->node[i].core);
		flush_routes(&net->node[i]);
	}
	frames_free(&net->flying);
	frames_free(&net->recorded);
	free(net);
}

struct lm_link_config wires_link(unsigned int node, unsigned int towards)
{
	return (struct lm_link_config){ towards + 1, { 2, 0, 0, 0, node, towards }, 1500, 0, true };
}

static void set_link(struct wires *net, unsigned int node, unsigned int towards)
{
	struct lm_link_config link = wires_link(node, towards);

	link.up = net->joined[node][towards];
	if (net->node[node].core)
		lm_core_link_set(net->node[node].core, net->now, &link);
}

void wires_join(struct wires *net, unsigned int a, unsigned int b, bool carrier)
{
	net->joined[a][b] = net->joined[b][a] = carrier;
	set_link(net, a, b);
	set_link(net, b, a);
}

void wires_start(struct wires *net, unsigned int index, bool warm)
{
	struct node *node = &net->node[index];

	if (!warm)
		flush_routes(node);
	node->config.warm = warm;
	node->core = lm_core_new(&node->config, &ops, node, net->now);
	for (unsigned int i = 0; i < net->count; i++)
		if (net->joined[index][i])
			set_link(net, index, i);
}

void wires_start_all(struct wires *net)
{
	for (unsigned int i = 0; i < net->count; i++)
		wires_start(net, i, false);
}

void wires_kill(struct wires *net, unsigned int index)
{
	struct node *node = &net->node[index];

	lm_core_save(node->core, &node->config.saved);
	lm_core_free(node->core);
	node->core = NULL;
}

void wires_inject(struct wires *net, unsigned int from, unsigned int to, const void *data,
		  size_t len)
{
	if (net->node[to].core)
		lm_core_receive(net->node[to].core, net->now, from + 1, wires_link(from, to).mac,
				data, len);
}

/* The only data frames here are checks, which end at the neighbour. */
static void take_data(struct wires *net, const struct frame *frame)
{
	struct lm_upcall upcall = { LM_UPCALL_ECHO,
				    min(frame->len - LM_HLEN, (size_t)LM_UPCALL_BYTES) };
	struct node *node = &net->node[frame->to];

	memcpy(&upcall.hdr, frame->data, LM_HLEN);
	memcpy(upcall.data, frame->data + LM_HLEN, upcall.len);
	if (node->core && node->accepts[frame->from])
		lm_core_upcall(node->core, net->now, &upcall);
}

static void arrive(struct wires *net, const struct frame *frame)
{
	if (frame->is_data)
		take_data(net, frame);
	else
		wires_inject(net, frame->from, frame->to, frame->data, frame->len);
}

void wires_run(struct wires *net, u64 duration)
{
	u64 end = net->now + duration;

	for (;;) {
		struct frame *frame, *next_frame;
		u64 next = LM_NEVER;

		list_for_each_entry_safe(frame, next_frame, &net->flying, node) {
			if (frame->due > net->now)
				break;
			list_del(&frame->node);
			if (net->joined[frame->from][frame->to])
				arrive(net, frame);
			free(frame);
		}
		for (unsigned int i = 0; i < net->count; i++)
			if (net->node[i].core)
				next = min(next, lm_core_run(net->node[i].core, net->now));
		if (!list_empty(&net->flying))
			next = min(next, list_first_entry(&net->flying, struct frame, node)->due);
		if (next > end)
			break;
		net->now = next;
	}
	net->now = end;
}

static void match_neighbor(void *context, const struct lm_neighbor_info *neighbor)
{
	struct lm_neighbor_info *found = context;

	if (neighbor->hop.ifindex == found->hop.ifindex)
		*found = *neighbor;
}

struct lm_neighbor_info wires_neighbor(struct wires *net, unsigned int node, unsigned int other)
{
	struct lm_neighbor_info found = { .hop.ifindex = other + 1 };

	lm_core_neighbors(net->node[node].core, match_neighbor, &found);
	return found;
}

const struct lm_advert *wires_advert(struct wires *net, unsigned int node)
{
	struct lm_status status;

	lm_core_status(net->node[node].core, &status);
	return status.advert;
}

u64 wires_stat(struct wires *net, unsigned int node, enum lm_stat stat)
{
	return lm_core_stats(net->node[node].core)->count[stat];
}

/* A plain scan, which shares nothing with the product's lookup. */
static const struct lm_route *scan(const struct node *node, u64 addr)
{
	const struct lm_route *route, *best = NULL;

	lm_map_for_each(route, &node->routes)
		if ((addr & lm_mask(route->len)) == route->prefix &&
		    (!best || route->len > best->len))
			best = route;
	return best;
}

int wires_walk_to(struct wires *net, unsigned int from, unsigned int to, u64 addr)
{
	int hops;

	for (hops = 0; from != to; hops++) {
		const struct lm_route *route = scan(&net->node[from], addr);

		if (!route || !route->nr_paths || hops > WIRES_MAX_NODES ||
		    !net->joined[from][route->path[0].ifindex - 1])
			return -1;
		from = route->path[0].ifindex - 1;
	}
	return hops;
}

int wires_walk(struct wires *net, unsigned int from, unsigned int to)
{
	return wires_walk_to(net, from, to, lm_advert_addr(wires_advert(net, to)));
}

bool wires_whole(struct wires *net)
{
	for (unsigned int a = 0; a < net->count; a++)
		for (unsigned int b = 0; b < net->count; b++)
			if (net->node[a].core && net->node[b].core && wires_walk(net, a, b) < 0)
				return false;
	return true;
}
