// SPDX-License-Identifier: GPL-2.0
/* Runs the steps of the Hierarchy Algorithm in order, and publishes what comes of them. */
#include "proto/hierarchy/private.h"

int lm_wait_until(struct lm_hierarchy *h, u64 when)
{
	if (h->router->now >= when)
		return 0;
	lm_arm_by(h->router, &h->timer, when);
	return -EAGAIN;
}

int lm_wait_steady(struct lm_hierarchy *h, u64 *since, bool condition, u64 time)
{
	*since = condition ? min(*since, h->router->now) : LM_NEVER;
	return condition ? lm_wait_until(h, *since + time) : -EAGAIN;
}

static void wait_over(void *unused, struct lm_timer *timer)
{
	lm_want_update(container_of(timer, struct lm_hierarchy, timer)->router);
}

void lm_take_address(struct lm_hierarchy *h, struct lm_address address)
{
	struct lm_address *previous = &h->next.address[LM_ADDRESS_PREVIOUS];
	struct lm_address *primary = lm_primary(h);
	u64 now = h->router->now;

	if (address.addr != primary->addr) {
		if (primary->addr && (!previous->addr || previous->addr == address.addr ||
				      now >= h->addressed_at + LM_FLEETING_ADDR_TIME)) {
			*previous = *primary;
			h->previous_until = now + LM_OLD_ADDR_TIME;
		}
		h->addressed_at = now;
	}
	*primary = address;
}

/* The previous address is dropped early if its parent no longer has the one above it. */
static void expire_previous_address(struct lm_hierarchy *h)
{
	struct lm_address *previous = &h->next.address[LM_ADDRESS_PREVIOUS];
	const struct lm_landmark *parent = lm_table_find(h->table, previous->parent);
	bool backed = !parent;

	if (!previous->addr)
		return;
	for (int i = 0; i < LM_ADDRESSES && !backed; i++)
		backed = lm_addr_under(previous->addr, parent->advert->address[i].addr);
	if (backed && lm_wait_until(h, h->previous_until))
		return;
	*previous = (struct lm_address){};
}

/*
 * Weights pass from child to parent with hysteresis, as section 5.3.3.1 suggests, because each
 * change goes as far as the advertisement does and moves some bindings.
 */
static void update_weight(struct lm_hierarchy *h)
{
	u32 error = abs((int)h->weight - (int)h->next.weight);
	bool global = lm_advert_global(&h->next);
	u32 divisor = global ? LM_GLOBAL_WEIGHT_ERROR_DIVISOR : LM_WEIGHT_ERROR_DIVISOR;
	/* Replicas would be sent to more routers than there are, and two would share one. */
	bool overstated = h->weight < min(h->next.weight, h->router->settings.servers);
	/* Even a global tells soon of a weight that has doubled or halved. */
	bool slowly = global && error < min(h->weight, h->next.weight);
	u64 wait = lm_updates(h->router, slowly ? LM_GLOBAL_WEIGHT_UPDATES : LM_WEIGHT_UPDATES);

	/* After a restart, the children have yet to be heard again. */
	if (h->weight < h->next.weight && lm_wait_until(h, h->resume_until))
		return;
	if (lm_wait_steady(h, &h->weight_wrong_since,
			   overstated || error * divisor > h->next.weight, wait))
		return;
	h->next.weight = h->weight;
	h->weight_wrong_since = LM_NEVER;
}

static void update_level(struct lm_hierarchy *h)
{
	if (h->router->settings.role == LM_ROLE_ROUTER) {
		h->policy->choose_level(h);
		return;
	}
	h->next.level = 0;
	/* With parents to spare, it stands for no election and no landmark is kept for its sake. */
	h->next.nr_parents = LM_ELECTION_PARENTS;
}

static u8 role_flags(const struct lm_router *router)
{
	enum lm_role role = router->settings.role;
	u8 flags = role == LM_ROLE_ROUTER ? 0 : LM_ADVERT_WEAK;

	if (role == LM_ROLE_CLIENT || lm_leaving(router))
		flags |= LM_ADVERT_CHILDLESS;
	return flags;
}

