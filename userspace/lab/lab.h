/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A lab: a network namespace and an agent for each router of a topology.
 *
 * No process looks after a lab. It is its namespaces, which have names, what runs in them,
 * and one directory. Each command loads the record from there, and changes it under a lock.
 */
#ifndef LM_LAB_H
#define LM_LAB_H

#include <limits.h>
#include <net/if.h>
#include <netinet/in.h>

#include <jansson.h>

#include "topology/scenario.h"
#include "topology/shape.h"

#define LAB_ROOT "/run/lmlab"
#define LAB_NAME_MAX 32
#define LAB_MAX_ROUTERS 4096
#define LAB_MAX_LINKS 65536
#define LAB_MAX_SEGMENT 128

#define LAB_NONE UINT32_MAX
#define LAB_UNREACHABLE UINT16_MAX

struct lab_router {
	char *id; /* as in the topology */
	char *name; /* the agent's, which is also fit for a host name and a file name */
	char *label; /* from the topology, if it serves as a name there; or NULL */
	char *alias; /* the name that its id alone would give it, if that is another; or NULL */
	char *datapath; /* NULL leaves the choice to the agent */
	char *key_file;
	json_t *settings; /* KEY=VALUE strings, in order */
	/* Those of the settings that say who can reach whom. */
	u32 domain;
	bool transit, client;

	bool crashed;
	pid_t pid; /* zero unless an agent should be running */
	u64 born; /* tells that process from a later one with its number */
	struct in6_addr ip6; /* filled in by whoever has asked */
};

/* A router's interface. */
struct lab_port {
	u32 router;
	u32 bridge; /* that its far end is in; LAB_NONE if the far end is another router's */
	u32 links; /* that use it */
	char name[IF_NAMESIZE];
};

enum lab_link_state {
	LAB_LINK_UP,
	LAB_LINK_DOWN,
	LAB_LINK_DROP,
	LAB_LINK_STATES
};

struct lab_fault {
	enum lab_link_state state;
	u32 loss[2]; /* millionths of the frames that leave each end */
};

/* Two routers that hear each other. A segment has a link for each pair of its members. */
struct lab_link {
	u32 end[2];
	u32 port[2];
	u32 segment; /* or LAB_NONE */
	u32 cost; /* zero to follow loss */
	struct lab_fault fault;
	struct shape shape;
};

struct lab {
	char name[LAB_NAME_MAX + 1];
	char *topology;
	bool hub;
	bool link_local; /* links get IPv6 addresses, which Landmark does not need */
	u32 mtu;

	struct lab_router *routers;
	struct lab_link *links;
	u32 nr_routers, nr_links, nr_segments;

	/* These follow from the above: see lab_lay_out(). */
	struct lab_port *ports;
	u32 nr_ports, nr_bridges;
	u32 *incident; /* router r's links are incident[first[r]] up to incident[first[r + 1]] */
	u32 *first;

	int lock;
	struct lm_error error;
};

#define LAB_INIT ((struct lab){ .lock = -1 })
#define lab_fail(lab, ...) lm_fail(&(lab)->error, __VA_ARGS__)

static inline u32 lab_far_end(const struct lab_link *link, u32 router)
{
	return link->end[link->end[0] == router];
}

/* model.c */
int lab_set_name(struct lab *lab, const char *name);
void lab_free(struct lab *lab);
struct lab_router *lab_add_router(struct lab *lab, const char *id);
struct lab_link *lab_add_link(struct lab *lab, u32 a, u32 b);
/* Replaces the links among @members. */
int lab_add_segment(struct lab *lab, const u32 *members, u32 count);
int lab_set(struct lab *lab, struct lab_router *router, const char *setting);
/* By id, label, name or alias. Returns the index. */
int lab_find(struct lab *lab, const char *word);
void lab_lay_out(struct lab *lab);
extern const char *const lab_link_states[LAB_LINK_STATES];

