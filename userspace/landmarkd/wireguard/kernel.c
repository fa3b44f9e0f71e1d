// SPDX-License-Identifier: GPL-2.0
/* The kernel's WireGuard, through generic netlink. */
#include <linux/genetlink.h>
#include <linux/wireguard.h>

#include <netlink/genl/ctrl.h>

#include "landmarkd/wireguard/private.h"

/* Asking for the family loads the module. */
static bool available(struct wireguard *wg)
{
	if (lm_netlink_open(NETLINK_GENERIC, &wg->genl, NULL))
		return false;
	wg->family = genl_ctrl_resolve(wg->genl, WG_GENL_NAME);
	return wg->family >= 0;
}

static struct nl_msg *request_for(const struct wireguard *wg, u8 command, int flags)
{
	struct genlmsghdr header = { command, WG_GENL_VERSION };
	struct nl_msg *request = lm_netlink_message(wg->family, flags, &header, sizeof(header));

	nla_put_string(request, WGDEVICE_A_IFNAME, wg->config.name);
	return request;
}

static void stop(struct wireguard *wg)
{
	u32 ifindex = if_nametoindex(wg->config.name);

	if (ifindex)
		lm_netdev_del(wg->rtnl, ifindex);
}

static int add_device(struct wireguard *wg)
{
	struct nl_msg *request = lm_netdev_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0);
	struct nlattr *info;

	nla_put_string(request, IFLA_IFNAME, wg->config.name);
	info = nla_nest_start(request, IFLA_LINKINFO);
	nla_put_string(request, IFLA_INFO_KIND, WG_GENL_NAME);
	nla_nest_end(request, info);
	return lm_netlink_call(wg->rtnl, request, NULL, NULL);
}

static int set_key(struct wireguard *wg)
{
	struct nl_msg *request = request_for(wg, WG_CMD_SET_DEVICE, 0);
	struct nlmsghdr *header = nlmsg_hdr(request);
	int ret;

	nla_put(request, WGDEVICE_A_PRIVATE_KEY, WG_KEY_LEN, wg->config.private_key);
	nla_put_u16(request, WGDEVICE_A_LISTEN_PORT, wg->config.port);
	/* The extra reference lets the key be wiped before its memory is freed. */
	nlmsg_get(request);
	ret = lm_netlink_call(wg->genl, request, NULL, NULL);
	explicit_bzero(header, header->nlmsg_len);
	nlmsg_free(request);
	return ret;
}

/* An earlier agent's device has peers that this one has not vetted. */
static int start(struct wireguard *wg, struct lm_error *err)
{
	int ret;

	stop(wg);
	ret = add_device(wg) ?: set_key(wg);
	return ret ? lm_fail(err, ret, "cannot make the WireGuard device %s: %s", wg->config.name,
			     strerror(-ret)) :
		     0;
}

static void put_allowed(struct nl_msg *request, const struct lm_prefix *prefix)
{
	struct nlattr *list = nla_nest_start(request, WGPEER_A_ALLOWEDIPS | NLA_F_NESTED);
	struct nlattr *item = nla_nest_start(request, NLA_F_NESTED);

	nla_put_u16(request, WGALLOWEDIP_A_FAMILY, ip_family(&prefix->key));
	nla_put(request, WGALLOWEDIP_A_IPADDR, ip_size(&prefix->key), ip_bytes(&prefix->key));
	nla_put_u8(request, WGALLOWEDIP_A_CIDR_MASK, prefix_bits(prefix));
	nla_nest_end(request, item);
	nla_nest_end(request, list);
}

static int change(struct wireguard *wg, const struct wireguard_change *change)
{
	struct nl_msg *request = request_for(wg, WG_CMD_SET_DEVICE, 0);
	struct nlattr *list = nla_nest_start(request, WGDEVICE_A_PEERS | NLA_F_NESTED);
	struct nlattr *item = nla_nest_start(request, NLA_F_NESTED);
	union socket_address address;

	nla_put(request, WGPEER_A_PUBLIC_KEY, WG_KEY_LEN, change->key);
	nla_put_u32(request, WGPEER_A_FLAGS, change->remove ? WGPEER_F_REMOVE_ME : 0);
	if (change->endpoint)
		nla_put(request, WGPEER_A_ENDPOINT, endpoint_to_socket(change->endpoint, &address),
			&address);
	if (change->allow)
		put_allowed(request, change->allow);
	nla_nest_end(request, item);
	nla_nest_end(request, list);
	return lm_netlink_call(wg->genl, request, NULL, NULL);
}

struct listing {
	wireguard_traffic_fn *fn;
	void *context;
};

/* A peer with many addresses goes on in the next message, without its counters. */
static void device_dumped(void *context, struct nlmsghdr *message)
{
	struct nlattr *peers = nlmsg_find_attr(message, GENL_HDRLEN, WGDEVICE_A_PEERS), *peer;
	const struct listing *listing = context;
	int left;

	if (!peers)
		return;
	nla_for_each_nested(peer, peers, left) {
		struct nlattr *received = lm_netlink_nested(peer, WGPEER_A_RX_BYTES);
		struct wireguard_traffic traffic = {
			.received = nla_get_u64(received),
			.sent = nla_get_u64(lm_netlink_nested(peer, WGPEER_A_TX_BYTES)),
		};

		nla_memcpy(traffic.key, lm_netlink_nested(peer, WGPEER_A_PUBLIC_KEY), WG_KEY_LEN);
		if (received)
			listing->fn(listing->context, &traffic);
	}
}

static int list(struct wireguard *wg, wireguard_traffic_fn *fn, void *context)
{
	return lm_netlink_call(wg->genl, request_for(wg, WG_CMD_GET_DEVICE, NLM_F_DUMP),
			       device_dumped, &(struct listing){ fn, context });
}

const struct wireguard_ops wireguard_kernel = { "kernel", available, start, stop, change, list };
