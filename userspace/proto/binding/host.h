/* SPDX-License-Identifier: GPL-2.0 */
/* The host server (section 7.2.1): host.c keeps the attached names, and register.c updates them. */
#ifndef LM_PROTO_BINDING_HOST_H
#define LM_PROTO_BINDING_HOST_H

#include "proto/binding/private.h"

struct lm_slot {
	struct lm_peer server; /* as last acknowledged */
	u64 top; /* the landmark where resolution began */
	u64 stamp; /* lm_view_stamp() of the last update */
	u32 version; /* the least that will do */
	bool crowded;
};

enum lm_host_kind {
	LM_HOST_ID,
	LM_HOST_OWN_NAME,
	LM_HOST_ATTACHED,
	LM_HOST_PREFIX, /* see own.c */
};

struct lm_host {
	struct lm_binder *binder;
	struct lm_timer timer;
	u64 id;
	struct lm_name *name; /* NULL for the router's ID, and for a prefix */
	enum lm_host_kind kind;
	u64 claimed;
	u64 planned_at; /* when it was last found to need an update */
	u64 refresh;
	u64 sent_at; /* when the version @timed was sent */
	u64 abroad; /* a stamp of the other domains when they were last asked; see border.c */
	u64 lazy_until; /* when @lazy becomes @pending */
	u32 claim; /* differs with each renewal */
	u32 beaten; /* the last rival claim that was told to yield */
	u32 version, timed;
	u32 active; /* slots in use */
	u32 pending; /* slots that await an acknowledgement */
	u32 lazy; /* slots that hold an address which still works */
	u8 tries;
	bool respread; /* the last update was only to part replicas that share a server */
	bool yielded; /* another router has the router's name; see contest.c */
	u8 nr_slots;
	struct lm_slot *slots;
};

struct lm_hosts {
	struct lm_map by_id;
	u32 busy; /* those with slots that are pending or lazy */
	u64 next_update; /* paces their updates */
};

/* NULL unless the host is an IP address. */
static inline const struct lm_key *lm_host_ip(const struct lm_host *host)
{
	return host->name && host->name->is_ip ? &host->name->key : NULL;
}

/* host.c */
void lm_hosts_init(struct lm_binder *b);
/* Attaches the router's own ID and name, unless that has been done. */
void lm_hosts_start(struct lm_binder *b);
void lm_hosts_replay(const struct lm_binder *b);
void lm_hosts_free(struct lm_binder *b);
/* The host @id, if this router answers for it. */
struct lm_host *lm_host_find(const struct lm_binder *b, u64 id);
/* Claims the name of a prefix. Returns -ENOSPC, or -EEXIST if a host has the same ID. */
int lm_host_add_prefix(struct lm_binder *b, u64 id);
void lm_host_publish(struct lm_binder *b, const struct lm_host *host, bool present);
/* Withdraws it, and frees it unless it is the router's own name. */
void lm_host_give_up(struct lm_binder *b, struct lm_host *host);
/* Takes back the router's own name, and ends the standing by for it. */
void lm_host_take_back(struct lm_binder *b, struct lm_host *host);

/* register.c */
void lm_host_register(struct lm_binder *b, struct lm_host *host);
void lm_host_unregister(struct lm_binder *b, struct lm_host *host);
/* Has @slots updated with a new version, no sooner than @delay from now. */
void lm_host_update(struct lm_binder *b, struct lm_host *host, unsigned int slots, u64 delay);
/* Repeats the updates that have had no answer, now. An answer to an earlier try will still do. */
void lm_host_retry(struct lm_binder *b, struct lm_host *host);
/* Has every slot registered again, no sooner than @delay from now. */
void lm_host_reassert(struct lm_binder *b, struct lm_host *host, u64 delay);
void lm_host_ack(struct lm_binder *b, struct lm_msg *msg);
void lm_host_resend(struct lm_binder *b, struct lm_msg *msg);
void lm_hosts_review(struct lm_binder *b);
/* The servers at and below @addr, and the one called @id, have lost what they held. */
void lm_hosts_servers_lost(struct lm_binder *b, u64 addr, u64 id);

#endif
