// SPDX-License-Identifier: GPL-2.0
/* The simulator as an instrument, tried with a scheme whose every result is known beforehand. */
#include "sim/engine/queue.h"
#include "sim/scratch.h"
#include "sim/engine/sim.h"
#include "topology/random.h"

/* Packets go round a ring one way, and messages are only counted. */
struct counts {
	u32 received, overtaken, highest, link_changes;
	u64 first_arrival, last_arrival;
	bool restless;
};

static void *create(struct sim *sim)
{
	return xzalloc(sizeof(struct counts));
}

static void nothing(struct sim_node *node)
{
}

static void on_link(struct sim_node *node, u32 port, bool up)
{
	((struct counts *)sim_shared(node->sim))->link_changes++;
	sim_changed(node);
}

static void receive(struct sim_node *node, u32 port, u32 from, unsigned int type, const void *data,
		    size_t len)
{
	struct counts *counts = sim_shared(node->sim);
	u32 number = *(const u32 *)data;

	counts->received++;
	counts->overtaken += number < counts->highest;
	counts->highest = max(counts->highest, number);
	counts->first_arrival = counts->first_arrival ?: sim_now(node->sim);
	counts->last_arrival = sim_now(node->sim);
}

static u64 run(struct sim_node *node)
{
	if (!((struct counts *)sim_shared(node->sim))->restless)
		return LM_NEVER;
	sim_active(node);
	return sim_now(node->sim) + 10 * SEC;
}

static void originate(struct sim_node *node, struct sim_packet *packet)
{
	u32 next = (node->index + 1) % sim_topology(node->sim)->nr_nodes;

	if (packet->dst == node->index)
		sim_packet_deliver(node, packet);
	else
		sim_packet_send_to(node, node->nr_ports > 1 && node->ports[1].peer == next, next,
				   packet);
}

static void forward(struct sim_node *node, u32 port, u32 from, struct sim_packet *packet)
{
	originate(node, packet);
}

static bool settled(const struct sim_node *node)
{
	return true;
}

static u32 table_size(const struct sim_node *node)
{
	return node->index;
}

static const char *message_name(unsigned int type)
{
	return type ? NULL : "number";
}

static const struct sim_scheme clockwise = {
	.name = "clockwise",
	.shared_media = true,
	.message_name = message_name,
	.create = create,
	.destroy = free,
	.start = nothing,
	.stop = nothing,
	.link = on_link,
	.receive = receive,
	.run = run,
	.originate = originate,
	.forward = forward,
	.settled = settled,
	.table_size = table_size,
};

static struct topology *topo;
static struct sim *sim;
static struct sim_result result;

static int finish(void **state)
{
	sim_free(sim);
	topo_free(topo);
	sim = NULL;
	topo = NULL;
	return 0;
}

static struct counts *begin(const char *spec, const char *const *settings)
{
	struct sim_options options = { .scheme = &clockwise, .seed = 1, .settings = settings };

	finish(NULL);
	assert_int_equal(topo_load(spec, &topo, NULL), 0);
	options.topo = topo;
	assert_int_equal(sim_new(&options, &sim, NULL), 0);
	sim_advance(sim, 2 * SEC);
	((struct counts *)sim_shared(sim))->link_changes = 0;
	return sim_shared(sim);
}

#define BEGIN(spec, ...) begin(spec, (const char *const[]){ __VA_ARGS__, NULL })

static void send_numbers(u32 from, u32 to, u32 count)
{
	for (u32 i = 0; i < count; i++)
		sim_send_to(sim_node(sim, from), 0, to, 0, &i, sizeof(i), 111);
	sim_advance(sim, 2 * SEC);
}

static void the_queue_keeps_time_and_order_across_turns(void **state)
{
	struct queue *queue = xzalloc(sizeof(*queue));
	struct event last = {};
	u32 taken = 0;
	struct batch batch;
	u64 random = 1;

	for (u32 i = 1; i <= 20000; i++)
		queue_add(queue,
			  &(struct event){ (u64)SIM_TICK * random_below(&random, 5 * QUEUE_SLOTS),
					   NULL, i });
	for (u64 until = 0; taken < 20000; until += 12345) {
		while (queue_take(queue, until, &batch)) {
			for (const struct event *e = batch.events; e < batch.events + batch.count;
			     e++) {
				assert_in_range(e->when, max(until, 12345ULL) - 12345, until);
				assert_true(e->when > last.when ||
					    (e->when == last.when && e->node > last.node));
				last = *e;
			}
			taken += batch.count;
			free(batch.events);
		}
	}
	queue_clear(queue);
	free(queue);
}

