// SPDX-License-Identifier: GPL-2.0
/*
 * Mobile hosts, and connections to them. A caller finds a host by indefinite enquiry, and from then
 * on sends to the mobile-host-address in the host's latest acknowledgement.
 */
#include "sim/schemes/cartesian/cartesian.h"

/* A call sends one packet in each such period. */
#define CALL_PERIOD (100 * MSEC)
/* Periods of silence before the next router in the address, or a wider enquiry, is tried. */
#define CALL_SILENT_PERIODS 5

/* An enquiry that is not answered is repeated over a radius this many times as large. */
#define ENQUIRY_GROWTH 4
struct call {
	u32 host;
	u64 until;
	struct location contacts[MAX_CONTACTS];
	u32 nr_contacts, contact; /* the one in use */
	u32 silent;
	struct point guess;
	double radius;
	struct lm_timer timer;
};

static struct host *host_of(const struct cart_router *router, u32 id)
{
	return &router->network->hosts.items[id - 1];
}

u32 host_id(struct cart_network *network, const char *name)
{
	array_for_each(host, &network->hosts)
		if (!strcmp(host->name, name))
			return host - network->hosts.items + 1;
	if (network->hosts.count == MAX_HOSTS)
		return NO_HOST;
	array_add(&network->hosts,
		  (struct host){ .name = xstrdup(name), .caller.router = TOPO_NONE });
	return network->hosts.count;
}

static u32 find_contact(const struct host *host, u32 router)
{
	u32 i = 0;

	while (i < host->nr_contacts && host->contacts[i].router != router)
		i++;
	return i;
}

bool host_in_contact(const struct cart_router *router, u32 id)
{
	return id != NO_HOST && find_contact(host_of(router, id), router->self.router) <
					host_of(router, id)->nr_contacts;
}

/* The host speaks, through @router. @seq is zero for a repeated acknowledgement. */
static void acknowledge(struct cart_router *router, u32 id, u32 seq)
{
	const struct host *host = host_of(router, id);
	struct datagram ack = {
		.kind = DATAGRAM_CALL_ACK,
		.to = host->caller,
		.sought = id,
		.id = seq,
		.nr_contacts = host->nr_contacts,
	};

	memcpy(ack.contacts, host->contacts, sizeof(ack.contacts));
	datagram_originate(router, &ack);
}

void host_receive(struct cart_router *router, const struct datagram *datagram)
{
	host_of(router, datagram->host)->caller = datagram->from;
	acknowledge(router, datagram->host, datagram->id);
}

/* `add` brings one more router in range, `del` takes one out, and `move` leaves only this one. */
void host_event(struct cart_router *router, const struct scenario_event *event)
{
	u32 id = host_id(router->network, event->text);
	struct host *host = host_of(router, id);
	struct location *contacts = host->contacts;
	u32 at = find_contact(host, router->self.router);

	if (event->action == SCENARIO_HOST_MOVE)
		host->nr_contacts = 0;
	else if (at < host->nr_contacts)
		memmove(contacts + at, contacts + at + 1,
			(--host->nr_contacts - at) * sizeof(*contacts));
	if (event->action == SCENARIO_HOST_DEL)
		return;

	memmove(contacts + 1, contacts, (MAX_CONTACTS - 1) * sizeof(*contacts));
	contacts[0] = router->self;
	host->nr_contacts = min(host->nr_contacts + 1, (u32)MAX_CONTACTS);
	if (host->caller.router != TOPO_NONE)
		acknowledge(router, id, 0);
}

static void call_send(struct cart_router *router, const struct call *call)
{
	const struct datagram datagram = {
		.kind = DATAGRAM_CALL,
		.to = call->contacts[call->contact],
		.host = call->host,
		.id = 1,
	};

	cart_count(router, COUNT_CALL_SENT);
	datagram_originate(router, &datagram);
}

static void call_enquire(struct cart_router *router, struct call *call)
{
	const struct placement *plane = &router->network->plane;

	call->radius = min(call->radius ? ENQUIRY_GROWTH * call->radius : 2 * plane->mean_link,
			   2 * plane->width);
	area_send(router, DATAGRAM_ENQUIRY, call->guess, call->radius, call->host);
}

static void call_tick(void *context, struct lm_timer *timer)
{
	struct call *call = container_of(timer, struct call, timer);
	struct cart_router *router = cart_router(context);
	bool overdue = ++call->silent > CALL_SILENT_PERIODS;

	if (rival_now(context) >= call->until) {
		free(lm_map_del(&router->calls, call->host));
		return;
	}
	rival_after(context, timer, CALL_PERIOD);
	if (overdue) {
		call->silent = 0;
		call->contact += call->contact < call->nr_contacts;
	}
	if (call->contact < call->nr_contacts)
		call_send(router, call);
	else if (overdue)
		call_enquire(router, call);
}

void call_open(struct cart_router *router, u32 host, u64 duration)
{
	struct call *call = lm_map_get(&router->calls, host);

	if (!call) {
		call = xzalloc(sizeof(*call));
		call->host = host;
		call->guess = router->self.at;
		call->silent = CALL_SILENT_PERIODS;
		call->timer.fn = call_tick;
		lm_map_put(&router->calls, host, call);
		rival_after(&router->rival, &call->timer, 0);
	}
	call->until = rival_now(&router->rival) + duration;
}

void call_receive(struct cart_router *router, const struct datagram *datagram)
{
	struct call *call = lm_map_get(&router->calls, datagram->sought);
	const struct location *first = &datagram->contacts[0];

	if (datagram->kind == DATAGRAM_ANSWER) {
		cart_count(router, COUNT_ENQUIRY_ANSWERS);
		sim_trace(router->rival.node, "answer from %s", cart_id(router, first->router));
	} else if (datagram->id) {
		cart_count(router, COUNT_CALL_ACKED);
	}
	if (!call)
		return;
	if (!call->nr_contacts || call->contacts[0].router != first->router)
		sim_trace(router->rival.node, "%s is at %s", host_of(router, call->host)->name,
			  cart_id(router, first->router));
	/* If the first router is the one that failed us, the host may not know it yet. */
	if (call->contact >= min(call->nr_contacts, datagram->nr_contacts) ||
	    call->contacts[0].router != first->router)
		call->contact = 0;
	memcpy(call->contacts, datagram->contacts, sizeof(call->contacts));
	call->nr_contacts = datagram->nr_contacts;
	call->silent = 0;
	call->guess = first->at;
	call->radius = 0;
}

void call_free_all(struct cart_router *router)
{
	struct call *call;

	lm_map_for_each(call, &router->calls)
		free(call);
	lm_map_clear(&router->calls);
}
