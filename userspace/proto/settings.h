/* SPDX-License-Identifier: GPL-2.0 */
/* The protocol's settings: the same keys in the agent's configuration and in lmsim --set. */
#ifndef LM_PROTO_SETTINGS_H
#define LM_PROTO_SETTINGS_H

#include "proto/params.h"
#include "util/setting.h"

enum lm_globals {
	LM_GLOBALS_SQRT,
	LM_GLOBALS_FEW,
	LM_GLOBALS_ALL
};
enum lm_policy {
	LM_POLICY_RANDOM,
	LM_POLICY_LPLUS
};
enum lm_role {
	LM_ROLE_ROUTER,
	LM_ROLE_WEAK,
	LM_ROLE_CLIENT
};
enum lm_location {
	LM_LOCATION_ADB,
	LM_LOCATION_LPLUS
};

struct lm_settings {
	u32 hello_ms;
	u32 update_ms; /* the least time between routing updates: the paper's T_update */
	u32 globals; /* enum lm_globals */
	u32 hierarchy; /* enum lm_policy */
	u32 role; /* enum lm_role */
	u32 children; /* the paper's C: landmarks at one level for each at the next */
	u32 radius_percent; /* of the distance to the parent */
	u32 quota; /* landmarks of one level that a router passes on; zero to choose by size */
	u32 second_parent;
	u32 domain;
	u32 transit;
	u32 location; /* enum lm_location */
	u32 servers; /* binding servers for each name: the paper's K_B */
	u32 adjacent_servers;
};

void lm_settings_init(struct lm_settings *settings);
/* -ENOENT for an unknown key, -EINVAL for a bad value. */
int lm_settings_set(struct lm_settings *settings, const char *key, const char *value,
		    struct lm_error *err);
const struct lm_setting *lm_settings_table(void);
/* The key at @index, or NULL after the last; @help, if given, gets a line about it. */
const char *lm_settings_key(unsigned int index, const char **help);

#endif
