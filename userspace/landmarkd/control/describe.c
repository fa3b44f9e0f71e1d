// SPDX-License-Identifier: GPL-2.0
/* The objects that replies and events share. */
#include "landmarkd/control/private.h"

static void name_neighbor(void *context, const struct lm_neighbor_info *neighbor)
{
	if (*neighbor->name)
		lm_map_put(context, neighbor->hop.id, (void *)neighbor->name);
}

static void name_landmark(void *context, const struct lm_landmark_info *landmark)
{
	lm_map_put(context, landmark->advert->id, (void *)landmark->advert->name);
}

void names_init(struct names *names, const struct server *server, bool with_landmarks)
{
	*names = (struct names){ server };
	lm_core_neighbors(server->agent->core, name_neighbor, &names->by_id);
	if (with_landmarks)
		lm_core_landmarks(server->agent->core, name_landmark, &names->by_id);
}

void names_free(struct names *names)
{
	lm_map_clear(&names->by_id);
}

json_t *describe_name(const struct names *names, u64 id)
{
	return describe_text(lm_map_get(&names->by_id, id));
}

/* An interface's name can be any bytes, and JSON holds only UTF-8. */
json_t *describe_text(const char *text)
{
	json_t *json = text && *text ? json_string(text) : json_null();
	char *ascii;

	if (json)
		return json;
	ascii = xstrdup(text);
	for (char *c = ascii; *c; c++)
		if (*c & 0x80)
			*c = '?';
	json = json_string(ascii);
	free(ascii);
	return json;
}

json_t *describe_id(u64 id)
{
	return id ? lm_json_hex(id) : json_null();
}

json_t *describe_ip(const struct lm_key *ip)
{
	char text[INET6_ADDRSTRLEN];

	return json_string(ip_format(ip, text));
}

static json_t *describe_mac(const u8 m[ETH_ALEN])
{
	return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", m[0], m[1], m[2], m[3], m[4], m[5]);
}

static json_t *link_name(const struct server *server, u32 ifindex)
{
	return describe_text(interface_name(server->transport, ifindex));
}

json_t *describe_link(const struct interface *interface, u32 neighbors)
{
	json_t *json = json_object();
	bool exists = interface->dev.ifindex;

	put(json, "name", describe_text(interface->dev.name));
	put(json, "ifindex", exists ? json_integer(interface->dev.ifindex) : json_null());
	put(json, "mac", exists ? describe_mac(interface->dev.mac) : json_null());
	put(json, "mtu", exists ? json_integer(interface->dev.mtu) : json_null());
	put(json, "up", json_boolean(interface->dev.carrier));
	put(json, "cost", json_integer(interface->link.cost));
	put(json, "gso", json_boolean(interface->gso));
	put(json, "neighbors", json_integer(neighbors));
	return json;
}

json_t *describe_neighbor(const struct server *server, const struct lm_neighbor_info *neighbor)
{
	json_t *json = json_object();

	put(json, "id", describe_id(neighbor->hop.id));
	put(json, "name", describe_text(neighbor->name));
	put(json, "link", link_name(server, neighbor->hop.ifindex));
	put(json, "ifindex", json_integer(neighbor->hop.ifindex));
	put(json, "mac", describe_mac(neighbor->hop.mac));
	put(json, "state", json_string(lm_neighbor_state_name(neighbor->state)));
	put(json, "domain", json_integer(neighbor->domain));
	put(json, "cost", json_integer(neighbor->cost));
	put(json, "loss_percent", json_integer(neighbor->loss_percent));
	put(json, "member", json_boolean(neighbor->member));
	put(json, "flaps", json_integer(neighbor->flaps));
	put(json, "age_s", json_integer((server->agent->loop.now - neighbor->since) / SEC));
	return json;
}

static void put_via(json_t *json, const struct names *names, const struct lm_nexthop *hop)
{
	put(json, "via", describe_id(hop->id));
	put(json, "via_name", describe_name(names, hop->id));
	put(json, "link", link_name(names->server, hop->ifindex));
}

json_t *describe_route(const struct names *names, const struct lm_route *route)
{
	const struct lm_advert *landmark =
		lm_core_steering_for(names->server->agent->core, route->prefix);
	json_t *json = json_object(), *paths = json_array();
	bool is_static = route->flags & LM_ROUTE_F_STATIC;

	for (int i = 0; i < route->nr_paths; i++) {
		json_t *path = json_object();

		put_via(path, names, &route->path[i]);
		put(path, "ifindex", json_integer(route->path[i].ifindex));
		put(path, "mac", describe_mac(route->path[i].mac));
		json_array_append_new(paths, path);
	}
	if (is_static)
		landmark = NULL;
	put(json, "prefix", lm_json_hex(route->prefix));
	put(json, "len", json_integer(route->len));
	put_via(json, names, route->nr_paths ? route->path : &(struct lm_nexthop){});
	put(json, "paths", paths);
	put(json, "static", json_boolean(is_static));
	put(json, "landmark", describe_id(landmark ? landmark->id : 0));
	put(json, "landmark_name", describe_text(landmark ? landmark->name : NULL));
	return json;
}

json_t *describe_advert(const struct lm_advert *advert)
{
	json_t *json = json_object();

	put(json, "name", describe_text(advert->name));
	put(json, "id", describe_id(advert->id));
	put(json, "address", describe_id(lm_advert_addr(advert)));
	put(json, "second_address", describe_id(advert->address[LM_ADDRESS_SECONDARY].addr));
	put(json, "level", json_integer(advert->level));
	put(json, "global", json_boolean(lm_advert_global(advert)));
	put(json, "parent", describe_id(lm_advert_parent(advert)));
	put(json, "radius", json_integer(advert->radius));
	put(json, "weight", json_integer(advert->weight));
	put(json, "domain", json_integer(advert->domain));
	return json;
}

json_t *describe_landmark(const struct names *names, const struct lm_landmark_info *landmark)
{
	json_t *json = describe_advert(landmark->advert);

	put(json, "seqno", json_integer(landmark->advert->seqno));
	put(json, "metric", json_integer(landmark->metric));
	put(json, "self", json_boolean(landmark->advert->id == names->server->state->saved.id));
	put_via(json, names, &landmark->via);
	return json;
}

static const char *source_name(unsigned int sources)
{
	if (sources & HOST_ROUTER)
		return "router";
	if (sources & HOST_CONFIG)
		return "config";
	return sources & HOST_MANUAL ? "manual" : "learned";
}

json_t *describe_host(const struct server *server, const struct host *host)
{
	bool learned = host->sources & HOST_LEARNED;
	json_t *json = json_object();

	put(json, "name", describe_text(host->name.text));
	put(json, "id", describe_id(host->name.id));
	put(json, "source", json_string(source_name(host->sources)));
	put(json, "link", learned ? link_name(server, host->ifindex) : json_null());
	put(json, "mac", learned ? describe_mac(host->mac) : json_null());
	return json;
}

json_t *describe_whereabouts(const char *name, const struct lm_whereabouts *where)
{
	json_t *json = json_object();

	put(json, "name", describe_text(name));
	put(json, "id", describe_id(where->id));
	put(json, "owner", describe_id(where->owner));
	put(json, "owner_name", describe_text(where->owner_name));
	put(json, "address", describe_id(where->addr));
	put(json, "second_address", describe_id(where->alt_addr));
	return json;
}
