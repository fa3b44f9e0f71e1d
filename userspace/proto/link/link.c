// SPDX-License-Identifier: GPL-2.0
/* The interfaces that the router runs on, the frames that cross them, and their hellos. */
#include <sodium.h>

#include "proto/link/private.h"

void lm_link_send(struct lm_link *link, const u8 mac[6], const struct lm_member *to,
		  struct lm_frame *frame)
{
	u8 kind = frame->type == LM_FRAME_HELLO ? LM_MSG_HELLO : LM_MSG_FRAMING;
	struct lm_router *router = link->links->router;
	u8 space[LM_MAX_FRAME];
	struct lm_bytes bytes;

	frame->instance = router->instance;
	bytes = lm_admit_encode(link, to, frame, space);
	lm_count(router, LM_STAT_FRAMES_SENT);
	router->stats.messages[kind]++;
	router->stats.bytes[kind] += bytes.len;
	router->ops->send(router->context, link->config.ifindex, mac, ETH_P_LANDMARK_CONTROL,
			  bytes.data, bytes.len);
}

static void count_refusal(struct lm_router *router, struct lm_link *link, int err)
{
	if (err == -EPROTONOSUPPORT) {
		link->trouble[LM_TROUBLE_VERSION] = router->now;
		lm_count(router, LM_STAT_BAD_VERSION);
	} else if (err == -EKEYREJECTED) {
		link->trouble[LM_TROUBLE_KEY] = router->now;
		lm_count(router, LM_STAT_BAD_KEY);
	} else if (err == -EACCES) {
		lm_count(router, LM_STAT_BAD_KEY);
	} else {
		lm_count(router, err == -EOPNOTSUPP ? LM_STAT_UNKNOWN_MESSAGE : LM_STAT_MALFORMED);
	}
}

void lm_links_receive(struct lm_links *links, u32 ifindex, const u8 src[6], struct lm_bytes bytes)
{
	struct lm_link *link = lm_map_get(&links->by_ifindex, ifindex);
	struct lm_router *router = links->router;
	struct lm_arrival arrival;
	int err;

	if (!link || !lm_link_usable(link) || router->phase == LM_PHASE_LEFT)
		return;
	lm_count(router, LM_STAT_FRAMES_RECEIVED);
	err = lm_admit_decode(link, src, bytes, &arrival);
	if (arrival.refusal)
		lm_member_refuse(links->identity, ifindex, arrival.refusal, arrival.seal.card);
	if (err) {
		count_refusal(router, link, err);
		return;
	}
	/* Two of our own links may be on one segment. */
	if (arrival.frame.instance != router->instance)
		lm_handshake_receive(link, &arrival);
}

enum lm_screening lm_links_screen(struct lm_links *links, u32 ifindex, const u8 src[6],
				  struct lm_bytes bytes)
{
	struct lm_link *link = lm_map_get(&links->by_ifindex, ifindex);
	struct lm_arrival arrival;

	if (!link || lm_admit_decode(link, src, bytes, &arrival) ||
	    arrival.frame.instance == links->router->instance)
		return LM_SCREEN_STRANGER;
	/* What is let in with neither key nor card proves nothing. */
	if (!links->keys.count && !arrival.member &&
	    !(arrival.authentic && arrival.station->membership))
		return LM_SCREEN_STRANGER;
	return lm_handshake_is_fresh(link, &arrival) ? LM_SCREEN_FRESH : LM_SCREEN_MEMBER;
}

int lm_links_set_keys(struct lm_links *links, const u8 (*keys)[LM_KEY_BYTES], unsigned int count)
{
	if (count > LM_MAX_KEYS)
		return -ENOSPC;
	sodium_memzero(&links->keys, sizeof(links->keys));
	if (count)
		memcpy(links->keys.key, keys, count * sizeof(*keys));
	links->keys.count = count;
	return 0;
}

/* Links share a beat, so that an idle router wakes once an interval to send, not once a link. */
static u64 next_hello(struct lm_links *links, struct lm_link *link)
{
	u64 interval = lm_hellos(links->router, 1), now = links->router->now;
	u64 *beat = &links->hello_beat;

	if (link->eager) {
		interval >>= link->eager--;
		return now + interval -
		       lm_random(links->router) % (interval / LM_HELLO_JITTER_DIVISOR);
	}
	if (*beat <= now || *beat > now + interval)
		*beat = now + interval -
			lm_random(links->router) % (interval / LM_HELLO_JITTER_DIVISOR);
	return *beat;
}

