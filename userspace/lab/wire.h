/* SPDX-License-Identifier: GPL-2.0 */
/* Which of the kernel's interfaces make up a link. */
#ifndef LM_LAB_WIRE_H
#define LM_LAB_WIRE_H

#include "lab/lab.h"

/* The kernel numbers the devices that it or an agent makes from 1, and stays far below this. */
#define FIRST_PORT_IFINDEX 1000

/*
 * No two of a lab's interfaces have one index. That spares looking them up, and the kernel
 * delays the news of a lost carrier, by up to a second, if a veth has the index of its peer.
 */
static inline u32 port_ifindex(u32 port)
{
	return FIRST_PORT_IFINDEX + 2 * port;
}

static inline u32 far_ifindex(u32 port)
{
	return port_ifindex(port) + 1;
}

static inline bool is_direct(const struct lab *lab, const struct lab_link *link)
{
	return lab->ports[link->port[0]].bridge == LAB_NONE;
}

/* A link that shares its interfaces with others has no carrier of its own to lose. */
static inline bool is_shared(const struct lab *lab, const struct lab_link *link)
{
	return lab->hub || lab->ports[link->port[0]].links > 1;
}

#endif
