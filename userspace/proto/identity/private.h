/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LM_PROTO_IDENTITY_PRIVATE_H
#define LM_PROTO_IDENTITY_PRIVATE_H

#include "proto/identity/identity.h"
#include "util/array.h"
#include "util/list.h"
#include "util/map.h"
#include "util/timer.h"

#define LM_HASH_KEY_BYTES 16

/* Each source has a budget of its own, so that a flood from one leaves the others served. */
enum lm_budget {
	LM_BUDGET_NEIGHBOR_CARDS,
	LM_BUDGET_VOUCHERS,
	LM_BUDGET_DISTANT_CARDS,
	LM_BUDGET_NEIGHBOR_REVOCATIONS,
	LM_BUDGET_DISTANT_REVOCATIONS,
	LM_BUDGET_ANSWERS, /* this and those below count datagrams, and the others signatures */
	LM_BUDGET_DISTANT_GOSSIP,
	LM_BUDGET_OWN_SUMMARIES,
	LM_BUDGETS
};

struct lm_authority {
	struct lm_public_key key;
	u32 revocations;
	u8 digest[LM_DIGEST_BYTES]; /* of those, in any order */
};

/* A revocation that has been taken in. */
struct lm_revoked {
	struct lm_revocation revocation;
	u32 mark;
	struct lm_revoked *next; /* with the same hash of its key */
};

/* A distant router whose card has been wanted. Only lm_identity_run() frees one. */
struct lm_contact {
	struct lm_identity *identity;
	struct list_head node; /* on identity.contacts, with the least lately used first */
	struct lm_timer retry, report;
	u64 id;
	struct lm_card *card; /* as last shown with a good signature, or NULL */
	struct lm_card *contender; /* a refused answer to this fetch, while @card is believed */
	enum lm_refusal refusal; /* NONE if the card is believed; FORGOTTEN until a fetch ends */
	u64 fetched; /* when the last fetch ended */
	u64 nonce; /* of the fetch that is under way, or zero */
	u8 tries;
	bool awaited; /* someone is to be told of the end, even if nothing has changed */
	enum lm_refusal outcome; /* what is to be reported */
};

struct lm_identity {
	const struct lm_identity_ops *ops;
	void *context;
	u64 now; /* set on every entry */
	struct lm_timers timers;
	struct lm_timer announce;
	unsigned int changes; /* that have yet to be announced */

	enum lm_trust_mode mode;
	bool admit_any;
	u64 id;
	struct lm_secret_keys keys;
	u8 hash_key[LM_HASH_KEY_BYTES]; /* others choose what is hashed, so it is secret */
	struct {
		u64 since;
		u32 used;
	} budgets[LM_BUDGETS];
	u64 count[LM_IDENTITY_COUNTERS];

	/* authority.c */
	ARRAY(struct lm_authority) authorities;
	ARRAY(struct lm_revoked *) revoked; /* in the order of their marks */
	struct lm_map revoked_by_key;
	u32 mark;
	struct lm_card card; /* its length is zero until the router is enrolled */

	/* pins.c */
	struct lm_map pins; /* chains, by the hash of their claims' prefix */
	u32 nr_pins;
	u32 pins_of_length[LM_MAX_PREFIX_LEN + 1];

	/* exchange.c */
	struct lm_map contacts_by_id;
	struct list_head contacts;
	u32 fetches;
	bool starved; /* a verdict waits for a fetch that there was no room for */

	/* vet.c */
	struct lm_timer pin_own;
	struct lm_card earlier_own; /* the router's own card when that timer last ran */

	/* gossip.c */
	struct lm_timer compare;
	u8 compare_round;

	/* member.c */
	struct lm_map members; /* by ID */
};

/* identity.c */
void lm_identity_arm(struct lm_identity *identity, struct lm_timer *timer, lm_timer_fn *fn,
		     u64 delay);
void lm_identity_changed(struct lm_identity *identity, unsigned int changes);
/* Returns whether @budget allows one more in this second, and counts it. */
bool lm_identity_spend(struct lm_identity *identity, enum lm_budget budget);
u64 lm_identity_hash(const struct lm_identity *identity, const void *data, size_t len);
void lm_identity_complain(struct lm_identity *identity, const struct lm_complaint *complaint);

/* authority.c */
struct lm_authority *lm_authority_find(const struct lm_identity *identity,
				       const struct lm_public_key *key);
int lm_authority_add(struct lm_identity *identity, const struct lm_public_key *key);
bool lm_revocation_known(const struct lm_identity *identity,
			 const struct lm_revocation *revocation);
/* Returns -ENOKEY for an issuer that is not trusted, or -ENOSPC. */
int lm_revocation_add(struct lm_identity *identity, const struct lm_revocation *revocation);
void lm_authorities_free(struct lm_identity *identity);

/* pins.c */
enum lm_pinning {
	LM_UNPINNED,
	LM_PINNED_TO_IT,
	LM_PINNED_TO_OTHERS
};

/* The most specific pins that include @claim decide. @key may be NULL, for a router with none. */
enum lm_pinning lm_pins_judge(const struct lm_identity *identity, const struct lm_claim *claim,
			      const struct lm_public_key *key);
int lm_pins_add(struct lm_identity *identity, const struct lm_pin *pin);
/* Removes the pins that @doomed chooses, and returns how many. */
u32 lm_pins_remove(struct lm_identity *identity,
		   bool (*doomed)(const void *context, const struct lm_pin *pin),
		   const void *context);
void lm_pins_list(const struct lm_identity *identity, lm_entry_fn *fn, void *context);
void lm_pins_free(struct lm_identity *identity);

/* exchange.c */
/* Finds or makes the contact, and starts a fetch if its card is old. It may return NULL. */
struct lm_contact *lm_contact_refresh(struct lm_identity *identity, u64 id);
/* Fetches its card again soon. */
void lm_contact_doubt(struct lm_contact *c);
int lm_exchange_receive(struct lm_identity *identity, u64 from, const struct lm_note *note);
void lm_contact_forget(struct lm_contact *c, enum lm_refusal why);
/* Judges every card again. */
void lm_contacts_review(struct lm_identity *identity);
void lm_contacts_forget(struct lm_identity *identity);
void lm_contacts_trim(struct lm_identity *identity);
void lm_contacts_free(struct lm_identity *identity);

/* vet.c */
void lm_pin_own_start(struct lm_identity *identity);

/* gossip.c */
int lm_gossip_receive_distant(struct lm_identity *identity, u64 from, const struct lm_note *note);

/* member.c */
void lm_members_free(struct lm_identity *identity);

#endif
