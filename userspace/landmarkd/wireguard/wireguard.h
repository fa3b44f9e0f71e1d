/* SPDX-License-Identifier: GPL-2.0 */
/* One WireGuard device: the kernel's if it has WireGuard, and otherwise that of wireguard-go. */
#ifndef LANDMARKD_WIREGUARD_WIREGUARD_H
#define LANDMARKD_WIREGUARD_WIREGUARD_H

#include "landmarkd/base/agent.h"
#include "landmarkd/base/endpoint.h"

#define WIREGUARD_KEY_BYTES 32
/* What a packet gains over IPv6: 40 bytes of IP, 8 of UDP, 16 of header and 16 of tag. */
#define WIREGUARD_OVERHEAD 80

struct wireguard;

struct wireguard_config {
	const char *name;
	const u8 *private_key; /* it must last as long as the device */
	u16 port;
	/* From the event loop: there is a new device, down and with no peer, or with zero none. */
	void (*replaced)(void *context, u32 ifindex);
	void *context;
};

/* A change to one peer, which is made if it is not there. */
struct wireguard_change {
	const u8 *key; /* its public one */
	bool remove;
	const struct endpoint *endpoint; /* or NULL */
	const struct lm_prefix *allow; /* it is taken from any other peer that has it; or NULL */
};

struct wireguard_traffic {
	u8 key[WIREGUARD_KEY_BYTES];
	u64 received, sent; /* bytes */
};

typedef void wireguard_traffic_fn(void *context, const struct wireguard_traffic *traffic);

/* Fails if the machine has no WireGuard. The device is made later, from the event loop. */
int wireguard_open(struct wireguard **wg, struct agent *agent,
		   const struct wireguard_config *config, struct lm_error *err);
/* Removes the device. */
void wireguard_close(struct wireguard *wg);
/* Makes the device afresh, as when someone has deleted it. */
void wireguard_restart(struct wireguard *wg);
/* "kernel" or "wireguard-go". */
const char *wireguard_implementation(const struct wireguard *wg);

/* If this fails, nothing is known of the device's state, so it is made afresh. */
void wireguard_change(struct wireguard *wg, const struct wireguard_change *change);
int wireguard_list(struct wireguard *wg, wireguard_traffic_fn *fn, void *context);

#endif
