/* SPDX-License-Identifier: GPL-2.0 */
/* What the core and its user hand each other. core.h and binding/binding.h have the functions. */
#ifndef LM_PROTO_TYPES_H
#define LM_PROTO_TYPES_H

#include "proto/advert.h"
#include "proto/settings.h"

#define LM_KEY_BYTES 32
#define LM_MAX_KEYS 4
/* No control frame is longer, after its Ethernet header. */
#define LM_MAX_FRAME 1280

struct lm_identity;
struct lm_name;

enum lm_neighbor_state {
	LM_NEIGHBOR_DOWN,
	LM_NEIGHBOR_ONE_WAY, /* we hear it, and it has not shown that it hears us */
	LM_NEIGHBOR_DAMPED, /* it flapped, and has to wait */
	LM_NEIGHBOR_UP,
	LM_NEIGHBOR_CHECKING, /* control frames pass, and data frames have yet to show it */
	LM_NEIGHBOR_NO_DATA, /* they have failed to, and are still being tried */
	LM_NEIGHBOR_BLOCKED, /* by the operator */
};

/* What a router can do beyond release 0.1.0. Neighbours tell each other when a session opens. */
enum lm_feature {
	LM_FEATURE_OPTIONS = 0x01, /* it passes on optional fields that it does not know */
	LM_FEATURE_RELAY = 0x02, /* it passes on messages of types that it does not know */
};

#define LM_FEATURES (LM_FEATURE_OPTIONS | LM_FEATURE_RELAY)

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
	bool member; /* it has proved that an authority's card is its own */
	u32 features; /* enum lm_feature */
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

/* A link whose neighbours are believed only about themselves, and about prefixes within these. */
struct lm_leaf {
	const struct lm_prefix *prefixes;
	u32 count;
};

enum lm_suspicion {
	LM_SUSPECT_IMPOSSIBLE, /* a neighbour has sent what cannot be true */
	LM_SUSPECT_SHARE, /* it offers more than there is room for */
	LM_SUSPECT_PREFIXES, /* a leaf announces so many that are not listed */
	LM_SUSPECT_DISTANCES, /* it puts so many routers one hop from itself */
	LM_SUSPECT_WEIGHT,
	LM_SUSPECT_LEVEL,
};

/* A router whose claims are implausible. */
struct lm_suspect {
	enum lm_suspicion kind;
	u32 claimed, believed;
	u64 id;
	u32 ifindex; /* zero unless it is suspected as a neighbour */
};

typedef void lm_suspect_fn(void *context, const struct lm_suspect *suspect);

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

/* Where a name is. */
struct lm_whereabouts {
	u64 id;
	u64 owner; /* the ID of the router that it is attached to */
	u64 addr;
	u64 alt_addr;
	char owner_name[LM_NAME_MAX + 1];
};

enum lm_name_event_kind {
	LM_NAME_RESOLVED, /* .resolved: ends an lm_core_resolve() */
	LM_NAME_PROBED, /* .probed: an answer to lm_core_probe() */
	LM_NAME_HOST_LOST, /* .lost: another router has a fresher claim, so the host is gone */
	LM_NAME_HOST_ELSEWHERE, /* .lost: another domain has it too, so see if it is still here */
	LM_NAME_CLASH, /* .clash: another router has our name; repeated while that is so */
	LM_NAME_ICMP, /* .icmp: the sender of this IP packet is owed an error */
};

enum lm_failure {
	LM_FAILURE_NONE,
	LM_FAILURE_UNKNOWN_NAME,
	LM_FAILURE_BAD_ADDR,
	LM_FAILURE_HOP_LIMIT,
	LM_FAILURE_NO_TRANSIT,
	LM_FAILURE_TOO_BIG,
};

struct lm_name_event {
	enum lm_name_event_kind kind;
	union {
		struct {
			u64 id;
			const struct lm_whereabouts *where; /* NULL if the name is unknown */
			u32 hops; /* taken by the queries and replies, failed ones included */
			const struct lm_key *ip; /* NULL unless it ends an lm_core_locate() */
			const struct lm_prefix *prefix; /* that serves @ip; NULL if a host does */
		} resolved;
		struct {
			u32 token;
			enum lm_failure failure; /* NONE from the destination itself */
			u32 hops; /* taken on the way there */
			u64 id, addr; /* of the router that answers */
			const char *name;
			u64 steering_id, steering_addr; /* the landmark that it steers for */
			const char *steering_name;
		} probed;
		struct {
			const struct lm_name *name;
			u64 new_owner;
		} lost;
		struct {
			const struct lm_name *name;
			u64 rival;
			bool held; /* it is this router that the name leads to */
		} clash;
		struct {
			enum lm_failure failure;
			u32 mtu; /* TOO_BIG */
			const u8 *packet; /* from its IP header, cut short */
			size_t len;
		} icmp;
	};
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
	LM_EVENT_NAME, /* .name: an event of the binding service */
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

/* What a control frame shows of its sender. */
enum lm_screening {
	LM_SCREEN_STRANGER, /* it has no good tag or card */
	LM_SCREEN_MEMBER, /* a member made it, but it may be a replay */
	LM_SCREEN_FRESH, /* it echoes our cookie, or is the newest of a session */
};

enum lm_vetting {
	LM_VET_ALLOWED,
	LM_VET_REFUSED,
	LM_VET_PENDING
};

struct lm_core_ops {
	/* @frame follows the Ethernet header. @mac is the broadcast address for a hello. */
	void (*send)(void *context, u32 ifindex, const u8 mac[6], u16 ethertype, const void *frame,
		     size_t len);
	u64 (*random)(void *context);
	void (*event)(void *context, const struct lm_event *event);

