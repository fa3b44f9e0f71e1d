/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a router believes about the others: its authorities and their revocations, its pins, and
 * the cards that it has fetched. Like the core it has no I/O, clock or globals. Unlike the core it
 * outlives a change of name or settings, so the core's user owns it, and lends it to the link layer.
 */
#ifndef LM_PROTO_IDENTITY_H
#define LM_PROTO_IDENTITY_H

#include "proto/identity/bundle.h"
#include "proto/types.h"
#include "proto/wire/note.h"

struct lm_identity;

enum lm_trust_mode {
	LM_TRUST_OFF,
	LM_TRUST_FIRST,
	LM_TRUST_CA
};

/* Why a router, or its claim, is not believed. */
enum lm_refusal {
	LM_REFUSAL_NONE,
	LM_REFUSAL_SILENT, /* it has shown no card */
	LM_REFUSAL_UNSIGNED, /* none of our authorities has signed its card */
	LM_REFUSAL_REVOKED,
	LM_REFUSAL_CHANGED, /* another key is pinned to its ID */
	LM_REFUSAL_FORGOTTEN, /* its card is no longer held, and may be fetched again */
	LM_REFUSAL_UNLISTED, /* its card does not have the claim */
	LM_REFUSAL_TAKEN, /* another key is pinned to the claim */
	LM_REFUSAL_FULL, /* there is no room to pin it */
	LM_REFUSAL_COPIED, /* the card was shown from an address that its key has not signed */
	LM_REFUSAL_BUSY, /* there was no time left to check the signature */
};

struct lm_complaint {
	enum lm_refusal why;
	u32 ifindex; /* the link, if it wanted to be a neighbour */
	u64 id; /* zero if not known */
	const struct lm_card *card; /* as it was shown, and perhaps false; or NULL */
	const struct lm_claim *claim; /* NULL if the router itself is refused */
};

enum lm_identity_change {
	LM_CHANGED_VERDICTS = 0x01, /* lm_identity_vet() may answer otherwise */
	LM_CHANGED_MEMBERS = 0x02, /* the mode, our card, the authorities or the revocations */
	LM_CHANGED_AUTHORITY = 0x04, /* any of those but the mode, so they should be saved */
	LM_CHANGED_PINS = 0x08,
	LM_COMPARE_DUE = 0x10, /* it is time to compare revocations with other routers */
};

struct lm_identity_ops {
	/* These may be called from any function here. They may call none that changes anything. */
	void (*send)(void *context, u64 to, struct lm_bytes datagram);
	u64 (*random)(void *context);
	/* Asks for lm_identity_run() to be called no later than @when. */
	void (*wake)(void *context, u64 when);
	void (*complain)(void *context, const struct lm_complaint *complaint);
	/* The card that the router signs itself, listing what it now claims. */
	const struct lm_card *(*own_card)(void *context);

	/* These are called only from lm_identity_run(), and may call anything but that. */
	void (*card)(void *context, const struct lm_card *card);
	void (*no_card)(void *context, u64 id, enum lm_refusal why);
	void (*changed)(void *context, unsigned int changes);
};

struct lm_identity_config {
	enum lm_trust_mode mode;
	bool admit_any; /* a router with no card and no shared key may still be a neighbour */
	u64 id;
	const struct lm_secret_keys *keys; /* they are copied */
};

enum lm_identity_counter {
	LM_IDENTITY_SIGNATURES,
	LM_IDENTITY_SIGNATURES_LIMITED,
	LM_IDENTITY_DATAGRAMS_LIMITED,
	LM_IDENTITY_MALFORMED,
	LM_IDENTITY_REFUSALS,
	LM_IDENTITY_FULL,
	LM_IDENTITY_COUNTERS
};

/* identity.c */
struct lm_identity *lm_identity_new(const struct lm_identity_ops *ops, void *context);
void lm_identity_free(struct lm_identity *identity);
void lm_identity_configure(struct lm_identity *identity, u64 now,
			   const struct lm_identity_config *config);
void lm_identity_run(struct lm_identity *identity, u64 now);
/* A datagram that says that it is from router @from. */
void lm_identity_receive(struct lm_identity *identity, u64 now, u64 from, struct lm_bytes datagram);
/* Takes in an authority, our card, a revocation or a pin, whose signature the caller vouches for. */
int lm_identity_add(struct lm_identity *identity, u64 now, const struct lm_entry *entry,
		    struct lm_error *err);
/* Says that all that has been added so far is saved already. */
void lm_identity_loaded(struct lm_identity *identity);
/* These count and list all of one of those kinds. */
u32 lm_identity_count(const struct lm_identity *identity, enum lm_entry_kind kind);
void lm_identity_list(const struct lm_identity *identity, enum lm_entry_kind kind, lm_entry_fn *fn,
		      void *context);
void lm_identity_counters(const struct lm_identity *identity,
			  void (*fn)(void *context, const char *name, u64 value), void *context);

