// SPDX-License-Identifier: GPL-2.0
/* Routers, links and interfaces, before any of them exists. */
#include <ctype.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "lab/lab.h"
#include "proto/settings.h"
#include "util/array.h"

const char *const lab_link_states[LAB_LINK_STATES] = { "up", "down", "drop" };

int lab_set_name(struct lab *lab, const char *name)
{
	size_t len = 0;

	while (isalnum((unsigned char)name[len]) || name[len] == '-' || name[len] == '_')
		len++;
	if (!len || len > LAB_NAME_MAX || name[len] || name[0] == '-')
		return lab_fail(lab, -EINVAL,
				"a lab's name is 1 to %d letters, digits, - and _, not \"%s\"",
				LAB_NAME_MAX, name);
	memcpy(lab->name, name, len + 1);
	return 0;
}

/* Keeps the name and the last error, so the lab can be loaded again. */
void lab_free(struct lab *lab)
{
	struct lab empty = { .lock = -1, .error = lab->error };

	for (u32 r = 0; r < lab->nr_routers; r++) {
		free(lab->routers[r].id);
		free(lab->routers[r].name);
		free(lab->routers[r].label);
		free(lab->routers[r].alias);
		free(lab->routers[r].datapath);
		free(lab->routers[r].key_file);
		json_decref(lab->routers[r].settings);
	}
	free(lab->topology);
	free(lab->routers);
	free(lab->links);
	free(lab->ports);
	free(lab->incident);
	free(lab->first);
	if (lab->lock >= 0)
		close(lab->lock);
	memcpy(empty.name, lab->name, sizeof(empty.name));
	*lab = empty;
}

struct lab_router *lab_add_router(struct lab *lab, const char *id)
{
	array_grow(lab->routers, lab->nr_routers);
	lab->routers[lab->nr_routers] =
		(struct lab_router){ .id = xstrdup(id), .settings = json_array(), .transit = true };
	return &lab->routers[lab->nr_routers++];
}

struct lab_link *lab_add_link(struct lab *lab, u32 a, u32 b)
{
	array_grow(lab->links, lab->nr_links);
	lab->links[lab->nr_links] = (struct lab_link){ .end = { a, b }, .segment = LAB_NONE };
	return &lab->links[lab->nr_links++];
}

static bool among(u32 router, const u32 *members, u32 count)
{
	while (count--)
		if (members[count] == router)
			return true;
	return false;
}

int lab_add_segment(struct lab *lab, const u32 *members, u32 count)
{
	u32 kept = 0;

	if (count < 2 || count > LAB_MAX_SEGMENT)
		return lab_fail(lab, -EINVAL, "a segment joins 2 to %d routers, not %u",
				LAB_MAX_SEGMENT, count);
	if (lab->nr_links + count * (count - 1) / 2 > LAB_MAX_LINKS)
		return lab_fail(lab, -E2BIG, "a lab has at most %d pairs of neighbours",
				LAB_MAX_LINKS);
	for (u32 i = 0; i < count; i++)
		if (among(members[i], members, i))
			return lab_fail(lab, -EINVAL, "%s is on one segment twice",
					lab->routers[members[i]].name);

	for (u32 l = 0; l < lab->nr_links; l++) {
		const struct lab_link *link = &lab->links[l];

		if (link->segment != LAB_NONE || !among(link->end[0], members, count) ||
		    !among(link->end[1], members, count))
			lab->links[kept++] = *link;
	}
	lab->nr_links = kept;
	for (u32 i = 0; i < count; i++)
		for (u32 j = i + 1; j < count; j++)
			lab_add_link(lab, members[i], members[j])->segment = lab->nr_segments;
	lab->nr_segments++;
	return 0;
}

