// SPDX-License-Identifier: GPL-2.0
/* Makes the kernel's addresses, routes and rules agree with the plan, and touches no others. */
#include <linux/neighbour.h>

#include "landmarkd/ip/private.h"

/* Lets a burst of hosts or prefixes share one comparison. */
#define SYNC_DELAY (10 * MSEC)
/* What the kernel has refused is tried again after this, and so is a dump that was spoiled. */
#define RETRY_DELAY SEC
/* The kernel reports no change to some sysctls, so everything is compared this often. */
#define AUDIT_INTERVAL (15 * SEC)

static void sync_due(void *context, struct lm_timer *timer)
{
	ip_sync(container_of(timer, struct ip_layer, kernel.sync));
}

static void sync_within(struct ip_layer *layer, u64 delay)
{
	lm_loop_defer(&layer->agent->loop, &layer->kernel.sync, sync_due, delay);
}

void ip_sync_soon(struct ip_layer *layer)
{
	sync_within(layer, SYNC_DELAY);
}

void ip_refused(struct ip_layer *layer, int error, const char *what, const char *which)
{
	trouble_report(layer, "datapath", "the kernel refuses %s %s: %s", what, which,
		       strerror(-error));
	sync_within(layer, RETRY_DELAY);
}

static int compare_entries(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	return entry_compare_places(a, b) ?: (int)a->purpose - (int)b->purpose;
}

static void sort(struct entries *entries)
{
	if (entries->count)
		qsort(entries->items, entries->count, sizeof(struct entry), compare_entries);
}

/* Keeps the first of the sorted entries that want the same place. */
static void drop_rivals(struct entries *entries)
{
	u32 kept = 0;

	array_for_each(entry, entries)
		if (!kept || entry_compare_places(&entries->items[kept - 1], entry))
			entries->items[kept++] = *entry;
	entries->count = kept;
}

static const struct entry *in_place_of(const struct entries *entries, const struct entry *entry)
{
	return entries->count ? bsearch(entry, entries->items, entries->count, sizeof(*entry),
					entry_compare_places) :
				NULL;
}

static void add_entry(struct ip_layer *layer, const struct entry *entry)
{
	static const char *const kinds[] = {
		[ENTRY_ADDRESS] = "the address",
		[ENTRY_RULE] = "the rule for",
		[ENTRY_ROUTE] = "the route to",
	};
	int ret = entry_add(layer->rtnl, entry);
	char text[PREFIX_STRLEN];

	if (entry->kind == ENTRY_RULE && (ret == -EOPNOTSUPP || ret == -EAFNOSUPPORT)) {
		layer->kernel.no_rules[!lm_key_is_ipv4(&entry->prefix.key)] = true;
		ip_sync_soon(layer);
	} else if (ret == -ENODEV || ret == -ENETDOWN) {
		/* An interface has just gone, or gone down, and the news of that is on its way. */
		sync_within(layer, RETRY_DELAY);
	} else if (ret && ret != -EEXIST) {
		ip_refused(layer, ret, kinds[entry->kind], prefix_format(&entry->prefix, text));
	}
}

static void apply(struct ip_layer *layer, const struct entries *plan, const struct entries *found)
{
	/* Until the core has learned its tables again, the plan is not whole. */
	bool sweep = layer->agent->ready || !layer->agent->inherited || layer->kernel.withdrawing;

	array_for_each(entry, plan) {
		const struct entry *old = in_place_of(found, entry);

		if (!old || !entry_equal(old, entry))
			add_entry(layer, entry);
	}
	for (u32 i = found->count; i--;) {
		const struct entry *entry = &found->items[i];

		if (in_place_of(plan, entry))
			continue;
		if (sweep)
			entry_del(layer->rtnl, entry);
		else if (entry->kind == ENTRY_ROUTE && !ip_is_set(&entry->gateway))
			access_adopt(layer, entry->ifindex, &entry->prefix.key);
	}
}

