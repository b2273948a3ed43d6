// SPDX-License-Identifier: GPL-2.0
/*
 * Find out what the disks spend their time on, from the block tracepoints.
 *
 * A disk has one arm, so a request's share of its time is that since the last
 * completion, or since the disk was last idle.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advise.h"
#include "observe.h"

#define NS		1e9
#define MAX_PENDING	256
/* The SCSI timeout: an older request has lost its completion. */
#define FORGET_NS	(30 * NS)
/* Random reads of a small file meet by chance, but seldom for this long. */
#define CHANCE_SECTORS	((32 << 10) / SECTOR_SIZE)
/* Windows grow with the root of a stream's length, and reach two seeks' worth here. */
#define OLD_SECTORS	((6 << 20) / SECTOR_SIZE)
#define END_BITS	16

/* After a longer pause, the disk has read on into its cache. */
#define PAUSE_NS	200000
#define MOST_MB_S	4096
#define LEAST_SAMPLES	32

struct request {
	u64 ns, start;
	enum work work;
};

struct disk {
	u32 dev;
	struct request pending[MAX_PENDING];
	size_t nr_pending;
	u64 since;		/* when it began on what it is doing */
	u64 done, head;		/* the time and the end of its last request */
};

struct watch {
	struct usage *usage;
	struct disk *disks;
	size_t nr_pending;
	u64 since;		/* when the first of the disks became busy */

	/* Where recent reads ended, and how many sectors their streams had covered. */
	struct end {
		u64 ns, sector, length;
	} ends[1 << END_BITS];

	/* The bytes of requests that needed no seek, by their MB/s. */
	double bytes_at[MOST_MB_S];
	size_t samples;
};

static struct end *end_at(struct watch *watch, u64 sector)
{
	return &watch->ends[sector * 0x9e3779b97f4a7c15ULL >> (64 - END_BITS)];
}

/*
 * An array's members have a stripe at the same sectors.  So ignoring which disk a
 * read goes to follows a stream over parity, and from one mirror to another.
 */
static enum work classify(struct watch *watch, const struct event *event)
{
	const struct end *last = end_at(watch, event->start);
	u64 end = event->start + event->count, length = 0;

	if (!event->count || !strchr(event->flags, 'R'))
		return WRITING;
	if (last->sector == event->start && event->ns - last->ns < FORGET_NS)
		length = last->length;
	*end_at(watch, end) = (struct end){ event->ns, end, length + event->count };
	if (length < CHANCE_SECTORS)
		return SCATTERED;
	return length < OLD_SECTORS ? YOUNG_STREAM : OLD_STREAM;
}

/* A flush has no sectors, and its two events disagree on where they start. */
static u64 start_of(const struct event *event)
{
	return event->count ? event->start : -1ULL;
}

static struct request *find_request(struct disk *disk, const struct event *event)
{
	for (size_t i = 0; i < disk->nr_pending; i++)
		if (disk->pending[i].start == start_of(event))
			return &disk->pending[i];
	return NULL;
}

static void drop(struct watch *watch, struct disk *disk, struct request *request)
{
	*request = disk->pending[--disk->nr_pending];
	watch->nr_pending--;
}

static void issue(struct watch *watch, struct disk *disk, const struct event *event)
{
	for (size_t i = disk->nr_pending; i--;)
		if (event->ns - disk->pending[i].ns > FORGET_NS)
			drop(watch, disk, &disk->pending[i]);
	/* A request that the driver turned back is issued again. */
	if (find_request(disk, event) || disk->nr_pending == MAX_PENDING)
		return;

	if (!watch->nr_pending++)
		watch->since = event->ns;
	if (!disk->nr_pending)
		disk->since = event->ns;
	disk->pending[disk->nr_pending++] = (struct request){
		event->ns, start_of(event), classify(watch, event)
	};
}

static void complete(struct watch *watch, struct disk *disk, const struct event *event)
{
	double seconds = (event->ns - disk->since) / NS, bytes = event->count * SECTOR_SIZE;
	struct request *request = find_request(disk, event);
	struct usage *usage = watch->usage;

	if (!request)
		return;
	usage->work[request->work].seconds += seconds;
	usage->work[request->work].bytes += bytes;
	usage->any_busy += (event->ns - watch->since) / NS;

	if (request->work != WRITING && event->start == disk->head &&
	    disk->since - disk->done < PAUSE_NS && bytes < seconds * MOST_MB_S * 1e6) {
		watch->bytes_at[(size_t)(bytes / seconds / 1e6) % MOST_MB_S] += bytes;
		watch->samples++;
	}
	disk->head = event->start + event->count;
	disk->done = event->ns;
	disk->since = event->ns;
	watch->since = event->ns;
	drop(watch, disk, request);
}

/* Only at the top is a read still marked as readahead. */
static void count_demand(struct usage *usage, const struct event *event)
{
	double bytes = event->count * SECTOR_SIZE;

	if (strchr(event->flags, 'W'))
		usage->written += bytes;
	else if (!strchr(event->flags, 'R') || strchr(event->flags, 'M'))
		return;
	else if (strchr(event->flags, 'A'))
		usage->ahead += bytes;
	else
		usage->direct += bytes;
}

static void take_event(void *context, const struct event *event)
{
	struct watch *watch = context;

	if (event->type == IO_QUEUE) {
		count_demand(watch->usage, event);
		return;
	}
	for (size_t i = 0; i < watch->usage->disks; i++)
		if (watch->disks[i].dev == event->dev)
			(event->type == REQUEST_ISSUE ? issue : complete)(watch, &watch->disks[i],
									  event);
}

/* The median, since some came from the disk's cache and some missed a turn. */
static double media_rate(const struct watch *watch)
{
	double rest = 0;
	int mb_s;

	if (watch->samples < LEAST_SAMPLES)
		return 0;
	for (mb_s = 0; mb_s < MOST_MB_S; mb_s++)
		rest += watch->bytes_at[mb_s] / 2;
	for (mb_s = 0; rest > watch->bytes_at[mb_s]; mb_s++)
		rest -= watch->bytes_at[mb_s];
	return (mb_s + 0.5) * 1e6;
}

void watch_disks(struct usage *usage, const struct scope *scope, double seconds)
{
	struct watch *watch = grow(NULL, 0, sizeof(*watch));
	struct listener listener = { .take = take_event, .context = watch };
	double began;

	watch->usage = usage;
	for (; usage->disks < scope->disks.count; usage->disks++) {
		watch->disks = grow(watch->disks, usage->disks, sizeof(*watch->disks));
		watch->disks[usage->disks].dev = traced_number(scope->disks.name[usage->disks]);
	}

	start_trace();
	trace_devices(REQUEST_DONE, &scope->disks);
	trace_devices(IO_QUEUE, &scope->tops);
	trace_devices(REQUEST_ISSUE, &scope->disks);
	fprintf(stderr, "Watching %zu disk%s for %.0f s. Ctrl-C ends it early.\n", usage->disks,
		usage->disks == 1 ? "" : "s", seconds);
	began = now();
	observe(&listener, seconds);
	usage->seconds = now() - began;
	stop_trace();

	usage->media_rate = media_rate(watch);
	usage->lost_share = ratio(listener.lost, listener.events + listener.lost);
	free(watch->disks);
	free(watch);
}
