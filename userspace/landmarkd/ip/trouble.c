// SPDX-License-Identifier: GPL-2.0
/* The troubles of this layer. Each sync finds them afresh, so each is shown while it stands. */
#include <stdarg.h>
#include <stdio.h>

#include "landmarkd/ip/private.h"

/* One cause can make the kernel refuse thousands of routes, and a few show it as well. */
#define MAX_TROUBLES_OF_KIND 8

static bool is_listed(const struct ip_troubles *troubles, const char *text)
{
	array_for_each(trouble, troubles)
		if (!strcmp(trouble->text, text))
			return true;
	return false;
}

void trouble_report(struct ip_layer *layer, const char *kind, const char *fmt, ...)
{
	unsigned int alike = 0;
	struct lm_error line;
	va_list args;

	array_for_each(trouble, &layer->troubles_found)
		alike += !strcmp(trouble->kind, kind);
	va_start(args, fmt);
	vsnprintf(line.text, sizeof(line.text), fmt, args);
	va_end(args);
	if (alike < MAX_TROUBLES_OF_KIND && !is_listed(&layer->troubles_found, line.text))
		array_add(&layer->troubles_found, (struct ip_trouble){ kind, xstrdup(line.text) });
}

static void clear(struct ip_troubles *troubles)
{
	array_for_each(trouble, troubles)
		free(trouble->text);
	array_free(troubles);
}

void troubles_publish(struct ip_layer *layer)
{
	array_for_each(trouble, &layer->troubles_found)
		if (!is_listed(&layer->troubles, trouble->text))
			log_limited(layer->agent, "%s", trouble->text);
	clear(&layer->troubles);
	layer->troubles = layer->troubles_found;
	layer->troubles_found = (struct ip_troubles){};
}

void troubles_free(struct ip_layer *layer)
{
	clear(&layer->troubles);
	clear(&layer->troubles_found);
}

const char *trouble_interface(const struct ip_layer *layer, u32 ifindex)
{
	return interface_name(layer->transport, ifindex) ?: "no interface";
}

void ip_troubles(const struct ip_layer *layer,
		 void (*fn)(void *context, const char *kind, const char *text), void *context)
{
	array_for_each(trouble, &layer->troubles)
		fn(context, trouble->kind, trouble->text);
}
