// SPDX-License-Identifier: GPL-2.0
/*
 * Hands a window to the file system in pieces that suit the array.
 *
 * md cuts a bio into strip-sized parts from its start, so a bio that starts
 * inside a strip has every strip cut in two.  Pieces therefore end on strip
 * boundaries, and each fits in one bio.
 */
#include "../internal.h"
#include "window.h"

/* Return false if memory ran out or the file shrank. */
static bool read_piece(struct striping_ra *sra, pgoff_t start, pgoff_t end,
		       unsigned int order)
{
	pgoff_t marker = sra->next.start + sra->next.size - sra->next.async_size;
	struct file_ra_state piece = {
		.start = start,
		.size = end - start,
		.async_size = marker >= start && marker < end ? end - marker : 0,
	};

	sra->ractl->_index = start;
	page_cache_ra_order(sra->ractl, &piece, order);
	return readahead_index(sra->ractl) >= end;
}

/* How many pages are sure to reach the array in one bio. */
static unsigned int bio_pages(const struct striping_ra *sra, unsigned int order)
{
	const struct queue_limits *limits = &bdev_get_queue(sra->bdev)->limits;
	unsigned int pages = min(READ_ONCE(limits->max_segments), BIO_MAX_VECS);

	/* Leave half of the segments for the small folios at either end. */
	if (mapping_large_folio_support(sra->ractl->mapping))
		pages = pages / 2 << min(order + 2, MAX_PAGECACHE_ORDER);
	/* A device that hides its strips has limits that ignore them. */
	if (sra->view.sampled)
		pages = min(pages, READ_ONCE(limits->max_sectors) >> PAGE_SECTORS_SHIFT);
	return pages;
}

static bool read_strips(struct striping_ra *sra, pgoff_t start, pgoff_t end,
			unsigned int order)
{
	unsigned int strip = sra->place.strip, size = bio_pages(sra, order);

	size = round_up(max(rounddown(size, strip), strip),
			mapping_min_folio_nrpages(sra->ractl->mapping));
	for (; start < end; start += size)
		if (!read_piece(sra, start, min(start + size, end), order))
			return false;
	return true;
}

/* Read from the page that was located last to @end, all in one extent. */
static bool read_extent(struct striping_ra *sra, pgoff_t end, unsigned int order)
{
	unsigned int folio = mapping_min_folio_nrpages(sra->ractl->mapping);
	pgoff_t start = sra->placed;

	if (sra->place.before) {
		pgoff_t boundary = start + sra->place.strip - sra->place.before;

		start = min(round_up(boundary, folio), end);
		if (!read_piece(sra, sra->placed, start, order))
			return false;
	}
	return read_strips(sra, start, end, order);
}

/* @order is as for page_cache_ra_order(). */
void striping_ra_read(struct striping_ra *sra, unsigned int order)
{
	unsigned int folio = mapping_min_folio_nrpages(sra->ractl->mapping);
	pgoff_t start = sra->next.start, end = start + sra->next.size;
	struct blk_plug plug;

	sra->ractl->_hints |= STRIPING_RA_FITTED;
	blk_start_plug(&plug);
	while (start < end) {
		if (start != sra->placed && !striping_ra_locate(sra, start)) {
			read_piece(sra, start, end, order);
			break;
		}
		start = min(start + round_up(sra->place.contiguous, folio), end);
		if (!read_extent(sra, start, order))
			break;
	}
	blk_finish_plug(&plug);
}
