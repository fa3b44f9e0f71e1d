// SPDX-License-Identifier: GPL-2.0
/* Prefixes that are looked up, the choice of a gateway, and senders that share a router. */
#include <netinet/ip.h>
#include <stdio.h>

#include "binding/mesh.h"
#include "proto/layers.h"
#include "unit/unit.h"

#define SENDER 0
#define DECLARER 20
#define WITHIN (2 * SEC)

static struct lm_prefix prefix_from(const char *text)
{
	struct lm_prefix prefix;
	char address[64];

	snprintf(address, sizeof(address), "%.*s", (int)strcspn(text, "/"), text);
	prefix.key = name_of(address).key;
	prefix.len = strtoul(strchr(text, '/') + 1, NULL, 10) + (strchr(text, ':') ? 0 : 96);
	return prefix;
}

/* @list has spaces between its prefixes. */
static void give(struct mesh *m, u32 node, typeof(lm_core_announce) *fn, const char *list)
{
	struct lm_prefix prefixes[LM_MAX_PREFIXES];
	unsigned int count = 0;

	for (; *list; list += strcspn(list, " "), list += *list == ' ') {
		char word[64];

		snprintf(word, sizeof(word), "%.*s", (int)strcspn(list, " "), list);
		prefixes[count++] = prefix_from(word);
	}
	assert_int_equal(fn(sim_core(m->sim, node), sim_now(m->sim), prefixes, count), 0);
}

static void announce(struct mesh *m, u32 node, const char *list)
{
	give(m, node, lm_core_announce, list);
}

static struct mesh *ranged_mesh(const char *topology, const char *settings)
{
	struct mesh *m = mesh_new(topology, strtoul(getenv("LM_SEED") ?: "1", NULL, 10), settings);

	give(m, DECLARER, lm_core_declare, "10.0.0.0/8 fd00::/8");
	mesh_settle(m);
	return m;
}

static int setup(void **state)
{
	*state = ranged_mesh("grid:6x6", "");
	return 0;
}

static int teardown(void **state)
{
	mesh_free(*state);
	return 0;
}

static bool reaches_from(struct mesh *m, u32 from, const char *address, u32 node)
{
	struct lm_name name = name_of(address);

	return sim_ping_name(m->sim, from, &name, node, NULL) >= 0;
}

static bool reaches(struct mesh *m, const char *address, u32 node)
{
	return reaches_from(m, SENDER, address, node);
}

static u64 time_to_reach(struct mesh *m, const char *address, u32 node)
{
	struct lm_name name = name_of(address);

	return mesh_time_to_reach(m, SENDER, &name, node);
}

static u32 flooders(struct mesh *m)
{
	u32 count = 0;

	for (u32 i = 0; i < m->size; i++)
		count += sim_advert(m->sim, i) && sim_advert(m->sim, i)->nr_prefixes;
	return count;
}

static u32 landmarks(struct mesh *m)
{
	struct lm_status status;
	u32 sum = 0;

	for (u32 i = 0; i < m->size; i++) {
		lm_core_status(sim_core(m->sim, i), &status);
		sum += status.landmarks;
	}
	return sum;
}

static u64 count_at(struct mesh *m, u32 node, enum lm_service_counter counter)
{
	return sim_core(m->sim, node)->router.count[counter];
}

/* From an IPv4 host behind the sender. */
static void miss(struct mesh *m, u8 source, u32 destination)
{
	struct lm_upcall call = { LM_UPCALL_MISS, sizeof(struct iphdr),
				  .key = lm_key_from_ipv4(htobe32(destination)), .data = { 0x45 } };

	call.data[offsetof(struct iphdr, saddr) + 3] = source;
	lm_core_upcall(sim_core(m->sim, SENDER), sim_now(m->sim), &call);
}

