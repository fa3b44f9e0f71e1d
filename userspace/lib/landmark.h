/* SPDX-License-Identifier: GPL-2.0 */
/*
 * liblandmark: landmark sockets, and names for them. See liblandmark(3).
 * Functions fail with a negative errno, and any thread may call them.
 */
#ifndef LANDMARK_H
#define LANDMARK_H

#include <stddef.h>
#include <stdint.h>
#include <sys/socket.h>

#include <linux/landmark.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Room for any name and its NUL. */
#define LANDMARK_NAME_SIZE 64

/* The address family's number on this machine; -EAFNOSUPPORT without the kernel module. */
int landmark_family(void);
/* A datagram socket. @flags may have SOCK_CLOEXEC and SOCK_NONBLOCK. */
int landmark_socket(int flags);

/* The address of @port at a router or host; with a NULL @name, at this router, for bind(). */
int landmark_resolve(const char *name, uint16_t port, struct sockaddr_lm *address);
/* The name of the router that has the ID in @address. */
int landmark_name(const struct sockaddr_lm *address, char *name, size_t size);

/* Why the calling thread's last failure came about, and what to do. */
const char *landmark_error(void);

#ifdef __cplusplus
}
#endif

#endif
