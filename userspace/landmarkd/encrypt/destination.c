// SPDX-License-Identifier: GPL-2.0
/*
 * The addresses that packets are being sent to. A destination waits, holding its packets, until its
 * router is found and that router's session can carry them. It is then bound, and has a route.
 *
 * The kernel does not say whether a route is used, so the route is taken away now and then. If a
 * packet comes, it is passed on at once, the route returns, and the address is looked up again. If
 * none comes, the destination is forgotten.
 */
#include "landmarkd/encrypt/private.h"

/* There are as many as the data plane has bindings, and they hold packets as it does. */
#define MAX_DESTINATIONS LM_MAX_BINDINGS
#define HOLD_TIME (LM_HOLD_MSECS * MSEC)
/* Opening a session takes longer than a lookup, so more packets wait, and for longer. */
#define OPENING_TIME (3 * HOLD_TIME)
#define MAX_HELD_PER_DESTINATION 64
#define MAX_HELD 1024
/* A route lasts this long, and a destination as long again without one. */
#define ROUTE_TIME (15 * SEC)
/* A router that does not claim the address it was found for may just have lost it. */
#define RELOOKUP_GAP (500 * MSEC)

struct held {
	struct destination *destination;
	struct list_head node, age; /* on its destination's list, and on the layer's */
	size_t len;
	u8 bytes[];
};

struct destination {
	struct encrypt *layer;
	struct lm_key ip;
	struct ip_lookup lookup;
	bool looking;
	struct session *session; /* NULL until the first lookup ends */
	struct list_head node; /* on the session's list */
	struct lm_prefix right; /* the host or prefix by which that router has the address */

	u32 ifindex; /* where its packets go; zero while it waits */
	bool routed;
	u64 waiting_since;
	struct list_head held;
	u32 nr_held;
	struct lm_timer timer;
};

static void timer_due(void *context, struct lm_timer *timer);

static struct destination *find(const struct encrypt *layer, const struct lm_prefix *prefix)
{
	return lm_map_get(&layer->destinations, prefix_hash(layer, prefix));
}

const struct session *destination_session(const struct encrypt *layer,
					  const struct lm_prefix *prefix)
{
	const struct destination *d = find(layer, prefix);

	return d && d->ifindex && d->ifindex == layer->devices.inlet_ifindex ? d->session : NULL;
}

static void set_route(struct destination *d, bool routed)
{
	if (d->routed != routed)
		route_destination(d->layer, &d->ip, d->ifindex, routed);
	d->routed = routed;
	rearm(d->layer, &d->timer, timer_due, ROUTE_TIME);
}

/* A router's own address stays with its peer for as long as there is one. */
static void settle(struct destination *d)
{
	struct lm_prefix address = only(d->ip);

	if (!ip_is_landmark(&d->ip))
		allowed_settle(d->layer, &address, d->session);
}

static void held_free(struct held *held)
{
	held->destination->nr_held--;
	held->destination->layer->nr_held--;
	list_del(&held->node);
	list_del(&held->age);
	free(held);
}

/* Sends the held packets out of @ifindex or, if that is zero, tells their senders of @failure. */
static void release(struct destination *d, u32 ifindex, enum lm_failure failure)
{
	struct held *held, *next;

	list_for_each_entry_safe(held, next, &d->held, node) {
		if (ifindex)
			hold_release(d->layer, ifindex,
				     (struct lm_bytes){ held->bytes, held->len });
		else
			icmp_send(d->layer->ip, failure, 0, held->bytes, held->len);
		held_free(held);
	}
}

static void start_waiting(struct destination *d)
{
	bool encrypted = d->ifindex == d->layer->devices.inlet_ifindex;
	struct lm_prefix address = only(d->ip);

	if (!d->ifindex)
		return;
	if (encrypted && d->routed && !ip_is_landmark(&d->ip))
		allowed_drain(d->layer, &address);
	set_route(d, false);
	d->ifindex = 0;
	d->waiting_since = now(d->layer);
	rearm(d->layer, &d->timer, timer_due, RELOOKUP_GAP);
	if (encrypted)
		settle(d);
}

static void forget(struct destination *d, enum lm_failure failure)
{
	struct lm_prefix address = only(d->ip);

	start_waiting(d);
	release(d, 0, failure);
	ip_lookup_cancel(&d->lookup);
	list_del(&d->node);
	lm_loop_cancel(&d->layer->agent->loop, &d->timer);
	lm_map_del(&d->layer->destinations, prefix_hash(d->layer, &address));
	free(d);
}

/* Returns the device by which its packets may go now, or zero. */
static u32 way_out(const struct destination *d)
{
	const struct session *session = d->session;
	struct encrypt *layer = d->layer;

	if (session->state == SESSION_CLEAR &&
	    trust_vet(layer->trust, session->id, &d->right) == LM_VET_ALLOWED)
		return plane_ifindex(layer->plane);
	if (session->state == SESSION_UP && claims_hold(session, &d->right))
		return layer->devices.inlet_ifindex;
	return 0;
}

/* The held packets go first, so that those which take the route do not overtake them. */
static void review(struct destination *d)
{
	u32 ifindex = way_out(d);

	if (ifindex == d->ifindex)
		return;
	start_waiting(d);
	if (!ifindex)
		return;
	d->ifindex = ifindex;
	if (d->session->state == SESSION_UP)
		settle(d);
	release(d, ifindex, LM_FAILURE_NONE);
	set_route(d, true);
}

static void detach(struct destination *d)
{
	start_waiting(d);
	list_del(&d->node);
	d->session = NULL;
}

