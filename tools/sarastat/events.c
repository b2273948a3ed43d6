// SPDX-License-Identifier: GPL-2.0
/*
 * Receive the tracepoints of the page cache and the block layer, which are the
 * same under both sides.  Unlike a tracefs instance, perf events end with the
 * process, however it dies.
 */
#include <err.h>
#include <errno.h>
#include <linux/perf_event.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "compare.h"
#include "stack.h"

#define EVENTS		"/sys/kernel/tracing/events/%s"
#define RING_BYTES	(2 << 20)
#define MINOR_BITS	20

enum field { DEV, INODE, START, SIZE, FLAGS, NR_FIELDS };

static struct tracepoint {
	const char *name;
	const char *fields[NR_FIELDS];
	const char *filter;
	u64 id;
	unsigned int offset[NR_FIELDS], size[NR_FIELDS];
} tracepoints[NR_EVENT_TYPES] = {
	[FETCH] = { .name = "filemap/mm_filemap_add_to_page_cache",
		    .fields = { "s_dev", "i_ino", "index", "order" },
		    .filter = SAMPLE_FILTER },
	[READ] = { .name = "filemap/mm_filemap_get_pages",
		   .fields = { "s_dev", "i_ino", "index", "last_index" } },
	[MAP] = { .name = "filemap/mm_filemap_map_pages",
		  .fields = { "s_dev", "i_ino", "index", "last_index" } },
	[FAULT] = { .name = "filemap/mm_filemap_fault",
		    .fields = { "s_dev", "i_ino", "index" } },
	[IO_QUEUE] = { .name = "block/block_bio_queue",
		       .fields = { "dev", NULL, "sector", "nr_sector", "rwbs" } },
	[BIO_DONE] = { .name = "block/block_bio_complete",
		       .fields = { "dev", NULL, "sector", "nr_sector", "rwbs" } },
	[REQUEST_DONE] = { .name = "block/block_rq_complete",
			   .fields = { "dev", NULL, "sector", "nr_sector", "rwbs" } },
};

/* As PERF_SAMPLE_TID, PERF_SAMPLE_TIME and PERF_SAMPLE_RAW lay it out. */
struct sample_record {
	struct perf_event_header header;
	u32 process, thread;
	u64 ns;
	u32 size;
	char raw[];
};

struct lost_record {
	struct perf_event_header header;
	u64 id, lost;
};

static struct perf_event_mmap_page **rings;
static size_t nr_rings;
static struct event *queue;
static size_t queued, queue_size;

static void read_format(struct tracepoint *point)
{
	char path[PATH_MAX], line[256], declaration[128];
	unsigned int offset, size;
	FILE *file;

	point->id = read_number(EVENTS "/id", point->name);
	snprintf(path, sizeof(path), EVENTS "/format", point->name);
	file = fopen(path, "r");
	if (!file && !exists(EVENTS, ""))
		errx(failure, "--compare needs tracefs; try 'mount -t tracefs none %s'",
		     "/sys/kernel/tracing");
	if (!file)
		err(failure, "%s", path);

	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, " field:%127[^;]; offset:%u; size:%u", declaration, &offset,
			   &size) != 3)
			continue;
		*strchrnul(declaration, '[') = '\0';
		for (int i = 0; i < NR_FIELDS; i++) {
			const char *name = strrchr(declaration, ' ');

			if (name && point->fields[i] && !strcmp(name + 1, point->fields[i])) {
				point->offset[i] = offset;
				point->size[i] = size;
			}
		}
	}
	fclose(file);
	for (int i = 0; i < NR_FIELDS; i++)
		if (point->fields[i] && !point->size[i])
			errx(failure, "%s has no field %s", point->name, point->fields[i]);
}

static unsigned int kernel_number(dev_t dev)
{
	return major(dev) << MINOR_BITS | minor(dev);
}

