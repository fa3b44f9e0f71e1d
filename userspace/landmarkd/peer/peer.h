/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Neighbours that are reached over UDP. For each IP version there is one VXLAN device, which the
 * core and the data plane take for an ordinary link. Data frames cross it in the kernel. Control
 * frames go round it, through this layer, which learns from them where each peer is.
 *
 * A dial is a "peer" line: a name that this router keeps calling. A peer is a router that has
 * proved itself to the core, whichever end called. Documentation/reference/peers.md has the rest.
 */
#ifndef LANDMARKD_PEER_PEER_H
#define LANDMARKD_PEER_PEER_H

#include "landmarkd/base/endpoint.h"
#include "landmarkd/transport/transport.h"

struct peers;

struct peers_ops {
	/* These are all the addresses that tunnels lead to, which the mesh must not capture. */
	void (*addresses)(void *context, const struct lm_key *addresses, size_t count);
};

/* A dial, a peer, or a dial with the peer that it has reached. */
struct peer_info {
	const char *dialled; /* HOST:PORT, or NULL if the far end called */
	const char *source, *state; /* in the words of "lm peer" */
	const char *trouble; /* a sentence, or NULL */
	const struct endpoint *endpoint; /* or NULL */
	u32 ifindex; /* this and the rest are zero without a peer */
	u64 id;
	const char *name;
	u64 since;
};

struct peers *peers_open(struct agent *agent, const struct config *config,
			 struct transport *transport, const struct peers_ops *ops, void *context);
/* Takes the devices and their filters out of the kernel. */
void peers_close(struct peers *peers);
/* Does the same for what an earlier agent left. */
void peers_remove(const struct config *config);
/* Follows a new configuration. It needs the core. */
void peers_apply(struct peers *peers);

/* Sends a control frame if @ifindex is one of this layer's links, and returns whether it is. */
bool peers_send(struct peers *peers, u32 ifindex, const u8 mac[ETH_ALEN], struct lm_bytes frame);
/* A neighbour on that interface has changed state. The core's callbacks may call this. */
void peers_neighbor_changed(struct peers *peers, u32 ifindex);

/* A dial that is added lasts until the agent stops. A reload brings a configured one back. */
int peers_add(struct peers *peers, const struct peer_name *name, struct lm_error *err);
int peers_del(struct peers *peers, const struct peer_name *name, struct lm_error *err);
void peers_list(const struct peers *peers, void (*fn)(void *context, const struct peer_info *info),
		void *context);

#endif
