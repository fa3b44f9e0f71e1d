// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "topology/formats.h"
#include "topology/scenario.h"
#include "topology/shape.h"
#include "util/array.h"

/* The latest time of an event, which is nearly four months. */
#define MAX_SECONDS 1e7
#define MAX_FILE_BYTES (64 << 20)
/* Rows of headings that may come before the first event. */
#define MAX_HEADINGS 4
#define OBJECTS "link", "node", "agent", "host", "set", "scheme"

static const struct form {
	const char *object, *verb;
	int (*parse_amount)(const char *text, u64 *amount, struct lm_error *err);
} forms[] = {
	[SCENARIO_LINK_DOWN] = { "link", "down" },
	[SCENARIO_LINK_DROP] = { "link", "drop" },
	[SCENARIO_LINK_UP] = { "link", "up" },
	[SCENARIO_LINK_ONEWAY] = { "link", "oneway" },
	[SCENARIO_LINK_DELAY] = { "link", "delay", shape_parse_delay },
	[SCENARIO_LINK_LOSS] = { "link", "loss", shape_parse_loss },
	[SCENARIO_LINK_RATE] = { "link", "rate", shape_parse_rate },
	[SCENARIO_NODE_CRASH] = { "node", "crash" },
	[SCENARIO_NODE_START] = { "node", "start" },
	[SCENARIO_NODE_LEAVE] = { "node", "leave" },
	[SCENARIO_AGENT_RESTART] = { "agent", "restart" },
	[SCENARIO_HOST_ADD] = { "host", "add" },
	[SCENARIO_HOST_DEL] = { "host", "del" },
	[SCENARIO_HOST_MOVE] = { "host", "move" },
	[SCENARIO_SET] = { "set" },
	[SCENARIO_SCHEME] = { "scheme" },
};

/* Microseconds in @unit, or zero. */
static u64 unit_length(const char *unit)
{
	if (ONE_OF(unit, "", "s", "sec"))
		return SEC;
	if (ONE_OF(unit, "m", "min"))
		return 60 * SEC;
	if (ONE_OF(unit, "h"))
		return 3600 * SEC;
	return ONE_OF(unit, "ms") ? MSEC : ONE_OF(unit, "us");
}

int scenario_parse_time(const char *text, u64 *time, struct lm_error *err)
{
	int len = strspn(text, "0123456789.,");
	u64 unit = unit_length(text + len + strspn(text + len, " "));
	char digits[64];
	double value;

	snprintf(digits, sizeof(digits), "%.*s", len, text);
	if (!unit || !fields_number(digits, &value))
		return lm_fail(err, -EINVAL,
			       "\"%.40s\" is not a time, such as 61.5s, 250ms or 2min", text);
	if (fields_unclear_comma(text))
		return lm_fail(
			err, -EINVAL,
			"the comma in \"%.40s\" may mark thousands or decimals; use a point, or nothing",
			text);
	if (value * unit > MAX_SECONDS * SEC)
		return lm_fail(err, -EINVAL, "\"%.40s\" is past the limit of %.0f seconds", text,
			       MAX_SECONDS);
	*time = llround(value * unit);
	return 0;
}

static int find_node(const struct topology *topo, const char *id, u32 *node, struct lm_error *err)
{
	*node = topo_lookup(topo, id);
	if (*node == TOPO_NONE)
		return lm_fail(err, -ENOENT, "%s has no router \"%s\"", topo->name, id);
	return 0;
}

static bool find_action(const char *object, const char *verb, struct scenario_event *event)
{
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++) {
		event->action = i;
		if (!strcasecmp(object, forms[i].object) && !strcasecmp(verb, forms[i].verb))
			return true;
	}
	return false;
}

int scenario_parse_change(char *const *words, unsigned int count, struct scenario_event *event,
			  struct lm_error *err)
{
	char amount[80];

	if (!count || !find_action("link", words[0], event))
		return -ENOENT;
	if (!forms[event->action].parse_amount)
		return count == 1 ? 0 : -ENOENT;
	/* The unit may be a word of its own. */
	if (count != 2 && (count != 3 || isdigit((u8)*words[2])))
		return -ENOENT;
	snprintf(amount, sizeof(amount), "%s%s", words[1], count == 3 ? words[2] : "");
	return forms[event->action].parse_amount(amount, &event->amount, err);
}

static int parse_link(const struct topology *topo, char *const *words, unsigned int count,
		      struct scenario_event *event, struct lm_error *err)
{
	int ret = count < 4 ? -ENOENT : scenario_parse_change(words + 3, count - 3, event, err);

	if (ret == -ENOENT)
		return lm_fail(
			err, -EINVAL,
			"expected link A B down|drop|oneway|up, or link A B delay TIME|loss SHARE|rate BITS");
	if (ret)
		return ret;
	if (find_node(topo, words[1], &event->a, err) || find_node(topo, words[2], &event->b, err))
		return -ENOENT;
	event->link = topo_find_link(topo, event->a, event->b);
	if (event->link == TOPO_NONE)
		return lm_fail(err, -ENOENT, "%s has no link between %s and %s", topo->name,
			       words[1], words[2]);
	return 0;
}

