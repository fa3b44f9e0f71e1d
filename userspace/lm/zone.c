// SPDX-License-Identifier: GPL-2.0
/* Messages are those of RFC 1035. Whatever follows the question, EDNS included, is ignored. */
#include <arpa/inet.h>
#include <arpa/nameser.h>

#include "lib/lookup.h"
#include "lm/lm.h"
#include "lm/zone.h"
#include "util/buffer.h"

/* A name that has moved is wrong for no longer than this many seconds. Denials are not cached. */
#define TTL 10

#define FLAG_RESPONSE 0x8000
#define FLAG_OPCODE 0x7800
#define FLAG_AUTHORITATIVE 0x0400
#define FLAG_RECURSION_DESIRED 0x0100
#define FLAG_RECURSION_AVAILABLE 0x0080
/* A compressed name that points at the question's. */
#define QUESTION_NAME (NS_CMPRSFLGS << 8 | NS_HFIXEDSZ)
#define IP6_NIBBLES 32
#define HOST_NAME_CHARS "abcdefghijklmnopqrstuvwxyz0123456789._-"

struct question {
	char name[NS_MAXCDNAME]; /* with dots between its labels */
	u16 type, class;
	size_t len; /* on the wire */
};

static int read_question(struct lm_reader *r, struct question *question)
{
	struct lm_writer name = lm_writer(question->name, sizeof(question->name) - 2);
	const u8 *start = r->at;

	for (size_t len; (len = lm_get(r, 1));) {
		const u8 *label = lm_get_bytes(r, len);

		if (!label || len > NS_MAXLABEL || memchr(label, '\0', len))
			return ns_r_formerr;
		lm_put_bytes(&name, ".", !!lm_written(&name));
		lm_put_bytes(&name, label, len);
	}
	question->type = lm_get(r, 2);
	question->class = lm_get(r, 2);
	if (r->bad || name.bad)
		return ns_r_formerr;
	question->len = r->at - start;
	return ns_r_noerror;
}

static int code_of(int error)
{
	bool absent = error == -ENOENT || error == -EINVAL || error == -EKEYREJECTED;

	return absent ? ns_r_nxdomain : ns_r_servfail;
}

/* Returns whether the name has an address of that family. */
static bool address_of(const json_t *where, int family, struct in6_addr *address)
{
	return inet_pton(family, get_text(where, "ip") ?: "", address) == 1 ||
	       (family == AF_INET && inet_pton(family, get_text(where, "ip4") ?: "", address) == 1);
}

static int forward(const char *name, u16 type, struct lm_writer *data)
{
	json_auto_t *where = NULL;
	int ret = lookup_name(name, &where, NULL);
	struct in6_addr address;

	if (ret)
		return code_of(ret);
	if (type == ns_t_a && address_of(where, AF_INET, &address))
		lm_put_bytes(data, &address, NS_INADDRSZ);
	if (type == ns_t_aaaa && address_of(where, AF_INET6, &address))
		lm_put_bytes(data, &address, NS_IN6ADDRSZ);
	return ns_r_noerror;
}

/* Returns the family of the address that a name under in-addr.arpa or ip6.arpa spells, or zero. */
static int parse_reverse(const char *name, struct in6_addr *address)
{
	const size_t len = strlen(name), ip4_suffix = strlen(".in-addr.arpa");
	char text[INET_ADDRSTRLEN];
	u8 *bytes = address->s6_addr;

	if (len > ip4_suffix && len - ip4_suffix < sizeof(text) &&
	    !strcasecmp(name + len - ip4_suffix, ".in-addr.arpa")) {
		snprintf(text, sizeof(text), "%.*s", (int)(len - ip4_suffix), name);
		if (inet_pton(AF_INET, text, address) != 1)
			return 0;
		address->s6_addr32[0] = __builtin_bswap32(address->s6_addr32[0]);
		return AF_INET;
	}
	for (int i = 0; i < IP6_NIBBLES; i++, name += 2) {
		if (strspn(name, "0123456789abcdefABCDEF") != 1 || name[1] != '.')
			return 0;
		bytes[(IP6_NIBBLES - 1 - i) / 2] |= strtoul(name, NULL, 16) << i % 2 * 4;
	}
	return strcasecmp(name, "ip6.arpa") ? 0 : AF_INET6;
}

