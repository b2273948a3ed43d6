// SPDX-License-Identifier: GPL-2.0
/* The adaptive mode's windows: worked examples, and properties of seeded random readers. */
#include <kunit/test.h>

#include "../size.h"
#include "layout.h"

enum {
	SEED	= 20130119,
	ROUNDS	= 5000,
	MB	= SZ_1M >> PAGE_SHIFT,
};

/* An unknown user's stream on four disks, at the end of its last window. */
static struct ra_size_facts stream_at(unsigned int pages)
{
	struct ra_size_facts facts = {
		.kind = RA_STREAM_KNOWN, .start = pages, .rest = ULONG_MAX - pages,
		.before = pages, .consumed = pages, .stock = MB, .room = ULONG_MAX,
		.spare = ULONG_MAX, .lockable = ULONG_MAX,
		.seek = 4 * RA_SEEK_PAGES, .max = STRIPING_RA_MAX_PAGES, .folio = 1,
	};

	ra_habit_init(&facts.habit, false);
	return facts;
}

static void teach(struct ra_habit *habit, unsigned int streams, unsigned int read, bool early)
{
	while (streams--)
		ra_habit_learn(habit, read, 0, early);
}

static struct ra_size_facts random_facts(struct rnd_state *rnd)
{
	struct ra_size_facts facts = stream_at(test_random_size(rnd, BIT(23)) - 1);
	struct test_layout layout = test_random_layout(rnd, prandom_u32_state(rnd) % 2);

	facts.kind = prandom_u32_state(rnd) % (RA_STREAM_HINT + 1);
	facts.rest = test_random_size(rnd, INT_MAX);
	facts.consumed -= test_random_size(rnd, facts.before + 1) - 1;
	facts.stock = test_random_size(rnd, STRIPING_RA_MAX_PAGES);
	facts.wanted = test_random_size(rnd, STRIPING_RA_MAX_PAGES) - 1;
	facts.last = test_random_size(rnd, STRIPING_RA_MAX_PAGES) - 1;
	facts.last_ms = test_random_size(rnd, 65536) - 1;
	facts.aged = test_random_size(rnd, INT_MAX) - 1;
	facts.room = test_random_size(rnd, INT_MAX);
	facts.spare = test_random_size(rnd, facts.room);
	facts.lockable = test_random_size(rnd, facts.spare);
	facts.cgroup = prandom_u32_state(rnd) % 2;
	facts.losing = prandom_u32_state(rnd) % 2;
	facts.degraded = prandom_u32_state(rnd) % 2;
	facts.promised = facts.kind == RA_STREAM_HINT && prandom_u32_state(rnd) % 2;
	facts.seek = test_random_size(rnd, STRIPING_RA_MAX_PAGES) - 1;
	facts.max = test_random_size(rnd, STRIPING_RA_MAX_PAGES);
	facts.full = prandom_u32_state(rnd) % 4 == 0;
	facts.crowded = prandom_u32_state(rnd) % 4 == 0;
	facts.elders = prandom_u32_state(rnd) % 2;
	facts.places[0] = test_place(&layout, facts.start);
	for (int i = prandom_u32_state(rnd) % 4; i > 0; i--)
		teach(&facts.habit, test_random_size(rnd, 16), test_random_size(rnd, INT_MAX),
		      prandom_u32_state(rnd) % 2);
	return facts;
}

static unsigned int size_of(const struct ra_size_facts *facts)
{
	return ra_size_window(facts).size;
}

static void expect_window(struct kunit *test, const struct ra_size_facts *facts,
			  unsigned int pages, enum striping_ra_reason reason)
{
	KUNIT_EXPECT_EQ(test, size_of(facts), pages);
	KUNIT_EXPECT_EQ(test, ra_size_window(facts).reason, reason);
}

static void an_unknown_user_gets_the_square_root(struct kunit *test)
{
	struct ra_size_facts near = stream_at(32 * MB), far = stream_at(128 * MB);

	KUNIT_EXPECT_EQ(test, ra_size_window(&near).reason, STRIPING_RA_BY_HISTORY);
	/* The square root of 8 times half a seek size times what was read. */
	KUNIT_EXPECT_EQ(test, size_of(&near) / MB, 27);
	KUNIT_EXPECT_EQ(test, size_of(&far) / MB, 55);
}

static void a_user_who_finishes_ramps_up_to_sixteen_seeks(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(2 * MB);

	teach(&facts.habit, 20, 1024 * MB, false);
	expect_window(test, &facts, 8 * MB, STRIPING_RA_BY_RAMP);
	facts.before = 64 * MB;
	expect_window(test, &facts, 8 * MB, STRIPING_RA_BY_RAMP);
	facts.consumed = 64 * MB;
	expect_window(test, &facts, 16 * facts.seek, STRIPING_RA_BY_SEEK);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).async_size, 8 * facts.seek);
}

