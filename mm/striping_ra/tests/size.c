// SPDX-License-Identifier: GPL-2.0
/* Properties of the adaptive mode's model, over seeded random arrays and readers. */
#include <kunit/test.h>

#include "../size.h"
#include "../usage.h"
#include "layout.h"

enum {
	SEED	= 20130119,
	ROUNDS	= 5000,
	MB	= SZ_1M >> PAGE_SHIFT,
};

/* One of eight readers of four disks, with nothing else in its way. */
static const struct ra_size_facts ample = {
	.seek = 6 * MB, .latency = 8 * MB, .rate = 800 * MB, .copies = 1, .readers = 8,
	.patience = STRIPING_RA_MAX_FACTOR, .usual = 4 * MB, .stock = 4 * MB,
	.used = STRIPING_RA_ALL, .memory = STRIPING_RA_MAX_PAGES, .max = STRIPING_RA_MAX_PAGES,
	.request = 1,
};

static struct ra_size_facts random_facts(struct rnd_state *rnd)
{
	struct ra_size_facts facts = { .patience = 1 };

	facts.seek = test_random_size(rnd, STRIPING_RA_MAX_PAGES) - 1;
	facts.latency = test_random_size(rnd, STRIPING_RA_MAX_PAGES) - 1;
	facts.rate = test_random_size(rnd, UINT_MAX) - 1;
	facts.copies = test_random_size(rnd, 4);
	facts.readers = test_random_size(rnd, 10000);
	facts.alone = !(prandom_u32_state(rnd) % 4);
	facts.shared = !(prandom_u32_state(rnd) % 4);
	facts.paced = !(prandom_u32_state(rnd) % 4);
	facts.usual = test_random_size(rnd, STRIPING_RA_MAX_PAGES);
	facts.stock = test_random_size(rnd, facts.usual);
	facts.consumed = test_random_size(rnd, UINT_MAX / 2);
	facts.used = STRIPING_RA_ALL + 1 - test_random_size(rnd, STRIPING_RA_ALL);
	facts.memory = STRIPING_RA_MAX_PAGES + 1 - test_random_size(rnd, STRIPING_RA_MAX_PAGES);
	facts.max = STRIPING_RA_MAX_PAGES + 1 - test_random_size(rnd, STRIPING_RA_MAX_PAGES);
	facts.request = test_random_size(rnd, facts.stock);
	return facts;
}

static unsigned int window(const struct ra_size_facts *facts)
{
	return ra_size_window(facts).pages;
}

static void window_is_the_square_root(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	facts.consumed = 24 * MB;
	KUNIT_EXPECT_EQ(test, window(&facts), 24 * MB);
	facts.consumed *= 4;
	KUNIT_EXPECT_EQ(test, window(&facts), 48 * MB);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).reason, STRIPING_RA_BY_HISTORY);
	facts.consumed *= 100;
	KUNIT_EXPECT_EQ(test, window(&facts), 96 * MB);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).reason, STRIPING_RA_BY_SEEK);
}

static void window_grows_with_consumption_cost_and_use(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);
		struct ra_size_facts longer = facts, dearer = facts, wasteful = facts;

		longer.consumed *= 2;
		dearer.seek = min(2 * facts.seek, STRIPING_RA_MAX_PAGES);
		wasteful.used /= 2;
		KUNIT_ASSERT_GE(test, window(&longer), window(&facts));
		KUNIT_ASSERT_GE(test, window(&dearer), window(&facts));
		KUNIT_ASSERT_LE(test, window(&wasteful), window(&facts));
	}
}

static void only_memory_and_settings_go_below_stock(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);
		unsigned int most = min(max(facts.memory, facts.request), facts.max);

		KUNIT_ASSERT_GE(test, window(&facts), min(facts.stock, most));
		KUNIT_ASSERT_LE(test, window(&facts), most);
	}
}

static void without_a_cost_windows_are_stock(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	facts.consumed = UINT_MAX;
	facts.seek = 0;
	facts.latency = 0;
	KUNIT_EXPECT_EQ(test, window(&facts), facts.stock);
	KUNIT_EXPECT_EQ(test, ra_size_willneed(&facts, false), 0);
}

static void no_window_takes_more_than_half_a_second(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);

		KUNIT_ASSERT_LE(test, window(&facts), max(facts.stock, facts.rate / 2));
		KUNIT_ASSERT_LE(test, ra_size_willneed(&facts, false), facts.rate / 2);
	}
}

