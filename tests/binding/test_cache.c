// SPDX-License-Identifier: GPL-2.0
/* The data plane's side: the cache, gateways, reports, echo, and the caps. */
#include <netinet/ip.h>
#include <stdio.h>

#include "binding/mesh.h"
#include "proto/layers.h"
#include "unit/unit.h"

static int setup(void **state)
{
	*state = mesh_new("line:12", 1, "");
	return 0;
}

static int teardown(void **state)
{
	mesh_free(*state);
	return 0;
}

static void upcall(struct mesh *m, u32 node, const struct lm_upcall *call)
{
	lm_core_upcall(sim_core(m->sim, node), sim_now(m->sim), call);
}

static void miss(struct mesh *m, u32 node, const char *name)
{
	upcall(m, node, &(struct lm_upcall){ LM_UPCALL_MISS, .key = name_of(name).key });
}

static const struct lm_binding *cached(struct mesh *m, u32 node, const char *text)
{
	struct lm_name name = name_of(text);

	return sim_cached(m->sim, node, &name.key);
}

static int ping(struct mesh *m, u32 from, const char *text, u32 owner)
{
	struct lm_name name = name_of(text);

	return sim_ping_name(m->sim, from, &name, owner, NULL);
}

/* About an IPv4 packet from router 0 for a host at @addr. */
static struct lm_upcall dropped(struct mesh *m, u16 reason, const char *host, u64 addr)
{
	struct lm_name name = name_of(host);
	struct lm_upcall call = {
		.reason = reason,
		.len = sizeof(struct iphdr),
		.mtu = 1300,
		.key = name.key,
		.hdr = { .proto = LM_PROTO_IPV4,
			 .dst_id = htobe64(name.id),
			 .dst_addr = htobe64(addr),
			 .src_id = htobe64(sim_router_id(m->sim, 0)),
			 .src_addr = htobe64(mesh_addr(m, 0)) },
		.data = { 0x45 },
	};

	memcpy(call.data + offsetof(struct iphdr, daddr), (u8 *)&name.key + 12, 4);
	return call;
}

static void an_entry_lasts_while_it_is_used(void **state)
{
	struct mesh *m = *state;

	for (int i = 0; i < 10; i++) {
		assert_int_equal(ping(m, 0, "11", 11), 11);
		sim_advance(m->sim, 3 * SEC);
		assert_non_null(cached(m, 0, "11"));
	}
	sim_advance(m->sim, LM_OLD_ADDR_TIME);
	assert_null(cached(m, 0, "11"));
	assert_int_equal(mesh_status(m, 0).cached, 0);
}

static void an_unused_entry_goes_before_an_old_address_would(void **state)
{
	struct mesh *m = *state;

	miss(m, 0, "11");
	sim_advance(m->sim, SEC);
	assert_non_null(cached(m, 0, "11"));
	sim_advance(m->sim, LM_OLD_ADDR_TIME * 3 / 4 - SEC);
	assert_null(cached(m, 0, "11"));
}

static void a_failed_refresh_does_not_at_once_break_a_flow(void **state)
{
	struct mesh *m = *state;

	assert_int_equal(ping(m, 0, "11", 11), 11);
	sim_advance(m->sim, 4500 * MSEC);
	mesh_do(m, "node 11 crash");
	sim_advance(m->sim, 2500 * MSEC);
	assert_int_equal(mesh_count(m, "lookups_failed"), 1);
	assert_int_equal(cached(m, 0, "11")->flags & LM_BINDING_F_NEGATIVE, 0);
}

static void a_hint_is_verified(void **state)
{
	struct mesh *m = *state;
	struct lm_key key = lm_key_from_id(sim_router_id(m->sim, 11));
	struct lm_upcall hint = { LM_UPCALL_HINT, .key = key };

	hint.hdr.src_id = key.lo;
	hint.hdr.src_addr = htobe64(mesh_addr(m, 3));
	upcall(m, 0, &hint);
	assert_int_equal(sim_cached(m->sim, 0, &key)->flags, LM_BINDING_F_HINT);
	sim_advance(m->sim, 500 * MSEC);
	assert_int_equal(sim_cached(m->sim, 0, &key)->flags, 0);
	assert_int_equal(sim_cached(m->sim, 0, &key)->addr, mesh_addr(m, 11));
}

