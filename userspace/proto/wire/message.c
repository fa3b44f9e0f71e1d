// SPDX-License-Identifier: GPL-2.0
/* The table of messages. A new message needs a type, a row here, and a handler. */
#include "proto/wire/codec.h"

#define NUMBER(member) LM_NUMBER(struct lm_msg, member)
#define NONZERO(member) LM_NONZERO(struct lm_msg, member)
#define RANGE(member, least, most) LM_RANGE(struct lm_msg, member, least, most)
#define TEXT(member) LM_TEXT(struct lm_msg, member)
#define FIELD(kind, member) LM_FIELD(kind, struct lm_msg, member)
#define OPTIONS(member) FIELD(OPTIONS, member)
#define ITEMS(...) LM_LIST(struct lm_msg, items, nr_items, __VA_ARGS__)
#define PREFIXES LM_LIST(struct lm_msg, prefixes, nr_items, { LM_FIELD_PREFIX })
#define PACKET LM_LIST(struct lm_msg, data, len, { LM_FIELD_NUMBER, 1, .most = UINT8_MAX })

#define ITEM_ID LM_NONZERO(struct lm_item, peer.id)
#define ITEM_ADDR LM_FIELD(ADDRESS, struct lm_item, peer.addr)
#define ITEM_WEIGHT LM_NONZERO(struct lm_item, weight)
#define ITEM_STEP \
	LM_RANGE(struct lm_item, step.slot, 0, LM_SLOTS - 1), LM_NUMBER(struct lm_item, step.group)

#define SLOT RANGE(step.slot, 0, LM_SLOTS - 1)
#define STEP SLOT, NUMBER(step.group)
#define STAMP NUMBER(record.instance), NUMBER(record.version)
#define RECORD                                                                                \
	NONZERO(record.owner.id), FIELD(ADDRESS, record.owner.addr), NUMBER(record.alt_addr), \
		STAMP, NUMBER(record.lifetime), TEXT(record.name), OPTIONS(record.options)

