/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A table of the agent's own in nftables, with its chains and one set. The table outlives the
 * agent, and is put back at once if someone else deletes from it, as a firewall's reload does.
 *
 * Rules are written straight to netlink. libnftables would double the size of the agent for the
 * sake of a parser, and these tables need only a few kinds of expression.
 */
#ifndef LANDMARKD_FILTER_FILTER_H
#define LANDMARKD_FILTER_FILTER_H

#include "landmarkd/base/agent.h"

struct filter;

/* The numbers by which nft(8) knows how to print the fields of a set's key. */
enum filter_type {
	FILTER_IP4 = 7,
	FILTER_IP6 = 8,
	FILTER_MAC = 9,
	FILTER_PORT = 13,
};

#define FILTER_CONCAT(first, next) ((first) << 6 | (next))

/* The header from which an offset counts. */
enum filter_base {
	FILTER_IP = 1,
	FILTER_UDP = 2,
};

enum filter_test {
	FILTER_EQUAL = 0,
	FILTER_UNEQUAL = 1,
};

/* These are the hooks of netfilter. */
enum filter_hook {
	FILTER_PREROUTING = 0,
	FILTER_INPUT = 1,
	FILTER_POSTROUTING = 4,
};

/* A list of these ends with an empty one. In a key, each is padded to a multiple of 4 bytes. */
struct filter_field {
	enum filter_base base;
	u32 offset, len;
};

struct filter_table {
	const char *name;
	int family; /* AF_INET, AF_INET6, or AF_UNSPEC for both */
	u32 key_type, key_len;
	/* Gives every chain, rule and element, with the functions at the end of this file. */
	void (*describe)(void *context, struct filter *filter);
};

/* This writes nothing yet. @table must last as long as the filter. */
int filter_open(struct filter **filter, struct agent *agent, const struct filter_table *table,
		void *context, struct lm_error *err);
/* Leaves the table in the kernel. @filter may be NULL. */
void filter_close(struct filter *filter);
/* Deletes the table, if it is there. */
void filter_remove(const struct filter_table *table);

/* Replaces the table in one step. */
int filter_write(struct filter *filter, struct lm_error *err);
/* Does so before the loop sleeps, and keeps trying and reporting trouble until it works. */
void filter_write_soon(struct filter *filter);
/* Adds one key to the set, or deletes it. If that fails, the whole table is written soon. */
void filter_change(struct filter *filter, const void *key, bool present);

/* For describe(). A rule is any number of conditions and then an action, in the latest chain. */
void filter_element(struct filter *filter, const void *key);
void filter_chain(struct filter *filter, const char *name, enum filter_hook hook);
void filter_if_device(struct filter *filter, const char *name);
void filter_if_ip6(struct filter *filter);
void filter_if_udp(struct filter *filter);
void filter_if_bytes(struct filter *filter, struct filter_field field, enum filter_test test,
		     const void *bytes);
void filter_if_number(struct filter *filter, struct filter_field field, enum filter_test test,
		      u32 number);
void filter_if_later_fragment(struct filter *filter);
void filter_if_in_set(struct filter *filter, const struct filter_field *key);
void filter_accept(struct filter *filter);
void filter_drop(struct filter *filter);
/* Accepts a UDP packet after giving it another destination port. */
void filter_redirect(struct filter *filter, u16 port);

#endif