static void a_link_delays_and_keeps_order(void **state)
{
	struct counts *counts = BEGIN("line:2", "delay=30ms", "jitter=10ms");

	send_numbers(0, 1, 1000);
	assert_int_equal(counts->received, 1000);
	assert_int_equal(counts->overtaken, 0);
	assert_in_range(counts->first_arrival, 2030 * MSEC, 2040 * MSEC);
	assert_in_range(counts->last_arrival, 2039 * MSEC, 2040 * MSEC);
}

static void a_link_with_a_rate_queues_and_then_drops(void **state)
{
	/* With its Ethernet header, each frame takes a millisecond. */
	struct counts *counts = BEGIN("line:2", "jitter=0");

	assert_int_equal(sim_do(sim, NULL, "link 0 1 rate 1mbit"), 0);
	assert_int_equal(sim_do(sim, NULL, "link 1 0 delay 30ms"), 0);
	send_numbers(0, 1, 1000);
	assert_int_equal(counts->received, 201);
	assert_int_equal(counts->first_arrival, 2031 * MSEC);
	assert_int_equal(counts->last_arrival, 2231 * MSEC);

	assert_int_equal(sim_do(sim, NULL, "link 0 1 loss 50%%"), 0);
	send_numbers(1, 0, 200);
	assert_in_range(counts->received - 201, 75, 125);
	assert_in_range(counts->last_arrival, 4220 * MSEC, 4230 * MSEC);

	assert_int_equal(sim_do(sim, NULL, "link 0 1 up"), 0);
	counts->received = 0;
	send_numbers(0, 1, 1000);
	assert_int_equal(counts->received, 1000);
	assert_int_equal(counts->last_arrival, 6002 * MSEC);
}

static void a_link_loses_repeats_and_reorders_as_asked(void **state)
{
	struct counts *counts = BEGIN("line:2", "loss=20%");

	send_numbers(0, 1, 10000);
	assert_in_range(counts->received, 7800, 8200);
	counts = BEGIN("line:2", "duplicate=0.1");
	send_numbers(0, 1, 10000);
	assert_in_range(counts->received, 10850, 11150);
	counts = BEGIN("line:2", "reorder=10%");
	send_numbers(0, 1, 10000);
	assert_int_equal(counts->received, 10000);
	assert_true(counts->overtaken > 500);
}

static void each_failure_shows_as_it_should(void **state)
{
	static const struct {
		const char *event;
		u32 link_changes, there, back;
	} steps[] = {
		{ "link 0 1 drop", 0, 0, 0 }, { "link 1 0 oneway", 0, 0, 1 },
		{ "link 0 1 down", 2, 0, 0 }, { "link 0 1 up", 2, 1, 1 },
		{ "node 1 crash", 1, 0, 0 },  { "node 1 start", 1, 1, 1 },
	};
	struct counts *counts = BEGIN("line:2", "skew=0s");

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		*counts = (struct counts){};
		assert_int_equal(sim_do(sim, NULL, "%s", steps[i].event), 0);
		send_numbers(0, 1, 1);
		assert_int_equal(counts->received, steps[i].there);
		send_numbers(1, 0, sim_node(sim, 1)->alive);
		assert_int_equal(counts->received, steps[i].there + steps[i].back);
		assert_int_equal(counts->link_changes, steps[i].link_changes);
		assert_int_equal(sim_connected(sim, 0, 1), steps[i].there && steps[i].back);
	}
}

static void a_segment_is_one_port(void **state)
{
	struct counts *counts = BEGIN("lan:5", "skew=0s");

	assert_int_equal(sim_node(sim, 2)->nr_ports, 1);
	send_numbers(2, SIM_ALL, 1);
	assert_int_equal(counts->received, 4);
	send_numbers(2, 4, 1);
	assert_int_equal(counts->received, 5);
}

