// SPDX-License-Identifier: GPL-2.0
/* Tests of the adaptive policy and its feedback loops. */
#include <kunit/test.h>

#include "../adaptive.h"
#include "layout.h"

enum {
	SEED		= 20130119,
	LAYOUTS		= 2000,
	MIB		= SZ_1M / PAGE_SIZE,
	PLENTY		= 64 * 1024 * MIB,
	/* "A few windows" */
	SETTLE_WINDOWS	= 5,
};

/* A reader at the start of a huge file, on four disks with 256 KiB strips. */
static struct adaptive_ra_facts new_reader(void)
{
	return (struct adaptive_ra_facts) {
		.strip = MIB / 4,
		.disks = 4,
		.members = 4,
		.max = 128 * MIB,
		.system.room = PLENTY,
		.stage = ADAPTIVE_RA_WHOLE,
		.request = 1,
		.remaining = UINT_MAX,
		.first = true,
		.adjacent = true,
		.advised = true,
		.may_wait = true,
	};
}

/* One that keeps its own pace, so that nothing is ever in flight. */
static struct adaptive_ra_facts slow_reader(void)
{
	struct adaptive_ra_facts facts = new_reader();

	facts.may_wait = false;
	facts.unhindered_ms = MSEC_PER_SEC;
	return facts;
}

/* Take the next window, as one of @streams that are all alike. */
static struct adaptive_ra_plan step(struct adaptive_ra_facts *facts,
				    unsigned int streams)
{
	struct adaptive_ra_plan plan;

	facts->system.age = facts->previous * (streams - 1);
	facts->cgroup.age = facts->system.age;
	/* The array has the other streams' windows in flight, or it is idle. */
	facts->pending = facts->may_wait ? facts->system.age : 0;
	plan = adaptive_ra_plan(facts);
	facts->stage = adaptive_ra_next_stage(facts, &plan);
	facts->previous = plan.size;
	facts->history += plan.size;
	facts->first = false;
	return plan;
}

static struct adaptive_ra_plan settle(struct adaptive_ra_facts *facts,
				      unsigned int streams)
{
	int i;

	for (i = 1; i < SETTLE_WINDOWS; i++)
		step(facts, streams);
	return step(facts, streams);
}

static void two_streams_reach_the_maximum(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	struct adaptive_ra_plan plan = settle(&facts, 2);

	KUNIT_EXPECT_EQ(test, plan.size, facts.max);
	KUNIT_EXPECT_EQ(test, plan.reason, STRIPING_RA_BY_SEEK);

	facts.shared = true;
	KUNIT_EXPECT_EQ(test, step(&facts, 2).size, facts.max / 4);
}

static void lone_stream_keeps_two_small_windows_going(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	struct adaptive_ra_plan plan = settle(&facts, 1);

	KUNIT_EXPECT_EQ(test, plan.size, 2 * facts.disks * facts.strip);
	KUNIT_EXPECT_EQ(test, plan.reason, STRIPING_RA_BY_ALONE);
	KUNIT_EXPECT_EQ(test, adaptive_ra_async_size(&facts, plan.size), plan.size);

	facts.waiters = 1;
	KUNIT_EXPECT_GT(test, step(&facts, 1).size, plan.size);
}

static void lone_stream_gives_each_mirror_a_long_window(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();

	facts.members = 2 * facts.disks;
	facts.mirrored = true;
	KUNIT_EXPECT_EQ(test, settle(&facts, 1).size, 8 * MIB * facts.disks);
}

static void queue_fits_the_members_tags(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned long raid0 = adaptive_ra_queue_size(&facts);

	facts.members = 2 * facts.disks;
	facts.mirrored = true;
	facts.strip = MIB / 16;
	KUNIT_EXPECT_EQ(test, adaptive_ra_queue_size(&facts), 2 * raid0);

	/* Parity ends a request after every four strips. */
	facts.members = facts.disks + 1;
	facts.mirrored = false;
	KUNIT_EXPECT_LE(test, adaptive_ra_queue_size(&facts) / facts.members,
			32 * 4 * facts.strip);
}

static void slow_reader_grows_gently(struct kunit *test)
{
	struct adaptive_ra_facts facts = slow_reader();
	unsigned int seek = adaptive_ra_seek_size(&facts);
	unsigned int first = step(&facts, 8).size;

	KUNIT_EXPECT_EQ(test, step(&facts, 8).size, first + seek / 2);
	KUNIT_EXPECT_EQ(test, settle(&facts, 8).size, 4 * seek);
}

