// SPDX-License-Identifier: GPL-2.0
/* It tries what a packet would go by, in order: a host, a prefix that is looked up, any other. */
#include "proto/binding/gateway.h"
#include "proto/binding/locate.h"
#include "proto/binding/lookup.h"
#include "proto/binding/own.h"
#include "proto/binding/record.h"
#include "proto/binding/search.h"

enum stage {
	HOST,
	PREFIX,
	NAME, /* a keeper gives only the IDs of a prefix's routers */
};

struct question {
	struct list_head list;
	struct lm_key ip;
	enum stage stage;
	bool refused; /* as in the cache, no default route then serves it */
	u64 awaited; /* the name that is being looked up */
	struct lm_way way;
};

struct lm_questions {
	struct list_head all;
	u32 count;
};

static void looked_up(struct lm_binder *b, u64 id, const struct lm_record *record);

static void finish(struct lm_binder *b, struct question *q, const struct lm_record *record,
		   const struct lm_prefix *prefix)
{
	struct lm_name_event event = {
		LM_NAME_RESOLVED, .resolved = { lm_key_id(&q->ip), .ip = &q->ip, .prefix = prefix }
	};
	struct lm_whereabouts where;

	if (record) {
		lm_record_whereabouts(prefix ? record->owner.id : event.resolved.id, record,
				      &where);
		event.resolved.where = &where;
	}
	lm_raise_name(b->router, &event);
	list_del(&q->list);
	b->questions->count--;
	free(q);
}

static void finish_from_table(struct lm_binder *b, struct question *q)
{
	const struct lm_own_prefix *own = lm_own_match(b, &q->ip);
	struct lm_way way;
	bool found = lm_gateway_find(b, &q->ip, &way) != -ENOENT;

	found = found && !(q->refused && lm_prefix_is_default(&way.prefix));
	if (own && (!found || way.prefix.len <= own->prefix.len)) {
		way.prefix = own->prefix;
		lm_record_own(b, &way.record);
		found = true;
	}
	finish(b, q, found ? &way.record : NULL, found ? &way.prefix : NULL);
}

static int look_up(struct lm_binder *b, struct question *q, struct lm_peer hint, bool once)
{
	return lm_lookup_start(
		b, q->awaited,
		&(struct lm_lookup_request){ .hint = hint, .once = once, .done = looked_up });
}

static void take_finding(struct lm_binder *b, struct question *q, const struct lm_finding *found)
{
	if (!found) {
		finish_from_table(b, q);
		return;
	}
	q->stage = NAME;
	q->way = found->way;
	q->awaited = q->way.record.owner.id;
	if (look_up(b, q, q->way.record.owner, true))
		finish(b, q, &q->way.record, &q->way.prefix);
}

static void searched(struct lm_binder *b, const struct lm_key *ip, const struct lm_finding *found)
{
	struct question *q, *next;

	list_for_each_entry_safe(q, next, &b->questions->all, list)
		if (q->stage == PREFIX && lm_key_equal(&q->ip, ip))
			take_finding(b, q, found);
}

static void take_record(struct lm_binder *b, struct question *q, const struct lm_record *record)
{
	const struct lm_prefix claim = { q->ip, LM_KEY_BITS };

	q->refused =
		q->stage == HOST && record && lm_vet(b, record->owner.id, &claim) == LM_VET_REFUSED;
	if (q->stage == NAME)
		finish(b, q, record ?: &q->way.record, &q->way.prefix);
	else if (record && !q->refused)
		finish(b, q, record, NULL);
	else if (lm_search_start(b, &(struct lm_search_request){ q->ip, searched }))
		q->stage = PREFIX;
	else
		finish_from_table(b, q);
}

static void looked_up(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct question *q, *next;

	list_for_each_entry_safe(q, next, &b->questions->all, list)
		if (q->stage != PREFIX && q->awaited == id)
			take_record(b, q, record);
}

int lm_binder_locate(struct lm_binder *b, const struct lm_key *ip)
{
	bool covered = lm_range_has_key(b, ip) || lm_gateway_longest(b, ip) >= 0;
	struct question *q;
	int err;

	if (b->questions->count >= LM_MAX_LOOKUPS)
		return -ENOBUFS;
	q = xzalloc(sizeof(*q));
	*q = (struct question){ .ip = *ip, .awaited = lm_key_id(ip) };
	err = look_up(b, q, (struct lm_peer){}, covered);
	if (err) {
		free(q);
		return err;
	}
	list_add_tail(&q->list, &b->questions->all);
	b->questions->count++;
	return 0;
}

void lm_locate_init(struct lm_binder *b)
{
	b->questions = xzalloc(sizeof(*b->questions));
	list_init(&b->questions->all);
}

void lm_locate_free(struct lm_binder *b)
{
	struct question *q, *next;

	list_for_each_entry_safe(q, next, &b->questions->all, list)
		free(q);
	free(b->questions);
}
