// SPDX-License-Identifier: GPL-2.0
/*
 * A driver may fail readahead, which leaves its folios cached but not up to
 * date.  The reader would then read a large window again one folio at a time.
 */
#include <linux/blk-striping.h>
#include <linux/pagevec.h>
#include <linux/sched/mm.h>

#include "hooks.h"
#include "state.h"

static void retry_folio(struct file *file, struct folio *folio)
{
	if (folio_test_uptodate(folio) || !folio_trylock(folio))
		return;

	if (folio->mapping != file->f_mapping || folio_test_uptodate(folio))
		folio_unlock(folio);
	else
		folio->mapping->a_ops->read_folio(file, folio);
}

/*
 * The caller has @failed locked, holds the invalidate lock, and reads @failed
 * next.  Start on the rest of the stream's windows, without waiting.  That is
 * done once for each window, so a bad sector is not hit over and over.
 */
void __striping_ra_retry(struct file *file, struct folio *failed)
{
	pgoff_t index = folio_next_index(failed), end;
	struct file_ra_state ra;
	struct folio_batch batch;
	struct blk_plug plug;
	unsigned int nofs;

	/* Elsewhere ->read_folio() may wait for somebody who waits for @failed. */
	if (!file->f_mapping->a_ops->ra_bmap)
		return;

	striping_ra_copy_state(&ra, &file->f_ra);
	end = ra_state_end(&ra);
	/* Only a forward stream is done with what lies before. */
	if (!ra_state_is_stream(&ra) && failed->index - ra.start < ra.size)
		index = ra.start;
	if (ra_state_test(&ra, RA_STATE_RETRIED) ||
	    index >= end || end - index > 2UL * STRIPING_RA_MAX_BYTES >> PAGE_SHIFT)
		return;
	ra_state_update(&file->f_ra, RA_STATE_RETRIED, RA_STATE_RETRIED);

	/* As in readahead, reclaim must not wait for the folios that are locked. */
	nofs = memalloc_nofs_save();
	folio_batch_init(&batch);
	blk_start_plug(&plug);
	while (index < end && !fatal_signal_pending(current) &&
	       filemap_get_folios(file->f_mapping, &index, end - 1, &batch)) {
		for (int i = 0; i < folio_batch_count(&batch); i++)
			retry_folio(file, batch.folios[i]);
		folio_batch_release(&batch);
		cond_resched();
	}
	blk_finish_plug(&plug);
	memalloc_nofs_restore(nofs);
}