static void lans_cost_no_routes(void **state)
{
	struct mesh *bare = mesh_new("grid:10x10", 1, ""),
		    *m = mesh_new("grid:10x10", 1, "prefixes=2");

	assert_int_equal(flooders(m), 0);
	assert_in_range(landmarks(m), 0, landmarks(bare) * 11 / 10);
	for (u32 i = 1; i < m->size; i++)
		assert_true(sim_ping(m->sim, (i * 7) % i, i, NULL) > 0);
	mesh_free(bare);
	mesh_free(m);
}

static void a_lan_costs_one_lookup_and_one_entry(void **state)
{
	struct mesh *m = *state;
	char address[32];
	u64 before;

	announce(m, 35, "10.1.0.0/24");
	for (int i = 1; i <= 200; i++)
		mesh_do(m, "host 10.1.0.%d add 35", i);
	mesh_settle(m);
	before = count_at(m, SENDER, LM_COUNT_LOOKUPS);
	for (int i = 1; i <= 100; i++)
		miss(m, 1, 0x0a010000 + i);
	for (int i = 1; i <= 200; i++) {
		snprintf(address, sizeof(address), "10.1.0.%d", i);
		assert_true(reaches(m, address, 35));
		sim_advance(m->sim, 100 * MSEC);
		assert_int_equal(mesh_status(m, SENDER).cached, 1);
	}
	assert_int_equal(count_at(m, SENDER, LM_COUNT_LOOKUPS) - before, 1);
	sim_advance(m->sim, LM_OLD_ADDR_TIME);
	assert_int_equal(mesh_status(m, SENDER).cached, 0);
}

static void check_nested(struct mesh *m)
{
	announce(m, 5, "0.0.0.0/0");
	announce(m, 30, "10.1.0.0/16 fd01::/32");
	announce(m, 35, "10.1.5.0/24 fd01:0:5::/48");
	announce(m, 17, "10.1.5.128/25 10.1.9.9/32 fd01:0:5:1::/64");
	mesh_do(m, "host 10.1.5.7 add 22");
	mesh_settle(m);
	assert_int_equal(flooders(m), 1);
	/* The outer ones come first, so a block that was too large would be found out. */
	assert_true(reaches(m, "10.1.4.1", 30) && reaches(m, "10.1.9.8", 30));
	assert_true(reaches(m, "10.1.5.1", 35) && reaches(m, "10.1.5.6", 35));
	assert_true(reaches(m, "10.1.5.200", 17) && reaches(m, "10.1.9.9", 17));
	assert_true(reaches(m, "10.1.5.7", 22));
	assert_true(reaches(m, "10.2.0.1", 5));
	assert_true(reaches(m, "fd01::1", 30) && reaches(m, "fd01:0:5::1", 35));
	assert_true(reaches(m, "fd01:0:5:1::1", 17));
	assert_true(reaches_from(m, 30, "10.1.5.1", 35));
	assert_false(reaches_from(m, 35, "10.1.5.1", 30));
}

static void the_longest_prefix_wins(void **state)
{
	check_nested(*state);
}

static void so_it_does_across_domains_and_on_slow_links(void **state)
{
	static const char *const settings[] = { "domains=3", "delay=300ms", "loss=0.1" };

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		struct mesh *m = ranged_mesh("grid:6x6", settings[i]);

		check_nested(m);
		mesh_free(m);
	}
}

static void note_prefix(void *wanted, const struct lm_prefix *prefix)
{
	struct lm_prefix *p = wanted;

	if (p->len == prefix->len && lm_key_equal(&p->key, &prefix->key))
		p->len = 0;
}

static bool has_route(struct mesh *m, u32 node, const char *text)
{
	struct lm_prefix prefix = prefix_from(text);

	lm_core_ranges(sim_core(m->sim, node), note_prefix, &prefix);
	return !prefix.len;
}

