// SPDX-License-Identifier: GPL-2.0
/* When a region is filled: worked examples, and the bounds for seeded random regions. */
#include <kunit/test.h>

#include "../fill.h"
#include "layout.h"

enum {
	SEED	= 20070321,
	ROUNDS	= 50000,
	MB	= SZ_1M >> PAGE_SHIFT,
};

/* On four disks, after so many misses of a page each. */
static struct ra_region region_after(unsigned int misses)
{
	return (struct ra_region) {
		.size = 12 * MB, .misses = misses, .missed = misses, .cached = misses,
		.all_misses = misses, .extents = 1, .seek = 4 * RA_SEEK_PAGES, .spare = 1024 * MB,
	};
}

static void eight_times_the_cost_pays(struct kunit *test)
{
	struct ra_region few = region_after(95), enough = region_after(96);

	KUNIT_EXPECT_FALSE(test, ra_region_pays(&few));
	KUNIT_EXPECT_TRUE(test, ra_region_pays(&enough));
}

static void drops_extents_and_refills_need_more(struct kunit *test)
{
	struct ra_region dropped = region_after(96), split = dropped, again = region_after(383);

	dropped.cached--;
	KUNIT_EXPECT_FALSE(test, ra_region_pays(&dropped));
	split.extents++;
	KUNIT_EXPECT_FALSE(test, ra_region_pays(&split));
	again.refill = true;
	KUNIT_EXPECT_FALSE(test, ra_region_pays(&again));
	again.misses++;
	KUNIT_EXPECT_TRUE(test, ra_region_pays(&again));
}

static void a_fill_wastes_an_eighth_at_most(struct kunit *test)
{
	struct rnd_state rnd;
	int fills = 0;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_region region = region_after(test_random_size(&rnd, 65536));
		unsigned int disks = test_random_size(&rnd, 32);
		u64 fill_us, seeks_us;

		region.size = test_random_size(&rnd, STRIPING_RA_MAX_PAGES);
		region.cached = test_random_size(&rnd, region.size);
		region.extents = test_random_size(&rnd, 64);
		region.seek = disks * RA_SEEK_PAGES;
		if (!ra_region_pays(&region))
			continue;

		/* The time of all disks, if a seek takes 8 ms. */
		fill_us = div_u64(8000ULL * region.size, RA_SEEK_PAGES) +
			  8000ULL * region.extents * disks;
		seeks_us = 8000ULL * min(region.misses, region.cached);
		KUNIT_ASSERT_LE(test, 8 * fill_us, seeks_us);
		fills++;
	}
	KUNIT_EXPECT_GT(test, fills, ROUNDS / 100);
}

static void like_regions_must_fit_in_half_of_the_spare_memory(struct kunit *test)
{
	struct ra_region region = region_after(96);

	region.spare = 240 * MB;
	region.all_misses = 10 * region.misses;
	KUNIT_EXPECT_TRUE(test, ra_region_fits(&region));
	region.all_misses++;
	KUNIT_EXPECT_FALSE(test, ra_region_fits(&region));
}

static struct kunit_case fill_cases[] = {
	KUNIT_CASE(eight_times_the_cost_pays),
	KUNIT_CASE(drops_extents_and_refills_need_more),
	KUNIT_CASE(a_fill_wastes_an_eighth_at_most),
	KUNIT_CASE(like_regions_must_fit_in_half_of_the_spare_memory),
	{ }
};

static struct kunit_suite fill_suite = {
	.name = "striping_ra_fill",
	.test_cases = fill_cases,
};

kunit_test_suite(fill_suite);
