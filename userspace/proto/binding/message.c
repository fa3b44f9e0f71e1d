// SPDX-License-Identifier: GPL-2.0
/* The wire format: one table drives both reading and writing. */
#include "proto/binding/message.h"
#include "proto/router.h"

enum field_kind {
	END,
	NUMBER,
	NONZERO,
	ADDRESS,
	SLOT,
	TEXT,
	BYTES,
	ITEMS
};

struct field {
	u8 kind;
	u8 size;
	u16 offset;
};

#define FIELD(kind, type, member)                                         \
	{                                                                 \
		kind, sizeof(((type *)0)->member), offsetof(type, member) \
	}
#define MSG(kind, member) FIELD(kind, struct lm_msg, member)
#define ITEM(kind, member) FIELD(kind, struct lm_item, member)
#define FIELDS(...) ((const struct field[]){ __VA_ARGS__, { END } })
#define FLAGS MSG(NUMBER, flags)
#define STEP MSG(SLOT, step.slot), MSG(NUMBER, step.group)
#define STAMP MSG(NUMBER, record.instance), MSG(NUMBER, record.version)
#define RECORD                                                                     \
	MSG(NONZERO, record.owner.id), MSG(ADDRESS, record.owner.addr),            \
		MSG(NUMBER, record.alt_addr), STAMP, MSG(NUMBER, record.lifetime), \
		MSG(TEXT, record.name)

static const struct format {
	const char *name;
	const struct field *fields;
	const struct field *item;
} formats[LM_MSG_BINDER_END] = {
	[LM_MSG_REGISTER] = { "register", FIELDS(FLAGS, STEP, MSG(NUMBER, above), RECORD) },
	[LM_MSG_ACK] = { "register_ack", FIELDS(FLAGS, MSG(SLOT, step.slot), STAMP, { ITEMS }),
			 FIELDS(ITEM(NONZERO, peer.id), ITEM(ADDRESS, peer.addr)) },
	[LM_MSG_RESEND] = { "resend", FIELDS(FLAGS, MSG(NUMBER, slots)) },
	[LM_MSG_WITHDRAW] = { "withdraw", FIELDS(MSG(NUMBER, slots), STAMP) },
	[LM_MSG_QUERY] = { "query",
			   FIELDS(FLAGS, STEP, MSG(NUMBER, serial), MSG(NUMBER, digest), { ITEMS }),
			   FIELDS(ITEM(NONZERO, peer.id), ITEM(ADDRESS, peer.addr),
				  ITEM(SLOT, step.slot), ITEM(NUMBER, step.group)) },
	[LM_MSG_REPLY] = { "reply", FIELDS(MSG(NUMBER, serial), RECORD) },
	[LM_MSG_NO_REPLY] = { "negative_reply",
			      FIELDS(FLAGS, MSG(SLOT, step.slot), MSG(NUMBER, serial)) },
	[LM_MSG_RECHECK] = { "recheck",
			     FIELDS(MSG(NUMBER, depth), MSG(NONZERO, peer.id), MSG(NUMBER, weight),
				    { ITEMS }),
			     FIELDS(ITEM(NONZERO, peer.id), ITEM(NONZERO, weight)) },
	[LM_MSG_CLAIM] = { "claim",
			   FIELDS(FLAGS, MSG(NUMBER, serial), MSG(NUMBER, echo), MSG(NUMBER, age),
				  MSG(NUMBER, peer.id), MSG(NUMBER, peer.addr)) },
	[LM_MSG_REPORT] = { "report", FIELDS(MSG(NUMBER, reason), MSG(NUMBER, proto),
					     MSG(NUMBER, mtu), MSG(NUMBER, peer.addr), { BYTES }) },
	[LM_MSG_ECHO_REPLY] = { "echo_reply", FIELDS(MSG(NUMBER, reason), MSG(NUMBER, serial),
						     MSG(NUMBER, distance), MSG(TEXT, record.name),
						     MSG(NUMBER, peer.id), MSG(NUMBER, peer.addr),
						     MSG(TEXT, text)) },
	[LM_MSG_ADJACENT] = { "adjacent", FIELDS(RECORD) },
	[LM_MSG_ADJACENT_DELETE] = { "adjacent_delete", FIELDS({ END }) },
	[LM_MSG_LOSS] = { "loss", FIELDS({ ITEMS }), FIELDS(ITEM(ADDRESS, peer.addr)) },
	[LM_MSG_REBIRTH] = { "rebirth", FIELDS(FLAGS, MSG(NUMBER, serial), MSG(NUMBER, echo),
					       MSG(NUMBER, age), MSG(TEXT, text)) },
};

