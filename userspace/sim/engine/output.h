/* SPDX-License-Identifier: GPL-2.0 */
/* Writing results, and users' text, in each format. */
#ifndef LM_SIM_OUTPUT_H
#define LM_SIM_OUTPUT_H

#include <jansson.h>

#include "sim/engine/sim.h"

/* Of the JSON results and dumps. Keys may be added without raising it. */
#define OUTPUT_VERSION 1

/* These return a new reference. A figure is rounded as by output_number(), and NAN is null. */
json_t *output_json_text(const char *text);
json_t *output_json_figure(double value);
json_t *output_json_settings(const struct sim_options *options);
/* Writes @value on a line, and takes over the reference. */
void output_json(json_t *value, FILE *out);

/* In quotes if need be, and never as a spreadsheet's formula. */
void output_csv_field(const char *text, FILE *out);
void output_xml_text(const char *text, FILE *out);
/* To four decimal places at the most; nothing for NAN. */
void output_number(double value, FILE *out);

void output_result_json(const struct sim_options *options, const struct sim_result *result,
			FILE *out);
void output_result_text(const struct sim_options *options, const struct sim_result *result,
			FILE *out);

#endif
