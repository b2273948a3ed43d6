/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_WINDOW_H
#define _MM_STRIPING_RA_WINDOW_H

#include <linux/backing-dev.h>

#include "hooks.h"
#include "policy.h"

/**
 * struct striping_ra - One readahead decision in the making.
 * @ractl: The caller's control.
 * @marker: The marked folio that the reader hit, or NULL after a miss.
 * @index: The page that the reader wants.
 * @request: How many pages it wants.
 * @last: A snapshot of the file's state, which sharers change without a lock.
 * @file_end: The index after the last page of the file.
 * @bdev: The device that holds the file.
 * @mode: The mode in force there.
 * @view: The array on which the window starts.
 * @sector: The sector of @bdev that was located last.
 * @placed: The page that was located last.
 * @place: Its place in its strip.
 * @load: What the array is busy with.
 * @next: The window, and with it the file's next state.
 * @reason: Why the window has its size.
 */
struct striping_ra {
	struct readahead_control *ractl;
	struct folio *marker;
	pgoff_t index;
	unsigned int request;
	struct file_ra_state last;
	pgoff_t file_end;

	struct block_device *bdev;
	enum striping_ra_mode mode;
	struct blk_striping_view view;
	sector_t sector;
	pgoff_t placed;
	struct strip_place place;
	struct blk_striping_load load;

	struct file_ra_state next;
	enum striping_ra_reason reason;
};

static inline pgoff_t striping_ra_file_end(const struct address_space *mapping)
{
	return min_t(u64, DIV_ROUND_UP_ULL(i_size_read(mapping->host), PAGE_SIZE), ULONG_MAX);
}

/* What open() gives ra_pages.  For an XFS realtime file, not the array's value. */
static inline unsigned long striping_ra_usual(const struct striping_ra *sra)
{
	return READ_ONCE(inode_to_bdi(sra->ractl->mapping->host)->ra_pages);
}

static inline bool striping_ra_hinted(const struct striping_ra *sra,
				      unsigned int hints)
{
	return sra->ractl->_hints & hints;
}

/* Does the reader go on from where it stopped, or promise to? */
static inline bool striping_ra_adjacent(const struct striping_ra *sra)
{
	pgoff_t prev_index = (u64)sra->last.prev_pos >> PAGE_SHIFT;

	return !sra->index || sra->index - prev_index <= 1 ||
	       striping_ra_hinted(sra, STRIPING_RA_SEQUENTIAL);
}

/* Is the marker the one that the file's last window set? */
static inline bool striping_ra_expected(const struct striping_ra *sra)
{
	const struct file_ra_state *last = &sra->last;

	return last->async_size && last->async_size <= last->size &&
	       last->start + last->size - last->async_size - sra->marker->index <
	       folio_nr_pages(sra->marker);
}

static inline unsigned int striping_ra_knob(const struct striping_ra *sra,
					    enum blk_striping_knob knob)
{
	return blk_striping_knob(&sra->view, knob);
}

bool striping_ra_cached(const struct striping_ra *sra, pgoff_t index);
unsigned long striping_ra_history(const struct striping_ra *sra, pgoff_t index,
				  unsigned long max);
pgoff_t striping_ra_next_hole(const struct striping_ra *sra, unsigned long max);
bool striping_ra_locate(struct striping_ra *sra, pgoff_t index);
bool striping_ra_open(struct striping_ra *sra, pgoff_t start);
unsigned int striping_ra_max(const struct striping_ra *sra, bool *small);
void striping_ra_trim(struct striping_ra *sra);
void striping_ra_submit(struct striping_ra *sra, unsigned int order);
void striping_ra_read(struct striping_ra *sra, unsigned int order);
void striping_ra_count(const struct striping_ra *sra, unsigned int counter,
		       unsigned int amount);
void striping_ra_skip(const struct striping_ra *sra, const char *reason);

/* Each returns false to leave the window to mm/readahead.c. */
bool paper_ra_stream(struct striping_ra *sra);
bool adaptive_ra_stream(struct striping_ra *sra);
bool adaptive_ra_around(struct striping_ra *sra);

#endif /* _MM_STRIPING_RA_WINDOW_H */
