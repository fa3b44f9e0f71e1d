// SPDX-License-Identifier: GPL-2.0
/*
 * Well-formed but implausible messages. An input picks the router's settings and then tells
 * it things on behalf of its neighbours. IDs and addresses come from small sets, so that
 * they collide with each other and with the real ones.
 */
#include "fuzz/router.h"
#include "proto/wire/codec.h"

static u64 pick_id(struct wires *net, struct lm_reader *r)
{
	u8 which = lm_get(r, 1) % 8;

	return which < VICTIM_NODES ? net->node[which].config.saved.id : which - VICTIM_NODES;
}

static u64 pick_addr(struct wires *net, struct lm_reader *r)
{
	u8 which = lm_get(r, 1);
	u64 addr = which % 4 < VICTIM_NODES ? lm_advert_addr(wires_advert(net, which % 4)) :
					      lm_addr_global(which / 128, 1);

	return which & 4 ? lm_addr_child(addr, which / 8 % 16) : addr;
}

/* Small numbers, and ones near each power of 256. */
static u32 pick_number(struct lm_reader *r)
{
	u8 byte = lm_get(r, 1);

	return (u32)(byte % 64) << (byte / 64 * 8 + byte / 192 * 2);
}

static void write_update(struct wires *net, struct lm_reader *r, struct lm_writer *w)
{
	struct lm_prefix prefix = {};
	struct lm_advert advert = { .name = "x", .prefixes = &prefix };

	lm_put(w, pick_id(net, r), 8);
	lm_put(w, pick_number(r), 4);
	lm_put(w, pick_number(r), 4);
	lm_put(w, lm_get(r, 1), 1);
	advert.flags = lm_get(r, 1);
	advert.level = lm_get(r, 1) % LM_LEVELS;
	advert.domain = advert.flags >> 7;
	advert.nr_prefixes = advert.flags >> 6 & 1;
	advert.radius = pick_number(r);
	advert.weight = 1 + pick_number(r) % LM_MAX_WEIGHT;
	for (int i = 0; i < LM_ADDRESSES; i++) {
		advert.address[i].parent = pick_id(net, r);
		advert.address[i].addr = pick_addr(net, r);
		advert.address[i].label = lm_get(r, 1);
	}
	lm_advert_write(w, &advert);
	if (advert.flags & 0x20)
		lm_put(w, lm_get(r, 3) & 0x0101ff, 3); /* an option, whole or not */
}

/* Any other message is a run of fields, each an ID, an address or plain bytes. */
static void write_fields(struct wires *net, struct lm_reader *r, struct lm_writer *w)
{
	for (int count = lm_get(r, 1) % 24; count; count--) {
		u8 kind = lm_get(r, 1) % 8;

		if (kind < 2)
			lm_put(w, kind ? pick_addr(net, r) : pick_id(net, r), 8);
		else if (kind < 6)
			lm_put(w, pick_number(r), 1U << (kind - 2));
		else
			lm_put(w, lm_get(r, 1), 1);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_reader r = lm_reader(data, size);
	struct wires *net = victim_new(lm_get(&r, 1));
	struct lm_links *links = net->node[0].core->links;

	while (lm_left(&r)) {
		u8 how = lm_get(&r, 1), type = lm_get(&r, 1), space[LM_MAX_MESSAGE];
		struct lm_station *from = victim_neighbor(net, 1 + how % 2);
		struct lm_writer w = lm_writer(space, sizeof(space));
		struct lm_raw_msg raw;

		/* Most are of known types, and many are updates. A few are of later releases. */
		if (type >= 240)
			type = (type & 1 ? LM_FIRST_RELAYED_TYPE : LM_FIRST_FLOODED_TYPE) +
			       type % 16;
		else
			type = type % 48 < LM_MESSAGES ? type % 48 : LM_MSG_UPDATE;
		(type == LM_MSG_UPDATE ? write_update : write_fields)(net, &r, &w);
		raw = (struct lm_raw_msg){ type, { space, lm_written(&w) } };
		links->router->now = net->now;
		if (from && from->state == LM_NEIGHBOR_UP)
			lm_session_dispatch(links, from, &raw);
		if (how >= 252)
			wires_join(net, 0, 1 + how % 2, how & 2);
		if (how & 2)
			wires_run(net, how / 4 % 8 * 40 * MSEC);
	}
	victim_check(net);
	return 0;
}
