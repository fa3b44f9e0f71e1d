// SPDX-License-Identifier: GPL-2.0
/* The life of the protocol core: its identity, its outputs, reloading and leaving. */
#include <stdio.h>
#include <unistd.h>

#include "landmarkd/server.h"

#define LEAVE_LIMIT (8 * SEC)
#define CLONE_TROUBLE_TIME (300 * SEC)

static void core_send(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *frame,
		      size_t len)
{
	/* A neighbour must not hear of a route before packets can take it. */
	plane_commit(context);
	wire_send(context, ifindex, mac, ethertype, frame, len);
}

static u64 core_random(void *context)
{
	return random_u64();
}

static void core_row(struct agent *agent, const struct lm_object *object, bool present)
{
	if (agent->plane.wanted) {
		plane_want(agent->plane.wanted, object);
		return;
	}
	plane_write(agent, object, present);
	monitor_row(agent, object, present);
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

static bool core_binding_used(void *context, const struct lm_key *key)
{
	struct lm_object object = { LM_OBJECT_BINDING, .binding.key = *key };
	struct agent *agent = context;
	struct lm_datapath *dp = agent->plane.dp;

	return dp && !dp->ops->get(dp, &object) && (object.binding.value.flags & LM_BINDING_F_USED);
}

static void name_event(struct agent *agent, const struct lm_name_event *event)
{
	switch (event->kind) {
	case LM_NAME_RESOLVED:
	case LM_NAME_PROBED:
		lookup_event(agent, event);
		break;
	case LM_NAME_HOST_LOST:
		host_lost(agent, event->lost.name);
		break;
	case LM_NAME_ICMP:
		icmp_send(agent, event->icmp.failure, event->icmp.mtu, event->icmp.packet,
			  event->icmp.len);
		break;
	}
}

static void log_neighbor(struct agent *agent, const struct lm_neighbor_info *neighbor)
{
	/* Every neighbour is one-way and is checked for a moment, and has no name at first. */
	if (*neighbor->name && neighbor->state != LM_NEIGHBOR_CHECKING)
		grumble(agent, "neighbour %s on %s is %s", neighbor->name,
			interface_name(agent, neighbor->hop.ifindex) ?: "?",
			lm_neighbor_state_name(neighbor->state));
}

static void log_address(struct agent *agent)
{
	char text[LM_ADDR_STRLEN];
	struct lm_status status;

	lm_core_status(agent->core, &status);
	if (lm_advert_addr(status.advert))
		grumble(agent, "address is %s",
			lm_addr_format(lm_advert_addr(status.advert), text));
}

static void renew_id(void *context, struct lm_timer *timer);

static void clone_found(struct agent *agent, const char *name, bool yield)
{
	trouble_set(
		agent, TROUBLE_CLONE, CLONE_TROUBLE_TIME,
		"router \"%s\" and this one, \"%s\", have the same ID, %016llx: one is a clone, "
		"so %s takes a new ID; do not copy %s between routers",
		name, agent->state.name, agent->state.saved.id, yield ? "this one" : "the other",
		agent->store.path);
	if (yield)
		defer(agent, &agent->renew_id, renew_id, 0);
}

static void core_event(void *context, const struct lm_event *event)
{
	struct agent *agent = context;

	switch (event->kind) {
	case LM_EVENT_NEIGHBOR:
		log_neighbor(agent, event->neighbor);
		break;
	case LM_EVENT_ADDRESS:
		if (agent->core)
			log_address(agent);
		break;
	case LM_EVENT_PARENT:
		break;
	case LM_EVENT_PREFIXES:
		ip_sync_soon(agent);
		break;
	case LM_EVENT_SAVE:
		store_changed(agent, false);
		break;
	case LM_EVENT_READY:
		agent->ready = true;
		if (agent->inherited) {
			plane_mend_soon(agent, 0);
			ip_sync_soon(agent);
		}
		break;
	case LM_EVENT_LEFT:
		agent->done = true;
		break;
	case LM_EVENT_CLONE:
		clone_found(agent, event->clone.name, event->clone.yield);
		break;
	case LM_EVENT_NAME:
		name_event(agent, event->name);
		break;
	}
	monitor_core(agent, event);
}

static const struct lm_core_ops core_ops = {
	.send = core_send,
	.random = core_random,
	.event = core_event,
	.self = core_self,
	.neighbor = core_neighbor,
	.route = core_route,
	.host = core_host,
	.binding = core_binding,
	.binding_used = core_binding_used,
};

static void set_keys(struct agent *agent)
{
	const struct config *config = &agent->config;

	lm_core_set_keys(agent->core, config->keys, config->nr_keys);
}

/* Replaces any core that is there, and makes one from the state as it stands. */
static void core_begin(struct agent *agent, bool warm)
{
	struct lm_core_config config = {
		.name = agent->state.name,
		.settings = agent->config.settings,
		.saved = agent->state.saved,
		.warm = warm,
	};
	struct lm_key ip6 = lm_key_from_id(config.saved.id);
	char text[INET6_ADDRSTRLEN];

	if (agent->core) {
		lookups_abandon(agent);
		lm_core_free(agent->core);
		agent->core = NULL;
		agent->inherited = true;
	}
	store_save(agent);
	agent->ready = false;
	agent->core = lm_core_new(&config, &core_ops, agent, agent->now);
	set_keys(agent);
	if (agent->inherited)
		plane_adopt(agent);
	interfaces_apply(agent, true);
	hosts_apply(agent, true);
	prefixes_apply(agent);
	say("router %s is %s, on the %s data plane%s", config.name, ip_format(&ip6, text),
	    agent->plane.ops->name, warm ? ", which is forwarding already" : "");
}

static u64 new_id(void)
{
	u64 id;

	do
		id = random_u64();
	while (!id);
	return id;
}

static void renew_id(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	if (agent->leaving)
		return;
	agent->state.saved = (struct lm_saved){ .id = new_id() };
	core_begin(agent, false);
	store_changed(agent, true);
}

/* Namespaces share the machine's name, and many machines share "localhost". */
static void choose_name(struct state *state)
{
	bool initial = netns_is_initial();
	char text[NAME_MAX + 1] = "";
	struct lm_name name;

	if (initial) {
		gethostname(text, sizeof(text) - 1);
		text[strcspn(text, ".")] = '\0';
	} else {
		netns_name(text);
	}
	if (strcmp(text, "localhost") && strcmp(text, "(none)") &&
	    !lm_name_parse(text, &name, NULL) && !name.is_ip)
		strcpy(state->name, name.text);
	else
		snprintf(state->name, sizeof(state->name), "router-%08llx", state->saved.id >> 32);
}

/* The ID that the data plane forwards under, or zero. */
static u64 forwarding_id(struct lm_datapath *dp)
{
	struct lm_object self = { LM_OBJECT_SELF };

	return dp->adopted && !dp->ops->get(dp, &self) ? self.self.id : 0;
}

void router_start(struct agent *agent)
{
	struct state *state = &agent->state;
	u64 forwarding = forwarding_id(agent->plane.dp);

	/* With the state lost, the data plane may still know who this is. */
	if (!state->saved.id)
		state->saved.id = forwarding ?: new_id();
	if (*agent->config.name)
		strcpy(state->name, agent->config.name);
	else if (!*state->name)
		choose_name(state);
	agent->inherited = agent->plane.dp->adopted;
	/* A clean shutdown leaves no neighbours, and so no traffic to keep undisturbed. */
	core_begin(agent, state->saved.id == forwarding && plane_count(agent, LM_OBJECT_NEIGHBOR));
	interfaces_scan(agent);
	device_sync(agent);
	ip_sync(agent);
	plane_mend_soon(agent, AUDIT_INTERVAL);
}

static bool same_path(const char *a, const char *b)
{
	return !strcmp(a ?: "", b ?: "");
}

static int check_reloadable(const struct config *old, const struct config *new,
			    struct lm_error *err)
{
	const char *key = NULL;

	if (strcmp(old->device, new->device))
		key = "device";
	else if (old->datapath != new->datapath)
		key = "datapath";
	else if (old->xdp != new->xdp)
		key = "xdp";
	else if (!same_path(old->state_dir, new->state_dir))
		key = "state_dir";
	return key ? lm_fail(err, -EBUSY, "%s can change only at a restart", key) : 0;
}

static void reconfigure(struct agent *agent, struct config *config)
{
	bool renamed = *config->name && strcmp(config->name, agent->state.name);
	bool reshaped = lm_core_configure(agent->core, agent->now, &config->settings);

	config_free(&agent->config);
	agent->config = *config;
	explicit_bzero(config, sizeof(*config));
	device_sync_soon(agent);
	if (renamed || reshaped) {
		lm_core_save(agent->core, &agent->state.saved);
		if (renamed)
			strcpy(agent->state.name, agent->config.name);
		core_begin(agent, !reshaped);
		return;
	}
	set_keys(agent);
	interfaces_apply(agent, false);
	hosts_apply(agent, false);
	prefixes_apply(agent);
}

void router_reload(struct agent *agent)
{
	struct config config;
	struct lm_error err;

	if (agent->leaving)
		return;
	trouble_clear(agent, TROUBLE_CONFIG);
	if (options_configure(&agent->options, &config, &err) ||
	    check_reloadable(&agent->config, &config, &err)) {
		trouble_set(agent, TROUBLE_CONFIG, LM_NEVER,
			    "not reloaded, so the running configuration stays: %s", err.text);
		config_free(&config);
		return;
	}
	reconfigure(agent, &config);
	agent->count[COUNT_RELOADS]++;
	say("reloaded");
}

static void give_up(void *context, struct lm_timer *timer)
{
	struct agent *agent = context;

	agent->done = true;
}

/* A second request stops the agent at once. */
void router_leave(struct agent *agent)
{
	if (agent->leaving) {
		agent->done = true;
		return;
	}
	notify_supervisor("STOPPING=1");
	say("handing traffic over");
	store_save(agent);
	agent->leaving = true;
	defer(agent, &agent->give_up, give_up, LEAVE_LIMIT);
	lm_core_leave(agent->core, agent->now);
}
