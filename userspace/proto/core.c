// SPDX-License-Identifier: GPL-2.0
/* A router's life from start to goodbye, and the order in which its work is done. */
#include <sodium.h>
#include <stdio.h>

#include "proto/internal.h"

#define MAX_PACE 8
#define WARM_HELLOS 3
/* Time for neighbours that restarted along with us to fill in the table. */
#define SWEEP_DELAY SEC
#define LEAVE_STEP (500 * MSEC)

static void raise_kind(const struct lm_core *core, enum lm_event_kind kind)
{
	lm_raise(core, &(struct lm_event){ .kind = kind });
}

static void end_warm(struct lm_core *core)
{
	core->phase = LM_PHASE_RUNNING;
	lm_fib_replay(core);
	lm_hierarchy_wake(core);
	lm_after(core, &core->phase_end, SWEEP_DELAY);
}

static bool relearned(const struct lm_core *core)
{
	const struct lm_neighbor *n;

	if (!core->nr_up || core->nr_up < core->saved.neighbors)
		return false;
	list_for_each_entry(n, &core->up, up)
		if (!n->synced)
			return false;
	return true;
}

static void say_goodbye(struct lm_core *core)
{
	lm_links_stop(core);
	core->phase = LM_PHASE_LEFT;
	raise_kind(core, LM_EVENT_LEFT);
}

static void phase_end_due(void *context, struct lm_timer *timer)
{
	struct lm_core *core = context;

	if (core->phase == LM_PHASE_WARM) {
		end_warm(core);
	} else if (core->phase == LM_PHASE_LEAVING) {
		core->phase = LM_PHASE_DRAINED;
		lm_scope_review_all(core);
		lm_after(core, timer, core->nr_up ? LEAVE_STEP : 0);
	} else if (core->phase == LM_PHASE_DRAINED) {
		say_goodbye(core);
	} else {
		core->ready = true;
		lm_hierarchy_wake(core);
		raise_kind(core, LM_EVENT_READY);
	}
}

/* With its links at LM_DRAIN_COST, neighbours go round it while it still forwards. */
void lm_core_leave(struct lm_core *core, u64 now)
{
	struct lm_neighbor *n;

	core->r.now = now;
	if (lm_leaving(core))
		return;
	if (core->phase == LM_PHASE_WARM)
		end_warm(core);
	core->phase = LM_PHASE_LEAVING;
	lm_map_for_each(n, &core->by_cookie)
		lm_cost_review(core, n);
	lm_hierarchy_wake(core);
	lm_after(core, &core->phase_end, core->nr_up ? LEAVE_STEP : 0);
}

static void note_changes(struct lm_core *core)
{
	struct lm_saved saved;

	if (core->prefixes_changed) {
		core->prefixes_changed = false;
		raise_kind(core, LM_EVENT_PREFIXES);
	}
	/* What is saved is the router's place, not its departure. */
	lm_core_save(core, &saved);
	if (core->phase == LM_PHASE_RUNNING && memcmp(&saved, &core->saved, sizeof(saved))) {
		core->saved = saved;
		raise_kind(core, LM_EVENT_SAVE);
	}
}

static void set_pace(struct lm_core *core)
{
	u32 routers = min(core->table.home_weight, (u64)LM_MAX_WEIGHT);
	u32 factor = 1 + (core->table.nr_routed + lm_isqrt(routers)) / 56;

	core->r.pace = core->r.settings.update_ms * MSEC * min(factor, (u32)MAX_PACE);
}

static bool update_wanted(const struct lm_core *core)
{
	return !list_empty(&core->to_flush_later) ||
	       (core->hierarchy.due && core->phase != LM_PHASE_WARM &&
		core->phase != LM_PHASE_LEFT);
}

/* News goes out at once after a quiet spell, and is otherwise gathered for a while. */
static void update(struct lm_core *core)
{
	u64 earliest = core->updated_at + lm_updates(core, 1);

	if (core->phase == LM_PHASE_WARM && relearned(core))
		end_warm(core);
	if (!update_wanted(core))
		return;
	if (core->updated_at && core->r.now < earliest) {
		lm_by(core, &core->update, earliest);
		return;
	}
	core->updated_at = core->r.now;
	lm_sessions_release(core);
	if (!update_wanted(core))
		return;
	lm_scope_rank(core);
	lm_hierarchy_run(core);
	lm_scope_run(core);
	core->hierarchy.due = false;
	set_pace(core);
	note_changes(core);
}

/* Its only purpose is to have lm_core_run() called. */
static void update_due(void *context, struct lm_timer *timer)
{
}

u64 lm_core_run(struct lm_core *core, u64 now)
{
	u64 next;

	core->r.now = now;
	lm_select_run(core);
	lm_timers_run(&core->r.timers, now, core);
	do {
		update(core);
		lm_sessions_flush(core);
		next = lm_timers_run(&core->r.timers, now, core);
	} while (!list_empty(&core->to_flush) ||
		 (update_wanted(core) && !lm_timer_pending(&core->update)));
	return next;
}

