// SPDX-License-Identifier: GPL-2.0
/* Receive stock tracepoints, in a tracefs instance that leaves other tracing alone. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <kbuffer.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <tracefs.h>
#include <unistd.h>

#include "trace.h"

/* The process ID follows. */
#define INSTANCE	"sarastat-"
#define BUFFER_KB	2048

enum field { DEV, INODE, START, SIZE, FLAGS, NR_FIELDS };

static struct tracepoint {
	const char *system, *name;
	const char *field_names[NR_FIELDS];
	struct tep_event *event;
	struct tep_format_field *fields[NR_FIELDS];
} tracepoints[NR_EVENT_TYPES] = {
#define FILEMAP(event, size) \
	{ "filemap", "mm_filemap_" event, .field_names = { "s_dev", "i_ino", "index", size } }
#define BLOCK_IO(event) \
	{ "block", "block_" event, .field_names = { "dev", NULL, "sector", "nr_sector", "rwbs" } }
	[FETCH]		= FILEMAP("add_to_page_cache", "order"),
	[READ]		= FILEMAP("get_pages", "last_index"),
	[MAP]		= FILEMAP("map_pages", "last_index"),
	[FAULT]		= FILEMAP("fault", NULL),
	[IO_QUEUE]	= BLOCK_IO("bio_queue"),
	[BIO_DONE]	= BLOCK_IO("bio_complete"),
	[REQUEST_DONE]	= BLOCK_IO("rq_complete"),
	[REQUEST_ISSUE]	= BLOCK_IO("rq_issue"),
};

static struct cpu {
	struct tracefs_cpu *reader;
	int number;
	u64 lost;
} *cpus;
static size_t nr_cpus;

static struct tracefs_instance *instance;
static struct tep_handle *tep;
static struct kbuffer *kbuffer;
static void *page;
static int free_buffer = -1;

static struct event *queue;
static size_t queued, queue_size;

static void open_cpus(void)
{
	for (int number = 0; number < sysconf(_SC_NPROCESSORS_CONF); number++) {
		struct tracefs_cpu *reader = tracefs_cpu_open(instance, number, true);

		/* A CPU that has never been online has no buffer. */
		if (!reader)
			continue;
		cpus = grow(cpus, nr_cpus, sizeof(*cpus));
		cpus[nr_cpus++] = (struct cpu){ .reader = reader, .number = number };
	}
	if (!nr_cpus)
		err(failure, "cannot open the trace buffers");
	page = grow(NULL, 0, tracefs_cpu_read_size(cpus[0].reader));
}

void start_trace(void)
{
	char name[WORD_SIZE];

	snprintf(name, sizeof(name), INSTANCE "%d", getpid());
	instance = tracefs_instance_create(name);
	if (!instance && geteuid())
		errx(failure, "this traces the kernel, so it needs root");
	if (!instance)
		err(failure, "cannot make an instance in tracefs");
	atexit(stop_trace);

	/* However this process dies, closing that file stops the tracing and frees its memory. */
	free_buffer = tracefs_instance_file_open(instance, "free_buffer", O_WRONLY);
	if (free_buffer < 0 || tracefs_option_enable(instance, TRACEFS_OPTION_DISABLE_ON_FREE) ||
	    tracefs_instance_file_write(instance, "trace_clock", "mono") < 0 ||
	    tracefs_instance_set_buffer_size(instance, BUFFER_KB, -1))
		err(failure, "cannot set up tracing");
	open_cpus();

	tep = tep_alloc();
	kbuffer = kbuffer_alloc(KBUFFER_LSIZE_SAME_AS_HOST, KBUFFER_ENDIAN_SAME_AS_HOST);
	if (!tep || !kbuffer)
		err(failure, NULL);
	tep_set_file_bigendian(tep, tep_is_bigendian());
}

void stop_trace(void)
{
	if (!instance)
		return;
	while (nr_cpus)
		tracefs_cpu_close(cpus[--nr_cpus].reader);
	close(free_buffer);
	if (tracefs_instance_destroy(instance))
		warn("cannot remove the tracefs instance %s", tracefs_instance_get_name(instance));
	tracefs_instance_free(instance);
	instance = NULL;

	for (int type = 0; type < NR_EVENT_TYPES; type++)
		tracepoints[type].event = NULL;
	tep_free(tep);
	kbuffer_free(kbuffer);
	free(page);
	queued = 0;
}

static int remove_if_dead(const char *name, void *unused ATTRIBUTE(unused))
{
	struct tracefs_instance *dead;
	int pid;

	if (sscanf(name, INSTANCE "%d", &pid) != 1 || !kill(pid, 0) || errno != ESRCH)
		return 0;
	dead = tracefs_instance_alloc(NULL, name);
	if (dead)
		tracefs_instance_destroy(dead);
	tracefs_instance_free(dead);
	return 0;
}

/* What kill -9 leaves behind. */
void remove_dead_traces(void)
{
	if (!geteuid() && tracefs_tracing_dir_is_mounted(false, NULL) == 1)
		tracefs_instances_walk(remove_if_dead, NULL);
}