static void report_doubt(void *layer, const char *text)
{
	trouble_report(layer, "config", "%s", text);
}

void ip_sync(struct ip_layer *layer)
{
	struct entries found = {};
	struct plan plan = {};

	lm_loop_cancel(&layer->agent->loop, &layer->kernel.sync);
	if (!plane_is_present(layer->plane))
		return;
	device_retry(layer);
	access_retry(layer);
	sysctls_keep_device(layer);
	/* An unsound dump can miss entries, which is harmless as long as another follows. */
	if (machine_read(layer, &found) | entries_dump(layer->rtnl, &found))
		sync_within(layer, RETRY_DELAY);
	if (!layer->kernel.withdrawing) {
		learn_review(layer);
		prefixes_review(layer);
	}
	ip_plan(layer, &plan);
	sort(&plan.entries);
	drop_rivals(&plan.entries);
	sort(&found);
	apply(layer, &plan.entries, &found);
	sysctls_keep_forwarding(layer, &plan);
	overlaps_report(layer);
	config_doubts(layer->config, report_doubt, layer);
	troubles_publish(layer);
	array_free(&plan.entries);
	array_free(&found);
}

static void audit(void *context, struct lm_timer *timer)
{
	struct ip_layer *layer = container_of(timer, struct ip_layer, kernel.audit);

	machine_changed(layer);
	lm_loop_defer(&layer->agent->loop, timer, audit, AUDIT_INTERVAL);
}

/* The machine may have very many routes, so let the kernel pick out ours. */
static int open_requests(struct nl_sock **rtnl, struct lm_error *err)
{
	int ret = lm_netlink_open(NETLINK_ROUTE, rtnl, err);

	if (!ret)
		lm_netlink_filter_dumps(*rtnl);
	return ret;
}

int ip_sync_open(struct ip_layer *layer, struct lm_error *err)
{
	lm_loop_defer(&layer->agent->loop, &layer->kernel.audit, audit, AUDIT_INTERVAL);
	return open_requests(&layer->rtnl, err);
}

void ip_sync_close(struct ip_layer *layer)
{
	layer->kernel.withdrawing = true;
	if (!layer->diversion.lasting)
		ip_sync(layer);
	lm_loop_cancel(&layer->agent->loop, &layer->kernel.sync);
	lm_loop_cancel(&layer->agent->loop, &layer->kernel.audit);
	nl_socket_free(layer->rtnl);
}

int ip_remove(struct lm_error *err)
{
	struct entries found = {};
	struct nl_sock *rtnl;
	int ret = open_requests(&rtnl, NULL) ?: entries_dump(rtnl, &found);

	array_for_each(entry, &found)
		ret = entry_del(rtnl, entry) ?: ret;
	array_free(&found);
	nl_socket_free(rtnl);
	return ret ? lm_fail(err, ret, "cannot remove routes and rules: %s", strerror(-ret)) : 0;
}

/* The kernel may have given up on the host, or remember another link address for it. */
void ip_reach_host(struct ip_layer *layer, const struct host *host)
{
	struct entry route = {
		ENTRY_ROUTE, { host->name.key, IP_BITS }, host->ifindex, RT_TABLE_MAIN
	};
	struct ndmsg header = {
		.ndm_family = ip_family(&host->name.key),
		.ndm_ifindex = host->ifindex,
		.ndm_state = NUD_STALE,
	};
	struct nl_msg *message = lm_netlink_message(RTM_NEWNEIGH, NLM_F_CREATE | NLM_F_REPLACE,
						    &header, sizeof(header));

	put_ip(message, NDA_DST, &host->name.key);
	nla_put(message, NDA_LLADDR, ETH_ALEN, host->mac);
	lm_netlink_call(layer->rtnl, message, NULL, NULL);
	entry_add(layer->rtnl, &route);
	ip_sync_soon(layer);
}
