// SPDX-License-Identifier: GPL-2.0
/*
 * Makes the kernel's interfaces agree with the record.
 *
 * A plain link is a veth pair. A segment is a bridge, in a namespace that holds only wiring.
 * With hubs, each router has a bridge there that floods, and a link is a veth pair between
 * two bridges, isolated so that a frame crosses one link only.
 */
#include <stdio.h>

#include "lab/rtnl.h"
#include "lab/term.h"
#include "lab/wire.h"

#define LOOPBACK_IFINDEX 1

static u32 bridge_ifindex(const struct lab *lab, u32 bridge)
{
	return port_ifindex(lab->nr_ports) + bridge;
}

static u32 trunk_ifindex(const struct lab *lab, u32 link, int side)
{
	return bridge_ifindex(lab, lab->nr_bridges) + 2 * link + side;
}

static int raise_wire(struct rtnl *wire, u32 ifindex)
{
	return rtnl_no_link_local(wire, ifindex) ?: rtnl_set_up(wire, ifindex, true);
}

static int add_bridge(struct rtnl *wire, u32 bridge)
{
	u32 ifindex = bridge_ifindex(wire->lab, bridge);
	char name[IF_NAMESIZE];

	snprintf(name, sizeof(name), "br%u", bridge);
	return rtnl_add_bridge(wire, ifindex, name) ?: raise_wire(wire, ifindex);
}

static int join_bridge(struct rtnl *wire, u32 ifindex, u32 bridge, bool isolated)
{
	struct lab *lab = wire->lab;

	return rtnl_enslave(wire, ifindex, bridge_ifindex(lab, bridge), lab->hub, isolated) ?:
		       raise_wire(wire, ifindex);
}

static int add_bridged_port(struct rtnl *wire, u32 p)
{
	const struct lab_port *port = &wire->lab->ports[p];
	char name[IF_NAMESIZE];
	struct rtnl_end ends[] = { { port->router, port_ifindex(p), port->name },
				   { LAB_NONE, far_ifindex(p), name } };

	snprintf(name, sizeof(name), "port%u", p);
	return rtnl_add_veth(wire, ends) ?: join_bridge(wire, far_ifindex(p), port->bridge, false);
}

static int add_trunk(struct rtnl *wire, u32 l)
{
	const struct lab_link *link = &wire->lab->links[l];
	char names[2][IF_NAMESIZE];
	struct rtnl_end ends[2];
	int err;

	for (int side = 0; side < 2; side++) {
		snprintf(names[side], IF_NAMESIZE, "link%u%c", l, 'a' + side);
		ends[side] = (struct rtnl_end){ LAB_NONE, trunk_ifindex(wire->lab, l, side),
						names[side] };
	}
	err = rtnl_add_veth(wire, ends);
	for (int side = 0; !err && side < 2; side++)
		err = join_bridge(wire, ends[side].ifindex, link->end[side], true);
	return err;
}

static int add_link(struct rtnl *wire, u32 l)
{
	struct lab *lab = wire->lab;
	const struct lab_link *link = &lab->links[l];
	struct rtnl_end ends[2];

	if (lab->hub)
		return add_trunk(wire, l);
	if (!is_direct(lab, link))
		return 0;
	for (int side = 0; side < 2; side++)
		ends[side] = (struct rtnl_end){ link->end[side], port_ifindex(link->port[side]),
						lab->ports[link->port[side]].name };
	return rtnl_add_veth(wire, ends);
}

static int add_wiring(struct lab *lab)
{
	struct rtnl wire;
	int err = rtnl_open(&wire, lab, LAB_NONE);

	if (err)
		return err;
	for (u32 b = 0; !err && b < lab->nr_bridges; b++)
		err = lab_interrupted(lab) ?: add_bridge(&wire, b);
	for (u32 p = 0; !err && p < lab->nr_ports; p++)
		if (lab->ports[p].bridge != LAB_NONE)
			err = lab_interrupted(lab) ?: add_bridged_port(&wire, p);
	for (u32 l = 0; !err && l < lab->nr_links; l++) {
		lab_progress("making links", l, lab->nr_links);
		err = lab_interrupted(lab) ?: add_link(&wire, l);
	}
	rtnl_close(&wire);
	return err;
}

