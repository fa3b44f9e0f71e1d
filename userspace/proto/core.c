// SPDX-License-Identifier: GPL-2.0
/* A router's life from start to goodbye, how its layers are joined, and the order of their work. */
#include <stdio.h>

#include "proto/layers.h"

static void raise_kind(const struct lm_core *core, enum lm_event_kind kind)
{
	lm_raise(&core->router, &(struct lm_event){ .kind = kind });
}

static void end_warm(struct lm_core *core)
{
	core->router.phase = LM_PHASE_RUNNING;
	lm_table_replay(core->table);
	lm_want_update(&core->router);
	lm_arm(&core->router, &core->phase_end, LM_SWEEP_DELAY);
}

/* Whether all the neighbours that the last agent had have sent their tables again. */
static bool relearned(const struct lm_core *core)
{
	u32 neighbors = lm_links_neighbors(core->links);

	return neighbors && neighbors >= core->saved.neighbors && lm_table_synced(core->table);
}

static void start_leave_step(struct lm_core *core)
{
	lm_arm(&core->router, &core->phase_end,
	       lm_links_neighbors(core->links) ? LM_LEAVE_STEP : 0);
}

static void phase_end_due(void *unused, struct lm_timer *timer)
{
	struct lm_core *core = container_of(timer, struct lm_core, phase_end);
	struct lm_router *router = &core->router;

	if (router->phase == LM_PHASE_WARM) {
		end_warm(core);
	} else if (router->phase == LM_PHASE_LEAVING) {
		router->phase = LM_PHASE_DRAINED;
		lm_table_review_scopes(core->table);
		start_leave_step(core);
	} else if (router->phase == LM_PHASE_DRAINED) {
		lm_links_close(core->links);
		router->phase = LM_PHASE_LEFT;
		raise_kind(core, LM_EVENT_LEFT);
	} else {
		router->ready = true;
		lm_want_update(router);
		raise_kind(core, LM_EVENT_READY);
	}
}

/* With its links at LM_DRAIN_COST, neighbours go round the router while it still forwards. */
void lm_core_leave(struct lm_core *core, u64 now)
{
	core->router.now = now;
	if (lm_leaving(&core->router))
		return;
	if (core->router.phase == LM_PHASE_WARM)
		end_warm(core);
	core->router.phase = LM_PHASE_LEAVING;
	lm_links_review_costs(core->links);
	lm_want_update(&core->router);
	start_leave_step(core);
}

void lm_core_save(const struct lm_core *core, struct lm_saved *saved)
{
	bool warm = core->router.phase == LM_PHASE_WARM;

	lm_hierarchy_save(core->hierarchy, saved);
	saved->neighbors = warm ? core->saved.neighbors : lm_links_neighbors(core->links);
}

static void raise_changes(struct lm_core *core)
{
	struct lm_saved saved;

	if (core->prefixes_changed) {
		core->prefixes_changed = false;
		raise_kind(core, LM_EVENT_PREFIXES);
	}
	/* A router that is leaving saves nothing, so that it returns to the place that it had. */
	lm_core_save(core, &saved);
	if (core->router.phase == LM_PHASE_RUNNING && memcmp(&saved, &core->saved, sizeof(saved))) {
		core->saved = saved;
		raise_kind(core, LM_EVENT_SAVE);
	}
}

static void set_update_interval(struct lm_core *core)
{
	const struct lm_census *census = lm_table_census(core->table);
	u32 routers = lm_table_routers(core->table);
	u32 steps = 1 + (census->routes + lm_isqrt(routers)) / LM_ROUTES_PER_PACE_STEP;

	core->router.update_interval =
		core->router.settings.update_ms * MSEC * min(steps, LM_MAX_PACE_STEPS);
}

static bool update_wanted(const struct lm_core *core)
{
	const struct lm_router *router = &core->router;

	return lm_links_have_bulk(core->links) ||
	       (router->update_wanted && router->phase != LM_PHASE_WARM &&
		router->phase != LM_PHASE_LEFT);
}

