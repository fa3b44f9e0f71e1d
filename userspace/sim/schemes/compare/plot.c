// SPDX-License-Identifier: GPL-2.0
/* Table size against stretch, as SVG. Tables differ by orders of magnitude, so that axis is logarithmic. */
#include <math.h>

#include "sim/engine/output.h"
#include "sim/schemes/compare/compare.h"

/* The page, in pixels. */
#define WIDTH 680
#define HEIGHT 440
#define LEFT 70
#define RIGHT (WIDTH - 30)
#define TOP 64
#define BOTTOM (HEIGHT - 60)
#define LINE_HEIGHT 16
#define LETTER_WIDTH 7.5
#define MAX_TITLE 48

#define TICK_BELOW 18
#define TITLE_BELOW 42
#define TICK_GAP 8
#define HALF_HEIGHT 4
#define POINT_ROOM 8
#define LABEL_GAP 10
#define LABEL_RISE 7
#define LABEL_TRIES (4 * MAX_COMPARED)
/* The axis of routes runs past its least and greatest points by this factor. */
#define ROUTES_MARGIN 1.6
/* The axis of stretch reaches at least this, in about so many steps, with a part of one to spare. */
#define LEAST_TOP 1.04
#define STEPS 6
#define SPARE_STEP 0.2
struct plot {
	FILE *out;
	double least, most; /* routes */
	double top, step; /* stretch, from just under 1 */
	struct label {
		double left, right, y;
	} taken[2 * MAX_COMPARED];
	u32 nr_taken;
};

static double routes_of(const struct compared *row)
{
	return fmax(row->figures[FIGURE_TABLE_MEAN], 1);
}

static bool is_plotted(const struct compared *row)
{
	return !isnan(row->figures[FIGURE_STRETCH_MEAN]);
}

static double x_of(const struct plot *plot, double routes)
{
	return LEFT + (RIGHT - LEFT) * log(routes / plot->least) / log(plot->most / plot->least);
}

static double y_of(const struct plot *plot, double stretch)
{
	double bottom = 1 - plot->step / 3;

	return BOTTOM - (BOTTOM - TOP) * (stretch - bottom) / (plot->top - bottom);
}

/* The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is not below @value. */
static double round_up(double value)
{
	double decade = pow(10, floor(log10(value))), digits = value / decade;

	return decade * (digits <= 1 ? 1 : digits <= 2 ? 2 : digits <= 5 ? 5 : 10);
}

static void choose_ranges(struct plot *plot, const struct comparison *comparison)
{
	double least = INFINITY, most = 1, stretch = LEAST_TOP;

	compare_for_each_row(row, comparison) {
		if (!is_plotted(row))
			continue;
		least = fmin(least, routes_of(row));
		most = fmax(most, routes_of(row));
		stretch = fmax(stretch, row->figures[FIGURE_STRETCH_MEAN]);
	}
	plot->least = fmin(least, most) / ROUTES_MARGIN;
	plot->most = most * ROUTES_MARGIN;
	plot->step = round_up((stretch - 1) / STEPS);
	plot->top = 1 + plot->step * ceil((stretch - 1) / plot->step + SPARE_STEP);
}

static void draw_axes(const struct plot *plot)
{
	static const char line[] = "<path d=\"M%.1f %.1fL%.1f %.1f\" stroke=\"#ddd\"/>\n";
	double routes = round_up(fmax(plot->least, 1));
	FILE *out = plot->out;

	while (routes <= plot->most) {
		double x = x_of(plot, routes);

		fprintf(out, line, x, (double)TOP, x, (double)BOTTOM);
		fprintf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%.0f</text>\n", x,
			BOTTOM + TICK_BELOW, routes);
		routes = round_up(routes * 1.5);
	}
	for (int i = 0; 1 + (i - 0.5) * plot->step < plot->top; i++) {
		double y = y_of(plot, 1 + i * plot->step);

		fprintf(out, line, (double)LEFT, y, (double)RIGHT, y);
		fprintf(out, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%.2f</text>\n",
			LEFT - TICK_GAP, y + HALF_HEIGHT, 1 + i * plot->step);
	}
	fprintf(out, "<path d=\"M%d %dV%dH%d\" fill=\"none\" stroke=\"#555\"/>\n", LEFT, TOP,
		BOTTOM, RIGHT);
	fprintf(out,
		"<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">mean routes in a table (logarithmic)</text>\n",
		(LEFT + RIGHT) / 2, BOTTOM + TITLE_BELOW);
	fprintf(out,
		"<text transform=\"translate(20 %d) rotate(-90)\" text-anchor=\"middle\">mean stretch</text>\n",
		(TOP + BOTTOM) / 2);
}