static void readers_in_line_need_no_memory(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();

	facts.system.room = 256 * MIB;
	facts.first = false;
	facts.previous = 8 * MIB;
	facts.waiters = 500;
	facts.pending = adaptive_ra_queue_size(&facts);
	facts.system.age = facts.pending;
	KUNIT_EXPECT_EQ(test, adaptive_ra_plan(&facts).size, facts.pending / 2);

	facts.may_wait = false;
	KUNIT_EXPECT_EQ(test, adaptive_ra_plan(&facts).reason, STRIPING_RA_BY_MEMORY);
}

static void small_first_read_has_to_earn_its_window(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int bold = adaptive_ra_plan(&facts).size;

	facts.advised = false;
	KUNIT_EXPECT_LE(test, adaptive_ra_plan(&facts).size, bold / 128);
	facts.wins = ADAPTIVE_RA_WINS;
	KUNIT_EXPECT_EQ(test, adaptive_ra_plan(&facts).size, bold);
}

/* All streams' windows fit in the room, fill a fair part of it, and hold still. */
static void expect_shared(struct kunit *test, struct adaptive_ra_facts *facts,
			  unsigned int streams, unsigned long room)
{
	unsigned int size = settle(facts, streams).size;
	int i;

	KUNIT_EXPECT_LE(test, streams * (size + size / 2), room);
	KUNIT_EXPECT_GE(test, streams * size, room / 4);
	for (i = 0; i < 20; i++)
		KUNIT_EXPECT_LE(test, abs_diff(step(facts, streams).size, size), size / 10);
}

static void windows_follow_a_step_in_the_load(struct kunit *test)
{
	struct adaptive_ra_facts facts = slow_reader();

	facts.system.room = 96 * MIB;
	expect_shared(test, &facts, 4, facts.system.room);
	expect_shared(test, &facts, 512, facts.system.room);
	KUNIT_EXPECT_EQ(test, step(&facts, 512).reason, STRIPING_RA_BY_MEMORY);
	step(&facts, 4);
	expect_shared(test, &facts, 4, facts.system.room);
}

static void cgroup_limits_its_own_streams(struct kunit *test)
{
	struct adaptive_ra_facts facts = slow_reader();

	facts.cgroup.room = 64 * MIB;
	expect_shared(test, &facts, 16, facts.cgroup.room);
	KUNIT_EXPECT_EQ(test, step(&facts, 16).reason, STRIPING_RA_BY_CGROUP);
}

static void cgroup_shortens_only_a_queue_that_it_fills(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned long queue = adaptive_ra_queue_size(&facts);

	facts.cgroup.room = 64 * MIB;
	facts.cgroup.age = 16 * MIB;
	facts.system.age = 2 * facts.cgroup.age;
	KUNIT_EXPECT_EQ(test, adaptive_ra_queue_size(&facts), queue);
	facts.system.age = facts.cgroup.age;
	KUNIT_EXPECT_EQ(test, adaptive_ra_queue_size(&facts), facts.cgroup.room / 4);
}

/* A cgroup whose cache is all in flight has nothing to reclaim. */
static void crowd_leaves_half_of_a_cgroup(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int locked = 0;
	int i;

	facts.cgroup.room = 32 * MIB;
	facts.pending = adaptive_ra_queue_size(&facts);
	for (i = 0; i < 64; i++) {
		unsigned int size = adaptive_ra_plan(&facts).size;

		facts.doubt = adaptive_ra_bet(&facts, size);
		locked += size;
	}
	KUNIT_EXPECT_LE(test, locked, facts.cgroup.room / 2);
}

static void unequal_windows_even_out(struct kunit *test)
{
	struct adaptive_ra_facts big = slow_reader(), small;
	int i;

	big.system.room = 256 * MIB;
	big.first = false;
	small = big;
	big.previous = 32 * MIB;
	small.previous = MIB;

	for (i = 0; i < 30; i++) {
		big.system.age = 4 * (big.previous + small.previous);
		small.system.age = big.system.age;
		big.previous = adaptive_ra_plan(&big).size;
		small.previous = adaptive_ra_plan(&small).size;
	}
	KUNIT_EXPECT_LE(test, big.previous, small.previous + small.previous / 4);
}

static void loss_shrinks_windows_until_it_is_paid(struct kunit *test)
{
	struct adaptive_ra_facts facts = slow_reader();
	unsigned int before, lost = 128 * MIB, read = 0;

	facts.system.room = 512 * MIB;
	before = settle(&facts, 64).size;

	facts.lost = true;
	KUNIT_EXPECT_EQ(test, step(&facts, 64).size, before / 2);
	facts.lost = false;

	facts.system.debt = adaptive_ra_debt(&facts.system, lost, 0);
	KUNIT_EXPECT_LT(test, settle(&facts, 64).size, before * 2 / 3);

	for (; facts.system.debt && read < 100 * lost; read += MIB)
		facts.system.debt = adaptive_ra_debt(&facts.system, 0, MIB);
	KUNIT_EXPECT_EQ(test, facts.system.debt, 0);
	KUNIT_EXPECT_GE(test, read, 20 * lost);
	KUNIT_EXPECT_EQ(test, settle(&facts, 64).size, before);
}

