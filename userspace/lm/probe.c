// SPDX-License-Identifier: GPL-2.0
#include "lm/probe.h"
#include "lm/show.h"
#include "lm/target.h"

int probe_send(struct lm *lm, json_t *to, int hops, int timeout_ms, json_t **answer)
{
	json_t *probe = json_pack("{s:O,s:i}", "to", to, "timeout_ms", timeout_ms);
	int ret;

	if (hops)
		json_object_set_new(probe, "hops", json_integer(hops));
	lm->control.timeout_ms = timeout_ms + LM_CONTROL_TIMEOUT_MS;
	ret = agent_call(lm, "probe", probe, answer);
	if (ret != -ETIMEDOUT)
		return ret;
	/* If it was the agent that fell silent, its late reply must not pass for the next. */
	lm_control_close(&lm->control);
	*answer = json_pack("{s:s}", "outcome", "timeout");
	return 0;
}

bool probe_was(const json_t *answer, const char *outcome)
{
	return !strcmp(get_text(answer, "outcome") ?: "", outcome);
}

const char *probe_explain(const json_t *answer)
{
	static const char *const words[][2] = {
		{ "timeout", "no answer" },
		{ "hop_limit", "the hop limit ran out" },
		{ "bad_address", "there is no way on to that address" },
		{ "no_transit", "a domain on the way refuses transit" },
		{ "too_big", "the packet is too big for a link" },
		{ "unknown_name", "the name is unknown" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		if (probe_was(answer, words[i][0]))
			return words[i][1];
	return "the packet was dropped";
}

void probe_announce(const struct lm *lm, const char *verb, const json_t *to)
{
	char name[CELL_SIZE], address[LM_ADDR_STRLEN];

	if (lm->json)
		return;
	target_explain(lm, to);
	text_escape(name, get_name(to, "name", "id"));
	printf("%s %s at %s\n", verb, name, lm_addr_format(get_hex(to, "address"), address));
	fflush(stdout);
}
