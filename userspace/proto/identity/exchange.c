// SPDX-License-Identifier: GPL-2.0
/*
 * Fetching the cards of distant routers. Anyone can forge the source of a datagram, so a card is
 * taken only from an answer that repeats our own random number.
 */
#include "proto/identity/private.h"

static void send_message(struct lm_identity *identity, u64 to, u8 type, u64 nonce,
			 const struct lm_card *card)
{
	struct lm_note note = { type, .nonce = nonce };
	u8 space[LM_MAX_NOTE];

	if (card)
		note.card = lm_card_bytes(card);
	identity->ops->send(identity->context, to, lm_note_encode(&note, space));
}

static void report_due(void *context, struct lm_timer *timer)
{
	struct lm_contact *c = container_of(timer, struct lm_contact, report);
	struct lm_identity *identity = context;

	if (c->outcome)
		identity->ops->no_card(identity->context, c->id, c->outcome);
	else
		identity->ops->card(identity->context, c->card);
}

static void report(struct lm_contact *c, enum lm_refusal outcome)
{
	c->outcome = outcome;
	c->awaited = false;
	lm_identity_arm(c->identity, &c->report, report_due, 0);
}

static void stop_fetch(struct lm_contact *c)
{
	struct lm_identity *identity = c->identity;

	if (!c->nonce)
		return;
	c->nonce = 0;
	free(c->contender);
	c->contender = NULL;
	identity->fetches--;
	lm_timer_cancel(&identity->timers, &c->retry);
	if (identity->starved)
		lm_identity_changed(identity, LM_CHANGED_VERDICTS);
	identity->starved = false;
}

/* Silence takes nothing from a card that is held: its router may only be restarting. */
static void end_fetch(struct lm_contact *c, enum lm_refusal outcome, bool news)
{
	stop_fetch(c);
	c->fetched = c->identity->now;
	if (outcome != LM_REFUSAL_SILENT || !c->card) {
		news |= c->refusal != outcome;
		c->refusal = outcome;
	}
	if (news)
		lm_identity_changed(c->identity, LM_CHANGED_VERDICTS);
	if (news || c->awaited)
		report(c, outcome);
}

/*
 * Whether a card whose signature is good is believed. The first that is seen pins its ID, which
 * under an authority only records that the router has a card.
 */
static enum lm_refusal judge(struct lm_identity *identity, const struct lm_card *card)
{
	struct lm_pin pin = { card->keys.sign, lm_claim_of_id(card->id) };
	struct lm_card_ref ref = lm_card_ref(card);
	enum lm_refusal why = LM_REFUSAL_NONE;

	if (identity->mode == LM_TRUST_CA)
		why = lm_identity_standing(identity, &ref);
	else if (lm_pins_judge(identity, &pin.claim, &pin.key) == LM_PINNED_TO_OTHERS)
		why = LM_REFUSAL_CHANGED;
	if (!why && lm_pins_add(identity, &pin) && identity->mode == LM_TRUST_FIRST)
		why = LM_REFUSAL_FULL;
	return why;
}

static void keep(struct lm_card **place, const struct lm_card *card)
{
	*place = memcpy(*place ?: xzalloc(sizeof(*card)), card, sizeof(*card));
}

static void give_up(struct lm_contact *c)
{
	enum lm_refusal why = LM_REFUSAL_NONE;

	if (c->contender)
		keep(&c->card, c->contender);
	if (c->card && !c->refusal)
		why = judge(c->identity, c->card);
	end_fetch(c, why ?: LM_REFUSAL_SILENT, c->contender);
}

static void try_due(void *context, struct lm_timer *timer)
{
	struct lm_contact *c = container_of(timer, struct lm_contact, retry);
	struct lm_identity *identity = context;

	if (c->tries == LM_CARD_TRIES) {
		give_up(c);
		return;
	}
	send_message(identity, c->id,
		     identity->mode == LM_TRUST_CA ? LM_NOTE_ASK_ENROLLED : LM_NOTE_ASK, c->nonce,
		     NULL);
	lm_identity_arm(identity, timer, try_due,
			LM_CARD_FIRST_PAUSE << min(c->tries, (u8)LM_CARD_BACKOFFS));
	c->tries++;
}

static struct lm_contact *contact_new(struct lm_identity *identity, u64 id)
{
	struct lm_contact *c = xzalloc(sizeof(*c));

