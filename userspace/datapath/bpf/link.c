// SPDX-License-Identifier: GPL-2.0
/* Links: the filter on each, and which short cuts are safe on it. */
#include <linux/ethtool.h>
#include <bpf/bpf.h>

#include "datapath/bpf/provider.h"

static u16 abilities(struct lm_bpf *bpf, const struct lm_netdev *dev, u32 flags, bool bare)
{
	struct lm_filters egress = {};
	u16 can = 0;

	/* The kernel would have to segment for a shaper or a device without TSO, and cannot. */
	if ((flags & LM_LINK_F_GSO) && !dev->queues &&
	    lm_netdev_ethtool(bpf->rtnl, dev->name, ETHTOOL_GTSO, 0) > 0)
		can |= LM_BPF_CAN_GSO;
	/* A redirect to the peer skips this end's qdisc and filters, and ignores its state. */
	if (dev->veth && dev->peer_elsewhere && dev->up && !dev->queues &&
	    (bare || !lm_tc_list(bpf->rtnl, dev->ifindex, true, &egress)) && !egress.others)
		can |= LM_BPF_CAN_PEER;
	/* XDP would forget that a frame from a GSO link still lacks its checksum. */
	if (!bpf->observe && lm_bpf_xdp_attach(bpf, dev, !(flags & LM_LINK_F_GSO)))
		can |= LM_BPF_CAN_XDP;
	return can;
}

static struct lm_bpf_link *slot_of(struct lm_bpf *bpf, u32 ifindex)
{
	return &bpf->state->links[ifindex % LM_BPF_LINK_SLOTS];
}

static u64 sender_word(const struct lm_nexthop *neighbor)
{
	union lm_bpf_sender sender = { .flags = neighbor->flags | LM_BPF_SENDER_VALID };

	memcpy(sender.mac, neighbor->mac, sizeof(sender.mac));
	return sender.word;
}

void lm_bpf_sender_set(struct lm_bpf *bpf, const struct lm_nexthop *neighbor)
{
	struct lm_bpf_link *slot = slot_of(bpf, neighbor->ifindex);

	if (slot->ifindex == neighbor->ifindex)
		__atomic_store_n(&slot->sender.word, sender_word(neighbor), __ATOMIC_RELAXED);
}

void lm_bpf_sender_del(struct lm_bpf *bpf, const struct lm_nexthop *neighbor)
{
	struct lm_bpf_link *slot = slot_of(bpf, neighbor->ifindex);

	if (slot->ifindex == neighbor->ifindex &&
	    !memcmp(slot->sender.mac, neighbor->mac, sizeof(neighbor->mac)))
		__atomic_store_n(&slot->sender.word, 0, __ATOMIC_RELAXED);
}

static int store(struct lm_bpf *bpf, const struct lm_bpf_link *link, struct lm_error *err)
{
	struct lm_bpf_link *slot = slot_of(bpf, link->ifindex), old;
	int ret;

	if (bpf_map_lookup_elem(bpf->maps[LM_BPF_LINKS], &link->ifindex, &old) ||
	    memcmp(&old, link, sizeof(old))) {
		ret = lm_bpf_put(bpf, LM_BPF_LINKS, &link->ifindex, link, err);
		if (ret)
			return ret;
	}
	/* Without lm0's filter, packets only take the longer way. */
	if ((link->can & LM_BPF_CAN_GSO) && !bpf->state->any_gso) {
		bpf->state->any_gso = true;
		lm_bpf_device_mend(bpf, false, NULL);
	}
	if (slot->ifindex && slot->ifindex != link->ifindex)
		return 0;
	if (!slot->ifindex)
		slot->sender.word = 0;
	/* A packet may see some fields old and some new, which is as good as either. */
	slot->flags = link->flags;
	slot->mtu = link->mtu;
	slot->can = link->can;
	memcpy(slot->mac, link->mac, sizeof(slot->mac));
	__atomic_store_n(&slot->ifindex, link->ifindex, __ATOMIC_RELEASE);
	return 0;
}