	/* The operator's word. Either may be NULL, and lm_core_review_neighbors() asks again. */
	bool (*blocks)(void *context, u64 id, const char *name);
	const struct lm_leaf *(*leaf)(void *context, u32 ifindex);

	/* Changes for the data plane, in an order that is safe to apply. */
	void (*self)(void *context, const struct lm_self *self);
	void (*neighbor)(void *context, const struct lm_nexthop *neighbor, bool present);
	void (*route)(void *context, const struct lm_route *route, bool present);
	void (*host)(void *context, u64 id, bool present);
	/* @binding is NULL to delete. */
	void (*binding)(void *context, const struct lm_key *key, const struct lm_binding *binding);
	/* Whether the data plane shows LM_BINDING_F_USED. */
	bool (*binding_used)(void *context, const struct lm_key *key);
	/* The same two for a block of keys. */
	void (*block)(void *context, const struct lm_prefix *block,
		      const struct lm_binding *binding);
	bool (*block_used)(void *context, const struct lm_prefix *block);
	/* Optional: whether packets for @claim, a prefix or one key, may go to router @owner. */
	enum lm_vetting (*vet)(void *context, u64 owner, const struct lm_prefix *claim);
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
	bool unchecked; /* the data plane may lose checks to other upcalls, so none are made */
};

enum lm_stat {
	LM_STAT_FRAMES_SENT,
	LM_STAT_FRAMES_RECEIVED,
	LM_STAT_RETRANSMITS,
	LM_STAT_MALFORMED,
	LM_STAT_IMPOSSIBLE,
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

/* Control traffic by type. Types from LM_MSG_BINDER up are listed in wire/message.h. */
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
	LM_MSG_IDENTITY = 11, /* proto/identity/ has its body */
	LM_MSG_BINDER = 16,
	LM_MSG_OTHER = 31, /* not a type: all higher ones are counted together */
	LM_MESSAGES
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

enum lm_binding_role {
	LM_BINDING_CACHED, /* in the data plane, for our own traffic */
	LM_BINDING_PRIMARY, /* held as a binding server */
	LM_BINDING_ADJACENT, /* held for a neighbour, because the name is popular */
};

struct lm_binding_info {
	enum lm_binding_role role;
	const char *name; /* empty if only the ID is known */
	const struct lm_whereabouts *where; /* addr is zero for a name known not to exist */
	u64 since;
};

struct lm_binder_status {
	u32 hosts;
	u32 cached;
	u32 served; /* primary and adjacent */
	u64 replies; /* to queries, as a server */
	bool settled; /* every host is registered, and no update or handover waits */
};

/* What has every prefix flooded although there is a range. */
enum lm_range_obstacle {
	LM_OBSTACLE_OLD_ROUTER = 0x01, /* one of release 0.1.0, which cannot look prefixes up */
	LM_OBSTACLE_LENGTHS = 0x02, /* the prefixes have too many different lengths */
};

struct lm_range_status {
	const struct lm_prefix *ranges; /* the whole mesh's */
	u8 count;
	u8 obstacles;
};

/* The gateways that the operator wants used, the best first. */
struct lm_gateway_policy {
	u64 names[LM_MAX_PREFERRED]; /* a router's ID, or that of its name */
	u8 count;
	bool only; /* no other router is used for a default route */
};

typedef void lm_prefix_fn(void *context, const struct lm_prefix *prefix);
typedef void lm_binding_fn(void *context, const struct lm_binding_info *binding);

/* A router's place in the list of @policy, or the length of that. */
unsigned int lm_gateway_place(const struct lm_gateway_policy *policy, u64 id, const char *name);
const char *lm_stat_name(enum lm_stat stat);
/* NULL for a type that is not in use. */
const char *lm_message_name(enum lm_message type);
const char *lm_neighbor_state_name(enum lm_neighbor_state state);

#endif