static void a_stale_source_prompts_a_query_and_is_not_believed(void **state)
{
	struct mesh *m = *state;
	struct lm_upcall stale = { LM_UPCALL_STALE, .key = name_of("10.0.0.1").key };

	mesh_do(m, "host 10.0.0.1 add 9");
	assert_int_equal(ping(m, 0, "10.0.0.1", 9), 9);
	mesh_do(m, "host 10.0.0.1 move 11");
	sim_advance(m->sim, SEC);
	stale.hdr.src_id = htobe64(sim_router_id(m->sim, 4));
	stale.hdr.src_addr = htobe64(mesh_addr(m, 4));
	upcall(m, 0, &stale);
	assert_int_equal(cached(m, 0, "10.0.0.1")->addr, mesh_addr(m, 9));
	sim_advance(m->sim, 500 * MSEC);
	assert_int_equal(cached(m, 0, "10.0.0.1")->addr, mesh_addr(m, 11));
}

static void a_failure_is_cached_briefly_and_owed_an_error(void **state)
{
	struct mesh *m = *state;
	struct lm_upcall call = dropped(m, LM_UPCALL_UNREACHABLE, "10.0.0.1", 0);

	miss(m, 0, "10.0.0.1");
	sim_advance(m->sim, 2 * SEC);
	assert_int_equal(cached(m, 0, "10.0.0.1")->flags, LM_BINDING_F_NEGATIVE);
	upcall(m, 0, &call);
	assert_int_equal(m->seen[0].failure, LM_FAILURE_UNKNOWN_NAME);
	sim_advance(m->sim, 2 * SEC);
	assert_null(cached(m, 0, "10.0.0.1"));
}

static void reports_reach_the_source_and_are_limited(void **state)
{
	static const u16 kinds[][2] = {
		{ LM_UPCALL_HOP_LIMIT, LM_FAILURE_HOP_LIMIT },
		{ LM_UPCALL_NO_TRANSIT, LM_FAILURE_NO_TRANSIT },
		{ LM_UPCALL_TOO_BIG, LM_FAILURE_TOO_BIG },
	};
	struct mesh *m = *state;

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct lm_upcall call = dropped(m, kinds[i][0], "10.0.0.1", mesh_addr(m, 11));

		for (int j = 0; j < 100; j++)
			upcall(m, 8, &call);
		sim_advance(m->sim, SEC);
		assert_int_equal(m->seen[0].icmp, i + 1);
		assert_int_equal(m->seen[0].failure, kinds[i][1]);
	}
	assert_int_equal(m->seen[0].mtu, 1300);
	assert_int_equal(mesh_count(m, "reports_limited"), 3 * 99);
}

static void a_packet_for_a_host_that_is_gone_gets_an_error(void **state)
{
	struct mesh *m = *state;
	struct lm_upcall call = dropped(m, LM_UPCALL_BAD_ADDR, "10.0.0.1", mesh_addr(m, 11));

	mesh_do(m, "host 10.0.0.1 add 11");
	assert_int_equal(ping(m, 0, "10.0.0.1", 11), 11);
	mesh_do(m, "node 11 crash");
	upcall(m, 10, &call);
	sim_advance(m->sim, 2 * SEC);
	assert_int_equal(m->seen[0].icmp, 1);
	assert_int_equal(m->seen[0].failure, LM_FAILURE_BAD_ADDR);
}

static void announce(struct mesh *m, u32 node, const char *address, u8 len)
{
	struct lm_prefix prefix = { name_of(address ?: "::").key, len };

	assert_int_equal(
		lm_core_announce(sim_core(m->sim, node), sim_now(m->sim), &prefix, !!address), 0);
	sim_advance(m->sim, 500 * MSEC);
}