bool can_trace(enum event_type type)
{
	const struct tracepoint *point = &tracepoints[type];

	return tracefs_event_file_exists(NULL, point->system, point->name, "format");
}

static void read_format(struct tracepoint *point)
{
	int size;
	char *format = tracefs_event_file_read(NULL, point->system, point->name, "format", &size);

	if (!format || tep_parse_format(tep, &point->event, format, size, point->system))
		errx(failure, "this kernel has no usable tracepoint %s", point->name);
	free(format);

	for (int i = 0; i < NR_FIELDS; i++) {
		const char *name = point->field_names[i];

		point->fields[i] = name ? tep_find_field(point->event, name) : NULL;
		if (name && !point->fields[i])
			errx(failure, "%s has no field %s", point->name, name);
	}
}

void trace_event(enum event_type type, const char *filter)
{
	struct tracepoint *point = &tracepoints[type];

	read_format(point);
	if (tracefs_event_file_write(instance, point->system, point->name, "filter", filter) < 0 ||
	    tracefs_event_file_write(instance, point->system, point->name, "enable", "1") < 0)
		err(failure, "cannot trace %s", point->name);
}

static void decode(struct event *event, struct tep_record *record, enum event_type type)
{
	struct tep_format_field *const *fields = tracepoints[type].fields;
	u64 value[FLAGS] = {};

	for (int i = 0; i < FLAGS; i++)
		if (fields[i])
			tep_read_number_field(fields[i], record->data, &value[i]);
	*event = (struct event){
		.ns = record->ts, .type = type, .thread = tep_data_pid(tep, record),
		.dev = value[DEV], .inode = value[INODE], .start = value[START],
		.count = value[SIZE],
	};
	if (type == FETCH)
		event->count = 1ULL << value[SIZE];
	else if (type == FAULT)
		event->count = 1;
	else if (type == READ || type == MAP)
		event->count = value[SIZE] + 1 - value[START];
	else
		memcpy(event->flags, record->data + fields[FLAGS]->offset,
		       sizeof(event->flags) - 1);
}

static void enqueue(struct tep_record *record)
{
	int id = tep_data_type(tep, record);

	if (queued == queue_size) {
		queue_size = 2 * queue_size + 1024;
		queue = reallocarray(queue, queue_size, sizeof(*queue));
		if (!queue)
			err(failure, NULL);
	}
	for (int type = 0; type < NR_EVENT_TYPES; type++)
		if (tracepoints[type].event && tracepoints[type].event->id == id)
			decode(&queue[queued++], record, type);
}

/* A page says that events were lost before it, but not how many if it is full. */
static void count_lost(struct listener *listener, struct cpu *cpu)
{
	char path[64], *stats, *line;
	u64 lost;

	snprintf(path, sizeof(path), "per_cpu/cpu%d/stats", cpu->number);
	stats = tracefs_instance_file_read(instance, path, NULL);
	line = stats ? strstr(stats, "\noverrun:") : NULL;
	if (line && sscanf(line, " overrun: %llu", &lost) == 1) {
		listener->lost += lost - cpu->lost;
		cpu->lost = lost;
	}
	free(stats);
}

static void drain_cpu(struct listener *listener, struct cpu *cpu, u64 until)
{
	struct tep_record record = {};

	while (record.ts <= until && tracefs_cpu_read(cpu->reader, page, true) > 0) {
		kbuffer_load_subbuffer(kbuffer, page);
		if (kbuffer_missed_events(kbuffer))
			count_lost(listener, cpu);
		for (record.data = kbuffer_read_event(kbuffer, &record.ts); record.data;
		     record.data = kbuffer_next_event(kbuffer, &record.ts))
			enqueue(&record);
	}
}

static int by_time(const void *a, const void *b)
{
	const struct event *left = a, *right = b;

	return (left->ns > right->ns) - (left->ns < right->ns);
}

/* Events that come meanwhile wait, since another CPU may yet report earlier ones. */
void drain_trace(struct listener *listener)
{
	struct timespec now;
	size_t done = 0;
	u64 until;

	clock_gettime(CLOCK_MONOTONIC, &now);
	until = now.tv_sec * 1000000000ULL + now.tv_nsec;
	for (size_t i = 0; i < nr_cpus; i++)
		drain_cpu(listener, &cpus[i], until);
	if (!queued)
		return;
	if (nr_cpus > 1)
		qsort(queue, queued, sizeof(*queue), by_time);

	for (; done < queued && queue[done].ns <= until; done++) {
		/* A CPU that was held up while it wrote an event delivers it late. */
		if (queue[done].ns < listener->ns)
			queue[done].ns = listener->ns;
		listener->ns = queue[done].ns;
		listener->take(listener->context, &queue[done]);
	}
	listener->events += done;
	queued -= done;
	memmove(queue, queue + done, queued * sizeof(*queue));
}
