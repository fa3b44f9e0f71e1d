/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The event queue: a timing wheel. Adding and taking an event cost the same however many wait,
 * and a tick's events come out together, in the order that they went in.
 */
#ifndef LM_SIM_QUEUE_H
#define LM_SIM_QUEUE_H

#include "util/base.h"

/* The resolution of virtual time, in microseconds. */
#define SIM_TICK 100
/* A turn takes longer than the time between hellos, so few events wait for a second. */
#define QUEUE_SLOTS 16384
#define QUEUE_WORD_BITS 64

struct event {
	u64 when;
	void *data;
	u32 node;
	u32 kind;
};

struct batch {
	struct event *events;
	u32 count;
};

/* All zeroes is an empty queue at time zero. */
struct queue {
	struct batch slots[QUEUE_SLOTS];
	u64 occupied[QUEUE_SLOTS / QUEUE_WORD_BITS];
	u64 tick; /* the earliest that may still have events */
};

static inline u64 round_to_tick(u64 time)
{
	return (time + SIM_TICK - 1) / SIM_TICK * SIM_TICK;
}

void batch_add(struct batch *batch, const struct event *event);
/* @event->when is a whole tick, and not before the last batch taken. */
void queue_add(struct queue *queue, const struct event *event);
/* Takes the events of the earliest tick up to @until, if any. The caller frees the array. */
bool queue_take(struct queue *queue, u64 until, struct batch *batch);
/* Frees the queue's memory and every event's data. */
void queue_clear(struct queue *queue);

#endif
