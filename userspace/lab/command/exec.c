// SPDX-License-Identifier: GPL-2.0
/*
 * lmlab exec. The command gets a mount namespace of its own, in which /sys shows the
 * router's interfaces and NAME.lm resolves, whether or not Landmark is installed.
 */
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "lab/command/command.h"

#define NSSWITCH "/etc/nsswitch.conf"
#define NSS_MODULE "libnss_landmark.so.2"
/* A shell exits with these in the same cases. */
#define EXIT_CANNOT_RUN 126
#define EXIT_NOT_FOUND 127

static bool is_hosts_line(const char *line)
{
	line += strspn(line, " \t");
	return !strncmp(line, "hosts", 5) && strchr(": \t", line[5]);
}

/* No name server can be reached from a router, so asking one would only waste time. */
static void write_nsswitch(FILE *out)
{
	FILE *in = fopen(NSSWITCH, "re");
	char *line = NULL;
	size_t size = 0;

	fputs("hosts: files landmark\n", out);
	while (in && getline(&line, &size, in) > 0)
		if (!is_hosts_line(line))
			fputs(line, out);
	free(line);
	if (in)
		fclose(in);
}

static int resolve_names(struct lab *lab)
{
	char path[PATH_MAX], name[32];
	FILE *out;
	int err = 0;

	snprintf(name, sizeof(name), "nsswitch.%d", getpid());
	out = fopen(lab_path(lab, NULL, name, path), "we");
	if (!out)
		return lab_fail(lab, -errno, "cannot write %s: %m", path);
	write_nsswitch(out);
	if (fclose(out) || chmod(path, 0644) || mount(path, NSSWITCH, "none", MS_BIND, NULL))
		err = lab_fail(lab, -errno, "cannot replace " NSSWITCH ": %m");
	unlink(path);
	return err;
}

static int remount_sys(struct lab *lab)
{
	struct statvfs old;
	bool read_only = !statvfs("/sys", &old) && (old.f_flag & ST_RDONLY);

	umount2("/sys", MNT_DETACH);
	if (mount("sysfs", "/sys", "sysfs", read_only ? MS_RDONLY : 0, NULL))
		return lab_fail(lab, -errno, "cannot mount /sys: %m");
	return 0;
}

static void prepend(const char *variable, const char *dir)
{
	const char *old = getenv(variable) ?: "";
	char *value;

	if (asprintf(&value, "%s%s%s", dir, *old ? ":" : "", old) < 0)
		abort();
	setenv(variable, value, 1);
	free(value);
}

static void use_build_tree(void)
{
	char dir[PATH_MAX], module[PATH_MAX + sizeof(NSS_MODULE)];

	snprintf(module, sizeof(module), "%s/" NSS_MODULE, lab_own_dir(dir));
	if (access(module, R_OK))
		return;
	prepend("LD_LIBRARY_PATH", dir);
	if (getenv("PATH"))
		prepend("PATH", dir);
}

static int move_in(struct lab *lab, u32 router)
{
	const char *name = lab->routers[router].name;
	int err = lab_enter(lab, router);

	if (err)
		return err;
	/* In a chroot, /proc/self/exe stops making sense once the mounts are our own. */
	use_build_tree();
	if (unshare(CLONE_NEWNS | CLONE_NEWUTS))
		return lab_fail(lab, -errno, "cannot make a mount namespace: %s",
				errno != ENOSPC ? strerror(errno) :
						  "raise the sysctls user.max_mnt_namespaces and "
						  "user.max_uts_namespaces");
	if (mount("", "/", "none", MS_SLAVE | MS_REC, NULL) || sethostname(name, strlen(name)))
		return lab_fail(lab, -errno, "cannot set up the namespaces of %s: %m", name);
	if (resolve_names(lab))
		lab_say("names under .lm may not resolve: %s", lab->error.text);
	setenv("LMLAB", lab->name, 1);
	return remount_sys(lab);
}

int do_exec(struct lab *lab, int argc, char **argv)
{
	char *shell[] = { getenv("SHELL") ?: "/bin/sh", NULL }, **command = argv + 2;
	int router, err;

	if (argc < 2)
		return usage(lab);
	/* Whatever follows the router is the command's, options and all. */
	if (!strcmp(argv[1], "-h") || !strcmp(argv[1], "--help"))
		return plain_options(lab, 2, argv, 0);
	router = open_lab(lab, false) ?: lab_find(lab, argv[1]);
	err = router < 0 ? router : move_in(lab, router);
	if (err)
		return err;
	if (*command && !strcmp(*command, "--"))
		command++;
	if (!*command)
		command = shell;
	execvp(*command, command);
	err = errno;
	lab_say("cannot run %s: %m", *command);
	exit(err == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN);
}
