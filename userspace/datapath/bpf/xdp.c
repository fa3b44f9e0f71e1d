// SPDX-License-Identifier: GPL-2.0
/* XDP transit. A link whose driver has no XDP, or that runs someone else's, is left to tc. */
#include <linux/if_link.h>
#include <bpf/libbpf.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "datapath/bpf/provider.h"

/* From <linux/netdev.h>, which is newer than the headers of Debian 12. */
#define NETDEV_FAMILY_NAME "netdev"
#define NETDEV_CMD_DEV_GET 1
#define NETDEV_A_DEV_IFINDEX 1
#define NETDEV_A_DEV_XDP_FEATURES 3
#define NETDEV_XDP_ACT_NDO_XMIT 4

int lm_bpf_xdp_open(struct lm_bpf *bpf)
{
	int err = lm_netlink_open(NETLINK_GENERIC, &bpf->genl, NULL);

	if (!err)
		bpf->netdev_family = max(genl_ctrl_resolve(bpf->genl, NETDEV_FAMILY_NAME), 0);
	return err;
}

static void parse_features(void *context, struct nlmsghdr *reply)
{
	struct nlattr *features = nlmsg_find_attr(reply, GENL_HDRLEN, NETDEV_A_DEV_XDP_FEATURES);

	if (features)
		*(u64 *)context = nla_get_u64(features);
}

/* Frames that are redirected to a device that cannot take them vanish uncounted. */
static bool takes_redirects(struct lm_bpf *bpf, const struct lm_netdev *dev)
{
	struct genlmsghdr header = { .cmd = NETDEV_CMD_DEV_GET, .version = 1 };
	struct nl_msg *msg;
	u64 features = 0;

	/* Before Linux 6.3 there is no asking. A veth depends on its peer, so assume the worst. */
	if (!bpf->netdev_family)
		return !dev->veth;
	msg = lm_netlink_message(bpf->netdev_family, 0, &header, sizeof(header));
	nla_put_u32(msg, NETDEV_A_DEV_IFINDEX, dev->ifindex);
	lm_netlink_call(bpf->genl, msg, parse_features, &features);
	return features & NETDEV_XDP_ACT_NDO_XMIT;
}

static u32 attached_id(u32 ifindex)
{
	u32 id = 0;

	return bpf_xdp_query_id(ifindex, XDP_FLAGS_DRV_MODE, &id) ? 0 : id;
}

/* Asking for a name takes CAP_SYS_ADMIN, which the agent has while it adopts and no longer. */
static bool is_ours(u32 id, u32 own_id)
{
	return id == own_id || lm_bpf_program_is_named(id, "landmark_xdp");
}

void lm_bpf_xdp_detach(u32 ifindex, u32 own_id)
{
	u32 id = attached_id(ifindex);

	if (id && is_ours(id, own_id))
		bpf_xdp_detach(ifindex, XDP_FLAGS_DRV_MODE, NULL);
}

/* Attaches or detaches, as @wanted and the options say. Returns whether XDP can send to @dev. */
bool lm_bpf_xdp_attach(struct lm_bpf *bpf, const struct lm_netdev *dev, bool wanted)
{
	u32 id = dev->xdp_id;

	if (id && !is_ours(id, bpf->xdp_program_id))
		return false;
	if (!wanted || bpf->xdp_program < 0) {
		if (id)
			bpf_xdp_detach(dev->ifindex, XDP_FLAGS_DRV_MODE, NULL);
		return false;
	}
	if (id != bpf->xdp_program_id &&
	    bpf_xdp_attach(dev->ifindex, bpf->xdp_program,
			   XDP_FLAGS_DRV_MODE | (id ? 0 : XDP_FLAGS_UPDATE_IF_NOEXIST), NULL))
		return false;
	return takes_redirects(bpf, dev);
}
