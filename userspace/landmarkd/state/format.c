// SPDX-License-Identifier: GPL-2.0
#include <sodium.h>

#include "landmarkd/base/address.h"
#include "landmarkd/config/config.h"
#include "landmarkd/state/format.h"

#define MAGIC "LMST"
#define MAGIC_BYTES 4
#define HEADER_BYTES (MAGIC_BYTES + 2 + 4)
#define CHECKSUM_BYTES 16
/* No record that this version writes is longer, with its type and length. */
#define RECORD_BYTES (4 + 1 + LM_NAME_MAX)
/* The fields that put_router() writes add up to this. */
#define ROUTER_BYTES 38
/* The generation, the router, the name and the IPv4 attempt are each written once. */
#define SINGLE_RECORDS 4

/* A reader skips records of other types, and what follows the fields that it knows. */
enum record {
	RECORD_GENERATION = 1,
	RECORD_ROUTER,
	RECORD_NAME,
	RECORD_IPV4,
	RECORD_HOST,
	RECORD_PREFIX,
};

static void begin(struct lm_writer *w, enum record type, size_t len)
{
	lm_put(w, type, 2);
	lm_put(w, len, 2);
}

static void put_text(struct lm_writer *w, enum record type, const char *text)
{
	begin(w, type, 1 + strlen(text));
	lm_put_text(w, text);
}

static void put_router(struct lm_writer *w, const struct lm_saved *saved)
{
	begin(w, RECORD_ROUTER, ROUTER_BYTES);
	lm_put(w, saved->id, 8);
	lm_put(w, saved->parent, 8);
	lm_put(w, saved->addr, 8);
	lm_put(w, saved->seqno, 4);
	lm_put(w, saved->weight, 4);
	lm_put(w, saved->label, 2);
	lm_put(w, saved->neighbors, 2);
	lm_put(w, saved->level, 1);
	lm_put(w, saved->global, 1);
}

static void get_router(struct lm_reader *r, struct lm_saved *saved)
{
	saved->id = lm_get(r, 8);
	saved->parent = lm_get(r, 8);
	saved->addr = lm_get(r, 8);
	saved->seqno = lm_get(r, 4);
	saved->weight = lm_get(r, 4);
	saved->label = lm_get(r, 2);
	saved->neighbors = lm_get(r, 2);
	saved->level = lm_get(r, 1);
	saved->global = lm_get(r, 1);
	r->bad |= saved->level >= LM_LEVELS || (saved->addr && !lm_addr_len(saved->addr));
}

static void put_records(struct lm_writer *w, const struct state *state)
{
	begin(w, RECORD_GENERATION, 8);
	lm_put(w, state->generation, 8);
	put_router(w, &state->saved);
	put_text(w, RECORD_NAME, state->name);
	begin(w, RECORD_IPV4, 4);
	lm_put(w, state->ipv4_attempt, 4);
	array_for_each(host, &state->hosts)
		put_text(w, RECORD_HOST, host->text);
	array_for_each(prefix, &state->prefixes) {
		begin(w, RECORD_PREFIX, sizeof(prefix->key) + 1);
		lm_put_bytes(w, &prefix->key, sizeof(prefix->key));
		lm_put(w, prefix->len, 1);
	}
}

u8 *state_encode(const struct state *state, size_t *len)
{
	size_t room = (SINGLE_RECORDS + state->hosts.count + state->prefixes.count) * RECORD_BYTES;
	u8 *data = xzalloc(HEADER_BYTES + room + CHECKSUM_BYTES);
	struct lm_writer head = lm_writer(data, HEADER_BYTES);
	struct lm_writer body = lm_writer(data + HEADER_BYTES, room);

	put_records(&body, state);
	lm_put_bytes(&head, MAGIC, MAGIC_BYTES);
	lm_put(&head, STATE_VERSION, 2);
	lm_put(&head, lm_written(&body), 4);
	crypto_generichash(body.at, CHECKSUM_BYTES, data, body.at - data, NULL, 0);
	*len = body.at + CHECKSUM_BYTES - data;
	return data;
}

