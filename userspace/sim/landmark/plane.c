// SPDX-License-Identifier: GPL-2.0
#include <netinet/ip6.h>
#include <landmark/forward.h>

#include "sim/landmark/plane.h"
#include "util/array.h"

/* The size of a data packet, as in the L+ paper. */
#define PAYLOAD_BYTES 128

/* Addition keeps the prefix recoverable, since a shape knows its length. */
static u64 route_key(u64 prefix, u32 len)
{
	return prefix + lm_mix(len);
}

static u64 binding_key(const struct lm_key *key, u8 len)
{
	return lm_mix(key->hi + len) ^ key->lo;
}

static void expand(const struct lm_tables *tables, u64 prefix, const struct route_shape *shape,
		   struct lm_route *route)
{
	route->prefix = prefix;
	route->len = shape->len;
	route->nr_paths = shape->nr_paths;
	for (u32 i = 0; i < shape->nr_paths; i++)
		route->path[i] = tables->hops[shape->slot[i]].nexthop;
}

lm_inline __u32 lm_tables_lengths(struct lm_tables *tables, __u64 addr)
{
	return tables->lengths;
}

lm_inline const struct lm_route *lm_tables_route(struct lm_tables *tables, __u64 prefix, __u32 len)
{
	const struct route_shape *shape = lm_map_get(&tables->routes, route_key(prefix, len));

	if (!shape)
		return NULL;
	expand(tables, prefix, shape, tables->scratch);
	return tables->scratch;
}

lm_inline _Bool lm_tables_has_host(struct lm_tables *tables, __u64 id)
{
	return lm_map_get(&tables->hosts, id);
}

void plane_prefetch(const struct plane *plane, u64 addr)
{
	for (u32 lengths = plane->tables.lengths; lengths;) {
		u32 len = lm_take_longest(&lengths);

		lm_map_prefetch(&plane->tables.routes, route_key(addr & lm_mask(len), len));
	}
}

const struct lm_route *plane_match(struct plane *plane, u64 addr)
{
	return lm_match(&plane->tables, addr);
}

void plane_routes(const struct plane *plane,
		  void (*fn)(void *context, const struct lm_route *route), void *context)
{
	const struct lm_map *routes = &plane->tables.routes;
	struct lm_route route = {};

	for (u32 i = 0; i < routes->size; i++) {
		const struct route_shape *shape = routes->slots[i].value;

		if (!shape)
			continue;
		expand(&plane->tables, routes->slots[i].key - route_key(0, shape->len), shape,
		       &route);
		fn(context, &route);
	}
}

static void add_slot(struct lm_tables *tables)
{
	array_grow(tables->hops, tables->nr_hops);
	tables->hops[tables->nr_hops++] = (struct plane_hop){};
}

void plane_init(struct plane *plane, struct sim_node *node, struct plane_shared *shared)
{
	*plane = (struct plane){ .node = node, .shared = shared };
	while (plane->tables.nr_hops < node->nr_ports)
		add_slot(&plane->tables);
	plane->tables.scratch = &shared->scratch;
}

static void free_values(struct lm_map *map)
{
	void *value;

	lm_map_for_each(value, map)
		free(value);
	lm_map_clear(map);
}

static void drop_blocks(struct plane *plane)
{
	struct lm_map kept = {};
	struct plane_binding *entry;

	if (!plane->longest_block)
		return;
	lm_map_for_each(entry, &plane->bindings) {
		if (entry->len == LM_KEY_BITS)
			lm_map_put(&kept, binding_key(&entry->key, entry->len), entry);
		else
			free(entry);
	}
	lm_map_clear(&plane->bindings);
	plane->bindings = kept;
}

void plane_flush(struct plane *plane)
{
	lm_map_clear(&plane->tables.routes);
	lm_map_clear(&plane->tables.hosts);
	drop_blocks(plane);
	for (u32 i = 0; i < plane->tables.nr_hops; i++)
		plane->tables.hops[i].accepted = false;
}

void plane_destroy(struct plane *plane)
{
	while (plane->held) {
		struct sim_packet *packet = plane->held;

		plane->held = plane_header(packet)->next;
		sim_packet_drop(plane->node, packet, "crash");
	}
	plane_flush(plane);
	free_values(&plane->bindings);
	free(plane->tables.hops);
	free(plane->upcalls);
	*plane = (struct plane){};
}

void plane_shared_destroy(struct plane_shared *shared)
{
	free_values(&shared->shapes);
}

