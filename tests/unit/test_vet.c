// SPDX-License-Identifier: GPL-2.0
/* A faulty neighbour's own words, sent by hand to the middle of a star of three arms. */
#include "unit/unit.h"
#include "unit/wires.h"

#include "proto/layers.h"

enum {
	MIDDLE,
	FAULTY,
	HONEST,
	LATE,
	NODES
};

#define STRANGER 1000
/* So many messages fit in a session's queue, whatever their size. */
#define BATCH 256

static struct lm_core *core(struct wires *net, unsigned int node)
{
	return net->node[node].core;
}

static u64 id(struct wires *net, unsigned int node)
{
	return net->node[node].config.saved.id;
}

static struct wires *star_new(void)
{
	struct wires *net = wires_new(NODES, 1);

	net->node[MIDDLE].config.settings.globals = LM_GLOBALS_ALL;
	for (unsigned int i = FAULTY; i < NODES; i++) {
		net->node[i].config.settings.role = LM_ROLE_WEAK;
		wires_join(net, MIDDLE, i, true);
	}
	wires_start_all(net);
	wires_run(net, 10 * SEC);
	assert_true(wires_whole(net));
	return net;
}

static void say(struct wires *net, unsigned int node, const struct lm_msg *msg)
{
	struct lm_links *links = core(net, node)->links;

	assert_int_equal(lm_links_send(links, lm_links_find(links, id(net, MIDDLE)), msg), 0);
}

static struct lm_msg offer(u64 landmark)
{
	return (struct lm_msg){ LM_MSG_UPDATE,
				.update = { { .id = landmark, .weight = 1, .name = "" },
					    .metric = 2 * LM_COST_HOP } };
}

static void say_often(struct wires *net, struct lm_msg *msg, u64 *counter, u32 count)
{
	for (u32 i = 0; i < count; i++, ++*counter) {
		say(net, FAULTY, msg);
		if (i % BATCH == 0)
			wires_run(net, 20 * MSEC);
	}
	wires_run(net, 500 * MSEC);
}

static const struct lm_landmark *known(struct wires *net, unsigned int node, u64 landmark)
{
	return lm_table_find(core(net, node)->table, landmark);
}

static bool is_taken(struct wires *net, unsigned int from, const struct lm_msg *msg)
{
	say(net, from, msg);
	wires_run(net, 100 * MSEC);
	return known(net, MIDDLE, msg->update.advert.id);
}

struct suspicions {
	u64 id;
	u32 kinds;
};

static void note(void *context, const struct lm_suspect *suspect)
{
	struct suspicions *s = context;

	assert_int_equal(suspect->id, s->id);
	s->kinds |= 1U << suspect->kind;
}

/* A bit for each thing that the faulty router is suspected of. Nobody else may be. */
static u32 suspicions(struct wires *net)
{
	struct suspicions s = { id(net, FAULTY) };

	lm_core_suspects(core(net, MIDDLE), note, &s);
	return s.kinds;
}

static void impossible_offers_are_refused(void **state)
{
	struct lm_msg bad[] = { offer(STRANGER), offer(STRANGER), offer(STRANGER), offer(STRANGER),
				offer(STRANGER) };
	struct lm_msg good = offer(STRANGER + 1);

	bad[0].update.metric = 0;
	bad[1].update.metric = LM_COST_HOP - 1;
	bad[2].update.advert.radius = LM_MAX_METRIC + 1;
	bad[3].update.advert.address[LM_ADDRESS_PRIMARY].addr = lm_addr_global(0, 9);
	bad[4].update.advert.weight = LM_MAX_WEIGHT + 1;
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct wires *net = star_new();

		assert_true(is_taken(net, FAULTY, &good));
		assert_int_equal(suspicions(net), 0);
		assert_false(is_taken(net, FAULTY, &bad[i]));
		assert_int_equal(suspicions(net), 1U << LM_SUSPECT_IMPOSSIBLE);
		assert_int_equal(wires_stat(net, MIDDLE, LM_STAT_IMPOSSIBLE) +
					 wires_stat(net, MIDDLE, LM_STAT_MALFORMED),
				 1);
		wires_kill(net, FAULTY);
		wires_start(net, FAULTY, false);
		wires_run(net, 5 * SEC);
		assert_int_equal(suspicions(net), 0);
		wires_free(net);
	}
}

