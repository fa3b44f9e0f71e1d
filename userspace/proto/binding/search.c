// SPDX-License-Identifier: GPL-2.0
/*
 * The address's prefix of each length in use is looked up at once. When all the longer ones have
 * failed, the keeper of one that was found is asked about the address. Searches for one prefix
 * share its lookup, and the reply too if that covers their addresses.
 */
#include "proto/binding/gateway.h"
#include "proto/binding/patience.h"
#include "proto/binding/range.h"
#include "proto/binding/search.h"

enum state {
	LOOKING,
	FOUND,
	FAILED,
};

struct candidate {
	u64 id;
	struct lm_peer keeper;
	u8 len;
	u8 state;
	bool retried; /* the keeper has failed us once, and the name was looked up again */
};

struct search {
	struct list_head list;
	struct lm_binder *binder;
	struct lm_timer timer;
	struct lm_search_request request;
	u8 queries; /* sent to the keeper of the present candidate */
	bool asking; /* it waits for the reply to one, or to another search's */
	u8 at, count;
	struct candidate candidates[]; /* from the longest */
};

struct lm_searches {
	struct list_head all;
};

static struct candidate *present(struct search *s)
{
	return &s->candidates[s->at];
}

static void search_free(struct lm_binder *b, struct search *s)
{
	list_del(&s->list);
	lm_disarm(b->router, &s->timer);
	free(s);
}

static void finish(struct lm_binder *b, struct search *s, const struct lm_finding *found)
{
	struct lm_search_request request = s->request;

	search_free(b, s);
	request.done(b, &request.key, found);
}

static void look_up(struct lm_binder *b, struct search *s, struct candidate *c)
{
	struct lm_prefix prefix = lm_prefix_of(&s->request.key, c->len);

	c->state = lm_prefix_look_up(b, &prefix, (struct lm_peer){}, c->retried) ? FAILED : LOOKING;
}

/* Every step is taken from the timer, so that no callback runs while the list is being walked. */
static void step_soon(struct lm_binder *b, struct search *s)
{
	s->asking = false;
	lm_arm(b->router, &s->timer, 0);
}

static void distrust_keeper(struct lm_binder *b, struct search *s)
{
	struct candidate *c = present(s);

	s->queries = 0;
	c->state = FAILED;
	if (!c->retried) {
		c->retried = true;
		look_up(b, s, c);
	}
	step_soon(b, s);
}

static bool is_being_asked(const struct lm_binder *b, u64 id)
{
	struct search *s;

	list_for_each_entry(s, &b->searches->all, list)
		if (s->asking && s->queries && present(s)->id == id)
			return true;
	return false;
}

static void send_query(struct lm_binder *b, struct search *s)
{
	struct lm_msg query;

	lm_relay_compose(b->relay, &query, LM_MSG_BLOCK_QUERY, present(s)->id);
	query.prefix = (struct lm_prefix){ s->request.key, LM_KEY_BITS };
	query.peer.id = s->request.suspect.id;
	lm_relay_send(b->relay, &query, present(s)->keeper);
	s->queries++;
}

static void ask_keeper(struct lm_binder *b, struct search *s, bool may_share)
{
	if (!may_share || !is_being_asked(b, present(s)->id))
		send_query(b, s);
	s->asking = true;
	lm_arm(b->router, &s->timer, lm_patience(b, b->span) << s->queries);
}

static void step(void *unused, struct lm_timer *timer)
{
	struct search *s = container_of(timer, struct search, timer);
	struct lm_binder *b = s->binder;

	while (s->at < s->count && present(s)->state == FAILED)
		s->at++;
	if (s->at == s->count)
		finish(b, s, NULL);
	else if (s->queries == LM_MAX_BLOCK_QUERIES)
		distrust_keeper(b, s);
	else if (present(s)->state == FOUND)
		ask_keeper(b, s, !s->asking && !s->request.suspect.id);
}

void lm_search_answer(struct lm_binder *b, u64 id, const struct lm_record *record)
{
	struct search *s;

	list_for_each_entry(s, &b->searches->all, list) {
		for (struct candidate *c = present(s); c < s->candidates + s->count; c++) {
			if (c->id != id || c->state != LOOKING)
				continue;
			c->state = record ? FOUND : FAILED;
			c->keeper = record ? record->owner : (struct lm_peer){};
			if (c == present(s))
				step_soon(b, s);
		}
	}
}

