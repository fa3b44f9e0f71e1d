// SPDX-License-Identifier: GPL-2.0
/* The picture: a tint for each global's region, landmarks by level, and one packet's path. */
#include <math.h>

#include "sim/landmark/landmark.h"
#include "sim/engine/output.h"
#include "sim/command/picture.h"

/* The page, in pixels. */
#define SIZE 1000.0
#define MARGIN 45.0
#define LEGEND_HEIGHT 66.0
#define MAX_LABELS 64
#define INK "#1f2933"
#define PATH_INK "#c2185b"
#define HALO "stroke=\"#fff\" stroke-width=\"4\" stroke-linejoin=\"round\""

#define MAX_ANCESTORS 64
/* A router's radius is a share of the mean distance between routers, within limits in pixels. */
#define DOTS_IN_PITCH 12
#define LEAST_DOT 0.4
#define LARGEST_DOT 4
/* The same for a global landmark, in a router's radii. */
#define GLOBAL_DOTS 3.6
#define LEAST_GLOBAL 3
#define LARGEST_GLOBAL 11
/* Any other router grows with each doubling of its offspring, in a router's radii. */
#define LEAF_DOTS 0.8
#define DOTS_PER_DOUBLING 0.45
#define MOST_DOTS 2.4
/* A link's width is a share of that radius, and a router's links share one amount of ink. */
#define LINKS_IN_DOT 3.5
#define LINK_INK 1.3
#define MOST_OPACITY 0.4
#define LEAST_OPACITY 0.08
/* These place labels, in pixels. */
#define LABEL_HEIGHT 15
#define HALF_LETTER 4.5
#define LABEL_BELOW 17
#define LABEL_ABOVE 5
#define LABEL_MARGIN (MARGIN * 1.5)
/* A tint reaches this many mean distances from its router, and stops short of the edge. */
#define TINT_PITCHES 1.2
#define TINT_REACH (MARGIN - 5)
static const struct {
	const char *ground, *ink;
} palette[] = {
	{ "#cfe3f7", "#2a6bb0" }, { "#fde3c3", "#c26a06" }, { "#d3edcf", "#35852c" },
	{ "#e5d9f5", "#7250ad" }, { "#f9f1b8", "#8f8000" }, { "#c9eeea", "#12857c" },
	{ "#f8d7d4", "#b5473c" }, { "#e2e5e9", "#5c6773" }, { "#e9dcc9", "#866135" },
};

struct picture {
	struct sim *sim;
	FILE *out;
	u32 count;
	struct point *at;
	bool *shown;
	u32 *region; /* the global above each router */
	u8 *colour; /* by global */
	double height;
	double pitch; /* the usual distance between routers */
	double dot; /* the radius of a router at level 0 */
	u32 routers, globals;
};

static const char *name_of(const struct picture *p, u32 node)
{
	return sim_topology(p->sim)->nodes[node].name;
}

static void fit_to_page(struct picture *p)
{
	struct point low = { INFINITY, INFINITY }, high = { -INFINITY, -INFINITY };
	double scale;

	for (u32 i = 0; i < p->count; i++) {
		low = (struct point){ fmin(low.x, p->at[i].x), fmin(low.y, p->at[i].y) };
		high = (struct point){ fmax(high.x, p->at[i].x), fmax(high.y, p->at[i].y) };
	}
	scale = (SIZE - 2 * MARGIN) / (fmax(high.x - low.x, high.y - low.y) ?: 1);
	for (u32 i = 0; i < p->count; i++)
		p->at[i] = (struct point){ SIZE / 2 + (p->at[i].x - (low.x + high.x) / 2) * scale,
					   MARGIN + (p->at[i].y - low.y) * scale };
	p->height = (high.y - low.y) * scale + 2 * MARGIN;
	p->pitch = sqrt(fmax((high.x - low.x) * scale, MARGIN) *
			fmax((high.y - low.y) * scale, MARGIN) / p->count);
	p->dot = fmin(fmax(p->pitch / DOTS_IN_PITCH, LEAST_DOT), LARGEST_DOT);
}

static void find_regions(struct picture *p)
{
	for (u32 i = 0; i < p->count; i++) {
		const struct lm_advert *advert = sim_advert(p->sim, i);
		u32 top = i;

		p->shown[i] = advert;
		p->routers += p->shown[i];
		p->globals += advert && lm_advert_global(advert);
		/* The bound is for a network that has not settled, where parents may form a ring. */
		for (int depth = 0; advert && depth < MAX_ANCESTORS; depth++) {
			u32 parent = sim_router_by_id(p->sim, lm_advert_parent(advert));

			advert = parent == TOPO_NONE ? NULL : sim_advert(p->sim, parent);
			top = advert ? parent : top;
		}
		p->region[i] = top;
	}
}

