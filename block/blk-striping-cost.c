// SPDX-License-Identifier: GPL-2.0
/*
 * Estimates what a read costs on one disk, from its completions.
 *
 * A request is taken to occupy the disk from the previous completion, or from
 * its own issue if that is later, to its own completion:
 *
 *	time = overhead + size / rate
 *
 * The overhead depends on how the request finds the disk:
 *
 *	following	busy, and just short of the request	none
 *	jumping		busy, and far from the request		a seek
 *	starting	idle					the latency
 *
 * Following requests give the rate, and with it the others give their overhead.
 * Flash and remote volumes overlap the latencies of queued requests, so they
 * show a latency but no seek, whatever they claim to be.  Writes move the head
 * but are no samples, since a write cache hides their cost.
 */
#include <linux/math64.h>

#include "blk-striping-cost.h"

enum {
	/* Averages span this many samples: a second or so of a busy disk. */
	SPAN		= 64,
	/* After this many reads of other kinds, the disk may have changed. */
	STALE_AGE	= 4 * SPAN,
	/* Fewer than this may all be flukes. */
	MIN_SAMPLES	= 4,
	FRACTION_BITS	= 8,
	/* Nearer than this, the head or the disk's cache may be there already. */
	FAR_SECTORS	= SZ_16M >> SECTOR_SHIFT,
	/* A slow disk's 100 MB/s, until some request follows another. */
	GUESSED_RATE	= 200,
	/* Bounds the arithmetic: about 500 GB/s. */
	MAX_RATE	= SZ_1M,
};

/* Longer than this is a spin-up or an error, not a seek. */
#define MAX_SAMPLE_NS	NSEC_PER_SEC

static void grow_older(struct blk_striping_average *avg)
{
	avg->age = min(avg->age + 1, STALE_AGE);
}

static void average_add(struct blk_striping_average *avg, u64 ns, u64 sectors)
{
	unsigned int n = min(avg->samples + 1, avg->age == STALE_AGE ? MIN_SAMPLES : SPAN);

	avg->samples = n;
	avg->age = 0;
	avg->ns = div_u64(avg->ns * (n - 1) + (ns << FRACTION_BITS), n);
	avg->sectors = div_u64(avg->sectors * (n - 1) + (sectors << FRACTION_BITS), n);
}

static struct blk_striping_average *kind_of(struct blk_striping_meter *meter,
					    const struct blk_striping_sample *sample)
{
	s64 gap = sample->sector - meter->head;

	if (sample->queued_ns > meter->done_ns)
		return &meter->starting;
	/* A stream skips parity and mirrored strips, and pays for passing them. */
	if (gap >= 0 && gap <= 2LL * sample->sectors)
		return &meter->following;
	return abs(gap) >= FAR_SECTORS ? &meter->jumping : NULL;
}

void blk_striping_meter_add(struct blk_striping_meter *meter,
			    const struct blk_striping_sample *sample)
{
	struct blk_striping_average *avg = kind_of(meter, sample);
	u64 start = max(meter->done_ns, sample->issued_ns);
	u64 ns = sample->done_ns - min(start, sample->done_ns);

	if (avg && sample->read && ns < MAX_SAMPLE_NS) {
		grow_older(&meter->following);
		grow_older(&meter->jumping);
		grow_older(&meter->starting);
		average_add(avg, ns, sample->sectors);
	}
	meter->done_ns = max(meter->done_ns, sample->done_ns);
	meter->head = sample->sector + sample->sectors;
}

/* Sectors per millisecond, overhead included. */
static unsigned int gross_rate(const struct blk_striping_average *avg)
{
	if (avg->samples < MIN_SAMPLES)
		return 0;
	return clamp_t(u64, div64_u64(avg->sectors * NSEC_PER_MSEC, avg->ns + 1), 1, MAX_RATE);
}

static unsigned int fresh_rate(const struct blk_striping_average *avg)
{
	return avg->age < STALE_AGE ? gross_rate(avg) : 0;
}

static unsigned int overhead(const struct blk_striping_average *avg, unsigned int rate)
{
	u64 could_have_read = div_u64(avg->ns * rate, NSEC_PER_MSEC);

	if (avg->samples < MIN_SAMPLES || could_have_read < avg->sectors)
		return 0;
	return (could_have_read - avg->sectors) >> FRACTION_BITS;
}

struct blk_striping_cost blk_striping_meter_read(const struct blk_striping_meter *meter)
{
	unsigned int rate = gross_rate(&meter->following);
	unsigned int at_least = max(fresh_rate(&meter->jumping), fresh_rate(&meter->starting));

	if (!rate && at_least)
		rate = GUESSED_RATE;
	if (!fresh_rate(&meter->following))
		rate = max(rate, at_least);

	return (struct blk_striping_cost) {
		.seek = overhead(&meter->jumping, rate),
		.latency = overhead(&meter->starting, rate),
		.rate = rate,
	};
}
