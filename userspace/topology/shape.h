/* SPDX-License-Identifier: GPL-2.0 */
/* A slow link, as the simulator and the lab both model it: a queue, a transmitter and a delay. */
#ifndef LM_TOPOLOGY_SHAPE_H
#define LM_TOPOLOGY_SHAPE_H

#include "util/base.h"

/* Losses are counted in millionths of the frames. */
#define SHAPE_ALL_LOST 1000000U
#define SHAPE_PERCENT 10000U

/* Several times a round trip to the Moon. */
#define SHAPE_MAX_DELAY (10 * SEC)
/* Bits a second. At the least, a full frame takes twelve seconds. */
#define SHAPE_MIN_RATE 1000ULL
#define SHAPE_MAX_RATE 1000000000000ULL

/* A queue holds what its link sends in this time, as a modem's does, and at least a short burst. */
#define SHAPE_QUEUE_TIME (200 * MSEC)
#define SHAPE_QUEUE_MIN_BYTES (16 * 1500)

/* Each is the same both ways, and zero for none. */
struct shape {
	u64 delay;
	u64 rate; /* bits a second */
};

/* One direction of a link. All zeroes is an empty queue. */
struct shape_queue {
	double idle_at; /* in microseconds, of which a frame on a fast link takes only a part */
};

static inline bool shape_is_slow(const struct shape *shape)
{
	return shape->delay || shape->rate;
}

static inline double shape_send_time(const struct shape *shape, u32 bytes)
{
	return shape->rate ? 8.0 * bytes * SEC / shape->rate : 0;
}

/* How long a frame that comes at @now waits for those ahead of it. */
static inline double shape_backlog(const struct shape_queue *queue, u64 now)
{
	return max(queue->idle_at - now, 0.0);
}

/* The longest that a frame waits for those ahead of it. */
static inline double shape_queue_limit(const struct shape *shape)
{
	return max((double)SHAPE_QUEUE_TIME, shape_send_time(shape, SHAPE_QUEUE_MIN_BYTES));
}

/* Queues a frame, and returns when its last bit is sent, or LM_NEVER if the queue is full. */
static inline u64 shape_enqueue(const struct shape *shape, struct shape_queue *queue, u64 now,
				u32 bytes)
{
	double backlog = shape_backlog(queue, now);

	if (backlog > shape_queue_limit(shape))
		return LM_NEVER;
	queue->idle_at = now + backlog + shape_send_time(shape, bytes);
	return queue->idle_at;
}

/* "50ms". Zero is none. */
int shape_parse_delay(const char *text, u64 *delay, struct lm_error *err);
/* "2.5%", or a share such as "0.025". A whole number is a percentage. */
int shape_parse_loss(const char *text, u64 *loss, struct lm_error *err);
/* "15M", "15mbit", "15Mbit/s" or "15000000". Zero is none. */
int shape_parse_rate(const char *text, u64 *rate, struct lm_error *err);

#endif
