// SPDX-License-Identifier: GPL-2.0
/*
 * The census begins with the landmarks that this router knows, which include every global, and goes
 * on to the neighbours and children of each router that it meets. Either relation alone would reach
 * the whole network, so a router is found even if its parent is silent.
 */
#include <unistd.h>

#include "control/census.h"
#include "lm/census.h"
#include "lm/inquiry.h"
#include "lm/show.h"
#include "os/clock.h"
#include "util/map.h"

/* So many routers are asked at once. Each takes one of a user's connections to the agent. */
#define WORKERS 8
/* This is fifty routers a second, and a small share of any radio link. */
#define DEFAULT_RATE_KBIT 480
/* The first question waits for a lookup at each end, as well as for the round trip. */
#define DEFAULT_TIMEOUT_MS 2000
/* A faulty router can invent others without end. These are above any network that was simulated. */
#define MAX_ROUTERS (1 << 17)
#define MAX_LINKS (8 * MAX_ROUTERS)
/* How often progress is redrawn on a terminal, and how often it gets a line elsewhere. */
#define PROGRESS_REDRAW (200 * MSEC)
#define PROGRESS_LINE (5 * SEC)
/* A note names this many routers, and counts the rest. */
#define MAX_NAMED 10

struct crawl {
	struct pace pace;
	u32 estimate; /* of the network's size */
	bool terminal;

	pthread_mutex_t lock; /* covers the rest, and the JSON in it */
	pthread_cond_t news;
	json_t *routers; /* in the order met, which is the order in which they are asked */
	struct lm_map by_id;
	json_t *links; /* by their two IDs */
	size_t begun, finished;
	u64 next_progress;
	bool truncated;
	int result;
	struct lm_error error;
};

/* What comes from other routers is taken only if it is of the kind that is expected. */
static const struct member {
	const char *key;
	json_type type;
	bool hearsay; /* another router may say it */
} members[] = {
	{ "name", JSON_STRING, true }, { "address", JSON_STRING, true }, { "ip4", JSON_STRING },
	{ "release", JSON_STRING },    { "datapath", JSON_STRING },	 { "parent", JSON_STRING },
	{ "level", JSON_INTEGER },     { "uptime_s", JSON_INTEGER },
};

static void learn(json_t *router, const json_t *report, bool first_hand)
{
	for (const struct member *m = members; m < members + ARRAY_SIZE(members); m++) {
		json_t *value = json_object_get(report, m->key);
		json_t *known = json_object_get(router, m->key);

		if (value && json_typeof(value) == m->type &&
		    (first_hand || (m->hearsay && (!known || json_is_null(known)))))
			json_object_set_new(router, m->key, json_copy(value));
		else if (!known)
			json_object_set_new(router, m->key, json_null());
	}
	/* Every later release tells its neighbours of some feature. */
	if (json_is_integer(json_object_get(report, "features")) &&
	    !get_number(report, "features") && !get_text(router, "release"))
		json_object_set_new(router, "release", json_string("0.1.0"));
}

static bool meet(struct crawl *crawl, const json_t *report)
{
	u64 id = get_hex(report, "id");
	json_t *router = lm_map_get(&crawl->by_id, id);
	struct lm_key key = lm_key_from_id(id);

	if (!id)
		return false;
	if (!router && crawl->by_id.count == MAX_ROUTERS) {
		crawl->truncated = true;
		return false;
	}
	if (!router) {
		router = json_pack("{s:o,s:o}", "id", value_hex(id), "ip6", value_ip(&key));
		json_array_append_new(crawl->routers, router);
		lm_map_put(&crawl->by_id, id, router);
	}
	learn(router, report, false);
	return true;
}

/* Both ends report a link. A report that has its cost is better than a trace. */
static void add_link(struct crawl *crawl, u64 from, const json_t *far)
{
	const u64 to = get_hex(far, "id");
	bool measured = get_number(far, "cost") > 0;
	char key[2 * LM_HEX_DIGITS + 1];
	json_t *link;

	snprintf(key, sizeof(key), "%016llx%016llx", min(from, to), max(from, to));
	link = json_object_get(crawl->links, key);
	if (from == to || (!measured && (link || !get_flag(far, "traced"))) ||
	    get_number(link, "cost"))
		return;
	if (json_object_size(crawl->links) == MAX_LINKS) {
		crawl->truncated = true;
		return;
	}
	json_object_set_new(crawl->links, key,
			    json_pack("{s:o,s:o,s:I,s:s?,s:I}", "source", value_hex(from), "target",
				      value_hex(to), "cost", get_number(far, "cost"), "link",
				      get_text(far, "link"), "loss_percent",
				      get_number(far, "loss_percent")));
}

static void record(struct crawl *crawl, json_t *router, const struct inquiry *inquiry)
{
	const json_t *relative;
	size_t i;

	json_object_set_new(router, "answer", json_string(inquiry->answer));
	learn(router, inquiry->router, true);
	json_array_foreach(inquiry->relatives, i, relative)
		if (meet(crawl, relative))
			add_link(crawl, inquiry->id, relative);
}

static void show_progress(struct crawl *crawl)
{
	u64 now = lm_clock_now();

	if (now < crawl->next_progress)
		return;
	crawl->next_progress = now + (crawl->terminal ? PROGRESS_REDRAW : PROGRESS_LINE);
	fprintf(stderr, "lm: asked %zu of about %u routers%s", crawl->finished,
		max(crawl->estimate, crawl->by_id.count), crawl->terminal ? "\r" : "\n");
}

