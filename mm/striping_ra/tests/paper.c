// SPDX-License-Identifier: GPL-2.0
/* Tests of the basic and extended policies. */
#include <kunit/test.h>

#include "../../internal.h"
#include "../paper.h"
#include "layout.h"

enum {
	SEED		= 20130119,
	LAYOUTS		= 2000,
	/* Enough to ramp from one page to the largest maximum. */
	RAMP_WINDOWS	= 12,
	WINDOWS		= 48,
};

struct reader {
	struct test_layout layout;
	enum striping_ra_mode mode;
	unsigned int request;
	unsigned int max;

	pgoff_t start;
	unsigned int intact;
	unsigned int size;
};

/* Move on to the next window, and return its end. */
static pgoff_t advance(struct reader *r)
{
	struct strip_place place;

	r->start += r->size;
	r->intact = r->intact ? paper_ra_ramp(r->intact, r->max) :
				get_init_ra_size(r->request, r->max);

	if (r->mode == STRIPING_RA_BASIC) {
		place = test_place(&r->layout, r->start);
		r->size = paper_ra_shrink(r->intact, r->request, &place);
	} else {
		place = test_place(&r->layout, r->start + r->intact - 1);
		r->size = paper_ra_extend(r->intact, r->max, &place);
	}
	return r->start + r->size;
}

/* The figures have 16-page strips, a 16-page maximum and 2-page reads. */
static void expect_figure(struct kunit *test, enum striping_ra_mode mode,
			  const pgoff_t *ends)
{
	struct reader r = { .layout.strip = 16, .mode = mode, .request = 2, .max = 16 };

	while (*ends)
		KUNIT_EXPECT_EQ(test, advance(&r), *ends++);
}

static void basic_gives_figure_4(struct kunit *test)
{
	expect_figure(test, STRIPING_RA_BASIC, (pgoff_t[]){ 4, 12, 16, 32, 48, 0 });
}

static void extended_gives_figure_5(struct kunit *test)
{
	expect_figure(test, STRIPING_RA_EXTENDED, (pgoff_t[]){ 4, 12, 32, 48, 0 });
}

static void straddling_page_starts_the_later_strip(struct kunit *test)
{
	unsigned int strip = 16 * PAGE_SECTORS;

	KUNIT_EXPECT_EQ(test, strip_place(strip - PAGE_SECTORS, strip, strip).before, 15);
	KUNIT_EXPECT_EQ(test, strip_place(strip - 1, strip, strip).before, 0);
	KUNIT_EXPECT_EQ(test, strip_place(strip, strip, strip).before, 0);
}

static void basic_stops_at_an_extent_but_not_below_the_request(struct kunit *test)
{
	struct strip_place first = { .strip = 64, .before = 0, .contiguous = 3 };

	KUNIT_EXPECT_EQ(test, paper_ra_shrink(32, 1, &first), 3);
	KUNIT_EXPECT_EQ(test, paper_ra_shrink(32, 8, &first), 8);
	KUNIT_EXPECT_EQ(test, paper_ra_shrink(32, 100, &first), 32);
}

static void extended_shrinks_rather_than_pass_the_ceiling(struct kunit *test)
{
	struct strip_place last = { .strip = 64, .before = 9, .contiguous = 1000 };
	unsigned int max = STRIPING_RA_MAX_PAGES;

	KUNIT_EXPECT_EQ(test, paper_ra_extend(max, max, &last), max - 10);
}

static struct reader random_reader(struct rnd_state *rnd,
				   enum striping_ra_mode mode, bool fragmented)
{
	struct reader r = { .mode = mode, .request = 1 };

	r.layout = test_random_layout(rnd, fragmented);
	r.max = test_random_size(rnd, STRIPING_RA_MAX_PAGES / 2);
	return r;
}

/* Each window starts where the last ended, so a size above 0 means tiling. */
static void windows_stay_within_bounds(struct kunit *test)
{
	struct rnd_state rnd;
	int i, window;

	prandom_seed_state(&rnd, SEED);
	for (i = 0; i < LAYOUTS; i++) {
		bool basic = i & 1;
		struct reader r = random_reader(&rnd, basic ? STRIPING_RA_BASIC :
						STRIPING_RA_EXTENDED, i & 2);

		r.request = test_random_size(&rnd, r.max);
		for (window = 0; window < WINDOWS; window++) {
			unsigned int least, most;

			advance(&r);
			least = basic ? min(r.request, r.intact) : r.intact;
			most = basic ? max(r.layout.strip, r.request) :
				       r.intact + r.layout.strip;
			KUNIT_ASSERT_LE_MSG(test, r.intact, r.max, "layout %d", i);
			KUNIT_ASSERT_GE_MSG(test, r.size, max(least, 1), "layout %d", i);
			KUNIT_ASSERT_LE_MSG(test, r.size, most, "layout %d", i);
		}
	}
}

