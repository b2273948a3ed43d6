// SPDX-License-Identifier: GPL-2.0
/*
 * The workload of the torture test: one process for each reader, writer and
 * meddler. run.sh puts arrays under it. Each process prints "name number"
 * lines that say what it did.
 */
#include <err.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "torture.h"

#define MODEL_PATH	"/tmp/torture.model"
#define NR_READERS	6
#define HANG_SECONDS	120	/* without progress, once the workers are told to stop */

static const char usage[] =
	"usage: torture create SEED DIR|FILE MIB\n"
	"       torture stress SEED SECONDS QUEUE_DIR CGROUP_DIR [MOUNT_POINT]\n"
	"       torture faults SEED SECONDS QUEUE_DIR\n"
	"       torture knobs  SEED SECONDS QUEUE_DIR\n"
	"       torture verify SEED\n";

static unsigned int seed;

/* Returns true in the new worker, which has a random sequence of its own. */
static bool fork_worker(void)
{
	static unsigned int nr_workers;
	pid_t pid = fork();

	if (pid < 0)
		err(EXIT_FAILURE, "fork");
	srandom(seed * 64 + ++nr_workers);
	return !pid;
}

#define SPAWN(work)				\
	do {					\
		if (fork_worker()) {		\
			work;			\
			exit(EXIT_SUCCESS);	\
		}				\
	} while (0)

/* One read of a rebuilding array can take minutes, so its parts count too. */
static unsigned long progress(const char *queue_dir)
{
	unsigned long reads = 0, writes = 0;
	char path[PATH_MAX];
	FILE *stat;

	snprintf(path, sizeof(path), "%s/../stat", queue_dir);
	stat = fopen(path, "r");
	if (stat) {
		if (fscanf(stat, "%lu %*u %*u %*u %lu", &reads, &writes) != 2)
			reads = 0;
		fclose(stat);
	}
	return model->events + reads + writes;
}

/* Tell the workers to stop, and give up on them if nothing has moved since. */
static void urge(const char *queue_dir)
{
	static unsigned long last;
	unsigned long now = progress(queue_dir);

	if (model->stop && now == last)
		errx(EXIT_FAILURE, "a worker hangs: no progress in %d s", HANG_SECONDS);
	last = now;
	model->stop = true;
	alarm(HANG_SECONDS);
}

static int supervise(unsigned int seconds, const char *queue_dir)
{
	int status, result = EXIT_SUCCESS;
	sigset_t signals;
	pid_t pid;

	sigemptyset(&signals);
	sigaddset(&signals, SIGALRM);
	sigaddset(&signals, SIGCHLD);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	alarm(seconds);
	while ((pid = waitpid(-1, &status, WNOHANG)) >= 0) {
		if (!pid) {
			if (sigwaitinfo(&signals, NULL) == SIGALRM)
				urge(queue_dir);
			continue;
		}
		if (WIFSIGNALED(status))
			warnx("a worker died: %s", strsignal(WTERMSIG(status)));
		if (status) {
			result = EXIT_FAILURE;
			model->stop = true;
		}
	}
	return result;
}

static void run_confined_reader(const char *cgroup_dir)
{
	if (!write_text(cgroup_dir, "cgroup.procs", "0"))
		err(EXIT_FAILURE, "%s", cgroup_dir);
	run_reader(false);
}

static void start_stress(const char *queue_dir, const char *cgroup_dir, const char *mount_point)
{
	open_shared_descriptors();
	for (int i = 0; i < NR_READERS / 2; i++) {
		SPAWN(run_reader(false));
		SPAWN(run_confined_reader(cgroup_dir));
	}
	for (int i = NR_STEADY_FILES; i < model->nr_files; i++)
		SPAWN(run_writer(&model->files[i]));
	SPAWN(run_knob_turner(queue_dir));
	SPAWN(run_evictor());
	SPAWN(run_squeezer(cgroup_dir));
	if (mount_point)
		SPAWN(run_freezer(mount_point));
}

/* No writers here: after a failed write, a file may hold anything. */
static void start_faults(const char *queue_dir)
{
	open_shared_descriptors();
	for (int i = 0; i < NR_READERS; i++)
		SPAWN(run_reader(true));
	SPAWN(run_knob_turner(queue_dir));
	SPAWN(run_evictor());
}

static long parse_number(const char *word, long min, long max)
{
	char *end;
	long value = strtol(word, &end, 10);

	if (end == word || *end || value < min || value > max)
		errx(EXIT_FAILURE, "%s is not a number from %ld to %ld", word, min, max);
	return value;
}

int main(int argc, char **argv)
{
	const char *command = argc > 2 ? argv[1] : "";
	bool create = !strcmp(command, "create") && argc == 5;
	bool verify = !strcmp(command, "verify") && argc == 3;
	bool stress = !strcmp(command, "stress") && (argc == 6 || argc == 7);
	bool faults = !strcmp(command, "faults") && argc == 5;
	bool knobs = !strcmp(command, "knobs") && argc == 5;
	long seconds;

	if (!create && !verify && !stress && !faults && !knobs) {
		fputs(usage, stderr);
		return EXIT_FAILURE;
	}
	seed = parse_number(argv[2], 0, INT_MAX);
	srandom(seed);
	map_model(MODEL_PATH, create);
	model->stop = false;
	atexit(print_tallies);

	if (create) {
		create_files(argv[3], parse_number(argv[4], 1, MAX_FILE_SIZE / MIB) * MIB);
		return EXIT_SUCCESS;
	}
	if (verify) {
		verify_files();
		return EXIT_SUCCESS;
	}

	seconds = parse_number(argv[3], 1, INT_MAX);
	if (stress)
		start_stress(argv[4], argv[5], argv[6]);
	else if (faults)
		start_faults(argv[4]);
	else
		SPAWN(run_knob_turner(argv[4]));
	return supervise(seconds, argv[4]);
}
