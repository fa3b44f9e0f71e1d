// SPDX-License-Identifier: GPL-2.0
/* Starts the parts of the binding service, hands each its inputs, and times their reviews. */
#include "proto/binding/adjacent.h"
#include "proto/binding/audit.h"
#include "proto/binding/cache.h"
#include "proto/binding/contest.h"
#include "proto/binding/generation.h"
#include "proto/binding/host.h"
#include "proto/binding/keeper.h"
#include "proto/binding/lookup.h"
#include "proto/binding/parts.h"
#include "proto/binding/query.h"
#include "proto/binding/resolve.h"
#include "proto/binding/server.h"
#include "proto/binding/standby.h"
#include "proto/wire/packet.h"

/* Routers disagree while the hierarchy converges, so updates wait for quiet (section 7.2.1). */
static u64 review_time(const struct lm_binder *b)
{
	u64 quiet = LM_QUIET_BASE + b->span * LM_QUIET_PER_HOP;
	u64 deferrals = b->addr ? LM_MAX_DEFERRALS : LM_MAX_FIRST_DEFERRALS;
	/* A router that waited long for its first address is in a network that is starting too. */
	u64 since = b->addr ? b->first_change : b->router->started;
	u64 per_router = LM_LULL_PER_ROUTER * (lm_binder_large(b) ? LM_LARGE_LULL_FACTOR : 1);
	u64 lull = min(b->last_change - since, b->routers * per_router);

	quiet += min(lull, b->addr ? LM_MAX_LULL : LM_MAX_FIRST_LULL);
	return min(b->last_change + quiet, b->first_change + deferrals * quiet);
}

static void review(void *unused, struct lm_timer *timer)
{
	struct lm_binder *b = container_of(timer, struct lm_binder, review);
	unsigned int changes = b->changes;
	struct lm_globals_view view;

	lm_hosts_start(b);
	lm_view_globals(b, b->router->settings.domain, &view);
	b->routers = lm_table_routers(b->table);
	b->span = view.span;
	lm_relay_gather_bulk(b->relay, lm_binder_large(b));
	if (b->router->now < review_time(b)) {
		lm_arm_at(b->router, timer, review_time(b));
	} else if (b->router->self.addr) {
		b->changes = 0;
		lm_hosts_review(b);
		lm_prefixes_review(b, changes & LM_CHANGE_ADDRESS);
		if (changes & (LM_CHANGE_ADDRESS | LM_CHANGE_NEIGHBOR))
			lm_contest_roll_call(b);
		if (changes & (LM_CHANGE_ADDRESS | LM_CHANGE_GLOBALS))
			lm_server_review(b, &view, changes & LM_CHANGE_ADDRESS);
	}
	array_free(&view.set);
}

static void note_change(struct lm_binder *b, enum lm_change change)
{
	if (!lm_timer_pending(&b->review)) {
		b->first_change = b->router->now;
		b->last_change = b->router->now;
		lm_arm(b->router, &b->review, LM_QUIET_BASE);
	}
	if (change & (LM_CHANGE_ADDRESS | LM_CHANGE_GLOBALS))
		b->last_change = b->router->now;
	b->changes |= change;
}

/* What resolution sees of a landmark. */
struct role {
	u64 parent, addr, alt_addr;
	u32 weight, generation;
	bool global, straddles;
};

static struct role role_of(const struct lm_advert *advert)
{
	if (!advert)
		return (struct role){};
	return (struct role){ lm_advert_parent(advert),
			      lm_advert_addr(advert),
			      advert->address[LM_ADDRESS_SECONDARY].addr,
			      lm_choice_weight(advert),
			      lm_generation_of(advert),
			      lm_advert_global(advert),
			      lm_parts_straddles(advert) };
}

