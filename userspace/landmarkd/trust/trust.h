/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who is who. This layer keeps the router's keys, card, authorities, revocations and pins in the
 * state directory, and carries the messages of proto/identity/ to distant routers.
 */
#ifndef LANDMARKD_TRUST_TRUST_H
#define LANDMARKD_TRUST_TRUST_H

#include "landmarkd/plane/plane.h"
#include "landmarkd/state/store.h"
#include "proto/identity/identity.h"

/* Cards travel in clear between the routers' own IPv6 addresses, from and to this UDP port. */
#define TRUST_PORT 19540

struct trust;

struct trust_ops {
	/* The router's own IPv4 address, which is all zeroes if it has none. */
	const struct lm_name *(*own_ipv4)(void *context);

	/* The rest are called from a timer, and so may change the core. The first two may be NULL. */
	/* A fetch has ended with a good card, or a card that is in use has changed. */
	void (*card)(void *context, const struct lm_card *card);
	/* A fetch has failed, or a card that was held no longer is. */
	void (*no_card)(void *context, u64 id, enum lm_refusal why);
	/* An earlier answer of trust_vet() may have changed. */
	void (*verdicts)(void *context);
	/* Ends a trust_contest(). If the name is @ours, @rival had no right to it. */
	void (*judged)(void *context, const struct lm_name *name, u64 rival, bool ours);
};

/* layer.c */
/* Fails if the keys are needed and their file is damaged, which it never replaces. */
int trust_open(struct trust **trust, struct agent *agent, const struct config *config,
	       struct store *store, struct plane *plane, const struct trust_ops *ops, void *context,
	       struct lm_error *err);
void trust_close(struct trust *trust);
/* Follows a new configuration, core or data plane. */
void trust_apply(struct trust *trust);
struct lm_identity *trust_identity(const struct trust *trust);

/* The router has keys in every mode. They change only under "trust off". */
const struct lm_secret_keys *trust_keys(const struct trust *trust);
/* Returns the good card of router @id, or NULL. Copy it to keep it. */
const struct lm_card *trust_card(const struct trust *trust, u64 id);
/*
 * Asks router @id for its card, even if one is held; ops->card() or ops->no_card() follows.
 * Returns -ENOBUFS if too many wait, or -EOPNOTSUPP under "trust off".
 */
int trust_fetch(struct trust *trust, u64 id);
/* Whether a good card of router @id has ever been seen. */
bool trust_expects_card(const struct trust *trust, u64 id);
/* May router @owner have it? If that takes a card, it is fetched; ops->verdicts() follows. */
enum lm_vetting trust_vet(struct trust *trust, u64 owner, const struct lm_prefix *prefix);
enum lm_vetting trust_vet_name(struct trust *trust, u64 owner, const struct lm_name *name);

/* files.c */
/* Makes new keys, for a clone that shares its own with another router. */
void trust_renew_keys(struct trust *trust);

/* enrol.c */
/* The card that the router signs itself. It lists what it claims, as far as there is room. */
const struct lm_card *trust_own_card(struct trust *trust);
/*
 * Takes in the card and revocations in @file, or nothing if any line is wrong. An authority is
 * taken only if @add_authority is set, or if it is the first and has signed the card.
 */
int trust_install(struct trust *trust, struct lm_textfile *file, bool add_authority,
		  struct lm_error *err);

/* contest.c */
/* Router @rival has taken a name. Returns false if it is free to; otherwise see ops->judged(). */
bool trust_contest(struct trust *trust, const struct lm_name *name, u64 rival);

/* notice.c */
typedef void trust_trouble_fn(void *context, u32 ifindex, const char *text);

void trust_troubles(struct trust *trust, trust_trouble_fn *fn, void *context);
/* Drops the reports of other routers, after a change that may have mended them. */
void trust_clear_notices(struct trust *trust);

#endif
