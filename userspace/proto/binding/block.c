// SPDX-License-Identifier: GPL-2.0
/* A block ages as the entry of one address does. While it is in use, its keeper confirms it. */
#include <stdio.h>

#include "proto/binding/block.h"
#include "proto/binding/cache.h"
#include "proto/binding/gateway.h"
#include "proto/binding/range.h"
#include "proto/binding/record.h"
#include "proto/binding/sender.h"

struct block {
	struct list_head list;
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_key key; /* the address that the keeper is asked about */
	struct lm_finding found;
	u64 since;
	u8 sender;
	u8 idle, failures;
	bool confirming; /* it has one search at a time, however many notices come */
	struct lm_peer again; /* the keeper to ask when that has ended */
};

struct lm_blocks {
	struct list_head all;
	u32 count;
};

static struct block *find(const struct lm_binder *b, const struct lm_key *key)
{
	struct block *block;

	list_for_each_entry(block, &b->blocks->all, list)
		if (lm_prefix_holds(&block->found.block, key))
			return block;
	return NULL;
}

static void publish(const struct lm_binder *b, const struct block *block)
{
	const struct lm_way *way = &block->found.way;
	struct lm_binding binding = { lm_prefix_dst_id(&way->prefix), way->record.owner.addr,
				      way->record.alt_addr, LM_BINDING_F_GATEWAY };

	b->router->ops->block(b->router->context, &block->found.block, &binding);
}

static void block_free(struct lm_binder *b, struct block *block)
{
	lm_disarm(b->router, &block->timer);
	list_del(&block->list);
	b->blocks->count--;
	free(block);
}

static void evict(struct lm_binder *b, struct block *block)
{
	b->router->ops->block(b->router->context, &block->found.block, NULL);
	lm_sender_del_entry(b, block->sender);
	block_free(b, block);
}

static void keep(struct lm_binder *b, struct block *block, u64 period)
{
	block->idle = 0;
	publish(b, block);
	lm_arm(b->router, &block->timer, block->again.id ? 0 : period);
}

static void confirmed(struct lm_binder *b, const struct lm_key *key, const struct lm_finding *found)
{
	struct block *block = find(b, key);

	if (!block)
		return;
	block->confirming = false;
	/* A keeper that is new or missing says nothing against the router that we are using. */
	if (found ? found->unsure && !found->hole :
		    block->found.way.record.owner.id != block->found.keeper.id &&
			    ++block->failures < LM_CACHE_MAX_FAILURES) {
		block->found.keeper = found ? found->keeper : block->found.keeper;
		keep(b, block, LM_CACHE_RETRY_PERIOD);
	} else if (!found || lm_block_add(b, key, found, block->sender)) {
		lm_block_evict(b, key);
	}
}

static void confirm(struct lm_binder *b, struct block *block, struct lm_peer keeper)
{
	struct lm_search_request request = { block->key, confirmed,
					     .len = block->found.way.prefix.len, .keeper = keeper };

	lm_disarm(b->router, &block->timer);
	block->again = block->confirming ? keeper : (struct lm_peer){};
	if (block->confirming)
		return;
	block->confirming = true;
	if (!lm_search_start(b, &request))
		evict(b, block);
}

static void check(void *unused, struct lm_timer *timer)
{
	struct block *block = container_of(timer, struct block, timer);
	struct lm_binder *b = block->binder;

	if (block->again.id)
		confirm(b, block, block->again);
	else if (b->router->ops->block_used(b->router->context, &block->found.block))
		confirm(b, block, block->found.keeper);
	else if (++block->idle < LM_CACHE_IDLE_CHECKS && !block->failures)
		lm_arm(b->router, timer, LM_CACHE_CHECK_PERIOD);
	else
		evict(b, block);
}

static struct block *block_new(struct lm_binder *b, u8 sender)
{
	struct block *block = xzalloc(sizeof(*block));

	*block = (struct block){ .binder = b, .timer.fn = check, .sender = sender };
	list_add_tail(&block->list, &b->blocks->all);
	b->blocks->count++;
	return block;
}

