// SPDX-License-Identifier: GPL-2.0
/*
 * One radio channel, and random-waypoint motion. A radio is heard up to its range and no
 * farther. A frame uses up airtime at every radio in range of either end, and waits for its
 * ends to be free, so frames queue and never collide.
 * A unicast frame is tried several times, and its sender is told if it never arrives.
 */
#include <limits.h>
#include <math.h>

#include "sim/engine/engine.h"
#include "topology/grid.h"
#include "util/array.h"

/* Positions are updated this often, which is every metre at the default speed. */
#define STEP (100 * MSEC)
/* This is 802.11's short retry limit. The sender is not told when it is reached, as no agent is. */
#define TRIES 7
/* A frame that would wait longer for the channel is dropped, as by a full queue. */
#define MAX_QUEUE_TIME SEC
#define MAC_HEADER_BYTES 14
/* Microseconds before each frame's first bit, as in 802.11a. */
#define PREAMBLE_TIME 20
/* These two bound the memory for finding neighbours and for sampling bandwidth. */
#define MAX_CELLS_ACROSS 1024
#define MAX_SAMPLES (1 << 24)
#define METRES_PER_DEGREE 111195

/* Shares of the range that absorb rounding. A cell must be wider than the longest link. */
#define RANGE_SLACK 1e-9
#define CELL_SLACK 1e-6
/* Beyond this, a double cannot tell near routers apart. */
#define MAX_COORDINATE 1e12
struct station {
	double x, y;
	double to_x, to_y, speed;
	u64 busy_until; /* the channel, as heard here */
	u64 charged_for; /* the last frame that kept it busy */
	u32 bytes; /* sent and received in this second */
	u32 next_in_cell;
};

struct radio {
	struct station *stations;
	double width, height;
	struct topology
		graph; /* only the counts and the arcs, each with a link of its own number */
	u64 random, frames;
	bool stopped;
	ARRAY(u32) samples; /* of stations' bytes in a second */
};

bool sim_position(const struct sim *sim, u32 node, double *x, double *y)
{
	if (!sim->radio)
		return false;
	*x = sim->radio->stations[node].x;
	*y = sim->radio->stations[node].y;
	return true;
}

double radio_distance(const struct sim *sim, u32 a, u32 b)
{
	const struct station *from = &sim->radio->stations[a], *to = &sim->radio->stations[b];
	double x = from->x - to->x, y = from->y - to->y;

	return sqrt(x * x + y * y);
}

/* A lattice's neighbours may be exactly one range apart. */
static bool in_range(const struct sim *sim, u32 a, u32 b)
{
	return a != b && radio_distance(sim, a, b) <= sim->config.range * (1 + RANGE_SLACK);
}

static void add_arc(struct radio *radio, u32 peer)
{
	struct topology *graph = &radio->graph;

	array_grow(graph->arcs, graph->nr_links);
	graph->arcs[graph->nr_links] = (struct topo_arc){ peer, graph->nr_links };
	graph->nr_links++;
}

/* Sorts stations into cells at least a range wide, with an empty border, and looks round each. */
static void find_neighbors(struct sim *sim)
{
	struct radio *radio = sim->radio;
	double size = fmax(sim->config.range * (1 + CELL_SLACK),
			   fmax(radio->width, radio->height) / MAX_CELLS_ACROSS);
	u32 across = (u32)(radio->width / size) + GRID_BORDER,
	    down = (u32)(radio->height / size) + GRID_BORDER;
	u32 *cells = xzalloc(across * down * sizeof(*cells)), count = sim->topo->nr_nodes;
	u32 *home = xzalloc(count * sizeof(*home));

	for (u32 i = 0; i < count; i++) {
		struct station *s = &radio->stations[i];

		home[i] = ((u32)(s->y / size) + 1) * across + (u32)(s->x / size) + 1;
		s->next_in_cell = cells[home[i]];
		cells[home[i]] = i + 1;
	}
	radio->graph.nr_links = 0;
	for (u32 i = 0; i < count; i++) {
		for (u32 k = 0; k < GRID_BLOCK; k++)
			for (u32 j = cells[home[i] + grid_offset(k, across)]; j--;
			     j = radio->stations[j].next_in_cell)
				if (in_range(sim, i, j) &&
				    radio->graph.nr_links < 2 * TOPO_MAX_LINKS)
					add_arc(radio, j);
		radio->graph.first_arc[i + 1] = radio->graph.nr_links;
	}
	free(home);
	free(cells);
	reach_changed(sim);
}

