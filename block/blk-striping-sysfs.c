// SPDX-License-Identifier: GPL-2.0
/*
 * Parses and prints the queue/striping_aware_read_ahead_* files, see
 * Documentation/ABI/testing/sysfs-block-striping-aware-read-ahead.
 */
#include <linux/string.h>
#include <linux/sysfs.h>

#include "blk-striping.h"

enum {
	PAGE_KB	= PAGE_SIZE / SZ_1K,
	MAX_KB	= STRIPING_RA_MAX_BYTES / SZ_1K,
};

static const struct {
	unsigned int min, max, step;
} knob_ranges[BLK_STRIPING_NR_KNOBS] = {
	[BLK_STRIPING_STRIP_KB]		= { 0, MAX_KB, PAGE_KB },
	[BLK_STRIPING_DISKS]		= { 1, STRIPING_RA_MAX_DISKS, 1 },
	[BLK_STRIPING_OFFSET_KB]	= { 0, MAX_KB, 1 },
	[BLK_STRIPING_THRESHOLD]	= { 0, STRIPING_RA_MAX_THRESHOLD, 1 },
	[BLK_STRIPING_FACTOR]		= { 1, STRIPING_RA_MAX_FACTOR, 1 },
	[BLK_STRIPING_SMALL_KB]		= { PAGE_KB, MAX_KB, 1 },
};

static const char *const state_names[] = {
	[BLK_STRIPING_NO_STRIP]		= "no-strip",
	[BLK_STRIPING_UNKNOWN_MAPPING]	= "unknown-mapping",
	[BLK_STRIPING_UNLIKE_SEGMENTS]	= "unlike-segments",
	[BLK_STRIPING_SMALL_STRIP]	= "small-strip",
	[BLK_STRIPING_DEGRADED]		= "degraded",
	[BLK_STRIPING_RESHAPING]	= "reshaping",
	[BLK_STRIPING_OFF]		= "off",
	[BLK_STRIPING_ACTIVE]		= "active",
};

const char *const striping_ra_mode_names[STRIPING_RA_NR_MODES] = {
	[STRIPING_RA_OFF]	= "off",
	[STRIPING_RA_BASIC]	= "basic",
	[STRIPING_RA_EXTENDED]	= "extended",
	[STRIPING_RA_ADAPTIVE]	= "adaptive",
};

const char *const striping_ra_reason_names[STRIPING_RA_NR_REASONS] = {
	[STRIPING_RA_BY_FIRST]		= "first",
	[STRIPING_RA_BY_HISTORY]	= "history",
	[STRIPING_RA_BY_ALONE]		= "alone",
	[STRIPING_RA_BY_SEEK]		= "seek",
	[STRIPING_RA_BY_QUEUE]		= "queue",
	[STRIPING_RA_BY_LINE]		= "line",
	[STRIPING_RA_BY_MEMORY]		= "memory",
	[STRIPING_RA_BY_CGROUP]		= "cgroup",
	[STRIPING_RA_BY_LOSS]		= "loss",
	[STRIPING_RA_BY_KNOB]		= "knob",
	[STRIPING_RA_BY_AROUND]		= "around",
	[STRIPING_RA_BY_RAMP]		= "ramp",
	[STRIPING_RA_BY_REQUEST]	= "request",
	[STRIPING_RA_BY_SMALL]		= "small",
	[STRIPING_RA_BY_LARGE]		= "large",
	[STRIPING_RA_BY_SHRUNK]		= "shrunk",
	[STRIPING_RA_BY_EXTENDED]	= "extended",
	[STRIPING_RA_BY_EOF]		= "eof",
};

static ssize_t emit_modes(char *page, unsigned int in_force)
{
	unsigned int mode;
	int len = 0;

	for (mode = 0; mode < STRIPING_RA_NR_MODES; mode++)
		len += sysfs_emit_at(page, len, mode == in_force ? "[%s] " : "%s ",
				     striping_ra_mode_names[mode]);
	page[len - 1] = '\n';
	return len;
}

ssize_t blk_striping_knob_show(struct gendisk *disk,
			       enum blk_striping_knob knob, char *page)
{
	struct blk_striping_view view = { };
	unsigned int value;

	blk_striping_lookup(&view, disk->part0, 0);
	value = blk_striping_knob(&view, knob);
	blk_striping_release(&view);

	if (knob == BLK_STRIPING_MODE)
		return emit_modes(page, value);
	return sysfs_emit(page, "%u\n", value);
}

static int parse_knob(enum blk_striping_knob knob, const char *page)
{
	unsigned int value;

	if (knob == BLK_STRIPING_MODE)
		return sysfs_match_string(striping_ra_mode_names, page);

	if (kstrtouint(page, 10, &value) || value < knob_ranges[knob].min ||
	    value > knob_ranges[knob].max || value % knob_ranges[knob].step)
		return -EINVAL;
	return value;
}

int blk_striping_knob_store(struct gendisk *disk, enum blk_striping_knob knob,
			    const char *page)
{
	int value = BLK_STRIPING_AUTO;

	if (!sysfs_streq(page, "auto")) {
		value = parse_knob(knob, page);
		if (value < 0)
			return value;
	}
	if ((knob == BLK_STRIPING_MODE && value > STRIPING_RA_OFF) ||
	    (knob == BLK_STRIPING_STRIP_KB && value > 0))
		WRITE_ONCE(blk_striping_ever_forced, true);
	WRITE_ONCE(disk->striping->knobs[knob], value);
	return 0;
}

static int emit_state(struct gendisk *disk, char *page)
{
	struct blk_striping_view view = { .survey = true };
	u64 load = 0;
	int len;

	blk_striping_lookup(&view, disk->part0, 0);
	if (view.array)
		load = READ_ONCE(view.array->smoothed_load);
	len = sysfs_emit(page, "state %s\nload %llu.%02u\n",
			 state_names[view.state], load >> STRIPING_RA_LOAD_SHIFT,
			 (u32)(load * 100 >> STRIPING_RA_LOAD_SHIFT) % 100);
	blk_striping_release(&view);
	return len;
}

ssize_t blk_striping_stat_show(struct gendisk *disk, char *page)
{
	int i, len = emit_state(disk, page);
	u64 count[STRIPING_RA_NR_COUNTERS];
	u64 windows = 0;

	for (i = 0; i < STRIPING_RA_NR_COUNTERS; i++)
		count[i] = atomic64_read(&disk->striping->counters[i]);
	for (i = 0; i < STRIPING_RA_NR_REASONS; i++)
		windows += count[i];

	len += sysfs_emit_at(page, len, "windows %llu\nwindow_kb %llu\n",
			     windows, count[STRIPING_RA_WINDOW_PAGES] * PAGE_KB);
	len += sysfs_emit_at(page, len, "aligned %llu\nunmapped %llu\n",
			     count[STRIPING_RA_ALIGNED], count[STRIPING_RA_UNMAPPED]);
	len += sysfs_emit_at(page, len, "lost_kb %llu\n", count[STRIPING_RA_LOST_PAGES] * PAGE_KB);
	len += sysfs_emit_at(page, len, "waits %llu\n", count[STRIPING_RA_WAITS]);
	for (i = 0; i < STRIPING_RA_NR_REASONS; i++)
		len += sysfs_emit_at(page, len, "by_%s %llu\n",
				     striping_ra_reason_names[i], count[i]);
	return len;
}
