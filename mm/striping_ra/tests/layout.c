// SPDX-License-Identifier: GPL-2.0
/* Made-up files on made-up arrays, for the tests of the policies. */
#include "layout.h"

/* From 1 to @max, with small sizes as likely as large ones. */
unsigned int test_random_size(struct rnd_state *rnd, unsigned int max)
{
	unsigned int range = max >> prandom_u32_state(rnd) % (ilog2(max) + 1);

	return 1 + prandom_u32_state(rnd) % range;
}

struct test_layout test_random_layout(struct rnd_state *rnd, bool fragmented)
{
	struct test_layout layout = { };

	layout.strip = test_random_size(rnd, 1024);
	layout.pos = (sector_t)prandom_u32_state(rnd) * 1021;
	if (fragmented) {
		layout.extent = test_random_size(rnd, 4096);
		layout.gap = test_random_size(rnd, 1 << 20);
	}
	return layout;
}

static sector_t page_pos(const struct test_layout *layout, pgoff_t index)
{
	sector_t extents = layout->extent ? index / layout->extent : 0;

	return layout->pos + (sector_t)index * PAGE_SECTORS + extents * layout->gap;
}

struct strip_place test_place(const struct test_layout *layout, pgoff_t index)
{
	sector_t contiguous = U64_MAX;

	if (layout->extent)
		contiguous = (layout->extent - index % layout->extent) * PAGE_SECTORS;
	return strip_place(page_pos(layout, index), contiguous,
			   layout->strip * PAGE_SECTORS);
}

/* Does a strip or an extent begin in this page?  Does not use strip_place(). */
bool test_starts_run(const struct test_layout *layout, pgoff_t index)
{
	unsigned int strip_sectors = layout->strip * PAGE_SECTORS;
	sector_t pos = page_pos(layout, index);

	if (layout->extent && index % layout->extent == 0)
		return true;
	return div_u64(pos - 1, strip_sectors) !=
	       div_u64(pos + PAGE_SECTORS - 1, strip_sectors);
}
