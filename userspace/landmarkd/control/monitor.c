// SPDX-License-Identifier: GPL-2.0
/* Events for the clients that monitor. */
#include "landmarkd/control/private.h"

/* A monitor that is this many bytes behind loses events, and is later told how many. */
#define MAX_UNREAD (1 << 20)

int monitor_start(struct client *client, json_t *args, struct lm_error *err)
{
	client->state = CLIENT_MONITORING;
	client->server->monitors++;
	return reply(client, NULL);
}

static json_t *event_new(const char *kind, const char *action)
{
	json_t *event = json_object();

	put(event, "event", json_string(kind));
	if (action)
		put(event, "action", json_string(action));
	return event;
}

static void publish(struct server *server, const char *kind, const char *action, json_t *details)
{
	json_t *event = event_new(kind, action);
	bool congested = server_congested(server);
	struct client *client;

	json_object_update_new(event, details);
	list_for_each_entry(client, &server->clients, node) {
		if (client->state != CLIENT_MONITORING)
			continue;
		if (client->out_len < MAX_UNREAD && (client->trusted || !congested)) {
			reply(client, json_incref(event));
		} else {
			client->events_lost++;
			agent_count(server->agent, COUNT_EVENTS_DROPPED, 1);
		}
	}
	json_decref(event);
}

void monitor_drained(struct client *client)
{
	json_t *event;

	if (!client->events_lost)
		return;
	event = event_new("lost", NULL);
	put(event, "count", json_integer(client->events_lost));
	client->events_lost = 0;
	reply(client, event);
}

static bool watched(const struct server *server)
{
	return server->monitors && server->agent->core;
}

static void publish_move(struct server *server, const struct lm_event *event)
{
	json_t *details = json_object();
	struct lm_status status;
	struct names names;

	lm_core_status(server->agent->core, &status);
	if (event->kind == LM_EVENT_ADDRESS) {
		put(details, "address", describe_id(lm_advert_addr(status.advert)));
	} else {
		names_init(&names, server, true);
		put(details, "parent", describe_id(lm_advert_parent(status.advert)));
		put(details, "parent_name", describe_name(&names, lm_advert_parent(status.advert)));
		names_free(&names);
	}
	put(details, "old", describe_id(event->old));
	publish(server, event->kind == LM_EVENT_ADDRESS ? "address" : "parent", NULL, details);
}

void monitor_core(struct server *server, const struct lm_event *event)
{
	if (!watched(server))
		return;
	if (event->kind == LM_EVENT_NEIGHBOR)
		publish(server, "neighbor", NULL, describe_neighbor(server, event->neighbor));
	else if (event->kind == LM_EVENT_ADDRESS || event->kind == LM_EVENT_PARENT)
		publish_move(server, event);
	else if (event->kind == LM_EVENT_CLONE)
		publish(server, "clone", NULL,
			json_pack("{s:o,s:b}", "name", describe_text(event->clone.name), "yield",
				  event->clone.yield));
}

static json_t *describe_bound(const struct lm_object *object)
{
	struct lm_prefix block = { object->binding.key, object->binding.len };
	char text[PREFIX_STRLEN];

	return block.len ? json_string(prefix_format(&block, text)) : describe_ip(&block.key);
}

void monitor_row(struct server *server, const struct lm_object *object, bool present)
{
	const char *action = present ? "set" : "del";
	struct names names;

	if (!watched(server))
		return;
	if (object->kind == LM_OBJECT_ROUTE) {
		names_init(&names, server, false);
		publish(server, "route", action, describe_route(&names, &object->route));
		names_free(&names);
	} else if (object->kind == LM_OBJECT_BINDING || object->kind == LM_OBJECT_BLOCK) {
		publish(server, "binding", action,
			json_pack("{s:o,s:o,s:o}", "name", describe_bound(object), "id",
				  describe_id(object->binding.value.id), "address",
				  describe_id(object->binding.value.addr)));
	}
}

struct neighbor_count {
	u32 ifindex, up;
};

static void count_neighbor(void *context, const struct lm_neighbor_info *neighbor)
{
	struct neighbor_count *count = context;

	count->up += neighbor->hop.ifindex == count->ifindex && neighbor->state == LM_NEIGHBOR_UP;
}

void monitor_link(struct server *server, const struct interface *interface, bool present)
{
	struct neighbor_count count = { interface->dev.ifindex };

	if (!watched(server))
		return;
	lm_core_neighbors(server->agent->core, count_neighbor, &count);
	publish(server, "link", present ? "set" : "del", describe_link(interface, count.up));
}

void monitor_host(struct server *server, const struct host *host, const char *action)
{
	if (watched(server))
		publish(server, "host", action, describe_host(server, host));
}
