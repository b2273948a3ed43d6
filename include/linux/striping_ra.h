/* SPDX-License-Identifier: GPL-2.0 */
/* What code outside mm sees of striping-aware readahead. */
#ifndef _LINUX_STRIPING_RA_H
#define _LINUX_STRIPING_RA_H

#include <linux/blk_types.h>
#include <linux/pagemap.h>

struct gendisk;

/* The parts of the adaptive mode that a test build can switch off. */
enum striping_ra_mechanism {
	STRIPING_RA_USE_HABIT,
	STRIPING_RA_USE_MEMORY,
	STRIPING_RA_USE_LOSS,
	STRIPING_RA_USE_SHARING,
	STRIPING_RA_USE_ALIGNMENT,
	STRIPING_RA_USE_CLASSES,
	STRIPING_RA_USE_PACE,
	STRIPING_RA_USE_NEIGHBOURS,
	STRIPING_RA_USE_SWEEP,
	STRIPING_RA_USE_EXPIRY,
	STRIPING_RA_USE_MIRROR,
	STRIPING_RA_USE_AROUND,
	STRIPING_RA_USE_WILLNEED,
	STRIPING_RA_USE_BACKWARD,
	STRIPING_RA_USE_FILL,
	STRIPING_RA_NR_MECHANISMS
};

#ifdef CONFIG_STRIPING_AWARE_READAHEAD_DEBUG
bool striping_ra_uses(enum striping_ra_mechanism mechanism);
#else
static inline bool striping_ra_uses(enum striping_ra_mechanism mechanism)
{
	return true;
}
#endif

#ifdef CONFIG_STRIPING_AWARE_READAHEAD

/*
 * readahead_control._hints.  Callers that give none keep the usual windows:
 * their file can be NULL, or belong to another mapping.
 */
enum {
	STRIPING_RA_READ	= BIT(0),
	STRIPING_RA_FAULT	= BIT(1),
	/* The fault is in an MADV_SEQUENTIAL mapping. */
	STRIPING_RA_SEQUENTIAL	= BIT(2),
	/* The caller would sleep on the I/O anyway, and holds no mm lock. */
	STRIPING_RA_MAY_WAIT	= BIT(3),
	/* The window being read is fitted to the strips. */
	STRIPING_RA_FITTED	= BIT(4),
	/* The disks may pace it. */
	STRIPING_RA_PACED	= BIT(5),
	/* They may not, but should know that it is readahead's own. */
	STRIPING_RA_UNPACED	= BIT(6),
};

/* Set in ->adaptive_state[0] by the adaptive mode.  No ->intact_size has it. */
#define STRIPING_RA_ADAPTIVE_STATE	BIT(31)

static inline bool striping_ra_has_state(const struct file_ra_state *ra)
{
	return READ_ONCE(ra->adaptive_state[0]) & STRIPING_RA_ADAPTIVE_STATE;
}

/**
 * readahead_opf - The flags for the bios that ->readahead() submits.
 * @rac: The method's argument.
 */
static inline blk_opf_t readahead_opf(const struct readahead_control *rac)
{
	if (rac->_hints & STRIPING_RA_PACED)
		return REQ_RAHEAD | REQ_WINDOW;
	return rac->_hints & STRIPING_RA_UNPACED ? REQ_RAHEAD | REQ_NOPACE : REQ_RAHEAD;
}

ssize_t striping_ra_stat_show(struct gendisk *disk, char *page);
void __striping_ra_prepare_read(struct file *file, loff_t pos, size_t count);
void __striping_ra_close(struct file *file);
void __striping_ra_submit_bio(struct bio *bio);

static inline void striping_ra_submit_bio(struct bio *bio)
{
	if (bio->bi_opf & (REQ_WINDOW | REQ_NOPACE))
		__striping_ra_submit_bio(bio);
}

/* For file systems that hold a lock through a buffered read: call this first. */
static inline void striping_ra_prepare_read(struct file *file, loff_t pos,
					    size_t count, int ki_flags)
{
	if (striping_ra_has_state(&file->f_ra) &&
	    !(ki_flags & (IOCB_NOWAIT | IOCB_WAITQ | IOCB_NOIO)))
		__striping_ra_prepare_read(file, pos, count);
}

/* For the last fput(), before it overwrites ->f_ra.  Any context. */
static inline void striping_ra_close(struct file *file)
{
	if (striping_ra_has_state(&file->f_ra))
		__striping_ra_close(file);
}

#else

static inline blk_opf_t readahead_opf(const struct readahead_control *rac)
{
	return REQ_RAHEAD;
}

static inline void striping_ra_submit_bio(struct bio *bio)
{
}

static inline void striping_ra_prepare_read(struct file *file, loff_t pos,
					    size_t count, int ki_flags)
{
}

static inline void striping_ra_close(struct file *file)
{
}

#endif /* CONFIG_STRIPING_AWARE_READAHEAD */

#endif /* _LINUX_STRIPING_RA_H */
