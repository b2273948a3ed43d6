/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM striping_ra

#if !defined(_TRACE_STRIPING_RA_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_STRIPING_RA_H

#include <linux/blkdev.h>
#include <linux/fs.h>
#include <linux/tracepoint.h>

#ifndef _TRACE_STRIPING_RA_TYPES
#define _TRACE_STRIPING_RA_TYPES
struct striping_ra_trace {
	const char *mode;
	const char *reason;
	unsigned int load;
	unsigned int seek;	/* pages */
	unsigned int used;	/* percent */
};
#endif

TRACE_EVENT(striping_ra_window,

	TP_PROTO(dev_t dev, unsigned long ino, const struct file_ra_state *ra,
		 const struct striping_ra_trace *why),

	TP_ARGS(dev, ino, ra, why),

	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(unsigned long, ino)
		__field(pgoff_t, start)
		__field(unsigned int, size)
		__field(unsigned int, async_size)
		__string(mode, why->mode)
		__string(reason, why->reason)
		__field(unsigned int, load)
		__field(unsigned int, seek)
		__field(unsigned int, used)
	),

	TP_fast_assign(
		__entry->dev = dev;
		__entry->ino = ino;
		__entry->start = ra->start;
		__entry->size = ra->size;
		__entry->async_size = ra->async_size;
		__assign_str(mode);
		__assign_str(reason);
		__entry->load = why->load;
		__entry->seek = why->seek;
		__entry->used = why->used;
	),

	TP_printk("dev=%d:%d ino=%lu start=%lu size=%u async_size=%u mode=%s reason=%s load=%u seek=%u used=%u",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->ino,
		  __entry->start, __entry->size, __entry->async_size,
		  __get_str(mode), __get_str(reason), __entry->load,
		  __entry->seek, __entry->used)
);

TRACE_EVENT(striping_ra_skip,

	TP_PROTO(dev_t dev, unsigned long ino, pgoff_t start, const char *reason),

	TP_ARGS(dev, ino, start, reason),

	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(unsigned long, ino)
		__field(pgoff_t, start)
		__string(reason, reason)
	),

	TP_fast_assign(
		__entry->dev = dev;
		__entry->ino = ino;
		__entry->start = start;
		__assign_str(reason);
	),

	TP_printk("dev=%d:%d ino=%lu start=%lu reason=%s",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->ino,
		  __entry->start, __get_str(reason))
);

TRACE_EVENT(striping_ra_hold,

	TP_PROTO(struct bio *bio),

	TP_ARGS(bio),

	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(sector_t, sector)
		__field(unsigned int, sectors)
	),

	TP_fast_assign(
		__entry->dev = bio_dev(bio);
		__entry->sector = bio->bi_iter.bi_sector;
		__entry->sectors = bio_sectors(bio);
	),

	TP_printk("dev=%d:%d sector=%llu sectors=%u",
		  MAJOR(__entry->dev), MINOR(__entry->dev),
		  (unsigned long long)__entry->sector, __entry->sectors)
);

TRACE_EVENT(striping_ra_release,

	TP_PROTO(struct bio *bio, unsigned long held_at, const char *reason),

	TP_ARGS(bio, held_at, reason),

	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(sector_t, sector)
		__field(unsigned int, sectors)
		__field(unsigned int, held_ms)
		__string(reason, reason)
	),

	TP_fast_assign(
		__entry->dev = bio_dev(bio);
		__entry->sector = bio->bi_iter.bi_sector;
		__entry->sectors = bio_sectors(bio);
		__entry->held_ms = jiffies_to_msecs(jiffies - held_at);
		__assign_str(reason);
	),

	TP_printk("dev=%d:%d sector=%llu sectors=%u held_ms=%u reason=%s",
		  MAJOR(__entry->dev), MINOR(__entry->dev),
		  (unsigned long long)__entry->sector, __entry->sectors,
		  __entry->held_ms, __get_str(reason))
);

#endif /* _TRACE_STRIPING_RA_H */

#include <trace/define_trace.h>
