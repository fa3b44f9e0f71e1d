// SPDX-License-Identifier: GPL-2.0
#include <float.h>
#include <math.h>

#include "sim/engine/output.h"

#define TEXT_WIDTH 100
#define NAME_WIDTH 26
/* Figures have four decimal places. */
#define FIGURE_SCALE 1e4

/* A path need not be UTF-8, and JSON must be. */
json_t *output_json_text(const char *text)
{
	json_t *string = json_string(text);
	char *copy;

	if (string)
		return string;
	copy = xstrdup(text);
	for (char *c = copy; *c; c++)
		*c = (u8)*c < 0x80 ? *c : '?';
	string = json_string(copy);
	free(copy);
	return string;
}

void output_csv_field(const char *text, FILE *out)
{
	bool formula = *text && strchr("=+-@\t\r", *text);
	bool quoted = strpbrk(text, ",\"\r\n");

	fputs(quoted ? "\"" : "", out);
	fputs(formula ? "'" : "", out);
	for (; *text; text++) {
		if (*text == '"')
			fputc('"', out);
		fputc(*text, out);
	}
	fputs(quoted ? "\"" : "", out);
}

void output_xml_text(const char *text, FILE *out)
{
	json_t *valid = output_json_text(text);

	for (text = json_string_value(valid); *text; text++) {
		if (strchr("<>&\"'", *text))
			fprintf(out, "&#%d;", *text);
		else
			fputc((u8)*text < ' ' ? ' ' : *text, out);
	}
	json_decref(valid);
}

/* A share just short of the whole must not be rounded up to it. */
static double rounded(double value)
{
	double result = round(value * FIGURE_SCALE) / FIGURE_SCALE;

	return result == 1 && value < 1 ? (FIGURE_SCALE - 1) / FIGURE_SCALE : result;
}

void output_number(double value, FILE *out)
{
	if (isfinite(value))
		fprintf(out, "%.15g", rounded(value));
}

json_t *output_json_figure(double value)
{
	if (!isfinite(value))
		return json_null();
	value = rounded(value);
	return value == floor(value) ? json_integer(value) : json_real(value);
}

json_t *output_json_settings(const struct sim_options *options)
{
	json_t *settings = json_array();

	for (const char *const *s = options->settings; s && *s; s++)
		json_array_append_new(settings, output_json_text(*s));
	return settings;
}

void output_json(json_t *value, FILE *out)
{
	json_dumpf(value, out, JSON_REAL_PRECISION(DBL_DIG));
	fputc('\n', out);
	json_decref(value);
}

static void add_figure(json_t *root, const struct sim_figure *figure)
{
	const char *dot = strchr(figure->name, '.');
	json_t *group;

	if (!dot) {
		json_object_set_new(root, figure->name, output_json_figure(figure->value));
		return;
	}
	group = json_object_getn(root, figure->name, dot - figure->name);
	if (!group) {
		group = json_object();
		json_object_setn_new(root, figure->name, dot - figure->name, group);
	}
	json_object_set_new(group, dot + 1, output_json_figure(figure->value));
}

void output_result_json(const struct sim_options *options, const struct sim_result *result,
			FILE *out)
{
	json_t *root =
		json_pack("{s:i, s:o, s:s, s:I, s:o, s:b, s:o}", "version", OUTPUT_VERSION,
			  "topology", output_json_text(options->topo->name), "scheme",
			  options->scheme->name, "seed", (json_int_t)options->seed, "settings",
			  output_json_settings(options), "settled", result->settled, "note",
			  *result->note ? output_json_text(result->note) : json_null());

	for (u32 i = 0; i < result->nr_figures; i++)
		add_figure(root, &result->figures[i]);
	output_json(root, out);
}

/* A group's members that are not zero, filling lines. Returns how many figures it has. */
static u32 write_group(const struct sim_figure *first, u32 left, FILE *out)
{
	int len = strcspn(first->name, "."), column = 0;
	u32 count;

	for (count = 0; count < left && !strncmp(first[count].name, first->name, len + 1);
	     count++) {
		char item[96];
		int width = snprintf(item, sizeof(item), "%s=%.15g", first[count].name + len + 1,
				     rounded(first[count].value));

		if (!first[count].value)
			continue;
		if (!column)
			column = fprintf(out, "%-*.*s", NAME_WIDTH - 1, len, first->name);
		else if (column + width >= TEXT_WIDTH)
			column = fprintf(out, "\n%*s", NAME_WIDTH - 1, "") - 1;
		column += fprintf(out, " %s", item);
	}
	fputs(column ? "\n" : "", out);
	return count;
}

void output_result_text(const struct sim_options *options, const struct sim_result *result,
			FILE *out)
{
	fprintf(out, "%s on %s, seed %llu: %s\n", options->scheme->name, options->topo->name,
		options->seed, result->settled ? "settled" : "did not settle");
	if (*result->note)
		fprintf(out, "note: %s\n", result->note);
	for (u32 i = 0; i < result->nr_figures;) {
		const struct sim_figure *figure = &result->figures[i];

		if (strchr(figure->name, '.')) {
			i += write_group(figure, result->nr_figures - i, out);
			continue;
		}
		fprintf(out, "%-*s %.15g\n", NAME_WIDTH - 1, figure->name, rounded(figure->value));
		i++;
	}
}
