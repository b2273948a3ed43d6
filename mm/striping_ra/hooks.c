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
 *	adaptive.c	gathers the facts, from map.c, habit.c and memory.c
 *	size.c		the window.  Start reading there.
 *	submit.c	hands it to the file system, and never waits for a turn
 *
 * paper*.c stand in for the three in the middle in the basic and extended modes.
 */
#include "decision.h"

static void take_snapshot(struct striping_ra *sra, unsigned long req_count)
{
	struct readahead_control *ractl = sra->ractl;

	sra->index = readahead_index(ractl);
	striping_ra_copy_state(&sra->last, ractl->ra);
	sra->file_end = striping_ra_file_end(ractl->mapping);

	/* A fault passes the maximum as its request, but needs one page. */
	if (!striping_ra_hinted(sra, STRIPING_RA_READ))
		req_count = 1;
	sra->request = clamp(req_count, 1, STRIPING_RA_MAX_PAGES);
}

/* mm/readahead.c reads such a miss as it is, and leaves the file's state alone. */
static bool is_standalone(const struct striping_ra *sra)
{
	return !sra->marker && !striping_ra_adjacent(sra) &&
	       sra->request <= sra->last.ra_pages &&
	       ra_cache_history(sra->ractl->mapping, sra->index, sra->request + 1) <= sra->request;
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
	if (sra->mode == STRIPING_RA_OFF || sra->info.state == BLK_STRIPING_OFF)
		return false;

	blk_striping_sample(&sra->info, bdev->bd_disk);
	/* An error has lowered the file's maximum, so as not to hit the bad spot again. */
	if (sra->last.intact_size == STRIPING_RA_FAILED)
		return striping_ra_leave(sra, STRIPING_RA_LEFT_ERROR);
	/* The paper's modes need strips, which another segment of a volume may have. */
	return sra->info.state == BLK_STRIPING_ACTIVE || sra->info.stack.array;
}

static void close_device(struct striping_ra *sra)
{
	ra_memory_put(&sra->memory);
	blk_striping_release(&sra->info);
	if (sra->bdi)
		bdi_put(sra->bdi);
}

bool striping_ra_is_adaptive(struct address_space *mapping)
{
	struct blk_striping_info info = { };
	struct block_device *bdev;
	bool adaptive;

	guard(rcu)();
	bdev = possible_array(mapping);
	if (!bdev)
		return false;

	blk_striping_lookup(&info, bdev, 0);
	adaptive = info.state == BLK_STRIPING_ACTIVE &&
		   blk_striping_knob(&info, BLK_STRIPING_MODE) == STRIPING_RA_ADAPTIVE;
	blk_striping_release(&info);
	return adaptive;
}

/* The usual ramp never shrinks a window, so it must not inherit one of ours. */
static void hand_back(struct file_ra_state *ra)
{
	unsigned int kept, intact = READ_ONCE(ra->intact_size);
	struct file_ra_state last;

	if (!intact || intact == STRIPING_RA_FAILED)
		return;

	striping_ra_copy_state(&last, ra);
	kept = min(last.size, last.ra_pages ?: last.size);
	striping_ra_set_window(ra, last.start + last.size - kept, kept, min(last.async_size, kept));
	WRITE_ONCE(ra->intact_size, 0);
}

void striping_ra_error(struct file_ra_state *ra)
{
	hand_back(ra);
	WRITE_ONCE(ra->intact_size, STRIPING_RA_FAILED);
}

static noinline bool decide(struct readahead_control *ractl, struct folio *marker,
			    unsigned long req_count)
{
	struct striping_ra sra = { .ractl = ractl, .marker = marker };
	bool done;

	take_snapshot(&sra, req_count);
	/* A task that shares the file may just have turned its readahead off. */
	if (!sra.last.ra_pages || !open_device(&sra))
		done = false;
	else if (sra.mode == STRIPING_RA_ADAPTIVE)
		done = adaptive_ra_stream(&sra);
	else if (is_standalone(&sra))
		done = striping_ra_leave(&sra, STRIPING_RA_LEFT_RANDOM);
	else
		done = paper_ra_stream(&sra);
	close_device(&sra);

	if (!done && sra.last.intact_size && !is_standalone(&sra))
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

/* Count a read whose size is not readahead's to choose. */
void striping_ra_forced(struct readahead_control *ractl)
{
	struct striping_ra sra;

	if (!is_possible(ractl->mapping))
		return;

	sra = (struct striping_ra) { .ractl = ractl };
	if (open_device(&sra))
		striping_ra_leave(&sra, STRIPING_RA_LEFT_FORCED);
	close_device(&sra);
}

bool striping_ra_around(struct readahead_control *ractl, bool given_up)
{
	struct striping_ra sra;
	bool done = false;

	if (!is_possible(ractl->mapping)) {
		hand_back(ractl->ra);
		return false;
	}

	sra = (struct striping_ra) { .ractl = ractl };
	take_snapshot(&sra, 1);
	if (!open_device(&sra)) {
		hand_back(ractl->ra);
	} else if (sra.mode == STRIPING_RA_ADAPTIVE) {
		done = adaptive_ra_around(&sra, given_up);
	} else {
		striping_ra_leave(&sra, STRIPING_RA_LEFT_AROUND);
		hand_back(ractl->ra);
	}
	close_device(&sra);
	return done;
}

bool striping_ra_willneed(struct file *file, pgoff_t index, unsigned long nr_pages)
{
	DEFINE_READAHEAD(ractl, file, &file->f_ra, file->f_mapping, index);
	struct striping_ra sra;
	bool done;

	/* A directory cannot be read this way. */
	if (!file->f_mapping->a_ops->readahead || !is_possible(file->f_mapping))
		return false;

	ractl._hints = STRIPING_RA_MAY_WAIT;
	sra = (struct striping_ra) { .ractl = &ractl };
	take_snapshot(&sra, 1);
	if (!sra.last.ra_pages || !open_device(&sra))
		done = false;
	else if (sra.mode == STRIPING_RA_ADAPTIVE)
		done = adaptive_ra_willneed(&sra, nr_pages);
	else
		done = striping_ra_leave(&sra, STRIPING_RA_LEFT_HINT);
	close_device(&sra);
	return done;
}

void __striping_ra_close(struct file *file)
{
	/* i_size_read() must not interrupt i_size_write(). */
	if (in_task())
		adaptive_ra_end_stream(file, &file->f_ra);
}
