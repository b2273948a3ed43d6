// SPDX-License-Identifier: GPL-2.0
/*
 * Finds out whether anybody uses what a program's hints ask for.
 *
 * A hint that is never read leaves no trace in its open file, and nor does one
 * that is used through a mapping or another descriptor.  So each habit notes one
 * of its hints, and a later hint looks at what became of those folios.  The note
 * pins nothing: it is a page frame, which is checked before it is believed.
 * An MADV_RANDOM mapping that is gone by then has left no sign of its use.
 */
#include <linux/memory_hotplug.h>
#include <linux/pagevec.h>

#include "adaptive.h"

/* A program that has not come to its data by then gains little from a hint. */
#define PROBE_JIFFIES	(5 * HZ)

static struct probe {
	const struct address_space *mapping;	/* only to compare */
	u32 habit;
	unsigned long pfn;
	pgoff_t start;
	unsigned int size;
	unsigned long at;			/* jiffies */
} probes[1 << RA_HABIT_SLOT_BITS];
static DEFINE_SPINLOCK(probes_lock);

static bool is_used(struct address_space *mapping, pgoff_t index, pgoff_t end)
{
	struct folio_batch batch;
	bool used = false;

	folio_batch_init(&batch);
	while (!used && index < end && filemap_get_folios(mapping, &index, end - 1, &batch)) {
		for (int i = 0; i < folio_batch_count(&batch); i++) {
			struct folio *folio = batch.folios[i];

			used |= folio_mapped(folio) || folio_test_referenced(folio) ||
				folio_test_active(folio) || folio_test_workingset(folio);
		}
		folio_batch_release(&batch);
		cond_resched();
	}
	return used;
}

static void learn(const struct probe *probe)
{
	struct page *page = pfn_to_online_page(probe->pfn);
	struct folio *folio = page ? page_folio(page) : NULL;

	if (!folio || !folio_try_get(folio))
		return;

	if (page_folio(page) == folio && folio_test_lru(folio) && folio_trylock(folio)) {
		/* The lock keeps the mapping alive. */
		if (folio->mapping == probe->mapping && folio_test_uptodate(folio) &&
		    folio_contains(folio, probe->start)) {
			bool used = is_used(folio->mapping, probe->start,
					    probe->start + probe->size);

			ra_habit_record(probe->habit, used ? RA_HABIT_FIRST + 1 : 1,
					used ? 0 : probe->size, !used);
		}
		folio_unlock(folio);
	}
	folio_put(folio);
}

/* Call when @hint has been submitted. */
void ra_probe_hint(struct file *file, const struct file_ra_state *hint)
{
	u32 habit = ra_habit_key(file, ra_state_test(hint, RA_STATE_PROMISED));
	struct folio *folio = filemap_get_folio(file->f_mapping, hint->start);
	struct probe *slot = &probes[ra_habit_slot(habit)];
	struct probe probe = {
		.mapping = file->f_mapping,
		.habit = habit,
		.start = hint->start,
		.size = hint->size,
		.at = jiffies,
	};

	if (IS_ERR(folio))
		return;
	probe.pfn = folio_pfn(folio);
	folio_put(folio);

	scoped_guard(spinlock, &probes_lock) {
		if (slot->mapping && jiffies - slot->at < PROBE_JIFFIES)
			return;
		swap(probe, *slot);
	}
	if (probe.mapping)
		learn(&probe);
}