/* Each region takes the colour whose other regions are farthest away, and least linked to it. */
static u8 choose_colour(const struct picture *p, u32 global, const u32 *done, u32 nr_done)
{
	double clash[ARRAY_SIZE(palette)] = {};
	u8 best = 0;

	for (u32 i = 0; i < nr_done; i++)
		clash[p->colour[done[i]]] += 1 / (1 + pow(p->at[done[i]].x - p->at[global].x, 2) +
						  pow(p->at[done[i]].y - p->at[global].y, 2));
	for (u32 i = 0; i < p->count; i++)
		if (p->region[i] == global)
			topo_for_each_arc(arc, sim_graph(p->sim), i)
				if (p->region[arc->peer] < global)
					clash[p->colour[p->region[arc->peer]]]++;
	for (size_t i = 1; i < ARRAY_SIZE(palette); i++)
		best = clash[i] < clash[best] ? i : best;
	return best;
}

static void colour_regions(struct picture *p)
{
	u32 *done = xzalloc(p->count * sizeof(*done)), nr_done = 0;

	for (u32 i = 0; i < p->count; i++) {
		if (!p->shown[i] || p->region[i] != i)
			continue;
		p->colour[i] = choose_colour(p, i, done, nr_done);
		done[nr_done++] = i;
	}
	free(done);
}

static void draw_cell(void *context, u32 node, const struct cell *cell)
{
	const struct picture *p = context;

	fprintf(p->out, "<path class=\"g%u\" d=\"", p->colour[p->region[node]]);
	for (u32 i = 0; i < cell->count; i++)
		fprintf(p->out, "%c%.1f %.1f", i ? ' ' : 'M', cell->corner[i].x, cell->corner[i].y);
	fputs("z\"/>\n", p->out);
}

/* The thicker a network's links lie, the fainter they are. */
static void draw_links(const struct picture *p)
{
	const struct topology *graph = sim_graph(p->sim);
	double degree = (double)graph->first_arc[p->count] / p->count;

	fprintf(p->out,
		"<g fill=\"none\" stroke=\"" INK "\" stroke-width=\"%.2f\" opacity=\"%.2f\">\n",
		p->dot / LINKS_IN_DOT,
		fmax(fmin(LINK_INK / (degree + 1), MOST_OPACITY), LEAST_OPACITY));
	for (u32 i = 0; i < p->count; i++) {
		bool any = false;

		topo_for_each_arc(arc, graph, i) {
			if (arc->peer < i || !sim_adjacent(p->sim, i, arc->peer))
				continue;
			fprintf(p->out, "%sM%.1f %.1f %.1f %.1f", any ? "" : "<path d=\"",
				p->at[i].x, p->at[i].y, p->at[arc->peer].x, p->at[arc->peer].y);
			any = true;
		}
		fputs(any ? "\"/>\n" : "", p->out);
	}
	fputs("</g>\n", p->out);
}

static double global_radius(const struct picture *p)
{
	return fmin(fmax(GLOBAL_DOTS * p->dot, LEAST_GLOBAL), LARGEST_GLOBAL);
}

/* A level tells little where every router has many links, so size shows offspring. */
static void draw_router(const struct picture *p, u32 node, const struct lm_advert *advert)
{
	const struct topo_node *about = &sim_topology(p->sim)->nodes[node];
	double radius = p->dot * fmin(LEAF_DOTS + DOTS_PER_DOUBLING * log2(max(advert->weight, 1U)),
				      MOST_DOTS);
	bool global = lm_advert_global(advert);
	char addr[LM_ADDR_STRLEN];

	fprintf(p->out, "<circle class=\"r%u%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\"><title>",
		p->colour[p->region[node]], global ? " global" : "", p->at[node].x, p->at[node].y,
		global ? global_radius(p) : radius);
	output_xml_text(about->id, p->out);
	fputs(about->label ? " " : "", p->out);
	output_xml_text(about->label ?: "", p->out);
	fprintf(p->out, ": %s, level %u</title></circle>\n",
		lm_addr_format(lm_advert_addr(advert), addr), advert->level);
}

static void draw_routers(const struct picture *p, bool globals)
{
	for (u32 i = 0; i < p->count; i++)
		if (p->shown[i] && lm_advert_global(sim_advert(p->sim, i)) == globals)
			draw_router(p, i, sim_advert(p->sim, i));
}

