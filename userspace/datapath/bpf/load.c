// SPDX-License-Identifier: GPL-2.0
/* The programs and their maps: loaded from the embedded object, or found in the kernel. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "datapath/bpf/provider.h"
#include "landmark.skel.h"

/* libbpf names the map of global variables after the object. */
static const char *const map_names[LM_BPF_MAPS] = {
	[LM_BPF_STATE] = "landmark.bss",     [LM_BPF_LINKS] = "lm_links",
	[LM_BPF_NEIGHBORS] = "lm_neighbors", [LM_BPF_ROUTES] = "lm_routes",
	[LM_BPF_HOSTS] = "lm_hosts",	     [LM_BPF_BINDINGS] = "lm_bindings",
	[LM_BPF_HOLDS] = "lm_holds",	     [LM_BPF_COUNTERS] = "lm_counters",
	[LM_BPF_RING] = "lm_ring",	     [LM_BPF_BLOCKS] = "lm_blocks",
	[LM_BPF_SHARES] = "lm_shares",
};

static void close_fd(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

void lm_bpf_unload(struct lm_bpf *bpf)
{
	if (bpf->state)
		munmap(bpf->state, sizeof(*bpf->state));
	bpf->state = NULL;
	for (int i = 0; i < LM_BPF_MAPS; i++)
		close_fd(&bpf->maps[i]);
	close_fd(&bpf->program);
	close_fd(&bpf->xdp_program);
}

static int map_state(struct lm_bpf *bpf)
{
	void *state = mmap(NULL, sizeof(*bpf->state), PROT_READ | PROT_WRITE, MAP_SHARED,
			   bpf->maps[LM_BPF_STATE], 0);

	if (state == MAP_FAILED)
		return -errno;
	bpf->state = state;
	return 0;
}

bool lm_bpf_program_is_named(u32 id, const char *name)
{
	struct bpf_prog_info info = {};
	int fd = bpf_prog_get_fd_by_id(id);
	u32 len = sizeof(info);
	bool named;

	named = fd >= 0 && !bpf_obj_get_info_by_fd(fd, &info, &len) && !strcmp(info.name, name);
	close_fd(&fd);
	return named;
}

static void adopt_map(struct lm_bpf *bpf, u32 id)
{
	struct bpf_map_info info = {};
	int fd = bpf_map_get_fd_by_id(id);
	u32 len = sizeof(info);

	if (fd >= 0 && !bpf_obj_get_info_by_fd(fd, &info, &len)) {
		for (int i = 0; i < LM_BPF_HOLDS; i++) {
			if (bpf->maps[i] < 0 && !strcmp(info.name, map_names[i])) {
				bpf->maps[i] = fd;
				return;
			}
		}
	}
	close_fd(&fd);
}

static bool layout_matches(struct lm_bpf *bpf)
{
	for (int i = 0; i < LM_BPF_BLOCKS; i++) {
		if (bpf->maps[i] < 0)
			return false;
	}
	return !map_state(bpf) && bpf->state->layout == LM_BPF_LAYOUT;
}

/* Takes hold of a program that is attached, and of its maps. */
int lm_bpf_adopt(struct lm_bpf *bpf, u32 program_id, struct lm_error *err)
{
	u32 ids[LM_BPF_MAPS];
	struct bpf_prog_info info = { .nr_map_ids = LM_BPF_MAPS, .map_ids = (uintptr_t)ids };
	u32 len = sizeof(info);

	bpf->program = bpf_prog_get_fd_by_id(program_id);
	bpf->program_id = program_id;
	if (bpf->program < 0 || bpf_obj_get_info_by_fd(bpf->program, &info, &len))
		return lm_fail(err, -errno, "cannot open the BPF data plane: %s; run as root",
			       strerror(errno));
	for (u32 i = 0; i < min(info.nr_map_ids, (u32)LM_BPF_MAPS); i++)
		adopt_map(bpf, ids[i]);
	if (!layout_matches(bpf))
		return lm_fail(err, -EPROTO,
			       "the BPF data plane belongs to another release; restart landmarkd");
	return 0;
}

static int print_warnings(enum libbpf_print_level level, const char *format, va_list args)
{
	return level == LIBBPF_WARN ? vfprintf(stderr, format, args) : 0;
}

static int keep_program(const struct bpf_program *program, int *fd, u32 *id)
{
	struct bpf_prog_info info = {};
	u32 len = sizeof(info);

	close_fd(fd);
	*fd = fcntl(bpf_program__fd(program), F_DUPFD_CLOEXEC, 0);
	if (*fd < 0 || bpf_obj_get_info_by_fd(*fd, &info, &len))
		return -errno;
	*id = info.id;
	return 0;
}

static int load_object(struct lm_bpf *bpf, struct bpf_object *object, bool xdp)
{
	struct bpf_program *tc_program = bpf_object__find_program_by_name(object, "landmark");
	struct bpf_program *xdp_program = bpf_object__find_program_by_name(object, "landmark_xdp");
	struct bpf_map *maps[LM_BPF_MAPS];
	int err = bpf_program__set_autoload(xdp_program, xdp);

	for (int i = 0; i < LM_BPF_MAPS && !err; i++) {
		maps[i] = bpf_object__find_map_by_name(object, map_names[i]);
		if (bpf->maps[i] >= 0)
			err = bpf_map__reuse_fd(maps[i], bpf->maps[i]);
	}
	err = err ?: bpf_object__load(object);
	err = err ?: keep_program(tc_program, &bpf->program, &bpf->program_id);
	if (!err && xdp)
		err = keep_program(xdp_program, &bpf->xdp_program, &bpf->xdp_program_id);
	for (int i = 0; i < LM_BPF_MAPS && !err; i++) {
		if (bpf->maps[i] < 0)
			bpf->maps[i] = fcntl(bpf_map__fd(maps[i]), F_DUPFD_CLOEXEC, 0);
		err = bpf->maps[i] < 0 ? -errno : 0;
	}
	if (err || bpf->state)
		return err;
	err = map_state(bpf);
	if (err)
		return err;
	bpf->state->layout = LM_BPF_LAYOUT;
	return 0;
}

/* Loads this release's programs, on the adopted maps if there are any. */
int lm_bpf_load(struct lm_bpf *bpf, bool xdp, struct lm_error *err)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "landmark");
	struct bpf_object *object;
	const void *elf;
	size_t size;
	int ret;

	libbpf_set_print(getenv("LM_BPF_DEBUG") ? print_warnings : NULL);
	elf = landmark_bpf__elf_bytes(&size);
	object = bpf_object__open_mem(elf, size, &options);
	ret = object ? load_object(bpf, object, xdp) : -errno;
	bpf_object__close(object);
	if (ret == -EPERM)
		return lm_fail(
			err, -EPERM,
			"not permitted to load the BPF data plane; run as root, or with CAP_BPF, CAP_PERFMON, CAP_NET_ADMIN and CAP_NET_RAW");
	if (ret)
		return lm_fail(
			err, ret,
			"cannot load the BPF data plane: %s; it takes Linux 6.1 with CONFIG_DEBUG_INFO_BTF, and CAP_PERFMON; LM_BPF_DEBUG=1 shows the kernel's reasons",
			strerror(-ret));
	/* The next agent would take this one's XDP program for a stranger's, and leave it. */
	if (xdp && !lm_bpf_program_is_named(bpf->xdp_program_id, "landmark_xdp"))
		return lm_fail(err, -EPERM,
			       "XDP takes CAP_SYS_ADMIN; run as root, or turn xdp off");
	return 0;
}
