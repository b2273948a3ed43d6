// SPDX-License-Identifier: GPL-2.0
/* Keeps readahead's state for a block device, and shows it in the stat file. */
#include <linux/backing-dev.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "device.h"
#include "hooks.h"
#include "size.h"

#define PAGE_KB	(PAGE_SIZE / SZ_1K)

static const char *const state_names[] = {
	[BLK_STRIPING_NO_STRIP]		= "no-strip",
	[BLK_STRIPING_UNKNOWN_MAPPING]	= "unknown-mapping",
	[BLK_STRIPING_SMALL_STRIP]	= "small-strip",
	[BLK_STRIPING_DEGRADED]		= "degraded",
	[BLK_STRIPING_RESHAPING]	= "reshaping",
	[BLK_STRIPING_OFF]		= "off",
	[BLK_STRIPING_ACTIVE]		= "active",
};

const char *const striping_ra_reason_names[STRIPING_RA_NR_REASONS] = {
	[STRIPING_RA_BY_FIRST]		= "first",
	[STRIPING_RA_BY_HISTORY]	= "history",
	[STRIPING_RA_BY_SEEK]		= "seek",
	[STRIPING_RA_BY_QUEUE]		= "queue",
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
	[STRIPING_RA_BY_USUAL]		= "usual",
	[STRIPING_RA_BY_WILLNEED]	= "willneed",
	[STRIPING_RA_BY_STOP]		= "stop",
	[STRIPING_RA_BY_CROWD]		= "crowd",
	[STRIPING_RA_BY_BACKWARD]	= "backward",
	[STRIPING_RA_BY_FILL]		= "fill",
};

static const char *const left_names[STRIPING_RA_NR_COUNTERS] = {
	[STRIPING_RA_LEFT_RANDOM]	= "random",
	[STRIPING_RA_LEFT_SMALL]	= "small",
	[STRIPING_RA_LEFT_IDLE]		= "idle",
	[STRIPING_RA_LEFT_BUSY]		= "busy",
	[STRIPING_RA_LEFT_PRIORITY]	= "priority",
	[STRIPING_RA_LEFT_LIMIT]	= "limit",
	[STRIPING_RA_LEFT_ERROR]	= "error",
	[STRIPING_RA_LEFT_AROUND]	= "around",
	[STRIPING_RA_LEFT_HINT]		= "hint",
	[STRIPING_RA_LEFT_MAPPING]	= "mapping",
	[STRIPING_RA_LEFT_FORCED]	= "forced",
};

/* Return NULL if there is no memory for it. */
struct striping_ra_device *striping_ra_device(struct backing_dev_info *bdi)
{
	struct striping_ra_device *device = READ_ONCE(bdi->striping_ra);

	if (device)
		return device;

	device = kzalloc(sizeof(*device), GFP_NOWAIT);
	if (device && cmpxchg(&bdi->striping_ra, NULL, device))
		kfree(device);
	return READ_ONCE(bdi->striping_ra);
}

void striping_ra_release_bdi(struct backing_dev_info *bdi)
{
	kfree(bdi->striping_ra);
}

static const struct striping_ra_device *device_or_blank(struct backing_dev_info *bdi)
{
	static const struct striping_ra_device blank;

	return READ_ONCE(bdi->striping_ra) ?: &blank;
}

static int emit_counters(const struct striping_ra_device *device, char *page, int len)
{
	u64 count[STRIPING_RA_NR_COUNTERS];
	u64 windows = 0;
	int i;

	for (i = 0; i < STRIPING_RA_NR_COUNTERS; i++)
		count[i] = atomic64_read(&device->counters[i]);
	for (i = 0; i < STRIPING_RA_NR_REASONS; i++)
		windows += count[i];

	len += sysfs_emit_at(page, len, "windows %llu\nwindow_kb %llu\n",
			     windows, count[STRIPING_RA_WINDOW_PAGES] * PAGE_KB);
	len += sysfs_emit_at(page, len, "aligned %llu\nunmapped %llu\n",
			     count[STRIPING_RA_ALIGNED], count[STRIPING_RA_UNMAPPED]);
	len += sysfs_emit_at(page, len, "lost_kb %llu\n",
			     count[STRIPING_RA_LOST_PAGES] * PAGE_KB);
	for (i = 0; i < STRIPING_RA_NR_REASONS; i++)
		len += sysfs_emit_at(page, len, "by_%s %llu\n",
				     striping_ra_reason_names[i], count[i]);
	return len;
}

