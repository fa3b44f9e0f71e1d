/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_ENCRYPT_PRIVATE_H
#define LANDMARKD_ENCRYPT_PRIVATE_H

#include <sodium.h>

#include "landmarkd/base/system.h"
#include "landmarkd/encrypt/encrypt.h"
#include "landmarkd/encrypt/message.h"
#include "landmarkd/filter/filter.h"
#include "landmarkd/wireguard/wireguard.h"
#include "util/list.h"

/* WireGuard's packets go between carrier addresses: this prefix, and then the router's ID. */
#define CARRIER_PREFIX (LM_IP6_PREFIX + 1)
#define ID_PREFIX_BITS 64
#define WIREGUARD_PORT 19534
#define SESSION_PORT 19535

enum session_state {
	SESSION_FETCHING, /* the router's card is awaited */
	SESSION_CALLING, /* WireGuard has the peer, which is to begin the handshake */
	SESSION_ANSWERING, /* we begin it */
	SESSION_HEARD, /* the tunnel works, and the claims are on their way */
	SESSION_UP,
	SESSION_CLEAR, /* the router has no card, and "encrypt prefer" lets that be */
	SESSION_FAILED, /* remembered for a moment, so that each packet does not try again */
};

/* All that is known of one distant router. It is freed by its timer, or evicted. */
struct session {
	struct encrypt *layer;
	u64 id;
	char name[LM_NAME_MAX + 1];
	u8 key[WIREGUARD_KEY_BYTES];
	enum session_state state;
	bool called; /* the far end waits for our handshake, and we for its card */
	bool fetching; /* the card has been asked for, which may take several tries */
	u64 epoch, their_epoch;
	u64 since; /* the last change of state */
	u64 active; /* when it last showed life */
	u64 received, sent; /* bytes, as last read */
	u64 answered,
		answer_gap; /* when a call last began a handshake, and the wait for the next */
	struct lm_timer timer;
	u64 resend_gap;
	struct list_head destinations;

	/* claims.c */
	struct lm_map claims; /* by prefix_hash() */
	struct progress {
		u32 serial; /* of a list of claims, or zero */
		u16 offset; /* how much of it has arrived */
		bool whole; /* it, or an earlier list, has arrived whole */
	} ours, theirs;
	bool unacknowledged;
};

/* A socket that is tied to one device, and so sends by no other. */
struct channel {
	struct encrypt *layer;
	struct lm_watch watch;
	u32 ifindex; /* zero while it is closed */
};

struct encrypt {
	struct agent *agent;
	const struct config *config;
	const struct state *state;
	struct plane *plane;
	struct trust *trust;
	struct ip_layer *ip;

	struct nl_sock *rtnl;
	enum encrypt_mode mode; /* as the filter has it */
	struct filter *filter;
	struct wireguard *wireguard;
	struct ip_diversion devices; /* the outlet holds packets, and the inlet is WireGuard's */
	struct lm_watch hold;
	int packets; /* a socket that sends held packets on */
	struct channel outside, inside; /* on lm0, and on WireGuard's device */
	struct lm_timer sync, audit, reconsider;
	u64 failing_since; /* when @sync began to fail, or zero */

	struct lm_map sessions; /* by ID */
	struct lm_map destinations; /* by prefix_hash() */
	struct list_head held; /* packets, the oldest first */
	u32 nr_held;
	u8 hash_key[crypto_shorthash_KEYBYTES];

	ARRAY(struct lm_prefix) claims; /* our own, sorted */
	u32 claims_serial;
	struct lm_timer gather;

	struct lm_map fences; /* by prefix_hash() */
	u32 nr_lasting_fences;
	struct lm_timer purge, unfence;
};

static inline struct lm_key carrier_of(u64 id)
{
	return (struct lm_key){ htobe64(CARRIER_PREFIX), htobe64(id) };
}

static inline struct lm_prefix only(struct lm_key ip)
{
	return (struct lm_prefix){ ip, IP_BITS };
}

static inline bool is_carrier(const struct lm_key *ip)
{
	return be64toh(ip->hi) == CARRIER_PREFIX;
}

/* Others choose these addresses, so the hash is keyed. Two that agree are taken to be the same. */
static inline u64 prefix_hash(const struct encrypt *layer, const struct lm_prefix *prefix)
{
	u8 bytes[sizeof(prefix->key) + 1] = { prefix->len };
	u64 hash;

	memcpy(bytes + 1, &prefix->key, sizeof(prefix->key));
	crypto_shorthash((u8 *)&hash, bytes, sizeof(bytes), layer->hash_key);
	return hash;
}