static int dispatch(struct lm_core *core, struct lm_neighbor *from, u8 type, struct lm_reader *body)
{
	if (type == LM_MSG_COST)
		return lm_cost_receive(core, from, body);
	/* It sends nothing else until it knows that data passes, as it may from before we restarted. */
	if (from->state != LM_NEIGHBOR_UP) {
		lm_neighbor_up(core, from);
		lm_check_review(core, from);
	}
	switch (type) {
	case LM_MSG_UPDATE:
		return lm_update_receive(core, from, body);
	case LM_MSG_RETRACT:
		return lm_update_retraction(core, from, body);
	case LM_MSG_SYNCED:
		lm_table_synced(core, from);
		return 0;
	}
	/* The rest are relayed, and must find the routes that were sent ahead of them. */
	lm_select_run(core);
	switch (type) {
	case LM_MSG_SEQNO_REQUEST:
		return lm_select_request(core, from, body);
	case LM_MSG_ADOPT:
		return lm_children_adopt_receive(core, body);
	default:
		if (type < LM_MSG_BINDER || type >= LM_MESSAGES)
			return -EOPNOTSUPP;
		return lm_binder_receive(core, from, type, body);
	}
}

void lm_core_message(struct lm_core *core, struct lm_neighbor *from, u8 type,
		     struct lm_reader *body)
{
	int err = dispatch(core, from, type, body);

	if (err == -EOPNOTSUPP)
		lm_count(core, LM_STAT_UNKNOWN_MESSAGE);
	else if (err == -EBADMSG)
		lm_count(core, LM_STAT_MALFORMED);
}

void lm_core_receive(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6], const void *data,
		     size_t len)
{
	struct lm_frame frame = { .link = lm_map_get(&core->links, ifindex), .src = src };

	core->r.now = now;
	if (!frame.link || !lm_link_usable(frame.link) || core->phase == LM_PHASE_LEFT)
		return;
	lm_count(core, LM_STAT_FRAMES_RECEIVED);
	/* Two of our own links may be on one segment. */
	if (lm_frame_parse(core, &frame, data, len) && frame.instance != core->r.instance)
		lm_handshake_receive(core, &frame);
}

int lm_core_configure(struct lm_core *core, u64 now, const struct lm_settings *settings)
{
	const struct lm_settings was = core->r.settings;
	struct lm_neighbor *n;

	core->r.now = now;
	if (settings->domain != was.domain || settings->hierarchy != was.hierarchy ||
	    settings->location != was.location)
		return -EBUSY;
	core->r.settings = *settings;
	if (settings->hello_ms != was.hello_ms)
		lm_links_hurry(core);
	lm_map_for_each(n, &core->by_cookie)
		lm_neighbor_refresh(core, n);
	lm_scope_review_all(core);
	return 0;
}

struct lm_core *lm_core_new(const struct lm_core_config *config, const struct lm_core_ops *ops,
			    void *context, u64 now)
{
	struct lm_core *core = xzalloc(sizeof(*core));

	core->r = (struct lm_router){
		.ops = ops,
		.context = context,
		.now = now,
		.started = now,
		.instance = ops->random(context),
		.settings = config->settings,
		.self = { .id = config->saved.id, .domain = config->settings.domain },
	};
	snprintf(core->name, sizeof(core->name), "%s", config->name);
	core->saved.neighbors = config->saved.neighbors;
	core->phase = config->warm && config->saved.addr ? LM_PHASE_WARM : LM_PHASE_RUNNING;
	core->phase_end.fn = phase_end_due;
	core->update.fn = update_due;
	list_init(&core->to_flush);
	list_init(&core->to_flush_later);
	list_init(&core->up);
	lm_table_init(core);
	set_pace(core);
	lm_hierarchy_init(core, &config->saved);
	core->r.binder = lm_binder_new(core);
	lm_after(core, &core->phase_end,
		 core->phase == LM_PHASE_WARM ? WARM_HELLOS * MSEC * config->settings.hello_ms : 0);
	return core;
}

void lm_core_free(struct lm_core *core)
{
	if (!core)
		return;
	lm_binder_free(core);
	lm_links_free(core);
	lm_table_free(core);
	lm_map_clear(&core->up_by_id);
	lm_map_clear(&core->by_cookie);
	lm_timers_free(&core->r.timers);
	free(core->hierarchy.prefixes);
	sodium_memzero(core->keys, sizeof(core->keys));
	free(core);
}

void lm_core_replay(const struct lm_core *core)
{
	const struct lm_neighbor *n;

	core->r.ops->self(core->r.context, &core->r.self);
	lm_map_for_each(n, &core->by_cookie)
		core->r.ops->neighbor(core->r.context, &n->hop, true);
	lm_fib_replay(core);
	lm_binder_replay(core);
}

void lm_core_status(const struct lm_core *core, struct lm_status *status)
{
	*status = (struct lm_status){
		.advert = core->r.advert,
		.neighbors = core->nr_up,
		.landmarks = core->table.nr_routed - 1,
		.globals = core->table.nr_globals,
		.routers = min(core->table.home_weight, (u64)~0U),
		.settled = core->ready && !core->hierarchy.due &&
			   !lm_timer_pending(&core->hierarchy.timer) &&
			   list_empty(&core->table.starving) && list_empty(&core->table.fading) &&
			   lm_neighbors_settled(core),
	};
}
