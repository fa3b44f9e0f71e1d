// SPDX-License-Identifier: GPL-2.0
/* The data plane's own row, with which a network that is built by hand begins. */
#include "lm/grammar.h"
#include "lm/show.h"

static const struct field fields[] = {
	{ "id", "id" },
	{ "address", "address", ALWAYS, AS_ADDRESS },
	{ "ip6", "ip6" },
	{ "domain", "domain", IF_SET },
	{ "hop_limit", "hop limit" },
	{ "datapath", "datapath" },
	{ "device", "device" },
	{},
};

static json_t *self_row(const struct lm *lm, const struct lm_self *self)
{
	struct lm_key key = lm_key_from_id(self->id);

	return json_pack("{s:o,s:o,s:o,s:i,s:i,s:s,s:o}", "id", value_hex(self->id), "address",
			 value_hex(self->addr), "ip6", value_ip(&key), "domain", self->domain,
			 "hop_limit", self->hop_limit, "datapath", lm->dp->ops->name, "device",
			 value_link(lm->dp->ifindex));
}

static int self_show(struct lm *lm, const struct arg *args)
{
	struct lm_object object = { LM_OBJECT_SELF };
	json_auto_t *self = NULL;
	int ret;

	if (agent_absent(lm)) {
		ret = plane_get(lm, &object);
		self = ret ? NULL : self_row(lm, &object.self);
	} else {
		ret = agent_call(lm, "status", NULL, &self);
	}
	if (!ret)
		show_record(lm, self, fields);
	return ret;
}

enum {
	ID,
	ADDRESS,
	HOP_LIMIT,
	DATAPATH,
	DEVICE
};

static struct lm_object own_route(u64 addr)
{
	return (struct lm_object){ LM_OBJECT_ROUTE, .route = { addr, lm_addr_len(addr) } };
}

/* Without an entry that ends the lookup here, packets for hosts would follow a shorter one. */
static int move_own_route(struct lm *lm, u64 from, u64 to)
{
	const struct lm_object old = own_route(from), new = own_route(to);
	int ret = plane_set(lm, &new);

	if (!ret && from && from != to)
		ret = plane_del(lm, &old, "route");
	return ret == -ENOENT ? 0 : ret;
}

static int self_set(struct lm *lm, const struct arg *args)
{
	const struct lm_object object = {
		LM_OBJECT_SELF,
		.self = {
			.id = args[ID].value,
			.addr = args[ADDRESS].value,
			.hop_limit = args[HOP_LIMIT].value ?: LM_DEFAULT_HOP_LIMIT,
			.domain = lm_addr_domain(args[ADDRESS].value),
		},
	};
	struct lm_object old = { LM_OBJECT_SELF };
	int ret;

	if (!lm_addr_len(args[ADDRESS].value))
		return fail(lm, -EINVAL, "%s is no landmark address", args[ADDRESS].text);
	ret = plane_create(lm, args[DATAPATH].text, args[DEVICE].text) ?: plane_get(lm, &old);
	if (ret && ret != -ENOENT)
		return ret;
	return plane_set(lm, &object) ?: move_own_route(lm, old.self.addr, object.self.addr);
}

static int self_del(struct lm *lm, const struct arg *args)
{
	return plane_remove(lm);
}

static const struct command commands[] = {
	{ "show", self_show, "the ID and address that the data plane answers to" },
	{ "set",
	  self_set,
	  "with no agent: create the data plane if need be, and give it these",
	  {
		  [ID] = { "id", "ID", PARAM_ID },
		  [ADDRESS] = { "address", "ADDRESS", PARAM_ADDRESS },
		  [HOP_LIMIT] = { "hoplimit", "N", PARAM_NUMBER, true, 1, UINT16_MAX },
		  [DATAPATH] = { "datapath", "kmod|bpf", PARAM_CHOICE, true },
		  [DEVICE] = { "device", "DEVICE", PARAM_TEXT, true },
	  } },
	{ "del", self_del, "with no agent: remove the data plane and its device" },
	{},
};

const struct object self_object = { "self", "the data plane, for a network built by hand",
				    commands };
