// SPDX-License-Identifier: GPL-2.0
/*
 * Of the routers with the longest prefix, the operator's choice comes first, then the one that
 * the destination last went through, and then the nearest. A gateway may do NAT, and a connection
 * lives only while it keeps to one, so that is remembered for longer than the cache keeps it.
 */
#include "proto/binding/cache.h"
#include "proto/binding/gateway.h"
#include "proto/binding/own.h"
#include "proto/binding/record.h"
#include "proto/binding/sender.h"

struct memory {
	struct list_head list;
	u64 id, gateway;
	u64 used;
	u8 sender;
};

struct lm_gateways {
	struct lm_gateway_policy policy;
	struct lm_map memories; /* by the destination's name */
	struct list_head by_age; /* the least recently used first */
	u16 by_sender[LM_SENDERS];
};

/* The least wins, field by field. */
struct rank {
	u64 shortness, suspect, preference, change, metric, id;
};

struct choice {
	const struct lm_binder *binder;
	const struct lm_key *key;
	u64 current;
	int least_len;
	struct rank best;
	struct lm_way *way;
	int result;
};

bool lm_key_is_unicast(const struct lm_key *key)
{
	if (lm_key_is_ipv4(key))
		return (u32)be64toh(key->lo) >> 28 < 0xe;
	return be64toh(key->hi) >> 56 != 0xff;
}

/* 10.0.0.0/8, 100.64.0.0/10, 172.16.0.0/12, 192.168.0.0/16 and fc00::/7. */
bool lm_key_is_private(const struct lm_key *key)
{
	u32 ip = be64toh(key->lo);

	if (!lm_key_is_ipv4(key))
		return be64toh(key->hi) >> 57 == 0xfc >> 1;
	return ip >> 24 == 10 || ip >> 22 == 0x6440 >> 6 || ip >> 20 == 0xac1 || ip >> 16 == 0xc0a8;
}

static void forget(struct lm_gateways *g, struct memory *memory)
{
	g->by_sender[memory->sender]--;
	list_del(&memory->list);
	free(lm_map_del(&g->memories, memory->id));
}

static bool has_room(const struct lm_gateways *g, u8 sender)
{
	return lm_share_allows(sender, g->by_sender[sender], g->memories.count, LM_MAX_MEMORIES);
}

/* A sender that has its share makes room from its own. */
static void make_room(struct lm_gateways *g, u8 sender, u64 now)
{
	struct memory *memory, *next;

	list_for_each_entry_safe(memory, next, &g->by_age, list) {
		bool expired = memory->used + LM_GATEWAY_MEMORY <= now;

		if (!expired && (has_room(g, sender) || !g->by_sender[sender]))
			break;
		if (expired || memory->sender == sender)
			forget(g, memory);
	}
}

void lm_gateway_remember(struct lm_binder *b, u64 id, u64 gateway, u8 sender)
{
	struct lm_gateways *g = b->gateways;
	struct memory *memory = lm_map_get(&g->memories, id);

	if (memory)
		forget(g, memory);
	make_room(g, sender, b->router->now);
	if (!has_room(g, sender))
		return;
	memory = xzalloc(sizeof(*memory));
	*memory = (struct memory){ {}, id, gateway, b->router->now, sender };
	list_add_tail(&memory->list, &g->by_age);
	lm_map_put(&g->memories, id, memory);
	g->by_sender[sender]++;
}

static u64 recall(const struct lm_binder *b, u64 id)
{
	const struct memory *memory = lm_map_get(&b->gateways->memories, id);

	return memory && b->router->now < memory->used + LM_GATEWAY_MEMORY ? memory->gateway : 0;
}

unsigned int lm_gateway_place(const struct lm_gateway_policy *policy, u64 id, const char *name)
{
	struct lm_name parsed = {};
	unsigned int at = 0;

	if (policy->count)
		lm_name_parse(name, &parsed, NULL);
	while (at < policy->count && policy->names[at] != id && policy->names[at] != parsed.id)
		at++;
	return at;
}

static bool outranks(const struct rank *a, const struct rank *b)
{
	if (a->shortness != b->shortness)
		return a->shortness < b->shortness;
	if (a->suspect != b->suspect)
		return a->suspect < b->suspect;
	if (a->preference != b->preference)
		return a->preference < b->preference;
	if (a->change != b->change)
		return a->change < b->change;
	return a->metric != b->metric ? a->metric < b->metric : a->id < b->id;
}