int lm_block_add(struct lm_binder *b, const struct lm_key *key, const struct lm_finding *found,
		 u8 sender)
{
	struct block *block = find(b, key), *other, *next;

	if (found->hole || found->unsure || found->unvetted || found->block.len == LM_KEY_BITS)
		return -EINVAL;
	if (!block || !lm_prefix_equal(&block->found.block, &found->block)) {
		if (lm_sender_add_entry(b, sender))
			return -ENOSPC;
		block = block_new(b, sender);
	}
	if (block->found.way.record.owner.addr != found->way.record.owner.addr)
		block->since = b->router->now;
	if (!block->confirming)
		block->key = *key;
	block->found = *found;
	block->failures = 0;
	keep(b, block, LM_CACHE_CHECK_PERIOD);
	lm_gateway_remember(b, lm_prefix_id(&found->way.prefix), found->way.record.owner.id,
			    sender);
	list_for_each_entry_safe(other, next, &b->blocks->all, list)
		if (lm_prefix_inside(&other->found.block, &found->block) ||
		    lm_prefix_inside(&found->block, &other->found.block))
			evict(b, other);
	return 0;
}

bool lm_block_republish(const struct lm_binder *b, const struct lm_key *key)
{
	const struct block *block = find(b, key);

	if (block)
		publish(b, block);
	return block;
}

const struct lm_way *lm_block_way(const struct lm_binder *b, const struct lm_key *key)
{
	const struct block *block = find(b, key);

	return block ? &block->found.way : NULL;
}

void lm_block_evict(struct lm_binder *b, const struct lm_key *key)
{
	struct block *block = find(b, key);

	if (block)
		evict(b, block);
}

void lm_blocks_notice(struct lm_binder *b, const struct lm_msg *notice)
{
	struct lm_peer keeper = notice->flags & LM_F_ABSENT ? notice->peer : notice->head.src;
	struct block *block, *next;

	list_for_each_entry_safe(block, next, &b->blocks->all, list) {
		if (lm_prefix_id(&block->found.way.prefix) != notice->head.id ||
		    block->found.keeper.id != notice->head.src.id)
			continue;
		if (keeper.id)
			confirm(b, block, keeper);
		else
			evict(b, block);
	}
	lm_cache_prefix_changed(b, notice->head.id);
}

static bool still_holds(const struct lm_binder *b, const struct block *block)
{
	const struct lm_way *way = &block->found.way;

	return lm_range_has(b, &way->prefix) &&
	       lm_gateway_longest(b, &block->key) < way->prefix.len &&
	       lm_gateway_avoid(b, block->found.block, &block->key).len == block->found.block.len &&
	       lm_record_routable(b, &way->record) &&
	       lm_vet(b, way->record.owner.id, &way->prefix) == LM_VET_ALLOWED;
}

void lm_blocks_review(struct lm_binder *b)
{
	struct block *block, *next;

	list_for_each_entry_safe(block, next, &b->blocks->all, list)
		if (!still_holds(b, block))
			evict(b, block);
}

void lm_blocks_replay(const struct lm_binder *b)
{
	const struct block *block;

	list_for_each_entry(block, &b->blocks->all, list)
		publish(b, block);
}

void lm_blocks_list(const struct lm_binder *b, lm_binding_fn *fn, void *context)
{
	char text[LM_NAME_MAX + sizeof("/128")];
	struct lm_whereabouts where;
	const struct block *block;
	struct lm_name name;

	list_for_each_entry(block, &b->blocks->all, list) {
		const struct lm_finding *found = &block->found;

		lm_name_from_key(&found->block.key, &name);
		snprintf(text, sizeof(text), "%s/%hhu", name.text,
			 (u8)lm_prefix_bits(&found->block));
		lm_record_whereabouts(lm_prefix_id(&found->way.prefix), &found->way.record, &where);
		fn(context,
		   &(struct lm_binding_info){ LM_BINDING_CACHED, text, &where, block->since });
	}
}

u32 lm_blocks_count(const struct lm_binder *b)
{
	return b->blocks->count;
}

void lm_blocks_init(struct lm_binder *b)
{
	b->blocks = xzalloc(sizeof(*b->blocks));
	list_init(&b->blocks->all);
}

void lm_blocks_free(struct lm_binder *b)
{
	struct block *block, *next;

	list_for_each_entry_safe(block, next, &b->blocks->all, list)
		block_free(b, block);
	free(b->blocks);
}