static int put_host_name(struct lm_writer *data, const char *name)
{
	char labels[LM_NAME_MAX + sizeof(LOOKUP_SUFFIX)], *rest = labels;

	/* Another router chose it, and programs put a host name in logs and commands unquoted. */
	if (*name == '-' || name[strspn(name, HOST_NAME_CHARS)])
		return ns_r_nxdomain;
	snprintf(labels, sizeof(labels), "%s" LOOKUP_SUFFIX, name);
	for (const char *label; (label = strsep(&rest, "."));) {
		if (!*label)
			return ns_r_nxdomain;
		lm_put_text(data, label);
	}
	lm_put(data, 0, 1);
	return ns_r_noerror;
}

/* A host behind a router does not take the router's name, so that must lead back to @address. */
static int reverse(int family, const struct in6_addr *address, u16 type, struct lm_writer *data)
{
	json_auto_t *where = NULL, *router = NULL;
	char text[INET6_ADDRSTRLEN];
	struct in6_addr own = {};
	int ret = lookup_name(inet_ntop(family, address, text, sizeof(text)), &where, NULL);

	ret = ret ?: lookup_name(get_text(where, "owner_name") ?: "", &router, NULL);
	if (ret)
		return code_of(ret);
	if (!address_of(router, family, &own) || !IN6_ARE_ADDR_EQUAL(&own, address))
		return ns_r_nxdomain;
	return type == ns_t_ptr ? put_host_name(data, get_text(where, "owner_name")) : ns_r_noerror;
}

/* Returns the response code, and writes the data of the one record, if there is one. */
static int resolve(const struct question *question, struct lm_writer *data)
{
	struct in6_addr address = {};
	int family = parse_reverse(question->name, &address);
	char name[LM_NAME_MAX + 1];
	int ret = lookup_strip_suffix(question->name, name);

	if (question->class != ns_c_in)
		return ns_r_refused;
	if (family)
		return reverse(family, &address, question->type, data);
	if (ret == -EDOM)
		return strcasecmp(question->name, &LOOKUP_SUFFIX[1]) ? ns_r_refused : ns_r_noerror;
	return ret ? ns_r_nxdomain : forward(name, question->type, data);
}

static void put_record(struct lm_writer *w, const struct question *question,
		       const struct lm_writer *data)
{
	lm_put(w, QUESTION_NAME, 2);
	lm_put(w, question->type, 2);
	lm_put(w, question->class, 2);
	lm_put(w, TTL, 4);
	lm_put(w, lm_written(data), 2);
	lm_put_bytes(w, data->start, lm_written(data));
}

size_t zone_answer(const u8 *query, size_t len, u8 reply[DNS_MAX_MESSAGE])
{
	struct lm_reader r = lm_reader(query, len);
	u16 id = lm_get(&r, 2), flags = lm_get(&r, 2), questions = lm_get(&r, 2);
	u8 space[NS_MAXCDNAME];
	struct lm_writer w = lm_writer(reply, DNS_MAX_MESSAGE),
			 data = lm_writer(space, sizeof(space));
	struct question question = {};
	bool found;
	int code;

	/* Answering a response could start a loop. */
	if (!lm_get_bytes(&r, 3 * NS_INT16SZ) || r.bad || (flags & FLAG_RESPONSE))
		return 0;
	code = questions == 1 ? read_question(&r, &question) : ns_r_formerr;
	code = flags & FLAG_OPCODE ? ns_r_notimpl : code ?: resolve(&question, &data);
	found = !code && lm_written(&data);
	flags &= FLAG_OPCODE | FLAG_RECURSION_DESIRED;
	if (code == ns_r_noerror || code == ns_r_nxdomain)
		flags |= FLAG_AUTHORITATIVE;
	lm_put(&w, id, 2);
	lm_put(&w, flags | FLAG_RESPONSE | FLAG_RECURSION_AVAILABLE | code, 2);
	lm_put(&w, !!question.len, 2);
	lm_put(&w, found, 2);
	lm_put(&w, 0, 2 * NS_INT16SZ);
	lm_put_bytes(&w, query + NS_HFIXEDSZ, question.len);
	if (found)
		put_record(&w, &question, &data);
	return lm_written(&w);
}
