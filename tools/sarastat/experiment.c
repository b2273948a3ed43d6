// SPDX-License-Identifier: GPL-2.0
/* Run the periods of an experiment on whatever the machine is doing. */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "compare.h"
#include "observe.h"

/* Settling goes by slices of a period, until little data is left over. */
#define SLICES		6
#define LEAST_SLICES	2
#define SETTLED_SHARE	0.1

static void take_event(void *ex, const struct event *event)
{
	if (event->type < IO_QUEUE)
		follow_pages(ex, event);
	follow_other_io(ex, event);
}

static void listen_to_scope(struct experiment *ex)
{
	enum event_type last;

	ex->listener = (struct listener){ .take = take_event, .context = ex };
	forget_pages();
	forget_other_io();
	start_trace();
	/* Linux has traced reads since 6.12. */
	ex->counts_waste = !can_trace(READ);
	last = ex->counts_waste ? FETCH : FAULT;
	for (enum event_type type = FETCH; type <= last; type++)
		trace_files(type, &ex->scope.entries, type == FETCH ? SAMPLE_FILTER : NULL);
	for (enum event_type type = IO_QUEUE; type <= REQUEST_DONE; type++)
		trace_devices(type, &ex->scope.tops);
}

/* The side whose settings are in force before and after the run. */
static enum side present_side(const struct experiment *ex)
{
	return ex->trial_kb ? STOCK : TRIAL;
}

static void begin_period(struct experiment *ex, enum side side)
{
	ex->periods = grow(ex->periods, ++ex->now, sizeof(*ex->periods));
	ex->periods[ex->now].side = side;
}

static void settle(struct experiment *ex)
{
	const double *count = tally(ex);

	for (int slice = 1; slice <= SLICES; slice++) {
		double old = count[CARRIED] + count[MISOPENED], all = count[DELIVERED];

		observe(&ex->listener, ex->plan.period / SLICES);
		old = count[CARRIED] + count[MISOPENED] - old;
		if (slice >= LEAST_SLICES && old <= SETTLED_SHARE * (count[DELIVERED] - all))
			break;
	}
	/* Only now has the data that the earlier periods fetched been read. */
	if (!stopped_by)
		ex->pairs = (ex->now - 1) / 2;
}

static struct traffic disk_traffic(const struct names *disks)
{
	struct traffic sum = {};

	for (size_t i = 0; i < disks->count; i++)
		add_traffic(&sum, disks->name[i]);
	return sum;
}

static void measure(struct experiment *ex)
{
	struct traffic before = disk_traffic(&ex->scope.disks), after;
	double *count = ex->periods[ex->now].measured;
	double began = now();

	ex->periods[ex->now].settled = true;
	observe(&ex->listener, ex->plan.period);
	after = disk_traffic(&ex->scope.disks);
	if (after.reads < before.reads || after.busy_ms < before.busy_ms)
		errx(failure, "stopped, because a disk has gone");

	count[SECONDS] = now() - began;
	count[DISK_BYTES] = after.read_bytes - before.read_bytes;
	count[DISK_READS] = after.reads - before.reads;
	count[BUSY_SECONDS] = (after.busy_ms - before.busy_ms) / 1000.0 / ex->scope.disks.count;
}

static void show_progress(struct experiment *ex, double elapsed)
{
	const double *count = tally(ex);

	fprintf(stderr, "%3.0f%%  %s: %.1f MB/s, disks %.0f%% busy%s",
		fmin(100, 100 * elapsed / ex->plan.seconds),
		side_name(ex, ex->periods[ex->now].side), count[DELIVERED] / count[SECONDS] / 1e6,
		fmin(100, 100 * count[BUSY_SECONDS] / count[SECONDS]),
		isatty(STDERR_FILENO) ? "\033[K\r" : "\n");
}

static void run_pair(struct experiment *ex, double began)
{
	enum side side = random() % NR_SIDES;

	for (int i = 0; i < NR_SIDES && !stopped_by; i++, side = !side) {
		verify_settings();
		begin_period(ex, side);
		apply_settings(side);
		settle(ex);
		measure(ex);
		if (!stopped_by)
			show_progress(ex, now() - began);
	}
}

/*
 * Period 0 finds the files that are open already.  It lasts until their readers have
 * used up what was fetched before the tracing began, since that cannot be counted.
 */
static void warm_up(struct experiment *ex, double began)
{
	double unseen, delivered;
	const double *count;

	ex->periods = grow(NULL, 0, sizeof(*ex->periods));
	ex->periods[0].side = present_side(ex);
	count = tally(ex);
	do {
		unseen = count[UNSEEN];
		delivered = count[DELIVERED];
		observe(&ex->listener, ex->plan.period);
	} while (!stopped_by && now() - began < ex->plan.seconds / 2 &&
		 count[UNSEEN] - unseen > SETTLED_SHARE * (count[DELIVERED] - delivered));
}

bool run_experiment(struct experiment *ex)
{
	double began, warm, left;
	size_t pairs = 0;
	bool restored;

	listen_to_scope(ex);
	save_settings(ex);
	began = now();
	srandom(fmod(began, 1) * 1e9 + getpid());
	warm_up(ex, began);
	warm = now();
	left = ex->plan.seconds - (warm - began);

	/* Another pair begins if half of it fits. */
	while (!stopped_by && pairs < MAX_PAIRS &&
	       (pairs < MIN_PAIRS || (now() - warm) * (pairs + 0.5) < left * pairs)) {
		run_pair(ex, began);
		pairs++;
	}
	verify_settings();
	restored = restore_settings();
	begin_period(ex, present_side(ex));
	settle(ex);

	ex->seconds = now() - began;
	ex->interrupted = stopped_by;
	stop_trace();
	if (isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
	return restored;
}
