// SPDX-License-Identifier: GPL-2.0
/* The life of the protocol core: its identity, starting, reloading and leaving. */
#include <stdio.h>
#include <unistd.h>

#include "landmarkd/base/system.h"
#include "landmarkd/router.h"

/* The core needs about a second to hand over. This bounds the wait if a neighbour is stuck. */
#define LEAVE_LIMIT (8 * SEC)

static void set_keys(struct router *router)
{
	const struct config *config = &router->config;

	lm_core_set_keys(router->agent.core, config->keys, config->nr_keys);
	trust_apply(router->trust);
}

static void set_ranges_and_gateways(struct router *router)
{
	const struct config *config = &router->config;
	u64 now = router->agent.loop.now;

	lm_core_declare(router->agent.core, now, config->ranges.items, config->ranges.count);
	lm_core_prefer(router->agent.core, now, &config->gateways);
}

/* Replaces any core that is there, and makes one from the state as it stands. */
static void core_begin(struct router *router, bool warm)
{
	const struct state *state = store_state(router->store);
	struct lm_core_config config = {
		.name = state->name,
		.settings = router->config.settings,
		.saved = state->saved,
		.warm = warm,
		.unchecked = plane_predates_checks(router->plane),
	};
	struct lm_key ip6 = lm_key_from_id(config.saved.id);
	char text[INET6_ADDRSTRLEN];

	if (router->agent.core) {
		lm_core_free(router->agent.core);
		router->agent.core = NULL;
		router->agent.inherited = true;
	}
	store_save(router->store);
	router->agent.ready = false;
	router->agent.core = lm_core_new(&config, &router_core_ops, router, router->agent.loop.now);
	set_keys(router);
	set_ranges_and_gateways(router);
	if (router->agent.inherited)
		plane_adopt(router->plane);
	transport_apply(router->transport, true);
	encrypt_apply(router->encrypt, true);
	ip_apply(router->ip, true);
	log_line("router %s is %s, on the %s data plane%s", config.name, ip_format(&ip6, text),
		 plane_provider(router->plane)->name, warm ? ", which is forwarding already" : "");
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
	struct router *router = container_of(timer, struct router, renew_id);

	if (router->leaving)
		return;
	store_set_id(router->store, new_id());
	trust_renew_keys(router->trust);
	core_begin(router, false);
	store_save_durably(router->store);
}

void router_renew_id(struct router *router)
{
	lm_loop_defer(&router->agent.loop, &router->renew_id, renew_id, 0);
}

/* Namespaces share the machine's name, and many machines share "localhost". */
static void choose_name(struct store *store)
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
	    !lm_name_parse(text, &name, NULL) && !name.is_ip) {
		store_set_name(store, name.text);
		return;
	}
	snprintf(text, sizeof(text), "router-%08llx", store_state(store)->saved.id >> 32);
	store_set_name(store, text);
}

/* Returns the ID that the data plane forwards under, or zero. */
static u64 forwarding_id(const struct plane *plane)
{
	struct lm_object self = { LM_OBJECT_SELF };

	return plane_was_adopted(plane) && !plane_get(plane, &self, NULL) ? self.self.id : 0;
}

void router_start(struct router *router)
{
	const struct state *state = store_state(router->store);
	u64 forwarding = forwarding_id(router->plane);

	/* With the state lost, the data plane may still know who this is. */
	if (!state->saved.id)
		store_set_id(router->store, forwarding ?: new_id());
	if (*router->config.name)
		store_set_name(router->store, router->config.name);
	else if (!*state->name)
		choose_name(router->store);
	router->agent.inherited = plane_was_adopted(router->plane);
	/* A clean shutdown leaves no neighbours, and so no traffic to keep undisturbed. */
	core_begin(router,
		   state->saved.id == forwarding && plane_count(router->plane, LM_OBJECT_NEIGHBOR));
	transport_scan(router->transport);
	peers_apply(router->peers);
	device_sync(router->ip);
	ip_sync(router->ip);
}

static bool same_path(const char *a, const char *b)
{
	return !strcmp(a ?: "", b ?: "");
}

int check_reloadable(const struct config *old, const struct config *new, struct lm_error *err)
{
	const char *key = NULL;

	if (strcmp(old->device, new->device))
		key = "device";
	else if (old->datapath != new->datapath)
		key = "datapath";
	else if (old->xdp != new->xdp)
		key = "xdp";
	else if (!old->encrypt != !new->encrypt)
		key = "whether encrypt is off";
	else if (!same_path(old->state_dir, new->state_dir))
		key = "state_dir";
	return key ? lm_fail(err, -EBUSY, "%s can change only at a restart", key) : 0;
}

void reconfigure(struct router *router, struct config *config)
{
	bool renamed = *config->name && strcmp(config->name, store_state(router->store)->name);
	bool needs_new_core =
		lm_core_configure(router->agent.core, router->agent.loop.now, &config->settings);

	config_free(&router->config);
	router->config = *config;
	explicit_bzero(config, sizeof(*config));
	device_sync_soon(router->ip);
	if (renamed || needs_new_core) {
		store_copy_core(router->store);
		if (renamed)
			store_set_name(router->store, router->config.name);
		core_begin(router, !needs_new_core);
		return;
	}
	set_keys(router);
	transport_apply(router->transport, false);
	lm_core_review_neighbors(router->agent.core, router->agent.loop.now);
	set_ranges_and_gateways(router);
	encrypt_apply(router->encrypt, false);
	ip_apply(router->ip, false);
}

static void give_up(void *context, struct lm_timer *timer)
{
	struct router *router = container_of(timer, struct router, give_up);

	router->done = true;
}

void router_leave(struct router *router)
{
	if (router->leaving) {
		router->done = true;
		return;
	}
	notify_supervisor("STOPPING=1");
	log_line("handing traffic over");
	store_freeze(router->store);
	router->leaving = true;
	lm_loop_defer(&router->agent.loop, &router->give_up, give_up, LEAVE_LIMIT);
	lm_core_leave(router->agent.core, router->agent.loop.now);
}
