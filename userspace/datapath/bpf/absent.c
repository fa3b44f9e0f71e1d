// SPDX-License-Identifier: GPL-2.0
/* Takes the place of the BPF data plane in a build that leaves it out. */
#include "datapath/datapath.h"

static int absent_open(const struct lm_datapath_options *options, struct lm_datapath **dp,
		       struct lm_error *err)
{
	return lm_fail(err, -ENOENT,
		       "this build has no BPF data plane, and works only with the module; "
		       "run \"modprobe landmark\", and leave datapath unset");
}

static int absent_remove(const struct lm_datapath_options *options, struct lm_error *err)
{
	return 0;
}

const struct lm_datapath_ops lm_datapath_bpf = {
	.name = "bpf",
	.open = absent_open,
	.remove = absent_remove,
};