static void the_longest_prefix_and_the_nearest_gateway_win(void **state)
{
	struct mesh *m = *state;

	announce(m, 1, "::", 0);
	assert_int_equal(ping(m, 4, "2001:db8::1", 1), 3);
	assert_int_equal(ping(m, 4, "198.51.100.1", 1), -1);
	announce(m, 11, "0.0.0.0", 96);
	assert_int_equal(ping(m, 4, "198.51.100.1", 11), 7);
	announce(m, 6, "0.0.0.0", 96);
	assert_int_equal(ping(m, 4, "198.51.100.3", 6), 2);
	announce(m, 9, "198.51.100.0", 96 + 24);
	assert_int_equal(ping(m, 4, "198.51.100.1", 9), 5);
	assert_true(cached(m, 4, "198.51.100.1")->flags & LM_BINDING_F_GATEWAY);
	assert_int_equal(ping(m, 4, "198.51.101.1", 6), 2);
	announce(m, 9, NULL, 0);
	assert_int_equal(ping(m, 4, "198.51.100.1", 6), 2);

	mesh_do(m, "host 198.51.100.2 add 0");
	sim_advance(m->sim, 500 * MSEC);
	assert_int_equal(ping(m, 4, "198.51.100.2", 0), 4);
	assert_int_equal(ping(m, 4, "fd4c:6d72:6b00::1", 1), -1);
}

static void an_agent_takes_over_the_cache(void **state)
{
	struct mesh *m = *state;

	assert_int_equal(ping(m, 0, "11", 11), 11);
	mesh_do(m, "agent 0 restart");
	for (int i = 0; i < 40; i++) {
		sim_advance(m->sim, 100 * MSEC);
		assert_int_equal(cached(m, 0, "11")->addr, mesh_addr(m, 11));
	}
	sim_advance(m->sim, LM_OLD_ADDR_TIME);
	assert_null(cached(m, 0, "11"));
}

static void a_trace_names_each_hop_and_its_landmark(void **state)
{
	struct mesh *m = *state;
	struct seen *seen = &m->seen[0];

	assert_int_equal(mesh_resolve(m, 0, name_of("11").id), 11);
	for (u32 hops = 0; hops <= 12; hops++) {
		u32 at = hops && hops < 11 ? hops : 11;

		lm_core_probe(sim_core(m->sim, 0), sim_now(m->sim), &seen->where, hops, 100 + hops);
		sim_advance(m->sim, 200 * MSEC);
		assert_int_equal(seen->probe.probed.token, 100 + hops);
		assert_int_equal(seen->probe.probed.hops, at);
		assert_int_equal(seen->probe.probed.failure,
				 at == 11 ? LM_FAILURE_NONE : LM_FAILURE_HOP_LIMIT);
		assert_string_equal(seen->probe_name, mesh_name(m, at).text);
		assert_true(lm_addr_under(seen->where.addr, seen->probe.probed.steering_addr));
	}
}

static void second_addresses_travel_in_bindings(void **state)
{
	struct mesh *m = mesh_new("grid:6x6", 1, "second_parent=on");
	u32 seconds = 0;

	for (u32 i = 1; i < m->size; i++) {
		struct lm_name name = mesh_name(m, i);
		u64 alt = sim_advert(m->sim, i)->address[LM_ADDRESS_SECONDARY].addr;

		assert_true(ping(m, 0, name.text, i) > 0);
		assert_int_equal(cached(m, 0, name.text)->alt_addr, alt);
		seconds += !!alt;
	}
	assert_true(seconds > 0);
	mesh_free(m);
}

static void a_soak_of_unknown_names_levels_off(void **state)
{
	struct mesh *m = mesh_new("line:2", 1, "servers=1");
	char name[32];

	assert_int_equal(ping(m, 0, "1", 1), 1);
	for (int i = 0; i < LM_MAX_BINDINGS; i++) {
		snprintf(name, sizeof(name), "nobody%d", i);
		miss(m, 0, name);
	}
	assert_int_equal(mesh_status(m, 0).cached, 1 + LM_SENDER_FAILURE_BURST);
	assert_int_equal(mesh_count(m, "lookups_limited"),
			 LM_MAX_BINDINGS - LM_SENDER_FAILURE_BURST);
	for (u64 id = 1; id <= LM_MAX_LOOKUPS - LM_SENDER_FAILURE_BURST; id++)
		assert_int_equal(lm_core_resolve(sim_core(m->sim, 0), sim_now(m->sim), id), 0);
	assert_int_equal(lm_core_resolve(sim_core(m->sim, 0), sim_now(m->sim), ~0ULL), -ENOBUFS);
	assert_int_equal(mesh_count(m, "lookups_full"), 1);
	assert_int_equal(ping(m, 0, "1", 1), 1);
	sim_advance(m->sim, 20 * SEC);
	assert_int_equal(mesh_status(m, 0).cached, 0);
	assert_int_equal(mesh_status(m, 0).served + mesh_status(m, 1).served, 4);
	mesh_free(m);
}

