/* SPDX-License-Identifier: GPL-2.0 */
/* What the files of this layer share. */
#ifndef LANDMARKD_WIREGUARD_PRIVATE_H
#define LANDMARKD_WIREGUARD_PRIVATE_H

#include <stdio.h>

#include "landmarkd/base/child.h"
#include "landmarkd/wireguard/wireguard.h"
#include "os/netdev.h"

struct wireguard_ops {
	const char *name;
	bool (*available)(struct wireguard *wg);
	/* Makes the device, with its name, key and port. After -EAGAIN it is called again. */
	int (*start)(struct wireguard *wg, struct lm_error *err);
	/* Undoes as much of that as was done. */
	void (*stop)(struct wireguard *wg);
	int (*change)(struct wireguard *wg, const struct wireguard_change *change);
	int (*list)(struct wireguard *wg, wireguard_traffic_fn *fn, void *context);
};

struct wireguard {
	struct agent *agent;
	struct wireguard_config config;
	const struct wireguard_ops *ops;
	struct nl_sock *rtnl;
	u32 ifindex; /* zero unless the device works */
	bool broken; /* it is to be stopped before it is started */
	u64 started;
	struct lm_timer start;

	/* kernel.c */
	struct nl_sock *genl;
	int family;

	/* go.c */
	struct child child;
	char first_name[IFNAMSIZ];
	FILE *replies; /* its socket */
};

extern const struct wireguard_ops wireguard_kernel, wireguard_go;

#endif
