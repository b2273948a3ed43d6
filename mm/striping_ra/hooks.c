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
 * Data flows one way, from the block layer's facts to the file system:
 *
 *	hooks.c		is the file on such an array, and in which mode?
 *	stream.c	who reads, and how far has it come?
 *	size.c		how large should its window be?  Start reading there.
 *	gate.c		may the window go now?
 *	map.c		where are the strips?
 *	submit.c	hand the window to the file system
 *
 * paper*.c stand in for the three in the middle in the basic and extended modes.
 */
#include "decision.h"

static void take_snapshot(struct striping_ra *sra, unsigned long req_count)
{
	struct readahead_control *ractl = sra->ractl;

	sra->index = readahead_index(ractl);
	/* A torn copy does no harm, but the compiler must stick to the copy. */
	sra->last = data_race(*ractl->ra);
	barrier();
	sra->file_end = striping_ra_file_end(ractl->mapping);
	sra->used = STRIPING_RA_ALL;

	/* A fault passes the maximum as its request, but needs one page. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ))
		req_count = 1;
	sra->request = clamp(req_count, 1, STRIPING_RA_MAX_PAGES);
}

/* Spares random reads the lookup.  mm/readahead.c reads them as they are. */
static bool is_standalone(const struct striping_ra *sra)
{
	return !sra->marker && !striping_ra_adjacent(sra) && !striping_ra_has_state(&sra->last) &&
	       sra->index - sra->last.start > sra->last.size &&
	       sra->request <= sra->last.ra_pages &&
	       !striping_ra_cached(sra, sra->index - 1);
}

/* Call under rcu_read_lock(). */
static struct block_device *possible_array(struct address_space *mapping)
{
	struct ra_extent extent;

	if (ra_bmap(mapping, 0, 0, &extent) ||
	    !blk_striping_possible(extent.bdev->bd_disk))
		return NULL;
	return extent.bdev;
}

static bool is_possible(struct address_space *mapping)
{
	guard(rcu)();
	return possible_array(mapping);
}

/* Call close_device() afterwards, in any case. */
static bool open_device(struct striping_ra *sra)
{
	struct block_device *bdev;

	guard(rcu)();
	bdev = possible_array(sra->ractl->mapping);
	if (!bdev)
		return false;

	sra->dev = bdev->bd_dev;
	sra->bdi = bdi_get(bdev->bd_disk->bdi);
	blk_striping_lookup(&sra->info, bdev, 0);
	sra->mode = striping_ra_knob(sra, BLK_STRIPING_MODE);
	return sra->info.state == BLK_STRIPING_ACTIVE;
}

static void close_device(struct striping_ra *sra)
{
	blk_striping_release(&sra->info);
	if (sra->bdi)
		bdi_put(sra->bdi);
}

/* The usual ramp never shrinks a window, so it must not inherit one of ours. */
static void hand_back(struct file_ra_state *ra)
{
	unsigned int size, kept;

	if (!READ_ONCE(ra->intact_size))
		return;

	size = READ_ONCE(ra->size);
	kept = min(size, READ_ONCE(ra->ra_pages) ?: size);
	WRITE_ONCE(ra->start, READ_ONCE(ra->start) + size - kept);
	WRITE_ONCE(ra->size, kept);
	WRITE_ONCE(ra->async_size, min(READ_ONCE(ra->async_size), kept));
	WRITE_ONCE(ra->intact_size, 0);
}

static noinline bool decide(struct readahead_control *ractl, struct folio *marker,
			    unsigned long req_count)
{
	struct striping_ra sra = { .ractl = ractl, .marker = marker };
	bool done;

	take_snapshot(&sra, req_count);
	if (is_standalone(&sra))
		return false;

	if (!open_device(&sra))
		done = false;
	else if (sra.mode == STRIPING_RA_ADAPTIVE)
		done = adaptive_ra_stream(&sra);
	else
		done = paper_ra_stream(&sra);
	close_device(&sra);

	if (!done)
		hand_back(ractl->ra);
	return done;
}

bool striping_ra_marker(struct readahead_control *ractl, struct folio *folio,
			unsigned long req_count)
{
	if (ractl->_hints && is_possible(ractl->mapping))
		return decide(ractl, folio, req_count);

	hand_back(ractl->ra);
	return false;
}

bool striping_ra_miss(struct readahead_control *ractl, unsigned long req_count)
{
	return striping_ra_marker(ractl, NULL, req_count);
}

bool striping_ra_around(struct readahead_control *ractl)
{
	struct striping_ra sra;
	bool done = false;

	if (!is_possible(ractl->mapping)) {
		hand_back(ractl->ra);
		return false;
	}

	sra = (struct striping_ra) { .ractl = ractl };
	take_snapshot(&sra, 1);
	if (open_device(&sra) && sra.mode == STRIPING_RA_ADAPTIVE)
		done = adaptive_ra_around(&sra);
	else
		hand_back(ractl->ra);
	close_device(&sra);
	return done;
}

bool striping_ra_willneed(struct file *file, pgoff_t index, unsigned long nr_pages)
{
	DEFINE_READAHEAD(ractl, file, &file->f_ra, file->f_mapping, index);
	unsigned int usual = READ_ONCE(file->f_ra.ra_pages);
	struct striping_ra sra;
	bool done;

	/* A directory cannot be read this way. */
	if (!usual || nr_pages <= usual || !file->f_mapping->a_ops->readahead ||
	    !is_possible(file->f_mapping))
		return false;

	sra = (struct striping_ra) { .ractl = &ractl };
	take_snapshot(&sra, 1);
	done = open_device(&sra) && sra.mode == STRIPING_RA_ADAPTIVE &&
	       adaptive_ra_willneed(&sra, nr_pages);
	close_device(&sra);
	return done;
}

void __striping_ra_close(struct file *file)
{
	adaptive_ra_end_stream(file, &file->f_ra);
}
EXPORT_SYMBOL_GPL(__striping_ra_close);
