// SPDX-License-Identifier: GPL-2.0
/* The names of the counters, as users see them in JSON and metrics. */
#include "proto/router.h"

const char *lm_stat_name(enum lm_stat stat)
{
	static const char *const names[LM_STATS] = {
		[LM_STAT_FRAMES_SENT] = "frames_sent",
		[LM_STAT_FRAMES_RECEIVED] = "frames_received",
		[LM_STAT_RETRANSMITS] = "retransmits",
		[LM_STAT_MALFORMED] = "malformed",
		[LM_STAT_IMPOSSIBLE] = "impossible",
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

const char *lm_service_counter_name(enum lm_service_counter counter)
{
	static const char *const names[LM_SERVICE_COUNTERS] = {
		[LM_COUNT_UPDATES] = "binding_updates",
		[LM_COUNT_UPDATE_RETRIES] = "binding_update_retries",
		[LM_COUNT_AUDITED] = "binding_updates_audited",
		[LM_COUNT_HANDOVERS] = "binding_handovers",
		[LM_COUNT_MISMATCHES] = "resolution_mismatches",
		[LM_COUNT_LOOKUPS] = "lookups",
		[LM_COUNT_LOOKUPS_FAILED] = "lookups_failed",
		[LM_COUNT_REPLIES] = "query_replies",
		[LM_COUNT_QUERIES_REFINED] = "queries_refined",
		[LM_COUNT_FLOODS] = "notices",
		[LM_COUNT_HOSTS_LOST] = "hosts_lost",
		[LM_COUNT_REPORTS] = "reports",
		[LM_COUNT_UNDELIVERABLE] = "relay_undeliverable",
		[LM_COUNT_INVALID] = "binding_senseless",
		[LM_COUNT_HOSTS_FULL] = "hosts_full",
		[LM_COUNT_SERVED_FULL] = "served_full",
		[LM_COUNT_CACHE_FULL] = "cache_full",
		[LM_COUNT_LOOKUPS_FULL] = "lookups_full",
		[LM_COUNT_LOOKUPS_LIMITED] = "lookups_limited",
		[LM_COUNT_TENANTS_FULL] = "tenants_full",
		[LM_COUNT_ASKERS_FULL] = "askers_full",
		[LM_COUNT_POPULAR_FULL] = "popular_full",
		[LM_COUNT_FLOODS_FULL] = "notices_full",
		[LM_COUNT_QUEUE_FULL] = "relay_queue_full",
		[LM_COUNT_REPORTS_LIMITED] = "reports_limited",
	};

	return names[counter];
}

const char *lm_neighbor_state_name(enum lm_neighbor_state state)
{
	static const char *const names[] = {
		[LM_NEIGHBOR_DOWN] = "down",	     [LM_NEIGHBOR_ONE_WAY] = "one-way",
		[LM_NEIGHBOR_DAMPED] = "damped",     [LM_NEIGHBOR_UP] = "up",
		[LM_NEIGHBOR_CHECKING] = "checking", [LM_NEIGHBOR_NO_DATA] = "no-data",
		[LM_NEIGHBOR_BLOCKED] = "blocked",
	};

	return names[state];
}
