// SPDX-License-Identifier: GPL-2.0
/*
 * The basic and extended policies of S. H. Baek, "An Asynchronous
 * Striping-Aware Readahead Framework for Disk Arrays in Linux", IEICE Trans.
 * Inf. & Syst. E96-D(1), 2013, DOI 10.1587/transinf.E96.D.19.
 *
 * Both let the usual ramp propose a window, of the intact size, and then move
 * its end so that the following ones are aligned.  The ramp goes on from the
 * intact size, as if nothing had been moved.
 *
 *	strips		|              |              |              |
 *	intact		           |==============|
 *	basic		           |===|
 *	extended	           |===+==============|
 *			             ^ the fragment
 *
 * basic never passes one strip or one extent.  extended does, and uses a large
 * maximum while few I/Os are pending, so that a few readers keep all disks
 * busy, and a small one otherwise, so that many readers fit in memory.
 */
#include "../internal.h"
#include "paper.h"

enum {
	/* The paper's C = 0.90: a new sample weighs a tenth. */
	LOAD_SAMPLES = 10,
};

unsigned int paper_ra_ramp(unsigned int intact, unsigned int max)
{
	struct file_ra_state ra = { .size = intact };

	return get_next_ra_size(&ra, max);
}

/* The size in basic mode, given the place of the window's first page. */
unsigned int paper_ra_shrink(unsigned int intact, unsigned int request,
			     const struct strip_place *first)
{
	return min(intact, max(1 + strip_place_after(first), request));
}

/* The size in extended mode, given the place of the intact window's last page. */
unsigned int paper_ra_extend(unsigned int intact, unsigned int max,
			     const struct strip_place *last)
{
	unsigned int in_last_strip = last->before + 1;
	unsigned int to_boundary = strip_place_after(last);
	unsigned int fragment = 0;

	/* A whole intact window follows the boundary, or the whole strip. */
	if (intact > in_last_strip)
		fragment = min(intact - in_last_strip, to_boundary);

	/* Leave no scrap of a strip that the next window would start in. */
	if (intact >= max && to_boundary - fragment < intact)
		fragment = to_boundary;

	if (intact + fragment <= STRIPING_RA_MAX_PAGES)
		return intact + fragment;
	return intact > in_last_strip ? intact - in_last_strip : intact;
}

/* Fold @ios, pending on @members disks, into the fixed-point average @load. */
unsigned int paper_ra_smooth_load(unsigned int load, unsigned int ios,
				  unsigned int members)
{
	u64 sample = div_u64((u64)ios << STRIPING_RA_LOAD_SHIFT, members);

	sample = min_t(u64, sample,
		       STRIPING_RA_MAX_THRESHOLD << STRIPING_RA_LOAD_SHIFT);
	return (load * (LOAD_SAMPLES - 1) + (unsigned int)sample) / LOAD_SAMPLES;
}

bool paper_ra_crowded(unsigned int load, unsigned int threshold)
{
	return load > threshold << STRIPING_RA_LOAD_SHIFT;
}