/* The inode of a raw device has that device's number, in a file system without one. */
static void match_files(FILE *filter, const char *device)
{
	const struct mounts *all = mounts();
	struct names parts = {};

	add_partitions(&parts, device);
	for (size_t i = 0; i < parts.count; i++) {
		unsigned int dev = kernel_number(number_of(parts.name[i]));

		fprintf(filter, "||s_dev==%u||(i_ino==%u&&s_dev<%u)", dev, dev, 1 << MINOR_BITS);
	}
	free_names(&parts);

	for (size_t i = 0; i < all->count; i++) {
		const struct mount *mount = &all->mount[i];
		bool repeated = false;

		for (size_t j = 0; j < i; j++)
			repeated |= all->mount[j].dev == mount->dev;
		if (!repeated && !major(mount->dev) && !strcmp(mount->devices.name[0], device))
			fprintf(filter, "||s_dev==%u", kernel_number(mount->dev));
	}
}

static char *make_filter(enum event_type type, const struct scope *scope)
{
	const struct tracepoint *point = &tracepoints[type];
	size_t size;
	char *text;
	FILE *filter = open_memstream(&text, &size);

	if (!filter)
		err(failure, NULL);
	fprintf(filter, "(%s==%u", point->fields[DEV], UINT32_MAX);
	for (size_t i = 0; i < scope->entries.count; i++) {
		const char *device = scope->entries.name[i];

		if (type < IO_QUEUE)
			match_files(filter, device);
		/* On a member, the pieces of windows would pass for small reads. */
		else if (!is_held(device))
			fprintf(filter, "||dev==%u", kernel_number(number_of(device)));
	}
	fputc(')', filter);
	if (point->filter)
		fprintf(filter, "&&(%s)", point->filter);
	fclose(filter);
	if (size >= (size_t)getpagesize())
		errx(failure, "too many volumes share these disks for the kernel's trace filter");
	return text;
}

/* Returns -1 if the CPU is offline. */
static int open_event(enum event_type type, const char *filter, int cpu)
{
	struct perf_event_attr attr = {
		.type = PERF_TYPE_TRACEPOINT,
		.size = sizeof(attr),
		.config = tracepoints[type].id,
		.sample_period = 1,
		.sample_type = PERF_SAMPLE_TID | PERF_SAMPLE_TIME | PERF_SAMPLE_RAW,
		.disabled = 1,
		.use_clockid = 1,
		.clockid = CLOCK_MONOTONIC,
	};
	int fd = syscall(SYS_perf_event_open, &attr, -1, cpu, -1, 0);

	if (fd < 0 && errno == ENODEV)
		return -1;
	if (fd < 0 || ioctl(fd, PERF_EVENT_IOC_SET_FILTER, filter) ||
	    ioctl(fd, PERF_EVENT_IOC_ENABLE, 0))
		err(failure, "cannot trace %s", tracepoints[type].name);
	return fd;
}

static void open_cpu(char **filters, int cpu)
{
	int first = open_event(0, filters[0], cpu);
	void *ring;

	if (first < 0)
		return;
	ring = mmap(NULL, getpagesize() + RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, first, 0);
	if (ring == MAP_FAILED)
		err(failure, "cannot map a trace buffer");
	rings = grow(rings, nr_rings, sizeof(*rings));
	rings[nr_rings++] = ring;

	for (int type = 1; type < NR_EVENT_TYPES; type++)
		if (ioctl(open_event(type, filters[type], cpu), PERF_EVENT_IOC_SET_OUTPUT, first))
			err(failure, "cannot trace %s", tracepoints[type].name);
}

