// SPDX-License-Identifier: GPL-2.0
/*
 * A router is first asked the question of control/census.h. One that cannot answer it, as release
 * 0.1.0 cannot, still answers probes: those give its name, the neighbour through which it is
 * reached, and its children, whose addresses are its own with one more label.
 */
#include <arpa/inet.h>
#include <poll.h>
#include <unistd.h>

#include "control/census.h"
#include "lm/inquiry.h"
#include "lm/probe.h"
#include "os/clock.h"

/* Even if one round trip in three is lost, only one router in eighty stays unheard. */
#define TRIES 4
/* What a probe, or a lookup, puts on a link. */
#define PROBE_BYTES 128
/* A parent grants the lowest free label, so after so many that are free there are no more. */
#define MAX_FREE_LABELS 6
/* A router that lists more neighbours and children than this is taken to be faulty. */
#define MAX_RELATIVES 16384
/* Whoever is at an address refuses a probe for a stranger, and says who it is. */
#define STRANGER 1

static void take_turn(struct pace *pace, size_t bytes)
{
	u64 now = lm_clock_now(), turn;

	pthread_mutex_lock(&pace->lock);
	turn = max(pace->idle_from, now);
	pace->idle_from = turn + bytes * 8 * MSEC / pace->rate_kbit;
	pthread_mutex_unlock(&pace->lock);
	lm_clock_sleep(turn - now);
}

static struct sockaddr_in6 socket_address(u64 id, u16 port)
{
	struct sockaddr_in6 address = { AF_INET6, htons(port) };
	struct lm_key key = lm_key_from_id(id);

	memcpy(&address.sin6_addr, &key, sizeof(key));
	return address;
}

/* A late answer to an earlier question is passed over. */
static int await_page(int fd, u64 after, u64 deadline, json_t **page)
{
	for (u64 now; (now = lm_clock_now()) < deadline;) {
		char packet[LM_CENSUS_BYTES];
		ssize_t len;

		if (poll(&(struct pollfd){ fd, POLLIN }, 1, (deadline - now) / MSEC + 1) <= 0)
			continue;
		len = recv(fd, packet, sizeof(packet), MSG_DONTWAIT);
		if (len < 0)
			return -errno;
		*page = json_loadb(packet, len, 0, NULL);
		if (get_number(*page, "version") == LM_CENSUS_VERSION &&
		    get_hex(*page, "after") == after)
			return 0;
		json_decref(*page);
		*page = NULL;
	}
	return -ETIMEDOUT;
}

static int ask_page(struct pace *pace, int fd, u64 after, json_t **page)
{
	json_auto_t *question =
		json_pack("{s:i,s:o}", "version", LM_CENSUS_VERSION, "after", value_hex(after));
	char packet[LM_CENSUS_BYTES];
	int ret = -ETIMEDOUT;

	memset(packet, ' ', sizeof(packet));
	json_dumpb(question, packet, sizeof(packet), JSON_COMPACT);
	for (int tries = 0; tries < TRIES && ret == -ETIMEDOUT; tries++) {
		take_turn(pace, sizeof(packet));
		if (send(fd, packet, sizeof(packet), 0) < 0)
			return -errno;
		ret = await_page(fd, after, lm_clock_now() + pace->timeout_ms * MSEC, page);
	}
	return ret;
}

static int ask_pages(struct inquiry *q, int fd)
{
	for (u64 after = 0; json_array_size(q->relatives) <= MAX_RELATIVES;) {
		json_auto_t *page = NULL;
		int ret = ask_page(q->pace, fd, after, &page);
		json_t *rows = json_object_get(page, "relatives");
		u64 last = get_hex(json_array_get(rows, json_array_size(rows) - 1), "id");

		if (ret)
			return ret;
		if (!after)
			q->router = json_incref(json_object_get(page, "router"));
		json_array_extend(q->relatives, rows);
		if (!get_flag(page, "more"))
			return get_hex(q->router, "id") == q->id ? 0 : -EPROTO;
		if (last <= after)
			break;
		after = last;
	}
	return -EPROTO;
}

