// SPDX-License-Identifier: GPL-2.0
/*
 * The control-frame parser. An input is a run of frames, each after a length byte, that a
 * router receives from the address of a neighbour. Three times in four the envelope and the
 * session's cookie are put right, so that the fuzzer reaches the messages behind them.
 */
#include "fuzz/router.h"

static void mend(struct lm_core *core, const struct lm_station *n, u8 how, const u8 *body,
		 size_t len, struct lm_writer *w)
{
	u8 type = how == 1 ? LM_FRAME_DATA : how == 2 ? LM_FRAME_OPEN : LM_FRAME_HELLO;
	size_t added = type == LM_FRAME_DATA ? 12 : type == LM_FRAME_OPEN ? 20 : 0;

	lm_put(w, LM_FRAME_VERSION, 1);
	lm_put(w, type, 1);
	lm_put(w, added + len, 2);
	lm_put(w, n->instance, 4);
	if (type == LM_FRAME_DATA) {
		lm_put(w, n->session.cookie, 8);
		lm_put(w, (u16)(n->session.expected + len % 3 / 2), 2);
		lm_put(w, n->session.next_seq, 2);
	} else if (type == LM_FRAME_OPEN) {
		lm_put(w, len + 1, 8);
		lm_put(w, n->offered, 8);
		lm_put(w, core->router.instance, 4);
	}
	lm_put_bytes(w, body, len);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct lm_reader r = lm_reader(data, size);
	struct wires *net = victim_new(0);
	struct lm_core *core = net->node[0].core;

	while (lm_left(&r) >= 2) {
		const struct lm_station *n = victim_neighbor(net, 1);
		u8 how = lm_get(&r, 1), space[LM_MAX_FRAME];
		size_t len = lm_get(&r, 1);
		struct lm_writer w = lm_writer(space, sizeof(space));
		const u8 *body;

		len = min(len, lm_left(&r));
		body = lm_get_bytes(&r, len);
		if (how % 4 && n)
			mend(core, n, how % 4, body, len, &w);
		else
			lm_put_bytes(&w, body, len);
		wires_inject(net, 1, 0, space, lm_written(&w));
		wires_run(net, how / 4 % 8 * 10 * MSEC);
	}
	victim_check(net);
	return 0;
}