static void invented_landmarks_leave_room_for_others(void **state)
{
	struct lm_msg msg = offer(STRANGER), honest = offer(STRANGER - 1);
	struct wires *net = star_new();

	say_often(net, &msg, &msg.update.advert.id, LM_MAX_LANDMARKS);
	assert_true(wires_stat(net, MIDDLE, LM_STAT_LANDMARKS_FULL) > 0);
	assert_int_equal(suspicions(net), 1U << LM_SUSPECT_SHARE);
	assert_true(is_taken(net, HONEST, &honest));
	wires_free(net);
}

/* These are flooded, and together they would not fit in the queue to a new neighbour. */
static void large_offers_end_no_other_adjacency(void **state)
{
	static const u8 options[] = { 200, 250, [252] = 201, 250, [503] = 0 };
	static const struct lm_prefix prefixes[LM_MAX_PREFIXES];
	struct lm_msg msg = offer(STRANGER);
	struct wires *net = star_new();

	msg.update.advert.options = (struct lm_bytes){ options, sizeof(options) };
	msg.update.advert.prefixes = prefixes;
	msg.update.advert.nr_prefixes = LM_MAX_PREFIXES;
	say_often(net, &msg, &msg.update.advert.id, LM_MAX_QUEUED_SEGMENTS + BATCH);
	wires_kill(net, LATE);
	wires_start(net, LATE, false);
	wires_run(net, 3 * SEC);
	assert_int_equal(wires_neighbor(net, MIDDLE, LATE).flaps, 0);
	assert_int_equal(wires_walk(net, LATE, HONEST), 2);
	wires_free(net);
}

static void invented_children_leave_labels_for_others(void **state)
{
	struct lm_msg msg = offer(STRANGER);
	struct wires *net = star_new();

	msg.update.advert.address[LM_ADDRESS_SECONDARY].parent = id(net, MIDDLE);
	say_often(net, &msg, &msg.update.advert.id, LM_MAX_LABEL);
	wires_kill(net, LATE);
	net->node[LATE].config.saved = (struct lm_saved){ .id = STRANGER - 1 };
	wires_start(net, LATE, false);
	wires_run(net, 2 * SEC);
	assert_int_equal(lm_advert_parent(wires_advert(net, LATE)), id(net, MIDDLE));
	wires_free(net);
}

/* Returns whether the honest router's flood reached the far arm. Nobody knows its type. */
static bool floods_pass(struct wires *net)
{
	u64 before = wires_stat(net, LATE, LM_STAT_UNKNOWN_MESSAGE);
	const struct lm_advert *self = wires_advert(net, HONEST);
	struct lm_msg msg = { LM_MSG_LOSS,
			      .head = { 9, .src = { self->id, lm_advert_addr(self) }, .id = 1 } };
	struct lm_links *links = core(net, HONEST)->links;
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw = lm_msg_encode(&msg, space);

	raw.type = LM_MSG_TYPES - 1;
	lm_links_send_raw(links, lm_links_find(links, id(net, MIDDLE)), &raw);
	wires_run(net, 100 * MSEC);
	return wires_stat(net, LATE, LM_STAT_UNKNOWN_MESSAGE) > before;
}

/* The far arm has them all from one neighbour, and must tell them apart by their origin. */
static void a_storm_of_floods_leaves_room_for_others(void **state)
{
	struct wires *net = star_new();
	const struct lm_advert *self = wires_advert(net, FAULTY);
	struct lm_msg msg = { LM_MSG_LOSS, .head = { 9, .src = { self->id, lm_advert_addr(self) },
						     .id = STRANGER } };

	say_often(net, &msg, &msg.head.id, 2 * LM_MAX_FLOODS);
	assert_true(core(net, MIDDLE)->router.count[LM_COUNT_FLOODS_FULL] > 0);
	assert_true(floods_pass(net));
	wires_free(net);
}

/* No time passes, so what is forwarded piles up. */
static void a_stream_of_messages_leaves_room_in_the_queue(void **state)
{
	static const u8 body[LM_MAX_MESSAGE];
	const struct lm_raw_msg raw = { LM_MSG_QUERY, { body, sizeof(body) } };
	struct wires *net = star_new();
	struct lm_links *links = core(net, MIDDLE)->links;
	const struct lm_neighbor *faulty = lm_links_find(links, id(net, FAULTY));
	const struct lm_neighbor *honest = lm_links_find(links, id(net, HONEST));
	const struct lm_neighbor *to = lm_links_find(links, id(net, LATE));

	for (int i = 0; i < LM_MAX_RELAYED_SEGMENTS; i++)
		lm_links_forward(links, faulty, to, &raw);
	assert_int_equal(lm_links_forward(links, faulty, to, &raw), -ENOBUFS);
	assert_int_equal(lm_links_forward(links, honest, to, &raw), 0);
	wires_free(net);
}