static void nesting_may_change_under_traffic(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "10.1.5.0/24");
	mesh_settle(m);
	announce(m, 30, "10.1.0.0/16");
	for (int i = 0; i < 40; i++) {
		reaches(m, "10.1.4.1", 30);
		assert_true(reaches_from(m, SENDER, "10.1.5.1", 35));
		sim_advance(m->sim, 100 * MSEC);
	}
	assert_true(reaches(m, "10.1.6.1", 30));
	assert_true(has_route(m, 30, "10.1.5.0/24") && !has_route(m, SENDER, "10.1.5.0/24"));
	assert_true(has_route(m, SENDER, "10.0.0.0/8"));
	announce(m, 17, "10.1.6.0/24");
	assert_in_range(time_to_reach(m, "10.1.6.1", 17), 0, WITHIN);
	announce(m, 35, "");
	assert_in_range(time_to_reach(m, "10.1.5.1", 30), 0, WITHIN);
	assert_false(has_route(m, 30, "10.1.5.0/24"));
}

static void a_host_roams_out_of_its_lan_and_back(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "10.1.0.0/24");
	mesh_do(m, "host 10.1.0.50 add 35");
	mesh_settle(m);
	assert_true(reaches(m, "10.1.0.50", 35));
	mesh_do(m, "host 10.1.0.50 move 5");
	assert_in_range(time_to_reach(m, "10.1.0.50", 5), 0, SEC);
	assert_true(reaches(m, "10.1.0.51", 35));

	mesh_do(m, "agent 35 restart");
	sim_advance(m->sim, 600 * MSEC);
	announce(m, 35, "10.1.0.0/24");
	sim_advance(m->sim, 20 * SEC);
	assert_true(reaches(m, "10.1.0.51", 35) && reaches(m, "10.1.0.50", 5));
	mesh_do(m, "host 10.1.0.50 move 35");
	assert_in_range(time_to_reach(m, "10.1.0.50", 35), 0, SEC);
}

static void more_roamers_than_fit_a_message_are_found(void **state)
{
	struct mesh *m = *state;
	char address[32];

	announce(m, 35, "10.1.0.0/24");
	for (int i = 2; i <= 160; i += 2)
		mesh_do(m, "host 10.1.0.%d add 5", i);
	mesh_settle(m);
	for (int i = 200; i; i--) {
		snprintf(address, sizeof(address), "10.1.0.%d", i);
		assert_true(reaches(m, address, i % 2 || i > 160 ? 35 : 5));
	}
}

static void a_prefix_moves_and_is_withdrawn(void **state)
{
	struct lm_key other = name_of("10.1.0.2").key;
	struct mesh *m = *state;

	announce(m, 35, "10.1.0.0/24");
	assert_in_range(time_to_reach(m, "10.1.0.1", 35), 0, WITHIN);
	mesh_settle(m);
	announce(m, 35, "");
	announce(m, 30, "10.1.0.0/24");
	assert_in_range(time_to_reach(m, "10.1.0.1", 30), 0, WITHIN);
	announce(m, 5, "10.1.0.0/24");
	mesh_settle(m);
	announce(m, 30, "");
	assert_in_range(time_to_reach(m, "10.1.0.1", 5), 0, WITHIN);
	announce(m, 5, "");
	assert_false(reaches(m, "10.1.0.1", 5));
	sim_advance(m->sim, WITHIN);
	assert_null(sim_cached(m->sim, SENDER, &other));
}

static void routers_with_one_prefix_stand_in_for_each_other(void **state)
{
	static const u32 routers[] = { 2, 35, 30 };

	/* Each is in turn the last to claim the prefix, and so its keeper. */
	for (size_t last = 0; last < ARRAY_SIZE(routers); last++) {
		struct mesh *m = ranged_mesh("grid:6x6", "");

		for (size_t i = 1; i <= ARRAY_SIZE(routers); i++) {
			announce(m, routers[(last + i) % ARRAY_SIZE(routers)], "10.1.0.0/24");
			sim_advance(m->sim, SEC);
		}
		mesh_do(m, "host 10.1.0.9 add 35");
		mesh_settle(m);
		assert_int_equal(flooders(m), 0);
		assert_true(reaches(m, "10.1.0.1", 2) && reaches_from(m, 34, "10.1.0.1", 35));
		assert_true(reaches(m, "10.1.0.9", 35));
		announce(m, 2, "");
		assert_in_range(time_to_reach(m, "10.1.0.1", 30), 0, WITHIN);
		mesh_do(m, "node 30 crash");
		assert_in_range(time_to_reach(m, "10.1.0.1", 35), 0, 5 * SEC);
		mesh_free(m);
	}
}

