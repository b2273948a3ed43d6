/* SPDX-License-Identifier: GPL-2.0 */
/* What code outside mm sees of striping-aware readahead. */
#ifndef _LINUX_STRIPING_RA_H
#define _LINUX_STRIPING_RA_H

#include <linux/fs.h>

struct gendisk;

#ifdef CONFIG_STRIPING_AWARE_READAHEAD

/* Set in ->adaptive_state[0] by the adaptive mode.  No ->intact_size has it. */
#define STRIPING_RA_ADAPTIVE_STATE	BIT(31)

static inline bool striping_ra_has_state(const struct file_ra_state *ra)
{
	return READ_ONCE(ra->adaptive_state[0]) & STRIPING_RA_ADAPTIVE_STATE;
}

ssize_t striping_ra_stat_show(struct gendisk *disk, char *page);
void __striping_ra_prepare_read(struct file *file, loff_t pos, size_t count);
void __striping_ra_close(struct file *file);

/* For file systems that hold a lock through a buffered read: call this first. */
static inline void striping_ra_prepare_read(struct file *file, loff_t pos,
					    size_t count, int ki_flags)
{
	if (striping_ra_has_state(&file->f_ra) &&
	    !(ki_flags & (IOCB_NOWAIT | IOCB_WAITQ | IOCB_NOIO)))
		__striping_ra_prepare_read(file, pos, count);
}

/* Must come before the last fput(), which overwrites ->f_ra. */
static inline void striping_ra_close(struct file *file)
{
	if (striping_ra_has_state(&file->f_ra) && file_count(file) == 1)
		__striping_ra_close(file);
}

#else

static inline void striping_ra_prepare_read(struct file *file, loff_t pos,
					    size_t count, int ki_flags)
{
}

static inline void striping_ra_close(struct file *file)
{
}

#endif /* CONFIG_STRIPING_AWARE_READAHEAD */

#endif /* _LINUX_STRIPING_RA_H */
