// SPDX-License-Identifier: GPL-2.0
/* Rows and upcalls as generic netlink messages: see Documentation/reference/abi.md. */
#include <arpa/inet.h>
#include <stdio.h>

#include "datapath/kmod/kmod.h"

struct nl_msg *lm_kmod_command(int family, u8 cmd, int flags)
{
	struct genlmsghdr header = { .cmd = cmd, .version = LM_GENL_VERSION };

	return lm_netlink_message(family, flags, &header, sizeof(header));
}

u8 lm_kmod_table_command(enum lm_object_kind kind, enum lm_kmod_verb verb)
{
	static const u8 get[LM_OBJECT_KINDS] = {
		[LM_OBJECT_SELF] = LM_CMD_SELF_GET,
		[LM_OBJECT_LINK] = LM_CMD_LINK_GET,
		[LM_OBJECT_NEIGHBOR] = LM_CMD_NEIGHBOR_GET,
		[LM_OBJECT_ROUTE] = LM_CMD_ROUTE_GET,
		[LM_OBJECT_HOST] = LM_CMD_HOST_GET,
		[LM_OBJECT_BINDING] = LM_CMD_BINDING_GET,
		[LM_OBJECT_BLOCK] = LM_CMD_BLOCK_GET,
	};

	return get[kind] + verb;
}

static void put_nexthop_key(struct nl_msg *msg, const struct lm_nexthop *hop)
{
	nla_put_u32(msg, LM_A_IFINDEX, hop->ifindex);
	nla_put(msg, LM_A_MAC, sizeof(hop->mac), hop->mac);
}

static void put_nexthop_value(struct nl_msg *msg, const struct lm_nexthop *hop)
{
	nla_put_u64(msg, LM_A_ID, hop->id);
	nla_put_u32(msg, LM_A_FLAGS, hop->flags);
	nla_put_u32(msg, LM_A_MTU, hop->mtu);
}

static void put_key(struct nl_msg *msg, const struct lm_object *object)
{
	switch (object->kind) {
	case LM_OBJECT_LINK:
		nla_put_u32(msg, LM_A_IFINDEX, object->link.ifindex);
		break;
	case LM_OBJECT_NEIGHBOR:
		put_nexthop_key(msg, &object->neighbor);
		break;
	case LM_OBJECT_ROUTE:
		nla_put_u64(msg, LM_A_PREFIX, object->route.prefix);
		nla_put_u8(msg, LM_A_PREFIX_LEN, object->route.len);
		break;
	case LM_OBJECT_HOST:
		nla_put_u64(msg, LM_A_ID, object->host);
		break;
	case LM_OBJECT_BLOCK:
		nla_put_u8(msg, LM_A_PREFIX_LEN, object->binding.len);
		/* fall through */
	case LM_OBJECT_BINDING:
		nla_put(msg, LM_A_KEY, sizeof(object->binding.key), &object->binding.key);
		break;
	default:
		break;
	}
}

static void put_route(struct nl_msg *msg, const struct lm_route *route)
{
	nla_put_u32(msg, LM_A_FLAGS, route->flags);
	for (int i = 0; i < route->nr_paths; i++) {
		struct nlattr *nest = nla_nest_start(msg, LM_A_PATH | NLA_F_NESTED);

		put_nexthop_key(msg, &route->path[i]);
		put_nexthop_value(msg, &route->path[i]);
		nla_nest_end(msg, nest);
	}
}

