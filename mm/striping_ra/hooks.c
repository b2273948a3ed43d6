// SPDX-License-Identifier: GPL-2.0
/*
 * Striping-aware readahead.
 *
 * An array lays a file across its disks in strips.  A window that starts and
 * ends in the middle of a strip makes two disks seek, and the next window makes
 * one of them seek to the same strip again:
 *
 *	strips		|    disk 0    |    disk 1    |    disk 0    |
 *	usual windows	      |==============|==============|
 *	fitted windows	      |========|==============|==============|
 *
 * The hooks here take a decision over from mm/readahead.c if the file lies on
 * such an array.  Whenever something is not known, they hand it back.
 *
 * A mode's *-stream.c file finds out what the reader is doing and asks its
 * policy, which is arithmetic alone, for a size.  window.c maps the file onto
 * the strips, and read.c hands the result to the file system.
 */
#include "window.h"

static void take_snapshot(struct striping_ra *sra, unsigned long req_count)
{
	struct readahead_control *ractl = sra->ractl;

	sra->index = readahead_index(ractl);
	/* A torn copy does no harm, but the compiler must stick to the copy. */
	sra->last = data_race(*ractl->ra);
	barrier();
	sra->file_end = striping_ra_file_end(ractl->mapping);

	/* A fault passes the maximum as its request, but needs one page. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ))
		req_count = 1;
	sra->request = clamp(req_count, 1, STRIPING_RA_MAX_PAGES);
}

/* Spares random reads the lookup.  mm/readahead.c reads them as they are. */
static bool is_standalone(const struct striping_ra *sra)
{
	return !sra->marker && !striping_ra_adjacent(sra) &&
	       sra->index - sra->last.start > sra->last.size &&
	       sra->request <= sra->last.ra_pages &&
	       !striping_ra_cached(sra, sra->index - 1);
}

static struct block_device *possible_array(struct address_space *mapping)
{
	struct ra_extent extent;

	if (ra_bmap(mapping, 0, 0, &extent) ||
	    !blk_striping_possible(extent.bdev->bd_disk))
		return NULL;
	return extent.bdev;
}

static bool is_active(struct striping_ra *sra)
{
	blk_striping_lookup(&sra->view, sra->bdev, 0);
	sra->mode = striping_ra_knob(sra, BLK_STRIPING_MODE);
	return sra->view.state == BLK_STRIPING_ACTIVE;
}

/* The usual ramp never shrinks a window, so it must not inherit one of ours. */
static void hand_back(struct file_ra_state *ra)
{
	unsigned int size, kept;

	if (!READ_ONCE(ra->intact_size))
		return;

	size = READ_ONCE(ra->size);
	kept = min_not_zero(size, READ_ONCE(ra->ra_pages));
	WRITE_ONCE(ra->start, READ_ONCE(ra->start) + size - kept);
	WRITE_ONCE(ra->size, kept);
	WRITE_ONCE(ra->async_size, min(READ_ONCE(ra->async_size), kept));
	WRITE_ONCE(ra->intact_size, 0);
}

static noinline bool decide(struct readahead_control *ractl,
			    struct block_device *bdev, struct folio *marker,
			    unsigned long req_count)
{
	struct striping_ra sra = {
		.ractl = ractl,
		.bdev = bdev,
		.marker = marker,
	};
	bool done;

	take_snapshot(&sra, req_count);
	if (is_standalone(&sra))
		return false;

	if (!is_active(&sra))
		done = false;
	else if (sra.mode == STRIPING_RA_ADAPTIVE)
		done = adaptive_ra_stream(&sra);
	else
		done = paper_ra_stream(&sra);
	blk_striping_release(&sra.view);

	if (!done)
		hand_back(ractl->ra);
	return done;
}

bool striping_ra_marker(struct readahead_control *ractl, struct folio *folio,
			unsigned long req_count)
{
	struct block_device *bdev;

	bdev = ractl->_hints ? possible_array(ractl->mapping) : NULL;
	if (bdev)
		return decide(ractl, bdev, folio, req_count);

	hand_back(ractl->ra);
	return false;
}

bool striping_ra_miss(struct readahead_control *ractl, unsigned long req_count)
{
	return striping_ra_marker(ractl, NULL, req_count);
}

/* Called with the usual read-around window in the file's state. */
bool striping_ra_around(struct readahead_control *ractl)
{
	struct block_device *bdev = possible_array(ractl->mapping);
	struct striping_ra sra;
	bool done;

	WRITE_ONCE(ractl->ra->intact_size, 0);
	if (!bdev)
		return false;

	sra = (struct striping_ra) { .ractl = ractl, .bdev = bdev };
	take_snapshot(&sra, 1);
	done = is_active(&sra) && sra.mode == STRIPING_RA_ADAPTIVE &&
	       adaptive_ra_around(&sra);
	blk_striping_release(&sra.view);
	return done;
}