static void place_stations(struct sim *sim, struct radio *radio)
{
	const struct topology *topo = sim->topo;
	double left = INFINITY, bottom = INFINITY;
	double y_scale = topo->geographic ? METRES_PER_DEGREE : sim->config.spacing;
	double x_scale = y_scale * (topo->geographic ? cos(topo->nodes[0].y * M_PI / 180) : 1);

	for (u32 i = 0; i < topo->nr_nodes; i++) {
		left = fmin(left, topo->nodes[i].x);
		bottom = fmin(bottom, topo->nodes[i].y);
	}
	for (u32 i = 0; i < topo->nr_nodes; i++) {
		struct station *s = &radio->stations[i];

		s->x = (topo->nodes[i].x - left) * fabs(x_scale);
		s->y = (topo->nodes[i].y - bottom) * y_scale;
		radio->width = fmax(radio->width, s->x);
		radio->height = fmax(radio->height, s->y);
	}
}

int radio_new(struct sim *sim, struct lm_error *err)
{
	const struct topology *topo = sim->topo;
	struct radio *radio;

	if (!sim->scheme->shared_media)
		return lm_fail(err, -EOPNOTSUPP, "the %s scheme needs links, not a radio",
			       sim->scheme->name);
	for (u32 i = 0; i < topo->nr_nodes; i++)
		if (!topo->nodes[i].placed ||
		    fabs(topo->nodes[i].x) + fabs(topo->nodes[i].y) > MAX_COORDINATE)
			return lm_fail(err, -EINVAL,
				       "a radio needs coordinates, and router %s of %s has none",
				       topo->nodes[i].id, topo->name);
	radio = xzalloc(sizeof(*radio));
	radio->stations = xzalloc(topo->nr_nodes * sizeof(*radio->stations));
	radio->graph.nr_nodes = topo->nr_nodes;
	radio->graph.first_arc = xzalloc((topo->nr_nodes + 1) * sizeof(u32));
	radio->graph.arcs = xzalloc(0);
	radio->random = random_stream(sim->options.seed, STREAM_MOTION);
	radio->stopped = !sim->config.motion;
	place_stations(sim, radio);
	sim->radio = radio;
	sim->graph = &radio->graph;
	find_neighbors(sim);
	if (radio->graph.nr_links == 2 * TOPO_MAX_LINKS)
		return lm_fail(err, -E2BIG, "more pairs are in range than the limit of %d",
			       TOPO_MAX_LINKS);
	return 0;
}

void radio_free(struct radio *radio)
{
	if (!radio)
		return;
	free(radio->graph.arcs);
	free(radio->graph.first_arc);
	array_free(&radio->samples);
	free(radio->stations);
	free(radio);
}

static void charge(struct sim *sim, u32 node, u64 airtime)
{
	struct station *s = &sim->radio->stations[node];

	if (s->charged_for != sim->radio->frames)
		s->busy_until = max(s->busy_until, sim->now) + airtime;
	s->charged_for = sim->radio->frames;
}

/*
 * Each radio that hears the frame is charged its airtime, once. Reserving the frame's own slot
 * would spread one queue's wait from neighbour to neighbour, until the whole network took turns.
 */
static void occupy(struct sim *sim, u32 node, u64 airtime)
{
	charge(sim, node, airtime);
	topo_for_each_arc(arc, &sim->radio->graph, node)
		charge(sim, arc->peer, airtime);
}

static void hear(struct sim *sim, u32 node, u64 when, struct frame *frame)
{
	sim->radio->stations[node].bytes += frame->wire_len + MAC_HEADER_BYTES;
	engine_schedule(sim, when + sim->config.delay, EVENT_FRAME, node, frame);
}

static void broadcast(struct sim *sim, u64 end, struct frame *frame)
{
	topo_for_each_arc(arc, &sim->radio->graph, frame->from) {
		struct frame *copy;

		if (frame->type == FRAME_PACKET || !sim_node(sim, arc->peer)->alive ||
		    chance(sim, sim->config.loss))
			continue;
		copy = frame_new(frame->type, frame->data, frame->len, frame->wire_len);
		copy->from = frame->from;
		hear(sim, arc->peer, end, copy);
	}
	network_lose(sim, frame, "no_neighbor");
}