static void put_value(struct nl_msg *msg, const struct lm_object *object)
{
	switch (object->kind) {
	case LM_OBJECT_SELF:
		nla_put_u64(msg, LM_A_ID, object->self.id);
		nla_put_u64(msg, LM_A_ADDR, object->self.addr);
		nla_put_u16(msg, LM_A_HOP_LIMIT, object->self.hop_limit);
		nla_put_u16(msg, LM_A_DOMAIN, object->self.domain);
		break;
	case LM_OBJECT_LINK:
		nla_put_u32(msg, LM_A_FLAGS, object->link.flags);
		break;
	case LM_OBJECT_NEIGHBOR:
		put_nexthop_value(msg, &object->neighbor);
		break;
	case LM_OBJECT_ROUTE:
		put_route(msg, &object->route);
		break;
	case LM_OBJECT_BINDING:
	case LM_OBJECT_BLOCK:
		nla_put_u64(msg, LM_A_ID, object->binding.value.id);
		nla_put_u64(msg, LM_A_ADDR, object->binding.value.addr);
		nla_put_u64(msg, LM_A_ALT_ADDR, object->binding.value.alt_addr);
		nla_put_u32(msg, LM_A_FLAGS, object->binding.value.flags);
		break;
	default:
		break;
	}
}

struct nl_msg *lm_kmod_encode(int family, enum lm_kmod_verb verb, const struct lm_object *object)
{
	struct nl_msg *msg = lm_kmod_command(family, lm_kmod_table_command(object->kind, verb), 0);

	put_key(msg, object);
	if (verb == LM_KMOD_SET)
		put_value(msg, object);
	return msg;
}

/* Returns the message's command. Attributes from a newer module are passed over. */
int lm_kmod_parse(struct nlmsghdr *nlh, struct nlattr *attrs[LM_A_MAX + 1])
{
	if (genlmsg_parse(nlh, 0, attrs, LM_A_MAX, NULL))
		return -EBADMSG;
	return genlmsg_hdr(nlh)->cmd;
}

/* What @attr, which may be NULL, does not fill is zero. */
void lm_kmod_copy(void *to, size_t size, const struct nlattr *attr)
{
	memset(to, 0, size);
	if (attr)
		memcpy(to, nla_data(attr), min(size, (size_t)nla_len(attr)));
}

#define GET(field, attr) lm_kmod_copy(&(field), sizeof(field), attr)

static u32 get_flags(struct nlattr **attrs)
{
	u32 flags;

	GET(flags, attrs[LM_A_FLAGS]);
	return flags;
}

static void get_nexthop(struct nlattr **attrs, struct lm_nexthop *hop)
{
	GET(hop->id, attrs[LM_A_ID]);
	GET(hop->ifindex, attrs[LM_A_IFINDEX]);
	GET(hop->mac, attrs[LM_A_MAC]);
	GET(hop->mtu, attrs[LM_A_MTU]);
	hop->flags = get_flags(attrs);
}

static int get_route(struct nlmsghdr *nlh, struct nlattr **attrs, struct lm_route *route)
{
	struct nlattr *attr, *path[LM_A_MAX + 1];
	int rest;

	GET(route->prefix, attrs[LM_A_PREFIX]);
	GET(route->len, attrs[LM_A_PREFIX_LEN]);
	route->flags = get_flags(attrs);
	for (attr = nlmsg_attrdata(nlh, GENL_HDRLEN), rest = nlmsg_attrlen(nlh, GENL_HDRLEN);
	     nla_ok(attr, rest); attr = nla_next(attr, &rest)) {
		if (nla_type(attr) != LM_A_PATH || route->nr_paths == LM_MAX_PATHS)
			continue;
		if (nla_parse_nested(path, LM_A_MAX, attr, NULL))
			return -EBADMSG;
		get_nexthop(path, &route->path[route->nr_paths++]);
	}
	return 0;
}