void lm_binder_changed(struct lm_binder *b, const struct lm_advert *old,
		       const struct lm_advert *next)
{
	struct role was = role_of(old), is = role_of(next);
	bool moved = was.parent != is.parent || was.addr != is.addr;
	bool same = !moved && was.weight == is.weight && was.global == is.global;
	u64 self = b->router->self.id;

	if ((old && old->nr_prefixes) || (next && next->nr_prefixes) || (was.global && !is.global))
		lm_cache_routes_changed(b);
	lm_ranges_changed(b, old, next);
	if ((next ?: old)->id == self) {
		if (moved)
			note_change(b, LM_CHANGE_ADDRESS);
		else if (is.alt_addr != was.alt_addr && b->router->settings.second_parent)
			note_change(b, LM_CHANGE_NEARBY);
		if (!old || !next || old->flags != next->flags)
			lm_resolve_changed(b);
		lm_parts_watch(b);
	}
	if (was.straddles != is.straddles)
		lm_audit_soon(b);
	if (same && was.generation == is.generation)
		return;
	if (was.parent == self || is.parent == self)
		lm_generation_end(b);
	if (was.global || is.global)
		lm_audit_soon(b);
	if (same)
		return;
	if (was.parent == self || is.parent == self)
		lm_resolve_changed(b);
	if (!lm_in_domain(b->router, was.addr) && !lm_in_domain(b->router, is.addr))
		return;
	if (was.global || is.global)
		note_change(b, LM_CHANGE_GLOBALS);
	else if (lm_binder_lplus(b))
		note_change(b, LM_CHANGE_NEARBY);
}

void lm_binder_neighbor_down(struct lm_binder *b, u64 id)
{
	lm_adjacent_neighbor_lost(b, id);
}

void lm_binder_neighbor_up(struct lm_binder *b, u64 id)
{
	lm_adjacent_neighbor_lost(b, id);
	if (lm_advert_global(b->router->advert))
		note_change(b, LM_CHANGE_NEIGHBOR);
}

int lm_binder_upcall(struct lm_binder *b, const struct lm_upcall *upcall)
{
	struct lm_peer source = lm_packet_decode_head(&upcall->hdr).src;

	if (upcall->reason == LM_UPCALL_MISS)
		lm_cache_miss(b, upcall);
	else if (upcall->reason == LM_UPCALL_HINT)
		lm_cache_hint(b, upcall);
	else if (upcall->reason == LM_UPCALL_STALE)
		lm_cache_stale(b, &upcall->key, source);
	else
		return -EOPNOTSUPP;
	return 0;
}

static void receive_ack(struct lm_binder *b, struct lm_msg *msg)
{
	if (msg->flags & (LM_F_TAKEN | LM_F_NOTED))
		lm_server_ack(b, msg);
	else
		lm_host_ack(b, msg);
}

/* Servers have lost their bindings. Nobody else knows whose those were, so the news is flooded. */
static void receive_loss(struct lm_binder *b, struct lm_msg *msg)
{
	for (unsigned int i = 0; i < msg->nr_items; i++) {
		lm_hosts_servers_lost(b, msg->items[i].peer.addr, 0);
		lm_cache_landmark_lost(b, msg->items[i].peer.addr);
	}
}

static void receive_rebirth(struct lm_binder *b, struct lm_msg *msg)
{
	if (!msg->echo && !(msg->flags & LM_F_ROLL_CALL))
		lm_hosts_servers_lost(b, msg->head.src.addr, msg->head.src.id);
	if (msg->head.src.id == b->router->self.id)
		lm_contest_rebirth(b, msg);
}

static void deliver(void *binder, struct lm_msg *msg, u64 from)
{
	static void (*const handlers[LM_MSG_BINDER_END])(struct lm_binder *, struct lm_msg *) = {
		[LM_MSG_REGISTER] = lm_resolve_update, [LM_MSG_ACK] = receive_ack,
		[LM_MSG_RESEND] = lm_host_resend,      [LM_MSG_WITHDRAW] = lm_server_withdraw,
		[LM_MSG_REPLY] = lm_lookup_reply,      [LM_MSG_NO_REPLY] = lm_lookup_reply,
		[LM_MSG_RECHECK] = lm_resolve_recheck, [LM_MSG_CLAIM] = lm_contest_claim,
		[LM_MSG_LOSS] = receive_loss,	       [LM_MSG_REBIRTH] = receive_rebirth,
	};

	if (msg->type == LM_MSG_QUERY)
		lm_query_arrived(binder, msg, from);
	else if (msg->type == LM_MSG_ADJACENT || msg->type == LM_MSG_ADJACENT_DELETE)
		lm_adjacent_receive(binder, msg, from);
	else if (msg->type == LM_MSG_STANDBY)
		lm_standby_heard(binder, msg);
	else if (msg->type >= LM_MSG_BLOCK_QUERY && msg->type <= LM_MSG_PREFIX_NOTICE)
		lm_prefixes_receive(binder, msg);
	else
		handlers[msg->type](binder, msg);
}