/* Section 4.2.1 has a fixed limit, but none suits both a ring of five and a line of 10,000. */
static u16 hop_limit(const struct lm_hierarchy *h)
{
	u64 routers = lm_table_routers(h->table) + lm_table_census(h->table)->foreign_weight;
	u32 limit = LM_MIN_HOP_LIMIT;

	while (limit < LM_HOP_LIMIT_PER_ROUTER * routers && limit <= UINT16_MAX)
		limit *= 2;
	return min(limit, (u32)UINT16_MAX);
}

static void tell_data_plane(struct lm_hierarchy *h)
{
	struct lm_router *router = h->router;
	struct lm_self *self = &router->self;
	u64 addr = lm_advert_addr(router->advert);
	u16 limit = hop_limit(h);

	if (addr == self->addr && limit <= self->hop_limit &&
	    limit > self->hop_limit / LM_HOP_LIMIT_FALL_DIVISOR)
		return;
	self->addr = addr;
	self->hop_limit = limit;
	router->ops->self(router->context, self);
}

static void raise_change(struct lm_router *router, enum lm_event_kind kind, enum lm_stat stat,
			 u64 old)
{
	lm_count(router, stat);
	lm_raise(router, &(struct lm_event){ .kind = kind, .old = old });
}

/* This is the hier_update_msg of Table 4, which routing then spreads. */
static void publish(struct lm_hierarchy *h)
{
	struct lm_router *router = h->router;
	const struct lm_address was = router->advert->address[LM_ADDRESS_PRIMARY];
	struct lm_advert *next = &h->next;

	if (next->seqno == router->advert->seqno && !lm_advert_equal(next, router->advert))
		next->seqno++;
	if (next->seqno != router->advert->seqno)
		lm_table_originate(h->table, next);
	tell_data_plane(h);
	if (was.parent != lm_advert_parent(next))
		raise_change(router, LM_EVENT_PARENT, LM_STAT_PARENT_CHANGES, was.parent);
	if (was.addr != lm_advert_addr(next))
		raise_change(router, LM_EVENT_ADDRESS, LM_STAT_ADDRESS_CHANGES, was.addr);
}

void lm_hierarchy_run(struct lm_hierarchy *h)
{
	bool global = lm_advert_global(&h->next);

	lm_disarm(h->router, &h->timer);
	h->next.flags = (h->next.flags & LM_ADVERT_GLOBAL) | role_flags(h->router);
	update_level(h);
	lm_children_run(h);
	update_weight(h);
	lm_global_run(h);
	if (!global && !lm_advert_global(&h->next))
		lm_parent_run(h);
	h->policy->choose_radius(h);
	expire_previous_address(h);
	if (h->flood_self)
		h->next.flags |= LM_ADVERT_FORCED;
	publish(h);
}

bool lm_hierarchy_settled(const struct lm_hierarchy *h)
{
	return !lm_timer_pending(&h->timer);
}

void lm_hierarchy_raise_seqno(struct lm_hierarchy *h, u32 seqno)
{
	if (!lm_seqno_after(seqno, h->next.seqno))
		return;
	h->next.seqno = seqno;
	lm_want_update(h->router);
}

int lm_hierarchy_announce(struct lm_hierarchy *h, const struct lm_prefix *prefixes,
			  unsigned int count)
{
	if (count > LM_MAX_PREFIXES)
		return -ENOSPC;
	for (unsigned int i = 0; i < count; i++)
		if (prefixes[i].len > LM_MAX_PREFIX_LEN)
			return -EINVAL;
	h->prefixes = xreallocarray(h->prefixes, count, sizeof(*prefixes));
	for (unsigned int i = 0; i < count; i++)
		h->prefixes[i] = prefixes[i];
	h->next.prefixes = h->prefixes;
	h->next.nr_prefixes = count;
	lm_want_update(h->router);
	return 0;
}

void lm_hierarchy_flood_self(struct lm_hierarchy *h, bool flood)
{
	if (h->flood_self != flood)
		lm_want_update(h->router);
	h->flood_self = flood;
}

