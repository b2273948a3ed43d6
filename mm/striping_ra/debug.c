// SPDX-License-Identifier: GPL-2.0
/*
 * /sys/kernel/debug/striping_ra.  Writing 0 to a file in mechanisms/ switches
 * that mechanism off, so that a benchmark can tell what it earns.  A seek_kb or
 * kb_per_ms other than 0 replaces the measurement on every device, so that
 * tests get the same windows from any disks.
 */
#include <linux/debugfs.h>

#include "debug.h"

static const char *const names[STRIPING_RA_NR_MECHANISMS] = {
	[STRIPING_RA_USE_GATE] = "gate",
	[STRIPING_RA_USE_SWEEP] = "sweep",
	[STRIPING_RA_USE_SEEK_SIZE] = "seek_size",
	[STRIPING_RA_USE_USED_SHARE] = "used_share",
	[STRIPING_RA_USE_MEMORY] = "memory",
	[STRIPING_RA_USE_LOSS] = "loss",
	[STRIPING_RA_USE_ALONE] = "alone",
	[STRIPING_RA_USE_WAIT] = "wait",
	[STRIPING_RA_USE_NEIGHBOURS] = "neighbours",
	[STRIPING_RA_USE_SHARING] = "sharing",
	[STRIPING_RA_USE_ALIGNMENT] = "alignment",
	[STRIPING_RA_USE_AROUND] = "around",
	[STRIPING_RA_USE_WILLNEED] = "willneed",
	[STRIPING_RA_USE_MIRROR] = "mirror",
	[STRIPING_RA_USE_CLASSES] = "classes",
	[STRIPING_RA_USE_FLASH] = "flash",
};

static bool in_use[STRIPING_RA_NR_MECHANISMS] = { [0 ... STRIPING_RA_NR_MECHANISMS - 1] = true };
static u32 seek_kb, kb_per_ms;

bool striping_ra_uses(enum striping_ra_mechanism mechanism)
{
	return READ_ONCE(in_use[mechanism]);
}

static unsigned int to_sectors(u32 kb)
{
	return min(kb, STRIPING_RA_MAX_BYTES / SZ_1K) * 2;
}

struct blk_striping_cost striping_ra_cost(const struct blk_striping_stack *stack)
{
	unsigned int seek = to_sectors(READ_ONCE(seek_kb));
	struct blk_striping_cost cost = stack->cost;

	if (!seek && !striping_ra_uses(STRIPING_RA_USE_SEEK_SIZE))
		seek = to_sectors(stack->width * SZ_1K);
	if (seek) {
		cost.seek = seek;
		cost.latency = seek;
	}
	cost.rate = to_sectors(READ_ONCE(kb_per_ms)) ?: cost.rate;
	return cost;
}

static int __init striping_ra_debug_init(void)
{
	struct dentry *dir = debugfs_create_dir("striping_ra", NULL);

	debugfs_create_u32("seek_kb", 0600, dir, &seek_kb);
	debugfs_create_u32("kb_per_ms", 0600, dir, &kb_per_ms);
	dir = debugfs_create_dir("mechanisms", dir);
	for (int i = 0; i < STRIPING_RA_NR_MECHANISMS; i++)
		debugfs_create_bool(names[i], 0600, dir, &in_use[i]);
	return 0;
}
late_initcall(striping_ra_debug_init);
