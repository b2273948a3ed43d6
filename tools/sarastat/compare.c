// SPDX-License-Identifier: GPL-2.0
/* Run the periods of an experiment on whatever the machine is doing. */
#include <err.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "compare.h"
#include "stack.h"

/* How often the trace buffers are emptied. */
#define TICK		0.05
/* Settling goes by slices of a period, until little data is left over. */
#define SLICES		6
#define LEAST_SLICES	2
#define SETTLED_SHARE	0.1

static sigset_t stopping;
static int stopped_by;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

/*
 * Signals are taken only while waiting, so none can come between two writes.
 * Ctrl-Z ends the run too: it would leave the server on stock for good.
 */
static void hold_signals(void)
{
	static const int harmless[] = { SIGCHLD, SIGCONT, SIGURG, SIGWINCH };

	sigfillset(&stopping);
	for (size_t i = 0; i < ARRAY_SIZE(harmless); i++)
		sigdelset(&stopping, harmless[i]);
	for (int number = 1; number < NSIG; number++) {
		struct sigaction action;

		/* As under nohup. */
		if (!sigaction(number, NULL, &action) && action.sa_handler == SIG_IGN)
			sigdelset(&stopping, number);
	}
	sigprocmask(SIG_BLOCK, &stopping, NULL);
}

static void observe(struct experiment *ex, double seconds)
{
	double until = now() + seconds;

	while (!stopped_by && (seconds = until - now()) > 0) {
		struct timespec tick = { .tv_nsec = ceil(fmin(seconds, TICK) * 1e9) };
		int number = sigtimedwait(&stopping, NULL, &tick);

		if (number > 0)
			stopped_by = number;
		drain_trace(&ex->listener);
	}
}

static void take_event(void *ex, const struct event *event)
{
	if (event->type < IO_QUEUE)
		follow_pages(ex, event);
	follow_other_io(ex, event);
}

static void listen_to_scope(struct experiment *ex)
{
	const struct names *entries = &ex->scope.entries;
	struct names tops = {};

	/* On a member, the pieces of windows would pass for small reads. */
	for (size_t i = 0; i < entries->count; i++)
		if (!is_held(entries->name[i]))
			add_name(&tops, entries->name[i]);

	ex->listener = (struct listener){ .take = take_event, .context = ex };
	start_trace();
	for (enum event_type type = FETCH; type <= FAULT; type++)
		trace_files(type, entries, type == FETCH ? SAMPLE_FILTER : NULL);
	for (enum event_type type = IO_QUEUE; type <= REQUEST_DONE; type++)
		trace_devices(type, &tops);
	free_names(&tops);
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

		observe(ex, ex->plan.period / SLICES);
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
	observe(ex, ex->plan.period);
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
	ex->periods[0].side = TRIAL;
	count = tally(ex);
	do {
		unseen = count[UNSEEN];
		delivered = count[DELIVERED];
		observe(ex, ex->plan.period);
	} while (!stopped_by && now() - began < ex->plan.seconds / 2 &&
		 count[UNSEEN] - unseen > SETTLED_SHARE * (count[DELIVERED] - delivered));
}

static bool run(struct experiment *ex)
{
	double began = now(), warm, left;
	size_t pairs = 0;
	bool restored;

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
	begin_period(ex, TRIAL);
	settle(ex);

	ex->seconds = now() - began;
	ex->interrupted = stopped_by;
	if (isatty(STDERR_FILENO))
		fputs("\033[K", stderr);
	return restored;
}

static void find_mode(struct experiment *ex)
{
	const struct scope *scope = &ex->scope;
	struct sample sample;

	for (size_t i = 0; i < scope->named.count; i++) {
		take_sample(&sample, scope->named.name[i]);
		if (!i || !strcmp(sample.mode, "off"))
			strcpy(ex->mode, sample.mode);
	}
	if (ex->plan.mode)
		snprintf(ex->mode, sizeof(ex->mode), "%s", ex->plan.mode);
	if (feature_disabled())
		errx(failure, "striping_ra.enabled is off; try 'echo Y >%s'", ENABLED);
	if (!strcmp(ex->mode, "off") && !ex->plan.mode && !ex->plan.against_kb)
		errx(failure, "the mode is off, so both sides would be stock; add --mode adaptive");
	for (size_t i = 0; i < scope->disks.count; i++)
		if (!read_number(BLOCK "/queue/iostats", scope->disks.name[i]))
			warnx("%s keeps no statistics, so its time is missed; see queue/iostats",
			      scope->disks.name[i]);
}

static void announce(const struct experiment *ex)
{
	const struct scope *scope = &ex->scope;

	fprintf(stderr, "Comparing %s with %s on", side_name(ex, TRIAL), side_name(ex, STOCK));
	for (size_t i = 0; i < scope->entries.count; i++)
		fprintf(stderr, " %s", scope->entries.name[i]);
	fprintf(stderr, " (%zu disk%s) for about %.0f s.\n", scope->disks.count,
		scope->disks.count == 1 ? "" : "s", ex->plan.seconds);
	fputs("Ctrl-C ends it early, and restores the settings.\n", stderr);
}

int compare(const struct plan *plan, const char *name_or_path)
{
	static struct experiment ex;
	struct verdict verdict;
	bool restored;

	ex.plan = *plan;
	find_scope(&ex.scope, name_or_path);
	hold_signals();
	lock_settings();
	find_mode(&ex);
	listen_to_scope(&ex);
	announce(&ex);
	save_settings(&ex);
	srandom(fmod(now(), 1) * 1e9 + getpid());
	restored = run(&ex);

	judge(&verdict, &ex);
	if (plan->json)
		print_findings_json(&ex, &verdict);
	else
		print_findings(&ex, &verdict);
	if (!restored)
		return failure;
	return stopped_by ? 128 + stopped_by : EXIT_SUCCESS;
}
