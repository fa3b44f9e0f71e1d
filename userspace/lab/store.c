// SPDX-License-Identifier: GPL-2.0
/* The lab's directory: its record, its lock, and each router's state and log. */
#include <fcntl.h>
#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lab/lab.h"

#define RECORD "lab.json"
#define RECORD_VERSION 1

#define ROUTER_FORMAT(text) "{ss ss s" text " s" text " s" text " s" text " so sb si sI}"

const char *lab_path(const struct lab *lab, const struct lab_router *router, const char *file,
		     char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, LAB_ROOT "/%s%s%s%s%s", lab->name, router ? "/" : "",
		 router ? router->name : "", file ? "/" : "", file ?: "");
	return path;
}

static int no_lab(struct lab *lab)
{
	return lab_fail(
		lab, -ENOENT,
		"there is no lab \"%s\"; `lmlab list` shows the labs, and `lmlab up` makes one",
		lab->name);
}

int lab_lock(struct lab *lab)
{
	char path[PATH_MAX];
	struct stat st;

	lab->lock = open(lab_path(lab, NULL, NULL, path), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (lab->lock < 0 && errno == ENOENT)
		return no_lab(lab);
	if (lab->lock < 0 || flock(lab->lock, LOCK_EX) || fstat(lab->lock, &st))
		return lab_fail(lab, -errno, "cannot lock %s: %m", path);
	/* Whoever held the lock may have taken the lab down. */
	return st.st_nlink ? 0 : no_lab(lab);
}

int lab_claim(struct lab *lab)
{
	char path[PATH_MAX];
	int tries = 3;

	/* The last lab to go takes the root with it, and may do so between these two steps. */
	do {
		if (mkdir(LAB_ROOT, 0755) && errno != EEXIST)
			return lab_fail(lab, -errno, "cannot make " LAB_ROOT ": %m");
		if (!mkdir(lab_path(lab, NULL, NULL, path), 0755))
			return lab_lock(lab);
	} while (errno == ENOENT && --tries);
	if (errno != EEXIST)
		return lab_fail(lab, -errno, "cannot make %s: %m", path);
	return lab_fail(
		lab, -EEXIST,
		"lab %s is up already; end it with `lmlab -l %s down`, or name another with -l",
		lab->name, lab->name);
}

static json_t *pack_router(const struct lab_router *r)
{
	return json_pack(ROUTER_FORMAT("s*"), "id", r->id, "name", r->name, "label", r->label,
			 "alias", r->alias, "datapath", r->datapath, "key_file", r->key_file,
			 "settings", json_incref(r->settings), "crashed", r->crashed, "pid", r->pid,
			 "born", (json_int_t)r->born);
}

static json_t *pack_percent(u32 loss)
{
	return loss % SHAPE_PERCENT ? json_real((double)loss / SHAPE_PERCENT) :
				      json_integer(loss / SHAPE_PERCENT);
}

json_t *lab_pack_loss(const struct lab_link *link)
{
	return json_pack("[oo]", pack_percent(link->fault.loss[0]),
			 pack_percent(link->fault.loss[1]));
}

static json_t *pack_link(const struct lab_link *l)
{
	return json_pack("{s[ii] si si ss so sI sI}", "ends", l->end[0], l->end[1], "segment",
			 l->segment, "cost", l->cost, "state", lab_link_states[l->fault.state],
			 "loss", lab_pack_loss(l), "delay_us", (json_int_t)l->shape.delay, "rate",
			 (json_int_t)l->shape.rate);
}

int lab_save(struct lab *lab)
{
	json_t *routers = json_array(), *links = json_array(), *record;
	char path[PATH_MAX], draft[PATH_MAX];
	int bad = 0, err = 0;

	for (u32 r = 0; r < lab->nr_routers; r++)
		bad |= json_array_append_new(routers, pack_router(&lab->routers[r]));
	for (u32 l = 0; l < lab->nr_links; l++)
		bad |= json_array_append_new(links, pack_link(&lab->links[l]));
	record = json_pack("{si so sb si si so so}", "version", RECORD_VERSION, "topology",
			   json_string(lab->topology) ?: json_string("?"), "hub", lab->hub, "mtu",
			   lab->mtu, "segments", lab->nr_segments, "routers", routers, "links",
			   links);

	/* Readers take no lock, so they must never see half a record. */
	lab_path(lab, NULL, RECORD, path);
	if (bad)
		err = lab_fail(lab, -EINVAL, "a router's id or a key file's path is not UTF-8");
	else if (json_dump_file(record, lab_path(lab, NULL, RECORD ".new", draft), JSON_COMPACT) ||
		 rename(draft, path))
		err = lab_fail(lab, -errno, "cannot write %s: %m", path);
	json_decref(record);
	return err;
}

static bool unpack_router(struct lab *lab, json_t *json)
{
	const char *id, *name, *label = NULL, *alias = NULL, *datapath = NULL, *key_file = NULL;
	json_t *settings, *setting;
	struct lab_router *router;
	int crashed, pid;
	json_int_t born;
	size_t i;

	if (json_unpack(json, ROUTER_FORMAT("?s"), "id", &id, "name", &name, "label", &label,
			"alias", &alias, "datapath", &datapath, "key_file", &key_file, "settings",
			&settings, "crashed", &crashed, "pid", &pid, "born", &born))
		return false;
	router = lab_add_router(lab, id);
	router->name = xstrdup(name);
	router->label = label ? xstrdup(label) : NULL;
	router->alias = alias ? xstrdup(alias) : NULL;
	router->datapath = datapath ? xstrdup(datapath) : NULL;
	router->key_file = key_file ? xstrdup(key_file) : NULL;
	router->crashed = crashed;
	router->pid = pid;
	router->born = born;
	json_array_foreach(settings, i, setting)
		if (lab_set(lab, router, json_string_value(setting) ?: ""))
			return false;
	return pid >= 0;
}

static bool unpack_link(struct lab *lab, json_t *json)
{
	json_int_t delay = 0, rate = 0;
	u32 a, b, segment, cost;
	struct lab_link *link;
	const char *state;
	double loss[2];

	if (json_unpack(json, "{s[ii] si si ss s[FF] s?I s?I}", "ends", &a, &b, "segment", &segment,
			"cost", &cost, "state", &state, "loss", &loss[0], &loss[1], "delay_us",
			&delay, "rate", &rate) ||
	    max(a, b) >= lab->nr_routers)
		return false;
	link = lab_add_link(lab, a, b);
	link->segment = segment;
	link->cost = cost;
	link->fault.loss[0] = lround(loss[0] * SHAPE_PERCENT);
	link->fault.loss[1] = lround(loss[1] * SHAPE_PERCENT);
	link->shape = (struct shape){ delay, rate };
	while (link->fault.state < LAB_LINK_STATES &&
	       strcmp(state, lab_link_states[link->fault.state]))
		link->fault.state++;
	return link->fault.state < LAB_LINK_STATES;
}

static bool unpack(struct lab *lab, json_t *record)
{
	json_t *routers, *links, *each;
	const char *topology;
	int version, hub;
	size_t i;

	if (json_unpack(record, "{si ss sb si si so so}", "version", &version, "topology",
			&topology, "hub", &hub, "mtu", &lab->mtu, "segments", &lab->nr_segments,
			"routers", &routers, "links", &links) ||
	    version != RECORD_VERSION || !json_array_size(routers))
		return false;
	lab->topology = xstrdup(topology);
	lab->hub = hub;
	json_array_foreach(routers, i, each)
		if (!unpack_router(lab, each))
			return false;
	json_array_foreach(links, i, each)
		if (!unpack_link(lab, each))
			return false;
	lab_lay_out(lab);
	return true;
}

int lab_load(struct lab *lab)
{
	char path[PATH_MAX];
	json_t *record;
	bool good;

	if (access(lab_path(lab, NULL, NULL, path), F_OK))
		return no_lab(lab);
	record = json_load_file(lab_path(lab, NULL, RECORD, path), 0, NULL);
	good = record && unpack(lab, record);
	json_decref(record);
	if (good)
		return 0;
	return lab_fail(
		lab, -EBADMSG,
		"%s is missing, damaged or from another release; `lmlab -l %s down` clears the lab",
		path, lab->name);
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *ftw)
{
	return remove(path);
}

int lab_forget(struct lab *lab)
{
	char path[PATH_MAX];

	if (nftw(lab_path(lab, NULL, NULL, path), remove_entry, 8,
		 FTW_DEPTH | FTW_PHYS | FTW_MOUNT))
		return lab_fail(lab, -errno, "cannot remove %s: %m", path);
	rmdir(LAB_ROOT);
	return 0;
}
