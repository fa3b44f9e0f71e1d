// SPDX-License-Identifier: GPL-2.0
/* Prometheus's text format. */
#include "lm/grammar.h"
#include "lm/show.h"

struct metric {
	const char *key, *name, *help;
	int divisor;
};

static const struct metric router_gauges[] = {
	{ "level", "level", "This router's level in the hierarchy." },
	{ "global", "global", "Whether this router is a global landmark." },
	{ "weight", "weight", "This router and its offspring." },
	{ "settled", "settled", "Whether routing is at rest and all names are registered." },
	{ "links", "links", "Links in use." },
	{ "neighbors", "neighbors", "Neighbours that are up." },
	{ "routes", "routes", "Entries in the forwarding table." },
	{ "landmarks", "landmarks", "Landmarks that this router has a route to." },
	{ "globals", "globals", "Global landmarks in this domain." },
	{ "routers", "routers", "This router's estimate of the size of the network." },
	{ "hosts", "hosts", "Names attached to this router." },
	{ "bindings_cached", "bindings_cached", "Bindings cached for this router's traffic." },
	{ "bindings_served", "bindings_served", "Bindings held as a server." },
	{ "uptime_s", "uptime_seconds", "Time since the agent started." },
};

static const struct metric neighbor_gauges[] = {
	{ "up", "neighbor_up", "Whether the neighbour is up." },
	{ "cost", "neighbor_cost", "Cost of the link to it; 8 is a hop that loses nothing." },
	{ "loss_percent", "neighbor_loss_ratio", "Measured loss on the link to it.", 100 },
};

static const struct counter_group {
	struct metric metric;
	const char *label;
} counter_groups[] = {
	{ { "datapath", "datapath_packets_total", "Packets, by what became of them." }, "counter" },
	{ { "protocol", "protocol_events_total", "Events in the routing protocol." }, "counter" },
	{ { "binding", "binding_events_total", "Events in the binding service." }, "counter" },
	{ { "agent", "agent_events_total", "Events in the agent." }, "counter" },
	{ { "messages", "control_sent_messages_total", "Control messages sent." }, "type" },
	{ { "bytes", "control_sent_bytes_total", "Size of the control messages sent." }, "type" },
};

static void print_head(const struct metric *metric, const char *type)
{
	printf("# HELP landmark_%s %s\n# TYPE landmark_%s %s\n", metric->name, metric->help,
	       metric->name, type);
}

static void print_label(const char *before, const char *label, const char *value)
{
	char safe[CELL_SIZE];

	text_escape(safe, value ?: "");
	printf("%s%s=\"", before, label);
	for (const char *at = safe; *at; at++)
		printf("%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
	putchar('"');
}

/* @labels are members of @object, and end with NULL. */
static void print_sample(const struct metric *metric, const json_t *object,
			 const char *const *labels, const json_t *value)
{
	s64 number = json_is_true(value) ? 1 : json_integer_value(value);

	printf("landmark_%s", metric->name);
	for (int i = 0; labels[i]; i++)
		print_label(i ? "," : "{", labels[i], get_text(object, labels[i]));
	if (labels[0])
		putchar('}');
	if (metric->divisor)
		printf(" %g\n", (double)number / metric->divisor);
	else
		printf(" %lld\n", number);
}

#define LABELS(...) ((const char *const[]){ __VA_ARGS__, NULL })

static void print_router(json_t *status)
{
	static const struct metric info = { NULL, "info", "This router's name and address." };
	static const struct metric trouble = { NULL, "trouble", "Faults that lm status explains." };
	char address[LM_ADDR_STRLEN];

	lm_addr_format(get_hex(status, "address"), address);
	json_object_set_new(status, "address", json_string(address));
	print_head(&info, "gauge");
	print_sample(&info, status, LABELS("name", "id", "address", "datapath", "release"),
		     json_true());
	for (size_t i = 0; i < ARRAY_SIZE(router_gauges); i++) {
		print_head(&router_gauges[i], "gauge");
		print_sample(&router_gauges[i], NULL, LABELS(NULL),
			     json_object_get(status, router_gauges[i].key));
	}
	print_head(&trouble, "gauge");
	printf("landmark_trouble %zu\n", json_array_size(json_object_get(status, "trouble")));
}

static void print_neighbors(json_t *neighbors)
{
	json_t *row;
	size_t i;

	json_array_foreach(neighbors, i, row)
		json_object_set_new(row, "up",
				    json_boolean(!strcmp(get_text(row, "state") ?: "", "up")));
	for (size_t g = 0; g < ARRAY_SIZE(neighbor_gauges); g++) {
		print_head(&neighbor_gauges[g], "gauge");
		json_array_foreach(neighbors, i, row)
			print_sample(&neighbor_gauges[g], row, LABELS("name", "link", "mac"),
				     json_object_get(row, neighbor_gauges[g].key));
	}
}

static void print_counters(const struct counter_group *group, json_t *counters)
{
	const char *name;
	json_t *value;

	if (counters)
		print_head(&group->metric, "counter");
	json_object_foreach(counters, name, value) {
		json_auto_t *labels = json_pack("{s:s}", group->label, name);

		print_sample(&group->metric, labels, LABELS(group->label), value);
	}
}

static int metrics_show(struct lm *lm, const struct arg *args)
{
	json_auto_t *stats = NULL, *status = NULL, *neighbors = NULL;
	int ret = stats_fetch(lm, &stats);

	if (!ret && !agent_absent(lm))
		ret = agent_call(lm, "status", NULL, &status) ?:
			      agent_call(lm, "neighbors", NULL, &neighbors);
	if (ret)
		return ret;
	if (status) {
		print_router(status);
		print_neighbors(neighbors);
	}
	for (size_t i = 0; i < ARRAY_SIZE(counter_groups); i++)
		print_counters(&counter_groups[i],
			       json_object_get(stats, counter_groups[i].metric.key));
	return 0;
}

static const struct command commands[] = {
	{ "show", metrics_show, "gauges and counters, in Prometheus's text format" },
	{},
};

const struct object metrics_object = { "metrics", "figures for Prometheus", commands };
