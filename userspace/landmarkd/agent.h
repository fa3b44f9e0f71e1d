/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The agent: one thread that carries events between the kernel, the data plane, the disk
 * and the protocol core. The core's callbacks may not change the core, so work that
 * follows from one is put on a timer with defer(), and runs before the loop sleeps.
 */
#ifndef LANDMARKD_AGENT_H
#define LANDMARKD_AGENT_H

#include <limits.h>
#include <sys/epoll.h>
#include <linux/if_ether.h>

#include "datapath/datapath.h"
#include "landmarkd/config.h"
#include "landmarkd/ip.h"
#include "landmarkd/state.h"
#include "util/list.h"
#include "util/map.h"
#include "util/timer.h"

#define STATE_DIR "/var/lib/landmark"
#define CONFIG_FILE "/etc/landmark/landmarkd.conf"
#define MAX_ACCESS 256
/* A data plane cannot notice every way in which its tables can be changed. */
#define AUDIT_INTERVAL (60 * SEC)

enum exit_status {
	EXIT_DONE,
	EXIT_USAGE,
	EXIT_FAILED
};

struct agent;
struct nlmsghdr;

/* A file descriptor in the event loop. */
struct watch {
	int fd;
	void (*fn)(struct agent *agent, struct watch *watch);
};

/* Allows so many of something each second. */
struct ration {
	u64 since;
	u32 used;
};

/* An interface of this namespace, whether or not the agent uses it. */
struct interface {
	u32 ifindex;
	char name[IFNAMSIZ];
	u8 mac[ETH_ALEN];
	u32 mtu;
	bool ethernet, enslaved, enabled, carrier;
	bool seen; /* in the dump that is under way */

	bool is_link, gso;
	struct lm_link_config link; /* as the core was last told */
	struct access *access;
};

struct access {
	struct watch watch;
	struct interface *interface;
	struct ration strays;
	bool deaf_to_strays; /* until the next second */
};

enum host_source {
	HOST_ROUTER = 0x1,
	HOST_CONFIG = 0x2,
	HOST_MANUAL = 0x4,
	HOST_LEARNED = 0x8,
};

/* A name that is attached here. A learned one lingers, with no source, after it has moved. */
struct host {
	struct lm_name name;
	u8 sources;
	bool losing; /* the core has lost it, and the agent has yet to follow */
	u8 contests; /* claims lost to other routers in quick succession */
	u8 mac[ETH_ALEN];
	u32 ifindex; /* where it was last seen, or zero */
	u64 seen, claimed, lost;
};

/* An IP address that the kernel has on some interface. */
struct local_address {
	struct lm_key ip;
	u8 len; /* as in struct lm_prefix */
	bool ours;
	u32 ifindex;
};

/* Between which interfaces and the mesh IP packets have to pass. */
enum forwarding {
	FORWARD_NONE,
	FORWARD_ACCESS,
	FORWARD_ALL,
};

/* Someone on an access interface wants the link address of @target. */
struct question {
	struct lm_key asker, target;
	u8 mac[ETH_ALEN];
	bool stray; /* it did not ask, but sent a packet to another router's link address */
	bool for_all; /* there is no asker, and every host on the link is to be told */
	u32 ifindex;
	u64 due;
};

enum agent_counter {
	COUNT_SEND_ERRORS,
	COUNT_NETLINK_OVERFLOWS,
	COUNT_LINKS_FULL,
	COUNT_DATAPATH_ERRORS,
	COUNT_DATAPATH_REPAIRS,
	COUNT_STATE_ERRORS,
	COUNT_RELOADS,
	COUNT_ICMP_SENT,
	COUNT_ICMP_LIMITED,
	COUNT_HOSTS_LEARNED,
	COUNT_HOSTS_MOVED,
	COUNT_HOSTS_FULL,
	COUNT_QUESTIONS_FULL,
	COUNT_CLIENTS_REFUSED,
	COUNT_EVENTS_DROPPED,
	AGENT_COUNTERS
};

enum trouble_kind {
	TROUBLE_CLONE,
	TROUBLE_STATE,
	TROUBLE_CONFIG,
	TROUBLE_DATAPATH,
	TROUBLE_LOOP,
	TROUBLE_KINDS
};

struct trouble {
	char *text;
	u64 until;
};

/* One --set, or an option that is short for one; an interface has no key. */
struct argument {
	const char *key, *value;
};

struct options {
	const char *config_file;
	ARRAY(struct argument) arguments;
	bool check, remove;
};

struct store {
	char *path;
	int dir; /* locked; negative while it cannot be opened */
	pid_t writer;
	bool failing;
	struct lm_timer save, flush;
};

