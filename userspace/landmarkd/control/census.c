// SPDX-License-Identifier: GPL-2.0
/* Answers the census. Nothing is kept from one question to the next. */
#include <unistd.h>

#include "control/census.h"
#include "landmarkd/control/private.h"

/* It is twice what "lm router" asks of a whole network by default, and costs little processor. */
#define ANSWERS_PER_SEC 100
#define QUESTIONS_PER_TURN 4

/* A neighbour, a child, or both. The strings are the core's. */
struct relative {
	u64 id, addr;
	const char *name;
	u32 ifindex; /* of the cheapest link to it, or zero if it is no neighbour */
	u32 cost, loss_percent, features;
};

struct relatives {
	u64 self;
	struct lm_map by_id;
};

static struct relative *relative_of(struct relatives *all, u64 id)
{
	struct relative *relative = lm_map_get(&all->by_id, id);

	if (!relative) {
		relative = xzalloc(sizeof(*relative));
		relative->id = id;
		lm_map_put(&all->by_id, id, relative);
	}
	return relative;
}

static void add_neighbor(void *context, const struct lm_neighbor_info *neighbor)
{
	struct relative *relative;

	if (neighbor->state != LM_NEIGHBOR_UP)
		return;
	relative = relative_of(context, neighbor->hop.id);
	if (relative->ifindex && relative->cost <= neighbor->cost)
		return;
	relative->name = neighbor->name;
	relative->ifindex = neighbor->hop.ifindex;
	relative->cost = neighbor->cost;
	relative->loss_percent = neighbor->loss_percent;
	relative->features = neighbor->features;
}

static void add_landmark(void *context, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct relatives *all = context;
	struct relative *relative;

	if (lm_advert_parent(advert) != all->self && !lm_map_get(&all->by_id, advert->id))
		return;
	relative = relative_of(all, advert->id);
	relative->name = advert->name;
	relative->addr = lm_advert_addr(advert);
}

static const struct relative *relative_after(const struct relatives *all, u64 after)
{
	const struct relative *relative, *next = NULL;

	lm_map_for_each(relative, &all->by_id)
		if (relative->id > after && (!next || relative->id < next->id))
			next = relative;
	return next;
}

static json_t *describe_relative(const struct server *server, const struct relative *relative)
{
	json_t *json = json_object();

	put(json, "id", describe_id(relative->id));
	put(json, "name", describe_text(relative->name));
	put(json, "address", describe_id(relative->addr));
	if (!relative->ifindex)
		return json;
	put(json, "link", describe_text(interface_name(server->transport, relative->ifindex)));
	put(json, "cost", json_integer(relative->cost));
	put(json, "loss_percent", json_integer(relative->loss_percent));
	put(json, "features", json_integer(relative->features));
	return json;
}

/* Fills the answer with those that follow @after in order of ID. "more" says that some are left. */
static void add_relatives(const struct server *server, json_t *answer, u64 after)
{
	struct relatives all = { server->state->saved.id };
	json_t *rows = json_array();
	const struct relative *next;
	struct relative *relative;

	lm_core_neighbors(server->agent->core, add_neighbor, &all);
	lm_core_landmarks(server->agent->core, add_landmark, &all);
	put(answer, "relatives", rows);
	put(answer, "more", json_false());
	for (; (next = relative_after(&all, after)); after = next->id) {
		json_array_append_new(rows, describe_relative(server, next));
		if (json_dumpb(answer, NULL, 0, JSON_COMPACT) > LM_CENSUS_BYTES) {
			json_array_remove(rows, json_array_size(rows) - 1);
			put(answer, "more", json_true());
			break;
		}
	}
	lm_map_for_each(relative, &all.by_id)
		free(relative);
	lm_map_clear(&all.by_id);
}

static json_t *answer_from(const struct server *server, u64 after)
{
	json_t *answer =
		json_pack("{s:i,s:o}", "version", LM_CENSUS_VERSION, "after", describe_id(after));
	struct lm_status status;
	json_t *self;

	if (!after) {
		lm_core_status(server->agent->core, &status);
		self = describe_advert(status.advert);
		put(self, "ip4", describe_text(hosts_own_ipv4(server->ip)->text));
		put(self, "release", json_string(LM_RELEASE));
		put(self, "datapath", json_string(plane_provider(server->plane)->name));
		put(self, "uptime_s", json_integer(agent_uptime(server->agent) / SEC));
		put(answer, "router", self);
	}
	add_relatives(server, answer, after);
	return answer;
}

static void answer_question(struct server *server, char packet[LM_CENSUS_BYTES],
			    const struct sockaddr_in6 *asker)
{
	json_auto_t *question = json_loadb(packet, LM_CENSUS_BYTES, 0, NULL), *answer = NULL;
	size_t len;
	u64 after;

	if (json_integer_value(json_object_get(question, "version")) != LM_CENSUS_VERSION ||
	    lm_json_get_hex(json_object_get(question, "after"), &after))
		return;
	answer = answer_from(server, after);
	len = json_dumpb(answer, packet, LM_CENSUS_BYTES, JSON_COMPACT);
	if (len <= LM_CENSUS_BYTES)
		sendto(server->census.fd, packet, len, 0, (const void *)asker, sizeof(*asker));
}

/* An answer goes only to a router's own address, so it never leaves the mesh. */
static void questions_arrived(struct lm_watch *watch)
{
	struct server *server = container_of(watch, struct server, census);

	for (int i = 0; i < QUESTIONS_PER_TURN; i++) {
		struct sockaddr_in6 asker = {};
		socklen_t asker_len = sizeof(asker);
		char packet[LM_CENSUS_BYTES];
		ssize_t len =
			recvfrom(watch->fd, packet, sizeof(packet), 0, (void *)&asker, &asker_len);
		struct lm_key source = ip_from_bytes(AF_INET6, &asker.sin6_addr);

		if (len < 0)
			return;
		if (len == LM_CENSUS_BYTES && ip_is_landmark(&source) &&
		    rate_limit_allows(&server->census_limit, server->agent->loop.now,
				      ANSWERS_PER_SEC))
			answer_question(server, packet, &asker);
	}
}

void census_open(struct server *server)
{
	const struct sockaddr_in6 any = { AF_INET6, htons(LM_CENSUS_PORT) };
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), on = 1;

	server->census = (struct lm_watch){ fd, questions_arrived };
	/* A kernel with no IPv6 is a trouble of its own. */
	if (fd < 0 && errno == EAFNOSUPPORT)
		return;
	if (fd >= 0 && !setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof(on)) &&
	    !bind(fd, (const void *)&any, sizeof(any)))
		agent_watch(server->agent, &server->census);
	else
		trouble_set(server->agent, TROUBLE_CENSUS, LM_NEVER,
			    "cannot listen on UDP port %d: %m; \"lm router\" will learn little of "
			    "this router until the port is free and landmarkd is restarted",
			    LM_CENSUS_PORT);
}

void census_close(struct server *server)
{
	if (server->census.fd >= 0)
		close(server->census.fd);
}
