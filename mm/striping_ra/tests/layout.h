/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_TESTS_LAYOUT_H
#define _MM_STRIPING_RA_TESTS_LAYOUT_H

#include <linux/prandom.h>

#include "../policy.h"

/**
 * struct test_layout - A file on an array.
 * @strip: The strip size, in pages.
 * @pos: The array's sector at which the file starts.
 * @extent: The pages per extent, or 0 for a contiguous file.
 * @gap: The sectors between two extents.
 */
struct test_layout {
	unsigned int strip;
	sector_t pos;
	unsigned int extent;
	unsigned int gap;
};

unsigned int test_random_size(struct rnd_state *rnd, unsigned int max);
struct test_layout test_random_layout(struct rnd_state *rnd, bool fragmented);
struct strip_place test_place(const struct test_layout *layout, pgoff_t index);
bool test_starts_run(const struct test_layout *layout, pgoff_t index);

#endif /* _MM_STRIPING_RA_TESTS_LAYOUT_H */