/* The keeper knows nothing of flooded prefixes, and the data plane nothing of families or IDs. */
static void narrow(const struct lm_binder *b, const struct lm_key *key, struct lm_finding *found)
{
	const struct lm_prefix ids = { lm_key_from_id(0), 64 };
	const struct lm_prefix ipv4 = { lm_key_from_ipv4(0), LM_IPV4_OFFSET };

	if (!lm_key_is_ipv4(key))
		found->block =
			lm_prefix_avoid(lm_prefix_avoid(found->block, key, &ids), key, &ipv4);
	found->block = lm_gateway_avoid(b, found->block, key);
}

/* Returns false if no router of those in @reply may be used. */
static bool read_reply(struct lm_binder *b, struct search *s, const struct lm_msg *reply,
		       struct lm_finding *found)
{
	const struct lm_key *key = &s->request.key;
	int err;

	*found = (struct lm_finding){
		.way.prefix = lm_prefix_of(key, present(s)->len),
		.keeper = reply->head.src,
		.block = lm_prefix_of(key, max(reply->prefix.len, present(s)->len)),
		.hole = reply->flags & LM_F_HOLE,
		.unsure = reply->flags & LM_F_UNSURE,
	};
	err = lm_gateway_choose(b, reply->items, reply->nr_items, s->request.suspect, &found->way);
	found->unvetted = err == -EAGAIN;
	if (found->way.record.owner.id == found->keeper.id)
		found->way.record.alt_addr = reply->record.alt_addr;
	narrow(b, key, found);
	return !err || found->unvetted;
}

static void take_reply(struct lm_binder *b, struct search *s, const struct lm_msg *reply)
{
	struct lm_finding found;

	if (reply->flags & LM_F_ABSENT) {
		distrust_keeper(b, s);
	} else if (!lm_prefix_holds(&reply->prefix, &s->request.key)) {
		if (!s->queries)
			ask_keeper(b, s, false);
	} else if (read_reply(b, s, reply, &found)) {
		finish(b, s, &found);
	} else {
		present(s)->retried = true;
		distrust_keeper(b, s);
	}
}

/* A callback may add searches, at the end, but ends none. */
void lm_search_reply(struct lm_binder *b, const struct lm_msg *reply)
{
	struct search *s, *next;

	list_for_each_entry_safe(s, next, &b->searches->all, list)
		if (s->asking && present(s)->id == reply->head.id &&
		    present(s)->keeper.id == reply->peer.id)
			take_reply(b, s, reply);
}

static void add_candidate(struct lm_binder *b, struct search *s, u8 len)
{
	struct lm_prefix prefix = lm_prefix_of(&s->request.key, len);
	struct candidate *c = &s->candidates[s->count];

	if (!lm_range_has(b, &prefix))
		return;
	*c = (struct candidate){ lm_prefix_id(&prefix), s->request.keeper, len, FOUND };
	if (!c->keeper.id)
		look_up(b, s, c);
	s->count++;
}

unsigned int lm_search_start(struct lm_binder *b, const struct lm_search_request *request)
{
	const struct lm_summary *heard = lm_ranges_heard(b);
	struct search *s;
	int to_beat;

	if (!lm_range_has_key(b, &request->key))
		return 0;
	to_beat = lm_gateway_longest(b, &request->key);
	s = xzalloc(sizeof(*s) + max(heard->nr_lengths, (u8)1) * sizeof(*s->candidates));
	*s = (struct search){ .binder = b, .timer.fn = step, .request = *request };
	if (request->len && request->len > to_beat)
		add_candidate(b, s, request->len);
	for (unsigned int i = 0; i < heard->nr_lengths && !request->len; i++)
		if (heard->lengths[i].len > to_beat)
			add_candidate(b, s, heard->lengths[i].len);
	if (!s->count) {
		free(s);
		return 0;
	}
	list_add_tail(&s->list, &b->searches->all);
	step_soon(b, s);
	return s->count;
}

void lm_searches_init(struct lm_binder *b)
{
	b->searches = xzalloc(sizeof(*b->searches));
	list_init(&b->searches->all);
}

void lm_searches_free(struct lm_binder *b)
{
	struct search *s, *next;

	list_for_each_entry_safe(s, next, &b->searches->all, list)
		search_free(b, s);
	free(b->searches);
}
