// SPDX-License-Identifier: GPL-2.0
/* Measuring a network that has settled. */
#include <math.h>

#include "sim/engine/engine.h"

/* Each destination costs a search of the whole graph, so many sources share one. */
#define SOURCES_PER_DESTINATION 25
/* Probes leave this far apart, or closer if they would take longer than PROBE_TIME in all. */
#define PROBE_GAP MSEC
#define PROBE_TIME (2 * SEC)

/* Each may need a lookup, and those are capped, so they must not come in a burst. */
#define LEAST_PROBE_GAP (PROBE_GAP / 4)
void sim_result_add(struct sim_result *result, const char *name, double value)
{
	struct sim_figure *figure = &result->figures[result->nr_figures];

	if (result->nr_figures == SIM_MAX_FIGURES)
		return;
	snprintf(figure->name, sizeof(figure->name), "%s", name);
	figure->value = value;
	result->nr_figures++;
}

void sim_result_add_in(struct sim_result *result, const char *group, const char *name, double value)
{
	char path[sizeof(result->figures[0].name)];

	snprintf(path, sizeof(path), "%s.%s", group, name);
	sim_result_add(result, path, value);
}

double sim_result_get(const struct sim_result *result, const char *name)
{
	for (u32 i = 0; i < result->nr_figures; i++)
		if (!strcmp(result->figures[i].name, name))
			return result->figures[i].value;
	return NAN;
}

struct control {
	u64 messages[SIM_MESSAGE_TYPES], bytes[SIM_MESSAGE_TYPES];
	u64 total, when;
};

static void count_control(struct sim *sim, struct control *control)
{
	*control = (struct control){ .when = sim->now };
	if (sim->scheme->traffic) {
		sim->scheme->traffic(sim, control->messages, control->bytes);
	} else {
		memcpy(control->messages, sim->messages, sizeof(sim->messages));
		memcpy(control->bytes, sim->bytes, sizeof(sim->bytes));
	}
	for (int i = 0; i < SIM_MESSAGE_TYPES; i++)
		control->total += control->bytes[i];
}

/* A change while listening shows that the network had not settled after all. */
static bool settle_and_listen(struct sim *sim, struct control *before, struct control *after)
{
	u64 began = sim->now;
	bool settled;

	do {
		settled = sim_settle(sim);
		packet_drain(sim, PROBE_TRAFFIC);
		count_control(sim, before);
		sim->phase = "idle";
		sim_advance(sim, sim->config.idle);
		count_control(sim, after);
		if (sim->last_activity <= before->when)
			return settled;
	} while (settled && sim->now < max(began, sim->last_event) + sim->config.limit);
	return false;
}

static void measure_tables(struct sim *sim, struct sim_result *result)
{
	for (u32 i = 0; i < sim->topo->nr_nodes; i++) {
		const struct sim_node *node = sim_node(sim, i);
		u32 size;

		if (!node->alive)
			continue;
		size = sim->scheme->table_size(node);
		result->nodes++;
		result->table_mean += size;
		result->table_max = fmax(result->table_max, size);
		topo_for_each_arc(arc, sim->graph, i)
			result->links += arc->peer > i && sim_node(sim, arc->peer)->alive &&
					 (sim->radio || sim_link_works(sim, arc->link));
	}
	result->table_mean /= max(result->nodes, 1U);
}

static void measure_times(struct sim *sim, struct sim_result *result)
{
	u64 last = max(max(sim->last_change, sim->last_loss), sim->last_event) - sim->last_event;

	result->converge_s = (double)last / SEC;
	result->start_s = (double)(sim_disturbed(sim) ? sim->started : sim->last_change) / SEC;
	if (!sim_disturbed(sim))
		return;
	result->repair_mean_s = (double)(sim->repair_sum + last) / (sim->repairs + 1) / SEC;
	result->repair_max_s = (double)max(sim->repair_max, last) / SEC;
}

struct pair {
	u32 src, dst, shortest;
};

/* Moves a random one of @items[@i..@count) to @items[@i]. */
static u32 draw(u32 *items, u32 i, u32 count, u64 *random)
{
	u32 j = i + random_below(random, count - i), item = items[j];

	items[j] = items[i];
	items[i] = item;
	return item;
}

/* Every pair, if there are no more than were asked for. */
static u32 choose_pairs(struct sim *sim, struct pair *pairs, u32 wanted, u64 *random)
{
	u32 total = sim->topo->nr_nodes, alive = 0, count = 0, each;
	u32 *order = xzalloc(3 * total * sizeof(u32)), *hops = order + total, *found = hops + total;

	for (u32 i = 0; i < total; i++)
		if (sim_node(sim, i)->alive)
			order[alive++] = i;
	each = max((wanted + alive - 1) / max(alive, 1U), (u32)SOURCES_PER_DESTINATION);
	for (u32 i = 0; i < alive && count < wanted; i++) {
		u32 dst = draw(order, i, alive, random);
		u32 reached = sim_distances(sim, dst, hops, found);

		for (u32 j = 1; j < reached && j <= each && count < wanted; j++) {
			u32 src = draw(found, j, reached, random);

			pairs[count++] = (struct pair){ src, dst, hops[src] };
		}
	}
	free(order);
	return count;
}

