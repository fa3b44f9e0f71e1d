// SPDX-License-Identifier: GPL-2.0
#include "lm/grammar.h"

static void help_top(void)
{
	puts("Usage: lm [OPTIONS] OBJECT [COMMAND | help]\n\nObjects:");
	for (const struct object *const *object = objects; *object; object++)
		printf("  %-10s%s\n", (*object)->name, (*object)->help);
	puts("\nOptions:\n"
	     "  -j, -json         print JSON\n"
	     "  -p, -pretty       indent the JSON\n"
	     "  -s, -stats        show statistics too\n"
	     "  -d, -details      show details too\n"
	     "  -n, -netns NETNS  work in that network namespace\n"
	     "  -V, -Version      print the release");
}

static void help_command(const char *lead, const struct object *object,
			 const struct command *command)
{
	printf("%-6s lm %s", lead, object->name);
	if (command->verb)
		printf(command == object->commands ? " [%s]" : " %s", command->verb);
	for (const struct param *param = command->params; param->value; param++)
		printf(" %s%s%s%s%s", param->optional ? "[" : "", param->keyword ?: "",
		       param->keyword ? " " : "", param->value, param->optional ? "]" : "");
	printf("\n           %s\n", command->help);
}

void help_print(const struct sentence *s)
{
	const struct command *command;

	if (!s->object) {
		help_top();
	} else if (s->command) {
		help_command("Usage:", s->object, s->command);
	} else {
		for (command = s->object->commands; command->run; command++)
			help_command(command == s->object->commands ? "Usage:" : "", s->object,
				     command);
	}
}

void help_hint(const struct sentence *s)
{
	fprintf(stderr, "; try \"lm %s%shelp\"\n", s->object ? s->object->name : "",
		s->object ? " " : "");
}

static void complete_value(const struct param *param)
{
	for (const char *at = param->value; *at; at++)
		putchar(*at == '|' ? '\n' : *at);
	putchar('\n');
}

static void complete_argument(const struct sentence *s, const struct command *command)
{
	if (s->awaited) {
		complete_value(s->awaited);
		return;
	}
	for (const struct param *param = command->params; param->value; param++) {
		if (s->args[param - command->params].text)
			continue;
		if (param->keyword)
			puts(param->keyword);
		else
			complete_value(param);
		if (!param->keyword && !param->optional)
			return;
	}
}

void help_complete(const struct sentence *s)
{
	if (!s->object) {
		for (const struct object *const *object = objects; *object; object++)
			puts((*object)->name);
		puts("help");
	} else if (!s->command && s->object->commands->verb) {
		for (const struct command *command = s->object->commands; command->run; command++)
			puts(command->verb);
		puts("help");
	} else {
		complete_argument(s, s->command ?: s->object->commands);
	}
}