void open_events(const struct scope *scope)
{
	char *filters[NR_EVENT_TYPES];
	struct rlimit files;

	/* Each tracepoint takes a descriptor on each CPU. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	for (int type = 0; type < NR_EVENT_TYPES; type++) {
		read_format(&tracepoints[type]);
		filters[type] = make_filter(type, scope);
	}
	for (int cpu = 0; cpu < sysconf(_SC_NPROCESSORS_CONF); cpu++)
		open_cpu(filters, cpu);
	for (int type = 0; type < NR_EVENT_TYPES; type++)
		free(filters[type]);
}

static u64 number_at(const char *at, unsigned int size)
{
	union {
		u8 byte;
		u16 half;
		u32 word;
		u64 whole;
	} value = {};

	memcpy(&value, at, size < sizeof(value) ? size : sizeof(value));
	return size == 1 ? value.byte : size == 2 ? value.half :
	       size == 4 ? value.word : value.whole;
}

static void decode(struct event *event, const struct sample_record *record, enum event_type type)
{
	const struct tracepoint *point = &tracepoints[type];
	u64 value[NR_FIELDS];

	for (int i = 0; i < NR_FIELDS; i++)
		value[i] = number_at(record->raw + point->offset[i], point->size[i]);
	*event = (struct event){
		.ns = record->ns, .type = type, .thread = record->thread, .dev = value[DEV],
		.inode = value[INODE], .start = value[START], .count = value[SIZE],
	};
	if (type == FETCH)
		event->count = 1ULL << value[SIZE];
	else if (type == FAULT)
		event->count = 1;
	else if (type == READ || type == MAP)
		event->count = value[SIZE] + 1 - value[START];
	else
		memcpy(event->flags, record->raw + point->offset[FLAGS], sizeof(event->flags) - 1);
}

static void enqueue(const struct sample_record *record)
{
	u64 id = number_at(record->raw, sizeof(u16));

	if (queued == queue_size) {
		queue_size = 2 * queue_size + 1024;
		queue = reallocarray(queue, queue_size, sizeof(*queue));
		if (!queue)
			err(failure, NULL);
	}
	for (int type = 0; type < NR_EVENT_TYPES; type++)
		if (tracepoints[type].id == id)
			decode(&queue[queued++], record, type);
}

static void drain_ring(struct experiment *ex, struct perf_event_mmap_page *ring)
{
	u64 head = __atomic_load_n(&ring->data_head, __ATOMIC_ACQUIRE);
	const char *data = (char *)ring + ring->data_offset;
	static u64 whole[(UINT16_MAX + 1) / sizeof(u64)];

	for (u64 tail = ring->data_tail; tail < head;) {
		size_t at = tail % RING_BYTES, room = RING_BYTES - at;
		const struct perf_event_header *header = (const void *)(data + at);

		tail += header->size;
		if (header->size > room) {
			memcpy(whole, header, room);
			memcpy((char *)whole + room, data, header->size - room);
			header = (const void *)whole;
		}
		if (header->type == PERF_RECORD_SAMPLE)
			enqueue((const void *)header);
		else if (header->type == PERF_RECORD_LOST)
			ex->lost_events += ((const struct lost_record *)header)->lost;
	}
	__atomic_store_n(&ring->data_tail, head, __ATOMIC_RELEASE);
}

static int by_time(const void *a, const void *b)
{
	const struct event *left = a, *right = b;

	return (left->ns > right->ns) - (left->ns < right->ns);
}

/* Events that come meanwhile wait, since another CPU may yet report earlier ones. */
void drain_events(struct experiment *ex)
{
	struct timespec now;
	size_t done = 0;
	u64 until;

	clock_gettime(CLOCK_MONOTONIC, &now);
	until = now.tv_sec * 1000000000ULL + now.tv_nsec;
	for (size_t i = 0; i < nr_rings; i++)
		drain_ring(ex, rings[i]);
	if (!queued)
		return;
	if (nr_rings > 1)
		qsort(queue, queued, sizeof(*queue), by_time);

	for (; done < queued && queue[done].ns <= until; done++) {
		if (queue[done].type < IO_QUEUE)
			follow_pages(ex, &queue[done]);
		follow_other_io(ex, &queue[done]);
	}
	ex->events += done;
	queued -= done;
	memmove(queue, queue + done, queued * sizeof(*queue));
}
