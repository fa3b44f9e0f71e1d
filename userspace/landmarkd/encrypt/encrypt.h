/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Encryption from router to router, by WireGuard, on demand. Routes into the mesh lead to a device
 * on which this layer holds packets. It finds the router for each destination, opens a session with
 * that router, and gives the destination a route to WireGuard, so that later packets stay out of
 * the agent. Documentation/reference/encryption.md has the rest.
 */
#ifndef LANDMARKD_ENCRYPT_ENCRYPT_H
#define LANDMARKD_ENCRYPT_ENCRYPT_H

#include "landmarkd/ip/ip.h"
#include "landmarkd/trust/trust.h"

/* It is NULL under "encrypt off", and every function here accepts that. */
struct encrypt;

/* The layers beneath this one. */
struct encrypt_lower {
	const struct state *state;
	struct plane *plane;
	struct trust *trust;
	struct ip_layer *ip;
};

struct session_info {
	u64 id;
	const char *name; /* empty without a card */
	const char *state; /* in the words of "lm session" */
	u32 claims, refused; /* its hosts and prefixes, and those that it may not have */
	u64 received, sent; /* bytes, as of a few seconds ago */
	u64 since;
};

/* Under "encrypt off", this removes what an earlier agent left. */
int encrypt_open(struct encrypt **layer, struct agent *agent, const struct config *config,
		 const struct encrypt_lower *lower, struct lm_error *err);
/* Leaves in the kernel what keeps packets from going in clear. */
void encrypt_close(struct encrypt *layer);
/* Takes that out too. */
void encrypt_remove(const struct config *config);
/* Follows a new configuration or identity. With @fresh_core, every session ends. */
void encrypt_apply(struct encrypt *layer, bool fresh_core);

/* News from other layers. The core's callbacks may give the first three. */
void encrypt_interface_changed(struct encrypt *layer, const struct interface *interface);
/* This router's hosts or prefixes have changed. */
void encrypt_claims_changed(struct encrypt *layer);
/* Other routers' prefixes have. */
void encrypt_prefixes_changed(struct encrypt *layer);
void encrypt_card(struct encrypt *layer, const struct lm_card *card);
void encrypt_no_card(struct encrypt *layer, u64 id, enum lm_refusal why);
void encrypt_verdicts_changed(struct encrypt *layer);

/* Which WireGuard is in use, or NULL. */
const char *encrypt_implementation(const struct encrypt *layer);
void encrypt_list(struct encrypt *layer, void (*fn)(void *context, const struct session_info *info),
		  void *context);

#endif
