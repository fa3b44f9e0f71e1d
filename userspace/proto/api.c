// SPDX-License-Identifier: GPL-2.0
/* The entry points that concern a single layer. Each sets the clock and calls that layer. */
#include "proto/binding/binding.h"
#include "proto/layers.h"

static struct lm_core *enter(struct lm_core *core, u64 now)
{
	core->router.now = now;
	return core;
}

int lm_core_link_set(struct lm_core *core, u64 now, const struct lm_link_config *config)
{
	return lm_links_set(enter(core, now)->links, config);
}

void lm_core_link_del(struct lm_core *core, u64 now, u32 ifindex)
{
	lm_links_del(enter(core, now)->links, ifindex);
}

void lm_core_receive(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6], const void *frame,
		     size_t len)
{
	lm_links_receive(enter(core, now)->links, ifindex, src, (struct lm_bytes){ frame, len });
}

enum lm_screening lm_core_screen(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6],
				 const void *frame, size_t len)
{
	return lm_links_screen(enter(core, now)->links, ifindex, src,
			       (struct lm_bytes){ frame, len });
}

void lm_core_unreachable(struct lm_core *core, u64 now, u32 ifindex, const u8 mac[6])
{
	lm_links_unreachable(enter(core, now)->links, ifindex, mac);
}

void lm_core_in_use(struct lm_core *core, u64 now)
{
	lm_links_in_use(enter(core, now)->links);
}

int lm_core_set_keys(struct lm_core *core, const u8 (*keys)[LM_KEY_BYTES], unsigned int count)
{
	return lm_links_set_keys(core->links, keys, count);
}

void lm_core_set_identity(struct lm_core *core, u64 now, struct lm_identity *identity)
{
	lm_links_set_identity(enter(core, now)->links, identity);
}

void lm_core_review_neighbors(struct lm_core *core, u64 now)
{
	lm_links_review_blocks(enter(core, now)->links);
	lm_table_review_leaves(core->table);
}

void lm_core_links(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context)
{
	lm_links_list(core->links, fn, context);
}

void lm_core_neighbors(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
		       void *context)
{
	lm_links_list_neighbors(core->links, fn, context);
}

void lm_core_landmarks(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_landmark_info *landmark),
		       void *context)
{
	lm_table_list(core->table, fn, context);
}

void lm_core_suspects(const struct lm_core *core, lm_suspect_fn *fn, void *context)
{
	lm_table_suspects(core->table, fn, context);
}

const struct lm_advert *lm_core_steering_for(const struct lm_core *core, u64 addr)
{
	const struct lm_landmark *lm = lm_table_match(core->table, addr);

	return lm ? lm->advert : NULL;
}

int lm_core_announce(struct lm_core *core, u64 now, const struct lm_prefix *prefixes,
		     unsigned int count)
{
	return lm_binder_announce(enter(core, now)->binder, prefixes, count);
}

int lm_core_declare(struct lm_core *core, u64 now, const struct lm_prefix *ranges,
		    unsigned int count)
{
	return lm_binder_declare(enter(core, now)->binder, ranges, count);
}

void lm_core_ranges(const struct lm_core *core, lm_prefix_fn *fn, void *context)
{
	lm_binder_list_ranges(core->binder, fn, context);
}

void lm_core_range_status(const struct lm_core *core, struct lm_range_status *status)
{
	lm_binder_range_status(core->binder, status);
}

void lm_core_prefer(struct lm_core *core, u64 now, const struct lm_gateway_policy *policy)
{
	lm_binder_prefer(enter(core, now)->binder, policy);
}

void lm_core_vet_again(struct lm_core *core, u64 now)
{
	lm_binder_vet_again(enter(core, now)->binder);
}

int lm_core_locate(struct lm_core *core, u64 now, const struct lm_key *ip)
{
	return lm_binder_locate(enter(core, now)->binder, ip);
}

int lm_core_probe(struct lm_core *core, u64 now, const struct lm_whereabouts *to, u16 hops,
		  u32 token)
{
	bool here = to->id == core->router.self.id || lm_binder_owns(core->binder, to->id);

	return lm_relay_probe(enter(core, now)->relay, to, here, hops, token);
}

void lm_core_upcall(struct lm_core *core, u64 now, const struct lm_upcall *upcall)
{
	if (lm_links_upcall(enter(core, now)->links, upcall) == -EOPNOTSUPP &&
	    lm_binder_upcall(core->binder, upcall) == -EOPNOTSUPP)
		lm_relay_upcall(core->relay, upcall);
}

int lm_core_host_add(struct lm_core *core, u64 now, const struct lm_name *name)
{
	return lm_binder_host_add(enter(core, now)->binder, name);
}

int lm_core_host_del(struct lm_core *core, u64 now, const struct lm_name *name)
{
	return lm_binder_host_del(enter(core, now)->binder, name);
}

int lm_core_resolve(struct lm_core *core, u64 now, u64 id)
{
	return lm_binder_resolve(enter(core, now)->binder, id);
}

void lm_core_adopt_binding(struct lm_core *core, u64 now, const struct lm_key *key,
			   const struct lm_binding *binding)
{
	lm_binder_adopt(enter(core, now)->binder, key, binding);
}

void lm_core_hosts(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_name *name), void *context)
{
	lm_binder_list_hosts(core->binder, fn, context);
}

void lm_core_bindings(const struct lm_core *core, lm_binding_fn *fn, void *context)
{
	lm_binder_list(core->binder, fn, context);
}

bool lm_core_binder_settled(const struct lm_core *core)
{
	return lm_binder_settled(core->binder);
}

void lm_core_binder_status(const struct lm_core *core, struct lm_binder_status *status)
{
	lm_binder_status(core->binder, status);
}

void lm_core_binder_counters(const struct lm_core *core,
			     void (*fn)(void *context, const char *name, u64 value), void *context)
{
	for (int i = 0; i < LM_SERVICE_COUNTERS; i++)
		fn(context, lm_service_counter_name(i), core->router.count[i]);
}

const struct lm_stats *lm_core_stats(const struct lm_core *core)
{
	return &core->router.stats;
}
