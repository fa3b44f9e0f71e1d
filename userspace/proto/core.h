/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The protocol core: one router, with no I/O, no clock and no globals.
 *
 * Hand it inputs, then call lm_core_run(), and call that again by the deadline it
 * returns. Outputs are callbacks. They may use the functions that take a const core,
 * and no others. Names, hosts and the data plane's upcalls are in binding/binding.h.
 */
#ifndef LM_PROTO_CORE_H
#define LM_PROTO_CORE_H

#include "proto/advert.h"
#include "proto/settings.h"

#define LM_KEY_BYTES 32
#define LM_MAX_KEYS 4
/* No control frame is longer, after its Ethernet header. */
#define LM_MAX_FRAME 1280

struct lm_core;
struct lm_name_event;

enum lm_neighbor_state {
	LM_NEIGHBOR_DOWN,
	LM_NEIGHBOR_ONE_WAY, /* we hear it, and it has not shown that it hears us */
	LM_NEIGHBOR_DAMPED, /* it flapped, and has to wait */
	LM_NEIGHBOR_UP,
	LM_NEIGHBOR_CHECKING, /* control frames pass, and data frames have yet to show it */
	LM_NEIGHBOR_NO_DATA, /* they have failed to, and are still being tried */
};

struct lm_neighbor_info {
	struct lm_nexthop hop;
	const char *name; /* empty until it has been up */
	enum lm_neighbor_state state;
	u16 domain;
	u32 cost;
	u32 loss_percent;
	u32 flaps;
	u64 since; /* the last change of state */
	u32 full_size; /* the lesser MTU of the two ends; zero until the far one is known */
	bool small_data_passes;
};

/* What keeps routers that hear each other from being neighbours. */
enum lm_trouble {
	LM_TROUBLE_KEY,
	LM_TROUBLE_VERSION,
	LM_TROUBLE_MTU,
	LM_TROUBLES
};

struct lm_link_config {
	u32 ifindex; /* any number but zero that tells the router's links apart */
	u8 mac[6];
	u32 mtu;
	u32 cost; /* zero to follow measured loss */
	bool up;
};

struct lm_link_info {
	struct lm_link_config config;
	u32 neighbors; /* that are up */
	u64 trouble[LM_TROUBLES]; /* when each was last seen, or LM_NEVER */
};

struct lm_landmark_info {
	const struct lm_advert *advert;
	u32 metric;
	struct lm_nexthop via;
};

/* What is worth keeping across a restart. A new router has an ID and zeroes. */
struct lm_saved {
	u64 id;
	u64 parent;
	u64 addr;
	u32 seqno;
	u32 weight;
	u16 label;
	u16 neighbors;
	u8 level;
	bool global;
	u16 pad;
};

enum lm_event_kind {
	LM_EVENT_NEIGHBOR, /* .neighbor changed state */
	LM_EVENT_ADDRESS, /* the router's address changed from .old */
	LM_EVENT_PARENT, /* its parent changed from .old */
	LM_EVENT_PREFIXES, /* the prefixes that other routers announce changed */
	LM_EVENT_SAVE, /* lm_core_save() would give something new */
	LM_EVENT_READY, /* once: the tables are whole, so sweep what an earlier agent left */
	LM_EVENT_LEFT, /* lm_core_leave() is done */
	LM_EVENT_CLONE, /* another router has this ID */
	LM_EVENT_NAME, /* .name: see binding/binding.h */
};

struct lm_event {
	enum lm_event_kind kind;
	union {
		const struct lm_neighbor_info *neighbor;
		u64 old;
		struct {
			const char *name; /* of the other router */
			bool yield; /* ours is the one that must start again with a new ID */
		} clone;
		const struct lm_name_event *name;
	};
};

struct lm_core_ops {
	/* @frame follows the Ethernet header. @mac is the broadcast address for a hello. */
	void (*send)(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *frame,
		     size_t len);
	u64 (*random)(void *context);
	void (*event)(void *context, const struct lm_event *event);

	/* Changes for the data plane, in an order that is safe to apply. */
	void (*self)(void *context, const struct lm_self *self);
	void (*neighbor)(void *context, const struct lm_nexthop *neighbor, bool present);
	void (*route)(void *context, const struct lm_route *route, bool present);
	void (*host)(void *context, u64 id, bool present);
	/* @binding is NULL to delete. */
	void (*binding)(void *context, const struct lm_key *key, const struct lm_binding *binding);
	/* Whether the data plane shows LM_BINDING_F_USED. */
	bool (*binding_used)(void *context, const struct lm_key *key);
};

struct lm_core_config {
	const char *name; /* at most LM_NAME_MAX bytes */
	struct lm_settings settings;
	struct lm_saved saved;
	/*
	 * The data plane still forwards by an earlier agent's tables. The core changes
	 * no route, there or at its neighbours, until it has learned them again.
	 */
	bool warm;
};

