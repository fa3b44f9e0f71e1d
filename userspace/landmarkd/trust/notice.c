// SPDX-License-Identifier: GPL-2.0
/* Refusals and faults, put into words for the log and for "lm status". */
#include <stdio.h>

#include "landmarkd/trust/private.h"

/* A router that is not let in says so again with each hello. */
#define LINK_NOTICE_HELLOS 5
#define MIN_LINK_NOTICE_TIME (5 * SEC)
/* The name in quotes, and a fingerprint. */
#define WHO_STRLEN (LM_NAME_MAX + LM_FINGERPRINT_STRLEN + 32)

static const char *who(const struct lm_complaint *complaint, char text[WHO_STRLEN])
{
	char key[LM_FINGERPRINT_STRLEN];

	if (complaint->card)
		snprintf(text, WHO_STRLEN, "router \"%s\" (key %s)", complaint->card->name,
			 lm_fingerprint(&complaint->card->keys.sign, key));
	else if (complaint->id)
		snprintf(text, WHO_STRLEN, "router %016llx", complaint->id);
	else
		strcpy(text, "a router");
	return text;
}

static const char *reason(const struct lm_complaint *complaint)
{
	switch (complaint->why) {
	case LM_REFUSAL_SILENT:
		return complaint->ifindex ?
			       "it has no card; enrol it, or give both ends the same key_file" :
			       "it shows no card; it needs \"trust\" on, and UDP port " __stringify(
				       TRUST_PORT) " open to the mesh";
	case LM_REFUSAL_UNSIGNED:
		return "no authority of ours has signed its card; see \"lm trust\" on both";
	case LM_REFUSAL_REVOKED:
		return "its card has been revoked";
	case LM_REFUSAL_CHANGED:
		return "its key has changed; if you expected that, use \"lm trust forget\"";
	case LM_REFUSAL_UNLISTED:
		return "its card does not allow that; see \"lm ca sign\"";
	case LM_REFUSAL_TAKEN:
		return "that is pinned to another key; if the change is yours, "
		       "use \"lm trust forget\" or \"lm trust accept\"";
	case LM_REFUSAL_FULL:
		return "there is no room to pin it";
	case LM_REFUSAL_COPIED:
		return "its card is a copy, or something on the link rewrites MAC addresses";
	default:
		return "too many cards are being shown to check them all";
	}
}

static struct notice *place_for(struct trust *trust, const struct notice *new)
{
	struct notice *oldest = trust->notices;

	for (struct notice *notice = oldest; notice < trust->notices + MAX_NOTICES; notice++) {
		if (notice->ifindex == new->ifindex && !strcmp(notice->words.text, new->words.text))
			return notice;
		if (notice->until < oldest->until)
			oldest = notice;
	}
	oldest->until = 0;
	return oldest;
}

void notice_complaint(struct trust *trust, const struct lm_complaint *complaint)
{
	u64 hellos = LINK_NOTICE_HELLOS * MSEC * trust->config->settings.hello_ms;
	char router[WHO_STRLEN], claim[LM_NAME_MAX + 1];
	struct notice new = { .ifindex = complaint->ifindex }, *place;
	u64 now = trust->agent->loop.now;

	if (complaint->claim)
		lm_fail(&new.words, 0, "%s is refused %s: %s", who(complaint, router),
			lm_claim_format(complaint->claim, claim), reason(complaint));
	else
		lm_fail(&new.words, 0, "%s is refused%s: %s", who(complaint, router),
			complaint->ifindex ? " as a neighbour" : "", reason(complaint));
	new.until = now + (new.ifindex ? max(hellos, MIN_LINK_NOTICE_TIME) : TROUBLE_TIME);
	place = place_for(trust, &new);
	if (place->until <= now)
		log_limited(trust->agent, "%s", new.words.text);
	*place = new;
}

void trust_clear_notices(struct trust *trust)
{
	memset(trust->notices, 0, sizeof(trust->notices));
}

static bool card_is_amiss(struct trust *trust, struct lm_error *words)
{
	const struct lm_card *card = lm_identity_enrolled(trust->identity);
	char text[LM_NAME_MAX + 1];
	struct lm_card_ref ref;
	struct lm_claim claim;

	if (!card)
		return lm_fail(words, true,
			       "this router has no card for its keys and ID; "
			       "begin with \"lm trust request\"");
	ref = lm_card_ref(card);
	if (lm_identity_standing(trust->identity, &ref))
		return lm_fail(words, true, "this router's card has been revoked");
	lm_card_for_each_claim(claim, trust_own_card(trust))
		if (!lm_card_includes(card, &claim, NULL))
			return lm_fail(words, true,
				       "this router's card does not allow %s, so others refuse it; "
				       "have a new card signed",
				       lm_claim_format(&claim, text));
	return false;
}

void trust_troubles(struct trust *trust, trust_trouble_fn *fn, void *context)
{
	struct lm_error words;

	if (trust->config->trust == LM_TRUST_OFF)
		return;
	for (enum trust_file which = 0; which < TRUST_FILES; which++)
		if (*trust->file_trouble[which].text)
			fn(context, 0, trust->file_trouble[which].text);
	if (*trust->socket_trouble.text)
		fn(context, 0, trust->socket_trouble.text);
	if (trust->config->trust == LM_TRUST_CA && card_is_amiss(trust, &words))
		fn(context, 0, words.text);
	if (lm_identity_count(trust->identity, LM_ENTRY_PIN) == LM_MAX_PINS)
		fn(context, 0, "there is no room for more pins; see \"lm trust forget\"");
	for (const struct notice *notice = trust->notices; notice < trust->notices + MAX_NOTICES;
	     notice++)
		if (notice->until > trust->agent->loop.now)
			fn(context, notice->ifindex, notice->words.text);
}