static void a_range_comes_without_loss_and_goes(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "172.16.1.0/24");
	mesh_settle(m);
	assert_int_equal(flooders(m), 1);
	give(m, 7, lm_core_declare, "172.16.0.0/12");
	for (int i = 0; i < 100; i++) {
		assert_true(reaches(m, "172.16.1.1", 35));
		sim_advance(m->sim, 50 * MSEC);
	}
	assert_int_equal(flooders(m), 0);
	give(m, 7, lm_core_declare, "");
	for (int i = 0; !flooders(m); i++) {
		assert_true(i < 100);
		sim_advance(m->sim, 10 * MSEC);
	}
	/* A packet that comes before the flood waits for a whole lookup of its address as a host. */
	assert_in_range(time_to_reach(m, "172.16.1.1", 35), 0, WITHIN);
}

static void a_range_outlasts_its_router_for_a_while(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "10.1.0.0/24");
	mesh_settle(m);
	mesh_do(m, "node %u crash", DECLARER);
	sim_advance(m->sim, LM_RANGE_LINGER / 2);
	assert_int_equal(flooders(m), 0);
	assert_true(reaches(m, "10.1.0.1", 35));
	sim_advance(m->sim, 3 * LM_RANGE_LINGER);
	assert_int_equal(flooders(m), 1);
	assert_true(reaches(m, "10.1.0.1", 35));
}

static void a_router_that_never_heard_the_declarer_finds_the_lans(void **state)
{
	struct mesh *m = mesh_new("line:6", 3058, "prefixes=2");

	mesh_do(m, "node 0 crash");
	sim_advance(m->sim, 2 * SEC);
	mesh_do(m, "node 2 crash");
	sim_advance(m->sim, 3 * SEC);
	mesh_do(m, "node 2 start");
	mesh_settle(m);
	for (u32 from = 1; from < m->size; from++)
		for (u32 to = 1; to < m->size; to++)
			assert_true(from == to || sim_ping(m->sim, from, to, NULL) > 0);
	mesh_free(m);
}

static void a_client_between_parts_has_its_lans_reached_from_both(void **state)
{
	struct mesh *m = mesh_new("line:35", 2627, "prefixes=2 19:role=client");

	for (u32 from = 0; from < m->size; from++)
		assert_true(from == 19 || sim_ping(m->sim, from, 19, NULL) > 0);
	mesh_free(m);
}

/* A router of release 0.1.0 is known by having no summary. */
static void an_old_router_has_everything_flooded(void **state)
{
	struct mesh *m = *state;
	struct lm_range_status status;

	announce(m, 35, "10.1.0.0/24");
	mesh_settle(m);
	lm_hierarchy_set_option(sim_core(m->sim, 3)->hierarchy, LM_OPTION_SUMMARY,
				(struct lm_bytes){});
	sim_advance(m->sim, SEC);
	lm_core_range_status(sim_core(m->sim, 35), &status);
	assert_int_equal(status.obstacles, LM_OBSTACLE_OLD_ROUTER);
	assert_int_equal(flooders(m), 1);
	assert_true(reaches(m, "10.1.0.1", 35));
}

#define PLAYERS 12
#define ROUNDS 10