static void found(struct destination *d, u64 owner)
{
	if (d->session && d->session->id != owner)
		detach(d);
	if (!d->session) {
		d->session = session_get(d->layer, owner);
		if (!d->session || d->session->state == SESSION_FAILED) {
			forget(d, LM_FAILURE_NO_TRANSIT);
			return;
		}
		list_add_tail(&d->node, &d->session->destinations);
	}
	review(d);
}

static void lookup_done(struct ip_lookup *lookup)
{
	struct destination *d = container_of(lookup, struct destination, lookup);
	bool by_name = lookup->server == SERVED_BY_ROUTER || lookup->server == SERVED_BY_HOST;
	bool here = !lookup->error && lookup->where.owner == d->layer->state->saved.id;

	d->looking = false;
	if (here && by_name)
		release(d, d->layer->devices.outlet, LM_FAILURE_NONE);
	/* A lookup can fail while its router is fine, and a bound one still claims the address. */
	if (here || (lookup->error && !d->ifindex)) {
		forget(d, LM_FAILURE_UNKNOWN_NAME);
	} else if (lookup->error) {
		if (lookup->error == -ENOENT && d->right.len < IP_BITS)
			forget(d, LM_FAILURE_UNKNOWN_NAME);
	} else {
		d->right = by_name ? only(d->ip) : lookup->prefix;
		found(d, lookup->where.owner);
	}
}

static void look_up(struct destination *d)
{
	if (d->looking)
		return;
	lm_name_from_key(&d->ip, &d->lookup.name);
	d->lookup.done = lookup_done;
	d->looking = !ip_lookup_start(d->layer->ip, &d->lookup);
}

static void give_up(struct destination *d)
{
	const struct session *session = d->session;
	char text[PREFIX_STRLEN];

	if (session && session->state >= SESSION_UP)
		trouble_set(d->layer->agent, TROUBLE_SESSION, TROUBLE_TIME,
			    "packets for %s are dropped, because %s has no right to it",
			    prefix_format(&d->right, text),
			    *session->name ? session->name : "a router with no card");
	forget(d, session ? LM_FAILURE_NO_TRANSIT : LM_FAILURE_UNKNOWN_NAME);
}

static void timer_due(void *context, struct lm_timer *timer)
{
	struct destination *d = container_of(timer, struct destination, timer);
	bool opening = d->session && d->session->state < SESSION_UP;

	if (d->routed) {
		set_route(d, false);
	} else if (d->ifindex || !d->nr_held) {
		forget(d, LM_FAILURE_NONE);
	} else if (now(d->layer) - d->waiting_since >= (opening ? OPENING_TIME : HOLD_TIME)) {
		give_up(d);
	} else {
		if (!opening)
			look_up(d);
		rearm(d->layer, timer, timer_due, RELOOKUP_GAP);
	}
}

static struct destination *destination_new(struct encrypt *layer, const struct lm_prefix *address)
{
	struct destination *d = xzalloc(sizeof(*d));

	d->layer = layer;
	d->ip = address->key;
	d->waiting_since = now(layer);
	list_init(&d->node);
	list_init(&d->held);
	lm_map_put(&layer->destinations, prefix_hash(layer, address), d);
	rearm(layer, &d->timer, timer_due, RELOOKUP_GAP);
	access_search(layer->ip, &d->ip);
	look_up(d);
	return d;
}

/* The oldest packet makes way, or a scan of addresses that do not exist would keep all others out. */
static void hold(struct destination *d, struct lm_bytes packet)
{
	struct held *held = xzalloc(sizeof(*held) + packet.len);
	struct encrypt *layer = d->layer;

	if (layer->nr_held == MAX_HELD) {
		agent_count(layer->agent, COUNT_HOLD_FULL, 1);
		held_free(list_first_entry(&layer->held, struct held, age));
	}
	held->destination = d;
	held->len = packet.len;
	memcpy(held->bytes, packet.data, packet.len);
	list_add_tail(&held->node, &d->held);
	list_add_tail(&held->age, &layer->held);
	d->nr_held++;
	layer->nr_held++;
}

static void pass_on(struct destination *d, struct lm_bytes packet)
{
	hold_release(d->layer, d->ifindex, packet);
	if (d->routed)
		return;
	set_route(d, true);
	if (!ip_is_landmark(&d->ip))
		look_up(d);
}

void destination_packet(struct encrypt *layer, const struct lm_key *ip, struct lm_bytes packet)
{
	struct lm_prefix address = only(*ip);
	struct destination *d = find(layer, &address);

	if (d && d->ifindex)
		pass_on(d, packet);
	else if (d ? d->nr_held == MAX_HELD_PER_DESTINATION :
		     layer->destinations.count == MAX_DESTINATIONS)
		agent_count(layer->agent, COUNT_HOLD_FULL, 1);
	else
		hold(d ?: destination_new(layer, &address), packet);
}

void destinations_review(struct session *session)
{
	struct destination *d;

	list_for_each_entry(d, &session->destinations, node)
		review(d);
}

void destinations_abandon(struct session *session)
{
	struct destination *d, *next;

	list_for_each_entry_safe(d, next, &session->destinations, node)
		forget(d, LM_FAILURE_NO_TRANSIT);
}

void destination_doubt(struct encrypt *layer, const struct lm_prefix *prefix)
{
	struct destination *d = find(layer, prefix);

	if (d)
		look_up(d);
}

void destinations_doubt(struct encrypt *layer)
{
	struct destination *d;

	lm_map_for_each(d, &layer->destinations)
		if (d->routed && !ip_is_landmark(&d->ip))
			set_route(d, false);
}

void destinations_free(struct encrypt *layer)
{
	ARRAY(struct destination *) all = {};
	struct destination *d;

	lm_map_for_each(d, &layer->destinations)
		array_add(&all, d);
	array_for_each(each, &all)
		forget(*each, LM_FAILURE_NONE);
	array_free(&all);
	lm_map_clear(&layer->destinations);
}
