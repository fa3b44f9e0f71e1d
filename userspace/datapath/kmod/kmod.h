/* SPDX-License-Identifier: GPL-2.0 */
/* Shared by the files of the module's provider. */
#ifndef LM_DATAPATH_KMOD_H
#define LM_DATAPATH_KMOD_H

#include <netlink/genl/genl.h>

#include "datapath/datapath.h"
#include "os/netdev.h"

/* Where a table's commands lie, from its GET. */
enum lm_kmod_verb {
	LM_KMOD_GET,
	LM_KMOD_SET,
	LM_KMOD_DEL,
	LM_KMOD_VERBS
};

/* message.c */
struct nl_msg *lm_kmod_command(int family, u8 cmd, int flags);
u8 lm_kmod_table_command(enum lm_object_kind kind, enum lm_kmod_verb verb);
struct nl_msg *lm_kmod_encode(int family, enum lm_kmod_verb verb, const struct lm_object *object);
int lm_kmod_parse(struct nlmsghdr *nlh, struct nlattr *attrs[LM_A_MAX + 1]);
void lm_kmod_copy(void *to, size_t size, const struct nlattr *attr);
int lm_kmod_decode(struct nlmsghdr *nlh, struct lm_object *object);
int lm_kmod_decode_upcall(struct nlmsghdr *nlh, struct lm_upcall *upcall);
void lm_kmod_describe(const struct lm_object *object, char *text, size_t size);

#endif
