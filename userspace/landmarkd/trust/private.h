/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LANDMARKD_TRUST_PRIVATE_H
#define LANDMARKD_TRUST_PRIVATE_H

#include "landmarkd/trust/trust.h"
#include "util/map.h"

/* "lm status" shows so many refusals, and the oldest gives way. */
#define MAX_NOTICES 16

enum trust_file {
	FILE_SECRET,
	FILE_TRUST,
	FILE_PINS,
	TRUST_FILES
};

struct notice {
	struct lm_error words;
	u32 ifindex;
	u64 until;
};

struct trust {
	struct agent *agent;
	const struct config *config;
	struct store *store;
	struct plane *plane;
	const struct trust_ops *ops;
	void *context;

	struct lm_identity *identity;
	struct lm_timer run;
	struct lm_secret_keys keys;
	struct lm_card own_card;

	struct files *files;
	struct lm_error file_trouble[TRUST_FILES]; /* empty if there is none */

	struct lm_watch socket; /* its descriptor is negative while it is closed */
	u64 bound_id;
	u32 bound_ifindex;
	struct lm_timer reopen;
	struct lm_error socket_trouble;

	struct lm_map contests; /* by the name's ID */
	struct notice notices[MAX_NOTICES];
};

/* files.c */
int files_open(struct trust *trust, struct lm_error *err);
void files_close(struct trust *trust);
void files_save_soon(struct trust *trust, enum trust_file which);

/* socket.c */
void exchange_apply(struct trust *trust);
void exchange_close(struct trust *trust);
void exchange_send(struct trust *trust, u64 to, struct lm_bytes datagram);

/* contest.c */
void contests_free(struct trust *trust);

/* notice.c */
void notice_complaint(struct trust *trust, const struct lm_complaint *complaint);

#endif
