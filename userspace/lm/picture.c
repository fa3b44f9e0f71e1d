// SPDX-License-Identifier: GPL-2.0
#include "lm/picture.h"
#include "lm/show.h"
#include "util/map.h"

/* In pixels. */
#define HOP 110
#define MARGIN 60
#define RADIUS 6
#define GLOBAL_RADIUS 11
#define LINE_HEIGHT 14
#define LEAST_WIDTH 620 /* of the caption */

#define STYLE                                                                         \
	"line{stroke:#999;stroke-width:1.5}line.lossy{stroke:#d55e00}"                \
	"circle{stroke:#222}.probe{stroke-dasharray:3 2}.none{stroke:#c00;fill:#fff}" \
	"text{font:12px sans-serif;text-anchor:middle}text.caption{text-anchor:start}"

static int pixels(float hops)
{
	return MARGIN + (int)(hops * HOP);
}

static void print_text(const char *text)
{
	char cell[CELL_SIZE];

	text_escape(cell, text);
	for (const char *c = cell; *c; c++) {
		/* XML has no U+FFFE or U+FFFF. */
		if (!strncmp(c, "\xef\xbf\xbe", 3) || !strncmp(c, "\xef\xbf\xbf", 3))
			c += 2;
		else if (strchr("<>&", *c))
			printf("&#%d;", *c);
		else
			putchar(*c);
	}
}

static void print_link(const json_t *link, const struct vertex *a, const struct vertex *b)
{
	printf("<line x1='%d' y1='%d' x2='%d' y2='%d'%s/>\n", pixels(a->x), pixels(a->y),
	       pixels(b->x), pixels(b->y),
	       get_number(link, "loss_percent") ? " class='lossy'" : "");
}

/* The offspring of one global share a colour. */
static void print_router(const json_t *router, const struct vertex *at)
{
	const u64 addr = get_hex(router, "address");
	const int radius = get_flag(router, "global") ? GLOBAL_RADIUS : RADIUS;
	char address[LM_ADDR_STRLEN];

	printf("<g><title>%s %s</title>", lm_addr_format(addr, address), get_text(router, "ip6"));
	printf("<circle cx='%d' cy='%d' r='%d' class='%s' fill='hsl(%llu,60%%,60%%)'/>",
	       pixels(at->x), pixels(at->y), radius, get_text(router, "answer"),
	       lm_mix(lm_addr_ancestor(addr, 1)) % 360);
	printf("<text x='%d' y='%d'>", pixels(at->x), pixels(at->y) + radius + LINE_HEIGHT);
	print_text(get_name(router, "name", "id"));
	puts("</text></g>");
}

static void print_head(const struct census *census, const struct vertex *vertices, u32 count)
{
	int width = LEAST_WIDTH, height = 0;

	for (u32 i = 0; i < count; i++) {
		width = max(width, pixels(vertices[i].x) + MARGIN);
		height = max(height, pixels(vertices[i].y) + MARGIN);
	}
	printf("<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d'>\n<style>%s</style>\n"
	       "<rect width='100%%' height='100%%' fill='#fff'/>\n",
	       width, height, STYLE);
	printf("<text class='caption' x='%d' y='%d'>%u routers and %zu links, as seen from ",
	       LINE_HEIGHT, LINE_HEIGHT, count, json_array_size(census->links));
	print_text(get_name(census->status, "name", "id"));
	printf("</text>\n<text class='caption' x='%d' y='%d'>Large: global landmark. Dashed: answered "
	       "only probes. Hollow: did not answer. Orange: lossy link.</text>\n",
	       LINE_HEIGHT, 2 * LINE_HEIGHT);
}

static struct vertex *end_of(const struct lm_map *by_id, const json_t *link, const char *end)
{
	return lm_map_get(by_id, get_hex(link, end));
}

void picture_print(const struct census *census)
{
	const u32 count = json_array_size(census->routers);
	struct vertex *vertices = xzalloc(count * sizeof(*vertices));
	struct lm_map by_id = {};
	const json_t *row;
	size_t i;

	json_array_foreach(census->routers, i, row)
		lm_map_put(&by_id, get_hex(row, "id"), &vertices[i]);
	json_array_foreach(census->links, i, row) {
		struct vertex *a = end_of(&by_id, row, "source"),
			      *b = end_of(&by_id, row, "target");

		array_add(&a->neighbors, b - vertices);
		array_add(&b->neighbors, a - vertices);
	}
	layout_place(vertices, count);
	print_head(census, vertices, count);
	json_array_foreach(census->links, i, row)
		print_link(row, end_of(&by_id, row, "source"), end_of(&by_id, row, "target"));
	json_array_foreach(census->routers, i, row) {
		print_router(row, &vertices[i]);
		array_free(&vertices[i].neighbors);
	}
	puts("</svg>");
	lm_map_clear(&by_id);
	free(vertices);
}
