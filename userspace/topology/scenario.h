/* SPDX-License-Identifier: GPL-2.0 */
/* What happens to a network, and when: one event a line, for lmsim and lmlab. */
#ifndef LM_TOPOLOGY_SCENARIO_H
#define LM_TOPOLOGY_SCENARIO_H

#include "topology/topology.h"

#define SCENARIO_MAX_EVENTS 1000000

enum scenario_action {
	SCENARIO_LINK_DOWN, /* link A B down: carrier lost */
	SCENARIO_LINK_DROP, /* link A B drop: frames vanish */
	SCENARIO_LINK_UP, /* link A B up: mends any fault, and ends a delay and a rate */
	SCENARIO_LINK_ONEWAY, /* link A B oneway: only frames from A to B pass */
	SCENARIO_NODE_CRASH, /* node A crash: the router and its links */
	SCENARIO_NODE_START, /* node A start */
	SCENARIO_NODE_LEAVE, /* node A leave: it says goodbye first */
	SCENARIO_AGENT_RESTART, /* agent A restart: the data plane forwards meanwhile */
	SCENARIO_HOST_ADD, /* host NAME add A: another router may still claim it */
	SCENARIO_HOST_DEL, /* host NAME del A */
	SCENARIO_HOST_MOVE, /* host NAME move A: it leaves its router without a word */
	SCENARIO_SET, /* set [NODE:]KEY=VALUE, as lmsim --set */
	SCENARIO_SCHEME, /* scheme A WORD...: for one of lmsim's routing schemes to interpret */
	SCENARIO_LINK_DELAY, /* link A B delay TIME */
	SCENARIO_LINK_LOSS, /* link A B loss SHARE: a fault, which replaces the one before */
	SCENARIO_LINK_RATE, /* link A B rate BITS */
};

struct scenario_event {
	u64 when; /* from the start */
	enum scenario_action action;
	u32 a, b, link; /* indices in the topology, or TOPO_NONE */
	char *text; /* a host's name, a setting or a scheme's words; or NULL */
	unsigned int line;
	u64 amount; /* a delay, a loss or a rate, in the units of shape.h */
};

/* All zeroes is an empty scenario. */
struct scenario {
	char *name;
	struct scenario_event *events; /* by time, and then in the file's order */
	u32 count;
};

/* @spec is a file, or churn:EVENTS[:SEED] for scenario_churn() with its defaults. */
int scenario_load(const char *spec, const struct topology *topo, struct scenario *scenario,
		  struct lm_error *err);
void scenario_free(struct scenario *scenario);
/* Takes over @event's text. */
void scenario_add(struct scenario *scenario, const struct scenario_event *event);

/* An event without its time, such as { "link", "3", "17", "down" }. Free its text afterwards. */
int scenario_parse_event(const struct topology *topo, char *const *words, unsigned int count,
			 struct scenario_event *event, struct lm_error *err);
/* What follows "link A B". -ENOENT, with no message, if the words are no such thing. */
int scenario_parse_change(char *const *words, unsigned int count, struct scenario_event *event,
			  struct lm_error *err);
/* "61.5s", "250ms", "2min"; a bare number is seconds. */
int scenario_parse_time(const char *text, u64 *time, struct lm_error *err);
/* As a line of a scenario file, with its newline. */
void scenario_write_event(const struct topology *topo, const struct scenario_event *event,
			  FILE *out);

struct scenario_churn {
	u32 events;
	u64 seed;
	u64 start; /* 60 s by default */
	u64 gap; /* the mean time between events: 2 s by default */
};

/* Random failures and repairs of links and routers, partitions and joins among them. */
void scenario_churn(const struct topology *topo, const struct scenario_churn *churn,
		    struct scenario *scenario);

#endif