/* The first of these that a router has serves an address best. */
static const char *const nest[] = { "10.1.2.128/25", "10.1.2.0/24", "10.1.0.0/16" };
static const char *const nest_address[] = { "10.1.2.200", "10.1.2.1", "10.1.3.1" };

static void check_address(struct mesh *m, const size_t *has, size_t depth)
{
	const char *address = nest_address[depth];
	bool served = false, reached = false;

	for (; depth < ARRAY_SIZE(nest) && !served; depth++) {
		for (u32 i = 0; i < PLAYERS; i++) {
			served |= has[i] == depth;
			reached |= has[i] == depth && reaches(m, address, 3 * i + 1);
		}
	}
	assert_int_equal(reached, served);
}

/* Routers take up and drop nested prefixes, some by way of a restart or a crash. */
static void any_history_ends_in_the_longest_match(void **state)
{
	struct mesh *m = *state;
	size_t has[PLAYERS];

	for (u32 i = 0; i < PLAYERS; i++)
		has[i] = ARRAY_SIZE(nest);
	for (int step = 1; step <= 4 * ROUNDS; step++) {
		u32 player = mesh_random(m, PLAYERS), node = 3 * player + 1,
		    how = mesh_random(m, 4);

		if (how < 2)
			mesh_do(m, how ? "node %u crash" : "agent %u restart", node);
		sim_advance(m->sim, (how < 2) * 600 * MSEC + mesh_random(m, 300) * MSEC);
		if (how == 1)
			mesh_do(m, "node %u start", node);
		has[player] = mesh_random(m, 3 * ARRAY_SIZE(nest));
		announce(m, node, has[player] < ARRAY_SIZE(nest) ? nest[has[player]] : "");
		if (step % 4)
			continue;
		for (int second = 0; second < 12; second++) {
			reaches(m, nest_address[second % ARRAY_SIZE(nest)], node);
			sim_advance(m->sim, SEC);
		}
		for (size_t depth = ARRAY_SIZE(nest); depth--;)
			check_address(m, has, depth);
	}
}

static void idle_tenants_say_little(void **state)
{
	struct mesh *m = *state;
	char list[32];
	u64 before;

	announce(m, 0, "10.1.0.0/16");
	for (u32 i = 1; i < m->size; i++) {
		snprintf(list, sizeof(list), "10.%u.%u.0/24", 1 + i % 2, i);
		announce(m, i, list);
	}
	mesh_settle(m);
	sim_advance(m->sim, 2 * LM_COVER_CONFIRM_TIME);
	before = mesh_bytes(m, true);
	sim_advance(m->sim, 1200 * SEC);
	assert_in_range((mesh_bytes(m, true) - before) / 1200 / m->size, 0, 25);
	assert_true(reaches_from(m, 35, "10.1.3.1", 0) && reaches_from(m, 35, "10.1.2.1", 2));
}

static void a_destination_keeps_its_gateway(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "0.0.0.0/0");
	mesh_settle(m);
	assert_true(reaches(m, "203.0.113.1", 35));
	announce(m, 1, "0.0.0.0/0");
	mesh_settle(m);
	assert_true(reaches(m, "203.0.113.1", 35) && reaches(m, "203.0.113.2", 1));
	sim_advance(m->sim, 600 * SEC);
	assert_int_equal(mesh_status(m, SENDER).cached, 0);
	assert_true(reaches(m, "203.0.113.1", 35));
	mesh_do(m, "node 35 crash");
	assert_in_range(time_to_reach(m, "203.0.113.1", 1), 0, WITHIN);
}

static void prefer(struct mesh *m, u32 node, bool only)
{
	struct lm_gateway_policy policy = { { mesh_name(m, node).id }, 1, only };

	lm_core_prefer(sim_core(m->sim, SENDER), sim_now(m->sim), &policy);
	sim_advance(m->sim, 100 * MSEC);
}