/* Returns NULL once there is nobody left to ask, and nobody who could name another. */
static json_t *next_router(struct crawl *crawl)
{
	while (crawl->begun == crawl->by_id.count && crawl->finished < crawl->begun)
		pthread_cond_wait(&crawl->news, &crawl->lock);
	if (crawl->result || crawl->begun == crawl->by_id.count)
		return NULL;
	return json_array_get(crawl->routers, crawl->begun++);
}

static void *work(void *context)
{
	struct lm lm = { .control.fd = -1 };
	struct crawl *crawl = context;
	json_t *router;

	pthread_mutex_lock(&crawl->lock);
	while ((router = next_router(crawl))) {
		struct inquiry inquiry = { &lm, &crawl->pace, get_hex(router, "id"),
					   get_hex(router, "address") };
		int ret;

		pthread_mutex_unlock(&crawl->lock);
		ret = inquiry_run(&inquiry);
		pthread_mutex_lock(&crawl->lock);
		if (ret) {
			crawl->result = ret;
			crawl->error = lm.error;
		}
		record(crawl, router, &inquiry);
		json_decref(inquiry.router);
		json_decref(inquiry.relatives);
		crawl->finished++;
		show_progress(crawl);
		pthread_cond_broadcast(&crawl->news);
	}
	pthread_mutex_unlock(&crawl->lock);
	lm_control_close(&lm.control);
	return NULL;
}

/* If threads are short, it only takes longer. */
static void run_workers(struct crawl *crawl)
{
	pthread_t others[WORKERS - 1];
	size_t count = 0;

	crawl->terminal = isatty(STDERR_FILENO);
	crawl->next_progress = lm_clock_now() + (crawl->terminal ? 0 : PROGRESS_LINE);
	while (count < ARRAY_SIZE(others) && !pthread_create(&others[count], NULL, work, crawl))
		count++;
	work(crawl);
	while (count)
		pthread_join(others[--count], NULL);
	if (crawl->terminal)
		fputs("\033[K", stderr);
}

/* An address holds the lineage, so this serves too for routers that could not be asked. */
static void complete_hierarchy(json_t *routers)
{
	struct lm_map by_addr = {};
	json_t *router;
	size_t i;

	json_array_foreach(routers, i, router)
		lm_map_put(&by_addr, get_hex(router, "address"), router);
	json_array_foreach(routers, i, router) {
		u64 addr = get_hex(router, "address");
		unsigned int depth = lm_addr_depth(addr);
		const json_t *parent =
			depth > 1 ? lm_map_get(&by_addr, lm_addr_ancestor(addr, depth - 1)) : NULL;

		json_object_set_new(router, "global", json_boolean(depth == 1));
		if (parent && !get_text(router, "parent"))
			json_object_set(router, "parent", json_object_get(parent, "id"));
	}
	lm_map_clear(&by_addr);
}

static void note_routers(const json_t *routers, const char *answer, const char *what)
{
	char names[sizeof(struct lm_error)] = "";
	const json_t *router;
	size_t i, count = 0;

	json_array_foreach(routers, i, router) {
		size_t len = strlen(names);

		if (!strcmp(get_text(router, "answer"), answer) && count++ < MAX_NAMED)
			snprintf(names + len, sizeof(names) - len, "%s%s", len ? ", " : "",
				 get_name(router, "name", "id"));
	}
	if (count)
		show_note("%zu of %zu routers %s: %s%s", count, i, what, names,
			  count > MAX_NAMED ? ", and others" : "");
}

static void conclude(const struct crawl *crawl, struct census *census)
{
	const char *key;
	json_t *link;

	json_object_foreach(crawl->links, key, link)
		json_array_append(census->links, link);
	rows_sort(census->links, "source", "target");
	rows_sort(census->routers, "name", "id");
	complete_hierarchy(census->routers);
	note_routers(census->routers, "probe",
		     "answered only probes, so links between them may be missing; they run release "
		     "0.1.0, or UDP port " __stringify(LM_CENSUS_PORT) " is filtered");
	note_routers(census->routers, "none", "did not answer");
	if (crawl->truncated)
		show_note("there are more than %d routers or %d links, and the rest are left out",
			  MAX_ROUTERS, MAX_LINKS);
}

int census_take(struct lm *lm, const struct arg *args, struct census *census)
{
	json_auto_t *landmarks = NULL, *links = json_object();
	struct crawl crawl = {
		.pace = { .rate_kbit = args[CENSUS_RATE].value ?: DEFAULT_RATE_KBIT,
			  .timeout_ms = args[CENSUS_TIMEOUT].value ?: DEFAULT_TIMEOUT_MS,
			  .lock = PTHREAD_MUTEX_INITIALIZER },
		.lock = PTHREAD_MUTEX_INITIALIZER,
		.news = PTHREAD_COND_INITIALIZER,
		.routers = json_array(),
		.links = links,
	};
	const json_t *landmark;
	size_t i;
	int ret;

	*census = (struct census){ .routers = crawl.routers, .links = json_array() };
	ret = agent_call(lm, "status", NULL, &census->status) ?:
		      agent_call(lm, "landmarks", NULL, &landmarks);
	if (ret)
		return ret;
	crawl.pace.self = get_hex(census->status, "id");
	crawl.estimate = get_number(census->status, "routers");
	json_array_foreach(landmarks, i, landmark)
		meet(&crawl, landmark);
	run_workers(&crawl);
	lm_map_clear(&crawl.by_id);
	if (crawl.result)
		return fail(lm, crawl.result, "%s", crawl.error.text);
	conclude(&crawl, census);
	return 0;
}

void census_free(struct census *census)
{
	json_decref(census->status);
	json_decref(census->routers);
	json_decref(census->links);
}