enum lm_stat {
	LM_STAT_FRAMES_SENT,
	LM_STAT_FRAMES_RECEIVED,
	LM_STAT_RETRANSMITS,
	LM_STAT_MALFORMED,
	LM_STAT_BAD_VERSION,
	LM_STAT_BAD_KEY,
	LM_STAT_REPLAYED,
	LM_STAT_UNKNOWN_MESSAGE,
	LM_STAT_NEIGHBORS_FULL,
	LM_STAT_LANDMARKS_FULL,
	LM_STAT_QUEUE_FULL,
	LM_STAT_PARENT_CHANGES,
	LM_STAT_ADDRESS_CHANGES,
	LM_STATS
};

/* Control traffic by type. Types from LM_MSG_BINDER up are the binding service's. */
enum lm_message {
	LM_MSG_FRAMING, /* not a message: handshakes, acks, headers and retransmissions */
	LM_MSG_HELLO, /* a frame of its own */
	LM_MSG_COST,
	LM_MSG_UPDATE,
	LM_MSG_RETRACT,
	LM_MSG_SYNCED,
	LM_MSG_SEQNO_REQUEST,
	LM_MSG_ADOPT,
	LM_MSG_CHECK, /* a data frame of its own */
	LM_MSG_BINDER = 16,
	LM_MESSAGES = 32
};

struct lm_stats {
	u64 count[LM_STATS];
	u64 messages[LM_MESSAGES]; /* sent */
	u64 bytes[LM_MESSAGES]; /* sent; they add up to the frames, less Ethernet headers */
};

struct lm_status {
	const struct lm_advert *advert; /* our own; never NULL */
	u32 neighbors;
	u32 landmarks;
	u32 globals; /* in our domain, ourselves included */
	u32 routers; /* the estimate of N */
	bool settled; /* no routing or hierarchy work is queued, unacknowledged or on a timer */
};

struct lm_core *lm_core_new(const struct lm_core_config *config, const struct lm_core_ops *ops,
			    void *context, u64 now);
/* Makes no callback. */
void lm_core_free(struct lm_core *core);
u64 lm_core_run(struct lm_core *core, u64 now);

/* Adds or changes a link. -ENOSPC past LM_MAX_LINKS. */
int lm_core_link_set(struct lm_core *core, u64 now, const struct lm_link_config *config);
void lm_core_link_del(struct lm_core *core, u64 now, u32 ifindex);
/* A control frame, after its Ethernet header and perhaps padded. */
void lm_core_receive(struct lm_core *core, u64 now, u32 ifindex, const u8 src[6], const void *frame,
		     size_t len);
/*
 * The data plane is carrying traffic, or someone wants to know that it can. Links are
 * checked every few seconds while this is called, and otherwise seldom.
 */
void lm_core_in_use(struct lm_core *core, u64 now);
/* The link layer could not reach @mac, as a radio can tell. */
void lm_core_unreachable(struct lm_core *core, u64 now, u32 ifindex, const u8 mac[6]);

/* -EBUSY, changing nothing, for a new domain, hierarchy or location: those need a new core. */
int lm_core_configure(struct lm_core *core, u64 now, const struct lm_settings *settings);
/* The first key signs and any verifies; with none, nothing is authenticated. */
int lm_core_set_keys(struct lm_core *core, const u8 (*keys)[LM_KEY_BYTES], unsigned int count);
/* Replaces the prefixes that this router announces. -ENOSPC past LM_MAX_PREFIXES. */
int lm_core_announce(struct lm_core *core, u64 now, const struct lm_prefix *prefixes,
		     unsigned int count);
/* Hands traffic and children over, then says goodbye and raises LM_EVENT_LEFT. */
void lm_core_leave(struct lm_core *core, u64 now);

void lm_core_save(const struct lm_core *core, struct lm_saved *saved);
void lm_core_status(const struct lm_core *core, struct lm_status *status);
const struct lm_stats *lm_core_stats(const struct lm_core *core);
const char *lm_stat_name(enum lm_stat stat);
/* NULL for a type that is not in use. */
const char *lm_message_name(enum lm_message type);
const char *lm_neighbor_state_name(enum lm_neighbor_state state);

void lm_core_links(const struct lm_core *core,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context);
void lm_core_neighbors(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_neighbor_info *neighbor),
		       void *context);
/* The other landmarks that this router has a route to. */
void lm_core_landmarks(const struct lm_core *core,
		       void (*fn)(void *context, const struct lm_landmark_info *landmark),
		       void *context);
/* The landmark, perhaps ourselves, that a packet for @addr is steered towards; or NULL. */
const struct lm_advert *lm_core_steering_for(const struct lm_core *core, u64 addr);
/* Repeats the self, neighbor, route, host and binding callbacks for all that should be there. */
void lm_core_replay(const struct lm_core *core);

#endif
