// SPDX-License-Identifier: GPL-2.0
/* Data packets, and the record of what became of each. A packet lives inside its frame. */
#include <landmark/tables.h>

#include "sim/engine/engine.h"
#include "util/array.h"

/* As in the L+ paper's traffic, with our own header. */
#define PACKET_WIRE_BYTES (128 + 56)
/* A limit for schemes that have no hop limit: no sane path visits each router this often. */
#define MAX_VISITS 8
/* Packets under way are looked for this often, and given up when no router would hold them. */
#define DRAIN_STEP (10 * MSEC)
#define DRAIN_LIMIT (LM_HOLD_MSECS * MSEC)

/* Hops. It bounds the wait in a very large network. */
#define LONGEST_PATH 65536U
static struct frame *frame_of(const struct sim_packet *packet)
{
	return container_of(packet, struct frame, data);
}

static struct probe *probe_of(const struct sim *sim, const struct sim_packet *packet)
{
	return packet->probe == TOPO_NONE ? NULL : &sim->probes[packet->probe];
}

struct sim_packet *sim_packet_new(struct sim_node *node)
{
	size_t len = sizeof(struct sim_packet) + node->sim->scheme->header_size;
	struct frame *frame = frame_new(FRAME_PACKET, NULL, len, PACKET_WIRE_BYTES);
	struct sim_packet *packet = memset(frame->data, 0, len);

	packet->src = node->index;
	packet->dst = TOPO_NONE;
	packet->probe = TOPO_NONE;
	return packet;
}

struct sim_packet *sim_packet_copy(struct sim_node *node, const struct sim_packet *packet)
{
	struct probe *probe = probe_of(node->sim, packet);

	if (probe)
		probe->copies++;
	return memcpy(sim_packet_new(node), packet, frame_of(packet)->len);
}

static u32 probe_alloc(struct sim *sim)
{
	u32 index = sim->free_probe;

	if (index != TOPO_NONE) {
		sim->free_probe = sim->probes[index].copies;
		return index;
	}
	array_grow(sim->probes, sim->nr_probes);
	return sim->nr_probes++;
}

static void visit(const struct probe *probe, u32 node)
{
	if (probe && probe->path && probe->path->count < SIM_MAX_PATH)
		probe->path->nodes[probe->path->count++] = node;
}

void packet_launch(struct sim *sim, u32 src, u32 flow, const struct probe *wanted)
{
	struct sim_node *node = sim_node(sim, src);
	struct sim_packet *packet = sim_packet_new(node);
	struct probe *probe;

	packet->dst = wanted->dst;
	packet->flow = flow;
	packet->probe = probe_alloc(sim);
	probe = probe_of(sim, packet);
	*probe = *wanted;
	probe->sent = sim->now;
	probe->copies = 1;
	sim->tally[probe->kind].sent++;
	sim->tally[probe->kind].waiting++;
	visit(probe, src);
	sim->scheme->originate(node, packet);
	sim_wake(node);
}

void packet_arrive(struct sim_node *node, struct frame *frame)
{
	struct sim_packet *packet = (struct sim_packet *)frame->data;

	visit(probe_of(node->sim, packet), node->index);
	if (++packet->hops > MAX_VISITS * node->sim->topo->nr_nodes) {
		sim_packet_drop(node, packet, "loop");
		return;
	}
	node->sim->scheme->forward(node, frame->port, frame->from, packet);
	sim_wake(node);
}

/* The last probes measure the tables, so a link's random loss spares them. */
bool packet_may_be_lost(const struct sim *sim, const struct frame *frame)
{
	const struct probe *probe = NULL;

	if (frame->type == FRAME_PACKET)
		probe = probe_of(sim, (const struct sim_packet *)frame->data);
	return !probe || probe->kind == PROBE_TRAFFIC;
}

void sim_packet_send_to(struct sim_node *node, u32 port, u32 peer, struct sim_packet *packet)
{
	network_send(node, port, peer, frame_of(packet));
}

