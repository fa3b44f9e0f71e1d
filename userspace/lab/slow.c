// SPDX-License-Identifier: GPL-2.0
/*
 * Puts a delay line into a link, and takes it out again.
 *
 * Frames are diverted as they leave the interface that faces their receiver. On a cable that is
 * the sender's own. Elsewhere it is a bridge's port, where the sender's address picks them out.
 */
#include <stdio.h>

#include "lab/line.h"
#include "lab/rtnl.h"
#include "lab/wire.h"

/* Where the frames from one end of a link are diverted. */
struct diversion {
	struct rtnl rtnl;
	u32 ifindex, sender;
	char tap[IF_NAMESIZE];
};

static int diversion_open(struct diversion *d, struct lab *lab, const struct lab_link *link,
			  int side)
{
	bool direct = is_direct(lab, link);

	d->sender = port_ifindex(link->port[side]);
	d->ifindex = direct ? d->sender : far_ifindex(link->port[!side]);
	snprintf(d->tap, sizeof(d->tap), "delay%hu%c", (u16)(link - lab->links), 'a' + side);
	return rtnl_open(&d->rtnl, lab, direct ? link->end[side] : LAB_NONE);
}

static int open_way(struct diversion *d, struct line_way *way)
{
	int err = lab_enter(d->rtnl.lab, d->rtnl.router);

	if (err)
		return err;
	err = line_way_open(d->rtnl.lab, way, d->tap, d->ifindex);
	lab_leave();
	return err;
}

static int divert(struct diversion *d, bool shared)
{
	u32 tap = rtnl_find(&d->rtnl, d->tap);

	return rtnl_no_link_local(&d->rtnl, tap)	?:
		       rtnl_set_up(&d->rtnl, tap, true) ?:
		       rtnl_divert(&d->rtnl, d->ifindex, d->sender, shared, tap);
}

static int undivert(struct diversion *d)
{
	u32 tap = rtnl_find(&d->rtnl, d->tap);
	int err = rtnl_divert(&d->rtnl, d->ifindex, d->sender, false, 0);

	return err || !tap ? err : rtnl_del(&d->rtnl, tap);
}

/* A line's taps go with its process, so one that has been killed is started again here. */
static int insert_line(struct lab *lab, const struct lab_link *link, struct diversion d[2])
{
	struct line_way ways[] = { { -1, -1 }, { -1, -1 } };
	char file[NAME_MAX], path[PATH_MAX];
	int err;

	snprintf(file, sizeof(file), "link%td.shape", link - lab->links);
	err = line_set(lab, lab_path(lab, NULL, file, path), &link->shape);
	if (err || rtnl_find(&d[0].rtnl, d[0].tap))
		return err;
	err = open_way(&d[0], &ways[0]) ?: open_way(&d[1], &ways[1]) ?: line_start(lab, path, ways);
	for (int side = 0; side < 2; side++) {
		line_way_close(&ways[side]);
		err = err ?: divert(&d[side], is_shared(lab, link));
	}
	return err;
}

static bool feeds_slow_link(const struct lab *lab, u32 port)
{
	u32 router = lab->ports[port].router;

	for (u32 i = lab->first[router]; i < lab->first[router + 1]; i++) {
		const struct lab_link *link = &lab->links[lab->incident[i]];

		if (link->port[link->end[1] == router] == port && shape_is_slow(&link->shape))
			return true;
	}
	return false;
}

/* A line carries frames. The BPF data plane sends larger packets to an interface that has TSO. */
static int choose_offload(struct lab *lab, u32 port)
{
	struct rtnl rtnl;
	int err = rtnl_open(&rtnl, lab, lab->ports[port].router);

	if (err)
		return err;
	err = rtnl_set_tso(&rtnl, lab->ports[port].name, !feeds_slow_link(lab, port));
	rtnl_close(&rtnl);
	return err;
}

static int apply_shape(struct lab *lab, const struct lab_link *link)
{
	struct diversion d[2] = {};
	int err = 0;

	for (int side = 0; !err && side < 2; side++)
		err = choose_offload(lab, link->port[side]) ?:
			      diversion_open(&d[side], lab, link, side);
	if (!err && shape_is_slow(&link->shape))
		err = insert_line(lab, link, d);
	else if (!err)
		err = undivert(&d[0]) ?: undivert(&d[1]);
	rtnl_close(&d[0].rtnl);
	rtnl_close(&d[1].rtnl);
	return err;
}

int lab_link_shape(struct lab *lab, struct lab_link *link, const struct shape *shape)
{
	struct lm_error why;
	int err;

	if (!shape_is_slow(shape) && !shape_is_slow(&link->shape))
		return 0;
	link->shape = *shape;
	err = apply_shape(lab, link);
	if (!err)
		return 0;
	/* Half a line would lose frames with nothing in the record to say why. */
	why = lab->error;
	link->shape = (struct shape){};
	apply_shape(lab, link);
	lab->error = why;
	return err;
}