/* nr_hops if there is none. */
static u32 find_slot(const struct plane *plane, u32 port, u32 peer)
{
	const struct lm_tables *tables = &plane->tables;
	u32 slot = plane->node->nr_ports;

	if (plane->node->ports[port].peer != SIM_ALL)
		return port;
	while (slot < tables->nr_hops && (plane_mac_node(tables->hops[slot].nexthop.mac) != peer ||
					  tables->hops[slot].nexthop.ifindex != port + 1))
		slot++;
	return slot;
}

static u32 make_slot(struct plane *plane, const struct lm_nexthop *nexthop)
{
	struct lm_tables *tables = &plane->tables;
	u32 slot = find_slot(plane, nexthop->ifindex - 1, plane_mac_node(nexthop->mac));

	if (slot == tables->nr_hops)
		add_slot(tables);
	if (!tables->hops[slot].accepted)
		tables->hops[slot].nexthop = *nexthop;
	return slot;
}

void plane_set_neighbor(struct plane *plane, const struct lm_nexthop *neighbor, bool present)
{
	u32 slot = make_slot(plane, neighbor);

	plane->tables.hops[slot] = (struct plane_hop){ *neighbor, present };
}

static struct route_shape *intern_shape(struct plane *plane, const struct lm_route *route)
{
	struct route_shape shape = { .len = route->len, .nr_paths = route->nr_paths }, *known;
	u64 key = lm_mix(route->len);

	if (shape.nr_paths && !plane->shared->multipath)
		shape.nr_paths = 1;
	for (u32 i = 0; i < shape.nr_paths; i++) {
		shape.slot[i] = make_slot(plane, &route->path[i]);
		key = lm_mix(key + shape.slot[i] + 1);
	}
	known = lm_map_get(&plane->shared->shapes, key);
	if (!known) {
		known = memcpy(xzalloc(sizeof(shape)), &shape, sizeof(shape));
		lm_map_put(&plane->shared->shapes, key, known);
	}
	return known;
}

static bool share_a_path(const struct route_shape *a, const struct route_shape *b)
{
	for (u32 i = 0; i < a->nr_paths; i++)
		for (u32 j = 0; j < b->nr_paths; j++)
			if (a->slot[i] == b->slot[j])
				return true;
	return false;
}

enum route_change plane_set_route(struct plane *plane, const struct lm_route *route, bool present)
{
	struct lm_tables *tables = &plane->tables;
	u64 key = route_key(route->prefix, route->len);
	struct route_shape *old, *shape;

	if (!present) {
		lm_map_del(&tables->routes, key);
		return ROUTE_SAME;
	}
	old = lm_map_get(&tables->routes, key);
	shape = intern_shape(plane, route);
	if (shape == old)
		return ROUTE_SAME;
	lm_map_put(&tables->routes, key, shape);
	tables->lengths |= 1U << route->len / LM_LEN_STEP;
	if (!shape->nr_paths || (old && share_a_path(old, shape)))
		return ROUTE_SAME;
	return old && old->nr_paths ? ROUTE_MOVED : ROUTE_NEW;
}

void plane_set_host(struct plane *plane, u64 id, bool present)
{
	if (present)
		lm_map_put(&plane->tables.hosts, id, plane);
	else
		lm_map_del(&plane->tables.hosts, id);
}

struct lm_binding *plane_binding(const struct plane *plane, const struct lm_key *key, u8 len)
{
	struct plane_binding *entry = lm_map_get(&plane->bindings, binding_key(key, len));

	return entry ? &entry->binding : NULL;
}

struct lm_binding *plane_bound(const struct plane *plane, const struct lm_key *key)
{
	struct lm_binding *binding = plane_binding(plane, key, LM_KEY_BITS);

	for (u8 len = plane->longest_block; len && !binding; len--) {
		struct lm_key first = lm_key_prefix(key, len);

		binding = plane_binding(plane, &first, len);
	}
	return binding;
}

void plane_set_binding(struct plane *plane, const struct lm_key *key, u8 len,
		       const struct lm_binding *binding)
{
	struct plane_binding *entry = lm_map_del(&plane->bindings, binding_key(key, len));

	if (!binding || plane->bindings.count == LM_MAX_BINDINGS) {
		free(entry);
		return;
	}
	entry = entry ?: xzalloc(sizeof(*entry));
	*entry = (struct plane_binding){ *key, *binding, len };
	entry->binding.flags &= ~LM_BINDING_F_USED;
	lm_map_put(&plane->bindings, binding_key(key, len), entry);
	if (len < LM_KEY_BITS)
		plane->longest_block = max(plane->longest_block, len);
	plane->bound = true;
}

