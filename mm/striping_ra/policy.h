/* SPDX-License-Identifier: GPL-2.0 */
/* What the policies share.  They are pure functions, and count in pages. */
#ifndef _MM_STRIPING_RA_POLICY_H
#define _MM_STRIPING_RA_POLICY_H

#include <linux/blk-striping.h>
#include <linux/math64.h>

enum {
	STRIPING_RA_MAX_PAGES = STRIPING_RA_MAX_BYTES >> PAGE_SHIFT,
	/* Fraction bits of the smoothed load. */
	STRIPING_RA_LOAD_SHIFT = 10,
	/* The fixed-point 1 of a share. */
	STRIPING_RA_ALL = 1024,
};

/* Why a window has its size.  The admin guide explains each. */
enum striping_ra_reason {
	STRIPING_RA_BY_FIRST,
	STRIPING_RA_BY_HISTORY,
	STRIPING_RA_BY_SEEK,
	STRIPING_RA_BY_QUEUE,
	STRIPING_RA_BY_MEMORY,
	STRIPING_RA_BY_CGROUP,
	STRIPING_RA_BY_LOSS,
	STRIPING_RA_BY_KNOB,
	STRIPING_RA_BY_AROUND,
	STRIPING_RA_BY_RAMP,
	STRIPING_RA_BY_REQUEST,
	STRIPING_RA_BY_SMALL,
	STRIPING_RA_BY_LARGE,
	STRIPING_RA_BY_SHRUNK,
	STRIPING_RA_BY_EXTENDED,
	STRIPING_RA_BY_EOF,
	STRIPING_RA_BY_USUAL,
	STRIPING_RA_BY_WILLNEED,
	STRIPING_RA_BY_STOP,
	STRIPING_RA_BY_CROWD,
	STRIPING_RA_BY_BACKWARD,
	STRIPING_RA_BY_FILL,
	STRIPING_RA_NR_REASONS
};

/**
 * struct strip_place - Where one page of a file lies in its strip.
 * @strip: The strip size.
 * @before: The pages of the strip that come before this one.
 * @contiguous: The pages of the file, from this one on, that follow each other
 *	on the array.  At least 1.
 */
struct strip_place {
	unsigned int strip;
	unsigned int before;
	unsigned int contiguous;
};

/*
 * Place the page that starts @pos sectors after some strip does.  If the file
 * is not page-aligned on the array, one page straddles each boundary; it counts
 * as the first of the later strip.
 */
static inline struct strip_place strip_place(sector_t pos, sector_t contiguous,
					     unsigned int strip_sectors)
{
	u32 last_sector;

	div_u64_rem(pos + PAGE_SECTORS - 1, strip_sectors, &last_sector);
	return (struct strip_place) {
		.strip = strip_sectors >> PAGE_SECTORS_SHIFT,
		.before = last_sector >> PAGE_SECTORS_SHIFT,
		.contiguous = clamp_t(sector_t, contiguous >> PAGE_SECTORS_SHIFT,
				      1, STRIPING_RA_MAX_PAGES),
	};
}

/* The pages that can be read after this one without another seek. */
static inline unsigned int strip_place_after(const struct strip_place *place)
{
	return min(place->strip - place->before, place->contiguous) - 1;
}

#endif /* _MM_STRIPING_RA_POLICY_H */
