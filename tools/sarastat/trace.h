/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SARASTAT_TRACE_H
#define SARASTAT_TRACE_H

#include "sysfs.h"

enum event_type {
	/* Of the page cache. */
	FETCH, READ, MAP, FAULT,
	/* Of the block layer. */
	IO_QUEUE, BIO_DONE, REQUEST_DONE, REQUEST_ISSUE,
	NR_EVENT_TYPES
};

struct event {
	u64 ns;
	enum event_type type;
	u32 thread;
	u32 dev;
	u64 inode;
	u64 start, count;	/* pages of a file, or sectors of a device */
	char flags[8];		/* blktrace's letters */
};

/* Takes each event, in the order of time. */
struct listener {
	void (*take)(void *context, const struct event *event);
	void *context;
	u64 events, lost;
	u64 ns;		/* of the last event */
};

/* trace.c */
void start_trace(void);
bool can_trace(enum event_type type);
void trace_event(enum event_type type, const char *filter);
void drain_trace(struct listener *listener);
void stop_trace(void);
void remove_dead_traces(void);

/* filter.c */
u32 traced_number(const char *device_or_partition);
void trace_files(enum event_type type, const struct names *devices, const char *condition);
void trace_devices(enum event_type type, const struct names *devices);

#endif /* SARASTAT_TRACE_H */
