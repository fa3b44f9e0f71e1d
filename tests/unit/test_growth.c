// SPDX-License-Identifier: GPL-2.0
/* Room to grow. On a line of routers, the first plays a later release, and one may play 0.1.0. */
#include "unit/unit.h"
#include "unit/wires.h"

#include "proto/binding/binding.h"
#include "proto/layers.h"
#include "proto/wire/frame.h"

#define N 6
#define LAST (N - 1)
#define NOBODY N
#define STRANGER 77

static const u8 option_bytes[] = { 200, 3, 'n', 'e', 'w', 201, 0 };
static const struct lm_bytes options = { option_bytes, sizeof(option_bytes) };

static struct lm_core *core(struct wires *net, unsigned int node)
{
	return net->node[node].core;
}

static struct lm_peer peer(struct wires *net, unsigned int node)
{
	return (struct lm_peer){ wires_advert(net, node)->id,
				 lm_advert_addr(wires_advert(net, node)) };
}

/* A check is a data frame, and does not decode. */
static int decode(const struct frame *sent, struct lm_frame *frame)
{
	return lm_frame_decode((struct lm_bytes){ sent->data, sent->len }, &(struct lm_keys){},
			       wires_link(sent->from, sent->to).mac, frame);
}

/* Cuts the features off the end of an open, which leaves what release 0.1.0 sends. */
static void strip_features(struct frame *sent)
{
	struct lm_frame frame;

	if (decode(sent, &frame) || frame.type != LM_FRAME_OPEN || !frame.open.features)
		return;
	sent->len -= sizeof(frame.open.features);
	sent->data[3] -= sizeof(frame.open.features);
}

static struct wires *line_new(unsigned int old)
{
	struct wires *net = wires_new(N, 1);
	struct frame *sent;

	for (unsigned int i = 0; i < LAST; i++)
		wires_join(net, i, i + 1, true);
	wires_start_all(net);
	for (int i = 0; i < 100; i++) {
		wires_run(net, WIRES_DELAY / 2);
		list_for_each_entry(sent, &net->flying, node)
			if (sent->from == old)
				strip_features(sent);
	}
	wires_run(net, 30 * SEC);
	assert_true(wires_whole(net));
	net->recording = true;
	return net;
}

static void send_raw(struct wires *net, const struct lm_raw_msg *raw)
{
	struct lm_links *links = core(net, 0)->links;

	assert_int_equal(lm_links_send_raw(links, lm_links_find(links, peer(net, 1).id), raw), 0);
	wires_run(net, SEC);
}

/* Counts the recorded messages of @type that went to node @to, or to any, and end in @tail. */
static unsigned int seen(struct wires *net, unsigned int to, u8 type, struct lm_bytes tail)
{
	const struct frame *sent;
	unsigned int count = 0;
	struct lm_raw_msg raw;
	struct lm_frame frame;

	list_for_each_entry(sent, &net->recorded, node) {
		if ((to != NOBODY && sent->to != to) || decode(sent, &frame) ||
		    frame.type != LM_FRAME_DATA)
			continue;
		while (frame.data.segment.len && !lm_msg_unpack(&frame.data.segment, &raw))
			count += raw.type == type && raw.body.len >= tail.len &&
				 !memcmp(raw.body.data + raw.body.len - tail.len, tail.data,
					 tail.len);
	}
	return count;
}

static void assert_all_carry_options(struct wires *net, u8 type)
{
	unsigned int all = seen(net, NOBODY, type, (struct lm_bytes){ option_bytes, 0 });

	assert_true(all > 0);
	assert_int_equal(seen(net, NOBODY, type, options), all);
}

static void neighbours_learn_what_each_other_can_do(void **state)
{
	struct wires *net = line_new(2);

	assert_int_equal(wires_neighbor(net, 1, 0).features, LM_FEATURES);
	assert_int_equal(wires_neighbor(net, 1, 2).features, 0);
	assert_int_equal(wires_neighbor(net, 1, 2).state, LM_NEIGHBOR_UP);
	assert_int_equal(wires_stat(net, 1, LM_STAT_MALFORMED), 0);
	wires_free(net);
}

/* Advertises a landmark that is flooded, and returns the options that the far end then has. */
static struct lm_bytes advertise(struct wires *net, u32 seqno, struct lm_bytes tail)
{
	struct lm_msg msg = { LM_MSG_UPDATE, .update.metric = LM_COST_HOP };
	const struct lm_landmark *lm;
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw;

