/* SPDX-License-Identifier: GPL-2.0 */
/* Circular doubly linked lists, with the kernel's names. A removed entry is an empty list. */
#ifndef LM_UTIL_LIST_H
#define LM_UTIL_LIST_H

#include "util/base.h"

struct list_head {
	struct list_head *next, *prev;
};

static inline void list_init(struct list_head *head)
{
	head->next = head;
	head->prev = head;
}

static inline bool list_empty(const struct list_head *head)
{
	return head->next == head;
}

static inline void list_add_tail(struct list_head *entry, struct list_head *head)
{
	entry->next = head;
	entry->prev = head->prev;
	head->prev->next = entry;
	head->prev = entry;
}

static inline void list_del(struct list_head *entry)
{
	entry->prev->next = entry->next;
	entry->next->prev = entry->prev;
	list_init(entry);
}

static inline void list_move_tail(struct list_head *entry, struct list_head *head)
{
	list_del(entry);
	list_add_tail(entry, head);
}

#define list_first_entry(head, type, member) container_of((head)->next, type, member)
#define list_next_entry(pos, member) container_of((pos)->member.next, typeof(*(pos)), member)

#define list_for_each_entry(pos, head, member)                                           \
	for (pos = list_first_entry(head, typeof(*pos), member); &pos->member != (head); \
	     pos = list_next_entry(pos, member))

#define list_for_each_entry_safe(pos, tmp, head, member)         \
	for (pos = list_first_entry(head, typeof(*pos), member); \
	     &pos->member != (head) && (tmp = list_next_entry(pos, member), true); pos = tmp)

#endif