static void debt_leaves_some_budget(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	int i;

	facts.system.room = 512 * MIB;
	for (i = 0; i < 100; i++)
		facts.system.debt = adaptive_ra_debt(&facts.system, 256 * MIB, 0);
	KUNIT_EXPECT_LT(test, facts.system.debt, facts.system.room / 2);
	KUNIT_EXPECT_GE(test, settle(&facts, 1).size, facts.disks * facts.strip);
}

/* Open @files in turn, and read their first windows or not. */
static unsigned int first_size_after(struct adaptive_ra_facts *facts, int files,
				     unsigned long file_size, bool read)
{
	facts->remaining = file_size;
	while (files--) {
		facts->previous = 0;
		facts->previous = adaptive_ra_plan(facts).size;
		facts->doubt = adaptive_ra_bet(facts, facts->previous);
		if (read)
			facts->doubt = adaptive_ra_bet_won(facts);
	}
	facts->previous = 0;
	facts->remaining = UINT_MAX;
	return adaptive_ra_plan(facts).size;
}

static void first_windows_follow_their_use(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int bold = first_size_after(&facts, 40, 1000 * MIB, true);

	KUNIT_EXPECT_GE(test, bold, 4 * MIB);
	KUNIT_EXPECT_EQ(test, first_size_after(&facts, 40, 1000 * MIB, false), 4);
	/* Tiny files that are read whole earn no more than their size. */
	KUNIT_EXPECT_LE(test, first_size_after(&facts, 40, 8, true), 40 * 8);
	KUNIT_EXPECT_EQ(test, first_size_after(&facts, 40, 1000 * MIB, true), bold);
}

static void short_tail_joins_the_window(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int size = adaptive_ra_plan(&facts).size;

	facts.remaining = size + size / 4;
	KUNIT_EXPECT_EQ(test, adaptive_ra_plan(&facts).size, facts.remaining);
	facts.remaining = 2 * size;
	KUNIT_EXPECT_EQ(test, adaptive_ra_plan(&facts).size, size);
}

static void piece_gets_no_marker_until_it_is_a_stream(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int size;

	facts.first = false;
	facts.stage = ADAPTIVE_RA_PIECE;
	facts.history = MIB / 4;
	while (facts.history < MIB) {
		size = step(&facts, 1).size;
		KUNIT_EXPECT_EQ(test, adaptive_ra_async_size(&facts, size), 0);
	}
	KUNIT_EXPECT_EQ(test, facts.history, MIB);

	size = settle(&facts, 2).size;
	KUNIT_EXPECT_EQ(test, facts.stage, ADAPTIVE_RA_STREAM);
	KUNIT_EXPECT_EQ(test, adaptive_ra_async_size(&facts, size), size / 2);
}

static void only_a_late_reader_is_slow(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();

	facts.previous = 16 * MIB;
	facts.unhindered_ms = MSEC_PER_SEC;
	facts.pending = adaptive_ra_queue_size(&facts);
	facts.system.age = facts.pending;
	KUNIT_EXPECT_FALSE(test, adaptive_ra_is_slow(&facts));
	facts.system.age *= 4;
	KUNIT_EXPECT_TRUE(test, adaptive_ra_is_slow(&facts));
	/* Or an overfull queue would let everyone jump the line. */
	facts.pending = facts.system.age;
	KUNIT_EXPECT_FALSE(test, adaptive_ra_is_slow(&facts));
}

static void reader_whom_the_disks_served_late_is_not_slow(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();

	facts.previous = 16 * MIB;
	facts.system.age = 4 * adaptive_ra_queue_size(&facts);
	facts.unhindered_ms = 8;
	KUNIT_EXPECT_FALSE(test, adaptive_ra_is_slow(&facts));
}

/* Serve @readers from the line, of whom one in @one_in reaches its marker. */
static unsigned int share_after(struct adaptive_ra_facts *facts, int readers,
				int one_in)
{
	struct adaptive_ra_plan plan = { .size = facts->max };

	while (readers--) {
		facts->unclaimed = adaptive_ra_hand_out(facts);
		if (one_in && !(readers % one_in))
			facts->unclaimed = adaptive_ra_claim(facts->unclaimed);
	}
	adaptive_ra_share(facts, &plan);
	return plan.size;
}