	msg.update.advert = (struct lm_advert){ .id = STRANGER,
						.seqno = seqno,
						.weight = 1,
						.flags = LM_ADVERT_FORCED,
						.name = "later",
						.options = tail };
	raw = lm_msg_encode(&msg, space);
	send_raw(net, &raw);
	lm = lm_table_find(core(net, LAST)->table, STRANGER);
	assert_non_null(lm);
	assert_int_equal(lm->advert->seqno, seqno);
	return lm->advert->options;
}

static void an_advertisement_keeps_its_options(void **state)
{
	struct wires *net = line_new(NOBODY);

	assert_true(lm_bytes_equal(advertise(net, 1, options), options));
	/* One sequence number may come both whole and, through release 0.1.0, stripped. */
	assert_int_equal(advertise(net, 1, (struct lm_bytes){}).len, 0);
	assert_true(lm_bytes_equal(advertise(net, 1, options), options));
	wires_free(net);
}

static void bad_options_are_dropped_and_the_route_is_kept(void **state)
{
	static const u8 empty_options[LM_MAX_OPTION_BYTES + 2];
	struct lm_bytes most = { empty_options, LM_MAX_OPTION_BYTES };
	struct wires *net = line_new(NOBODY);

	assert_int_equal(advertise(net, 1, most).len, most.len);
	assert_int_equal(advertise(net, 2, (struct lm_bytes){ empty_options, most.len + 2 }).len,
			 0);
	assert_int_equal(advertise(net, 3, (struct lm_bytes){ option_bytes, 4 }).len, 0);
	assert_int_equal(wires_stat(net, 1, LM_STAT_MALFORMED), 0);
	wires_free(net);
}

static void the_longest_messages_have_room_for_options(void **state)
{
	static const u8 empty_options[LM_MAX_OPTION_BYTES];
	static const struct lm_prefix prefixes[LM_MAX_PREFIXES];
	struct lm_msg update = { LM_MSG_UPDATE, .update.advert = { .nr_prefixes = LM_MAX_PREFIXES,
								   .prefixes = prefixes } };
	struct lm_msg query = { LM_MSG_QUERY, .nr_items = LM_MSG_ITEMS };
	u8 space[LM_MAX_MESSAGE];
	size_t bare;

	update.update.advert.name = memset(update.update.name, 'x', LM_NAME_MAX);
	for (int i = 0; i < LM_ADDRESSES; i++)
		update.update.advert.address[i].parent = 1;
	bare = lm_msg_encode(&update, space).body.len + lm_msg_encode(&query, space).body.len;
	update.update.advert.options = query.options =
		(struct lm_bytes){ empty_options, LM_MAX_OPTION_BYTES };
	assert_int_equal(lm_msg_encode(&update, space).body.len +
				 lm_msg_encode(&query, space).body.len,
			 bare + 2 * LM_MAX_OPTION_BYTES);
}

static void a_record_keeps_its_options_at_every_server(void **state)
{
	struct wires *net = line_new(NOBODY);
	struct lm_relay *relay = core(net, 0)->relay;
	const struct lm_landmark *global = lm_table_nearest(core(net, 0)->table, LM_CLASS_GLOBAL);
	struct lm_msg msg;

	lm_relay_compose(relay, &msg, LM_MSG_REGISTER, STRANGER);
	msg.record = (struct lm_record){ peer(net, 0), .lifetime = 1000, .options = options };
	lm_relay_send(relay, &msg, (struct lm_peer){ global->id, lm_advert_addr(global->advert) });
	wires_run(net, 5 * SEC);
	/* The owner gives its neighbour a copy, and so many queries make that spread. */
	msg.type = LM_MSG_ADJACENT;
	lm_relay_send_adjacent(relay, &msg, peer(net, 1).id);
	wires_run(net, 200 * MSEC);
	for (unsigned int i = 0; i < 4 * N; i++) {
		lm_relay_compose(core(net, LAST)->relay, &msg, LM_MSG_QUERY, STRANGER);
		lm_relay_send(core(net, LAST)->relay, &msg, peer(net, 0));
		wires_run(net, 200 * MSEC);
	}
	assert_all_carry_options(net, LM_MSG_REGISTER);
	assert_all_carry_options(net, LM_MSG_REPLY);
	assert_all_carry_options(net, LM_MSG_ADJACENT);
	wires_free(net);
}

