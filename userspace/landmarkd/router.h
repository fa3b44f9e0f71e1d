/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The top of the agent, which owns the layers and the protocol core and joins them together.
 * From the bottom, the layers are base, config, state, plane, trust, transport, ip and control. Each calls
 * only those beneath it, and reports upwards through the callbacks in events.c.
 */
#ifndef LANDMARKD_ROUTER_H
#define LANDMARKD_ROUTER_H

#include "landmarkd/base/job.h"
#include "landmarkd/config/options.h"
#include "landmarkd/control/server.h"

/* While the job runs, the three members after it are the job's. */
struct reload {
	struct job job;
	struct config config;
	struct lm_error error;
	int result;
	bool again; /* another reload has been asked for meanwhile */
	struct lm_timer hung;
};

struct router {
	struct options options;
	struct config config; /* a reload replaces it in place, so the layers may point at it */
	struct reload reload;
	struct agent agent;

	struct store *store;
	struct plane *plane;
	struct trust *trust;
	struct transport *transport;
	struct peers *peers;
	struct ip_layer *ip;
	struct encrypt *encrypt;
	struct server *server;

	struct lm_watch signals;
	struct lm_timer renew_id, give_up;
	bool leaving, done;
};

/* router.c */
void router_start(struct router *router);
int check_reloadable(const struct config *old, const struct config *new, struct lm_error *err);
/* Takes @config over, and runs by it. */
void reconfigure(struct router *router, struct config *config);
/* Starts again under a new ID before the loop sleeps. The core's callbacks may call it. */
void router_renew_id(struct router *router);
/* Hands traffic over, and then sets @done. A second call sets that at once. */
void router_leave(struct router *router);

/* reload.c: the context is the router. */
void router_reload(void *context);

/* events.c: the context of each of these is the router. */
extern const struct lm_core_ops router_core_ops;
extern const struct plane_ops router_plane_ops;
extern const struct trust_ops router_trust_ops;
extern const struct transport_ops router_transport_ops;
extern const struct peers_ops router_peers_ops;
extern const struct ip_ops router_ip_ops;

/* privilege.c */
int privilege_check(struct lm_error *err);
void privilege_drop(const struct router *router);

#endif
