// SPDX-License-Identifier: GPL-2.0
#include "lm/show.h"

static int agent_open(struct lm *lm)
{
	return lm->control.fd >= 0 ? 0 : lm_control_open(&lm->control, &lm->error);
}

bool agent_absent(struct lm *lm)
{
	return agent_open(lm) == -ECONNREFUSED;
}

int agent_call(struct lm *lm, const char *request, json_t *args, json_t **result)
{
	json_auto_t *unwanted = NULL;
	int ret = agent_open(lm);

	if (ret) {
		json_decref(args);
		return ret;
	}
	ret = lm_control_call(&lm->control, request, args, result ?: &unwanted, &lm->error);
	if (get_text(unwanted, "note"))
		show_note("%s", get_text(unwanted, "note"));
	return ret;
}

int agent_call_name(struct lm *lm, const char *request, const char *name, json_t **result)
{
	struct lm_name parsed;

	return lm_name_parse(name, &parsed, &lm->error) ?:
		       agent_call(lm, request, json_pack("{s:s}", "name", name), result);
}

int agent_resolve(struct lm *lm, const char *name, json_t **where)
{
	const size_t len = strlen(name), suffix = strlen(".lm");
	char bare[LM_NAME_MAX + 1];

	/* As the NSS module does, so that a name means the same to lm ping as to ping. */
	if (len > suffix && len - suffix <= LM_NAME_MAX &&
	    !strcasecmp(name + len - suffix, ".lm")) {
		snprintf(bare, sizeof(bare), "%.*s", (int)(len - suffix), name);
		name = bare;
	}
	return agent_call_name(lm, "resolve", name, where);
}