/* Twice, the first time as a halo: not every renderer knows paint-order. */
static void draw_label(const struct picture *p, u32 node, const char *prefix, bool below)
{
	double x = fmin(fmax(p->at[node].x, LABEL_MARGIN), SIZE - LABEL_MARGIN);
	double y = p->at[node].y +
		   (below ? global_radius(p) + LABEL_BELOW : -global_radius(p) - LABEL_ABOVE);

	for (int pass = 0; pass < 2; pass++) {
		fprintf(p->out, "<text x=\"%.1f\" y=\"%.1f\" fill=\"%s\" %s>%s", x, y,
			*prefix ? PATH_INK : INK, pass ? "" : HALO, prefix);
		output_xml_text(name_of(p, node), p->out);
		fputs("</text>\n", p->out);
	}
}

/* A label that would cover an earlier one is left to the tooltip. */
static void label_globals(const struct picture *p)
{
	u32 labelled[MAX_LABELS], count = 0;

	for (u32 i = 0; i < p->count && p->globals <= MAX_LABELS; i++) {
		bool room = p->shown[i] && lm_advert_global(sim_advert(p->sim, i));

		for (u32 j = 0; j < count && room; j++)
			room = fabs(p->at[i].y - p->at[labelled[j]].y) > LABEL_HEIGHT ||
			       fabs(p->at[i].x - p->at[labelled[j]].x) >
				       HALF_LETTER * (strlen(name_of(p, i)) +
						      strlen(name_of(p, labelled[j])));
		if (!room)
			continue;
		draw_label(p, i, "", false);
		labelled[count++] = i;
	}
}

/* A dashed line from where the packet first steers for each landmark, to that landmark. */
static void draw_steering(const struct picture *p, const struct sim_path *path, u32 dst)
{
	u64 addr = p->shown[dst] ? lm_advert_addr(sim_advert(p->sim, dst)) : 0;
	u32 previous = TOPO_NONE;

	for (u32 i = 0; i + 1 < path->count; i++) {
		const struct lm_core *core = sim_core(p->sim, path->nodes[i]);
		const struct lm_advert *advert = core ? lm_core_steering_for(core, addr) : NULL;
		u32 landmark = advert ? sim_router_by_id(p->sim, advert->id) : TOPO_NONE;
		struct point from = p->at[path->nodes[i]];

		if (landmark == previous || landmark == TOPO_NONE)
			continue;
		previous = landmark;
		fprintf(p->out, "<path class=\"steer\" d=\"M%.1f %.1f %.1f %.1f\"/>\n", from.x,
			from.y, p->at[landmark].x, p->at[landmark].y);
		fprintf(p->out, "<circle class=\"turn\" cx=\"%.1f\" cy=\"%.1f\" r=\"5\"/>\n",
			from.x, from.y);
	}
}

static void draw_path(const struct picture *p, const struct sim_path *path, u32 dst)
{
	for (int pass = 0; pass < 2; pass++) {
		fprintf(p->out, "<polyline class=\"%s\" points=\"", pass ? "path" : "halo");
		for (u32 i = 0; i < path->count; i++)
			fprintf(p->out, "%.1f,%.1f ", p->at[path->nodes[i]].x,
				p->at[path->nodes[i]].y);
		fputs("\"/>\n", p->out);
	}
	draw_steering(p, path, dst);
	fprintf(p->out, "<circle fill=\"" PATH_INK "\" cx=\"%.1f\" cy=\"%.1f\" r=\"6\"/>\n",
		p->at[dst].x, p->at[dst].y);
}

static void draw_head(const struct picture *p)
{
	double height = p->height + LEGEND_HEIGHT;

	fprintf(p->out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %.0f %.0f\" font-family=\"sans-serif\" font-size=\"14\">\n<style>\n",
		SIZE, height, SIZE, height);
	for (size_t i = 0; i < ARRAY_SIZE(palette); i++)
		fprintf(p->out, ".g%zu{fill:%s;stroke:%s;stroke-width:.7}.r%zu{fill:%s}\n", i,
			palette[i].ground, palette[i].ground, i, palette[i].ink);
	fprintf(p->out, ".global{stroke:" INK ";stroke-width:%.1f}\n", global_radius(p) / 4);
	fputs(".halo,.path,.steer{fill:none;stroke-linejoin:round;stroke-linecap:round}\n"
	      ".halo{stroke:#fff;stroke-width:7}.path{stroke:" PATH_INK ";stroke-width:3.5}\n"
	      ".steer{stroke:" PATH_INK ";stroke-width:1.3;stroke-dasharray:5 5}\n"
	      ".turn{fill:#fff;stroke:" PATH_INK ";stroke-width:2.5}\n"
	      "</style>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n",
	      p->out);
}

