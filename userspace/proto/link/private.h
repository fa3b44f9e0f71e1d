/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LM_PROTO_LINK_PRIVATE_H
#define LM_PROTO_LINK_PRIVATE_H

#include "proto/identity/identity.h"
#include "proto/link/link.h"
#include "proto/wire/seal.h"
#include "util/list.h"
#include "util/map.h"

struct lm_links {
	struct lm_router *router;
	const struct lm_links_ops *ops;
	void *context;

	struct lm_map by_ifindex;
	u64 hello_counter; /* against replay: of the last hello sent on any link */
	u64 hello_beat; /* when the links send their next hellos */

	struct list_head up; /* stations */
	struct lm_map up_by_id;
	struct lm_map by_cookie; /* the stations that have a session, up or not */
	u32 nr_stations, nr_up;
	u32 nr_waiting; /* damped, or being checked */
	u32 degree;

	struct list_head to_flush, to_flush_later; /* sessions */
	bool gather_bulk;
	struct lm_keys keys;

	/* members.c */
	struct lm_identity *identity; /* lent by the core's user, or NULL */
	u8 hello_key[LM_KEY_BYTES]; /* tags our hellos for the members that are our neighbours */
	struct lm_map key_holders; /* a struct lm_card_ref for each router that was sent it */
	struct lm_card_ref shown; /* our card, as of the last hellos that were hurried for it */
	u32 gossip_mark; /* the neighbours have been told of the revocations up to it */
};

/* A neighbour that has proved that a card is its own. */
struct lm_membership {
	struct lm_member member;
	u8 hello_key[LM_KEY_BYTES];
	bool lacks_our_key; /* our hello key has changed since the session opened */
};

/* A frame that has arrived, and what is known of who sent it. */
struct lm_arrival {
	struct lm_frame frame;
	struct lm_seal seal; /* all zeroes if it has none */
	const u8 *src;
	struct lm_station *station; /* that it is from, or NULL */
	const struct lm_member *member; /* whose good card came with it, or NULL */
	enum lm_refusal refusal; /* why it was not let in, if that is worth reporting */
	bool authentic; /* by the keys of that station's session */
	u8 hello_key[LM_KEY_BYTES]; /* from a member's open */
};

/* An interface that the router runs on. */
struct lm_link {
	struct lm_links *links;
	struct lm_link_config config;
	struct list_head stations;
	struct lm_map by_mac; /* the same stations */
	struct lm_timer hello;
	u16 hello_seq;
	u8 eager; /* hellos still to be sent early, because the link has just come up */
	u8 generation; /* changes when an adjacency ends, so that the far end checks its own */
	u64 trouble[LM_TROUBLES];
	struct {
		struct lm_public_key key;
		u8 mac[6];
		u8 signature[LM_SEAL_VOUCHER_BYTES]; /* of that address, by that key of ours */
	} voucher;
};

/* The reliable, ordered stream of messages between two neighbours. */
struct lm_session {
	u64 cookie; /* ours: the peer puts it in every frame */
	u64 peer_cookie;

	struct list_head sent; /* segments that wait for an ack */
	struct list_head queued; /* segments that wait for the window; the last is still filling */
	u32 nr_queued;
	u16 next_seq;
	u8 backoff;
	bool overflowed;
	u32 rtt;
	struct lm_timer resend;
	u64 heaviest; /* the neighbour that has lately given it most to forward, if any has */
	u32 lead; /* by how many bytes */

	struct list_head early; /* segments that arrived before their turn */
	u16 expected;
	u8 unacked; /* segments received since we last sent an ack */
	u8 owed; /* flags for a frame that must go out now, even if empty */
	struct lm_timer ack;

	u64 counter; /* against replay: of the last frame sent */
	u64 peer_counter; /* the highest received */
	u64 peer_window; /* a bit for each of those up to it that has been received */

	struct list_head flush; /* on links.to_flush or links.to_flush_later */
};

/* The check that data frames reach the neighbour. The neighbour checks the other direction. */
struct lm_check {
	struct lm_timer timer;
	u64 began; /* the present or the last round of tries */
	u32 size; /* of that round's frames */
	u32 passed; /* the size that last got through, or zero */
	u32 round_trip; /* of that frame, in microseconds */
	u32 stamp; /* of the last try */
	u16 pieces; /* of that try that have been answered */
	u16 silence; /* control probes answered since any check was */
	u16 narrowness; /* tries of this round that passed in pieces, and not whole */
	bool trying; /* a round is under way */
	bool probed; /* a control probe is waiting for its answer */
	bool small_passes;
};

/*
 * A MAC address that has been heard on a link. It is a neighbour while its state is up. It
 * outlives the adjacency, to remember flaps, and is freed by its timer or with its link.
 */
struct lm_station {
	struct lm_neighbor neighbor;
	struct lm_link *link;
	struct list_head node; /* on its link */
	struct list_head up; /* on links.up */
	struct lm_station *twin; /* the next adjacency with the same router */
	enum lm_neighbor_state state;
	u64 since;
	struct lm_timer timer;

	/* handshake.c */
	u32 instance;
	u64 offered; /* our cookie for a session that is not open yet */
	bool offered_to_member; /* the offer was tagged with a member's key */
	u64 opened_at; /* when we last offered it unasked */
	u64 hello_counter;
	u32 hello_ms;
	u16 hello_seq;
	u8 generation;
	bool greeted; /* the two fields above come from a hello */
	char name[LM_NAME_MAX + 1];

