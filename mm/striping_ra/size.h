/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_SIZE_H
#define _MM_STRIPING_RA_SIZE_H

#include "policy.h"

/* The last two of a stream may be in flight while it makes the next. */
#define RA_SIZE_LONE_WINDOWS	3

/**
 * struct ra_size_facts - What a window depends on.  Sizes are in pages.
 * @seek: The seek size, see size.c.
 * @latency: What the array could read while it starts on a request.
 * @rate: What one stream can get in a second.  0 if unknown.
 * @width: The disks that it takes for that, at least 1.
 * @copies: How many streams can get that at once.
 * @queues: What the disks' queues can hold of one stream.  0 if unknown.
 * @readers: The streams that have a window in flight or wait to, at least 1.
 * @alone: The array's last windows were all this stream's.
 * @shared: Tasks have lately waited for I/O other than windows.
 * @paced: Some stream lately kept a pace of its own, and so has deadlines.
 * @patience: How many times the default wait the administrator allows.
 * @usual: The largest window that mm/readahead.c would read.
 * @stock: The window that it would read now.
 * @consumed: What the stream has read.
 * @used: The share of recent readahead that was read, of STRIPING_RA_ALL.
 * @memory: The most that the page cache can keep for this stream.
 * @max: The most that the settings allow.
 * @request: What the reader asks for, and gets in any case.
 */
struct ra_size_facts {
	unsigned int seek;
	unsigned int latency;
	unsigned int rate;
	unsigned int width;
	unsigned int copies;
	unsigned int queues;
	unsigned int readers;
	bool alone;
	bool shared;
	bool paced;
	unsigned int patience;
	unsigned int usual;
	unsigned int stock;
	unsigned int consumed;
	unsigned int used;
	unsigned int memory;
	unsigned int max;
	unsigned int request;
};

struct ra_size {
	unsigned int pages;
	enum striping_ra_reason reason;
};

struct ra_size ra_size_window(const struct ra_size_facts *facts);
unsigned int ra_size_unproven(const struct ra_size_facts *facts);
unsigned int ra_size_willneed(const struct ra_size_facts *facts, bool whole_file);
unsigned int ra_size_queue(const struct ra_size_facts *facts, unsigned int window);
bool ra_size_one_at_a_time(const struct ra_size_facts *facts, unsigned int window);
unsigned int ra_size_memory(unsigned long room, unsigned int consumed, unsigned long aged);
unsigned int ra_size_fit(unsigned int size, unsigned int least, unsigned int most,
			 const struct strip_place *last);

#endif /* _MM_STRIPING_RA_SIZE_H */
