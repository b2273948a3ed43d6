// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a stream that goes backwards, for which mm/readahead.c reads nothing
 * ahead.  It is one that misses just below its last read, or its last window.
 * Each window is GROWTH times the one before, so a reader who stops has used a
 * fifth or more.  There is no marker: the part that is needed first comes last.
 */
#include "adaptive.h"

enum {
	GROWTH		= 4,
	/* Seeks then take a fifth of the time, and the reader waits for all of it. */
	MOST_SEEKS	= 4,
	/* Nothing tells how many such streams there are. */
	SPARE_SHARE	= 32,
	/* A fault maps this much around it, so the next may land that much lower. */
	FAULT_PAGES	= SZ_64K >> PAGE_SHIFT ?: 1,
};

/* Return the size of the stream's last step, or 0 if the miss is none of a stream's. */
static unsigned int last_step(const struct striping_ra *sra)
{
	const struct file_ra_state *last = &sra->last;
	pgoff_t prev_index = (u64)last->prev_pos >> PAGE_SHIFT;
	bool read = striping_ra_hinted(sra, STRIPING_RA_READ);

	if (ra_state_test(last, RA_STATE_AROUND) && sra->index < last->start &&
	    last->start - sra->index <= (read ? sra->request : FAULT_PAGES))
		return min(last->size, STRIPING_RA_MAX_PAGES);
	if (read && prev_index > sra->index && prev_index - sra->index <= 2 * sra->request &&
	    striping_ra_cached(sra, sra->index + sra->request))
		return sra->request;
	return 0;
}

/* Return false to leave the miss to the caller. */
bool adaptive_ra_backward(struct striping_ra *sra)
{
	pgoff_t end = min(sra->index + sra->request, sra->file_end), start;
	unsigned long size = GROWTH * last_step(sra);

	if (!size || !striping_ra_uses(STRIPING_RA_USE_BACKWARD))
		return false;

	/* A fault may have skipped some pages. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ))
		end = min(sra->last.start, sra->file_end);
	size = min3(size, adaptive_ra_extra(sra, MOST_SEEKS, STRIPING_RA_BY_BACKWARD),
		    striping_ra_memory(sra)->spare / SPARE_SHARE);
	start = end - min(end, size);
	if (start >= sra->index || !striping_ra_open(sra, start))
		return false;

	adaptive_ra_read_extra(sra, end, STRIPING_RA_BY_BACKWARD);
	return true;
}