static inline u64 now(const struct encrypt *layer)
{
	return layer->agent->loop.now;
}

/* Sets a timer, whether that is sooner or later than it was. */
static inline void rearm(struct encrypt *layer, struct lm_timer *timer, lm_timer_fn *fn, u64 delay)
{
	lm_loop_cancel(&layer->agent->loop, timer);
	lm_loop_defer(&layer->agent->loop, timer, fn, delay);
}

/* hold.c */
void hold_name(const struct config *config, char name[IFNAMSIZ]);
int hold_open(struct encrypt *layer, struct lm_error *err);
void hold_close(struct encrypt *layer);
/* Sends an IP packet out of a device. Given the holding one, it has the kernel route it afresh. */
void hold_release(struct encrypt *layer, u32 ifindex, struct lm_bytes packet);

/* route.c */
/* Gives the devices their MTUs, and lm0 the carrier address, and adds the routes that all need. */
int routes_sync(struct encrypt *layer);
/* Takes out every route and address of this layer's, whichever agent added it. */
void routes_flush(struct nl_sock *rtnl);
void route_destination(struct encrypt *layer, const struct lm_key *ip, u32 ifindex, bool present);

/* guard.c */
extern const struct filter_table guard_table;
/* Lets WireGuard hear from the router's carrier. Otherwise the agent hears instead. */
void guard_admit(const struct session *session, bool admitted);

/* channel.c */
/* Ties the socket to the device, or closes it if @ifindex is zero. */
int channel_bind(struct channel *channel, u32 ifindex);
/* Fills in the epoch, and sends in clear or in the tunnel as the type demands. */
void channel_send(const struct session *session, struct message *message);

/* session.c */
static inline bool session_has_peer(const struct session *session)
{
	return session->state >= SESSION_CALLING && session->state <= SESSION_UP;
}

/* Finds a session or opens one. Returns NULL if there is no room. */
struct session *session_get(struct encrypt *layer, u64 id);
/* @message is NULL for a packet of WireGuard's that no session expected. */
void session_hear_outside(struct encrypt *layer, u64 id, const struct message *message);
void session_hear_inside(struct session *session, const struct message *message);
/* Sends what the far end has yet to acknowledge, now and until it does. */
void session_push(struct session *session);
void session_free(struct session *session);
void sessions_free(struct encrypt *layer);

/* idle.c */
/* Evicts the sessions that have been idle for too long. */
void sessions_expire(struct encrypt *layer);
/* Returns whether another session may be opened, after evicting one if need be. */
bool sessions_make_room(struct encrypt *layer);

/* claims.c */
void claims_gather(struct encrypt *layer);
void claims_send(const struct session *session);
/* These take a message of their type. The second returns whether there is more to send. */
void claims_receive(struct session *session, const struct message *message);
bool claims_acknowledged(struct session *session, const struct message *message);
/* Whether the router has claimed exactly @prefix, and may have it. */
bool claims_hold(const struct session *session, const struct lm_prefix *prefix);
void claims_vet(struct session *session);
u32 claims_refused(const struct session *session);
/* Call it once WireGuard has lost the peer. */
void claims_forget(struct session *session);

/* allowed.c */
/* Fences off the prefixes that are known to lie in the mesh. */
void allowed_review(struct encrypt *layer);
/* Fences off for a moment an address whose route has just been deleted. */
void allowed_drain(struct encrypt *layer, const struct lm_prefix *address);
/* The device has gone, and its fences with it. */
void allowed_forget(struct encrypt *layer);
/* Whether a router may have this public key. */
bool allowed_key(const struct encrypt *layer, const u8 *key);
/* Gives @prefix to the peer that should have it, which is @preferred if that has a right to it. */
void allowed_settle(struct encrypt *layer, const struct lm_prefix *prefix,
		    const struct session *preferred);

/* destination.c */
/* Takes a packet that the kernel has routed into the mesh, and has no more specific route for. */
void destination_packet(struct encrypt *layer, const struct lm_key *ip, struct lm_bytes packet);
/* The session to which packets for @prefix are being encrypted, if it is one address; or NULL. */
const struct session *destination_session(const struct encrypt *layer,
					  const struct lm_prefix *prefix);
/* The session's state or claims have changed. */
void destinations_review(struct session *session);
/* Drops the session's destinations, and tells the senders of any held packets. */
void destinations_abandon(struct session *session);
/* These have the next packet look its destination up again: that of @prefix, or all but routers. */
void destination_doubt(struct encrypt *layer, const struct lm_prefix *prefix);
void destinations_doubt(struct encrypt *layer);
void destinations_free(struct encrypt *layer);

#endif