static void hosts_past_the_cap_are_refused(void **state)
{
	struct mesh *m = mesh_new("line:3", 1, "");
	char text[32];

	for (int i = 1; i <= LM_MAX_HOSTS; i++) {
		struct lm_name name;

		snprintf(text, sizeof(text), "host%d", i);
		name = name_of(text);
		assert_int_equal(lm_core_host_add(sim_core(m->sim, 0), sim_now(m->sim), &name),
				 i < LM_MAX_HOSTS ? 0 : -ENOSPC);
	}
	sim_advance(m->sim, 100 * MSEC);
	assert_in_range(mesh_status(m, 2).served, 100, 400);
	mesh_settle(m);
	assert_int_equal(mesh_count(m, "hosts_full"), 1);
	assert_int_equal(mesh_audit(m).scarce, 0);
	mesh_free(m);
}

static int inject(struct mesh *m, const struct lm_msg *msg, size_t cut)
{
	struct lm_core *core = sim_core(m->sim, 5);
	u8 bytes[LM_MAX_MESSAGE];
	struct lm_raw_msg raw = lm_msg_encode(msg, bytes);

	raw.body.len -= cut;
	return lm_relay_receive(core->relay, lm_links_find(core->links, sim_router_id(m->sim, 4)),
				&raw);
}

/* Every type, cut short or from outside the domain, about each name that the router serves. */
static void bad_messages_change_nothing(void **state)
{
	struct mesh *m = *state;
	struct lm_peer self = { sim_router_id(m->sim, 5), mesh_addr(m, 5) };
	struct lm_peer stranger = { 77, lm_addr_global(9, 1) };
	struct audit before = mesh_audit(m), after;

	for (u32 i = 0; i < m->size; i++) {
		for (int type = LM_MSG_BINDER; type < LM_MSG_BINDER_END; type++) {
			struct lm_msg msg = { type,
					      .head = { 9, 0, self, stranger, mesh_name(m, i).id },
					      .slots = 0xffff,
					      .peer = stranger,
					      .reason = 200,
					      .record = { stranger, .lifetime = 1000 } };

			assert_int_equal(inject(m, &msg, 1), -EBADMSG);
			assert_int_equal(inject(m, &msg, 0), 0);
		}
	}
	sim_advance(m->sim, 2 * SEC);
	after = mesh_audit(m);
	assert_memory_equal(&before, &after, sizeof(before));
	assert_true(mesh_count(m, "binding_senseless") >= 12 * m->size);
	assert_int_equal(m->seen[5].hosts_lost + m->seen[5].icmp + m->seen[5].probed, 0);
	assert_int_equal(mesh_resolve_round(m), 0);
}

#define on_a_line(test) cmocka_unit_test_setup_teardown(test, setup, teardown)

int main(void)
{
	const struct CMUnitTest tests[] = {
		on_a_line(an_entry_lasts_while_it_is_used),
		on_a_line(an_unused_entry_goes_before_an_old_address_would),
		on_a_line(a_failed_refresh_does_not_at_once_break_a_flow),
		on_a_line(a_hint_is_verified),
		on_a_line(a_stale_source_prompts_a_query_and_is_not_believed),
		on_a_line(a_failure_is_cached_briefly_and_owed_an_error),
		on_a_line(reports_reach_the_source_and_are_limited),
		on_a_line(a_packet_for_a_host_that_is_gone_gets_an_error),
		on_a_line(the_longest_prefix_and_the_nearest_gateway_win),
		on_a_line(an_agent_takes_over_the_cache),
		on_a_line(a_trace_names_each_hop_and_its_landmark),
		cmocka_unit_test(second_addresses_travel_in_bindings),
		cmocka_unit_test(a_soak_of_unknown_names_levels_off),
		cmocka_unit_test(hosts_past_the_cap_are_refused),
		on_a_line(bad_messages_change_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