static bool upcall_allowed(struct plane *plane, int reason, const struct plane_header *header)
{
	u8 sender = header->hdr.src_id ? lm_hdr_sender(&header->hdr) : header->sender;
	u64 second = sim_now(plane->node->sim) / SEC;

	if (plane->second != second)
		plane->tally = (struct lm_upcall_tally){};
	plane->second = second;
	return lm_upcall_take(&plane->tally, reason, lm_hdr_is_check(&header->hdr), sender);
}

/* False if it is over the rate limit. A packet that has not been sent has a header of zeroes. */
static bool upcall(struct plane *plane, int reason, const struct lm_key *key,
		   const struct plane_header *header)
{
	struct lm_upcall *call;

	if (!upcall_allowed(plane, reason, header))
		return false;
	array_grow(plane->upcalls, plane->nr_upcalls);
	call = &plane->upcalls[plane->nr_upcalls++];
	*call = (struct lm_upcall){ .reason = reason };
	if (key)
		call->key = *key;
	call->hdr = header->hdr;
	call->len = min(be16toh(header->hdr.len), LM_UPCALL_BYTES);
	memcpy(call->data, header->data, call->len);
	return true;
}

static void deliver(struct plane *plane, struct sim_packet *packet)
{
	const struct plane_header *header = plane_header(packet);
	struct lm_key key = lm_key_from_id(be64toh(header->hdr.src_id));
	int reason = lm_source_upcall(&header->hdr, &key, plane_binding(plane, &key, LM_KEY_BITS));

	if (header->hdr.proto == LM_PROTO_ECHO)
		upcall(plane, LM_UPCALL_ECHO, NULL, header);
	else if (packet->hops && reason >= 0 && upcall(plane, reason, &key, header) &&
		 reason == LM_UPCALL_HINT)
		plane_set_binding(plane, &key, LM_KEY_BITS,
				  &(struct lm_binding){ .id = be64toh(header->hdr.src_id),
							.addr = be64toh(header->hdr.src_addr),
							.flags = LM_BINDING_F_HINT });
	sim_packet_deliver(plane->node, packet);
}

static const char *drop_reason(enum lm_counter what)
{
	switch (what) {
	case LM_CNT_DROP_NO_ROUTE:
		return "no_route";
	case LM_CNT_DROP_BAD_ADDR:
		return "bad_addr";
	case LM_CNT_DROP_LAST_HOP:
		return "last_hop";
	case LM_CNT_DROP_HOP_LIMIT:
		return "hop_limit";
	case LM_CNT_DROP_NO_TRANSIT:
		return "no_transit";
	default:
		return "other";
	}
}

static void decide(struct plane *plane, struct sim_packet *packet, u16 from_flags)
{
	struct plane_header *header = plane_header(packet);
	struct lm_verdict verdict;

	lm_decide(&plane->tables, &plane->self, &header->hdr, from_flags, &verdict);
	if (verdict.what == LM_CNT_FORWARDED) {
		plane->forwarded += !!packet->hops;
		plane->transmitted = true;
		sim_packet_send_to(plane->node, verdict.via->ifindex - 1,
				   plane_mac_node(verdict.via->mac), packet);
	} else if (verdict.what == LM_CNT_DELIVERED) {
		deliver(plane, packet);
	} else {
		if (lm_drop_upcall(verdict.what) >= 0)
			upcall(plane, lm_drop_upcall(verdict.what), NULL, header);
		sim_packet_drop(plane->node, packet, drop_reason(verdict.what));
	}
}

static const struct lm_nexthop *sender(const struct plane *plane, u32 port, u32 from)
{
	u32 slot = find_slot(plane, port, from);

	if (slot == plane->tables.nr_hops || !plane->tables.hops[slot].accepted)
		return NULL;
	return &plane->tables.hops[slot].nexthop;
}

void plane_receive_check(struct plane *plane, u32 port, u32 from, const void *frame, size_t len)
{
	struct plane_header header = {};

	memcpy(&header.hdr, frame, LM_HLEN);
	memcpy(header.data, (const u8 *)frame + LM_HLEN, len - LM_HLEN);
	if (sender(plane, port, from) && be64toh(header.hdr.dst_id) == plane->self.id)
		upcall(plane, LM_UPCALL_ECHO, NULL, &header);
}

void plane_receive(struct plane *plane, u32 port, u32 from, struct sim_packet *packet)
{
	const struct lm_nexthop *neighbor = sender(plane, port, from);
	const struct lm_hdr *hdr = &plane_header(packet)->hdr;

	if (!neighbor)
		sim_packet_drop(plane->node, packet, "stranger");
	else if (lm_hdr_check(hdr, LM_HLEN + be16toh(hdr->len)))
		sim_packet_drop(plane->node, packet, "malformed");
	else
		decide(plane, packet, neighbor->flags);
}