/* News goes out at once after a quiet spell, and is otherwise gathered for an update interval. */
static void update(struct lm_core *core)
{
	struct lm_router *router = &core->router;
	u64 earliest = core->updated_at + lm_updates(router, 1);

	if (router->phase == LM_PHASE_WARM && relearned(core))
		end_warm(core);
	if (!update_wanted(core))
		return;
	if (core->updated_at && router->now < earliest) {
		lm_arm_by(router, &core->update, earliest);
		return;
	}
	core->updated_at = router->now;
	lm_links_release_bulk(core->links);
	if (!update_wanted(core))
		return;
	lm_table_rank(core->table);
	lm_hierarchy_run(core->hierarchy);
	/* Our own advertisement is in the table too, and may just have changed. */
	lm_table_rank(core->table);
	lm_table_advertise(core->table, lm_hierarchy_flood_weight(core->hierarchy));
	router->update_wanted = false;
	set_update_interval(core);
	raise_changes(core);
}

/* The timer's only purpose is to have lm_core_run() called. */
static void update_due(void *unused, struct lm_timer *timer)
{
}

u64 lm_core_run(struct lm_core *core, u64 now)
{
	u64 next;

	core->router.now = now;
	lm_table_select(core->table);
	lm_timers_run(&core->router.timers, now, NULL);
	do {
		update(core);
		lm_links_flush(core->links);
		next = lm_timers_run(&core->router.timers, now, NULL);
	} while (lm_links_have_output(core->links) ||
		 (update_wanted(core) && !lm_timer_pending(&core->update)));
	return next;
}

static int on_message(void *context, struct lm_neighbor *from, const struct lm_raw_msg *raw)
{
	struct lm_core *core = context;
	struct lm_msg msg;
	int err;

	/* A message that is passed on must find the routes that were sent ahead of it. */
	if (lm_msg_has_head(raw->type)) {
		lm_table_select(core->table);
		return lm_relay_receive(core->relay, from, raw);
	}
	err = lm_msg_decode(raw, &msg);
	if (err == -EBADMSG)
		lm_table_malformed(from);
	if (err)
		return err;
	if (msg.type != LM_MSG_ADOPT)
		return lm_table_receive(core->table, from, &msg);
	if (lm_table_is_leaf(from))
		return 0;
	lm_table_select(core->table);
	lm_hierarchy_receive(core->hierarchy, &msg.adopt);
	return 0;
}

static void on_neighbor_up(void *context, struct lm_neighbor *neighbor)
{
	struct lm_core *core = context;

	lm_table_neighbor_up(core->table, neighbor);
	lm_binder_neighbor_up(core->binder, neighbor->hop.id);
}

static void on_neighbor_changed(void *context, struct lm_neighbor *neighbor)
{
	lm_table_neighbor_changed(((struct lm_core *)context)->table, neighbor);
}

static void on_neighbor_down(void *context, struct lm_neighbor *neighbor)
{
	struct lm_core *core = context;

	lm_table_neighbor_down(core->table, neighbor);
	lm_binder_neighbor_down(core->binder, neighbor->hop.id);
}

static bool wants_new_session(void *context, const struct lm_neighbor *neighbor)
{
	return lm_table_wants_resync(((struct lm_core *)context)->table, neighbor);
}

static const struct lm_links_ops links_ops = {
	.message = on_message,
	.up = on_neighbor_up,
	.changed = on_neighbor_changed,
	.down = on_neighbor_down,
	.wants_new_session = wants_new_session,
};

static bool has_prefixes(const struct lm_advert *advert)
{
	return advert && advert->nr_prefixes;
}