static void a_short_file_is_read_whole_only_for_one_who_finishes(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(0);

	facts.kind = RA_STREAM_NEW;
	facts.rest = 5 * MB;
	expect_window(test, &facts, facts.stock, STRIPING_RA_BY_FIRST);
	teach(&facts.habit, 20, 5 * MB, false);
	expect_window(test, &facts, 5 * MB, STRIPING_RA_BY_EOF);
	facts.rest = facts.seek + 1;
	expect_window(test, &facts, facts.stock, STRIPING_RA_BY_FIRST);
}

static void a_stream_is_young_for_four_mb_or_its_share(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(MB / 4), older = stream_at(3 * MB);

	KUNIT_EXPECT_TRUE(test, ra_size_window(&facts).young);
	KUNIT_EXPECT_FALSE(test, ra_size_window(&older).young);
	facts.last = MB / 4;
	facts.aged = 64 * MB;
	facts.room = 256 * MB;
	facts.losing = true;
	KUNIT_EXPECT_FALSE(test, ra_size_window(&facts).young);
	facts.room = ULONG_MAX;
	KUNIT_EXPECT_TRUE(test, ra_size_window(&facts).young);
	facts.last_ms = 1000;
	KUNIT_EXPECT_FALSE(test, ra_size_window(&facts).young);
	facts.last_ms = 0;
	facts.degraded = true;
	KUNIT_EXPECT_FALSE(test, ra_size_window(&facts).young);
	facts.degraded = false;
	facts.kind = RA_STREAM_LOST;
	KUNIT_EXPECT_FALSE(test, ra_size_window(&facts).young);
}

static void windows_end_where_nearly_all_streams_stop(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(MB / 4);

	facts.stock = 4 * MB;
	teach(&facts.habit, 20, 1024 * MB, false);
	teach(&facts.habit, 4, MB, true);
	expect_window(test, &facts, facts.stock, STRIPING_RA_BY_USUAL);
	teach(&facts.habit, 4, MB, true);
	expect_window(test, &facts, MB - MB / 4, STRIPING_RA_BY_STOP);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).async_size, 0);

	/* Nothing more is read until the reader comes for it. */
	facts.before = MB;
	KUNIT_EXPECT_EQ(test, size_of(&facts), 0);
	facts.consumed = MB;
	KUNIT_EXPECT_EQ(test, size_of(&facts), facts.stock);
}

static void reaching_the_end_of_a_file_does_not_hide_a_stop(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(0);

	for (int i = 0; i < 10; i++) {
		teach(&facts.habit, 1, MB / 4, true);
		teach(&facts.habit, 1, MB / 4, false);
	}
	expect_window(test, &facts, MB / 4, STRIPING_RA_BY_STOP);
}

static void a_range_is_read_until_the_program_proves_wasteful(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(0);

	facts.kind = RA_STREAM_HINT;
	facts.promised = true;
	facts.rest = 8 * MB;
	ra_habit_init(&facts.habit, true);
	expect_window(test, &facts, 8 * MB, STRIPING_RA_BY_WILLNEED);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).async_size, 0);

	facts.wanted = facts.stock;
	teach(&facts.habit, 10, MB / 4, true);
	KUNIT_EXPECT_EQ(test, size_of(&facts), facts.stock);
}

static void a_window_lasts_its_stream_a_second_or_two_seeks(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	facts.last = 40 * MB;
	facts.last_ms = 2000;
	expect_window(test, &facts, 20 * MB, STRIPING_RA_BY_QUEUE);
	facts.last_ms = 20000;
	expect_window(test, &facts, 2 * facts.seek, STRIPING_RA_BY_QUEUE);
}

static void full_disks_keep_the_window_from_growing(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	facts.full = true;
	facts.last = 40 * MB;
	expect_window(test, &facts, 40 * MB, STRIPING_RA_BY_QUEUE);
	facts.last = MB / 2;
	expect_window(test, &facts, facts.stock, STRIPING_RA_BY_USUAL);
}

static void a_crowd_bounds_windows_and_leaves_elders_their_share(struct kunit *test)
{
	struct ra_size_facts old = stream_at(1024 * MB), young = stream_at(MB);

	old.crowded = true;
	old.elders = true;
	expect_window(test, &old, 4 * MB, STRIPING_RA_BY_CROWD);
	old.stock = 3 * MB;
	expect_window(test, &old, 9 * MB, STRIPING_RA_BY_CROWD);
	teach(&young.habit, 20, 1024 * MB, false);
	young.crowded = true;
	expect_window(test, &young, 4 * MB, STRIPING_RA_BY_RAMP);
	young.elders = true;
	expect_window(test, &young, young.stock, STRIPING_RA_BY_USUAL);
	young.last = MB;
	young.last_ms = 1000;
	expect_window(test, &young, 4 * MB, STRIPING_RA_BY_RAMP);
}

