/* SPDX-License-Identifier: GPL-2.0 */
/* One small network at a time, drawn in a string, for the rival schemes' tests. */
#ifndef LM_TESTS_SCHEMES_NET_H
#define LM_TESTS_SCHEMES_NET_H

#include "sim/engine/sim.h"
#include "unit/unit.h"

#define NET_TEST(test) cmocka_unit_test_teardown(test, net_teardown)

extern struct net {
	struct topology *topo;
	struct sim *sim;
} net;

/*
 * Each word of @drawing is a router with its position (a@3,4), a chain of links (a-b-c), or a
 * generator (grid:4x4). It replaces the network before.
 */
void net_draw(const char *drawing);
/* Starts it, with @settings between spaces, and lets it settle. */
void net_start(const char *scheme, const char *settings);
int net_teardown(void **state);

/* A scenario's event, without its time. net_do() then lets the network settle. */
void net_event(const char *fmt, ...) __printf(1, 2);
#define net_do(...) (net_event(__VA_ARGS__), assert_true(sim_settle(net.sim)))

struct sim_node *net_node(const char *id);
u32 net_table_size(const char *id);
/* The routers that a packet passes, as "a b c", and then "lost" if it is. */
const char *net_path(const char *from, const char *to);
/* Of one packet between each pair of connected routers. */
u32 net_lost(void);
/* A figure of the scheme's own. */
double net_figure(const char *name);
/* The routers whose trace has shown @text since the last call, in the topology's order. */
const char *net_traced(const char *text);

#define assert_path(from, to, path) assert_string_equal(net_path(from, to), path)

#endif