const char *lm_binder_message_name(u8 type)
{
	return type < LM_MSG_BINDER_END ? formats[type].name : NULL;
}

static u64 load(const void *at, unsigned int size)
{
	if (size == 8)
		return *(const u64 *)at;
	if (size == 4)
		return *(const u32 *)at;
	return size == 2 ? *(const u16 *)at : *(const u8 *)at;
}

static void read_number(struct lm_reader *r, const struct field *f, void *base)
{
	u64 value = lm_get(r, f->size);
	void *at = (u8 *)base + f->offset;

	r->bad |= (f->kind == NONZERO && !value) || (f->kind == SLOT && value >= LM_SLOTS) ||
		  (f->kind == ADDRESS && !lm_addr_len(value));
	if (f->size == 8)
		*(u64 *)at = value;
	else if (f->size == 4)
		*(u32 *)at = value;
	else if (f->size == 2)
		*(u16 *)at = value;
	else
		*(u8 *)at = value;
}

static void read_items(struct lm_reader *r, const struct field *item, struct lm_msg *msg)
{
	msg->nr_items = lm_get(r, 1);
	r->bad |= msg->nr_items > LM_MSG_ITEMS;
	for (unsigned int i = 0; i < msg->nr_items && !r->bad; i++)
		for (const struct field *f = item; f->kind; f++)
			read_number(r, f, &msg->items[i]);
}

static void read_bytes(struct lm_reader *r, struct lm_msg *msg)
{
	const u8 *bytes;

	msg->len = lm_get(r, 1);
	bytes = lm_get_bytes(r, msg->len);
	if (bytes && msg->len <= sizeof(msg->data))
		memcpy(msg->data, bytes, msg->len);
	else
		r->bad = true;
}

int lm_msg_read_head(struct lm_reader *r, struct lm_msg_head *head)
{
	head->hop_limit = lm_get(r, 2);
	head->hops = lm_get(r, 2);
	head->dst.id = lm_get(r, 8);
	head->dst.addr = lm_get(r, 8);
	head->src.id = lm_get(r, 8);
	head->src.addr = lm_get(r, 8);
	head->id = lm_get(r, 8);
	return r->bad || !head->src.id || !head->id ? -EBADMSG : 0;
}

int lm_msg_read_body(struct lm_reader *r, u8 type, const struct lm_msg_head *head,
		     struct lm_msg *msg)
{
	*msg = (struct lm_msg){ .type = type, .head = *head };
	for (const struct field *f = formats[type].fields; f->kind; f++) {
		if (f->kind == TEXT)
			lm_get_text(r, (char *)msg + f->offset, f->size);
		else if (f->kind == BYTES)
			read_bytes(r, msg);
		else if (f->kind == ITEMS)
			read_items(r, formats[type].item, msg);
		else
			read_number(r, f, msg);
	}
	return r->bad ? -EBADMSG : 0;
}

static void write_number(struct lm_writer *w, const struct field *f, const void *base)
{
	lm_put(w, load((const u8 *)base + f->offset, f->size), f->size);
}

static void write_items(struct lm_writer *w, const struct field *item, const struct lm_msg *msg)
{
	lm_put(w, msg->nr_items, 1);
	for (unsigned int i = 0; i < msg->nr_items; i++)
		for (const struct field *f = item; f->kind; f++)
			write_number(w, f, &msg->items[i]);
}

void lm_msg_write(struct lm_writer *w, const struct lm_msg *msg)
{
	const struct lm_msg_head *head = &msg->head;

	lm_put(w, head->hop_limit, 2);
	lm_put(w, head->hops, 2);
	lm_put(w, head->dst.id, 8);
	lm_put(w, head->dst.addr, 8);
	lm_put(w, head->src.id, 8);
	lm_put(w, head->src.addr, 8);
	lm_put(w, head->id, 8);
	for (const struct field *f = formats[msg->type].fields; f->kind; f++) {
		if (f->kind == TEXT) {
			lm_put_text(w, (const char *)msg + f->offset);
		} else if (f->kind == BYTES) {
			lm_put(w, msg->len, 1);
			lm_put_bytes(w, msg->data, msg->len);
		} else if (f->kind == ITEMS) {
			write_items(w, formats[msg->type].item, msg);
		} else {
			write_number(w, f, msg);
		}
	}
}

void lm_msg_write_hop(void *message, const struct lm_msg_head *head)
{
	struct lm_writer w = lm_writer(message, 4);

	lm_put(&w, head->hop_limit - 1, 2);
	lm_put(&w, min(head->hops + 1, 0xffff), 2);
}
