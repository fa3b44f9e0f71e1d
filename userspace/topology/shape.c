// SPDX-License-Identifier: GPL-2.0
/* A link's delay, loss and rate, as people write them. */
#include <ctype.h>
#include <math.h>

#include "topology/formats.h"
#include "topology/scenario.h"
#include "topology/shape.h"

/* Returns the unit that follows the number, or NULL if there is no number that is plain. */
static const char *split_unit(const char *text, double *number)
{
	int len = strspn(text, "0123456789.,");
	char digits[64];

	if (tolower((u8)text[len]) == 'e' && isdigit((u8)text[len + 1]))
		len += 1 + strspn(text + len + 1, "0123456789");
	snprintf(digits, sizeof(digits), "%.*s", len, text);
	if (!fields_number(digits, number) || fields_unclear_comma(digits))
		return NULL;
	return text + len + strspn(text + len, " ");
}

int shape_parse_delay(const char *text, u64 *delay, struct lm_error *err)
{
	if (scenario_parse_time(text, delay, err))
		return -EINVAL;
	if (*delay > SHAPE_MAX_DELAY)
		return lm_fail(
			err, -EINVAL,
			"a delay is at most %llu seconds, not \"%.40s\"; write it as in 50ms",
			SHAPE_MAX_DELAY / SEC, text);
	return 0;
}

int shape_parse_loss(const char *text, u64 *loss, struct lm_error *err)
{
	double number;
	const char *unit = split_unit(text, &number);

	if (unit && !*unit && strpbrk(text, ".,"))
		number *= 100;
	if (!unit || !ONE_OF(unit, "", "%") || number > 100)
		return lm_fail(
			err, -EINVAL,
			"a loss is a percentage from 0 to 100, such as 20 or 2.5%%, or a share up to 1.0, not \"%.40s\"",
			text);
	*loss = llround(number * SHAPE_PERCENT);
	return 0;
}

int shape_parse_rate(const char *text, u64 *rate, struct lm_error *err)
{
	static const char prefixes[] = "kmgt";
	double number;
	const char *unit = split_unit(text, &number);
	const char *prefix = unit && *unit ? strchr(prefixes, tolower((u8)*unit)) : NULL;

	if (prefix) {
		number *= pow(1000, 1 + prefix - prefixes);
		unit++;
	}
	/* A capital B means bytes. */
	if (!unit || !ONE_OF(unit, "", "bit", "bits", "bit/s", "bps", "b/s") ||
	    (*unit == 'B' && tolower((u8)unit[1]) != 'i') ||
	    (number && (number < SHAPE_MIN_RATE || number > SHAPE_MAX_RATE)))
		return lm_fail(
			err, -EINVAL,
			"a rate is in bits a second, from 1kbit to 1tbit, or 0 for no limit; not \"%.40s\"",
			text);
	*rate = llround(number);
	return 0;
}