static void neighbours_wait_behind_no_more_than_in_stock(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	facts.consumed = UINT_MAX;
	facts.patience = 1;
	facts.shared = true;
	for (facts.readers = 1; facts.readers <= 4; facts.readers++)
		KUNIT_EXPECT_EQ(test, window(&facts), facts.stock);
}

static void paced_readers_wait_behind_no_more_than_in_stock(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	facts.consumed = UINT_MAX;
	facts.patience = 1;
	facts.readers = 64;
	KUNIT_EXPECT_GT(test, window(&facts), 2 * facts.usual);
	facts.paced = true;
	KUNIT_EXPECT_EQ(test, window(&facts), 2 * facts.usual);
	facts.usual = MB / 8;
	facts.stock = MB / 8;
	KUNIT_EXPECT_EQ(test, window(&facts), facts.seek);
	/* Among few readers, the wait is short anyway. */
	facts.readers = 4;
	KUNIT_EXPECT_GT(test, window(&facts), facts.seek);
}

static void large_windows_among_others_go_one_at_a_time(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	KUNIT_EXPECT_FALSE(test, ra_size_one_at_a_time(&facts, 2 * facts.usual));
	facts.patience = 1;
	KUNIT_EXPECT_TRUE(test, ra_size_one_at_a_time(&facts, 2 * facts.usual));
	KUNIT_EXPECT_FALSE(test, ra_size_one_at_a_time(&facts, facts.usual));
	facts.readers = 2 * RA_SIZE_LONE_WINDOWS;
	facts.copies = 2;
	KUNIT_EXPECT_FALSE(test, ra_size_one_at_a_time(&facts, 2 * facts.usual));
}

static void shallow_queues_get_fewer_windows_than_disks(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	KUNIT_EXPECT_EQ(test, ra_size_queue(&facts, 16 * MB), 64 * MB);
	facts.queues = MB;
	facts.width = 2;
	KUNIT_EXPECT_EQ(test, ra_size_queue(&facts, 16 * MB), MB);
	facts.width = 4;
	KUNIT_EXPECT_EQ(test, ra_size_queue(&facts, 16 * MB), 17 * MB);
	facts.copies = 2;
	KUNIT_EXPECT_EQ(test, ra_size_queue(&facts, 16 * MB), 66 * MB);
}

static void a_lone_stream_seeks_only_on_mirrors(struct kunit *test)
{
	struct ra_size_facts facts = ample;

	facts.consumed = UINT_MAX;
	facts.alone = true;
	KUNIT_EXPECT_EQ(test, window(&facts), 4 * facts.latency);
	facts.copies = 2;
	KUNIT_EXPECT_EQ(test, window(&facts), 16 * facts.latency);
}

/* At worst a reader stops at a marker, with a window and a half ahead of it. */
static void waste_is_a_shrinking_share(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);
		u64 excess = window(&facts) > facts.stock ? window(&facts) : 0;

		KUNIT_ASSERT_LE(test, excess, 8ULL * facts.consumed);
		KUNIT_ASSERT_LE(test, excess * excess,
				3ULL * max(facts.seek, facts.latency) * facts.consumed);
	}
}

static void readers_who_stop_early_fall_back_to_stock(struct kunit *test)
{
	struct ra_usage usage = RA_USAGE_UNKNOWN;
	struct ra_size_facts facts = ample;
	int i;

	facts.consumed = 16 * MB;
	KUNIT_EXPECT_GT(test, window(&facts), 4 * facts.stock);
	for (i = 0; i < 8; i++)
		ra_usage_add(&usage, facts.consumed, window(&facts), true);
	facts.used = ra_usage_share(&usage, facts.consumed);
	KUNIT_EXPECT_EQ(test, window(&facts), facts.stock);
	KUNIT_EXPECT_TRUE(test, ra_usage_stops(&usage));

	/* One that goes on regardless earns its windows. */
	facts.consumed = 1024 * MB;
	facts.used = ra_usage_share(&usage, facts.consumed);
	KUNIT_EXPECT_GT(test, window(&facts), 16 * facts.stock);

	for (i = 0; i < 40; i++)
		ra_usage_add(&usage, 16 * MB, 0, false);
	KUNIT_EXPECT_EQ(test, ra_usage_share(&usage, 0), STRIPING_RA_ALL);
	KUNIT_EXPECT_TRUE(test, ra_usage_finishes(&usage));
}