void lm_link_hello(struct lm_link *link)
{
	static const u8 broadcast[6] = { 0xff, 0xff, 0xff, 0xff, 0xff, 0xff };
	struct lm_links *links = link->links;
	struct lm_frame frame = { LM_FRAME_HELLO };

	if (links->router->phase == LM_PHASE_LEFT)
		return;
	frame.counter = ++links->hello_counter;
	frame.hello = (struct lm_hello){ link->hello_seq++, links->router->settings.hello_ms,
					 link->generation };
	lm_link_send(link, broadcast, NULL, &frame);
	lm_arm_at(links->router, &link->hello, next_hello(links, link));
}

static void hello_due(void *unused, struct lm_timer *timer)
{
	lm_link_hello(container_of(timer, struct lm_link, hello));
}

static void link_stop(struct lm_links *links, struct lm_link *link)
{
	struct lm_station *st;

	lm_disarm(links->router, &link->hello);
	list_for_each_entry(st, &link->stations, node)
		lm_station_down(links, st);
}

static struct lm_link *link_new(struct lm_links *links, const struct lm_link_config *config)
{
	struct lm_link *link = xzalloc(sizeof(*link));

	link->links = links;
	list_init(&link->stations);
	link->hello.fn = hello_due;
	/* A link that is made again must not look like the old one to those who remember it. */
	link->generation = lm_random(links->router);
	for (int i = 0; i < LM_TROUBLES; i++)
		link->trouble[i] = LM_NEVER;
	lm_map_put(&links->by_ifindex, config->ifindex, link);
	return link;
}

static void link_free(struct lm_links *links, struct lm_link *link)
{
	struct lm_station *st, *next;

	list_for_each_entry_safe(st, next, &link->stations, node)
		lm_station_free(links, st);
	lm_disarm(links->router, &link->hello);
	lm_map_clear(&link->by_mac);
	free(link);
}

int lm_links_set(struct lm_links *links, const struct lm_link_config *config)
{
	struct lm_link *link = lm_map_get(&links->by_ifindex, config->ifindex);
	struct lm_station *st;
	bool moved;

	if (!link && links->by_ifindex.count >= LM_MAX_LINKS)
		return -ENOSPC;
	if (!link)
		link = link_new(links, config);
	moved = memcmp(link->config.mac, config->mac, sizeof(config->mac));
	link->config = *config;
	if (moved || !lm_link_usable(link))
		link_stop(links, link);
	if (lm_link_usable(link) && !lm_timer_pending(&link->hello)) {
		link->eager = LM_EAGER_HELLO_COUNT;
		lm_arm(links->router, &link->hello, 0);
	}
	list_for_each_entry(st, &link->stations, node)
		lm_cost_review(links, st);
	return 0;
}

void lm_links_del(struct lm_links *links, u32 ifindex)
{
	struct lm_link *link = lm_map_del(&links->by_ifindex, ifindex);

	if (!link)
		return;
	link->config.up = false;
	link_stop(links, link);
	link_free(links, link);
}

void lm_links_reconfigure(struct lm_links *links, const struct lm_settings *was)
{
	struct lm_station *st;
	struct lm_link *link;

	/* Those who expect a hello at the old interval must hear of the new one at once. */
	lm_map_for_each(link, &links->by_ifindex)
		if (links->router->settings.hello_ms != was->hello_ms && lm_link_usable(link))
			lm_arm(links->router, &link->hello, 0);
	lm_map_for_each(st, &links->by_cookie)
		lm_station_refresh(links, st);
}

void lm_links_close(struct lm_links *links)
{
	struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex)
		link_stop(links, link);
}

struct lm_links *lm_links_new(struct lm_router *router, const struct lm_links_ops *ops,
			      void *context)
{
	struct lm_links *links = xzalloc(sizeof(*links));

	links->router = router;
	links->ops = ops;
	links->context = context;
	list_init(&links->up);
	list_init(&links->to_flush);
	list_init(&links->to_flush_later);
	return links;
}

void lm_links_free(struct lm_links *links)
{
	struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex)
		link_free(links, link);
	lm_map_clear(&links->by_ifindex);
	lm_map_clear(&links->up_by_id);
	lm_map_clear(&links->by_cookie);
	lm_membership_forget_holders(links);
	sodium_memzero(links, sizeof(*links));
	free(links);
}

void lm_links_list(const struct lm_links *links,
		   void (*fn)(void *context, const struct lm_link_info *link), void *context)
{
	const struct lm_station *st;
	const struct lm_link *link;

	lm_map_for_each(link, &links->by_ifindex) {
		struct lm_link_info info = { .config = link->config };

		memcpy(info.trouble, link->trouble, sizeof(info.trouble));
		if (link->config.mtu < LM_MIN_MTU)
			info.trouble[LM_TROUBLE_MTU] = links->router->now;
		list_for_each_entry(st, &link->stations, node)
			info.neighbors += st->state == LM_NEIGHBOR_UP;
		fn(context, &info);
	}
}