struct plane {
	const struct lm_datapath_ops *ops;
	struct lm_datapath *dp; /* NULL while the data plane is gone */
	struct watch watch;
	struct lm_map statics; /* keys of the rows that were added by hand */
	struct lm_map *wanted; /* collects the core's rows during a comparison */
	bool dirty, mending;
	u64 transmitted, looped; /* packets, as of the last tick */
	struct lm_timer mend;
};

struct server {
	struct watch listener;
	struct watch clients_ready; /* an epoll set of their own, so that they take turns */
	struct list_head clients;
	struct lm_timer pause;
	u32 monitors, next_token;
};

struct agent {
	struct options options;
	struct config config;
	struct state state;
	struct store store;
	struct lm_core *core;
	struct plane plane;
	struct server server;

	u64 now, started;
	u64 deferred; /* no timer is due sooner */
	bool watches_changed;
	int epoll, rtnl;
	struct watch signals, netlink, wire;
	struct lm_timers timers;
	struct lm_timer tick, renew_id, give_up;
	bool inherited; /* the kernel may hold what an earlier agent or core put there */
	bool ready, leaving, done;

	struct lm_map interfaces; /* by ifindex */
	ARRAY(struct link_rule) rules; /* from the control socket; they follow the configured */
	struct lm_timer rescan;
	u32 nr_links, nr_access;

	u32 device_ifindex, device_mtu; /* as last configured */
	struct lm_timer device_sync, ip_sync;
	ARRAY(struct local_address) addresses;
	bool no_rules[2]; /* the kernel has no policy routing for IPv4, or for IPv6 */
	enum forwarding forwarding[2]; /* as last turned on, for IPv4 and IPv6 */

	struct lm_map hosts; /* by ID */
	struct lm_name ipv4; /* this router's own; no ID if it has none */
	ARRAY(u64) lost_hosts;
	struct lm_timer hosts_lost;
	ARRAY(struct question) questions;
	struct lm_timer answer;

	struct ration icmp, searches, warnings;
	struct trouble trouble[TROUBLE_KINDS];
	u64 count[AGENT_COUNTERS];
};

/* options.c */
/* Prints and exits for --help and --version. */
int options_parse(struct options *options, int argc, char **argv, struct lm_error *err);
/* The file, the command line and the keys. @config needs freeing even after a failure. */
int options_configure(const struct options *options, struct config *config, struct lm_error *err);

/* system.c */
void say(const char *fmt, ...) __printf(1, 2);
/* For what others can make happen without end: at most a few lines a second. */
void grumble(struct agent *agent, const char *fmt, ...) __printf(2, 3);
/* Logs it, if it is news, and shows it in the status for @lasting, or until it is cleared. */
void trouble_set(struct agent *agent, enum trouble_kind kind, u64 lasting, const char *fmt, ...)
	__printf(4, 5);
void trouble_clear(struct agent *agent, enum trouble_kind kind);
bool ration_take(struct ration *ration, u64 now, u32 per_second);
u64 clock_now(void);
u64 random_u64(void);
void notify_supervisor(const char *message);
/* The one digit in /proc/sys/net/FAMILY/conf/INTERFACE/KNOB. */
int sysctl_get(int family, const char *interface, const char *knob);
int sysctl_set(int family, const char *interface, const char *knob, char value);
bool netns_is_initial(void);
/* The name that "ip netns" knows this namespace by. */
bool netns_name(char name[NAME_MAX + 1]);

/* privilege.c */
int privilege_check(struct lm_error *err);
void privilege_drop(struct agent *agent);

/* loop.c */
int loop_open(struct agent *agent, struct lm_error *err);
void loop_run(struct agent *agent);
void watch_add(struct agent *agent, struct watch *watch);
/* Does not close the descriptor. */
void watch_del(struct agent *agent, struct watch *watch);
/* Runs @fn within @delay. Asking again meanwhile does not make it run twice. */
void defer(struct agent *agent, struct lm_timer *timer, lm_timer_fn *fn, u64 delay);

/* router.c */
void router_start(struct agent *agent);
void router_reload(struct agent *agent);
void router_leave(struct agent *agent);

/* store.c */
/* Fails only if another agent has the directory. */
int store_open(struct agent *agent, struct lm_error *err);
void store_save(struct agent *agent);
/* Saves before the loop sleeps. What is @precious reaches the disk without delay. */
void store_changed(struct agent *agent, bool precious);
void store_reap(struct agent *agent);
void store_close(struct agent *agent);

/* wire.c */
int wire_open(struct agent *agent, struct lm_error *err);
void wire_send(struct agent *agent, u32 ifindex, const u8 mac[ETH_ALEN], u16 ethertype,
	       const void *frame, size_t len);

