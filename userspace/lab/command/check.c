// SPDX-License-Identifier: GPL-2.0
/* lmlab check: delivery, table sizes and stretch, all measured. */
#include <math.h>
#include <stdio.h>

#include "lab/command/command.h"
#include "lab/ping.h"
#include "util/array.h"

/* How many of the pairs that got no answer are named, for a person and for a program. */
#define LOST_IN_TEXT 5
#define LOST_IN_JSON 1000
/* A second try tells a lost packet from a missing route. */
#define DEFAULT_TRIES 2
#define MAX_TRIES 100
/* A first ping waits for the lookup of its destination, on a machine that may be busy. */
#define DEFAULT_TIMEOUT (3 * SEC)

enum {
	OPT_SAMPLE = OPTION_BASE,
	OPT_SEED,
	OPT_TIMEOUT,
	OPT_TRIES,
};

struct series {
	double *values;
	u32 count;
};

struct survey {
	u32 sample, seed, tries;
	u64 timeout;

	struct lab_ping *pings;
	u32 count, connected, answered, answered_first;
	struct series tables, stretch, hops, rtt;
};

static void add(struct series *series, double value)
{
	array_grow(series->values, series->count);
	series->values[series->count++] = value;
}

static double mean(const struct series *series)
{
	double sum = 0;

	for (u32 i = 0; i < series->count; i++)
		sum += series->values[i];
	return series->count ? sum / series->count : NAN;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double percentile(const struct series *series, u32 percent)
{
	if (!series->count)
		return NAN;
	qsort(series->values, series->count, sizeof(double), compare);
	return series->values[((u64)series->count * percent + 99) / 100 - 1];
}

static int read_tables(struct lab *lab, struct survey *s)
{
	for (u32 r = 0; r < lab->nr_routers; r++) {
		json_t *routes;
		int err;

		if (!lab->routers[r].pid)
			continue;
		lab_progress("reading tables", r, lab->nr_routers);
		err = lab_status(lab, r, NULL) ?: lab_ask(lab, r, "routes", NULL, &routes);
		if (err)
			return err;
		add(&s->tables, (double)json_array_size(routes));
		json_decref(routes);
	}
	return 0;
}

static int ping_until_answered(struct lab_pinger *pinger, struct survey *s)
{
	u32 left = s->count;

	for (u32 try = 0; try < s->tries && left; try++) {
		int answered = lab_ping(pinger, s->pings, left);

		if (answered < 0)
			return answered;
		if (!try)
			s->answered_first = answered;
		s->answered += answered;
		left = lab_unanswered_first(s->pings, left);
	}
	return 0;
}

static int send_pings(struct lab *lab, struct survey *s)
{
	struct lab_pinger pinger;
	struct lab_limits limits;
	int err = lab_pinger_open(&pinger, lab, true);

	if (err)
		return err;
	pinger.timeout = s->timeout ?: DEFAULT_TIMEOUT + lab_slowness(pinger.lab);
	pinger.progress = "pinging";
	lab_limits_read(&limits);
	s->count = lab_pairs(lab, s->sample, s->seed, &s->pings, &s->connected);
	err = ping_until_answered(&pinger, s);
	lab_pinger_close(&pinger);
	if (!err && s->answered_first < s->count)
		lab_limits_report(&limits);
	return err;
}

static void tally(struct survey *s)
{
	for (const struct lab_ping *ping = s->pings; ping < s->pings + s->count; ping++) {
		if (ping->answered)
			add(&s->rtt, (double)ping->rtt / MSEC);
		if (!ping->answered || !lab_ping_hops(ping))
			continue;
		add(&s->hops, lab_ping_hops(ping));
		add(&s->stretch, (double)lab_ping_hops(ping) / ping->fewest);
	}
}

static json_t *real(double value)
{
	return isnan(value) ? json_null() : json_real(value);
}

static json_t *whole(double value)
{
	return isnan(value) ? json_null() : json_integer((json_int_t)value);
}

static void print_json(const struct lab *lab, const struct survey *s)
{
	json_t *lost = json_array(), *out = json_object();

	for (u32 i = 0; i < s->count && json_array_size(lost) < LOST_IN_JSON; i++)
		if (!s->pings[i].answered)
			json_array_append_new(lost,
					      json_pack("[ss]", lab->routers[s->pings[i].from].id,
							lab->routers[s->pings[i].to].id));
	json_object_set_new(out, "version", json_integer(1));
	json_object_set_new(out, "nodes", json_integer(lab->nr_routers));
	json_object_set_new(out, "running", json_integer(s->tables.count));
	json_object_set_new(out, "links", json_integer(lab->nr_links));
	json_object_set_new(out, "connected_pairs", json_integer(s->connected));
	json_object_set_new(out, "pairs", json_integer(s->count));
	json_object_set_new(out, "answered", json_integer(s->answered));
	json_object_set_new(out, "answered_first", json_integer(s->answered_first));
	json_object_set_new(out, "delivered",
			    real(s->count ? (double)s->answered / s->count : NAN));
	json_object_set_new(out, "table_mean", real(mean(&s->tables)));
	json_object_set_new(out, "table_max", whole(percentile(&s->tables, 100)));
	json_object_set_new(out, "stretch_pairs", json_integer(s->stretch.count));
	json_object_set_new(out, "stretch_mean", real(mean(&s->stretch)));
	json_object_set_new(out, "stretch_p99", real(percentile(&s->stretch, 99)));
	json_object_set_new(out, "stretch_max", real(percentile(&s->stretch, 100)));
	json_object_set_new(out, "hops_mean", real(mean(&s->hops)));
	json_object_set_new(out, "hops_max", whole(percentile(&s->hops, 100)));
	json_object_set_new(out, "rtt_median_ms", real(percentile(&s->rtt, 50)));
	json_object_set_new(out, "rtt_max_ms", real(percentile(&s->rtt, 100)));
	json_object_set_new(out, "lost", lost);
	lab_print_json(out);
}

static void print_lost(const struct lab *lab, const struct survey *s)
{
	u32 shown = 0;

	for (u32 i = 0; i < s->count && shown < LOST_IN_TEXT; i++)
		if (!s->pings[i].answered)
			printf("%s%s to %s", shown++ ? ", " : "lost       ",
			       lab->routers[s->pings[i].from].name,
			       lab->routers[s->pings[i].to].name);
	if (s->count - s->answered > shown)
		printf(" and %u more", s->count - s->answered - shown);
	if (shown)
		putchar('\n');
}

static void print_text(const struct lab *lab, const struct survey *s)
{
	printf("routers    %u", s->tables.count);
	if (s->tables.count < lab->nr_routers)
		printf(" running, of %u", lab->nr_routers);
	/* Rounded down, so that only none lost reads as 100%. */
	printf("\ndelivered  %u of %u pairs", s->answered, s->count);
	if (s->count)
		printf(" (%g%%)", floor(1e4 * s->answered / s->count) / 100);
	if (s->count < s->connected)
		printf(", sampled from %u", s->connected);
	if (s->answered_first < s->answered)
		printf("; %u only when pinged again", s->answered - s->answered_first);
	putchar('\n');
	print_lost(lab, s);
	if (s->tables.count)
		printf("routes     mean %.1f, most %.0f\n", mean(&s->tables),
		       percentile(&s->tables, 100));
	if (s->stretch.count)
		printf("stretch    mean %.3f, 99th percentile %.2f, worst %.2f\n"
		       "hops       mean %.1f, most %.0f\n",
		       mean(&s->stretch), percentile(&s->stretch, 99), percentile(&s->stretch, 100),
		       mean(&s->hops), percentile(&s->hops, 100));
	if (s->rtt.count)
		printf("round trip median %.2f ms, worst %.2f ms, lookups included\n",
		       percentile(&s->rtt, 50), percentile(&s->rtt, 100));
}

static int parse(struct lab *lab, int argc, char **argv, struct survey *s)
{
	static const struct option options[] = { { "sample", required_argument, NULL, OPT_SAMPLE },
						 { "tries", required_argument, NULL, OPT_TRIES },
						 { "seed", required_argument, NULL, OPT_SEED },
						 { "timeout", required_argument, NULL,
						   OPT_TIMEOUT },
						 OPTIONS_END };
	int option, err = 0;

	while (!err && (option = next_option(lab, argc, argv, options))) {
		if (option == OPT_SAMPLE)
			err = parse_number(lab, "--sample", optarg, 1, UINT32_MAX, &s->sample);
		else if (option == OPT_SEED)
			err = parse_number(lab, "--seed", optarg, 0, UINT32_MAX, &s->seed);
		else if (option == OPT_TRIES)
			err = parse_number(lab, "--tries", optarg, 1, MAX_TRIES, &s->tries);
		else if (option == OPT_TIMEOUT)
			err = parse_time(lab, optarg, &s->timeout);
		else
			err = option;
	}
	return err ?: optind < argc ? usage(lab) : 0;
}

int do_check(struct lab *lab, int argc, char **argv)
{
	struct survey s = { .seed = 1, .tries = DEFAULT_TRIES };
	int err = parse(lab, argc, argv, &s) ?: open_lab(lab, false);

	err = err ?: read_tables(lab, &s) ?: send_pings(lab, &s);
	if (!err) {
		lab_progress_end("%s", "");
		tally(&s);
		(lab_json ? print_json : print_text)(lab, &s);
	}
	if (!err && s.answered < s.count)
		err = lab_fail(lab, -EHOSTUNREACH, "%u of %u pairs did not answer",
			       s.count - s.answered, s.count);
	else if (!err && !s.tables.count)
		err = lab_fail(lab, -ESRCH, "no agent runs; `lmlab node NODE start` starts one");
	free(s.pings);
	free(s.tables.values);
	free(s.stretch.values);
	free(s.hops.values);
	free(s.rtt.values);
	return err;
}