static void flash_keeps_the_usual_windows(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	facts.seek = 0;
	expect_window(test, &facts, facts.stock, STRIPING_RA_BY_USUAL);
	KUNIT_EXPECT_EQ(test, ra_size_window(&facts).async_size, facts.stock);
}

static void a_loss_halves_the_window(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(0);

	facts.kind = RA_STREAM_LOST;
	facts.last = MB;
	expect_window(test, &facts, MB / 2, STRIPING_RA_BY_LOSS);
}

static void only_spare_memory_takes_a_window_beyond_stock(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	facts.spare = 32 * MB;
	expect_window(test, &facts, 10 * MB, STRIPING_RA_BY_MEMORY);
	facts.spare = 1;
	KUNIT_EXPECT_EQ(test, size_of(&facts), facts.stock);
}

static void it_takes_a_loss_to_cut_the_usual_window_a_little(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	/* The stream's share is half of the usual window. */
	facts.last = MB;
	facts.aged = 128 * MB;
	facts.room = 98 * MB;
	KUNIT_EXPECT_EQ(test, size_of(&facts), facts.stock);
	facts.losing = true;
	expect_window(test, &facts, MB / 2, STRIPING_RA_BY_MEMORY);
	facts.losing = false;
	facts.aged *= 4;
	expect_window(test, &facts, MB / 4, STRIPING_RA_BY_MEMORY);
}

/* Whatever their speeds, and with what lies past their markers. */
static void streams_together_fit_the_room(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = stream_at(1024 * MB);
		unsigned int streams = test_random_size(&rnd, 4096);
		struct ra_window window;

		facts.losing = true;
		facts.room = 16 * streams + test_random_size(&rnd, INT_MAX);
		facts.last = test_random_size(&rnd, STRIPING_RA_MAX_PAGES);
		facts.aged = (unsigned long)streams * facts.last;
		window = ra_size_window(&facts);
		KUNIT_ASSERT_LE(test, (u64)streams * (window.size + window.async_size), facts.room);
		KUNIT_ASSERT_GT(test, window.async_size, 0);
	}
}

/* Stock keeps two usual windows for each stream of a crowd. */
static void room_for_stock_is_room_for_usual_windows(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = stream_at(1024 * MB);
		unsigned int streams = 1 + test_random_size(&rnd, 4096);

		facts.stock = test_random_size(&rnd, 16 * MB);
		facts.last = facts.stock;
		facts.aged = (unsigned long)streams * facts.stock;
		facts.room = 2 * facts.aged + 3;
		KUNIT_ASSERT_GE(test, size_of(&facts), facts.stock);
	}
}

static void only_the_named_limits_go_below_stock(struct kunit *test)
{
	const u32 named = BIT(STRIPING_RA_BY_STOP) | BIT(STRIPING_RA_BY_MEMORY) |
			  BIT(STRIPING_RA_BY_CGROUP) | BIT(STRIPING_RA_BY_LOSS) |
			  BIT(STRIPING_RA_BY_KNOB);
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);
		struct ra_window window;

		facts.places[0].strip = 0;
		window = ra_size_window(&facts);
		if (window.size < min_t(pgoff_t, facts.stock, facts.rest))
			KUNIT_ASSERT_TRUE(test, BIT(window.reason) & named);
	}
}

static void every_window_is_within_its_bounds(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < 4 * ROUNDS; i++) {
		struct ra_size_facts facts = random_facts(&rnd);
		struct ra_window window = ra_size_window(&facts);
		unsigned int most = min_t(pgoff_t, facts.max, facts.rest);

		KUNIT_ASSERT_EQ(test, window.start, facts.start);
		KUNIT_ASSERT_LE(test, window.size, most);
		KUNIT_ASSERT_LE(test, window.size, max_t(u64, facts.stock, facts.lockable));
		KUNIT_ASSERT_LE(test, window.size, max(facts.stock, 24 * facts.seek));
		KUNIT_ASSERT_GE(test, window.size, min3(facts.wanted, facts.stock, most));
		KUNIT_ASSERT_LE(test, window.async_size, window.size);

		facts.folio = 4;
		KUNIT_ASSERT_EQ(test, size_of(&facts) % 4, 0);
	}
}

