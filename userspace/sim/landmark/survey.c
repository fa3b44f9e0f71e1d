// SPDX-License-Identifier: GPL-2.0
/* Landmark's own figures. */
#include <math.h>

#include "sim/landmark/agent.h"

u32 survey_table_size(const struct sim_node *node)
{
	const struct agent *agent = node->state;
	const struct route_shape *shape;
	u32 count = 0;

	lm_map_for_each(shape, &agent->plane.tables.routes)
		count += !!shape->nr_paths;
	return count;
}

static void total_stats(struct sim *sim, struct lm_stats *sum)
{
	*sum = network_of(sim)->past;
	for_each_agent(agent, sim)
		stats_add(sum, lm_core_stats(agent->core));
}

void survey_traffic(struct sim *sim, u64 *messages, u64 *bytes)
{
	struct lm_stats sum;

	total_stats(sim, &sum);
	memcpy(messages, sum.messages, sizeof(sum.messages));
	memcpy(bytes, sum.bytes, sizeof(sum.bytes));
}

static double seconds_after_event(const struct sim *sim, u64 when)
{
	return (double)(max(when, sim_last_event(sim)) - sim_last_event(sim)) / SEC;
}

static void add_changes(struct sim *sim, struct sim_result *result)
{
	const struct network *net = network_of(sim);
	const struct changes *changes = sim_disturbed(sim) ? &net->disturbed : &net->all;
	u32 readdressed = 0;

	for_each_agent(agent, sim)
		readdressed += agent->readdressed;
	sim_result_add(result, "parent_changes", changes->parent);
	sim_result_add(result, "address_changes", changes->address);
	sim_result_add(result, "readdressed", readdressed);
	sim_result_add(result, "last_parent_change_s",
		       seconds_after_event(sim, changes->last_parent));
	sim_result_add(result, "last_address_change_s",
		       seconds_after_event(sim, changes->last_address));
}

void survey_hierarchy(struct sim *sim, struct sim_result *result)
{
	u32 count = 0, globals = 0, served_max = 0, depth_max = 0, bits_max = 0;
	double served = 0, depth = 0;

	for_each_agent(agent, sim) {
		u64 addr = agent->plane.self.addr;
		struct lm_binder_status binder;

		lm_core_binder_status(agent->core, &binder);
		count++;
		globals += lm_advert_global(sim_advert(sim, agent->plane.node->index));
		served += binder.served;
		served_max = max(served_max, binder.served);
		depth += lm_addr_depth(addr);
		depth_max = max(depth_max, lm_addr_depth(addr));
		bits_max = max(bits_max, lm_addr_len(addr));
		/* Load is that of the probes alone. */
		agent->plane.forwarded = 0;
	}
	sim_result_add(result, "bindings_mean", served / max(count, 1U));
	sim_result_add(result, "bindings_max", served_max);
	sim_result_add(result, "globals", globals);
	sim_result_add(result, "depth_mean", depth / max(count, 1U));
	sim_result_add(result, "depth_max", depth_max);
	sim_result_add(result, "address_bits_max", bits_max);
	add_changes(sim, result);
	fault_survey(sim, result);
}

static void add_by_level(struct sim_result *result, const char *group, const u32 *routers,
			 const double *values)
{
	char level[16];

	for (int i = 0; i <= LM_LEVELS; i++) {
		snprintf(level, sizeof(level), i == LM_LEVELS ? "global" : "%d", i);
		if (routers[i])
			sim_result_add_in(result, group, level, values ? values[i] : routers[i]);
	}
}

static void add_counter(void *context, const char *name, u64 value)
{
	struct sim_result *sums = context;

	for (u32 i = 0; i < sums->nr_figures; i++) {
		if (!strcmp(sums->figures[i].name, name)) {
			sums->figures[i].value += value;
			return;
		}
	}
	sim_result_add(sums, name, value);
}

static void add_counters(struct sim *sim, struct sim_result *result)
{
	struct sim_result *sums = xzalloc(sizeof(*sums));
	struct lm_stats stats;

	total_stats(sim, &stats);
	for (int i = 0; i < LM_STATS; i++)
		sim_result_add_in(result, "counters", lm_stat_name(i), stats.count[i]);
	for_each_agent(agent, sim)
		lm_core_binder_counters(agent->core, add_counter, sums);
	for (u32 i = 0; i < sums->nr_figures; i++)
		sim_result_add_in(result, "binder", sums->figures[i].name, sums->figures[i].value);
	free(sums);
}

/* Load is the probes that a router forwarded for others, over the mean of all routers. */
void survey_load(struct sim *sim, struct sim_result *result)
{
	double load[LM_LEVELS + 1] = {}, total = 0, most = 0, mean;
	u32 routers[LM_LEVELS + 1] = {};

	for_each_agent(agent, sim) {
		const struct lm_advert *advert = sim_advert(sim, agent->plane.node->index);
		u32 level = lm_advert_global(advert) ? LM_LEVELS : advert->level;

		routers[level]++;
		load[level] += agent->plane.forwarded;
		total += agent->plane.forwarded;
		most = fmax(most, agent->plane.forwarded);
	}
	mean = total ? total / result->nodes : 1;
	for (int i = 0; i <= LM_LEVELS; i++)
		load[i] /= mean * max(routers[i], 1U);
	sim_result_add(result, "load_max", most / mean);
	add_by_level(result, "routers_by_level", routers, NULL);
	add_by_level(result, "load_by_level", routers, load);
	add_counters(sim, result);
}