static struct lm_prefix ipv4(u32 ip, u8 len)
{
	return (struct lm_prefix){ lm_key_from_ipv4(htobe32(ip)), LM_MAX_PREFIX_LEN - 32 + len };
}

static void set_leaf(struct wires *net, const struct lm_leaf *leaf)
{
	net->node[MIDDLE].leaf[FAULTY] = leaf;
	lm_core_review_neighbors(core(net, MIDDLE), net->now);
	wires_run(net, 2 * SEC);
}

static void a_leaf_has_only_its_listed_prefixes(void **state)
{
	const struct lm_prefix announced[] = { ipv4(0, 0), ipv4(0x0a010200, 24),
					       ipv4(0x0a020000, 16), ipv4(0x0a000000, 8) };
	const struct lm_prefix listed[] = { {}, ipv4(0x0a010000, 16) };
	struct wires *net = star_new();
	const struct lm_advert *heard;

	lm_core_announce(core(net, FAULTY), net->now, announced, ARRAY_SIZE(announced));
	set_leaf(net, &(struct lm_leaf){ listed, ARRAY_SIZE(listed) });
	heard = known(net, HONEST, id(net, FAULTY))->advert;
	assert_int_equal(heard->nr_prefixes, 1);
	assert_true(lm_key_equal(&heard->prefixes->key, &announced[1].key));
	assert_int_equal(suspicions(net), 1U << LM_SUSPECT_PREFIXES);
	assert_true(wires_whole(net));

	set_leaf(net, NULL);
	heard = known(net, HONEST, id(net, FAULTY))->advert;
	assert_int_equal(heard->nr_prefixes, ARRAY_SIZE(announced));
	assert_int_equal(suspicions(net), 0);
	wires_free(net);
}

static void a_leaf_speaks_for_nobody_else(void **state)
{
	static const struct lm_leaf leaf;
	struct lm_msg other = offer(STRANGER), own;
	struct wires *net = star_new();
	const struct lm_advert *heard;

	set_leaf(net, &leaf);
	assert_false(is_taken(net, FAULTY, &other));

	own = (struct lm_msg){ LM_MSG_UPDATE, .update.advert = *wires_advert(net, FAULTY) };
	own.update.advert.flags = 0;
	own.update.advert.level = 5;
	own.update.advert.weight = 3;
	assert_true(is_taken(net, FAULTY, &own));
	heard = known(net, MIDDLE, id(net, FAULTY))->claim;
	assert_true(!heard->level && heard->weight == 1 && (heard->flags & LM_ADVERT_CHILDLESS));

	own.update.advert.flags = LM_ADVERT_GLOBAL;
	own.update.advert.address[LM_ADDRESS_PRIMARY] =
		wires_advert(net, MIDDLE)->address[LM_ADDRESS_PRIMARY];
	assert_false(is_taken(net, FAULTY, &own));

	net->node[MIDDLE].leaf[HONEST] = &leaf;
	set_leaf(net, &leaf);
	other = (struct lm_msg){ LM_MSG_LOSS,
				 .head = { 9, .src = { STRANGER, lm_addr_global(0, 9) },
					   .id = STRANGER } };
	say_often(net, &other, &other.head.id, LM_MAX_FLOODS + 1);
	assert_int_equal(core(net, MIDDLE)->router.count[LM_COUNT_FLOODS_FULL], 0);
	assert_true(floods_pass(net));
	wires_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(impossible_offers_are_refused),
		cmocka_unit_test(invented_landmarks_leave_room_for_others),
		cmocka_unit_test(large_offers_end_no_other_adjacency),
		cmocka_unit_test(invented_children_leave_labels_for_others),
		cmocka_unit_test(a_storm_of_floods_leaves_room_for_others),
		cmocka_unit_test(a_stream_of_messages_leaves_room_in_the_queue),
		cmocka_unit_test(a_leaf_has_only_its_listed_prefixes),
		cmocka_unit_test(a_leaf_speaks_for_nobody_else),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
