// SPDX-License-Identifier: GPL-2.0
/* Maps a window onto the strips, and keeps it within the file and the knobs. */
#include "decision.h"
#include "paper.h"

static int map_page(const struct striping_ra *sra, pgoff_t index, struct ra_extent *extent)
{
	return ra_bmap(sra->ractl->mapping, (loff_t)index << PAGE_SHIFT,
		       STRIPING_RA_MAX_BYTES, extent);
}

/* A missing disk leaves the strips where they were. */
static bool has_strips(const struct striping_ra *sra, const struct blk_striping_view *view)
{
	if (view->strip_sectors % PAGE_SECTORS)
		return false;
	if (sra->mode != STRIPING_RA_ADAPTIVE)
		return view->alignment == BLK_STRIPING_ACTIVE;
	return view->strip_sectors && view->alignment != BLK_STRIPING_RESHAPING &&
	       striping_ra_uses(STRIPING_RA_USE_ALIGNMENT);
}

static bool place_in(const struct striping_ra *sra, const struct ra_extent *extent,
		     const struct blk_striping_view *view, struct strip_place *place)
{
	if (!has_strips(sra, view))
		return false;

	*place = strip_place(view->pos, min(view->contiguous, extent->len >> SECTOR_SHIFT),
			     view->strip_sectors);
	return true;
}

/* Place a later page of the window, which stays with the array it starts on. */
bool striping_ra_find_place(const struct striping_ra *sra, pgoff_t index,
			    struct strip_place *place)
{
	struct blk_striping_view view = { };
	struct ra_extent extent;
	bool found;

	if (!sra->aligned || map_page(sra, index, &extent))
		return false;

	blk_striping_forward(&view, extent.bdev, extent.sector);
	found = place_in(sra, &extent, &view, place);
	blk_striping_reset(&view, BLK_STRIPING_NO_STRIP);
	return found;
}

/* The same, into @sra->place. */
bool striping_ra_locate(struct striping_ra *sra, pgoff_t index)
{
	if (!striping_ra_find_place(sra, index, &sra->place))
		return false;
	sra->placed = index;
	return true;
}

/* The adaptive mode needs no block map, but leaves holes to mm/readahead.c. */
static bool find_array(struct striping_ra *sra)
{
	struct ra_extent extent;
	int err = map_page(sra, sra->next.start, &extent);

	if (err)
		return err == -EOPNOTSUPP && sra->mode == STRIPING_RA_ADAPTIVE;

	sra->bdev = extent.bdev;
	blk_striping_lookup(&sra->info, extent.bdev, extent.sector);
	sra->placed = sra->next.start;
	sra->aligned = place_in(sra, &extent, &sra->info.view, &sra->place);
	return sra->info.state == BLK_STRIPING_ACTIVE &&
	       (sra->aligned || sra->mode == STRIPING_RA_ADAPTIVE);
}

/* Begin a window at @start: find the array there, and take its load. */
bool striping_ra_open(struct striping_ra *sra, pgoff_t start)
{
	sra->next.start = mapping_align_index(sra->ractl->mapping, start);
	if (!find_array(sra)) {
		striping_ra_count(sra, STRIPING_RA_UNMAPPED, 1);
		striping_ra_skip(sra, "unmapped");
		return false;
	}
	striping_ra_sample_load(sra);
	return true;
}

/* The small or the large maximum, as the knobs and the load have it. */
unsigned int striping_ra_max(const struct striping_ra *sra, bool *small)
{
	unsigned int threshold = striping_ra_knob(sra, BLK_STRIPING_THRESHOLD);
	unsigned int small_kb = striping_ra_knob(sra, BLK_STRIPING_SMALL_KB);
	unsigned int strip = sra->info.view.strip_sectors >> PAGE_SECTORS_SHIFT ?:
			     STRIPING_RA_NOMINAL_STRIP >> PAGE_SHIFT;
	u64 pages;

	*small = sra->mode == STRIPING_RA_BASIC ||
		 paper_ra_crowded(striping_ra_load(sra), threshold);
	if (*small)
		pages = min(small_kb >> (PAGE_SHIFT - 10) ?: strip, sra->last.ra_pages);
	else
		pages = (u64)striping_ra_knob(sra, BLK_STRIPING_FACTOR) * strip;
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