static char *join_words(char *const *words, unsigned int count)
{
	size_t size = 1;
	char *text, *at;

	for (unsigned int i = 0; i < count; i++)
		size += strlen(words[i]) + 1;
	text = xzalloc(size);
	at = text;
	for (unsigned int i = 0; i < count; i++)
		at += sprintf(at, i ? " %s" : "%s", words[i]);
	return text;
}

/* The events that carry text. */
static int parse_other(const struct topology *topo, char *const *words, unsigned int count,
		       struct scenario_event *event, struct lm_error *err)
{
	if (!strcasecmp(words[0], "set")) {
		if (count != 2 || !strchr(words[1], '='))
			return lm_fail(err, -EINVAL, "expected set [NODE:]KEY=VALUE");
		event->action = SCENARIO_SET;
		event->text = xstrdup(words[1]);
	} else if (!strcasecmp(words[0], "host")) {
		if (count != 4 || !find_action("host", words[2], event))
			return lm_fail(err, -EINVAL, "expected host NAME add|del|move NODE");
		if (find_node(topo, words[3], &event->a, err))
			return -ENOENT;
		event->text = xstrdup(words[1]);
	} else {
		if (count < 3)
			return lm_fail(err, -EINVAL, "expected scheme NODE WORD...");
		if (find_node(topo, words[1], &event->a, err))
			return -ENOENT;
		event->action = SCENARIO_SCHEME;
		event->text = join_words(words + 2, count - 2);
	}
	return 0;
}

int scenario_parse_event(const struct topology *topo, char *const *words, unsigned int count,
			 struct scenario_event *event, struct lm_error *err)
{
	*event = (struct scenario_event){ .a = TOPO_NONE, .b = TOPO_NONE, .link = TOPO_NONE };
	if (!count || !ONE_OF(words[0], OBJECTS))
		return lm_fail(err, -EINVAL,
			       "expected link, node, agent, host, set or scheme, not \"%.40s\"",
			       count ? words[0] : "");
	if (!strcasecmp(words[0], "link"))
		return parse_link(topo, words, count, event, err);
	if (!ONE_OF(words[0], "node", "agent"))
		return parse_other(topo, words, count, event, err);
	if (count != 3 || !find_action(words[0], words[2], event))
		return lm_fail(err, -EINVAL, "expected %s",
			       strcasecmp(words[0], "node") ? "agent NODE restart" :
							      "node NODE crash|leave|start");
	return find_node(topo, words[1], &event->a, err);
}

static u32 append(struct scenario *scenario, const struct scenario_event *event)
{
	u32 count = scenario->count++;

	array_grow(scenario->events, count);
	scenario->events[count] = *event;
	return count;
}

static int compare_events(const void *left, const void *right)
{
	const struct scenario_event *a = left, *b = right;

	return a->when != b->when ? (a->when > b->when ? 1 : -1) : (int)(a->line - b->line);
}

void scenario_add(struct scenario *scenario, const struct scenario_event *event)
{
	u32 at = append(scenario, event);

	for (; at && scenario->events[at - 1].when > event->when; at--)
		scenario->events[at] = scenario->events[at - 1];
	scenario->events[at] = *event;
}

void scenario_free(struct scenario *scenario)
{
	for (u32 i = 0; i < scenario->count; i++)
		free(scenario->events[i].text);
	free(scenario->events);
	free(scenario->name);
	*scenario = (struct scenario){};
}

/* A node's event leaves a spreadsheet's column for the second router empty. */
static int split_row(struct fields *row, char *line, struct lm_error *err)
{
	if (fields_split(row, line, fields_separator(line), err))
		return -EINVAL;
	fields_drop_empty(row);
	return 0;
}

static bool ends_in_separator(const char *word)
{
	return !*word || strchr(",;|", word[strlen(word) - 1]);
}

/* Blanks come first, since words such as a setting may hold a separator. */
static int split_line(struct fields *row, char *line, char *spare, struct lm_error *err)
{
	if (!fields_split(row, spare, ' ', NULL) && row->count >= 2 &&
	    !ends_in_separator(row->field[0]) && ONE_OF(row->field[1], OBJECTS))
		return 0;
	return split_row(row, line, err);
}

/* A title or a header has no time in it, and nothing that an event has after its time. */
static bool is_heading(const struct fields *row)
{
	if (isdigit((u8)row->field[0][strspn(row->field[0], "+-.")]))
		return false;
	if (ONE_OF(row->field[0], "time", "t", "when", "at"))
		return true;
	return !ONE_OF(row->field[0], OBJECTS) &&
	       (row->count < 2 || !ONE_OF(row->field[1], OBJECTS));
}

struct reader {
	const struct topology *topo;
	struct scenario *scenario;
	struct fields row, cell;
	unsigned int first_heading, headings;
};