static void undeliverable(void *binder, struct lm_msg *msg)
{
	if (msg->type == LM_MSG_REGISTER)
		lm_resolve_refuse(binder, msg);
	else if (msg->type == LM_MSG_QUERY)
		lm_query_undeliverable(binder, msg);
	else if (msg->type == LM_MSG_BLOCK_QUERY)
		lm_keeper_undeliverable(binder, msg);
}

/* A query need not go on if it passes the name's owner or an adjacent server (section 7.2.2). */
static bool may_intercept(void *binder, u8 type, const struct lm_msg_head *head)
{
	return type == LM_MSG_QUERY && lm_query_stops_here(binder, head->id);
}

static bool intercept(void *binder, const struct lm_msg *query, u64 from)
{
	return lm_query_answer(binder, query, from);
}

static void bad_address(void *binder, const struct lm_key *key, const struct lm_msg *report)
{
	lm_cache_bad_addr(binder, key, report);
}

static const struct lm_relay_ops relay_ops = {
	.deliver = deliver,
	.undeliverable = undeliverable,
	.may_intercept = may_intercept,
	.intercept = intercept,
	.bad_address = bad_address,
};

struct lm_binder *lm_binder_new(struct lm_router *router, const struct lm_links *links,
				const struct lm_table *table, struct lm_hierarchy *hierarchy,
				struct lm_relay *relay)
{
	struct lm_binder *b = xzalloc(sizeof(*b));

	b->router = router;
	b->links = links;
	b->table = table;
	b->hierarchy = hierarchy;
	b->relay = relay;
	b->serial = router->instance;
	b->review.fn = review;
	lm_hosts_init(b);
	lm_contest_init(b);
	lm_resolve_init(b);
	lm_server_init(b);
	lm_adjacent_init(b);
	lm_lookups_init(b);
	lm_cache_init(b);
	lm_prefixes_init(b);
	lm_generation_init(b);
	lm_audit_init(b);
	lm_parts_init(b);
	lm_relay_listen(relay, &relay_ops, b);
	note_change(b, LM_CHANGE_ADDRESS);
	lm_arm(router, &b->review, 0);
	return b;
}

void lm_binder_free(struct lm_binder *b)
{
	lm_standby_free(b);
	lm_parts_free(b);
	lm_audit_free(b);
	lm_generation_free(b);
	lm_prefixes_free(b);
	lm_cache_free(b);
	lm_lookups_free(b);
	lm_adjacent_free(b);
	lm_server_free(b);
	lm_resolve_free(b);
	lm_contest_free(b);
	lm_hosts_free(b);
	lm_disarm(b->router, &b->review);
	free(b);
}

void lm_binder_replay(const struct lm_binder *b)
{
	lm_hosts_replay(b);
	lm_own_replay(b);
	lm_cache_replay(b);
}

/* A client may be left as a global, but it serves nobody. */
static bool has_servers(const struct lm_binder *b)
{
	const struct lm_landmark *lm;

	lm_for_each_landmark(lm, b->table, LM_CLASS_GLOBAL)
		if (!(lm->advert->flags & LM_ADVERT_CHILDLESS))
			return true;
	return false;
}

bool lm_binder_settled(const struct lm_binder *b)
{
	if (!has_servers(b))
		return true;
	return !lm_timer_pending(&b->review) && !b->hosts->busy && lm_resolve_settled(b) &&
	       lm_server_settled(b) && lm_relay_settled(b->relay) && lm_prefixes_settled(b);
}

void lm_binder_status(const struct lm_binder *b, struct lm_binder_status *status)
{
	u32 attached = b->hosts->by_id.count - lm_own_names(b);

	*status = (struct lm_binder_status){
		.hosts = attached ? attached - 1 : 0, /* the router's ID is not one */
		.cached = lm_cache_count(b),
		.served = lm_server_count(b) + lm_adjacent_count(b),
		.replies = b->router->count[LM_COUNT_REPLIES],
		.settled = lm_binder_settled(b) && lm_generation_settled(b) && lm_audit_settled(b),
	};
}

void lm_binder_list(const struct lm_binder *b, lm_binding_fn *fn, void *context)
{
	lm_cache_list(b, fn, context);
	lm_server_list(b, fn, context);
	lm_adjacent_list(b, fn, context);
}