int lm_kmod_decode(struct nlmsghdr *nlh, struct lm_object *object)
{
	struct nlattr *attrs[LM_A_MAX + 1];

	memset(object, 0, sizeof(*object));
	switch (lm_kmod_parse(nlh, attrs)) {
	case LM_CMD_SELF_SET:
		object->kind = LM_OBJECT_SELF;
		GET(object->self.id, attrs[LM_A_ID]);
		GET(object->self.addr, attrs[LM_A_ADDR]);
		GET(object->self.hop_limit, attrs[LM_A_HOP_LIMIT]);
		GET(object->self.domain, attrs[LM_A_DOMAIN]);
		return 0;
	case LM_CMD_LINK_SET:
		object->kind = LM_OBJECT_LINK;
		GET(object->link.ifindex, attrs[LM_A_IFINDEX]);
		object->link.flags = get_flags(attrs);
		return 0;
	case LM_CMD_NEIGHBOR_SET:
		object->kind = LM_OBJECT_NEIGHBOR;
		get_nexthop(attrs, &object->neighbor);
		return 0;
	case LM_CMD_ROUTE_SET:
		object->kind = LM_OBJECT_ROUTE;
		return get_route(nlh, attrs, &object->route);
	case LM_CMD_HOST_SET:
		object->kind = LM_OBJECT_HOST;
		GET(object->host, attrs[LM_A_ID]);
		return 0;
	case LM_CMD_BINDING_SET:
	case LM_CMD_BLOCK_SET:
		GET(object->binding.len, attrs[LM_A_PREFIX_LEN]);
		object->kind = object->binding.len ? LM_OBJECT_BLOCK : LM_OBJECT_BINDING;
		GET(object->binding.key, attrs[LM_A_KEY]);
		GET(object->binding.value.id, attrs[LM_A_ID]);
		GET(object->binding.value.addr, attrs[LM_A_ADDR]);
		GET(object->binding.value.alt_addr, attrs[LM_A_ALT_ADDR]);
		object->binding.value.flags = get_flags(attrs);
		return 0;
	default:
		return -EBADMSG;
	}
}

/* Returns the message's command, and fills in @upcall if that is LM_CMD_UPCALL. */
int lm_kmod_decode_upcall(struct nlmsghdr *nlh, struct lm_upcall *upcall)
{
	struct nlattr *attrs[LM_A_MAX + 1];
	int cmd = lm_kmod_parse(nlh, attrs);

	if (cmd != LM_CMD_UPCALL)
		return cmd;
	GET(upcall->reason, attrs[LM_A_REASON]);
	GET(upcall->mtu, attrs[LM_A_MTU]);
	GET(upcall->key, attrs[LM_A_KEY]);
	GET(upcall->hdr, attrs[LM_A_HEADER]);
	GET(upcall->data, attrs[LM_A_PAYLOAD]);
	upcall->len = attrs[LM_A_PAYLOAD] ? min(nla_len(attrs[LM_A_PAYLOAD]), LM_UPCALL_BYTES) : 0;
	return cmd;
}

void lm_kmod_describe(const struct lm_object *object, char *text, size_t size)
{
	const u8 *mac = object->neighbor.mac;
	char key[INET6_ADDRSTRLEN];

	switch (object->kind) {
	case LM_OBJECT_LINK:
		snprintf(text, size, "the link on interface %u", object->link.ifindex);
		break;
	case LM_OBJECT_NEIGHBOR:
		snprintf(text, size, "neighbour %02x:%02x:%02x:%02x:%02x:%02x on interface %u",
			 mac[0], mac[1], mac[2], mac[3], mac[4], mac[5], object->neighbor.ifindex);
		break;
	case LM_OBJECT_ROUTE:
		snprintf(text, size, "route %016llx/%u", object->route.prefix, object->route.len);
		break;
	case LM_OBJECT_HOST:
		snprintf(text, size, "host %016llx", object->host);
		break;
	case LM_OBJECT_BINDING:
		snprintf(text, size, "the binding of %s",
			 inet_ntop(AF_INET6, &object->binding.key, key, sizeof(key)));
		break;
	case LM_OBJECT_BLOCK:
		snprintf(text, size, "the binding of %s/%u",
			 inet_ntop(AF_INET6, &object->binding.key, key, sizeof(key)),
			 object->binding.len);
		break;
	default:
		snprintf(text, size, "this router's ID and address");
	}
}
