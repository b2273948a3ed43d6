/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _MM_STRIPING_RA_SIZE_H
#define _MM_STRIPING_RA_SIZE_H

#include "habit.h"

#define RA_SEEK_PAGES	(STRIPING_RA_SEEK_BYTES >> PAGE_SHIFT)
/* A small file, or a second or two of a video. */
#define RA_YOUNG_PAGES	(SZ_4M >> PAGE_SHIFT)

static inline unsigned int ra_seek_size(const struct blk_striping_info *info)
{
	return blk_striping_width(info) * RA_SEEK_PAGES;
}

enum ra_stream_kind {
	/* The window is the stream's first. */
	RA_STREAM_NEW,
	/* It follows the last one. */
	RA_STREAM_KNOWN,
	/* Pages of the last one vanished unread, so the stream starts again. */
	RA_STREAM_LOST,
	/* The program has asked for it. */
	RA_STREAM_HINT,
};

/**
 * struct ra_size_facts - What a window depends on.  Sizes are in pages.
 * @kind: What the reader is.
 * @promised: The hint names a part of the file, which the program says it needs.
 * @start: Where the window starts, at a multiple of @folio.
 * @rest: The rest of the file from there, or of the range that was asked for.
 * @wanted: How much of that the reader is about to wait for.
 * @before: The part of the stream before @start.
 * @consumed: How much of that has been read.
 * @stock: The window that mm/readahead.c would read now.
 * @habit: How far this user's streams go.
 * @last: The stream's last window, or 0.
 * @last_ms: How long ago that was made.
 * @aged: What all streams have read ahead since, this one included.
 * @room: The memory that readahead can pass through.
 * @spare: The part of it that windows larger than @stock may use.
 * @lockable: What they may still lock.
 * @cgroup: That is a cgroup's, not the machine's.
 * @losing: Reclaim has lately taken windows on this device before they were read.
 * @seek: The seek size; 0 on flash.
 * @degraded: The array lacks a disk, or is reshaping.
 * @full: The disks hold as many windows as they should.
 * @crowded: Young windows fill the disks.
 * @elders: Streams that are no longer young read from them too.
 * @max: The most that the settings allow.
 * @folio: The smallest folio of the file.
 * @places: Where @start and the next extent lie in their strips; zeroed if unknown.
 */
struct ra_size_facts {
	enum ra_stream_kind kind;
	bool promised;
	pgoff_t start;
	pgoff_t rest;
	unsigned int wanted;
	unsigned int before;
	unsigned int consumed;
	unsigned int stock;
	struct ra_habit habit;

	unsigned int last;
	unsigned int last_ms;
	unsigned long aged;
	unsigned long room;
	unsigned long spare;
	unsigned long lockable;
	bool cgroup;
	bool losing;

	unsigned int seek;
	bool degraded;
	bool full;
	bool crowded;
	bool elders;
	unsigned int max;
	unsigned int folio;
	struct strip_place places[2];
};

/**
 * struct ra_window - What is read.
 * @start: Its first page.
 * @size: Its pages; 0 to read nothing for now.
 * @async_size: How far before its end the marker lies; 0 for no marker.
 * @reason: What set @size.
 * @young: The stream has had so little that the disks should not hold this back.
 */
struct ra_window {
	pgoff_t start;
	unsigned int size;
	unsigned int async_size;
	enum striping_ra_reason reason;
	bool young;
};

struct ra_window ra_size_window(const struct ra_size_facts *facts);

#endif /* _MM_STRIPING_RA_SIZE_H */