/* Of a veth pair that is down, the first end is set down and the second loses its carrier. */
static bool port_is_up(const struct lab *lab, u32 p)
{
	u32 router = lab->ports[p].router;

	if (lab->routers[router].crashed)
		return false;
	for (u32 i = lab->first[router]; i < lab->first[router + 1]; i++) {
		const struct lab_link *link = &lab->links[lab->incident[i]];

		if (link->port[0] == p && is_direct(lab, link))
			return link->fault.state != LAB_LINK_DOWN;
	}
	return true;
}

static int plug(struct lab *lab, u32 router, bool fresh)
{
	struct rtnl rtnl;
	int err = rtnl_open(&rtnl, lab, router);

	if (err)
		return err;
	err = rtnl_set_up(&rtnl, LOOPBACK_IFINDEX, true);
	for (u32 p = 0; !err && p < lab->nr_ports; p++) {
		if (lab->ports[p].router != router)
			continue;
		if (fresh && !lab->link_local)
			err = rtnl_no_link_local(&rtnl, port_ifindex(p));
		err = err ?: rtnl_set_up(&rtnl, port_ifindex(p), port_is_up(lab, p));
		/* The user may have deleted it; that is no reason not to crash or start. */
		if (err == -ENODEV && !fresh)
			err = 0;
	}
	rtnl_close(&rtnl);
	return err;
}

int lab_plug(struct lab *lab, u32 router)
{
	return plug(lab, router, false);
}

int lab_build(struct lab *lab)
{
	int err = lab_netns_add(lab, LAB_NONE);

	for (u32 r = 0; !err && r < lab->nr_routers; r++) {
		lab_progress("making namespaces", r, lab->nr_routers);
		err = lab_interrupted(lab) ?: lab_netns_add(lab, r);
	}
	err = err ?: add_wiring(lab);
	for (u32 r = 0; !err && r < lab->nr_routers; r++) {
		lab_progress("plugging in", r, lab->nr_routers);
		err = lab_interrupted(lab) ?: plug(lab, r, true);
	}
	return err;
}

static u32 loss_from(const struct lab *lab, const struct lab_link *link, int side)
{
	if (link->fault.state == LAB_LINK_DROP ||
	    (link->fault.state == LAB_LINK_DOWN && is_shared(lab, link)))
		return SHAPE_ALL_LOST;
	return link->fault.loss[side];
}

static int apply_loss(struct lab *lab, const struct lab_link *link, int side)
{
	struct rtnl rtnl;
	int err = rtnl_open(&rtnl, lab, link->end[!side]);

	if (err)
		return err;
	err = rtnl_set_loss(&rtnl, port_ifindex(link->port[!side]), port_ifindex(link->port[side]),
			    is_shared(lab, link), loss_from(lab, link, side));
	rtnl_close(&rtnl);
	return err;
}

static int apply_carrier(struct lab *lab, const struct lab_link *link)
{
	struct rtnl wire;
	int err;

	if (is_direct(lab, link))
		return lab_plug(lab, link->end[0]);
	err = rtnl_open(&wire, lab, LAB_NONE);
	if (err)
		return err;
	for (int side = 0; !err && side < 2; side++)
		err = rtnl_set_up(&wire, far_ifindex(link->port[side]),
				  link->fault.state != LAB_LINK_DOWN);
	rtnl_close(&wire);
	return err;
}

int lab_link_change(struct lab *lab, struct lab_link *link, const struct lab_fault *fault)
{
	struct lab_link old = *link;
	int err = 0;

	link->fault = *fault;
	for (int side = 0; !err && side < 2; side++)
		if (loss_from(lab, link, side) != loss_from(lab, &old, side))
			err = apply_loss(lab, link, side);
	if (err || is_shared(lab, link) ||
	    (fault->state == LAB_LINK_DOWN) == (old.fault.state == LAB_LINK_DOWN))
		return err;
	return apply_carrier(lab, link);
}