static void send_probes(struct sim *sim)
{
	struct pair *pairs = xzalloc(sim->config.probes * sizeof(*pairs));
	u64 random = random_stream(sim->options.seed, STREAM_PROBES);
	u32 count = choose_pairs(sim, pairs, sim->config.probes, &random);
	u64 start = sim->now,
	    gap = max(min(PROBE_TIME / max(count, 1U), PROBE_GAP), LEAST_PROBE_GAP);

	sim->phase = "probing";
	free(sim->tally[PROBE_SAMPLE].stretch);
	sim->tally[PROBE_SAMPLE] = (struct tally){};
	/* In random order, or each name in turn would seem to be in great demand. */
	for (u32 i = 0; i < count; i++) {
		struct pair *pair = &pairs[i + random_below(&random, count - i)];

		packet_launch(sim, pair->src, i,
			      &(struct probe){ .kind = PROBE_SAMPLE,
					       .dst = pair->dst,
					       .shortest = pair->shortest });
		*pair = pairs[i];
		sim_advance(sim, start + (i + 1) * gap - sim->now);
	}
	packet_drain(sim, PROBE_SAMPLE);
	free(pairs);
}

static int compare_float(const void *a, const void *b)
{
	return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

static void measure_probes(struct sim *sim, struct sim_result *result)
{
	const struct tally *tally = &sim->tally[PROBE_SAMPLE];
	u32 arrived = tally->nr_stretch;

	result->probes = tally->sent;
	result->lost = tally->lost;
	result->delivered = tally->sent ? (double)arrived / tally->sent : 1;
	result->traffic_sent = sim->tally[PROBE_TRAFFIC].sent;
	result->traffic_lost = sim->tally[PROBE_TRAFFIC].lost;
	if (!arrived)
		return;
	qsort(tally->stretch, arrived, sizeof(float), compare_float);
	for (u32 i = 0; i < arrived; i++)
		result->stretch_mean += tally->stretch[i];
	result->stretch_mean /= arrived;
	result->stretch_p99 = tally->stretch[index_of_p99(arrived)];
	result->stretch_max = tally->stretch[arrived - 1];
	result->hops_mean = tally->hops / arrived;
	result->shortest_mean = tally->shortest / arrived;
}

#define ADD(field) sim_result_add(result, #field, result->field)

static void list_main_figures(const struct sim *sim, struct sim_result *result)
{
	const struct tally *tally = &sim->tally[PROBE_SAMPLE];

	ADD(nodes);
	ADD(links);
	ADD(probes);
	ADD(lost);
	ADD(delivered);
	ADD(table_mean);
	ADD(table_max);
	ADD(stretch_mean);
	ADD(stretch_p99);
	ADD(stretch_max);
	ADD(hops_mean);
	ADD(shortest_mean);
	sim_result_add(result, "latency_mean_s", tally->latency / max(tally->nr_stretch, 1U) / SEC);
	ADD(converge_s);
	ADD(start_s);
	ADD(repair_mean_s);
	ADD(repair_max_s);
	ADD(traffic_sent);
	ADD(traffic_lost);
	sim_result_add(result, "last_loss_s",
		       (double)(max(sim->last_loss, sim->last_event) - sim->last_event) / SEC);
	ADD(control_bytes_per_node);
	ADD(idle_bytes_per_node_s);
	if (sim->radio)
		radio_report(sim, result);
}

static void list_drops(const struct tally *tally, const char *group, struct sim_result *result)
{
	for (int i = 0; i < MAX_DROP_REASONS && tally->reason[i]; i++)
		sim_result_add_in(result, group, tally->reason[i], tally->dropped[i]);
}

static void list_by_type(const struct sim *sim, const char *group, const u64 *counts,
			 struct sim_result *result)
{
	for (int i = 0; i < SIM_MESSAGE_TYPES; i++)
		if (sim->scheme->message_name(i))
			sim_result_add_in(result, group, sim->scheme->message_name(i), counts[i]);
}

void sim_measure(struct sim *sim, struct sim_result *result)
{
	struct sim_result *survey = xzalloc(sizeof(*survey));
	struct control before, after;

	*result = (struct sim_result){ .settled = settle_and_listen(sim, &before, &after) };
	measure_tables(sim, result);
	measure_times(sim, result);
	result->control_bytes_per_node = (double)before.total / sim->topo->nr_nodes;
	if (after.when > before.when && result->nodes)
		result->idle_bytes_per_node_s = (double)(after.total - before.total) * SEC /
						(after.when - before.when) / result->nodes;
	if (sim->scheme->survey)
		sim->scheme->survey(sim, survey);
	send_probes(sim);
	measure_probes(sim, result);

	list_main_figures(sim, result);
	sim_result_add(result, "settled_s", (double)before.when / SEC);
	for (u32 i = 0; i < survey->nr_figures; i++)
		sim_result_add(result, survey->figures[i].name, survey->figures[i].value);
	if (sim->scheme->report)
		sim->scheme->report(sim, result);
	list_by_type(sim, "messages", before.messages, result);
	list_by_type(sim, "bytes", before.bytes, result);
	list_drops(&sim->tally[PROBE_SAMPLE], "probe_drops", result);
	list_drops(&sim->tally[PROBE_TRAFFIC], "traffic_drops", result);
	memcpy(result->note, sim->note, sizeof(result->note));
	engine_progress_end(sim);
	free(survey);
}