/* authority.c */
bool lm_identity_trusts(const struct lm_identity *identity, const struct lm_public_key *authority);
/* Its revocations go with it. Returns -ENOENT for a stranger, or -EBUSY if it signed our card. */
int lm_identity_distrust(struct lm_identity *identity, u64 now,
			 const struct lm_public_key *authority);
/* Whether a card whose signature is good still holds. */
enum lm_refusal lm_identity_standing(const struct lm_identity *identity,
				     const struct lm_card_ref *card);
/* The card that an authority has signed for our present keys and ID, or NULL. */
const struct lm_card *lm_identity_enrolled(const struct lm_identity *identity);

/* exchange.c: a card lasts until the next call of lm_identity_run() or lm_identity_receive(). */
const struct lm_card *lm_identity_card(const struct lm_identity *identity, u64 id);
void lm_identity_cards(const struct lm_identity *identity,
		       void (*fn)(void *context, const struct lm_card *card,
				  enum lm_refusal refusal),
		       void *context);
/* ops->card() or ops->no_card() follows. */
int lm_identity_fetch(struct lm_identity *identity, u64 now, u64 id);
/* Nothing listens at router @to, which has sent @datagram back. */
void lm_identity_unreachable(struct lm_identity *identity, u64 now, u64 to,
			     struct lm_bytes datagram);

/* vet.c */
/* May router @owner have @claim? After LM_VET_PENDING, LM_CHANGED_VERDICTS follows. */
enum lm_vetting lm_identity_vet(struct lm_identity *identity, u64 now, u64 owner,
				const struct lm_claim *claim);
/* Whether other routers should believe this one's own claim. */
bool lm_identity_entitled(const struct lm_identity *identity, const struct lm_claim *claim);
bool lm_identity_expects_card(const struct lm_identity *identity, u64 id);
/* Pins all that the card last shown by router @id lists, beside other keys. -ENOENT for no card. */
int lm_identity_accept(struct lm_identity *identity, u64 now, u64 id);
/* Removes every pin of the keys that are pinned to @claim, and returns how many that was. */
u32 lm_identity_forget(struct lm_identity *identity, u64 now, const struct lm_claim *claim);

/* gossip.c: routers tell each other of revocations, in sessions or in datagrams. */
struct lm_correspondent {
	void (*send)(void *context, struct lm_bytes message);
	void *context;
};

/* Sends a summary, to which a router that has other revocations answers with its own. */
void lm_gossip_compare(const struct lm_identity *identity, const struct lm_correspondent *with);
void lm_gossip_compare_distant(struct lm_identity *identity, u64 now, u64 id);
/* Has LM_COMPARE_DUE raised a few times soon. */
void lm_gossip_hasten(struct lm_identity *identity, u64 now);
/* A number that grows with each revocation taken in, and all that have been since it was @mark. */
u32 lm_gossip_mark(const struct lm_identity *identity);
void lm_gossip_news(const struct lm_identity *identity, u32 mark,
		    const struct lm_correspondent *to);
/* Takes a neighbour's message. Returns -EBADMSG, -EOPNOTSUPP, or -EKEYREJECTED for a forgery. */
int lm_gossip_receive(struct lm_identity *identity, u64 now, struct lm_bytes message,
		      const struct lm_correspondent *from);

/* member.c: what the link layer needs. */
/* The keys of one direction between two routers. */
struct lm_pair_keys {
	u8 tag[LM_KEY_BYTES], box[LM_KEY_BYTES];
};

/* A router whose card an authority has signed. Only it and we know these keys. */
struct lm_member {
	u64 id;
	struct lm_card_ref card;
	struct lm_pair_keys to, from;
};

/* Whether an authority rules. These first four accept NULL, for which none does. */
bool lm_member_required(const struct lm_identity *identity);
bool lm_member_admits_any(const struct lm_identity *identity);
/* The card that we show to neighbours, or NULL. */
const struct lm_card *lm_member_own_card(const struct lm_identity *identity);
bool lm_member_holds(const struct lm_identity *identity, const struct lm_card_ref *card);
/* Checks a card that was shown on a link. *@member lasts until the next call. */
enum lm_refusal lm_member_check(struct lm_identity *identity, u64 now, struct lm_bytes card,
				const struct lm_member **member);
/*
 * Cards are public, so a member signs its MAC address as well. Whoever copies that voucher can do
 * no more than replay the hello that it came in. @member is what lm_member_check() last gave.
 */
void lm_member_vouch(const struct lm_identity *identity, const u8 mac[6],
		     u8 voucher[LM_SIGNATURE_BYTES]);
enum lm_refusal lm_member_check_voucher(struct lm_identity *identity,
					const struct lm_member *member, const u8 mac[6],
					const u8 voucher[LM_SIGNATURE_BYTES]);
/* Reports a router that is not let in. @card is empty if it showed none. */
void lm_member_refuse(struct lm_identity *identity, u32 ifindex, enum lm_refusal why,
		      struct lm_bytes card);

#endif
