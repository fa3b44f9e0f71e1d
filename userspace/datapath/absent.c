// SPDX-License-Identifier: GPL-2.0
/* Stands in for the module's provider in a tree that has none. */
#include "datapath/datapath.h"

static int absent_open(const struct lm_datapath_options *options, struct lm_datapath **dp,
		       struct lm_error *err)
{
	return lm_fail(err, -ENOENT, "this build cannot drive the module");
}

static int absent_remove(const struct lm_datapath_options *options, struct lm_error *err)
{
	return 0;
}

__attribute__((__weak__))
const struct lm_datapath_ops lm_datapath_kmod = { "kmod", absent_open, .remove = absent_remove };