static void draw_legend(const struct picture *p, int hops, u32 fewest)
{
	double routes = 0;

	for (u32 i = 0; i < p->count; i++)
		routes += p->shown[i] ? sim_landmark.table_size(sim_node(p->sim, i)) : 0;
	fprintf(p->out, "<g transform=\"translate(20 %.0f)\" fill=\"" INK "\">\n<text y=\"16\">",
		p->height);
	output_xml_text(strrchr(sim_topology(p->sim)->name, '/') ?
				strrchr(sim_topology(p->sim)->name, '/') + 1 :
				sim_topology(p->sim)->name,
			p->out);
	fprintf(p->out, ": %u routers, %u global landmarks, %.0f routes in the mean table.",
		p->routers, p->globals, routes / max(p->routers, 1U));
	if (hops >= 0)
		fprintf(p->out, " The path takes %d hops; the shortest, %u.", hops, fewest);
	else
		fputs(" The packet did not arrive.", p->out);
	fputs("</text>\n<rect class=\"g0\" y=\"29\" width=\"34\" height=\"26\" rx=\"6\"/>\n"
	      "<circle class=\"r0 global\" cx=\"17\" cy=\"42\" r=\"8\"/>\n"
	      "<text x=\"42\" y=\"47\">a global and its region</text>\n"
	      "<circle class=\"r0\" cx=\"232\" cy=\"42\" r=\"2\"/>"
	      "<circle class=\"r0\" cx=\"244\" cy=\"42\" r=\"5\"/>\n"
	      "<text x=\"256\" y=\"47\">landmarks, by offspring</text>\n"
	      "<path class=\"path\" d=\"M450 42h30\"/><text x=\"490\" y=\"47\">a packet</text>\n"
	      "<path class=\"steer\" d=\"M585 42h34\"/>"
	      "<circle class=\"turn\" cx=\"585\" cy=\"42\" r=\"5\"/>\n"
	      "<text x=\"628\" y=\"47\">from here it steers for that landmark</text>\n</g>\n",
	      p->out);
}

/* The router deepest in the hierarchy, from far away, shows the most landmarks being steered for. */
static void choose_ends(const struct picture *p, u32 *src, u32 *dst, u32 *hops, u32 *found)
{
	u32 deepest = 0, count;

	*dst = 0;
	for (u32 i = 0; i < p->count; i++) {
		u32 depth =
			p->shown[i] ? 1 + lm_addr_depth(lm_advert_addr(sim_advert(p->sim, i))) : 0;

		if (depth > deepest)
			*dst = i;
		deepest = max(deepest, depth);
	}
	count = sim_distances(p->sim, *dst, hops, found);
	*src = found[count * 9 / 10];
}

static void draw_all(struct picture *p, u32 src, u32 dst)
{
	u32 *hops = xzalloc(2 * p->count * sizeof(*hops)), *found = hops + p->count;
	struct sim_path *path = xzalloc(sizeof(*path));
	int taken;

	if (src == TOPO_NONE)
		choose_ends(p, &src, &dst, hops, found);
	sim_distances(p->sim, dst, hops, found);
	taken = sim_ping(p->sim, src, dst, path);
	draw_head(p);
	layout_cells(p->at, p->shown, p->count, fmin(TINT_PITCHES * p->pitch, TINT_REACH),
		     draw_cell, p);
	draw_links(p);
	draw_routers(p, false);
	draw_path(p, path, dst);
	draw_routers(p, true);
	fputs("<g text-anchor=\"middle\" font-weight=\"bold\" font-size=\"13\">\n", p->out);
	label_globals(p);
	draw_label(p, src, "from ", p->at[src].y >= p->at[dst].y);
	draw_label(p, dst, "to ", p->at[src].y < p->at[dst].y);
	fputs("</g>\n", p->out);
	draw_legend(p, taken, hops[src]);
	fputs("</svg>\n", p->out);
	free(path);
	free(hops);
}

void picture_draw(struct sim *sim, u32 src, u32 dst, FILE *out)
{
	u32 count = sim_topology(sim)->nr_nodes;
	struct picture p = {
		.sim = sim,
		.out = out,
		.count = count,
		.at = xzalloc(count * sizeof(*p.at)),
		.shown = xzalloc(count),
		.region = xzalloc(count * sizeof(*p.region)),
		.colour = xzalloc(count),
	};

	layout(sim_topology(sim), p.at);
	for (u32 i = 0; i < count; i++)
		sim_position(sim, i, &p.at[i].x, &p.at[i].y);
	fit_to_page(&p);
	find_regions(&p);
	colour_regions(&p);
	draw_all(&p, src, dst);
	free(p.at);
	free(p.shown);
	free(p.region);
	free(p.colour);
}