/* Returns 1 if the link had no filter. */
static int configure(struct lm_bpf *bpf, u32 ifindex, u32 flags, u32 keep_id, struct lm_error *err)
{
	struct lm_bpf_link link = { .ifindex = ifindex, .flags = flags };
	struct lm_tc_wish wish = { LM_BPF_HOOK_LINK, bpf->program, keep_id, bpf->shaping };
	struct lm_filters filters;
	struct lm_netdev dev;
	int ret, attached;

	ret = ifindex ? lm_netdev_get(bpf->rtnl, ifindex, NULL, &dev) : -ENODEV;
	if (ret)
		return lm_fail(err, ret == -ENODEV ? -ENXIO : ret, "interface %u: %s", ifindex,
			       strerror(-ret));
	if (!dev.ethernet)
		return lm_fail(err, -EMEDIUMTYPE, "%s is not an Ethernet-like interface", dev.name);
	if (ifindex == bpf->state->device || ifindex == bpf->state->inner)
		return lm_fail(err, -EINVAL, "%s is the data plane's own device, not a link",
			       dev.name);
	attached = lm_tc_attach(bpf->rtnl, ifindex, &wish, &filters);
	if (attached < 0)
		return lm_fail(err, attached, "cannot attach a tc filter to %s: %s", dev.name,
			       strerror(-attached));
	link.mtu = dev.mtu;
	memcpy(link.mac, dev.mac, sizeof(link.mac));
	link.can = abilities(bpf, &dev, flags, filters.bare);
	ret = store(bpf, &link, err);
	if (!ret)
		lm_bpf_coexist_review(bpf, ifindex, &filters);
	if (ret && attached) {
		lm_bpf_xdp_detach(ifindex, bpf->xdp_program_id);
		lm_tc_detach(bpf->rtnl, ifindex);
	}
	return ret ?: attached;
}

int lm_bpf_link_set(struct lm_bpf *bpf, u32 ifindex, u32 flags, struct lm_error *err)
{
	if (flags & ~LM_LINK_F_GSO)
		return lm_fail(err, -EINVAL, "unknown link flags %#x", flags);
	return min(configure(bpf, ifindex, flags, bpf->program_id, err), 0);
}

struct link_walk {
	struct lm_bpf *bpf;
	u32 ifindex;
	bool upgrade;
	int mended;
};

static void forget_neighbor(void *context, const struct lm_object *object)
{
	const struct link_walk *walk = context;

	if (object->neighbor.ifindex == walk->ifindex)
		lm_bpf_del(walk->bpf, object, NULL);
}

/* The link's neighbours go with it. */
int lm_bpf_link_del(struct lm_bpf *bpf, u32 ifindex, struct lm_error *err)
{
	struct link_walk walk = { .bpf = bpf, .ifindex = ifindex };
	int ret;

	if (bpf_map_delete_elem(bpf->maps[LM_BPF_LINKS], &ifindex))
		return 0;
	if (slot_of(bpf, ifindex)->ifindex == ifindex)
		__atomic_store_n(&slot_of(bpf, ifindex)->ifindex, 0, __ATOMIC_RELEASE);
	lm_bpf_dump(bpf, LM_OBJECT_NEIGHBOR, forget_neighbor, &walk);
	lm_bpf_coexist_forget(bpf, ifindex);
	lm_bpf_xdp_detach(ifindex, bpf->xdp_program_id);
	ret = lm_tc_detach(bpf->rtnl, ifindex);
	if (ret && ret != -ENODEV)
		return lm_fail(err, ret, "cannot remove the tc filter of interface %u: %s", ifindex,
			       strerror(-ret));
	return 0;
}

bool lm_bpf_is_link(struct lm_bpf *bpf, u32 ifindex)
{
	struct lm_bpf_link link;

	return !bpf_map_lookup_elem(bpf->maps[LM_BPF_LINKS], &ifindex, &link);
}

/* Looks again at an interface, if it is a link. Returns 1 if its filter had gone. */
int lm_bpf_link_mend(struct lm_bpf *bpf, u32 ifindex, bool upgrade)
{
	struct lm_bpf_link link;
	int ret;

	if (bpf_map_lookup_elem(bpf->maps[LM_BPF_LINKS], &ifindex, &link) ||
	    lm_bpf_coexist_waiting(bpf, ifindex))
		return 0;
	ret = configure(bpf, ifindex, link.flags, upgrade ? bpf->program_id : 0, NULL);
	if (ret >= 0)
		return ret;
	/* If the interface is still there, the agent will set it again, and be told what is wrong. */
	lm_bpf_link_del(bpf, ifindex, NULL);
	return ret != -ENXIO && ret != -ENODEV;
}

static void mend_one(void *context, const struct lm_object *object)
{
	struct link_walk *walk = context;

	walk->mended |= lm_bpf_link_mend(walk->bpf, object->link.ifindex, walk->upgrade);
}

int lm_bpf_links_mend(struct lm_bpf *bpf, bool upgrade)
{
	struct link_walk walk = { .bpf = bpf, .upgrade = upgrade };

	lm_bpf_dump(bpf, LM_OBJECT_LINK, mend_one, &walk);
	return walk.mended;
}
