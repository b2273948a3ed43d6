/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM striping_ra

#if !defined(_TRACE_STRIPING_RA_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_STRIPING_RA_H

#include <linux/tracepoint.h>

TRACE_EVENT(striping_ra_window,

	TP_PROTO(dev_t dev, unsigned long ino, pgoff_t start, unsigned int size,
		 unsigned int async_size, const char *mode, const char *reason,
		 unsigned int load),

	TP_ARGS(dev, ino, start, size, async_size, mode, reason, load),

	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(unsigned long, ino)
		__field(pgoff_t, start)
		__field(unsigned int, size)
		__field(unsigned int, async_size)
		__string(mode, mode)
		__string(reason, reason)
		__field(unsigned int, load)
	),

	TP_fast_assign(
		__entry->dev = dev;
		__entry->ino = ino;
		__entry->start = start;
		__entry->size = size;
		__entry->async_size = async_size;
		__assign_str(mode);
		__assign_str(reason);
		__entry->load = load;
	),

	TP_printk("dev=%d:%d ino=%lu start=%lu size=%u async_size=%u mode=%s reason=%s load=%u",
		  MAJOR(__entry->dev), MINOR(__entry->dev), __entry->ino,
		  __entry->start, __entry->size, __entry->async_size,
		  __get_str(mode), __get_str(reason), __entry->load)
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

#endif /* _TRACE_STRIPING_RA_H */

#include <trace/define_trace.h>