static void measurements_match_arithmetic(void **state)
{
	BEGIN("ring:5", "loss=50%");
	send_numbers(0, SIM_ALL, 10);
	sim_measure(sim, &result);
	assert_true(result.settled && result.probes == 20 && result.delivered == 1);
	assert_float_equal(result.stretch_mean, (1 + 1 + 3 / 2.0 + 4) / 4, 1e-6);
	assert_true(result.stretch_max == 4 && result.table_mean == 2 && result.table_max == 4);
	assert_true(sim_result_get(&result, "bytes.number") == 1110);
	assert_true(result.idle_bytes_per_node_s == 0);

	/* Half of the pairs are now connected only the other way round. */
	sim_do(sim, NULL, "link 4 0 down");
	sim_measure(sim, &result);
	assert_true(result.links == 4 && result.delivered == 0.5);
	assert_true(sim_result_get(&result, "probe_drops.dead_link") == 10);

	sim_do(sim, NULL, "node 2 crash");
	sim_measure(sim, &result);
	assert_true(result.nodes == 4 && result.probes == 4 && result.lost == 2);
}

static void a_network_that_keeps_changing_has_not_settled(void **state)
{
	BEGIN("ring:5", "limit=100s")->restless = true;
	sim_wake(sim_node(sim, 0));
	sim_measure(sim, &result);
	assert_false(result.settled);
}

static void a_radio_has_a_range_and_reports_failure(void **state)
{
	struct counts *counts = BEGIN("grid:5x5", "radio=on", "spacing=150");

	send_numbers(12, SIM_ALL, 1);
	assert_int_equal(counts->received, 8);
	send_numbers(12, 14, 1);
	assert_int_equal(counts->received, 8);
}

static void radios_in_range_share_the_channel(void **state)
{
	struct counts *counts = BEGIN("line:3", "radio=on", "bitrate=1", "delay=0s");
	u32 number = 0;

	/* With its MAC header, each frame takes a millisecond. */
	for (int i = 0; i < 100; i++)
		sim_send_to(sim_node(sim, 2), 0, 1, 0, &number, sizeof(number), 111);
	send_numbers(0, 1, 100);
	assert_int_equal(counts->received, 200);
	assert_in_range(counts->last_arrival, 2200 * MSEC, 2210 * MSEC);
}

static void a_queue_does_not_hold_up_distant_radios(void **state)
{
	struct counts *counts = BEGIN("line:12", "radio=on", "bitrate=1", "delay=0s");
	u32 number = 0;

	for (int i = 0; i < 100; i++)
		sim_send_to(sim_node(sim, 0), 0, 1, 0, &number, sizeof(number), 111);
	for (u32 i = 1; i < 11; i++)
		sim_send_to(sim_node(sim, i), 0, i + 1, 0, &number, sizeof(number), 111);
	sim_advance(sim, 10 * MSEC);
	assert_in_range(counts->received, 15, 20);
}

static void motion_changes_who_is_in_range(void **state)
{
	u32 kept = 0, total = 0;

	BEGIN("disk:100", "radio=on", "warmup=5s", "motion=200s", "traffic=0");
	for (u32 i = 0; i < topo->nr_links; i++)
		total += sim_adjacent(sim, topo->links[i].a, topo->links[i].b);
	assert_int_equal(total, topo->nr_links);
	assert_true(sim_settle(sim));
	for (u32 i = 0; i < topo->nr_links; i++)
		kept += sim_adjacent(sim, topo->links[i].a, topo->links[i].b);
	assert_in_range(kept, 1, total / 2);
}

#define TEST(name) cmocka_unit_test_teardown(name, finish)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_queue_keeps_time_and_order_across_turns),
		TEST(a_link_delays_and_keeps_order),
		TEST(a_link_with_a_rate_queues_and_then_drops),
		TEST(a_link_loses_repeats_and_reorders_as_asked),
		TEST(each_failure_shows_as_it_should),
		TEST(a_segment_is_one_port),
		TEST(measurements_match_arithmetic),
		TEST(a_network_that_keeps_changing_has_not_settled),
		TEST(a_radio_has_a_range_and_reports_failure),
		TEST(radios_in_range_share_the_channel),
		TEST(a_queue_does_not_hold_up_distant_radios),
		TEST(motion_changes_who_is_in_range),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
