// SPDX-License-Identifier: GPL-2.0
/* The life of the binding service, and when it acts on changes in the hierarchy. */
#include "proto/binding/binder.h"

/* A review waits until nothing has changed for this long, and longer in a large network. */
#define QUIET_BASE (40 * MSEC)
#define QUIET_PER_HOP (4 * MSEC)
/* The longer it has gone on, the longer the lulls, and the more a false start would cost. */
#define QUIET_PER_ROUTER (MSEC / 2)
#define MOST_LULL SEC
#define MOST_FIRST_LULL (10 * SEC)
/* In a network that is never quiet, it waits for so many of those periods. */
#define MOST_DEFERRALS 4
#define MOST_FIRST_DEFERRALS 16

/* There, fewer and fuller frames are worth more than updates that arrive a moment sooner. */
#define LARGE_NETWORK 500
#define BULK_MESSAGES (1U << LM_MSG_REGISTER | 1U << LM_MSG_ACK | 1U << LM_MSG_WITHDRAW)

#define PATIENCE_BASE (120 * MSEC)
#define PATIENCE_PER_HOP (8 * MSEC)

static const char *const counter_names[LM_BINDER_COUNTERS] = {
	[LM_BC_UPDATES] = "binding_updates",
	[LM_BC_UPDATE_RETRIES] = "binding_update_retries",
	[LM_BC_HANDOVERS] = "binding_handovers",
	[LM_BC_MISMATCHES] = "resolution_mismatches",
	[LM_BC_LOOKUPS] = "lookups",
	[LM_BC_LOOKUPS_FAILED] = "lookups_failed",
	[LM_BC_REPLIES] = "query_replies",
	[LM_BC_QUERIES_REFINED] = "queries_refined",
	[LM_BC_NOTICES] = "notices",
	[LM_BC_HOSTS_LOST] = "hosts_lost",
	[LM_BC_REPORTS] = "reports",
	[LM_BC_UNDELIVERABLE] = "relay_undeliverable",
	[LM_BC_SENSELESS] = "binding_senseless",
	[LM_BC_HOSTS_FULL] = "hosts_full",
	[LM_BC_SERVED_FULL] = "served_full",
	[LM_BC_CACHE_FULL] = "cache_full",
	[LM_BC_LOOKUPS_FULL] = "lookups_full",
	[LM_BC_POPULAR_FULL] = "popular_full",
	[LM_BC_NOTICES_FULL] = "notices_full",
	[LM_BC_QUEUE_FULL] = "relay_queue_full",
	[LM_BC_REPORTS_LIMITED] = "reports_limited",
};

u64 lm_binder_jitter(struct lm_binder *b, u64 most)
{
	return b->router->ops->random(b->router->context) % (most + 1);
}

u64 lm_patience(u32 span)
{
	return PATIENCE_BASE + span * PATIENCE_PER_HOP;
}

u64 lm_update_patience(const struct lm_binder *b)
{
	return 2 * (lm_patience(b->span) + (b->router->unhurried ? b->span * b->router->pace : 0));
}

void lm_binder_record(const struct lm_binder *b, struct lm_record *record)
{
	lm_advert_record(b->router->advert, record);
	record->instance = b->router->instance;
	if (!b->router->settings.second_parent)
		record->alt_addr = 0;
}

void lm_record_whereabouts(u64 id, const struct lm_record *record, struct lm_whereabouts *where)
{
	*where = (struct lm_whereabouts){ id, record->owner.id, record->owner.addr,
					  record->alt_addr };
	memcpy(where->owner_name, record->name, sizeof(where->owner_name));
}

void lm_record_list(u64 id, const struct lm_record *record, enum lm_binding_role role, u64 since,
		    lm_binding_fn *fn, void *context)
{
	struct lm_whereabouts where;
	struct lm_name name;
	bool named = id == record->owner.id ||
		     (!lm_name_parse(record->name, &name, NULL) && name.id == id);

	lm_record_whereabouts(id, record, &where);
	fn(context, &(struct lm_binding_info){ role, named ? record->name : "", &where, since });
}

void lm_binder_raise(struct lm_binder *b, const struct lm_name_event *event)
{
	b->router->ops->event(b->router->context,
			      &(struct lm_event){ .kind = LM_EVENT_NAME, .name = event });
}

static u64 review_time(const struct lm_binder *b)
{
	u64 quiet = QUIET_BASE + b->span * QUIET_PER_HOP;
	u64 deferrals = b->addr ? MOST_DEFERRALS : MOST_FIRST_DEFERRALS;
	/* A router that waited long for its first address is in a network that is starting too. */
	u64 since = b->addr ? b->first_change : b->router->started;
	u64 per_router = QUIET_PER_ROUTER * (b->routers > LARGE_NETWORK ? 4 : 1);
	u64 lull = min(b->last_change - since, b->routers * per_router);

	quiet += min(lull, b->addr ? MOST_LULL : MOST_FIRST_LULL);
	return min(b->last_change + quiet, b->first_change + deferrals * quiet);
}

static void review(void *core, struct lm_timer *timer)
{
	struct lm_binder *b = lm_binder(core);
	unsigned int changes = b->changes;
	struct lm_globals_view view;

	lm_hosts_start(b);
	lm_view_globals(b, b->router->settings.domain, &view);
	b->routers = view.routers;
	b->span = view.span;
	b->router->unhurried = view.routers > LARGE_NETWORK ? BULK_MESSAGES : 0;
	if (lm_binder_now(b) < review_time(b)) {
		lm_timer_set(&b->router->timers, timer, review_time(b));
	} else if (b->router->self.addr) {
		b->changes = 0;
		lm_hosts_review(b);
		if (changes & (LM_CHANGE_SEAT | LM_CHANGE_NEIGHBOR))
			lm_contest_roll_call(b);
		if (changes & (LM_CHANGE_SEAT | LM_CHANGE_GLOBALS))
			lm_server_review(b, &view, changes & LM_CHANGE_SEAT);
	}
	free(view.set.at);
}