static void get_name(struct lm_reader *r, struct state *state)
{
	struct lm_name name;

	lm_get_text(r, state->name, sizeof(state->name));
	r->bad |= lm_name_parse(state->name, &name, NULL) || name.is_ip;
}

static void get_host(struct lm_reader *r, struct state *state)
{
	char text[LM_NAME_MAX + 1];
	struct lm_name name;

	lm_get_text(r, text, sizeof(text));
	r->bad |= state->hosts.count == LM_MAX_HOSTS || host_name_parse(text, &name, NULL);
	if (!r->bad)
		array_add(&state->hosts, name);
}

static void get_prefix(struct lm_reader *r, struct state *state)
{
	struct lm_prefix prefix;

	prefix.key.hi = htobe64(lm_get(r, 8));
	prefix.key.lo = htobe64(lm_get(r, 8));
	prefix.len = lm_get(r, 1);
	r->bad |= state->prefixes.count == LM_MAX_PREFIXES || !prefix_valid(&prefix);
	if (!r->bad)
		array_add(&state->prefixes, prefix);
}

static void get_record(struct lm_reader *r, unsigned int type, struct state *state)
{
	switch (type) {
	case RECORD_GENERATION:
		state->generation = lm_get(r, 8);
		break;
	case RECORD_ROUTER:
		get_router(r, &state->saved);
		break;
	case RECORD_NAME:
		get_name(r, state);
		break;
	case RECORD_IPV4:
		state->ipv4_attempt = lm_get(r, 4);
		break;
	case RECORD_HOST:
		get_host(r, state);
		break;
	case RECORD_PREFIX:
		get_prefix(r, state);
		break;
	}
}

int state_decode_records(struct state *state, struct lm_reader *r)
{
	*state = (struct state){};
	while (lm_left(r) && !r->bad) {
		unsigned int type = lm_get(r, 2), len = lm_get(r, 2);
		const u8 *bytes = lm_get_bytes(r, len);
		struct lm_reader record;

		if (r->bad)
			break;
		record = lm_reader(bytes, len);
		get_record(&record, type, state);
		r->bad = record.bad;
	}
	if (!r->bad && state->saved.id && *state->name)
		return 0;
	state_free(state);
	return -EINVAL;
}

int state_decode(struct state *state, const u8 *data, size_t len, struct lm_error *err)
{
	struct lm_reader r = lm_reader(data, len);
	const u8 *magic = lm_get_bytes(&r, MAGIC_BYTES);
	unsigned int version = lm_get(&r, 2);
	size_t body_len = lm_get(&r, 4);
	const u8 *body = lm_get_bytes(&r, body_len);
	const u8 *stored = lm_get_bytes(&r, CHECKSUM_BYTES);
	u8 checksum[CHECKSUM_BYTES];

	*state = (struct state){};
	if (!magic || memcmp(magic, MAGIC, MAGIC_BYTES))
		return lm_fail(err, -EINVAL, "is not a state file");
	if (len >= HEADER_BYTES && version != STATE_VERSION)
		return lm_fail(err, -EPROTONOSUPPORT, "has version %u, and this agent reads %d",
			       version, STATE_VERSION);
	if (r.bad)
		return lm_fail(err, -EINVAL, "is cut short");
	crypto_generichash(checksum, sizeof(checksum), data, stored - data, NULL, 0);
	if (memcmp(checksum, stored, sizeof(checksum)))
		return lm_fail(err, -EINVAL, "fails its checksum");
	r = lm_reader(body, body_len);
	if (state_decode_records(state, &r))
		return lm_fail(err, -EINVAL, "holds values that make no sense");
	return 0;
}

void state_free(struct state *state)
{
	array_free(&state->hosts);
	array_free(&state->prefixes);
	*state = (struct state){};
}
