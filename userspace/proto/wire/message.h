/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The messages that travel in sessions, decoded. The rest of the core sees no bytes.
 * Documentation/reference/protocol.md and binding.md give the formats.
 */
#ifndef LM_PROTO_WIRE_MESSAGE_H
#define LM_PROTO_WIRE_MESSAGE_H

#include "proto/types.h"

/*
 * From these types up, the type alone says how far a message goes. A router can thus pass on a
 * message that was defined after it was built.
 */
#define LM_FIRST_RELAYED_TYPE 128
#define LM_FIRST_FLOODED_TYPE 192
#define LM_MSG_TYPES 256

/* The longest body of a message, and what comes before it in a segment: its type and length. */
#define LM_MAX_MESSAGE 1024
#define LM_MSG_HLEN 3
/* So many bytes of options fit after the longest fields of any message. */
#define LM_MAX_OPTION_BYTES 512

/* How far a message goes. All but the first two kinds begin with a struct lm_msg_head. */
enum lm_reach {
	LM_REACH_UNKNOWN,
	LM_REACH_SESSION, /* to the neighbour, and never lost */
	LM_REACH_ADJACENT, /* to the neighbour, if there is room in the queue */
	LM_REACH_RELAYED, /* to the router that its head names */
	LM_REACH_FLOODED, /* to every router in the domain */
};

enum lm_trait {
	LM_TRAIT_BULK = 0x01, /* a large network may hold it back, to fill frames */
	LM_TRAIT_ANY_DOMAIN = 0x02, /* it is accepted from another domain */
};

enum lm_cost_flags {
	LM_COST_FIXED = 0x01, /* the cost is set by hand, not measured */
	LM_COST_LEAVING = 0x02,
	LM_COST_CHECKS = 0x04, /* this end makes and answers checks; release 0.1.0 does not */
	LM_COST_PASSED = 0x08, /* its data frames have reached the other end at full size */
};

/* What one end of a link says of it. */
struct lm_cost {
	u16 cost;
	u16 mtu;
	u8 flags;
};

struct lm_update {
	struct lm_advert advert; /* a draft, for lm_advert_new() */
	u32 metric; /* the sender's */
	u8 pins; /* a bit for each address whose parent the receiver is on the way to */
	/* A decoded advertisement points at these. */
	char name[LM_NAME_MAX + 1];
	struct lm_prefix prefixes[LM_MAX_PREFIXES];
};

#define LM_RETRACT_GENTLY 0x01 /* the route still works, but the receiver is out of its scope */

struct lm_retract {
	u64 id;
	u8 flags;
};

struct lm_seqno_request {
	u64 id;
	u32 seqno;
	u16 hop_limit;
};

/* The parent_reply_msg of section 5.3.2. */
struct lm_adopt {
	u64 child, parent;
	u16 label; /* zero for a refusal */
	u16 hop_limit;
};

/* The types below these are in enum lm_message. */
enum lm_binder_message {
	LM_MSG_REGISTER = LM_MSG_BINDER, /* the pri_update_msg of section 7.2 */
	LM_MSG_ACK,
	LM_MSG_RESEND,
	LM_MSG_WITHDRAW,
	LM_MSG_QUERY,
	LM_MSG_REPLY,
	LM_MSG_NO_REPLY,
	LM_MSG_RECHECK,
	LM_MSG_CLAIM,
	LM_MSG_REPORT,
	LM_MSG_ECHO_REPLY,
	LM_MSG_ADJACENT, /* its adj_update_msg */
	LM_MSG_ADJACENT_DELETE,
	LM_MSG_LOSS,
	LM_MSG_REBIRTH,
	LM_MSG_BINDER_END,
	LM_MSG_STANDBY = LM_FIRST_RELAYED_TYPE,
	LM_MSG_BLOCK_QUERY = 136,
	LM_MSG_BLOCK_REPLY,
	LM_MSG_TENANCY,
	LM_MSG_PREFIX_NOTICE,
};

enum lm_msg_flags {
	LM_F_HANDOVER = 0x01, /* REGISTER, ACK: it came from a server, not from the owner */
	LM_F_CROWDED = 0x02, /* REGISTER, ACK: another replica had the first choice */
	LM_F_TAKEN = 0x04, /* ACK: for the server that handed the binding over */
	LM_F_REBORN = 0x08, /* ACK: it replaced what another instance of the router registered */
	LM_F_NOTED = 0x10, /* ACK: the owner's answer to the news of a handover */
	LM_F_REFUSED = 0x01, /* RESEND: the update did not get through */
	LM_F_FRESH = 0x01, /* QUERY: only the owner may answer */
	LM_F_DIRECT = 0x02, /* QUERY: on its way to the owner */
	LM_F_REFINED = 0x04, /* QUERY: restarted from where a stale address broke */
	LM_F_SPLIT = 0x08, /* QUERY, NO_REPLY: the global sees other globals than the querier */
	LM_F_RIVAL = 0x10, /* QUERY: the querier, in another domain, has the host too */
	LM_F_ABSENT = 0x01, /* NO_REPLY, BLOCK_REPLY, PREFIX_NOTICE: the name is not held there */
	LM_F_HOLE = 0x02, /* BLOCK_REPLY: another router has something in the block */
	LM_F_UNSURE = 0x04, /* BLOCK_REPLY: the keeper's tenants may not all have spoken */
	LM_F_SHARES = 0x01, /* TENANCY: the sender has the prefix itself */
	LM_F_TENANT = 0x02, /* PREFIX_NOTICE: it is for a tenant, and not for one that asked */
	LM_F_STORED = 0x04, /* PREFIX_NOTICE: it answers a tenancy */
	LM_F_HEARSAY = 0x01, /* CLAIM: a server names a rival */
	LM_F_VERDICT = 0x02, /* CLAIM, REBIRTH: the contest is decided */
	LM_F_YIELD = 0x04, /* CLAIM, REBIRTH: and the receiver has lost it */
	LM_F_ROLL_CALL = 0x01, /* REBIRTH: it only looks for a clone, and nothing was lost */
	LM_F_OWN_NAME = 0x08, /* CLAIM: it is the sender's own name */
};

