// SPDX-License-Identifier: GPL-2.0
/*
 * The binding service gives a name to the latest claim, whoever makes it. Senders refuse a claim
 * that has no right, but the name would then lead nowhere, so its rightful owner claims it again.
 */
#include "landmarkd/trust/private.h"

/* How often to look whether the rival's card has come. */
#define POLL_DELAY (50 * MSEC)
/* A rival that will not yield is answered ever more slowly, from this pause up to 32 times it. */
#define FIRST_PAUSE (250 * MSEC)
#define BACKOFFS 5U
/* A contest is forgotten when the name has been left in peace for this long. */
#define PEACE_TIME (60 * SEC)

struct contest {
	struct trust *trust;
	struct lm_timer timer;
	struct lm_name name;
	u64 rival; /* zero while the name is ours */
	u32 rounds;
};

static void contest_free(struct contest *contest)
{
	lm_loop_cancel(&contest->trust->agent->loop, &contest->timer);
	free(contest);
}

static void contest_due(void *context, struct lm_timer *timer)
{
	struct contest *contest = container_of(timer, struct contest, timer);
	struct trust *trust = contest->trust;
	struct lm_claim claim = lm_claim_of_name(&contest->name);
	u64 rival = contest->rival;
	enum lm_vetting verdict;

	if (!rival) {
		contest_free(lm_map_del(&trust->contests, contest->name.id));
		return;
	}
	verdict = trust_vet_name(trust, rival, &contest->name);
	lm_loop_defer(&trust->agent->loop, timer, contest_due,
		      verdict == LM_VET_PENDING ? POLL_DELAY : PEACE_TIME);
	if (verdict == LM_VET_PENDING)
		return;
	contest->rival = 0;
	contest->rounds++;
	trust->ops->judged(trust->context, &contest->name, rival,
			   verdict == LM_VET_REFUSED &&
				   lm_identity_entitled(trust->identity, &claim));
}

bool trust_contest(struct trust *trust, const struct lm_name *name, u64 rival)
{
	struct contest *contest = lm_map_get(&trust->contests, name->id);
	struct lm_claim claim = lm_claim_of_name(name);

	if (!rival || (!contest && trust->contests.count == LM_MAX_HOSTS))
		return false;
	/* Vetting pins the rival, which keeps this router from pinning the name to itself. */
	if (trust->config->trust != LM_TRUST_FIRST &&
	    !lm_identity_entitled(trust->identity, &claim))
		return false;
	if (!contest) {
		contest = xzalloc(sizeof(*contest));
		contest->trust = trust;
		lm_map_put(&trust->contests, name->id, contest);
	}
	contest->name = *name;
	contest->rival = rival;
	lm_loop_defer(&trust->agent->loop, &contest->timer, contest_due,
		      contest->rounds ? FIRST_PAUSE << min(contest->rounds - 1, BACKOFFS) : 0);
	return true;
}

void contests_free(struct trust *trust)
{
	struct contest *contest;

	lm_map_for_each(contest, &trust->contests)
		contest_free(contest);
	lm_map_clear(&trust->contests);
}
