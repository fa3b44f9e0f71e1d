/* SPDX-License-Identifier: GPL-2.0 */
/*
 * lm: options, an object, a verb and keyword pairs, as in ip(8).
 *
 * A command gets its answer as JSON, from the agent or from the data plane, and hands
 * that to show.h, which prints it as it is or as text. So the two cannot disagree.
 */
#ifndef LM_LM_H
#define LM_LM_H

#include "control/control.h"
#include "datapath/datapath.h"
#include "proto/binding/binding.h"

struct lm {
	bool json, pretty, stats, details;
	struct lm_control control; /* opened on first use */
	struct lm_datapath *dp; /* likewise, and only when there is no agent */
	bool written, changed; /* plane_set() has been called, and has made a difference */
	struct lm_error error; /* why the command failed */
};

#define fail(lm, code, ...) lm_fail(&(lm)->error, code, __VA_ARGS__)

/* Asks the agent; see lm_control_call(). */
int agent_call(struct lm *lm, const char *request, json_t *args, json_t **result);
bool agent_absent(struct lm *lm);
int agent_resolve(struct lm *lm, const char *name, json_t **where);
/* The same checks as the agent's, which could not be sent a name that is not UTF-8. */
int agent_call_name(struct lm *lm, const char *request, const char *name, json_t **result);

/* Turns a row of the data plane into what the agent would have said of it. */
typedef json_t *plane_row_fn(const struct lm_object *object);

/* These go to the data plane itself, and refuse with -EBUSY while an agent is in charge of it. */
int plane_open(struct lm *lm);
/* Unless one is there. @kind is "kmod" or "bpf"; it and @device may be NULL for the default. */
int plane_create(struct lm *lm, const char *kind, const char *device);
int plane_remove(struct lm *lm);
int plane_get(struct lm *lm, struct lm_object *object);
int plane_set(struct lm *lm, const struct lm_object *object);
/* -ENOENT, naming @what, if there is no such row. */
int plane_del(struct lm *lm, const struct lm_object *object, const char *what);
int plane_dump(struct lm *lm, enum lm_object_kind kind, lm_object_fn *fn, void *context);
int plane_counters(struct lm *lm, json_t **counters);
/* The agent's answer to @request or, with no agent, the data plane's rows of @kind. */
int plane_or_agent(struct lm *lm, const char *request, enum lm_object_kind kind, plane_row_fn *fn,
		   json_t **rows);
int plane_ifindex(struct lm *lm, const char *name, u32 *ifindex);
/* The ID and binding key of a name, an IP address, or an ID given in 16 digits. */
int plane_name(struct lm *lm, const char *text, struct lm_name *name);

/* The agent's counters or, with no agent, only the data plane's. */
int stats_fetch(struct lm *lm, json_t **stats);

/* Values in the agent's notation. Zero, and an interface that is gone, are null. */
json_t *value_hex(u64 value);
json_t *value_link(u32 ifindex);
json_t *value_mac(const u8 mac[6]);
json_t *value_ip(const struct lm_key *key);

/* Members of an object: zero or NULL if absent or null. */
u64 get_hex(const json_t *object, const char *key);
s64 get_number(const json_t *object, const char *key);
const char *get_text(const json_t *object, const char *key);
bool get_flag(const json_t *object, const char *key);
/* The member @name_key, or else the ID that it would have named, or else "-". */
const char *get_name(const json_t *object, const char *name_key, const char *id_key);

#endif
