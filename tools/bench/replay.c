// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: replay OUT THREADS STOP_MS LOG...
 *
 * Play the logs that fio cannot, all at once, each by THREADS threads that take
 * its lines in turn, until they end or STOP_MS (unless 0) have passed.
 *
 * A log is in fio's format, "FILE ACTION OFFSET LENGTH", with the further
 * actions of act(). Logs that name the same FILE share its descriptor and its
 * mapping. OUT.N.log receives the Nth log's latencies, also in fio's format,
 * with an enum entry_kind in place of the direction.
 */
#define _GNU_SOURCE
#define _FILE_OFFSET_BITS 64
#include <errno.h>
#include <pthread.h>
#include <search.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "../testing/selftests/striping_readahead/fileio.h"

enum { PAGE = 4096, STACK = 65536, MAX_FILES = 65536, NS_PER_MS = 1000000 };

/* fio has 0 and 1 for its reads and writes. */
enum entry_kind { TRANSFER, NOWAIT_CALL = 8, CPU_TIME };

struct file {
	char *name;
	int fd, direct_fd, users;
	off_t size;
	char *map;
	bool appended, written, direct;
};

struct step {
	struct file *file;
	char action[12];
	long long offset, length, done;
	long long end_ns, latency_ns;	/* if it moved data */
};

struct log {
	struct step *steps;
	size_t count, longest_io;
	atomic_size_t next;
};

static pthread_mutex_t files_lock = PTHREAD_MUTEX_INITIALIZER;
static long long deadline_ns;
static atomic_bool stopped;

static long long clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static long long now_ns(void)
{
	return clock_ns(CLOCK_REALTIME);
}

static bool time_is_up(void)
{
	return stopped || (deadline_ns && now_ns() >= deadline_ns);
}

static bool is(const struct step *step, const char *action)
{
	return !strcmp(step->action, action);
}

static bool appends(const struct step *step)
{
	return is(step, "append") || is(step, "commit");
}

static void get_file(struct file *file, bool mapped)
{
	pthread_mutex_lock(&files_lock);
	if (!file->users++) {
		file->fd = must_open(file->name, file->appended ? O_WRONLY | O_APPEND :
						 file->written ? O_RDWR : O_RDONLY);
		if (file->direct)
			file->direct_fd = must_open(file->name, O_WRONLY | O_DIRECT);
		file->size = lseek(file->fd, 0, SEEK_END);
	}
	if (mapped && !file->map)
		file->map = must_map(file->fd, file->size);
	pthread_mutex_unlock(&files_lock);
}

static void put_file(struct file *file)
{
	pthread_mutex_lock(&files_lock);
	if (!--file->users) {
		if (file->map)
			munmap(file->map, file->size);
		file->map = NULL;
		close(file->fd);
		if (file->direct)
			close(file->direct_fd);
	}
	pthread_mutex_unlock(&files_lock);
}

static bool touch(const char *data, long long length)
{
	for (long long at = 0; at < length; at += PAGE)
		asm volatile("" : : "r" (data[at]));
	return true;
}

static bool grow(long long length)
{
	return mmap(NULL, length, PROT_READ | PROT_WRITE,
		    MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) != MAP_FAILED;
}

/* Only what this leaves unread does the step that follows have to read. */
static bool try_read(const struct step *step, struct step *read, char *buffer)
{
	ssize_t got = by_nowait(step->file->fd, buffer, step->length, step->offset);

	read->done = got > 0 ? got : 0;
	return got >= 0 || errno == EAGAIN;
}

/* The emulator counts no-ops as instructions, but spends no time on them. */
static bool spin(void)
{
	while (!time_is_up())
		for (int i = 0; i < 4096; i++)
			asm volatile(".rept 480; nop; .endr");
	return true;
}

static bool act(struct step *step, char *buffer)
{
	long long offset = step->offset + step->done, length = step->length - step->done;
	const struct file *file = step->file;

	if (is(step, "read"))
		return !length || pread(file->fd, buffer, length, offset) == length;
	if (is(step, "touch"))
		return offset + length <= file->size && touch(file->map + offset, length);
	if (is(step, "write"))
		return pwrite(file->fd, buffer, length, offset) == length;
	if (is(step, "direct"))
		return pwrite(file->direct_fd, buffer, length, offset) == length;
	if (is(step, "append"))
		return write(file->fd, buffer, length) == length;
	if (is(step, "commit"))
		return write(file->fd, buffer, length) == length && !fdatasync(file->fd);
	if (is(step, "try"))
		return try_read(step, step + 1, buffer);
	if (is(step, "spin"))
		return spin();
	if (is(step, "readahead"))
		return !readahead(file->fd, offset, length);
	if (is(step, "willneed") && file->map)
		return !madvise(file->map + offset, length, MADV_WILLNEED);
	if (is(step, "willneed"))
		return !posix_fadvise(file->fd, offset, length, POSIX_FADV_WILLNEED);
	if (is(step, "dontneed"))
		return !posix_fadvise(file->fd, offset, length, POSIX_FADV_DONTNEED);
	if (is(step, "random"))
		return !posix_fadvise(file->fd, 0, 0, POSIX_FADV_RANDOM);
	if (is(step, "grow"))
		return grow(length);
	if (is(step, "pause"))
		return !usleep(length) || stopped;
	errx(1, "unknown action '%s'", step->action);
}

