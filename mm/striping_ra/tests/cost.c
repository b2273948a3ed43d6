// SPDX-License-Identifier: GPL-2.0
/* The block layer's meter finds the cost of made-up disks from their completions. */
#include <kunit/test.h>

#include "../../../block/blk-striping-cost.h"
#include "layout.h"

enum {
	SEED		= 20130119,
	DISKS		= 200,
	WINDOWS		= 400,
	/* Requests in a window. */
	RUN		= 4,
};

struct disk {
	struct blk_striping_meter meter;
	struct rnd_state rnd;
	unsigned int seek_us;
	unsigned int rate;	/* sectors per millisecond */
	u64 now;
	sector_t head;
};

static void serve(struct disk *disk, unsigned int sectors, unsigned int overhead_us, bool idle)
{
	struct blk_striping_sample sample = {
		.queued_ns = disk->now + idle,
		.issued_ns = disk->now + idle,
		.sector = disk->head,
		.sectors = sectors,
		.read = true,
	};

	disk->now += overhead_us * NSEC_PER_USEC;
	disk->now += div_u64((u64)sectors * NSEC_PER_MSEC, disk->rate);
	disk->head += sectors;
	sample.done_ns = disk->now;
	blk_striping_meter_add(&disk->meter, &sample);
}

/* Seeks take from half to one and a half times their average. */
static void read_windows(struct disk *disk)
{
	for (int i = 0; i < WINDOWS * RUN; i++) {
		unsigned int us = 0;

		if (i % RUN == 0) {
			disk->head += SZ_1M + prandom_u32_state(&disk->rnd);
			us = prandom_u32_state(&disk->rnd) % (disk->seek_us + 1);
			us += disk->seek_us / 2;
		}
		serve(disk, 8 * test_random_size(&disk->rnd, 256), us, false);
	}
}

static bool is_near(unsigned int value, unsigned int wanted)
{
	return abs_diff(value, wanted) <= wanted / 8 + 1;
}

static void estimate_converges_and_follows(struct kunit *test)
{
	struct disk disk = { };

	prandom_seed_state(&disk.rnd, SEED);
	for (int i = 0; i < DISKS; i++) {
		struct blk_striping_cost cost;

		disk.seek_us = 4000 + prandom_u32_state(&disk.rnd) % 16000;
		disk.rate = 100 + prandom_u32_state(&disk.rnd) % 1000;
		read_windows(&disk);
		cost = blk_striping_meter_read(&disk.meter);
		KUNIT_EXPECT_TRUE(test, is_near(cost.rate, disk.rate));
		KUNIT_EXPECT_TRUE(test, is_near(cost.seek, disk.seek_us * disk.rate / 1000));
	}
}

static void flash_has_a_latency_but_no_seek(struct kunit *test)
{
	struct disk disk = { .rate = 1600 };
	struct blk_striping_cost cost;

	prandom_seed_state(&disk.rnd, SEED);
	read_windows(&disk);
	for (int i = 0; i < WINDOWS; i++)
		serve(&disk, 256, 5000, true);
	cost = blk_striping_meter_read(&disk.meter);
	KUNIT_EXPECT_LE(test, cost.seek, 1);
	KUNIT_EXPECT_TRUE(test, is_near(cost.latency, 5 * disk.rate));
}

static void old_jumps_do_not_set_the_rate(struct kunit *test)
{
	struct disk disk = { .rate = 100000 };

	prandom_seed_state(&disk.rnd, SEED);
	read_windows(&disk);
	disk.rate = 400;
	for (int i = 0; i < WINDOWS; i++)
		serve(&disk, 256, 0, false);
	KUNIT_EXPECT_TRUE(test, is_near(blk_striping_meter_read(&disk.meter).rate, disk.rate));
}

static void few_samples_and_spin_ups_say_nothing(struct kunit *test)
{
	struct disk disk = { .rate = 400 };
	struct blk_striping_cost cost;

	serve(&disk, 256, 10000, true);
	for (int i = 0; i < WINDOWS; i++)
		serve(&disk, 256, 2 * USEC_PER_SEC, true);
	cost = blk_striping_meter_read(&disk.meter);
	KUNIT_EXPECT_EQ(test, cost.seek + cost.latency + cost.rate, 0);
}

static struct kunit_case cost_cases[] = {
	KUNIT_CASE(estimate_converges_and_follows),
	KUNIT_CASE(flash_has_a_latency_but_no_seek),
	KUNIT_CASE(old_jumps_do_not_set_the_rate),
	KUNIT_CASE(few_samples_and_spin_ups_say_nothing),
	{ }
};

static struct kunit_suite cost_suite = {
	.name = "striping_ra_cost",
	.test_cases = cost_cases,
};

kunit_test_suite(cost_suite);
