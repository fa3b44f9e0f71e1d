/* SPDX-License-Identifier: GPL-2.0 */
/* The reliable, ordered stream of messages between two neighbours. */
#ifndef LM_PROTO_SESSION_H
#define LM_PROTO_SESSION_H

#include "proto/router.h"
#include "util/list.h"

/* What a data frame's body has ahead of its messages. */
#define LM_DATA_HLEN 17

struct lm_session {
	u64 cookie; /* ours: the peer puts it in every frame */
	u64 peer_cookie;

	struct list_head sent; /* segments that wait for an ack */
	struct list_head queued; /* segments that wait for the window; the last is still filling */
	u32 nr_queued;
	u16 next_seq;
	u8 backoff;
	bool overflowed;
	u32 rtt;
	struct lm_timer resend;

	struct list_head early; /* segments that arrived before their turn */
	u16 expected;
	u8 unacked; /* segments received since we last sent an ack */
	u8 owed; /* flags for a frame that must go out now, even if empty */
	struct lm_timer ack;

	u64 counter; /* against replay: of the last frame sent */
	u64 peer_counter; /* the highest received, */
	u64 peer_window; /* and which of the 64 up to it were */

	struct list_head flush; /* on core->to_flush or core->to_flush_later */
};

void lm_session_init(struct lm_session *s);
/* Drops all that is in flight. Zero cookies leave it closed. */
void lm_session_reset(struct lm_core *core, struct lm_session *s, u64 cookie, u64 peer_cookie);
bool lm_session_idle(const struct lm_session *s);
/* Asks the peer to show that it hears us. */
void lm_session_probe(struct lm_core *core, struct lm_neighbor *n);
/* The body of a data frame, after its cookie. */
void lm_session_receive(struct lm_core *core, struct lm_neighbor *n, struct lm_reader *body,
			u64 counter);
/* Sends what was queued since the last call, so that messages share frames. */
void lm_sessions_flush(struct lm_core *core);
/* Makes unhurried messages part of the next flush. */
void lm_sessions_release(struct lm_core *core);

#endif