/* Checks the protocol's own keys. The rest are for the agent to judge. */
int lab_set(struct lab *lab, struct lab_router *router, const char *setting)
{
	const char *equals = strchr(setting, '=');
	struct lm_settings parsed;
	char key[64];
	int err;

	if (!equals || equals == setting)
		return lab_fail(lab, -EINVAL, "a setting is KEY=VALUE, not \"%s\"", setting);
	snprintf(key, sizeof(key), "%.*s", (int)(equals - setting), setting);
	if (!strcmp(key, "name") || !strcmp(key, "state_dir"))
		return lab_fail(lab, -EINVAL, "the lab sets each router's %s itself", key);

	lm_settings_init(&parsed);
	err = lm_settings_set(&parsed, key, equals + 1, &lab->error);
	if (err && err != -ENOENT)
		return err;
	if (json_array_append_new(router->settings, json_string(setting)))
		return lab_fail(lab, -EINVAL, "the setting of %s is not UTF-8", key);

	if (!strcmp(key, "domain"))
		router->domain = parsed.domain;
	else if (!strcmp(key, "transit"))
		router->transit = parsed.transit;
	else if (!strcmp(key, "role"))
		router->client = parsed.role == LM_ROLE_CLIENT;
	return 0;
}

int lab_find(struct lab *lab, const char *word)
{
	for (u32 r = 0; r < lab->nr_routers; r++)
		if (!strcmp(word, lab->routers[r].id))
			return r;
	for (u32 r = 0; r < lab->nr_routers; r++)
		if (lab->routers[r].label && !strcmp(word, lab->routers[r].label))
			return r;
	for (u32 r = 0; r < lab->nr_routers; r++)
		if (!strcasecmp(word, lab->routers[r].name) ||
		    (lab->routers[r].alias && !strcasecmp(word, lab->routers[r].alias)))
			return r;
	return lab_fail(lab, -ENOENT, "lab %s has no router \"%s\"; give an id or a name, as in %s",
			lab->name, word, lab->routers[0].name);
}

static void index_links(struct lab *lab)
{
	u32 *next = xzalloc(lab->nr_routers * sizeof(*next));

	lab->first = xzalloc((lab->nr_routers + 1) * sizeof(*lab->first));
	lab->incident = xzalloc((2 * lab->nr_links + 1) * sizeof(*lab->incident));
	for (u32 l = 0; l < lab->nr_links; l++)
		for (int side = 0; side < 2; side++)
			lab->first[lab->links[l].end[side] + 1]++;
	for (u32 r = 0; r < lab->nr_routers; r++) {
		next[r] = lab->first[r];
		lab->first[r + 1] += lab->first[r];
	}
	for (u32 l = 0; l < lab->nr_links; l++)
		for (int side = 0; side < 2; side++)
			lab->incident[next[lab->links[l].end[side]]++] = l;
	free(next);
}

static struct lab_port *add_port(struct lab *lab, u32 router, u32 bridge)
{
	array_grow(lab->ports, lab->nr_ports);
	lab->ports[lab->nr_ports] = (struct lab_port){ .router = router, .bridge = bridge };
	return &lab->ports[lab->nr_ports++];
}

/*
 * A name begins with a letter, so "to-INDEX" is no other router's "to-NAME". It is the name that
 * the id gives, whatever the label, because scripts for release 0.1.0 expect that.
 */
static u32 port_for(struct lab *lab, const struct lab_link *link, u32 router)
{
	u32 far = lab_far_end(link, router);
	const char *name = lab->routers[far].alias ?: lab->routers[far].name;
	struct lab_port *port;

	if (lab->hub)
		return router;
	for (u32 p = lab->nr_ports; link->segment != LAB_NONE && p--;) {
		if (lab->ports[p].bridge != link->segment)
			break;
		if (lab->ports[p].router == router)
			return p;
	}
	port = add_port(lab, router, link->segment);
	if (link->segment != LAB_NONE)
		snprintf(port->name, IF_NAMESIZE, "seg%u", link->segment);
	else if (snprintf(port->name, IF_NAMESIZE, "to-%s", name) >= IF_NAMESIZE)
		snprintf(port->name, IF_NAMESIZE, "to-%u", far);
	return lab->nr_ports - 1;
}

void lab_lay_out(struct lab *lab)
{
	index_links(lab);
	lab->nr_bridges = lab->hub ? lab->nr_routers : lab->nr_segments;
	for (u32 r = 0; lab->hub && r < lab->nr_routers; r++)
		strcpy(add_port(lab, r, r)->name, "uplink");
	for (struct lab_link *link = lab->links; link < lab->links + lab->nr_links; link++) {
		for (int side = 0; side < 2; side++) {
			link->port[side] = port_for(lab, link, link->end[side]);
			lab->ports[link->port[side]].links++;
		}
	}
}
