// SPDX-License-Identifier: GPL-2.0
/* Turn the periods into figures, and the figures into a sentence. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "compare.h"

#define MB			1000000
#define GIB			(1024.0 * 1024 * 1024)
/* Smaller changes are not worth a verdict, however certain they are. */
#define LEAST_CHANGE		1.03
#define LEAST_WAIT_CHANGE	1.2
#define LEAST_WAIT_CHANGE_MS	1
#define LEAST_OTHER_IOS		30
/* "No difference" takes intervals that rule out a change of this much. */
#define NEGLIGIBLE		1.15
#define LEAST_MB_PER_SECOND	0.5
#define MOST_MIXED		0.5
#define MOST_UNSEEN		0.2

static __printf(2, 3) void say(struct verdict *verdict, const char *format, ...)
{
	char *end = strchr(verdict->sentence, '\0');
	size_t room = sizeof(verdict->sentence) - strlen(verdict->sentence);
	va_list args;

	va_start(args, format);
	vsnprintf(end, room, format, args);
	va_end(args);
}

/* A side may be spoilt while the other is not, so the worse one counts. */
static double worst_share(const struct experiment *ex, enum quantity part)
{
	return fmax(ratio(total(ex, STOCK, part), total(ex, STOCK, DELIVERED)),
		    ratio(total(ex, TRIAL, part), total(ex, TRIAL, DELIVERED)));
}

static void find_figures(struct verdict *verdict, const struct experiment *ex)
{
	struct estimate *figures = verdict->figures;

	figures[SPEED] = estimate(ex, DELIVERED, SECONDS, 1.0 / MB);
	figures[BUSY] = estimate(ex, BUSY_SECONDS, SECONDS, 100);
	figures[DISK_TIME] = estimate(ex, BUSY_SECONDS, USEFUL, GIB);
	figures[REQUESTS] = estimate(ex, DISK_READS, USEFUL, GIB);
	figures[BYTES_READ] = estimate(ex, DISK_BYTES, USEFUL, 1);
	figures[WAIT] = estimate(ex, OTHER_SECONDS, OTHER_IOS, 1000);
	figures[OTHER_RATE] = estimate(ex, OTHER_IOS, SECONDS, 1);
	verdict->carried = worst_share(ex, CARRIED);
	verdict->misopened = worst_share(ex, MISOPENED);

	for (size_t i = 1; i <= 2 * ex->pairs; i++) {
		double *longest = &verdict->longest_wait[ex->periods[i].side];

		*longest = fmax(*longest, ex->periods[i].longest_wait * 1000);
	}
}

/* 1 if the figure surely rose, -1 if it surely fell, else 0. */
static int direction(const struct estimate *figure, double least)
{
	const struct interval *change = &figure->ratio;

	return (change->low > 1 && change->value > least) -
	       (change->high < 1 && change->value < 1 / least);
}

static int direction_of_wait(const struct verdict *verdict, const struct experiment *ex)
{
	const struct estimate *wait = &verdict->figures[WAIT];

	if (fmin(total(ex, STOCK, OTHER_IOS), total(ex, TRIAL, OTHER_IOS)) < LEAST_OTHER_IOS ||
	    fabs(wait->side[TRIAL].value - wait->side[STOCK].value) < LEAST_WAIT_CHANGE_MS)
		return 0;
	return direction(wait, LEAST_WAIT_CHANGE);
}

static double percent(const struct estimate *figure)
{
	return fabs(figure->ratio.value - 1) * 100;
}

/* The largest change, up or down, that the interval allows. */
static double doubt(const struct estimate *figure)
{
	return fmax(figure->ratio.high, 1 / figure->ratio.low);
}