/* reach.c */
bool lab_link_works(const struct lab *lab, const struct lab_link *link);
/* How much longer a ping may take because of the delays of links. */
u64 lab_slowness(const struct lab *lab);
/* The fewest hops from @from to each router by paths that the settings permit. */
void lab_distances(const struct lab *lab, u32 from, u16 *hops);

/* plan.c */
/* @encoding may be NULL. */
int lab_plan(struct lab *lab, const char *topology, const char *encoding, bool costs);
/* The way back, for the file may have changed since. The caller frees it. */
struct topology *lab_topology(const struct lab *lab);

/* store.c. @router and @file may be NULL. */
const char *lab_path(const struct lab *lab, const struct lab_router *router, const char *file,
		     char path[PATH_MAX]);
/* Takes the lab's name and its lock. */
int lab_claim(struct lab *lab);
int lab_lock(struct lab *lab);
int lab_load(struct lab *lab);
int lab_save(struct lab *lab);
int lab_forget(struct lab *lab);
/* The percentage of frames lost from each end. */
json_t *lab_pack_loss(const struct lab_link *link);

/* netns.c. The router LAB_NONE is the namespace that holds the bridges. */
const char *lab_netns_name(const struct lab *lab, u32 router, char name[NAME_MAX]);
int lab_netns_add(struct lab *lab, u32 router);
int lab_netns_open(struct lab *lab, u32 router);
int lab_enter(struct lab *lab, u32 router);
void lab_leave(void);
/* Ends every process in the lab, and removes it. It needs only the lab's name and lock. */
int lab_destroy(struct lab *lab);

/* wire.c */
int lab_build(struct lab *lab);
int lab_link_change(struct lab *lab, struct lab_link *link, const struct lab_fault *fault);
/* Sets the router's interfaces up or down, to agree with the record. */
int lab_plug(struct lab *lab, u32 router);

/* slow.c */
int lab_link_shape(struct lab *lab, struct lab_link *link, const struct shape *shape);

/* agent.c */
/* The directory that this program is in. */
const char *lab_own_dir(char dir[PATH_MAX]);
int lab_find_agent(struct lab *lab, char path[PATH_MAX]);
/* Starts any program as the router's agent, with its output in the router's log. */
int lab_spawn(struct lab *lab, u32 router, char *const argv[]);
int lab_agent_start(struct lab *lab, u32 router);
bool lab_agent_runs(const struct lab_router *router);
int lab_agent_stop(struct lab *lab, u32 router, int signal);
int lab_remove_datapath(struct lab *lab, u32 router);
int lab_check_settings(struct lab *lab, u32 router);
/* Takes over @args. -ESRCH, with its last words, if the agent has ended; else -EAGAIN. */
int lab_ask(struct lab *lab, u32 router, const char *request, json_t *args, json_t **result);
/* Also notes the router's ip6. @status may be NULL. */
int lab_status(struct lab *lab, u32 router, json_t **status);

/* fault.c */
enum lab_node_action {
	LAB_NODE_CRASH,
	LAB_NODE_LEAVE,
	LAB_NODE_KILL,
	LAB_NODE_RESTART,
	LAB_NODE_START,
	LAB_NODE_ACTIONS
};

/* These change the kernel and the record in memory; the caller saves it. */
int lab_node_act(struct lab *lab, u32 router, enum lab_node_action action);
/* @event is one for a link. It needs only its action, its routers and its amount. */
int lab_link_act(struct lab *lab, const struct scenario_event *event);

/* limits.c */
#define LAB_LIMITS 2

struct lab_limits {
	u64 overflows[LAB_LIMITS];
};

void lab_limits_read(struct lab_limits *now);
/* Names the sysctl of each limit that has been hit since @before. */
void lab_limits_report(const struct lab_limits *before);

/* wait.c */
enum lab_goal {
	LAB_RUNNING, /* every agent answers */
	LAB_WORKING, /* addresses hold still, and pings are answered */
	LAB_SETTLED, /* and no agent has so much as a timer running */
};

int lab_wait(struct lab *lab, u64 timeout, enum lab_goal goal);

#endif