int lm_hierarchy_set_option(struct lm_hierarchy *h, enum lm_option type, struct lm_bytes value)
{
	u8 space[LM_MAX_OPTION_BYTES];
	int len = lm_option_put(h->next.options, type, value, space);

	if (len < 0)
		return len;
	free((void *)h->next.options.data);
	h->next.options = (struct lm_bytes){ len ? memcpy(xzalloc(len), space, len) : NULL, len };
	lm_want_update(h->router);
	return 0;
}

void lm_hierarchy_forget(struct lm_hierarchy *h, u64 id)
{
	lm_children_forget(h, id);
	free(lm_map_del(&h->parent.refusals, id));
}

void lm_hierarchy_save(const struct lm_hierarchy *h, struct lm_saved *saved)
{
	const struct lm_advert *advert = h->router->advert;
	const struct lm_address *primary = &advert->address[LM_ADDRESS_PRIMARY];

	*saved = (struct lm_saved){
		.id = advert->id,
		.parent = primary->parent,
		.addr = primary->addr,
		.seqno = advert->seqno & ~(LM_SEQNO_LEAP / 2 - 1),
		.weight = advert->weight,
		.label = primary->label,
		.level = advert->level,
		.global = lm_advert_global(advert),
	};
}

/* The state on disk is trusted no further than a neighbour's word would be. */
static bool is_valid_place(const struct lm_router *router, const struct lm_saved *saved)
{
	bool global = lm_addr_depth(saved->addr) == 1;

	if (!lm_addr_len(saved->addr) || !lm_in_domain(router, saved->addr) ||
	    saved->global != global || saved->label > LM_MAX_LABEL || saved->parent == saved->id)
		return false;
	return global ? router->settings.role != LM_ROLE_CLIENT : saved->parent;
}

static void restore(struct lm_hierarchy *h, const struct lm_saved *saved)
{
	if (saved->global) {
		*lm_primary(h) = (struct lm_address){ .addr = saved->addr };
		h->next.flags |= LM_ADVERT_GLOBAL;
	} else {
		*lm_primary(h) = (struct lm_address){ saved->parent, saved->addr, saved->label };
	}
	h->next.level = min(saved->level, LM_LEVELS - 1);
	h->next.weight = min(max(saved->weight, 1U), LM_MAX_WEIGHT);
	h->resume_until = h->router->now + lm_hellos(h->router, LM_RESUME_HELLOS);
}

void lm_hierarchy_start(struct lm_hierarchy *h, const struct lm_saved *saved)
{
	h->next = (struct lm_advert){
		.id = saved->id,
		.seqno = saved->seqno + LM_SEQNO_LEAP,
		.weight = 1,
		.domain = h->router->self.domain,
		.flags = role_flags(h->router),
		.name = h->router->name,
	};
	if (is_valid_place(h->router, saved))
		restore(h, saved);
	lm_table_originate(h->table, &h->next);
	tell_data_plane(h);
}

struct lm_hierarchy *lm_hierarchy_new(struct lm_router *router, struct lm_links *links,
				      struct lm_table *table)
{
	struct lm_hierarchy *h = xzalloc(sizeof(*h));
	bool lplus = router->settings.hierarchy == LM_POLICY_LPLUS;

	*h = (struct lm_hierarchy){
		.router = router,
		.links = links,
		.table = table,
		.policy = lplus ? &lm_lplus_policy : &lm_random_policy,
		.timer.fn = wait_over,
		.weight = 1,
		.weight_wrong_since = LM_NEVER,
		.parent.lost_since = LM_NEVER,
		.parent.nearer_since = LM_NEVER,
		.parent.none_since = LM_NEVER,
		.children.repeat_at = LM_NEVER,
		.global.heavy_since = LM_NEVER,
		.global.light_since = LM_NEVER,
	};
	list_init(&h->children.all);
	return h;
}

void lm_hierarchy_free(struct lm_hierarchy *h)
{
	void *value;

	lm_map_for_each(value, &h->children.by_id)
		free(value);
	lm_map_for_each(value, &h->parent.refusals)
		free(value);
	lm_map_clear(&h->children.by_id);
	lm_map_clear(&h->parent.refusals);
	lm_disarm(h->router, &h->timer);
	free(h->prefixes);
	free((void *)h->next.options.data);
	free(h);
}
