/* SPDX-License-Identifier: GPL-2.0 */
/* What the page cache sees of striping-aware readahead. */
#ifndef _MM_STRIPING_RA_HOOKS_H
#define _MM_STRIPING_RA_HOOKS_H

#include <linux/striping_ra.h>

#ifdef CONFIG_STRIPING_AWARE_READAHEAD

/* ->intact_size after a read error.  The file then keeps the usual readahead. */
#define STRIPING_RA_FAILED	BIT(30)

/* Not every caller of file_ra_state_init() has zeroed the state. */
static inline void striping_ra_init(struct file_ra_state *ra)
{
	ra->intact_size = 0;
}

static inline void striping_ra_copy_state(struct file_ra_state *copy,
					  const struct file_ra_state *ra)
{
	/* A torn copy does no harm, but the compiler must stick to the copy. */
	*copy = data_race(*ra);
	barrier();
}

static inline void striping_ra_hint_read(struct readahead_control *ractl,
					 const struct kiocb *iocb)
{
	ractl->_hints = STRIPING_RA_READ;
	if (!(iocb->ki_flags & (IOCB_NOWAIT | IOCB_WAITQ)))
		ractl->_hints |= STRIPING_RA_MAY_WAIT;
}

static inline void striping_ra_hint_fault(struct readahead_control *ractl,
					  unsigned long vm_flags, bool unlocked)
{
	/* These windows have to end on huge pages, not on strips. */
	if (vm_flags & VM_HUGEPAGE)
		return;

	ractl->_hints = STRIPING_RA_FAULT;
	if (vm_flags & VM_SEQ_READ)
		ractl->_hints |= STRIPING_RA_SEQUENTIAL;
	if (unlocked)
		ractl->_hints |= STRIPING_RA_MAY_WAIT;
}

/* The folios of @ractl were not cached, and are about to be read. */
static inline void striping_ra_reading(struct readahead_control *ractl)
{
	ractl->_nr_read += readahead_count(ractl);
}

/*
 * How much to read when large folios fail part of the way.  Starting afresh
 * with the whole size would carry a fitted window past its strip boundary.
 */
static inline unsigned long striping_ra_unread(struct readahead_control *ractl,
					       const struct file_ra_state *ra)
{
	pgoff_t end = ra->start + ra->size;

	/* readahead_expand() may have gone past the end. */
	if (ractl->_hints & STRIPING_RA_FITTED)
		return end - min(end, readahead_index(ractl));
	return ra->size;
}

/* Each returns false to leave the window to its caller. */
bool striping_ra_miss(struct readahead_control *ractl, unsigned long req_count);
bool striping_ra_marker(struct readahead_control *ractl, struct folio *folio,
			unsigned long req_count);
bool striping_ra_around(struct readahead_control *ractl, bool given_up);
bool striping_ra_willneed(struct file *file, pgoff_t index, unsigned long nr_pages);

void striping_ra_forced(struct readahead_control *ractl);
void striping_ra_error(struct file_ra_state *ra);
bool striping_ra_is_adaptive(struct address_space *mapping);
bool striping_ra_split_failed(struct file *file, struct folio *folio);
void __striping_ra_retry(struct file *file, struct folio *failed);

static inline void striping_ra_retry(struct file *file, struct folio *failed)
{
	if (file && striping_ra_has_state(&file->f_ra))
		__striping_ra_retry(file, failed);
}

bool striping_ra_wait_before_oom(struct mem_cgroup *memcg);
void striping_ra_release_bdi(struct backing_dev_info *bdi);

#else

static inline void striping_ra_init(struct file_ra_state *ra)
{
}

static inline void striping_ra_hint_read(struct readahead_control *ractl,
					 const struct kiocb *iocb)
{
}

static inline void striping_ra_hint_fault(struct readahead_control *ractl,
					  unsigned long vm_flags, bool unlocked)
{
}

static inline unsigned long striping_ra_unread(struct readahead_control *ractl,
					       const struct file_ra_state *ra)
{
	return ra->size;
}

static inline bool striping_ra_miss(struct readahead_control *ractl,
				    unsigned long req_count)
{
	return false;
}

static inline bool striping_ra_marker(struct readahead_control *ractl,
				      struct folio *folio,
				      unsigned long req_count)
{
	return false;
}

static inline bool striping_ra_around(struct readahead_control *ractl, bool given_up)
{
	return false;
}

static inline bool striping_ra_is_adaptive(struct address_space *mapping)
{
	return false;
}

static inline bool striping_ra_willneed(struct file *file, pgoff_t index,
					unsigned long nr_pages)
{
	return false;
}

static inline void striping_ra_reading(struct readahead_control *ractl)
{
}

static inline void striping_ra_forced(struct readahead_control *ractl)
{
}

static inline void striping_ra_error(struct file_ra_state *ra)
{
}

static inline bool striping_ra_split_failed(struct file *file, struct folio *folio)
{
	return false;
}

static inline void striping_ra_retry(struct file *file, struct folio *failed)
{
}

static inline bool striping_ra_wait_before_oom(struct mem_cgroup *memcg)
{
	return false;
}

static inline void striping_ra_release_bdi(struct backing_dev_info *bdi)
{
}

#endif /* CONFIG_STRIPING_AWARE_READAHEAD */

#endif /* _MM_STRIPING_RA_HOOKS_H */
