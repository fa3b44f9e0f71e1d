/* SPDX-License-Identifier: GPL-2.0 */
/* Gives the cores of unit/wires.h identities, and carries the datagrams between those. */
#ifndef LM_TESTS_MEMBERS_H
#define LM_TESTS_MEMBERS_H

#include "proto/identity/identity.h"
#include "unit/wires.h"
#include "util/array.h"

struct member {
	struct members *all;
	struct node *node;
	struct lm_identity *identity;
	struct lm_secret_keys keys;
	struct lm_card own; /* signed by itself */
	u64 wake;
	enum lm_refusal complaint, no_card; /* the last of each */
	unsigned int cards, datagrams; /* fetched, and sent */
};

struct datagram {
	u64 from, to;
	size_t len;
	u8 data[LM_MAX_NOTE];
};

struct members {
	struct wires *net;
	struct member member[WIRES_MAX_NODES];
	struct lm_secret_keys authority;
	u32 serial;
	ARRAY(struct datagram) flying;
	struct datagram last; /* that was sent */
	bool cut; /* every datagram is lost */
};

struct lm_secret_keys test_keys(u32 number);
struct lm_claim test_claim(const char *text);

/* The cores run, and are not joined. Under an authority, each trusts it and has no card. */
struct members *members_new(unsigned int count, enum lm_trust_mode mode, u64 seed);
void members_free(struct members *all);
void members_run(struct members *all, u64 duration);
void members_line(struct members *all);
/* Gives the node other keys or another mode. */
void members_configure(struct members *all, unsigned int node, enum lm_trust_mode mode, u32 keys);
/* @claims has words between spaces. */
struct lm_card members_card(struct members *all, unsigned int node,
			    const struct lm_secret_keys *issuer, const char *claims);
void members_add(struct members *all, unsigned int node, const struct lm_entry *entry);
void members_enrol(struct members *all, unsigned int node, const char *claims);
struct lm_entry members_revocation(struct members *all, const struct lm_public_key *key, u32 below);
u64 members_id(struct members *all, unsigned int node);
u64 members_counter(struct members *all, unsigned int node, const char *name);

#endif
