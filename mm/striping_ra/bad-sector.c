// SPDX-License-Identifier: GPL-2.0
/*
 * A folio is read, and fails, as a whole.  Large windows have large folios, so
 * one bad sector would take more of a file with it than it does under stock.
 */
#include "../internal.h"
#include "hooks.h"

/* Or readahead would put a large folio in the same place again. */
static void add_small_folios(struct address_space *mapping, pgoff_t index, pgoff_t end)
{
	end = min_t(u64, end, DIV_ROUND_UP_ULL(i_size_read(mapping->host), PAGE_SIZE));
	for (; index < end; index += mapping_min_folio_nrpages(mapping)) {
		struct folio *folio = __filemap_get_folio(mapping, index, FGP_CREAT | FGP_FOR_MMAP,
							  readahead_gfp_mask(mapping));

		if (IS_ERR(folio))
			return;
		folio_put(folio);
	}
}

/**
 * striping_ra_split_failed - Replace a folio that cannot be read by the smallest.
 * @file: The reader's file.  The caller holds its invalidate lock.
 * @folio: The folio, unlocked.  The caller keeps its reference.
 *
 * Return: True if the reader should look its page up again.
 */
bool striping_ra_split_failed(struct file *file, struct folio *folio)
{
	struct address_space *mapping;
	bool removed;

	if (!file || folio_order(folio) <= mapping_min_folio_order(file->f_mapping) ||
	    !striping_ra_is_adaptive(file->f_mapping) || folio_lock_killable(folio))
		return false;

	mapping = file->f_mapping;
	if (folio->mapping != mapping || folio_test_uptodate(folio)) {
		folio_unlock(folio);
		return true;
	}

	/* What is neither up to date nor dirty holds nothing that could be lost. */
	removed = !folio_test_dirty(folio) && !folio_test_writeback(folio) &&
		  !truncate_inode_folio(mapping, folio);
	folio_unlock(folio);
	if (removed)
		add_small_folios(mapping, folio->index, folio_next_index(folio));
	return removed;
}
