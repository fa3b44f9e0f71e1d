// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "landmarkd/base/child.h"

static int detach(pid_t parent, int output)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	/* A signal from the terminal is for the agent, which may need its child while it leaves. */
	setpgid(0, 0);
	if (prctl(PR_SET_PDEATHSIG, SIGKILL) || getppid() != parent ||
	    dup2(output, STDOUT_FILENO) < 0 || dup2(output, STDERR_FILENO) < 0)
		return -1;
	return (int)syscall(SYS_close_range, STDERR_FILENO + 1, ~0U, 0);
}

int child_start(struct agent *agent, struct child *child, int (*work)(const void *argument),
		const void *argument)
{
	pid_t parent = getpid(), pid;
	int ends[2], ret;

	if (pipe2(ends, O_CLOEXEC))
		return -errno;
	pid = fork();
	if (!pid)
		_exit(detach(parent, ends[1]) ? EXIT_FAILED : work(argument));
	ret = -errno;
	close(ends[1]);
	if (pid < 0) {
		close(ends[0]);
		return ret;
	}
	child->pid = pid;
	child->output.fd = ends[0];
	agent_watch(agent, &child->output);
	return 0;
}

int child_stop(struct agent *agent, struct child *child)
{
	int status = 0;

	if (!child->pid)
		return 0;
	lm_loop_unwatch(&agent->loop, &child->output);
	close(child->output.fd);
	kill(child->pid, SIGKILL);
	waitpid(child->pid, &status, 0);
	child->pid = 0;
	return status;
}