/* A step holds its file, which another thread of the pool may close meanwhile. */
static void take_step(struct step *step, char *buffer)
{
	long long start_ns = now_ns();

	if (step->file)
		get_file(step->file, is(step, "map") || is(step, "touch"));
	if (is(step, "open") || is(step, "map"))
		return;
	if (is(step, "close"))
		put_file(step->file);
	else if (!act(step, buffer))
		errx(1, "%s of %lld bytes at %lld of %s failed", step->action, step->length,
		     step->offset, step->file ? step->file->name : "memory");
	if (step->file)
		put_file(step->file);
	step->end_ns = now_ns();
	step->latency_ns = is(step, "spin") ? clock_ns(CLOCK_THREAD_CPUTIME_ID) :
					      step->end_ns - start_ns;
}

static void *play(void *data)
{
	struct log *log = data;
	char *memory = must_get(calloc(1, log->longest_io + PAGE));
	/* Direct I/O needs whole pages. */
	char *buffer = memory + -(unsigned long)memory % PAGE;
	size_t index;

	while (!time_is_up() && (index = log->next++) < log->count)
		take_step(&log->steps[index], buffer);
	return NULL;
}

static struct file *find_file(char *name)
{
	ENTRY *entry = hsearch((ENTRY) { .key = name }, FIND);
	struct file *file;

	if (entry)
		return entry->data;
	file = must_get(calloc(1, sizeof(*file)));
	file->name = must_get(strdup(name));
	must_get(hsearch((ENTRY) { file->name, file }, ENTER));
	return file;
}

static void read_log(struct log *log, const char *path)
{
	FILE *in = fopen(path, "r");
	struct step step = {};
	size_t room = 0;
	char name[256];

	if (!in)
		err(1, "%s", path);
	while (fscanf(in, "%255s %11s %lld %lld", name, step.action, &step.offset,
		      &step.length) == 4) {
		step.file = strcmp(name, "-") ? find_file(name) : NULL;
		if (appends(&step))
			step.file->appended = true;
		if (is(&step, "write"))
			step.file->written = true;
		if (is(&step, "direct"))
			step.file->direct = true;
		if ((is(&step, "read") || appends(&step)) && (size_t)step.length > log->longest_io)
			log->longest_io = step.length;
		if (log->count == room) {
			room = 2 * room + 64;
			log->steps = must_get(reallocarray(log->steps, room, sizeof(step)));
		}
		log->steps[log->count++] = step;
	}
	if (!feof(in) || is(&step, "try"))
		errx(1, "%s: cannot read line %zu", path, log->count + 1);
	fclose(in);
}

static void write_entry(FILE *out, const struct step *step, enum entry_kind kind,
			long long more_ns)
{
	fprintf(out, "%lld.%06lld, %lld, %d, %lld\n", step->end_ns / NS_PER_MS,
		step->end_ns % NS_PER_MS, step->latency_ns + more_ns, kind, step->length);
}

/* A reader that waits in readahead(2) waits all the same, so its next read counts that. */
static void write_latencies(const struct log *log, const char *prefix, int number)
{
	long long advice_ns = 0;
	char path[4096];
	FILE *out;

	snprintf(path, sizeof(path), "%s.%d.log", prefix, number);
	out = fopen(path, "w");
	if (!out)
		err(1, "%s", path);
	for (struct step *step = log->steps; step < log->steps + log->count; step++) {
		if (!step->end_ns)
			continue;
		if (is(step, "readahead") || is(step, "willneed") || is(step, "try"))
			advice_ns += step->latency_ns;
		if (is(step, "try") || is(step, "spin"))
			write_entry(out, step, is(step, "try") ? NOWAIT_CALL : CPU_TIME, 0);
		if (is(step, "read") || is(step, "touch") || is(step, "grow") || appends(step)) {
			write_entry(out, step, TRANSFER, advice_ns);
			advice_ns = 0;
		}
	}
	if (fclose(out))
		err(1, "%s", path);
}

/* The next run must find the files as this one did. */
static void undo_appends(const struct log *log)
{
	for (struct step *step = log->steps; step < log->steps + log->count; step++) {
		if (!appends(step) || !step->end_ns || !step->file->appended)
			continue;
		must(truncate(step->file->name, step->offset), step->file->name);
		step->file->appended = false;
	}
}

static void stop(int number)
{
	stopped = true;
}

int main(int argc, char **argv)
{
	int nr_logs = argc - 4, pool;
	pthread_attr_t small_stack;
	pthread_t *threads;
	struct log *logs;

	if (nr_logs < 1 || atoi(argv[2]) < 1)
		errx(2, "usage: replay OUT THREADS STOP_MS LOG...");
	pool = atoi(argv[2]);
	logs = must_get(calloc(nr_logs, sizeof(*logs)));
	threads = must_get(calloc(nr_logs * pool, sizeof(*threads)));
	hcreate(MAX_FILES);
	for (int i = 0; i < nr_logs; i++)
		read_log(&logs[i], argv[4 + i]);

	signal(SIGTERM, stop);
	if (atoll(argv[3]))
		deadline_ns = now_ns() + atoll(argv[3]) * NS_PER_MS;
	pthread_attr_init(&small_stack);
	pthread_attr_setstacksize(&small_stack, STACK);
	for (int i = 0; i < nr_logs * pool; i++)
		if (pthread_create(&threads[i], &small_stack, play, &logs[i / pool]))
			errx(1, "cannot start thread %d", i + 1);
	for (int i = 0; i < nr_logs * pool; i++)
		pthread_join(threads[i], NULL);

	for (int i = 0; i < nr_logs; i++) {
		write_latencies(&logs[i], argv[1], i + 1);
		undo_appends(&logs[i]);
	}
	return 0;
}