/* clang-format off */
static const struct format {
	const char *name; /* as the counters show it */
	enum lm_reach reach;
	unsigned int traits;
	const struct lm_field *fields; /* those after the head, if there is one */
} formats[LM_MSG_TYPES] = {
	/* These are counted like messages, but are not sent in sessions. */
	[LM_MSG_FRAMING] = { "framing" },
	[LM_MSG_HELLO] = { "hello" },
	[LM_MSG_CHECK] = { "check" },
	[LM_MSG_OTHER] = { "other" },

	[LM_MSG_COST] = { "cost", LM_REACH_SESSION, 0, LM_FIELDS(
		RANGE(cost.cost, LM_COST_HOP, LM_MAX_COST), RANGE(cost.mtu, LM_MIN_MTU, UINT16_MAX),
		NUMBER(cost.flags)) },
	[LM_MSG_UPDATE] = { "update", LM_REACH_SESSION, 0, LM_FIELDS(
		NONZERO(update.advert.id), NUMBER(update.advert.seqno), NUMBER(update.metric),
		NUMBER(update.pins), FIELD(ADVERT, update), OPTIONS(update.advert.options)) },
	[LM_MSG_RETRACT] = { "retract", LM_REACH_SESSION, 0, LM_FIELDS(
		NUMBER(retract.id), NUMBER(retract.flags)) },
	[LM_MSG_SYNCED] = { "synced", LM_REACH_SESSION, 0, LM_FIELDS({}) },
	[LM_MSG_SEQNO_REQUEST] = { "seqno_request", LM_REACH_SESSION, 0, LM_FIELDS(
		NUMBER(request.id), NUMBER(request.seqno), NUMBER(request.hop_limit)) },
	[LM_MSG_ADOPT] = { "adopt", LM_REACH_SESSION, 0, LM_FIELDS(
		NUMBER(adopt.child), NONZERO(adopt.parent), RANGE(adopt.label, 0, LM_MAX_LABEL),
		NUMBER(adopt.hop_limit)) },
	[LM_MSG_IDENTITY] = { "identity", LM_REACH_SESSION },

	[LM_MSG_REGISTER] = { "register", LM_REACH_RELAYED, LM_TRAIT_BULK, LM_FIELDS(
		NUMBER(flags), STEP, NUMBER(above), RECORD) },
	[LM_MSG_ACK] = { "register_ack", LM_REACH_RELAYED, LM_TRAIT_BULK, LM_FIELDS(
		NUMBER(flags), SLOT, STAMP, ITEMS(ITEM_ID, ITEM_ADDR)) },
	[LM_MSG_RESEND] = { "resend", LM_REACH_RELAYED, 0, LM_FIELDS(
		NUMBER(flags), NUMBER(slots)) },
	[LM_MSG_WITHDRAW] = { "withdraw", LM_REACH_RELAYED, LM_TRAIT_BULK, LM_FIELDS(
		NUMBER(slots), STAMP) },
	[LM_MSG_QUERY] = { "query", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(flags), STEP, NUMBER(serial), NUMBER(digest),
		ITEMS(ITEM_ID, ITEM_ADDR, ITEM_STEP), OPTIONS(options)) },
	[LM_MSG_REPLY] = { "reply", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(serial), RECORD) },
	[LM_MSG_NO_REPLY] = { "negative_reply", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(flags), SLOT, NUMBER(serial)) },
	[LM_MSG_RECHECK] = { "recheck", LM_REACH_RELAYED, 0, LM_FIELDS(
		NUMBER(depth), NONZERO(peer.id), NUMBER(weight), ITEMS(ITEM_ID, ITEM_WEIGHT),
		OPTIONS(options)) },
	[LM_MSG_CLAIM] = { "claim", LM_REACH_RELAYED, 0, LM_FIELDS(
		NUMBER(flags), NUMBER(serial), NUMBER(echo), NUMBER(age), NUMBER(peer.id),
		NUMBER(peer.addr)) },
	[LM_MSG_REPORT] = { "report", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(reason), NUMBER(proto), NUMBER(mtu), NUMBER(peer.addr), PACKET) },
	[LM_MSG_ECHO_REPLY] = { "echo_reply", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(reason), NUMBER(serial), NUMBER(distance), TEXT(record.name),
		NUMBER(peer.id), NUMBER(peer.addr), TEXT(text)) },
	[LM_MSG_STANDBY] = { "standby", LM_REACH_RELAYED, 0, LM_FIELDS({}) },
	[LM_MSG_BLOCK_QUERY] = { "block_query", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		FIELD(PREFIX, prefix), NUMBER(peer.id)) },
	[LM_MSG_BLOCK_REPLY] = { "block_reply", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(flags), NUMBER(peer.id), NUMBER(record.alt_addr), FIELD(PREFIX, prefix),
		ITEMS(ITEM_ID, ITEM_ADDR)) },
	[LM_MSG_TENANCY] = { "tenancy", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(flags), NUMBER(serial), NUMBER(record.lifetime), NUMBER(depth), PREFIXES) },
	[LM_MSG_PREFIX_NOTICE] = { "prefix_notice", LM_REACH_RELAYED, LM_TRAIT_ANY_DOMAIN, LM_FIELDS(
		NUMBER(flags), NUMBER(serial), NUMBER(peer.id), NUMBER(peer.addr), PREFIXES) },

	[LM_MSG_ADJACENT] = { "adjacent", LM_REACH_ADJACENT, 0, LM_FIELDS(RECORD) },
	[LM_MSG_ADJACENT_DELETE] = { "adjacent_delete", LM_REACH_ADJACENT, 0, LM_FIELDS({}) },

	[LM_MSG_LOSS] = { "loss", LM_REACH_FLOODED, 0, LM_FIELDS(ITEMS(ITEM_ADDR)) },
	[LM_MSG_REBIRTH] = { "rebirth", LM_REACH_FLOODED, 0, LM_FIELDS(
		NUMBER(flags), NUMBER(serial), NUMBER(echo), NUMBER(age), TEXT(text)) },
};
/* clang-format on */

