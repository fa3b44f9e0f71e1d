/* SPDX-License-Identifier: GPL-2.0 */
/* The configuration: the file, and then the command line, as one list of keys and values. */
#ifndef LANDMARKD_CONFIG_CONFIG_H
#define LANDMARKD_CONFIG_CONFIG_H

#include <net/if.h>

#include "landmarkd/config/guard.h"
#include "landmarkd/config/peer.h"
#include "proto/binding/binding.h"
#include "proto/identity/identity.h"
#include "util/array.h"
#include "util/textfile.h"

#define CONFIG_FILE "/etc/landmark/landmarkd.conf"
#define STATE_DIR "/var/lib/landmark"

/* A file with every list at its cap is smaller than this. */
#define CONFIG_MAX_BYTES (1 << 20)
/* This allows each link to be named once and changed once. */
#define MAX_LINK_RULES (2 * LM_MAX_LINKS)
/* The other half of the core's table is left for hosts that are learned or added by hand. */
#define MAX_CONFIGURED_HOSTS (LM_MAX_HOSTS / 2)
/* The cap on "route" lines, each of which is a route in the kernel. */
#define MAX_IP_ROUTES 1024
/* The cap on "uplink_probe" addresses, each of which is pinged every second. */
#define MAX_UPLINK_PROBES 8
/* Each session is a WireGuard peer and two rows of the data plane's bindings. */
#define MAX_SESSIONS 8192
_Static_assert(2 * MAX_SESSIONS <= LM_MAX_BINDINGS, "the sessions' rows must fit");
/* A session outlasts the round trips that open it, and after a day it is surely not needed. */
#define MIN_SESSION_IDLE_S 3
#define MAX_SESSION_IDLE_S 86400
/* A glob may be longer than any interface's name. */
#define PATTERN_MAX 63
#define PEERS_NEED_A_KEY \
	"peers over UDP need a key or an authority, or anyone could join; see \"lm key\""
#define UNSET (-1)

enum datapath_choice {
	DATAPATH_AUTO,
	DATAPATH_KMOD,
	DATAPATH_BPF
};

/* Who may be a neighbour under an authority. */
enum admit_choice {
	ADMIT_MEMBERS, /* routers that have a card or the shared key */
	ADMIT_ANY
};

enum encrypt_mode {
	ENCRYPT_OFF,
	ENCRYPT_PREFER,
	ENCRYPT_REQUIRE
};

enum link_use {
	USE_UNCHANGED, /* the rule changes only the options */
	USE_LINK, /* it leads to other routers */
	USE_ACCESS, /* it leads to ordinary hosts */
	USE_IGNORE,
};

/* Every rule that matches an interface applies to it, in order. */
struct link_rule {
	char pattern[PATTERN_MAX + 1];
	enum link_use use;
	int cost, gso; /* or UNSET */
};

struct prefix_list {
	struct lm_prefix *items;
	u32 count;
};

/* A line of the file, or an argument. */
struct given {
	const struct lm_setting *key;
	char *value;
};

struct config {
	ARRAY(struct given) given; /* in order, for "lm config" */
	struct lm_settings settings;
	char name[LM_NAME_MAX + 1]; /* empty for the saved one */
	char device[IFNAMSIZ];
	char *state_dir, *key_file;
	enum datapath_choice datapath;
	enum lm_trust_mode trust;
	bool trust_given; /* its default depends on other keys */
	enum admit_choice admit;
	enum encrypt_mode encrypt;
	u32 max_sessions, session_idle_s;
	bool xdp, gso, last_resort, accept_prefixes, announce_hosts;
	u32 cost, mtu, host_timeout_s;
	struct lm_prefix ipv4_range; /* its length is zero if it is off */
	ARRAY(struct link_rule) rules;
	struct guards guards;
	ARRAY(struct lm_name) hosts;
	struct prefix_list prefixes, routes, ranges;
	struct lm_gateway_policy gateways;
	struct prefix_list uplink_probes; /* each is one address */
	u32 listen, peer_mtu; /* or zero */
	struct peer_list peers;

	u8 keys[LM_MAX_KEYS][LM_KEY_BYTES];
	unsigned int nr_keys;
};

/* The keys, but for those of lm_settings_table(). */
const struct lm_setting *config_table(void);
void config_init(struct config *config);
void config_free(struct config *config);
int config_set(struct config *config, const char *key, const char *value, struct lm_error *err);
/* Applies "KEY VALUE" or "KEY=VALUE". It may write to @line. */
int config_line(struct config *config, char *line, struct lm_error *err);
int config_parse(struct config *config, struct lm_textfile *file, struct lm_error *err);
int config_add_interface(struct config *config, const char *pattern, struct lm_error *err);
/* Whether a neighbour has to prove that it belongs to the network. */
bool config_authenticates(const struct config *config);
/* Gives the defaults that depend on other keys, and refuses keys that do not go together. */
int config_finish(struct config *config, struct lm_error *err);

int link_rule_init(struct link_rule *rule, const char *pattern, enum link_use use,
		   struct lm_error *err);
bool link_rule_is_glob(const struct link_rule *rule);
bool link_rule_matches(const struct link_rule *rule, const char *name);
/* Works as lm_name_parse() does, but refuses the addresses that no host can have. */
int host_name_parse(const char *text, struct lm_name *name, struct lm_error *err);

/* doubt.c */
/* Returns -EINVAL for a name that is surely a slip, such as 192.168.1.300. */
int host_name_doubt(const struct lm_name *name, struct lm_error *err);
/* Hands @fn a warning for each such slip in the configuration. */
void config_doubts(const struct config *config, void (*fn)(void *context, const char *text),
		   void *context);

/* keys.c */
int keys_parse(struct config *config, struct lm_textfile *file, struct lm_error *err);
int keys_load(struct config *config, struct lm_error *err);

#endif
