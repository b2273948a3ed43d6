// SPDX-License-Identifier: GPL-2.0
/*
 * Follows a reader in the basic and extended modes.  Streams are recognised,
 * and ramped up, as in mm/readahead.c.
 */
#include "../internal.h"
#include "decision.h"
#include "paper.h"

/* Other code rewrites ->size alone, which leaves ->intact_size stale. */
static unsigned int last_intact_size(const struct file_ra_state *last)
{
	if (last->intact_size && last->intact_size <= STRIPING_RA_MAX_PAGES &&
	    (last->size == last->intact_size + last->fragment_size ||
	     last->size == last->fragment_size))
		return last->intact_size;
	return min(last->size, STRIPING_RA_MAX_PAGES);
}

static unsigned int max_size(struct striping_ra *sra)
{
	unsigned long io_pages = striping_ra_io_pages(sra->bdi);
	unsigned int max;
	bool small;

	max = striping_ra_max(sra, &small);
	sra->reason = small ? STRIPING_RA_BY_SMALL : STRIPING_RA_BY_LARGE;
	if (sra->request > max && io_pages > max) {
		max = min(sra->request, io_pages);
		sra->reason = STRIPING_RA_BY_REQUEST;
	}
	return max;
}

/* Turn the intact size into the window, but for its marker. */
static void fit(struct striping_ra *sra, unsigned int intact, unsigned int max)
{
	struct file_ra_state *next = &sra->next;

	next->size = intact;
	if (sra->mode == STRIPING_RA_BASIC)
		next->size = paper_ra_shrink(intact, sra->request, &sra->place);
	else if (intact < sra->file_end - next->start &&
		 striping_ra_locate(sra, next->start + intact - 1))
		next->size = paper_ra_extend(intact, max, &sra->place);

	if (next->size < intact)
		sra->reason = STRIPING_RA_BY_SHRUNK;
	else if (next->size > intact)
		sra->reason = STRIPING_RA_BY_EXTENDED;
	else if (intact < max)
		sra->reason = STRIPING_RA_BY_RAMP;

	striping_ra_trim(sra);
	next->intact_size = intact;
	next->fragment_size = next->size < intact ? next->size : next->size - intact;
}

static bool miss(struct striping_ra *sra)
{
	struct file_ra_state *next = &sra->next;
	unsigned int max, request = sra->request;
	unsigned long history;

	if (!striping_ra_open(sra, sra->index))
		return false;
	max = max_size(sra);

	if (striping_ra_adjacent(sra) || request > max) {
		bool fault = striping_ra_hinted(sra, STRIPING_RA_FAULT);

		fit(sra, fault ? max : get_init_ra_size(request, max), max);
		next->async_size = next->size > request ? next->size - request :
							  next->size / 2;
	} else {
		history = ra_cache_history(sra->ractl->mapping, sra->index, max + 1);
		if (history == sra->index)
			history *= 2;
		fit(sra, min(history + request, max), max);
		next->async_size = 1;
	}
	striping_ra_submit(sra, 0);
	return true;
}

/* An earlier window may have had either maximum, and been extended. */
static unsigned long longest_window(const struct striping_ra *sra)
{
	u64 strip = sra->info.view.strip_sectors >> PAGE_SECTORS_SHIFT;
	u64 large = strip * striping_ra_knob(sra, BLK_STRIPING_FACTOR);
	u64 small = max(sra->last.ra_pages, sra->request);

	return min_t(u64, max(large, small) + strip, STRIPING_RA_MAX_PAGES);
}

static bool marker(struct striping_ra *sra)
{
	unsigned int intact, max;
	pgoff_t start;

	if (striping_ra_expected(sra)) {
		start = sra->last.start + sra->last.size;
		intact = last_intact_size(&sra->last);
	} else {
		/* Another stream has used the descriptor since. */
		start = ra_cache_first_hole(sra->ractl->mapping, folio_next_index(sra->marker),
					    longest_window(sra));
		intact = start - sra->index + sra->request;
	}
	if (start >= sra->file_end)
		return true;

	if (!striping_ra_open(sra, start))
		return false;
	max = max_size(sra);
	fit(sra, paper_ra_ramp(intact, max), max);
	sra->next.async_size = sra->next.size;

	/* At an odd strip boundary the marker is small, whatever the window. */
	striping_ra_submit(sra, ilog2(sra->next.size));
	return true;
}

bool paper_ra_stream(struct striping_ra *sra)
{
	/* Such a marker comes from read-around, which must not grow. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ | STRIPING_RA_SEQUENTIAL))
		return striping_ra_leave(sra, STRIPING_RA_LEFT_MAPPING);
	if (sra->index >= sra->file_end)
		return false;

	return sra->marker ? marker(sra) : miss(sra);
}
