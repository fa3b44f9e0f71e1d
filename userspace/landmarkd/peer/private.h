/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_PEER_PRIVATE_H
#define LANDMARKD_PEER_PRIVATE_H

#include "landmarkd/base/child.h"
#include "landmarkd/filter/filter.h"
#include "landmarkd/peer/envelope.h"
#include "landmarkd/peer/peer.h"

/* Each of a name's addresses is called at every hello, so a long list is cut short. */
#define MAX_DIAL_ADDRESSES 4

/* All that serves one IP version. It is open while its @ifindex is not zero. */
struct tunnel {
	struct peers *peers;
	int family;
	char name[IFNAMSIZ];
	u32 ifindex, mtu;
	u16 port;
	u8 mac[ETH_ALEN];
	struct filter *filter;
	struct lm_watch socket;
	/* It runs while an earlier agent's peers may still be heard from, and keep their entries. */
	struct lm_timer adoption;

	struct lm_map by_mac; /* its peers */
	u8 hello[LM_MAX_FRAME]; /* the core's latest, for a dial that cannot wait for the next */
	size_t hello_len;
};

/* It lives as long as the core has a session with it, and the kernel then takes its data. */
struct peer {
	struct tunnel *tunnel;
	u8 mac[ETH_ALEN];
	struct endpoint endpoint;
	u32 caller; /* the token of its dial, or zero if it has not called */
	u64 since;

	/* What the core said of it at the last review. */
	enum lm_neighbor_state state;
	u64 id;
	char name[LM_NAME_MAX + 1];
};

/* A child process writes this to its pipe. */
struct resolution {
	int error; /* of getaddrinfo() */
	u32 count;
	struct lm_key addresses[MAX_DIAL_ADDRESSES];
};

struct dial {
	struct peers *peers;
	struct peer_name name;
	bool manual, repeated;
	u32 token;
	u64 since; /* when it was made, or last lost its peer */

	struct resolution found; /* a failed lookup leaves the earlier addresses */
	bool literal; /* the host is an address */
	bool resolved_anew; /* the addresses have changed, and have yet to be called */
	struct child resolver;
	u64 next_lookup, lookup_gap;

	/* Who answered last, which is not yet a peer during the handshake. */
	struct tunnel *tunnel;
	u8 mac[ETH_ALEN];
	u64 heard;
	bool reaches_self;
	int send_error;
};

struct peers {
	struct agent *agent;
	const struct config *config;
	struct transport *transport;
	const struct peers_ops *ops;
	void *context;

	struct nl_sock *rtnl; /* NULL until there is a tunnel */
	struct tunnel tunnels[2]; /* IPv4 and IPv6 */
	ARRAY(struct dial *) dials;
	struct lm_timer review;
	bool addresses_changed;

	/* The frame that the core is being handed. An answer to it goes back where it came from. */
	const struct arrival *arrival;
};

struct arrival {
	struct tunnel *tunnel;
	struct endpoint from;
	struct envelope envelope;
};

#define for_each_tunnel(tunnel, peers)              \
	for (__auto_type tunnel = (peers)->tunnels; \
	     tunnel < (peers)->tunnels + ARRAY_SIZE((peers)->tunnels); tunnel++)

static inline u64 mac_number(const u8 mac[ETH_ALEN])
{
	u64 number = 0;

	memcpy(&number, mac, ETH_ALEN);
	return number;
}

static inline struct peer *peer_find(const struct tunnel *tunnel, const u8 mac[ETH_ALEN])
{
	return lm_map_get(&tunnel->by_mac, mac_number(mac));
}

/* layer.c */
void peers_review_soon(struct peers *peers);

/* tunnel.c */
void tunnel_init(struct tunnel *tunnel, struct peers *peers, int family);
/* Takes over an earlier agent's device if it suits. With no @port, any will do. */
int tunnel_open(struct tunnel *tunnel, u16 port, struct lm_error *err);
/* It must have no peers. This also removes what an earlier agent left. */
void tunnel_close(struct tunnel *tunnel);
/* Whether someone has deleted the device, or changed its address. */
bool tunnel_is_broken(const struct tunnel *tunnel);
/* Sets the MTU that the configuration asks for. */
void tunnel_reset_mtu(struct tunnel *tunnel);
/* Lowers the MTU if the kernel knows that the path to @to is narrower. */
void tunnel_fit_mtu(struct tunnel *tunnel, const struct endpoint *to);
/* Starts or stops data to and from the peer's endpoint. */
void tunnel_connect(const struct peer *peer, bool connected);

/* gate.c */
const struct filter_table *gate_table(int family);
void gate_change(const struct peer *peer, bool present);

/* socket.c */
int socket_open(struct tunnel *tunnel, struct lm_error *err);
void socket_close(struct tunnel *tunnel);
int socket_send(struct tunnel *tunnel, const struct endpoint *to, u32 call, u32 answer,
		struct lm_bytes frame);

/* peer.c */
void peer_receive(const struct arrival *arrival);
/* Forgets the peers that the core has lost, and those that neither end may call any more. */
void peer_review(struct tunnel *tunnel);
void peer_drop_all(struct tunnel *tunnel);

/* dial.c */
/* Makes the dials those of the configuration, and keeps the state of any that stay. */
void dials_apply(struct peers *peers);
void dials_free(struct peers *peers);
void dials_review(struct peers *peers);
/* Sends the tunnel's latest hello for each dial that has no answer. */
void dials_call(struct tunnel *tunnel);
bool dials_need(const struct peers *peers, int family);
struct dial *dial_by_token(const struct peers *peers, u32 token);
/* The first dial that the router at @mac has answered, or NULL. */
struct dial *dial_reaching(const struct tunnel *tunnel, const u8 mac[ETH_ALEN]);
struct peer *dial_peer(const struct dial *dial);
/* Notes who sent @arrival, and returns true, unless the dial is busy with another router. */
bool dial_take_answer(struct dial *dial, const struct arrival *arrival);
/* The router at @mac has been heard afresh or, if not @present, has gone. */
void dials_note(struct tunnel *tunnel, const u8 mac[ETH_ALEN], bool present);

/* resolver.c */
/* Sets @dial->found at once for an address, and else when a child process has the answer. */
void resolver_start(struct dial *dial);

#endif
