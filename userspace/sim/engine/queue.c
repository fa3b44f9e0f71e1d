// SPDX-License-Identifier: GPL-2.0
#include "sim/engine/queue.h"
#include "util/array.h"

void batch_add(struct batch *batch, const struct event *event)
{
	array_grow(batch->events, batch->count);
	batch->events[batch->count++] = *event;
}

void queue_add(struct queue *queue, const struct event *event)
{
	u32 slot = event->when / SIM_TICK % QUEUE_SLOTS;

	batch_add(&queue->slots[slot], event);
	queue->occupied[slot / QUEUE_WORD_BITS] |= 1ULL << slot % QUEUE_WORD_BITS;
}

/* Events of a later turn of the wheel go back into the slot. */
static bool take_slot(struct queue *queue, u32 slot, struct batch *batch)
{
	u32 due = 0;

	*batch = queue->slots[slot];
	queue->slots[slot] = (struct batch){};
	queue->occupied[slot / QUEUE_WORD_BITS] &= ~(1ULL << slot % QUEUE_WORD_BITS);
	for (u32 i = 0; i < batch->count; i++) {
		if (batch->events[i].when / SIM_TICK == queue->tick)
			batch->events[due++] = batch->events[i];
		else
			queue_add(queue, &batch->events[i]);
	}
	batch->count = due;
	if (!due)
		free(batch->events);
	return due;
}

bool queue_take(struct queue *queue, u64 until, struct batch *batch)
{
	u64 last = until / SIM_TICK;

	for (;;) {
		u32 slot = queue->tick % QUEUE_SLOTS;
		u64 ahead = queue->occupied[slot / QUEUE_WORD_BITS] >> slot % QUEUE_WORD_BITS;

		if (ahead & 1 && take_slot(queue, slot, batch))
			return true;
		if (queue->tick >= last)
			return false;
		ahead &= ~1ULL;
		queue->tick += ahead ? (u32)__builtin_ctzll(ahead) :
				       QUEUE_WORD_BITS - slot % QUEUE_WORD_BITS;
		queue->tick = min(queue->tick, last);
	}
}

void queue_clear(struct queue *queue)
{
	for (struct batch *slot = queue->slots; slot < queue->slots + QUEUE_SLOTS; slot++) {
		for (u32 i = 0; i < slot->count; i++)
			free(slot->events[i].data);
		free(slot->events);
	}
}
