// SPDX-License-Identifier: GPL-2.0
#include "proto/binding/contents.h"
#include "proto/binding/host.h"
#include "proto/binding/own.h"

static bool in_a_hole(const struct lm_contents *contents, const struct lm_key *key)
{
	for (unsigned int i = 0; i < contents->count; i++)
		if (lm_prefix_holds(&contents->holes[i], key))
			return true;
	return false;
}

/* Makes a hole of @len bits for each host. Returns false if those are too many. */
static bool add_hosts(const struct lm_binder *b, const struct lm_prefix *prefix, unsigned int len,
		      struct lm_contents *contents)
{
	const struct lm_host *host;

	contents->count = contents->nr_prefixes;
	lm_map_for_each(host, &b->hosts->by_id) {
		const struct lm_key *ip = lm_host_ip(host);

		if (!ip || !lm_prefix_holds(prefix, ip) || in_a_hole(contents, ip))
			continue;
		if (contents->count == ARRAY_SIZE(contents->holes))
			return false;
		contents->holes[contents->count++] = lm_prefix_of(ip, len);
	}
	return true;
}

void lm_contents_gather(const struct lm_binder *b, const struct lm_prefix *prefix,
			struct lm_contents *contents)
{
	unsigned int len = LM_KEY_BITS;

	*contents = (struct lm_contents){};
	array_for_each(own, &b->own->prefixes) {
		contents->shares |= own->named && lm_prefix_equal(&own->prefix, prefix);
		if (own->named && lm_prefix_inside(&own->prefix, prefix))
			contents->holes[contents->nr_prefixes++] = own->prefix;
	}
	/* A hole that is too large costs only lookups, and at worst it is the whole prefix. */
	while (!add_hosts(b, prefix, len, contents))
		len--;
}

bool lm_contents_equal(const struct lm_contents *a, const struct lm_contents *b)
{
	bool same =
		a->shares == b->shares && a->count == b->count && a->nr_prefixes == b->nr_prefixes;

	for (unsigned int i = 0; same && i < a->count; i++)
		same = lm_prefix_equal(&a->holes[i], &b->holes[i]);
	return same;
}

void lm_contents_write(const struct lm_contents *contents, struct lm_msg *tenancy)
{
	tenancy->flags = contents->shares ? LM_F_SHARES : 0;
	tenancy->nr_items = contents->count;
	tenancy->depth = contents->nr_prefixes;
	memcpy(tenancy->prefixes, contents->holes, sizeof(contents->holes));
}

int lm_contents_read(const struct lm_msg *tenancy, const struct lm_prefix *prefix,
		     struct lm_contents *contents)
{
	*contents = (struct lm_contents){ tenancy->flags & LM_F_SHARES, tenancy->nr_items,
					  tenancy->depth };
	memcpy(contents->holes, tenancy->prefixes, sizeof(contents->holes));
	for (unsigned int i = 0; i < contents->count; i++)
		if (!lm_prefix_inside(&contents->holes[i], prefix) &&
		    !lm_prefix_equal(&contents->holes[i], prefix))
			return -EINVAL;
	return contents->nr_prefixes <= min(contents->count, (u8)LM_MAX_PREFIXES) ? 0 : -EINVAL;
}
