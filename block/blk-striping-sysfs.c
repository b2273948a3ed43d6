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
	struct blk_striping_info info = { .view.survey = true };
	unsigned int value;

	blk_striping_lookup(&info, disk->part0, 0);
	value = blk_striping_knob(&info, knob);
	blk_striping_release(&info);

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
	blk_striping_set_knob(disk, knob, value);
	return 0;
}
