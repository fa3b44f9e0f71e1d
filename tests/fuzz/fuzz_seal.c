// SPDX-License-Identifier: GPL-2.0
/*
 * The frames with which two members open a session. Each also arrives in an edited copy, ahead of
 * the true one, and the two must become neighbours all the same.
 */
#include "fuzz/mutate.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct members *all = members_new(2, LM_TRUST_CA, 1);
	struct lm_reader r = lm_reader(data, size);
	struct wires *net = all->net;

	members_enrol(all, 0, "web");
	members_enrol(all, 1, "10.1.0.0/16");
	members_run(all, MSEC);
	members_line(all);
	for (int i = 0; i < 8; i++) {
		ARRAY(struct frame) copies = {};
		struct frame *frame;

		wires_run(net, i ? WIRES_DELAY : 0);
		list_for_each_entry(frame, &net->flying, node)
			if (!frame->is_data)
				array_add(&copies, *frame);
		array_for_each(copy, &copies) {
			mutate(&r, copy->data, &copy->len, sizeof(copy->data));
			wires_inject(net, copy->from, copy->to, copy->data, copy->len);
		}
		array_free(&copies);
	}
	wires_run(net, 2 * SEC);
	for (int i = 0; i < 2; i++) {
		struct lm_neighbor_info other = wires_neighbor(net, i, !i);

		assert(other.state == LM_NEIGHBOR_UP && other.member &&
		       other.hop.id == members_id(all, !i));
	}
	members_free(all);
	return 0;
}
