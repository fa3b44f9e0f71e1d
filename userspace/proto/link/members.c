// SPDX-License-Identifier: GPL-2.0
/* Neighbours under an authority: telling them of revocations, and expelling those who lose. */
#include <sodium.h>

#include "proto/link/private.h"

void lm_membership_set(struct lm_station *st, const struct lm_arrival *open)
{
	if (st->membership)
		sodium_memzero(st->membership, sizeof(*st->membership));
	free(st->membership);
	st->membership = NULL;
	if (!open || !open->member)
		return;
	st->membership = xzalloc(sizeof(*st->membership));
	st->membership->member = *open->member;
	memcpy(st->membership->hello_key, open->hello_key, sizeof(open->hello_key));
}

static void send_gossip(void *context, struct lm_bytes message)
{
	struct lm_station *st = context;

	lm_links_send_raw(st->link->links, &st->neighbor,
			  &(struct lm_raw_msg){ LM_MSG_IDENTITY, message });
}

void lm_membership_opened(struct lm_links *links, struct lm_station *st)
{
	if (st->membership)
		lm_gossip_compare(links->identity, &(struct lm_correspondent){ send_gossip, st });
	else if (lm_member_required(links->identity))
		lm_gossip_hasten(links->identity, links->router->now);
}

int lm_membership_receive(struct lm_links *links, struct lm_station *st, struct lm_bytes message)
{
	int err;

	if (!st->membership)
		return -EOPNOTSUPP;
	if (links->router->now < st->ignored_until)
		return -EBADMSG;
	err = lm_gossip_receive(links->identity, links->router->now, message,
				&(struct lm_correspondent){ send_gossip, st });
	if (err != -EKEYREJECTED)
		return err;
	st->ignored_until = links->router->now + LM_FORGER_PAUSE;
	return -EBADMSG;
}

void lm_membership_entrust(struct lm_links *links, const struct lm_member *member)
{
	struct lm_card_ref *holder;
	u64 hash;

	memcpy(&hash, &member->card.key, sizeof(hash));
	holder = lm_map_get(&links->key_holders, hash);
	if (!holder && links->key_holders.count > LM_MAX_NEIGHBORS)
		return;
	holder = holder ?: xzalloc(sizeof(*holder));
	*holder = member->card;
	lm_map_put(&links->key_holders, hash, holder);
}

void lm_membership_forget_holders(struct lm_links *links)
{
	struct lm_card_ref *holder;

	lm_map_for_each(holder, &links->key_holders)
		free(holder);
	lm_map_clear(&links->key_holders);
}

/* A router that was away when it was revoked has the key too, and could forge our hellos. */
static bool hello_key_is_exposed(const struct lm_links *links)
{
	const struct lm_card_ref *holder;

	lm_map_for_each(holder, &links->key_holders)
		if (!lm_member_holds(links->identity, holder))
			return true;
	return links->key_holders.count > LM_MAX_NEIGHBORS;
}

/* An offer that is on its way holds the old key, so it is void. */
static void change_hello_key(struct lm_links *links)
{
	struct lm_station *st;
	struct lm_link *link;

	lm_membership_forget_holders(links);
	for (size_t i = 0; i < sizeof(links->hello_key); i += sizeof(u64))
		memcpy(links->hello_key + i, &(u64){ lm_random(links->router) }, sizeof(u64));
	lm_map_for_each(link, &links->by_ifindex) {
		list_for_each_entry(st, &link->stations, node) {
			st->offered = 0;
			if (!st->membership)
				continue;
			st->membership->lacks_our_key = true;
			lm_handshake_renew(links, st);
		}
	}
}

/* Neighbours must see a new card before they hear that the old one is revoked. */
static void show_new_card(struct lm_links *links, const struct lm_card *card)
{
	struct lm_card_ref ref = lm_card_ref(card);
	struct lm_link *link;

	if (!memcmp(&ref, &links->shown, sizeof(ref)))
		return;
	if (!lm_same_key(&ref.key, &links->shown.key))
		change_hello_key(links);
	links->shown = ref;
	lm_map_for_each(link, &links->by_ifindex)
		if (lm_link_usable(link))
			lm_link_hello(link);
}

/* Even a neighbour that is about to be expelled is told, so that it can say why. */
static void spread(struct lm_links *links)
{
	u32 mark = links->gossip_mark;
	struct lm_station *st;

	links->gossip_mark = lm_gossip_mark(links->identity);
	lm_map_for_each(st, &links->by_cookie) {
		struct lm_correspondent to = { send_gossip, st };

		if (st->membership && mark != links->gossip_mark)
			lm_gossip_news(links->identity, mark, &to);
		else if (st->membership)
			lm_gossip_compare(links->identity, &to);
	}
	lm_links_flush(links);
}

static bool may_stay(const struct lm_links *links, const struct lm_station *st)
{
	if (st->membership)
		return lm_member_holds(links->identity, &st->membership->member.card);
	return !lm_station_has_session(st) || links->keys.count ||
	       lm_member_admits_any(links->identity);
}

static void expel(struct lm_links *links)
{
	struct lm_station *st;
	struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex)
		list_for_each_entry(st, &link->stations, node)
			if (!may_stay(links, st))
				lm_station_down(links, st);
}

void lm_links_set_identity(struct lm_links *links, struct lm_identity *identity)
{
	const struct lm_card *card = lm_member_own_card(identity);

	links->identity = identity;
	if (card) {
		show_new_card(links, card);
		spread(links);
	}
	expel(links);
	if (hello_key_is_exposed(links))
		change_hello_key(links);
}
