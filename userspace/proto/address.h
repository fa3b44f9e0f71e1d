/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A landmark address is the lm_addr of section 5.1. From the left it has a domain if there is one,
 * a global label of 16 bits, a label of one to four nibbles for each generation below the global,
 * and then zeroes. No label begins with a zero nibble, so an address gives its own length, and a
 * landmark's address is also the prefix of all its offspring.
 */
#ifndef LM_PROTO_ADDRESS_H
#define LM_PROTO_ADDRESS_H

#include <landmark/tables.h>

#include "util/base.h"

#define LM_ADDR_BITS 64
#define LM_MAX_GLOBAL_LABEL (LM_DOMAIN_MARK - 1)
#define LM_MAX_LABEL (11 + 32 + 256 + 4096)
#define LM_MAX_DEPTH (1 + (64 - LM_HEAD_BITS) / LM_LEN_STEP)
#define LM_ADDR_STRLEN 48

u64 lm_addr_global(u16 domain, u16 label);
/* Zero if @label does not fit below @parent. */
u64 lm_addr_child(u64 parent, u16 label);
/* Length in bits; zero if @addr is zero or is no address. */
unsigned int lm_addr_len(u64 addr);
/* The number of labels, the global one included. */
unsigned int lm_addr_depth(u64 addr);
/* The address of the ancestor that has @depth labels, or @addr if it has no more. */
u64 lm_addr_ancestor(u64 addr, unsigned int depth);
/* The addresses of its global, and so on down to itself. Returns how many. */
unsigned int lm_addr_lineage(u64 addr, u64 lineage[LM_MAX_DEPTH]);
/* Whether @addr is @landmark's own or that of one of its offspring. */
bool lm_addr_under(u64 addr, u64 landmark);
/* "962.3.14", "7:962.3" in domain 7, "-" for none, and 16 digits for what is no address. */
const char *lm_addr_format(u64 addr, char text[LM_ADDR_STRLEN]);
/* Dotted labels, or 16 hexadecimal digits. */
int lm_addr_parse(const char *text, u64 *addr, struct lm_error *err);

#endif