/* A packet that goes by a prefix has another's ID, so a report needs its IP header to name it. */
static u8 write_ip(const struct plane *plane, struct plane_header *header)
{
	struct lm_key source = lm_key_from_id(plane->self.id);
	struct ip6_hdr ip = { .ip6_vfc = 6 << 4 };

	memcpy(&ip.ip6_src, &source, sizeof(source));
	memcpy(&ip.ip6_dst, &header->key, sizeof(header->key));
	memcpy(header->data, &ip, sizeof(ip));
	return LM_PROTO_IPV6;
}

void plane_send_bound(struct plane *plane, struct sim_packet *packet, const struct lm_binding *to)
{
	struct plane_header *header = plane_header(packet);

	lm_hdr_init(&header->hdr, &plane->self, to,
		    (to->flags & LM_BINDING_F_GATEWAY) ? write_ip(plane, header) : LM_PROTO_DGRAM,
		    lm_mix(packet->flow), PAYLOAD_BYTES);
	decide(plane, packet, 0);
}

static void use_binding(struct plane *plane, struct sim_packet *packet, struct lm_binding *binding)
{
	struct lm_binding to = *binding;

	binding->flags |= LM_BINDING_F_USED;
	if (to.flags & LM_BINDING_F_NEGATIVE) {
		upcall(plane, LM_UPCALL_UNREACHABLE, &plane_header(packet)->key,
		       plane_header(packet));
		sim_packet_drop(plane->node, packet, "unknown_name");
	} else {
		plane_send_bound(plane, packet, &to);
	}
}

/* Every packet that its key has room for asks, even if it then finds no room itself. */
static void hold(struct plane *plane, struct sim_packet *packet)
{
	struct plane_header *header = plane_header(packet);
	struct sim_packet **end = &plane->held;
	u32 held = 0, same = 0, mine = 0;

	for (; *end; end = &plane_header(*end)->next) {
		held++;
		same += lm_key_equal(&plane_header(*end)->key, &header->key);
		mine += plane_header(*end)->sender == header->sender;
	}
	if (same < LM_MAX_HELD_PER_KEY)
		upcall(plane, LM_UPCALL_MISS, &header->key, header);
	if (same == LM_MAX_HELD_PER_KEY ||
	    !lm_share_allows(header->sender, mine, held, LM_MAX_HELD)) {
		sim_packet_drop(plane->node, packet, "hold_full");
		return;
	}
	header->due = sim_now(plane->node->sim) + LM_ASK_MSECS * MSEC;
	header->waited = 0;
	header->next = NULL;
	plane->next_due = held ? min(plane->next_due, header->due) : header->due;
	*end = packet;
}

/* Simulated traffic all starts at a router's own address. */
void plane_originate(struct plane *plane, struct sim_packet *packet, const struct lm_key *key)
{
	struct lm_key source = lm_key_from_id(plane->self.id);
	struct plane_header *header = plane_header(packet);
	struct lm_binding *binding = plane_bound(plane, key);

	header->hdr = (struct lm_hdr){};
	header->key = *key;
	header->sender = lm_sender(&source, true);
	if (binding)
		use_binding(plane, packet, binding);
	else
		hold(plane, packet);
}

static void ask_again(struct plane *plane, struct plane_header *header)
{
	header->due += LM_ASK_MSECS * MSEC;
	header->waited++;
	for (u32 i = 0; i < plane->nr_upcalls; i++)
		if (plane->upcalls[i].reason == LM_UPCALL_MISS &&
		    lm_key_equal(&plane->upcalls[i].key, &header->key))
			return;
	upcall(plane, LM_UPCALL_MISS, &header->key, header);
}

u64 plane_run(struct plane *plane, bool heard)
{
	u32 patience = (heard ? LM_HOLD_MSECS : LM_UNHEARD_HOLD_MSECS) / LM_ASK_MSECS;
	u64 now = sim_now(plane->node->sim);
	struct sim_packet **at = &plane->held;

	if (!plane->bound && now < plane->next_due)
		return plane->next_due;
	plane->next_due = LM_NEVER;
	while (*at) {
		struct sim_packet *packet = *at;
		struct plane_header *header = plane_header(packet);
		struct lm_binding *binding = plane->bound ? plane_bound(plane, &header->key) : NULL;

		if (!binding && header->due <= now && header->waited + 1U < patience)
			ask_again(plane, header);
		if (!binding && header->due > now) {
			plane->next_due = min(plane->next_due, header->due);
			at = &header->next;
			continue;
		}
		*at = header->next;
		if (binding)
			use_binding(plane, packet, binding);
		else
			sim_packet_drop(plane->node, packet, "unresolved");
	}
	plane->bound = false;
	return plane->next_due;
}
