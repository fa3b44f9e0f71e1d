// SPDX-License-Identifier: GPL-2.0
/*
 * The Child Algorithm of section 5.3.3.2, in which a parent grants labels and adds up weights.
 *
 * A child's advertisement is its parent_request_msg, and ADOPT is the parent_reply_msg. A label
 * that the child already claims is granted if it is free, so either can restart and no address
 * changes.
 */
#include "proto/hierarchy/private.h"

struct labels {
	u64 taken[LM_MAX_LABEL / 64 + 1];
	u32 granted;
	struct lm_map behind; /* for each next hop, how many; kept only if they may run short */
};

static bool try_take(struct labels *labels, u16 label)
{
	u64 *word = &labels->taken[label / 64], bit = 1ULL << label % 64;

	if (!label || (*word & bit))
		return false;
	*word |= bit;
	return true;
}

/* The first of the landmark's addresses that names this router as its parent, or NULL. */
static const struct lm_address *address_here(const struct lm_hierarchy *h,
					     const struct lm_landmark *lm)
{
	for (int i = 0; lm->advert && i < LM_ADDRESSES; i++)
		if (lm->advert->address[i].parent == h->next.id)
			return &lm->advert->address[i];
	return NULL;
}

static struct lm_child *child_new(struct lm_hierarchy *h, const struct lm_landmark *lm)
{
	struct lm_child *child = xzalloc(sizeof(*child));

	child->lm = lm;
	list_add_tail(&child->node, &h->children.all);
	lm_map_put(&h->children.by_id, lm->id, child);
	return child;
}

void lm_children_forget(struct lm_hierarchy *h, u64 id)
{
	struct lm_child *child = lm_map_del(&h->children.by_id, id);

	if (child)
		list_del(&child->node);
	free(child);
}

void lm_hierarchy_changed(struct lm_hierarchy *h, const struct lm_landmark *lm)
{
	struct lm_child *child = lm_map_get(&h->children.by_id, lm->id);
	bool is_child = lm->class != LM_CLASS_FOREIGN && address_here(h, lm);

	h->children.changed |= child || is_child;
	if (is_child) {
		child = child ?: child_new(h, lm);
		child->answered = false;
	} else if (child && lm->advert) {
		lm_children_forget(h, lm->id);
		lm_table_keep(h->table, lm->id, false);
	}
}

void lm_hierarchy_list_children(const struct lm_hierarchy *h,
				void (*fn)(void *context, const struct lm_advert *child),
				void *context)
{
	const struct lm_child *child;

	list_for_each_entry(child, &h->children.all, node)
		if (lm_child_is_primary(h, child))
			fn(context, child->lm->advert);
}

static void send_adopt(struct lm_hierarchy *h, const struct lm_landmark *child, u64 parent,
		       u16 label, u16 hop_limit)
{
	lm_links_send(
		h->links, child->via,
		&(struct lm_msg){ LM_MSG_ADOPT, .adopt = { child->id, parent, label, hop_limit } });
}

void lm_hierarchy_receive(struct lm_hierarchy *h, const struct lm_adopt *adopt)
{
	const struct lm_landmark *child = lm_table_find(h->table, adopt->child);

	if (adopt->child == h->next.id)
		lm_parent_replied(h, adopt->parent, adopt->label);
	else if (child && adopt->hop_limit > 1)
		send_adopt(h, child, adopt->parent, adopt->label, adopt->hop_limit - 1);
}

/* Zero if there is none, or none that fits below our address. */
static u16 take_free_label(const struct lm_hierarchy *h, struct labels *labels, bool leaf)
{
	u64 addr = lm_advert_addr(h->router->advert);

	for (u32 label = leaf ? LM_FIRST_LEAF_LABEL : 1; label <= LM_MAX_LABEL; label++) {
		if (!try_take(labels, label))
			continue;
		if (!addr || lm_addr_child(addr, label))
			return label;
		break;
	}
	return leaf ? take_free_label(h, labels, false) : 0;
}

static void count_label(const struct lm_hierarchy *h, struct labels *labels,
			const struct lm_child *child)
{
	labels->granted++;
	if (lm_in_reserve(h->children.by_id.count, LM_MAX_LABEL))
		lm_map_add_one(&labels->behind, (uintptr_t)child->lm->via);
}

/* The children behind one neighbour must not take every label. */
static bool may_have_label(const struct lm_hierarchy *h, const struct labels *labels,
			   const struct lm_child *child)
{
	u32 behind = lm_map_tally(&labels->behind, (uintptr_t)child->lm->via);

	return !child->label && child->lm->advert &&
	       (!lm_in_reserve(labels->granted, LM_MAX_LABEL) ||
		behind < lm_reserve_share(h->links, LM_MAX_LABEL));
}

/* A child that is no longer heard keeps its label for as long as its entry in the table lasts. */
static void grant(struct lm_hierarchy *h, struct labels *labels, struct lm_child *child, u16 label)
{
	child->label = label;
	lm_table_keep(h->table, child->lm->id, label);
	if (label)
		count_label(h, labels, child);
}

/* Labels that were granted stand, then those that are claimed, and the rest are new (step c4). */
static void grant_labels(struct lm_hierarchy *h)
{
	struct labels labels = {};
	struct lm_child *child;

	list_for_each_entry(child, &h->children.all, node)
		if (try_take(&labels, child->label))
			count_label(h, &labels, child);
	list_for_each_entry(child, &h->children.all, node) {
		const struct lm_address *claim = address_here(h, child->lm);

		if (claim && may_have_label(h, &labels, child) && try_take(&labels, claim->label))
			grant(h, &labels, child, claim->label);
	}
	list_for_each_entry(child, &h->children.all, node)
		if (may_have_label(h, &labels, child))
			grant(h, &labels, child,
			      take_free_label(h, &labels, !child->lm->advert->level));
	lm_map_clear(&labels.behind);
}

static void add_up_weights(struct lm_hierarchy *h)
{
	const struct lm_child *child;

	h->weight = 1;
	list_for_each_entry(child, &h->children.all, node)
		if (lm_child_is_primary(h, child))
			h->weight = min(h->weight + child->lm->advert->weight, LM_MAX_WEIGHT);
}

/* Whether it has yet to advertise the label that we granted (PENDING_VERIFICATION). */
static bool is_pending(const struct lm_hierarchy *h, const struct lm_child *child)
{
	const struct lm_address *claim = address_here(h, child->lm);

	return claim && claim != &child->lm->advert->address[LM_ADDRESS_PREVIOUS] &&
	       (!child->label || claim->label != child->label);
}

void lm_children_run(struct lm_hierarchy *h)
{
	u64 *repeat_at = &h->children.repeat_at;
	bool repeat = *repeat_at != LM_NEVER && !lm_wait_until(h, *repeat_at);
	struct lm_child *child;
	bool pending = false;

	if (!h->children.changed && !repeat)
		return;
	h->children.changed = false;
	grant_labels(h);
	add_up_weights(h);
	list_for_each_entry(child, &h->children.all, node) {
		if (!is_pending(h, child))
			continue;
		if (repeat || !child->answered)
			send_adopt(h, child->lm, h->next.id, child->label,
				   h->router->self.hop_limit);
		child->answered = true;
		pending = true;
	}
	if (!pending) {
		*repeat_at = LM_NEVER;
		return;
	}
	if (repeat || *repeat_at == LM_NEVER)
		*repeat_at = h->router->now + LM_ADOPT_INTERVAL +
			     lm_updates(h->router, LM_ADOPT_UPDATES);
	lm_wait_until(h, *repeat_at);
}
