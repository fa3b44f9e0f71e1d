// SPDX-License-Identifier: GPL-2.0
/*
 * Which key tags a frame, and which frames are let in.
 *
 * Two members tag what they send each other with keys that follow from their cards, in the same
 * envelope that a shared key uses. A hello goes to everyone, so it has a key of its own, which the
 * sender hands to each neighbour as their session opens. Until then a hello's card shows only whom
 * to invite, and it is the open that proves who is there.
 */
#include "proto/link/private.h"

static struct lm_keys only(const u8 key[LM_KEY_BYTES])
{
	struct lm_keys keys = { .count = 1 };

	memcpy(keys.key[0], key, LM_KEY_BYTES);
	return keys;
}

static const u8 *voucher_for(struct lm_link *link, const struct lm_card *card)
{
	const u8 *mac = link->config.mac;

	if (!lm_same_key(&link->voucher.key, &card->keys.sign) ||
	    memcmp(link->voucher.mac, mac, sizeof(link->voucher.mac))) {
		link->voucher.key = card->keys.sign;
		memcpy(link->voucher.mac, mac, sizeof(link->voucher.mac));
		lm_member_vouch(link->links->identity, mac, link->voucher.signature);
	}
	return link->voucher.signature;
}

struct lm_bytes lm_admit_encode(struct lm_link *link, const struct lm_member *to,
				const struct lm_frame *frame, u8 space[LM_MAX_FRAME])
{
	struct lm_links *links = link->links;
	const struct lm_card *card = lm_member_own_card(links->identity);
	struct lm_keys keys = to ? only(to->to.tag) : links->keys;
	struct lm_bytes bytes = lm_frame_encode(frame, &keys, link->config.mac, space);
	struct lm_seal_secret secret = { links->hello_key };
	struct lm_seal seal = { .counter = frame->counter };

	if (!card || frame->type != (to ? LM_FRAME_OPEN : LM_FRAME_HELLO))
		return bytes;
	seal.card = lm_card_bytes(card);
	seal.voucher = voucher_for(link, card);
	if (!to)
		return lm_seal_append(&seal, NULL, links->hello_key, link->config.mac, space,
				      bytes.len);
	lm_membership_entrust(links, to);
	secret.box_key = to->to.box;
	for (size_t i = 0; i < ARRAY_SIZE(secret.nonce); i++)
		secret.nonce[i] = lm_random(links->router);
	return lm_seal_append(&seal, &secret, to->to.tag, link->config.mac, space, bytes.len);
}

/* A router whose MAC address has changed can only close its sessions from the new one. */
static struct lm_station *sender_of(struct lm_link *link, const struct lm_arrival *arrival)
{
	struct lm_station *st = NULL;

	if (arrival->frame.type == LM_FRAME_CLOSE)
		st = lm_map_get(&link->links->by_cookie, arrival->frame.data.cookie);
	return st && st->link == link ? st : lm_station_find(link, arrival->src);
}

/* The shared key vouches for the frame, or nothing does and nothing need. */
static int admit_by_key(struct lm_link *link, struct lm_bytes bytes, struct lm_arrival *arrival)
{
	const struct lm_links *links = link->links;
	int err = lm_frame_decode(bytes, &links->keys, arrival->src, &arrival->frame);

	if (err)
		return err;
	if (!links->keys.count && !lm_member_admits_any(links->identity))
		return -EKEYREJECTED;
	arrival->station = sender_of(link, arrival);
	arrival->authentic = arrival->station && !arrival->station->membership;
	return 0;
}

static bool is_members_open(const struct lm_seal *seal, struct lm_bytes bytes,
			    struct lm_arrival *arrival)
{
	const struct lm_member *member = arrival->member;

	return arrival->frame.open.id == member->id &&
	       lm_seal_authentic(seal, member->from.tag, arrival->src, bytes.data) &&
	       lm_seal_unbox(seal, member->from.box, arrival->hello_key);
}

/* A member may be given a new card at any time, and its session goes on under that. */
static void take_members_hello(struct lm_membership *membership, const struct lm_seal *seal,
			       struct lm_arrival *arrival)
{
	const struct lm_member *now = arrival->member;
	struct lm_member *was = &membership->member;

	arrival->authentic = true;
	arrival->frame.counter = seal->counter;
	if (now && seal->counter > arrival->station->hello_counter && now->id == was->id &&
	    lm_same_key(&now->card.key, &was->card.key))
		was->card = now->card;
}

static int admit_sealed(struct lm_link *link, struct lm_bytes bytes, struct lm_arrival *arrival)
{
	const struct lm_seal *seal = &arrival->seal;
	struct lm_membership *membership = arrival->station ? arrival->station->membership : NULL;
	struct lm_links *links = link->links;
	enum lm_refusal why =
		lm_member_check(links->identity, links->router->now, seal->card, &arrival->member);
	bool hello = arrival->frame.type == LM_FRAME_HELLO;

	if (hello && membership &&
	    lm_seal_authentic(seal, membership->hello_key, arrival->src, bytes.data)) {
		take_members_hello(membership, seal, arrival);
		return 0;
	}
	if (hello && !why)
		why = lm_member_check_voucher(links->identity, arrival->member, arrival->src,
					      seal->voucher);
	if (why)
		arrival->member = NULL;
	/* A revoked router is not let back in by a shared key for as long as it shows its card. */
	if (hello && why != LM_REFUSAL_REVOKED && !admit_by_key(link, bytes, arrival))
		return 0;
	if (!why)
		return hello || is_members_open(seal, bytes, arrival) ? 0 : -EACCES;
	arrival->refusal = why;
	return -EACCES;
}

/* A member tags with keys that we lose at a restart, so only a hello shows a router to be amiss. */
static int admit_unsealed(struct lm_link *link, struct lm_bytes bytes, struct lm_arrival *arrival)
{
	const struct lm_member *member =
		arrival->station ? lm_station_member(arrival->station) : NULL;
	bool hello = arrival->frame.type == LM_FRAME_HELLO;
	struct lm_links *links = link->links;
	int err;

	if (member && !hello && arrival->frame.type != LM_FRAME_OPEN) {
		struct lm_keys keys = only(member->from.tag);

		arrival->authentic = !lm_frame_decode(bytes, &keys, arrival->src, &arrival->frame);
		if (arrival->authentic)
			return 0;
	}
	err = admit_by_key(link, bytes, arrival);
	if (!err || (hello && links->keys.count))
		return err;
	if (hello && lm_member_own_card(links->identity))
		arrival->refusal = LM_REFUSAL_SILENT;
	return -EACCES;
}

int lm_admit_decode(struct lm_link *link, const u8 src[6], struct lm_bytes bytes,
		    struct lm_arrival *arrival)
{
	const struct lm_links *links = link->links;
	int err;

	*arrival = (struct lm_arrival){ .src = src };
	if (!lm_member_required(links->identity))
		return admit_by_key(link, bytes, arrival);
	err = lm_frame_decode(bytes, NULL, src, &arrival->frame);
	if (err)
		return err;
	arrival->station = sender_of(link, arrival);
	if (lm_member_own_card(links->identity) && lm_seal_find(&arrival->frame, &arrival->seal))
		return admit_sealed(link, bytes, arrival);
	return admit_unsealed(link, bytes, arrival);
}