static const struct lm_field *const head_fields =
	LM_FIELDS(LM_NUMBER(struct lm_msg_head, hop_limit), LM_NUMBER(struct lm_msg_head, hops),
		  LM_NUMBER(struct lm_msg_head, dst.id), LM_NUMBER(struct lm_msg_head, dst.addr),
		  LM_NONZERO(struct lm_msg_head, src.id), LM_NUMBER(struct lm_msg_head, src.addr),
		  LM_NONZERO(struct lm_msg_head, id));

const char *lm_message_name(enum lm_message type)
{
	return formats[type].name;
}

enum lm_reach lm_msg_reach(u8 type)
{
	if (type >= LM_FIRST_RELAYED_TYPE)
		return type >= LM_FIRST_FLOODED_TYPE ? LM_REACH_FLOODED : LM_REACH_RELAYED;
	return formats[type].reach;
}

bool lm_msg_has_trait(u8 type, enum lm_trait trait)
{
	return formats[type].traits & trait;
}

struct lm_raw_msg lm_msg_encode(const struct lm_msg *msg, u8 space[LM_MAX_MESSAGE])
{
	struct lm_writer w = lm_writer(space, LM_MAX_MESSAGE);

	if (lm_msg_has_head(msg->type))
		lm_fields_write(&w, head_fields, &msg->head);
	lm_fields_write(&w, formats[msg->type].fields, msg);
	return (struct lm_raw_msg){ msg->type, { space, lm_written(&w) } };
}

int lm_msg_decode(const struct lm_raw_msg *raw, struct lm_msg *msg)
{
	struct lm_reader r = lm_reader(raw->body.data, raw->body.len);

	if (!formats[raw->type].fields)
		return -EOPNOTSUPP;
	memset(msg, 0, sizeof(*msg));
	msg->type = raw->type;
	if (lm_msg_has_head(raw->type))
		lm_fields_read(&r, head_fields, &msg->head);
	lm_fields_read(&r, formats[raw->type].fields, msg);
	return r.bad ? -EBADMSG : 0;
}

int lm_msg_decode_head(const struct lm_raw_msg *raw, struct lm_msg_head *head)
{
	struct lm_reader r = lm_reader(raw->body.data, raw->body.len);

	lm_fields_read(&r, head_fields, head);
	return r.bad ? -EBADMSG : 0;
}

struct lm_raw_msg lm_msg_replace_head(const struct lm_raw_msg *raw, const struct lm_msg_head *head,
				      u8 space[LM_MAX_MESSAGE])
{
	struct lm_writer w = lm_writer(space, LM_MAX_MESSAGE);

	memmove(space, raw->body.data, raw->body.len);
	lm_fields_write(&w, head_fields, head);
	return (struct lm_raw_msg){ raw->type, { space, raw->body.len } };
}

void lm_msg_pack(const struct lm_raw_msg *raw, u8 *space)
{
	struct lm_writer w = lm_writer(space, lm_msg_packed_len(raw));

	lm_put(&w, raw->type, 1);
	lm_put(&w, raw->body.len, 2);
	lm_put_bytes(&w, raw->body.data, raw->body.len);
}

int lm_msg_unpack(struct lm_bytes *segment, struct lm_raw_msg *raw)
{
	struct lm_reader r = lm_reader(segment->data, segment->len);

	raw->type = lm_get(&r, 1);
	raw->body.len = lm_get(&r, 2);
	raw->body.data = lm_get_bytes(&r, raw->body.len);
	if (r.bad || raw->body.len > LM_MAX_MESSAGE)
		return -EBADMSG;
	*segment = (struct lm_bytes){ r.at, lm_left(&r) };
	return 0;
}