static void windows_end_on_a_boundary(struct kunit *test)
{
	struct rnd_state rnd;

	prandom_seed_state(&rnd, SEED);
	for (int i = 0; i < ROUNDS; i++) {
		struct test_layout layout = test_random_layout(&rnd, false);
		struct ra_size_facts facts = stream_at(1024 * MB + test_random_size(&rnd, 4096));
		unsigned int size;

		facts.stock = 1;
		facts.max = 2 * layout.strip + test_random_size(&rnd, 4096);
		facts.places[0] = test_place(&layout, facts.start);
		size = size_of(&facts);
		KUNIT_ASSERT_TRUE(test, test_starts_run(&layout, facts.start + size));
		KUNIT_ASSERT_GT(test, size + layout.strip, min(facts.max, 16 * facts.seek));
	}
}

static void a_window_over_two_extents_ends_on_a_boundary_of_the_second(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(1024 * MB);

	facts.max = 4 * MB;
	facts.places[0] = (struct strip_place) { .strip = MB, .contiguous = MB };
	facts.places[1] = (struct strip_place) { .strip = MB, .before = 3, .contiguous = 64 * MB };
	KUNIT_EXPECT_EQ(test, size_of(&facts), 4 * MB - 3);
}

static void extreme_inputs_do_not_overflow(struct kunit *test)
{
	struct ra_size_facts facts = stream_at(UINT_MAX);

	facts.seek = STRIPING_RA_MAX_PAGES;
	facts.last = STRIPING_RA_MAX_PAGES;
	facts.max = UINT_MAX;
	facts.rest = ULONG_MAX;
	KUNIT_EXPECT_EQ(test, size_of(&facts), STRIPING_RA_MAX_PAGES);
	for (int i = 0; i < 100; i++)
		ra_habit_learn(&facts.habit, UINT_MAX, UINT_MAX, true);
	KUNIT_EXPECT_LE(test, abs(facts.habit.unused - STRIPING_RA_ALL / 2), 4);
}

static void habit_is_taught_only_by_its_owner(struct kunit *test)
{
	struct ra_habit fresh, habit;
	u32 first = 1, second = 2;

	while (ra_habit_slot(second) != ra_habit_slot(first))
		second++;
	ra_habit_recall(&habit, first, false);
	ra_habit_recall(&fresh, second, false);

	ra_habit_record(first, MB, MB, true);
	ra_habit_recall(&habit, second, false);
	KUNIT_EXPECT_MEMEQ(test, &habit, &fresh, sizeof(habit));

	ra_habit_record(second, MB, MB, true);
	ra_habit_recall(&habit, second, false);
	KUNIT_EXPECT_MEMNEQ(test, &habit, &fresh, sizeof(habit));
}

static struct kunit_case size_cases[] = {
	KUNIT_CASE(an_unknown_user_gets_the_square_root),
	KUNIT_CASE(a_user_who_finishes_ramps_up_to_sixteen_seeks),
	KUNIT_CASE(a_short_file_is_read_whole_only_for_one_who_finishes),
	KUNIT_CASE(a_stream_is_young_for_four_mb_or_its_share),
	KUNIT_CASE(windows_end_where_nearly_all_streams_stop),
	KUNIT_CASE(reaching_the_end_of_a_file_does_not_hide_a_stop),
	KUNIT_CASE(a_range_is_read_until_the_program_proves_wasteful),
	KUNIT_CASE(a_window_lasts_its_stream_a_second_or_two_seeks),
	KUNIT_CASE(full_disks_keep_the_window_from_growing),
	KUNIT_CASE(a_crowd_bounds_windows_and_leaves_elders_their_share),
	KUNIT_CASE(flash_keeps_the_usual_windows),
	KUNIT_CASE(a_loss_halves_the_window),
	KUNIT_CASE(only_spare_memory_takes_a_window_beyond_stock),
	KUNIT_CASE(it_takes_a_loss_to_cut_the_usual_window_a_little),
	KUNIT_CASE(streams_together_fit_the_room),
	KUNIT_CASE(room_for_stock_is_room_for_usual_windows),
	KUNIT_CASE(only_the_named_limits_go_below_stock),
	KUNIT_CASE(every_window_is_within_its_bounds),
	KUNIT_CASE(windows_end_on_a_boundary),
	KUNIT_CASE(a_window_over_two_extents_ends_on_a_boundary_of_the_second),
	KUNIT_CASE(extreme_inputs_do_not_overflow),
	KUNIT_CASE(habit_is_taught_only_by_its_owner),
	{ }
};

static struct kunit_suite size_suite = {
	.name = "striping_ra_size",
	.test_cases = size_cases,
};

kunit_test_suite(size_suite);