static void on_landmark_changed(void *context, const struct lm_landmark *lm,
				const struct lm_advert *old)
{
	struct lm_core *core = context;

	lm_hierarchy_changed(core->hierarchy, lm);
	/* Our first advertisement is published before the binding service starts. */
	if (core->binder)
		lm_binder_changed(core->binder, old, lm->advert);
	core->prefixes_changed |= has_prefixes(old) || has_prefixes(lm->advert);
}

static void on_landmark_forgotten(void *context, u64 id)
{
	lm_hierarchy_forget(((struct lm_core *)context)->hierarchy, id);
}

static void on_seqno_request(void *context, u32 seqno)
{
	lm_hierarchy_raise_seqno(((struct lm_core *)context)->hierarchy, seqno);
}

static const struct lm_table_ops table_ops = {
	.changed = on_landmark_changed,
	.forgotten = on_landmark_forgotten,
	.seqno_request = on_seqno_request,
};

int lm_core_configure(struct lm_core *core, u64 now, const struct lm_settings *settings)
{
	const struct lm_settings was = core->router.settings;

	core->router.now = now;
	if (settings->domain != was.domain || settings->hierarchy != was.hierarchy ||
	    settings->location != was.location)
		return -EBUSY;
	core->router.settings = *settings;
	lm_links_reconfigure(core->links, &was);
	lm_table_review_scopes(core->table);
	return 0;
}

struct lm_core *lm_core_new(const struct lm_core_config *config, const struct lm_core_ops *ops,
			    void *context, u64 now)
{
	struct lm_core *core = xzalloc(sizeof(*core));
	bool warm = config->warm && config->saved.addr;
	struct lm_router *router = &core->router;

	*router = (struct lm_router){
		.ops = ops,
		.context = context,
		.now = now,
		.started = now,
		.instance = ops->random(context),
		.phase = warm ? LM_PHASE_WARM : LM_PHASE_RUNNING,
		.unchecked = config->unchecked,
		.settings = config->settings,
		.self = { .id = config->saved.id, .domain = config->settings.domain },
	};
	snprintf(router->name, sizeof(router->name), "%s", config->name);
	core->saved.neighbors = config->saved.neighbors;
	core->phase_end.fn = phase_end_due;
	core->update.fn = update_due;

	core->links = lm_links_new(router, &links_ops, core);
	core->table = lm_table_new(router, core->links, &table_ops, core);
	set_update_interval(core);
	core->hierarchy = lm_hierarchy_new(router, core->links, core->table);
	lm_hierarchy_start(core->hierarchy, &config->saved);
	core->relay = lm_relay_new(router, core->links, core->table);
	core->binder =
		lm_binder_new(router, core->links, core->table, core->hierarchy, core->relay);
	lm_arm(router, &core->phase_end, warm ? lm_hellos(router, LM_WARM_HELLOS) : 0);
	return core;
}

void lm_core_free(struct lm_core *core)
{
	if (!core)
		return;
	lm_binder_free(core->binder);
	lm_relay_free(core->relay);
	lm_hierarchy_free(core->hierarchy);
	lm_table_free(core->table);
	lm_links_free(core->links);
	lm_timers_free(&core->router.timers);
	free(core);
}

void lm_core_replay(const struct lm_core *core)
{
	core->router.ops->self(core->router.context, &core->router.self);
	lm_links_replay(core->links);
	lm_table_replay(core->table);
	lm_binder_replay(core->binder);
}

void lm_core_status(const struct lm_core *core, struct lm_status *status)
{
	const struct lm_census *census = lm_table_census(core->table);
	const struct lm_router *router = &core->router;

	*status = (struct lm_status){
		.advert = router->advert,
		.neighbors = lm_links_neighbors(core->links),
		.landmarks = census->routes - 1,
		.globals = census->globals,
		.routers = lm_table_routers(core->table),
		.settled = router->ready && !router->update_wanted &&
			   lm_hierarchy_settled(core->hierarchy) && lm_table_settled(core->table) &&
			   lm_links_settled(core->links),
	};
}
