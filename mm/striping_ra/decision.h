/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_DECISION_H
#define _MM_STRIPING_RA_DECISION_H

#include <linux/backing-dev.h>

#include "cache.h"
#include "device.h"
#include "hooks.h"
#include "memory.h"

/**
 * struct striping_ra - One readahead decision in the making.
 * @ractl: The caller's control.
 * @marker: The marked folio that the reader hit, or NULL after a miss.
 * @index: The page that the reader wants.
 * @request: How many pages it wants.
 * @last: A snapshot of the file's state, which sharers change without a lock.
 * @file_end: The index after the last page of the file.
 * @dev: The device that holds the file.
 * @bdi: A reference to that device's.
 * @mode: The mode in force there.
 * @info: The array on which the window starts.
 * @bdev: The device again, once the file system has mapped the window.
 * @aligned: The window is to be fitted to strips.
 * @placed: The page that was located last.
 * @place: Its place in its strip, if @aligned.
 * @memory: The reader's, once striping_ra_memory() has been asked.
 * @next: The window, and with it the file's next state.
 * @reason: Why the window has its size.
 * @unused: The share of its user's recent readahead that went unread.
 */
struct striping_ra {
	struct readahead_control *ractl;
	struct folio *marker;
	pgoff_t index;
	unsigned int request;
	struct file_ra_state last;
	pgoff_t file_end;

	dev_t dev;
	struct backing_dev_info *bdi;
	enum striping_ra_mode mode;
	struct blk_striping_info info;
	struct block_device *bdev;
	bool aligned;
	pgoff_t placed;
	struct strip_place place;
	struct ra_memory memory;

	struct file_ra_state next;
	enum striping_ra_reason reason;
	unsigned int unused;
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

static inline unsigned long striping_ra_io_pages(const struct backing_dev_info *bdi)
{
	/* Either side of a change of limits will do. */
	return data_race(bdi->io_pages);
}

static inline void striping_ra_set_window(struct file_ra_state *ra, pgoff_t start,
					  unsigned int size, unsigned int async_size)
{
	/* Tasks that share the file race for these, here as in mm/readahead.c. */
	kcsan_disable_current();
	WRITE_ONCE(ra->start, start);
	WRITE_ONCE(ra->size, size);
	WRITE_ONCE(ra->async_size, async_size);
	kcsan_enable_current();
}

static inline bool striping_ra_hinted(const struct striping_ra *sra,
				      unsigned int hints)
{
	return sra->ractl->_hints & hints;
}

static inline bool striping_ra_cached(const struct striping_ra *sra, pgoff_t index)
{
	return ra_cache_has(sra->ractl->mapping, index);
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
	return blk_striping_knob(&sra->info, knob);
}

static inline const struct ra_memory *striping_ra_memory(struct striping_ra *sra)
{
	if (!sra->memory.pool)
		sra->memory = ra_memory_get(striping_ra_hinted(sra, STRIPING_RA_MAY_WAIT));
	return &sra->memory;
}

/* map.c */
bool striping_ra_open(struct striping_ra *sra, pgoff_t start);
bool striping_ra_find_place(const struct striping_ra *sra, pgoff_t index,
			    struct strip_place *place);
bool striping_ra_locate(struct striping_ra *sra, pgoff_t index);
unsigned int striping_ra_max(const struct striping_ra *sra, bool *small);
void striping_ra_trim(struct striping_ra *sra);

/* account.c */
void striping_ra_count(const struct striping_ra *sra, unsigned int counter,
		       unsigned int amount);
void striping_ra_note_loss(const struct striping_ra *sra);
bool striping_ra_is_losing(const struct striping_ra *sra);
void striping_ra_skip(const struct striping_ra *sra, const char *reason);
unsigned int striping_ra_load(const struct striping_ra *sra);
void striping_ra_sample_load(const struct striping_ra *sra);
bool striping_ra_leave(const struct striping_ra *sra, enum striping_ra_counter why);
void striping_ra_account(const struct striping_ra *sra, unsigned int pages, bool aligned);

/* submit.c */
unsigned int striping_ra_submit(struct striping_ra *sra, unsigned int order);

/* The modes.  Each returns false to leave the window to its caller. */
bool paper_ra_stream(struct striping_ra *sra);
bool adaptive_ra_stream(struct striping_ra *sra);
void adaptive_ra_end_stream(struct file *file, const struct file_ra_state *ra);
bool adaptive_ra_around(struct striping_ra *sra, bool given_up);
bool adaptive_ra_willneed(struct striping_ra *sra, unsigned long nr_pages);

#endif /* _MM_STRIPING_RA_DECISION_H */
