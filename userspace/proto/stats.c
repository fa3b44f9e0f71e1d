// SPDX-License-Identifier: GPL-2.0
/* The names of the counters, as users see them in JSON and metrics. */
#include "proto/router.h"

const struct lm_stats *lm_core_stats(const struct lm_core *core)
{
	return &lm_router(core)->stats;
}

const char *lm_stat_name(enum lm_stat stat)
{
	static const char *const names[LM_STATS] = {
		[LM_STAT_FRAMES_SENT] = "frames_sent",
		[LM_STAT_FRAMES_RECEIVED] = "frames_received",
		[LM_STAT_RETRANSMITS] = "retransmits",
		[LM_STAT_MALFORMED] = "malformed",
		[LM_STAT_BAD_VERSION] = "bad_version",
		[LM_STAT_BAD_KEY] = "bad_key",
		[LM_STAT_REPLAYED] = "replayed",
		[LM_STAT_UNKNOWN_MESSAGE] = "unknown_message",
		[LM_STAT_NEIGHBORS_FULL] = "neighbors_full",
		[LM_STAT_LANDMARKS_FULL] = "landmarks_full",
		[LM_STAT_QUEUE_FULL] = "queue_full",
		[LM_STAT_PARENT_CHANGES] = "parent_changes",
		[LM_STAT_ADDRESS_CHANGES] = "address_changes",
	};

	return names[stat];
}

const char *lm_message_name(enum lm_message type)
{
	static const char *const names[LM_MSG_BINDER] = {
		[LM_MSG_FRAMING] = "framing",
		[LM_MSG_HELLO] = "hello",
		[LM_MSG_COST] = "cost",
		[LM_MSG_UPDATE] = "update",
		[LM_MSG_RETRACT] = "retract",
		[LM_MSG_SYNCED] = "synced",
		[LM_MSG_SEQNO_REQUEST] = "seqno_request",
		[LM_MSG_ADOPT] = "adopt",
		[LM_MSG_CHECK] = "check",
	};

	return type < LM_MSG_BINDER ? names[type] : lm_binder_message_name(type);
}
