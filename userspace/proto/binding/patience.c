// SPDX-License-Identifier: GPL-2.0
/*
 * Round trips are smoothed as in RFC 6298, over all the routers that answer us. Those are spread
 * at random through the network, so the variation is mostly that of their distances.
 */
#include "proto/binding/patience.h"

static u64 smooth(u64 mean, u64 sample, u64 divisor)
{
	return ((divisor - 1) * mean + sample) / divisor;
}

void lm_patience_sample(struct lm_binder *b, u64 rtt)
{
	u64 error;

	/* What a router tells itself takes no time, and says nothing of the network. */
	if (!rtt)
		return;
	rtt = min(rtt, LM_MAX_SAMPLE_PATIENCES * lm_patience(b, b->span));
	error = max(rtt, b->rtt) - min(rtt, b->rtt);
	b->rtt_spread = b->rtt ? smooth(b->rtt_spread, error, LM_SPREAD_GAIN_DIVISOR) : rtt / 2;
	b->rtt = b->rtt ? smooth(b->rtt, rtt, LM_RTT_GAIN_DIVISOR) : rtt;
}

u64 lm_patience(const struct lm_binder *b, u32 span)
{
	return max(LM_PATIENCE_BASE + span * LM_PATIENCE_PER_HOP,
		   b->rtt + LM_PATIENCE_SPREADS * b->rtt_spread);
}

u64 lm_update_patience(const struct lm_binder *b)
{
	u64 held = lm_binder_large(b) ? lm_updates(b->router, b->span) : 0;

	return LM_UPDATE_PATIENCE_FACTOR * (lm_patience(b, b->span) + held);
}
