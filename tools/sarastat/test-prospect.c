// SPDX-License-Identifier: GPL-2.0
/* Give the estimate made-up uses of four disks of 100 MB/s, over 100 s. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "advise.h"

#define GB	1e9
#define BUSY	.disks = 4, .seconds = 100, .any_busy = 100
#define KNOWN	BUSY, .media_rate = 100e6

static const struct {
	const char *name;
	struct usage usage;
	const char *word, *reason;
	struct range gain;
} cases[] = {
	/* 100 s of transfer: 400 s become 150 s at worst, and 106.25 s at best. */
	{ "streams that seek", { KNOWN, .work[OLD_STREAM] = { 400, 10 * GB }, .ahead = 10 * GB },
	  "gain", "seeks", { 2.4, 3.765 } },
	{ "short streams", { KNOWN, .work[YOUNG_STREAM] = { 400, 10 * GB }, .ahead = 10 * GB },
	  "perhaps", "seeks", { 0.9, 3.765 } },
	{ "half of them direct", { KNOWN, .work[OLD_STREAM] = { 400, 10 * GB }, .ahead = 5 * GB,
	  .direct = 5 * GB }, "gain", "seeks", { 1.309, 1.580 } },
	{ "an unknown media rate", { BUSY, .work[OLD_STREAM] = { 400, 10 * GB }, .ahead = 10 * GB },
	  "gain", "seeks", { 1.92, 10.541 } },
	{ "the rate of a cache", { BUSY, .media_rate = 500e6, .work[OLD_STREAM] = { 400, 10 * GB },
	  .ahead = 10 * GB }, "gain", "seeks", { 1.92, 18.824 } },
	{ "one disk at a time", { KNOWN, .work[OLD_STREAM] = { 100, 10 * GB }, .ahead = 10 * GB },
	  "perhaps", "seeks", { 0.9, 4 } },
	{ "slow clients", { .disks = 4, .seconds = 100, .any_busy = 40, .media_rate = 100e6,
	  .work[OLD_STREAM] = { 40, GB }, .ahead = GB }, "gain", "seeks", { 2.4, 3.765 } },
	{ "no seeks", { KNOWN, .work[OLD_STREAM] = { 400, 39 * GB }, .ahead = 39 * GB },
	  "nothing", "sequential", {} },
	{ "lookups", { KNOWN, .work[SCATTERED] = { 400, GB }, .ahead = GB },
	  "nothing", "scattered", {} },
	{ "writes that read parity", { KNOWN, .work[SCATTERED] = { 250, GB },
	  .work[WRITING] = { 150, GB }, .written = GB }, "nothing", "writes", {} },
	{ "a check", { KNOWN, .work[OLD_STREAM] = { 400, 39 * GB } },
	  "inconclusive", "upkeep", {} },
	{ "lost events", { KNOWN, .lost_share = 0.1 }, "inconclusive", "lost", {} },
};

static bool is_near(double value, double expected)
{
	return expected ? fabs(value - expected) < 0.001 : isnan(value);
}

int main(void)
{
	bool all = true;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct prospect it;
		bool good;

		foresee(&it, &cases[i].usage);
		good = !strcmp(it.word, cases[i].word) && !strcmp(it.reason, cases[i].reason) &&
		       is_near(it.gain.low, cases[i].gain.low) &&
		       is_near(it.gain.high, cases[i].gain.high);
		printf("%s - %s: %s\n", good ? "ok" : "not ok", cases[i].name, it.sentence);
		all &= good;
	}
	return !all;
}