static bool is_unfit(struct verdict *verdict, const struct experiment *ex)
{
	const struct interval *speed = verdict->figures[SPEED].side;

	if (ex->pairs < MIN_PAIRS) {
		verdict->seconds_needed = fmax(ex->plan.seconds, 2 * ex->seconds);
		say(verdict, "Too short to tell: it takes %d pairs of periods, and %zu ended.",
		    MIN_PAIRS, ex->pairs);
	} else if (ex->listener.lost > MOST_LOST * ex->listener.events) {
		say(verdict, "Cannot tell: reads came too fast to trace, and %.0f%% were lost.",
		    100 * ratio(ex->listener.lost, ex->listener.events + ex->listener.lost));
	} else if (worst_share(ex, UNSEEN) > MOST_UNSEEN) {
		verdict->seconds_needed = 4 * ex->seconds;
		say(verdict, "Cannot tell: clients were still reading what was fetched before ");
		say(verdict, "the run. Try --time %.0fm.", ceil(verdict->seconds_needed / 60));
	} else if (fmax(speed[STOCK].value, speed[TRIAL].value) < LEAST_MB_PER_SECOND) {
		say(verdict, "Too little load to tell: programs got under %g MB/s from these ",
		    LEAST_MB_PER_SECOND);
		say(verdict, "disks through the page cache. Run it again while clients read.");
	} else if (verdict->misopened > MOST_MIXED) {
		say(verdict, "Cannot tell: programs hold their files open, and a file keeps the ");
		say(verdict, "read_ahead_kb that it was opened with. Write the value yourself, ");
		say(verdict, "restart them, and run this again without --against.");
	} else if (verdict->carried > MOST_MIXED) {
		say(verdict, "Cannot tell: clients take longer than a period to read a window. ");
		say(verdict, "Try --period %.0f.", ceil(4 * ex->plan.period));
	} else {
		return false;
	}
	return true;
}

static void judge_no_change(struct verdict *verdict, const struct experiment *ex)
{
	const struct estimate *speed = &verdict->figures[SPEED];
	const struct estimate *time = &verdict->figures[DISK_TIME];
	double most = fmax(doubt(speed), doubt(time));
	double width = fmax(speed->ratio.high / speed->ratio.value,
			    time->ratio.high / time->ratio.value);

	if (most < NEGLIGIBLE) {
		verdict->word = "no difference";
		say(verdict, "No difference: MB/s and the disks' time are the same within %.0f%%.",
		    fmax(1, ceil((most - 1) * 100)));
		return;
	}
	/* An interval narrows with the root of the time.  Aim at half of the margin. */
	verdict->seconds_needed = ex->seconds * fmax(2, pow(2 * log(width) / log(NEGLIGIBLE), 2));
	say(verdict, "Too little load to tell, or too uneven a load. ");
	if (verdict->seconds_needed < MAX_SECONDS) {
		say(verdict, "Run it with --time %.0fm.", ceil(verdict->seconds_needed / 60));
	} else {
		verdict->seconds_needed = 0;
		say(verdict, "Even a day would not do, so run it when the load is steadier.");
	}
}

static void say_disk_time(struct verdict *verdict, int rise)
{
	const struct estimate *figures = verdict->figures;

	if (doubt(&figures[SPEED]) < NEGLIGIBLE &&
	    figures[BUSY].side[rise > 0 ? STOCK : TRIAL].value < SATURATED_PERCENT)
		say(verdict, "the clients set the pace, so MB/s cannot change, but ");
	else
		say(verdict, "MB/s shows no sure change, but ");
	say(verdict, "the disks need %.0f%% %s time for the same data",
	    percent(&figures[DISK_TIME]), rise > 0 ? "more" : "less");
	if (rise < 0)
		say(verdict, " and have that to spare");
}

void judge(struct verdict *verdict, const struct experiment *ex)
{
	const struct estimate *figures = verdict->figures;
	int speed, time, wait, gain;

	*verdict = (struct verdict){ .word = "inconclusive", .gain = 1 };
	find_figures(verdict, ex);
	if (is_unfit(verdict, ex))
		return;

	speed = direction(&figures[SPEED], LEAST_CHANGE);
	time = direction(&figures[DISK_TIME], LEAST_CHANGE);
	wait = direction_of_wait(verdict, ex);
	gain = speed ? speed : -time;
	if (!gain && !wait) {
		judge_no_change(verdict, ex);
		return;
	}

	verdict->word = gain == wait ? "mixed" : gain > wait ? "better" : "worse";
	if (gain)
		verdict->gain = speed ? figures[SPEED].ratio.value :
					1 / figures[DISK_TIME].ratio.value;
	say(verdict, "%s: ", gain == wait ? "Mixed" : gain > wait ? "Better" : "Worse");
	if (!ex->trial_kb)
		say(verdict, "in the %s mode, ", ex->mode);
	if (speed)
		say(verdict, "programs read %.0f%% %s", percent(&figures[SPEED]),
		    speed > 0 ? "faster" : "slower");
	else if (time)
		say_disk_time(verdict, time);
	else
		say(verdict, "MB/s and the disks' time show no sure change");
	if (wait)
		say(verdict, ", %s other I/O waits %.0f%% %s", gain == -wait ? "and" : "but",
		    percent(&figures[WAIT]), wait > 0 ? "longer" : "less");
	say(verdict, ".");
}
