// SPDX-License-Identifier: GPL-2.0
/* Maps a window onto the strips, and accounts for it. */
#include "paper.h"
#include "window.h"

#define CREATE_TRACE_POINTS
#include <trace/events/striping_ra.h>

bool striping_ra_cached(const struct striping_ra *sra, pgoff_t index)
{
	void *entry = xa_load(&sra->ractl->mapping->i_pages, index);

	return entry && !xa_is_value(entry);
}

/* How many cached pages, up to @max, lie right before @index? */
unsigned long striping_ra_history(const struct striping_ra *sra, pgoff_t index,
				  unsigned long max)
{
	struct address_space *mapping = sra->ractl->mapping;
	pgoff_t from = index - 1, miss;

	if (!index || !striping_ra_cached(sra, from))
		return 0;

	/* A scan that starts inside a large folio loses count. */
	from = round_down(from, 1UL << xa_get_order(&mapping->i_pages, from));
	rcu_read_lock();
	miss = page_cache_prev_miss(mapping, from, max + 1);
	rcu_read_unlock();
	return min(index - miss - 1, max);
}

/* The first page after the marker that is not cached; 0 if beyond @max. */
pgoff_t striping_ra_next_hole(const struct striping_ra *sra, unsigned long max)
{
	pgoff_t from = folio_next_index(sra->marker), hole;

	rcu_read_lock();
	hole = page_cache_next_miss(sra->ractl->mapping, from, max);
	rcu_read_unlock();
	return hole - from < max ? hole : 0;
}

static bool locate(struct striping_ra *sra, pgoff_t index,
		   struct blk_striping_view *view)
{
	struct ra_extent extent;
	sector_t contiguous;

	if (ra_bmap(sra->ractl->mapping, (loff_t)index << PAGE_SHIFT,
		    STRIPING_RA_MAX_BYTES, &extent))
		return false;

	blk_striping_lookup(view, sra->bdev, extent.sector);
	if (view->state != BLK_STRIPING_ACTIVE)
		return false;

	contiguous = min(view->contiguous, extent.len >> SECTOR_SHIFT);
	sra->place = strip_place(view->pos, contiguous, view->strip_sectors);
	sra->placed = index;
	sra->sector = extent.sector;
	return true;
}

/* Place a later page of the window, which stays with the array it starts on. */
bool striping_ra_locate(struct striping_ra *sra, pgoff_t index)
{
	struct blk_striping_view view = { };
	bool found = locate(sra, index, &view);

	blk_striping_release(&view);
	return found;
}

/* A volume's windows count for its array too. */
void striping_ra_count(const struct striping_ra *sra, unsigned int counter,
		       unsigned int amount)
{
	struct blk_striping *own = sra->bdev->bd_disk->striping;
	struct blk_striping *array = sra->view.array;

	atomic64_add(amount, &own->counters[counter]);
	if (array && array != own)
		atomic64_add(amount, &array->counters[counter]);
}

void striping_ra_skip(const struct striping_ra *sra, const char *reason)
{
	trace_striping_ra_skip(sra->bdev->bd_dev, sra->ractl->mapping->host->i_ino,
			       sra->next.start, reason);
}

/* Begin a window at @start: find the array there, and take its load. */
bool striping_ra_open(struct striping_ra *sra, pgoff_t start)
{
	struct blk_striping *array;

	sra->next.start = mapping_align_index(sra->ractl->mapping, start);
	if (!locate(sra, sra->next.start, &sra->view)) {
		striping_ra_count(sra, STRIPING_RA_UNMAPPED, 1);
		striping_ra_skip(sra, "unmapped");
		return false;
	}

	array = sra->view.array;
	blk_striping_get_load(&sra->view, &sra->load);
	WRITE_ONCE(array->smoothed_load,
		   paper_ra_smooth_load(READ_ONCE(array->smoothed_load),
					sra->load.ios, sra->view.members));
	return true;
}

/* The small or the large maximum, as the knobs and the load have it. */
unsigned int striping_ra_max(const struct striping_ra *sra, bool *small)
{
	unsigned int load = READ_ONCE(sra->view.array->smoothed_load);
	unsigned int threshold = striping_ra_knob(sra, BLK_STRIPING_THRESHOLD);
	u64 pages;

	*small = sra->mode == STRIPING_RA_BASIC ||
		 paper_ra_crowded(load, threshold);
	if (*small)
		pages = striping_ra_knob(sra, BLK_STRIPING_SMALL_KB) >>
			(PAGE_SHIFT - 10);
	else
		pages = (u64)striping_ra_knob(sra, BLK_STRIPING_FACTOR) *
			sra->place.strip;

	/* An I/O error quarters ra_pages, which a hint may have doubled. */
	if (*small || sra->last.ra_pages <= striping_ra_usual(sra) / 2)
		pages = min_t(u64, pages, sra->last.ra_pages);
	return clamp_t(u64, pages, 1, STRIPING_RA_MAX_PAGES);
}

/* Make the window whole folios inside the file.  The marker stays in place. */
void striping_ra_trim(struct striping_ra *sra)
{
	struct file_ra_state *next = &sra->next;
	unsigned int folio = mapping_min_folio_nrpages(sra->ractl->mapping);
	unsigned int marker = next->size - next->async_size;
	unsigned int size = min(next->size, STRIPING_RA_MAX_PAGES);

	if (size > sra->file_end - next->start) {
		size = sra->file_end - next->start;
		sra->reason = STRIPING_RA_BY_EOF;
	}
	next->size = round_up(size, folio);
	if (next->async_size)
		next->async_size = next->size - min(marker, next->size);
}

static bool ends_aligned(const struct striping_ra *sra)
{
	pgoff_t end = sra->next.start + sra->next.size;
	long past_boundary = end - sra->placed + sra->place.before;

	return end >= sra->file_end || !(past_boundary % (long)sra->place.strip);
}

static void account(struct striping_ra *sra)
{
	struct file_ra_state *next = &sra->next;

	striping_ra_count(sra, sra->reason, 1);
	striping_ra_count(sra, STRIPING_RA_WINDOW_PAGES, next->size);
	if (ends_aligned(sra))
		striping_ra_count(sra, STRIPING_RA_ALIGNED, 1);

	trace_striping_ra_window(sra->bdev->bd_dev, sra->ractl->mapping->host->i_ino,
				 next->start, next->size, next->async_size,
				 striping_ra_mode_names[sra->mode],
				 striping_ra_reason_names[sra->reason],
				 READ_ONCE(sra->view.array->smoothed_load) >>
				 STRIPING_RA_LOAD_SHIFT);
}

/* Read the trimmed window.  @order is as for page_cache_ra_order(). */
void striping_ra_submit(struct striping_ra *sra, unsigned int order)
{
	struct file_ra_state *ra = sra->ractl->ra, *next = &sra->next;

	account(sra);

	WRITE_ONCE(ra->start, next->start);
	WRITE_ONCE(ra->size, next->size);
	WRITE_ONCE(ra->async_size, next->async_size);
	WRITE_ONCE(ra->intact_size, next->intact_size);
	WRITE_ONCE(ra->fragment_size, next->fragment_size);

	striping_ra_read(sra, order);
}
