/* SPDX-License-Identifier: GPL-2.0 */
/* Small dealings with the operating system. */
#ifndef LANDMARKD_BASE_SYSTEM_H
#define LANDMARKD_BASE_SYSTEM_H

#include <limits.h>

#include "util/base.h"

u64 random_u64(void);
/* Sends @message to systemd or the like, if one is listening, as sd_notify(3) does. */
void notify_supervisor(const char *message);

/* These read and write the one digit in /proc/sys/net/FAMILY/conf/INTERFACE/KNOB. */
int sysctl_get(int family, const char *interface, const char *knob);
int sysctl_set(int family, const char *interface, const char *knob, char value);

/* Whether this is the main network namespace of the machine, or of a container. */
bool netns_is_initial(void);
/* Finds the name that "ip netns" knows this namespace by, if it has one. */
bool netns_name(char name[NAME_MAX + 1]);

#endif
