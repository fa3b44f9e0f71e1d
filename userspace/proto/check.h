/* SPDX-License-Identifier: GPL-2.0 */
/* The check that data frames, and not only control frames, reach a neighbour. */
#ifndef LM_PROTO_CHECK_H
#define LM_PROTO_CHECK_H

#include "proto/router.h"

/* Of the direction from this router to the neighbour. The neighbour checks the other. */
struct lm_check {
	struct lm_timer timer;
	u64 began; /* the present or the last round of tries */
	u32 size; /* of that round's frames */
	u32 passed; /* the size that last got through, or zero */
	u32 round_trip; /* of that frame, in microseconds */
	u32 least_round_trip; /* of any check, or zero */
	u16 silence; /* control probes answered since any check was */
	u16 narrowness; /* weight of the small checks answered since a full one was */
	bool trying; /* a round is under way */
	bool probed; /* a control probe is waiting for its answer */
	bool small_passes;
};

void lm_check_init(struct lm_check *check);
void lm_check_reset(struct lm_core *core, struct lm_check *check);
/* Either end's view of the link has changed: starts a check or the adjacency if it is time. */
void lm_check_review(struct lm_core *core, struct lm_neighbor *n);
/* The neighbour has answered a control probe. */
void lm_check_probed(struct lm_core *core, struct lm_neighbor *n);
void lm_check_receive(struct lm_core *core, const struct lm_upcall *upcall);

#endif