/* How many tries a unicast frame takes; one more than it gets, if it never arrives. */
static unsigned int count_tries(struct sim *sim, u32 peer, const struct frame *frame)
{
	unsigned int tries = 1;

	if (!in_range(sim, frame->from, peer) || !sim_node(sim, peer)->alive)
		return TRIES + 1;
	while (tries <= TRIES && packet_may_be_lost(sim, frame) && chance(sim, sim->config.loss))
		tries++;
	return tries;
}

void radio_send(struct sim_node *node, u32 peer, struct frame *frame)
{
	struct sim *sim = node->sim;
	struct radio *radio = sim->radio;
	u32 bytes = frame->wire_len + MAC_HEADER_BYTES;
	u64 airtime = PREAMBLE_TIME + (u64)(CHAR_BIT * bytes / sim->config.bitrate);
	unsigned int tries = peer == SIM_ALL ? 1 : count_tries(sim, peer, frame);
	bool answered = peer != SIM_ALL && tries <= TRIES;
	u64 start = max(sim->now, radio->stations[node->index].busy_until), end;

	if (answered)
		start = max(start, radio->stations[peer].busy_until);
	if (start - sim->now > MAX_QUEUE_TIME) {
		network_lose(sim, frame, "congestion");
		return;
	}
	airtime *= min(tries, (unsigned int)TRIES);
	end = start + airtime;
	radio->frames++;
	radio->stations[node->index].bytes += bytes;
	occupy(sim, node->index, airtime);
	if (answered) {
		occupy(sim, peer, airtime);
		hear(sim, peer, end, frame);
	} else if (peer == SIM_ALL) {
		broadcast(sim, end, frame);
	} else {
		network_lose(sim, frame, "out_of_range");
	}
}

/* With no pause at a waypoint. */
static void move_station(struct radio *radio, struct station *s, double top_speed)
{
	double left, step;

	if (!s->speed) {
		s->to_x = random_unit(&radio->random) * radio->width;
		s->to_y = random_unit(&radio->random) * radio->height;
		s->speed = (1 - random_unit(&radio->random)) * top_speed;
	}
	left = hypot(s->to_x - s->x, s->to_y - s->y);
	step = s->speed * STEP / SEC;
	if (step >= left) {
		s->x = s->to_x;
		s->y = s->to_y;
		s->speed = 0;
	} else {
		s->x += (s->to_x - s->x) * step / left;
		s->y += (s->to_y - s->y) * step / left;
	}
}

static void sample_bandwidth(struct sim *sim, bool keep)
{
	struct radio *radio = sim->radio;
	u32 count = sim->topo->nr_nodes;

	keep &= radio->samples.count + count <= MAX_SAMPLES;
	for (u32 i = 0; i < count; i++) {
		if (keep && sim_node(sim, i)->alive)
			array_add(&radio->samples, radio->stations[i].bytes);
		radio->stations[i].bytes = 0;
	}
}

void radio_move(struct sim *sim)
{
	struct radio *radio = sim->radio;
	u64 elapsed = sim->now - sim_motion_start(sim);
	bool moved = false;

	if (!(elapsed % SEC))
		sample_bandwidth(sim, elapsed);
	if (!elapsed)
		play_mark(sim);
	if (elapsed + STEP > sim->config.motion) {
		radio->stopped = true;
		sim->last_event = sim->now;
		return;
	}
	for (u32 i = 0; i < sim->topo->nr_nodes; i++) {
		if (!sim->routers[i].speed)
			continue;
		move_station(radio, &radio->stations[i], sim->routers[i].speed);
		moved = true;
	}
	if (moved)
		find_neighbors(sim);
	engine_schedule(sim, sim->now + STEP, EVENT_MOTION, 0, NULL);
}

u64 sim_motion_start(const struct sim *sim)
{
	return round_to_tick(sim->config.warmup);
}

u64 sim_motion_end(const struct sim *sim)
{
	return sim_motion_start(sim) + sim->config.motion;
}

bool radio_moving(const struct sim *sim)
{
	return sim->radio && !sim->radio->stopped;
}

static int compare_u32(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

void radio_report(const struct sim *sim, struct sim_result *result)
{
	const struct radio *radio = sim->radio;
	u32 median, high;

	if (!radio->samples.count)
		return;
	qsort(radio->samples.items, radio->samples.count, sizeof(u32), compare_u32);
	median = radio->samples.items[radio->samples.count / 2];
	high = radio->samples.items[index_of_p99(radio->samples.count)];
	sim_result_add(result, "radio_bytes_per_s_median", median);
	sim_result_add(result, "radio_bytes_per_s_p99", high);
}
