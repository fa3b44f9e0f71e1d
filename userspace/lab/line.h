/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A delay line: the process that makes one link slow, in any kernel.
 *
 * A filter diverts the link's frames into a tap device for each direction. The process holds each
 * for its time, and then sends it on with LINE_MARK, which the filter lets by. It ends when its
 * taps have been deleted and it has nothing left to send.
 */
#ifndef LM_LAB_LINE_H
#define LM_LAB_LINE_H

#include "lab/lab.h"

/* "LM". A veth clears it on the way to the next namespace. */
#define LINE_MARK 0x4c4d

/* One direction. */
struct line_way {
	int tap, socket;
	u32 ifindex; /* that frames are sent on from */
};

/* Call it in the namespace of @ifindex. After a failure, @way still has to be closed. */
int line_way_open(struct lab *lab, struct line_way *way, const char *tap, u32 ifindex);
void line_way_close(struct line_way *way);
/* Writes the file at @path, which a line maps, so that a change needs no new process. */
int line_set(struct lab *lab, const char *path, const struct shape *shape);
/* The process stays in the namespace that holds the wiring, and so ends with the lab. */
int line_start(struct lab *lab, const char *path, const struct line_way ways[2]);

#endif