static void streams_together_fit_the_room(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		unsigned long room = test_random_size(&rnd, INT_MAX);
		unsigned int streams = test_random_size(&rnd, 4096);
		unsigned int last = test_random_size(&rnd, STRIPING_RA_MAX_PAGES);
		u64 round = (u64)streams * ra_size_memory(room, last, streams * last);

		/* A page waits for up to a window and a half. */
		KUNIT_ASSERT_LE(test, round + round / 2, room);
	}
}

/* Stock keeps two usual windows for each stream of a crowd. */
static void room_for_stock_is_room_for_usual_windows(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		unsigned int streams = 1 + test_random_size(&rnd, 4096);
		unsigned int usual = test_random_size(&rnd, 16 * MB);
		unsigned long round = (unsigned long)streams * usual;

		KUNIT_ASSERT_GE(test, ra_size_memory(max(2 * round, 32UL * MB), usual, round),
				usual);
	}
}

static void fitted_windows_end_on_a_boundary(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct test_layout layout = test_random_layout(&rnd, false);
		unsigned int size = 2 * layout.strip + test_random_size(&rnd, 4096);
		unsigned int most = i % 2 ? size : UINT_MAX;
		struct strip_place last = test_place(&layout, size - 1);
		unsigned int fitted = ra_size_fit(size, 1, most, &last);

		KUNIT_ASSERT_TRUE(test, test_starts_run(&layout, fitted));
		KUNIT_ASSERT_LE(test, fitted, most);
		KUNIT_ASSERT_LT(test, abs((int)(fitted - size)), layout.strip);
	}
}

static void extreme_inputs_do_not_overflow(struct kunit *test)
{
	struct ra_size_facts facts = {
		.seek = STRIPING_RA_MAX_PAGES, .latency = STRIPING_RA_MAX_PAGES, .rate = UINT_MAX,
		.copies = STRIPING_RA_MAX_DISKS, .readers = 1, .patience = STRIPING_RA_MAX_FACTOR,
		.usual = STRIPING_RA_MAX_PAGES, .stock = 1, .consumed = UINT_MAX,
		.used = STRIPING_RA_ALL, .memory = UINT_MAX, .max = UINT_MAX, .request = 1,
	};
	struct ra_usage usage = { };

	KUNIT_EXPECT_EQ(test, window(&facts), STRIPING_RA_MAX_PAGES);
	KUNIT_EXPECT_GE(test, ra_size_queue(&facts, window(&facts)), STRIPING_RA_MAX_PAGES);
	KUNIT_EXPECT_EQ(test, ra_size_memory(ULONG_MAX, UINT_MAX, 1), STRIPING_RA_MAX_PAGES);
	for (int i = 0; i < 100; i++)
		ra_usage_add(&usage, UINT_MAX, UINT_MAX, true);
	KUNIT_EXPECT_EQ(test, ra_usage_share(&usage, 0), STRIPING_RA_ALL / 2);
}

static struct kunit_case size_cases[] = {
	KUNIT_CASE(window_is_the_square_root),
	KUNIT_CASE(window_grows_with_consumption_cost_and_use),
	KUNIT_CASE(only_memory_and_settings_go_below_stock),
	KUNIT_CASE(without_a_cost_windows_are_stock),
	KUNIT_CASE(no_window_takes_more_than_half_a_second),
	KUNIT_CASE(neighbours_wait_behind_no_more_than_in_stock),
	KUNIT_CASE(paced_readers_wait_behind_no_more_than_in_stock),
	KUNIT_CASE(large_windows_among_others_go_one_at_a_time),
	KUNIT_CASE(shallow_queues_get_fewer_windows_than_disks),
	KUNIT_CASE(a_lone_stream_seeks_only_on_mirrors),
	KUNIT_CASE(waste_is_a_shrinking_share),
	KUNIT_CASE(readers_who_stop_early_fall_back_to_stock),
	KUNIT_CASE(streams_together_fit_the_room),
	KUNIT_CASE(room_for_stock_is_room_for_usual_windows),
	KUNIT_CASE(fitted_windows_end_on_a_boundary),
	KUNIT_CASE(extreme_inputs_do_not_overflow),
	{ }
};

static struct kunit_suite size_suite = {
	.name = "striping_ra_size",
	.test_cases = size_cases,
};

kunit_test_suite(size_suite);
