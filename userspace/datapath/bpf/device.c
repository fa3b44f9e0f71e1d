// SPDX-License-Identifier: GPL-2.0
/* lm0 and its inner end: a veth pair, for the reasons that landmark.bpf.c gives. */
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>
#include <linux/ethtool.h>
#include <linux/if_ether.h>

#include "datapath/bpf/provider.h"

static void name_inner(const char *device, char name[IFNAMSIZ])
{
	snprintf(name, IFNAMSIZ, "%.11s-bpf", device);
}

/* Whether @dev has the peer that we would have given it, and if so which. */
static bool has_inner(struct nl_sock *rtnl, const struct lm_netdev *dev, struct lm_netdev *inner)
{
	char name[IFNAMSIZ];

	name_inner(dev->name, name);
	return dev->veth && !dev->peer_elsewhere && !lm_netdev_get(rtnl, dev->peer, NULL, inner) &&
	       !strcmp(inner->name, name);
}

/* The program of this namespace's data plane, whatever its device is called; or -ENOENT. */
int lm_bpf_find(struct nl_sock *rtnl, u32 *program_id)
{
	u32 *devices;
	int count = lm_tc_devices(rtnl, &devices), err = count < 0 ? count : -ENOENT;

	for (int i = 0; i < count && err; i++) {
		struct lm_filters filters;

		if (!lm_tc_list(rtnl, devices[i], false, &filters) && filters.program_id) {
			*program_id = filters.program_id;
			err = 0;
		}
	}
	free(devices);
	return err;
}

/* Only for tidiness: it spares the inner end an address and a multicast route. */
static bool disable_ipv6(const char *name)
{
	char path[64];
	bool done;
	int fd;

	snprintf(path, sizeof(path), "/proc/sys/net/ipv6/conf/%s/disable_ipv6", name);
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return false;
	done = write(fd, "1", 1) == 1;
	close(fd);
	return done;
}

static int find_or_create(struct lm_bpf *bpf, struct lm_netdev *dev, struct lm_netdev *inner,
			  struct lm_error *err)
{
	const struct lm_bpf_state *state = bpf->state;
	char name[IFNAMSIZ];
	int ret;
	const struct lm_veth_end ends[] = {
		{ bpf->device, ETH_DATA_LEN - LM_HLEN, .point_to_point = true },
		{ name, ETH_MAX_MTU, .point_to_point = true },
	};

	if (state->device && !lm_netdev_get(bpf->rtnl, state->device, NULL, dev) && dev->veth &&
	    dev->peer == state->inner && !lm_netdev_get(bpf->rtnl, state->inner, NULL, inner))
		return 0;
	name_inner(bpf->device, name);
	ret = lm_netdev_add_veth(bpf->rtnl, ends);
	if (ret && ret != -EEXIST)
		return lm_fail(err, ret, "cannot create %s: %s; it takes CAP_NET_ADMIN and veth",
			       bpf->device, strerror(-ret));
	if (lm_netdev_get(bpf->rtnl, 0, bpf->device, dev) || !has_inner(bpf->rtnl, dev, inner))
		return lm_fail(
			err, -EEXIST,
			"%s or %s exists and is not the BPF data plane's; delete it, or choose another device name",
			bpf->device, name);
	disable_ipv6(name);
	return 0;
}

/* Returns 1 if one was missing. */
static int attach_filters(struct lm_bpf *bpf, u32 keep_id)
{
	const struct lm_bpf_state *state = bpf->state;
	struct lm_tc_wish wish = { LM_BPF_HOOK_INNER, bpf->program, keep_id };
	struct lm_filters found;
	int inner, device;

	inner = lm_tc_attach(bpf->rtnl, state->inner, &wish, &found);
	if (inner < 0 || !state->any_gso)
		return inner;
	wish.hook = LM_BPF_HOOK_DEVICE;
	device = lm_tc_attach(bpf->rtnl, state->device, &wish, &found);
	return device ?: inner;
}

/*
 * Creates whatever is missing of the pair and its filters; with @upgrade, it also replaces
 * another program with ours. Returns 1 if something was missing.
 */
int lm_bpf_device_mend(struct lm_bpf *bpf, bool upgrade, struct lm_error *err)
{
	struct lm_netdev dev, inner;
	int ret, mended;

	ret = find_or_create(bpf, &dev, &inner, err);
	if (ret)
		return ret;
	bpf->dp.ifindex = dev.ifindex;
	bpf->state->device = dev.ifindex;
	bpf->state->inner = inner.ifindex;
	memcpy(bpf->state->device_mac, dev.mac, sizeof(dev.mac));

	/* First, because a qdisc for a device that is up waits for RCU with the RTNL held. */
	mended = attach_filters(bpf, upgrade ? bpf->program_id : 0);
	if (mended < 0)
		return lm_fail(
			err, mended,
			"cannot attach a tc filter to %s: %s; it takes sch_ingress and cls_bpf",
			dev.name, strerror(-mended));

	/* Every kind of segmentation offload goes with checksum offload. */
	ret = lm_netdev_ethtool(bpf->rtnl, dev.name, ETHTOOL_GTXCSUM, 0);
	if (ret > 0)
		ret = lm_netdev_ethtool(bpf->rtnl, dev.name, ETHTOOL_STXCSUM, 0);
	if (!ret && !inner.up)
		ret = lm_netdev_up(bpf->rtnl, inner.ifindex, 0);
	return ret ? lm_fail(err, ret, "cannot set up %s: %s", dev.name, strerror(-ret)) : mended;
}

static int remove_from(struct nl_sock *rtnl, u32 ifindex)
{
	struct lm_filters filters;
	int err = lm_tc_list(rtnl, ifindex, false, &filters);

	if (err || !filters.program_id)
		return err;
	if (filters.hook == LM_BPF_HOOK_INNER)
		return lm_netdev_del(rtnl, ifindex);
	lm_bpf_xdp_detach(ifindex, 0);
	return lm_tc_detach(rtnl, ifindex);
}

/* Removes all that any release attached or created. It needs no maps, so no known layout. */
int lm_bpf_remove_all(struct nl_sock *rtnl, const char *device, struct lm_error *err)
{
	struct lm_netdev dev, inner;
	u32 *devices;
	int count = lm_tc_devices(rtnl, &devices), ret = min(count, 0);

	for (int i = 0; i < count; i++) {
		int one = remove_from(rtnl, devices[i]);

		if (!ret && one != -ENODEV)
			ret = one;
	}
	free(devices);
	if (!ret && !lm_netdev_get(rtnl, 0, device, &dev) && has_inner(rtnl, &dev, &inner))
		ret = lm_netdev_del(rtnl, dev.ifindex);
	if (ret)
		return lm_fail(err, ret, "cannot remove the BPF data plane: %s%s", strerror(-ret),
			       ret == -EPERM ? "; run as root" : "");
	return 0;
}
