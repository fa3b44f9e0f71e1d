/* SPDX-License-Identifier: GPL-2.0 */
/* The way from log_line() to standard error, which may be a full pipe or a file on a hung disk. */
#ifndef LANDMARKD_BASE_LOG_H
#define LANDMARKD_BASE_LOG_H

#include "landmarkd/base/agent.h"

/* A longer line is cut short. */
#define LOG_LINE_BYTES 1024

/* From now on lines wait in a queue for a thread to write them, and are dropped if it is full. */
void log_detach(struct agent *agent);
/* Gives the queue a moment to empty. */
void log_close(void);
/* Returns how many lines have been dropped so far. */
u32 log_dropped(void);
/* Whether so many lines are waiting that the log must be stuck. */
bool log_is_blocked(void);

#endif
