// SPDX-License-Identifier: GPL-2.0
/* Keeps readahead's state for a block device, and shows it in the stat file. */
#include <linux/backing-dev.h>
#include <linux/slab.h>
#include <linux/sysfs.h>

#include "debug.h"
#include "device.h"
#include "gate.h"
#include "hooks.h"

#define PAGE_KB	(PAGE_SIZE / SZ_1K)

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
	[STRIPING_RA_BY_USUAL]		= "usual",
	[STRIPING_RA_BY_SHARED]		= "shared",
	[STRIPING_RA_BY_HELD]		= "held",
	[STRIPING_RA_BY_WILLNEED]	= "willneed",
	[STRIPING_RA_BY_STOP]		= "stop",
};

static void free_device(struct striping_ra_device *device)
{
	if (device && device->gate)
		ra_gate_put(device->gate);
	kfree(device);
}

/* Return NULL if there is no memory for it. */
struct striping_ra_device *striping_ra_device(struct backing_dev_info *bdi)
{
	struct striping_ra_device *device = READ_ONCE(bdi->striping_ra);

	if (device)
		return device;

	device = kzalloc(sizeof(*device), GFP_NOWAIT);
	if (device)
		device->gate = ra_gate_alloc(GFP_NOWAIT);
	if (!device || !device->gate || cmpxchg(&bdi->striping_ra, NULL, device))
		free_device(device);
	return READ_ONCE(bdi->striping_ra);
}

void striping_ra_release_bdi(struct backing_dev_info *bdi)
{
	free_device(bdi->striping_ra);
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
	len += sysfs_emit_at(page, len, "lost_kb %llu\n", count[STRIPING_RA_LOST_PAGES] * PAGE_KB);
	len += sysfs_emit_at(page, len, "waits %llu\n", count[STRIPING_RA_WAITS]);
	for (i = 0; i < STRIPING_RA_NR_REASONS; i++)
		len += sysfs_emit_at(page, len, "by_%s %llu\n",
				     striping_ra_reason_names[i], count[i]);
	return len;
}

ssize_t striping_ra_stat_show(struct gendisk *disk, char *page)
{
	const struct striping_ra_device *device = device_or_blank(disk->bdi);
	struct blk_striping_info info = { .view.survey = true };
	struct blk_striping_cost cost;
	u64 load;
	int len;

	blk_striping_lookup(&info, disk->part0, 0);
	cost = striping_ra_cost(&info.stack);
	load = READ_ONCE(device_or_blank(info.view.array)->load);

	len = sysfs_emit(page, "state %s\nload %llu.%02u\n",
			 state_names[info.state], load >> STRIPING_RA_LOAD_SHIFT,
			 (u32)(load * 100 >> STRIPING_RA_LOAD_SHIFT) % 100);
	len = emit_counters(device, page, len);
	len += sysfs_emit_at(page, len, "alignment %s\nseek_kb %u\nused_percent %u\n",
			     state_names[info.view.alignment], max(cost.seek, cost.latency) / 2,
			     100 - READ_ONCE(device->unused) * 100 / STRIPING_RA_ALL);
	blk_striping_release(&info);
	return len;
}
