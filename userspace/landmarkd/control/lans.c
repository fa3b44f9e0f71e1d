// SPDX-License-Identifier: GPL-2.0
/* What the status says about ranges and gateways. */
#include "landmarkd/control/private.h"

/* A table with fewer routers that announce LANs is small, whatever their share of it. */
#define MANY_ANNOUNCERS 16
/* A range is suggested in whole bytes, which leaves room for more LANs. */
#define RANGE_STEP 8

struct survey {
	const struct lm_gateway_policy *policy;
	ARRAY(struct lm_prefix) lans; /* the flooded prefixes, but for default routes */
	u32 landmarks, announcers;
	bool listed_gateway;
};

static bool is_listed(const struct lm_gateway_policy *policy, const struct lm_advert *advert)
{
	return lm_gateway_place(policy, advert->id, advert->name) < policy->count;
}

static void survey_landmark(void *survey, const struct lm_landmark_info *landmark)
{
	const struct lm_advert *advert = landmark->advert;
	struct survey *s = survey;
	u32 before = s->lans.count;

	for (unsigned int i = 0; i < advert->nr_prefixes; i++) {
		if (prefix_bits(&advert->prefixes[i]) > RANGE_STEP)
			array_add(&s->lans, advert->prefixes[i]);
		else if (prefix_bits(&advert->prefixes[i]) < LM_DEFAULT_ROUTE_BITS)
			s->listed_gateway |= is_listed(s->policy, advert);
	}
	s->landmarks++;
	s->announcers += s->lans.count != before;
}

static u32 count_inside(const struct survey *s, const struct lm_prefix *range)
{
	u32 count = 0;

	array_for_each(lan, &s->lans)
		count += lan->len > range->len && prefix_holds(range, &lan->key);
	return count;
}

static struct lm_prefix first_byte(const struct lm_prefix *lan)
{
	return prefix_of(&lan->key, lan->len - prefix_bits(lan) + RANGE_STEP);
}

/* Takes the first byte that most LANs have, if there is one, and narrows it while none is lost. */
static struct lm_prefix suggest_range(const struct survey *s)
{
	const struct lm_prefix *sample = s->lans.items;
	struct lm_prefix range, narrower;
	u32 lead = 0;

	array_for_each(lan, &s->lans) {
		sample = lead ? sample : lan;
		range = first_byte(sample);
		lead += prefix_holds(&range, &lan->key) ? 1 : -1;
	}
	narrower = first_byte(sample);
	do {
		range = narrower;
		narrower = prefix_of(&sample->key, range.len + RANGE_STEP);
	} while (count_inside(s, &narrower) == count_inside(s, &range));
	return range;
}

static void advise_range(const struct server *server, const struct survey *s, struct lm_error *text)
{
	struct lm_range_status status;
	char suggestion[PREFIX_STRLEN];
	struct lm_prefix range;

	lm_core_range_status(server->agent->core, &status);
	if (status.count && (status.obstacles & LM_OBSTACLE_OLD_ROUTER)) {
		lm_fail(text, 0,
			"prefixes are flooded in spite of the range, because a router of release 0.1.0 "
			"is in the mesh; upgrade it");
	} else if (status.count && status.obstacles) {
		lm_fail(text, 0,
			"prefixes are flooded in spite of the range, because they have too many "
			"different lengths; give more LANs the same length");
	} else if (s->announcers >= MANY_ANNOUNCERS && 2 * s->announcers > s->landmarks) {
		range = suggest_range(s);
		lm_fail(text, 0,
			"%u of the %u routers in the table flood prefixes; put \"range %s\" in one "
			"router's configuration, to have them looked up instead",
			s->announcers, s->landmarks, prefix_format(&range, suggestion));
	}
}

void lans_advise(const struct server *server,
		 void (*fn)(void *context, const char *kind, const char *text), void *context)
{
	struct survey s = { &server->config->gateways };
	struct lm_error text = {};
	struct lm_status status;

	lm_core_status(server->agent->core, &status);
	s.listed_gateway = is_listed(s.policy, status.advert);
	lm_core_landmarks(server->agent->core, survey_landmark, &s);
	advise_range(server, &s, &text);
	if (*text.text)
		fn(context, "range", text.text);
	if (s.policy->count && !s.listed_gateway)
		fn(context, "gateway",
		   s.policy->only ?
			   "no router that \"gateway\" names offers a default route, and no other may be used" :
			   "no router that \"gateway\" names offers a default route, so any other is used");
	array_free(&s.lans);
}

json_t *describe_ranges(const struct server *server)
{
	struct lm_range_status status;
	json_t *ranges = json_array();
	char text[PREFIX_STRLEN];

	lm_core_range_status(server->agent->core, &status);
	for (unsigned int i = 0; i < status.count; i++)
		json_array_append_new(ranges, json_string(prefix_format(&status.ranges[i], text)));
	return ranges;
}
