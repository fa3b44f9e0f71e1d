// SPDX-License-Identifier: GPL-2.0
/* Joins the router's identity to the event loop, the core and the layers above. */
#include <sodium.h>

#include "landmarkd/base/system.h"
#include "landmarkd/trust/private.h"

static u64 now(const struct trust *trust)
{
	return trust->agent->loop.now;
}

static void on_send(void *context, u64 to, struct lm_bytes datagram)
{
	exchange_send(context, to, datagram);
}

static u64 on_random(void *context)
{
	return random_u64();
}

static void run_due(void *context, struct lm_timer *timer)
{
	struct trust *trust = container_of(timer, struct trust, run);

	lm_identity_run(trust->identity, now(trust));
}

static void on_wake(void *context, u64 when)
{
	struct trust *trust = context;

	lm_loop_defer(&trust->agent->loop, &trust->run, run_due, when - min(when, now(trust)));
}

static void on_complaint(void *context, const struct lm_complaint *complaint)
{
	notice_complaint(context, complaint);
}

static const struct lm_card *on_own_card(void *context)
{
	return trust_own_card(context);
}

static void on_card(void *context, const struct lm_card *card)
{
	struct trust *trust = context;

	if (trust->ops->card)
		trust->ops->card(trust->context, card);
}

static void on_no_card(void *context, u64 id, enum lm_refusal why)
{
	struct trust *trust = context;

	if (trust->ops->no_card)
		trust->ops->no_card(trust->context, id, why);
}

static void note_outsider(void *context, const struct lm_neighbor_info *neighbor)
{
	*(bool *)context |= neighbor->state == LM_NEIGHBOR_UP && !neighbor->member;
}

static void compare_with_landmark(void *context, const struct lm_landmark_info *landmark)
{
	struct trust *trust = context;

	if (!trust_card(trust, landmark->advert->id))
		lm_gossip_compare_distant(trust->identity, now(trust), landmark->advert->id);
}

static void compare_with_contact(void *context, const struct lm_card *card, enum lm_refusal refusal)
{
	struct trust *trust = context;

	if (!refusal)
		lm_gossip_compare_distant(trust->identity, now(trust), card->id);
}

/* A neighbour with no card passes on no revocation, so we speak past it to all whom we know. */
static void compare_past_outsiders(struct trust *trust)
{
	bool outsider = false;

	lm_core_neighbors(trust->agent->core, note_outsider, &outsider);
	if (!outsider)
		return;
	lm_identity_cards(trust->identity, compare_with_contact, trust);
	lm_core_landmarks(trust->agent->core, compare_with_landmark, trust);
}

static void on_changed(void *context, unsigned int changes)
{
	struct trust *trust = context;

	if (changes & LM_CHANGED_AUTHORITY)
		files_save_soon(trust, FILE_TRUST);
	if (changes & LM_CHANGED_PINS)
		files_save_soon(trust, FILE_PINS);
	if (changes & (LM_CHANGED_MEMBERS | LM_COMPARE_DUE))
		lm_core_set_identity(trust->agent->core, now(trust), trust->identity);
	if (changes & LM_COMPARE_DUE)
		compare_past_outsiders(trust);
	if (changes & LM_CHANGED_VERDICTS)
		trust->ops->verdicts(trust->context);
}

static const struct lm_identity_ops identity_ops = {
	.send = on_send,
	.random = on_random,
	.wake = on_wake,
	.complain = on_complaint,
	.own_card = on_own_card,
	.card = on_card,
	.no_card = on_no_card,
	.changed = on_changed,
};

int trust_open(struct trust **opened, struct agent *agent, const struct config *config,
	       struct store *store, struct plane *plane, const struct trust_ops *ops, void *context,
	       struct lm_error *err)
{
	struct trust *trust = xzalloc(sizeof(*trust));

	*trust = (struct trust){ agent, config, store, plane, ops, context, .socket.fd = -1 };
	*opened = trust;
	trust->identity = lm_identity_new(&identity_ops, trust);
	return files_open(trust, err);
}

void trust_close(struct trust *trust)
{
	files_close(trust);
	exchange_close(trust);
	contests_free(trust);
	lm_loop_cancel(&trust->agent->loop, &trust->run);
	lm_identity_free(trust->identity);
	sodium_memzero(trust, sizeof(*trust));
	free(trust);
}

void trust_apply(struct trust *trust)
{
	struct lm_identity_config config = {
		.mode = trust->config->trust,
		.admit_any = trust->config->admit == ADMIT_ANY,
		.id = store_state(trust->store)->saved.id,
		.keys = &trust->keys,
	};

	lm_identity_configure(trust->identity, now(trust), &config);
	lm_core_set_identity(trust->agent->core, now(trust), trust->identity);
	exchange_apply(trust);
}

struct lm_identity *trust_identity(const struct trust *trust)
{
	return trust->identity;
}

const struct lm_secret_keys *trust_keys(const struct trust *trust)
{
	return &trust->keys;
}

const struct lm_card *trust_card(const struct trust *trust, u64 id)
{
	return lm_identity_card(trust->identity, id);
}

int trust_fetch(struct trust *trust, u64 id)
{
	return lm_identity_fetch(trust->identity, now(trust), id);
}

bool trust_expects_card(const struct trust *trust, u64 id)
{
	return lm_identity_expects_card(trust->identity, id);
}

enum lm_vetting trust_vet(struct trust *trust, u64 owner, const struct lm_prefix *prefix)
{
	return lm_identity_vet(trust->identity, now(trust), owner, &(struct lm_claim){ *prefix });
}

enum lm_vetting trust_vet_name(struct trust *trust, u64 owner, const struct lm_name *name)
{
	struct lm_claim claim = lm_claim_of_name(name);

	return lm_identity_vet(trust->identity, now(trust), owner, &claim);
}
