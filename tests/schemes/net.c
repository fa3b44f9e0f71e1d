// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "schemes/net.h"
#include "sim/schemes/schemes.h"

#define MAX_SETTINGS 16

struct net net;

static struct {
	const struct sim_scheme *scheme;
	char settings[512];
	const char *list[MAX_SETTINGS];
	FILE *trace;
	char *traced;
	size_t traced_len, traced_seen;
	char text[4096];
} rig;

static void stop(void)
{
	sim_free(net.sim);
	net.sim = NULL;
	if (rig.trace)
		fclose(rig.trace);
	free(rig.traced);
	memset(&rig, 0, sizeof(rig));
}

int net_teardown(void **state)
{
	stop();
	topo_free(net.topo);
	net.topo = NULL;
	return 0;
}

static void draw_word(char *word)
{
	char *position = strchr(word, '@');
	int last = -1, node;

	if (position)
		*position++ = '\0';
	while (word) {
		node = topo_add_node(net.topo, strsep(&word, "-"), NULL);
		assert_true(node >= 0);
		if (last >= 0)
			assert_true(topo_add_link(net.topo, last, node, 0, NULL) >= 0);
		last = node;
	}
	if (position) {
		net.topo->nodes[last].x = strtod(position, &position);
		net.topo->nodes[last].y = strtod(position + 1, NULL);
		net.topo->nodes[last].placed = true;
	}
}

void net_draw(const char *drawing)
{
	char *copy, *rest;

	net_teardown(NULL);
	if (strchr(drawing, ':')) {
		assert_int_equal(topo_load(drawing, &net.topo, NULL), 0);
		return;
	}
	net.topo = topo_new("drawing");
	copy = xstrdup(drawing);
	for (rest = copy; rest;)
		draw_word(strsep(&rest, " "));
	free(copy);
	topo_finish(net.topo);
}

void net_start(const char *scheme, const char *settings)
{
	struct sim_options options = { .topo = net.topo, .seed = 1, .settings = rig.list };
	char *rest = rig.settings;
	struct lm_error err;

	stop();
	snprintf(rig.settings, sizeof(rig.settings), "%s", settings);
	for (u32 i = 0; rest && *rest; i++) {
		assert_true(i + 1 < MAX_SETTINGS);
		rig.list[i] = strsep(&rest, " ");
	}
	rig.trace = open_memstream(&rig.traced, &rig.traced_len);
	options.trace = rig.trace;
	options.scheme = sim_scheme_find(scheme, NULL);
	assert_non_null(options.scheme);
	if (sim_new(&options, &net.sim, &err))
		fail_msg("%s", err.text);
	assert_true(sim_settle(net.sim));
	rig.scheme = options.scheme;
}

void net_event(const char *fmt, ...)
{
	struct lm_error err;
	char line[256];
	va_list args;

	va_start(args, fmt);
	vsnprintf(line, sizeof(line), fmt, args);
	va_end(args);
	if (sim_do(net.sim, &err, "%s", line))
		fail_msg("%s: %s", line, err.text);
}

struct sim_node *net_node(const char *id)
{
	assert_int_not_equal(topo_find(net.topo, id), TOPO_NONE);
	return sim_node(net.sim, topo_find(net.topo, id));
}

u32 net_table_size(const char *id)
{
	return rig.scheme->table_size(net_node(id));
}

static void say(const char *word)
{
	size_t len = strlen(rig.text);

	snprintf(rig.text + len, sizeof(rig.text) - len, "%s%s", len ? " " : "", word);
}

const char *net_path(const char *from, const char *to)
{
	static struct sim_path path;
	int hops = sim_ping(net.sim, net_node(from)->index, net_node(to)->index, &path);

	rig.text[0] = '\0';
	for (u32 i = 0; i < path.count; i++)
		say(net.topo->nodes[path.nodes[i]].id);
	if (hops < 0)
		say("lost");
	return rig.text;
}

u32 net_lost(void)
{
	static struct sim_result result;

	net_event("set idle=0s");
	net_event("set probes=%u", net.topo->nr_nodes * net.topo->nr_nodes);
	sim_measure(net.sim, &result);
	assert_true(result.settled);
	assert_true(result.probes > 0);
	return result.lost;
}

double net_figure(const char *name)
{
	static struct sim_result result;

	result.nr_figures = 0;
	rig.scheme->report(net.sim, &result);
	assert_false(isnan(sim_result_get(&result, name)));
	return sim_result_get(&result, name);
}

const char *net_traced(const char *text)
{
	char needle[256];

	fflush(rig.trace);
	rig.text[0] = '\0';
	for (u32 n = 0; n < net.topo->nr_nodes; n++) {
		const char *at = rig.traced + rig.traced_seen;

		snprintf(needle, sizeof(needle), " %s %s", net.topo->nodes[n].id, text);
		for (; (at = strstr(at, needle)); at++)
			say(net.topo->nodes[n].id);
	}
	rig.traced_seen = rig.traced_len;
	return rig.text;
}
