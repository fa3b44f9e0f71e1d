// SPDX-License-Identifier: GPL-2.0
#include "proto/wire/codec.h"
#include "proto/wire/summary.h"

static const struct lm_field *const fields =
	LM_FIELDS(LM_NUMBER(struct lm_summary, obstacles), LM_NUMBER(struct lm_summary, declared),
		  LM_LIST(struct lm_summary, ranges, nr_ranges, { LM_FIELD_PREFIX }),
		  LM_LIST(struct lm_summary, lengths, nr_lengths,
			  LM_RANGE(struct lm_length, len, 1, LM_MAX_PREFIX_LEN),
			  LM_NUMBER(struct lm_length, digest)));

struct lm_bytes lm_summary_encode(const struct lm_summary *summary, u8 space[LM_MAX_OPTION_LEN])
{
	struct lm_writer w = lm_writer(space, LM_MAX_OPTION_LEN);

	lm_fields_write(&w, fields, summary);
	return (struct lm_bytes){ space, lm_written(&w) };
}

void lm_summary_decode(struct lm_bytes value, struct lm_summary *summary)
{
	struct lm_reader r = lm_reader(value.data, value.len);

	lm_fields_read(&r, fields, summary);
	if (r.bad)
		*summary = (struct lm_summary){};
}