static void the_operator_prefers_or_pins_a_gateway(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "0.0.0.0/0");
	announce(m, 1, "0.0.0.0/0 192.168.0.0/24");
	mesh_settle(m);
	assert_true(reaches(m, "203.0.113.1", 1));
	prefer(m, 35, false);
	assert_true(reaches(m, "203.0.113.1", 35));
	announce(m, 35, "");
	assert_in_range(time_to_reach(m, "203.0.113.1", 1), 0, WITHIN);
	prefer(m, 35, true);
	assert_false(reaches(m, "203.0.113.1", 1));
	assert_true(reaches(m, "192.168.0.1", 1));
	announce(m, 35, "0.0.0.0/0");
	assert_in_range(time_to_reach(m, "203.0.113.1", 35), 0, WITHIN);
}

static enum lm_vetting refuse_hosts(void *context, u64 owner, const struct lm_prefix *claim)
{
	return claim->len == LM_KEY_BITS ? LM_VET_REFUSED : LM_VET_ALLOWED;
}

static void a_refused_host_goes_by_no_default_route(void **state)
{
	static struct lm_core_ops ops;
	struct mesh *m = *state;

	announce(m, 35, "0.0.0.0/0");
	announce(m, 5, "192.168.0.0/24");
	mesh_do(m, "host 192.168.0.7 add 35");
	mesh_do(m, "host 192.168.1.7 add 35");
	mesh_settle(m);
	ops = *sim_core(m->sim, SENDER)->router.ops;
	ops.vet = refuse_hosts;
	sim_core(m->sim, SENDER)->router.ops = &ops;
	assert_true(reaches(m, "192.168.0.7", 5));
	assert_false(reaches(m, "192.168.1.7", 35));
	assert_true(reaches(m, "192.168.1.8", 35));
}

struct located {
	bool done;
	struct lm_whereabouts where;
	int len; /* of the prefix, or -1 */
};

static void note_located(void *located, u32 node, const struct lm_event *event)
{
	const struct lm_name_event *name = event->name;

	if (event->kind != LM_EVENT_NAME || name->kind != LM_NAME_RESOLVED || !name->resolved.ip)
		return;
	*(struct located *)located =
		(struct located){ true, *(name->resolved.where ?: &(struct lm_whereabouts){}),
				  name->resolved.prefix ? name->resolved.prefix->len : -1 };
}

static void check_located(struct mesh *m, const char *address, const char *router, int len)
{
	struct lm_name name = name_of(address);
	struct located found = {};

	sim_watch(m->sim, note_located, &found);
	assert_int_equal(lm_core_locate(sim_core(m->sim, SENDER), sim_now(m->sim), &name.key), 0);
	sim_advance(m->sim, WITHIN);
	sim_watch(m->sim, NULL, NULL);
	assert_true(found.done);
	assert_string_equal(found.where.owner_name, router);
	assert_int_equal(found.len, len);
}

static void an_address_is_located(void **state)
{
	struct mesh *m = *state;

	announce(m, 5, "0.0.0.0/0");
	announce(m, 35, "10.1.0.0/24");
	announce(m, SENDER, "10.2.0.0/24");
	mesh_do(m, "host 10.1.0.7 add 22");
	mesh_settle(m);
	check_located(m, "10.1.0.7", "22", -1);
	check_located(m, "10.1.0.8", "35", 96 + 24);
	check_located(m, "10.2.0.8", "0", 96 + 24);
	check_located(m, "10.3.0.8", "5", 96);
	check_located(m, "2001:db8::1", "", -1);
}

/* Returns the lookups that the last five seconds of it cost. */
static u64 scan(struct mesh *m, u32 first)
{
	u64 before = 0;

	for (u32 i = 0; i < 5000; i++) {
		miss(m, 1, first + i);
		sim_advance(m->sim, 2 * MSEC);
		if (i == 2500)
			before = count_at(m, SENDER, LM_COUNT_LOOKUPS);
	}
	return count_at(m, SENDER, LM_COUNT_LOOKUPS) - before;
}

