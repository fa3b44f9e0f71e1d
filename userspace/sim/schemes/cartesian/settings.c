// SPDX-License-Identifier: GPL-2.0
/* Cartesian routing's --set keys, and its scenario events. */
#include "sim/schemes/cartesian/cartesian.h"
#include "sim/schemes/common/keys.h"

#define MAX_COORDINATE 1e12

static int set_congested(const struct lm_setting *key, void *router, const char *value,
			 struct lm_error *err)
{
	struct sim_node *node = router;
	struct cart_network *network = sim_shared(node->sim);
	u32 on = 0;
	int ret = rival_whole(value, 0, 1, &on, err);

	if (ret)
		return ret;
	network->congested[node->index] = on;
	if (node->state) {
		congestion_set(cart_router(node->state), on);
		sim_wake(node);
	}
	return 0;
}

/* A router's id, or X,Y in the file's coordinates. */
static int parse_centre(struct sim *sim, const char *text, struct point *centre,
			struct lm_error *err)
{
	const struct cart_network *network = sim_shared(sim);
	u32 node = topo_lookup(sim_topology(sim), text);
	double x = 0, y = 0;
	struct words xy;
	int ret;

	if (node != TOPO_NONE) {
		*centre = network->plane.at[node];
		return 0;
	}
	ret = rival_words(text, ',', 2, 2, "a router of the topology, or X,Y", &xy, err);
	ret = ret ?: rival_number(xy.at[0], -MAX_COORDINATE, MAX_COORDINATE, &x, err);
	ret = ret ?: rival_number(xy.at[1], -MAX_COORDINATE, MAX_COORDINATE, &y, err);
	*centre = placement_project(&network->plane, x, y);
	return ret;
}

static int parse_host(struct sim *sim, const char *name, u32 *host, struct lm_error *err)
{
	*host = host_id(sim_shared(sim), name);
	if (*host == NO_HOST)
		return lm_fail(err, -EINVAL, "there are over %u hosts", MAX_HOSTS);
	return 0;
}

static int send_to_area(struct sim *sim, struct sim_node *node, enum datagram_kind kind,
			char *const *args, unsigned int count, struct lm_error *err)
{
	struct point centre = {};
	u32 host = NO_HOST;
	double radius = 0;
	int ret = parse_centre(sim, args[0], &centre, err);

	ret = ret ?: rival_number(args[1], 0, MAX_COORDINATE, &radius, err);
	if (!ret && count > 2)
		ret = parse_host(sim, args[2], &host, err);
	if (!ret && node)
		area_send(cart_router(node->state), kind, centre, radius, host);
	return ret;
}

static int run_broadcast(struct sim *sim, struct sim_node *node, char *const *args,
			 unsigned int count, struct lm_error *err)
{
	return send_to_area(sim, node, DATAGRAM_BROADCAST, args, count, err);
}

static int run_enquire(struct sim *sim, struct sim_node *node, char *const *args,
		       unsigned int count, struct lm_error *err)
{
	return send_to_area(sim, node, DATAGRAM_ENQUIRY, args, count, err);
}

static int run_call(struct sim *sim, struct sim_node *node, char *const *args, unsigned int count,
		    struct lm_error *err)
{
	u32 host = NO_HOST;
	u64 time = 0;
	int ret = parse_host(sim, args[0], &host, err) ?: scenario_parse_time(args[1], &time, err);

	if (!ret && node)
		call_open(cart_router(node->state), host, time);
	return ret;
}

static const struct rival_event events[] = { { "broadcast CENTRE RADIUS", 2, 2, run_broadcast },
					     { "enquire CENTRE RADIUS [HOST]", 2, 3, run_enquire },
					     { "call HOST TIME", 2, 2, run_call },
					     {} };

int cart_check(struct sim *sim, const struct scenario_event *event, struct lm_error *err)
{
	u32 host;

	if (event->action == SCENARIO_SCHEME)
		return rival_event(events, sim, NULL, event->text, err);
	return parse_host(sim, event->text, &host, err);
}

bool cart_event(struct sim_node *node, const struct scenario_event *event)
{
	if (event->action == SCENARIO_SCHEME)
		rival_event(events, node->sim, node, event->text, NULL);
	else if (event->text)
		host_event(cart_router(node->state), event);
	return event->text;
}

#define NUMBER(member, low, high) \
	.offset = offsetof(struct cart_network, member), LM_COUNT(low, high)

static const struct lm_setting keys[] = {
	{ "flood_limit", NUMBER(flood_limit, 1, MAX_ROUTE - 2), .initial = "4",
	  .help = "hops that limited flooding goes at first (default 4)" },
	{ "flood_max", NUMBER(flood_max, 1, MAX_ROUTE - 2), .initial = "32",
	  .help = "a flood that fails is doubled, up to this many hops (default 32)" },
	{ "levels", NUMBER(levels, 1, 2), .initial = "2",
	  .help = "1, or 2 to make long links a level of their own (default 2)",
	  .flags = KEY_FIXED },
	{ "uplinks", NUMBER(uplinks, 1, 64), .initial = "4",
	  .help = "routes that each router keeps to the level above (default 4)",
	  .flags = KEY_FIXED },
	{ "polygon", NUMBER(polygon, 0, 1), .initial = "1",
	  .help = "0 to seek source routes only when a packet needs one" },
	{ "downhill", NUMBER(downhill, 0, 1),
	  .help = "1 not to charge a flood for steps towards its destination" },
	{ "retrace", NUMBER(retrace, 0, 1), .initial = "1",
	  .help = "0 not to eliminate route retracing" },
	{ "implicit_add", NUMBER(implicit_add, 0, 1), .initial = "1",
	  .help = "0 not to learn routes from passing replies" },
	{ "implicit_delete", NUMBER(implicit_delete, 0, 1), .initial = "1",
	  .help = "0 to drop a packet whose source route broke, and tell only its head" },
	{ "capacity", NUMBER(capacity, 0, 1000000000),
	  .help = "packets a second in transit that congest a router; 0 for no limit" },
	{ "congested", .parse = set_congested,
	  .help = "ROUTER:congested=1 holds it congested, and 0 lets it recover",
	  .flags = KEY_ROUTER },
	{ "force", NUMBER(force, 0, 1), .help = FORCE_HELP, .flags = KEY_FIXED },
	{}
};

void cart_defaults(struct cart_network *network)
{
	lm_setting_defaults(keys, network);
}

int cart_set(struct sim *sim, u32 node, const char *key, const char *value, struct lm_error *err)
{
	const struct cart_network *network = sim_shared(sim);

	return rival_set(keys, network->plane.at, sim, node, key, value, err);
}

const char *cart_key(unsigned int index, const char **help)
{
	return rival_key(keys, index, help);
}
