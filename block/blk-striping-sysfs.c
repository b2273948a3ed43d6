// SPDX-License-Identifier: GPL-2.0
/*
 * Parses and prints the queue/striping_aware_read_ahead_* files, see
 * Documentation/ABI/testing/sysfs-block-striping-aware-read-ahead.
 */
#include <linux/string.h>
#include <linux/string_helpers.h>
#include <linux/sysfs.h>

#include "blk-striping.h"

enum {
	PAGE_KB	= PAGE_SIZE / SZ_1K,
	MAX_KB	= STRIPING_RA_MAX_BYTES / SZ_1K,
};

static const struct {
	unsigned int min, max, step;
	bool kb;
} knob_ranges[BLK_STRIPING_NR_KNOBS] = {
	[BLK_STRIPING_STRIP_KB]		= { 0, MAX_KB, PAGE_KB, true },
	[BLK_STRIPING_DISKS]		= { 1, STRIPING_RA_MAX_DISKS, 1 },
	[BLK_STRIPING_OFFSET_KB]	= { 0, MAX_KB, 1, true },
	[BLK_STRIPING_THRESHOLD]	= { 0, STRIPING_RA_MAX_THRESHOLD, 1 },
	[BLK_STRIPING_FACTOR]		= { 1, STRIPING_RA_MAX_FACTOR, 1 },
	[BLK_STRIPING_SMALL_KB]		= { PAGE_KB, MAX_KB, 1, true },
	[BLK_STRIPING_FLIGHT_KB]	= { 0, MAX_KB, 1, true },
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
	struct blk_striping_info info = { };
	unsigned int value;

	blk_striping_lookup(&info, disk->part0, 0);
	value = blk_striping_knob(&info, knob);
	blk_striping_release(&info);

	if (knob == BLK_STRIPING_MODE)
		return emit_modes(page, value);
	return sysfs_emit(page, "%u\n", value);
}

/* Take a suffix off a size in KiB, and return what it multiplies by. */
static unsigned int take_unit(char *word)
{
	char *suffix = strpbrk(word, "km");
	unsigned int unit;

	if (!suffix || (strcmp(suffix + 1, "") && strcmp(suffix + 1, "b") &&
			strcmp(suffix + 1, "ib")))
		return 1;
	unit = *suffix == 'm' ? SZ_1K : 1;
	*suffix = '\0';
	return unit;
}

static int parse_knob(enum blk_striping_knob knob, char *word)
{
	unsigned int unit = 1, number;
	u64 value;

	if (knob == BLK_STRIPING_MODE)
		return sysfs_match_string(striping_ra_mode_names, word);

	if (knob_ranges[knob].kb)
		unit = take_unit(word);
	if (kstrtouint(word, 10, &number))
		return -EINVAL;
	value = (u64)number * unit;
	if (value < knob_ranges[knob].min || value > knob_ranges[knob].max ||
	    (u32)value % knob_ranges[knob].step)
		return -EINVAL;
	return value;
}

int blk_striping_knob_store(struct gendisk *disk, enum blk_striping_knob knob,
			    const char *page)
{
	int value = BLK_STRIPING_AUTO;
	char word[32];

	if (strscpy(word, page) < 0)
		return -EINVAL;
	word[strcspn(word, "\n")] = '\0';
	if (!sysfs_streq(word, page))
		return -EINVAL;
	string_lower(word, word);

	if (strcmp(word, "auto")) {
		value = parse_knob(knob, word);
		if (value < 0)
			return value;
	}
	blk_striping_set_knob(disk, knob, value);
	return 0;
}
