// SPDX-License-Identifier: GPL-2.0
/*
 * Time the other I/O, from its submission to the top device until it completes.
 * That is a synchronous write, a read that is not readahead, or a lone small read.
 *
 * The page cache marks even a small random read as readahead.  It differs from a
 * piece of a window in that its thread submits nothing else before it gets the
 * data, and in that it does not continue where that thread's last read ended.
 */
#include <math.h>
#include <string.h>

#include "compare.h"

#define SMALL_SECTORS	128
#define NR_THREADS	4096
/* With more than these in flight, a sample is timed. */
#define MAX_PENDING	256

static struct pending {
	u64 ns;
	u64 end;
	u32 dev;
	u32 reader;	/* the thread, if this may yet prove to be part of a window */
	size_t period;
	bool write;
	bool measured;
} pending[MAX_PENDING];
static size_t nr_pending;

static struct thread {
	u32 id;
	u64 end;
	bool reading_ahead;
} threads[NR_THREADS];

static struct thread *thread_of(u32 id)
{
	struct thread *thread = &threads[id % NR_THREADS];

	if (thread->id != id)
		*thread = (struct thread){ .id = id };
	return thread;
}

static bool is_lone_read(const struct event *event)
{
	struct thread *thread = thread_of(event->thread);
	bool lone = !thread->reading_ahead && event->start != thread->end &&
		    event->count <= SMALL_SECTORS;

	for (size_t i = nr_pending; thread->reading_ahead && i--;)
		if (pending[i].reader == event->thread)
			pending[i] = pending[--nr_pending];
	thread->reading_ahead = true;
	thread->end = event->start + event->count;
	return lone;
}

static bool is_other_io(const struct event *event)
{
	if (!event->count)
		return false;
	if (strchr(event->flags, 'W'))
		return strchr(event->flags, 'S');
	if (!strchr(event->flags, 'A'))
		return strchr(event->flags, 'R');
	return !strchr(event->flags, 'M') && is_lone_read(event);
}

static void begin(struct experiment *ex, const struct event *event)
{
	if (!is_other_io(event) || nr_pending == MAX_PENDING)
		return;
	pending[nr_pending++] = (struct pending){
		.ns = event->ns,
		.end = event->start + event->count,
		.dev = event->dev,
		.reader = strchr(event->flags, 'A') ? event->thread : 0,
		.period = ex->now,
		.write = strchr(event->flags, 'W'),
		.measured = ex->periods[ex->now].settled,
	};
}

/* Splits and merges move the start of an I/O, but its end stays in the last part. */
static bool completes(const struct event *event, const struct pending *io)
{
	return io->dev == event->dev && io->write == !!strchr(event->flags, 'W') &&
	       io->end >= event->start + !!event->count && io->end <= event->start + event->count;
}

static void account(struct experiment *ex, const struct pending *io, u64 ns)
{
	struct period *period = &ex->periods[io->period];
	double *count = io->measured ? period->measured : period->settling;
	double seconds = (ns - io->ns) / 1e9;

	if (io->reader)
		thread_of(io->reader)->reading_ahead = false;
	count[OTHER_IOS]++;
	count[OTHER_SECONDS] += seconds;
	if (io->measured)
		period->longest_wait = fmax(period->longest_wait, seconds);
}

static void end(struct experiment *ex, const struct event *event)
{
	for (size_t i = nr_pending; i--;) {
		/* Its completion was lost, and a later one must not be taken for it. */
		bool forgotten = pending[i].period + 1 < ex->now;

		if (!forgotten && !completes(event, &pending[i]))
			continue;
		if (!forgotten)
			account(ex, &pending[i], event->ns);
		pending[i] = pending[--nr_pending];
	}
}

void follow_other_io(struct experiment *ex, const struct event *event)
{
	if (event->type == IO_QUEUE)
		begin(ex, event);
	else if (event->type > IO_QUEUE)
		end(ex, event);
	else if (event->type != FETCH)
		thread_of(event->thread)->reading_ahead = false;
}

void forget_other_io(void)
{
	nr_pending = 0;
	memset(threads, 0, sizeof(threads));
}