static void a_scan_is_slowed_and_slows_nobody_else(void **state)
{
	struct mesh *m = *state;
	struct lm_key wanted = name_of("192.168.255.1").key;

	mesh_do(m, "host 192.168.255.1 add 35");
	assert_in_range(scan(m, 0xc0a80000), 1, 5 * LM_SENDER_FAILURES_PER_SEC * 11 / 10);
	for (u32 i = 0; i < 100; i++)
		miss(m, 1, 0xc0a8f000 + i);
	/* Not even the scanner's own try for a host may have it taken for absent. */
	miss(m, 1, 0xc0a8ff01);
	assert_null(sim_cached(m->sim, SENDER, &wanted));
	miss(m, 2, 0xc0a8ff01);
	sim_advance(m->sim, 200 * MSEC);
	assert_int_equal(sim_cached(m->sim, SENDER, &wanted)->addr, mesh_addr(m, 35));
}

static void a_busy_host_is_not_kept_from_the_internet(void **state)
{
	struct lm_key last = lm_key_from_ipv4(htobe32(0xc6120000 + 4999));
	struct mesh *m = *state;

	announce(m, 35, "0.0.0.0/0");
	mesh_settle(m);
	assert_in_range(scan(m, 0xc6120000), 1, 5 * LM_SENDER_FAILURES_PER_SEC * 11 / 10);
	sim_advance(m->sim, 200 * MSEC);
	assert_int_equal(mesh_count(m, "lookups_limited"), 0);
	assert_int_equal(sim_cached(m->sim, SENDER, &last)->addr, mesh_addr(m, 35));
}

static void a_sender_gets_half_of_the_cache(void **state)
{
	struct mesh *m = *state;

	announce(m, 35, "0.0.0.0/0");
	mesh_settle(m);
	for (u32 i = 0; i < LM_MAX_BINDINGS; i++)
		miss(m, 1, 0xc6120000 + i);
	assert_int_equal(mesh_status(m, SENDER).cached, LM_MAX_BINDINGS / 2);
	assert_int_equal(mesh_count(m, "cache_full"), LM_MAX_BINDINGS / 2);
	assert_true(reaches(m, "203.0.113.1", 35));
}

#define on_a_grid(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lans_cost_no_routes),
		on_a_grid(a_lan_costs_one_lookup_and_one_entry),
		on_a_grid(the_longest_prefix_wins),
		cmocka_unit_test(so_it_does_across_domains_and_on_slow_links),
		on_a_grid(nesting_may_change_under_traffic),
		on_a_grid(a_host_roams_out_of_its_lan_and_back),
		on_a_grid(more_roamers_than_fit_a_message_are_found),
		on_a_grid(a_prefix_moves_and_is_withdrawn),
		cmocka_unit_test(routers_with_one_prefix_stand_in_for_each_other),
		on_a_grid(a_range_comes_without_loss_and_goes),
		on_a_grid(a_range_outlasts_its_router_for_a_while),
		cmocka_unit_test(a_router_that_never_heard_the_declarer_finds_the_lans),
		cmocka_unit_test(a_client_between_parts_has_its_lans_reached_from_both),
		on_a_grid(an_old_router_has_everything_flooded),
		on_a_grid(any_history_ends_in_the_longest_match),
		on_a_grid(idle_tenants_say_little),
		on_a_grid(a_destination_keeps_its_gateway),
		on_a_grid(the_operator_prefers_or_pins_a_gateway),
		on_a_grid(a_refused_host_goes_by_no_default_route),
		on_a_grid(an_address_is_located),
		on_a_grid(a_scan_is_slowed_and_slows_nobody_else),
		on_a_grid(a_busy_host_is_not_kept_from_the_internet),
		on_a_grid(a_sender_gets_half_of_the_cache),
	};

	cmocka_set_test_filter(getenv("LM_ONLY"));
	return cmocka_run_group_tests(tests, NULL, NULL);
}