/* A name has a slot for each replica, and with L+ one for each server in its tiers. */
#define LM_REPLICAS 8
#define LM_NEARBY 16
#define LM_SLOTS (LM_REPLICAS + LM_NEARBY)
#define LM_REPLICA_SLOTS ((1U << LM_REPLICAS) - 1)
#define LM_ALL_SLOTS ((1U << LM_SLOTS) - 1)
#define LM_NEARBY_SLOTS (LM_ALL_SLOTS & ~LM_REPLICA_SLOTS)

#define LM_MSG_ITEMS 24

struct lm_peer {
	u64 id, addr;
};

/* What a server holds for a name. */
struct lm_record {
	struct lm_peer owner;
	u64 alt_addr;
	u32 instance; /* the owner's */
	u32 version; /* comparable within one instance */
	u32 lifetime; /* seconds */
	char name[LM_NAME_MAX + 1]; /* the owner's */
	struct lm_bytes options; /* fields of later releases, which are passed on unchanged */
};

/* How far resolution has come. */
struct lm_step {
	u8 slot;
	u8 group; /* the lower replicas that have come the same way */
};

struct lm_item {
	struct lm_peer peer;
	u32 weight;
	struct lm_step step;
};

struct lm_msg_head {
	u16 hop_limit; /* for this leg of the journey */
	u16 hops; /* taken on all legs, and by the query if this answers one */
	struct lm_peer dst, src;
	u64 id; /* the name that it is about */
};

struct lm_msg {
	u8 type;
	union {
		/* Each type with a head uses some of these fields: see the table in message.c. */
		struct {
			struct lm_msg_head head;
			u8 flags;
			u8 depth;
			u8 reason;
			u8 proto;
			u8 nr_items;
			u8 len;
			u16 distance;
			struct lm_step step;
			u32 slots;
			u32 serial;
			u32 echo; /* the other party's serial or instance */
			u32 digest;
			u32 weight;
			u32 mtu;
			u64 age;
			u64 above; /* the address of who chose head.dst; zero at the first step */
			struct lm_peer peer;
			struct lm_prefix prefix;
			struct lm_record record;
			struct lm_bytes options; /* of a type that is encoded anew for each leg */
			union {
				struct lm_item items[LM_MSG_ITEMS];
				struct lm_prefix prefixes[LM_MSG_ITEMS];
				u8 data[LM_UPCALL_BYTES];
				char text[LM_NAME_MAX + 1];
			};
		};
		struct lm_cost cost;
		struct lm_update update;
		struct lm_retract retract;
		struct lm_seqno_request request;
		struct lm_adopt adopt;
	};
};

/* A message that has not been decoded. Its body is at most LM_MAX_MESSAGE bytes. */
struct lm_raw_msg {
	u8 type;
	struct lm_bytes body;
};

enum lm_reach lm_msg_reach(u8 type);
bool lm_msg_has_trait(u8 type, enum lm_trait trait);

static inline bool lm_msg_has_head(u8 type)
{
	return lm_msg_reach(type) > LM_REACH_SESSION;
}

/* The longest message of any type fits in @space, which the result points to. */
struct lm_raw_msg lm_msg_encode(const struct lm_msg *msg, u8 space[LM_MAX_MESSAGE]);
/* Returns -EOPNOTSUPP for an unknown type, or -EBADMSG. Options still point into @raw. */
int lm_msg_decode(const struct lm_raw_msg *raw, struct lm_msg *msg);
/* These two are all that a router needs to pass a message on. */
int lm_msg_decode_head(const struct lm_raw_msg *raw, struct lm_msg_head *head);
struct lm_raw_msg lm_msg_replace_head(const struct lm_raw_msg *raw, const struct lm_msg_head *head,
				      u8 space[LM_MAX_MESSAGE]);

/* What the message takes up in a segment. */
static inline size_t lm_msg_packed_len(const struct lm_raw_msg *raw)
{
	return LM_MSG_HLEN + raw->body.len;
}

void lm_msg_pack(const struct lm_raw_msg *raw, u8 *space);
/* Takes the first message off @segment, or returns -EBADMSG. */
int lm_msg_unpack(struct lm_bytes *segment, struct lm_raw_msg *raw);

#endif