static bool crosses_a_boundary(const struct reader *r)
{
	pgoff_t index;

	for (index = r->start + 1; index < r->start + r->size; index++)
		if (test_starts_run(&r->layout, index))
			return true;
	return false;
}

static void basic_never_crosses_a_boundary(struct kunit *test)
{
	struct rnd_state rnd;
	int i, window;

	prandom_seed_state(&rnd, SEED);
	for (i = 0; i < LAYOUTS / 4; i++) {
		struct reader r = random_reader(&rnd, STRIPING_RA_BASIC, i & 1);

		for (window = 0; window < WINDOWS; window++) {
			pgoff_t end = advance(&r);

			KUNIT_ASSERT_FALSE_MSG(test, crosses_a_boundary(&r), "layout %d", i);
			if (r.size < r.intact)
				KUNIT_ASSERT_TRUE_MSG(test, test_starts_run(&r.layout, end),
						      "layout %d", i);
		}
	}
}

static void extended_reaches_alignment(struct kunit *test)
{
	struct rnd_state rnd;
	int i, window;

	prandom_seed_state(&rnd, SEED);
	for (i = 0; i < LAYOUTS; i++) {
		struct reader r = random_reader(&rnd, STRIPING_RA_EXTENDED, i & 1);

		for (window = 0; window < RAMP_WINDOWS; window++)
			advance(&r);
		for (; window < WINDOWS; window++) {
			pgoff_t end = advance(&r);

			if (r.max >= r.layout.strip)
				KUNIT_ASSERT_TRUE_MSG(test, test_starts_run(&r.layout, end),
						      "layout %d", i);
			else if (!r.layout.extent)
				KUNIT_ASSERT_FALSE_MSG(test, crosses_a_boundary(&r),
						       "layout %d", i);
		}
	}
}

static void load_keeps_nine_tenths(struct kunit *test)
{
	unsigned int one = 1 << STRIPING_RA_LOAD_SHIFT;

	KUNIT_EXPECT_EQ(test, paper_ra_smooth_load(0, 40, 4), one);
	KUNIT_EXPECT_EQ(test, paper_ra_smooth_load(10 * one, 0, 4), 9 * one);
	KUNIT_EXPECT_EQ(test, paper_ra_smooth_load(10 * one, 40, 4), 10 * one);
}

static void load_settles_without_overflow(struct kunit *test)
{
	unsigned int i, load = 0;

	for (i = 0; i < 500; i++)
		load = paper_ra_smooth_load(load, UINT_MAX, 1);
	KUNIT_EXPECT_TRUE(test, paper_ra_crowded(load, STRIPING_RA_MAX_THRESHOLD - 1));
	KUNIT_EXPECT_FALSE(test, paper_ra_crowded(load, STRIPING_RA_MAX_THRESHOLD));

	for (i = 0; i < 500; i++)
		load = paper_ra_smooth_load(load, 0, 1);
	KUNIT_EXPECT_FALSE(test, paper_ra_crowded(load, 0));
}

static struct kunit_case paper_cases[] = {
	KUNIT_CASE(basic_gives_figure_4),
	KUNIT_CASE(extended_gives_figure_5),
	KUNIT_CASE(straddling_page_starts_the_later_strip),
	KUNIT_CASE(basic_stops_at_an_extent_but_not_below_the_request),
	KUNIT_CASE(extended_shrinks_rather_than_pass_the_ceiling),
	KUNIT_CASE(windows_stay_within_bounds),
	KUNIT_CASE(basic_never_crosses_a_boundary),
	KUNIT_CASE(extended_reaches_alignment),
	KUNIT_CASE(load_keeps_nine_tenths),
	KUNIT_CASE(load_settles_without_overflow),
	{ }
};

static struct kunit_suite paper_suite = {
	.name = "striping_ra_paper",
	.test_cases = paper_cases,
};

kunit_test_suite(paper_suite);