static void note_change(struct lm_binder *b, enum lm_change change)
{
	if (!lm_timer_pending(&b->review)) {
		b->first_change = lm_binder_now(b);
		b->last_change = lm_binder_now(b);
		lm_binder_arm(b, &b->review, QUIET_BASE);
	}
	if (change & (LM_CHANGE_SEAT | LM_CHANGE_GLOBALS))
		b->last_change = lm_binder_now(b);
	b->changes |= change;
}

/* What resolution sees of a landmark. */
struct role {
	u64 parent, addr, alt_addr;
	u32 weight;
	bool global;
};

static struct role role_of(const struct lm_advert *advert)
{
	if (!advert)
		return (struct role){};
	return (struct role){ lm_advert_parent(advert), lm_advert_addr(advert),
			      advert->seat[LM_SEAT_SECOND].addr, lm_choice_weight(advert),
			      lm_advert_global(advert) };
}

void lm_binder_changed(struct lm_core *core, const struct lm_advert *old,
		       const struct lm_advert *next)
{
	struct role was = role_of(old), is = role_of(next);
	bool moved = was.parent != is.parent || was.addr != is.addr;
	struct lm_binder *b = lm_binder(core);
	u64 self = b->router->self.id;

	if ((old && old->nr_prefixes) || (next && next->nr_prefixes) || (was.global && !is.global))
		lm_binder_hasten(b, &b->cache_timer, QUIET_BASE);
	if ((next ?: old)->id == self) {
		if (moved)
			note_change(b, LM_CHANGE_SEAT);
		else if (is.alt_addr != was.alt_addr && b->router->settings.second_parent)
			note_change(b, LM_CHANGE_NEARBY);
		if (!old || !next || old->flags != next->flags)
			lm_resolve_changed(b);
	}
	if (!moved && was.weight == is.weight && was.global == is.global)
		return;
	if (was.parent == self || is.parent == self)
		lm_resolve_changed(b);
	if (!lm_binder_in_domain(b, was.addr) && !lm_binder_in_domain(b, is.addr))
		return;
	if (was.global || is.global)
		note_change(b, LM_CHANGE_GLOBALS);
	else if (lm_binder_lplus(b))
		note_change(b, LM_CHANGE_NEARBY);
}

/* A neighbour that has restarted announces that itself, once a server has told it so. */
void lm_binder_neighbor_up(struct lm_core *core, struct lm_neighbor *neighbor, bool restarted)
{
	if (lm_advert_global(lm_router(core)->advert))
		note_change(lm_binder(core), LM_CHANGE_NEIGHBOR);
}

struct lm_binder *lm_binder_new(struct lm_core *core)
{
	struct lm_binder *b = xzalloc(sizeof(*b));

	b->core = core;
	b->router = lm_router(core);
	b->serial = b->router->instance;
	b->review.fn = review;
	lm_relay_init(b);
	lm_resolve_init(b);
	lm_notice_init(b);
	lm_cache_init(b);
	note_change(b, LM_CHANGE_SEAT);
	lm_binder_arm(b, &b->review, 0);
	return b;
}

void lm_binder_free(struct lm_core *core)
{
	struct lm_binder *b = lm_binder(core);

	lm_cache_free(b);
	lm_lookups_free(b);
	lm_popular_free(b);
	lm_server_free(b);
	lm_hosts_free(b);
	lm_contest_free(b);
	lm_resolve_free(b);
	lm_relay_free(b);
	lm_map_clear(&b->notices[0]);
	lm_map_clear(&b->notices[1]);
	lm_binder_disarm(b, &b->notice_timer);
	lm_binder_disarm(b, &b->review);
	free(b->report_flows);
	free(b);
	lm_router(core)->binder = NULL;
}

void lm_binder_replay(const struct lm_core *core)
{
	const struct lm_binder *b = lm_binder(core);
	const struct lm_host *host;

	lm_map_for_each(host, &b->hosts)
		if (host->name && !host->yielded)
			b->router->ops->host(b->router->context, host->id, true);
	lm_cache_replay(b);
}

bool lm_core_binder_settled(const struct lm_core *core)
{
	const struct lm_binder *b = lm_binder(core);

	return !lm_timer_pending(&b->review) && !b->handovers && !b->loopback_len &&
	       !lm_timer_pending(&b->children_timer) && !b->busy_hosts;
}

void lm_core_binder_status(const struct lm_core *core, struct lm_binder_status *status)
{
	const struct lm_binder *b = lm_binder(core);

	*status = (struct lm_binder_status){
		.hosts = b->hosts.count ? b->hosts.count - 1 : 0,
		.cached = b->cache.count,
		.served = b->served.count + b->copies,
		.replies = b->count[LM_BC_REPLIES],
		.settled = lm_core_binder_settled(core),
	};
}

void lm_core_binder_counters(const struct lm_core *core,
			     void (*fn)(void *context, const char *name, u64 value), void *context)
{
	for (int i = 0; i < LM_BINDER_COUNTERS; i++)
		fn(context, counter_names[i], lm_binder(core)->count[i]);
}

void lm_core_bindings(const struct lm_core *core, lm_binding_fn *fn, void *context)
{
	lm_cache_list(lm_binder(core), fn, context);
	lm_server_list(lm_binder(core), fn, context);
	lm_popular_list(lm_binder(core), fn, context);
}
