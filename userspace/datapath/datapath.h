/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One interface to the data planes, for the network namespace of the caller.
 * Functions return zero or a negative errno, with the reason in dp->error.
 */
#ifndef LM_DATAPATH_H
#define LM_DATAPATH_H

#include <landmark/tables.h>

#include "util/base.h"

enum lm_object_kind {
	LM_OBJECT_SELF,
	LM_OBJECT_LINK,
	LM_OBJECT_NEIGHBOR,
	LM_OBJECT_ROUTE,
	LM_OBJECT_HOST,
	LM_OBJECT_BINDING,
	LM_OBJECT_BLOCK, /* .binding, for all the keys under a prefix that have none of their own */
	LM_OBJECT_KINDS
};

/* A row of one of the data plane's tables. */
struct lm_object {
	enum lm_object_kind kind;
	union {
		struct lm_self self;
		struct {
			u32 ifindex; /* the key; set it again when its MTU or address changes */
			u32 flags; /* LM_LINK_F_* */
		} link;
		struct lm_nexthop neighbor; /* keyed by ifindex and mac */
		struct lm_route route; /* keyed by prefix and len */
		u64 host;
		struct {
			struct lm_key key;
			struct lm_binding value;
			u8 len; /* of a block */
		} binding;
	};
};

struct lm_datapath_options {
	const char *device; /* "lm0" unless the user names another */
	bool observe; /* only use what is there: create nothing, and take no upcalls */
	bool xdp; /* BPF: forward transit packets in XDP where the driver has it */
};

struct lm_datapath;

typedef void lm_object_fn(void *context, const struct lm_object *object);
typedef void lm_upcall_fn(void *context, const struct lm_upcall *upcall);
typedef void lm_advice_fn(void *context, u32 ifindex, const char *text);

struct lm_datapath_ops {
	const char *name;
	u32 max_sent; /* the longest packet, with our header, that can start at this router */
	/* Creates the device and the tables, or adopts those that an earlier agent left. */
	int (*open)(const struct lm_datapath_options *options, struct lm_datapath **dp,
		    struct lm_error *err);
	/* Leaves the data plane forwarding. */
	void (*close)(struct lm_datapath *dp);
	/* Takes the data plane out of the namespace entirely. Its absence is no error. */
	int (*remove)(const struct lm_datapath_options *options, struct lm_error *err);
	/*
	 * Changes apply in order, each atomically, by the time commit() returns, which
	 * reports the first that failed. set() adds or replaces; del() of nothing is no
	 * error. Setting a binding releases the packets held for it, or, if it is
	 * negative, drops them with an LM_UPCALL_UNREACHABLE each.
	 */
	int (*set)(struct lm_datapath *dp, const struct lm_object *object);
	int (*del)(struct lm_datapath *dp, const struct lm_object *object);
	int (*commit)(struct lm_datapath *dp);
	/* These read the data plane itself, not a copy. get() fills in the row of a key. */
	int (*get)(struct lm_datapath *dp, struct lm_object *object);
	int (*dump)(struct lm_datapath *dp, enum lm_object_kind kind, lm_object_fn *fn,
		    void *context);
	int (*counters)(struct lm_datapath *dp, u64 counters[__LM_CNT_MAX]);
	/*
	 * Call when dp->fd is readable, and once a second. It never blocks, and @fn may
	 * call the other operations. -ESTALE: someone else changed the tables or events
	 * were lost, so compare and mend them. -ENODEV: the data plane is gone; close it
	 * and open it again.
	 */
	int (*poll)(struct lm_datapath *dp, lm_upcall_fn *fn, void *context);
	/* Optional: tells, link by link, what the operator should know about other people's filters. */
	void (*advise)(struct lm_datapath *dp, lm_advice_fn *fn, void *context);
};

/* A provider embeds this in its own state. */
struct lm_datapath {
	const struct lm_datapath_ops *ops;
	int fd;
	u32 ifindex; /* of the device, which the agent configures and brings up */
	bool adopted; /* the tables were there already */
	bool predates_checks; /* it keeps no upcalls in reserve for them */
	bool predates_blocks; /* it has no such table */
	struct lm_error error;
};

/* open() fails with -ENOENT if the module is not loaded. */
extern const struct lm_datapath_ops lm_datapath_kmod;
extern const struct lm_datapath_ops lm_datapath_bpf;

/* The name in JSON and in metrics: "forwarded", "drop_no_route". */
const char *lm_counter_name(enum lm_counter counter);

#endif
