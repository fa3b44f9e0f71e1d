/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The BPF provider's insides. Nothing is pinned: the tc filters hold the program, and the
 * program holds the maps. Functions that take a struct lm_error explain their failures there.
 */
#ifndef LM_BPF_PROVIDER_H
#define LM_BPF_PROVIDER_H

#include "datapath/bpf/tc.h"
#include "datapath/datapath.h"
#include "os/clock.h"
#include "util/list.h"
#include "util/map.h"

enum lm_bpf_map {
	LM_BPF_STATE,
	LM_BPF_LINKS,
	LM_BPF_NEIGHBORS,
	LM_BPF_ROUTES,
	LM_BPF_HOSTS,
	LM_BPF_BINDINGS,
	LM_BPF_COUNTERS,
	LM_BPF_RING,
	LM_BPF_BLOCKS, /* release 0.1.0 has only those above */
	LM_BPF_HOLDS, /* from here on they are never adopted, as held packets go with their agent */
	LM_BPF_SHARES,
	LM_BPF_MAPS
};

/* Descriptors are -1 until they are opened. */
struct lm_bpf {
	struct lm_datapath dp;
	char device[IFNAMSIZ];
	bool observe;
	struct nl_sock *rtnl;

	int program, xdp_program;
	u32 program_id, xdp_program_id;
	int maps[LM_BPF_MAPS];
	struct lm_bpf_state *state;

	/* Since the last commit(). */
	int failure;
	struct lm_error failure_text;
	bool changed;

	/* An observer uses none of the rest. */
	u32 generation; /* what state->generation is if nobody else has written */
	bool index_loose; /* a sweep would make it faster */
	bool device_lost;
	bool ifb_seen, shaping; /* the namespace has an ifb device, and we have made way for it */
	struct lm_map tenancies; /* of coexist.c, by ifindex */
	u64 next_tick;
	struct nl_sock *monitor;
	struct nl_sock *genl; /* only with XDP */
	int netdev_family; /* zero if the kernel has none */
	struct ring_buffer *ring;
	struct lm_bpf_shares *shares;
	int packet_socket;
	struct list_head holds; /* oldest first */
	lm_upcall_fn *upcall; /* during poll() */
	void *upcall_context;
};

/* load.c */
int lm_bpf_adopt(struct lm_bpf *bpf, u32 program_id, struct lm_error *err);
int lm_bpf_load(struct lm_bpf *bpf, bool xdp, struct lm_error *err);
void lm_bpf_unload(struct lm_bpf *bpf);
bool lm_bpf_program_is_named(u32 id, const char *name);

/* device.c */
int lm_bpf_find(struct nl_sock *rtnl, u32 *program_id);
int lm_bpf_device_mend(struct lm_bpf *bpf, bool upgrade, struct lm_error *err);
int lm_bpf_remove_all(struct nl_sock *rtnl, const char *device, struct lm_error *err);

/* link.c */
int lm_bpf_link_set(struct lm_bpf *bpf, u32 ifindex, u32 flags, struct lm_error *err);
int lm_bpf_link_del(struct lm_bpf *bpf, u32 ifindex, struct lm_error *err);
void lm_bpf_sender_set(struct lm_bpf *bpf, const struct lm_nexthop *neighbor);
void lm_bpf_sender_del(struct lm_bpf *bpf, const struct lm_nexthop *neighbor);
bool lm_bpf_is_link(struct lm_bpf *bpf, u32 ifindex);
int lm_bpf_link_mend(struct lm_bpf *bpf, u32 ifindex, bool upgrade);
int lm_bpf_links_mend(struct lm_bpf *bpf, bool upgrade);

/* coexist.c */
void lm_bpf_coexist_review(struct lm_bpf *bpf, u32 ifindex, const struct lm_filters *filters);
void lm_bpf_coexist_device(void *bpf, struct nlmsghdr *message);
void lm_bpf_coexist_settle(struct lm_bpf *bpf);
void lm_bpf_coexist_qdisc(struct lm_bpf *bpf, u32 ifindex, bool present);
bool lm_bpf_coexist_waiting(struct lm_bpf *bpf, u32 ifindex);
u32 lm_bpf_coexist_poll(struct lm_bpf *bpf);
void lm_bpf_coexist_advise(struct lm_bpf *bpf, lm_advice_fn *fn, void *context);
void lm_bpf_coexist_forget(struct lm_bpf *bpf, u32 ifindex);
void lm_bpf_coexist_close(struct lm_bpf *bpf);

/* xdp.c */
int lm_bpf_xdp_open(struct lm_bpf *bpf);
bool lm_bpf_xdp_attach(struct lm_bpf *bpf, const struct lm_netdev *dev, bool wanted);
void lm_bpf_xdp_detach(u32 ifindex, u32 own_id);

/* tables.c */
int lm_bpf_set(struct lm_bpf *bpf, const struct lm_object *object, struct lm_error *err);
int lm_bpf_del(struct lm_bpf *bpf, const struct lm_object *object, struct lm_error *err);
int lm_bpf_get(struct lm_bpf *bpf, struct lm_object *object);
bool lm_bpf_is_bound(struct lm_bpf *bpf, const struct lm_key *key);
int lm_bpf_dump(struct lm_bpf *bpf, enum lm_object_kind kind, lm_object_fn *fn, void *context);
int lm_bpf_put(struct lm_bpf *bpf, enum lm_bpf_map map, const void *key, const void *value,
	       struct lm_error *err);
void lm_bpf_reindex(struct lm_bpf *bpf);

/* upcall.c */
int lm_bpf_upcalls_open(struct lm_bpf *bpf);
void lm_bpf_upcalls_close(struct lm_bpf *bpf);
void lm_bpf_upcalls_poll(struct lm_bpf *bpf, lm_upcall_fn *fn, void *context);
/* Sends on the packets for the keys that begin with @len bits of @key. */
void lm_bpf_release(struct lm_bpf *bpf, const struct lm_key *key, u32 len);
/* Only after lm_bpf_upcalls_poll(), whose callback it uses. */
void lm_bpf_holds_tick(struct lm_bpf *bpf, u64 now);

#endif