static bool ask(struct inquiry *q)
{
	const struct sockaddr_in6 from = socket_address(q->pace->self, 0);
	const struct sockaddr_in6 to = socket_address(q->id, LM_CENSUS_PORT);
	int fd = socket(AF_INET6, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	bool answered;

	if (fd < 0)
		return false;
	answered = !bind(fd, (const void *)&from, sizeof(from)) &&
		   !connect(fd, (const void *)&to, sizeof(to)) && !ask_pages(q, fd);
	close(fd);
	return answered;
}

static int probe(struct inquiry *q, u64 id, u64 addr, int hops, json_t **answer)
{
	json_auto_t *to = json_pack("{s:o,s:o,s:o,s:n}", "id", value_hex(id), "owner",
				    value_hex(id), "address", value_hex(addr), "second_address");
	int ret = 0;

	for (int tries = 0; tries < TRIES && !ret && (!tries || probe_was(*answer, "timeout"));
	     tries++) {
		json_decref(*answer);
		*answer = NULL;
		take_turn(q->pace, PROBE_BYTES);
		ret = probe_send(q->lm, to, hops, q->pace->timeout_ms, answer);
	}
	return ret;
}

/* Returns zero if the binding service does not know it. */
static u64 look_up(struct inquiry *q)
{
	struct lm_key key = lm_key_from_id(q->id);
	json_auto_t *ip = value_ip(&key), *where = NULL;

	take_turn(q->pace, PROBE_BYTES);
	agent_resolve(q->lm, json_string_value(ip), &where);
	return get_hex(where, "address");
}

static int reach(struct inquiry *q, json_t **answer)
{
	int ret = q->addr ? probe(q, q->id, q->addr, 0, answer) : 0;
	u64 addr;

	if (ret || probe_was(*answer, "reached"))
		return ret;
	addr = look_up(q);
	return addr && addr != q->addr ? probe(q, q->id, addr, 0, answer) : 0;
}

static int find_last_hop(struct inquiry *q, int hops)
{
	json_auto_t *answer = NULL;
	int ret = hops > 1 ? probe(q, q->id, q->addr, hops - 1, &answer) : 0;

	if (hops == 1)
		answer = json_pack("{s:o}", "id", value_hex(q->pace->self));
	else if (!probe_was(answer, "hop_limit"))
		return ret;
	json_object_set_new(answer, "traced", json_true());
	json_array_append(q->relatives, answer);
	return 0;
}

static int find_children(struct inquiry *q)
{
	int last = LM_FIRST_LEAF_LABEL - 1;

	for (int label = 1; label <= min(last + MAX_FREE_LABELS, LM_MAX_LABEL); label++) {
		u64 addr = lm_addr_child(q->addr, label);
		json_auto_t *answer = NULL;
		int ret = addr ? probe(q, STRANGER, addr, 0, &answer) : 0;

		if (ret || !addr || probe_was(answer, "no_transit"))
			return ret;
		if (get_hex(answer, "address") != addr)
			continue;
		json_array_append(q->relatives, answer);
		last = max(last, label);
	}
	return 0;
}

int inquiry_run(struct inquiry *q)
{
	json_auto_t *answer = NULL;
	int ret;

	q->relatives = json_array();
	q->answer = "full";
	if (ask(q))
		return 0;
	json_decref(q->router);
	q->router = NULL;
	q->answer = "none";
	ret = reach(q, &answer);
	if (ret || !probe_was(answer, "reached"))
		return ret;
	q->answer = "probe";
	q->router = json_incref(answer);
	q->addr = get_hex(answer, "address");
	return q->addr ? find_last_hop(q, get_number(answer, "hops")) ?: find_children(q) : 0;
}
