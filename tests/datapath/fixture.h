/* SPDX-License-Identifier: GPL-2.0 */
/* The rig under cmocka. */
#ifndef LM_TESTS_FIXTURE_H
#define LM_TESTS_FIXTURE_H

#include <unistd.h>

#include "datapath/line.h"
#include "unit/unit.h"

/* Frees the line that a case left in its state. */
int free_line(void **state);
#define line_test(name) cmocka_unit_test_teardown(name, free_line)

/* Ends the program with a skip unless it may make namespaces. */
void need_root(void);
/* One datagram from the first router to the last, and one back. */
void exchange(const struct line *line);

#endif