	c->identity = identity;
	c->id = id;
	c->refusal = LM_REFUSAL_FORGOTTEN;
	list_add_tail(&c->node, &identity->contacts);
	lm_map_put(&identity->contacts_by_id, id, c);
	return c;
}

/* Returns NULL if too many fetches are under way already. */
static struct lm_contact *start_fetch(struct lm_identity *identity, u64 id, u64 delay)
{
	struct lm_contact *c = lm_map_get(&identity->contacts_by_id, id);

	if (c && c->nonce) {
		if (!c->tries && !delay)
			lm_identity_arm(identity, &c->retry, try_due, 0);
		return c;
	}
	if (identity->fetches >= LM_MAX_FETCHES) {
		identity->count[LM_IDENTITY_FULL]++;
		return NULL;
	}
	c = c ?: contact_new(identity, id);
	identity->fetches++;
	c->nonce = identity->ops->random(identity->context) | 1;
	c->tries = 0;
	lm_identity_arm(identity, &c->retry, try_due, delay);
	return c;
}

int lm_identity_fetch(struct lm_identity *identity, u64 now, u64 id)
{
	struct lm_contact *c;

	identity->now = now;
	if (identity->mode == LM_TRUST_OFF || !id || id == identity->id)
		return -EOPNOTSUPP;
	c = start_fetch(identity, id, 0);
	if (!c)
		return -ENOBUFS;
	list_move_tail(&c->node, &identity->contacts);
	c->awaited = true;
	return 0;
}

struct lm_contact *lm_contact_refresh(struct lm_identity *identity, u64 id)
{
	struct lm_contact *c = lm_map_get(&identity->contacts_by_id, id);

	if (c)
		list_move_tail(&c->node, &identity->contacts);
	if (c && c->refusal != LM_REFUSAL_FORGOTTEN && identity->now - c->fetched < LM_CARD_REFRESH)
		return c;
	identity->starved |= !start_fetch(identity, id, 0);
	return lm_map_get(&identity->contacts_by_id, id);
}

void lm_contact_doubt(struct lm_contact *c)
{
	u64 now = c->identity->now;

	start_fetch(c->identity, c->id, max(c->fetched + LM_CARD_DOUBT_REFRESH, now) - now);
}

/* Without an authority only a router's own signature counts, or anyone could speak for its key. */
static bool may_sign(const struct lm_identity *identity, const struct lm_card *card)
{
	return identity->mode == LM_TRUST_CA || lm_same_key(&card->issuer, &card->keys.sign);
}

static int on_answer(struct lm_identity *identity, struct lm_contact *c, struct lm_bytes bytes)
{
	bool news = !c->card || !lm_bytes_equal(bytes, lm_card_bytes(c->card));
	enum lm_refusal refusal;
	struct lm_card card;

	if (lm_card_decode(bytes, &card) || card.id != c->id || !may_sign(identity, &card))
		return -EBADMSG;
	/* The next try may find the budget renewed. */
	if (news && !lm_identity_spend(identity, LM_BUDGET_DISTANT_CARDS))
		return 0;
	if (news && !lm_card_verify(&card))
		return -EKEYREJECTED;
	refusal = judge(identity, &card);
	if (refusal)
		lm_identity_complain(identity, &(struct lm_complaint){ refusal, 0, c->id, &card });
	/* Whoever sees the question can answer it, so the true answer is waited for. */
	if (refusal && news && !c->refusal) {
		keep(&c->contender, &card);
		return 0;
	}
	keep(&c->card, &card);
	if (!refusal && news)
		lm_gossip_compare_distant(identity, identity->now, c->id);
	end_fetch(c, refusal, news);
	return 0;
}

/* The asker's mode chooses the card, so that routers can change mode one at a time. */
static void on_ask(struct lm_identity *identity, u64 from, u8 type, u64 nonce)
{
	const struct lm_card *card =
		type == LM_NOTE_ASK_ENROLLED ? lm_identity_enrolled(identity) : NULL;

	if (lm_identity_spend(identity, LM_BUDGET_ANSWERS))
		send_message(identity, from, LM_NOTE_ANSWER, nonce,
			     card ?: identity->ops->own_card(identity->context));
}

