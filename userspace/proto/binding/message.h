/* SPDX-License-Identifier: GPL-2.0 */
/* The binding service's messages, decoded: see Documentation/reference/binding.md. */
#ifndef LM_PROTO_BINDING_MESSAGE_H
#define LM_PROTO_BINDING_MESSAGE_H

#include "proto/core.h"

enum lm_binder_message {
	LM_MSG_REGISTER = LM_MSG_BINDER, /* the paper's primary update */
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
	/* These are for a neighbour, and are never relayed. */
	LM_MSG_ADJACENT,
	LM_MSG_ADJACENT_DELETE,
	LM_MSG_LOSS,
	LM_MSG_REBIRTH,
	LM_MSG_BINDER_END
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
	LM_F_ABSENT = 0x01, /* NO_REPLY: the server was reached, and holds no binding */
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

/* Each type uses some of the fields: see the table in message.c. */
struct lm_msg {
	u8 type;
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
	u64 above; /* the address of the landmark that chose head.dst; zero at the first step */
	struct lm_peer peer;
	struct lm_record record;
	union {
		struct lm_item items[LM_MSG_ITEMS];
		u8 data[LM_UPCALL_BYTES];
		char text[LM_NAME_MAX + 1];
	};
};

static inline bool lm_msg_relayed(u8 type)
{
	return type < LM_MSG_ADJACENT;
}

/* These return zero or -EBADMSG. The body follows the head, and may be followed by more. */
int lm_msg_read_head(struct lm_reader *r, struct lm_msg_head *head);
int lm_msg_read_body(struct lm_reader *r, u8 type, const struct lm_msg_head *head,
		     struct lm_msg *msg);
void lm_msg_write(struct lm_writer *w, const struct lm_msg *msg);
/* Accounts for one more hop in an encoded message whose head was @head. */
void lm_msg_write_hop(void *message, const struct lm_msg_head *head);

#endif