static void consider(struct choice *c, const struct lm_way *way, u32 metric, bool suspect)
{
	const struct lm_gateway_policy *policy = &c->binder->gateways->policy;
	u64 id = way->record.owner.id;
	struct rank rank = { LM_KEY_BITS - way->prefix.len,
			     suspect,
			     lm_gateway_place(policy, id, way->record.name),
			     id != c->current,
			     metric,
			     id };
	enum lm_vetting verdict;

	if (c->result != -ENOENT && !outranks(&rank, &c->best))
		return;
	if (policy->only && rank.preference == policy->count && lm_prefix_is_default(&way->prefix))
		return;
	verdict = lm_vet(c->binder, id, &way->prefix);
	if (verdict == LM_VET_REFUSED)
		return;
	c->best = rank;
	*c->way = *way;
	c->result = verdict == LM_VET_PENDING ? -EAGAIN : 0;
}

static void consider_landmark(void *choice, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct choice *c = choice;
	struct lm_way way;

	for (unsigned int i = 0; i < advert->nr_prefixes && lm_advert_addr(advert); i++) {
		way.prefix = advert->prefixes[i];
		if (way.prefix.len < c->least_len || !lm_prefix_holds(&way.prefix, c->key))
			continue;
		lm_record_from_advert(advert, &way.record);
		consider(c, &way, landmark->metric, false);
	}
}

static int own_length(const struct lm_binder *b, const struct lm_key *key)
{
	const struct lm_own_prefix *own = lm_own_match(b, key);

	return own ? own->prefix.len : -1;
}

int lm_gateway_find(const struct lm_binder *b, const struct lm_key *key, struct lm_way *way)
{
	/* What is ours must not go to a shorter prefix, whose router would send it back. */
	struct choice c = {
		b, key, recall(b, lm_key_id(key)), own_length(b, key), .way = way, .result = -ENOENT
	};

	if (be64toh(key->hi) != LM_IP6_PREFIX && lm_key_is_unicast(key))
		lm_table_list(b->table, consider_landmark, &c);
	return c.result;
}

/* A router that is not in our table is taken to be as far as the landmark that we steer for. */
int lm_gateway_choose(const struct lm_binder *b, const struct lm_item *routers, unsigned int count,
		      struct lm_peer suspect, struct lm_way *way)
{
	struct choice c = { b, NULL, recall(b, lm_prefix_id(&way->prefix)), .way = way,
			    .result = -ENOENT };

	for (const struct lm_item *router = routers; router < routers + count; router++) {
		struct lm_peer peer = router->peer;
		const struct lm_landmark *lm =
			lm_table_find(b->table, peer.id) ?: lm_table_match(b->table, peer.addr);

		if (peer.id != b->router->self.id)
			consider(&c, &(struct lm_way){ way->prefix, { peer } },
				 lm ? lm->metric : UINT32_MAX,
				 !lm || (peer.id == suspect.id && peer.addr == suspect.addr));
	}
	return c.result;
}

int lm_gateway_longest(const struct lm_binder *b, const struct lm_key *key)
{
	struct lm_way way;

	return lm_gateway_find(b, key, &way) == -ENOENT ? own_length(b, key) : way.prefix.len;
}

struct narrowing {
	const struct lm_key *key;
	struct lm_prefix block;
};

static void avoid_landmark(void *narrowing, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct narrowing *n = narrowing;

	for (unsigned int i = 0; i < advert->nr_prefixes; i++)
		if (lm_prefix_inside(&advert->prefixes[i], &n->block) &&
		    !lm_prefix_holds(&advert->prefixes[i], n->key))
			n->block = lm_prefix_avoid(n->block, n->key, &advert->prefixes[i]);
}

struct lm_prefix lm_gateway_avoid(const struct lm_binder *b, struct lm_prefix block,
				  const struct lm_key *key)
{
	struct narrowing n = { key, block };

	lm_table_list(b->table, avoid_landmark, &n);
	return n.block;
}

void lm_binder_prefer(struct lm_binder *b, const struct lm_gateway_policy *policy)
{
	b->gateways->policy = *policy;
	lm_cache_routes_changed(b);
}

void lm_gateways_init(struct lm_binder *b)
{
	b->gateways = xzalloc(sizeof(*b->gateways));
	list_init(&b->gateways->by_age);
}

void lm_gateways_free(struct lm_binder *b)
{
	struct memory *memory;

	lm_map_for_each(memory, &b->gateways->memories)
		free(memory);
	lm_map_clear(&b->gateways->memories);
	free(b->gateways);
}