	/* station.c */
	u8 probes; /* sent and not answered */
	u8 penalty; /* flaps that are not yet forgiven */
	u32 flaps;
	u64 flapped_at, damped_until;

	/* members.c */
	struct lm_membership *membership; /* NULL unless its session is with a member */
	u64 ignored_until; /* it has passed on a forged revocation */

	/* cost.c */
	u64 missed; /* a bit for each of its last hellos */
	u16 measured;
	struct lm_cost ours, theirs;

	struct lm_session session;
	struct lm_check check;
};

static inline bool lm_link_usable(const struct lm_link *link)
{
	return link->config.up && link->config.mtu >= LM_MIN_MTU;
}

static inline bool lm_station_has_session(const struct lm_station *st)
{
	return st->session.cookie;
}

static inline const struct lm_member *lm_station_member(const struct lm_station *st)
{
	return st->membership ? &st->membership->member : NULL;
}

/* Without a tag, a frame has no counter. */
static inline bool lm_station_counts(const struct lm_station *st)
{
	return st->membership || st->link->links->keys.count;
}

/* link.c */
/* Fills in the frame's instance, and sends it. @to is NULL unless it is for one member. */
void lm_link_send(struct lm_link *link, const u8 mac[6], const struct lm_member *to,
		  struct lm_frame *frame);
void lm_link_hello(struct lm_link *link);

/* admit.c */
struct lm_bytes lm_admit_encode(struct lm_link *link, const struct lm_member *to,
				const struct lm_frame *frame, u8 space[LM_MAX_FRAME]);
/* The errors are those of lm_frame_decode(), and -EACCES if a shared key is not what it lacks. */
int lm_admit_decode(struct lm_link *link, const u8 src[6], struct lm_bytes bytes,
		    struct lm_arrival *arrival);

/* members.c */
/* Records whom a session is with. @open is NULL when it ends. */
void lm_membership_set(struct lm_station *st, const struct lm_arrival *open);
/* Notes that a member is being sent the hello key. */
void lm_membership_entrust(struct lm_links *links, const struct lm_member *member);
void lm_membership_forget_holders(struct lm_links *links);
void lm_membership_opened(struct lm_links *links, struct lm_station *st);
int lm_membership_receive(struct lm_links *links, struct lm_station *st, struct lm_bytes message);

/* station.c */
struct lm_station *lm_station_find(const struct lm_link *link, const u8 mac[6]);
/* Finds or makes a station that was just heard. NULL if there is no room or it has to wait. */
struct lm_station *lm_station_admit(struct lm_links *links, struct lm_link *link, const u8 mac[6]);
/* Whether the operator refuses the router that sent @open. The station is then shown as blocked. */
bool lm_station_blocks(struct lm_links *links, struct lm_station *st, const struct lm_open *open);
/* Call it once the session is open and the neighbour's identity is filled in. */
void lm_station_opened(struct lm_links *links, struct lm_station *st);
/* Data passes, so routing may use it. */
void lm_station_up(struct lm_links *links, struct lm_station *st);
void lm_station_no_data(struct lm_links *links, struct lm_station *st);
void lm_station_down(struct lm_links *links, struct lm_station *st);
void lm_station_free(struct lm_links *links, struct lm_station *st);
/* @both_ways says that the frame shows that it hears us too. */
void lm_station_heard(struct lm_links *links, struct lm_station *st, bool both_ways);
/* Starts to probe it, unless that has begun. */
void lm_station_doubt(struct lm_links *links, struct lm_station *st);
/* Tells the data plane and routing if its flags, MTU or cost should change. */
void lm_station_refresh(struct lm_links *links, struct lm_station *st);

/* handshake.c */
void lm_handshake_receive(struct lm_link *link, const struct lm_arrival *arrival);
/* Whether the frame cannot be a replay. */
bool lm_handshake_is_fresh(const struct lm_link *link, const struct lm_arrival *arrival);
/* Offers a new session in place of the one that it has. */
void lm_handshake_renew(struct lm_links *links, struct lm_station *st);
void lm_handshake_close(struct lm_links *links, struct lm_station *st);

/* session.c */
void lm_session_init(struct lm_session *s);
/* Drops all that is in flight. Zero cookies leave it closed. */
void lm_session_reset(struct lm_links *links, struct lm_session *s, u64 cookie, u64 peer_cookie);
bool lm_session_idle(const struct lm_session *s);
/* Asks the peer to show that it hears us. */
void lm_session_probe(struct lm_links *links, struct lm_station *st);
void lm_session_receive(struct lm_links *links, struct lm_station *st,
			const struct lm_frame *frame);
/* Hands on one message that has arrived in order. The errors are those of ops->message(). */
int lm_session_dispatch(struct lm_links *links, struct lm_station *st,
			const struct lm_raw_msg *raw);

/* check.c */
void lm_check_init(struct lm_check *check);
void lm_check_reset(struct lm_links *links, struct lm_check *check);
/* Either end's view of the link has changed, so a check or the adjacency may be due to start. */
void lm_check_review(struct lm_links *links, struct lm_station *st);
/* The neighbour has answered a control probe. */
void lm_check_probed(struct lm_links *links, struct lm_station *st);

/* cost.c */
void lm_cost_hello(struct lm_links *links, struct lm_station *st, u16 seq);
/* Tells the neighbour if our view of the link has changed. */
void lm_cost_review(struct lm_links *links, struct lm_station *st);
int lm_cost_receive(struct lm_links *links, struct lm_station *st, const struct lm_raw_msg *raw);
u32 lm_cost_agreed(const struct lm_station *st);
u32 lm_loss_percent(const struct lm_station *st);

#endif
