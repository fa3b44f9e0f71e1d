// SPDX-License-Identifier: GPL-2.0
/* The core of a faulty router is as honest as any. Its frames are altered on their way out. */
#include <strings.h>

#include "proto/wire/frame.h"
#include "sim/landmark/agent.h"

/* Only changes are sent, so the agent is restarted to make it say everything again. */
int fault_parse_lie(const struct lm_setting *key, void *object, const char *text,
		    struct lm_error *err)
{
	const struct lm_setting number = { key->name, .least = key->least, .most = key->most };
	struct lie lie = { .told = strcasecmp(text, "off") };
	struct agent *agent = object;

	if (lie.told && lm_setting_count(&number, &lie.value, text, err))
		return -EINVAL;
	*(struct lie *)lm_setting_field(key, agent) = lie;
	if (agent->core) {
		agent_restart(agent);
		sim_wake(agent->plane.node);
	}
	return 0;
}

int fault_parse_standing(const struct lm_setting *key, void *object, const char *text,
			 struct lm_error *err)
{
	struct agent *marked = object;
	struct sim *sim = marked->net->sim;

	if (lm_setting_switch(key, marked, text, err))
		return -EINVAL;
	if (!marked->net->prepared)
		return 0;
	for_each_agent(agent, sim)
		lm_core_review_neighbors(sim_core(sim, agent->plane.node->index), sim_now(sim));
	return 0;
}

static void falsify_update(const struct fault *fault, u64 id, struct lm_update *update)
{
	if (update->advert.id != id) {
		update->metric = fault->metric.told ? fault->metric.value : update->metric;
		return;
	}
	if (fault->weight.told)
		update->advert.weight = fault->weight.value;
	if (fault->level.told)
		update->advert.level = fault->level.value;
}

/* No lie changes the length of a message, so the segment is rewritten where it is. */
static void falsify_segment(const struct fault *fault, u64 id, u8 *data, size_t len)
{
	struct lm_bytes rest = { data, len };
	u8 space[LM_MAX_MESSAGE];
	struct lm_raw_msg raw;
	struct lm_msg msg;

	for (; !lm_msg_unpack(&rest, &raw); data += lm_msg_packed_len(&raw)) {
		if (raw.type != LM_MSG_UPDATE || lm_msg_decode(&raw, &msg))
			continue;
		falsify_update(fault, id, &msg.update);
		raw = lm_msg_encode(&msg, space);
		lm_msg_pack(&raw, data);
	}
}

const void *fault_falsify(const struct fault *fault, u64 id, const void *bytes, size_t len,
			  u8 space[LM_MAX_FRAME])
{
	static const struct lm_keys no_keys;
	static const u8 any_mac[6];
	struct lm_frame frame;

	if (!fault->metric.told && !fault->weight.told && !fault->level.told)
		return bytes;
	memcpy(space, bytes, len);
	if (!lm_frame_decode((struct lm_bytes){ space, len }, &no_keys, any_mac, &frame) &&
	    frame.type == LM_FRAME_DATA && frame.data.segment.len)
		falsify_segment(fault, id, space + (frame.data.segment.data - space),
				frame.data.segment.len);
	return space;
}

bool fault_blocks(void *context, u64 id, const char *name)
{
	const struct agent *agent = context, *other = lm_map_get(&agent->net->by_id, id);

	return other && other->fault.blocked;
}

const struct lm_leaf *fault_leaf(void *context, u32 ifindex)
{
	static const struct lm_leaf no_prefixes;
	const struct agent *agent = context;
	u32 peer = agent->plane.node->ports[ifindex - 1].peer;

	/* A radio is one link to all that are in range. */
	return peer != SIM_ALL && agent->net->agents[peer].fault.leaf ? &no_prefixes : NULL;
}

static void note_suspect(void *suspects, const struct lm_suspect *suspect)
{
	lm_map_put(suspects, suspect->id, suspects);
}

void fault_survey(struct sim *sim, struct sim_result *result)
{
	struct lm_map suspects = {};

	for_each_agent(agent, sim)
		lm_core_suspects(agent->core, note_suspect, &suspects);
	sim_result_add(result, "suspects", suspects.count);
	lm_map_clear(&suspects);
}