static bool is_free(const struct plot *plot, const struct label *label)
{
	for (const struct label *l = plot->taken; l < plot->taken + plot->nr_taken; l++)
		if (label->left < l->right && l->left < label->right &&
		    fabs(label->y - l->y) < LINE_HEIGHT)
			return false;
	return label->left >= LEFT && label->right <= WIDTH;
}

/* To the right of its point if there is room, then to the left, and then a line higher. */
static struct label place_label(struct plot *plot, double x, double y, double width)
{
	struct label label;
	u32 try = 0;

	do {
		u32 lines = try / 2;

		label.left = try % 2 ? x - LABEL_GAP - width : x + LABEL_GAP;
		label.right = label.left + width;
		label.y = y - LABEL_RISE - lines * LINE_HEIGHT;
	} while (!is_free(plot, &label) && ++try < LABEL_TRIES);
	plot->taken[plot->nr_taken++] = label;
	return label;
}

static void draw_point(struct plot *plot, const struct compared *row, const char *colour)
{
	double x = x_of(plot, routes_of(row)), y = y_of(plot, row->figures[FIGURE_STRETCH_MEAN]);
	double delivered = row->figures[FIGURE_DELIVERED];
	struct label label;
	char text[96];
	int len = snprintf(text, sizeof(text), "%s", row->scheme->name);

	if (delivered < 1)
		len += snprintf(text + len, sizeof(text) - len, " (%.1f%% delivered)",
				floor(delivered * 1000) / 10);
	label = place_label(plot, x, y, len * LETTER_WIDTH);
	fprintf(plot->out,
		"<circle cx=\"%.1f\" cy=\"%.1f\" r=\"6\" fill=\"%s\" stroke=\"%s\" stroke-width=\"2\"/>\n",
		x, y, delivered < 1 ? "none" : colour, colour);
	fprintf(plot->out,
		"<text x=\"%.1f\" y=\"%.1f\" text-anchor=\"%s\" fill=\"%s\" font-weight=\"bold\">%s</text>\n",
		label.left > x ? label.left : label.right, label.y + HALF_HEIGHT,
		label.left > x ? "start" : "end", colour, text);
}

static void draw_title(const struct comparison *comparison, FILE *out)
{
	const struct topology *topo = comparison->options->topo;
	const char *slash = strrchr(topo->name, '/'), *lead = " Not shown: ";
	char title[MAX_TITLE];

	snprintf(title, sizeof(title), "%s", slash ? slash + 1 : topo->name);
	fprintf(out, "<text x=\"%d\" y=\"26\" font-size=\"16\" font-weight=\"bold\">", LEFT);
	output_xml_text(title, out);
	fprintf(out, ", %u routers</text>\n", topo->nr_nodes);
	fprintf(out, "<text x=\"%d\" y=\"46\" fill=\"#555\">Lower and further left is better.",
		LEFT);
	for (u32 i = 0; i < comparison->count; i++) {
		if (!is_plotted(&comparison->rows[i])) {
			fprintf(out, "%s%s", lead, comparison->rows[i].scheme->name);
			lead = ", ";
		}
	}
	fputs("</text>\n", out);
}

void compare_write_svg(const struct comparison *comparison, FILE *out)
{
	/* Okabe and Ito's, which the colour-blind can tell apart. */
	static const char *const colours[] = { "#d55e00", "#555555", "#0072b2", "#009e73",
					       "#cc79a7" };
	const struct compared *rows = comparison->rows;
	struct plot plot = { out };

	choose_ranges(&plot, comparison);
	fprintf(out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" font-family=\"sans-serif\" font-size=\"13\">\n",
		WIDTH, HEIGHT, WIDTH, HEIGHT);
	fputs("<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n", out);
	draw_title(comparison, out);
	draw_axes(&plot);
	compare_for_each_row(row, comparison) {
		double x = x_of(&plot, routes_of(row));

		if (is_plotted(row))
			plot.taken[plot.nr_taken++] =
				(struct label){ x - POINT_ROOM, x + POINT_ROOM,
						y_of(&plot, row->figures[FIGURE_STRETCH_MEAN]) };
	}
	for (u32 i = 0; i < comparison->count; i++)
		if (is_plotted(&rows[i]))
			draw_point(&plot, &rows[i], colours[i % ARRAY_SIZE(colours)]);
	fputs("</svg>\n", out);
}
