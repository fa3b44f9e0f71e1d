/* SPDX-License-Identifier: GPL-2.0 */
/* An interface that the router runs on, and the hellos that it sends there. */
#ifndef LM_PROTO_LINK_H
#define LM_PROTO_LINK_H

#include "proto/router.h"
#include "util/list.h"
#include "util/map.h"

struct lm_link {
	struct lm_link_config config;
	struct list_head neighbors;
	struct lm_map stations; /* the same, by lm_mac_key() */
	struct lm_timer hello;
	u16 hello_seq;
	u8 eager; /* hellos still to be sent early, because the link has just come up */
	u8 generation; /* changes when an adjacency ends, so that the far end checks its own */
	u64 trouble[LM_TROUBLES];
};

static inline u64 lm_mac_key(const u8 mac[6])
{
	struct lm_reader r = lm_reader(mac, 6);

	return lm_get(&r, 6);
}

static inline bool lm_link_usable(const struct lm_link *link)
{
	return link->config.up && link->config.mtu >= LM_MIN_MTU;
}

/* Sends the next hello now: those who wait for it at the old interval must hear of a new one. */
void lm_links_hurry(struct lm_core *core);
void lm_links_stop(struct lm_core *core);
void lm_links_free(struct lm_core *core);

#endif