static void line_of_leaving_readers_is_served_little(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	unsigned int full;

	facts.first = false;
	facts.waiters = 500;
	full = share_after(&facts, 0, 1);
	KUNIT_EXPECT_EQ(test, share_after(&facts, 500, 2), full);
	KUNIT_EXPECT_EQ(test, share_after(&facts, 50, 0), MIB / 4);
	share_after(&facts, 450, 0);
	KUNIT_EXPECT_EQ(test, share_after(&facts, 30, 1), full);
}

static void long_line_shortens_windows_to_a_floor(struct kunit *test)
{
	struct adaptive_ra_facts facts = new_reader();
	struct adaptive_ra_plan plan = settle(&facts, 2);

	facts.waiters = 3;
	adaptive_ra_share(&facts, &plan);
	KUNIT_EXPECT_EQ(test, plan.size, facts.max);
	facts.waiters = 64;
	adaptive_ra_share(&facts, &plan);
	KUNIT_EXPECT_EQ(test, plan.size, facts.max / 8);
	facts.waiters = 100000;
	adaptive_ra_share(&facts, &plan);
	KUNIT_EXPECT_EQ(test, plan.size, adaptive_ra_seek_size(&facts));
	KUNIT_EXPECT_EQ(test, plan.reason, STRIPING_RA_BY_LINE);
}

static void random_streams_stay_bounded_and_aligned(struct kunit *test)
{
	struct rnd_state rnd;
	int i, window;

	prandom_seed_state(&rnd, SEED);
	for (i = 0; i < LAYOUTS; i++) {
		struct test_layout layout = test_random_layout(&rnd, i & 1);
		struct adaptive_ra_facts facts = new_reader();
		unsigned int streams = test_random_size(&rnd, 1024);
		pgoff_t end = 0;

		facts.strip = layout.strip;
		facts.disks = test_random_size(&rnd, 64);
		facts.members = facts.disks + i % 3;
		facts.max = test_random_size(&rnd, STRIPING_RA_MAX_PAGES);
		facts.system.room = MIB + test_random_size(&rnd, PLENTY);
		facts.may_wait = i & 2;

		for (window = 0; window < 32; window++) {
			struct adaptive_ra_plan plan = step(&facts, streams);
			struct strip_place last = test_place(&layout, end + plan.size - 1);
			unsigned int size = adaptive_ra_fit(&facts, &plan, &last);

			KUNIT_ASSERT_GE_MSG(test, size, 1, "layout %d", i);
			KUNIT_ASSERT_LE_MSG(test, size, facts.max, "layout %d", i);
			KUNIT_ASSERT_LE_MSG(test, size, facts.system.room / 2,
					    "layout %d", i);
			end += size;
			facts.previous = size;
			if (!layout.extent && plan.size > layout.strip)
				KUNIT_ASSERT_TRUE_MSG(test, test_starts_run(&layout, end),
						      "layout %d", i);
		}
	}
}

static struct kunit_case adaptive_cases[] = {
	KUNIT_CASE(two_streams_reach_the_maximum),
	KUNIT_CASE(lone_stream_keeps_two_small_windows_going),
	KUNIT_CASE(lone_stream_gives_each_mirror_a_long_window),
	KUNIT_CASE(queue_fits_the_members_tags),
	KUNIT_CASE(slow_reader_grows_gently),
	KUNIT_CASE(readers_in_line_need_no_memory),
	KUNIT_CASE(small_first_read_has_to_earn_its_window),
	KUNIT_CASE(windows_follow_a_step_in_the_load),
	KUNIT_CASE(cgroup_limits_its_own_streams),
	KUNIT_CASE(cgroup_shortens_only_a_queue_that_it_fills),
	KUNIT_CASE(crowd_leaves_half_of_a_cgroup),
	KUNIT_CASE(unequal_windows_even_out),
	KUNIT_CASE(loss_shrinks_windows_until_it_is_paid),
	KUNIT_CASE(debt_leaves_some_budget),
	KUNIT_CASE(first_windows_follow_their_use),
	KUNIT_CASE(short_tail_joins_the_window),
	KUNIT_CASE(piece_gets_no_marker_until_it_is_a_stream),
	KUNIT_CASE(only_a_late_reader_is_slow),
	KUNIT_CASE(reader_whom_the_disks_served_late_is_not_slow),
	KUNIT_CASE(line_of_leaving_readers_is_served_little),
	KUNIT_CASE(long_line_shortens_windows_to_a_floor),
	KUNIT_CASE(random_streams_stay_bounded_and_aligned),
	{ }
};

static struct kunit_suite adaptive_suite = {
	.name = "striping_ra_adaptive",
	.test_cases = adaptive_cases,
};

kunit_test_suite(adaptive_suite);