/* interface.c */
int interfaces_open(struct agent *agent, struct lm_error *err);
void interfaces_scan(struct agent *agent);
/* After a change of rules. With @fresh_core, the core is told of every link again. */
void interfaces_apply(struct agent *agent, bool fresh_core);
void interfaces_close(struct agent *agent);
/* NULL if there is no such interface. */
const char *interface_name(const struct agent *agent, u32 ifindex);
/* Why it cannot be used, as the end of a sentence, or NULL. */
const char *interface_unfit(const struct agent *agent, const struct interface *interface);
/* The rules that match @name, merged. */
struct link_rule interface_rule(const struct agent *agent, const char *name);
/* Whether @rule names links, and none of them exists yet. */
bool link_rule_awaited(const struct agent *agent, const struct link_rule *rule);

/* plane.c */
int plane_open(struct agent *agent, struct lm_error *err);
int plane_remove(const struct config *config, struct lm_error *err);
void plane_close(struct agent *agent);
void plane_write(struct agent *agent, const struct lm_object *object, bool present);
struct lm_object plane_link_object(const struct interface *interface);
void plane_write_link(struct agent *agent, const struct interface *interface);
void plane_commit(struct agent *agent);
u32 plane_count(const struct agent *agent, enum lm_object_kind kind);
void plane_poll(struct agent *agent);
void plane_tick(struct agent *agent);
void plane_failed(struct agent *agent);

/* mend.c */
u64 object_key(const struct lm_object *object);
/* Makes the data plane agree with the core. It deletes nothing until the core is ready. */
void plane_mend(struct agent *agent);
void plane_mend_soon(struct agent *agent, u64 delay);
void plane_want(struct lm_map *wanted, const struct lm_object *object);
/* Notes the static rows that are there, and hands the other bindings to a new core. */
void plane_adopt(struct agent *agent);

/* device.c */
void device_sync(struct agent *agent);
void device_sync_soon(struct agent *agent);

/* ipplan.c and ipsync.c */
void ip_sync(struct agent *agent);
void ip_sync_soon(struct agent *agent);
/* An address, route or rule has changed. */
void ip_event(struct agent *agent, struct nlmsghdr *message);
int ip_remove(struct lm_error *err);
void ip_set_neighbor(struct agent *agent, const struct host *host);
bool ip_is_local(const struct agent *agent, const struct lm_key *ip);

/* host.c */
struct host *host_find(const struct agent *agent, const struct lm_key *ip);
struct host *host_get(struct agent *agent, const struct lm_name *name);
/* Claims the name, or claims it afresh. */
int host_attach(struct agent *agent, const struct lm_name *name, enum host_source source);
/* Frees @host if nothing else keeps it. */
void host_detach(struct agent *agent, struct host *host, unsigned int sources);
int host_add_manual(struct agent *agent, const struct lm_name *name, struct lm_error *err);
int host_del_manual(struct agent *agent, const struct lm_name *name, struct lm_error *err);
void host_lost(struct agent *agent, const struct lm_name *name);
/* After a change of configuration or identity. With @fresh_core, all are claimed again. */
void hosts_apply(struct agent *agent, bool fresh_core);
void hosts_free(struct agent *agent);

/* prefix.c */
struct announced {
	struct lm_prefix prefixes[LM_MAX_PREFIXES];
	unsigned int count;
};

struct announced prefixes_gather(const struct agent *agent);
/* Whether we announce exactly @prefix or, with @covering, any prefix that holds it. */
bool prefix_announced(const struct agent *agent, const struct lm_prefix *prefix, bool covering);
int prefix_add_manual(struct agent *agent, const struct lm_prefix *prefix, struct lm_error *err);
int prefix_del_manual(struct agent *agent, const struct lm_prefix *prefix, struct lm_error *err);
void prefixes_apply(struct agent *agent);

/* access.c */
void access_open(struct agent *agent, struct interface *interface);
void access_close(struct agent *agent, struct interface *interface);
void access_tick(struct agent *agent);
/* Another router claims @host: learns it again if it answers, and else answers for it. */
void access_departed(struct agent *agent, const struct host *host);
/* Asks for a host that has not spoken yet. */
void access_search(struct agent *agent, const struct lm_key *ip);
/* Takes up a host that an earlier agent learned, if it still answers. */
void access_adopt(struct agent *agent, u32 ifindex, const struct lm_key *ip);

/* icmp.c */
void icmp_send(struct agent *agent, enum lm_failure failure, u32 mtu, const u8 *packet, size_t len);

#endif
