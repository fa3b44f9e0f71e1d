// SPDX-License-Identifier: GPL-2.0
/*
 * The parent's side: labels and weight. A child's advertisement is its request. A label
 * that it already claims is granted if free, so either can restart and no address changes.
 */
#include "proto/internal.h"

/* The shortest labels are kept for children that will have generations below them. */
#define FIRST_LEAF_LABEL 6
#define ADOPT_INTERVAL (500 * MSEC)

struct labels {
	u64 taken[LM_MAX_LABEL / 64 + 1];
};

static bool take(struct labels *labels, u16 label)
{
	u64 *word = &labels->taken[label / 64], bit = 1ULL << label % 64;

	if (!label || (*word & bit))
		return false;
	*word |= bit;
	return true;
}

static const struct lm_seat *seat_here(const struct lm_core *core, const struct lm_landmark *lm)
{
	for (int i = 0; lm->advert && i < LM_SEATS; i++)
		if (lm->advert->seat[i].parent == core->r.self.id)
			return &lm->advert->seat[i];
	return NULL;
}

/* A child that is no longer heard keeps its label for as long as its entry lingers. */
void lm_children_notice(struct lm_core *core, struct lm_landmark *lm)
{
	struct lm_hierarchy *h = &core->hierarchy;

	h->children_changed |= !list_empty(&lm->child);
	if (lm->class != LM_CLASS_FOREIGN && seat_here(core, lm)) {
		if (list_empty(&lm->child))
			list_add_tail(&lm->child, &h->children);
		h->children_changed = true;
		lm->answered = false;
	} else if (lm->advert) {
		list_del(&lm->child);
		lm->label = 0;
	}
}

static void send_adopt(struct lm_core *core, const struct lm_landmark *child, u64 parent, u16 label,
		       u16 hops)
{
	u8 space[20];
	struct lm_writer w = lm_writer(space, sizeof(space));

	lm_put(&w, child->id, 8);
	lm_put(&w, parent, 8);
	lm_put(&w, label, 2);
	lm_put(&w, hops, 2);
	lm_send_routing(core, child->path[0], LM_MSG_ADOPT, &w);
}

int lm_children_adopt_receive(struct lm_core *core, struct lm_reader *body)
{
	u64 id = lm_get(body, 8);
	u64 parent = lm_get(body, 8);
	u16 label = lm_get(body, 2);
	u16 hops = lm_get(body, 2);
	const struct lm_landmark *child = lm_table_route(core, id);

	if (body->bad || !parent || label > LM_MAX_LABEL)
		return -EBADMSG;
	if (id == core->r.self.id)
		lm_parent_adopted(core, parent, label);
	else if (child && hops > 1)
		send_adopt(core, child, parent, label, hops - 1);
	return 0;
}

/* Zero if there is none, or none that fits below our address. */
static u16 free_label(const struct lm_core *core, struct labels *labels, bool leaf)
{
	u64 addr = lm_advert_addr(core->r.advert);

	for (u32 label = leaf ? FIRST_LEAF_LABEL : 1; label <= LM_MAX_LABEL; label++) {
		if (!take(labels, label))
			continue;
		if (!addr || lm_addr_child(addr, label))
			return label;
		break;
	}
	return leaf ? free_label(core, labels, false) : 0;
}

static void grant_labels(struct lm_core *core)
{
	struct list_head *children = &core->hierarchy.children;
	struct labels labels = {};
	struct lm_landmark *lm;

	list_for_each_entry(lm, children, child)
		take(&labels, lm->label);
	list_for_each_entry(lm, children, child)
		if (!lm->label && lm->advert && take(&labels, seat_here(core, lm)->label))
			lm->label = seat_here(core, lm)->label;
	list_for_each_entry(lm, children, child)
		if (!lm->label && lm->advert)
			lm->label = free_label(core, &labels, !lm->advert->level);
}

void lm_children_run(struct lm_core *core)
{
	struct lm_hierarchy *h = &core->hierarchy;
	bool repeat = h->adopt_due != LM_NEVER && lm_waited(core, h->adopt_due), waiting = false;
	struct lm_landmark *lm;

	if (!h->children_changed && !repeat)
		return;
	h->children_changed = false;
	grant_labels(core);
	h->weight = 1;
	list_for_each_entry(lm, &h->children, child) {
		const struct lm_seat *seat = seat_here(core, lm);

		if (!seat || seat == &lm->advert->seat[LM_SEAT_OLD])
			continue;
		if (seat == &lm->advert->seat[LM_SEAT_MAIN])
			h->weight = min(h->weight + lm->advert->weight, LM_MAX_WEIGHT);
		if (lm->label && seat->label == lm->label)
			continue;
		if (repeat || !lm->answered)
			send_adopt(core, lm, core->r.self.id, lm->label, core->r.self.hop_limit);
		lm->answered = true;
		waiting = true;
	}
	if (!waiting)
		h->adopt_due = LM_NEVER;
	else if (repeat || h->adopt_due == LM_NEVER)
		h->adopt_due = core->r.now + ADOPT_INTERVAL + lm_updates(core, 10);
	if (waiting)
		lm_waited(core, h->adopt_due);
}
