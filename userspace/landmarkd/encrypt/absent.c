// SPDX-License-Identifier: GPL-2.0
/* Takes the place of encryption in a build that leaves it out. The layer is then always NULL. */
#include "landmarkd/encrypt/encrypt.h"

int encrypt_open(struct encrypt **layer, struct agent *agent, const struct config *config,
		 const struct encrypt_lower *lower, struct lm_error *err)
{
	*layer = NULL;
	if (config->encrypt == ENCRYPT_OFF)
		return 0;
	return lm_fail(err, -EOPNOTSUPP, "encrypt is on, but this landmarkd was built without it");
}

void encrypt_close(struct encrypt *layer)
{
}

void encrypt_remove(const struct config *config)
{
}

void encrypt_apply(struct encrypt *layer, bool fresh_core)
{
}

void encrypt_interface_changed(struct encrypt *layer, const struct interface *interface)
{
}

void encrypt_claims_changed(struct encrypt *layer)
{
}

void encrypt_prefixes_changed(struct encrypt *layer)
{
}

void encrypt_card(struct encrypt *layer, const struct lm_card *card)
{
}

void encrypt_no_card(struct encrypt *layer, u64 id, enum lm_refusal why)
{
}

void encrypt_verdicts_changed(struct encrypt *layer)
{
}

const char *encrypt_implementation(const struct encrypt *layer)
{
	return NULL;
}

void encrypt_list(struct encrypt *layer, void (*fn)(void *context, const struct session_info *info),
		  void *context)
{
}