static int emit_left(const struct striping_ra_device *device, char *page, int len)
{
	for (int i = STRIPING_RA_LEFT_RANDOM; i < STRIPING_RA_NR_COUNTERS; i++)
		len += sysfs_emit_at(page, len, "left_%s %llu\n", left_names[i],
				     (u64)atomic64_read(&device->counters[i]));
	return len;
}

static const char *state_name(struct gendisk *disk, const struct blk_striping_info *info)
{
	if (info->state != BLK_STRIPING_ACTIVE)
		return state_names[info->state];
	/* The device may be stopping. */
	if (!data_race(get_capacity(disk)))
		return "empty";
	return READ_ONCE(disk->bdi->ra_pages) ? "active" : "no-readahead";
}

static const char *const pace_names[] = {
	[BLK_PACE_ACTIVE]	= "active",
	[BLK_PACE_OFF]		= "off",
	[BLK_PACE_SCHEDULER]	= "scheduler",
	[BLK_PACE_CROWDED]	= "crowded",
	[BLK_PACE_BUSY]		= "busy",
	[BLK_PACE_PRIORITY]	= "scheduler",
};

static const char *pace_name(const struct blk_striping_info *info, enum blk_pace_state state)
{
	if (info->state != BLK_STRIPING_ACTIVE ||
	    blk_striping_knob(info, BLK_STRIPING_MODE) != STRIPING_RA_ADAPTIVE)
		return "off";
	if (!blk_striping_width(info))
		return "flash";
	return pace_names[state];
}

static int emit_pace(struct gendisk *disk, const struct blk_striping_info *info, char *page,
		     int len)
{
	struct blk_pace_stat pace;

	blk_striping_pace_stat(disk, &pace);
	len += sysfs_emit_at(page, len, "pace %s\nheld_kb %llu\nflight_kb %llu\n",
			     pace_name(info, pace.status.state), pace.held / 2, pace.in_flight / 2);
	len += sysfs_emit_at(page, len, "held_batches %llu\nheld_ms %llu\nexpired %llu\n",
			     pace.batches, pace.held_ms, pace.expired);
	return len + sysfs_emit_at(page, len, "paced_kb %llu\nneighbours %llu\nlate %llu\n",
				   pace.paced / 2, pace.neighbours, pace.late);
}

ssize_t striping_ra_stat_show(struct gendisk *disk, char *page)
{
	const struct striping_ra_device *device = device_or_blank(disk->bdi);
	int written = blk_striping_own_knob(disk, BLK_STRIPING_MODE);
	struct blk_striping_info info = { };
	u64 load;
	int len;

	blk_striping_lookup(&info, disk->part0, 0);
	load = READ_ONCE(device_or_blank(info.view.array)->load);

	len = sysfs_emit(page, "state %s\nload %llu.%02u\n",
			 state_name(disk, &info), load >> STRIPING_RA_LOAD_SHIFT,
			 (u32)(load * 100 >> STRIPING_RA_LOAD_SHIFT) % 100);
	len = emit_counters(device, page, len);
	len += sysfs_emit_at(page, len, "alignment %s\nseek_kb %lu\nused_percent %u\n",
			     state_names[info.view.alignment],
			     (unsigned long)ra_seek_size(&info) * PAGE_KB,
			     100 - READ_ONCE(device->unused) * 100 / STRIPING_RA_ALL);
	len += sysfs_emit_at(page, len, "written_mode %s\n",
			     written < 0 ? "auto" : striping_ra_mode_names[written]);
	len = emit_left(device, page, len);
	len = emit_pace(disk, &info, page, len);
	blk_striping_release(&info);
	return len;
}