/* Sends a message of a later release towards the far end. Its body is a head and the options. */
static void send_unknown(struct wires *net, u8 type)
{
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw;
	struct lm_msg msg;

	lm_relay_compose(core(net, 0)->relay, &msg, LM_MSG_ADJACENT_DELETE, STRANGER);
	msg.head.dst = peer(net, LAST);
	msg.head.hop_limit = N;
	raw = lm_msg_encode(&msg, space);
	memcpy(space + raw.body.len, options.data, options.len);
	raw.body.len += options.len;
	raw.type = type;
	send_raw(net, &raw);
}

static void an_unknown_message_is_relayed_unchanged(void **state)
{
	struct wires *net = line_new(NOBODY);

	send_unknown(net, LM_FIRST_FLOODED_TYPE - 2);
	send_unknown(net, LM_FIRST_FLOODED_TYPE - 1);
	assert_int_equal(seen(net, LAST, LM_FIRST_FLOODED_TYPE - 2, options), 1);
	assert_int_equal(seen(net, LAST, LM_FIRST_FLOODED_TYPE - 1, options), 1);
	assert_int_equal(wires_stat(net, LAST, LM_STAT_UNKNOWN_MESSAGE), 2);
	assert_int_equal(wires_stat(net, 1, LM_STAT_UNKNOWN_MESSAGE), 0);
	assert_int_equal(lm_core_stats(core(net, 1))->messages[LM_MSG_OTHER], 2);
	wires_free(net);
}

static void an_unknown_flood_reaches_each_router_once(void **state)
{
	struct wires *net = line_new(NOBODY);

	wires_join(net, 1, LAST, true);
	wires_run(net, 10 * SEC);
	send_unknown(net, LM_FIRST_FLOODED_TYPE);
	for (unsigned int i = 1; i < N; i++) {
		assert_in_range(seen(net, i, LM_FIRST_FLOODED_TYPE, options), 1, 2);
		assert_int_equal(wires_stat(net, i, LM_STAT_UNKNOWN_MESSAGE), 1);
	}
	wires_free(net);
}

static void an_unknown_message_for_a_neighbour_goes_no_further(void **state)
{
	struct wires *net = line_new(NOBODY);

	send_unknown(net, LM_FIRST_RELAYED_TYPE - 1);
	assert_int_equal(wires_stat(net, 1, LM_STAT_UNKNOWN_MESSAGE), 1);
	assert_int_equal(seen(net, NOBODY, LM_FIRST_RELAYED_TYPE - 1, options), 1);
	assert_int_equal(wires_neighbor(net, 1, 0).state, LM_NEIGHBOR_UP);
	wires_free(net);
}

static void release_0_1_0_is_sent_no_type_that_it_would_drop(void **state)
{
	struct wires *net = line_new(3);
	const u64 *undeliverable = &core(net, 2)->router.count[LM_COUNT_UNDELIVERABLE];
	u64 before = *undeliverable;

	send_unknown(net, LM_FIRST_RELAYED_TYPE);
	send_unknown(net, LM_FIRST_FLOODED_TYPE);
	assert_int_equal(seen(net, 2, LM_FIRST_RELAYED_TYPE, options), 1);
	assert_int_equal(seen(net, 2, LM_FIRST_FLOODED_TYPE, options), 1);
	assert_int_equal(lm_core_stats(core(net, 2))->messages[LM_MSG_OTHER], 0);
	assert_int_equal(*undeliverable, before + 1);
	wires_free(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(neighbours_learn_what_each_other_can_do),
		cmocka_unit_test(an_advertisement_keeps_its_options),
		cmocka_unit_test(bad_options_are_dropped_and_the_route_is_kept),
		cmocka_unit_test(the_longest_messages_have_room_for_options),
		cmocka_unit_test(a_record_keeps_its_options_at_every_server),
		cmocka_unit_test(an_unknown_message_is_relayed_unchanged),
		cmocka_unit_test(an_unknown_flood_reaches_each_router_once),
		cmocka_unit_test(an_unknown_message_for_a_neighbour_goes_no_further),
		cmocka_unit_test(release_0_1_0_is_sent_no_type_that_it_would_drop),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