int lm_exchange_receive(struct lm_identity *identity, u64 from, const struct lm_note *note)
{
	struct lm_contact *c = lm_map_get(&identity->contacts_by_id, from);

	if (note->type == LM_NOTE_ANSWER)
		return c && c->nonce == note->nonce ? on_answer(identity, c, note->card) : 0;
	on_ask(identity, from, note->type, note->nonce);
	return 0;
}

void lm_identity_unreachable(struct lm_identity *identity, u64 now, u64 to,
			     struct lm_bytes datagram)
{
	struct lm_contact *c = lm_map_get(&identity->contacts_by_id, to);
	struct lm_note note;

	identity->now = now;
	/* A router that is known to have a card may be restarting, so it is asked again. */
	if (c && c->nonce && !lm_note_decode(datagram, &note) && note.nonce == c->nonce &&
	    !lm_identity_expects_card(identity, to))
		end_fetch(c, LM_REFUSAL_SILENT, false);
}

/* The router may have a better card by now, so the next verdict waits for a fetch. */
void lm_contact_forget(struct lm_contact *c, enum lm_refusal why)
{
	stop_fetch(c);
	if (!c->refusal || c->awaited || lm_timer_pending(&c->report))
		report(c, why);
	c->refusal = LM_REFUSAL_FORGOTTEN;
	free(c->card);
	c->card = NULL;
	lm_identity_changed(c->identity, LM_CHANGED_VERDICTS);
}

/* Unless its key is revoked, the router may have been given a new card, and is asked first. */
static bool seek_better_card(struct lm_contact *c)
{
	struct lm_card_ref later = lm_card_ref(c->card);

	later.serial = LM_EVERY_SERIAL;
	return !c->refusal && lm_identity_standing(c->identity, &later) != LM_REFUSAL_REVOKED &&
	       start_fetch(c->identity, c->id, 0);
}

void lm_contacts_review(struct lm_identity *identity)
{
	struct lm_contact *c;

	list_for_each_entry(c, &identity->contacts, node) {
		enum lm_refusal why = c->card ? judge(identity, c->card) : c->refusal;

		if (why != c->refusal && !seek_better_card(c))
			lm_contact_forget(c, why ?: LM_REFUSAL_FORGOTTEN);
	}
}

void lm_contacts_forget(struct lm_identity *identity)
{
	struct lm_contact *c;

	list_for_each_entry(c, &identity->contacts, node)
		lm_contact_forget(c, LM_REFUSAL_FORGOTTEN);
}

static void contact_free(struct lm_contact *c)
{
	lm_timer_cancel(&c->identity->timers, &c->retry);
	lm_timer_cancel(&c->identity->timers, &c->report);
	lm_map_del(&c->identity->contacts_by_id, c->id);
	list_del(&c->node);
	free(c->contender);
	free(c->card);
	free(c);
}

/* Routers with no good card go first, so that made-up owners cannot push the others out. */
static struct lm_contact *least_useful(const struct lm_identity *identity)
{
	struct lm_contact *c, *oldest = NULL;

	list_for_each_entry(c, &identity->contacts, node) {
		if (c->nonce || lm_timer_pending(&c->report))
			continue;
		if (c->refusal)
			return c;
		oldest = oldest ?: c;
	}
	return oldest;
}

void lm_contacts_trim(struct lm_identity *identity)
{
	struct lm_contact *c;

	while (identity->contacts_by_id.count > LM_MAX_CARDS + identity->fetches &&
	       (c = least_useful(identity))) {
		bool believed = !c->refusal;
		u64 id = c->id;

		contact_free(c);
		if (believed)
			identity->ops->no_card(identity->context, id, LM_REFUSAL_FORGOTTEN);
	}
}

const struct lm_card *lm_identity_card(const struct lm_identity *identity, u64 id)
{
	const struct lm_contact *c = lm_map_get(&identity->contacts_by_id, id);

	return c && !c->refusal ? c->card : NULL;
}

void lm_identity_cards(const struct lm_identity *identity,
		       void (*fn)(void *context, const struct lm_card *card,
				  enum lm_refusal refusal),
		       void *context)
{
	const struct lm_contact *c;

	lm_map_for_each(c, &identity->contacts_by_id)
		if (c->card)
			fn(context, c->card, c->refusal);
}

void lm_contacts_free(struct lm_identity *identity)
{
	struct lm_contact *c, *next;

	list_for_each_entry_safe(c, next, &identity->contacts, node)
		contact_free(c);
	lm_map_clear(&identity->contacts_by_id);
}