static int read_event(struct reader *r, unsigned int line, struct lm_error *err)
{
	struct scenario_event event;
	char **words = r->row.field + 1;
	u32 count = r->row.count - 1;
	u64 when;
	int ret;

	if (scenario_parse_time(r->row.field[0], &when, err))
		return -EINVAL;
	if (count && unit_length(words[0])) {
		when = when / (double)SEC * unit_length(*words++);
		count--;
	}
	/* Two columns: the time, and all the rest. */
	if (count == 1) {
		if (fields_split(&r->cell, words[0], ' ', err))
			return -EINVAL;
		words = r->cell.field;
		count = r->cell.count;
	}
	if (r->scenario->count == SCENARIO_MAX_EVENTS)
		return lm_fail(err, -E2BIG, "more events than the limit of %d",
			       SCENARIO_MAX_EVENTS);
	ret = scenario_parse_event(r->topo, words, count, &event, err);
	if (ret)
		return ret;
	event.when = when;
	event.line = line;
	append(r->scenario, &event);
	return 0;
}

static int read_line(struct reader *r, char *line, unsigned int number, struct lm_error *err)
{
	char *spare = xstrdup(line);
	int ret = split_line(&r->row, line, spare, err);

	if (!ret && r->row.count) {
		if (r->scenario->count || r->headings == MAX_HEADINGS || !is_heading(&r->row))
			ret = read_event(r, number, err);
		else if (!r->headings++)
			r->first_heading = number;
	}
	free(spare);
	return ret;
}

static int read_file(const char *path, struct reader *r, struct lm_error *err)
{
	struct lm_textfile file;
	int ret = topo_open(&file, path, MAX_FILE_BYTES, r->topo->encoding, err);
	char *line;

	if (ret)
		return ret;
	fields_plain_spaces(&file);
	while (!ret && (line = fields_next_line(&file)))
		ret = read_line(r, line, file.line, err);
	if (!ret && r->headings && !r->scenario->count) {
		file.line = r->first_heading;
		ret = lm_fail(err, -EINVAL, "expected an event, such as: 60s link 3 17 down");
	}
	if (ret)
		lm_textfile_fail(&file, err, ret, "%s", err->text);
	else if (r->scenario->count)
		qsort(r->scenario->events, r->scenario->count, sizeof(struct scenario_event),
		      compare_events);
	lm_textfile_close(&file);
	fields_free(&r->row);
	fields_free(&r->cell);
	return ret;
}

static int generate(const char *spec, struct reader *r, struct lm_error *err)
{
	const char *numbers = strchr(spec, ':') + 1;
	struct scenario_churn churn = { .seed = 1 };
	char *end;
	u64 events = strtoull(numbers, &end, 10);

	if (*end == ':' && isdigit((u8)end[1]))
		churn.seed = strtoull(end + 1, &end, 10);
	if (!isdigit((u8)*numbers) || *end || events > SCENARIO_MAX_EVENTS)
		return lm_fail(err, -EINVAL,
			       "%s: expected churn:EVENTS[:SEED], with at most %d events", spec,
			       SCENARIO_MAX_EVENTS);
	churn.events = events;
	scenario_churn(r->topo, &churn, r->scenario);
	return 0;
}

int scenario_load(const char *spec, const struct topology *topo, struct scenario *scenario,
		  struct lm_error *err)
{
	struct reader r = { topo, scenario };
	struct lm_error unwanted;
	int ret;

	*scenario = (struct scenario){ .name = xstrdup(spec) };
	ret = (strncmp(spec, "churn:", 6) ? read_file : generate)(spec, &r, err ?: &unwanted);
	if (ret)
		scenario_free(scenario);
	return ret;
}

static void write_word(const char *word, FILE *out)
{
	fputc(' ', out);
	fields_write(word, out);
}

static void write_amount(const struct scenario_event *event, FILE *out)
{
	if (event->action == SCENARIO_LINK_DELAY)
		fprintf(out, " %.13gms", (double)event->amount / MSEC);
	else if (event->action == SCENARIO_LINK_LOSS)
		fprintf(out, " %.13g%%", (double)event->amount / SHAPE_PERCENT);
	else if (event->action == SCENARIO_LINK_RATE)
		fprintf(out, " %.13gkbit", event->amount / 1e3);
}

void scenario_write_event(const struct topology *topo, const struct scenario_event *event,
			  FILE *out)
{
	const struct form *form = &forms[event->action];
	bool host = !strcmp(form->object, "host");

	fprintf(out, "%.13gs %s", (double)event->when / SEC, form->object);
	if (host || event->action == SCENARIO_SET)
		write_word(event->text, out);
	if (host)
		write_word(form->verb, out);
	if (event->a != TOPO_NONE)
		write_word(topo->nodes[event->a].id, out);
	if (event->b != TOPO_NONE)
		write_word(topo->nodes[event->b].id, out);
	if (form->verb && !host)
		write_word(form->verb, out);
	write_amount(event, out);
	if (event->action == SCENARIO_SCHEME)
		fprintf(out, " %s", event->text);
	fputc('\n', out);
}
