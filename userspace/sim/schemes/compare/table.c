// SPDX-License-Identifier: GPL-2.0
/* A comparison as text, CSV or JSON, all from one list of columns. */
#include <math.h>

#include "sim/engine/output.h"
#include "sim/schemes/compare/compare.h"

#define NAME_WIDTH 9
#define MIN_WIDTH 6

static const struct column {
	const char *key;
	const char *heading[2];
	int decimals;
	bool share; /* text shows it as a percentage */
} columns[COMPARED_FIGURES] = {
	[FIGURE_DELIVERED] = { "delivered", { "arrived", "%" }, 2, true },
	[FIGURE_TABLE_MEAN] = { "table_mean", { "routes", "mean" }, 1 },
	[FIGURE_TABLE_MAX] = { "table_max", { "routes", "max" }, 0 },
	[FIGURE_STRETCH_MEAN] = { "stretch_mean", { "stretch", "mean" }, 3 },
	[FIGURE_STRETCH_P99] = { "stretch_p99", { "stretch", "p99" }, 2 },
	[FIGURE_START_BYTES] = { "start_bytes_per_node", { "start-up", "B/router" }, 0 },
	[FIGURE_IDLE_BYTES] = { "idle_bytes_per_node_s", { "idle", "B/s" }, 1 },
	[FIGURE_PROBE_BYTES] = { "demand_bytes_per_probe", { " demand", "B/probe" }, 0 },
	[FIGURE_REPAIR] = { "repair_s", { "repair", "s" }, 2 },
	[FIGURE_OUTAGE] = { "outage_s", { "outage", "s" }, 2 },
	[FIGURE_TRAFFIC_LOST] = { "traffic_lost", { "packets", "lost" }, 0 },
	[FIGURE_DELIVERED_AFTER] = { "delivered_after", { "arrived", "after %" }, 2, true },
};

static int column_width(const struct column *column)
{
	return max(strlen(column->heading[0]), (size_t)MIN_WIDTH);
}

/* A note may quote a file, which must not drive the terminal. */
static void write_plain(const char *text, FILE *out)
{
	for (; *text; text++) {
		bool control = (u8)*text < ' ' || *text == 0x7f ||
			       ((u8)text[0] == 0xc2 && (u8)text[1] < 0xa0);

		fputc(control ? '?' : *text, out);
	}
}

static void write_text_row(const struct compared *row, FILE *out)
{
	fprintf(out, "%-*s", NAME_WIDTH, row->scheme->name);
	if (row->status) {
		fputs(" cannot run: ", out);
		write_plain(row->note, out);
	}
	for (u32 i = 0; i < COMPARED_FIGURES && !row->status; i++) {
		double value = row->figures[i];

		/* Rounded down, so that 100 means all. */
		if (columns[i].share)
			value = floor(value * 1e4 + 1e-6) / 100;
		if (isnan(value))
			fprintf(out, " %*s", column_width(&columns[i]), "-");
		else
			fprintf(out, " %*.*f", column_width(&columns[i]), columns[i].decimals,
				value);
	}
	fputc('\n', out);
}

void compare_write_text(const struct comparison *comparison, FILE *out)
{
	const struct topology *topo = comparison->options->topo;
	const char *gap = "\n";

	write_plain(topo->name, out);
	fprintf(out, ": %u routers, %u links, seed %llu; failure: ", topo->nr_nodes, topo->nr_links,
		comparison->options->seed);
	write_plain(comparison->failure, out);
	fputs("\n\n", out);
	for (u32 line = 0; line < 2; line++) {
		fprintf(out, "%-*s", NAME_WIDTH, line ? "scheme" : "");
		for (u32 i = 0; i < COMPARED_FIGURES; i++)
			fprintf(out, " %*s", column_width(&columns[i]), columns[i].heading[line]);
		fputc('\n', out);
	}
	compare_for_each_row(row, comparison)
		write_text_row(row, out);
	compare_for_each_row(row, comparison) {
		if (row->status || !*row->note)
			continue;
		fprintf(out, "%s%s: ", gap, row->scheme->name);
		write_plain(row->note, out);
		fputc('\n', out);
		gap = "";
	}
}

void compare_write_csv(const struct comparison *comparison, FILE *out)
{
	fputs("scheme,ran", out);
	for (u32 i = 0; i < COMPARED_FIGURES; i++)
		fprintf(out, ",%s", columns[i].key);
	fputs(",failure,note\n", out);
	compare_for_each_row(row, comparison) {
		fprintf(out, "%s,%d", row->scheme->name, !row->status);
		for (u32 i = 0; i < COMPARED_FIGURES; i++) {
			fputc(',', out);
			if (!isnan(row->figures[i]))
				output_number(row->figures[i], out);
		}
		fputc(',', out);
		output_csv_field(comparison->failure, out);
		fputc(',', out);
		output_csv_field(row->note, out);
		fputc('\n', out);
	}
}

static json_t *json_row(const struct compared *row)
{
	json_t *object = json_pack("{s:s, s:b}", "scheme", row->scheme->name, "ran", !row->status);

	for (u32 i = 0; i < COMPARED_FIGURES; i++)
		json_object_set_new(object, columns[i].key, output_json_figure(row->figures[i]));
	json_object_set_new(object, "note", *row->note ? output_json_text(row->note) : json_null());
	return object;
}

void compare_write_json(const struct comparison *comparison, FILE *out)
{
	const struct sim_options *options = comparison->options;
	json_t *rows = json_array();

	compare_for_each_row(row, comparison)
		json_array_append_new(rows, json_row(row));
	output_json(json_pack("{s:i, s:o, s:i, s:i, s:I, s:o, s:o, s:o}", "version", OUTPUT_VERSION,
			      "topology", output_json_text(options->topo->name), "nodes",
			      options->topo->nr_nodes, "links", options->topo->nr_links, "seed",
			      (json_int_t)options->seed, "settings", output_json_settings(options),
			      "failure", output_json_text(comparison->failure), "schemes", rows),
		    out);
}
