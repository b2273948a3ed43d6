// SPDX-License-Identifier: GPL-2.0
/*
 * Estimate what the series could gain, from how stock uses the disks.
 *
 * The time that a disk is busy beyond the transfer of its bytes goes to seeks.  Larger
 * windows save only those between the reads of a stream, and only of a stream that
 * gets readahead.  The two ends of the range are the two ends of the series' policy:
 *
 *  low   only old streams gain, with the least window that they get in a crowd.
 *  high  every stream gets the largest window.  If the disks set the pace, those
 *        windows also keep all of them busy at once.
 */
#include <math.h>
#include <stdio.h>

#include "advise.h"

/* Seek time for each second of transfer, with the least and the largest window. */
#define CROWD_SEEKS	(1.0 / 2)
#define FEWEST_SEEKS	(1.0 / 16)
/* Pacing and unread windows can cost a tenth. */
#define OVERHEAD	0.9
/* For disks that were never seen to read without a seek. */
#define SLOW_MEDIA	80e6
#define FAST_MEDIA	280e6

#define LEAST_SECONDS	1
#define IDLE		0.05
#define LEAST_STREAMS	0.15
#define LEAST_GAIN	1.1

static double stream_seconds(const struct usage *usage)
{
	return usage->work[YOUNG_STREAM].seconds + usage->work[OLD_STREAM].seconds;
}

static double stream_bytes(const struct usage *usage)
{
	return usage->work[YOUNG_STREAM].bytes + usage->work[OLD_STREAM].bytes;
}

static double read_bytes(const struct usage *usage)
{
	return stream_bytes(usage) + usage->work[SCATTERED].bytes;
}

static void find_figures(struct prospect *prospect, const struct usage *usage)
{
	double fast = usage->media_rate ?: FAST_MEDIA;
	/* Beyond any platter, it is the rate of a hardware RAID, or only of a disk's cache. */
	double slow = usage->media_rate && fast <= FAST_MEDIA ? fast : SLOW_MEDIA;
	double busy = stream_seconds(usage) + usage->work[SCATTERED].seconds +
		      usage->work[WRITING].seconds;
	double bytes = read_bytes(usage) + usage->work[WRITING].bytes;
	/* Direct I/O, a check and a rebuild make streams too. */
	double ahead = fmin(1, ratio(usage->ahead, read_bytes(usage)));
	double least_saved, best, spread = 1;

	prospect->busy = fmin(1, ratio(busy, usage->seconds * usage->disks));
	prospect->saturated = 100 * usage->any_busy > SATURATED_PERCENT * usage->seconds;
	if (!busy)
		return;
	prospect->streams = ahead * stream_seconds(usage) / busy;
	prospect->writes = usage->work[WRITING].seconds / busy;
	prospect->seeks.low = fmax(0, 1 - bytes / slow / busy);
	prospect->seeks.high = fmax(0, 1 - bytes / fast / busy);

	least_saved = usage->work[OLD_STREAM].seconds -
		      usage->work[OLD_STREAM].bytes / slow * (1 + CROWD_SEEKS);
	prospect->gain.low = OVERHEAD / (1 - ahead * fmax(0, least_saved) / busy);

	best = fmin(stream_seconds(usage), stream_bytes(usage) / fast * (1 + FEWEST_SEEKS));
	if (prospect->saturated)
		spread = usage->any_busy * usage->disks / busy;
	prospect->gain.high = 1 / (1 - prospect->streams + ahead * best / busy / spread);
}

static bool conclude(struct prospect *prospect, const char *word, const char *reason,
		     const char *sentence)
{
	prospect->word = word;
	prospect->reason = reason;
	prospect->gain = (struct range){ NAN, NAN };
	snprintf(prospect->sentence, sizeof(prospect->sentence), "%s", sentence);
	return true;
}

static bool is_hopeless(struct prospect *prospect, const struct usage *usage)
{
	if (!usage->disks)
		return conclude(prospect, "nothing", "flash",
				"Nothing to gain: this is flash, which has no seeks to save.");
	if (usage->seconds < LEAST_SECONDS)
		return conclude(prospect, "inconclusive", "short", "Too short to tell.");
	if (usage->lost_share > MOST_LOST)
		return conclude(prospect, "inconclusive", "lost",
				"Cannot tell: requests came too fast to trace.");
	if (usage->any_busy < IDLE * usage->seconds)
		return conclude(prospect, "nothing", "idle",
				"Nothing to gain: the disks are idle. Run it again at a busy hour.");
	if (prospect->streams >= LEAST_STREAMS && prospect->gain.high >= LEAST_GAIN)
		return false;

	if (prospect->writes > 0.5 || usage->written > usage->ahead + usage->direct)
		return conclude(prospect, "nothing", "writes",
				"Nothing to gain: the load is mostly writes.");
	if (usage->direct > usage->ahead)
		return conclude(prospect, "nothing", "direct",
				"Nothing to gain: most reads are direct I/O, or else get no readahead.");
	if (usage->ahead < read_bytes(usage) / 2)
		return conclude(prospect, "inconclusive", "upkeep",
				"Cannot tell: most reads are not programs'. Is a check or rebuild running?");
	if (prospect->streams < 0.5)
		return conclude(prospect, "nothing", "scattered",
				"Nothing to gain: the reads are small and scattered. Only a database that fits in memory would warm up sooner.");
	return conclude(prospect, "nothing", "sequential",
			"Nothing to gain in seeks: the streams have next to none. Larger windows may still spread a lone stream over a wide array; --against tells.");
}

void foresee(struct prospect *prospect, const struct usage *usage)
{
	const struct range *gain = &prospect->gain;

	*prospect = (struct prospect){ .word = "gain", .reason = "seeks", .seeks = { NAN, NAN } };
	find_figures(prospect, usage);
	if (is_hopeless(prospect, usage))
		return;

	if (gain->low < LEAST_GAIN)
		prospect->word = "perhaps";
	snprintf(prospect->sentence, sizeof(prospect->sentence),
		 "%s: with striping-aware readahead, %s %.1f to %.1f times as %s",
		 gain->low < LEAST_GAIN ? "It may pay" : "It should pay",
		 prospect->saturated ? "programs could read" : "these disks could serve",
		 gain->low, gain->high, prospect->saturated ? "fast." :
		 "much. They have time to spare now, so the present clients may notice little.");
}