void sim_packet_send(struct sim_node *node, u32 port, struct sim_packet *packet)
{
	sim_packet_send_to(node, port, SIM_ALL, packet);
}

static void count_loss(struct sim *sim, struct probe *probe, const char *why)
{
	struct tally *tally = &sim->tally[probe->kind];
	int i = 0;

	while (i < MAX_DROP_REASONS - 1 && tally->reason[i] && strcmp(tally->reason[i], why))
		i++;
	tally->reason[i] = i == MAX_DROP_REASONS - 1 ? "other" : why;
	tally->dropped[i]++;
	tally->lost++;
	if (probe->kind == PROBE_TRAFFIC && strcmp(why, "link_loss"))
		sim->last_loss = max(sim->last_loss, probe->sent);
	if (probe->path)
		probe->path->dropped = why;
}

static void count_arrival(struct sim *sim, struct probe *probe, u32 hops)
{
	struct tally *tally = &sim->tally[probe->kind];

	tally->hops += hops;
	tally->latency += sim->now - probe->sent;
	if (probe->path)
		probe->path->latency = sim->now - probe->sent;
	if (!probe->shortest)
		return;
	array_grow(tally->stretch, tally->nr_stretch);
	tally->stretch[tally->nr_stretch++] = (float)hops / probe->shortest;
	tally->shortest += probe->shortest;
}

/* Copies may still be about, but nothing more is recorded of them. */
static void close_probe(struct sim *sim, struct probe *probe)
{
	sim->tally[probe->kind].waiting--;
	probe->closed = true;
	probe->path = NULL;
}

static void release(struct sim *sim, struct sim_packet *packet)
{
	struct probe *probe = probe_of(sim, packet);

	if (probe && !--probe->copies) {
		probe->copies = sim->free_probe;
		sim->free_probe = packet->probe;
	}
	free(frame_of(packet));
}

void sim_packet_drop(struct sim_node *node, struct sim_packet *packet, const char *why)
{
	struct sim *sim = node->sim;
	struct probe *probe = probe_of(sim, packet);

	if (probe && !probe->closed && probe->copies == 1) {
		sim_trace(node, "drops a packet from %s to %s after %u hops: %s",
			  sim->topo->nodes[packet->src].id, sim->topo->nodes[probe->dst].id,
			  packet->hops, why);
		count_loss(sim, probe, why);
		close_probe(sim, probe);
	}
	release(sim, packet);
}

void sim_packet_deliver(struct sim_node *node, struct sim_packet *packet)
{
	struct probe *probe = probe_of(node->sim, packet);

	if (!probe || probe->closed || node->index != probe->dst) {
		sim_packet_drop(node, packet, "wrong_router");
		return;
	}
	count_arrival(node->sim, probe, packet->hops);
	close_probe(node->sim, probe);
	release(node->sim, packet);
}

void packet_drain(struct sim *sim, enum probe_kind kind)
{
	/* The longest path that a packet could take needs time too. */
	u64 deadline =
		sim->now + DRAIN_LIMIT + impair_longest_wait(sim) +
		min(sim->topo->nr_nodes, LONGEST_PATH) * (sim->config.delay + sim->config.jitter);

	while (sim->tally[kind].waiting && sim->now < deadline)
		sim_advance(sim, DRAIN_STEP);
	for (struct probe *p = sim->probes; sim->tally[kind].waiting; p++) {
		if (p->closed || p->kind != kind)
			continue;
		count_loss(sim, p, "held");
		close_probe(sim, p);
	}
}

int sim_ping(struct sim *sim, u32 src, u32 dst, struct sim_path *path)
{
	struct tally *tally = &sim->tally[PROBE_PING];

	*tally = (struct tally){};
	if (path) {
		path->count = 0;
		path->dropped = "source_down";
	}
	if (!sim_node(sim, src)->alive)
		return -1;
	if (path)
		path->dropped = NULL;
	packet_launch(sim, src, 0, &(struct probe){ .kind = PROBE_PING, .dst = dst, .path = path });
	packet_drain(sim, PROBE_PING);
	return tally->lost ? -1 : (int)tally->hops;
}
