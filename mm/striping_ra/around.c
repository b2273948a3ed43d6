// SPDX-License-Identifier: GPL-2.0
/*
 * The adaptive mode's part in mmap read-around.
 *
 * Read-around pays if the next faults fall into it.  Those cannot be seen, but
 * a program that uses what lies around one fault also faults next to it.  So a
 * miss far from the last one counts against read-around, and a near one for it.
 * While the count is high, a fault reads only its strip, which one disk has.
 * Once much of a file that fits has been fetched, the rest is read in bulk.
 */
#include "adaptive.h"

enum {
	/* One jump is a header and an index; two are a habit. */
	FAR_FAULTS	= 2,
	/* So that a change of habit shows within a few faults. */
	MAX_FAR_FAULTS	= 4,
	/* Less than this saves a disk no time. */
	LEAST_PAGES	= SZ_256K >> PAGE_SHIFT,
	/* With 1/4 of a file fetched piecemeal, the rest is cheaper in bulk... */
	DENSE_SHARE	= 4,
	/* ...and sooner, if the last fault began a stream. */
	STREAMED_SHARE	= 16,
	DENSE_SEEKS	= 6,
};

/* Did the fault run off either end of a window that was cut down? */
static bool is_next_to_last(const struct striping_ra *sra)
{
	const struct file_ra_state *last = &sra->last;

	return ra_state_test(last, RA_STATE_AROUND) && last->size < last->ra_pages &&
	       sra->index == last->start + last->size;
}

static unsigned int count_far_faults(const struct striping_ra *sra)
{
	const struct file_ra_state *last = &sra->last;
	unsigned long reach = 2UL * last->ra_pages;
	unsigned int far = 0;

	if (ra_state_test(last, RA_STATE_AROUND))
		far = FIELD_GET(RA_STATE_FAR, last->adaptive_state[0]);
	if (!last->size || is_next_to_last(sra))
		return far;
	if (sra->index + reach - last->start < last->size + 2 * reach)
		return far ? far - 1 : 0;
	return min(far + 1, MAX_FAR_FAULTS);
}

static unsigned long cached_pages(const struct striping_ra *sra)
{
	/* Others may be adding pages, but an estimate will do. */
	return data_race(sra->ractl->mapping->nrpages);
}

static bool is_dense(const struct striping_ra *sra)
{
	return cached_pages(sra) >=
	       sra->file_end / (ra_state_is_stream(&sra->last) ? STREAMED_SHARE : DENSE_SHARE);
}

static bool read_in_bulk(struct striping_ra *sra)
{
	unsigned int clean;
	unsigned long size;
	pgoff_t start;

	if (!is_dense(sra) || sra->file_end > striping_ra_memory(sra)->spare / 2 ||
	    !striping_ra_uses(STRIPING_RA_USE_AROUND))
		return false;

	/* It at most doubles what the file has had. */
	size = min(adaptive_ra_extra(sra, DENSE_SEEKS, STRIPING_RA_BY_AROUND), cached_pages(sra));
	size = rounddown_pow_of_two(size | 1);
	if (size <= sra->last.ra_pages)
		return false;
	start = round_down(sra->index, size);
	/* A file that fits does not show that its neighbours do. */
	if (!ra_cache_survey(sra->ractl->mapping, start, size, &clean) ||
	    !striping_ra_open(sra, start))
		return false;

	adaptive_ra_read_extra(sra, start + size, STRIPING_RA_BY_AROUND);
	return true;
}

static bool should_shrink(struct striping_ra *sra, unsigned int far)
{
	if (!far || !striping_ra_uses(STRIPING_RA_USE_AROUND))
		return false;
	if (sra->file_end > striping_ra_memory(sra)->room)
		return true;
	return far >= FAR_FAULTS && !is_dense(sra);
}

static void choose_window(struct striping_ra *sra)
{
	struct file_ra_state *next = &sra->next;
	unsigned int unit = LEAST_PAGES, before = next->start % unit;

	if (sra->aligned && sra->place.strip >= LEAST_PAGES) {
		unit = sra->place.strip;
		before = min(next->start, sra->place.before);
	}
	if (is_next_to_last(sra)) {
		next->size = 2 * sra->last.size;
		return;
	}
	next->start = mapping_align_index(sra->ractl->mapping, next->start - before);
	next->size = max_t(pgoff_t, unit, sra->index + 1 - next->start);
}

bool adaptive_ra_around(struct striping_ra *sra, bool given_up)
{
	unsigned int far = count_far_faults(sra);
	struct file_ra_state *next = &sra->next;

	next->adaptive_state[0] = STRIPING_RA_ADAPTIVE_STATE | RA_STATE_AROUND |
				  FIELD_PREP(RA_STATE_FAR, far);
	adaptive_ra_end_stream(sra->ractl->file, &sra->last);

	if (sra->index >= sra->file_end)
		return false;
	if (adaptive_ra_backward(sra) || adaptive_ra_fill(sra))
		return true;
	/* mm/filemap.c has given read-around up. */
	if (given_up)
		return false;
	if (read_in_bulk(sra))
		return true;

	if (should_shrink(sra, far) && striping_ra_open(sra, sra->index)) {
		choose_window(sra);
		if (next->size < sra->last.ra_pages) {
			sra->reason = STRIPING_RA_BY_AROUND;
			striping_ra_trim(sra);
			striping_ra_submit(sra, 0);
			return true;
		}
	}

	WRITE_ONCE(sra->ractl->ra->adaptive_state[0], next->adaptive_state[0]);
	return striping_ra_leave(sra, STRIPING_RA_LEFT_AROUND);
}
