// SPDX-License-Identifier: GPL-2.0
/* Give the statistics and the verdict made-up periods, whose truth is known. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

#define PAIRS	8
#define PERIOD	10
#define REPEATS	2000

/* What the trial does to each of stock's figures; 0 stands for no change. */
struct truth {
	double speed, busy, wait;
	double noise, idle, carried, misopened, unseen;
};

static const struct {
	const char *name;
	struct truth truth;
	const char *word, *phrase;
} cases[] = {
	{ "faster streams", { .speed = 0.5 }, "better", "read 50% faster" },
	{ "slower streams", { .speed = -0.2 }, "worse", "read 20% slower" },
	{ "paced clients", { .busy = -0.4 }, "better", "clients set the pace" },
	{ "waste beside paced clients", { .busy = 0.3 }, "worse", "30% more time" },
	{ "a gain at others' cost", { .speed = 0.5, .wait = 1 }, "mixed", "but other I/O waits" },
	{ "shorter waits alone", { .wait = -0.5 }, "better", "waits 50% less" },
	{ "a trifle", { .speed = 0.01 }, "no difference", "the same within" },
	{ "an uneven load", { .noise = 0.3 }, "inconclusive", "Run it with --time" },
	{ "an idle array", { .idle = 1 }, "inconclusive", "programs got under" },
	{ "slow readers", { .speed = 0.5, .carried = 0.8 }, "inconclusive", "to read a window" },
	{ "open files", { .speed = 0.5, .misopened = 0.8 }, "inconclusive", "restart them" },
	{ "earlier readahead", { .speed = 0.5, .unseen = 2 }, "inconclusive", "before the run" },
};

static double scatter(double noise)
{
	return exp(noise * sqrt(-2 * log(1 - drand48())) * cos(2 * M_PI * drand48()));
}

static void simulate(struct verdict *verdict, const struct truth *truth)
{
	struct period periods[1 + 2 * PAIRS] = {};
	struct experiment ex = {
		.periods = periods, .pairs = PAIRS, .seconds = 3 * PAIRS * PERIOD,
		.plan.period = PERIOD, .mode = "adaptive",
	};

	for (int i = 1; i <= 2 * PAIRS; i++) {
		enum side side = i % 2 ? drand48() < 0.5 : !periods[i - 1].side;
		double *count = periods[i].measured;

		periods[i].side = side;
		count[SECONDS] = PERIOD;
		count[DELIVERED] = 1e9 * (1 - truth->idle) * (1 + side * truth->speed) *
				   scatter(truth->noise);
		count[USEFUL] = count[DELIVERED];
		count[CARRIED] = count[DELIVERED] * truth->carried;
		count[MISOPENED] = count[DELIVERED] * truth->misopened;
		count[UNSEEN] = count[DELIVERED] * truth->unseen;
		count[BUSY_SECONDS] = 0.6 * PERIOD * (1 + side * truth->busy);
		count[OTHER_IOS] = 100;
		count[OTHER_SECONDS] = 2 * (1 + side * truth->wait);
	}
	judge(verdict, &ex);
}

static bool report(bool good, const char *name, const char *detail)
{
	printf("%s - %s: %s\n", good ? "ok" : "not ok", name, detail);
	return good;
}

/* An interval that is too wide is as wrong as one that is too narrow. */
static bool intervals_hold(void)
{
	const struct truth truth = { .speed = 0.3, .noise = 0.1 };
	struct verdict verdict;
	const struct interval *it = &verdict.figures[SPEED].ratio;
	char detail[64];
	double percent;
	int held = 0;

	for (int i = 0; i < REPEATS; i++) {
		simulate(&verdict, &truth);
		held += it->low <= 1 + truth.speed && it->high >= 1 + truth.speed;
	}
	percent = 100.0 * held / REPEATS;
	snprintf(detail, sizeof(detail), "%.1f%% hold the truth", percent);
	return report(fabs(percent - CONFIDENCE) < 0.7, "intervals", detail);
}

static bool is_written_as(struct interval interval, const char *expected)
{
	char text[64];

	format_interval(text, sizeof(text), &interval);
	return report(!strcmp(text, expected), "error bar", text);
}

int main(void)
{
	struct verdict verdict;
	bool good = true;

	srand48(1);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		simulate(&verdict, &cases[i].truth);
		good &= report(!strcmp(verdict.word, cases[i].word) &&
			       strstr(verdict.sentence, cases[i].phrase),
			       cases[i].name, verdict.sentence);
	}
	good &= intervals_hold();
	good &= is_written_as((struct interval){ 1, 0.98, 1.02 }, "1.00 +-0.02");
	good &= is_written_as((struct interval){ 1, 0.999, 1.001 }, "1.00");
	good &= is_written_as((struct interval){ 100, 99.99, 100.01 }, "100.0");
	return !good;
}
